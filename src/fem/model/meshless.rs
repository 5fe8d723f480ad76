//! Meshless blocks, whose cells only serve to integrate the shape functions of a moving least-squares approximation.
//! `docs/meshless.md` has the method.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Block, Diagnostic, Dof, LinearConstraint, Model};
use crate::mesh::meshless::Cloud;
use crate::mesh::{Family, Mesh};
use crate::tensor::Vec3;

/// Boundary conditions couple all the coefficients along a boundary, so the cost grows with the cube of its length.
const MAX_NODES: usize = 2500;

/// The meshless shape functions that reach into one cell.
pub(crate) struct MeshlessPatch {
    /// All the patches of a block have equally many nodes. The last is repeated, with a zero function, to fill up.
    pub nodes: Vec<usize>,
    /// At each integration point, the value and the gradient of each function.
    pub functions: Vec<Vec<(f64, Vec3)>>,
}

fn uneven(mesh: &Mesh, node: usize) -> Diagnostic {
    (
        format!("the meshless functions around node {} are too many or too few", mesh.node_name(node)),
        "make the cells there more even and more square, or change the radius",
    )
}

fn patches(block: &Block, mesh: &Mesh, cloud: &Cloud) -> Result<Arc<[MeshlessPatch]>, Diagnostic> {
    let quadrature = block.formulation.shape.sampled(&block.formulation.rule);
    let mut patches = Vec::new();
    for element in &block.elements {
        let cell = &mesh.elements[*element].cell;
        let nodes = cloud.around(&cell.nodes);
        let mut functions = Vec::new();
        for point in &quadrature {
            let (position, _) = cell.locate(point, |node| mesh.positions[node]);
            functions.push(cloud.functions(mesh, &nodes, position).ok_or_else(|| uneven(mesh, cell.nodes[0]))?);
        }
        patches.push(MeshlessPatch { nodes, functions });
    }
    let most = patches.iter().map(|patch| patch.nodes.len()).max().unwrap_or_default();
    for MeshlessPatch { nodes, functions } in &mut patches {
        nodes.resize(most, nodes[nodes.len() - 1]);
        for at_point in functions {
            at_point.resize(most, Default::default());
        }
    }
    Ok(patches.into())
}

impl Model {
    /// Gives shape functions to each block whose section is meshless. An equation then ties the displacement of each node
    /// to the value of the approximation there, so that boundary conditions, loads and contact act as on any node.
    pub fn fit_meshless(&mut self) -> Result<(), Diagnostic> {
        let mut cells = Vec::new();
        let mut nodes = BTreeSet::<usize>::new();
        for Block { formulation, section, elements } in &self.blocks {
            let Some(radius) = section.meshless_radius else { continue };
            let is_bilinear = formulation.shape.family == Family::Quadrangle && formulation.shape.degree == 1;
            if !is_bilinear || formulation.rule.0.len() != 4 || formulation.has_incompatible_modes {
                let cause = "the cells of a meshless section must have 4 nodes and 4 points";
                return Err((cause.into(), "use CPE4, CPS4 or CAX4"));
            }
            for element in elements {
                cells.push((*element, radius));
                nodes.extend(&self.mesh.elements[*element].cell.nodes);
            }
        }
        if nodes.len() > MAX_NODES {
            return Err((format!("over {MAX_NODES} nodes are meshless"), "leave the far parts to ordinary elements"));
        }
        let mesh = &self.mesh;
        let cloud = Cloud::new(mesh, cells.into_iter()).map_err(|node| uneven(mesh, node))?;
        for block in &mut self.blocks {
            if block.section.meshless_radius.is_some() {
                block.formulation.patches = Some(patches(block, mesh, &cloud)?);
            }
        }
        for node in nodes {
            let neighbours = cloud.around(&[node]);
            let functions = cloud.functions(mesh, &neighbours, mesh.positions[node]).ok_or_else(|| uneven(mesh, node))?;
            for field in 0..2 {
                let mut terms = vec![(Dof { node, field }, 1.0)];
                for (neighbour, (value, _)) in neighbours.iter().zip(&functions) {
                    terms.push((Dof { node: *neighbour, field: Dof::PARAMETER + field }, -value));
                }
                self.equations.push(LinearConstraint::new(terms, 0.0.into()));
            }
        }
        Ok(())
    }
}
