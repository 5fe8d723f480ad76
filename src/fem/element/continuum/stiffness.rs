//! The material and geometric stiffness of the displacements of a continuum element:
//!
//!   K_aibk = Σ g_aj A_ijkl g_bl dV,   A_ijkl = C_ijkl + (δ_ik τ_jl - δ_il τ_jk - δ_jl τ_ik - δ_jk τ_il)/2,
//!
//! where g_a is the current gradient of function a, and C the Jaumann modulus of the Kirchhoff stress τ. In the plane, the
//! third component of a gradient is its hoop term. The sum over all the points is made as one product of matrices.

use std::array::from_fn;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::fem::dofs::ElementMatrices;
use crate::fem::element::geometry::ShapeGradient;
use crate::tensor::{Sym, Tangent};

/// The Voigt index of the component ij, at 3 i + j.
const VOIGT: [usize; 9] = [0, 3, 4, 3, 1, 5, 4, 5, 2];

/// The two factors of the product, each with a column for each j at each point.
#[derive(Default)]
pub(super) struct StiffnessSum {
    /// g_aj dV, with a row for each a.
    weighted_gradients: Vec<f64>,
    /// A_ijkl g_bl, with a row for each b, i and k.
    moduli_times_gradients: Vec<f64>,
    product: Vec<f64>,
    points: usize,
}

/// What one integration point gives to the stiffness.
pub(super) struct PointStiffness<'a> {
    pub kirchhoff_stress: Sym,
    /// The Jaumann modulus of the Kirchhoff stress.
    pub tangent: &'a Tangent,
    pub gradients: &'a [ShapeGradient],
    pub volume: f64,
    pub dimension: usize,
    pub finite_strain: bool,
}

impl PointStiffness<'_> {
    /// A_ijkl, at the row 3 i + j and the column 3 k + l.
    #[inline(always)]
    fn moduli(&self) -> [[f64; 9]; 9] {
        let mut moduli: [[f64; 9]; 9] = from_fn(|row| from_fn(|column| self.tangent.columns[VOIGT[column]][VOIGT[row]]));
        if self.finite_strain {
            for m in 0..3 {
                for a in 0..3 {
                    for b in 0..3 {
                        let half = 0.5 * self.kirchhoff_stress.0[VOIGT[3 * a + b]];
                        moduli[3 * m + a][3 * m + b] += half;
                        moduli[3 * m + a][3 * b + m] -= half;
                        moduli[3 * a + m][3 * b + m] -= half;
                        moduli[3 * a + m][3 * m + b] -= half;
                    }
                }
            }
        }
        moduli
    }
}

impl StiffnessSum {
    pub fn clear(&mut self) {
        self.points = 0;
    }

    pub fn add(&mut self, point: &PointStiffness<'_>) {
        pulp::Arch::new().dispatch(AddPoint { sum: self, point });
    }

    /// `SQUARE` is the square of `DIMENSION`.
    #[inline(always)]
    fn add_in<const DIMENSION: usize, const SQUARE: usize>(&mut self, point: &PointStiffness<'_>) {
        let moduli = point.moduli();
        let functions = point.gradients.len();
        let first = 3 * functions * self.points;
        self.points += 1;
        for (factor, rows_per_function) in [(&mut self.weighted_gradients, 1), (&mut self.moduli_times_gradients, SQUARE)] {
            factor.resize(factor.len().max(rows_per_function * 3 * functions * self.points), 0.0);
        }
        // The index of the pair ij in the moduli. Only the first displacement has a hoop term, which is the pair 33.
        let index = |i: usize, j: usize| if j < DIMENSION { Some(3 * i + j) } else { (i == 0).then_some(8) };
        for j in 0..3 {
            let modulus =
                |i: usize, k: usize, l: usize| index(i, j).zip(index(k, l)).map_or(0.0, |(row, column)| moduli[row][column]);
            let by_l: [[f64; SQUARE]; 3] = from_fn(|l| from_fn(|ik| modulus(ik / DIMENSION, ik % DIMENSION, l)));
            let weighted = &mut self.weighted_gradients[first + j * functions..];
            let products = self.moduli_times_gradients[SQUARE * (first + j * functions)..].as_chunks_mut::<SQUARE>().0;
            for ((ShapeGradient { grad, hoop }, weighted), product) in point.gradients.iter().zip(weighted).zip(products) {
                let g = [grad.x, grad.y, if DIMENSION == 3 { grad.z } else { *hoop }];
                *weighted = g[j] * point.volume;
                *product = from_fn(|ik| by_l[0][ik] * g[0] + by_l[1][ik] * g[1] + by_l[2][ik] * g[2]);
            }
        }
    }

    /// Adds the stiffness of all the points to `matrices`.
    pub fn add_to(&mut self, matrices: &mut ElementMatrices, functions: usize, dimension: usize) {
        let rows = functions * dimension * dimension;
        let columns = 3 * self.points;
        self.product.resize(rows * functions, 0.0);
        matmul(
            MatMut::from_column_major_slice_mut(&mut self.product, rows, functions),
            Accum::Replace,
            MatRef::from_column_major_slice(&self.moduli_times_gradients[..rows * columns], rows, columns),
            MatRef::from_column_major_slice(&self.weighted_gradients[..functions * columns], functions, columns).transpose(),
            1.0,
            Par::Seq,
        );
        match dimension {
            2 => self.scatter::<2>(functions, matrices),
            _ => self.scatter::<3>(functions, matrices),
        }
    }

    fn scatter<const DIMENSION: usize>(&self, functions: usize, matrices: &mut ElementMatrices) {
        let blocks = self.product.as_chunks::<DIMENSION>().0.as_chunks::<DIMENSION>().0;
        for (a, blocks_of_a) in blocks.chunks_exact(functions).enumerate() {
            for i in 0..DIMENSION {
                let row = matrices.row_mut(DIMENSION * a + i).as_chunks_mut::<DIMENSION>().0;
                for (entries, block) in row.iter_mut().zip(blocks_of_a) {
                    for k in 0..DIMENSION {
                        entries[k] += block[i][k];
                    }
                }
            }
        }
    }
}

/// Adds a point with the processor's widest vector instructions. A closure this large is not inlined, and so would not get them.
struct AddPoint<'a> {
    sum: &'a mut StiffnessSum,
    point: &'a PointStiffness<'a>,
}

impl pulp::WithSimd for AddPoint<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        match self.point.dimension {
            2 => self.sum.add_in::<2, 4>(self.point),
            _ => self.sum.add_in::<3, 9>(self.point),
        }
    }
}
