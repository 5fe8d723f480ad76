//! The direct solver. An LDLᵀ factorisation of the symmetric part of the matrix preconditions GMRES, and is kept for later
//! matrices for as long as that is cheaper than a new one. The last resort is an LU factorisation with pivoting.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::LdltError;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, SparseColMatRef, Triplet};
use faer::{Conj, MatMut, Par, Side};

use super::gmres::{self, Limits};
use super::lanczos::BLOCK_SIZE;
use super::triangular_solve::ParallelTriangularSolve;
use super::{
    ACCEPTABLE_RESIDUAL, DIAGONAL_SHIFT, LinearError, MIN_PARALLEL_ENTRIES, Matrix, check_softest_mode, check_zero_diagonal,
};
use crate::fem::dofs::dot;

/// A factorisation costs about as much as one GMRES iteration for every so many entries in a column of the factor.
const ENTRIES_PER_ITERATION: usize = 45;
/// Old factors are tried only if a new factorisation would cost at least so many iterations.
const MIN_ITERATIONS_WITH_OLD_FACTORS: usize = 3;
const MAX_ITERATIONS: usize = 80;
/// With the factors of a symmetric matrix itself, GMRES only has to remove round-off.
const MAX_REFINEMENTS: usize = 4;

/// Multigrid is the faster if the factor has more entries than this, and more per equation than a slender body has.
const MULTIGRID_ENTRIES: usize = 40_000_000;
const MULTIGRID_ENTRIES_PER_EQUATION: usize = 400;
/// Beyond this many entries, multigrid is used in any case, to save memory.
const MAX_ENTRIES: usize = 300_000_000;

pub(in crate::fem) struct DirectSolver {
    /// None if the factor would have too many entries to index.
    symbolic: Option<SymbolicCholesky<u32>>,
    parallel_solve: Option<ParallelTriangularSolve>,
    /// It is empty until the first factorisation.
    factors: Vec<f64>,
    pub state: FactorisationState,
    scratch: MemBuffer,
}

/// All that the solver remembers. The last bits of its results depend on this, so a checkpoint holds it.
#[derive(Clone, Default)]
pub(in crate::fem) struct FactorisationState {
    /// The entries of the matrix that was last factorised.
    pub entries: Option<Arc<Vec<f64>>>,
    /// The old factors failed when they were last tried, and are to be passed over once.
    pub is_stale: bool,
}

/// The factors of a matrix itself, for very many right-hand sides.
pub(in crate::fem) enum Inverse<'a> {
    Symmetric(&'a SymbolicCholesky<u32>, &'a [f64]),
    Unsymmetric(Box<Lu<u32, f64>>),
}

impl DirectSolver {
    /// Makes the symbolic factorisation. The equations of the matrix are already in a fill-reducing order.
    pub fn new(matrix: &Matrix) -> Result<Self, LinearError> {
        let symbolic =
            factorize_symbolic_cholesky(matrix.pattern(), Side::Upper, SymmetricOrdering::Identity, Default::default()).ok();
        let mut scratch_size = StackReq::EMPTY;
        let mut parallel_solve = None;
        if let Some(symbolic) = &symbolic {
            scratch_size = symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
            if let SymbolicCholeskyRaw::Supernodal(supernodal) = symbolic.raw()
                && symbolic.len_val() > MIN_PARALLEL_ENTRIES
            {
                parallel_solve = Some(ParallelTriangularSolve::new(supernodal, rayon::current_num_threads()));
            }
        }
        let scratch = MemBuffer::try_new(scratch_size).map_err(|_| LinearError::TooLarge)?;
        Ok(Self { symbolic, parallel_solve, factors: Vec::new(), state: FactorisationState::default(), scratch })
    }

    pub fn is_slower_than_multigrid(&self) -> bool {
        let Some(symbolic) = &self.symbolic else { return true };
        symbolic.len_val() > MULTIGRID_ENTRIES.max(MULTIGRID_ENTRIES_PER_EQUATION * symbolic.nrows()).min(MAX_ENTRIES)
    }

    /// Makes again the factors that a checkpoint describes. None if they do not fit the matrix.
    pub fn restore(&mut self, matrix: &Matrix, state: FactorisationState) -> Option<()> {
        self.state.is_stale = state.is_stale;
        let entries = state.entries.filter(|entries| entries.len() == matrix.pattern().row_idx().len())?;
        self.factorise_entries(matrix, entries).ok()
    }

