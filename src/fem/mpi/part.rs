//! The share of a model that one rank has.

use std::sync::Arc;

use super::Communicator;
use crate::fem::model::{Bending, Block, Model, Procedure, Shell, Structure};
use crate::fem::scheme::Scheme;
use crate::tensor::Vec3;

pub(in crate::fem) struct Part<'a> {
    pub team: &'a dyn Communicator,
    /// One for each block of the model, with the rank's own elements. It may have none.
    pub blocks: Vec<Block>,
    /// The rank of each element, and of each node.
    pub element_owners: Vec<usize>,
    pub node_owners: Vec<usize>,
    /// For each node, whether the rank owns it or one of its elements.
    pub is_near: Vec<bool>,
}

/// The first thing in the model that a team cannot solve.
pub(crate) fn unsupported(model: &Model) -> Option<&'static str> {
    let of_stage = |procedure: &Procedure| match procedure {
        Procedure::Static | Procedure::ArcLength(_) => None,
        Procedure::Relaxation(_) => Some("dynamic relaxation"),
        Procedure::Modes(_) => Some("frequencies and buckling"),
        Procedure::Heat(_) => Some("heat conduction"),
        Procedure::Dynamic(dynamics) => match &dynamics.scheme {
            Scheme::Explicit(_) => Some("explicit dynamics"),
            _ if dynamics.conserves_energy_and_momentum => Some("the energy-momentum scheme"),
            Scheme::Implicit(scheme) => (scheme.limit().is_finite() || dynamics.critical_shares != [None; 3])
                .then_some("time steps that depend on the critical one"),
        },
    };
    let is_meshless = model.blocks.iter().any(|block| block.formulation.patches.is_some());
    let stages = model.steps.iter().find_map(|stage| of_stage(&stage.procedure));
    stages.or((!model.contacts.is_empty()).then_some("contact")).or(is_meshless.then_some("meshless sections"))
}

/// Recursive bisection of the coordinates (Berger and Bokhari 1987). Each of `elements` has its centre.
fn bisect(elements: &mut [(usize, Vec3)], ranks: std::ops::Range<usize>, owners: &mut [usize]) {
    if ranks.len() == 1 || elements.is_empty() {
        return elements.iter().for_each(|(element, _)| owners[*element] = ranks.start);
    }
    let centres = || elements.iter().map(|(_, centre)| *centre);
    let span = centres().fold(elements[0].1, |a, b| a.sup(&b)) - centres().fold(elements[0].1, |a, b| a.inf(&b));
    let (axis, middle) = (span.imax(), ranks.start + ranks.len() / 2);
    elements.sort_by(|a, b| a.1[axis].total_cmp(&b.1[axis]));
    let (low, high) = elements.split_at_mut(elements.len() * (ranks.len() / 2) / ranks.len());
    bisect(low, ranks.start..middle, owners);
    bisect(high, middle..ranks.end, owners);
}

fn with_members(block: &Block, members: &[usize]) -> Block {
    fn pick<T: Clone>(all: &[T], members: &[usize]) -> Arc<[T]> {
        // The first also tells what they all are like, so it stays if there is no other.
        members.iter().chain(members.is_empty().then_some(&0)).map(|member| all[*member].clone()).collect()
    }
    let mut kind = block.formulation.clone();
    match &mut kind.structure {
        Some(Structure::Shell(Shell { bending: Bending::Directors(all), .. })) => *all = pick(all, members),
        Some(Structure::Shell(Shell { bending: Bending::RotationFree(_, all), .. })) => *all = pick(all, members),
        _ => {}
    }
    Block {
        formulation: kind,
        section: block.section.clone(),
        elements: members.iter().map(|member| block.elements[*member]).collect(),
    }
}

impl<'a> Part<'a> {
    pub fn new(model: &Model, team: &'a dyn Communicator) -> Self {
        let (mesh, nodes) = (&model.mesh, |element: usize| &model.mesh.elements[element].cell.nodes);
        let centre = |element: usize| {
            nodes(element).iter().map(|node| mesh.positions[*node]).sum::<Vec3>() / nodes(element).len() as f64
        };
        let mut elements: Vec<_> =
            model.physical_blocks().flat_map(|block| &block.elements).map(|own| (*own, centre(*own))).collect();
        let (mut element_owners, mut node_owners) = (vec![0; mesh.elements.len()], vec![0; mesh.positions.len()]);
        bisect(&mut elements, 0..team.size(), &mut element_owners);
        for (element, _) in &elements {
            nodes(*element).iter().for_each(|node| node_owners[*node] = element_owners[*element]);
        }
        let mut part = Self { team, blocks: Vec::new(), element_owners, is_near: Vec::new(), node_owners };
        part.blocks = model.blocks.iter().map(|block| with_members(block, &part.members(block, team.rank()))).collect();
        part.is_near = part.node_owners.iter().map(|owner| *owner == team.rank()).collect();
        for element in part.blocks.iter().flat_map(|block| &block.elements) {
            nodes(*element).iter().for_each(|node| part.is_near[*node] = true);
        }
        part
    }

    /// Those of a block of the whole model that a rank owns.
    pub fn members(&self, block: &Block, rank: usize) -> Vec<usize> {
        (0..block.elements.len()).filter(|member| self.element_owners[block.elements[*member]] == rank).collect()
    }
}
