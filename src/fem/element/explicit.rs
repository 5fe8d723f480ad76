//! The pass over the elements of a block that explicit procedures make in each increment. It runs on all threads, keeps the
//! initial geometry of every element, and allocates nothing.

use super::block::Evaluator;
use super::geometry::{Geometry, prefetch};
use super::state::{ElementChunk, take_front};
use super::{ElementBlock, ElementError, FailedElement, PointStates, Request, TrialState, Workspace, stability};
use crate::fem::dofs::{Dofs, ElementMatrices};

/// Fewer integration points are not worth a thread.
const MIN_POINTS_PER_CHUNK: usize = 64;
/// Several chunks for each thread even out their work.
const CHUNKS_PER_THREAD: usize = 4;

/// The internal forces of the elements of a block, with the memory that finding them needs.
pub(in crate::fem) struct BlockForces {
    /// The nodal forces, element by element.
    pub forces: Vec<f64>,
    /// The global degree of freedom on which each acts.
    pub dofs: Vec<usize>,
    /// The internal degrees of freedom of the block, as the elements have solved for them.
    pub internal_values: Vec<f64>,
    geometries: Vec<Geometry>,
    scratches: Vec<ThreadScratch>,
}

#[derive(Clone, Copy)]
pub(in crate::fem) enum Task<'a> {
    Forces,
    /// Estimates the highest frequency of each element whose strain allowance is spent. It takes, for each degree of freedom,
    /// the inverse square root of the mass that one element has there.
    Frequencies(&'a [f64]),
}

#[derive(Default)]
pub(super) struct ThreadScratch {
    pub work: Workspace,
    pub matrices: ElementMatrices,
    /// The two vectors of the power method.
    pub iterates: Vec<f64>,
}

/// All that the pass writes for some consecutive elements.
struct Outputs<'s> {
    state: ElementChunk<'s>,
    geometries: &'s mut [Geometry],
    internal_values: &'s mut [f64],
    forces: &'s mut [f64],
}

/// All that it only reads.
struct Pass<'p> {
    evaluator: Evaluator<'p>,
    old: &'p PointStates,
    dofs: &'p [usize],
    task: Task<'p>,
}

impl BlockForces {
    pub fn new(block: &ElementBlock<'_>, dofs: &Dofs) -> Self {
        let mut element_dofs = Vec::new();
        let mut geometries = Vec::with_capacity(block.sizes.elements);
        let mut work = Workspace::default();
        for index in 0..block.sizes.elements {
            block.element.list_dofs(index, dofs, &mut element_dofs);
            if let Some(material) = block.material() {
                material.initial_positions(index, &mut work.positions);
                block.element.initial_geometry(index, &work.positions, &mut work.geometry);
            }
            geometries.push(work.geometry.clone());
        }
        let chunks = block.sizes.elements * block.strides.points / MIN_POINTS_PER_CHUNK;
        let chunks = chunks.clamp(1, CHUNKS_PER_THREAD * rayon::current_num_threads());
        Self {
            forces: vec![0.0; element_dofs.len()],
            dofs: element_dofs,
            internal_values: vec![0.0; block.internal_dofs.len()],
            geometries,
            scratches: (0..chunks).map(|_| ThreadScratch::default()).collect(),
        }
    }

    /// Of several failures, that of the first element is returned.
    pub fn run(&mut self, task: Task<'_>, block: &mut ElementBlock<'_>, trial: &TrialState<'_>) -> Result<(), FailedElement> {
        self.internal_values.copy_from_slice(&trial.motion.values[block.internal_dofs.clone()]);
        let evaluator = Evaluator::new(&*block.element, block.strides, block.internal_dofs.start, trial);
        let (old, state) = block.state.split(0..block.sizes.elements, &block.strides);
        let outputs = Outputs {
            state,
            geometries: &mut self.geometries,
            internal_values: &mut self.internal_values,
            forces: &mut self.forces,
        };
        Pass { evaluator, old, dofs: &self.dofs, task }.run(outputs, &mut self.scratches)
    }
}

