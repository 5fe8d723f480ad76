//! Kinetic and critical damping, and the tests that a motion has come to rest.

use super::Run;
use crate::fem::archive::stored;
use crate::fem::linear::dot;
use crate::fem::model::{AnalysisStep, CriticalDamping, CriticalFormula, RelaxationDamping};

/// The rest of a stage is looked at so many times, to tell whether its loading still changes.
const SAMPLES: u32 = 32;

#[derive(Clone, Default)]
pub(super) struct Settler {
    steps: usize,
    /// The last kinetic energy and the largest, and how many times in a row it has fallen.
    energy: f64,
    peak: f64,
    falls: usize,
    /// How many steps in a row have hardly moved.
    still: usize,
}

stored!(Settler: steps, energy, peak, falls, still);

impl Settler {
    /// Takes the kinetic energy after a step. Returns whether the motion is to be stopped.
    pub fn has_peaked(&mut self, settling: &RelaxationDamping, energy: f64) -> bool {
        self.falls = if energy < self.energy { self.falls + 1 } else { 0 };
        (self.steps, self.energy, self.peak) = (self.steps + 1, energy, self.peak.max(energy));
        let has_peaked = settling.kinetic.is_some_and(|own| self.steps >= own.first && self.falls >= own.falls.max(1));
        if has_peaked {
            (self.energy, self.falls) = (0.0, 0);
        }
        has_peaked
    }

    /// Whether the last step was the first to lose kinetic energy, after a peak that did not stop the motion.
    pub fn has_just_fallen(&self) -> bool {
        self.falls == 1
    }

    /// After a step that moved no node by more than `distance`.
    pub fn is_at_rest(&mut self, settling: &RelaxationDamping, distance: f64, is_balanced: bool) -> bool {
        let is_still = settling.stop_criterion.map(|own| {
            self.still = if distance <= own.distance && self.steps >= own.first { self.still + 1 } else { 0 };
            self.still >= own.count
        });
        if settling.tests_residual { is_balanced && is_still != Some(false) } else { is_still == Some(true) }
    }
}

impl CriticalDamping {
    /// For a unit of mass and of a step, from the square of the frequency.
    pub(super) fn factor(&self, square: f64) -> f64 {
        let omega = square.max(0.0).sqrt().min(2.0 * self.ceiling).min(2.0);
        match self.formula {
            CriticalFormula::Plain => 2.0 * omega,
            CriticalFormula::Discrete => omega * (4.0 - omega * omega).sqrt(),
            CriticalFormula::Bounded => 2.0 * (omega / (1.0 + omega)).sqrt(),
        }
        .min(2.0)
    }
}

impl Run<'_, '_> {
    /// Slows the real motion at the end of an increment. Returns whether it has come to rest.
    pub(super) fn settle(&mut self, settling: &RelaxationDamping) -> bool {
        let (distance, energy) = (self.largest_free_change(), self.system.kinetic_energy());
        let (system, mut factor) = (&self.system, 1.0);
        if let Some(viscous) = settling.viscous {
            let (change, duration) = (self.change(), self.progress.duration);
            let work = dot(&change, &system.now.internal) - dot(&change, &system.kept.nodal.internal);
            let damping =
                viscous.factor(duration * duration * work / (2.0 * system.masses.energy(&system.dofs, &change)));
            factor = (2.0 - damping) / (2.0 + damping);
        }
        if self.course.settler.has_peaked(settling, energy) {
            factor = 0.0;
        }
        let (settings, peak) =
            (system.stage.convergence, |own: &[f64]| own.iter().fold(0.0, |peak, own| own.abs().max(peak)));
        let force = if settings.is_absolute { 1.0 } else { peak(&system.now.applied).max(peak(&system.now.reactions)) };
        let (allowed, residual) = (settings.tolerance * force, peak(&system.static_residual()));
        // A motion also passes through its equilibrium, at full speed.
        let is_slow = energy > 0.0 && energy <= settings.tolerance.min(1e-2) * self.course.settler.peak;
        self.system.now.velocities.iter_mut().for_each(|velocity| *velocity *= factor);
        self.progress.damping_work += energy * (1.0 - factor * factor);
        self.course.audit.add(0.0, energy * (1.0 - factor * factor));
        let is_at_rest = self.course.settler.is_at_rest(settling, distance, is_slow && residual <= allowed)
            && has_final_loading(self.system.stage, self.system.time);
        if is_at_rest && residual > allowed {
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

/// Otherwise a body that is at rest at `time` has more to go through.
fn has_final_loading(stage: &AnalysisStep, time: f64) -> bool {
    let (end, landings) = (stage.span[1], &stage.increments.time_points);
    let samples = (1..=SAMPLES).map(|sample| end - (end - time) * f64::from(SAMPLES - sample) / f64::from(SAMPLES));
    let supports = || stage.boundary_conditions.iter();
    samples.chain(landings.iter().copied().filter(|landing| *landing > time)).all(|later| {
        let others = stage.loads.iter().map(|load| &load.amplitude).chain(stage.temperatures.iter().map(|own| &own.1));
        supports().all(|own| own.is_active(later, end) == own.is_active(time, end))
            && supports().map(|own| &own.value).chain(others).all(|own| own.at(later) == own.at(time))
    })
}
