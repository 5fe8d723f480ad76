//! Newton's method with a line search, on one increment (Crisfield 1991, chapter 9).

use std::sync::atomic::{AtomicBool, Ordering};

use super::Observer;
use super::convergence::{Converged, ResidualNorms};
use crate::fem::dofs::{add_scaled, dot};
use crate::fem::model::AnalysisStep;
use crate::fem::system::{IncrementFailure, Linearisation, LinearisationRequest, Retry, System, contact};

/// When the iteration stagnates at a kink of a law, this relative residual is accepted.
const STAGNATION_TOLERANCE: f64 = 1e-5;
/// A line search ends once the work of the residual on the correction has reversed by less than this share.
const LINE_SEARCH_TOLERANCE: f64 = 0.5;
const MAX_LINE_SEARCHES: usize = 5;
/// In one increment, a correction is halved at most so many times because an element refuses it.
const MAX_REFUSALS: usize = 6;
/// A correction goes at most this share of the way to inverting an element.
const INVERSION_MARGIN: f64 = 0.5;
/// An iteration makes progress if it brings the residual below this share of the least so far.
const PROGRESS: f64 = 0.95;

#[derive(Clone, Copy)]
pub(super) struct Controls {
    pub max_iterations: usize,
    /// So many iterations in a row may make no progress.
    pub patience: usize,
    pub always_line_search: bool,
    pub initial_stiffness_share: f64,
}

/// For the arc-length method: the corrections stay normal to a direction in the displacements and the load factor.
pub(super) struct NormalPlane {
    pub displacements: Vec<f64>,
    pub load_factor: f64,
}

pub(super) struct Newton<'a> {
    /// The time at the end of the increment. The arc-length method starts from it.
    pub time: f64,
    pub controls: Controls,
    pub plane: Option<&'a NormalPlane>,
    /// The largest reference force of the earlier increments.
    pub peak_force: f64,
    pub checks_singularity: bool,
    pub interrupt: &'a AtomicBool,
    pub observer: &'a mut dyn Observer,
}

struct Iterate {
    time: f64,
    linearisation: Linearisation,
    norms: ResidualNorms,
}

struct Correction {
    values: Vec<f64>,
    /// The correction of the load factor, under the arc-length method.
    load_factor: f64,
}

/// What the iteration has met so far.
struct History {
    /// The relative residual after each iteration.
    residuals: Vec<f64>,
    least_residual: f64,
    iterations_without_progress: usize,
    uses_line_search: bool,
    refusals: usize,
    /// What has kept the last correction short, if anything has.
    obstacle: Option<String>,
}

