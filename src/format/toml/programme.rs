//! Reads a loading programme. `docs/driver.md` is the specification.

use std::path::Path;

use toml::de::DeTable;

use super::read::{Item, Reader, parse, terms};
use crate::format::path_table::{self, Given};
use crate::format::source::Source;
use crate::format::{InputError, suggestion};
use crate::material::Material;
use crate::point::programme::{Action, Pace, Programme, Stage, Watched};
use crate::point::{Control, Quantity, Target};
use crate::tensor::Sym;

const MAX_DEPTH: usize = 8;
const MAX_ROWS: u64 = 100_000_000;
const ROWS: u32 = 50;
const ACTIONS: [(&str, &[&str]); 6] = [
    ("ramp", &["rate", "duration", "rows"]),
    ("hold", &["keep", "rows", "spacing"]),
    ("cycle", &["count", "rate", "duration", "rows"]),
    ("sine", &["frequency", "count", "phase", "rows"]),
    ("table", &[]),
    ("repeat", &["step"]),
];
const NAMES: &str =
    "the names are e11 to e23, stretch1 to stretch3, F11 to F33, s11 to s23, P11 to P23, temperature and crystallinity";

pub(crate) struct ProgrammeFile {
    pub programme: Programme,
    /// The nominal stresses that it names.
    pub is_nominal: [bool; 6],
    pub warnings: Vec<InputError>,
}

pub(crate) fn read_programme(path: &Path, material: &Material, given: Given<'_>) -> Result<ProgrammeFile, InputError> {
    let source = Source::read(path)?;
    let (mut top, reader) = (parse(&source)?, Reader::new(&source));
    reader.take_version(&mut top)?;
    reader.only(
        &top,
        &["step", "until", "finite_strain", "incompressible", "temperature", "crystallinity", "initial_stress"],
    )?;
    let flag = |key: &str| {
        top.get(key).map_or(Ok(false), |item| {
            item.get_ref().as_bool().ok_or_else(|| reader.unexpected(item, "true or false", "write it with no quotes"))
        })
    };
    let number = |key: &str| top.get(key).map(|item| reader.finite(item)).transpose();
    let (temperature, crystallinity) = (number("temperature")?.or(given.temperature), number("crystallinity")?);
    let mut stages = Stages {
        reader: &reader,
        material,
        given: Given { temperature, ..given },
        named: Vec::new(),
        warnings: Vec::new(),
        table_kinds: Vec::new(),
    };
    let (whole, _) = stages.repeat(&top, 1, "", 0..0)?;
    let whole = Stage { name: String::new(), action: whole, until: stages.until(&top)? };

    let finite_strain = flag("finite_strain")? || given.finite_strain || stages.is_finite_strain();
    stages.check_names(finite_strain, [temperature, crystallinity])?;
    let control = Control {
        is_incompressible: flag("incompressible")?,
        ..Control::new(finite_strain, [true, true, true, !finite_strain, !finite_strain, !finite_strain])
    };
    let mut start = Target { temperature, crystallinity, ..control.rest() };
    for (quantity, item) in
        top.get("initial_stress").map(|item| stages.quantities(item)).transpose()?.unwrap_or_default()
    {
        let Quantity::Cauchy(k) = quantity else {
            return Err(source.error(item.span(), "this is not a Cauchy stress", "use s11 to s23"));
        };
        start.stress.0[k] = reader.finite(item)?;
    }
    let is_nominal =
        std::array::from_fn(|k| stages.named.iter().any(|(quantity, _)| *quantity == Quantity::Nominal(k)));
    Ok(ProgrammeFile { programme: Programme { control, start, whole }, is_nominal, warnings: stages.warnings })
}

type Span = std::ops::Range<usize>;

struct Stages<'a> {
    reader: &'a Reader<'a>,
    material: &'a Material,
    given: Given<'a>,
    /// Every quantity that is driven, with its place.
    named: Vec<(Quantity, Span)>,
    /// Whether each table is in finite strain.
    table_kinds: Vec<(bool, Span)>,
    warnings: Vec<InputError>,
}

fn quantity(name: &str) -> Option<Quantity> {
    match name.to_lowercase().strip_prefix("stretch") {
        Some("" | "1") => Some(Quantity::Gradient(0, 0)),
        Some(axis) => Quantity::named(&format!("f{axis}{axis}")),
        None => Quantity::named(name),
    }
}

/// The component of the stress or of the deformation that it drives.
fn component(quantity: Quantity) -> Option<(usize, usize)> {
    match quantity {
        Quantity::Strain(k) | Quantity::Cauchy(k) | Quantity::Nominal(k) => Some(Sym::INDICES[k]),
        Quantity::Gradient(i, j) => Some((i, j)),
        _ => None,
    }
}

