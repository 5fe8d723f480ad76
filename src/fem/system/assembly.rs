//! Sums elements and loads into forces and a matrix. The sums are always made in the same order, so the
//! result does not depend on the number of threads.

use std::ops::Range;

use crate::fem::constraint::Reduction;
use crate::fem::element::Local;
use crate::fem::linear::{Matrix, dot};

/// The entries of local matrices that are made at once.
const BATCH: usize = 1 << 18;

pub(super) struct Assembly<'a> {
    pub matrix: &'a mut Matrix,
    pub reduction: &'a Reduction,
    /// Changes of the dependent unknowns, each with the stiffness times it.
    pub pushes: Vec<(&'a [f64], Vec<f64>)>,
    pub largest: Largest,
    /// In a team, for what every rank evaluates: the unknowns that this one owns. A stiffness goes with its first.
    pub owned: Option<&'a [bool]>,
}

/// Among all that single elements give.
#[derive(Clone, Copy, Default)]
pub(in crate::fem) struct Largest {
    pub force: f64,
    /// On the diagonal, at the first node.
    pub stiffness: f64,
    /// With the first unknown of its element.
    pub inner_residual: (f64, usize),
}

impl<'a> Assembly<'a> {
    pub fn new(matrix: &'a mut Matrix, reduction: &'a Reduction) -> Self {
        Self { matrix, reduction, pushes: Vec::new(), largest: Largest::default(), owned: None }
    }

    pub fn add(&mut self, local: &Local, forces: &mut [f64]) {
        for (dof, force) in local.dofs.iter().zip(&local.force) {
            forces[*dof] += force;
            self.largest.force = self.largest.force.max(force.abs());
        }
        if local.inner_residual > self.largest.inner_residual.0 {
            self.largest.inner_residual = (local.inner_residual, local.dofs[0]);
        }
        if local.stiffness.is_empty() {
            return;
        }
        self.largest.stiffness =
            (0..local.dofs.len().min(3)).map(|axis| local.row(axis)[axis].abs()).fold(self.largest.stiffness, f64::max);
        if self.owned.is_none_or(|owned| owned[local.dofs[0]]) {
            self.matrix.add(self.reduction, local);
        }
        for (change, push) in
            self.pushes.iter_mut().filter(|(change, _)| local.dofs.iter().any(|dof| change[*dof] != 0.0))
        {
            let own: Vec<f64> = local.dofs.iter().map(|dof| change[*dof]).collect();
            local.dofs.iter().enumerate().for_each(|(row, dof)| push[*dof] += dot(local.row(row), &own));
        }
    }

    /// `evaluate` fills the locals of some of `count` members, of about `size` unknowns, while the last are added.
    pub fn add_all<E: Send>(
        &mut self,
        count: usize,
        size: usize,
        forces: &mut [f64],
        mut evaluate: impl FnMut(Range<usize>, &mut [Local]) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let batch = (BATCH / (size * size)).max(8 * rayon::current_num_threads());
        let (mut made, mut making) = (Vec::<Local>::new(), Vec::new());
        for first in (0..count).step_by(batch) {
            let members = first..count.min(first + batch);
            making.resize_with(members.len(), Local::default);
            rayon::join(|| made.iter().for_each(|local| self.add(local, forces)), || evaluate(members, &mut making))
                .1?;
            std::mem::swap(&mut made, &mut making);
        }
        made.iter().for_each(|local| self.add(local, forces));
        Ok(())
    }
}
