//! Algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina 1996).
//!
//! The tentative prolongation P₀ gives each aggregate of nodes its six rigid-body modes, so the coarse levels see the bending of
//! the body, and whether anything holds it. With the block diagonal D of the matrix A:
//!
//!   P = (I - ω D⁻¹ A) P₀,   A_coarse = Pᵀ A P.

use nalgebra::{DMatrix, DVector, Dyn, LU, SMatrix, SVector};

use super::blocks::{BlockMatrix, entry};

/// A level with no more aggregates is solved directly.
const COARSEST_SIZE: usize = 60;
/// The smoother damps the eigenvalues of D⁻¹ A above this share of the largest.
const SMOOTHED_RANGE: f64 = 0.08;
/// ω, times the spectral radius of D⁻¹ A.
const PROLONGATION_DAMPING: f64 = 1.5;
/// The spectral radius is taken as this multiple of what so many power iterations find.
const RADIUS_MARGIN: f64 = 1.2;
const POWER_ITERATIONS: usize = 10;

type Vector<const B: usize> = Vec<SVector<f64, B>>;
/// The `B` unknowns of a node or an aggregate, in each rigid-body mode.
pub(super) type RigidBodyModes<const B: usize> = SMatrix<f64, B, 6>;

pub(super) struct Level<const B: usize> {
    matrix: BlockMatrix<B, B>,
    inverse_diagonal: Vec<SMatrix<f64, B, B>>,
    /// A bound on the eigenvalues of D⁻¹ A.
    spectral_radius: f64,
    prolongation: BlockMatrix<B, 6>,
    restriction: BlockMatrix<6, B>,
    coarse: CoarseLevel,
}

enum CoarseLevel {
    Sparse(Box<Level<6>>),
    Dense(LU<f64, Dyn, Dyn>),
}

/// Each aggregate starts as a node with its neighbours. Each node that is left then joins its most strongly coupled neighbour.
fn aggregate<const B: usize>(matrix: &BlockMatrix<B, B>) -> Vec<Vec<usize>> {
    let neighbours = |node: usize| matrix.rows[node].iter().map(|(other, _)| *other as usize);
    let mut owners = vec![None; matrix.width];
    let mut aggregates = Vec::<Vec<usize>>::new();
    for node in 0..matrix.width {
        if neighbours(node).all(|other| owners[other].is_none()) {
            for other in neighbours(node) {
                owners[other] = Some(aggregates.len());
            }
            aggregates.push(neighbours(node).collect());
        }
    }
    for node in (0..matrix.width).filter(|node| owners[*node].is_none()) {
        let couplings = matrix.rows[node].iter().filter_map(|(other, block)| Some((block.norm_squared(), owners[*other as usize]?)));
        if let Some((_, owner)) = couplings.max_by(|(a, _), (b, _)| a.total_cmp(b)) {
            aggregates[owner].push(node);
        }
    }
    aggregates
}

/// The QR factorisation of the modes of some nodes, by Gram-Schmidt. The modes become Q, with a zero column for one that
/// repeats others, and R is returned.
fn orthonormalise<const B: usize>(modes: &mut [RigidBodyModes<B>], nodes: &[usize]) -> RigidBodyModes<6> {
    let dot = |modes: &[RigidBodyModes<B>], a: usize, b: usize| -> f64 {
        nodes.iter().map(|node| modes[*node].column(a).dot(&modes[*node].column(b))).sum()
    };
    let mut r = RigidBodyModes::<6>::zeros();
    for column in 0..6 {
        let initial_square = dot(modes, column, column);
        for earlier in 0..column {
            r[(earlier, column)] = dot(modes, earlier, column);
            for node in nodes {
                let component = modes[*node].column(earlier) * r[(earlier, column)];
                modes[*node].column_mut(column).axpy(-1.0, &component, 1.0);
            }
        }
        let square = dot(modes, column, column);
        let mut scale = 0.0;
        if square > 1e-18 * initial_square {
            r[(column, column)] = square.sqrt();
            scale = square.sqrt().recip();
        }
        for node in nodes {
            modes[*node].column_mut(column).scale_mut(scale);
        }
    }
    r
}

/// Puts 1 on the diagonal of each empty row, and returns the diagonal blocks.
fn fill_diagonal<const B: usize>(matrix: &mut BlockMatrix<B, B>) -> Vec<SMatrix<f64, B, B>> {
    let mut diagonal = Vec::with_capacity(matrix.width);
    for (index, row) in (0..).zip(&mut matrix.rows) {
        let block = entry(row, index);
        for k in 0..B {
            if block[(k, k)] == 0.0 {
                block[(k, k)] = 1.0;
            }
        }
        diagonal.push(*block);
    }
    diagonal
}

