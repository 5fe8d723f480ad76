//! Central differences, with the velocities at whole increments (Belytschko, Liu and Moran 2000). Second order.
//!
//!   q' = q + h v + h² a/2,   v' = v + h (a + a')/2.

use super::{Accuracy, EvaluationFailed, Explicit, TimeIncrement};

pub(crate) struct Central;

impl Explicit for Central {
    fn stability_limit(&self) -> f64 {
        2.0
    }

    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed> {
        let TimeIncrement { equations, length: h, old, new, .. } = increment;
        // The damping forces use the predicted velocity v + h a.
        new.set(old.each().map(|[q, v, a]| [q + h * (v + 0.5 * h * a), v + h * a]));
        equations.accelerate(1.0, new)?;
        for ((new_v, new_a), [_, v, a]) in new.velocities.iter_mut().zip(&new.accelerations).zip(old.each()) {
            *new_v = v + 0.5 * h * (a + new_a);
        }
        Ok(Accuracy::NOT_ESTIMATED)
    }
}
