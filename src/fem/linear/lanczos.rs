//! The dominant eigenpairs of an operator A⁻¹ B that is self-adjoint in the inner product of some matrix, by the block method of
//! Lanczos (1950) and Ruhe (1979), with full reorthogonalisation.
//!
//! One run finds no more vectors of a multiple eigenvalue than a block has. So the pairs that converge are locked, and if there may
//! be more, new runs start orthogonal to them, until one finds nothing better.

use std::sync::atomic::{AtomicBool, Ordering};

use faer::{Mat, Side};
use rayon::prelude::*;

use super::{DirectSolver, Matrix};
use crate::fem::dofs::{add_scaled, dot, max_abs};

pub(super) const BLOCK_SIZE: usize = 4;
/// The relative residual of a pair that is locked, and of one that only has to be seen to be unwanted.
const TOLERANCE: f64 = 1e-10;
const LOOSE_TOLERANCE: f64 = 1e-3;
/// Round-off spoils an eigenvalue below this share of the largest of its run, so it waits for the next run.
const DYNAMIC_RANGE: f64 = 1e-6;
/// An eigenvalue below this share of the largest of all is zero.
const ROUND_OFF: f64 = 1e-15;
/// A new vector of which less than this share is left after orthogonalisation adds nothing to a basis.
const BREAKDOWN: f64 = 1e-12;
/// Eigenvalues that differ by a smaller share form a cluster, in which some may not show.
const CLUSTER_WIDTH: f64 = 1e-2;
const MAX_FRUITLESS_RUNS: usize = 20;

pub(in crate::fem) struct Problem<'a> {
    /// It holds the factors of A.
    pub solver: &'a mut DirectSolver,
    /// B, unless that is the matrix of the inner product.
    pub multiplier: Option<&'a Matrix>,
    pub inner_product: &'a Matrix,
    pub wanted: Wanted,
    pub interrupt: &'a AtomicBool,
}

/// The `count` eigenvalues of the highest priority, of those whose priority exceeds `least_priority`.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Wanted {
    pub count: usize,
    /// The priority of an eigenvalue is its value. Otherwise it is its magnitude.
    pub is_signed: bool,
    pub least_priority: f64,
}

/// A vector of unit length, and the matrix of the inner product times it.
struct UnitVector {
    vector: Vec<f64>,
    weighted: Vec<f64>,
}

struct LockedPair {
    value: f64,
    unit: UnitVector,
}

/// An eigenpair of the projected matrix, with the residual that it has in the whole problem.
struct RitzPair {
    value: f64,
    residual: f64,
    coordinates: Vec<f64>,
}

/// The Ritz pairs of a run that are of use.
struct Selection {
    pairs: Vec<RitzPair>,
    /// The run may end.
    is_converged: bool,
    /// No other wanted eigenvalue can lie hidden among them.
    is_complete: bool,
}

impl Wanted {
    fn priority(&self, eigenvalue: f64) -> f64 {
        if self.is_signed { eigenvalue } else { eigenvalue.abs() }
    }
}

impl RitzPair {
    fn meets(&self, tolerance: f64) -> bool {
        self.residual <= tolerance * self.value.abs()
    }

    fn vector(&self, basis: &[UnitVector]) -> Vec<f64> {
        let mut sum = vec![0.0; basis[0].vector.len()];
        for (unit, coordinate) in basis.iter().zip(&self.coordinates) {
            add_scaled(&mut sum, &unit.vector, *coordinate);
        }
        sum
    }
}

fn largest_eigenvalue(locked: &[LockedPair]) -> f64 {
    locked.first().map_or(0.0, |pair| pair.value.abs())
}

/// Gram-Schmidt, twice. Returns the component of `vector` along each unit vector.
fn orthogonalise<'u>(vector: &mut [f64], units: impl Iterator<Item = &'u UnitVector> + Clone) -> Vec<f64> {
    let mut components = vec![0.0; units.clone().count()];
    for _ in 0..2 {
        for (unit, sum) in units.clone().zip(&mut components) {
            let component = dot(vector, &unit.weighted);
            add_scaled(vector, &unit.vector, -component);
            *sum += component;
        }
    }
    components
}

/// The unit vector, and the length that it had.
fn normalise(inner_product: &Matrix, mut vector: Vec<f64>) -> (UnitVector, f64) {
    let mut weighted = inner_product.times(&vector);
    let length = dot(&vector, &weighted).max(0.0).sqrt();
    for entry in vector.iter_mut().chain(&mut weighted) {
        *entry /= length;
    }
    (UnitVector { vector, weighted }, length)
}

