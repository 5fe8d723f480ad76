//! Forward and back substitution with supernodal LDLᵀ factors, on several threads.
//!
//! Disjoint subtrees of the elimination tree share no unknown, so each thread gets some of them. The supernodes above them are
//! solved on one thread.

use std::cmp::Reverse;
use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place};
use faer::sparse::linalg::cholesky::supernodal::{SupernodalLdltRef, SymbolicSupernodalCholesky};
use faer::{Accum, MatMut, Par};
use rayon::prelude::*;

use crate::fem::dofs::add_scaled;

type Factors<'a> = SupernodalLdltRef<'a, u32, f64>;

/// The substitution waits on memory, and each thread needs a copy of the vectors, so more threads would gain nothing.
const MAX_THREADS: usize = 16;
/// So many subtrees are split for each thread, in the search for an even share.
const SPLITS_PER_THREAD: usize = 16;

pub(super) struct ParallelTriangularSolve {
    /// The supernodes of each thread, in rising order.
    parts: Vec<Vec<usize>>,
    /// The supernodes above all the subtrees.
    top: Vec<usize>,
}

/// Views `WIDTH` interleaved vectors as the columns of a matrix.
fn as_matrix<const WIDTH: usize>(rows: &mut [[f64; WIDTH]]) -> MatMut<'_, f64> {
    let height = rows.len();
    match WIDTH {
        1 => MatMut::from_column_major_slice_mut(rows.as_flattened_mut(), height, 1),
        _ => MatMut::from_row_major_slice_mut(rows.as_flattened_mut(), height, WIDTH),
    }
}

/// The equations of each supernode.
fn equations<'a>(factors: Factors<'a>, supernodes: &'a [usize]) -> impl Iterator<Item = Range<usize>> {
    supernodes.iter().map(move |index| {
        let supernode = factors.supernode(*index);
        supernode.start()..supernode.start() + supernode.val().ncols()
    })
}

/// Solves with L and then with D.
fn forward<const WIDTH: usize>(factors: Factors<'_>, supernodes: &[usize], vectors: &mut [[f64; WIDTH]]) {
    let mut updates = Vec::new();
    for supernode in supernodes.iter().map(|index| factors.supernode(*index)) {
        let (diagonal_block, below) = supernode.val().split_at_row(supernode.val().ncols());
        let unknowns = &mut vectors[supernode.start()..][..diagonal_block.ncols()];
        updates.resize(below.nrows(), [0.0; WIDTH]);
        solve_unit_lower_triangular_in_place(diagonal_block, as_matrix(unknowns), Par::Seq);
        matmul(as_matrix(&mut updates), Accum::Replace, below, as_matrix(unknowns), 1.0, Par::Seq);
        for (k, row) in unknowns.iter_mut().enumerate() {
            *row = row.map(|entry| entry / diagonal_block[(k, k)]);
        }
        for (row, update) in supernode.pattern().iter().zip(&updates) {
            add_scaled(&mut vectors[*row as usize], update, -1.0);
        }
    }
}

/// Solves with Lᵀ.
fn backward<const WIDTH: usize>(factors: Factors<'_>, supernodes: &[usize], vectors: &mut [[f64; WIDTH]]) {
    let mut known = Vec::new();
    for supernode in supernodes.iter().rev().map(|index| factors.supernode(*index)) {
        let (diagonal_block, below) = supernode.val().split_at_row(supernode.val().ncols());
        known.clear();
        known.extend(supernode.pattern().iter().map(|row| vectors[*row as usize]));
        let unknowns = &mut vectors[supernode.start()..][..diagonal_block.ncols()];
        matmul(as_matrix(unknowns), Accum::Add, below.transpose(), as_matrix(&mut known), -1.0, Par::Seq);
        solve_unit_upper_triangular_in_place(diagonal_block.transpose(), as_matrix(unknowns), Par::Seq);
    }
}

