//! The scheme of Chung and Lee (1994). With Δa the change of the acceleration over the last increment:
//!
//!   q' = q + h v + h² (a/2 + (β - 1/2) Δa),   v' = v + h (a + Δa/2).
//!
//! It is of second order, and damps high frequencies as β goes from 1 to 28/27.

use super::{Accuracy, EvaluationFailed, Explicit, TimeIncrement};

pub(crate) struct ChungLee {
    beta: f64,
}

impl ChungLee {
    pub const BETA: f64 = 28.0 / 27.0;

    pub fn new(beta: f64) -> Result<Self, &'static str> {
        // Users round 28/27.
        if !(1.0..=Self::BETA + 1e-4).contains(&beta) {
            return Err("beta must lie between 1 and 28/27");
        }
        Ok(Self { beta })
    }
}

impl Explicit for ChungLee {
    fn stability_limit(&self) -> f64 {
        2.0 / (4.0 * self.beta - 3.0).sqrt()
    }

    fn history_vectors(&self) -> usize {
        1
    }

    fn extrapolation_factor(&self) -> f64 {
        self.beta - 0.5
    }

    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed> {
        let h = increment.length;
        increment.extrapolate(|[q, v, a], da| {
            [q + h * (v + h * (0.5 * a + self.extrapolation_factor() * da)), v + h * (a + 0.5 * da)]
        })
    }
}
