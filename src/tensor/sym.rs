//! The symmetric second-order tensor.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::Mat3;

/// A symmetric tensor, by its components in the Voigt order 11, 22, 33, 12, 13, 23. Shears are never doubled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
#[doc(alias = "SymmetricTensor", alias = "Voigt")]
pub struct Sym(pub [f64; 6]);

impl Sym {
    pub(crate) const ZERO: Self = Self([0.0; 6]);
    pub(crate) const IDENTITY: Self = Self::diagonal([1.0; 3]);
    pub(crate) const LABELS: [&str; 6] = ["11", "22", "33", "12", "13", "23"];
    /// The row and column of each component.
    pub(crate) const INDICES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

    pub(crate) const fn diagonal([a, b, c]: [f64; 3]) -> Self {
        Self([a, b, c, 0.0, 0.0, 0.0])
    }

    /// The tensor held by the first six of `values`.
    #[inline]
    pub(crate) fn read(values: &[f64]) -> Self {
        let values = &values[..6];
        Self(from_fn(|i| values[i]))
    }

    #[inline]
    pub(crate) fn write(self, values: &mut [f64]) {
        values[..6].copy_from_slice(&self.0);
    }

    /// The tensor of a strain whose shears are doubled.
    #[inline]
    pub(crate) fn from_engineering([a, b, c, d, e, f]: [f64; 6]) -> Self {
        Self([a, b, c, 0.5 * d, 0.5 * e, 0.5 * f])
    }

    #[inline]
    pub(crate) fn engineering(self) -> [f64; 6] {
        let [a, b, c, d, e, f] = self.0;
        [a, b, c, 2.0 * d, 2.0 * e, 2.0 * f]
    }

    /// (M + Mᵀ)/2.
    #[inline]
    pub(crate) fn symmetric_part(m: &Mat3) -> Self {
        Self::from_components(|i, j| 0.5 * (m[(i, j)] + m[(j, i)]))
    }

    /// A Bᵀ, which the caller knows to be symmetric.
    #[inline]
    pub(crate) fn product(a: &Mat3, b: &Mat3) -> Self {
        Self::from_components(|i, j| a[(i, 0)] * b[(j, 0)] + a[(i, 1)] * b[(j, 1)] + a[(i, 2)] * b[(j, 2)])
    }

    /// F Fᵀ - I for F = I + H, without the cancellation.
    #[inline]
    pub(crate) fn cauchy_green_excess(h: &Mat3) -> Self {
        Self::symmetric_part(h) * 2.0 + Self::product(h, h)
    }

    #[inline(always)]
    fn from_components(at: impl Fn(usize, usize) -> f64) -> Self {
        Self([at(0, 0), at(1, 1), at(2, 2), at(0, 1), at(0, 2), at(1, 2)])
    }

    #[inline]
    pub(crate) fn matrix(self) -> Mat3 {
        let [a, b, c, d, e, f] = self.0;
        Mat3::new(a, d, e, d, b, f, e, f, c)
    }

    #[inline]
    pub(crate) fn trace(self) -> f64 {
        self.0[0] + self.0[1] + self.0[2]
    }

    /// A third of the trace.
    #[inline]
    pub(crate) fn mean(self) -> f64 {
        self.trace() / 3.0
    }

    #[inline]
    pub(crate) fn spherical(self) -> Self {
        Self::diagonal([self.mean(); 3])
    }

    #[inline]
    pub(crate) fn deviator(self) -> Self {
        self - self.spherical()
    }

    /// A : B.
    #[inline]
    pub(crate) fn dot(self, other: Self) -> f64 {
        let [a, b, c, d, e, f] = self.times_each(other).0;
        a + b + c + 2.0 * (d + e + f)
    }

    #[inline]
    pub(crate) fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The product component by component.
    #[inline]
    pub(crate) fn times_each(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] * other.0[i]))
    }

    /// (A B + B A)/2.
    #[inline]
    pub(crate) fn symmetrised_product(self, other: Self) -> Self {
        Self::symmetric_part(&(self.matrix() * other.matrix()))
    }

    /// sqrt(2/3 A′ : A′), the equivalent strain of von Mises.
    #[inline]
    pub(crate) fn equivalent_strain(self) -> f64 {
        (2.0_f64 / 3.0).sqrt() * self.deviator().norm()
    }

    /// A over its norm, or zero.
    #[inline]
    pub(crate) fn direction(self) -> Self {
        let norm = self.norm();
        if norm > 0.0 { self / norm } else { Self::ZERO }
    }

    /// The inverse times the determinant.
    #[inline]
    pub(crate) fn adjugate(self) -> Self {
        let [a, b, c, d, e, f] = self.0;
        Self([b * c - f * f, a * c - e * e, a * b - d * d, e * f - c * d, d * f - b * e, d * e - a * f])
    }

    /// M A Mᵀ.
    #[inline]
    pub(crate) fn transform(self, m: &Mat3) -> Self {
        Self::product(&(m * self.matrix()), m)
    }

    /// L A + A Lᵀ: the variation of M A Mᵀ when M varies by L M.
    #[inline]
    pub(crate) fn convect(self, l: &Mat3) -> Self {
        Self::symmetric_part(&(l * self.matrix())) * 2.0
    }
}

impl Add for Sym {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl AddAssign for Sym {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Sym {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Neg for Sym {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Mul<f64> for Sym {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self(from_fn(|i| self.0[i] * factor))
    }
}

impl Div<f64> for Sym {
    type Output = Self;
    #[inline]
    fn div(self, divisor: f64) -> Self {
        Self(from_fn(|i| self.0[i] / divisor))
    }
}
