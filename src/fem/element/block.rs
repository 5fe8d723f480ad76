//! The elements of one block with their state, and the loops over them that the implicit procedures need.

use std::ops::Range;

use rayon::prelude::*;

use super::state::{BlockState, ElementChunk, Strides};
use super::{
    Element, ElementError, ElementHistory, Evaluation, MaterialBlock, PointStates, Prestress, Request, Sizes, TrialState,
    Workspace,
};
use crate::fem::dofs::{Dofs, ElementMatrices};
use crate::fem::model::Block;
use crate::tensor::Sym;

pub(in crate::fem) struct ElementBlock<'a> {
    pub element: Box<dyn Element + 'a>,
    pub sizes: Sizes,
    pub strides: Strides,
    /// Where the internal degrees of freedom of the block stand in the global vector, after all the nodal ones.
    pub internal_dofs: Range<usize>,
    /// It is empty until the block is initialised.
    pub state: BlockState,
}

pub(in crate::fem) struct FailedElement {
    /// The index of the element in the mesh, and the name of its material, if it is a cell of the mesh.
    pub element: Option<(usize, String)>,
    pub error: ElementError,
}

/// Calls the elements of one block at one trial state. Threads share it.
#[derive(Clone, Copy)]
pub(super) struct Evaluator<'e> {
    pub element: &'e dyn Element,
    pub material: Option<&'e MaterialBlock<'e>>,
    pub sizes: Sizes,
    pub strides: Strides,
    pub first_internal_dof: usize,
    pub trial: &'e TrialState<'e>,
}

impl FailedElement {
    pub(super) fn new(block: Option<&Block>, index: usize, error: ElementError) -> Self {
        Self { element: block.map(|block| (block.elements[index], block.section.name.clone())), error }
    }
}

impl<'e> Evaluator<'e> {
    pub fn new(element: &'e dyn Element, strides: Strides, first_internal_dof: usize, trial: &'e TrialState<'e>) -> Self {
        Self { element, material: element.material(), sizes: element.sizes(), strides, first_internal_dof, trial }
    }

    /// Copies an element's entries of a global vector: the nodal ones at `dofs`, and then the internal ones.
    fn gather(&self, index: usize, dofs: &[usize], vector: &[f64], entries: &mut Vec<f64>) {
        let first_internal = self.first_internal_dof + index * self.sizes.internal_dofs;
        entries.clear();
        entries.extend(dofs.iter().map(|dof| vector[*dof]));
        entries.extend_from_slice(&vector[first_internal..][..self.sizes.internal_dofs]);
    }

    /// Lists the nodal `dofs` of an element, and fills the workspace for it.
    fn prepare(&self, index: usize, dofs: &mut Vec<usize>, work: &mut Workspace) -> Result<(), ElementError> {
        let TrialState { motion, context, .. } = self.trial;
        dofs.clear();
        self.element.list_dofs(index, motion.dofs, dofs);
        self.gather(index, dofs, motion.values, &mut work.values);
        work.velocities.clear();
        let Some(material) = self.material else { return Ok(()) };
        if let Some(velocities) = motion.velocities
            && context.viscosity.velocity_derivative.is_some()
            && material.law.is_damped(&context.viscosity)
        {
            self.gather(index, dofs, velocities, &mut work.velocities);
        }
        material.initial_positions(index, &mut work.positions);
        self.element.initial_geometry(index, &work.positions, &mut work.geometry).ok_or(ElementError::Singular)
    }

