//! Automatic incrementation: the choice of the size of each increment.

use super::state::AnalysisState;
use crate::fem::model::{AnalysisStep, Increments};

/// An increment within this factor of the minimum counts as the minimum.
pub(super) const NEAR_MINIMUM: f64 = 1.001;

pub(super) struct Incrementation<'a> {
    settings: &'a Increments,
    pub size: f64,
    pub minimum: f64,
    pub maximum: f64,
    /// The number of increments in a row that have converged easily.
    easy_increments: usize,
}

impl<'a> Incrementation<'a> {
    /// It goes on from where `state` left it.
    pub fn new(step: &'a AnalysisStep, state: &AnalysisState) -> Self {
        let settings = &step.increments;
        let fractions = step.procedure.dynamics().map(|dynamics| dynamics.critical_fractions).unwrap_or_default();
        let choose = |fraction: Option<f64>, given: f64| fraction.map_or(given, |fraction| fraction * state.critical_increment);
        let initial = choose(fractions.initial, settings.initial);
        let minimum = choose(fractions.minimum, settings.minimum).min(initial).max(1e-12 * step.span.length());
        let maximum = choose(fractions.maximum, settings.maximum);
        let size = if state.next_increment > 0.0 { state.next_increment } else { initial };
        Self { settings, size: size.min(maximum), minimum, maximum, easy_increments: state.easy_increments }
    }

    /// The end of the increment that starts at `time`. It leaves no sliver before a time point, or before `step_end`.
    pub fn end_time(&self, time: f64, step_end: f64) -> f64 {
        let time_points = &self.settings.time_points;
        let next_point = time_points.get(time_points.partition_point(|point| *point <= time + 1e-9 * self.size));
        let limit = next_point.map_or(step_end, |point| point.min(step_end));
        if time + 1.0001 * self.size >= limit { limit } else { time + self.size }
    }

    /// Shortens the increment after a failure at the size `tried`. Returns false if none may be shorter.
    pub fn cut_back(&mut self, tried: f64) -> bool {
        self.size = (tried * self.settings.cutback_factor).max(self.minimum);
        self.easy_increments = 0;
        tried > NEAR_MINIMUM * self.minimum
    }

    /// Chooses the next size after an increment that took so many `iterations`, and records it in `state`.
    pub fn accept(&mut self, iterations: usize, max_growth: f64, state: &mut AnalysisState) {
        let settings = self.settings;
        self.easy_increments = if iterations <= settings.easy_iterations { self.easy_increments + 1 } else { 0 };
        let factor = if self.easy_increments >= settings.easy_increments {
            settings.growth_factor
        } else if iterations > settings.hard_iterations {
            settings.reduction_factor
        } else {
            1.0
        };
        self.size = (self.size * factor.min(max_growth)).max(self.minimum).min(self.maximum);
        state.next_increment = self.size;
        state.easy_increments = self.easy_increments;
    }
}