/// The diagonal is shifted so little that a free body still shows.
fn factorise_dense(mut matrix: BlockMatrix<6, 6>) -> LU<f64, Dyn, Dyn> {
    fill_diagonal(&mut matrix);
    let mut dense = DMatrix::zeros(6 * matrix.width, 6 * matrix.width);
    for (index, row) in matrix.rows.iter().enumerate() {
        for (column, block) in row {
            dense.fixed_view_mut::<6, 6>(6 * index, 6 * *column as usize).copy_from(block);
        }
    }
    dense.set_diagonal(&(dense.diagonal() * (1.0 + 1e-15)));
    dense.lu()
}

fn spectral_radius<const B: usize>(matrix: &BlockMatrix<B, B>, inverse_diagonal: &[SMatrix<f64, B, B>]) -> f64 {
    let norm = |vector: &Vector<B>| vector.iter().map(SVector::norm_squared).sum::<f64>().sqrt();
    let mut random = fastrand::Rng::with_seed(1);
    let mut vector: Vector<B> = (0..matrix.width).map(|_| SVector::from_fn(|_, _| random.f64() - 0.5)).collect();
    for _ in 0..POWER_ITERATIONS {
        let scale = norm(&vector).recip();
        vector = matrix.times(&vector, |row, product| inverse_diagonal[row] * product * scale);
    }
    RADIUS_MARGIN * norm(&vector)
}

impl<const B: usize> Level<B> {
    /// None if the symmetric `matrix` is plainly not positive definite, or does not coarsen.
    pub fn new(mut matrix: BlockMatrix<B, B>, mut modes: Vec<RigidBodyModes<B>>) -> Option<Self> {
        let mut inverse_diagonal = fill_diagonal(&mut matrix);
        for block in &mut inverse_diagonal {
            *block = block.cholesky()?.inverse();
        }
        let spectral_radius = spectral_radius(&matrix, &inverse_diagonal);
        let aggregates = aggregate(&matrix);
        if aggregates.len() > COARSEST_SIZE.max(matrix.width / 2) {
            return None;
        }

        let coarse_modes: Vec<_> = aggregates.iter().map(|nodes| orthonormalise(&mut modes, nodes)).collect();
        let mut tentative = BlockMatrix { rows: vec![Vec::new(); matrix.width], width: aggregates.len() };
        for (aggregate, nodes) in (0..).zip(&aggregates) {
            for node in nodes {
                tentative.rows[*node] = vec![(aggregate, modes[*node])];
            }
        }
        let mut prolongation = matrix.product(&tentative);
        for ((row, inverse), tentative_row) in prolongation.rows.iter_mut().zip(&inverse_diagonal).zip(tentative.rows) {
            for (_, block) in row.iter_mut() {
                *block = inverse * *block * (-PROLONGATION_DAMPING / spectral_radius);
            }
            for (aggregate, block) in tentative_row {
                *entry(row, aggregate) += block;
            }
        }

        let restriction = prolongation.transposed();
        let coarse_matrix = restriction.product(&matrix).product(&prolongation);
        let coarse = if coarse_matrix.width <= COARSEST_SIZE {
            CoarseLevel::Dense(factorise_dense(coarse_matrix))
        } else {
            CoarseLevel::Sparse(Level::new(coarse_matrix, coarse_modes)?.into())
        };
        Some(Self { matrix, inverse_diagonal, spectral_radius, prolongation, restriction, coarse })
    }

    pub fn matrix(&self) -> &BlockMatrix<B, B> {
        &self.matrix
    }

    /// Two steps of Chebyshev smoothing from zero, which take one product with the matrix.
    fn smooth(&self, b: &[SVector<f64, B>]) -> Vector<B> {
        let inverse_root = |sign: f64| {
            2.0 / (self.spectral_radius * (1.0 + SMOOTHED_RANGE + sign * (1.0 - SMOOTHED_RANGE) * 0.5_f64.sqrt()))
        };
        let (first_step, second_step) = (inverse_root(-1.0), inverse_root(1.0));
        let x: Vector<B> = self.inverse_diagonal.iter().zip(b).map(|(inverse, b)| inverse * b * first_step).collect();
        self.matrix.times(&x, |row, product| x[row] + self.inverse_diagonal[row] * (b[row] - product) * second_step)
    }

    /// One V-cycle for A x = b.
    pub fn cycle(&self, b: &[SVector<f64, B>]) -> Vector<B> {
        let residual = |x: &Vector<B>| self.matrix.times(x, |row, product| b[row] - product);
        let presmoothed = self.smooth(b);
        let coarse_residual = self.restriction.times(&residual(&presmoothed), |_, product| product);
        let coarse_correction = match &self.coarse {
            CoarseLevel::Sparse(level) => level.cycle(&coarse_residual),
            CoarseLevel::Dense(factors) => {
                let mut dense = DVector::from_iterator(6 * coarse_residual.len(), coarse_residual.iter().flatten().copied());
                factors.solve_mut(&mut dense);
                dense.as_slice().chunks(6).map(SVector::from_column_slice).collect()
            }
        };
        let corrected = self.prolongation.times(&coarse_correction, |row, correction| presmoothed[row] + correction);
        self.smooth(&residual(&corrected)).iter().zip(&corrected).map(|(correction, x)| x + correction).collect()
    }
}
