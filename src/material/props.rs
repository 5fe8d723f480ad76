//! A material as a list of numbers, so that a deck carries the whole of it. `docs/formats.md` is
//! the specification.

use super::HostOptions;
use crate::curve::{Curve, MAX_DEPTH, SHAPES};
use crate::law::{Definition, Kind, MAX_NESTING, Value, catalogue};

/// The version fixes the layout of the state too.
const VERSION: f64 = 1.0;

const ABSENT: usize = 0;
const NUMBER: usize = 1;
const CURVE: usize = 2;
const LIST: usize = 3;
const LAWS: usize = 4;
const FUNCTION: usize = 5;
const FAMILY: usize = 6;
/// A list with a curve among its terms, each of which has its own tag.
const TAGGED_LIST: usize = 7;

const EXPORT_AGAIN: &str = "copy the cards that `hysteron export` writes, eight constants to a line";

/// PROPS that do not describe a material. The message gives the position, the cause and the cure.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}; {cure}")]
pub struct PropsError {
    cause: String,
    cure: String,
}

impl PropsError {
    fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { cause: cause.into(), cure: cure.into() }
    }

    fn at(position: usize, cause: &str, cure: &str) -> Self {
        Self::new(format!("PROPS({position}): {cause}"), cure)
    }
}

/// One number of PROPS, and what it means if a user might want to know.
pub(crate) struct Constant {
    pub value: f64,
    pub label: Option<String>,
}

pub(crate) fn describe(definition: &Definition, host_options: &HostOptions) -> Vec<Constant> {
    let mut writer = Writer(Vec::new());
    writer.labelled(VERSION, "format version".into());
    writer.labelled(0.0, "number of constants".into());
    writer.law(definition, "");
    let options = host_options.numbers();
    let count = options.iter().rposition(|option| *option != 0.0).map_or(0, |last| last + 1);
    options
        .into_iter()
        .zip(HostOptions::LABELS)
        .take(count)
        .for_each(|(option, label)| writer.labelled(option, label.into()));
    writer.0[1].value = writer.0.len() as f64;
    writer.0
}

struct Writer(Vec<Constant>);

impl Writer {
    fn labelled(&mut self, value: f64, label: String) {
        self.0.push(Constant { value, label: Some(label) });
    }

    fn counts<const N: usize>(&mut self, counts: [usize; N]) {
        self.0.extend(counts.map(|count| Constant { value: count as f64, label: None }));
    }

    fn law(&mut self, definition: &Definition, prefix: &str) {
        let declaration = definition.declaration;
        self.labelled(declaration.number.into(), format!("{prefix}law: {}", declaration.name));
        self.counts([definition.values.len()]);
        for (parameter, value) in declaration.parameters.iter().zip(&definition.values) {
            let name = format!("{prefix}{}", parameter.name);
            match (parameter.kind, value) {
                (Kind::Choice(words), Value::Number(position)) => {
                    self.value(value, format!("{name}: {}", words[*position as usize]))
                }
                (Kind::Law(_), Value::Laws(laws)) => {
                    self.counts([LAWS, 1]);
                    self.law(&laws[0], &format!("{name}."));
                }
                (_, Value::Laws(laws)) => {
                    self.counts([LAWS, laws.len()]);
                    (1..).zip(laws.iter()).for_each(|(part, law)| self.law(law, &format!("{prefix}part{part}.")));
                }
                _ => self.value(value, name),
            }
        }
    }

    fn value(&mut self, value: &Value, name: String) {
        match value {
            Value::Absent | Value::Laws(_) | Value::Text(_) => self.counts([ABSENT]),
            Value::Number(number) => {
                self.counts([NUMBER]);
                self.labelled(*number, name);
            }
            Value::Curve(curve) | Value::Function(curve) => {
                self.counts([if value.depends_on_temperature() { CURVE } else { FUNCTION }]);
                self.curve(curve, &name);
            }
            Value::Family(family) => {
                self.counts([FAMILY, family.len()]);
                for (temperature, curve) in family.iter() {
                    self.labelled(*temperature, "temperature of the next curve".into());
                    self.curve(curve, &name);
                }
            }
            Value::List(terms) => {
                let is_tagged = value.depends_on_temperature();
                self.counts([if is_tagged { TAGGED_LIST } else { LIST }, terms.len()]);
                for (i, term) in (1..).zip(terms.iter()) {
                    match term {
                        Value::Number(number) if !is_tagged => self.labelled(*number, format!("{name}({i})")),
                        _ => self.value(term, format!("{name}({i})")),
                    }
                }
            }
        }
    }

    fn curve(&mut self, curve: &Curve, name: &str) {
        self.labelled(
            curve.shape().number.into(),
            format!("{name}: a `{}` curve, whose numbers follow", curve.shape().name),
        );
        self.counts([curve.numbers().len()]);
        self.0.extend(curve.numbers().iter().map(|number| Constant { value: *number, label: None }));
        self.counts([curve.operands().len()]);
        curve.operands().iter().for_each(|operand| self.curve(operand, &format!("part of {name}")));
    }
}