impl Newton<'_> {
    /// Starts from the present values of the system.
    pub fn solve(&mut self, system: &mut System<'_>) -> Result<Converged, IncrementFailure> {
        let step = system.solution.step;
        let mut iterate = self.first_iterate(system)?;
        let mut history = History::new(&self.controls);
        while history.may_go_on(&self.controls) && iterate.norms.residual.is_finite() {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(IncrementFailure::interrupted());
            }
            let last_residual = iterate.norms.residual;
            let correction = self.solve_for_correction(system, &mut iterate)?;
            let max_length = self.admissible_length(system, &correction, &mut history);
            let restricted_length;
            (iterate, restricted_length) = self.line_search(system, &iterate, &correction, max_length, &mut history)?;

            history.residuals.push(iterate.norms.relative());
            if has_converged(step, &iterate.norms, last_residual, history.residuals.len()) {
                let reference_force = iterate.norms.reference_force;
                return Ok(Converged { time: iterate.time, residuals: history.residuals, reference_force });
            }
            history.note_progress(iterate.norms.residual, restricted_length);
        }
        let unbalanced = || format!("Newton's method does not converge: {}", iterate.norms.describe(&system.solution));
        Err(IncrementFailure::new(history.obstacle.unwrap_or_else(unbalanced), Retry::OtherIteration))
    }

    fn linearise(&self, system: &mut System<'_>, time: f64, is_at_start: bool) -> Result<Iterate, IncrementFailure> {
        let start = system.solution.time;
        let linearisation = system.linearise(&LinearisationRequest {
            time,
            duration: if system.solution.step.procedure.is_arc_length() { 0.0 } else { time - start },
            initial_stiffness_share: self.controls.initial_stiffness_share,
            // The stiffness of a load that is far from balanced would be a poor guide.
            load_stiffness_time: if is_at_start { start } else { time },
            wants_reference_load: self.plane.is_some(),
        })?;
        Ok(Iterate { time, norms: ResidualNorms::new(system, &linearisation, self.peak_force), linearisation })
    }

    /// Linearises at the present values and, at the start of a step, tests the matrix for rigid-body motions.
    fn first_iterate(&mut self, system: &mut System<'_>) -> Result<Iterate, IncrementFailure> {
        let iterate = self.linearise(system, self.time, system.is_at_start())?;
        if !self.checks_singularity {
            return Ok(iterate);
        }
        let Err(failure) = system.check_singular() else { return Ok(iterate) };
        let has_hourglass_modes = system.assembler.material_blocks().any(|(_, material)| material.block.formulation.has_hourglass_modes());
        if system.solution.stabilise_hourglass || !has_hourglass_modes {
            return Err(failure);
        }
        // The stresses are still right if no load does work on the mode. If one does, the iteration will fail.
        system.solution.stabilise_hourglass = true;
        let iterate = self.linearise(system, self.time, true)?;
        system.check_singular()?;
        self.observer.warn(
            "the reduced elements have a free hourglass mode, so the displacements are not unique; \
             use more elements across, or more points",
        );
        Ok(iterate)
    }

    fn solve_for_correction(&self, system: &mut System<'_>, iterate: &mut Iterate) -> Result<Correction, IncrementFailure> {
        // The linear solution is loose while the iterate is far off, and then as tight as quadratic convergence needs.
        let norms = &iterate.norms;
        let loosest = if system.solution.model.joints.is_empty() { 1e-3 } else { 1e-12 };
        let sufficient = 0.01 * norms.allowed(&system.solution.step.convergence) / norms.residual;
        let tolerance = (0.1 * norms.residual / norms.reference_force).min(1e-4).max(sufficient).clamp(1e-12, loosest);

        let Linearisation { right_hand_side, reference_load, .. } = &mut iterate.linearisation;
        let mut values = if system.assembler.contacts.points.is_empty() {
            system.solve(right_hand_side, tolerance)?
        } else {
            contact::solve(system, right_hand_side, self.time)?
        };
        let mut load_factor = 0.0;
        if let (Some(plane), Some(reference_load)) = (self.plane, reference_load) {
            let per_load_factor = system.solve(reference_load, tolerance)?;
            load_factor = -dot(&plane.displacements, &values) / (dot(&plane.displacements, &per_load_factor) + plane.load_factor);
            add_scaled(&mut values, &per_load_factor, load_factor);
        }
        system.assembler.complete_correction(&system.solution, &mut values);
        Ok(Correction { values, load_factor })
    }

    /// The share of a correction that inverts no element, distorts no membrane too much, and moves no node too far.
    fn admissible_length(&mut self, system: &System<'_>, correction: &Correction, history: &mut History) -> f64 {
        let System { solution, assembler, ranks, .. } = system;
        let length = (solution.step.convergence.max_correction / solution.max_displacement(&correction.values)).min(1.0);
        if !solution.step.finite_strain {
            return length;
        }
        let trial = solution.trial(solution.time, 0.0);
        let mut worst = (0.0, 0);
        let mut edge_change = 0.0_f64;
        for block in &assembler.blocks {
            let of_block = block.inverse_step_to_inversion(&trial, &correction.values);
            if of_block.0 > worst.0 {
                worst = of_block;
            }
            edge_change = edge_change.max(block.element.max_edge_change(&solution.dofs, &correction.values));
        }
        let (inverse_step, element) = ranks.max_with_index(worst.0, worst.1);
        let name = || solution.model.mesh.element_name(element);
        if inverse_step > INVERSION_MARGIN {
            history.obstacle = Some(format!("element {} is being inverted", name()));
        }
        if inverse_step >= 1.0 && system.is_at_start() {
            self.observer.note(&format!(
                "the first correction would invert element {}, with a stretch of {:.6}, so it is shortened; \
                 plain Newton would need {} load steps",
                name(),
                1.0 - inverse_step,
                inverse_step.floor() + 1.0
            ));
        }
        length.min(INVERSION_MARGIN / inverse_step.max(ranks.max(edge_change)))
    }

    /// Applies at most `length` times the correction, and less if an element refuses that or if it overshoots. Returns the new
    /// iterate, and the length if something other than overshooting has kept it below 1.
    fn line_search(
        &self,
        system: &mut System<'_>,
        from: &Iterate,
        correction: &Correction,
        mut length: f64,
        history: &mut History,
    ) -> Result<(Iterate, Option<f64>), IncrementFailure> {
        let work_of_residual = |iterate: &Iterate| dot(&correction.values, &iterate.linearisation.right_hand_side.forces);
        let initial_work = work_of_residual(from);
        let may_search = history.uses_line_search
            && system.solution.model.joints.is_empty()
            && from.norms.meets_constraints
            && self.plane.is_none()
            && initial_work > 0.0;
        let base = system.solution.values.clone();
        let mut searches = 0;
        loop {
            system.solution.apply_correction(&base, &correction.values, length);
            let time = from.time + length * correction.load_factor * system.solution.step.span.length();
            let iterate = match self.linearise(system, time, false) {
                Err(failure) if failure.retry == Retry::ShorterCorrection && history.refusals < MAX_REFUSALS => {
                    length *= 0.5;
                    history.refusals += 1;
                    history.obstacle = Some(failure.cause);
                    continue;
                }
                outcome => outcome?,
            };
            let work_ratio = work_of_residual(&iterate) / initial_work;
            if may_search && work_ratio < -LINE_SEARCH_TOLERANCE && searches < MAX_LINE_SEARCHES {
                // The secant's estimate of where the work vanishes.
                length *= (1.0 - work_ratio).recip().max(0.25);
                searches += 1;
                continue;
            }
            return Ok((iterate, (length < 1.0 && searches == 0).then_some(length)));
        }
    }
}

