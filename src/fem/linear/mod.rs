//! Solves with the stiffness. A factorisation of its symmetric part preconditions GMRES, and is kept for as long as
//! that is cheaper than a new one. The last resort is an LU factorisation with pivoting. A large solid starts
//! with multigrid in place of the factors.

mod blocks;
mod gmres;
mod halves;
mod iterative;
pub(super) mod lanczos;
mod matrix;
mod multigrid;
mod ordering;
mod shared;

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

use super::archive::stored;
pub(super) use gmres::dot;
use halves::Halves;
pub(super) use iterative::{Iterative, Slots};
pub(super) use matrix::Matrix;
pub(super) use shared::{MANY, Shared};

/// A factorisation costs about as much as one iteration for every so many entries in a column of the factor.
const ENTRIES_PER_ITERATION: usize = 45;
const MAX_ITERATIONS: usize = 80;
/// A model that answers a load so much more than its diagonal would is held only by round-off.
const SINGULAR: f64 = 2e13;
/// Threads do not pay for fewer entries.
const PARALLEL: usize = 300_000;

/// With more entries in all, and more for each equation than a slender body has, multigrid is the faster. With too
/// many, it saves the memory in any case.
const LARGE: [usize; 2] = [40_000_000, 400];
const TOO_MANY: usize = 300_000_000;

pub(super) enum Fault {
    /// With the equation that shows it, if one does.
    Singular(Option<usize>),
    TooLarge,
}

pub(super) struct Solver {
    /// None if the factors would have too many entries to count.
    symbolic: Option<SymbolicCholesky<u32>>,
    halves: Option<Halves>,
    /// It serves until it fails, and factors are made.
    pub iterative: Option<Iterative>,
    /// Empty until it is first made.
    factors: Vec<f64>,
    pub origin: Origin,
    /// For a solution.
    scratch: MemBuffer,
}

/// All that a solver remembers. Its results depend on this in their last bits, so a checkpoint holds it.
#[derive(Clone, Default)]
pub(super) struct Origin {
    /// The entries that were factorised, if any were.
    entries: Option<Arc<Vec<f64>>>,
    /// Whether the old factors failed when they were last tried, and are to be passed over once.
    is_stale: bool,
}

stored!(Origin: entries, is_stale);

impl Origin {
    pub fn has_factors(&self) -> bool {
        self.entries.is_some()
    }
}

