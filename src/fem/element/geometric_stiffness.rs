//! The geometric (initial-stress) stiffness of solids and trusses, and the energy-momentum correction that is made of it.
//!
//!   K_ab = Σ (grad N_a · τ grad N_b) I dV,
//!
//! with the Kirchhoff stress τ and the gradients of the current configuration (Bonet and Wood 2008).

use super::geometry::ShapeGradient;
use super::{Element, Evaluation, IntegrationPoint, Workspace};
use crate::fem::dofs::{ElementMatrices, dot};
use crate::tensor::{Mat3, Sym};

/// A state of stress of one element.
pub(in crate::fem) struct Prestress<'a> {
    /// The integration points, in the configuration where the stress acts.
    pub points: &'a [IntegrationPoint],
    /// The Cauchy stress at each point.
    pub stresses: &'a [Sym],
    /// The stress resultants, in the form in which the element recorded them.
    pub resultants: &'a [f64],
}

impl Prestress<'_> {
    /// τ dV at one integration point.
    pub(super) fn weighted_kirchhoff_stress(&self, point: usize, finite_strain: bool) -> Mat3 {
        self.stresses[point].matrix() * (self.points[point].volume * self.points[point].volume_ratio(finite_strain))
    }
}

/// Adds the geometric stiffness of one integration point, whose τ dV is `stress`.
pub(super) fn add_point(matrices: &mut ElementMatrices, gradients: &[ShapeGradient], stress: &Mat3, dimension: usize) {
    for (a, gradient_a) in gradients.iter().enumerate() {
        let traction = stress * gradient_a.grad;
        for (b, gradient_b) in gradients.iter().enumerate() {
            let entry = traction.dot(&gradient_b.grad);
            for axis in 0..dimension {
                matrices.row_mut(a * dimension + axis)[b * dimension + axis] += entry;
            }
            matrices.row_mut(a * dimension)[b * dimension] += stress[(2, 2)] * gradient_a.hoop * gradient_b.hoop;
        }
    }
}

/// The scheme of Simo and Tarnow (1992) lets the mean stress act on the middle configuration. The mean of the forces at the
/// two ends of the increment lacks -K(ΔS) Δu/4 of that, where K(ΔS) is the geometric stiffness of the stress increment.
/// See [`Element::energy_momentum_correction`].
pub(super) fn energy_momentum_correction(
    element: &dyn Element,
    call: &Evaluation<'_>,
    old_points: &[IntegrationPoint],
    new_points: &[IntegrationPoint],
    work: &mut Workspace,
    matrices: &mut ElementMatrices,
) -> bool {
    let motion = &call.trial.motion;
    if !motion.finite_strain {
        return false;
    }
    let mut stresses = Vec::new();
    for (old, new) in old_points.iter().zip(new_points) {
        let old_inverse = (old.displacement_gradient + Mat3::identity()).try_inverse().unwrap_or_default();
        let relative_f = (new.displacement_gradient + Mat3::identity()) * old_inverse;
        let pushed_forward = old.stress.transform(&relative_f) * (old.volume_ratio(true) / new.volume_ratio(true));
        stresses.push((new.stress - pushed_forward) * -0.5);
    }
    element.geometric_stiffness(call, &Prestress { points: new_points, stresses: &stresses, resultants: &[] }, work, matrices);
    let increments: Vec<f64> = matrices.dofs.iter().map(|dof| motion.values[*dof] - motion.old_values[*dof]).collect();
    for row in 0..increments.len() {
        matrices.force[row] = dot(matrices.row(row), &increments);
    }
    true
}
