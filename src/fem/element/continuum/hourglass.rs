//! Stiffness-based hourglass control (Flanagan and Belytschko 1981), and the shear stiffness of a varying thickness.
//!
//! The hourglass part of the nodal displacements is what is left after their linear part is taken off:
//!
//!   q = P u,   P = I - 1/n - X gᵀ,
//!
//! where X has the positions of the n nodes about their centre, and g their mean gradients. Its energy is k |q|²/2, with
//! k = modulus V |g|². A rigid rotation is linear, so it causes no hourglass force.

use super::Continuum;
use crate::fem::dofs::ElementMatrices;
use crate::fem::element::{EvaluationContext, Workspace};
use crate::tensor::Vec3;

/// The default hourglass modulus over the shear modulus, as in Abaqus.
const HOURGLASS_RATIO: f64 = 0.005;
/// The same ratio for a mode that only has to be kept from making the stiffness matrix singular.
const STABILISATION_RATIO: f64 = 1e-8;

impl Continuum<'_> {
    /// Returns the hourglass energy.
    pub(super) fn add_hourglass_control(
        &self,
        context: &EvaluationContext,
        work: &Workspace,
        matrices: &mut ElementMatrices,
    ) -> f64 {
        let shear_modulus = self.material.shear_modulus;
        if self.formulation.has_thickness_dof {
            self.add_thickness_shear(work, matrices);
        }
        if self.formulation.has_hourglass_control {
            let modulus = self.material.block.section.hourglass_modulus.unwrap_or(HOURGLASS_RATIO * shear_modulus);
            let hourglass = Hourglass::new(modulus, self.dimension, work);
            hourglass.add_stiffness(matrices);
            return hourglass.add_force(matrices);
        }
        if context.stabilise_hourglass && self.formulation.has_hourglass_modes() {
            Hourglass::new(STABILISATION_RATIO * shear_modulus, self.dimension, work).add_stiffness(matrices);
        }
        0.0
    }

    /// Where the thickness strain e varies, the layer is sheared. The energy per unit volume is G t²/12 |grad e|²/2.
    fn add_thickness_shear(&self, work: &Workspace, matrices: &mut ElementMatrices) {
        let nodes = work.positions.len();
        let shear_modulus = self.material.shear_modulus;
        let modulus = shear_modulus * self.material.block.section.thickness_or_area.powi(2) / 12.0;
        let dof = |node: usize| 2 * (nodes + node);
        // With few integration points, some pattern of thickness strains is seen by none of them.
        for node in 0..nodes {
            add_spring(matrices, STABILISATION_RATIO * shear_modulus * work.geometry.volumes[0], 1, |_| 1.0, |_| dof(node));
        }
        for (point, volume) in work.geometry.volumes.iter().enumerate() {
            for axis in 0..2 {
                let dn = |node: usize| work.geometry.at(point)[node].grad[axis];
                let derivative: f64 = (0..nodes).map(|node| dn(node) * work.values[dof(node)]).sum();
                for node in 0..nodes {
                    matrices.force[dof(node)] += modulus * volume * derivative * dn(node);
                }
                add_spring(matrices, modulus * volume, nodes, dn, dof);
            }
        }
    }
}

struct Hourglass<'w> {
    /// k.
    stiffness: f64,
    centre: Vec3,
    dimension: usize,
    work: &'w Workspace,
}

impl<'w> Hourglass<'w> {
    fn new(modulus: f64, dimension: usize, work: &'w Workspace) -> Self {
        let nodes = work.positions.len();
        let gradient_squared: f64 = work.geometry.at(0)[..nodes].iter().map(|gradient| gradient.grad.norm_squared()).sum();
        let centre = work.positions.iter().sum::<Vec3>() / nodes as f64;
        Self { stiffness: modulus * work.geometry.volumes[0] * gradient_squared, centre, dimension, work }
    }

    /// The rows of X.
    fn offsets(&self) -> impl Iterator<Item = Vec3> {
        self.work.positions.iter().map(|position| position - self.centre)
    }

    /// Adds k PᵀP along each axis.
    fn add_stiffness(&self, matrices: &mut ElementMatrices) {
        if !matrices.has_stiffness() {
            return;
        }
        let nodes = self.work.positions.len();
        let gradients = self.work.geometry.at(0);
        for (a, offset) in self.offsets().enumerate() {
            let p_ab = |b: usize| f64::from(a == b) - 1.0 / nodes as f64 - gradients[b].grad.dot(&offset);
            for axis in 0..self.dimension {
                add_spring(matrices, self.stiffness, nodes, p_ab, |b| b * self.dimension + axis);
            }
        }
    }

    /// Adds k Pᵀq, and returns the energy.
    fn add_force(&self, matrices: &mut ElementMatrices) -> f64 {
        let nodes = self.work.positions.len();
        let gradients = &self.work.geometry.at(0)[..nodes];
        let mut energy = 0.0;
        for axis in 0..self.dimension {
            let displacements = || self.work.values.iter().skip(axis).step_by(self.dimension).take(nodes);
            let mean = displacements().sum::<f64>() / nodes as f64;
            let mean_gradient: Vec3 = displacements().zip(gradients).map(|(u, gradient)| gradient.grad * *u).sum();
            let amplitudes = || displacements().zip(self.offsets()).map(|(u, offset)| u - mean - mean_gradient.dot(&offset));
            let moment: Vec3 = amplitudes().zip(self.offsets()).map(|(q, offset)| offset * q).sum();
            for (node, (q, gradient)) in amplitudes().zip(gradients).enumerate() {
                matrices.force[node * self.dimension + axis] += self.stiffness * (q - gradient.grad.dot(&moment));
                energy += 0.5 * self.stiffness * q * q;
            }
        }
        energy
    }
}

/// Adds the stiffness of a spring whose elongation is the sum of `terms` factors, each times its degree of freedom.
fn add_spring(
    matrices: &mut ElementMatrices,
    stiffness: f64,
    terms: usize,
    factor: impl Fn(usize) -> f64,
    dof: impl Fn(usize) -> usize,
) {
    if !matrices.has_stiffness() {
        return;
    }
    for a in 0..terms {
        let scale = stiffness * factor(a);
        let row = matrices.row_mut(dof(a));
        for b in 0..terms {
            row[dof(b)] += scale * factor(b);
        }
    }
}
