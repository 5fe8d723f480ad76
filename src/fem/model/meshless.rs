//! Cells that only serve to integrate the functions of a moving least-squares fit. `docs/meshless.md` has the method.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::validate::Diagnostic;
use super::{Block, Dof, LinearConstraint, Model};
use crate::mesh::meshless::Cloud;
use crate::mesh::{Family, Mesh};
use crate::tensor::Vec3;

/// The supports tie all the parameters along a boundary together, so the cost grows with its cube.
const MAX_NODES: usize = 2500;

/// The functions in one cell.
pub(crate) struct Patch {
    /// All the patches of a block have as many, so the last may stand again with no function.
    pub nodes: Vec<usize>,
    /// At each point of the rule, the value and the gradient of each.
    pub functions: Vec<Vec<(f64, Vec3)>>,
}

fn uneven(mesh: &Mesh, node: usize) -> Diagnostic {
    (
        format!("the meshless functions around node {} are too many or too few", mesh.node_name(node)),
        "make the cells there more even and more square, or change the radius",
    )
}

fn patches(
    Block { formulation: kind, elements, .. }: &Block,
    mesh: &Mesh,
    cloud: &Cloud,
) -> Result<Arc<[Patch]>, usize> {
    let (samples, mut patches) = (kind.shape.sampled(&kind.rule), Vec::new());
    for cell in elements.iter().map(|element| &mesh.elements[*element].cell) {
        let nodes = cloud.around(&cell.nodes);
        let points = samples.iter().map(|sample| cell.locate(sample, |node| mesh.positions[node]).0);
        let functions = points.map(|at| cloud.functions(mesh, &nodes, at)).collect::<Option<_>>();
        patches.push(Patch { functions: functions.ok_or(cell.nodes[0])?, nodes });
    }
    let most = patches.iter().map(|patch| patch.nodes.len()).max().unwrap_or_default();
    for Patch { nodes, functions } in &mut patches {
        nodes.resize(most, nodes[nodes.len() - 1]);
        functions.iter_mut().for_each(|own| own.resize(most, Default::default()));
    }
    Ok(patches.into())
}

impl Model {
    /// Gives its functions to each block whose section asks for them. The displacement of a node is then the value of the
    /// fit there, by an equation, so that supports, loads and contact act as on any node.
    pub fn fit_meshless(&mut self) -> Result<(), Diagnostic> {
        let meshless = || self.blocks.iter().filter_map(|block| Some((block, block.section.meshless_radius?)));
        let cells = || meshless().flat_map(|(block, radius)| block.elements.iter().map(move |own| (*own, radius)));
        let nodes: BTreeSet<usize> =
            cells().flat_map(|(own, _)| &self.mesh.elements[own].cell.nodes).copied().collect();
        let is_plain = |Block { formulation: kind, .. }: &Block| {
            (kind.shape.family, kind.shape.degree, kind.rule.0.len()) == (Family::Quadrangle, 1, 4)
                && !kind.has_incompatible_modes
        };
        if !meshless().all(|(block, _)| is_plain(block)) {
            return Err((
                "the cells of a meshless section must have 4 nodes and 4 points".into(),
                "use CPE4, CPS4 or CAX4",
            ));
        }
        if nodes.len() > MAX_NODES {
            return Err((format!("over {MAX_NODES} nodes are meshless"), "leave the far parts to ordinary elements"));
        }
        let (mesh, cloud) = (&self.mesh, Cloud::new(&self.mesh, cells()).map_err(|node| uneven(&self.mesh, node))?);
        for block in self.blocks.iter_mut().filter(|block| block.section.meshless_radius.is_some()) {
            block.formulation.patches = Some(patches(block, mesh, &cloud).map_err(|node| uneven(mesh, node))?);
        }
        for node in nodes {
            let around = cloud.around(&[node]);
            let values = cloud.functions(mesh, &around, mesh.positions[node]).ok_or_else(|| uneven(mesh, node))?;
            for field in 0..2 {
                let parameter = |node: &usize| Dof { node: *node, field: Dof::PARAMETER + field };
                let terms = around.iter().map(parameter).zip(values.iter().map(|(value, _)| -value));
                self.equations
                    .push(LinearConstraint::new([(Dof { node, field }, 1.0)].into_iter().chain(terms), 0.0.into()));
            }
        }
        Ok(())
    }
}
