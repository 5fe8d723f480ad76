//! A step that goes through time in implicit increments: statics, implicit dynamics or heat transfer.

use super::convergence::Converged;
use super::increment::Predictor;
use super::incrementation::{Incrementation, NEAR_MINIMUM};
use super::state::{EnergyBalance, LastIncrement};
use super::{Analysis, Stop};
use crate::fem::dofs::{dot, max_abs};
use crate::fem::model::{AnalysisStep, Dynamics, Heat, Procedure, TimeSpan, ValueType};
use crate::fem::scheme::{Implicit, Scheme};
use crate::fem::system::{IncrementFailure, InternalForcePass, InverseMass, Retry, StabilityEstimator, System};

/// The error of a dynamic increment that is aimed at, and that which is refused, over the largest displacement.
const TARGET_ERROR: f64 = 2e-5;
const MAX_ERROR: f64 = 2e-4;
/// The next increment aims at this share of the allowed change of temperature or of creep rate.
const SAFETY_FACTOR: f64 = 0.8;

fn too_long(cause: &str) -> IncrementFailure {
    IncrementFailure::new(cause, Retry::ShorterIncrement)
}

impl Analysis<'_, '_> {
    pub(super) fn run_implicit(&mut self) -> Result<(), Stop> {
        let step = self.system.solution.step;
        if let Some(dynamics @ Dynamics { scheme: Scheme::Implicit(scheme), .. }) = step.procedure.dynamics()
            && !self.state.has_initial_rates
        {
            self.start_implicit_dynamics(dynamics, &**scheme)?;
        }
        let mut incrementation = Incrementation::new(step, &self.state);
        if step.creep_tolerance.is_some() && self.progress.increment == 0 {
            let outcome = self.system.start_creep(incrementation.minimum);
            self.or_stop(outcome)?;
        }
        let mut peak_displacement = self.state.peak_displacement;
        while self.system.solution.time < step.span.end && !self.state.has_ended {
            self.check_increment_limit()?;
            let start = self.system.solution.time;
            let span = TimeSpan { start, end: incrementation.end_time(start, step.span.end) };
            let may_shorten = incrementation.size > NEAR_MINIMUM * incrementation.minimum;
            let outcome = self.solve_time_increment(span).and_then(|converged| {
                Ok((converged, self.check_accuracy(span.length(), &mut peak_displacement, may_shorten)?))
            });
            match outcome {
                Ok((converged, max_growth)) => {
                    incrementation.accept(converged.coarse_iterations(), max_growth, &mut self.state);
                    self.state.has_ended = self.has_reached_steady_state(span.length());
                    self.state.peak_displacement = peak_displacement;
                    let change = self.system.solution.increment();
                    self.state.last_increment = Some(LastIncrement { change, start_time: span.start, end_time: span.end });
                    self.accept(converged, span.end, span.end >= step.span.end || self.state.has_ended)?;
                }
                Err(failure) => self.cut_back(&mut incrementation, span.length(), failure)?,
            }
        }
        Ok(())
    }

    fn start_implicit_dynamics(&mut self, dynamics: &Dynamics, scheme: &dyn Implicit) -> Result<(), Stop> {
        let step = self.system.solution.step;
        let limit = scheme.stability_limit();
        if dynamics.needs_critical_increment() || limit.is_finite() {
            let mut pass = InternalForcePass::new(&self.system);
            let estimator = StabilityEstimator::at_step_start(&mut self.system, &mut InverseMass::default());
            match estimator.and_then(|estimator| estimator.bounds(&mut self.system, &mut pass)) {
                Ok(bounds) => self.state.critical_increment = bounds.critical_increment(),
                Err(failure) if dynamics.needs_critical_increment() => return Err(self.stop(failure.cause)),
                Err(_) => {}
            }
        }
        let incrementation = Incrementation::new(step, &self.state);
        let stable = 0.5 * limit * self.state.critical_increment;
        if incrementation.maximum.min(step.span.length()) > stable {
            self.observer.warn(&format!("with 2 beta below gamma, a step over {stable:.3e} may be unstable; raise beta"));
        }

        let start = self.system.solution.time;
        let first_increment = incrementation.end_time(start, step.span.end) - start;
        let earlier_kinetic_energy = self.system.kinetic_energy();
        let brief_rule = scheme.rule(dynamics.smoothing * first_increment);
        let outcome = self.system.start_implicit_dynamics(first_increment, brief_rule, dynamics.starts_balanced);
        self.or_stop(outcome)?;
        if self.system.assembler.velocities_violate_a_joint(&self.system.solution) {
            self.observer.warn("the initial velocities do not keep to the joints, so they will jolt; correct them");
        }
        self.accept_initial_rates(earlier_kinetic_energy)
    }

    /// `earlier_kinetic_energy` is that before the constraints gave their velocities.
    pub(super) fn accept_initial_rates(&mut self, earlier_kinetic_energy: f64) -> Result<(), Stop> {
        let kinetic_energy = self.system.kinetic_energy();
        if self.progress.frames > 0 {
            self.progress.external_work += kinetic_energy - earlier_kinetic_energy;
        }
        self.state.has_initial_rates = true;
        self.state.energy_balance = EnergyBalance::new(kinetic_energy);
        self.show_initial_state()
    }

