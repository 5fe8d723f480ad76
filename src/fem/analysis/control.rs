//! Chooses the size of each increment.

use super::checkpoint::Course;
use crate::fem::model::{AnalysisStep, Increments};

pub(super) struct Controller<'a> {
    settings: &'a Increments,
    pub size: f64,
    pub smallest: f64,
    pub largest: f64,
    /// How many increments in a row have been easy.
    easy_run: usize,
}

impl<'a> Controller<'a> {
    /// Where the `course` left it.
    pub fn new(stage: &'a AnalysisStep, course: &Course) -> Self {
        let (settings, shares) = (&stage.increments, stage.procedure.dynamics().map(|own| own.critical_shares));
        let [first, smallest, largest] = [0, 1, 2].map(|place| {
            let share = shares.and_then(|shares| shares[place]);
            share.map_or([settings.initial, settings.minimum, settings.maximum][place], |share| share * course.critical)
        });
        let size = if course.size > 0.0 { course.size } else { first }.min(largest);
        let smallest = smallest.min(first).max(1e-12 * (stage.span[1] - stage.span[0]));
        Self { settings, size, smallest, largest, easy_run: course.easy_run }
    }

    pub fn record(&self, course: &mut Course) {
        (course.size, course.easy_run) = (self.size, self.easy_run);
    }

    /// Where the increment that starts at `time` ends. It leaves no sliver before a landing, or before `end`.
    pub fn end(&self, time: f64, end: f64) -> f64 {
        let landings = &self.settings.time_points;
        let stop = landings
            .get(landings.partition_point(|landing| *landing <= time + 1e-9 * self.size))
            .map_or(end, |landing| landing.min(end));
        if time + 1.0001 * self.size >= stop { stop } else { time + self.size }
    }

    /// After a failure of an increment of size `tried`. False if none may be smaller.
    pub fn cut(&mut self, tried: f64) -> bool {
        (self.size, self.easy_run) = ((tried * self.settings.cutback_factor).max(self.smallest), 0);
        tried > 1.001 * self.smallest
    }

    /// `room` is the most that it may grow by.
    pub fn succeed(&mut self, iterations: usize, room: f64) {
        let Increments {
            growth_factor: growth,
            easy_iterations: easy,
            easy_increments: easy_run,
            reduction_factor: shrinkage,
            hard_iterations: hard,
            ..
        } = *self.settings;
        self.easy_run = if iterations <= easy { self.easy_run + 1 } else { 0 };
        let factor = match () {
            () if self.easy_run >= easy_run => growth,
            () if iterations > hard => shrinkage,
            () => 1.0,
        };
        self.size = (self.size * factor.min(room)).max(self.smallest).min(self.largest);
    }
}
