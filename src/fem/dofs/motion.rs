//! The state of motion at which elements, loads and constraints are evaluated.

use super::Dofs;
use crate::mesh::Mesh;
use crate::tensor::Vec3;

#[derive(Clone, Copy)]
pub(in crate::fem) struct Motion<'a> {
    pub mesh: &'a Mesh,
    pub dofs: &'a Dofs,
    /// The number of displacement components of a node.
    pub dimension: usize,
    pub finite_strain: bool,
    /// The degrees of freedom at the end of the increment.
    pub values: &'a [f64],
    /// The degrees of freedom at the start of the increment.
    pub old_values: &'a [f64],
    /// None in statics.
    pub velocities: Option<&'a [f64]>,
    /// The total time at the end of the increment.
    pub time: f64,
    pub duration: f64,
}

impl<'a> Motion<'a> {
    pub fn displacement(&self, node: usize) -> Vec3 {
        self.dofs.translational(self.values, node)
    }

    /// The velocity of a degree of freedom. In statics it is the mean one of the increment.
    pub fn velocity(&self, dof: usize) -> f64 {
        match self.velocities {
            Some(velocities) => velocities[dof],
            None if self.duration > 0.0 => (self.values[dof] - self.old_values[dof]) / self.duration,
            None => 0.0,
        }
    }

    /// The values that give the configuration in which equilibrium is written. None stands for the initial
    /// configuration, which small strain uses.
    pub fn configuration(&self) -> Option<&'a [f64]> {
        self.finite_strain.then_some(self.values)
    }
}
