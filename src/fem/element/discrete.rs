//! Springs and dashpots. With the elongation e, the force N(e) or N(ė), and the current length l:
//!
//!   f = N b,   K = k b ⊗ b + N ∂b/∂u,   where b = ∂e/∂u.
//!
//! b is the direction n at the first end and -n at the second. An axial element rotates, with ∂n/∂u = (I - n ⊗ n)/l.

use std::collections::BTreeMap;

use super::{Element, ElementError, ElementHistory, Evaluation, IntegrationPoint, Prestress, Sizes, Workspace};
use crate::fem::dofs::{Dofs, ElementMatrices, Motion};
use crate::fem::model::{Connection, DiscreteElement, Model};
use crate::tensor::Vec3;

/// Springs, or dashpots, that all have the same number of degrees of freedom.
pub(super) struct Discrete<'a> {
    elements: Vec<&'a DiscreteElement>,
    is_dashpot: bool,
    dof_count: usize,
    dimension: usize,
}

/// The kinematics of one element.
#[derive(Clone, Copy)]
struct Extension {
    elongation: f64,
    direction: Vec3,
    /// It is infinite if the element cannot rotate.
    length: f64,
    dofs_per_end: usize,
}

fn list_dofs(connection: Connection, dofs: &Dofs, dimension: usize, list: &mut Vec<usize>) {
    match connection {
        Connection::Dofs(first, second) => {
            list.extend(dofs.index(first));
            list.extend(second.and_then(|dof| dofs.index(dof)));
        }
        Connection::Along(node, _) => list.extend(dofs.of(node).take(dimension)),
        Connection::Axial(nodes) => {
            for node in nodes {
                list.extend(dofs.of(node).take(dimension));
            }
        }
    }
}

impl Extension {
    fn new(connection: Connection, motion: &Motion<'_>) -> Self {
        match connection {
            Connection::Dofs(first, second) => {
                let value = |dof| motion.dofs.value(motion.values, dof);
                let elongation = value(first) - second.map_or(0.0, value);
                Self { elongation, direction: Vec3::x(), length: f64::INFINITY, dofs_per_end: 1 }
            }
            Connection::Along(node, direction) => {
                let elongation = direction.dot(&motion.displacement(node));
                Self { elongation, direction, length: f64::INFINITY, dofs_per_end: motion.dimension }
            }
            Connection::Axial([first, second]) => {
                let initial = motion.mesh.positions[first] - motion.mesh.positions[second];
                let change = motion.displacement(first) - motion.displacement(second);
                let current = if motion.finite_strain { initial + change } else { initial };
                Self {
                    // l - L, without cancellation.
                    elongation: (initial + current).dot(&change) / (initial.norm() + current.norm()),
                    direction: current.normalize(),
                    length: current.norm(),
                    dofs_per_end: motion.dimension,
                }
            }
        }
    }

    /// An entry of b.
    fn b(&self, row: usize) -> f64 {
        self.direction[row % self.dofs_per_end] * if row < self.dofs_per_end { 1.0 } else { -1.0 }
    }

    /// An entry of the matrix [I, -I; -I, I].
    fn difference_matrix(&self, row: usize, column: usize) -> f64 {
        f64::from(row == column) - f64::from(row.abs_diff(column) == self.dofs_per_end)
    }

    /// Adds K, for the axial `stiffness` k and the `force` N.
    fn add_stiffness(&self, matrices: &mut ElementMatrices, stiffness: f64, force: f64) {
        let transverse = force / self.length;
        for row in 0..matrices.dofs.len() {
            for (column, entry) in matrices.row_mut(row).iter_mut().enumerate() {
                *entry += (stiffness - transverse) * self.b(row) * self.b(column)
                    + transverse * self.difference_matrix(row, column);
            }
        }
    }
}

