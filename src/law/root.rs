//! The root of one equation.

use super::Failure;

const MAX_ITERATIONS: usize = 200;

/// Where `function`, which gives a value and a slope, rises through zero between `low` and `high`.
///
/// Newton's method from `start`, with a bisection whenever it leaves the bracket or makes slow
/// progress: hardening tables have kinks, and power laws are steep.
pub(super) fn newton_bisection(
    function: impl Fn(f64) -> (f64, f64),
    [mut low, mut high]: [f64; 2],
    start: f64,
) -> Result<f64, Failure> {
    let (mut x, mut strides) = (start, [f64::INFINITY; 2]);
    for _ in 0..MAX_ITERATIONS {
        let (value, slope) = function(x);
        if value.is_nan() {
            return Err(Failure::Overflow);
        }
        *(if value < 0.0 { &mut low } else { &mut high }) = x;
        let (newton, round_off) = (x - value / slope, 4.0 * f64::EPSILON * x.abs());
        if value == 0.0 || high - low <= round_off || (slope.is_finite() && (newton - x).abs() <= round_off) {
            return Ok(x);
        }
        let is_sound = low < newton && newton < high && (newton - x).abs() <= 0.5 * strides[0];
        // Once the steps are this small, the next one is round-off and nothing more is to be had.
        if is_sound && (newton - x).abs() <= 1e-13 * x.abs() {
            return Ok(newton);
        }
        let next = if is_sound { newton } else { 0.5 * (low + high) };
        (x, strides) = (next, [strides[1], (next - x).abs()]);
    }
    Err(Failure::NoConvergence)
}
