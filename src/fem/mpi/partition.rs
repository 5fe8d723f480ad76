//! The part of a model that one rank has.

use std::ops::Range;
use std::sync::Arc;

use super::Communicator;
use crate::fem::model::{Bending, Block, Model, Procedure, Shell, Structure};
use crate::fem::scheme::Scheme;
use crate::tensor::Vec3;

pub(in crate::fem) struct Partition<'a> {
    pub(super) communicator: &'a dyn Communicator,
    /// One for each block of the model, with the elements of this rank. It may have none.
    pub(super) blocks: Vec<Block>,
    /// The rank of each element, and of each node.
    element_owners: Vec<usize>,
    pub(super) node_owners: Vec<usize>,
    /// For each node, whether this rank owns it or one of its elements.
    pub(super) is_local: Vec<bool>,
}

/// The first feature of the model that several ranks cannot solve.
pub(crate) fn unsupported(model: &Model) -> Option<&'static str> {
    for step in &model.steps {
        match &step.procedure {
            Procedure::Static | Procedure::ArcLength(_) => {}
            Procedure::Relaxation(_) => return Some("dynamic relaxation"),
            Procedure::Modes(_) => return Some("frequencies and buckling"),
            Procedure::Heat(_) => return Some("heat conduction"),
            Procedure::Dynamic(dynamics) => {
                let Scheme::Implicit(scheme) = &dynamics.scheme else { return Some("explicit dynamics") };
                if dynamics.conserves_energy_and_momentum {
                    return Some("the energy-momentum scheme");
                }
                if scheme.stability_limit().is_finite() || dynamics.needs_critical_increment() {
                    return Some("time steps that depend on the critical one");
                }
            }
        }
    }
    if !model.contacts.is_empty() {
        return Some("contact");
    }
    model.blocks.iter().any(|block| block.formulation.patches.is_some()).then_some("meshless sections")
}

/// Recursive coordinate bisection (Berger and Bokhari 1987). Each of `elements` comes with its centre.
fn bisect(elements: &mut [(usize, Vec3)], ranks: Range<usize>, owners: &mut [usize]) {
    if ranks.len() == 1 || elements.is_empty() {
        for (element, _) in elements {
            owners[*element] = ranks.start;
        }
        return;
    }
    let (mut lowest, mut highest) = (elements[0].1, elements[0].1);
    for (_, centre) in elements.iter() {
        lowest = lowest.inf(centre);
        highest = highest.sup(centre);
    }
    let axis = (highest - lowest).imax();
    elements.sort_by(|(_, a), (_, b)| a[axis].total_cmp(&b[axis]));
    let half = ranks.len() / 2;
    let (low, high) = elements.split_at_mut(elements.len() * half / ranks.len());
    bisect(low, ranks.start..ranks.start + half, owners);
    bisect(high, ranks.start + half..ranks.end, owners);
}

/// The block with only the elements at `indices`.
fn subset(block: &Block, indices: &[usize]) -> Block {
    fn pick<T: Clone>(all: &[T], indices: &[usize]) -> Arc<[T]> {
        indices.iter().map(|index| all[*index].clone()).collect()
    }
    let mut formulation = block.formulation.clone();
    match &mut formulation.structure {
        Some(Structure::Shell(Shell { bending: Bending::Directors(all), .. })) => *all = pick(all, indices),
        Some(Structure::Shell(Shell { bending: Bending::RotationFree(_, all), .. })) => *all = pick(all, indices),
        _ => {}
    }
    Block { formulation, section: block.section.clone(), elements: indices.iter().map(|index| block.elements[*index]).collect() }
}

impl<'a> Partition<'a> {
    pub fn new(model: &Model, communicator: &'a dyn Communicator) -> Self {
        let mesh = &model.mesh;
        let nodes = |element: usize| &mesh.elements[element].cell.nodes;
        let centre = |element: usize| nodes(element).iter().map(|node| mesh.positions[*node]).sum::<Vec3>() / nodes(element).len() as f64;
        let mut elements: Vec<(usize, Vec3)> =
            model.physical_blocks().flat_map(|block| &block.elements).map(|element| (*element, centre(*element))).collect();
        let mut element_owners = vec![0; mesh.elements.len()];
        bisect(&mut elements, 0..communicator.size(), &mut element_owners);
        let mut node_owners = vec![0; mesh.positions.len()];
        for (element, _) in elements {
            for node in nodes(element) {
                node_owners[*node] = element_owners[element];
            }
        }

        let is_local = node_owners.iter().map(|owner| *owner == communicator.rank()).collect();
        let mut partition = Self { communicator, blocks: Vec::new(), element_owners, node_owners, is_local };
        for whole_block in &model.blocks {
            let block = subset(whole_block, &partition.owned_indices(whole_block, communicator.rank()));
            for node in model.nodes_of(&block) {
                partition.is_local[node] = true;
            }
            partition.blocks.push(block);
        }
        partition
    }

    /// The indices of the elements that a rank owns, in a block of the whole model.
    pub(super) fn owned_indices(&self, block: &Block, rank: usize) -> Vec<usize> {
        (0..block.elements.len()).filter(|index| self.element_owners[block.elements[*index]] == rank).collect()
    }
}
