//! Quadratures on [0, 1], and the choice of the cheapest that is exact to round-off.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::curve::legendre;

const MOST_POINTS: usize = 24;

/// A quadrature rule: each node with its weight.
type Rule = [(f64, f64)];

/// The Gauss-Legendre rules of 2 points and more.
static GAUSS: LazyLock<[[(f64, f64); MOST_POINTS]; MOST_POINTS - 1]> = LazyLock::new(|| {
    from_fn(|place| {
        let mut points = legendre(place + 2, false).map(|(x, weight)| (0.5 + 0.5 * x, 0.5 * weight));
        from_fn(|_| points.next().unwrap_or_default())
    })
});

/// The tanh-sinh rule, which copes with an infinite slope at an end.
static TANH_SINH: LazyLock<[(f64, f64); 49]> = LazyLock::new(|| {
    let rule: [(f64, f64); 49] = from_fn(|j| {
        let u = (j as f64 - 24.0) / 8.0;
        let odds = (-PI * u.sinh()).exp();
        (1.0 / (1.0 + odds), u.cosh() * odds / (1.0 + odds).powi(2))
    });
    let total: f64 = rule.iter().map(|(_, weight)| weight).sum();
    rule.map(|(node, weight)| (node, weight / total))
});

/// For a piece that is this `share` of a whole integral, and whose integrand has no singularity within `reach`
/// half-lengths of its middle. The error of Gauss's rule falls as a power of Bernstein's ellipse (Trefethen 2008).
pub(super) fn cheapest(reach: f64, share: f64) -> &'static Rule {
    if reach <= 1.0 {
        return &*TANH_SINH;
    }
    let gain = (reach + (reach * reach - 1.0).sqrt()).powi(-2);
    let mut errors = std::iter::successors(Some(share * gain * gain), |error| Some(error * gain));
    match errors.by_ref().take(MOST_POINTS - 1).position(|error| error <= 1e-15) {
        Some(place) => &GAUSS[place][..place + 2],
        None => &*TANH_SINH,
    }
}