impl Stages<'_> {
    fn error(&self, span: Span, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        self.reader.source.error(span, cause, cure)
    }

    fn is_finite_strain(&self) -> bool {
        self.named.iter().any(|(quantity, _)| matches!(quantity, Quantity::Gradient(..) | Quantity::Nominal(_)))
            || self.table_kinds.iter().any(|(finite_strain, _)| *finite_strain)
    }

    fn check_names(
        &self,
        finite_strain: bool,
        [temperature, crystallinity]: [Option<f64>; 2],
    ) -> Result<(), InputError> {
        if let Some((_, span)) = self.table_kinds.iter().find(|(kind, _)| *kind != finite_strain) {
            return Err(self.error(
                span.clone(),
                "this table is in small strain, and the programme is not",
                "give it F columns",
            ));
        }
        let capabilities = self.material.definition.capabilities;
        for (needed, quantity, initial, name) in [
            (capabilities.needs_temperature, Quantity::Temperature, temperature, "temperature"),
            (capabilities.needs_crystallinity, Quantity::Crystallinity, crystallinity, "crystallinity"),
        ] {
            let named = self.named.iter().find(|(named_quantity, _)| *named_quantity == quantity);
            if initial.is_none() && (needed || named.is_some()) {
                return Err(self.error(
                    named.map_or(0..0, |(_, span)| span.clone()),
                    format!("the programme has no initial {name}"),
                    format!("add `{name} = ...` at its top"),
                ));
            }
        }
        for (quantity, span) in &self.named {
            if finite_strain && matches!(quantity, Quantity::Strain(3..)) {
                return Err(self.error(
                    span.clone(),
                    "a small shear strain cannot drive a finite-strain programme",
                    "use F12, F13 or F23",
                ));
            }
            if component(*quantity).is_some_and(|index| !capabilities.space.has(index)) {
                return Err(self.error(
                    span.clone(),
                    format!("a {} law does not have this component", capabilities.space.noun()),
                    "leave it out",
                ));
            }
        }
        Ok(())
    }

    /// The entries of a table such as `{ F11 = 2, s22 = 0 }`.
    fn quantities<'i>(&mut self, item: &'i Item<'i>) -> Result<Vec<(Quantity, &'i Item<'i>)>, InputError> {
        let table = item.get_ref().as_table().filter(|table| !table.is_empty());
        let table = table.ok_or_else(|| {
            self.reader.unexpected(item, "quantities with their values", "write them as in { e11 = 0.01, s22 = 0 }")
        })?;
        let mut found: Vec<(Quantity, _)> = Vec::new();
        for (key, item) in table {
            found.push((self.driven(key.get_ref(), key.span(), found.iter().map(|(quantity, _)| *quantity))?, item));
        }
        Ok(found)
    }

    fn driven(
        &mut self,
        name: &str,
        span: Span,
        mut others: impl Iterator<Item = Quantity>,
    ) -> Result<Quantity, InputError> {
        let found = quantity(name).filter(|quantity| *quantity != Quantity::Time);
        let found = found
            .ok_or_else(|| self.error(span.clone(), format!("`{name}` is not a quantity that can be driven"), NAMES))?;
        let mirrored = |quantity: Quantity| component(quantity).map(|(i, j)| (i.min(j), i.max(j)));
        let clashes = |other: Quantity| {
            component(other) == component(found)
                || (other.is_stress() != found.is_stress() && mirrored(other) == mirrored(found))
        };
        if component(found).is_some() && others.any(clashes) {
            return Err(self.error(
                span,
                format!("`{name}` drives a component that this step already does"),
                "keep one of the two",
            ));
        }
        self.named.push((found, span));
        Ok(found)
    }

    fn until(&self, table: &DeTable<'_>) -> Result<Vec<(Watched, f64)>, InputError> {
        let Some(item) = table.get("until") else { return Ok(Vec::new()) };
        let conditions = item
            .get_ref()
            .as_table()
            .ok_or_else(|| self.reader.unexpected(item, "conditions", "write them as in { s11 = 300 }"))?;
        let names = self.material.state_names();
        let watched = |name: &str| match name {
            "p" => Some(Watched::Quantity(Quantity::EffectivePressure)),
            "q" => Some(Watched::Quantity(Quantity::Deviator)),
            "plastic_work" => Some(Watched::PlasticWork),
            "viscous_work" => Some(Watched::ViscousWork),
            _ => quantity(name)
                .map(Watched::Quantity)
                .or_else(|| names.iter().position(|variable| variable == name).map(Watched::State)),
        };
        let condition = |(key, item): (&toml::Spanned<std::borrow::Cow<'_, str>>, &Item<'_>)| {
            let known = ["time", "e11", "F11", "s11", "P11", "p", "q", "plastic_work", "viscous_work"]
                .into_iter()
                .chain(names.iter().map(String::as_str));
            let unknown = || {
                self.error(
                    key.span(),
                    format!("`{}` is not a column of the results", key.get_ref()),
                    suggestion(key.get_ref(), known),
                )
            };
            Ok((watched(key.get_ref()).ok_or_else(unknown)?, self.reader.finite(item)?))
        };
        conditions.iter().map(condition).collect()
    }

    /// A repeated list of stages, with the number of its rows.
    fn repeat(
        &mut self,
        table: &DeTable<'_>,
        count: u32,
        prefix: &str,
        span: Span,
    ) -> Result<(Action, u64), InputError> {
        let inner = if prefix.is_empty() { "[[step]]" } else { "[[step.step]]" };
        let items = table.get("step").map(terms).filter(|items| !items.is_empty());
        let items = items
            .ok_or_else(|| self.error(span.clone(), "there is no step here", format!("add one, headed {inner}")))?;
        if prefix.matches('.').count() >= MAX_DEPTH {
            return Err(self.error(span, format!("blocks are nested more than {MAX_DEPTH} deep"), "flatten them"));
        }
        let (mut stages, mut rows) = (Vec::new(), 0_u64);
        for (number, item) in (1..).zip(items) {
            let (stage, stage_rows) = self.stage(item, &format!("{prefix}{number}"))?;
            rows = rows.saturating_add(stage_rows.saturating_mul(count.into()));
            if rows > MAX_ROWS {
                return Err(self.error(
                    item.span(),
                    format!("a programme may have {MAX_ROWS} rows at most"),
                    "lower `rows`, `count` or `repeat`",
                ));
            }
            stages.push(stage);
        }
        Ok((Action::Repeat { count, stages }, rows))
    }

    fn stage(&mut self, item: &Item<'_>, number: &str) -> Result<(Stage, u64), InputError> {
        let (reader, name) = (self.reader, format!("step {number}"));
        let table = item.get_ref().as_table().ok_or_else(|| reader.unexpected(item, "a step", "head it [[step]]"))?;
        let Some((action, options)) = ACTIONS.into_iter().find(|(action, _)| table.contains_key(*action)) else {
            reader.only(
                table,
                &ACTIONS
                    .iter()
                    .flat_map(|(action, options)| options.iter().chain([action]))
                    .chain(&["until"])
                    .copied()
                    .collect::<Vec<_>>(),
            )?;
            return Err(self.error(
                item.span(),
                "this step does nothing",
                "give it one of: ramp, hold, cycle, sine, table, repeat",
            ));
        };
        reader.only(table, &[options, &[action, "until"]].concat())?;
        let main = table.get(action).unwrap_or(item);
        let whole = |key: &str, default: u32| {
            let Some(item) = table.get(key) else { return Ok(default) };
            let count = Some(reader.finite(item)?)
                .filter(|count| count.fract() == 0.0 && (1.0..=MAX_ROWS as f64).contains(count));
            count.map(|count| count as u32).ok_or_else(|| {
                reader.source.error(
                    item.span(),
                    format!("`{key}` is not a count"),
                    format!("give a whole number from 1 to {MAX_ROWS}"),
                )
            })
        };
        let (rows, count) = (whole("rows", ROWS)?, whole("count", 1)?);
        let (action, rows) = match action {
            "ramp" | "cycle" => {
                let (pace, mut lists) = (self.pace(table, item)?, Vec::new());
                for (quantity, item) in self.quantities(main)? {
                    lists.push((
                        quantity,
                        terms(item).iter().map(|item| self.value(quantity, item)).collect::<Result<Vec<_>, _>>()?,
                    ));
                }
                let corners = lists[0].1.len();
                if corners == 0 || lists.iter().any(|(_, values)| values.len() != corners) {
                    return Err(self.error(
                        main.span(),
                        "these quantities do not each have one value for every turning point",
                        "make their lists as long as one another",
                    ));
                }
                let ramp = |corner: usize| Action::Ramp {
                    to: lists.iter().map(|(quantity, values)| (*quantity, values[corner])).collect(),
                    pace,
                    rows,
                };
                let stages = (0..corners)
                    .map(|corner| Stage { name: name.clone(), action: ramp(corner), until: Vec::new() })
                    .collect();
                (Action::Repeat { count, stages }, (u64::from(rows) * u64::from(count)).saturating_mul(corners as u64))
            }
            "hold" => (self.hold(table, main, rows)?, rows.into()),
            "sine" => (self.sine(table, main, count, rows)?, u64::from(rows) * u64::from(count)),
            "table" => {
                let read = path_table::read(
                    &reader.source.beside(reader.word(main)?),
                    self.material,
                    Given { finite_strain: self.given.finite_strain || self.is_finite_strain(), ..self.given },
                )?;
                self.warnings.extend(read.warnings);
                self.table_kinds.push((read.test.path.control.finite_strain, main.span()));
                self.named.extend(read.test.path.targets[0].temperature.map(|_| (Quantity::Temperature, main.span())));
                let rows = read.test.path.targets.len() as u64;
                (Action::Table(read.test.path), rows)
            }
            _ => self.repeat(table, whole("repeat", 1)?, &format!("{number}."), main.span())?,
        };
        Ok((Stage { name, action, until: self.until(table)? }, rows))
    }

    fn value(&self, quantity: Quantity, item: &Item<'_>) -> Result<f64, InputError> {
        self.reader.finite(item).and_then(|value| match quantity {
            Quantity::Gradient(i, j) if i == j && value == 0.0 => {
                Err(self.error(item.span(), "a stretch of 0 would crush the material", "a stretch is 1 at rest"))
            }
            _ => Ok(value),
        })
    }

    fn positive(&self, item: &Item<'_>, may_be_zero: bool) -> Result<f64, InputError> {
        let number = Some(self.reader.finite(item)?).filter(|number| *number > 0.0 || (may_be_zero && *number == 0.0));
        number.ok_or_else(|| self.error(item.span(), "this must be positive", "the direction comes from the target"))
    }

    fn pace(&self, table: &DeTable<'_>, step: &Item<'_>) -> Result<Pace, InputError> {
        match (table.get("rate"), table.get("duration")) {
            (Some(rate), None) => self.positive(rate, false).map(Pace::Rate),
            (None, Some(duration)) => self.positive(duration, true).map(Pace::Duration),
            (None, None) if !self.material.definition.capabilities.viscous => Ok(Pace::Duration(1.0)),
            (None, None) => Err(self.error(
                step.span(),
                "the material is viscous, but this step has no pace",
                "add `rate` or `duration`",
            )),
            (Some(rate), Some(_)) => {
                Err(self.error(rate.span(), "this step has both a rate and a duration", "keep one of the two"))
            }
        }
    }

    fn hold(&mut self, table: &DeTable<'_>, duration: &Item<'_>, rows: u32) -> Result<Action, InputError> {
        let mut kept = Vec::new();
        for item in table.get("keep").map_or(&[][..], terms) {
            kept.push(self.driven(self.reader.word(item)?, item.span(), kept.iter().copied())?);
        }
        let is_logarithmic =
            match table.get("spacing").map(|item| self.reader.word(item).map(|word| (word, item))).transpose()? {
                None | Some(("linear", _)) => false,
                Some(("logarithmic", _)) => true,
                Some((word, item)) => {
                    return Err(self.error(
                        item.span(),
                        format!("unknown spacing `{word}`"),
                        suggestion(word, ["linear", "logarithmic"]),
                    ));
                }
            };
        Ok(Action::Hold { kept, duration: self.positive(duration, false)?, rows, is_logarithmic })
    }

    fn sine(
        &mut self,
        table: &DeTable<'_>,
        amplitudes: &Item<'_>,
        cycles: u32,
        rows: u32,
    ) -> Result<Action, InputError> {
        let mut waves = Vec::new();
        for (quantity, item) in self.quantities(amplitudes)? {
            waves.push((quantity, self.reader.finite(item)?, 0.0));
        }
        for (quantity, item) in
            table.get("phase").map(|phases| self.quantities(phases)).transpose()?.unwrap_or_default()
        {
            let wave = waves.iter_mut().find(|(driven, ..)| *driven == quantity);
            wave.ok_or_else(|| {
                self.error(item.span(), "this quantity has no amplitude", "give it one under `sine`")
            })?
            .2 = self.reader.finite(item)?.to_radians();
        }
        let frequency = table.get("frequency").ok_or_else(|| {
            self.error(
                amplitudes.span(),
                "this sine has no frequency",
                "add `frequency`, in cycles for each unit of time",
            )
        })?;
        Ok(Action::Sine { waves, frequency: self.positive(frequency, false)?, cycles, rows })
    }
}
