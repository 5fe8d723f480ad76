//! The sparse stiffness of the free unknowns.

use faer::sparse::SymbolicSparseColMatRef;

use super::PARALLEL;
use super::ordering::dissect;
use crate::fem::constraint::Reduction;
use crate::fem::dofs::Dofs;
use crate::fem::element::{Local, add_scaled};

#[derive(Clone, Default)]
pub(in crate::fem) struct Matrix {
    /// The unknown of each equation, and the equation of each unknown that is free.
    pub dofs: Vec<usize>,
    equations: Vec<u32>,
    /// The upper triangle, by columns.
    starts: Vec<u32>,
    rows: Vec<u32>,
    pub(super) upper: Vec<f64>,
    /// The transposed entries, or none if it is symmetric.
    pub(super) lower: Vec<f64>,
    /// Each local unknown, with an equation that it has a share in.
    shares: Vec<(u32, usize, f64)>,
    offsets: Vec<usize>,
}

impl Matrix {
    /// Each clique lists nodes that act on one another. None if there would be too many entries.
    pub fn new<'a>(dofs: &Dofs, reduction: &Reduction, cliques: impl Iterator<Item = &'a [usize]>) -> Option<Self> {
        Self::ordered(dofs, reduction, cliques, None)
    }

    /// With `owners`, which has one for each node, the equations follow those, and not an order for factors.
    pub fn ordered<'a>(
        dofs: &Dofs,
        reduction: &Reduction,
        cliques: impl Iterator<Item = &'a [usize]>,
        owners: Option<&[usize]>,
    ) -> Option<Self> {
        let free = |node: usize| dofs.of(node).filter(|dof| reduction.dependent(*dof).is_none());
        let nodes: Vec<usize> = (0..dofs.nodes()).filter(|node| free(*node).next().is_some()).collect();
        let mut vertices = vec![None; dofs.len()];
        (0_u32..).zip(&nodes).for_each(|(vertex, node)| free(*node).for_each(|dof| vertices[dof] = Some(vertex)));
        let masters = |clique: &[usize]| {
            let mut found = Vec::new();
            for dof in clique.iter().flat_map(|node| dofs.of(*node)) {
                found.extend(vertices[dof].filter(|vertex| found.last() != Some(vertex)));
                found.extend(
                    reduction
                        .dependent(dof)
                        .into_iter()
                        .flat_map(|own| &own.masters)
                        .filter_map(|(master, _)| vertices[*master]),
                );
            }
            found.sort_unstable();
            found.dedup();
            found
        };
        let neighbours = neighbours(nodes.len(), &cliques.map(masters).collect::<Vec<_>>());
        let by_owner = |owners: &[usize]| {
            let mut order: Vec<usize> = (0..nodes.len()).collect();
            order.sort_by_key(|vertex| owners[nodes[*vertex]]);
            order
        };
        let order = owners.map_or_else(|| dissect(&neighbours), by_owner);

        let mut matrix = Self { equations: vec![u32::MAX; dofs.len()], starts: vec![0], ..Self::default() };
        matrix.dofs = order.iter().flat_map(|vertex| free(nodes[*vertex])).collect();
        (0..).zip(&matrix.dofs).for_each(|(equation, dof)| matrix.equations[*dof] = equation);
        for vertex in order {
            let of = |vertex: usize| free(nodes[vertex]).map(|dof| matrix.equations[dof]);
            let mut rows: Vec<u32> =
                neighbours[vertex].iter().flat_map(|other| of(*other as usize)).chain(of(vertex)).collect();
            rows.sort_unstable();
            for column in of(vertex) {
                matrix.rows.extend(rows.iter().take_while(|row| **row <= column));
                matrix.starts.push(i32::try_from(matrix.rows.len()).ok()? as u32);
            }
        }
        Some(matrix)
    }

    pub fn clear(&mut self, is_symmetric: bool) {
        for (entries, is_kept) in [(&mut self.upper, true), (&mut self.lower, !is_symmetric)] {
            entries.clear();
            entries.resize(if is_kept { self.rows.len() } else { 0 }, 0.0);
        }
    }

    fn column(&self, column: usize) -> std::ops::Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    pub fn add(&mut self, reduction: &Reduction, local: &Local) {
        let mut shares = std::mem::take(&mut self.shares);
        shares.clear();
        for (place, dof) in local.dofs.iter().enumerate() {
            match reduction.dependent(*dof) {
                None => shares.push((self.equations[*dof], place, 1.0)),
                Some(own) => {
                    shares.extend(own.masters.iter().map(|(master, factor)| (self.equations[*master], place, *factor)))
                }
            }
        }
        shares.sort_unstable_by_key(|(equation, place, _)| (*equation, *place));
        if shares.len() > 2 * local.dofs.len() {
            self.add_spread(&shares, local);
            shares.clear();
        }
        // The columns of a node have the same rows, so an entry is often where it was in the column before; or else it
        // follows that of the row before.
        self.offsets.clear();
        self.offsets.resize(shares.len(), 0);
        for (column, across, scale) in &shares {
            let (span, mut next) = (self.column(*column as usize), 0);
            let (rows, upper) = (&self.rows[span.clone()], &mut self.upper[span.clone()]);
            let lower = self.lower.get_mut(span).unwrap_or_default();
            for ((row, down, factor), at) in shares.iter().take_while(|(row, ..)| row <= column).zip(&mut self.offsets)
            {
                if rows.get(*at) != Some(row) {
                    *at = if rows.get(next) == Some(row) { next } else { rows.partition_point(|own| own < row) };
                    if rows[*at] != *row {
                        continue;
                    }
                }
                upper[*at] += scale * factor * local.row(*down)[*across];
                if let Some(entry) = lower.get_mut(*at) {
                    *entry += scale * factor * local.row(*across)[*down];
                }
                next = *at + 1;
            }
        }
        self.shares = shares;
    }

    /// The same sums, column by column, for unknowns that each have many masters.
    fn add_spread(&mut self, shares: &[(u32, usize, f64)], local: &Local) {
        let (equations, mut products) = (|| shares.chunk_by(|a, b| a.0 == b.0), vec![[0.0; 2]; local.dofs.len()]);
        for (count, column) in equations().enumerate() {
            for (down, products) in products.iter_mut().enumerate() {
                *products = column.iter().fold([0.0; 2], |[upper, lower], (_, across, scale)| {
                    [upper + scale * local.row(down)[*across], lower + scale * local.row(*across)[down]]
                });
            }
            let std::ops::Range { start: mut at, end } = self.column(column[0].0 as usize);
            for row in equations().take(count + 1) {
                at += self.rows[at..end].partition_point(|own| *own < row[0].0);
                let sum = |side: usize| row.iter().map(|(_, down, factor)| factor * products[*down][side]).sum::<f64>();
                if self.rows[at] == row[0].0 {
                    self.upper[at] += sum(0);
                    self.lower.get_mut(at).into_iter().for_each(|entry| *entry += sum(1));
                }
            }
        }
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.starts[1..].iter().map(|end| self.upper[*end as usize - 1])
    }

    pub(super) fn symmetric_entries(&self) -> Vec<f64> {
        let lower = if self.lower.is_empty() { &self.upper } else { &self.lower };
        self.upper.iter().zip(lower).map(|(upper, lower)| 0.5 * (upper + lower)).collect()
    }

    /// Down to the diagonal, with the row of each entry.
    pub(super) fn symmetric_column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        let lower = if self.lower.is_empty() { &self.upper } else { &self.lower };
        self.column(column).map(|at| (self.rows[at] as usize, 0.5 * (self.upper[at] + lower[at])))
    }

    /// To round-off.
    pub(super) fn is_symmetric(&self) -> bool {
        let noise = 1e-14 * self.diagonal().fold(0.0, |peak, own| own.abs().max(peak));
        self.upper.iter().zip(&self.lower).all(|(upper, lower)| (upper - lower).abs() <= noise)
    }

    pub fn symmetrise(&mut self) {
        (self.upper, self.lower) = (self.symmetric_entries(), Vec::new());
    }

    /// A symmetric one without its zeros, for products alone.
    pub fn pruned(&self) -> Self {
        let mut pruned = Self { dofs: self.dofs.clone(), starts: vec![0], ..Self::default() };
        for column in 0..self.dofs.len() {
            for at in self.column(column).filter(|at| self.upper[*at] != 0.0 || self.rows[*at] as usize == column) {
                pruned.rows.push(self.rows[at]);
                pruned.upper.push(self.upper[at]);
            }
            pruned.starts.push(pruned.rows.len() as u32);
        }
        pruned
    }

    /// Both are symmetric, with one pattern.
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        add_scaled(&mut self.upper, &other.upper, factor);
    }

    /// Adds a share of its diagonal to it.
    pub(super) fn stiffen(&mut self, share: f64) {
        self.starts[1..].iter().for_each(|end| self.upper[*end as usize - 1] *= 1.0 + share);
    }

    /// The same, and where there is no diagonal, that share of the largest.
    pub fn anchor(&mut self, share: f64) {
        let largest = self.diagonal().fold(0.0, |peak, own| own.abs().max(peak));
        for entry in self.starts[1..].iter().map(|end| *end as usize - 1) {
            let own = self.upper[entry].abs();
            let added = share * if own > share * largest { own } else { largest };
            self.upper[entry] += added;
            self.lower.get_mut(entry).into_iter().for_each(|lower| *lower += added);
        }
    }

    /// That of an unknown that is free.
    pub fn equation(&self, dof: usize) -> usize {
        self.equations[dof] as usize
    }

    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(self.dofs.len(), self.dofs.len(), &self.starts, None, &self.rows)
    }

    /// The row and the column of each entry of the whole matrix, and where it is stored.
    pub fn places(&self) -> impl Iterator<Item = ([u32; 2], usize)> {
        (0..self.dofs.len() as u32).flat_map(move |column| {
            self.column(column as usize).flat_map(move |at| {
                let row = self.rows[at];
                [([row, column], at), ([column, row], at)].into_iter().take(1 + usize::from(row != column))
            })
        })
    }

    /// Each entry of the whole matrix, after its row and its column.
    pub fn entries(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        let lower = if self.lower.is_empty() { &self.upper } else { &self.lower };
        self.places()
            .map(move |([row, column], at)| (row, column, if row > column { lower[at] } else { self.upper[at] }))
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        if self.rows.len() < PARALLEL {
            return self.part_times(0..vector.len(), vector);
        }
        let middle = self.starts.partition_point(|start| (*start as usize) < self.rows.len() / 2);
        let (first, mut second) =
            rayon::join(|| self.part_times(0..middle, vector), || self.part_times(middle..vector.len(), vector));
        add_scaled(&mut second, &first, 1.0);
        second
    }

    /// The product of these columns above the diagonal, and of their rows.
    fn part_times(&self, columns: std::ops::Range<usize>, vector: &[f64]) -> Vec<f64> {
        let (mut product, lower) =
            (vec![0.0; columns.end], if self.lower.is_empty() { &self.upper } else { &self.lower });
        for (column, value) in columns.clone().zip(&vector[columns]) {
            let diagonal = self.column(column).end - 1;
            let (above, mut sum) = (self.column(column).start..diagonal, self.upper[diagonal] * value);
            for ((row, upper), lower) in
                self.rows[above.clone()].iter().zip(&self.upper[above.clone()]).zip(&lower[above])
            {
                product[*row as usize] += upper * value;
                sum += lower * vector[*row as usize];
            }
            product[column] += sum;
        }
        product
    }
}

/// For each vertex, the others that share a clique with it.
fn neighbours(count: usize, cliques: &[Vec<u32>]) -> Vec<Vec<u32>> {
    let mut memberships = vec![Vec::new(); count];
    cliques.iter().for_each(|clique| clique.iter().for_each(|vertex| memberships[*vertex as usize].push(clique)));
    let mut seen_by = vec![u32::MAX; count];
    let of = |(vertex, cliques): (u32, Vec<&Vec<u32>>)| {
        let others = cliques.into_iter().flatten().copied();
        others
            .filter(|other| *other != vertex && std::mem::replace(&mut seen_by[*other as usize], vertex) != vertex)
            .collect()
    };
    (0..).zip(memberships).map(of).collect()
}
