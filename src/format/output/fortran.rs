//! Numbers as Fortran prints them.

use std::fmt::Write;

/// Seven digits with their point, and the exponent.
fn digits(value: f64) -> (String, i32) {
    let text = format!("{:.6E}", if value.abs() < 1e-99 { 0.0 } else { value });
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    (mantissa.into(), exponent.parse().unwrap_or_default())
}

/// Writes a value as Fortran's 1P,E13.6, after a blank.
pub(super) fn real(text: &mut String, value: f64) {
    let (mantissa, exponent) = digits(value);
    let _ = write!(text, " {mantissa:>9}E{exponent:+03}");
}

/// A value as Fortran's E14.7.
pub(super) fn fraction(value: f64) -> String {
    let (mantissa, exponent) = digits(value.abs());
    let sign = if value < 0.0 { '-' } else { ' ' };
    let exponent = exponent + i32::from(!mantissa.starts_with('0'));
    format!("{sign}0.{}E{exponent:+03}", mantissa.replace('.', ""))
}