    fn solve_time_increment(&mut self, span: TimeSpan) -> Result<Converged, IncrementFailure> {
        let solution = &mut self.system.solution;
        let step = solution.step;
        let mut guess = None;
        if let Some(Dynamics { scheme: Scheme::Implicit(scheme), .. }) = step.procedure.dynamics() {
            solution.rule = Some(scheme.rule(span.length()));
            // A straight guess would stretch a beam or a shell that rotates.
            if !solution.dofs.has_finite_rotations() {
                guess = Some((solution.converged.nodal.velocities.clone(), span.length()));
            }
        } else if let Some(last) = &self.state.last_increment
            && step.convergence.extrapolates
            && !solution.is_thermal
            && let Some(ratio) = loading_ratio(step, last.span(), span)
        {
            guess = Some((last.change.clone(), ratio));
        }
        let predictor = guess.as_ref().map(|(direction, factor)| Predictor { direction, factor: *factor });
        self.solve_increment(span.end, predictor, None)
    }

    fn has_reached_steady_state(&mut self, duration: f64) -> bool {
        match &self.system.solution.step.procedure {
            Procedure::Heat(heat) => heat.steady_rate.is_some_and(|rate| self.largest_free_change() <= rate * duration),
            Procedure::Dynamic(Dynamics { relaxation_damping: Some(damping), .. }) => self.apply_relaxation_damping(damping),
            _ => false,
        }
    }

    /// The largest ratio of the next increment to this one that the accuracy allows. Fails if this one was too long.
    fn check_accuracy(&self, duration: f64, peak_displacement: &mut f64, may_shorten: bool) -> Result<f64, IncrementFailure> {
        let max_growth = match &self.system.solution.step.procedure {
            Procedure::Dynamic(dynamics) if dynamics.controls_error => self.check_motion(duration, peak_displacement, may_shorten)?,
            Procedure::Heat(Heat { largest_change: Some(allowed), .. }) => {
                let margin = allowed / self.largest_free_change();
                if margin < 1.0 {
                    return Err(too_long("a temperature changes by more than is allowed"));
                }
                SAFETY_FACTOR * margin
            }
            _ => f64::INFINITY,
        };
        Ok(max_growth.min(self.check_creep(duration)?))
    }

    /// Uses the error estimate h² Δa/12 of Zienkiewicz and Xie (1991). An increment that is refused still raises the peak.
    fn check_motion(&self, duration: f64, peak_displacement: &mut f64, may_shorten: bool) -> Result<f64, IncrementFailure> {
        let System { solution, assembler, .. } = &self.system;
        *peak_displacement = peak_displacement.max(solution.max_displacement(&solution.values)).max(1e-12 * solution.size);
        let mut acceleration_change = 0.0_f64;
        for (dof, has_inertia) in assembler.has_inertia(&solution.dofs).into_iter().enumerate() {
            if has_inertia {
                let change = solution.nodal.accelerations[dof] - solution.converged.nodal.accelerations[dof];
                acceleration_change = acceleration_change.max((change * solution.dof_scales[dof]).abs());
            }
        }
        let error = duration * duration * acceleration_change / 12.0;
        if error > MAX_ERROR * *peak_displacement && may_shorten {
            return Err(too_long("the motion is too fast for the increment"));
        }
        Ok(if error > 0.0 { (TARGET_ERROR * *peak_displacement / error).cbrt().max(0.5) } else { f64::INFINITY })
    }

    fn check_creep(&self, duration: f64) -> Result<f64, IncrementFailure> {
        let System { solution, assembler, ranks, .. } = &self.system;
        let Some(tolerance) = solution.step.creep_tolerance else { return Ok(f64::INFINITY) };
        let points = assembler.blocks.iter().flat_map(|block| block.state.old.points.iter().zip(&block.state.new.points));
        let error = ranks.max(max_abs(points.map(|(old, new)| (new.creep_rate - old.creep_rate) * duration)));
        if error > tolerance {
            return Err(too_long("the rate of creep changes by more than its tolerance"));
        }
        Ok((SAFETY_FACTOR * tolerance / error).sqrt())
    }
}

/// The ratio of the change of the loading over `next` to that over `last`, if the two are nearly proportional.
fn loading_ratio(step: &AnalysisStep, last: TimeSpan, next: TimeSpan) -> Option<f64> {
    let changes_over = |TimeSpan { start, end }: TimeSpan| {
        let mut changes = Vec::new();
        for condition in &step.boundary_conditions {
            changes.push(match condition.value_type {
                ValueType::Absolute | ValueType::Relative => condition.value.at(end) - condition.value.at(start),
                ValueType::Ramped | ValueType::Velocity | ValueType::Acceleration => step.fraction_at(end) - step.fraction_at(start),
            });
        }
        changes.extend(step.load_amplitudes().map(|amplitude| amplitude.at(end) - amplitude.at(start)));
        changes
    };
    let old = changes_over(last);
    let new = changes_over(next);
    let (old_square, new_square, product) = (dot(&old, &old), dot(&new, &new), dot(&old, &new));
    if old_square == 0.0 && new_square == 0.0 {
        return Some(next.length() / last.length());
    }
    let is_parallel = product > 0.0 && product * product > 0.98 * old_square * new_square;
    (is_parallel && product < 4.0 * old_square).then(|| product / old_square)
}
