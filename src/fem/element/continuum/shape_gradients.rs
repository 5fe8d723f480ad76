//! The gradients of the shape functions of a continuum element in its initial configuration: Grad N = J⁻ᵀ ∂N/∂ξ.
//!
//! At each point come the functions of the nodes, and then those of the thickness strains, of a meshless patch or of the
//! incompatible modes.

use std::f64::consts::TAU;

use super::Continuum;
use crate::fem::element::geometry::{Geometry, ShapeGradient};
use crate::fem::model::Idealisation;
use crate::mesh::QuadraturePoint;
use crate::tensor::{Mat3, Vec3};

/// The Jacobian J = ∂X/∂ξ of the isoparametric mapping at one point.
struct Jacobian {
    inverse_transpose: Mat3,
    determinant: f64,
}

impl Jacobian {
    /// None unless its determinant is positive.
    #[inline]
    fn at(point: &QuadraturePoint, positions: &[Vec3], dimension: usize) -> Option<Self> {
        let mut matrix = Mat3::zeros();
        for (position, dn_dxi) in positions.iter().zip(&point.dn_dxi) {
            for j in 0..3 {
                for i in 0..3 {
                    matrix[(i, j)] += position[i] * dn_dxi[j];
                }
            }
        }
        if dimension == 2 {
            matrix.set_row(2, &Vec3::z().transpose());
        }
        let jacobian = Self { inverse_transpose: matrix.try_inverse()?.transpose(), determinant: matrix.determinant() };
        (jacobian.determinant > 0.0).then_some(jacobian)
    }
}

impl Geometry {
    /// The volume average of the gradient of one function.
    fn mean_gradient(&self, function: usize) -> ShapeGradient {
        let total: f64 = self.volumes.iter().sum();
        let mut mean = ShapeGradient::default();
        for (point, volume) in self.volumes.iter().enumerate() {
            mean.grad += self.at(point)[function].grad * (volume / total);
            mean.hoop += self.at(point)[function].hoop * (volume / total);
        }
        mean
    }

    /// The gradient of one function at every point.
    fn gradients_of(&mut self, function: usize) -> impl Iterator<Item = &mut ShapeGradient> {
        self.gradients.iter_mut().skip(function).step_by(self.functions)
    }

    /// Takes the mean off the gradients of the functions from `first` on, so that a uniform stress does no work on them and
    /// the element passes the patch test.
    fn remove_mean_gradients(&mut self, first: usize) {
        for function in first..self.functions {
            let mean = self.mean_gradient(function);
            for gradient in self.gradients_of(function) {
                gradient.grad -= mean.grad;
                gradient.hoop -= mean.hoop;
            }
        }
    }

    /// Replaces all the points by one with the mean gradients (Flanagan and Belytschko 1981).
    fn reduce_to_one_point(&mut self) {
        for function in 0..self.functions {
            self.gradients[function] = self.mean_gradient(function);
        }
        self.gradients.truncate(self.functions);
        self.volumes[0] = self.volumes.iter().sum();
        self.volumes.truncate(1);
    }
}

impl Continuum<'_> {
    /// Returns None if the element has no volume at one of its points.
    pub(super) fn find_shape_gradients(&self, index: usize, positions: &[Vec3], geometry: &mut Geometry) -> Option<()> {
        let formulation = self.formulation;
        let patch = formulation.meshless_patch(index);
        let quadrature = if formulation.has_hourglass_control { formulation.shape.samples() } else { &self.material.quadrature };
        let mut central_jacobian = None;
        if formulation.has_incompatible_modes {
            central_jacobian = Some(Jacobian::at(&formulation.shape.sample(Vec3::zeros(), 0.0), positions, self.dimension)?);
        }

        geometry.gradients.clear();
        geometry.volumes.clear();
        for (number, point) in quadrature.iter().enumerate() {
            let jacobian = Jacobian::at(point, positions, self.dimension)?;
            let (thickness, inverse_radius) = self.thickness_and_inverse_radius(point, positions)?;
            geometry.volumes.push(point.weight * jacobian.determinant * thickness);
            let nodal = |(dn_dxi, n): (&Vec3, &f64)| ShapeGradient {
                grad: jacobian.inverse_transpose * dn_dxi,
                hoop: n * inverse_radius,
            };
            geometry.gradients.extend(point.dn_dxi.iter().zip(&point.values).map(nodal));
            if formulation.has_thickness_dof {
                geometry.gradients.extend(point.values.iter().map(|n| ShapeGradient { grad: Vec3::zeros(), hoop: *n }));
            }
            if let Some(patch) = patch {
                for &(n, grad) in &patch.functions[number] {
                    geometry.gradients.push(ShapeGradient { grad, hoop: n * inverse_radius });
                }
            }
            // The modes 1 - ξ² use the Jacobian of the centre (Taylor, Beresford and Wilson 1976).
            if let Some(centre) = &central_jacobian {
                for axis in 0..self.dimension {
                    let scale = -2.0 * point.at[axis] * centre.determinant / jacobian.determinant;
                    geometry.gradients.push(ShapeGradient { grad: centre.inverse_transpose.column(axis) * scale, hoop: 0.0 });
                }
            }
        }
        geometry.functions = geometry.gradients.len() / quadrature.len();

        if formulation.has_incompatible_modes || patch.is_some() {
            geometry.remove_mean_gradients(positions.len());
        }
        if patch.is_some() {
            // The corner nodes give the mean strain, and the meshless functions all that varies about it.
            for node in 0..positions.len() {
                let mean = geometry.mean_gradient(node);
                for gradient in geometry.gradients_of(node) {
                    *gradient = mean;
                }
            }
        }
        if formulation.has_hourglass_control {
            geometry.reduce_to_one_point();
        }
        Some(())
    }

    /// The size of the element out of its plane, and 1/r in axisymmetry. None at a negative radius.
    fn thickness_and_inverse_radius(&self, point: &QuadraturePoint, positions: &[Vec3]) -> Option<(f64, f64)> {
        match self.formulation.idealisation {
            Idealisation::Solid => Some((1.0, 0.0)),
            Idealisation::Axisymmetric => {
                let radius: f64 = positions.iter().zip(&point.values).map(|(position, n)| position.x * n).sum();
                (radius >= 0.0).then(|| (TAU * radius, if radius > 0.0 { radius.recip() } else { 0.0 }))
            }
            _ => Some((self.material.block.section.thickness_or_area, 0.0)),
        }
    }
}