    /// Evaluates the one element of `chunk`, for which the workspace and the degrees of freedom of `matrices` are ready.
    #[inline]
    pub fn evaluate(
        &self,
        request: Request,
        old: &PointStates,
        chunk: &mut ElementChunk<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let index = chunk.indices.start;
        let mut length = 0.0;
        if let Some(material) = self.material {
            material.set_temperatures(index, self.trial.temperatures, chunk.points);
            length = material.viscous_length(index, &self.trial.context.viscosity);
        }
        let variables = self.strides.state_variables();
        let mut history = ElementHistory {
            old_points: &old.points[index * self.strides.points..][..self.strides.points],
            points: chunk.points,
            old_variables: &old.state_variables[index * variables..][..variables],
            variables: chunk.state_variables,
            variables_per_point: self.strides.variables_per_point,
            length,
            hourglass_energy: &mut chunk.elements[0].hourglass_energy,
            recovery: chunk.recovery,
            resultants: chunk.resultants,
        };
        let has_stiffness = request == Request::ForceAndStiffness;
        matrices.reset(if has_stiffness { self.sizes.internal_dofs } else { 0 }, has_stiffness);
        self.element.evaluate(&Evaluation { index, request, trial: self.trial }, &mut history, work, matrices)?;
        self.scale_overlay(matrices);
        Ok(())
    }

    fn scale_overlay(&self, matrices: &mut ElementMatrices) {
        if let Some(factor) = self.material.and_then(|material| material.block.section.hourglass_overlay_factor) {
            for entry in matrices.force.iter_mut().chain(&mut matrices.stiffness) {
                *entry *= factor;
            }
        }
    }

    /// Gives `take` the matrices that `fill` makes of each element, unless `fill` returns false.
    fn each_matrix(
        &self,
        fill: impl Fn(&Evaluation<'_>, &mut Workspace, &mut ElementMatrices) -> bool,
        mut take: impl FnMut(&ElementMatrices),
    ) {
        let mut work = Workspace::default();
        let mut matrices = ElementMatrices::default();
        for index in 0..self.sizes.elements {
            if self.prepare(index, &mut matrices.dofs, &mut work).is_err() {
                continue;
            }
            matrices.reset(0, true);
            let call = Evaluation { index, request: Request::ForceAndStiffness, trial: self.trial };
            if fill(&call, &mut work, &mut matrices) {
                self.scale_overlay(&mut matrices);
                take(&matrices);
            }
        }
    }
}

impl<'a> ElementBlock<'a> {
    /// Numbers the internal degrees of freedom of some blocks, after the nodal `dofs`.
    pub(super) fn number(elements: Vec<Box<dyn Element + 'a>>, dofs: &Dofs) -> Vec<Self> {
        let mut blocks = Vec::new();
        let mut next_dof = dofs.len();
        for element in elements {
            let sizes = element.sizes();
            let strides = Strides {
                points: element.material().map_or(0, |material| material.quadrature.len()),
                variables_per_point: element.material().map_or(0, |material| material.law.material.state_len()),
                recovery: sizes.internal_dofs * (sizes.nodal_dofs + 1),
                resultants: sizes.resultants,
            };
            let internal_dofs = next_dof..next_dof + sizes.elements * sizes.internal_dofs;
            next_dof = internal_dofs.end;
            blocks.push(Self { element, sizes, strides, internal_dofs, state: BlockState::default() });
        }
        blocks
    }

    pub fn material(&self) -> Option<&MaterialBlock<'_>> {
        self.element.material()
    }

