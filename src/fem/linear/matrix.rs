//! The sparse matrix Tᵀ K T of the free degrees of freedom. Its pattern is symmetric, and its values need not be.

use std::ops::Range;

use faer::sparse::SymbolicSparseColMatRef;
use rayon::prelude::*;

use super::MIN_PARALLEL_ENTRIES;
use super::ordering::nested_dissection;
use crate::fem::constraint::Reduction;
use crate::fem::dofs::{Dofs, ElementMatrices, add_scaled, max_abs};

/// A product waits on memory, so more threads would gain nothing.
const MAX_PRODUCT_THREADS: usize = 8;

#[derive(Clone, Default)]
pub(in crate::fem) struct Matrix {
    /// The degree of freedom of each equation.
    pub dofs: Vec<usize>,
    /// The equation of each free degree of freedom.
    equations: Vec<u32>,
    /// The pattern of the upper triangle, in compressed columns. The diagonal is the last entry of each.
    starts: Vec<u32>,
    rows: Vec<u32>,
    upper: Vec<f64>,
    /// The transposed entries. It is empty if the matrix is symmetric.
    lower: Vec<f64>,
    /// Scratch for [`Self::add`].
    terms: Vec<Term>,
    positions: Vec<usize>,
}

/// An entry of T, for one degree of freedom of an element.
#[derive(Clone, Copy)]
struct Term {
    equation: u32,
    /// The index of the degree of freedom within its element.
    local: usize,
    coefficient: f64,
}

