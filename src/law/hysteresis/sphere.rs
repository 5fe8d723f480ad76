//! The size of a neutral sphere.
//!
//! The radius r rounds to 1 deep in saturation, and rⁿ underflows near rest when n is large; either
//! would lose the order of the spheres. y = r/(1 - rⁿ)^(1/n) runs from 0 to infinity and keeps it.

/// Spheres with n ln y beyond this have 1 - rⁿ below 4e-18, and are taken as one. That bounds the
/// work of a step.
const SATURATION: f64 = 40.0;

/// Up to this rⁿ, a segment from a reversal is a series of fewer than 80 terms.
pub(super) const SERIES: f64 = 0.6;

/// Values of n ln y between which the bend of a large exponent is integrated piece by piece.
const KNEES: [f64; 5] = [-36.0, -9.0, -2.0, 2.0, 9.0];
const SHARP_EXPONENT: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sphere {
    /// ln y, which orders the spheres.
    pub rank: f64,
    pub radius: f64,
    /// -ln(1 - rⁿ)/n, so that y = r exp(level).
    pub level: f64,
    pub prager: f64,
}

/// ρ, by which the real stress falls short of an elastic path.
#[derive(Clone, Copy)]
pub(super) struct Shrinkage {
    pub rho: f64,
    pub by_gap: f64,
    /// rⁿ and n ln y of the real sphere.
    pub saturation: f64,
    pub power: f64,
}

impl Sphere {
    pub fn point(prager: f64) -> Self {
        Self { rank: f64::NEG_INFINITY, radius: 0.0, level: 0.0, prager }
    }

    pub fn of_rank(rank: f64, prager: f64) -> Self {
        let tail = (-(prager * rank).abs()).exp().ln_1p() / prager;
        Self { rank, radius: (rank.min(0.0) - tail).exp(), level: rank.max(0.0) + tail, prager }
    }

    /// The sphere, from ln(1 + y), the form in the state, which is 0 for a point.
    pub fn of_size(size: f64, prager: f64) -> Self {
        if size == 0.0 {
            return Self::point(prager);
        }
        Self::of_rank(size + (-(-size).exp_m1()).ln(), prager)
    }

    pub fn of_radius(radius: f64, prager: f64) -> Self {
        if radius == 0.0 {
            return Self::point(prager);
        }
        if radius >= 1.0 {
            return Self::of_rank(SATURATION / prager, prager);
        }
        let log = radius.ln();
        Self::of_rank(log - (-(prager * log).exp_m1()).ln() / prager, prager).capped()
    }

    pub fn size(&self) -> f64 {
        self.rank.max(0.0) + (-self.rank.abs()).exp().ln_1p()
    }

    pub fn capped(self) -> Self {
        if self.prager * self.rank > SATURATION { Self::of_rank(SATURATION / self.prager, self.prager) } else { self }
    }

    pub fn is_saturated(&self) -> bool {
        self.prager * self.rank > SATURATION - 1.0
    }

    /// The rank of the largest sphere that one application of a quadrature may reach from this one.
    pub fn horizon(&self) -> f64 {
        let n = self.prager;
        // 1 - exp(-0.9) is within the reach of the series.
        let level = if self.radius == 0.0 { (0.9 / n).max(1.0) } else { self.level + 1.0 };
        let mut rank = level + (-(-n * level).exp_m1()).ln() / n;
        if n > SHARP_EXPONENT
            && let Some(knee) = KNEES.iter().find(|knee| **knee > n * self.rank + 0.1)
        {
            rank = rank.min(knee / n);
        }
        rank
    }

    /// How much an elastic path must widen this sphere for the real one to reach a `rank`.
    pub fn gap_to(&self, rank: f64) -> f64 {
        ((rank - self.level).exp() - self.radius).max(0.0)
    }

    /// The real sphere, once an elastic path has widened this one by `gap`.
    pub fn widened(&self, gap: f64) -> Self {
        if self.radius + gap == 0.0 {
            return Self::point(self.prager);
        }
        Self::of_rank((self.radius + gap).ln() + self.level, self.prager)
    }

    /// The shrinkage of the elastic path that has widened this sphere by `gap`.
    #[inline(always)]
    pub fn shrinkage(&self, gap: f64) -> Shrinkage {
        let radius = self.radius + gap;
        if radius == 0.0 {
            return Shrinkage { rho: 1.0, by_gap: 0.0, saturation: 0.0, power: f64::NEG_INFINITY };
        }
        let log = radius.ln();
        let power = self.prager * (log + self.level);
        let odds = (-power.abs()).exp();
        // Only the absolute error of this logarithm counts, and `ln_1p` is much slower.
        let rho = (-log.max(-self.level) - (1.0 + odds).ln() * self.prager.recip()).exp();
        let saturation = if power > 0.0 { 1.0 } else { odds } / (1.0 + odds);
        Shrinkage { rho, by_gap: -rho * saturation / radius, saturation, power }
    }
}
