//! Solves with supernodal factors on two threads. Below its trunk, the branches of the tree of elimination share no
//! unknown, so they are dealt into two halves.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place};
use faer::sparse::linalg::cholesky::supernodal::{SupernodalLdltRef, SymbolicSupernodalCholesky};
use faer::{Accum, MatMut, Par};

use crate::fem::element::add_scaled;

type Factors<'a> = SupernodalLdltRef<'a, u32, f64>;

const TRUNK: usize = 2;
const MAX_CUTS: usize = 32;

/// The rising supernodes of each half, and then those of the trunk.
pub(super) struct Halves([Vec<usize>; 3]);

fn rows(values: &mut [f64], width: usize) -> MatMut<'_, f64> {
    let height = values.len() / width;
    match width {
        1 => MatMut::from_column_major_slice_mut(values, height, 1),
        _ => MatMut::from_row_major_slice_mut(values, height, width),
    }
}

fn forwards<const WIDTH: usize>(factors: Factors<'_>, nodes: &[usize], vectors: &mut [[f64; WIDTH]]) {
    let mut below = Vec::new();
    for node in nodes.iter().map(|node| factors.supernode(*node)) {
        let ((top, bottom), start) = (node.val().split_at_row(node.val().ncols()), node.start());
        let own = &mut vectors[start..start + top.ncols()];
        below.resize(bottom.nrows(), [0.0; WIDTH]);
        solve_unit_lower_triangular_in_place(top, rows(own.as_flattened_mut(), WIDTH), Par::Seq);
        matmul(
            rows(below.as_flattened_mut(), WIDTH),
            Accum::Replace,
            bottom,
            rows(own.as_flattened_mut(), WIDTH),
            1.0,
            Par::Seq,
        );
        own.iter_mut().enumerate().for_each(|(place, row)| *row = row.map(|entry| entry / top[(place, place)]));
        node.pattern()
            .iter()
            .zip(&below)
            .for_each(|(row, change)| add_scaled(&mut vectors[*row as usize], change, -1.0));
    }
}

fn backwards<const WIDTH: usize>(factors: Factors<'_>, nodes: &[usize], vectors: &mut [[f64; WIDTH]]) {
    let mut below = Vec::new();
    for node in nodes.iter().rev().map(|node| factors.supernode(*node)) {
        let ((top, bottom), start) = (node.val().split_at_row(node.val().ncols()), node.start());
        below.clear();
        below.extend(node.pattern().iter().map(|row| vectors[*row as usize]));
        let own = vectors[start..start + top.ncols()].as_flattened_mut();
        matmul(rows(own, WIDTH), Accum::Add, bottom.transpose(), rows(below.as_flattened_mut(), WIDTH), -1.0, Par::Seq);
        solve_unit_upper_triangular_in_place(top.transpose(), rows(own, WIDTH), Par::Seq);
    }
}

impl Halves {
    pub fn new(symbolic: &SymbolicSupernodalCholesky<u32>) -> Self {
        let (count, ends) = (symbolic.n_supernodes(), symbolic.supernode_end());
        let parent =
            |node: usize| symbolic.supernode(node).pattern().first().map(|row| ends.partition_point(|end| end <= row));
        let parents: Vec<Option<usize>> = (0..count).map(parent).collect();
        let mut weights: Vec<usize> =
            symbolic.col_ptr_for_val().windows(2).map(|own| (own[1] - own[0]) as usize).collect();
        (0..count).for_each(|node| parents[node].into_iter().for_each(|above| weights[above] += weights[node]));
        // The heaviest branch joins the trunk, again and again, and the best of those cuts is kept.
        let children =
            |of: Option<usize>| parents.iter().enumerate().filter(move |(_, own)| **own == of).map(|(node, _)| node);
        let (mut branches, mut best): (Vec<usize>, _) = (children(None).collect(), (0, Vec::new()));
        for _ in 0..MAX_CUTS {
            branches.sort_by_key(|node| std::cmp::Reverse(weights[*node]));
            let mut loads = [0; 2];
            let deal = |node: &usize| {
                let side = usize::from(loads[1] < loads[0]);
                loads[side] += weights[*node];
                (*node, side)
            };
            let dealt: Vec<_> = branches.iter().map(deal).collect();
            best = std::cmp::max_by_key((loads[0].min(loads[1]), dealt), best, |(saved, _)| *saved);
            let Some(heaviest) = branches.first().copied() else { break };
            branches.splice(..1, children(Some(heaviest)));
        }
        let (mut sides, mut lists) = (vec![TRUNK; count], [const { Vec::new() }; 3]);
        best.1.into_iter().for_each(|(node, side)| sides[node] = side);
        for node in (0..count).rev() {
            sides[node] = sides[node].min(parents[node].map_or(TRUNK, |above| sides[above]));
        }
        sides.into_iter().enumerate().for_each(|(node, side)| lists[side].push(node));
        Self(lists)
    }

    /// Most of the time goes on reading the factors, so several vectors side by side cost little more than one.
    pub fn divide<const WIDTH: usize>(&self, factors: Factors<'_>, vector: &mut [[f64; WIDTH]]) {
        let [first, second, trunk] = &self.0;
        let spans = || {
            second.iter().map(|node| factors.supernode(*node)).map(|own| own.start()..own.start() + own.val().ncols())
        };
        let mut other = vec![[0.0; WIDTH]; vector.len()];
        spans().for_each(|span| other[span.clone()].swap_with_slice(&mut vector[span]));
        rayon::join(|| forwards(factors, first, vector), || forwards(factors, second, &mut other));
        add_scaled(vector.as_flattened_mut(), other.as_flattened(), 1.0);
        forwards(factors, trunk, vector);
        backwards(factors, trunk, vector);
        other.copy_from_slice(vector);
        rayon::join(|| backwards(factors, first, vector), || backwards(factors, second, &mut other));
        spans().for_each(|span| vector[span.clone()].copy_from_slice(&other[span]));
    }
}
