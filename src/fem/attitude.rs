//! The rotations of the nodes of beams, shells and joints, which may be of any size.
//!
//! Within an increment, the three unknowns of such a node change by the rotation vector that takes it on from where it
//! was. The forces on them are moments about the fixed axes.

use std::f64::consts::TAU;

use nalgebra::UnitQuaternion;

use super::archive::stored;
use super::dofs::Dofs;
use super::model::Dof;
use crate::tensor::{Mat3, Vec3};

/// At the start of an increment: the rotation vector of a node, and the values of its unknowns.
#[derive(Clone, Copy, Default)]
pub(super) struct Attitude {
    vector: Vec3,
    datum: Vec3,
}

stored!(Attitude: vector, datum);

/// That of the two rotations in turn which is nearest to their sum.
fn composed(first: Vec3, then: Vec3) -> Vec3 {
    let (short, sum) = ((UnitQuaternion::new(then) * UnitQuaternion::new(first)).scaled_axis(), first + then);
    let axis = short.try_normalize(1e-12).or(sum.try_normalize(0.0)).unwrap_or_default();
    short + axis * (TAU * ((sum - short).dot(&axis) / TAU).round())
}

/// Turns a spin into the change of a rotation `vector`. With the two factors on which that depends.
pub(super) fn unspin(vector: Vec3) -> (Mat3, [f64; 2]) {
    let (square, angle, skew) = (vector.norm_squared(), vector.norm(), vector.cross_matrix());
    let (sine, cosine) = (0.5 * angle).sin_cos();
    let factors = match square < 0.01 {
        true => [
            1.0 / 12.0 + square * (1.0 / 720.0 + square * (1.0 / 30240.0 + square / 1209600.0)),
            1.0 / 360.0 + square / 7560.0,
        ],
        false => [
            (1.0 - 0.5 * angle * cosine / sine) / square,
            (angle * (angle + angle.sin()) - 8.0 * sine * sine) / (2.0 * square * sine).powi(2),
        ],
    };
    (Mat3::identity() - skew * 0.5 + skew * skew * factors[0], factors)
}

impl Dofs {
    fn attitude(&self, node: usize) -> Option<&Attitude> {
        self.attitudes.get(node)?.as_ref()
    }

    /// Those nodes, each with how it has turned in this increment.
    pub fn turnings<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = (usize, Vec3)> + 'a {
        (0..self.attitudes.len()).filter_map(|node| Some((node, self.turning(values, node)?)))
    }

    pub fn turning(&self, values: &[f64], node: usize) -> Option<Vec3> {
        self.attitude(node).map(|own| self.triple(values, node, 3) - own.datum)
    }

    /// As a rotation vector, for any node.
    pub fn rotation(&self, values: &[f64], node: usize, finite_strain: bool) -> Vec3 {
        match self.attitude(node).zip(self.turning(values, node)) {
            Some((own, turning)) if finite_strain => composed(own.vector, turning),
            Some((own, turning)) => own.vector + turning,
            None => self.triple(values, node, 3),
        }
    }

    pub fn orientation(&self, values: &[f64], node: usize) -> Mat3 {
        let (first, then) = (self.attitude(node).map(|own| own.vector), self.turning(values, node));
        let [first, then] = [first, then].map(|own| UnitQuaternion::new(own.unwrap_or_default()));
        (then * first).to_rotation_matrix().into_inner()
    }

    pub fn set_rotation(&self, vector: &mut [f64], node: usize, value: Vec3) {
        (0..3).for_each(|axis| {
            self.index(Dof { node, field: 3 + axis }).into_iter().for_each(|own| vector[own] = value[axis])
        });
    }

    /// `values` are `base` plus a correction. For these nodes that is a spin, which comes after their turning.
    pub fn compose(&self, values: &mut [f64], base: &[f64]) {
        for (node, turning) in self.turnings(base) {
            let (before, after) = (self.triple(base, node, 3), self.triple(values, node, 3));
            self.set_rotation(values, node, before - turning + composed(turning, after - before));
        }
    }

    /// Ends an increment.
    pub fn settle(&mut self, values: &[f64], finite_strain: bool) {
        for node in 0..self.attitudes.len() {
            let settled = |_| Attitude {
                vector: self.rotation(values, node, finite_strain),
                datum: self.triple(values, node, 3),
            };
            self.attitudes[node] = self.attitude(node).map(settled);
        }
    }
}
