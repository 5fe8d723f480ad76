//! The θ/ξ scheme (Jean 1999), which carries no acceleration from one increment to the next:
//!
//!   M (v' - v) = h ((1 - ξ) f + ξ f'),   q' - q = h ((1 - θ) v + θ v').
//!
//! It is the trapezoidal rule at θ = ξ = 1/2, and backward Euler at 1. Its acceleration is the mean over the increment.

use super::{Implicit, ImplicitRule, RateFactors};

pub(crate) struct FirstOrder {
    theta: f64,
    xi: f64,
}

impl FirstOrder {
    pub fn new(theta: f64, xi: f64) -> Result<Self, &'static str> {
        let stable = 0.5..=1.0;
        if !stable.contains(&theta) || !stable.contains(&xi) {
            return Err("theta and xi must lie between 0.5 and 1");
        }
        Ok(Self { theta, xi })
    }
}

impl Implicit for FirstOrder {
    fn rule(&self, h: f64) -> ImplicitRule {
        let rate = (self.theta * h).recip();
        ImplicitRule {
            velocity: RateFactors { increment: rate, old_velocity: 1.0 - 1.0 / self.theta, old_acceleration: 0.0 },
            acceleration: RateFactors { increment: rate / h, old_velocity: -rate, old_acceleration: 0.0 },
            weight: self.xi,
            has_mean_forces: true,
        }
    }
}
