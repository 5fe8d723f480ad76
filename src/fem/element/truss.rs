//! A truss of any degree, in a space of any dimension (Crisfield 1991, chapter 3). Axis 1 of its law is along it.
//!
//! With the initial arc length S, the stretch λ, the current direction n, the Cauchy stress σ and the modulus C:
//!
//!   f_a = Σ σ/λ dN_a/dS n dv,   K_ab = Σ dN_a/dS dN_b/dS ((C - 2σ) n ⊗ n + σ I)/λ² dv.

use super::geometric_stiffness::{self, Prestress};
use super::geometry::{Geometry, ShapeGradient};
use super::{Element, ElementError, ElementHistory, Evaluation, IntegrationPoint, MaterialBlock, Sizes, Workspace};
use crate::fem::dofs::{Dofs, ElementMatrices};
use crate::mesh::QuadraturePoint;
use crate::tensor::{Mat3, Sym, Tangent, Vec3};

pub(super) struct Truss<'a> {
    material: MaterialBlock<'a>,
    dimension: usize,
}

/// dX/dξ, the derivative of the initial position by the natural coordinate.
fn initial_tangent(point: &QuadraturePoint, positions: &[Vec3]) -> Vec3 {
    positions.iter().zip(&point.dn_dxi).map(|(position, dn)| position * dn.x).sum()
}

impl<'a> Truss<'a> {
    pub fn new(material: MaterialBlock<'a>) -> Self {
        Self { dimension: material.block.formulation.dimension(), material }
    }

    /// The derivative by the natural coordinate of the nodal vectors in `values`.
    fn derivative(&self, point: &QuadraturePoint, values: &[f64]) -> Vec3 {
        let vector = |components: &[f64]| Vec3::from_fn(|axis, _| components.get(axis).copied().unwrap_or(0.0));
        values.chunks_exact(self.dimension).zip(&point.dn_dxi).map(|(value, dn)| vector(value) * dn.x).sum()
    }

    fn rate_of_deformation(&self, point: &QuadraturePoint, finite_strain: bool, work: &Workspace) -> Sym {
        let mut tangent = initial_tangent(point, &work.positions);
        if finite_strain {
            tangent += self.derivative(point, &work.values);
        }
        Sym::diagonal([tangent.dot(&self.derivative(point, &work.velocities)) / tangent.norm_squared(), 0.0, 0.0])
    }
}

impl Element for Truss<'_> {
    fn sizes(&self) -> Sizes {
        let block = self.material.block;
        let nodal_dofs = self.dimension * block.formulation.shape.nodes.len();
        Sizes { elements: block.elements.len(), nodal_dofs, internal_dofs: 0, resultants: 0 }
    }

    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        for node in self.material.nodes(index) {
            list.extend(dofs.of(*node).take(self.dimension));
        }
    }

    fn material(&self) -> Option<&MaterialBlock<'_>> {
        Some(&self.material)
    }

    fn initial_geometry(&self, _index: usize, positions: &[Vec3], geometry: &mut Geometry) -> Option<()> {
        let area = self.material.block.section.thickness_or_area;
        let volume = |point: &QuadraturePoint| point.weight * area * initial_tangent(point, positions).norm();
        geometry.set_volumes(self.material.quadrature.iter().map(volume))
    }

    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let context = &call.trial.context;
        let dimension = self.dimension;
        // On a line a truss cannot rotate, so a negative length must show as a negative stretch.
        let rotates = context.finite_strain && dimension > 1;
        for (number, quadrature) in self.material.quadrature.iter().enumerate() {
            let dx_dxi = initial_tangent(quadrature, &work.positions);
            let dn_ds = || quadrature.dn_dxi.iter().map(|dn| dn.x / dx_dxi.norm()).enumerate();
            let initial_direction = dx_dxi.normalize();
            let du_ds = self.derivative(quadrature, &work.values) / dx_dxi.norm();
            let strain = if rotates {
                // λ - 1, without cancellation.
                (2.0 * initial_direction + du_ds).dot(&du_ds) / (1.0 + (initial_direction + du_ds).norm())
            } else {
                initial_direction.dot(&du_ds)
            };
            let stretch = if context.finite_strain { 1.0 + strain } else { 1.0 };
            let direction = if rotates { (initial_direction + du_ds) / stretch } else { initial_direction };

            let mut point = history.point(number);
            point.new.displacement_gradient = Mat3::from_diagonal(&Vec3::new(strain, 0.0, 0.0));
            if !work.velocities.is_empty() {
                point.rate_of_deformation = Some(self.rate_of_deformation(quadrature, context.finite_strain, work));
            }
            let mut tangent = matrices.has_stiffness().then(Tangent::default);
            let response = self.material.law.update(context, &mut point, tangent.as_mut());
            let Sym([stress, ..]) = response.map_err(|failure| ElementError::Law(number, failure))?;
            let volume = point.old.volume * point.new.volume_ratio(context.finite_strain);

            for (a, dn_a) in dn_ds() {
                for i in 0..dimension {
                    matrices.force[a * dimension + i] += volume * stress / stretch * dn_a * direction[i];
                }
            }
            let Some(tangent) = tangent else { continue };
            let geometric = if context.finite_strain { stress } else { 0.0 };
            let axial = direction * direction.transpose() * (tangent[(0, 0)] - 2.0 * geometric);
            let stiffness = (axial + Mat3::identity() * geometric) * (volume / (stretch * stretch));
            for (a, dn_a) in dn_ds() {
                for (b, dn_b) in dn_ds() {
                    for i in 0..dimension {
                        for k in 0..dimension {
                            matrices.row_mut(a * dimension + i)[b * dimension + k] += dn_a * dn_b * stiffness[(i, k)];
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn geometric_stiffness(
        &self,
        call: &Evaluation<'_>,
        prestress: &Prestress<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) {
        let finite_strain = call.trial.context.finite_strain;
        for (number, quadrature) in self.material.quadrature.iter().enumerate() {
            let stretch = if finite_strain { 1.0 + prestress.points[number].displacement_gradient.m11 } else { 1.0 };
            let ds_dxi = stretch * initial_tangent(quadrature, &work.positions).norm();
            let gradients: Vec<ShapeGradient> =
                quadrature.dn_dxi.iter().map(|dn| ShapeGradient { grad: dn / ds_dxi, hoop: 0.0 }).collect();
            let stress = prestress.weighted_kirchhoff_stress(number, finite_strain);
            geometric_stiffness::add_point(matrices, &gradients, &stress, self.dimension);
        }
    }

    fn energy_momentum_correction(
        &self,
        call: &Evaluation<'_>,
        old_points: &[IntegrationPoint],
        new_points: &[IntegrationPoint],
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> bool {
        geometric_stiffness::energy_momentum_correction(self, call, old_points, new_points, work, matrices)
    }
}
