//! The values on a card, and on its data lines.

use std::fmt::Display;

use super::super::lexer::Card;
use crate::format::includes::{Files, Span};
use crate::format::{InputError, number};
use crate::tensor::Vec3;

/// The largest number of a node or an element.
const MAX_LABEL: u64 = 999_999_999;

pub(super) type Outcome<T = ()> = Result<T, InputError>;

/// A card: its keyword line and its data lines.
#[derive(Clone, Copy)]
pub(super) struct Data<'a> {
    pub files: &'a Files,
    pub card: &'a Card,
}

/// A data line. It is never empty, and has no blank field at its end unless that is the only one.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    files: &'a Files,
    fields: &'a [Span],
}

impl<'a> Data<'a> {
    pub fn keyword(&self) -> &'a str {
        &self.card.keyword
    }

    pub fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        self.files.error(self.card.span, cause, cure)
    }

    /// The error for something that this card needs, and the deck does not define.
    pub fn undefined(&self, what: impl Display, cure: impl Into<String>) -> InputError {
        self.error(format!("there is no {what}"), cure).into_undefined_reference()
    }

    pub fn has(&self, parameter: &str) -> bool {
        self.card.parameter(parameter).is_some()
    }

    /// Whether a parameter has this value, in capitals and without blanks.
    pub fn says(&self, parameter: &str, value: &str) -> bool {
        self.card.word(parameter).is_some_and(|given| given == value)
    }

    /// The value of a parameter, as a line of its own.
    pub fn optional(&self, parameter: &str) -> Option<Word<'a>> {
        self.card.parameters.iter().find(|(name, ..)| name == parameter).map(|(_, text, span)| Word {
            files: self.files,
            text,
            span: *span,
        })
    }

    pub fn required(&self, parameter: &str) -> Outcome<Word<'a>> {
        self.optional(parameter)
            .filter(|word| !word.text.is_empty())
            .ok_or_else(|| self.error(format!("this card needs {parameter}"), format!("add {parameter}=...")))
    }

    pub fn number(&self, parameter: &str) -> Outcome<Option<f64>> {
        self.optional(parameter).map(|word| word.number()).transpose()
    }

    /// The value of a parameter. None if it is absent, blank or zero.
    pub fn positive(&self, parameter: &str) -> Outcome<Option<f64>> {
        self.optional(parameter).map_or(Ok(None), |word| word.positive())
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'a>> + use<'a> {
        let files = self.files;
        self.card.lines.iter().map(move |fields| Line {
            files,
            fields: &fields[..=fields.iter().rposition(|field| !files.text(*field).is_empty()).unwrap_or(0)],
        })
    }

    pub fn first_line(&self) -> Outcome<Line<'a>> {
        self.lines().next().ok_or_else(|| self.error("this card has no data line", "add one"))
    }

    /// The fields that are not blank, on all the lines.
    pub fn words(&self) -> impl Iterator<Item = Word<'a>> + use<'a> {
        self.lines().flat_map(|line| line.words()).filter(|word| !word.text.is_empty())
    }

    /// Refuses more than `count` data lines, which would be silently ignored.
    pub fn at_most(&self, count: usize) -> Outcome {
        let extra = self.lines().skip(count).find(|line| !line.word(0).text.is_empty() || line.len() > 1);
        match extra {
            Some(line) => {
                Err(line.word(0).error("this card has no use for this line", "remove it, or start a comment with **"))
            }
            None => Ok(()),
        }
    }
}

/// One field.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    files: &'a Files,
    pub text: &'a str,
    span: Span,
}

impl Word<'_> {
    pub fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        self.files.error(self.span, cause, cure)
    }

    /// The error for something that this word refers to, and the deck does not define.
    pub fn undefined(&self, what: impl Display, cure: impl Into<String>) -> InputError {
        self.error(format!("there is no {what}"), cure).into_undefined_reference()
    }

    /// The text in capitals and without quotes, as names are compared.
    pub fn name(&self) -> String {
        self.text.replace('"', "").to_uppercase()
    }

    /// A blank is zero.
    pub fn number(&self) -> Outcome<f64> {
        let wrong = || {
            self.error(
                format!("`{}` is not a finite number", self.text),
                "write it as in 0.3 or 2.1e5, with commas between values",
            )
        };
        if self.text.is_empty() {
            Ok(0.0)
        } else {
            number::parse(self.text).filter(|number| number.abs() < 1e100).ok_or_else(wrong)
        }
    }

    /// A positive value. None if it is blank or zero, which both ask for the default.
    pub fn positive(&self) -> Outcome<Option<f64>> {
        match self.number()? {
            number if number < 0.0 => Err(self.error("this must not be negative", "correct it")),
            number => Ok(Some(number).filter(|number| *number > 0.0)),
        }
    }

    pub fn whole(&self) -> Outcome<u64> {
        let whole = self.text.parse().ok().or_else(|| {
            number::parse(self.text)
                .filter(|number| number.fract() == 0.0 && *number >= 0.0)
                .map(|number| number as u64)
        });
        whole.filter(|whole| *whole <= MAX_LABEL).ok_or_else(|| {
            self.error(format!("expected a whole number up to {MAX_LABEL}, but found `{}`", self.text), "correct it")
        })
    }

    pub fn whole_or(&self, default: u64) -> Outcome<u64> {
        if self.text.is_empty() { Ok(default) } else { self.whole() }
    }
}

impl<'a> Line<'a> {
    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// The field at `place`, which is blank past the end of the line.
    pub fn word(&self, place: usize) -> Word<'a> {
        let span = self.fields[place.min(self.len() - 1)];
        Word { files: self.files, text: if place < self.len() { self.files.text(span) } else { "" }, span }
    }

    pub fn words(self) -> impl Iterator<Item = Word<'a>> + use<'a> {
        (0..self.len()).map(move |place| self.word(place))
    }

    pub fn numbers<const N: usize>(&self, first: usize) -> Outcome<[f64; N]> {
        crate::format::each_of(first, |place| self.word(place).number())
    }

    pub fn vector(&self, first: usize) -> Outcome<Vec3> {
        self.numbers(first).map(Vec3::from)
    }

    /// The unit vector along `vector`, which was read from the fields that start at `first`.
    pub fn direction(&self, first: usize, vector: Vec3) -> Outcome<Vec3> {
        vector
            .try_normalize(1e-30)
            .ok_or_else(|| self.word(first).error("these values give no direction", "correct them"))
    }

    /// Refuses more than `count` values, which would be silently ignored.
    pub fn at_most(self, count: usize) -> Outcome<Self> {
        if self.len() > count {
            Err(self.word(count).error(format!("this line has room for {count} values"), "remove the others"))
        } else {
            Ok(self)
        }
    }
}
