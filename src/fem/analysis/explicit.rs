//! A stage of explicit dynamics.

use std::sync::atomic::Ordering;

use super::control::Controller;
use super::newton::Converged;
use super::{Run, Stop};
use crate::fem::archive::stored;
use crate::fem::model::Dynamics;
use crate::fem::scheme::{Body, Explicit, Kinematics, Refused, Scheme, Step, Verdict};
use crate::fem::system::{Bounds, InverseMass, Remedy, Setback, Stability, Sweep, System};

/// Of the first critical step: below it, an element counts as crushed.
const CRUSHED: f64 = 1e-3;
/// The most steps that a stage may need.
const MAX_STEPS: f64 = 1e9;
/// The energy that a scheme has made, over all that was put in: enough to be doubted, and to be unstable.
const GAINS: [f64; 2] = [0.25, 1e4];

/// The work of the forces in this stage, which holds whatever energies the laws report.
#[derive(Clone, Default)]
pub(super) struct Audit {
    /// With the first kinetic energy.
    external: f64,
    internal: f64,
    /// The most energy that has been at hand.
    supply: f64,
    has_warned: bool,
}

stored!(Audit: external, internal, supply, has_warned);

impl Audit {
    pub fn start(&mut self, kinetic: f64) {
        *self = Self { external: kinetic, supply: kinetic, ..Self::default() };
    }

    pub fn add(&mut self, external: f64, internal: f64) {
        (self.external, self.internal) = (self.external + external, self.internal + internal);
        self.supply = self.supply.max(self.external.abs()).max(-self.internal);
    }
}

/// The system, as a scheme sees it, with all that its steps work in.
struct March<'a> {
    sweep: Sweep<'a>,
    mass: InverseMass,
    stability: Stability,
    states: [Kinematics; 2],
    vectors: Vec<f64>,
}

struct Evaluator<'e, 'a> {
    system: &'e mut System<'a>,
    sweep: &'e mut Sweep<'a>,
    mass: &'e mut InverseMass,
    times: [f64; 2],
    setback: Option<Setback>,
}

fn load(system: &mut System<'_>, state: &Kinematics) {
    system.values[..state.positions.len()].copy_from_slice(&state.positions);
    system.now.velocities[..state.positions.len()].copy_from_slice(&state.velocities);
}

fn store(system: &System<'_>, state: &mut Kinematics) {
    let Kinematics { positions, velocities, accelerations } = state;
    for (own, all) in
        [(positions, &system.values), (velocities, &system.now.velocities), (accelerations, &system.now.accelerations)]
    {
        own.clear();
        own.extend_from_slice(&all[..system.dofs.len()]);
    }
}

impl Body for Evaluator<'_, '_> {
    fn accelerate(&mut self, share: f64, state: &mut Kinematics) -> Result<(), Refused> {
        let [start, end] = self.times;
        load(self.system, state);
        self.setback =
            self.system.accelerate(self.sweep, self.mass, end - (1.0 - share) * (end - start), end - start).err();
        store(self.system, state);
        if self.setback.is_some() { Err(Refused) } else { Ok(()) }
    }
}