    /// Factorises the symmetric part of the matrix.
    fn factorise(&mut self, matrix: &Matrix) -> Result<(), LinearError> {
        self.state.entries = None;
        self.factorise_entries(matrix, matrix.symmetric_entries().into())
    }

    fn factorise_entries(&mut self, matrix: &Matrix, entries: Arc<Vec<f64>>) -> Result<(), LinearError> {
        let symbolic = self.symbolic.as_ref().ok_or(LinearError::TooLarge)?;
        let size = symbolic.len_val();
        let threads = if size > MIN_PARALLEL_ENTRIES { Par::rayon(0) } else { Par::Seq };
        self.factors.try_reserve_exact(size - self.factors.len()).map_err(|_| LinearError::TooLarge)?;
        self.factors.resize(size, 0.0);
        let scratch_size = symbolic.factorize_numeric_ldlt_scratch::<f64>(threads, Default::default());
        let mut scratch = MemBuffer::try_new(scratch_size).map_err(|_| LinearError::TooLarge)?;
        let outcome = symbolic.factorize_numeric_ldlt(
            &mut self.factors,
            SparseColMatRef::new(matrix.pattern(), &entries),
            Side::Upper,
            Default::default(),
            threads,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        if let Err(LdltError::ZeroPivot { .. }) = outcome {
            self.factors.clear();
            return Err(LinearError::Singular(None));
        }
        self.state.entries = Some(entries);
        Ok(())
    }

    fn parallel_factors(&self) -> Option<(&ParallelTriangularSolve, SupernodalLdltRef<'_, u32, f64>)> {
        let SymbolicCholeskyRaw::Supernodal(supernodal) = self.symbolic.as_ref()?.raw() else { return None };
        Some((self.parallel_solve.as_ref()?, SupernodalLdltRef::new(supernodal, &self.factors)))
    }

    /// Forward and back substitution, in place. It allocates nothing unless the factors are large.
    pub fn solve_factored(&mut self, vector: &mut [f64]) {
        if let Some((parallel_solve, factors)) = self.parallel_factors() {
            return parallel_solve.solve(factors, vector.as_chunks_mut::<1>().0);
        }
        let Some(symbolic) = &self.symbolic else { return };
        let length = vector.len();
        let column = MatMut::from_column_major_slice_mut(vector, length, 1);
        LdltRef::new(symbolic, &self.factors).solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut self.scratch));
    }

    pub fn solve_factored_many(&mut self, vectors: &mut [Vec<f64>]) {
        let Some((parallel_solve, factors)) = self.parallel_factors() else {
            for vector in vectors {
                self.solve_factored(vector);
            }
            return;
        };
        for block in vectors.chunks_mut(BLOCK_SIZE) {
            let row = |row: usize| std::array::from_fn(|column| block.get(column).map_or(0.0, |vector| vector[row]));
            let mut rows: Vec<[f64; BLOCK_SIZE]> = (0..block[0].len()).map(row).collect();
            parallel_solve.solve(factors, &mut rows);
            for (column, vector) in block.iter_mut().enumerate() {
                for (entry, row) in vector.iter_mut().zip(&rows) {
                    *entry = row[column];
                }
            }
        }
    }

    fn precondition(&mut self, right_hand_side: &[f64]) -> Vec<f64> {
        let mut solution = right_hand_side.to_vec();
        self.solve_factored(&mut solution);
        solution
    }

    /// The number of negative eigenvalues of the matrix that was factorised, by Sylvester's law of inertia.
    pub fn negative_pivots(&self) -> usize {
        let Some(symbolic) = &self.symbolic else { return 0 };
        match symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(simplicial) => {
                let diagonal = &simplicial.col_ptr()[..simplicial.nrows()];
                diagonal.iter().filter(|index| self.factors[**index as usize] < 0.0).count()
            }
            SymbolicCholeskyRaw::Supernodal(supernodal) => {
                let factors = SupernodalLdltRef::new(supernodal, &self.factors);
                let blocks = (0..supernodal.n_supernodes()).map(|supernode| factors.supernode(supernode).val());
                blocks.map(|block| (0..block.ncols()).filter(|k| block[(*k, *k)] < 0.0).count()).sum()
            }
        }
    }

    /// Factorises the matrix, and fails if it is singular.
    pub fn check_singular(&mut self, matrix: &mut Matrix) -> Result<(), LinearError> {
        check_zero_diagonal(matrix.diagonal())?;
        let has_zero_pivot = match self.factorise(matrix) {
            Ok(()) => false,
            Err(LinearError::Singular(_)) => true,
            Err(error) => return Err(error),
        };
        if has_zero_pivot {
            matrix.shift_diagonal(DIAGONAL_SHIFT);
            self.factorise(matrix)?;
        }
        self.state.is_stale = false;
        check_softest_mode(matrix.diagonal(), has_zero_pivot, |load| self.precondition(load))
    }

    /// Solves to this relative residual, or to round-off. `is_factorised` says that the factors are those of `matrix`.
    pub fn solve(
        &mut self,
        matrix: &Matrix,
        right_hand_side: &[f64],
        tolerance: f64,
        is_factorised: bool,
    ) -> Result<Vec<f64>, LinearError> {
        let iterate = |solver: &mut Self, max_iterations: usize| {
            let limits = Limits { tolerance, max_iterations, gives_up_early: true };
            gmres::solve(&|vector| matrix.times(vector), &mut |vector| solver.precondition(vector), right_hand_side, limits)
        };
        let affordable = (self.factors.len() / right_hand_side.len() / ENTRIES_PER_ITERATION).min(MAX_ITERATIONS);
        if !is_factorised && affordable >= MIN_ITERATIONS_WITH_OLD_FACTORS && !std::mem::take(&mut self.state.is_stale) {
            let (solution, residual) = iterate(self, affordable);
            if residual <= tolerance {
                return Ok(solution);
            }
            self.state.is_stale = true;
        }
        if !is_factorised || self.factors.is_empty() {
            match self.factorise(matrix) {
                Err(LinearError::Singular(_)) => return solve_by_lu(matrix, right_hand_side),
                outcome => outcome?,
            }
        }
        let (solution, residual) = iterate(self, if matrix.is_stored_symmetric() { MAX_REFINEMENTS } else { MAX_ITERATIONS });
        if residual <= tolerance.max(ACCEPTABLE_RESIDUAL) { Ok(solution) } else { solve_by_lu(matrix, right_hand_side) }
    }

    pub fn inverse(&mut self, matrix: &Matrix) -> Result<Inverse<'_>, LinearError> {
        if !matrix.is_symmetric() {
            return Ok(Inverse::Unsymmetric(factorise_lu(matrix)?.into()));
        }
        self.factorise(matrix)?;
        Ok(Inverse::Symmetric(self.symbolic.as_ref().ok_or(LinearError::TooLarge)?, &self.factors))
    }
}

