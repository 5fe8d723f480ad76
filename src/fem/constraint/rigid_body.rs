//! Rigid bodies. A node at the initial offset r from the reference node has the displacement
//!
//!   u = u_reference + (R(θ) - I) r.
//!
//! R is given by the formula of Rodrigues, and is I + θ× in small strain.

use nalgebra::{Matrix3, Vector3};
use num_dual::{DualNum, HyperDual64};

use super::state::{ConstraintState, Rate, RateRequest, RowVisitor};
use crate::fem::dofs::{Dofs, ElementMatrices};
use crate::fem::model::{Dof, RigidBody};
use crate::tensor::{Mat3, Vec3};

/// Below this square of the angle, the formula of Rodrigues uses so many terms of its series.
const SMALL_ANGLE_SQUARED: f64 = 0.25;
const SERIES_TERMS: i32 = 8;

/// R - I, and its derivatives by the three rotational degrees of freedom.
pub(in crate::fem) struct RotationDerivatives {
    pub r_minus_identity: Mat3,
    pub first: [Mat3; 3],
    second: [[Mat3; 3]; 3],
}

/// R - I = sin φ/φ θ× + (1 - cos φ)/φ² θ×θ×, where φ is |θ|.
fn rodrigues(theta: Vector3<HyperDual64>) -> Matrix3<HyperDual64> {
    let square = theta.dot(&theta);
    // The series of sin φ/φ for the `order` 1, and of 2 (1 - cos φ)/φ² for 2, by Horner's rule.
    let series = |order: i32| {
        let mut sum = HyperDual64::from(1.0);
        for k in (0..SERIES_TERMS).rev() {
            sum = -(sum * square) / f64::from((2 * k + order + 1) * (2 * k + order + 2)) + 1.0;
        }
        sum
    };
    let (linear, quadratic) = if square.re < SMALL_ANGLE_SQUARED {
        (series(1), series(2) * 0.5)
    } else {
        (square.sqrt().sin() / square.sqrt(), (-square.sqrt().cos() + 1.0) / square)
    };
    let skew = theta.cross_matrix();
    skew * linear + skew * skew * quadratic
}

/// The entries of a global vector at the rotational degrees of freedom of a body.
fn rotational_entries(body: &RigidBody, dofs: &Dofs, vector: &[f64]) -> Vec3 {
    body.rotations.map(|dof| dof.map_or(0.0, |dof| dofs.value(vector, dof))).into()
}

impl RotationDerivatives {
    /// If the body rotates with a node that has finite rotations, the derivatives are by that node's spin.
    pub fn of(body: &RigidBody, dofs: &Dofs, values: &[f64], finite_strain: bool) -> Self {
        if let Some(Dof { node, field }) = body.rotations[2]
            && finite_strain
            && field == Dof::ROTATION + 2
            && dofs.rotation_increment(values, node).is_some()
        {
            return Self::by_spin(dofs.rotation_matrix(values, node));
        }
        Self::by_rotation_vector(rotational_entries(body, dofs, values), finite_strain)
    }

    fn by_spin(rotation: Mat3) -> Self {
        let skews = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| axis.cross_matrix());
        let first = skews.map(|skew| skew * rotation);
        let second = skews.map(|skew| first.map(|derivative| skew * derivative));
        Self { r_minus_identity: rotation - Mat3::identity(), first, second }
    }

    fn by_rotation_vector(theta: Vec3, finite_strain: bool) -> Self {
        let differentiated = |i: usize, j: usize| {
            let seeded = Vector3::from_fn(|k, _| HyperDual64::new(theta[k], f64::from(k == i), f64::from(k == j), 0.0));
            if finite_strain { rodrigues(seeded) } else { seeded.cross_matrix() }
        };
        let duals = [0, 1, 2].map(|i| [0, 1, 2].map(|j| differentiated(i, j)));
        Self {
            r_minus_identity: duals[0][0].map(|entry| entry.re),
            first: duals.map(|row| row[0].map(|entry| entry.eps1)),
            second: duals.map(|row| row.map(|matrix| matrix.map(|entry| entry.eps1eps2))),
        }
    }
}

