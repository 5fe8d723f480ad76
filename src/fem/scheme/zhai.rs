//! The scheme of Zhai (1996). With Δa the change of the acceleration over the last increment:
//!
//!   q' = q + h v + h² (a/2 + ψ Δa),   v' = v + h (a + φ Δa).
//!
//! It is of second order if φ is 1/2.

use super::{Accuracy, EvaluationFailed, Explicit, TimeIncrement};

const BISECTIONS: usize = 50;

pub(crate) struct Zhai {
    psi: f64,
    phi: f64,
}

impl Zhai {
    pub fn new(psi: f64, phi: f64) -> Result<Self, &'static str> {
        if !(0.5..=2.0).contains(&psi) || !(0.5..=1.0).contains(&phi) {
            return Err("psi must lie between 0.5 and 2, and phi between 0.5 and 1");
        }
        Ok(Self { psi, phi })
    }

    /// Jury's test on the characteristic polynomial z³ + p z² + q z + r, where w is (ωh)².
    fn is_stable(&self, w: f64) -> bool {
        let Self { psi, phi } = *self;
        let p = w * (0.5 + psi) - 2.0;
        let q = 1.0 + w * (0.5 + phi - 2.0 * psi);
        let r = w * (psi - phi);
        1.0 - p + q - r > 0.0 && 1.0 - r * r >= (q - p * r).abs() - 1e-12
    }
}

impl Explicit for Zhai {
    fn stability_limit(&self) -> f64 {
        let (mut stable, mut unstable) = (0.0_f64, 4.0);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (stable + unstable);
            if self.is_stable(middle) {
                stable = middle;
            } else {
                unstable = middle;
            }
        }
        stable.sqrt()
    }

    fn history_vectors(&self) -> usize {
        1
    }

    fn extrapolation_factor(&self) -> f64 {
        self.psi
    }

    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed> {
        let h = increment.length;
        increment.extrapolate(|[q, v, a], da| [q + h * (v + h * (0.5 * a + self.psi * da)), v + h * (a + self.phi * da)])
    }
}