impl Matrix {
    /// The pattern for some groups of coupled nodes. The equations are in a fill-reducing order or, given the MPI rank that owns
    /// each node, in the order of the ranks. None if there would be too many entries.
    pub fn new<'a>(
        dofs: &Dofs,
        reduction: &Reduction,
        coupled_nodes: impl Iterator<Item = &'a [usize]>,
        node_owners: Option<&[usize]>,
    ) -> Option<Self> {
        // The graph has a vertex for each node with a free degree of freedom.
        let free_dofs = |node: usize| dofs.of(node).filter(|dof| reduction.is_free(*dof));
        let nodes: Vec<usize> = (0..dofs.node_count()).filter(|node| free_dofs(*node).next().is_some()).collect();
        let mut vertex_of_dof = vec![None; dofs.len()];
        for (vertex, node) in (0_u32..).zip(&nodes) {
            for dof in free_dofs(*node) {
                vertex_of_dof[dof] = Some(vertex);
            }
        }
        let clique_of = |group: &[usize]| {
            let mut vertices = Vec::new();
            for dof in group.iter().flat_map(|node| dofs.of(*node)) {
                if let Some(dependent) = reduction.dependent(dof) {
                    vertices.extend(dependent.masters.iter().filter_map(|(master, _)| vertex_of_dof[*master]));
                } else if vertices.last() != vertex_of_dof[dof].as_ref() {
                    vertices.extend(vertex_of_dof[dof]);
                }
            }
            vertices.sort_unstable();
            vertices.dedup();
            vertices
        };
        let neighbours = neighbours(nodes.len(), &coupled_nodes.map(clique_of).collect::<Vec<_>>());
        let order = match node_owners {
            None => nested_dissection(&neighbours),
            Some(owners) => {
                let mut order: Vec<usize> = (0..nodes.len()).collect();
                order.sort_by_key(|vertex| owners[nodes[*vertex]]);
                order
            }
        };

        let mut matrix = Self { equations: vec![u32::MAX; dofs.len()], starts: vec![0], ..Self::default() };
        matrix.dofs = order.iter().flat_map(|vertex| free_dofs(nodes[*vertex])).collect();
        for (equation, dof) in (0..).zip(&matrix.dofs) {
            matrix.equations[*dof] = equation;
        }
        for vertex in order {
            let equations_of = |vertex: usize| free_dofs(nodes[vertex]).map(|dof| matrix.equations[dof]);
            let coupled = neighbours[vertex].iter().map(|other| *other as usize).chain([vertex]);
            let mut rows: Vec<u32> = coupled.flat_map(equations_of).collect();
            rows.sort_unstable();
            for column in equations_of(vertex) {
                matrix.rows.extend(rows.iter().take_while(|row| **row <= column));
                matrix.starts.push(i32::try_from(matrix.rows.len()).ok()? as u32);
            }
        }
        Some(matrix)
    }

    /// Makes all the entries zero.
    pub fn reset(&mut self, is_symmetric: bool) {
        self.upper.clear();
        self.upper.resize(self.rows.len(), 0.0);
        self.lower.clear();
        self.lower.resize(if is_symmetric { 0 } else { self.rows.len() }, 0.0);
    }

    /// Where the entries of a column are stored.
    fn column(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    fn transposed_entries(&self) -> &[f64] {
        if self.is_stored_symmetric() { &self.upper } else { &self.lower }
    }

    /// Assembles the stiffness of one element.
    pub fn add(&mut self, reduction: &Reduction, element: &ElementMatrices) {
        let mut terms = std::mem::take(&mut self.terms);
        terms.clear();
        for (local, dof) in element.dofs.iter().enumerate() {
            let Some(dependent) = reduction.dependent(*dof) else {
                terms.push(Term { equation: self.equations[*dof], local, coefficient: 1.0 });
                continue;
            };
            for &(master, coefficient) in &dependent.masters {
                terms.push(Term { equation: self.equations[master], local, coefficient });
            }
        }
        terms.sort_unstable_by_key(|term| (term.equation, term.local));
        if terms.len() > 2 * element.dofs.len() {
            self.add_by_columns(&terms, element);
        } else {
            self.add_by_entries(&terms, element);
        }
        self.terms = terms;
    }

    fn add_by_entries(&mut self, terms: &[Term], element: &ElementMatrices) {
        // The columns of a node have the same rows. So an entry is often at the position that it had in the column before, or
        // else it follows that of the row before.
        self.positions.clear();
        self.positions.resize(terms.len(), 0);
        for column in terms {
            let stored = self.column(column.equation as usize);
            let rows = &self.rows[stored.clone()];
            let upper = &mut self.upper[stored.clone()];
            let lower = self.lower.get_mut(stored).unwrap_or_default();
            let mut next = 0;
            for (row, position) in terms.iter().take_while(|row| row.equation <= column.equation).zip(&mut self.positions) {
                if rows.get(*position) != Some(&row.equation) {
                    let is_next = rows.get(next) == Some(&row.equation);
                    *position = if is_next { next } else { rows.partition_point(|other| *other < row.equation) };
                    if rows[*position] != row.equation {
                        continue;
                    }
                }
                let coefficient = column.coefficient * row.coefficient;
                upper[*position] += coefficient * element.row(row.local)[column.local];
                if let Some(entry) = lower.get_mut(*position) {
                    *entry += coefficient * element.row(column.local)[row.local];
                }
                next = *position + 1;
            }
        }
    }

    /// Forms each column of K T first, which is cheaper where the degrees of freedom have many masters.
    fn add_by_columns(&mut self, terms: &[Term], element: &ElementMatrices) {
        let equations = || terms.chunk_by(|a, b| a.equation == b.equation);
        let mut k_t = vec![0.0; element.dofs.len()];
        let mut transposed_k_t = k_t.clone();
        for (count, column) in equations().enumerate() {
            for local in 0..element.dofs.len() {
                k_t[local] = column.iter().map(|term| term.coefficient * element.row(local)[term.local]).sum();
                transposed_k_t[local] = column.iter().map(|term| term.coefficient * element.row(term.local)[local]).sum();
            }
            let Range { start: mut position, end } = self.column(column[0].equation as usize);
            for row in equations().take(count + 1) {
                position += self.rows[position..end].partition_point(|other| *other < row[0].equation);
                if self.rows[position] != row[0].equation {
                    continue;
                }
                let reduced = |vector: &[f64]| row.iter().map(|term| term.coefficient * vector[term.local]).sum::<f64>();
                self.upper[position] += reduced(&k_t);
                if let Some(entry) = self.lower.get_mut(position) {
                    *entry += reduced(&transposed_k_t);
                }
            }
        }
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.starts[1..].iter().map(|end| self.upper[*end as usize - 1])
    }

    /// The upper triangle of the symmetric part.
    pub(super) fn symmetric_entries(&self) -> Vec<f64> {
        self.upper.iter().zip(self.transposed_entries()).map(|(upper, lower)| 0.5 * (upper + lower)).collect()
    }

    /// One column of the symmetric part down to the diagonal, with the row of each entry.
    pub(super) fn symmetric_column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        let lower = self.transposed_entries();
        self.column(column).map(|at| (self.rows[at] as usize, 0.5 * (self.upper[at] + lower[at])))
    }

    pub(super) fn is_stored_symmetric(&self) -> bool {
        self.lower.is_empty()
    }

    /// Whether it is symmetric to round-off.
    pub(super) fn is_symmetric(&self) -> bool {
        let round_off = 1e-14 * max_abs(self.diagonal());
        self.upper.iter().zip(&self.lower).all(|(upper, lower)| (upper - lower).abs() <= round_off)
    }

    pub fn symmetrise(&mut self) {
        self.upper = self.symmetric_entries();
        self.lower = Vec::new();
    }

    /// A copy of a symmetric matrix without its zeros. It serves only for products.
    pub fn pruned(&self) -> Self {
        let mut pruned = Self { dofs: self.dofs.clone(), starts: vec![0], ..Self::default() };
        for column in 0..self.dofs.len() {
            for at in self.column(column) {
                if self.upper[at] != 0.0 || self.rows[at] as usize == column {
                    pruned.rows.push(self.rows[at]);
                    pruned.upper.push(self.upper[at]);
                }
            }
            pruned.starts.push(pruned.rows.len() as u32);
        }
        pruned
    }

    /// Both matrices must be symmetric, with one pattern.
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        add_scaled(&mut self.upper, &other.upper, factor);
    }

    /// Adds this `share` of its diagonal to it.
    pub fn shift_diagonal(&mut self, share: f64) {
        for end in &self.starts[1..] {
            self.upper[*end as usize - 1] *= 1.0 + share;
        }
    }

    /// Adds to each diagonal entry this `share` of its magnitude or, if it is negligible, of the largest.
    pub fn regularise(&mut self, share: f64) {
        let largest = max_abs(self.diagonal());
        for end in &self.starts[1..] {
            let at = *end as usize - 1;
            let magnitude = self.upper[at].abs();
            let added = share * if magnitude > share * largest { magnitude } else { largest };
            self.upper[at] += added;
            if let Some(entry) = self.lower.get_mut(at) {
                *entry += added;
            }
        }
    }

    /// The equation of a free degree of freedom.
    pub fn equation(&self, dof: usize) -> usize {
        self.equations[dof] as usize
    }

    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(self.dofs.len(), self.dofs.len(), &self.starts, None, &self.rows)
    }

    /// The row and the column of each entry of both triangles, and where it is stored.
    pub fn coordinates(&self) -> impl Iterator<Item = ([u32; 2], usize)> {
        (0..self.dofs.len() as u32).flat_map(move |column| {
            self.column(column as usize).flat_map(move |at| {
                let row = self.rows[at];
                [([row, column], at), ([column, row], at)].into_iter().take(if row == column { 1 } else { 2 })
            })
        })
    }

    /// The row, the column and the value of each entry of both triangles.
    pub fn entries(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        let lower = self.transposed_entries();
        self.coordinates().map(move |([row, column], at)| (row, column, if row > column { lower[at] } else { self.upper[at] }))
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let threads = rayon::current_num_threads().min(MAX_PRODUCT_THREADS);
        if self.rows.len() < MIN_PARALLEL_ENTRIES || threads == 1 {
            return self.partial_product(0..vector.len(), vector);
        }
        let first_column = |part: usize| self.starts.partition_point(|start| (*start as usize) < self.rows.len() * part / threads);
        let of_part = |part: usize| self.partial_product(first_column(part)..first_column(part + 1), vector);
        let mut parts: Vec<Vec<f64>> = (0..threads).into_par_iter().map(of_part).collect();
        let mut product = parts.pop().unwrap_or_default();
        for part in &parts {
            add_scaled(&mut product, part, 1.0);
        }
        product
    }

    /// What these columns of the upper triangle, and their transposes, give to the product.
    fn partial_product(&self, columns: Range<usize>, vector: &[f64]) -> Vec<f64> {
        let lower = self.transposed_entries();
        let mut product = vec![0.0; columns.end];
        for (column, value) in columns.clone().zip(&vector[columns]) {
            let diagonal = self.column(column).end - 1;
            let above = self.column(column).start..diagonal;
            let mut sum = self.upper[diagonal] * value;
            for ((row, upper), lower) in self.rows[above.clone()].iter().zip(&self.upper[above.clone()]).zip(&lower[above]) {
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
    let mut cliques_of = vec![Vec::new(); count];
    for clique in cliques {
        for vertex in clique {
            cliques_of[*vertex as usize].push(clique);
        }
    }
    let mut last_seen_by = vec![u32::MAX; count];
    let mut all = Vec::with_capacity(count);
    for (vertex, cliques) in (0..).zip(cliques_of) {
        let mut neighbours = Vec::new();
        for &other in cliques.into_iter().flatten() {
            if other != vertex && last_seen_by[other as usize] != vertex {
                last_seen_by[other as usize] = vertex;
                neighbours.push(other);
            }
        }
        all.push(neighbours);
    }
    all
}
