//! A finite rotation, from its rotation vector.

use nalgebra::{Matrix3, Vector3};
use num_dual::{DualNum, HyperDual64};

use crate::fem::dofs::Dofs;
use crate::fem::model::RigidBody;
use crate::tensor::{Mat3, Vec3};

/// R - I, and its first and second derivatives by the rotation vector.
pub(in crate::fem) struct Turn {
    pub excess: Mat3,
    pub slopes: [Mat3; 3],
    pub curvatures: [[Mat3; 3]; 3],
}

impl Turn {
    /// Its derivatives are by a spin, if its reference is a node that turns as those of beams do.
    pub fn of(body: &RigidBody, dofs: &Dofs, values: &[f64], finite_strain: bool) -> Self {
        let node = body.rotations[2].filter(|dof| finite_strain && dof.field == 5).map(|dof| dof.node);
        let Some(node) = node.filter(|node| dofs.turning(values, *node).is_some()) else {
            return Self::new(
                body.rotations.map(|dof| dof.map_or(0.0, |dof| dofs.value(values, dof))).into(),
                finite_strain,
            );
        };
        let (rotation, skews) =
            (dofs.orientation(values, node), [0, 1, 2].map(|axis| Vec3::ith(axis, 1.0).cross_matrix()));
        let slopes = skews.map(|skew| skew * rotation);
        Self {
            excess: rotation - Mat3::identity(),
            slopes,
            curvatures: skews.map(|skew| slopes.map(|slope| skew * slope)),
        }
    }

    fn new(vector: Vec3, finite_strain: bool) -> Self {
        let vary = |first: usize, second: usize| {
            let vector = Vector3::from_fn(|axis, _| {
                HyperDual64::new(vector[axis], f64::from(axis == first), f64::from(axis == second), 0.0)
            });
            if finite_strain { rodrigues(vector) } else { vector.cross_matrix() }
        };
        let all = [0, 1, 2].map(|first| [0, 1, 2].map(|second| vary(first, second)));
        Self {
            excess: all[0][0].map(|entry| entry.re),
            slopes: all.map(|row| row[0].map(|entry| entry.eps1)),
            curvatures: all.map(|row| row.map(|matrix| matrix.map(|entry| entry.eps1eps2))),
        }
    }
}

fn rodrigues(vector: Vector3<HyperDual64>) -> Matrix3<HyperDual64> {
    let square = vector.dot(&vector);
    // sin(a)/a and (1 - cos a)/a², as series near zero.
    let series = |first: i32| {
        (0..8).rev().fold(HyperDual64::from(1.0), |sum, term| {
            -(sum * square) / f64::from((2 * term + first + 1) * (2 * term + first + 2)) + 1.0
        })
    };
    let [sine, versine] = if square.re < 0.25 {
        [series(1), series(2) * 0.5]
    } else {
        [square.sqrt().sin() / square.sqrt(), (-square.sqrt().cos() + 1.0) / square]
    };
    let skew = vector.cross_matrix();
    skew * sine + skew * skew * versine
}

/// Column k is the spin in fixed axes, for a change of component k of the rotation of a node.
pub(in crate::fem) fn spins(dofs: &Dofs, values: &[f64], node: usize, finite_strain: bool) -> Mat3 {
    if !finite_strain || dofs.turning(values, node).is_some() {
        return Mat3::identity();
    }
    let turn = Turn::new(dofs.triple(values, node, 3), true);
    let spin = |slope: Mat3| slope * (turn.excess + Mat3::identity()).transpose();
    Mat3::from_columns(&turn.slopes.map(spin).map(|skew| Vec3::new(skew[(2, 1)], skew[(0, 2)], skew[(1, 0)])))
}
