//! What the ranks tell one another, so that each goes on as if it had the whole model. For a single process every operation
//! is the identity.
//!
//! The elements with a material are partitioned. Every rank evaluates all else: loads, masses, discrete elements and joints.

use super::{DistributedSolver, Partition};
use crate::fem::archive::{Archive, Checkpointed};
use crate::fem::dofs::Dofs;
use crate::fem::element::{self, ElementBlock, PointStates};
use crate::fem::linear::{Matrix, NodeBlocks};
use crate::fem::model::{Block, Model};

/// With more equations, multigrid is faster than the distributed direct solver.
const MULTIGRID_EQUATIONS: usize = 5_000;

#[derive(Default)]
pub(in crate::fem) struct Ranks<'a> {
    /// None for a single process.
    partition: Option<&'a Partition<'a>>,
    /// For each nodal degree of freedom, whether this rank owns it.
    owned_dofs: Vec<bool>,
    /// The elements of the whole model, on the rank that writes the results. They have a state only while it does.
    whole_model: Vec<ElementBlock<'a>>,
}

/// Writes or reads the converged state of one element.
fn read_or_write_element(block: &mut ElementBlock<'_>, index: usize, archive: &mut Archive) {
    let points = block.points_of(index);
    let variables = block.strides.state_variables();
    let state = &mut block.state.old;
    archive.fixed(&mut state.points[points]);
    archive.fixed(&mut state.state_variables[index * variables..][..variables]);
    archive.fixed(&mut state.elements[index..=index]);
}

impl<'a> Ranks<'a> {
    pub fn new(partition: Option<&'a Partition<'a>>, model: &'a Model, dofs: &Dofs) -> Self {
        let Some(Partition { communicator, node_owners, .. }) = partition else { return Self::default() };
        let mut owned_dofs = Vec::new();
        for (node, owner) in node_owners.iter().enumerate() {
            owned_dofs.resize(dofs.of(node).end, *owner == communicator.rank());
        }
        let whole_model = if communicator.rank() == 0 { element::mechanical(model, &model.blocks, dofs) } else { Vec::new() };
        Self { partition, owned_dofs, whole_model }
    }

    pub fn is_single_process(&self) -> bool {
        self.partition.is_none()
    }

    /// The blocks of the model, with the elements of this rank.
    pub fn local_blocks(&self, model: &'a Model) -> &'a [Block] {
        self.partition.map_or(&model.blocks, |partition| &partition.blocks)
    }

    /// Whether this rank is the one to assemble what every rank evaluates at this degree of freedom.
    pub fn owns(&self, dof: usize) -> bool {
        self.is_single_process() || self.owned_dofs[dof]
    }

    /// Whether the matrix of this rank needs the entries that couple these nodes.
    pub fn needs(&self, nodes: &[usize]) -> bool {
        self.partition.is_none_or(|partition| nodes.iter().any(|node| partition.is_local[*node]))
    }

    pub fn node_owners(&self) -> Option<&[usize]> {
        self.partition.map(|partition| &partition.node_owners[..])
    }

    pub fn sum(&self, values: &mut [f64]) {
        if let Some(partition) = self.partition {
            partition.communicator.sum(values);
        }
    }

    pub fn max(&self, value: f64) -> f64 {
        self.partition.map_or(value, |partition| partition.communicator.max(value))
    }

    /// The largest value, with the index that came with it.
    pub fn max_with_index(&self, value: f64, index: usize) -> (f64, usize) {
        let largest = self.max(value);
        (largest, self.max(if value == largest { index as f64 } else { 0.0 }) as usize)
    }

    /// Whether the condition holds on some rank.
    pub fn any(&self, condition: bool) -> bool {
        self.max(condition.into()) != 0.0
    }

    /// The value of the lowest rank that has one.
    pub fn first<T: Checkpointed + Default>(&self, value: Option<T>) -> Option<T> {
        match self.partition {
            Some(partition) => partition.communicator.first(value),
            None => value,
        }
    }

    /// None for a single process. `wants_multigrid` is None to decide by the size.
    pub fn solver(&self, matrix: &Matrix, model: &Model, dofs: &Dofs, wants_multigrid: Option<bool>) -> Option<DistributedSolver<'a>> {
        let partition = self.partition?;
        let count = matrix.dofs.len();
        let mut blocks = None;
        if wants_multigrid.unwrap_or(count > MULTIGRID_EQUATIONS) {
            blocks = NodeBlocks::new((0..count).collect(), matrix, dofs, &model.mesh.positions);
        }
        let owners = matrix.dofs.iter().map(|dof| partition.node_owners[dofs.dof(*dof).node]).collect();
        Some(DistributedSolver::new(partition.communicator, matrix, owners, blocks))
    }

    /// On the rank that writes the results, replaces `blocks` by those of the whole model with their converged states, and
    /// returns true. That rank must then call [`Self::end_gather`].
    pub fn gather(&mut self, blocks: &mut Vec<ElementBlock<'a>>) -> bool {
        let Some(partition) = self.partition else { return true };
        let communicator = partition.communicator;
        let mut local = Archive::default();
        for block in blocks.iter_mut().filter(|block| block.material().is_some()) {
            for index in 0..block.sizes.elements {
                read_or_write_element(block, index, &mut local);
            }
        }
        if communicator.rank() > 0 {
            communicator.send(&local.bytes, 0);
            return false;
        }
        for block in &mut self.whole_model {
            block.state.old = block.blank_state();
        }
        for rank in 0..communicator.size() {
            let mut archive = Archive::reading(if rank == 0 { std::mem::take(&mut local.bytes) } else { communicator.receive(rank) });
            for block in &mut self.whole_model {
                let Some(material) = block.material() else { continue };
                for index in partition.owned_indices(material.block, rank) {
                    read_or_write_element(block, index, &mut archive);
                }
            }
        }
        std::mem::swap(blocks, &mut self.whole_model);
        true
    }

    /// Puts back the rank's own `blocks`, and drops the states of the others.
    pub fn end_gather(&mut self, blocks: &mut Vec<ElementBlock<'a>>) {
        if self.is_single_process() {
            return;
        }
        std::mem::swap(blocks, &mut self.whole_model);
        for block in &mut self.whole_model {
            block.state.old = PointStates::default();
        }
    }
}
