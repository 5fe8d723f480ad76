//! An analysis step: a span of time, with its loading and its solution controls.

use super::{Amplitude, Dof, Interaction, LinearConstraint, Load, Procedure, TimeSpan};
use crate::fem::scheme::{FirstOrder, Scheme};

#[derive(Clone)]
pub(crate) struct AnalysisStep {
    pub span: TimeSpan,
    pub finite_strain: bool,
    pub boundary_conditions: Vec<LinearConstraint>,
    /// The reaction of a boundary condition that this step removes is ramped down over the step.
    pub releases_gradually: bool,
    pub loads: Vec<Load>,
    /// The interaction of each contact pair of the model. A pair that has None, or lies past the end, is not active.
    pub interactions: Vec<Option<Interaction>>,
    /// Prescribed nodal temperatures. The other nodes keep theirs.
    pub temperatures: Vec<(usize, Amplitude)>,
    pub allows_creep: bool,
    /// CETOL: the most that the creep strain rate may change in an increment, times its duration.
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
    /// Every checkpoint is kept. Otherwise each replaces the last.
    pub keeps_checkpoints: bool,
}

/// The last increment of a step is always due, unless the frequency is `Never`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OutputFrequency {
    Never,
    /// Every so many increments, counted through all the steps.
    Every(usize),
    /// The first increment to reach each multiple of this time, from the start of the step.
    Interval(f64),
}

/// The controls of the time incrementation. The increments are fixed if `initial`, `minimum` and `maximum` are equal.
#[derive(Clone)]
pub(crate) struct Increments {
    pub initial: f64,
    pub minimum: f64,
    pub maximum: f64,
    pub max_count: usize,
    /// Times at which an increment must end, in rising order.
    pub time_points: Vec<f64>,
    /// The factor on the increment after a failure.
    pub cutback_factor: f64,
    /// The factor after `easy_increments` in a row that each took at most `easy_iterations`.
    pub growth_factor: f64,
    pub easy_iterations: usize,
    pub easy_increments: usize,
    /// The factor after an increment that took more than `hard_iterations`.
    pub reduction_factor: f64,
    pub hard_iterations: usize,
    /// A restart takes the initial increment again, and not the one that was saved.
    pub restarts_afresh: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Convergence {
    /// The largest residual force. It is relative to the largest applied force or reaction, unless `is_absolute`.
    pub tolerance: f64,
    pub is_absolute: bool,
    /// None leaves the number to the solver.
    pub max_iterations: Option<usize>,
    /// Use a line search in every iteration, and not only when the iterations stop making progress.
    pub always_line_search: bool,
    /// Start each increment from a linear extrapolation of the last.
    pub extrapolates: bool,
    /// The most that one iteration may move a node.
    pub max_correction: f64,
}

impl AnalysisStep {
    /// A static step with no load.
    pub fn new(span: impl Into<TimeSpan>, finite_strain: bool) -> Self {
        let span = span.into();
        let period = span.length();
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

    /// Sets the procedure and its default output, which is sparser where the increments may be very many.
    pub fn set_procedure(&mut self, procedure: Procedure) {
        let every_increment = OutputFrequency::Every(1);
        let every_fraction = |fraction: f64| OutputFrequency::Interval(fraction * self.span.length());
        (self.outputs.fields, self.outputs.history) = if procedure.is_explicit() {
            (every_fraction(0.05), every_fraction(0.001))
        } else if matches!(procedure, Procedure::Dynamic(_) | Procedure::Heat(_)) {
            (every_fraction(0.01), every_increment)
        } else {
            (every_increment, every_increment)
        };
        self.procedure = procedure;
    }

    /// Newmark's scheme gains energy in a hard impact. If the step may have one, this puts the θ/ξ scheme in its place and
    /// returns θ = ξ: 1/2, or enough to damp the chatter of the nodes if the scheme had numerical damping.
    pub fn allow_impacts(&mut self) -> Option<f64> {
        let Procedure::Dynamic(dynamics) = &mut self.procedure else { return None };
        let Scheme::Implicit(scheme) = &dynamics.scheme else { return None };
        let rule = scheme.rule(1.0);
        if rule.has_mean_forces || !self.interactions.iter().flatten().any(Interaction::is_hard) {
            return None;
        }
        // The ratio of the two factors is Newmark's γ.
        let has_numerical_damping = rule.velocity.increment > 0.5001 * rule.acceleration.increment;
        let weight = if has_numerical_damping { 0.55 } else { 0.5 };
        dynamics.scheme = Scheme::implicit(FirstOrder::new(weight, weight).ok()?);
        Some(weight)
    }

    /// The fraction of the step that has passed at `time`.
    pub fn fraction_at(&self, time: f64) -> f64 {
        (time - self.span.start) / self.span.length()
    }

    /// The amplitudes of the loads, and then those of the prescribed temperatures.
    pub fn load_amplitudes(&self) -> impl Iterator<Item = &Amplitude> {
        let temperatures = self.temperatures.iter().map(|(_, amplitude)| amplitude);
        self.loads.iter().map(|load| &load.amplitude).chain(temperatures)
    }
}

impl OutputFrequency {
    /// Whether the increment number `count` is due. It covers `step_times`, which count from the start of its step.
    pub fn is_due(self, count: usize, step_times: TimeSpan, is_last: bool) -> bool {
        match self {
            Self::Never => false,
            _ if is_last => true,
            Self::Every(period) => count.is_multiple_of(period),
            Self::Interval(interval) => {
                let intervals_passed = |time: f64| (time / interval + 1e-6).floor();
                intervals_passed(step_times.end) > intervals_passed(step_times.start)
            }
        }
    }
}
