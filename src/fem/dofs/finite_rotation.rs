//! The finite rotations of the nodes of beams, shells and joints (Crisfield 1997, chapter 16).
//!
//! Within an increment, the three rotational degrees of freedom of such a node change by the incremental rotation vector
//! Δθ, and its rotation is R = exp(Δθ×) R_old. A Newton correction is a spin δw, with δR = δw× R. The conjugate forces are
//! moments about the fixed axes.

use std::f64::consts::TAU;

use nalgebra::UnitQuaternion;

use super::Dofs;
use crate::tensor::{Mat3, Vec3};

/// Below this square of the angle, the factors of the tangent map come from their series.
const SMALL_ANGLE_SQUARED: f64 = 0.01;

/// The rotation of a node at the start of an increment.
#[derive(Clone, Copy, Default)]
pub(in crate::fem) struct NodalRotation {
    /// The total rotation vector.
    pub vector: Vec3,
    /// The values of the three degrees of freedom, from which Δθ counts.
    pub dof_values: Vec3,
}

/// T⁻¹(θ) = I - θ×/2 + η θ×θ×, which turns a spin into the change of the rotation vector θ.
pub(in crate::fem) struct InverseTangentMap {
    pub matrix: Mat3,
    pub eta: f64,
    /// The derivative of η by |θ|, over |θ|.
    pub mu: f64,
}

impl InverseTangentMap {
    pub fn new(rotation: Vec3) -> Self {
        let square = rotation.norm_squared();
        let angle = rotation.norm();
        let (sine, cosine) = (0.5 * angle).sin_cos();
        let (eta, mu) = if square < SMALL_ANGLE_SQUARED {
            (
                1.0 / 12.0 + square * (1.0 / 720.0 + square * (1.0 / 30240.0 + square / 1209600.0)),
                1.0 / 360.0 + square / 7560.0,
            )
        } else {
            (
                (1.0 - 0.5 * angle * cosine / sine) / square,
                (angle * (angle + angle.sin()) - 8.0 * sine * sine) / (2.0 * square * sine).powi(2),
            )
        };
        let skew = rotation.cross_matrix();
        Self { matrix: Mat3::identity() - skew * 0.5 + skew * skew * eta, eta, mu }
    }
}

/// The rotation vector of `first` followed by `second`. Of the vectors that differ by whole turns, it is the one nearest to
/// their sum.
fn compose(first: Vec3, second: Vec3) -> Vec3 {
    let shortest = (UnitQuaternion::new(second) * UnitQuaternion::new(first)).scaled_axis();
    let sum = first + second;
    let axis = shortest.try_normalize(1e-12).or(sum.try_normalize(0.0)).unwrap_or_default();
    shortest + axis * (TAU * ((sum - shortest).dot(&axis) / TAU).round())
}

impl Dofs {
    fn old_rotation(&self, node: usize) -> Option<&NodalRotation> {
        self.finite_rotations.get(node)?.as_ref()
    }

    pub fn has_finite_rotations(&self) -> bool {
        !self.finite_rotations.is_empty()
    }

    /// Δθ of a node, if it has finite rotations.
    pub fn rotation_increment(&self, values: &[f64], node: usize) -> Option<Vec3> {
        Some(self.rotational(values, node) - self.old_rotation(node)?.dof_values)
    }

    /// Each node that has finite rotations, with its Δθ.
    pub fn rotation_increments<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = (usize, Vec3)> + 'a {
        (0..self.finite_rotations.len()).filter_map(|node| Some((node, self.rotation_increment(values, node)?)))
    }

    /// The total rotation vector of any node.
    pub fn rotation_vector(&self, values: &[f64], node: usize, finite_strain: bool) -> Vec3 {
        let Some(old) = self.old_rotation(node) else { return self.rotational(values, node) };
        let increment = self.rotational(values, node) - old.dof_values;
        if finite_strain { compose(old.vector, increment) } else { old.vector + increment }
    }

    /// R of a node. It is the identity for a node without finite rotations.
    pub fn rotation_matrix(&self, values: &[f64], node: usize) -> Mat3 {
        let Some(old) = self.old_rotation(node) else { return Mat3::identity() };
        let increment = self.rotational(values, node) - old.dof_values;
        (UnitQuaternion::new(increment) * UnitQuaternion::new(old.vector)).to_rotation_matrix().into_inner()
    }

    /// `values` are `base` plus a Newton correction. This replaces the sum by the composition of Δθ with the spin.
    pub fn compose_rotations(&self, values: &mut [f64], base: &[f64]) {
        for (node, increment) in self.rotation_increments(base) {
            let before = self.rotational(base, node);
            let spin = self.rotational(values, node) - before;
            self.set_rotational(values, node, before - increment + compose(increment, spin));
        }
    }

    /// Makes `values` the start of the next increment.
    pub fn commit_rotations(&mut self, values: &[f64], finite_strain: bool) {
        for node in 0..self.finite_rotations.len() {
            if self.finite_rotations[node].is_some() {
                let vector = self.rotation_vector(values, node, finite_strain);
                self.finite_rotations[node] = Some(NodalRotation { vector, dof_values: self.rotational(values, node) });
            }
        }
    }
}