/// Orthogonalises `vectors` against the `locked` ones and the `basis`, and adds them to that. A vector is dropped if less is
/// left of it than `least_length` gives for the components found. Returns the coordinates of each in the basis.
fn extend_basis(
    inner_product: &Matrix,
    locked: &[LockedPair],
    basis: &mut Vec<UnitVector>,
    mut vectors: Vec<Vec<f64>>,
    least_length: impl Fn(&[Vec<f64>]) -> f64,
) -> Vec<Vec<f64>> {
    let against_all = |vector: &mut [f64], basis: &[UnitVector]| {
        orthogonalise(vector, locked.iter().map(|pair| &pair.unit).chain(basis)).split_off(locked.len())
    };
    let mut columns: Vec<Vec<f64>> = vectors.par_iter_mut().map(|vector| against_all(vector, basis)).collect();
    let old_size = basis.len();
    let least_length = least_length(&columns);
    for (mut vector, column) in vectors.into_iter().zip(&mut columns) {
        let square = dot(&vector, &vector);
        column.extend(orthogonalise(&mut vector, basis[old_size..].iter()));
        // What is left after a cancellation has the round-off of all the other vectors in it.
        if dot(&vector, &vector) < 1e-4 * square {
            add_scaled(column, &against_all(&mut vector, basis), 1.0);
        }
        let (unit, length) = normalise(inner_product, vector);
        if length > least_length && basis.len() + locked.len() < unit.vector.len() {
            column.push(length);
            basis.push(unit);
        }
    }
    columns
}

/// Each column is the image of one vector of the basis, in the coordinates of all `basis_size` of them.
fn ritz_pairs(columns: &[Vec<f64>], basis_size: usize) -> Option<Vec<RitzPair>> {
    let size = columns.len();
    let entry = |row: usize, column: usize| columns[column].get(row).copied().unwrap_or(0.0);
    let eigen = Mat::from_fn(size, size, entry).self_adjoint_eigen(Side::Lower).ok()?;
    let pair = |index: usize| {
        let coordinates: Vec<f64> = eigen.U().col(index).iter().copied().collect();
        let residual_along = |row: usize| (0..size).map(|column| entry(row, column) * coordinates[column]).sum::<f64>();
        RitzPair { value: eigen.S()[index], residual: (size..basis_size).map(residual_along).fold(0.0, f64::hypot), coordinates }
    };
    Some((0..size).map(pair).collect())
}

