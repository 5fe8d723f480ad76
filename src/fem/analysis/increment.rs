//! Solves one increment of an implicit step, or has it cut back.

use super::convergence::Converged;
use super::incrementation::Incrementation;
use super::newton::{Controls, Newton, NormalPlane};
use super::{Analysis, Stop};
use crate::fem::dofs::add_scaled;
use crate::fem::model::Procedure;
use crate::fem::system::{IncrementFailure, Retry};
use crate::law::Capabilities;

/// The share of the initial stiffness in the matrix, when a law's tangent may be singular and Newton's method has failed.
const REGULARISING_SHARE: f64 = 0.02;

/// A first guess of the increment of the values: `factor` times `direction`.
#[derive(Clone, Copy)]
pub(super) struct Predictor<'p> {
    pub direction: &'p [f64],
    pub factor: f64,
}

impl Analysis<'_, '_> {
    fn has_law_with(&self, property: impl Fn(&Capabilities) -> bool) -> bool {
        self.system.assembler.material_blocks().any(|(_, material)| property(&material.law.material.definition.capabilities))
    }

    /// Tries the variants of Newton's method that may help, in turn, on the increment that ends at `time`.
    pub(super) fn solve_increment(
        &mut self,
        time: f64,
        predictor: Option<Predictor<'_>>,
        plane: Option<&NormalPlane>,
    ) -> Result<Converged, IncrementFailure> {
        let step = self.system.solution.step;
        if let Procedure::Relaxation(settings) = &step.procedure {
            self.predict(predictor, true);
            return self.solve_by_relaxation(settings, time);
        }
        let controls = |usual_iterations: usize, patience: usize| Controls {
            max_iterations: step.convergence.max_iterations.unwrap_or(usual_iterations),
            patience,
            always_line_search: true,
            initial_stiffness_share: 0.0,
        };
        // With an inexact tangent the convergence is only linear.
        let is_inexact = self.has_law_with(|law| law.inexact_tangent || law.external) || !self.system.assembler.contacts.is_empty();
        let plain = if is_inexact { controls(100, 8) } else { controls(25, 4) };
        let mut variants = vec![(Controls { always_line_search: step.convergence.always_line_search, ..plain }, predictor)];
        if self.has_law_with(|law| law.singular_tangent) {
            variants.push((Controls { initial_stiffness_share: REGULARISING_SHARE, ..controls(300, 40) }, predictor));
        }
        // A fixed increment cannot be cut back, so it is tried again with more care.
        if step.increments.minimum >= step.increments.maximum && plane.is_none() {
            variants.push((controls(100, 10), None));
        }

        let mut first_failure = None;
        for (controls, predictor) in variants {
            self.predict(predictor, first_failure.is_none());
            let mut newton = Newton {
                time,
                controls,
                plane,
                peak_force: self.peak_force(),
                checks_singularity: std::mem::take(&mut self.checks_singularity),
                interrupt: self.interrupt,
                observer: self.observer,
            };
            match newton.solve(&mut self.system) {
                Err(failure) if matches!(failure.retry, Retry::ShorterCorrection | Retry::OtherIteration) => {
                    first_failure.get_or_insert(failure);
                }
                outcome => return outcome,
            }
        }
        Err(first_failure.expect("there is always one variant"))
    }

    /// Sets the values from which an iteration starts.
    fn predict(&mut self, predictor: Option<Predictor<'_>>, is_first_try: bool) {
        self.system.assembler.contacts.searches = 0;
        let solution = &mut self.system.solution;
        solution.reset_values();
        if let Some(Predictor { direction, factor }) = predictor {
            add_scaled(&mut solution.values, direction, factor);
        }
        if self.progress.increment == 0 && is_first_try {
            for (dof, value) in &solution.step.initial_guess {
                if let Some(index) = solution.dofs.index(*dof) {
                    solution.values[index] = *value;
                }
            }
        }
    }

    /// Shortens the increment after a failure at the size `tried`, or stops the analysis.
    pub(super) fn cut_back(&mut self, incrementation: &mut Incrementation<'_>, tried: f64, failure: IncrementFailure) -> Result<(), Stop> {
        let IncrementFailure { cause, retry } = failure;
        if retry == Retry::Never {
            return Err(self.stop(cause));
        }
        if !incrementation.cut_back(tried) {
            return Err(self.stop(format!("{cause}, even in an increment of {tried:.3e}, which is the smallest allowed")));
        }
        self.observer.note(&format!("cutting back to {:.3e}: {cause}", incrementation.size));
        Ok(())
    }
}
