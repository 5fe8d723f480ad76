//! The left stretch tensor v, by its principal axes.

use super::spectral::eigen;
use super::{Mat3, Sym};

/// v, where F = v R.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    /// The logarithms of the principal stretches.
    pub logs: [f64; 3],
    axes: Mat3,
}

impl Stretch {
    /// The stretch, from v² - I, which keeps the digits of a small strain.
    pub fn of_excess(b_minus_identity: Sym) -> Self {
        let (values, axes) = eigen(b_minus_identity);
        Self { logs: values.map(|value| 0.5 * value.ln_1p()), axes }
    }

    /// v = exp(strain).
    pub fn of_log_strain(strain: Sym) -> Self {
        let (logs, axes) = eigen(strain);
        Self { logs, axes }
    }

    /// V, where F = V R.
    pub fn left_of(gradient: &Mat3) -> Self {
        Self::of_excess(Sym::cauchy_green_excess(&(gradient - Mat3::identity())))
    }

    pub fn matrix(&self) -> Mat3 {
        Mat3::identity() + self.map(f64::exp_m1).matrix()
    }

    /// δv v⁻¹, when ln v varies by `variation`.
    pub fn velocity(&self, variation: Sym) -> Mat3 {
        let principal = self.in_principal_axes(variation);
        let rate = principal.times_each(self.weights(1.0, |gap| gap.sinh() / gap));
        let spin = principal.times_each(self.weights(0.0, |gap| 2.0 * (0.5 * gap).sinh().powi(2) / gap));
        self.in_global_axes(rate).matrix() + self.skew_in_global_axes(spin)
    }

    /// The tensor with the same axes, whose principal values are a function of `logs`.
    pub fn map(&self, function: impl Fn(f64) -> f64) -> Sym {
        self.in_global_axes(Sym::diagonal(self.logs.map(function)))
    }

    pub fn in_principal_axes(&self, tensor: Sym) -> Sym {
        tensor.transform(&self.axes.transpose())
    }

    pub fn in_global_axes(&self, tensor: Sym) -> Sym {
        tensor.transform(&self.axes)
    }

    /// The skew tensor whose terms 12, 13 and 23 in the principal axes are those of `upper`.
    pub fn skew_in_global_axes(&self, upper: Sym) -> Mat3 {
        let [_, _, _, a, b, c] = upper.0;
        self.axes * Mat3::new(0.0, a, b, -a, 0.0, c, -b, -c, 0.0) * self.axes.transpose()
    }

    /// Weights for the components of a tensor in the principal axes: `function` of ln(λi/λj) for
    /// the term ij, and its limit `at_zero` where the two stretches are equal.
    pub fn weights(&self, at_zero: f64, function: impl Fn(f64) -> f64) -> Sym {
        Sym(Sym::INDICES.map(|(i, j)| {
            let gap = self.logs[i] - self.logs[j];
            if gap == 0.0 { at_zero } else { function(gap) }
        }))
    }

    /// The weights that give the variation of ln v from d, when F varies by d F.
    pub fn log_weights(&self) -> Sym {
        self.weights(1.0, |gap| gap / gap.tanh())
    }

    /// Multiplies each component of `tensor` in the principal axes by its weight.
    pub fn weigh(&self, tensor: Sym, weights: Sym) -> Sym {
        self.in_global_axes(self.in_principal_axes(tensor).times_each(weights))
    }
}
