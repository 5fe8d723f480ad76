//! The small pieces that the records of a deck are made of.

use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::{InputError, number, suggestion};
use crate::tensor::Vec3;

/// Whether it is meant as a number, be it a faulty one.
pub(super) fn is_numeric(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || "+-.\u{2212}".contains(first))
}

impl<'a> Stream<'a> {
    pub(super) fn word(&mut self, meaning: &str) -> Result<(&'a str, Token), InputError> {
        let token = self.next().ok_or_else(|| self.expected(meaning, "add it"))?;
        Ok((self.text(token), token))
    }

    /// Reads a word that must be one of `known`.
    pub(super) fn choice(&mut self, meaning: &str, known: &[&str]) -> Result<(&'a str, Token), InputError> {
        let cure = |stream: &Self| suggestion(stream.ahead().next().unwrap_or_default(), known.iter().copied());
        let token = self.take_if(|word| known.contains(&word)).ok_or_else(|| self.expected(meaning, cure(self)))?;
        Ok((self.text(token), token))
    }

    pub(super) fn take_any(&mut self, spellings: &[&str]) -> Option<Token> {
        self.take_if(|word| spellings.contains(&word))
    }

    pub(super) fn whole(&mut self, meaning: &str) -> Result<(usize, Token), InputError> {
        let value = self.ahead().next().and_then(number::parse).filter(|value| *value >= 0.0 && value.fract() == 0.0);
        let value = value.ok_or_else(|| self.expected(meaning, "give a whole number, with no sign"))?;
        Ok((value as usize, self.word(meaning)?.1))
    }

    /// A number from 1 to `count`, as a position from 0.
    pub(super) fn rank(&mut self, noun: &str, count: usize) -> Result<usize, InputError> {
        let meaning = "a whole number";
        match self.whole(meaning)? {
            (rank, _) if (1..=count).contains(&rank) => Ok(rank - 1),
            (_, token) => Err(self.error(
                token,
                format!("there is no {noun} {}", self.text(token)),
                if count == 0 { "there is none yet".into() } else { format!("they are numbered from 1 to {count}") },
            )),
        }
    }

    pub(super) fn positive(&mut self, meaning: &str) -> Result<f64, InputError> {
        match self.number(meaning)? {
            (value, _) if value > 0.0 => Ok(value),
            (_, token) => Err(self.error(token, format!("{meaning} must be positive"), "correct it")),
        }
    }

    pub(super) fn not_negative(&mut self, meaning: &str) -> Result<f64, InputError> {
        match self.number(meaning)? {
            (value, _) if value >= 0.0 => Ok(value),
            (_, token) => Err(self.error(token, format!("{meaning} cannot be negative"), "correct it")),
        }
    }

    /// The next token, if it is on the same line.
    pub(super) fn peek_on_line(&self) -> Option<Token> {
        self.peek().filter(|token| !token.starts_line)
    }

    /// `dimension` numbers on this line, and the place of the first of any further ones that is not zero.
    pub(super) fn vector(&mut self, dimension: usize) -> Result<(Vec3, Option<Token>), InputError> {
        let mut vector = Vec3::zeros();
        let mut excess = None;
        for axis in 0..dimension {
            if self.peek_on_line().is_none() {
                return Err(self.expected(
                    &format!("{dimension} components on the line"),
                    "give one for each dimension of the deck",
                ));
            }
            vector[axis] = self.number("a component")?.0;
        }
        while self.peek_on_line().is_some_and(|token| is_numeric(self.text(token))) {
            let (value, token) = self.number("a component")?;
            excess = excess.or((value != 0.0).then_some(token));
        }
        Ok((vector, excess))
    }

    /// Fails if anything is left. `known` are the words that could have come next.
    pub(super) fn end(&self, known: &[&str]) -> Result<(), InputError> {
        let Some(token) = self.peek() else { return Ok(()) };
        let word = self.text(token);
        let cure = match known {
            [] => "remove it, or check the spelling".into(),
            _ => suggestion(word, known.iter().copied()),
        };
        Err(self.error(token, format!("unexpected `{word}`"), cure))
    }
}
