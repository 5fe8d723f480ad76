//! A number as it is written in a cell, with either decimal mark and with or without thousands separators.

use crate::format::number;

/// The digit separators that are never a decimal mark.
const GAPS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Numeral {
    /// A number with its decimal mark, if it shows which that is.
    Clear(f64, Option<char>),
    /// As in `1,250`: the value if this is the decimal mark, and the value if it separates thousands.
    Either(char, [f64; 2]),
}

impl Numeral {
    /// A last % is left out.
    pub fn new(text: &str) -> Option<Self> {
        let text = text.strip_suffix('%').map_or(text, str::trim_end);
        let mark = text.bytes().rfind(|byte| b".,".contains(byte)).map(char::from);
        let plain = if mark == Some(',') { number::parse(&text.replace(',', ".")) } else { number::parse(text) };
        let other = |mark: char| if mark == ',' { '.' } else { ',' };
        match (plain, mark) {
            (Some(value), None) => Some(Self::Clear(value, None)),
            (Some(value), Some(mark)) => Some(
                grouped(text, &[mark])
                    .map_or(Self::Clear(value, Some(mark)), |whole| Self::Either(mark, [value, whole])),
            ),
            (None, None) => Some(Self::Clear(grouped(text, &GAPS)?, None)),
            (None, Some(mark)) => {
                grouped(text, &[mark]).map(|whole| Self::Clear(whole, Some(other(mark)))).or_else(|| {
                    let (whole, fraction) = text.rsplit_once(mark)?;
                    let whole = grouped(whole, &[other(mark)]).or_else(|| grouped(whole, &GAPS))?;
                    Some(Self::Clear(number::parse(&format!("{whole}.{fraction}"))?, Some(mark)))
                })
            }
        }
    }

    pub fn decimal_mark(self) -> Option<char> {
        if let Self::Clear(_, mark) = self { mark } else { None }
    }
}

/// A whole number whose digits are in threes.
fn grouped(text: &str, separators: &[char]) -> Option<f64> {
    let (first, rest) = text.trim_start_matches(['-', '+', '\u{2212}']).split_once(separators)?;
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_led = (1..=3).contains(&first.len()) && !first.starts_with('0') && are_digits(first);
    (is_led && rest.split(separators).all(|group| group.len() == 3 && are_digits(group)))
        .then(|| number::parse(&text.replace(separators, "")))?
}

#[cfg(test)]
mod tests {
    use super::Numeral::{self, *};

    #[test]
    fn tells_decimal_marks_from_thousands_separators() {
        for (text, expected) in [
            ("0,125", Some(Clear(0.125, Some(',')))),
            ("-1,067.8", Some(Clear(-1067.8, Some('.')))),
            ("1.234.567", Some(Clear(1_234_567.0, Some(',')))),
            ("1\u{a0}067,5", Some(Clear(1067.5, Some(',')))),
            ("1,250", Some(Either(',', [1.25, 1250.0]))),
            ("1.2.2020", None),
            ("1 2", None),
        ] {
            assert_eq!(Numeral::new(text), expected, "{text}");
        }
    }
}