impl Problem<'_> {
    /// The eigenvalues by falling priority, each with its unit vector. None if they do not converge.
    pub fn solve(mut self) -> Option<Vec<(f64, Vec<f64>)>> {
        let wanted = self.wanted;
        let mut random = fastrand::Rng::with_seed(1);
        let mut locked = Vec::<LockedPair>::new();
        let mut unconverged = Vec::<Vec<f64>>::new();
        let mut fruitless_runs = 0;
        while fruitless_runs < MAX_FRUITLESS_RUNS {
            let is_random_start = unconverged.is_empty();
            let mut seeds = std::mem::take(&mut unconverged);
            seeds.resize_with(BLOCK_SIZE, || self.inner_product.dofs.iter().map(|_| random.f64() - 0.5).collect());
            let first_block = self.first_block(seeds, &locked);
            if first_block.is_empty() {
                break;
            }
            let (basis, selection) = self.run(first_block, &locked)?;
            if selection.pairs.is_empty() && is_random_start {
                break;
            }
            let locked_before = locked.len();
            unconverged = self.lock_converged(&basis, &selection.pairs, &mut locked);
            fruitless_runs = if locked.len() > locked_before { 0 } else { fruitless_runs + 1 };
            locked.sort_by(|a, b| wanted.priority(b.value).total_cmp(&wanted.priority(a.value)));
            if selection.is_complete && locked_before == 0 && locked.len() == wanted.count {
                break;
            }
        }
        if fruitless_runs == MAX_FRUITLESS_RUNS {
            return None;
        }
        locked.retain(|pair| wanted.priority(pair.value) > wanted.least_priority);
        Some(locked.into_iter().take(wanted.count).map(|pair| (pair.value, pair.unit.vector)).collect())
    }

    /// Locks the pairs that have converged. Returns sums of the others, from which the next run can start.
    fn lock_converged(&mut self, basis: &[UnitVector], pairs: &[RitzPair], locked: &mut Vec<LockedPair>) -> Vec<Vec<f64>> {
        let vectors: Vec<Vec<f64>> = pairs.par_iter().map(|pair| pair.vector(basis)).collect();
        let (converged, others): (Vec<_>, Vec<_>) = pairs.iter().zip(vectors).partition(|(pair, _)| pair.meets(TOLERANCE));
        let (values, units): (Vec<f64>, Vec<UnitVector>) =
            converged.into_iter().map(|(pair, vector)| (pair.value, normalise(self.inner_product, vector).0)).unzip();
        // One more application of the operator removes what the inner product cannot see.
        let least_length = ROUND_OFF * largest_eigenvalue(locked);
        for (value, image) in values.into_iter().zip(self.apply(&units)) {
            let mut purified = Vec::new();
            extend_basis(self.inner_product, locked, &mut purified, vec![image], |_| least_length);
            if let Some(unit) = purified.pop() {
                locked.push(LockedPair { value, unit });
            }
        }
        let mut sums = Vec::<Vec<f64>>::new();
        for (index, (_, vector)) in others.into_iter().enumerate() {
            match sums.get_mut(index % BLOCK_SIZE) {
                Some(sum) => add_scaled(sum, &vector, 1.0),
                None => sums.push(vector),
            }
        }
        sums
    }

    /// Applies the operator to each vector.
    fn apply(&mut self, units: &[UnitVector]) -> Vec<Vec<f64>> {
        let multiplier = self.multiplier;
        let product = |unit: &UnitVector| multiplier.map_or_else(|| unit.weighted.clone(), |b| b.times(&unit.vector));
        let mut images: Vec<Vec<f64>> = units.par_iter().map(product).collect();
        self.solver.solve_factored_many(&mut images);
        images
    }

    /// The images of some seeds, orthonormalised. None is left if the locked vectors span the range of the operator.
    fn first_block(&mut self, seeds: Vec<Vec<f64>>, locked: &[LockedPair]) -> Vec<UnitVector> {
        let inner_product = self.inner_product;
        let unit_seeds = seeds.into_iter().map(|seed| normalise(inner_product, seed).0.vector).collect();
        let mut deflated = Vec::new();
        extend_basis(inner_product, locked, &mut deflated, unit_seeds, |_| 1e-7);
        let images = self.apply(&deflated);
        let longest = images.iter().map(|image| dot(image, &inner_product.times(image)).sqrt()).fold(0.0, f64::max);
        let mut block = Vec::new();
        extend_basis(inner_product, locked, &mut block, images, |_| (ROUND_OFF * largest_eigenvalue(locked)).max(BREAKDOWN * longest));
        block
    }

    /// One Lanczos run. Returns its basis and its useful pairs, which may not all have converged.
    fn run(&mut self, mut basis: Vec<UnitVector>, locked: &[LockedPair]) -> Option<(Vec<UnitVector>, Selection)> {
        let max_size = 4 * self.wanted.count + 120;
        let mut columns = Vec::<Vec<f64>>::new();
        let mut next_test = 6;
        let mut largest_entry = 0.0_f64;
        while !self.interrupt.load(Ordering::Relaxed) {
            let images = self.apply(&basis[columns.len()..]);
            let least_length = |new: &[Vec<f64>]| BREAKDOWN * largest_entry.max(max_abs(new.iter().flatten()));
            let new_columns = extend_basis(self.inner_product, locked, &mut basis, images, least_length);
            if !new_columns.iter().flatten().all(|entry| entry.is_finite()) {
                return None;
            }
            largest_entry = largest_entry.max(max_abs(new_columns.iter().flatten()));
            columns.extend(new_columns);
            let must_end = basis.len() == columns.len() || columns.len() >= max_size;
            if must_end || columns.len() >= next_test {
                let selection = self.select(ritz_pairs(&columns, basis.len())?, locked);
                if must_end || selection.is_converged {
                    return Some((basis, selection));
                }
                next_test = columns.len() + columns.len() / 24;
            }
        }
        None
    }

    fn select(&self, mut pairs: Vec<RitzPair>, locked: &[LockedPair]) -> Selection {
        let priority = |pair: &RitzPair| self.wanted.priority(pair.value);
        let least_priority = self.wanted.least_priority.max(1e3 * ROUND_OFF * largest_eigenvalue(locked));
        pairs.sort_by(|a, b| priority(b).total_cmp(&priority(a)));
        let is_wanted = |(index, pair): &(usize, &RitzPair)| {
            let locked_before = locked.partition_point(|other| self.wanted.priority(other.value) >= priority(pair) * (1.0 - 1e-9));
            locked_before + index < self.wanted.count && priority(pair) > least_priority
        };
        let wanted = pairs.iter().enumerate().take_while(is_wanted).count();
        let first_unwanted = pairs.get(wanted);
        let knows_the_wanted = first_unwanted.is_some_and(|next| wanted > 0 || next.meets(LOOSE_TOLERANCE));

        let largest = max_abs(pairs.iter().map(|pair| pair.value));
        let is_accurate = |pair: &RitzPair| pair.value.abs() >= DYNAMIC_RANGE * largest;
        let is_some_spoiled = !pairs[..wanted].iter().all(is_accurate);
        let has_gap = first_unwanted.is_some_and(|next| {
            wanted > 0 && next.meets(LOOSE_TOLERANCE) && priority(next) + next.residual < priority(&pairs[wanted - 1])
        });
        let is_cluster = |block: &[RitzPair]| priority(&block[BLOCK_SIZE - 1]) > (1.0 - CLUSTER_WIDTH) * priority(&block[0]);
        let is_complete = !is_some_spoiled && has_gap && !pairs.windows(BLOCK_SIZE).take(wanted).any(is_cluster);

        // Large eigenvalues that spoil wanted ones are locked, even if they are not wanted themselves.
        if !is_some_spoiled {
            pairs.truncate(wanted);
        }
        pairs.retain(is_accurate);
        Selection { is_converged: knows_the_wanted && pairs.iter().all(|pair| pair.meets(TOLERANCE)), pairs, is_complete }
    }
}
