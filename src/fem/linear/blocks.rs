//! Sparse matrices of small dense blocks, stored by rows. Each sum has a fixed order, whatever the number of threads.

use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

/// Fewer rows are not worth a thread.
const MIN_ROWS_PER_THREAD: usize = 256;

/// The blocks of one row, each after its column.
pub(super) type Row<const R: usize, const C: usize> = Vec<(u32, SMatrix<f64, R, C>)>;

pub(super) struct BlockMatrix<const R: usize, const C: usize> {
    pub rows: Vec<Row<R, C>>,
    /// The number of columns of blocks.
    pub width: usize,
}

impl<const R: usize, const C: usize> BlockMatrix<R, C> {
    /// Multiplies a vector, and returns what `finish` makes of the index and the value of each entry of the product.
    pub fn times<T: Send>(&self, vector: &[SVector<f64, C>], finish: impl Fn(usize, SVector<f64, R>) -> T + Sync) -> Vec<T> {
        let product = |row: &Row<R, C>| row.iter().map(|(column, block)| block * vector[*column as usize]).sum();
        let rows = self.rows.par_iter().with_min_len(MIN_ROWS_PER_THREAD).enumerate();
        rows.map(|(index, row)| finish(index, product(row))).collect()
    }

    /// The product of two matrices, by the algorithm of Gustavson (1978).
    pub fn product<const K: usize>(&self, right: &BlockMatrix<C, K>) -> BlockMatrix<R, K> {
        // `positions` says where each column last stood in a row of the product.
        let product_row = |positions: &mut Vec<u32>, row: &Row<R, C>| {
            let mut sums: Row<R, K> = Vec::new();
            for (middle, left_block) in row {
                for (column, right_block) in &right.rows[*middle as usize] {
                    let position = &mut positions[*column as usize];
                    if sums.get(*position as usize).is_none_or(|(known, _)| known != column) {
                        *position = sums.len() as u32;
                        sums.push((*column, SMatrix::zeros()));
                    }
                    sums[*position as usize].1 += left_block * right_block;
                }
            }
            sums.shrink_to_fit();
            sums
        };
        let rows = self.rows.par_iter().with_min_len(MIN_ROWS_PER_THREAD).map_init(|| vec![0; right.width], product_row);
        BlockMatrix { rows: rows.collect(), width: right.width }
    }

    pub fn transposed(&self) -> BlockMatrix<C, R> {
        let mut rows = vec![Vec::new(); self.width];
        for (index, row) in (0..).zip(&self.rows) {
            for (column, block) in row {
                rows[*column as usize].push((index, block.transpose()));
            }
        }
        for row in &mut rows {
            row.shrink_to_fit();
        }
        BlockMatrix { rows, width: self.rows.len() }
    }
}

/// The block of a row at a column. A zero block is added if the row has none there.
pub(super) fn entry<const R: usize, const C: usize>(row: &mut Row<R, C>, column: u32) -> &mut SMatrix<f64, R, C> {
    let position = row.iter().rposition(|(known, _)| *known == column).unwrap_or(row.len());
    if position == row.len() {
        row.push((column, SMatrix::zeros()));
    }
    &mut row[position].1
}
