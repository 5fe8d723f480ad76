//! Embedded Runge-Kutta pairs on the positions and the velocities. The solution of the higher order is kept, and its
//! difference from that of the lower order estimates the error.

use super::{Accuracy, EvaluationFailed, Explicit, TimeIncrement};

/// The next increment aims at this share of the length that the error estimate allows.
const SAFETY_FACTOR: f64 = 0.9;
const MIN_GROWTH: f64 = 0.2;
const MAX_GROWTH: f64 = 5.0;

/// An increment is accepted if its error is below the absolute tolerance, plus the relative one times the size of the motion.
pub(crate) struct RungeKutta {
    pub pair: &'static Pair,
    pub absolute_tolerance: f64,
    pub relative_tolerance: f64,
}

/// The Butcher tableau of an embedded pair.
pub(crate) struct Pair {
    order: i32,
    stability_limit: f64,
    /// The weights that lead to each stage after the first, and then to the solution of the higher order.
    rows: &'static [&'static [f64]],
    /// The weights of the solution of the lower order.
    lower: &'static [f64],
}

#[rustfmt::skip]
static PAIRS: [Pair; 3] = [
    Pair { order: 3, stability_limit: 1.732, rows: &[&[1.], &[0.25, 0.25], &[1. / 6., 1. / 6., 4. / 6.]], lower: &[0.5, 0.5, 0.] },
    // Fehlberg (1969).
    Pair { order: 4, stability_limit: 3.048, lower: &[79. / 490., 0., 2175. / 3626., 2166. / 9065., 0.], rows: &[
        &[2. / 7.],
        &[77. / 900., 343. / 900.],
        &[805. / 1444., -77175. / 54872., 97125. / 54872.],
        &[79. / 490., 0., 2175. / 3626., 2166. / 9065.],
        &[229. / 1470., 0., 1125. / 1813., 13718. / 81585., 1. / 18.],
    ] },
    // Cash and Karp (1990). It amplifies slightly at any increment, and so relies on its error control.
    Pair { order: 5, stability_limit: 1.5, rows: &[
        &[0.2],
        &[3. / 40., 9. / 40.],
        &[0.3, -0.9, 1.2],
        &[-11. / 54., 2.5, -70. / 27., 35. / 27.],
        &[1631. / 55296., 175. / 512., 575. / 13824., 44275. / 110592., 253. / 4096.],
        &[37. / 378., 0., 250. / 621., 125. / 594., 0., 512. / 1771.],
    ], lower: &[2825. / 27648., 0., 18575. / 48384., 13525. / 55296., 277. / 14336., 0.25] },
];

impl Pair {
    /// The pair of order 3, 4 or 5.
    pub fn of_order(order: usize) -> Option<&'static Self> {
        PAIRS.get(order.checked_sub(3)?)
    }
}

impl Explicit for RungeKutta {
    fn stability_limit(&self) -> f64 {
        self.pair.stability_limit
    }

    /// The velocities and the accelerations of each stage.
    fn work_vectors(&self) -> usize {
        2 * self.pair.lower.len()
    }

    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed> {
        let TimeIncrement { equations, length: h, old, new, vectors: stages, .. } = increment;
        let Pair { order, rows, lower, .. } = self.pair;
        let count = old.positions.len();
        // The changes of the position and of the velocity of one degree of freedom, for some weights on the stages.
        let change = |stages: &[f64], weights: &[f64], dof: usize| {
            [0, count].map(|offset| {
                let rates = stages.iter().skip(offset + dof).step_by(2 * count);
                h * weights.iter().zip(rates).map(|(weight, rate)| weight * rate).sum::<f64>()
            })
        };
        for (stage, weights) in rows.iter().enumerate() {
            let last = if stage == 0 { old } else { &*new };
            stages[2 * stage * count..][..count].copy_from_slice(&last.velocities);
            stages[(2 * stage + 1) * count..][..count].copy_from_slice(&last.accelerations);
            new.set(old.each().enumerate().map(|(dof, [q, v, _])| {
                let [dq, dv] = change(stages, weights, dof);
                [q + dq, v + dv]
            }));
            equations.accelerate(if stage + 1 == rows.len() { 1.0 } else { weights.iter().sum() }, new)?;
        }

        let mut error = 0.0_f64;
        let mut size = 0.0_f64;
        for (dof, [q, v, _]) in new.each().enumerate() {
            let [dq, dv] = change(stages, rows[rows.len() - 1], dof);
            let [lower_dq, lower_dv] = change(stages, lower, dof);
            error = error.max((dq - lower_dq).abs()).max(h * (dv - lower_dv).abs());
            size = size.max(q.abs()).max(h * v.abs());
        }
        let margin = (self.absolute_tolerance + self.relative_tolerance * size + f64::MIN_POSITIVE) / error;
        let growth = SAFETY_FACTOR * margin.powf(1.0 / f64::from(*order));
        Ok(Accuracy { is_accepted: margin >= 1.0, max_growth: growth.clamp(MIN_GROWTH, MAX_GROWTH) })
    }
}
