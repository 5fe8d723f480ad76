//! The iterative solver for large solids: restarted GMRES, preconditioned by a multigrid cycle on the symmetric part of the
//! matrix.

use super::blocks::{BlockMatrix, entry};
use super::gmres::{self, Limits};
use super::multigrid::{Level, RigidBodyModes};
use super::{ACCEPTABLE_RESIDUAL, LinearError, Matrix, check_softest_mode};
use crate::fem::dofs::{Dofs, add_scaled, dot};
use crate::tensor::{Mat3, Vec3};

const RESTART_LENGTH: usize = 50;
const MAX_RESTARTS: usize = 12;

/// The equations of a solid, arranged in blocks of three for each node. A constrained displacement leaves its row empty.
pub(in crate::fem) struct NodeBlocks {
    /// The row of each equation: three times its block, plus its axis.
    pub rows: Vec<usize>,
    pub modes: Vec<RigidBodyModes<3>>,
}

pub(in crate::fem) struct IterativeSolver {
    blocks: NodeBlocks,
    /// The multigrid hierarchy of the present matrix. It holds a copy of that, so it is dropped after each solution.
    hierarchy: Option<Level<3>>,
}

impl NodeBlocks {
    /// The nodes come in the order of `equations`. None unless all the degrees of freedom are displacements.
    pub fn new(equations: Vec<usize>, matrix: &Matrix, dofs: &Dofs, positions: &[Vec3]) -> Option<Self> {
        let mut rows = vec![0; equations.len()];
        let mut modes = Vec::<RigidBodyModes<3>>::new();
        let mut last_node = None;
        for equation in equations {
            let dof = dofs.dof(matrix.dofs[equation]);
            if dof.field >= 3 {
                return None;
            }
            if last_node != Some(dof.node) {
                last_node = Some(dof.node);
                modes.push(RigidBodyModes::zeros());
            }
            let block = modes.len() - 1;
            let in_translations = Vec3::ith(dof.field, 1.0);
            let in_rotations = (positions[dof.node] - positions[0]).cross(&in_translations);
            for (mode, displacement) in in_translations.iter().chain(&in_rotations).enumerate() {
                modes[block][(dof.field, mode)] = *displacement;
            }
            rows[equation] = 3 * block + dof.field;
        }
        Some(Self { rows, modes })
    }

    /// The symmetric part of a matrix, in these blocks.
    fn block_matrix(&self, matrix: &Matrix) -> BlockMatrix<3, 3> {
        let mut whole = BlockMatrix { rows: vec![Vec::new(); self.modes.len()], width: self.modes.len() };
        let equations: Vec<usize> = (0..self.rows.len()).collect();
        let mut block_column: Vec<(u32, Mat3)> = Vec::new();
        for node_equations in equations.chunk_by(|a, b| self.rows[*a] / 3 == self.rows[*b] / 3) {
            for &column in node_equations {
                // The columns of a node have the same rows, so each entry is in the last block or in the next.
                let mut index = 0;
                for (row, value) in matrix.symmetric_column(column) {
                    let block_row = (self.rows[row] / 3) as u32;
                    if block_column.get(index).is_some_and(|(known, _)| *known != block_row) {
                        index += 1;
                    }
                    if index == block_column.len() {
                        block_column.push((block_row, Mat3::zeros()));
                    }
                    block_column[index].1[(self.rows[row] % 3, self.rows[column] % 3)] = value;
                }
            }
            let node = self.rows[node_equations[0]] / 3;
            entry(&mut block_column, node as u32).fill_lower_triangle_with_upper_triangle();
            for (other, block) in block_column.drain(..) {
                whole.rows[node].push((other, block.transpose()));
                if other as usize != node {
                    whole.rows[other as usize].push((node as u32, block));
                }
            }
        }
        for row in &mut whole.rows {
            row.shrink_to_fit();
        }
        whole
    }

    /// Applies a map of vectors in blocks to a vector of the equations.
    fn apply(&self, vector: &[f64], map: impl Fn(&[Vec3]) -> Vec<Vec3>) -> Vec<f64> {
        let mut in_blocks = vec![Vec3::zeros(); self.modes.len()];
        for (row, value) in self.rows.iter().zip(vector) {
            in_blocks[row / 3][row % 3] = *value;
        }
        let image = map(&in_blocks);
        self.rows.iter().map(|row| image[row / 3][row % 3]).collect()
    }
}

impl IterativeSolver {
    /// None unless all the degrees of freedom are displacements.
    pub fn new(matrix: &Matrix, dofs: &Dofs, positions: &[Vec3]) -> Option<Self> {
        // The order of the deck keeps neighbours nearer in memory than that of the equations, and aggregates better.
        let mut equations: Vec<usize> = (0..matrix.dofs.len()).collect();
        equations.sort_unstable_by_key(|equation| matrix.dofs[*equation]);
        Some(Self { blocks: NodeBlocks::new(equations, matrix, dofs, positions)?, hierarchy: None })
    }

    fn build_hierarchy(&mut self, matrix: &Matrix) {
        // The old one goes first, so that two are never in memory.
        self.hierarchy = None;
        self.hierarchy = Level::new(self.blocks.block_matrix(matrix), self.blocks.modes.clone());
    }

    /// Builds the hierarchy, and fails if the matrix is singular. None if multigrid does not suit the matrix.
    pub fn check_singular(&mut self, matrix: &Matrix) -> Option<Result<(), LinearError>> {
        self.build_hierarchy(matrix);
        let hierarchy = self.hierarchy.as_ref()?;
        Some(check_softest_mode(matrix.diagonal(), false, |load| self.blocks.apply(load, |load| hierarchy.cycle(load))))
    }

    /// `is_checked` says that the hierarchy is that of `matrix`, if there is one. None if the iteration does not converge.
    pub fn solve(&mut self, matrix: &Matrix, right_hand_side: &[f64], tolerance: f64, is_checked: bool) -> Option<Vec<f64>> {
        if !is_checked || self.hierarchy.is_none() {
            self.build_hierarchy(matrix);
        }
        let hierarchy = self.hierarchy.take()?;
        let multiply = |vector: &[f64]| {
            if matrix.is_stored_symmetric() {
                self.blocks.apply(vector, |vector| hierarchy.matrix().times(vector, |_, product| product))
            } else {
                matrix.times(vector)
            }
        };
        let mut precondition = |vector: &[f64]| self.blocks.apply(vector, |vector| hierarchy.cycle(vector));

        let mut solution = vec![0.0; right_hand_side.len()];
        let mut residual = right_hand_side.to_vec();
        let mut relative_residual = 1.0;
        for _ in 0..MAX_RESTARTS {
            let limits = Limits { tolerance: tolerance / relative_residual, max_iterations: RESTART_LENGTH, gives_up_early: false };
            let (correction, _) = gmres::solve(&multiply, &mut precondition, &residual, limits);
            add_scaled(&mut solution, &correction, 1.0);
            residual.copy_from_slice(right_hand_side);
            add_scaled(&mut residual, &multiply(&solution), -1.0);
            let last = relative_residual;
            relative_residual = (dot(&residual, &residual) / dot(right_hand_side, right_hand_side)).sqrt();
            if relative_residual <= tolerance || relative_residual > 0.5 * last || relative_residual.is_nan() {
                break;
            }
        }
        (relative_residual <= tolerance.max(ACCEPTABLE_RESIDUAL)).then_some(solution)
    }
}
