//! Reads materials, and points at the place of each fault.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::VERSION;
use crate::bridge::external;
use crate::curve::{Curve, MAX_DEPTH, SHAPES, Shape, TABLE};
use crate::format::draft::Draft;
use crate::format::error::RUN_ON_UNIX;
use crate::format::source::Source;
use crate::format::{InputError, Library, suggestion};
use crate::law::{Definition, Kind, MAX_NESTING, Parameter, Value};
use crate::material::Material;

pub(super) type Item<'a> = Spanned<DeValue<'a>>;
type Span = Range<usize>;

/// A file may also be the bare body of one material, which is then called `default_name`.
pub(in crate::format) fn read(source: &Source, default_name: &str) -> Result<Library, InputError> {
    let (reader, mut top) = (Reader::new(source), parse(source)?);
    reader.take_version(&mut top)?;
    let material = |(name, table, span): Body<'_, '_>| Ok((name, Material::new(reader.law(table, span, 1)?)));
    let materials = bodies(source, &top, default_name)?.into_iter().map(material).collect::<Result<_, InputError>>()?;
    Ok(Library { file: source.name.clone(), materials, ..Library::default() })
}

/// A material's name, its table, and where it starts.
pub(super) type Body<'a, 'i> = (String, &'a DeTable<'i>, Span);

pub(super) fn bodies<'a, 'i>(
    source: &Source,
    top: &'a DeTable<'i>,
    default_name: &str,
) -> Result<Vec<Body<'a, 'i>>, InputError> {
    if top.get("law").is_some_and(|item| !item.get_ref().is_table()) {
        return Ok(vec![(default_name.to_owned(), top, 0..0)]);
    }
    let mut materials = Vec::new();
    for (name, item) in top {
        let table = item.get_ref().as_table().ok_or_else(|| {
            let cause = format!("`{}` belongs to no material", name.get_ref());
            source.error(name.span(), cause, "start a material above it, with a line [name] and a line law = \"...\"")
        })?;
        materials.push((name.get_ref().to_string(), table, name.span()));
    }
    if materials.is_empty() {
        let cause = format!("{} holds no material", source.name);
        return Err(InputError::new(cause, "`hysteron laws hooke` shows an example"));
    }
    Ok(materials)
}

pub(super) fn parse(source: &Source) -> Result<DeTable<'_>, InputError> {
    let top = DeTable::parse(&source.text)
        .map_err(|error| {
            let cause = format!("this is not valid TOML: {}", error.message());
            source.error(
                error.span().unwrap_or(0..0),
                cause,
                "write `key = value`, with text in quotes and numbers as in 0.5 or 2e5",
            )
        })?
        .into_inner();
    Ok(top)
}

const CURVE_FORM: &str = "a curve is written as { curve = \"table\", points = [[0, 200], [0.1, 300]] }";

fn is_curve(item: &Item<'_>) -> bool {
    item.get_ref().as_table().is_some_and(|table| table.contains_key("curve") || table.contains_key("points"))
}

/// The items of an array. A lone value stands for an array of one.
pub(super) fn terms<'a, 'i>(item: &'a Item<'i>) -> &'a [Item<'i>] {
    item.get_ref().as_array().map_or(std::slice::from_ref(item), |items| items)
}

pub(super) struct Reader<'a> {
    pub source: &'a Source,
    /// Numbers that stand in for the items that start at these offsets, which rise.
    pub overrides: &'a [(usize, f64)],
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, overrides: &[] }
    }
}

