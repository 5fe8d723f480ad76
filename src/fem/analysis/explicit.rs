//! A step of explicit dynamics.

use std::sync::atomic::Ordering;

use super::convergence::Converged;
use super::incrementation::Incrementation;
use super::state::EnergyBalance;
use super::{Analysis, Stop};
use crate::fem::model::{Dynamics, TimeSpan};
use crate::fem::scheme::{Accuracy, EquationsOfMotion, EvaluationFailed, Explicit, Kinematics, TimeIncrement};
use crate::fem::system::{
    FrequencyBounds, IncrementFailure, InternalForcePass, InverseMass, Retry, Solution, StabilityEstimator, System, impact,
};

/// An element counts as crushed when the critical increment has fallen to this share of its first value.
const CRUSHED: f64 = 1e-3;
/// The most increments that a step may need.
const MAX_INCREMENTS: f64 = 1e9;
/// The factor on an increment that could not be evaluated, and that by which it then grows again.
const CUTBACK_FACTOR: f64 = 0.25;
const GROWTH_FACTOR: f64 = 1.5;
/// The energy that a scheme has made, over all that was available: enough for a warning, and enough to stop.
const DOUBTFUL_GAIN: f64 = 0.25;
const UNSTABLE_GAIN: f64 = 1e4;
/// The energy balance of the first increments is too coarse for a warning.
const UNCHECKED_INCREMENTS: usize = 20;
/// An increment counts as stable up to this multiple of the estimate.
const STABLE_TOLERANCE: f64 = 1.0 + 1e-6;

/// All that the increments of a step work in.
struct ExplicitWorkspace<'a> {
    pass: InternalForcePass<'a>,
    mass: InverseMass,
    estimator: StabilityEstimator,
    old: Kinematics,
    new: Kinematics,
    /// The history vectors and the work vectors of the scheme.
    vectors: Vec<f64>,
}

/// The system, as a scheme sees it during one increment.
struct Equations<'e, 'a> {
    system: &'e mut System<'a>,
    pass: &'e mut InternalForcePass<'a>,
    mass: &'e mut InverseMass,
    span: TimeSpan,
    failure: Option<IncrementFailure>,
}

fn copy_to_solution(state: &Kinematics, solution: &mut Solution<'_>) {
    let count = solution.dofs.len();
    solution.values[..count].copy_from_slice(&state.positions);
    solution.nodal.velocities[..count].copy_from_slice(&state.velocities);
}

fn copy_from_solution(state: &mut Kinematics, solution: &Solution<'_>) {
    let count = solution.dofs.len();
    solution.values[..count].clone_into(&mut state.positions);
    solution.nodal.velocities[..count].clone_into(&mut state.velocities);
    solution.nodal.accelerations[..count].clone_into(&mut state.accelerations);
}

impl EquationsOfMotion for Equations<'_, '_> {
    fn accelerate(&mut self, fraction: f64, state: &mut Kinematics) -> Result<(), EvaluationFailed> {
        let time = self.span.end - (1.0 - fraction) * self.span.length();
        copy_to_solution(state, &mut self.system.solution);
        self.failure = self.pass.accelerate(self.system, self.mass, time, self.span.length()).err();
        copy_from_solution(state, &self.system.solution);
        if self.failure.is_some() { Err(EvaluationFailed) } else { Ok(()) }
    }
}

