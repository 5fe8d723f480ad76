//! What an element is told when it is evaluated.

use crate::fem::dofs::Motion;
use crate::fem::model::{BulkViscosity, MassMatrix};

/// The options of an evaluation.
#[derive(Clone, Copy)]
pub(in crate::fem) struct EvaluationContext {
    pub finite_strain: bool,
    /// The time increment.
    pub duration: f64,
    pub allows_creep: bool,
    /// The share of the initial stiffness that replaces the consistent tangent.
    pub initial_stiffness_share: f64,
    /// Uncontrolled hourglass modes get a trace of stiffness, in the matrix alone.
    pub stabilise_hourglass: bool,
    pub viscosity: Viscosity,
    /// The form of the heat capacity matrix, in transient heat transfer.
    pub heat_capacity: Option<MassMatrix>,
}

/// The viscous stresses of a dynamic step.
#[derive(Clone, Copy, Default)]
pub(in crate::fem) struct Viscosity {
    /// The Rayleigh factor β of the step, which is added to that of each section. None in statics.
    pub beta: Option<f64>,
    pub bulk: Option<BulkViscosity>,
    /// The derivative of a velocity by its displacement, under an implicit scheme.
    pub velocity_derivative: Option<f64>,
}

/// The state at which all the elements are evaluated.
#[derive(Clone, Copy)]
pub(in crate::fem) struct TrialState<'a> {
    pub motion: Motion<'a>,
    /// The temperature of each node.
    pub temperatures: &'a [f64],
    pub context: EvaluationContext,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::fem) enum Request {
    /// Only the stresses at the integration points are needed.
    Stresses,
    /// The internal force. The internal degrees of freedom have no mass, so the element must solve for them itself.
    Force,
    /// The internal force and the tangent stiffness, with the internal degrees of freedom condensed.
    ForceAndStiffness,
}

/// One call to one element.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Evaluation<'a> {
    /// The index of the element in its block.
    pub index: usize,
    pub request: Request,
    pub trial: &'a TrialState<'a>,
}