impl Pass<'_> {
    #[inline]
    fn take_front<'s>(&self, outputs: &mut Outputs<'s>, count: usize) -> Outputs<'s> {
        let Evaluator { sizes, strides, .. } = &self.evaluator;
        Outputs {
            state: outputs.state.take_front(count, strides),
            geometries: take_front(&mut outputs.geometries, count),
            internal_values: take_front(&mut outputs.internal_values, count * sizes.internal_dofs),
            forces: take_front(&mut outputs.forces, count * sizes.nodal_dofs),
        }
    }

    /// Halves the elements until each part has one scratch.
    fn run(&self, mut outputs: Outputs<'_>, scratches: &mut [ThreadScratch]) -> Result<(), FailedElement> {
        if let [scratch] = scratches {
            for index in outputs.state.indices.clone() {
                let element = self.take_front(&mut outputs, 1);
                self.prefetch_next(&outputs);
                if let Err(error) = self.visit(element, scratch) {
                    return Err(FailedElement::new(self.evaluator.element.block(), index, error));
                }
            }
            return Ok(());
        }
        let half = scratches.len() / 2;
        let count = outputs.state.indices.len() * half / scratches.len();
        let front = self.take_front(&mut outputs, count);
        let (front_scratches, back_scratches) = scratches.split_at_mut(half);
        let (first, second) = rayon::join(|| self.run(front, front_scratches), || self.run(outputs, back_scratches));
        first.and(second)
    }

    /// The pass reads each point once, and would otherwise mostly wait for memory.
    fn prefetch_next(&self, rest: &Outputs<'_>) {
        if let (Some(geometry), Task::Forces) = (rest.geometries.first(), self.task) {
            let points = self.evaluator.strides.points;
            geometry.prefetch();
            prefetch(&self.old.points[rest.state.indices.start * points..][..points]);
            prefetch(&rest.state.points[..points]);
        }
    }

    fn visit(&self, mut element: Outputs<'_>, scratch: &mut ThreadScratch) -> Result<(), ElementError> {
        let Evaluator { material, sizes, trial, .. } = &self.evaluator;
        let index = element.state.indices.start;
        element.state.elements[0] = self.old.elements[index];
        if matches!(self.task, Task::Frequencies(_)) && element.state.elements[0].strain_left > 0.0 {
            return Ok(());
        }
        let dofs = &self.dofs[index * sizes.nodal_dofs..][..sizes.nodal_dofs];
        scratch.matrices.dofs.clear();
        scratch.matrices.dofs.extend_from_slice(dofs);
        scratch.work.values.clear();
        scratch.work.values.extend(dofs.iter().map(|dof| trial.motion.values[*dof]));
        scratch.work.values.extend_from_slice(element.internal_values);
        if let Some(material) = material {
            material.initial_positions(index, &mut scratch.work.positions);
        }
        std::mem::swap(&mut scratch.work.geometry, &mut element.geometries[0]);
        let outcome = match self.task {
            Task::Forces => self.find_forces(&mut element, scratch),
            Task::Frequencies(mass_scales) => {
                stability::estimate_frequency(&self.evaluator, self.old, mass_scales, &mut element.state, scratch)
            }
        };
        std::mem::swap(&mut scratch.work.geometry, &mut element.geometries[0]);
        outcome
    }

    fn find_forces(&self, element: &mut Outputs<'_>, scratch: &mut ThreadScratch) -> Result<(), ElementError> {
        let ThreadScratch { work, matrices, .. } = scratch;
        self.evaluator.evaluate(Request::Force, self.old, &mut element.state, work, matrices)?;
        let nodal_dofs = element.forces.len();
        element.forces.copy_from_slice(&matrices.force[..nodal_dofs]);
        element.internal_values.copy_from_slice(&work.values[nodal_dofs..]);
        stability::spend_allowance(&self.evaluator, self.old, &mut element.state);
        Ok(())
    }
}
