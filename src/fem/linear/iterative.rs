//! Solves a large solid without factors: GMRES, with a multigrid cycle on the symmetric part of the matrix.

use super::blocks::{Blocks, entry};
use super::multigrid::{Level, Motions};
use super::{Matrix, dot, gmres};
use crate::fem::dofs::Dofs;
use crate::fem::element::add_scaled;
use crate::tensor::{Mat3, Vec3};

const RESTART: usize = 50;
const MAX_RESTARTS: usize = 12;
/// Round-off may stop the iteration short of its tolerance, and Newton's method then goes on.
pub(super) const ENOUGH: f64 = 1e-5;

/// The equations of a solid, node by node.
pub(in crate::fem) struct Slots {
    /// For each equation, three times the place of its node, plus its axis.
    pub(super) slots: Vec<usize>,
    pub(super) motions: Vec<Motions<3>>,
}

pub(in crate::fem) struct Iterative {
    nodes: Slots,
    grid: Option<Level<3>>,
}

impl Slots {
    /// The nodes come in the order of `equations`. None unless all the unknowns are displacements.
    pub fn new(equations: Vec<usize>, matrix: &Matrix, dofs: &Dofs, positions: &[Vec3]) -> Option<Self> {
        let (mut slots, mut motions, mut last) = (vec![0; equations.len()], Vec::<Motions<3>>::new(), None);
        for equation in equations {
            let dof = Some(dofs.dof(matrix.dofs[equation])).filter(|dof| dof.field < 3)?;
            motions.extend((last.replace(dof.node) != Some(dof.node)).then(Motions::zeros));
            let (place, axis) = (motions.len() - 1, Vec3::ith(dof.field, 1.0));
            let turning = (positions[dof.node] - positions[0]).cross(&axis);
            motions[place]
                .row_mut(dof.field)
                .iter_mut()
                .zip(axis.iter().chain(&turning))
                .for_each(|(entry, own)| *entry = *own);
            slots[equation] = 3 * place + dof.field;
        }
        Some(Self { slots, motions })
    }
}

impl Iterative {
    /// None unless all the unknowns are displacements.
    pub fn new(matrix: &Matrix, dofs: &Dofs, positions: &[Vec3]) -> Option<Self> {
        // The order of the deck keeps neighbours nearer in memory than that of the equations, and aggregates better.
        let mut equations: Vec<usize> = (0..matrix.dofs.len()).collect();
        equations.sort_unstable_by_key(|equation| matrix.dofs[*equation]);
        Some(Self { nodes: Slots::new(equations, matrix, dofs, positions)?, grid: None })
    }

    pub fn is_ready(&self) -> bool {
        self.grid.is_some()
    }

    pub fn release(&mut self) {
        self.grid = None;
    }

    pub fn prepare(&mut self, matrix: &Matrix) {
        self.release();
        let mut blocks =
            Blocks::<3, 3> { rows: vec![Vec::new(); self.nodes.motions.len()], width: self.nodes.motions.len() };
        let mut pending: Vec<(u32, Mat3)> = Vec::new();
        for node in (0..self.nodes.slots.len())
            .collect::<Vec<_>>()
            .chunk_by(|a, b| self.nodes.slots[*a] / 3 == self.nodes.slots[*b] / 3)
        {
            for column in node {
                // The columns of a node have the same rows, so each block is the last one or the next.
                let mut at = 0;
                for (row, value) in matrix.symmetric_column(*column) {
                    let (down, across) = (self.nodes.slots[row], self.nodes.slots[*column]);
                    at += usize::from(pending.get(at).is_some_and(|(own, _)| *own as usize != down / 3));
                    pending.extend((at == pending.len()).then(|| ((down / 3) as u32, Mat3::zeros())));
                    pending[at].1[(down % 3, across % 3)] = value;
                }
            }
            let own = self.nodes.slots[node[0]] / 3;
            entry(&mut pending, own as u32).fill_lower_triangle_with_upper_triangle();
            for (other, block) in pending.drain(..) {
                blocks.rows[own].push((other, block.transpose()));
                blocks.rows[other as usize].extend((other as usize != own).then_some((own as u32, block)));
            }
        }
        blocks.rows.iter_mut().for_each(Vec::shrink_to_fit);
        self.grid = Level::new(blocks, self.nodes.motions.clone());
    }

    fn through(&self, vector: &[f64], map: impl Fn(&Level<3>, &[Vec3]) -> Vec<Vec3>) -> Vec<f64> {
        let mut nodal = vec![Vec3::zeros(); self.nodes.motions.len()];
        self.nodes.slots.iter().zip(vector).for_each(|(slot, value)| nodal[slot / 3][slot % 3] = *value);
        let image = self.grid.as_ref().map(|grid| map(grid, &nodal)).unwrap_or(nodal);
        self.nodes.slots.iter().map(|slot| image[slot / 3][slot % 3]).collect()
    }

    pub fn precondition(&self, right: &[f64]) -> Vec<f64> {
        self.through(right, Level::cycle)
    }

    /// It was prepared for this `matrix`. None if it does not converge.
    pub fn solve(&self, matrix: &Matrix, right: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let times = |vector: &[f64]| match matrix.lower.is_empty() {
            true => self.through(vector, |grid, own| grid.matrix().times(own, |_, sum| sum)),
            false => matrix.times(vector),
        };
        let (mut solution, mut residual, mut left) = (vec![0.0; right.len()], right.to_vec(), 1.0);
        for _ in (0..MAX_RESTARTS).filter(|_| self.is_ready()) {
            let (change, _) =
                gmres::solve(&times, &mut |own| self.precondition(own), &residual, tolerance / left, (RESTART, false));
            add_scaled(&mut solution, &change, 1.0);
            residual.copy_from_slice(right);
            add_scaled(&mut residual, &times(&solution), -1.0);
            let before = std::mem::replace(&mut left, (dot(&residual, &residual) / dot(right, right)).sqrt());
            if left <= tolerance || left > 0.5 * before || left.is_nan() {
                break;
            }
        }
        (left <= tolerance.max(ENOUGH)).then_some(solution)
    }
}
