//! Kinetic damping (Cundall 1976) and critical viscous damping, and the tests that a motion has come to rest.

use super::Analysis;
use super::state::KineticPeakDetector;
use crate::fem::dofs::{dot, max_abs};
use crate::fem::model::{AnalysisStep, CriticalDamping, CriticalFormula, RelaxationDamping};
use crate::fem::system::System;

/// The rest of a step is sampled at so many times, to tell whether its loading still changes.
const LOADING_SAMPLES: u32 = 32;

impl KineticPeakDetector {
    /// Takes the kinetic energy after an iteration. Returns whether kinetic damping is to stop the motion.
    pub fn has_peaked(&mut self, damping: &RelaxationDamping, energy: f64) -> bool {
        self.iterations += 1;
        self.falls = if energy < self.last_energy { self.falls + 1 } else { 0 };
        self.last_energy = energy;
        self.peak_energy = self.peak_energy.max(energy);
        let has_peaked = damping.kinetic.is_some_and(|kinetic| self.iterations >= kinetic.first && self.falls >= kinetic.falls.max(1));
        if has_peaked {
            self.last_energy = 0.0;
            self.falls = 0;
        }
        has_peaked
    }

    /// Takes the largest `distance` that a node has moved in an iteration.
    pub fn is_at_rest(&mut self, damping: &RelaxationDamping, distance: f64, is_balanced: bool) -> bool {
        let Some(criterion) = damping.stop_criterion else { return damping.tests_residual && is_balanced };
        let is_still = distance <= criterion.distance && self.iterations >= criterion.first;
        self.still_iterations = if is_still { self.still_iterations + 1 } else { 0 };
        self.still_iterations >= criterion.count && (is_balanced || !damping.tests_residual)
    }
}

impl CriticalDamping {
    /// The damping for a unit mass and a time increment of 1, from ω².
    pub(super) fn coefficient(&self, frequency_squared: f64) -> f64 {
        let omega = frequency_squared.max(0.0).sqrt().min(2.0 * self.ceiling).min(2.0);
        let coefficient = match self.formula {
            CriticalFormula::Plain => 2.0 * omega,
            CriticalFormula::Discrete => omega * (4.0 - omega * omega).sqrt(),
            CriticalFormula::Bounded => 2.0 * (omega / (1.0 + omega)).sqrt(),
        };
        coefficient.min(2.0)
    }
}

impl Analysis<'_, '_> {
    /// Slows the real motion at the end of a dynamic increment. Returns whether it has come to rest.
    pub(super) fn apply_relaxation_damping(&mut self, damping: &RelaxationDamping) -> bool {
        let distance = self.largest_free_change();
        let energy = self.system.kinetic_energy();
        let System { solution, assembler, .. } = &mut self.system;
        let mut velocity_factor = 1.0;
        if let Some(viscous) = damping.viscous {
            // The Rayleigh quotient of the increment gives its frequency.
            let increment = solution.increment();
            let stiffness = dot(&increment, &assembler.forces.internal) - dot(&increment, &assembler.old_forces.internal);
            let mass = 2.0 * assembler.masses.kinetic_energy(&solution.dofs, &increment);
            let coefficient = viscous.coefficient(self.progress.duration * self.progress.duration * stiffness / mass);
            velocity_factor = (2.0 - coefficient) / (2.0 + coefficient);
        }
        if self.state.peak_detector.has_peaked(damping, energy) {
            velocity_factor = 0.0;
        }
        for velocity in &mut solution.nodal.velocities {
            *velocity *= velocity_factor;
        }
        let dissipated = energy * (1.0 - velocity_factor * velocity_factor);
        self.progress.damping_work += dissipated;
        self.state.energy_balance.add(0.0, dissipated);

        let settings = solution.step.convergence;
        let forces = &assembler.forces;
        let reference_force = if settings.is_absolute { 1.0 } else { max_abs(forces.applied.iter().chain(&forces.reactions)) };
        let residual = max_abs(assembler.static_residual());
        let is_balanced = residual <= settings.tolerance * reference_force;
        // A motion also passes through its equilibrium, at full speed.
        let is_slow = energy > 0.0 && energy <= settings.tolerance.min(1e-2) * self.state.peak_detector.peak_energy;
        let is_at_rest = self.state.peak_detector.is_at_rest(damping, distance, is_slow && is_balanced)
            && has_final_loading(solution.step, solution.time);
        if is_at_rest && !is_balanced {
            self.observer.warn(&format!(
                "the step ends since the nodes hardly move, but a force of {residual:.3e} is left unbalanced; \
                 stop on the static residual, or on a smaller motion"
            ));
        } else if is_at_rest {
            self.observer.note("the motion has come to rest, which ends the step");
        }
        is_at_rest
    }
}

/// Whether the loading stays as it is at `time`. Otherwise a body that is at rest then has more to go through.
fn has_final_loading(step: &AnalysisStep, time: f64) -> bool {
    let end = step.span.end;
    let samples = (1..=LOADING_SAMPLES).map(|k| end - (end - time) * f64::from(LOADING_SAMPLES - k) / f64::from(LOADING_SAMPLES));
    let later_points = step.increments.time_points.iter().copied().filter(|point| *point > time);
    let conditions = || step.boundary_conditions.iter();
    let amplitudes = || conditions().map(|condition| &condition.value).chain(step.load_amplitudes());
    samples.chain(later_points).all(|later| {
        conditions().all(|condition| condition.is_active(later, end) == condition.is_active(time, end))
            && amplitudes().all(|amplitude| amplitude.at(later) == amplitude.at(time))
    })
}
