//! The highest frequency of each element, which bounds that of the mesh (Irons and Treharne 1971):
//!
//!   ω² = the largest eigenvalue of M^(-1/2) K M^(-1/2).
//!
//! It is found by the power method from the element's tangent stiffness, and again whenever the element has strained
//! enough for that to change.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::block::Evaluator;
use super::explicit::ThreadScratch;
use super::state::ElementChunk;
use super::{
    ElementError, ElementState, EvaluationContext, MaterialBlock, PointStates, Request, TrialState, Viscosity,
};
use crate::fem::dofs::{ElementMatrices, dot};
use crate::tensor::Mat3;

/// The strain between the first two estimates, and the limits of that between later ones.
const FIRST_ALLOWANCE: f64 = 5e-4;
const MIN_ALLOWANCE: f64 = 0.1 * FIRST_ALLOWANCE;
const MAX_ALLOWANCE: f64 = 0.02;
/// The allowance is chosen so that ω² changes by about this share between two estimates.
const TARGET_CHANGE: f64 = 0.04;
/// The strain that one degree of temperature counts as.
const STRAIN_PER_DEGREE: f64 = 1e-3;
/// Below this square of the displacement gradient, its change is a good enough measure of the strain increment.
const SMALL_GRADIENT_SQUARED: f64 = 0.01;
const POWER_ITERATIONS: usize = 24;
/// The limit and the tolerance of the iteration for the time increment of a viscous law.
const MAX_VISCOUS_ITERATIONS: usize = 40;
const VISCOUS_TOLERANCE: f64 = 0.005;

impl ElementState {
    pub fn forget_frequency(&mut self) {
        *self = Self { hourglass_energy: self.hourglass_energy, ..Self::default() };
    }
}

/// Takes the strain of this increment from the allowance of the one element of `chunk`.
pub(super) fn spend_allowance(evaluator: &Evaluator<'_>, old: &PointStates, chunk: &mut ElementChunk<'_>) {
    let Some(material) = evaluator.material else { return };
    let context = &evaluator.trial.context;
    let index = chunk.indices.start;
    let mut strain_squared = 0.0_f64;
    let mut temperature_change = 0.0_f64;
    for (old, new) in old.points[index * chunk.points.len()..].iter().zip(&*chunk.points) {
        let mut increment = new.displacement_gradient - old.displacement_gradient;
        if context.finite_strain && new.displacement_gradient.norm_squared() > SMALL_GRADIENT_SQUARED {
            increment *= (new.displacement_gradient + Mat3::identity()).try_inverse().unwrap_or_default();
        }
        strain_squared = strain_squared.max(increment.norm_squared());
        temperature_change = temperature_change.max((new.temperature - old.temperature).abs());
    }
    let strain = strain_squared.sqrt();
    let strain_rate = if context.duration > 0.0 { strain / context.duration } else { 0.0 };
    let state = &mut chunk.elements[0];
    state.strain_left -= strain + STRAIN_PER_DEGREE * temperature_change;
    state.damping = state.frequency_squared * retardation_time(material, index, &context.viscosity, strain_rate);
}

fn retardation_time(material: &MaterialBlock<'_>, index: usize, viscosity: &Viscosity, strain_rate: f64) -> f64 {
    material.law.retardation_time(viscosity, material.viscous_length(index, viscosity), strain_rate)
}

/// Estimates the frequency of the one element of `chunk`. See [`Task::Frequencies`](super::Task::Frequencies).
pub(super) fn estimate_frequency(
    evaluator: &Evaluator<'_>,
    old: &PointStates,
    mass_scales: &[f64],
    chunk: &mut ElementChunk<'_>,
    ThreadScratch { work, matrices, iterates }: &mut ThreadScratch,
) -> Result<(), ElementError> {
    let Some(material) = evaluator.material else { return Ok(()) };
    let context = evaluator.trial.context;
    let last = chunk.elements[0];
    let mut frequency_squared_for = |duration: f64, initial_stiffness_share: f64| {
        let context = EvaluationContext { duration, initial_stiffness_share, viscosity: Viscosity::default(), ..context };
        let trial = TrialState { context, ..*evaluator.trial };
        Evaluator { trial: &trial, ..*evaluator }.evaluate(Request::ForceAndStiffness, old, chunk, work, matrices)?;
        Ok(largest_eigenvalue(matrices, mass_scales, iterates))
    };

    // An increment h is stable if k + 2c/h is at most 4/h², and that is the tangent of a viscous law over h/2 = 1/ω.
    let capabilities = material.law.material.definition.capabilities;
    let mut duration = 0.0;
    if capabilities.viscous || capabilities.external {
        duration = if last.frequency_squared > 0.0 { last.frequency_squared.sqrt().recip() } else { context.duration };
    }
    let mut frequency_squared = frequency_squared_for(duration, 0.0)?;
    for _ in 0..MAX_VISCOUS_ITERATIONS {
        if duration * frequency_squared == 0.0 || (duration * frequency_squared.sqrt() - 1.0).abs() < VISCOUS_TOLERANCE {
            break;
        }
        duration = frequency_squared.sqrt().recip();
        frequency_squared = frequency_squared_for(duration, 0.0)?;
    }
    if material.law.may_unload_stiffly() {
        frequency_squared = frequency_squared.max(frequency_squared_for(duration, 1.0)?);
    }

    let mut allowance = FIRST_ALLOWANCE;
    if last.frequency_squared != 0.0 {
        let change = (frequency_squared / last.frequency_squared - 1.0).abs();
        allowance = last.strain_allowance * (TARGET_CHANGE / change).clamp(0.25, 6.0);
    }
    let allowance = allowance.clamp(MIN_ALLOWANCE, MAX_ALLOWANCE);
    let damping = frequency_squared * retardation_time(material, chunk.indices.start, &context.viscosity, 0.0);
    chunk.elements[0] = ElementState {
        hourglass_energy: last.hourglass_energy,
        frequency_squared,
        damping: damping.max(last.damping),
        strain_allowance: allowance,
        strain_left: allowance,
    };
    Ok(())
}

/// The largest eigenvalue of the stiffness, after each row and each column has been multiplied by its mass scale.
fn largest_eigenvalue(matrices: &mut ElementMatrices, mass_scales: &[f64], iterates: &mut Vec<f64>) -> f64 {
    let size = matrices.dofs.len();
    let stride = matrices.force.len();
    for (row, row_dof) in matrices.stiffness.chunks_mut(stride).zip(&matrices.dofs) {
        for (entry, column_dof) in row.iter_mut().zip(&matrices.dofs) {
            *entry *= mass_scales[*row_dof] * mass_scales[*column_dof];
        }
    }
    let matrix = MatRef::from_column_major_slice(&matrices.stiffness, stride, stride).submatrix(0, 0, size, size);
    let mut random = fastrand::Rng::with_seed(1);
    iterates.clear();
    iterates.extend((0..2 * size).map(|_| random.f64() - 0.5));
    let (mut vector, mut product) = iterates.split_at_mut(size);
    let mut norm = dot(vector, vector).sqrt();
    for _ in 0..POWER_ITERATIONS {
        let to = MatMut::from_column_major_slice_mut(product, size, 1);
        let from = MatRef::from_column_major_slice(vector, size, 1);
        matmul(to, Accum::Replace, matrix, from, norm.max(f64::MIN_POSITIVE).recip(), Par::Seq);
        std::mem::swap(&mut vector, &mut product);
        norm = dot(vector, vector).sqrt();
    }
    norm
}
