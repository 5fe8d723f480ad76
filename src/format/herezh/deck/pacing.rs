//! The sizes of the increments of a step, from what its controls say.

use super::analysis::{Algorithm, Analysis, Stepping};
use super::critical::Share;
use crate::fem::model::{AnalysisStep, CriticalFractions, Dynamics, Increments};

/// The smallest increment as a share of the first, when the deck does not set it.
const SMALLEST_SHARE: f64 = 1e-5;

#[derive(Clone)]
pub(super) struct Pacing {
    /// The minimum is 0 if the deck gives none. A size that is given as a share is the largest number.
    pub increments: Increments,
    /// The shares of the critical step, for the first, the smallest and the largest increment.
    pub shares: [Option<Share>; 3],
    /// The counts of iterations that are easy and hard, if the deck gives them.
    pub efforts: [Option<usize>; 2],
    pub is_fixed: bool,
}

impl Default for Pacing {
    fn default() -> Self {
        let increments = Increments {
            minimum: 0.0,
            max_count: 400,
            cutback_factor: 3_f64.sqrt().recip(),
            growth_factor: 2_f64.sqrt(),
            easy_increments: 3,
            reduction_factor: 1.0 / 3.0,
            ..AnalysisStep::new([0.0, 1.0], true).increments
        };
        Self { increments, shares: [None; 3], efforts: [None; 2], is_fixed: false }
    }
}

impl Pacing {
    /// A cut that does not shorten the increment would be tried for ever.
    fn cannot_cut(&self) -> bool {
        self.is_fixed || self.increments.cutback_factor > 0.999
    }

    /// `time_points` rise. If `are_listed`, the increments end at those alone.
    pub fn increments(
        &self,
        span: [f64; 2],
        (time_points, are_listed): (&[f64], bool),
        iterations: Option<usize>,
    ) -> Increments {
        let given = &self.increments;
        let iterations = iterations.unwrap_or(usize::MAX);
        let period = span[1] - span[0];
        let (first, largest) = if are_listed {
            (period, period)
        } else if self.is_fixed {
            (given.initial, given.initial)
        } else {
            (given.initial.min(given.maximum), given.maximum)
        };
        let smallest = match given.minimum {
            _ if self.cannot_cut() => first,
            given if given > 0.0 && self.shares[1].is_none() => given.min(first),
            _ => SMALLEST_SHARE * first.min(period),
        };
        let within = span.map(|time| time_points.partition_point(|point| *point <= time));
        Increments {
            initial: first,
            minimum: smallest,
            maximum: if self.cannot_cut() { first } else { largest },
            time_points: time_points[within[0]..within[1]].to_vec(),
            easy_iterations: self.efforts[0].unwrap_or(iterations / 4),
            hard_iterations: self.efforts[1].unwrap_or(iterations / 2),
            ..*given
        }
    }

    /// Adds the shares of the critical step, and keeps an explicit scheme to its first step.
    pub fn adapt(&self, increments: &mut Increments, dynamics: &mut Dynamics, analysis: &Analysis) {
        let [first, smallest, largest] = self.shares.map(|share| share.map(|share| share.under(dynamics)));
        let largest = if self.is_fixed { None } else { largest };
        let steady = first.into_iter().chain(largest).reduce(f64::min);
        let controls_error = analysis.algorithm == Algorithm::Dynamic(Stepping::RungeKutta) && !self.cannot_cut();
        let [initial, minimum, maximum] = if controls_error {
            [None, None, largest]
        } else if dynamics.scheme.is_explicit() {
            increments.maximum = increments.initial;
            [None, None, steady]
        } else if self.cannot_cut() {
            [first.and(steady), first.and(steady), steady]
        } else {
            let usual = if self.increments.minimum <= 0.0 { steady.map(|share| SMALLEST_SHARE * share) } else { None };
            [first, smallest.or(usual), largest]
        };
        dynamics.critical_fractions = CriticalFractions { initial, minimum, maximum };
    }
}
