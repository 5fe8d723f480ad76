//! A loading path as a table, whose column names choose the control.

use std::collections::{HashMap, HashSet};

use super::source::Source;
use super::table::{self, Dimension, Heading, Table, Unit};
use super::{InputError, results};
use crate::law::Space;
use crate::material::Material;
use crate::point::fit::{Channel, Test};
use crate::point::{Control, Path, Quantity, Target};
use crate::tensor::Sym;

const NAMES: &str = "the names are time, temperature, crystallinity, e11 e22 e33 e12 e13 e23, F11 to F33, \
                     s11 to s23, and P11 to P23; for the file of a test machine, add --test";

pub(crate) struct PathTable {
    /// The test, whose channels are the stresses that have a column and are driven by strain.
    pub test: Test,
    pub has_time: bool,
    pub stress_unit: Option<Unit>,
    pub warnings: Vec<InputError>,
}

/// What a path need not give, since it comes from elsewhere.
#[derive(Clone, Copy, Default)]
pub(crate) struct Given<'a> {
    /// Finite strain, where the columns leave the choice open.
    pub finite_strain: bool,
    pub temperature: Option<f64>,
    pub sheet: Option<&'a str>,
    /// The unit to which stresses that name one are converted; by default, that of the first.
    pub stress_unit: Option<Unit>,
}

pub(crate) fn read(file: &std::path::Path, material: &Material, given: Given<'_>) -> Result<PathTable, InputError> {
    let knows = |heading: &Heading| Quantity::named(&heading.name()).is_some();
    let source = table::open(file, given.sheet, &knows)?;
    let table = Table::new(&source, &knows)?;
    let (columns, ignored) = identify(&source, &table, material)?;
    let header_error = |cause: &str, cure: &str| source.error(table.header.span.clone(), cause, cure);
    let has = |quantity: Quantity| columns.contains_key(&quantity);
    let has_any = |kind: fn(&Quantity) -> bool| columns.keys().any(kind);

    let finite_strain =
        given.finite_strain || has_any(|quantity| matches!(quantity, Quantity::Gradient(..) | Quantity::Nominal(_)));
    if finite_strain && has_any(|quantity| matches!(quantity, Quantity::Strain(_))) {
        return Err(header_error(
            "small-strain columns cannot drive a finite-strain path",
            "use either the e columns or the F columns",
        ));
    }
    let capabilities = material.definition.capabilities;
    let is_heated = has(Quantity::Temperature) && capabilities.needs_temperature;
    if !is_heated
        && !has_any(|quantity| quantity.is_stress() || matches!(quantity, Quantity::Strain(_) | Quantity::Gradient(..)))
    {
        return Err(header_error("no column gives a strain, an F or a stress", NAMES));
    }
    let needs = [
        (capabilities.viscous, Quantity::Time, "is viscous", "time"),
        (
            capabilities.needs_temperature && given.temperature.is_none(),
            Quantity::Temperature,
            "depends on temperature",
            "temperature",
        ),
        (capabilities.needs_crystallinity, Quantity::Crystallinity, "depends on crystallinity", "crystallinity"),
    ];
    if let Some((.., reason, name)) = needs.into_iter().find(|(needed, quantity, ..)| *needed && !has(*quantity)) {
        return Err(header_error(
            &format!("the material {reason}, but the path has no {name}"),
            &format!("add a column `{name}`"),
        ));
    }

    // A 1D or 2D law settles the other components by itself.
    let by_stress = std::array::from_fn(|k| match Sym::INDICES[k] {
        index if !capabilities.space.has(index) => false,
        _ if !finite_strain => !has(Quantity::Strain(k)),
        (i, j) => {
            !has(Quantity::Gradient(i, j))
                && !has(Quantity::Gradient(j, i))
                && (i == j || has(Quantity::Cauchy(k)) || has(Quantity::Nominal(k)))
        }
    });
    let is_nominal = std::array::from_fn(|k| by_stress[k] && has(Quantity::Nominal(k)) && !has(Quantity::Cauchy(k)));
    let control = Control { is_nominal, ..Control::new(finite_strain, by_stress) };
    let mut in_order = Vec::new();
    let mut measured = Vec::new();
    let mut stress_unit = given.stress_unit;
    for (column, heading) in table.headings.iter().enumerate() {
        let Some(quantity) = Quantity::named(&heading.name()) else { continue };
        let size = match quantity {
            Quantity::Time => table.unit(column, Dimension::Time)?,
            Quantity::Strain(_) | Quantity::Gradient(..) | Quantity::Crystallinity => {
                table.unit(column, Dimension::Ratio)?
            }
            Quantity::Cauchy(_) | Quantity::Nominal(_) => heading
                .unit
                .filter(|unit| unit.dimension == Dimension::Stress)
                .map(|unit| Unit { size: unit.size / stress_unit.get_or_insert(unit).size, ..unit }),
            _ => None,
        };
        let drives = match quantity {
            Quantity::Cauchy(k) => by_stress[k],
            Quantity::Nominal(k) => is_nominal[k],
            _ => true,
        };
        in_order.push((quantity, column, size.map_or(1.0, |unit| unit.size), (!drives).then_some(measured.len())));
        measured.extend((!drives).then(|| Channel { quantity, label: results::name(quantity), values: Vec::new() }));
    }

    let mut targets: Vec<Target> = Vec::new();
    for row in table.rows() {
        let row = row?;
        let mut target = Target { time: (targets.len() + 1) as f64, temperature: given.temperature, ..control.rest() };
        for (quantity, column, size, measurement) in &in_order {
            let value = table.number(&row, *column)? * size;
            match measurement {
                Some(index) => measured[*index].values.push(value),
                None => quantity.impose(value, &mut { control }, &mut target),
            }
        }
        let before = targets.last().map_or(0.0, |target| target.time);
        if target.time < before {
            let cause = format!("time goes back from {before} to {}", target.time);
            return Err(source.error(row.span, cause, "start at 0 or later, and sort the rows by time"));
        }
        if let Some(cause) = inversion(&control, &target) {
            return Err(source.error(row.span, cause, "give F itself, whose diagonal is 1 at rest, and not F - I"));
        }
        targets.push(target);
    }
    if targets.is_empty() {
        return Err(header_error("the table has no rows", "add one row of numbers for each step"));
    }

    let mut warnings: Vec<_> =
        ignored.iter().take(10).map(|name| header_error(&format!("ignoring the column `{name}`"), NAMES)).collect();
    let is_unread = |target: &Target| {
        (0..9).any(|i| !capabilities.space.has((i % 3, i / 3)) && target.deformation[i] != control.undeformed()[i])
    };
    if capabilities.space != Space::Solid && targets.iter().any(is_unread) {
        let cause = format!(
            "this is a {} law, and does not read all the components that the path moves",
            capabilities.space.noun()
        );
        warnings.push(header_error(&cause, "the others have no effect"));
    }

    let (name, path) = (
        file.file_name().unwrap_or_default().to_string_lossy().into(),
        Path { control, initial_stress: Sym::ZERO, targets },
    );
    Ok(PathTable { test: Test::new(name, None, path, measured), has_time: has(Quantity::Time), stress_unit, warnings })
}

