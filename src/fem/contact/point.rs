//! The kinematics of one contact, linearised at the last contact search. Its relative motion is x = x₀ + H u, and its force r
//! gives the nodal forces Hᵀ r. The components of x and r are along the normal and the two slip directions.

use super::bipotential::tangential;
use super::search::{Projection, RigidMotion};
use crate::fem::constraint::RotationDerivatives;
use crate::fem::dofs::Motion;
use crate::fem::model::{ContactPair, Dof, Master, Model, RigidBody};
use crate::tensor::{Mat3, Vec3};

/// The most by which one oscillation of a normal may lower its relaxation factor.
const MAX_OVERSHOOT: f64 = 3.0;

/// A slave node that faces its master.
pub(in crate::fem) struct ContactPoint {
    /// The index of its contact pair.
    pub(super) pair: usize,
    /// Its index among the slave nodes of all the pairs.
    pub(super) slave: usize,
    pub node: usize,
    /// The rows are the normal and the two slip directions.
    pub(super) frame: Mat3,
    /// The columns of H, each after its degree of freedom.
    pub terms: Vec<(usize, Vec3)>,
    /// x₀.
    pub(super) offset: Vec3,
    pub(super) area: f64,
    /// The index of the master facet.
    pub(super) facet: usize,
    /// r, the force on the slave.
    pub force: Vec3,
    pub(super) normal: RelaxedNormal,
}

/// A normal whose update is under-relaxed each time that it oscillates. A node that is pressed into a concave corner would
/// otherwise go from one side of it to the other for ever.
#[derive(Clone, Copy)]
pub(super) struct RelaxedNormal {
    pub direction: Vec3,
    /// The difference from the master's normal at the last update.
    last_difference: Vec3,
    relaxation_factor: f64,
}

/// The rigid body that carries an analytical surface.
pub(super) struct RigidMaster<'a> {
    body: &'a RigidBody,
    /// The initial position of its reference node.
    pivot: Vec3,
    rotation: RotationDerivatives,
    /// The rotation at the start of the increment.
    old_rotation: RotationDerivatives,
}

impl RelaxedNormal {
    pub fn new(direction: Vec3) -> Self {
        Self { direction, last_difference: Vec3::zeros(), relaxation_factor: 1.0 }
    }

    pub fn towards(self, target: Vec3, is_frozen: bool) -> Self {
        if target.dot(&self.direction) <= 0.0 {
            return Self::new(target);
        }
        let difference = target - self.direction;
        let overshoot = (-difference.dot(&self.last_difference) / self.last_difference.norm_squared()).max(0.0);
        let relaxation_factor = if is_frozen { 0.0 } else { self.relaxation_factor / (1.0 + overshoot.min(MAX_OVERSHOOT)) };
        let direction = (self.direction + difference * relaxation_factor).normalize();
        Self { direction, last_difference: difference, relaxation_factor }
    }
}

impl<'a> RigidMaster<'a> {
    pub fn of(model: &'a Model, pair: &ContactPair, motion: &Motion<'_>) -> Option<Self> {
        let Master::Profile(_, body) = pair.master else { return None };
        let body = &model.rigid_bodies[body];
        Some(Self {
            body,
            pivot: model.mesh.positions[body.reference],
            rotation: RotationDerivatives::of(body, motion.dofs, motion.values, true),
            old_rotation: RotationDerivatives::of(body, motion.dofs, motion.old_values, true),
        })
    }

    pub fn motion(&self, current_positions: &[Vec3]) -> RigidMotion {
        let rotation = Mat3::identity() + self.rotation.r_minus_identity;
        RigidMotion { rotation, translation: current_positions[self.body.reference] - rotation * self.pivot }
    }
}

/// The matrix whose rows are the normal and the two slip directions. The first is the projection of `slip_direction`.
pub(super) fn local_frame(normal: Vec3, slip_direction: Vec3, dimension: usize) -> Mat3 {
    let across = |direction: Vec3| normal.cross(&direction).try_normalize(2e-3 * direction.norm());
    let second = if dimension == 2 {
        Vec3::z()
    } else {
        across(slip_direction).or(across(Vec3::z())).or(across(Vec3::x())).unwrap_or_default()
    };
    Mat3::from_columns(&[normal, second.cross(&normal), second]).transpose()
}

impl ContactPoint {
    /// x: the gap, and the slip in this increment.
    pub fn relative_motion(&self, values: &[f64]) -> Vec3 {
        self.offset + self.motion_change(values)
    }

    /// H times a global vector.
    pub fn motion_change(&self, increment: &[f64]) -> Vec3 {
        self.terms.iter().map(|(dof, column)| column * increment[*dof]).sum()
    }

    /// Adds Hᵀ `force`.
    pub fn add_force(&self, force: Vec3, forces: &mut [f64]) {
        for (dof, column) in &self.terms {
            forces[*dof] += column.dot(&force);
        }
    }

    /// Finds H and x₀.
    pub(super) fn linearise(&mut self, projection: &Projection, rigid_master: Option<&RigidMaster<'_>>, motion: &Motion<'_>) {
        let dofs = motion.dofs;
        let reference = rigid_master.map(|master| (master.body.reference, -1.0));
        let mut slip = Vec3::zeros();
        for (node, weight) in projection.weights.iter().copied().chain(reference) {
            slip += (motion.displacement(node) - dofs.translational(motion.old_values, node)) * weight;
            for field in 0..motion.dimension {
                if let Some(dof) = dofs.index(Dof { node, field }) {
                    self.terms.push((dof, self.frame.column(field) * weight));
                }
            }
        }
        if let Some(RigidMaster { body, pivot, rotation, old_rotation }) = rigid_master {
            let lever = projection.initial_master_point - pivot;
            slip -= (rotation.r_minus_identity - old_rotation.r_minus_identity) * lever;
            for (dof, derivative) in body.rotations.iter().zip(&rotation.first) {
                if let Some(dof) = dof.and_then(|dof| dofs.index(dof)) {
                    self.terms.push((dof, -self.frame * (derivative * lever)));
                }
            }
        }
        self.offset = Vec3::x() * projection.gap + tangential(self.frame * slip) - self.motion_change(motion.values);
    }
}
