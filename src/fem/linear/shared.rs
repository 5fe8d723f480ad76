//! The equations of a team. Each rank's matrix has all the equations, and holds that rank's share of their entries.

use super::iterative::{ENOUGH, Slots};
use super::{Fault, Matrix, check_softest};
use crate::fem::dofs::Dofs;
use crate::fem::mpi::{Equations, Layout, Part};

/// With more equations, multigrid is the faster.
pub(in crate::fem) const MANY: usize = 5_000;

pub(in crate::fem) struct Shared<'a> {
    part: &'a Part<'a>,
    equations: Box<dyn Equations + 'a>,
    /// For each equation, its rank and its row. Multigrid gives each node three rows, of which some may be idle.
    owners: Vec<usize>,
    rows: Vec<usize>,
    height: usize,
    own_idle_rows: usize,
    iterates: bool,
}

impl<'a> Shared<'a> {
    /// The equations come rank by rank. With `slots`, it starts with multigrid.
    pub fn new(part: &'a Part<'a>, matrix: &Matrix, dofs: &Dofs, slots: Option<Slots>) -> Self {
        Self::of(part, matrix, matrix.dofs.iter().map(|dof| part.node_owners[dofs.dof(*dof).node]).collect(), slots)
    }

    fn of(part: &'a Part<'a>, matrix: &Matrix, owners: Vec<usize>, slots: Option<Slots>) -> Self {
        let (rank, iterates) = (part.team.rank(), slots.is_some());
        let (rows, motions) = slots.map_or(((0..owners.len()).collect(), None), |own| (own.slots, Some(own.motions)));
        let height = motions.as_ref().map_or(owners.len(), |own| 3 * own.len());
        let start = |rank: usize| {
            let first = rows.get(owners.partition_point(|owner| *owner < rank));
            first.map_or(height, |row| if iterates { row / 3 * 3 } else { *row })
        };
        let own_rows = start(rank)..start(rank + 1);
        let idle = own_rows.clone().filter(|row| rows.binary_search(row).is_err()).map(|row| [row as u32; 2]);
        let mut places: Vec<_> = matrix.places().map(|(place, _)| place.map(|own| rows[own as usize] as u32)).collect();
        let own_idle_rows = idle.clone().count();
        places.extend(idle);
        let motions = motions.map(|all| {
            (0..6)
                .flat_map(|motion| own_rows.clone().map(move |row| (motion, row)))
                .map(|(motion, row)| all[row / 3][(row % 3, motion)])
                .collect()
        });
        let equations = part.team.equations(Layout { rows: height, own_rows, places, motions });
        Self { part, equations, owners, rows, height, own_idle_rows, iterates }
    }

    fn load(&mut self, matrix: &Matrix) -> bool {
        let entries = matrix.entries().map(|(.., entry)| entry).chain(std::iter::repeat_n(1.0, self.own_idle_rows));
        let has_failed = !self.equations.load(&entries.collect::<Vec<_>>());
        self.part.team.highest(has_failed.into()) == 0.0
    }

    fn answer(&mut self, right: &[f64], tolerance: Option<f64>) -> (Vec<f64>, f64) {
        let mut whole = vec![0.0; self.height];
        self.rows.iter().zip(right).for_each(|(row, entry)| whole[*row] = *entry);
        let (solution, left) = self.equations.solve(&whole, tolerance);
        (
            self.rows.iter().map(|row| solution[*row]).collect(),
            self.part.team.highest(if left.is_nan() { 1.0 } else { left }),
        )
    }

    /// As [`Solver::check_held`](super::Solver::check_held).
    pub fn check_held(&mut self, matrix: &mut Matrix) -> Result<(), Fault> {
        let mut diagonal: Vec<f64> = matrix.diagonal().collect();
        self.part.team.sum(&mut diagonal);
        if let Some(equation) = diagonal.iter().position(|entry| *entry == 0.0) {
            return Err(Fault::Singular(Some(equation)));
        }
        let is_singular = !diagonal.is_empty() && !self.load(matrix);
        if is_singular {
            matrix.stiffen(1e-13);
            self.load(matrix).then_some(()).ok_or(Fault::Singular(None))?;
        }
        check_softest(
            diagonal,
            is_singular,
            |right| if right.is_empty() { Vec::new() } else { self.answer(right, None).0 },
        )
    }

    /// As [`Solver::solve`](super::Solver::solve).
    pub fn solve(&mut self, matrix: &Matrix, right: &[f64], tolerance: f64, is_fresh: bool) -> Result<Vec<f64>, Fault> {
        if right.iter().all(|entry| *entry == 0.0) {
            return Ok(right.to_vec());
        }
        match (is_fresh || self.load(matrix)).then(|| self.answer(right, Some(tolerance))) {
            Some((solution, left)) if left <= tolerance.max(ENOUGH) => Ok(solution),
            _ if self.iterates => {
                *self = Self::of(self.part, matrix, std::mem::take(&mut self.owners), None);
                self.solve(matrix, right, tolerance, false)
            }
            _ => Err(Fault::Singular(None)),
        }
    }
}
