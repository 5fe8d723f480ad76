//! The force vector and the stiffness matrix of one element or one load, and their static condensation.

use super::add_scaled;

#[derive(Default)]
pub(in crate::fem) struct ElementMatrices {
    /// The global indices of the nodal degrees of freedom. Any internal ones follow them in the vector and the matrix.
    pub dofs: Vec<usize>,
    pub force: Vec<f64>,
    /// Row by row, each row as long as `force`. It is empty if no stiffness is wanted.
    pub stiffness: Vec<f64>,
    /// The largest change that static condensation made to a nodal force. It measures the internal residual.
    pub internal_residual: f64,
    scratch: Vec<f64>,
}

impl ElementMatrices {
    /// Makes the vector and the matrix zero, with room for so many internal degrees of freedom after the nodal ones.
    pub fn reset(&mut self, internal_dofs: usize, has_stiffness: bool) {
        let size = self.dofs.len() + internal_dofs;
        self.internal_residual = 0.0;
        self.force.clear();
        self.force.resize(size, 0.0);
        self.stiffness.clear();
        self.stiffness.resize(if has_stiffness { size * size } else { 0 }, 0.0);
    }

    /// Takes new nodal degrees of freedom, and makes the vector and the matrix zero.
    pub fn reset_for(&mut self, dofs: impl IntoIterator<Item = usize>, has_stiffness: bool) {
        self.dofs.clear();
        self.dofs.extend(dofs);
        self.reset(0, has_stiffness);
    }

    #[inline]
    pub fn has_stiffness(&self) -> bool {
        !self.stiffness.is_empty()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.stiffness[row * self.force.len()..][..self.force.len()]
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.stiffness[row * self.force.len()..][..self.force.len()]
    }

    /// Static condensation: eliminates the internal degrees of freedom by Gauss-Jordan elimination with partial pivoting.
    ///
    /// Each of them gets a row `[K_ii⁻¹ K_in, K_ii⁻¹ f_i]` of `recovery`, from which its correction follows as
    /// Δu_i = -K_ii⁻¹ (f_i + K_in Δu_n). Returns None if K_ii is singular.
    pub fn condense(&mut self, recovery: &mut [f64]) -> Option<()> {
        let nodal = self.dofs.len();
        let size = self.force.len();
        if size == nodal {
            return Some(());
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.resize(size + nodal, 0.0);
        let (pivot_row, uncondensed_force) = scratch.split_at_mut(size);
        uncondensed_force.copy_from_slice(&self.force[..nodal]);
        for pivot in nodal..size {
            self.normalise_pivot_row(pivot)?;
            pivot_row.copy_from_slice(self.row(pivot));
            for row in 0..size {
                let factor = self.row(row)[pivot];
                if row != pivot && factor != 0.0 {
                    self.force[row] -= factor * self.force[pivot];
                    add_scaled(self.row_mut(row), pivot_row, -factor);
                }
            }
        }
        let changes = uncondensed_force.iter().zip(&self.force).map(|(before, after)| before - after);
        self.internal_residual = super::max_abs(changes);
        for (row, recovery_row) in (nodal..size).zip(recovery.chunks_exact_mut(nodal + 1)) {
            recovery_row[..nodal].copy_from_slice(&self.row(row)[..nodal]);
            recovery_row[nodal] = self.force[row];
        }
        self.scratch = scratch;
        Some(())
    }

    /// Swaps the row with the largest entry in the column `pivot` into the row `pivot`, and scales that entry to 1.
    fn normalise_pivot_row(&mut self, pivot: usize) -> Option<()> {
        let size = self.force.len();
        let magnitude = |row: &usize| self.row(*row)[pivot].abs();
        let best = (pivot..size).max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))?;
        for column in 0..size {
            self.stiffness.swap(best * size + column, pivot * size + column);
        }
        self.force.swap(best, pivot);
        let scale = self.row(pivot)[pivot].recip();
        if !scale.is_finite() {
            return None;
        }
        for entry in self.row_mut(pivot) {
            *entry *= scale;
        }
        self.force[pivot] *= scale;
        Some(())
    }
}
