//! Linear springs that some elements have besides their law. A rigid rotation stretches none of them.

use super::local::Local;
use super::point::Moment;
use super::{Group, Workspace};
use crate::tensor::Vec3;

/// Of the shear modulus: for one-point elements, as in Abaqus; and for a mode that only has to be kept from wandering.
const HOURGLASS: f64 = 0.005;
const STEADYING: f64 = 1e-8;

impl Group<'_> {
    /// Returns the energy of the hourglass control.
    pub(super) fn add_springs(&self, moment: &Moment, work: &Workspace, local: &mut Local) -> f64 {
        let kind = &self.block.formulation;
        if kind.has_thickness_dof {
            self.resist_taper(work, local);
        }
        if kind.has_hourglass_control {
            return self.hold_modes(
                self.block.section.hourglass_modulus.unwrap_or(HOURGLASS * self.shear),
                true,
                work,
                local,
            );
        }
        if moment.steadies && kind.has_hourglass_modes() {
            self.hold_modes(STEADYING * self.shear, false, work, local)
        } else {
            0.0
        }
    }

    /// On the part of the displacement that is not linear. Unless `has_force`, they are in the Jacobian alone.
    fn hold_modes(&self, modulus: f64, has_force: bool, work: &Workspace, local: &mut Local) -> f64 {
        let (dimension, count) = (self.block.formulation.dimension(), work.positions.len());
        let gradients = &work.geometry.at(0)[..count];
        let spring = modulus
            * work.geometry.volumes[0]
            * gradients.iter().map(|gradient| gradient.along.norm_squared()).sum::<f64>();
        let centre = work.positions.iter().sum::<Vec3>() / count as f64;
        let arms = || work.positions.iter().map(|position| position - centre);
        // The stretches are P u, where P = I - 1/n - X gᵀ.
        for (node, arm) in arms().enumerate().take(if local.stiffness.is_empty() { 0 } else { count }) {
            let factor =
                |other: usize| f64::from(other == node) - 1.0 / count as f64 - gradients[other].along.dot(&arm);
            (0..dimension).for_each(|axis| stiffen(local, spring, count, factor, |node| node * dimension + axis));
        }
        let mut energy = 0.0;
        for axis in (0..dimension).filter(|_| has_force) {
            let motions = || work.values.iter().skip(axis).step_by(dimension).take(count);
            let mean = motions().sum::<f64>() / count as f64;
            let slope: Vec3 = motions().zip(gradients).map(|(motion, gradient)| gradient.along * *motion).sum();
            let stretches = || motions().zip(arms()).map(|(motion, arm)| motion - mean - slope.dot(&arm));
            let moment: Vec3 = stretches().zip(arms()).map(|(stretch, arm)| arm * stretch).sum();
            for (node, (stretch, gradient)) in stretches().zip(gradients).enumerate() {
                local.force[node * dimension + axis] += spring * (stretch - gradient.along.dot(&moment));
                energy += 0.5 * spring * stretch * stretch;
            }
        }
        energy
    }

    /// Where the thickness varies, the layer is sheared.
    fn resist_taper(&self, work: &Workspace, local: &mut Local) {
        let (count, modulus) = (work.positions.len(), self.shear * self.block.section.thickness_or_area.powi(2) / 12.0);
        let place = |node: usize| 2 * (count + node);
        // With few points, some pattern of thicknesses is seen by none.
        for node in 0..count {
            stiffen(local, STEADYING * self.shear * work.geometry.volumes[0], 1, |_| 1.0, |_| place(node));
        }
        for (point, volume) in work.geometry.volumes.iter().enumerate() {
            for axis in 0..2 {
                let slope = |node: usize| work.geometry.at(point)[node].along[axis];
                let taper: f64 = (0..count).map(|node| slope(node) * work.values[place(node)]).sum();
                (0..count).for_each(|node| local.force[place(node)] += modulus * volume * taper * slope(node));
                stiffen(local, modulus * volume, count, slope, place);
            }
        }
    }
}

/// For a spring whose stretch is the sum of `count` factors, times the unknowns at their places.
fn stiffen(
    local: &mut Local,
    spring: f64,
    count: usize,
    factor: impl Fn(usize) -> f64,
    place: impl Fn(usize) -> usize,
) {
    for node in 0..if local.stiffness.is_empty() { 0 } else { count } {
        let (row, own) = (local.row_mut(place(node)), spring * factor(node));
        (0..count).for_each(|other| row[place(other)] += own * factor(other));
    }
}