fn has_converged(step: &AnalysisStep, norms: &ResidualNorms, last_residual: f64, iterations: usize) -> bool {
    let settings = &step.convergence;
    let mut allowed = norms.allowed(settings);
    // What the energy-momentum scheme leaves adds up over the increments, so it goes on for as long as it can gain.
    if step.procedure.conserves_energy_and_momentum() && last_residual > allowed {
        allowed *= 0.01;
    }
    let has_stagnated = iterations > 3 && norms.residual > 0.5 * last_residual && !settings.is_absolute;
    let is_acceptable = norms.residual <= STAGNATION_TOLERANCE.min(1e3 * settings.tolerance) * norms.reference_force;
    norms.meets_constraints && (norms.residual <= allowed || (has_stagnated && is_acceptable))
}

impl History {
    fn new(controls: &Controls) -> Self {
        Self {
            residuals: Vec::new(),
            least_residual: f64::INFINITY,
            iterations_without_progress: 0,
            uses_line_search: controls.always_line_search,
            refusals: 0,
            obstacle: None,
        }
    }

    fn may_go_on(&self, controls: &Controls) -> bool {
        self.residuals.len() < controls.max_iterations && self.iterations_without_progress <= controls.patience
    }

    fn note_progress(&mut self, residual: f64, restricted_length: Option<f64>) {
        if residual < PROGRESS * self.least_residual {
            self.least_residual = residual;
            self.iterations_without_progress = 0;
        } else {
            self.iterations_without_progress += 1;
        }
        self.uses_line_search |= self.iterations_without_progress >= 2;
        match restricted_length {
            // A restricted correction leaves work to do, so its residual says nothing of divergence.
            Some(length) if length > 1e-3 => {
                self.least_residual = f64::INFINITY;
                self.iterations_without_progress = 0;
            }
            Some(_) => {}
            None => self.obstacle = None,
        }
    }
}
