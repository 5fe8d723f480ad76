//! A material whose numbers can be replaced, so that a fit can make it anew for each trial.

use std::ops::Bound::{Excluded, Included, Unbounded};

use toml::de::{DeTable, DeValue};

use super::read::{Item, Reader, bodies, parse, terms};
use crate::bridge::external;
use crate::format::source::Source;
use crate::format::{InputError, suggestion};
use crate::law::{Declaration, Kind, MAX_NESTING, Parameter, Range, Unit, Value, catalogue};
use crate::material::Material;
use crate::point::fit::{Free, guess};

const MAX_GUESSES: u64 = 200;

/// One number of a material.
pub(crate) struct Blank {
    /// The parameter, whose start is the number that the file gives, if any.
    pub parameter: Free,
    pub is_free: bool,
    /// Where it stands in the text.
    offset: usize,
}

pub(crate) struct Template<'a> {
    pub name: String,
    pub blanks: Vec<Blank>,
    source: &'a Source,
    body: DeTable<'a>,
}

impl Blank {
    /// Whether `name` means this number: by its whole name, such as `part2.mu(1)`, or without its part or its term.
    pub fn answers_to(&self, name: &str) -> bool {
        let full_name = &self.parameter.name[..];
        [full_name, full_name.split('(').next().unwrap_or(full_name)]
            .iter()
            .any(|full_name| *full_name == name || full_name.ends_with(&format!(".{name}")))
    }
}

impl<'a> Template<'a> {
    /// The template of the material called `name`, or of the only one.
    pub fn new(source: &'a Source, name: Option<&str>, default_name: &str) -> Result<Self, InputError> {
        let (reader, mut top) = (Reader::new(source), parse(source)?);
        reader.take_version(&mut top)?;
        let all = bodies(source, &top, default_name)?;
        let found = all
            .iter()
            .find(|(material_name, ..)| name.map_or(all.len() == 1, |name| material_name.eq_ignore_ascii_case(name)));
        let (name, body, _) = found.ok_or_else(|| {
            let names = suggestion(name.unwrap_or_default(), all.iter().map(|(material_name, ..)| &material_name[..]));
            InputError::new(
                format!("it is not clear which material of {} to fit", source.name),
                format!("pick one with --name; {names}"),
            )
        })?;
        let mut walk = Walk { reader, blanks: Vec::new() };
        walk.law(body, "", 1)?;
        Ok(Self { name: name.clone(), blanks: walk.blanks, source, body: (*body).clone() })
    }

    pub fn free(&self) -> Vec<Free> {
        self.blanks.iter().filter(|blank| blank.is_free).map(|blank| blank.parameter.clone()).collect()
    }

    /// The material with any values that make it valid, or else the reason why the likeliest do not.
    pub fn sample(&self) -> Result<Material, InputError> {
        let free = self.free();
        let first = self.build(&guess(&free, 0));
        first.or_else(|error| (1..MAX_GUESSES).find_map(|attempt| self.build(&guess(&free, attempt)).ok()).ok_or(error))
    }

    /// The material with `values` for the free blanks, in order.
    pub fn build(&self, values: &[f64]) -> Result<Material, InputError> {
        let mut values = values.iter().copied();
        let value =
            |blank: &Blank| Some((blank.offset, if blank.is_free { values.next() } else { blank.parameter.start }?));
        let mut overrides: Vec<(usize, f64)> = self.blanks.iter().filter_map(value).collect();
        overrides.sort_unstable_by_key(|(offset, _)| *offset);
        Reader { source: self.source, overrides: &overrides }.law(&self.body, 0..0, 1).map(Material::new)
    }
}

/// Finds the blanks. What it does not understand is left for the reader to refuse.
struct Walk<'a> {
    reader: Reader<'a>,
    blanks: Vec<Blank>,
}

impl Walk<'_> {
    fn law(&mut self, table: &DeTable<'_>, prefix: &str, depth: usize) -> Result<(), InputError> {
        let declaration = table.get("law").and_then(|item| external::law_named(item.get_ref().as_str()?));
        let Some(declaration) = declaration else { return Ok(()) };
        if depth > MAX_NESTING {
            return Ok(());
        }
        for (position, parameter) in declaration.parameters.iter().enumerate() {
            let Some(item) = table.get(parameter.name) else { continue };
            let name = format!("{prefix}{}", parameter.name);
            match parameter.kind {
                Kind::Law(_) | Kind::Laws => {
                    for (number, table) in (1..).zip(terms(item).iter().filter_map(|item| item.get_ref().as_table())) {
                        let inner = if matches!(parameter.kind, Kind::Laws) {
                            format!("{prefix}part{number}.")
                        } else {
                            format!("{name}.")
                        };
                        self.law(table, &inner, depth + 1)?;
                    }
                }
                Kind::Number(..) | Kind::Function(_) => {
                    self.number(item, name, described(declaration, parameter, 0, 1, position == 0))?
                }
                Kind::List(..) => {
                    for (term, term_item) in terms(item).iter().enumerate() {
                        let free = described(declaration, parameter, term, terms(item).len(), position + term == 0);
                        self.number(term_item, format!("{name}({})", term + 1), free)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A number, or those of a curve, of which nothing is known but what the file says.
    fn number(&mut self, item: &Item<'_>, name: String, mut parameter: Free) -> Result<(), InputError> {
        let unknown = || Free::unknown(parameter.meaning);
        let freedom = if item.get_ref().get("curve").is_some() { None } else { self.reader.freedom(item)? };
        match (item.get_ref(), freedom) {
            (_, Some([start, min, max])) => {
                parameter.restrict(min, max);
                self.blanks.push(Blank {
                    parameter: Free { name, start, ..parameter },
                    is_free: true,
                    offset: item.span().start,
                });
            }
            (DeValue::Table(table), _) => table
                .iter()
                .try_for_each(|(key, item)| self.number(item, format!("{name}.{}", key.get_ref()), unknown()))?,
            (DeValue::Array(items), _) => (1..)
                .zip(items.iter())
                .try_for_each(|(term, item)| self.number(item, format!("{name}({term})"), unknown()))?,
            _ => {
                let start = self.reader.finite(item).ok();
                self.blanks.extend(start.map(|_| Blank {
                    parameter: Free { name, start, ..parameter },
                    is_free: false,
                    offset: item.span().start,
                }));
            }
        }
        Ok(())
    }
}

/// What its declaration says of one term of a parameter.
fn described(law: &Declaration, parameter: &Parameter, term: usize, terms: usize, is_leading: bool) -> Free {
    let (unit, Range(low, high)) = match parameter.kind {
        Kind::Number(unit, range) | Kind::List(unit, range) => (unit, range),
        _ => (Unit::Other(""), Range::ANY),
    };
    let example = catalogue::named(law.name).and_then(|law| Material::from_toml(&law.example_toml()).ok());
    let values = example.iter().flat_map(|example| example.definition.value(parameter.name).terms());
    let mut examples: Vec<f64> =
        values.filter_map(|value| if let Value::Number(number) = value { Some(*number) } else { None }).collect();
    let turn = term % examples.len().max(1);
    examples.rotate_left(turn);
    // An open bound is approached, but not reached.
    let inside = |bound, inward: f64| match bound {
        Included(bound) => bound,
        Excluded(bound) => bound + inward * if bound == 0.0 { 1e-300 } else { 1e-6 * f64::abs(bound) },
        Unbounded => -inward * f64::INFINITY,
    };
    Free {
        bounds: [inside(low, 1.0), inside(high, -1.0)],
        unit,
        examples,
        terms,
        is_leading,
        ..Free::unknown(parameter.meaning)
    }
}
