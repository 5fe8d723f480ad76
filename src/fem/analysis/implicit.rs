//! A stage that goes through time by implicit increments: statics, dynamics or conduction.

use super::checkpoint::Trend;
use super::control::Controller;
use super::newton::Converged;
use super::{Run, Stop};
use crate::fem::linear::dot;
use crate::fem::model::{AnalysisStep, Dynamics, Heat, Procedure, ValueType};
use crate::fem::scheme::Scheme;
use crate::fem::system::{InverseMass, Remedy, Setback};

/// Of the largest displacement: the error of a dynamic increment that is aimed at, and that which is refused.
const ERRORS: [f64; 2] = [2e-5, 2e-4];

fn too_long(cause: &str) -> Setback {
    Setback { cause: cause.into(), remedy: Remedy::ShorterIncrement }
}

impl Run<'_, '_> {
    pub(super) fn by_time(&mut self) -> Result<(), Stop> {
        let (stage, dynamics) = (self.system.stage, self.system.stage.procedure.dynamics());
        if let Some(dynamics) = dynamics.filter(|_| !self.course.is_launched) {
            self.launch(dynamics)?;
        }
        let (mut controller, mut reach) = (Controller::new(stage, &self.course), self.course.reach);
        if stage.creep_tolerance.is_some() && self.progress.increment == 0 {
            let outcome = self.system.start_creep(controller.smallest);
            self.or_stop(outcome)?;
        }
        while self.system.time < stage.span[1] && !self.course.has_ended {
            self.require_increments()?;
            let times = [self.system.time, controller.end(self.system.time, stage.span[1])];
            let (duration, may_shorten) = (times[1] - times[0], controller.size > 1.001 * controller.smallest);
            let outcome = self.timed_increment(times).and_then(|converged| {
                let room = match &stage.procedure {
                    Procedure::Dynamic(own) if own.controls_error => {
                        self.motion_room(duration, &mut reach, may_shorten)?
                    }
                    Procedure::Heat(heat) => self.heat_room(heat)?,
                    _ => f64::INFINITY,
                };
                Ok((converged, room.min(self.creep_room(duration)?)))
            });
            match outcome {
                Ok((converged, room)) => {
                    controller.succeed(converged.effort(), room);
                    controller.record(&mut self.course);
                    self.course.has_ended = self.is_at_rest(duration);
                    (self.course.trend, self.course.reach) = (Some(Trend { change: self.change(), times }), reach);
                    self.accept(converged, times[1], times[1] >= stage.span[1] || self.course.has_ended)?;
                }
                Err(setback) => self.cut_back(&mut controller, duration, setback)?,
            }
        }
        Ok(())
    }

    fn launch(&mut self, dynamics: &Dynamics) -> Result<(), Stop> {
        let Scheme::Implicit(scheme) = &dynamics.scheme else { return Ok(()) };
        let limit = scheme.limit();
        let needs_critical = dynamics.critical_shares.iter().any(Option::is_some);
        if needs_critical || limit.is_finite() {
            let mut sweep = self.system.new_sweep();
            let stability = self.system.first_stability(&mut InverseMass::default());
            match stability.and_then(|stability| self.system.bounds(&mut sweep, &stability)) {
                Ok(bounds) => self.course.critical = bounds.critical(),
                Err(setback) if needs_critical => return Err(self.stop(setback.cause)),
                Err(_) => {}
            }
        }
        let (controller, span) = (Controller::new(self.system.stage, &self.course), self.system.stage.span);
        let stable = 0.5 * limit * self.course.critical;
        if controller.largest.min(span[1] - span[0]) > stable {
            self.observer
                .warn(&format!("with 2 beta below gamma, a step over {stable:.3e} may be unstable; raise beta"));
        }
        let (step, before) =
            (controller.end(self.system.time, span[1]) - self.system.time, self.system.kinetic_energy());
        let outcome = self.system.start_motion(step, scheme.rule(dynamics.smoothing * step), dynamics.starts_balanced);
        self.or_stop(outcome)?;
        if self.system.velocities_break_a_joint() {
            self.observer.warn("the initial velocities do not keep to the joints, so they will jolt; correct them");
        }
        self.launched(before)
    }

    /// `before` is the kinetic energy, before the constraints gave their velocities.
    pub(super) fn launched(&mut self, before: f64) -> Result<(), Stop> {
        let energy = self.system.kinetic_energy();
        self.progress.external_work += if self.progress.frames > 0 { energy - before } else { 0.0 };
        self.course.is_launched = true;
        self.course.audit.start(energy);
        self.show_start()
    }

