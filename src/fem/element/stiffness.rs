//! The stiffness of the displacements of a continuum element, as one product of matrices over all its points.
//!
//! Each gradient has three parts: in the plane, the third is its hoop.

use std::array::from_fn;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::geometry::Gradient;
use super::local::Local;
use crate::tensor::{Sym, Tangent};

#[derive(Default)]
pub(super) struct Stiffness {
    /// A column for each part j at each point. It has that part of each function; and in `products`, for each unknown,
    /// the change that this makes to the nominal stresses ij.
    parts: Vec<f64>,
    products: Vec<f64>,
    sums: Vec<f64>,
    points: usize,
}

/// What a point gives to the displacements, for a unit of initial volume.
pub(super) struct Contribution {
    pub kirchhoff: Sym,
    pub tangent: Tangent,
}

impl Contribution {
    /// Entry [3 i + j][3 k + l] is the work of the velocity gradient ij for a change kl.
    #[inline(always)]
    fn moduli(&self, finite_strain: bool) -> [[f64; 9]; 9] {
        const PLACES: [usize; 9] = [0, 3, 4, 3, 1, 5, 4, 5, 2];
        let mut moduli: [[f64; 9]; 9] =
            from_fn(|row| from_fn(|column| self.tangent.columns[PLACES[column]][PLACES[row]]));
        for m in (0..3).filter(|_| finite_strain) {
            for a in 0..3 {
                for b in 0..3 {
                    let half = 0.5 * self.kirchhoff.0[PLACES[3 * a + b]];
                    moduli[3 * m + a][3 * m + b] += half;
                    moduli[3 * m + a][3 * b + m] -= half;
                    moduli[3 * a + m][3 * b + m] -= half;
                    moduli[3 * a + m][3 * m + b] -= half;
                }
            }
        }
        moduli
    }
}

/// One point, with its current gradients.
pub(super) struct Share<'a> {
    pub contribution: &'a Contribution,
    pub gradients: &'a [Gradient],
    pub volume: f64,
    pub dimension: usize,
    pub finite_strain: bool,
}

impl Stiffness {
    pub fn clear(&mut self) {
        self.points = 0;
    }

    pub fn add(&mut self, share: &Share<'_>) {
        pulp::Arch::new().dispatch(Widely(self, share));
    }

    #[inline(always)]
    fn add_in<const DIMENSION: usize, const SQUARE: usize>(&mut self, share: &Share<'_>) {
        let (moduli, count) = (share.contribution.moduli(share.finite_strain), share.gradients.len());
        let first = 3 * count * self.points;
        self.points += 1;
        for (room, width) in [(&mut self.parts, 1), (&mut self.products, SQUARE)] {
            room.resize(room.len().max(width * 3 * count * self.points), 0.0);
        }
        // The place in the moduli of the part j of the unknown i. Only the first unknown has a hoop.
        let place = |i: usize, j: usize| if j < DIMENSION { Some(3 * i + j) } else { (i == 0).then_some(8) };
        for j in 0..3 {
            let entry = |i: usize, k: usize, l: usize| {
                place(i, j).zip(place(k, l)).map_or(0.0, |(row, column)| moduli[row][column])
            };
            let [x, y, z]: [[f64; SQUARE]; 3] =
                from_fn(|l| from_fn(|pair| entry(pair / DIMENSION, pair % DIMENSION, l)));
            let (parts, products) =
                (&mut self.parts[first + j * count..], &mut self.products[SQUARE * (first + j * count)..]);
            for ((gradient, part), products) in
                share.gradients.iter().zip(parts).zip(products.as_chunks_mut::<SQUARE>().0)
            {
                let own =
                    [gradient.along.x, gradient.along.y, if DIMENSION == 3 { gradient.along.z } else { gradient.hoop }];
                *part = own[j] * share.volume;
                *products = from_fn(|pair| x[pair] * own[0] + y[pair] * own[1] + z[pair] * own[2]);
            }
        }
    }

    /// Adds that of all the points, for so many `functions`.
    pub fn finish(&mut self, functions: usize, dimension: usize, local: &mut Local) {
        let (height, depth) = (functions * dimension * dimension, 3 * self.points);
        self.sums.resize(height * functions, 0.0);
        matmul(
            MatMut::from_column_major_slice_mut(&mut self.sums, height, functions),
            Accum::Replace,
            MatRef::from_column_major_slice(&self.products[..height * depth], height, depth),
            MatRef::from_column_major_slice(&self.parts[..functions * depth], functions, depth).transpose(),
            1.0,
            Par::Seq,
        );
        match dimension {
            2 => self.scatter::<2>(functions, local),
            _ => self.scatter::<3>(functions, local),
        }
    }

    fn scatter<const DIMENSION: usize>(&self, functions: usize, local: &mut Local) {
        let blocks = self.sums.as_chunks::<DIMENSION>().0.as_chunks::<DIMENSION>().0;
        for (function, blocks) in blocks.chunks_exact(functions).enumerate() {
            for i in 0..DIMENSION {
                for (entries, block) in
                    local.row_mut(DIMENSION * function + i).as_chunks_mut::<DIMENSION>().0.iter_mut().zip(blocks)
                {
                    (0..DIMENSION).for_each(|k| entries[k] += block[i][k]);
                }
            }
        }
    }
}

struct Widely<'a>(&'a mut Stiffness, &'a Share<'a>);

impl pulp::WithSimd for Widely<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        match self.1.dimension {
            2 => self.0.add_in::<2, 4>(self.1),
            _ => self.0.add_in::<3, 9>(self.1),
        }
    }
}