/// Chooses subtrees for each thread, and returns their roots, each with its thread. The largest subtree is split again and
/// again, and the choice that saves the most time is kept.
fn assign_subtrees(parents: &[Option<usize>], subtree_sizes: &[usize], threads: usize) -> Vec<(usize, usize)> {
    let children = |parent: Option<usize>| (0..parents.len()).filter(move |child| parents[*child] == parent);
    let mut roots: Vec<usize> = children(None).collect();
    let mut best_assignment = Vec::new();
    let mut best_saving = 0;
    for _ in 0..SPLITS_PER_THREAD * threads {
        roots.sort_by_key(|root| Reverse(subtree_sizes[*root]));
        let mut loads = vec![0; threads];
        let mut assignment = Vec::new();
        for &root in &roots {
            let idlest = (0..threads).min_by_key(|thread| loads[*thread]).unwrap_or_default();
            loads[idlest] += subtree_sizes[root];
            assignment.push((root, idlest));
        }
        let saving = loads.iter().sum::<usize>() - loads.iter().max().unwrap_or(&0);
        if saving > best_saving {
            best_saving = saving;
            best_assignment = assignment;
        }
        let Some(&largest) = roots.first() else { break };
        roots.splice(..1, children(Some(largest)));
    }
    best_assignment
}

impl ParallelTriangularSolve {
    pub fn new(symbolic: &SymbolicSupernodalCholesky<u32>, threads: usize) -> Self {
        let threads = threads.clamp(1, MAX_THREADS);
        let count = symbolic.n_supernodes();
        let supernode_of = |row: &u32| symbolic.supernode_end().partition_point(|end| end <= row);
        let parents: Vec<Option<usize>> = (0..count).map(|index| symbolic.supernode(index).pattern().first().map(supernode_of)).collect();
        let mut subtree_sizes: Vec<usize> = symbolic.col_ptr_for_val().windows(2).map(|ends| (ends[1] - ends[0]) as usize).collect();
        for (supernode, parent) in parents.iter().enumerate() {
            if let Some(parent) = *parent {
                subtree_sizes[parent] += subtree_sizes[supernode];
            }
        }

        let mut owners = vec![None; count];
        for (root, thread) in assign_subtrees(&parents, &subtree_sizes, threads) {
            owners[root] = Some(thread);
        }
        for supernode in (0..count).rev() {
            owners[supernode] = owners[supernode].or(parents[supernode].and_then(|parent| owners[parent]));
        }
        let owned_by = |owner: Option<usize>| (0..count).filter(|supernode| owners[*supernode] == owner).collect();
        Self { parts: (0..threads).map(|thread| owned_by(Some(thread))).collect(), top: owned_by(None) }
    }

    /// Solves in place. Most of the time goes on reading the factors, so several vectors cost little more than one.
    pub fn solve<const WIDTH: usize>(&self, factors: Factors<'_>, vectors: &mut [[f64; WIDTH]]) {
        // The first thread works in `vectors`, and each other in a copy that starts with its own entries alone.
        let (first_part, other_parts) = (&self.parts[0], &self.parts[1..]);
        let mut copies = vec![vec![[0.0; WIDTH]; vectors.len()]; other_parts.len()];
        for (part, copy) in other_parts.iter().zip(&mut copies) {
            for range in equations(factors, part) {
                copy[range.clone()].swap_with_slice(&mut vectors[range]);
            }
        }
        rayon::join(
            || forward(factors, first_part, vectors),
            || other_parts.par_iter().zip(&mut copies).for_each(|(part, copy)| forward(factors, part, copy)),
        );
        for copy in &copies {
            add_scaled(vectors.as_flattened_mut(), copy.as_flattened(), 1.0);
        }

        forward(factors, &self.top, vectors);
        backward(factors, &self.top, vectors);

        for copy in &mut copies {
            copy.copy_from_slice(vectors);
        }
        rayon::join(
            || backward(factors, first_part, vectors),
            || other_parts.par_iter().zip(&mut copies).for_each(|(part, copy)| backward(factors, part, copy)),
        );
        for (part, copy) in other_parts.iter().zip(&copies) {
            for range in equations(factors, part) {
                vectors[range.clone()].copy_from_slice(&copy[range]);
            }
        }
    }
}
