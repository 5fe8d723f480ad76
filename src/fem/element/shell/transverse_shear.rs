//! The transverse shear and the drilling stiffness of a shell with rotations. Both are elastic.
//!
//! The shear strain is an assumed one, interpolated from its tangential values at the middles of the edges, so that the
//! element does not lock: MITC4 of Dvorkin and Bathe (1984), and MITC3 of Lee and Bathe (2004).

use nalgebra::{DMatrix, Matrix4, Vector4};

use super::ShellElement;
use crate::fem::element::MaterialBlock;
use crate::fem::model::Shell;
use crate::mesh::{Cell, Family, QuadraturePoint};
use crate::tensor::Vec3;

const SHEAR_CORRECTION: f64 = 5.0 / 6.0;
/// The drilling stiffness of a node, over G t³/6.
const DRILLING_RATIO: f64 = 1e-2;
/// The shear stiffness of a triangle is multiplied by t²/(t² + this h²), or it would lock when thin (Lyly, Stenberg and
/// Vihinen 1993).
const STABILISATION: f64 = 0.1;

/// The transverse shear stiffness in the two local directions, per unit width.
pub(super) fn section_stiffness(material: &MaterialBlock<'_>, shell: &Shell) -> [f64; 2] {
    if let Some(stiffness) = shell.transverse_shear_stiffness {
        return stiffness;
    }
    let section = &material.block.section;
    let moduli = section.material.initial_tangent(Some(material.initial_temperature)).unwrap_or_default();
    // A plane-stress law has no moduli 13 and 23.
    let modulus = |k: usize| if moduli[(k, k)] > 0.0 { moduli[(k, k)] } else { material.shear_modulus };
    [4, 5].map(|k| SHEAR_CORRECTION * section.thickness_or_area * modulus(k))
}

/// The covariant shear strain at a point, for a unit of the tangential shear of one edge.
fn edge_function(family: Family, edge: usize, point: &QuadraturePoint) -> Vec3 {
    if family == Family::Triangle {
        let [from, to] = family.edges()[edge];
        return point.dn_dxi[to] * point.values[from] - point.dn_dxi[from] * point.values[to];
    }
    let (xi, eta) = (point.at.x, point.at.y);
    [Vec3::x() * (1.0 - eta), Vec3::y() * (1.0 + xi), Vec3::x() * (-1.0 - eta), Vec3::y() * (xi - 1.0)][edge] / 4.0
}

impl ShellElement<'_> {
    /// The stiffness between the shear strains of the edges. A triangle leaves the last row and column zero.
    fn edge_shear_stiffness(&self, cell: &Cell) -> Matrix4<f64> {
        let mesh = self.material.mesh;
        let family = cell.shape.family;
        let mut reduction = 1.0;
        if family == Family::Triangle {
            let length = |[from, to]: &[usize; 2]| (mesh.positions[cell.nodes[*to]] - mesh.positions[cell.nodes[*from]]).norm();
            let longest_edge = family.edges().iter().map(length).fold(0.0, f64::max);
            reduction /= 1.0 + STABILISATION * (longest_edge / self.thickness()).powi(2);
        }
        let mut stiffness = Matrix4::zeros();
        for quadrature in cell.shape.samples() {
            let point = self.surface_point(cell, quadrature);
            let area = cell.jacobian_at(quadrature, mesh).size;
            for (axis, shear_stiffness) in point.axes.iter().zip(self.shear_stiffness) {
                let mut b = Vector4::zeros();
                for edge in 0..family.edges().len() {
                    b[edge] = axis.dot(&(point.inverse_transpose_jacobian * edge_function(family, edge, quadrature)));
                }
                stiffness.ger(reduction * shear_stiffness * area, &b, &b, 1.0);
            }
        }
        stiffness
    }

    /// Adds the resultants of the last strains of an element, and their part of the section stiffness.
    pub(super) fn add_shear_and_drilling(
        &self,
        index: usize,
        strains: &[f64],
        resultants: &mut [f64],
        mut moduli: Option<&mut DMatrix<f64>>,
    ) {
        let cell = self.material.cell(index);
        let edges = cell.shape.family.edges().len();
        let first_drilling = strains.len() - cell.nodes.len();
        let first_shear = first_drilling - edges;
        let mut add = |row: usize, column: usize, stiffness: f64| {
            resultants[row] += stiffness * strains[column];
            if let Some(moduli) = &mut moduli {
                moduli[(row, column)] = stiffness;
            }
        };
        let shear_stiffness = self.edge_shear_stiffness(cell);
        for i in 0..edges {
            for j in 0..edges {
                add(first_shear + i, first_shear + j, shear_stiffness[(i, j)]);
            }
        }
        for row in first_drilling..strains.len() {
            add(row, row, DRILLING_RATIO * self.material.shear_modulus * self.thickness().powi(3) / 6.0);
        }
    }
}
