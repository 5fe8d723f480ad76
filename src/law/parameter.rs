//! The declaration of one parameter.

use std::fmt;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use super::{Category, Conflict};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    /// The parameter's key in TOML.
    pub name: &'static str,
    /// A noun phrase that can start a sentence in a message.
    pub meaning: &'static str,
    pub kind: Kind,
    pub presence: Presence,
    /// What to tell a user whose value is out of range.
    pub advice: Option<&'static str>,
    /// In common units it is too small for single precision, so a zero there is taken for an underflow.
    pub may_underflow: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// A number, or a curve of temperature.
    Number(Unit, Range),
    /// One number for each term of a series.
    List(Unit, Range),
    /// A whole number.
    Count(Range),
    /// One of these words. PROPS holds its position, so new words go at the end.
    Choice(&'static [&'static str]),
    /// A function of the quantity named here.
    Function(&'static str),
    /// One other law.
    Law(Category),
    /// Several mechanical laws.
    Laws,
    /// A name. PROPS hold no text, so only an external law has any.
    Text,
    /// The path of a file or a folder, which the reader makes absolute.
    Path,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// A number, or the position of a choice.
    Default(f64),
}

/// Hysteron converts no units: this only says which of the user's units apply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    None,
    /// A modulus.
    Stress,
    /// A stress too, but one that a test reaches. A fit starts it from the peak, and not from the slope.
    Strength,
    Viscosity,
    Degrees,
    Time,
    Temperature,
    /// Spelt out.
    Other(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range(pub Bound<f64>, pub Bound<f64>);

impl Parameter {
    pub const fn new(name: &'static str, meaning: &'static str, kind: Kind) -> Self {
        Self { name, meaning, kind, presence: Presence::Required, advice: None, may_underflow: false }
    }

    pub const fn number(name: &'static str, meaning: &'static str, unit: Unit, range: Range) -> Self {
        Self::new(name, meaning, Kind::Number(unit, range))
    }

    pub const fn list(name: &'static str, meaning: &'static str, unit: Unit, range: Range) -> Self {
        Self::new(name, meaning, Kind::List(unit, range))
    }

    pub const fn count(name: &'static str, meaning: &'static str, range: Range) -> Self {
        Self::new(name, meaning, Kind::Count(range))
    }

    /// The first word is the default.
    pub const fn choice(name: &'static str, meaning: &'static str, words: &'static [&'static str]) -> Self {
        Self::new(name, meaning, Kind::Choice(words)).or(0.0)
    }

    pub const fn function(name: &'static str, meaning: &'static str, argument: &'static str) -> Self {
        Self::new(name, meaning, Kind::Function(argument))
    }

    pub const fn law(name: &'static str, meaning: &'static str, category: Category) -> Self {
        Self::new(name, meaning, Kind::Law(category))
    }

    pub const fn laws(name: &'static str, meaning: &'static str) -> Self {
        Self::new(name, meaning, Kind::Laws)
    }

    pub const fn or(self, default: f64) -> Self {
        Self { presence: Presence::Default(default), ..self }
    }

    pub const fn often_tiny(self) -> Self {
        Self { may_underflow: true, ..self }
    }

    pub const fn optional(self) -> Self {
        Self { presence: Presence::Optional, ..self }
    }

    pub const fn advice(self, advice: &'static str) -> Self {
        Self { advice: Some(advice), ..self }
    }

    /// The position of one of the words of a choice.
    pub fn position_of(&self, word: &str) -> Option<usize> {
        let Kind::Choice(words) = self.kind else { return None };
        words.iter().position(|known| *known == word)
    }

    /// Blames this parameter unless `holds`.
    pub fn require(&self, holds: bool, cause: &'static str, cure: &'static str) -> Result<(), Conflict> {
        if holds { Ok(()) } else { Err(self.conflict(cause, cure)) }
    }

    pub fn conflict(&self, cause: &'static str, cure: &'static str) -> Conflict {
        Conflict { parameter: self.name, cause, cure }
    }
}

impl Range {
    pub const ANY: Self = Self(Unbounded, Unbounded);
    pub const POSITIVE: Self = Self(Excluded(0.0), Unbounded);
    pub const NON_NEGATIVE: Self = Self(Included(0.0), Unbounded);

    pub const fn closed(low: f64, high: f64) -> Self {
        Self(Included(low), Included(high))
    }

    pub fn contains(&self, value: f64) -> bool {
        value.is_finite() && (self.0, self.1).contains(&value)
    }
}

/// Completes "the value must be …".
impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0, self.1) {
            (Unbounded, Unbounded) => write!(out, "a finite number"),
            (Excluded(0.0), Unbounded) => write!(out, "positive"),
            (Excluded(low), Unbounded) => write!(out, "above {low}"),
            (Included(low), Unbounded) => write!(out, "{low} or more"),
            (Unbounded, Excluded(high)) => write!(out, "below {high}"),
            (Unbounded, Included(high)) => write!(out, "{high} or less"),
            (Included(low), Included(high)) => write!(out, "from {low} to {high}"),
            (Included(low), Excluded(high)) => write!(out, "{low} or more, and below {high}"),
            (Excluded(low), Included(high) | Excluded(high)) => write!(out, "between {low} and {high}"),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::None => "no unit",
            Self::Stress | Self::Strength => "stress",
            Self::Viscosity => "stress x time",
            Self::Degrees => "degrees",
            Self::Time => "time",
            Self::Temperature => "temperature",
            Self::Other(unit) => unit,
        })
    }
}