    fn evaluator<'e>(&'e self, trial: &'e TrialState<'e>) -> Evaluator<'e> {
        Evaluator::new(&*self.element, self.strides, self.internal_dofs.start, trial)
    }

    /// Where the integration points of an element stand in the lists of the block.
    pub fn points_of(&self, index: usize) -> Range<usize> {
        index * self.strides.points..(index + 1) * self.strides.points
    }

    /// Evaluates the elements at `indices` on all threads, each into its own `matrices`. Of several failures, that of the
    /// first element is returned.
    pub fn evaluate(
        &mut self,
        indices: Range<usize>,
        request: Request,
        trial: &TrialState<'_>,
        matrices: &mut [ElementMatrices],
    ) -> Result<(), FailedElement> {
        let evaluator = Evaluator::new(&*self.element, self.strides, self.internal_dofs.start, trial);
        let (old, mut rest) = self.state.split(indices.clone(), &self.strides);
        let chunks: Vec<ElementChunk<'_>> = indices.map(|_| rest.take_front(1, &evaluator.strides)).collect();
        let evaluate_one = |work: &mut Workspace, (mut chunk, matrices): (ElementChunk<'_>, &mut ElementMatrices)| {
            let index = chunk.indices.start;
            evaluator
                .prepare(index, &mut matrices.dofs, work)
                .and_then(|()| evaluator.evaluate(request, old, &mut chunk, work, matrices))
                .map_err(|error| FailedElement::new(evaluator.element.block(), index, error))
        };
        let outcomes = chunks.into_par_iter().zip(matrices).with_min_len(4).map_init(Workspace::default, evaluate_one);
        outcomes.find_map_first(Result::err).map_or(Ok(()), Err)
    }

    /// Gives `take` the geometric stiffness of each element, in the converged configuration, for these Cauchy `stresses` at
    /// the integration points and these stress `resultants`.
    pub fn each_geometric_stiffness(
        &self,
        trial: &TrialState<'_>,
        stresses: &[Sym],
        resultants: &[f64],
        take: impl FnMut(&ElementMatrices),
    ) {
        let fill = |call: &Evaluation<'_>, work: &mut Workspace, matrices: &mut ElementMatrices| {
            let prestress = Prestress {
                points: &self.state.old.points[self.points_of(call.index)],
                stresses: &stresses[self.points_of(call.index)],
                resultants: &resultants[call.index * self.strides.resultants..][..self.strides.resultants],
            };
            self.element.geometric_stiffness(call, &prestress, work, matrices);
            true
        };
        self.evaluator(trial).each_matrix(fill, take);
    }

    /// Gives `take` the [energy-momentum correction](Element::energy_momentum_correction) of each element that has one.
    pub fn each_energy_momentum_correction(&self, trial: &TrialState<'_>, take: impl FnMut(&ElementMatrices)) {
        let fill = |call: &Evaluation<'_>, work: &mut Workspace, matrices: &mut ElementMatrices| {
            let old_points = &self.state.old.points[self.points_of(call.index)];
            let new_points = &self.state.new.points[self.points_of(call.index)];
            self.element.energy_momentum_correction(call, old_points, new_points, work, matrices)
        };
        self.evaluator(trial).each_matrix(fill, take);
    }

    /// Completes a global `correction` of the nodal degrees of freedom with that of the condensed ones.
    pub fn recover_internal_dofs(&self, dofs: &Dofs, correction: &mut [f64]) {
        let Sizes { elements, nodal_dofs, internal_dofs, .. } = self.sizes;
        if internal_dofs == 0 {
            return;
        }
        let mut nodal = Vec::new();
        for index in 0..elements {
            nodal.clear();
            self.element.list_dofs(index, dofs, &mut nodal);
            let recovery = &self.state.recovery[index * self.strides.recovery..][..self.strides.recovery];
            let first = self.internal_dofs.start + index * internal_dofs;
            for (internal, row) in recovery.chunks_exact(nodal_dofs + 1).enumerate() {
                let coupling: f64 = nodal.iter().zip(row).map(|(dof, factor)| factor * correction[*dof]).sum();
                correction[first + internal] = -row[nodal_dofs] - coupling;
            }
        }
    }

    /// The largest [inverse step to inversion](Element::inverse_step_to_inversion) under a global `correction`, and the
    /// element of the mesh that has it.
    pub fn inverse_step_to_inversion(&self, trial: &TrialState<'_>, correction: &[f64]) -> (f64, usize) {
        let Some(material) = self.material() else { return (0.0, 0) };
        let evaluator = self.evaluator(trial);
        let of_element = |(work, dofs, entries): &mut (Workspace, Vec<usize>, Vec<f64>), index: usize| {
            if evaluator.prepare(index, dofs, work).is_err() {
                return (0.0, 0);
            }
            evaluator.gather(index, dofs, correction, entries);
            (self.element.inverse_step_to_inversion(work, entries), material.block.elements[index])
        };
        let steps = (0..self.sizes.elements).into_par_iter().with_min_len(64).map_init(Default::default, of_element);
        steps.reduce(|| (0.0, 0), |first, second| if second.0 > first.0 { second } else { first })
    }
}
