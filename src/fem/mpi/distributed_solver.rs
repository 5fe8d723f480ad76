//! The linear solver of several ranks. The matrix of each rank has all the equations, and holds that rank's share of their
//! entries.

use super::{Communicator, Equations, Layout};
use crate::fem::linear::{
    ACCEPTABLE_RESIDUAL, DIAGONAL_SHIFT, LinearError, Matrix, NodeBlocks, check_softest_mode, check_zero_diagonal,
};

pub(in crate::fem) struct DistributedSolver<'a> {
    communicator: &'a dyn Communicator,
    equations: Box<dyn Equations + 'a>,
    /// The rank of each equation.
    owners: Vec<usize>,
    /// The row of each equation. Multigrid gives each node three rows, and those of constrained displacements are padding.
    rows: Vec<usize>,
    row_count: usize,
    owned_padding_rows: usize,
    uses_multigrid: bool,
}

impl<'a> DistributedSolver<'a> {
    /// The equations come rank by rank. With `blocks` it starts with multigrid, and otherwise it is a direct solver.
    pub(super) fn new(communicator: &'a dyn Communicator, matrix: &Matrix, owners: Vec<usize>, blocks: Option<NodeBlocks>) -> Self {
        let uses_multigrid = blocks.is_some();
        let (rows, modes) = match blocks {
            Some(NodeBlocks { rows, modes }) => (rows, Some(modes)),
            None => ((0..owners.len()).collect(), None),
        };
        let row_count = modes.as_ref().map_or(owners.len(), |modes| 3 * modes.len());
        let first_row = |rank: usize| match rows.get(owners.partition_point(|owner| *owner < rank)) {
            Some(row) if uses_multigrid => row / 3 * 3,
            Some(row) => *row,
            None => row_count,
        };
        let owned_rows = first_row(communicator.rank())..first_row(communicator.rank() + 1);
        let padding: Vec<usize> = owned_rows.clone().filter(|row| rows.binary_search(row).is_err()).collect();
        let mut coordinates: Vec<[u32; 2]> =
            matrix.coordinates().map(|(equations, _)| equations.map(|equation| rows[equation as usize] as u32)).collect();
        coordinates.extend(padding.iter().map(|row| [*row as u32; 2]));
        let rigid_body_modes = modes.map(|modes| {
            let mut values = Vec::new();
            for mode in 0..6 {
                values.extend(owned_rows.clone().map(|row| modes[row / 3][(row % 3, mode)]));
            }
            values
        });
        let equations = communicator.equations(Layout { rows: row_count, owned_rows, coordinates, rigid_body_modes });
        Self { communicator, equations, owners, rows, row_count, owned_padding_rows: padding.len(), uses_multigrid }
    }

    /// Returns whether every rank could make its preconditioner.
    fn load(&mut self, matrix: &Matrix) -> bool {
        let padding = std::iter::repeat_n(1.0, self.owned_padding_rows);
        let entries: Vec<f64> = matrix.entries().map(|(.., value)| value).chain(padding).collect();
        let has_failed = !self.equations.load(&entries);
        self.communicator.max(has_failed.into()) == 0.0
    }

    /// See [`Equations::solve`].
    fn solve_loaded(&mut self, right_hand_side: &[f64], tolerance: Option<f64>) -> (Vec<f64>, f64) {
        let mut padded = vec![0.0; self.row_count];
        for (row, entry) in self.rows.iter().zip(right_hand_side) {
            padded[*row] = *entry;
        }
        let (solution, residual) = self.equations.solve(&padded, tolerance);
        let residual = self.communicator.max(if residual.is_nan() { 1.0 } else { residual });
        (self.rows.iter().map(|row| solution[*row]).collect(), residual)
    }

    /// Loads the matrix, and fails if it is singular.
    pub fn check_singular(&mut self, matrix: &mut Matrix) -> Result<(), LinearError> {
        let mut diagonal: Vec<f64> = matrix.diagonal().collect();
        self.communicator.sum(&mut diagonal);
        check_zero_diagonal(diagonal.iter().copied())?;
        let has_zero_pivot = !diagonal.is_empty() && !self.load(matrix);
        if has_zero_pivot {
            matrix.shift_diagonal(DIAGONAL_SHIFT);
            if !self.load(matrix) {
                return Err(LinearError::Singular(None));
            }
        }
        check_softest_mode(diagonal, has_zero_pivot, |load| self.solve_loaded(load, None).0)
    }

    /// Solves to this relative residual. If multigrid fails, the direct solver takes over for good.
    pub fn solve(&mut self, matrix: &Matrix, right_hand_side: &[f64], tolerance: f64, is_loaded: bool) -> Result<Vec<f64>, LinearError> {
        if is_loaded || self.load(matrix) {
            let (solution, residual) = self.solve_loaded(right_hand_side, Some(tolerance));
            if residual <= tolerance.max(ACCEPTABLE_RESIDUAL) {
                return Ok(solution);
            }
        }
        if !self.uses_multigrid {
            return Err(LinearError::Singular(None));
        }
        *self = Self::new(self.communicator, matrix, std::mem::take(&mut self.owners), None);
        self.solve(matrix, right_hand_side, tolerance, false)
    }
}
