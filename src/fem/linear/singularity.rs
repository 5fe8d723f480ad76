//! Tests whether a stiffness matrix is singular: whether some rigid-body motion or mechanism is unconstrained.

use super::LinearError;
use crate::fem::dofs::dot;

/// A matrix whose softest mode is so much softer than its diagonal is regular only by round-off.
const SINGULAR_RATIO: f64 = 2e13;
/// The share of its diagonal that lets a singular matrix be factorised, so that its softest mode can be found.
pub(in crate::fem) const DIAGONAL_SHIFT: f64 = 1e-13;

pub(in crate::fem) fn check_zero_diagonal(diagonal: impl IntoIterator<Item = f64>) -> Result<(), LinearError> {
    match diagonal.into_iter().position(|entry| entry == 0.0) {
        Some(equation) => Err(LinearError::Singular(Some(equation))),
        None => Ok(()),
    }
}

/// Two steps of inverse iteration give the softest mode, and how soft it is. `solve` applies the inverse of the matrix, or a
/// good preconditioner. The error names the equation that moves most in the mode.
pub(in crate::fem) fn check_softest_mode(
    diagonal: impl IntoIterator<Item = f64>,
    is_known_singular: bool,
    mut solve: impl FnMut(&[f64]) -> Vec<f64>,
) -> Result<(), LinearError> {
    let diagonal: Vec<f64> = diagonal.into_iter().map(f64::abs).collect();
    if diagonal.is_empty() {
        return Ok(());
    }
    let times_diagonal = |vector: &[f64]| -> Vec<f64> { vector.iter().zip(&diagonal).map(|(x, d)| x * d).collect() };
    let mut random = fastrand::Rng::with_seed(1);
    let random_load: Vec<f64> = diagonal.iter().map(|d| (random.f64() - 0.5) * d.sqrt()).collect();
    let first = solve(&random_load);
    let mode = solve(&times_diagonal(&first));
    let growth = (dot(&mode, &times_diagonal(&mode)) / dot(&first, &times_diagonal(&first))).sqrt();
    if growth < SINGULAR_RATIO && !is_known_singular {
        return Ok(());
    }
    Err(LinearError::Singular((0..mode.len()).max_by(|a, b| mode[*a].abs().total_cmp(&mode[*b].abs()))))
}
