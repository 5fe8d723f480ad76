//! The strain measures of a shell element. A generalised strain is the change of its measure from the initial configuration.
//!
//! With the tangents a_α of the reference surface along its local directions, and the director d, they are, in this order:
//!
//! - at each surface point, the membrane strains ε_αβ = a_α · a_β/2 and, unless it is a membrane, the curvatures κ_αβ. Each
//!   has the components 11, 22 and twice 12. With rotations, κ_αβ = sym(a_α · d,β);
//! - with rotations, the transverse shear (x_j - x_i) · d at the middle of each edge;
//! - with rotations, the drilling rotation of each node against the rotation of the surface at the centre.

use nalgebra::Vector2;
use smallvec::SmallVec;

use super::{ShellElement, rotation_free};
use crate::fem::dofs::derivatives::{Configuration, MAX_NODES, ScalarWithDerivatives, VectorWithDerivatives};
use crate::fem::model::Bending;
use crate::mesh::{Cell, QuadraturePoint};
use crate::tensor::{Mat3, Vec3};

/// A point of the reference surface in the initial configuration.
pub(super) struct SurfacePoint {
    /// The two local directions.
    pub axes: [Vec3; 2],
    /// For each node, the derivatives of its shape function along them.
    pub dn_ds: SmallVec<[[f64; 2]; MAX_NODES]>,
    pub inverse_transpose_jacobian: Mat3,
}

impl SurfacePoint {
    /// The local coordinates of the corners of a triangle, from the first.
    pub fn corners(&self, cell: &Cell, positions: &[Vec3]) -> [Vector2<f64>; 3] {
        [0, 1, 2].map(|corner| {
            let offset = positions[cell.nodes[corner]] - positions[cell.nodes[0]];
            Vector2::from(self.axes.map(|axis| axis.dot(&offset)))
        })
    }

    /// a₁ and a₂.
    fn tangents(&self, cell: &Cell, configuration: &Configuration<'_>) -> [VectorWithDerivatives; 2] {
        [0, 1].map(|alpha| configuration.weighted_positions(&cell.nodes, |node| self.dn_ds[node][alpha]))
    }
}

/// `factor` times the components 11, 22 and twice 12 of sym(a_α · b_β).
fn symmetric_products(
    configuration: &Configuration<'_>,
    factor: f64,
    [a1, a2]: &[VectorWithDerivatives; 2],
    [b1, b2]: &[VectorWithDerivatives; 2],
) -> [ScalarWithDerivatives; 3] {
    let mut shear = configuration.dot(factor, a1, b2);
    shear.add_dot(factor, a2, b1);
    [configuration.dot(factor, a1, b1), configuration.dot(factor, a2, b2), shear]
}

/// The curvatures of a shell with rotations, in the measure of Koiter and Sanders. That takes off the product of the initial
/// curvature and the `membrane` strain, so that a curved shell may expand without bending.
fn director_curvatures(
    configuration: &Configuration<'_>,
    cell: &Cell,
    directors: &[Vec3],
    point: &SurfacePoint,
    tangents: &[VectorWithDerivatives; 2],
    membrane: &[ScalarWithDerivatives; 3],
) -> [ScalarWithDerivatives; 3] {
    let weighted_directors = |alpha: usize| directors.iter().zip(&point.dn_ds).map(move |(director, dn)| director * dn[alpha]);
    let director_derivatives = [0, 1].map(|alpha| configuration.rotated(cell.nodes.iter().copied().zip(weighted_directors(alpha))));
    let mut curvatures = symmetric_products(configuration, 1.0, tangents, &director_derivatives);

    let [d1, d2]: [Vec3; 2] = [0, 1].map(|alpha| weighted_directors(alpha).sum());
    let k11 = point.axes[0].dot(&d1);
    let k22 = point.axes[1].dot(&d2);
    let k12 = 0.5 * (point.axes[0].dot(&d2) + point.axes[1].dot(&d1));
    let coupling = [[k11, 0.0, 0.5 * k12], [0.0, k22, 0.5 * k12], [k12, k12, 0.5 * (k11 + k22)]];
    for (curvature, factors) in curvatures.iter_mut().zip(coupling) {
        for (strain, factor) in membrane.iter().zip(factors) {
            curvature.add_scaled(strain, -factor);
        }
    }
    curvatures
}

impl ShellElement<'_> {
    pub(super) fn surface_point(&self, cell: &Cell, quadrature: &QuadraturePoint) -> SurfacePoint {
        let mesh = self.material.mesh;
        let (position, normal) = cell.normal(quadrature, &mesh.positions);
        let axes = self.section.axes_at(position, normal.normalize());
        let inverse_transpose_jacobian = cell.jacobian_at(quadrature, mesh).inverse_transpose_jacobian;
        let along_axes = |dn_dxi: &Vec3| axes.map(|axis| axis.dot(&(inverse_transpose_jacobian * dn_dxi)));
        SurfacePoint { axes, dn_ds: quadrature.dn_dxi.iter().map(along_axes).collect(), inverse_transpose_jacobian }
    }

    pub(super) fn find_strain_measures(
        &self,
        index: usize,
        configuration: &Configuration<'_>,
        measures: &mut Vec<ScalarWithDerivatives>,
    ) {
        let cell = self.material.cell(index);
        measures.clear();
        for quadrature in self.material.quadrature.iter().step_by(self.section.section_points) {
            let point = self.surface_point(cell, quadrature);
            let tangents = point.tangents(cell, configuration);
            let membrane = symmetric_products(configuration, 0.5, &tangents, &tangents);
            let curvatures = match &self.section.bending {
                Bending::None => None,
                Bending::Directors(directors) => {
                    Some(director_curvatures(configuration, cell, &directors[index], &point, &tangents, &membrane))
                }
                Bending::RotationFree(method, edges) => {
                    Some(rotation_free::curvatures(*method, cell, &edges[index], &point, configuration))
                }
            };
            measures.extend(membrane);
            measures.extend(curvatures.into_iter().flatten());
        }

        let Bending::Directors(directors) = &self.section.bending else { return };
        for ends in cell.shape.family.edges() {
            let edge = configuration.between(cell.nodes[ends[0]], cell.nodes[ends[1]]);
            let mean_director = configuration.rotated(ends.map(|end| (cell.nodes[end], directors[index][end] * 0.5)));
            measures.push(configuration.dot(1.0, &edge, &mean_director));
        }
        let centre = self.surface_point(cell, &self.centre);
        let [a1, a2] = centre.tangents(cell, configuration);
        for &node in &cell.nodes {
            let [e1, e2] = centre.axes.map(|axis| configuration.rotated([(node, axis)]));
            let mut drilling = configuration.dot(0.5, &a1, &e2);
            drilling.add_dot(-0.5, &a2, &e1);
            measures.push(drilling);
        }
    }
}