impl Solver {
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let symbolic =
            factorize_symbolic_cholesky(matrix.pattern(), Side::Upper, SymmetricOrdering::Identity, Default::default())
                .ok();
        let room = symbolic.as_ref().map_or(StackReq::EMPTY, |own| own.solve_in_place_scratch::<f64>(1, Par::Seq));
        let scratch = MemBuffer::try_new(room).ok()?;
        let halves = match symbolic.as_ref().filter(|own| own.len_val() > PARALLEL).map(SymbolicCholesky::raw) {
            Some(SymbolicCholeskyRaw::Supernodal(own)) => Some(Halves::new(own)),
            _ => None,
        };
        Some(Self { symbolic, halves, iterative: None, factors: Vec::new(), origin: Origin::default(), scratch })
    }

    pub fn is_large(&self) -> bool {
        self.symbolic.as_ref().is_none_or(|own| own.len_val() > LARGE[0].max(LARGE[1] * own.nrows()).min(TOO_MANY))
    }

    /// Makes the factors that it had.
    pub fn recall(&mut self, matrix: &Matrix, origin: Origin) -> Option<()> {
        self.origin.is_stale = origin.is_stale;
        let entries = origin.entries?;
        (entries.len() == matrix.pattern().row_idx().len()).then(|| self.factorise_entries(matrix, entries).ok())?
    }

    /// Its symmetric part.
    pub fn factorise(&mut self, matrix: &Matrix) -> Result<(), Fault> {
        self.origin.entries = None;
        self.factorise_entries(matrix, matrix.symmetric_entries().into())
    }

    fn factorise_entries(&mut self, matrix: &Matrix, entries: Arc<Vec<f64>>) -> Result<(), Fault> {
        self.iterative = None;
        let symbolic = self.symbolic.as_ref().ok_or(Fault::TooLarge)?;
        let size = symbolic.len_val();
        let threads = if size > PARALLEL { Par::rayon(0) } else { Par::Seq };
        let symmetric = SparseColMatRef::new(matrix.pattern(), &entries);
        self.factors.try_reserve_exact(size - self.factors.len()).map_err(|_| Fault::TooLarge)?;
        self.factors.resize(size, 0.0);
        let mut scratch =
            MemBuffer::try_new(symbolic.factorize_numeric_ldlt_scratch::<f64>(threads, Default::default()))
                .map_err(|_| Fault::TooLarge)?;
        let outcome = symbolic.factorize_numeric_ldlt(
            &mut self.factors,
            symmetric,
            Side::Upper,
            Default::default(),
            threads,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        if let Err(LdltError::ZeroPivot { .. }) = outcome {
            self.factors.clear();
            return Err(Fault::Singular(None));
        }
        self.origin.entries = Some(entries);
        Ok(())
    }

    /// Solves with the factors, and allocates nothing unless they are large.
    pub fn divide(&mut self, vector: &mut [f64]) {
        let (length, Some(symbolic)) = (vector.len(), &self.symbolic) else { return };
        if let (Some(halves), SymbolicCholeskyRaw::Supernodal(own)) = (&self.halves, symbolic.raw()) {
            return halves.divide(SupernodalLdltRef::new(own, &self.factors), vector.as_chunks_mut::<1>().0);
        }
        LdltRef::new(symbolic, &self.factors).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(vector, length, 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }

    pub fn divide_each(&mut self, vectors: &mut [Vec<f64>]) {
        let raw = self.symbolic.as_ref().map(SymbolicCholesky::raw);
        let (Some(halves), Some(SymbolicCholeskyRaw::Supernodal(own))) = (&self.halves, raw) else {
            return vectors.iter_mut().for_each(|vector| self.divide(vector));
        };
        for vectors in vectors.chunks_mut(lanczos::WIDTH) {
            let row = |row: usize| std::array::from_fn(|column| vectors.get(column).map_or(0.0, |own| own[row]));
            let mut rows: Vec<[f64; lanczos::WIDTH]> = (0..own.nrows()).map(row).collect();
            halves.divide(SupernodalLdltRef::new(own, &self.factors), &mut rows);
            for (column, vector) in vectors.iter_mut().enumerate() {
                vector.iter_mut().zip(&rows).for_each(|(entry, row)| *entry = row[column]);
            }
        }
    }

    /// How many eigenvalues of the matrix that was factorised are negative.
    pub fn negative_pivots(&self) -> usize {
        let Some(symbolic) = &self.symbolic else { return 0 };
        match symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(own) => {
                own.col_ptr()[..own.nrows()].iter().filter(|start| self.factors[**start as usize] < 0.0).count()
            }
            SymbolicCholeskyRaw::Supernodal(own) => {
                let factors = SupernodalLdltRef::new(own, &self.factors);
                let negatives = |node: usize| {
                    let block = factors.supernode(node).val();
                    (0..block.ncols()).filter(|column| block[(*column, *column)] < 0.0).count()
                };
                (0..own.n_supernodes()).map(negatives).sum()
            }
        }
    }

    fn precondition(&mut self, right: &[f64]) -> Vec<f64> {
        if let Some(iterative) = &self.iterative {
            return iterative.precondition(right);
        }
        let mut solution = right.to_vec();
        self.divide(&mut solution);
        solution
    }

    /// Factorises anew, and fails if some motion meets no stiffness.
    pub fn check_held(&mut self, matrix: &mut Matrix) -> Result<(), Fault> {
        if let Some(equation) = matrix.diagonal().position(|entry| entry == 0.0) {
            return Err(Fault::Singular(Some(equation)));
        }
        self.iterative.iter_mut().for_each(|own| own.prepare(matrix));
        let is_ready = self.iterative.as_ref().is_some_and(Iterative::is_ready);
        let is_singular = match if is_ready { Ok(()) } else { self.factorise(matrix) } {
            Err(Fault::Singular(_)) => {
                matrix.stiffen(1e-13);
                self.factorise(matrix).map(|()| true)?
            }
            outcome => outcome.map(|()| false)?,
        };
        self.origin.is_stale = false;
        check_softest(matrix.diagonal().collect(), is_singular, |right| self.precondition(right))
    }

    /// Leaves no more than `tolerance` of `right`, or what round-off does. Fresh factors are those of `matrix`.
    pub fn solve(&mut self, matrix: &Matrix, right: &[f64], tolerance: f64, is_fresh: bool) -> Result<Vec<f64>, Fault> {
        if right.iter().all(|entry| *entry == 0.0) {
            return Ok(right.to_vec());
        }
        if let Some(iterative) = &mut self.iterative {
            if !is_fresh || !iterative.is_ready() {
                iterative.prepare(matrix);
            }
            let solution = iterative.solve(matrix, right, tolerance);
            iterative.release();
            if let Some(solution) = solution {
                return Ok(solution);
            }
        }
        let iterate = |solver: &mut Self, most: usize| {
            gmres::solve(
                &|vector| matrix.times(vector),
                &mut |vector| solver.precondition(vector),
                right,
                tolerance,
                (most, true),
            )
        };
        let budget = (self.factors.len() / right.len() / ENTRIES_PER_ITERATION).min(MAX_ITERATIONS);
        if !is_fresh && budget >= 3 && !std::mem::take(&mut self.origin.is_stale) {
            match iterate(self, budget) {
                (solution, left) if left <= tolerance => return Ok(solution),
                _ => self.origin.is_stale = true,
            }
        }
        match if is_fresh && !self.factors.is_empty() { Ok(()) } else { self.factorise(matrix) } {
            Ok(()) => match iterate(self, if matrix.lower.is_empty() { 4 } else { MAX_ITERATIONS }) {
                (solution, left) if left <= tolerance.max(1e-5) => Ok(solution),
                _ => pivoted(matrix, right),
            },
            Err(Fault::Singular(_)) => pivoted(matrix, right),
            Err(fault) => Err(fault),
        }
    }
}

