//! Linear maps between symmetric tensors.

use std::array::from_fn;
use std::ops::{AddAssign, Index};

use super::{Mat3, Sym};

/// A fourth-order tensor C with both minor symmetries, such as a consistent tangent, as a 6 × 6 Voigt matrix.
///
/// `tangent[(i, j)]` is C<sub>ijkl</sub> in the order of [`Sym`], counted from 0: the derivative of
/// stress `i` by engineering strain `j`, as in Abaqus's DDSDDE.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
#[doc(alias = "ConsistentTangent", alias = "DDSDDE")]
pub struct Tangent {
    pub(crate) columns: [[f64; 6]; 6],
}

impl Tangent {
    /// The tensor of a linear map.
    #[inline(always)]
    pub(crate) fn of(map: impl Fn(Sym) -> Sym) -> Self {
        let mut tangent = Self::default();
        for (j, column) in tangent.columns.iter_mut().enumerate() {
            *column = map(Sym::from_engineering(from_fn(|i| f64::from(i == j)))).0;
        }
        tangent
    }

    /// Isotropic elasticity, from Lamé's constants.
    #[inline]
    pub(crate) fn isotropic(lambda: f64, shear: f64) -> Self {
        let mut tangent = Self::default();
        for i in 0..3 {
            tangent.columns[i][..3].fill(lambda);
            tangent.columns[i][i] += 2.0 * shear;
            tangent.columns[i + 3][i + 3] = shear;
        }
        tangent
    }

    /// The map d ↦ dev(d′ T + T d′) + k tr(d) I, where d′ = dev d.
    #[inline(always)]
    pub(crate) fn deviatoric_product(t: Sym, k: f64) -> Self {
        let [a, b, c, d, e, f] = t.0;
        let common = k + t.trace() * (2.0 / 9.0);
        let [ra, rb, rc, rd, re, rf] = (t * (2.0 / 3.0)).0;
        let (ab, ac, bc) = (common - ra - rb, common - ra - rc, common - rb - rc);
        let (sd, se, sf) = (0.5 * rd, 0.5 * re, 0.5 * rf);
        let columns = [
            [common + ra, ab, ac, sd, se, -rf],
            [ab, common + rb, bc, sd, -re, sf],
            [ac, bc, common + rc, -rd, se, sf],
            [sd, sd, -rd, 0.5 * (a + b), 0.5 * f, 0.5 * e],
            [se, -re, se, 0.5 * f, 0.5 * (a + c), 0.5 * d],
            [-rf, sf, sf, 0.5 * e, 0.5 * d, 0.5 * (b + c)],
        ];
        Self { columns }
    }

    /// Adds A ⊗ B.
    #[inline(always)]
    pub(crate) fn add_outer(&mut self, a: Sym, b: Sym) {
        for (column, factor) in self.columns.iter_mut().zip(b.0) {
            *column = (Sym(*column) + a * factor).0;
        }
    }

    /// C : d.
    #[inline]
    pub(crate) fn apply(&self, d: Sym) -> Sym {
        let terms = self.columns.iter().zip(d.engineering());
        terms.fold(Sym::ZERO, |sum, (column, factor)| sum + Sym(*column) * factor)
    }

    /// The change of the Cauchy `stress` when F varies by `gradient` F, if this is the contract's tangent.
    pub(crate) fn cauchy_change(&self, stress: Sym, gradient: &Mat3) -> Sym {
        let d = Sym::symmetric_part(gradient);
        self.apply(d) - stress * d.trace() + stress.convect(&(gradient - d.matrix()))
    }

    /// A : C.
    #[inline]
    pub(crate) fn contract(&self, a: Sym) -> Sym {
        Sym(from_fn(|j| a.dot(Sym(self.columns[j]))))
    }

    #[inline]
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { columns: from_fn(|j| (Sym(self.columns[j]) * factor).0) }
    }

    pub(crate) fn symmetric_part(&self) -> Self {
        Self { columns: from_fn(|j| from_fn(|i| 0.5 * (self[(i, j)] + self[(j, i)]))) }
    }

    /// The largest component, without its sign.
    pub(crate) fn peak(&self) -> f64 {
        self.columns.as_flattened().iter().fold(0.0, |peak, value| value.abs().max(peak))
    }

    #[inline(always)]
    pub(crate) fn is_finite(&self) -> bool {
        // A sum is the shortest test. One that overflows is of no use to a solver either.
        let fours = self.columns.as_flattened().as_chunks::<4>().0;
        let [a, b, c, d] = fours[1..].iter().fold(fours[0], |sums, four| from_fn(|lane| sums[lane] + four[lane]));
        ((a + c) + (b + d)).is_finite()
    }
}

impl Index<(usize, usize)> for Tangent {
    type Output = f64;
    #[inline]
    fn index(&self, (stress, strain): (usize, usize)) -> &f64 {
        &self.columns[strain][stress]
    }
}

impl AddAssign<&Tangent> for Tangent {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        for (column, added) in self.columns.iter_mut().zip(&other.columns) {
            *column = (Sym(*column) + Sym(*added)).0;
        }
    }
}