impl<'a> Analysis<'a, '_> {
    pub(super) fn run_explicit(&mut self, dynamics: &Dynamics, scheme: &dyn Explicit) -> Result<(), Stop> {
        let step = self.system.solution.step;
        let mut work = self.make_explicit_workspace(scheme)?;
        if !self.state.has_initial_rates {
            self.start_explicit_dynamics(&mut work, dynamics, scheme)?;
        }
        let mut incrementation = Incrementation::new(step, &self.state);
        let minimum = (CRUSHED.powi(2) * self.state.critical_increment.min(incrementation.maximum)).min(1e-6 * step.span.length());
        // The limit that the error estimate, or a failure, puts on the increment.
        let mut accuracy_limit = if self.state.next_increment > 0.0 { self.state.next_increment } else { f64::INFINITY };
        while self.system.solution.time < step.span.end && !self.state.has_ended {
            self.check_increment_limit()?;
            if self.interrupt.load(Ordering::Relaxed) {
                return self.or_stop(Err(IncrementFailure::interrupted()));
            }
            incrementation.size = self.choose_increment(&mut work, dynamics, scheme)?.min(accuracy_limit);
            let start = self.system.solution.time;
            let span = TimeSpan { start, end: incrementation.end_time(start, step.span.end) };
            let (factor, cause) = match self.advance(&mut work, scheme, span) {
                Ok(Accuracy { is_accepted: true, max_growth }) => {
                    accuracy_limit = if max_growth.is_finite() { max_growth * incrementation.size } else { GROWTH_FACTOR * accuracy_limit };
                    self.state.next_increment = accuracy_limit;
                    self.accept_explicit_increment(&work, dynamics, span.end)?;
                    continue;
                }
                Ok(Accuracy { max_growth, .. }) => (max_growth, "the error of the increment stays over its tolerance".into()),
                Err(IncrementFailure { cause, retry: Retry::Never }) => return Err(self.stop(cause)),
                Err(IncrementFailure { cause, .. }) => (CUTBACK_FACTOR, cause),
            };
            accuracy_limit = factor * span.length();
            if accuracy_limit < minimum {
                return Err(self.stop(format!("{cause}, even in an increment of {:.3e}", span.length())));
            }
            self.system.restore();
        }
        Ok(())
    }

    fn make_explicit_workspace(&mut self, scheme: &dyn Explicit) -> Result<ExplicitWorkspace<'a>, Stop> {
        let pass = InternalForcePass::new(&self.system);
        let mut mass = InverseMass::default();
        let estimator = if self.state.has_initial_rates {
            StabilityEstimator::new(&self.system, &mut mass)
        } else {
            StabilityEstimator::at_step_start(&mut self.system, &mut mass)
        };
        let estimator = self.or_stop(estimator)?;
        let count = self.system.solution.dofs.len();
        // The history of another scheme, before a restart, means something else.
        if self.state.explicit.history.len() != scheme.history_vectors() * count {
            self.state.explicit.history = vec![0.0; scheme.history_vectors() * count];
        }
        let vectors = vec![0.0; (scheme.history_vectors() + scheme.work_vectors()) * count];
        Ok(ExplicitWorkspace { pass, mass, estimator, old: Kinematics::default(), new: Kinematics::default(), vectors })
    }

    fn start_explicit_dynamics(&mut self, work: &mut ExplicitWorkspace<'a>, dynamics: &Dynamics, scheme: &dyn Explicit) -> Result<(), Stop> {
        let span = self.system.solution.step.span;
        let bounds = self.frequency_bounds(work)?;
        self.state.critical_increment = bounds.critical_increment();
        let increment = self.choose_increment(work, dynamics, scheme)?;
        let stable = bounds.stable_increment(scheme.stability_limit());
        self.observer.note(&format!("the stable time increment is {stable:.3e}, set by {}; taking {increment:.3e}", self.controller_of(&bounds)));
        if increment > stable * STABLE_TOLERANCE {
            self.observer.warn(&format!("the increment of {increment:.3e} may be unstable; one of {stable:.3e} is not"));
        }
        if span.length() / increment > MAX_INCREMENTS {
            return Err(self.stop(format!(
                "it would take over {MAX_INCREMENTS:e} increments of {increment:.3e}; check the units, or use an implicit scheme"
            )));
        }
        let earlier_kinetic_energy = self.system.kinetic_energy();
        let first_increment = increment.min(span.end - self.system.solution.time);
        let outcome = work.pass.start_explicit_dynamics(&mut self.system, &mut work.mass, first_increment, dynamics.starts_balanced);
        self.or_stop(outcome)?;
        work.mass.has_new_pattern = false;
        self.accept_initial_rates(earlier_kinetic_energy)
    }

    fn frequency_bounds(&mut self, work: &mut ExplicitWorkspace<'a>) -> Result<FrequencyBounds, Stop> {
        if std::mem::take(&mut self.state.explicit.is_estimate_stale) {
            work.estimator = self.or_stop(StabilityEstimator::new(&self.system, &mut work.mass))?;
            StabilityEstimator::forget_frequencies(&mut self.system);
        }
        let bounds = work.estimator.bounds(&mut self.system, &mut work.pass);
        self.or_stop(bounds)
    }

    /// Names what controls the stable increment.
    fn controller_of(&self, bounds: &FrequencyBounds) -> String {
        match bounds.controlling_element {
            Some(element) => format!("element {}", self.system.solution.model.mesh.element_name(element)),
            None => "the springs".into(),
        }
    }

    /// The increment that the deck asks for, unless that is not stable.
    fn choose_increment(&mut self, work: &mut ExplicitWorkspace<'a>, dynamics: &Dynamics, scheme: &dyn Explicit) -> Result<f64, Stop> {
        let step = self.system.solution.step;
        let bounds = self.frequency_bounds(work)?;
        let critical = bounds.critical_increment();
        if critical < CRUSHED * self.state.critical_increment && self.state.critical_increment.is_finite() {
            return Err(self.stop(format!("{} is crushed: its stable time increment has fallen to {critical:.3e}", self.controller_of(&bounds))));
        }
        let of_critical = dynamics.critical_fractions.maximum.map_or(f64::INFINITY, |fraction| fraction * critical);
        let mut increment = of_critical.min(step.increments.maximum);
        let stable = bounds.stable_increment(scheme.stability_limit());
        if let Some(share) = dynamics.stable_share
            && increment > stable * STABLE_TOLERANCE
        {
            increment = share * stable;
        }
        Ok(increment.min(step.span.length()))
    }

    fn advance(&mut self, work: &mut ExplicitWorkspace<'a>, scheme: &dyn Explicit, span: TimeSpan) -> Result<Accuracy, IncrementFailure> {
        let ExplicitWorkspace { pass, mass, old, new, vectors, .. } = work;
        let history = &self.state.explicit.history;
        if !self.system.assembler.contacts.is_empty() {
            impact::resolve(&mut self.system, mass, span.length(), history, scheme.extrapolation_factor())?;
        }
        copy_from_solution(old, &self.system.solution);
        if new.positions.is_empty() {
            new.clone_from(old);
        }
        vectors[..history.len()].copy_from_slice(history);
        let last_length = self.system.solution.converged.duration;
        let count = if last_length > 0.0 { self.progress.increment } else { 0 };
        let mut equations = Equations { system: &mut self.system, pass, mass, span, failure: None };
        let increment = TimeIncrement { equations: &mut equations, length: span.length(), count, last_length, old, new, vectors };
        let Ok(accuracy) = scheme.advance(increment) else {
            return Err(equations.failure.unwrap_or_else(IncrementFailure::interrupted));
        };
        copy_to_solution(new, &mut self.system.solution);
        pass.finish_increment(&mut self.system, span.end);
        Ok(accuracy)
    }

    fn accept_explicit_increment(&mut self, work: &ExplicitWorkspace<'a>, dynamics: &Dynamics, time: f64) -> Result<(), Stop> {
        let state = &mut self.state.explicit;
        let history_length = state.history.len();
        state.history.copy_from_slice(&work.vectors[..history_length]);
        state.is_estimate_stale = work.mass.has_new_pattern;
        self.state.has_ended = dynamics.relaxation_damping.is_some_and(|damping| self.apply_relaxation_damping(&damping));
        let is_last = time >= self.system.solution.step.span.end || self.state.has_ended;
        self.accept(Converged { time, residuals: Vec::new(), reference_force: 0.0 }, time, is_last)?;
        if self.progress.has_history_output { self.check_energy_balance() } else { Ok(()) }
    }

    /// An unstable scheme makes energy.
    fn check_energy_balance(&mut self) -> Result<(), Stop> {
        let System { solution, assembler, .. } = &self.system;
        let EnergyBalance { external, internal, scale, has_warned } = self.state.energy_balance;
        let unit_speed_energy = assembler.masses.kinetic_energy(&solution.dofs, &solution.dof_scales);
        let round_off = 1e-20 * unit_speed_energy * (solution.size / self.progress.duration).powi(2);
        let gain = (self.system.kinetic_energy() + internal - external) / (scale + round_off).max(f64::MIN_POSITIVE);
        if gain.is_nan() || gain > UNSTABLE_GAIN {
            return Err(self.stop("the motion has become unstable, and makes energy; take a smaller time increment".into()));
        }
        if gain > DOUBTFUL_GAIN && self.progress.increment > UNCHECKED_INCREMENTS && !has_warned {
            self.state.energy_balance.has_warned = true;
            let (percent, time) = (100.0 * gain, self.progress.time);
            self.observer.warn(&format!("the energy is {percent:.0} % too high at the time {time:.3e}; take a smaller time increment"));
        }
        Ok(())
    }
}
