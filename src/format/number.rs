//! Real numbers as text.

use std::fmt;

/// A finite number, with Fortran's `1.d0` and a typographic minus allowed.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let number = text.parse().or_else(|_| text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse());
    number.ok().filter(|number: &f64| number.is_finite())
}

/// Shows the fewest digits that read back as the same number.
pub(crate) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding 0 takes the sign from -0.
        out.pad(&zmij::Buffer::new().format(self.0 + 0.0).trim_end_matches(".0").replace('+', ""))
    }
}

/// The number with `digits` significant digits, for a reader.
pub(crate) fn rounded(number: f64, digits: usize) -> String {
    let number: f64 = format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
    if number == 0.0 || (1e-4..1e7).contains(&number.abs()) { Exact(number).to_string() } else { format!("{number:e}") }
}

/// The digits of a number, with the point that marks a real in a deck.
pub(super) fn real(number: f64) -> String {
    let mut exact = Exact(number).to_string();
    if !exact.contains('.') {
        exact.insert(exact.find('e').unwrap_or(exact.len()), '.');
    }
    exact
}

/// A real with as many digits as fit in `width` characters.
pub(super) fn fitted(number: f64, width: usize) -> String {
    let rounded = (1..17).rev().map(|decimals| format!("{number:.decimals$e}"));
    std::iter::once(real(number)).chain(rounded).find(|text| text.len() <= width).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_forms_that_decks_use() {
        for (text, value) in [("10000.", 1e4), ("1.E-12", 1e-12), (".5", 0.5), ("+1", 1.0), ("1.d2", 100.0)] {
            assert_eq!(parse(text), Some(value));
        }
        for text in ["0.03.", "nan", "inf", "1e999", "", "1,5"] {
            assert_eq!(parse(text), None);
        }
    }

    #[test]
    fn fits_a_card_field() {
        assert_eq!([2.0, 1e-9, -0.25].map(|number| fitted(number, 20)), ["2.", "1.e-9", "-0.25"]);
        assert_eq!(fitted(-1.0 / 3e7, 20), "-3.33333333333333e-8");
    }
}
