//! The scheme of Tchamwa and Wielgosz (Tchamwa 1997):
//!
//!   q' = q + h v + φ h² a,   v' = v + h a.
//!
//! It is of first order, and damps high frequencies if φ exceeds 1.

use super::{Accuracy, EvaluationFailed, Explicit, TimeIncrement};
use crate::curve::Curve;

pub(crate) struct Tchamwa {
    phi: f64,
    /// The share of φ - 1 that each degree of freedom gets, as a curve of the magnitude of its acceleration.
    pub moderation: Option<Curve>,
    pub averaging: Option<Averaging>,
}

/// A degree of freedom whose mean change of velocity over `steps` increments is large has a real acceleration, and is
/// not damped. The damping fades out as that mean goes through the `range`.
#[derive(Clone, Copy)]
pub(crate) struct Averaging {
    pub steps: usize,
    pub range: [f64; 2],
}

impl Tchamwa {
    pub const PHI: f64 = 1.03;

    pub fn new(phi: f64) -> Result<Self, &'static str> {
        if !(1.0..=100.0).contains(&phi) {
            return Err("phi must lie between 1 and 100");
        }
        Ok(Self { phi, moderation: None, averaging: None })
    }
}

impl Explicit for Tchamwa {
    fn stability_limit(&self) -> f64 {
        2.0 / (2.0 * self.phi - 1.0).sqrt()
    }

    /// The share of the damping that is left out, and the change of velocity since that share was set.
    fn history_vectors(&self) -> usize {
        if self.averaging.is_some() { 2 } else { 0 }
    }

    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed> {
        let TimeIncrement { equations, length: h, count, old, new, vectors, .. } = increment;
        let (undamped_shares, velocity_changes) = vectors.split_at_mut(vectors.len() / 2);
        new.set(old.each().enumerate().map(|(dof, [q, v, a])| {
            let share = self.moderation.as_ref().map_or(1.0, |curve| curve.at(a.abs()).clamp(0.0, 1.0));
            let phi = 1.0 + (self.phi - 1.0) * share * (1.0 - undamped_shares.get(dof).unwrap_or(&0.0));
            [q + h * (v + phi * h * a), v + h * a]
        }));
        equations.accelerate(1.0, new)?;
        if let Some(Averaging { steps, range: [low, high] }) = self.averaging {
            for (dof, (undamped_share, change)) in undamped_shares.iter_mut().zip(velocity_changes).enumerate() {
                *change += 0.5 * h * (old.accelerations[dof] + new.accelerations[dof]);
                if (count + 1).is_multiple_of(steps) {
                    let mean = std::mem::take(change).abs() / steps as f64;
                    *undamped_share = ((mean - low) / (high - low).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
                }
            }
        }
        Ok(Accuracy::NOT_ESTIMATED)
    }
}