impl<'a> Run<'a, '_> {
    pub(super) fn march(&mut self, dynamics: &Dynamics) -> Result<(), Stop> {
        let (stage, Scheme::Explicit(scheme)) = (self.system.stage, &dynamics.scheme) else { return Ok(()) };
        let mut march = self.prepare(dynamics, &**scheme)?;
        let mut controller = Controller::new(stage, &self.course);
        let mut cap = if self.course.size > 0.0 { self.course.size } else { f64::INFINITY };
        while self.system.time < stage.span[1] && !self.course.has_ended {
            self.require_increments()?;
            if self.interrupt.load(Ordering::Relaxed) {
                return self.or_stop(Err(Setback::interrupted()));
            }
            controller.size = self.usual_step(&mut march, dynamics, scheme.limit())?.min(cap);
            let times = [self.system.time, controller.end(self.system.time, stage.span[1])];
            let (duration, least) =
                (times[1] - times[0], CRUSHED.powi(2) * self.course.critical.min(controller.largest));
            let (room, cause) = match self.advance(&mut march, &**scheme, times) {
                Ok(Verdict { is_accurate: true, room }) => {
                    cap = if room.is_finite() { room * controller.size } else { 1.5 * cap };
                    (self.course.size, self.course.is_estimate_stale) = (cap, march.mass.is_new);
                    let kept = self.course.vectors.len();
                    self.course.vectors.copy_from_slice(&march.vectors[..kept]);
                    self.course.has_ended = dynamics.relaxation_damping.is_some_and(|settling| self.settle(&settling));
                    let converged = Converged { time: times[1], residuals: Vec::new(), force: 0.0 };
                    self.accept(converged, times[1], times[1] >= stage.span[1] || self.course.has_ended)?;
                    self.check_energy()?;
                    continue;
                }
                Ok(Verdict { room, .. }) => (room, "the error of the step stays over its tolerance".into()),
                Err(Setback { cause, remedy: Remedy::None }) => return Err(self.stop(cause)),
                Err(Setback { cause, .. }) => (0.25, cause),
            };
            cap = room * duration;
            if cap < least.min(1e-6 * (stage.span[1] - stage.span[0])) {
                return Err(self.stop(format!("{cause}, even in a step of {duration:.3e}")));
            }
            self.system.restore();
        }
        Ok(())
    }

    fn prepare(&mut self, dynamics: &Dynamics, scheme: &dyn Explicit) -> Result<March<'a>, Stop> {
        let (sweep, mut mass, count) = (self.system.new_sweep(), InverseMass::default(), self.system.dofs.len());
        let stability = match self.course.is_launched {
            true => self.system.stability(&mut mass),
            false => self.system.first_stability(&mut mass),
        };
        let ([kept, others], stability) = (scheme.vectors().map(|vectors| vectors * count), self.or_stop(stability)?);
        let mut march = March { sweep, mass, stability, states: Default::default(), vectors: vec![0.0; kept + others] };
        // Those of another scheme, before a restart, mean something else.
        if self.course.vectors.len() != kept {
            self.course.vectors = vec![0.0; kept];
        }
        if self.course.is_launched {
            return Ok(march);
        }
        let (bounds, span) = (self.bounds(&mut march)?, self.system.stage.span);
        self.course.critical = bounds.critical();
        let (step, stable) = (self.usual_step(&mut march, dynamics, scheme.limit())?, bounds.stable(scheme.limit()));
        self.observer
            .note(&format!("the stable step is {stable:.3e}, set by {}; taking {step:.3e}", self.culprit(&bounds)));
        if step > stable * (1.0 + 1e-6) {
            self.observer.warn(&format!("the step of {step:.3e} may be unstable; one of {stable:.3e} is not"));
        }
        if (span[1] - span[0]) / step > MAX_STEPS {
            let cause = format!(
                "it would take over {MAX_STEPS:e} steps of {step:.3e}; check the units, or use an implicit scheme"
            );
            return Err(self.stop(cause));
        }
        let (before, step) = (self.system.kinetic_energy(), step.min(span[1] - self.system.time));
        let outcome = self.system.start_marching(&mut march.sweep, &mut march.mass, step, dynamics.starts_balanced);
        self.or_stop(outcome)?;
        march.mass.is_new = false;
        self.launched(before).map(|()| march)
    }

    fn bounds(&mut self, march: &mut March<'a>) -> Result<Bounds, Stop> {
        if std::mem::take(&mut self.course.is_estimate_stale) {
            let stability = self.system.stability(&mut march.mass);
            march.stability = self.or_stop(stability)?;
            self.system.forget_estimates();
        }
        let bounds = self.system.bounds(&mut march.sweep, &march.stability);
        self.or_stop(bounds)
    }

    fn culprit(&self, bounds: &Bounds) -> String {
        bounds
            .element
            .map_or("the springs".into(), |own| format!("element {}", self.system.model.mesh.element_name(own)))
    }

    /// The step that the deck asks for, unless that is not stable.
    fn usual_step(&mut self, march: &mut March<'a>, dynamics: &Dynamics, limit: f64) -> Result<f64, Stop> {
        let (bounds, stage) = (self.bounds(march)?, self.system.stage);
        if bounds.critical() < CRUSHED * self.course.critical && self.course.critical.is_finite() {
            let culprit = self.culprit(&bounds);
            return Err(
                self.stop(format!("{culprit} is crushed: its stable step has fallen to {:.3e}", bounds.critical()))
            );
        }
        let asked = dynamics.critical_shares[2].map_or(f64::INFINITY, |share| share * bounds.critical());
        let (asked, stable) = (asked.min(stage.increments.maximum), bounds.stable(limit));
        let step =
            dynamics.stable_share.filter(|_| asked > stable * (1.0 + 1e-6)).map_or(asked, |share| share * stable);
        Ok(step.min(stage.span[1] - stage.span[0]))
    }

    fn advance(&mut self, march: &mut March<'a>, scheme: &dyn Explicit, times: [f64; 2]) -> Result<Verdict, Setback> {
        let March { sweep, mass, states: [old, new], vectors, .. } = march;
        if self.system.has_contact() {
            self.system.resolve_impacts(mass, times[1] - times[0], (&self.course.vectors, scheme.anticipation()))?;
        }
        store(&self.system, old);
        if new.positions.is_empty() {
            new.clone_from(old);
        }
        vectors[..self.course.vectors.len()].copy_from_slice(&self.course.vectors);
        let last_length = self.system.kept.duration;
        let count = if last_length > 0.0 { self.progress.increment } else { 0 };
        let mut body = Evaluator { system: &mut self.system, sweep, mass, times, setback: None };
        let step = Step { body: &mut body, length: times[1] - times[0], count, last_length, old, new, vectors };
        let verdict = scheme.advance(step).map_err(|Refused| body.setback.unwrap_or_else(Setback::interrupted))?;
        load(&mut self.system, new);
        self.system.finish_step(sweep, times[1]);
        Ok(verdict)
    }

    /// An unstable scheme makes energy.
    fn check_energy(&mut self) -> Result<(), Stop> {
        if !self.progress.has_history_output {
            return Ok(());
        }
        let (audit, energy) = (&mut self.course.audit, self.system.kinetic_energy());
        let noise = 1e-20
            * self.system.masses.energy(&self.system.dofs, &self.system.arms)
            * (self.system.size / self.progress.duration).powi(2);
        let gain = (energy + audit.internal - audit.external) / (audit.supply + noise).max(f64::MIN_POSITIVE);
        if gain.is_nan() || gain > GAINS[1] {
            return Err(self.stop("the motion has become unstable, and makes energy; take a smaller step".into()));
        }
        if gain > GAINS[0] && self.progress.increment > 20 && !std::mem::replace(&mut audit.has_warned, true) {
            let (gain, time) = (100.0 * gain, self.progress.time);
            self.observer
                .warn(&format!("the energy is {gain:.0} % too high at the time {time:.3e}; take a smaller step"));
        }
        Ok(())
    }
}
