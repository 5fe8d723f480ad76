//! The scheme of Newmark (1959), with the weighted equilibrium of Hilber, Hughes and Taylor (1977):
//!
//!   q' = q + h v + h² ((1/2 - β) a + β a'),   v' = v + h ((1 - γ) a + γ a'),   M a' = (1 + α) f' - α f.
//!
//! It is of second order if γ = 1/2 - α.

use super::{Implicit, ImplicitRule, RateFactors};

pub(crate) struct Newmark {
    alpha: f64,
    beta: f64,
    gamma: f64,
}

impl Newmark {
    pub fn new(alpha: f64, beta: f64, gamma: f64) -> Result<Self, &'static str> {
        if !(-0.5..=0.0).contains(&alpha) {
            return Err("alpha must lie between -0.5 and 0");
        }
        if !(1e-3..=2.0).contains(&beta) {
            return Err("beta must lie between 0.001 and 2");
        }
        if !(0.5 - alpha - 1e-4..=2.0).contains(&gamma) {
            return Err("gamma must lie between 0.5 - alpha and 2");
        }
        Ok(Self { alpha, beta, gamma })
    }

    /// The HHT-α scheme, which is unconditionally stable.
    pub fn hht(alpha: f64) -> Result<Self, &'static str> {
        Self::new(alpha, 0.25 * (1.0 - alpha).powi(2), 0.5 - alpha)
    }
}

impl Implicit for Newmark {
    fn rule(&self, h: f64) -> ImplicitRule {
        let Self { alpha, beta, gamma } = *self;
        ImplicitRule {
            velocity: RateFactors {
                increment: gamma / (beta * h),
                old_velocity: 1.0 - gamma / beta,
                old_acceleration: h * (1.0 - 0.5 * gamma / beta),
            },
            acceleration: RateFactors {
                increment: 1.0 / (beta * h * h),
                old_velocity: -1.0 / (beta * h),
                old_acceleration: 1.0 - 0.5 / beta,
            },
            weight: 1.0 + alpha,
            has_mean_forces: false,
        }
    }

    fn stability_limit(&self) -> f64 {
        (0.5 * self.gamma - self.beta).max(0.0).sqrt().recip()
    }
}
