//! The forces of a spring or a dashpot, and their derivatives.

use super::element::Local;
use super::load::Motion;
use super::model::{DiscreteElement, Ends};
use crate::tensor::Vec3;

/// Where a link stands.
pub(super) struct Extension {
    pub elongation: f64,
    /// The derivative of that by the unknowns of the first end. Those of the second have the opposite.
    direction: Vec3,
    /// Infinite if it cannot turn.
    length: f64,
    /// The number of unknowns at each end.
    width: usize,
}

impl DiscreteElement {
    /// `dofs` gets its unknowns.
    pub(super) fn extension(&self, motion: &Motion<'_>, dofs: &mut Vec<usize>) -> Extension {
        dofs.clear();
        match self.ends {
            Ends::Dofs(first, second) => {
                dofs.extend([Some(first), second].into_iter().filter_map(|dof| motion.dofs.index(dof?)));
                let elongation = dofs.iter().zip([1.0, -1.0]).map(|(dof, sign)| sign * motion.values[*dof]).sum();
                Extension { elongation, direction: Vec3::x(), length: f64::INFINITY, width: 1 }
            }
            Ends::Along(node, direction) => {
                dofs.extend(motion.dofs.of(node).take(motion.dimension));
                let elongation = direction.dot(&motion.dofs.triple(motion.values, node, 0));
                Extension { elongation, direction, length: f64::INFINITY, width: motion.dimension }
            }
            Ends::Axial([first, second]) => {
                dofs.extend([first, second].into_iter().flat_map(|node| motion.dofs.of(node).take(motion.dimension)));
                let span = motion.mesh.positions[first] - motion.mesh.positions[second];
                let change = motion.dofs.triple(motion.values, first, 0) - motion.dofs.triple(motion.values, second, 0);
                let now = if motion.finite_strain { span + change } else { span };
                Extension {
                    elongation: (span + now).dot(&change) / (span.norm() + now.norm()),
                    direction: now.normalize(),
                    length: now.norm(),
                    width: motion.dimension,
                }
            }
        }
    }

    /// With a `velocity_slope`, which is the derivative of the velocities by the unknowns, it has its stiffness.
    pub(super) fn evaluate(&self, motion: &Motion<'_>, velocity_slope: Option<f64>, local: &mut Local) {
        let extension = self.extension(motion, &mut local.dofs);
        local.clear(0, velocity_slope.is_some());
        let rate =
            || local.dofs.iter().enumerate().map(|(row, dof)| extension.slope(row) * motion.velocity(*dof)).sum();
        let [force, slope] = self.force.at(if self.is_dashpot { rate() } else { extension.elongation });
        local.force.iter_mut().enumerate().for_each(|(row, own)| *own = force * extension.slope(row));
        if let Some(velocity_slope) = velocity_slope {
            let along = slope * if self.is_dashpot { velocity_slope } else { 1.0 };
            extension.stiffen(local, along, if motion.finite_strain { force } else { 0.0 });
        }
    }

    /// Twice what the mean of its forces at the two ends of the increment lacks, for its work to be the change of its
    /// energy, with no moment.
    pub(super) fn conserve(&self, motion: &Motion<'_>, local: &mut Local) {
        let [old, new] =
            [motion.start, motion.values].map(|values| self.extension(&Motion { values, ..*motion }, &mut local.dofs));
        let ([before, _], [force, slope]) = (self.force.at(old.elongation), self.force.at(new.elongation));
        let (mean, step) = (self.force.mean([old.elongation, new.elongation]), new.elongation - old.elongation);
        let rise = if (force - mean).abs() > 1e-6 * force.abs() { (force - mean) / step } else { 0.5 * slope };
        let reach = if motion.finite_strain { old.length + new.length } else { f64::INFINITY };
        let share = if reach.is_finite() { new.length / reach } else { 0.5 };
        let middle = Extension { direction: old.direction.lerp(&new.direction, share), ..new };
        local.clear(0, true);
        new.stiffen(local, -slope, if motion.finite_strain { -force } else { 0.0 });
        for row in 0..local.dofs.len() {
            local.force[row] = 2.0 * mean * middle.slope(row) - before * old.slope(row) - force * new.slope(row);
            for (column, entry) in local.row_mut(row).iter_mut().enumerate() {
                *entry += 2.0
                    * ((rise - mean / reach) * middle.slope(row) * new.slope(column)
                        + mean / reach * new.parallel(row, column));
            }
        }
    }
}

impl Extension {
    fn parallel(&self, row: usize, column: usize) -> f64 {
        f64::from(row == column) - f64::from(row.abs_diff(column) == self.width)
    }

    fn slope(&self, row: usize) -> f64 {
        self.direction[row % self.width] * if row < self.width { 1.0 } else { -1.0 }
    }

    /// Sets the stiffness, from that `along` it and that of its `force` as it turns.
    pub fn stiffen(&self, local: &mut Local, along: f64, force: f64) {
        let (across, size) = (force / self.length, local.dofs.len());
        for (row, column) in (0..size * size).map(|entry| (entry / size, entry % size)) {
            let parallel = self.parallel(row, column);
            local.row_mut(row)[column] = (along - across) * self.slope(row) * self.slope(column) + across * parallel;
        }
    }
}