pub(crate) fn decode(props: &[f64]) -> Result<(Definition, HostOptions), PropsError> {
    let given = props.len();
    match props.first() {
        Some(&VERSION) | None => {}
        Some(other) => {
            let cause =
                format!("{other} is not a Hysteron format version that this library knows (it reads {VERSION})");
            let cure = format!("{EXPORT_AGAIN}; or, if this material is for your own UMAT, export with --user");
            return Err(PropsError::at(1, &cause, &cure));
        }
    }
    if given < 2 {
        return Err(PropsError::new(format!("too few PROPS: NPROPS is {given}"), EXPORT_AGAIN));
    }
    let needed = props[1];
    if needed > given as f64 {
        return Err(PropsError::new(
            format!("too few PROPS: this material has {needed} constants, but NPROPS is {given}"),
            format!("set CONSTANTS={needed} on *USER MATERIAL and {EXPORT_AGAIN}"),
        ));
    }

    let mut reader = Reader { props, position: 2 };
    let definition = reader.law(1)?;
    let options = if needed.fract() == 0.0 { props.get(reader.position..needed as usize) } else { None };
    if options.is_some_and(HostOptions::were_rounded) {
        let cause = "these constants need double precision, and they have been rounded";
        return Err(PropsError::new(cause, "run Abaqus/Explicit with double=both, on the cards as they were exported"));
    }
    let wrong_length = || {
        let cause = format!("the material ends here, but PROPS(2) is {needed} and NPROPS is {given}");
        PropsError::at(reader.position, &cause, EXPORT_AGAIN)
    };
    // Some hosts pad the constants with zeros.
    let is_padded = || props[needed as usize..].iter().all(|extra| *extra == 0.0);
    let Some(host_options) = options.and_then(HostOptions::from_numbers) else { return Err(wrong_length()) };
    if !is_padded() {
        return Err(wrong_length());
    }
    Ok((definition, host_options))
}

struct Reader<'a> {
    props: &'a [f64],
    /// How many were read, which is also the Fortran index of the last one.
    position: usize,
}

impl<'a> Reader<'a> {
    fn error(&self, cause: &str) -> PropsError {
        PropsError::at(self.position, cause, EXPORT_AGAIN)
    }

    fn take(&mut self, count: usize) -> Result<&'a [f64], PropsError> {
        let taken =
            self.props[self.position..].get(..count).ok_or_else(|| self.error("the constants end too early"))?;
        self.position += count;
        Ok(taken)
    }

    fn count(&mut self) -> Result<usize, PropsError> {
        let number = self.take(1)?[0];
        let count = number as u32;
        if f64::from(count) == number {
            Ok(count as usize)
        } else {
            Err(self.error(&format!("{number} is not a count")))
        }
    }

    fn law(&mut self, depth: usize) -> Result<Definition, PropsError> {
        if depth > MAX_NESTING {
            return Err(self.error(&format!("laws are nested more than {MAX_NESTING} deep")));
        }
        let newer = "link the library of the release that wrote these cards, or a later one";
        let number = self.count()?;
        let start = self.position;
        let declaration = catalogue::numbered(number)
            .ok_or_else(|| PropsError::at(start, &format!("unknown law number {number}"), newer))?;
        let count = self.count()?;
        if count > declaration.parameters.len() {
            let cause = format!("the law `{}` does not have {count} parameters", declaration.name);
            return Err(PropsError::at(self.position, &cause, newer));
        }

        let (mut values, mut positions) = (Vec::new(), Vec::new());
        for _ in 0..count {
            positions.push(self.position + 2);
            values.push(self.value(depth)?);
        }
        Definition::new(declaration, values).map_err(|invalid| {
            let index = declaration.parameters.iter().position(|parameter| parameter.name == invalid.parameter);
            let position = index.and_then(|index| positions.get(index)).unwrap_or(&start);
            PropsError::at(*position, &invalid.cause, &invalid.cure)
        })
    }

    fn value(&mut self, depth: usize) -> Result<Value, PropsError> {
        Ok(match self.count()? {
            ABSENT => Value::Absent,
            NUMBER => Value::Number(self.take(1)?[0]),
            CURVE => Value::Curve(self.curve(1)?),
            FUNCTION => Value::Function(self.curve(1)?),
            FAMILY => Value::Family(
                (0..self.count()?).map(|_| Ok((self.take(1)?[0], self.curve(1)?))).collect::<Result<_, _>>()?,
            ),
            LIST => Value::list(self.numbers()?.iter().copied()),
            TAGGED_LIST if depth <= MAX_NESTING => {
                // No term is a list or a law, and this depth refuses both.
                Value::List((0..self.count()?).map(|_| self.value(MAX_NESTING + 1)).collect::<Result<_, _>>()?)
            }
            LAWS => Value::Laws((0..self.count()?).map(|_| self.law(depth + 1)).collect::<Result<_, _>>()?),
            tag => return Err(self.error(&format!("{tag} is not the tag of a value"))),
        })
    }

    fn numbers(&mut self) -> Result<&'a [f64], PropsError> {
        let count = self.count()?;
        self.take(count)
    }

    fn curve(&mut self, depth: usize) -> Result<Curve, PropsError> {
        if depth > MAX_DEPTH {
            return Err(self.error(&format!("curves are nested more than {MAX_DEPTH} deep")));
        }
        let number = self.count()?;
        let shape = SHAPES
            .iter()
            .find(|shape| shape.number as usize == number)
            .ok_or_else(|| self.error(&format!("unknown shape of curve {number}")))?;
        let numbers = self.numbers()?.to_vec();
        let operands = (0..self.count()?).map(|_| self.curve(depth + 1)).collect::<Result<_, _>>()?;
        Curve::new(shape, numbers, operands).map_err(|cause| self.error(&cause))
    }
}