/// Why no choice of the free stretches could give this F a positive determinant, if that is plain.
fn inversion(control: &Control, target: &Target) -> Option<String> {
    let f = &target.deformation;
    let is_known = control.stress_driven().next().is_none();
    let is_triangular = *f == f.upper_triangle() || *f == f.lower_triangle();
    (control.finite_strain && (is_known || is_triangular) && f.determinant() <= 0.0)
        .then(|| "det F is not positive: the material would be turned inside out".into())
}

/// The column of each quantity, and the names of the columns that mean nothing here.
fn identify(
    source: &Source,
    table: &Table<'_>,
    material: &Material,
) -> Result<(HashMap<Quantity, usize>, Vec<String>), InputError> {
    // A result file is a valid path.
    let outputs: HashSet<String> =
        results::ENERGIES.map(String::from).into_iter().chain(material.state_names()).collect();
    let (mut columns, mut ignored) = (HashMap::new(), Vec::new());
    for (column, (cell, heading)) in table.header.cells.iter().zip(&table.headings).enumerate() {
        let name = cell.text.to_lowercase();
        let error = |cause: String, cure: &str| source.error(cell.span.clone(), cause, cure);
        match Quantity::named(&heading.name()) {
            Some(quantity) if columns.insert(quantity, column).is_some() => {
                return Err(error(format!("the column `{}` is given twice", cell.text), "keep one of the two"));
            }
            Some(_) => {}
            None if name.is_empty() || outputs.contains(&name) => {}
            None if may_be_meant_to_drive(&name) => {
                return Err(error(format!("unknown column `{}`", cell.text), NAMES));
            }
            None => ignored.push(cell.text.to_string()),
        }
    }
    Ok((columns, ignored))
}

/// Skipping a misspelt column would leave its component stress-free, and change the answer.
fn may_be_meant_to_drive(name: &str) -> bool {
    const STEMS: [&str; 13] =
        ["time", "temp", "strain", "stress", "stretch", "eps", "sig", "gamma", "tau", "lambda", "xx", "yy", "zz"];
    let is_near = |known: &str| name.len() < 20 && strsim::damerau_levenshtein(name, known) <= known.len() / 4;
    let is_symbol = name.chars().count() <= 3 && (name.starts_with(['e', 'f', 's', 't']) || !name.is_ascii());
    is_symbol
        || name.contains(['1', '2', '3'])
        || STEMS.iter().any(|stem| name.contains(stem))
        || is_near("time")
        || is_near("temperature")
}
