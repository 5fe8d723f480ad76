//! The arc-length method of Riks (1979). The load factor λ is an unknown, and an increment has the length
//!
//!   Δl² = (w Δu · Δu + Δt²)/2,
//!
//! where the time t stands for λ. Each increment continues the last, and is corrected in the plane that is normal to that.

use super::convergence::Converged;
use super::increment::Predictor;
use super::incrementation::{Incrementation, NEAR_MINIMUM};
use super::newton::NormalPlane;
use super::state::LastIncrement;
use super::{Analysis, Stop};
use crate::fem::dofs::dot;
use crate::fem::model::ArcLength;
use crate::fem::system::{IncrementFailure, Retry};

/// An increment that comes out longer than its predictor by this factor has turned too sharply.
const MAX_LENGTH_RATIO: f64 = 1.1;

impl Analysis<'_, '_> {
    pub(super) fn run_arc_length(&mut self, ArcLength { largest_factor, farthest }: ArcLength) -> Result<(), Stop> {
        let step = self.system.solution.step;
        let mut incrementation = Incrementation::new(step, &self.state);
        loop {
            self.check_increment_limit()?;
            let length = incrementation.size;
            let converged = match self.solve_arc(length) {
                Ok(converged) => converged,
                Err(failure) => {
                    self.cut_back(&mut incrementation, length, failure)?;
                    continue;
                }
            };
            let solution = &self.system.solution;
            let change = solution.increment();
            if self.state.last_increment.is_none() {
                // With this w, the displacements count as much as the load in the first increment.
                self.state.arc_length.displacement_weight = length * length / self.nodal_square(&change).max(f64::MIN_POSITIVE);
            }
            self.state.last_increment = Some(LastIncrement { change, start_time: solution.time, end_time: converged.time });
            self.state.arc_length.total_length += length;
            incrementation.accept(converged.coarse_iterations(), f64::INFINITY, &mut self.state);

            let load_factor = step.fraction_at(converged.time);
            let has_goal = largest_factor.is_some() || farthest.is_some();
            let is_at_goal = largest_factor.is_some_and(|largest| load_factor >= largest)
                || farthest.is_some_and(|(dof, farthest)| solution.dofs.value(&solution.values, dof) / farthest >= 1.0);
            let is_last = is_at_goal || self.progress.increment + 1 >= step.increments.max_count;
            self.progress.load_factor = Some(load_factor);
            self.state.has_ended = is_at_goal;
            self.accept(converged, step.span.start + self.state.arc_length.total_length, is_last)?;
            if is_at_goal || (is_last && !has_goal) {
                return Ok(());
            }
        }
    }

    /// Δu · Δu, over the nodal degrees of freedom.
    fn nodal_square(&self, change: &[f64]) -> f64 {
        let nodal = &change[..self.system.solution.dofs.len()];
        dot(nodal, nodal)
    }

    fn arc_length(&self, change: &[f64], duration: f64) -> f64 {
        (0.5 * (self.state.arc_length.displacement_weight * self.nodal_square(change) + duration.powi(2))).sqrt()
    }

    /// Solves an increment of this arc `length`. The first of the step is under load control.
    fn solve_arc(&mut self, length: f64) -> Result<Converged, IncrementFailure> {
        let step = self.system.solution.step;
        let start = self.system.solution.time;
        let Some(last) = self.state.last_increment.clone() else { return self.solve_increment(start + length, None, None) };
        let last_duration = last.span().length();
        let factor = length / self.arc_length(&last.change, last_duration);
        let nodal_change = &last.change[..self.system.solution.dofs.len()];
        let plane = NormalPlane {
            displacements: nodal_change.iter().map(|entry| self.state.arc_length.displacement_weight * entry).collect(),
            load_factor: last_duration * step.span.length(),
        };
        let predictor = Predictor { direction: &last.change, factor };
        let converged = self.solve_increment(start + factor * last_duration, Some(predictor), Some(&plane))?;
        let actual_length = self.arc_length(&self.system.solution.increment(), converged.time - start);
        if actual_length > MAX_LENGTH_RATIO * length && length > NEAR_MINIMUM * step.increments.minimum {
            return Err(IncrementFailure::new("the path turns too sharply", Retry::ShorterIncrement));
        }
        Ok(converged)
    }
}
