//! What the solver shows to the writers of results.

mod block;
mod energy;
mod frame;

pub(crate) use block::BlockResults;
pub(crate) use frame::Frame;

/// Where the analysis stands.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    /// The index of the step, from 0.
    pub step: usize,
    /// The number of the increment within its step, from 1. It is 0 for the initial state.
    pub increment: usize,
    /// The same, counted through all the steps.
    pub count: usize,
    /// The total time. Under the arc-length method, it is the start of the step plus the arc length.
    pub time: f64,
    pub duration: f64,
    pub load_factor: Option<f64>,
    /// The increment is the last of its step.
    pub is_last: bool,
    pub has_field_output: bool,
    pub has_history_output: bool,
    /// The number of frames with field output, this one included.
    pub frames: usize,
    /// The relative residual after each iteration.
    pub residuals: Vec<f64>,
    pub(super) external_work: f64,
    /// The work of the damping that is not at the integration points.
    pub(super) damping_work: f64,
    /// The energy that the model held at the start.
    pub(super) initial_energy: f64,
}

/// The solution of an eigenproblem.
pub(crate) struct Spectrum {
    pub is_buckling: bool,
    pub modes: Vec<Mode>,
    /// The inertia of what is free to move, along each axis and then about each.
    pub total_masses: [f64; 6],
}

pub(crate) struct Mode {
    /// The square of the circular frequency, or the buckling factor.
    pub eigenvalue: f64,
    /// The generalised mass.
    pub mass: f64,
    /// The participation factors, along each axis and then about each.
    pub participations: [f64; 6],
}

impl Mode {
    /// The natural frequency, in cycles per unit time. It is 0 if the mode is unstable.
    pub fn frequency(&self) -> f64 {
        self.eigenvalue.max(0.0).sqrt() / std::f64::consts::TAU
    }

    pub fn effective_masses(&self) -> [f64; 6] {
        self.participations.map(|participation| self.mass * participation * participation)
    }
}
