//! A stretch of time, with all that acts in it and how it is to be solved.

use super::{Amplitude, Dof, Interaction, LinearConstraint, Load, Procedure};
use crate::fem::scheme::{FirstOrder, Rule, Scheme};

#[derive(Clone)]
pub(crate) struct AnalysisStep {
    /// In total time.
    pub span: [f64; 2],
    pub finite_strain: bool,
    pub boundary_conditions: Vec<LinearConstraint>,
    /// The reaction of a support that the last stage had, and this one lacks, fades over the stage.
    pub releases_gradually: bool,
    pub loads: Vec<Load>,
    /// For each contact pair of the model that acts. Those past the end do not.
    pub interactions: Vec<Option<Interaction>>,
    /// The other nodes keep theirs.
    pub temperatures: Vec<(usize, Amplitude)>,
    pub allows_creep: bool,
    /// The most that the rate of creep may change in an increment, times its duration.
    pub creep_tolerance: Option<f64>,
    /// Displacements from which the first iteration starts.
    pub initial_guess: Vec<(Dof, f64)>,
    pub increments: Increments,
    pub convergence: Convergence,
    pub procedure: Procedure,
    pub outputs: Outputs,
}

/// Which increments are written.
#[derive(Clone, Copy)]
pub(crate) struct Outputs {
    pub fields: OutputFrequency,
    pub history: OutputFrequency,
    pub checkpoints: OutputFrequency,
    /// Otherwise each checkpoint replaces the last.
    pub keeps_checkpoints: bool,
}

/// The last increment of a stage is due, unless none is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OutputFrequency {
    Never,
    /// So many increments, counted through all the stages.
    Every(usize),
    /// The first increment to reach each multiple of this time, from the start of the stage.
    Interval(f64),
}

#[derive(Clone)]
pub(crate) struct Increments {
    pub initial: f64,
    /// They are fixed if all three are equal.
    pub minimum: f64,
    pub maximum: f64,
    pub max_count: usize,
    /// Times that must be met, which rise.
    pub time_points: Vec<f64>,
    /// The factor after a failure.
    pub cutback_factor: f64,
    /// The factor after `easy_run` increments in a row of at most `easy` iterations.
    pub growth_factor: f64,
    pub easy_iterations: usize,
    pub easy_increments: usize,
    /// The factor after an increment of more than `hard` iterations.
    pub reduction_factor: f64,
    pub hard_iterations: usize,
    /// A restart takes the first size again, and not the one that was saved.
    pub restarts_afresh: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Convergence {
    /// The largest residual force: over the largest applied force or reaction, unless `is_absolute`.
    pub tolerance: f64,
    pub is_absolute: bool,
    /// None leaves it to the solver.
    pub max_iterations: Option<usize>,
    /// Search along every correction, and not only when they stop making progress.
    pub always_line_search: bool,
    /// Start from the trend of the last increment.
    pub extrapolates: bool,
    /// The most that one iteration may move a node.
    pub max_correction: f64,
}

impl AnalysisStep {
    /// Static, with no load.
    pub fn new(span: [f64; 2], finite_strain: bool) -> Self {
        let period = span[1] - span[0];
        Self {
            span,
            finite_strain,
            boundary_conditions: Vec::new(),
            releases_gradually: false,
            loads: Vec::new(),
            interactions: Vec::new(),
            temperatures: Vec::new(),
            allows_creep: true,
            creep_tolerance: None,
            initial_guess: Vec::new(),
            increments: Increments {
                initial: period,
                minimum: 1e-5 * period,
                maximum: period,
                max_count: 100,
                time_points: Vec::new(),
                cutback_factor: 0.25,
                growth_factor: 1.5,
                easy_iterations: 4,
                easy_increments: 2,
                reduction_factor: 0.75,
                hard_iterations: 10,
                restarts_afresh: false,
            },
            convergence: Convergence {
                tolerance: 1e-8,
                is_absolute: false,
                max_iterations: None,
                always_line_search: false,
                extrapolates: true,
                max_correction: f64::INFINITY,
            },
            procedure: Procedure::Static,
            outputs: Outputs {
                fields: OutputFrequency::Every(1),
                history: OutputFrequency::Every(1),
                checkpoints: OutputFrequency::Never,
                keeps_checkpoints: false,
            },
        }
    }

    /// Also thins the outputs, where the increments may be very many.
    pub fn set_procedure(&mut self, procedure: Procedure) {
        let share = |share: f64| OutputFrequency::Interval(share * (self.span[1] - self.span[0]));
        [self.outputs.fields, self.outputs.history] = match &procedure {
            _ if procedure.is_explicit() => [share(0.05), share(0.001)],
            Procedure::Dynamic(_) | Procedure::Heat(_) => [share(0.01), OutputFrequency::Every(1)],
            _ => [OutputFrequency::Every(1); 2],
        };
        self.procedure = procedure;
    }

    /// Newmark's scheme gains energy in a hard impact. If there may be one, this puts the θ/ξ scheme in its place,
    /// and returns the weights: 1/2, or enough to damp the chatter of the nodes if the scheme had any damping.
    pub fn allow_impacts(&mut self) -> Option<f64> {
        let Procedure::Dynamic(dynamics) = &mut self.procedure else { return None };
        let Scheme::Implicit(scheme) = &dynamics.scheme else { return None };
        let Rule { velocity, acceleration, has_mean_forces, .. } = scheme.rule(1.0);
        let weight = if velocity[0] > 0.5001 * acceleration[0] { 0.55 } else { 0.5 };
        (!has_mean_forces && self.interactions.iter().flatten().any(Interaction::is_hard)).then_some(())?;
        dynamics.scheme = FirstOrder::new(weight, weight).map(Scheme::implicit).ok()?;
        Some(weight)
    }

    /// How far through it `time` is.
    pub fn fraction_at(&self, time: f64) -> f64 {
        (time - self.span[0]) / (self.span[1] - self.span[0])
    }
}

impl OutputFrequency {
    /// For the increment `count`, between two `times` from the start of its stage.
    pub fn is_due(self, count: usize, times: [f64; 2], is_last: bool) -> bool {
        match self {
            Self::Never => false,
            _ if is_last => true,
            Self::Every(period) => count.is_multiple_of(period),
            Self::Interval(interval) => (times[1] / interval + 1e-6).floor() > (times[0] / interval + 1e-6).floor(),
        }
    }
}
