//! A static stage that is driven by the length of its path.

use super::checkpoint::Trend;
use super::control::Controller;
use super::newton::{Converged, Plane};
use super::{Run, Stop};
use crate::fem::linear::dot;
use crate::fem::model::ArcLength;
use crate::fem::system::{Remedy, Setback};

impl Run<'_, '_> {
    /// The method of Riks (1979). Each increment continues the last, and is corrected in the plane normal to that.
    pub(super) fn by_arc_length(&mut self, ArcLength { largest_factor, farthest }: ArcLength) -> Result<(), Stop> {
        let (stage, nodal) = (self.system.stage, self.system.dofs.len());
        let period = stage.span[1] - stage.span[0];
        let mut controller = Controller::new(stage, &self.course);
        loop {
            self.require_increments()?;
            // With this weight on the displacements, they count as much as the load in the first increment.
            let (trend, weight) = (self.course.trend.clone(), self.course.weight);
            let length = |change: &[f64], [from, to]: [f64; 2], weight: f64| {
                (0.5 * (weight * dot(&change[..nodal], &change[..nodal]) + (to - from).powi(2))).sqrt()
            };
            let (size, start) = (controller.size, self.system.time);
            let outcome = match &trend {
                None => self.increment(start + size, None, None),
                Some(Trend { change, times }) => {
                    let (ratio, rise) = (size / length(change, *times, weight), times[1] - times[0]);
                    let plane = Plane {
                        normal: change[..nodal].iter().map(|entry| weight * entry).collect(),
                        along_share: rise * period,
                    };
                    self.increment(start + ratio * rise, Some((change, ratio)), Some(&plane))
                }
            };
            let strays = |converged: &Converged| {
                trend.is_some()
                    && length(&self.change(), [start, converged.time], weight) > 1.1 * size
                    && size > 1.001 * stage.increments.minimum
            };
            let converged = match outcome {
                Ok(converged) if !strays(&converged) => converged,
                outcome => {
                    let turned =
                        Setback { cause: "the path turns too sharply".into(), remedy: Remedy::ShorterIncrement };
                    self.cut_back(&mut controller, size, outcome.err().unwrap_or(turned))?;
                    continue;
                }
            };
            let change = self.change();
            if trend.is_none() {
                self.course.weight = size * size / dot(&change[..nodal], &change[..nodal]).max(f64::MIN_POSITIVE);
            }
            self.course.trend = Some(Trend { change, times: [start, converged.time] });
            self.course.travelled += size;
            controller.succeed(converged.effort(), f64::INFINITY);
            controller.record(&mut self.course);
            let factor = stage.fraction_at(converged.time);
            let is_there = largest_factor.is_some_and(|largest| factor >= largest)
                || farthest
                    .is_some_and(|(dof, farthest)| self.system.dofs.value(&self.system.values, dof) / farthest >= 1.0);
            let has_goal = largest_factor.is_some() || farthest.is_some();
            let is_last = is_there || self.progress.increment + 1 >= stage.increments.max_count;
            (self.progress.load_factor, self.course.has_ended) = (Some(factor), is_there);
            self.accept(converged, stage.span[0] + self.course.travelled, is_last)?;
            if is_there || (is_last && !has_goal) {
                return Ok(());
            }
        }
    }
}