    fn timed_increment(&mut self, times: [f64; 2]) -> Result<Converged, Setback> {
        let (stage, duration) = (self.system.stage, times[1] - times[0]);
        let guess = match stage.procedure.dynamics().map(|dynamics| &dynamics.scheme) {
            Some(Scheme::Implicit(scheme)) => {
                self.system.rule = Some(scheme.rule(duration));
                // A straight guess would stretch whatever is slender and turns.
                self.system.dofs.attitudes.is_empty().then(|| (self.system.kept.nodal.velocities.clone(), duration))
            }
            _ => self
                .course
                .trend
                .as_ref()
                .filter(|_| stage.convergence.extrapolates && !self.system.is_thermal)
                .and_then(|trend| Some((trend.change.clone(), proportion(stage, trend.times, times)?))),
        };
        self.increment(times[1], guess.as_ref().map(|(change, times)| (&change[..], *times)), None)
    }

    fn is_at_rest(&mut self, duration: f64) -> bool {
        match &self.system.stage.procedure {
            Procedure::Heat(heat) => heat.steady_rate.is_some_and(|rate| self.largest_free_change() <= rate * duration),
            Procedure::Dynamic(Dynamics { relaxation_damping: Some(settling), .. }) => self.settle(settling),
            _ => false,
        }
    }

    pub(super) fn largest_free_change(&self) -> f64 {
        let free = (0..self.system.dofs.len()).filter(|dof| self.system.is_free(*dof));
        free.map(|dof| (self.system.values[dof] - self.system.start[dof]).abs()).fold(0.0, f64::max)
    }

    fn heat_room(&self, heat: &Heat) -> Result<f64, Setback> {
        match heat.largest_change.map_or(f64::INFINITY, |largest| largest / self.largest_free_change()) {
            room if room < 1.0 => Err(too_long("a temperature changes by more than is allowed")),
            room => Ok(0.8 * room),
        }
    }

    /// By the estimate of Zienkiewicz and Xie (1991). A try that is refused still tells how far things will `reach`.
    fn motion_room(&self, duration: f64, reach: &mut f64, may_shorten: bool) -> Result<f64, Setback> {
        let (system, mut jerk) = (&self.system, 0.0_f64);
        for (dof, is_inertial) in system.inertial().into_iter().enumerate() {
            *reach = reach.max((system.values[dof] * system.arms[dof]).abs()).max(1e-12 * system.size);
            let rise = system.now.accelerations[dof] - system.kept.nodal.accelerations[dof];
            jerk = jerk.max(if is_inertial { (rise * system.arms[dof]).abs() } else { 0.0 });
        }
        let error = duration * duration * jerk / 12.0;
        if error > ERRORS[1] * *reach && may_shorten {
            return Err(too_long("the motion is too fast for the increment"));
        }
        Ok(if error > 0.0 { (ERRORS[0] * *reach / error).cbrt().max(0.5) } else { f64::INFINITY })
    }

    /// By how much the increment could grow and still follow the creep. Fails if it was too long.
    fn creep_room(&self, duration: f64) -> Result<f64, Setback> {
        let Some(tolerance) = self.system.stage.creep_tolerance else { return Ok(f64::INFINITY) };
        let points = self.system.memories.iter().flat_map(|memory| memory.old.points.iter().zip(&memory.new.points));
        let error = points.map(|(old, new)| (new.creep_rate - old.creep_rate).abs() * duration).fold(0.0, f64::max);
        let error = self.system.highest(error);
        if error > tolerance {
            return Err(too_long("the rate of creep changes by more than its tolerance"));
        }
        Ok((0.8 * tolerance / error).sqrt())
    }
}

/// How many times the loading of one increment that of another is, if they are alike.
fn proportion(stage: &AnalysisStep, last: [f64; 2], next: [f64; 2]) -> Option<f64> {
    let changes = |[from, to]: [f64; 2]| {
        let supports = stage.boundary_conditions.iter().map(move |support| {
            if support.value_type != ValueType::Absolute && support.value_type != ValueType::Relative {
                stage.fraction_at(to) - stage.fraction_at(from)
            } else {
                support.value.at(to) - support.value.at(from)
            }
        });
        let others = stage
            .loads
            .iter()
            .map(|load| &load.amplitude)
            .chain(stage.temperatures.iter().map(|(_, amplitude)| amplitude));
        supports.chain(others.map(move |amplitude| amplitude.at(to) - amplitude.at(from))).collect::<Vec<_>>()
    };
    let (before, now) = (changes(last), changes(next));
    let [old, cross, new] = [dot(&before, &before), dot(&before, &now), dot(&now, &now)];
    if old == 0.0 && new == 0.0 {
        return Some((next[1] - next[0]) / (last[1] - last[0]));
    }
    (cross > 0.0 && cross * cross > 0.98 * old * new && cross < 4.0 * old).then(|| cross / old)
}
