//! What the procedures carry from one increment to the next. It changes only when an increment is accepted, or when a dynamic
//! step finds its initial rates.

use crate::fem::model::{AnalysisStep, Procedure, TimeSpan};

#[derive(Clone, Default)]
pub(super) struct AnalysisState {
    /// The largest reference force of the earlier increments, and the same in heat transfer.
    pub peak_force: f64,
    pub peak_power: f64,
    /// The step after the last eigenproblem that has been solved.
    pub next_step: usize,
    /// See [`procedure_kind`].
    pub procedure_kind: usize,
    /// Whether the initial rates of a dynamic step have been found.
    pub has_initial_rates: bool,
    /// Whether the step has met a condition that ends it, whatever the time.
    pub has_ended: bool,
    /// The size of the next increment. It is 0 before the first.
    pub next_increment: f64,
    /// The number of increments in a row that have converged easily.
    pub easy_increments: usize,
    pub last_increment: Option<LastIncrement>,
    pub arc_length: ArcLengthState,
    /// The largest displacement so far, against which the error of an implicit dynamic increment counts.
    pub peak_displacement: f64,
    /// The critical time increment at the start of the step.
    pub critical_increment: f64,
    pub explicit: ExplicitState,
    pub peak_detector: KineticPeakDetector,
    pub energy_balance: EnergyBalance,
}

#[derive(Clone, Default)]
pub(super) struct LastIncrement {
    /// The change of all the values.
    pub change: Vec<f64>,
    pub start_time: f64,
    pub end_time: f64,
}

#[derive(Clone, Default)]
pub(super) struct ArcLengthState {
    /// The weight of the displacements in the arc length.
    pub displacement_weight: f64,
    pub total_length: f64,
}

#[derive(Clone, Default)]
pub(super) struct ExplicitState {
    /// The history vectors of the scheme.
    pub history: Vec<f64>,
    /// Whether the constraints have changed since the stable increment was estimated.
    pub is_estimate_stale: bool,
}

/// What kinetic damping and the tests of rest remember.
#[derive(Clone, Default)]
pub(super) struct KineticPeakDetector {
    pub iterations: usize,
    pub last_energy: f64,
    pub peak_energy: f64,
    /// How many times in a row the kinetic energy has fallen.
    pub falls: usize,
    /// How many iterations in a row have hardly moved.
    pub still_iterations: usize,
}

/// The work of the forces in this step, by which an unstable scheme is detected. It needs no energies from the laws.
#[derive(Clone, Default)]
pub(super) struct EnergyBalance {
    /// The external work, with the initial kinetic energy.
    pub external: f64,
    pub internal: f64,
    /// The most energy that has been available.
    pub scale: f64,
    pub has_warned: bool,
}

/// A step may be restarted with another kind of procedure, which then starts afresh. Checkpoints store these numbers.
pub(super) fn procedure_kind(step: &AnalysisStep) -> usize {
    match &step.procedure {
        Procedure::Static | Procedure::Relaxation(_) | Procedure::Modes(_) | Procedure::Heat(_) => 0,
        Procedure::ArcLength(_) => 1,
        Procedure::Dynamic(dynamics) if !dynamics.scheme.is_explicit() => 2,
        Procedure::Dynamic(_) => 3,
    }
}

impl AnalysisState {
    pub fn at_start_of(&self, step: &AnalysisStep) -> Self {
        Self { peak_force: self.peak_force, peak_power: self.peak_power, procedure_kind: procedure_kind(step), ..Self::default() }
    }
}

impl LastIncrement {
    pub fn span(&self) -> TimeSpan {
        TimeSpan { start: self.start_time, end: self.end_time }
    }
}

impl EnergyBalance {
    pub fn new(kinetic_energy: f64) -> Self {
        Self { external: kinetic_energy, scale: kinetic_energy, ..Self::default() }
    }

    pub fn add(&mut self, external: f64, internal: f64) {
        self.external += external;
        self.internal += internal;
        self.scale = self.scale.max(self.external.abs()).max(-self.internal);
    }
}