/// Column k is the spin about the fixed axes that a unit change of the rotational degree of freedom k of a node gives.
pub(in crate::fem) fn spin_matrix(dofs: &Dofs, values: &[f64], node: usize, finite_strain: bool) -> Mat3 {
    if !finite_strain || dofs.rotation_increment(values, node).is_some() {
        return Mat3::identity();
    }
    let rotation = RotationDerivatives::by_rotation_vector(dofs.rotational(values, node), true);
    let spin = |derivative: Mat3| {
        let skew = derivative * (rotation.r_minus_identity + Mat3::identity()).transpose();
        Vec3::new(skew.m32, skew.m13, skew.m21)
    };
    Mat3::from_columns(&rotation.first.map(spin))
}

impl ConstraintState<'_> {
    /// Each node of a body but its reference, with its r.
    fn slave_nodes(&self, body: &RigidBody) -> impl Iterator<Item = (usize, Vec3)> {
        let positions = &self.model.mesh.positions;
        let nodes = body.nodes.iter().filter(|node| **node != body.reference);
        nodes.map(|node| (*node, positions[*node] - positions[body.reference]))
    }

    pub(super) fn each_rigid_body_row(&self, body: &RigidBody, visit: RowVisitor<'_>) {
        let rotation = RotationDerivatives::of(body, self.dofs, self.values, self.step.finite_strain);
        let dimension = self.model.dimension();
        let displacement = |node: usize| self.dofs.translational(self.values, node);
        for (node, offset) in self.slave_nodes(body) {
            let gap = displacement(body.reference) + rotation.r_minus_identity * offset - displacement(node);
            for field in 0..dimension {
                let translations = [(Dof { node, field }, 1.0), (Dof { node: body.reference, field }, -1.0)];
                let rotations = (0..3).filter_map(|k| Some((body.rotations[k]?, -(rotation.first[k] * offset)[field])));
                let terms = translations.into_iter().chain(rotations);
                visit(&mut terms.filter_map(|(dof, coefficient)| Some((self.dofs.index(dof)?, coefficient))), gap[field]);
            }
        }
    }

    /// The rows prescribe no relative velocity, and the centripetal acceleration. An implicit scheme finds both by itself.
    pub(super) fn each_rigid_body_rate(
        &self,
        body: &RigidBody,
        request: &RateRequest,
        velocities: &[f64],
        visit: &mut dyn FnMut(Option<f64>),
    ) {
        let omega = rotational_entries(body, self.dofs, velocities);
        let mut centripetal = Mat3::zeros();
        if request.rate == Rate::Acceleration && self.step.finite_strain && omega != Vec3::zeros() {
            let rotation = RotationDerivatives::of(body, self.dofs, self.values, true);
            for i in 0..3 {
                for j in 0..3 {
                    centripetal += rotation.second[i][j] * (omega[i] * omega[j]);
                }
            }
        }
        let is_implicit = request.derivative != 0.0;
        let dimension = self.model.dimension();
        for (_, offset) in self.slave_nodes(body) {
            for rate in (centripetal * offset).iter().take(dimension) {
                visit(if is_implicit { None } else { Some(*rate) });
            }
        }
    }

    /// The geometric stiffness that the `forces` on the nodes of a body give to its rotation. An implicit scheme balances the
    /// forces at the fraction `weight` of the increment, so their lever arms are taken there too. Otherwise the centripetal
    /// forces would brake a spin.
    pub fn rigid_body_stiffness(&self, body: &RigidBody, forces: &[f64], weight: f64, matrices: &mut ElementMatrices) {
        let (axes, dofs): (Vec<usize>, Vec<usize>) =
            (0..3).filter_map(|axis| Some((axis, self.dofs.index(body.rotations[axis]?)?))).unzip();
        matrices.reset_for(dofs, true);
        let force_moments: Mat3 =
            self.slave_nodes(body).map(|(node, offset)| self.dofs.translational(forces, node) * offset.transpose()).sum();
        let new = RotationDerivatives::of(body, self.dofs, self.values, true);
        let old = RotationDerivatives::of(body, self.dofs, self.old_values, true);
        for (row, &i) in axes.iter().enumerate() {
            matrices.force[row] = (1.0 - weight) * (old.first[i] - new.first[i]).dot(&force_moments);
            for (entry, &j) in matrices.row_mut(row).iter_mut().zip(&axes) {
                *entry = weight * new.second[i][j].dot(&force_moments);
            }
        }
    }
}