fn factorise_lu(matrix: &Matrix) -> Result<Lu<u32, f64>, LinearError> {
    let entries: Vec<_> = matrix.entries().map(|(row, column, value)| Triplet::new(row, column, value)).collect();
    let size = matrix.dofs.len();
    let whole = SparseColMat::<u32, f64>::try_new_from_triplets(size, size, &entries).map_err(|_| LinearError::TooLarge)?;
    check_zero_diagonal(matrix.diagonal())?;
    whole.sp_lu().map_err(|_| LinearError::Singular(None))
}

fn solve_by_lu(matrix: &Matrix, right_hand_side: &[f64]) -> Result<Vec<f64>, LinearError> {
    let mut solution = right_hand_side.to_vec();
    factorise_lu(matrix)?.solve_in_place(MatMut::from_column_major_slice_mut(&mut solution, right_hand_side.len(), 1));
    if dot(&solution, &solution).is_finite() { Ok(solution) } else { Err(LinearError::Singular(None)) }
}

impl Inverse<'_> {
    /// Solves for each column, in place.
    pub fn apply(&self, columns: MatMut<'_, f64>) {
        match self {
            Self::Unsymmetric(factors) => factors.solve_in_place(columns),
            Self::Symmetric(symbolic, factors) => {
                let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(columns.ncols(), Par::Seq));
                let stack = MemStack::new(&mut scratch);
                LdltRef::new(symbolic, factors).solve_in_place_with_conj(Conj::No, columns, Par::Seq, stack);
            }
        }
    }
}