/// Two steps of inverse iteration give the softest mode, and how soft it is.
fn check_softest(
    mut diagonal: Vec<f64>,
    is_singular: bool,
    mut divide: impl FnMut(&[f64]) -> Vec<f64>,
) -> Result<(), Fault> {
    diagonal.iter_mut().for_each(|entry| *entry = entry.abs());
    let mut random = fastrand::Rng::with_seed(1);
    let weighted = |mode: &[f64]| mode.iter().zip(&diagonal).map(|(value, weight)| value * weight).collect::<Vec<_>>();
    let first = divide(&diagonal.iter().map(|weight| (random.f64() - 0.5) * weight.sqrt()).collect::<Vec<_>>());
    let mode = divide(&weighted(&first));
    let growth = (dot(&mode, &weighted(&mode)) / dot(&first, &weighted(&first))).sqrt();
    if mode.is_empty() || (growth < SINGULAR && !is_singular) {
        return Ok(());
    }
    Err(Fault::Singular((0..mode.len()).max_by(|a, b| mode[*a].abs().total_cmp(&mode[*b].abs()))))
}

fn lu(matrix: &Matrix) -> Result<Lu<u32, f64>, Fault> {
    let entries: Vec<_> = matrix.entries().map(|(row, column, value)| Triplet::new(row, column, value)).collect();
    let size = matrix.dofs.len();
    let whole = SparseColMat::<u32, f64>::try_new_from_triplets(size, size, &entries).map_err(|_| Fault::TooLarge)?;
    match matrix.diagonal().position(|entry| entry == 0.0) {
        Some(equation) => Err(Fault::Singular(Some(equation))),
        None => whole.sp_lu().map_err(|_| Fault::Singular(None)),
    }
}

fn pivoted(matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Fault> {
    let mut solution = right.to_vec();
    lu(matrix)?.solve_in_place(MatMut::from_column_major_slice_mut(&mut solution, right.len(), 1));
    if dot(&solution, &solution).is_finite() { Ok(solution) } else { Err(Fault::Singular(None)) }
}

/// The factors of a matrix itself, for very many solutions.
pub(super) enum Inverse<'a> {
    Symmetric(&'a SymbolicCholesky<u32>, &'a [f64]),
    Unsymmetric(Box<Lu<u32, f64>>),
}

impl Solver {
    pub fn inverse(&mut self, matrix: &Matrix) -> Result<Inverse<'_>, Fault> {
        match matrix.is_symmetric() {
            true => {
                self.factorise(matrix)?;
                Ok(Inverse::Symmetric(self.symbolic.as_ref().ok_or(Fault::TooLarge)?, &self.factors))
            }
            false => lu(matrix).map(|factors| Inverse::Unsymmetric(factors.into())),
        }
    }
}

impl Inverse<'_> {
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