impl Reader<'_> {
    pub fn take_version(&self, top: &mut DeTable<'_>) -> Result<(), InputError> {
        if let Some(version) = top.get("format").filter(|item| !item.get_ref().is_table()) {
            if self.any_number(version)? != VERSION {
                let cause = format!("this release reads version {VERSION} of the format");
                return Err(self.source.error(
                    version.span(),
                    cause,
                    "use the release of Hysteron that wrote this file",
                ));
            }
            top.remove("format");
        }
        Ok(())
    }

    pub fn law(&self, table: &DeTable<'_>, span: Span, depth: usize) -> Result<Definition, InputError> {
        if depth > MAX_NESTING {
            return Err(self.source.error(
                span,
                format!("laws are nested more than {MAX_NESTING} deep"),
                "flatten the sums",
            ));
        }
        let item = table.get("law").ok_or_else(|| {
            self.source.error(span, "this material names no law", "add law = \"...\"; `hysteron laws` lists them")
        })?;
        let name = self.word(item)?;
        if external::needs_unix(name) {
            return Err(self.source.error(item.span(), format!("the law `{name}` needs Unix"), RUN_ON_UNIX));
        }
        let declaration = external::law_named(name).ok_or_else(|| {
            self.source.error(
                item.span(),
                format!("unknown law `{name}`"),
                suggestion(name, external::all_laws().map(|law| law.name)),
            )
        })?;

        let mut draft = Draft::new(declaration, item.span());
        for (key, item) in table.iter().filter(|(key, _)| key.get_ref() != "law") {
            let parameter = draft.parameter(key.get_ref()).ok_or_else(|| {
                let cause = format!("the law `{name}` has no parameter `{}`", key.get_ref());
                self.source.error(
                    key.span(),
                    cause,
                    suggestion(key.get_ref(), declaration.parameters.iter().map(|known| known.name)),
                )
            })?;
            draft.set(parameter.name, self.value(parameter, item, depth)?, item.span());
        }
        draft.finish().map_err(|(span, invalid)| self.source.error(span, invalid.cause, invalid.cure))
    }

    fn value(&self, parameter: &Parameter, item: &Item<'_>, depth: usize) -> Result<Value, InputError> {
        Ok(match (parameter.kind, item.get_ref()) {
            (Kind::Number(..), _) => self.scalar(item, Value::Curve)?,
            (Kind::Count(_), _) => Value::Number(self.finite(item)?),
            (Kind::List(..), _) => {
                Value::List(terms(item).iter().map(|item| self.scalar(item, Value::Curve)).collect::<Result<_, _>>()?)
            }
            (Kind::Function(_), DeValue::Array(items)) => {
                Value::Family(items.iter().map(|item| self.isotherm(item)).collect::<Result<_, _>>()?)
            }
            (Kind::Function(_), _) => self.scalar(item, Value::Function)?,
            (Kind::Law(_), _) => {
                let cure = format!("give it its own table, headed [<material>.{}]", parameter.name);
                let table = item.get_ref().as_table().ok_or_else(|| self.unexpected(item, "a law", &cure))?;
                Value::law(self.law(table, item.span(), depth + 1)?)
            }
            (Kind::Text, _) => Value::Text(self.word(item)?.into()),
            (Kind::Path, _) => Value::Text(self.source.beside(self.word(item)?).to_string_lossy().into()),
            (Kind::Choice(words), _) => {
                let word = self.word(item)?;
                let position = parameter.position_of(word).ok_or_else(|| {
                    let cause = format!("`{word}` is not a choice for {}", parameter.meaning);
                    self.source.error(item.span(), cause, suggestion(word, words.iter().copied()))
                })?;
                Value::Number(position as f64)
            }
            (Kind::Laws, _) => {
                let cure = format!("give each law its own table, headed [[<material>.{}]]", parameter.name);
                let wrong = |item: &Item<'_>| self.unexpected(item, "a list of laws", &cure);
                let items = item.get_ref().as_array().ok_or_else(|| wrong(item))?;
                let law = |item: &Item<'_>| {
                    self.law(item.get_ref().as_table().ok_or_else(|| wrong(item))?, item.span(), depth + 1)
                };
                Value::Laws(items.iter().map(law).collect::<Result<_, _>>()?)
            }
        })
    }

    /// The start, the minimum and the maximum of a parameter that is left free for `fit`.
    pub fn freedom(&self, item: &Item<'_>) -> Result<Option<[Option<f64>; 3]>, InputError> {
        let table = match item.get_ref() {
            DeValue::String(word) if word == "free" => return Ok(Some([None; 3])),
            DeValue::Table(table) if !is_curve(item) => table,
            _ => return Ok(None),
        };
        self.only(table, &["start", "min", "max"])?;
        let get = |key: &str| table.get(key).map(|item| self.finite(item)).transpose();
        let [start, min, max] = [get("start")?, get("min")?, get("max")?];
        if ![min, start, max].into_iter().flatten().is_sorted() {
            return Err(self.source.error(
                item.span(),
                "`start` is not between `min` and `max`",
                "correct one of the three",
            ));
        }
        Ok(Some([start, min, max]))
    }

    /// A number, or a curve that `kind` gives its meaning to.
    fn scalar(&self, item: &Item<'_>, kind: fn(Curve) -> Value) -> Result<Value, InputError> {
        if is_curve(item) { self.curve(item, &[], 1).map(kind) } else { self.number(item).map(Value::Number) }
    }

    fn isotherm(&self, item: &Item<'_>) -> Result<(f64, Curve), InputError> {
        let temperature = item.get_ref().get("temperature").ok_or_else(|| {
            self.source.error(item.span(), "a list here holds curves, each with its `temperature`", CURVE_FORM)
        })?;
        Ok((self.number(temperature)?, self.curve(item, &["temperature"], 1)?))
    }

    /// `others` are the keys that may stand beside those of the curve.
    fn curve(&self, item: &Item<'_>, others: &[&str], depth: usize) -> Result<Curve, InputError> {
        let error = |cause: String| self.source.error(item.span(), cause, CURVE_FORM);
        if depth > MAX_DEPTH {
            return Err(error(format!("curves are nested more than {MAX_DEPTH} deep")));
        }
        let table = item.get_ref().as_table().ok_or_else(|| self.unexpected(item, "a curve", CURVE_FORM))?;
        let required = |key: &str| table.get(key).ok_or_else(|| error(format!("this curve needs `{key}`")));
        let (kind, name) = (required("curve")?, self.word(required("curve")?)?);
        let shape = Shape::named(name).ok_or_else(|| {
            self.source.error(
                kind.span(),
                format!("unknown shape of curve `{name}`"),
                suggestion(name, SHAPES.map(|shape| shape.name)),
            )
        })?;
        let keys =
            shape.constants.iter().map(|(key, _)| *key).chain(shape.list).chain((shape.operands > 0).then_some("of"));
        self.only(table, &keys.chain(["curve"]).chain(others.iter().copied()).collect::<Vec<_>>())?;

        let mut numbers = Vec::new();
        for (key, default) in shape.constants {
            numbers.push(match *default {
                Some(default) if !table.contains_key(*key) => default,
                _ => self.number(required(key)?)?,
            });
        }
        for term in shape.list.map(required).transpose()?.map_or(&[][..], terms) {
            match (shape.number == TABLE.number, terms(term)) {
                (true, [x, y]) => numbers.extend([self.number(x)?, self.number(y)?]),
                (true, _) => return Err(self.source.error(term.span(), "a point is a pair [x, y]", CURVE_FORM)),
                (false, _) => numbers.push(self.number(term)?),
            }
        }
        let operands = table.get("of").map_or(&[][..], terms).iter().map(|operand| self.curve(operand, &[], depth + 1));
        Curve::new(shape, numbers, operands.collect::<Result<_, _>>()?)
            .map_err(|cause| self.source.error(item.span(), cause, "correct its data"))
    }

    pub fn only(&self, table: &DeTable<'_>, known: &[&str]) -> Result<(), InputError> {
        match table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            None => Ok(()),
            Some(key) => {
                let cure = suggestion(key.get_ref(), known.iter().copied());
                Err(self.source.error(key.span(), format!("unknown key `{}`", key.get_ref()), cure))
            }
        }
    }

    /// A number, or the value of a parameter that is left free.
    fn number(&self, item: &Item<'_>) -> Result<f64, InputError> {
        if let Ok(found) = self.overrides.binary_search_by_key(&item.span().start, |(at, _)| *at) {
            return Ok(self.overrides[found].1);
        }
        match self.freedom(item)? {
            Some([start, ..]) => start.ok_or_else(|| {
                self.source.error(
                    item.span(),
                    "this free parameter has no value",
                    "add start = ..., or find it with `hysteron fit`",
                )
            }),
            None => self.finite(item),
        }
    }

    pub fn finite(&self, item: &Item<'_>) -> Result<f64, InputError> {
        let unusable = || self.source.error(item.span(), "this is not a finite number", "give the value in digits");
        Some(self.any_number(item)?).filter(|number| number.is_finite()).ok_or_else(unusable)
    }

    pub fn any_number(&self, item: &Item<'_>) -> Result<f64, InputError> {
        let number = match item.get_ref() {
            DeValue::Integer(integer) => {
                i128::from_str_radix(integer.as_str(), integer.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => {
                return Err(self.unexpected(item, "a number", "write it with no quotes and no unit, as in 0.5 or 2e5"));
            }
        };
        Ok(number.unwrap_or(f64::NAN))
    }

    pub fn word<'a>(&self, item: &'a Item<'_>) -> Result<&'a str, InputError> {
        item.get_ref().as_str().ok_or_else(|| self.unexpected(item, "a word", "put it in quotes"))
    }

    pub fn unexpected(&self, item: &Item<'_>, expected: &str, cure: &str) -> InputError {
        self.source.error(
            item.span(),
            format!("expected {expected}, but this is of type {}", item.get_ref().type_str()),
            cure,
        )
    }
}
