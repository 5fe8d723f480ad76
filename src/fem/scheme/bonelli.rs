//! A time-discontinuous Galerkin scheme, linear in time, solved by a few explicit corrections (Bonelli, Bursi and
//! Mancuso 2001). The velocity runs from v₀ just after the start to v₁ at the end, with s from 0 to 1:
//!
//!   v₀ = v + h ∫ (1 - 2s) a ds,   v₁ = v + h ∫ a ds.
//!
//! It is of third order with two corrections or more.

use super::{Accuracy, EvaluationFailed, Explicit, TimeIncrement};
use crate::mesh::Family;
use crate::mesh::quadrature::Rule;

/// The stability limit for one, two and three corrections.
const STABILITY_LIMITS: [f64; 3] = [2.0, 2.449, 1.817];

pub(crate) struct Bonelli {
    corrections: usize,
    /// The Gauss points s of the increment, each with its weight.
    points: Vec<(f64, f64)>,
}

impl Bonelli {
    pub fn new(corrections: usize, points: usize) -> Result<Self, &'static str> {
        let rule = match Rule::with(Family::Line, points) {
            Some(rule) if points > 1 => rule,
            _ => return Err("it needs 2, 3 or 4 points"),
        };
        if !(1..=STABILITY_LIMITS.len()).contains(&corrections) {
            return Err("it needs 1, 2 or 3 corrections");
        }
        let points = rule.0.iter().map(|(at, weight)| (0.5 * (1.0 + at.x), 0.5 * weight)).collect();
        Ok(Self { corrections, points })
    }
}

impl Explicit for Bonelli {
    fn stability_limit(&self) -> f64 {
        STABILITY_LIMITS[self.corrections - 1]
    }

    /// v₀ and v₁, and their next iterates.
    fn work_vectors(&self) -> usize {
        4
    }

    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed> {
        let TimeIncrement { equations, length: h, old, new, vectors, .. } = increment;
        let pairs = vectors.as_chunks_mut::<2>().0;
        let (mut iterate, mut next) = pairs.split_at_mut(pairs.len() / 2);
        for (ends, [_, v, a]) in iterate.iter_mut().zip(old.each()) {
            *ends = [v, v + h * a];
        }
        let state_at = |s: f64, q: f64, [v0, v1]: [f64; 2]| {
            [q + h * ((1.0 - s) * (v0 - v1) / 6.0 + s * (v0 + v1) / 2.0), v0 + s * (v1 - v0)]
        };
        for _ in 0..self.corrections {
            for (ends, v) in next.iter_mut().zip(&old.velocities) {
                *ends = [*v; 2];
            }
            for &(s, weight) in &self.points {
                new.set(old.positions.iter().zip(&*iterate).map(|(q, ends)| state_at(s, *q, *ends)));
                equations.accelerate(s, new)?;
                for ([v0, v1], a) in next.iter_mut().zip(&new.accelerations) {
                    *v0 += h * weight * (1.0 - 2.0 * s) * a;
                    *v1 += h * weight * a;
                }
            }
            std::mem::swap(&mut iterate, &mut next);
        }
        new.set(old.positions.iter().zip(&*iterate).map(|(q, ends)| state_at(1.0, *q, *ends)));
        equations.accelerate(1.0, new)?;
        Ok(Accuracy::NOT_ESTIMATED)
    }
}
