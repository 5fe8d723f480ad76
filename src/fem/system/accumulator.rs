//! Sums element vectors and matrices into global ones. The sums are always made in the same order, so the result does not
//! depend on the number of threads.

use std::convert::Infallible;
use std::ops::Range;

use rayon::prelude::*;

use crate::fem::constraint::Reduction;
use crate::fem::dofs::{ElementMatrices, Motion, dot};
use crate::fem::linear::Matrix;
use crate::fem::load;
use crate::fem::model::{AnalysisStep, Load, LoadType};
use crate::fem::mpi::Ranks;

/// So many entries of element matrices are made at once.
const BATCH_ENTRIES: usize = 1 << 18;
/// The number of degrees of freedom that a load is taken to have, for the size of a batch.
const LOAD_DOFS: usize = 24;

pub(super) struct Accumulator<'a> {
    matrix: &'a mut Matrix,
    reduction: &'a Reduction,
    pub liftings: Vec<Lifting<'a>>,
    pub extremes: Extremes,
    /// With ranks, a matrix is assembled only by the rank that owns its first degree of freedom.
    shared_by: Option<&'a Ranks<'a>>,
}

/// A prescribed increment Δu, and K Δu as far as K has been assembled.
pub(super) struct Lifting<'a> {
    pub increment: &'a [f64],
    pub force: Vec<f64>,
}

/// The largest of what single elements give.
#[derive(Clone, Copy, Default)]
pub(in crate::fem) struct Extremes {
    pub force: f64,
    /// A diagonal entry, at the first node of an element.
    pub stiffness: f64,
    /// A residual that the global vector does not show: that of condensed degrees of freedom, or of a contact.
    pub local_residual: f64,
    /// A degree of freedom where that is.
    pub local_residual_dof: usize,
}

impl Extremes {
    pub fn note_local_residual(&mut self, residual: f64, dof: usize) {
        if residual > self.local_residual {
            self.local_residual = residual;
            self.local_residual_dof = dof;
        }
    }
}

impl<'a> Accumulator<'a> {
    pub fn new(matrix: &'a mut Matrix, reduction: &'a Reduction) -> Self {
        Self { matrix, reduction, liftings: Vec::new(), extremes: Extremes::default(), shared_by: None }
    }

    pub fn add(&mut self, element: &ElementMatrices, forces: &mut [f64]) {
        for (dof, force) in element.dofs.iter().zip(&element.force) {
            forces[*dof] += force;
            self.extremes.force = self.extremes.force.max(force.abs());
        }
        if let Some(first_dof) = element.dofs.first() {
            self.extremes.note_local_residual(element.internal_residual, *first_dof);
        }
        self.add_stiffness(element);
    }

    pub fn add_stiffness(&mut self, element: &ElementMatrices) {
        if !element.has_stiffness() {
            return;
        }
        for k in 0..element.dofs.len().min(3) {
            self.extremes.stiffness = self.extremes.stiffness.max(element.row(k)[k].abs());
        }
        if self.shared_by.is_none_or(|ranks| ranks.owns(element.dofs[0])) {
            self.matrix.add(self.reduction, element);
        }
        for Lifting { increment, force } in &mut self.liftings {
            if element.dofs.iter().any(|dof| increment[*dof] != 0.0) {
                let entries: Vec<f64> = element.dofs.iter().map(|dof| increment[*dof]).collect();
                for (row, dof) in element.dofs.iter().enumerate() {
                    force[*dof] += dot(element.row(row), &entries);
                }
            }
        }
    }

    /// Adds `count` elements of about `size` degrees of freedom. `evaluate` makes one batch of them while the last is added.
    pub fn add_all<E: Send>(
        &mut self,
        count: usize,
        size: usize,
        forces: &mut [f64],
        mut evaluate: impl FnMut(Range<usize>, &mut [ElementMatrices]) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let batch_size = (BATCH_ENTRIES / (size * size).max(1)).max(8 * rayon::current_num_threads());
        let mut add_batch = |batch: &[ElementMatrices]| {
            for element in batch {
                self.add(element, forces);
            }
        };
        let mut finished = Vec::new();
        let mut in_progress = Vec::new();
        for first in (0..count).step_by(batch_size) {
            let indices = first..count.min(first + batch_size);
            in_progress.resize_with(indices.len(), ElementMatrices::default);
            let ((), outcome) = rayon::join(|| add_batch(&finished), || evaluate(indices, &mut in_progress));
            outcome?;
            std::mem::swap(&mut finished, &mut in_progress);
        }
        add_batch(&finished);
        Ok(())
    }

    /// Adds the loads on cells, with the load stiffness that they have at `stiffness_time`, if that is given.
    pub fn add_distributed_loads(&mut self, step: &AnalysisStep, motion: &Motion<'_>, stiffness_time: Option<f64>, forces: &mut [f64]) {
        let loads: Vec<&Load> = step.loads.iter().filter(|load| !matches!(load.load_type, LoadType::Concentrated(_))).collect();
        let Ok(()) = self.add_all(loads.len(), LOAD_DOFS, forces, |indices, matrices| {
            let batch = loads[indices].par_iter().zip(matrices).with_min_len(16);
            batch.for_each(|(load, matrices)| load::evaluate(load, motion, stiffness_time, matrices));
            Ok::<_, Infallible>(())
        });
    }

    /// Turns the sums over the elements of this rank into those over all. What is added from now on is evaluated by every rank.
    pub fn sum_over(&mut self, ranks: &'a Ranks<'a>, forces: &mut [f64]) {
        ranks.sum(forces);
        for Lifting { increment, force } in &mut self.liftings {
            if increment.iter().any(|entry| *entry != 0.0) {
                ranks.sum(force);
            }
        }
        let Extremes { force, stiffness, local_residual, local_residual_dof } = self.extremes;
        let (local_residual, local_residual_dof) = ranks.max_with_index(local_residual, local_residual_dof);
        self.extremes = Extremes { force: ranks.max(force), stiffness: ranks.max(stiffness), local_residual, local_residual_dof };
        self.shared_by = Some(ranks);
    }
}
