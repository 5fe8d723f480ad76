//! Sparse matrices, and the solvers for linear equations and for eigenproblems.

mod blocks;
mod direct;
mod gmres;
mod iterative;
pub(super) mod lanczos;
mod matrix;
mod multigrid;
mod ordering;
mod singularity;
mod triangular_solve;

pub(super) use direct::{DirectSolver, FactorisationState, Inverse};
pub(super) use iterative::{IterativeSolver, NodeBlocks};
pub(super) use matrix::Matrix;
pub(super) use singularity::{DIAGONAL_SHIFT, check_softest_mode, check_zero_diagonal};

/// A matrix or a factor with fewer entries is not worth several threads.
const MIN_PARALLEL_ENTRIES: usize = 300_000;
/// Round-off may stop an iteration short of its tolerance. Newton's method can still go on with this relative residual.
pub(super) const ACCEPTABLE_RESIDUAL: f64 = 1e-5;

pub(super) enum LinearError {
    /// The matrix is singular. This equation shows it, if one does.
    Singular(Option<usize>),
    /// The factors would not fit in memory.
    TooLarge,
}