impl<'a> Discrete<'a> {
    /// All the discrete elements of a model.
    pub fn groups(model: &'a Model, dofs: &Dofs) -> impl Iterator<Item = Self> + use<'a> {
        let dimension = model.dimension();
        let mut groups = BTreeMap::<(bool, usize), Vec<&DiscreteElement>>::new();
        let mut list = Vec::new();
        for element in &model.discrete_elements {
            list.clear();
            list_dofs(element.ends, dofs, dimension, &mut list);
            groups.entry((element.is_dashpot, list.len())).or_default().push(element);
        }
        groups.into_iter().map(move |((is_dashpot, dof_count), elements)| Self { elements, is_dashpot, dof_count, dimension })
    }
}

impl Element for Discrete<'_> {
    fn sizes(&self) -> Sizes {
        Sizes { elements: self.elements.len(), nodal_dofs: self.dof_count, internal_dofs: 0, resultants: 1 }
    }

    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        list_dofs(self.elements[index].ends, dofs, self.dimension, list);
    }

    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        history: &mut ElementHistory<'_>,
        _work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let motion = &call.trial.motion;
        let element = self.elements[call.index];
        let extension = Extension::new(element.ends, motion);
        let (force, stiffness) = if self.is_dashpot {
            let rate = matrices.dofs.iter().enumerate().map(|(row, dof)| extension.b(row) * motion.velocity(*dof)).sum();
            let (force, coefficient) = element.force.force_and_stiffness(rate);
            let in_statics = if motion.duration > 0.0 { motion.duration.recip() } else { 0.0 };
            (force, coefficient * call.trial.context.viscosity.velocity_derivative.unwrap_or(in_statics))
        } else {
            element.force.force_and_stiffness(extension.elongation)
        };
        // The force of a dashpot is no prestress.
        history.resultants[0] = if self.is_dashpot { 0.0 } else { force };
        for (row, entry) in matrices.force.iter_mut().enumerate() {
            *entry = force * extension.b(row);
        }
        if matrices.has_stiffness() {
            extension.add_stiffness(matrices, stiffness, if motion.finite_strain { force } else { 0.0 });
        }
        Ok(())
    }

    fn is_damping(&self) -> bool {
        self.is_dashpot
    }

    fn geometric_stiffness(
        &self,
        call: &Evaluation<'_>,
        prestress: &Prestress<'_>,
        _work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) {
        let extension = Extension::new(self.elements[call.index].ends, &call.trial.motion);
        extension.add_stiffness(matrices, 0.0, prestress.resultants[0]);
    }

    /// The conserving force is the mean force over the change of elongation, along the middle configuration.
    fn energy_momentum_correction(
        &self,
        call: &Evaluation<'_>,
        _old_points: &[IntegrationPoint],
        _new_points: &[IntegrationPoint],
        _work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> bool {
        if self.is_dashpot {
            return false;
        }
        let motion = &call.trial.motion;
        let DiscreteElement { ends, force: law, .. } = self.elements[call.index];
        let old = Extension::new(*ends, &Motion { values: motion.old_values, ..*motion });
        let new = Extension::new(*ends, motion);
        let old_force = law.force(old.elongation);
        let (force, stiffness) = law.force_and_stiffness(new.elongation);
        let mean_force = law.mean_force(old.elongation, new.elongation);
        let mean_force_derivative = if (force - mean_force).abs() > 1e-6 * force.abs() {
            (force - mean_force) / (new.elongation - old.elongation)
        } else {
            0.5 * stiffness
        };
        let length_sum = if motion.finite_strain { old.length + new.length } else { f64::INFINITY };
        let fraction = if length_sum.is_finite() { new.length / length_sum } else { 0.5 };
        let middle = Extension { direction: old.direction.lerp(&new.direction, fraction), ..new };
        let transverse = mean_force / length_sum;

        new.add_stiffness(matrices, -stiffness, if motion.finite_strain { -force } else { 0.0 });
        for row in 0..matrices.dofs.len() {
            matrices.force[row] = 2.0 * mean_force * middle.b(row) - old_force * old.b(row) - force * new.b(row);
            for (column, entry) in matrices.row_mut(row).iter_mut().enumerate() {
                let axial = (mean_force_derivative - transverse) * middle.b(row) * new.b(column);
                *entry += 2.0 * (axial + transverse * new.difference_matrix(row, column));
            }
        }
        true
    }

    fn add_frequency_bounds(&self, dofs: &Dofs, inverse_masses: &[f64], bounds: &mut [f64]) {
        let mut element_dofs = Vec::new();
        for element in &self.elements {
            element_dofs.clear();
            list_dofs(element.ends, dofs, self.dimension, &mut element_dofs);
            let inverse_mass = |node: usize| {
                let at_node = element_dofs.iter().filter(|dof| dofs.of(node).contains(dof));
                at_node.map(|dof| inverse_masses[*dof]).fold(0.0, f64::max)
            };
            let nodes = element.ends.nodes();
            let is_grounded = self.dof_count == 1 || nodes.iter().any(|node| inverse_mass(*node) == 0.0);
            for node in nodes.into_iter().take(self.dof_count) {
                bounds[node] += element.force.max_stiffness() * inverse_mass(node) * if is_grounded { 1.0 } else { 2.0 };
            }
        }
    }

    fn stored_energy(&self, motion: &Motion<'_>) -> f64 {
        if self.is_dashpot {
            return 0.0;
        }
        self.elements.iter().map(|spring| spring.force.energy(Extension::new(spring.ends, motion).elongation)).sum()
    }
}
