//! The dominant eigenpairs of an operator that is self-adjoint in some metric, by the method of Lanczos (1950), in
//! blocks (Ruhe 1979).
//!
//! One run sees no more vectors of a multiple eigenvalue than a block has. So what converges is locked, and if there may
//! be more, new runs start clear of it, until one finds nothing better.

use std::sync::atomic::{AtomicBool, Ordering};

use faer::{Mat, Side};
use rayon::prelude::*;

use super::{Matrix, Solver, dot};
use crate::fem::element::add_scaled;

/// Of an eigenvalue: the residual of one that is locked, and of one that only has to be seen to be unwanted.
const CONVERGED: f64 = 1e-10;
const SEEN: f64 = 1e-3;
/// Of the largest eigenvalue of a run: round-off spoils a smaller one, which waits for the next run.
const SPOILED: f64 = 1e-6;
/// Of the largest of all: a smaller one is zero.
const NOTHING: f64 = 1e-15;
/// Of the largest image: a shorter remainder adds nothing to a basis.
const CLOSED: f64 = 1e-12;
const MAX_IDLE_RUNS: usize = 20;
pub(super) const WIDTH: usize = 4;
/// Eigenvalues that differ by a smaller share may hide one another.
const CLUSTER: f64 = 1e-2;

pub(in crate::fem) struct Problem<'a> {
    /// The operator is `factor`, or else the metric, and then the inverse of what `solver` has factorised.
    pub solver: &'a mut Solver,
    pub factor: Option<&'a Matrix>,
    pub metric: &'a Matrix,
    pub count: usize,
    /// The eigenvalues with the highest rank are wanted, if that exceeds `floor`.
    pub rank: fn(f64) -> f64,
    pub floor: f64,
    pub interrupt: &'a AtomicBool,
}

/// Of unit length, with the metric times it.
struct Unit {
    vector: Vec<f64>,
    weighted: Vec<f64>,
}

/// An eigenpair of the banded matrix, with the residual that it has in the whole problem.
struct Ritz {
    value: f64,
    residual: f64,
    weights: Vec<f64>,
}

impl Ritz {
    fn is_converged(&self) -> bool {
        self.residual <= CONVERGED * self.value.abs()
    }
}

/// The pairs of a run that are wanted; whether it may end; and whether no others can lie hidden among them.
struct Selection {
    kept: Vec<Ritz>,
    is_settled: bool,
    is_whole: bool,
}

/// Returns the share of each unit that was in it.
fn clear_of<'u>(vector: &mut [f64], units: impl Iterator<Item = &'u Unit> + Clone) -> Vec<f64> {
    let mut shares = vec![0.0; units.clone().count()];
    // Twice is enough.
    for _ in 0..2 {
        for (unit, sum) in units.clone().zip(&mut shares) {
            let share = dot(vector, &unit.weighted);
            add_scaled(vector, &unit.vector, -share);
            *sum += share;
        }
    }
    shares
}

fn normalised(metric: &Matrix, mut vector: Vec<f64>) -> (Unit, f64) {
    let mut weighted = metric.times(&vector);
    let length = dot(&vector, &weighted).max(0.0).sqrt();
    vector.iter_mut().chain(&mut weighted).for_each(|entry| *entry /= length);
    (Unit { vector, weighted }, length)
}

/// Makes `vectors` normal to the `locked` ones and to `basis`, and adds to that those of which more is left than `least`
/// gives. Returns each in terms of the basis.
fn extend(
    metric: &Matrix,
    locked: &[(f64, Unit)],
    basis: &mut Vec<Unit>,
    mut vectors: Vec<Vec<f64>>,
    least: impl Fn(&[Vec<f64>]) -> f64,
) -> Vec<Vec<f64>> {
    let clear = |vector: &mut [f64], basis: &[Unit]| {
        clear_of(vector, locked.iter().map(|(_, unit)| unit).chain(basis)).split_off(locked.len())
    };
    let mut columns: Vec<Vec<f64>> = vectors.par_iter_mut().map(|vector| clear(vector, basis)).collect();
    let (known, least) = (basis.len(), least(&columns));
    for (mut vector, column) in vectors.into_iter().zip(&mut columns) {
        let square = dot(&vector, &vector);
        column.extend(clear_of(&mut vector, basis[known..].iter()));
        // What is left after a cancellation has the round-off of all the others in it.
        if dot(&vector, &vector) < 1e-4 * square {
            add_scaled(column, &clear(&mut vector, basis), 1.0);
        }
        let (unit, length) = normalised(metric, vector);
        if length > least && basis.len() + locked.len() < unit.vector.len() {
            column.push(length);
            basis.push(unit);
        }
    }
    columns
}

fn combination(basis: &[Unit], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; basis[0].vector.len()];
    basis.iter().zip(weights).for_each(|(unit, weight)| add_scaled(&mut sum, &unit.vector, *weight));
    sum
}

impl Problem<'_> {
    /// By falling rank, each of unit length in the metric. None if they do not converge.
    pub fn solve(mut self) -> Option<Vec<(f64, Vec<f64>)>> {
        let (mut locked, mut random, mut idle) = (Vec::<(f64, Unit)>::new(), fastrand::Rng::with_seed(1), 0);
        let mut unfinished: Vec<Vec<f64>> = Vec::new();
        while idle < MAX_IDLE_RUNS {
            let (is_fresh, mut seeds) = (unfinished.is_empty(), std::mem::take(&mut unfinished));
            seeds.resize_with(WIDTH, || self.metric.dofs.iter().map(|_| random.f64() - 0.5).collect());
            let starts = Some(self.start(seeds, &locked)).filter(|starts| !starts.is_empty());
            let Some(starts) = starts else { break };
            let (basis, Selection { kept, is_whole, .. }) = self.run(starts, &locked)?;
            if kept.is_empty() && is_fresh {
                break;
            }
            let vectors: Vec<Vec<f64>> = kept.par_iter().map(|ritz| combination(&basis, &ritz.weights)).collect();
            let pairs = kept.iter().zip(vectors);
            let (converged, others): (Vec<_>, Vec<_>) = pairs.partition(|(ritz, _)| ritz.is_converged());
            for (place, (_, vector)) in others.into_iter().enumerate() {
                match unfinished.get_mut(place % WIDTH) {
                    Some(sum) => add_scaled(sum, &vector, 1.0),
                    None => unfinished.push(vector),
                }
            }
            let (values, units): (Vec<f64>, Vec<Unit>) =
                converged.into_iter().map(|(ritz, vector)| (ritz.value, normalised(self.metric, vector).0)).unzip();
            let (count, least) = (locked.len(), NOTHING * largest(&locked));
            for (value, image) in values.into_iter().zip(self.images(&units)) {
                let mut unit = Vec::new();
                extend(self.metric, &locked, &mut unit, vec![image], |_| least);
                locked.extend(unit.pop().map(|unit| (value, unit)));
            }
            idle = if locked.len() > count { 0 } else { idle + 1 };
            locked.sort_by(|a, b| (self.rank)(b.0).total_cmp(&(self.rank)(a.0)));
            if is_whole && count == 0 && locked.len() == self.count {
                break;
            }
        }
        let pairs = locked.into_iter().filter(|(value, _)| (self.rank)(*value) > self.floor);
        (idle < MAX_IDLE_RUNS).then(|| pairs.take(self.count).map(|(value, unit)| (value, unit.vector)).collect())
    }

    fn images(&mut self, units: &[Unit]) -> Vec<Vec<f64>> {
        let factor = self.factor;
        let product = |unit: &Unit| factor.map_or_else(|| unit.weighted.clone(), |factor| factor.times(&unit.vector));
        let mut images: Vec<Vec<f64>> = units.par_iter().map(product).collect();
        self.solver.divide_each(&mut images);
        images
    }

    /// The operator rids them of what the metric cannot see. None is left if all is in the locked vectors.
    fn start(&mut self, seeds: Vec<Vec<f64>>, locked: &[(f64, Unit)]) -> Vec<Unit> {
        let (metric, mut clear, mut starts) = (self.metric, Vec::new(), Vec::new());
        extend(
            metric,
            locked,
            &mut clear,
            seeds.into_iter().map(|own| normalised(metric, own).0.vector).collect(),
            |_| 1e-7,
        );
        let images = self.images(&clear);
        let peak = images.iter().map(|image| dot(image, &metric.times(image)).sqrt()).fold(0.0, f64::max);
        extend(metric, locked, &mut starts, images, |_| (NOTHING * largest(locked)).max(CLOSED * peak));
        starts
    }

    /// Its basis, and those of its pairs that are wanted. Not all of them may have converged.
    fn run(&mut self, mut basis: Vec<Unit>, locked: &[(f64, Unit)]) -> Option<(Vec<Unit>, Selection)> {
        let (mut columns, mut check, mut peak) = (Vec::<Vec<f64>>::new(), 6, 0.0_f64);
        let highest =
            |columns: &[Vec<f64>], peak: f64| columns.iter().flatten().fold(peak, |peak, own| peak.max(own.abs()));
        while !self.interrupt.load(Ordering::Relaxed) {
            let images = self.images(&basis[columns.len()..]);
            let added = extend(self.metric, locked, &mut basis, images, |own| CLOSED * highest(own, peak));
            added.iter().flatten().all(|entry| entry.is_finite()).then_some(())?;
            peak = highest(&added, peak);
            columns.extend(added);
            let is_full = basis.len() == columns.len() || columns.len() >= 4 * self.count + 120;
            if is_full || columns.len() >= check {
                let selection = self.select(ritz_pairs(&columns, basis.len())?, locked);
                if is_full || selection.is_settled {
                    return Some((basis, selection));
                }
                check = columns.len() + columns.len() / 24;
            }
        }
        None
    }

    fn select(&self, mut pairs: Vec<Ritz>, locked: &[(f64, Unit)]) -> Selection {
        let (rank, peak) = (self.rank, pairs.iter().map(|ritz| ritz.value.abs()).fold(0.0, f64::max));
        let floor = self.floor.max(1e3 * NOTHING * largest(locked));
        pairs.sort_by(|a, b| rank(b.value).total_cmp(&rank(a.value)));
        let is_wanted = |(place, ritz): &(usize, &Ritz)| {
            let better = locked.partition_point(|(value, _)| rank(*value) >= rank(ritz.value) * (1.0 - 1e-9));
            better + place < self.count && rank(ritz.value) > floor
        };
        let wanted = pairs.iter().enumerate().take_while(is_wanted).count();
        let is_clear = pairs.get(wanted).is_some_and(|next| wanted > 0 || next.residual <= SEEN * next.value.abs());
        let is_clean = |ritz: &Ritz| ritz.value.abs() >= SPOILED * peak;
        // Eigenvalues that hide wanted ones are locked, even if they are not wanted themselves.
        let is_hidden = !pairs[..wanted].iter().all(is_clean);
        let is_passed = |next: &Ritz| wanted > 0 && rank(next.value) + next.residual < rank(pairs[wanted - 1].value);
        let is_crowded = |own: &[Ritz]| rank(own[WIDTH - 1].value) > (1.0 - CLUSTER) * rank(own[0].value);
        let is_whole = !is_hidden
            && pairs.get(wanted).is_some_and(|next| next.residual <= SEEN * next.value.abs() && is_passed(next))
            && !pairs.windows(WIDTH).take(wanted).any(is_crowded);
        let is_kept = |(place, ritz): &(usize, Ritz)| is_clean(ritz) && (*place < wanted || is_hidden);
        let kept: Vec<Ritz> = pairs.into_iter().enumerate().filter(is_kept).map(|(_, ritz)| ritz).collect();
        Selection { is_settled: is_clear && kept.iter().all(Ritz::is_converged), kept, is_whole }
    }
}

fn largest(locked: &[(f64, Unit)]) -> f64 {
    locked.first().map_or(0.0, |(value, _)| value.abs())
}

/// Each column is the image of a vector of the basis, in terms of all `count` of them.
fn ritz_pairs(columns: &[Vec<f64>], count: usize) -> Option<Vec<Ritz>> {
    let (size, entry) = (columns.len(), |row: usize, column: usize| columns[column].get(row).copied().unwrap_or(0.0));
    let eigen = Mat::from_fn(size, size, entry).self_adjoint_eigen(Side::Lower).ok()?;
    let pair = |index: usize| {
        let weights: Vec<f64> = eigen.U().col(index).iter().copied().collect();
        let beyond = |row: usize| (0..size).map(|column| entry(row, column) * weights[column]).sum::<f64>();
        Ritz { value: eigen.S()[index], residual: (size..count).map(beyond).fold(0.0, f64::hypot), weights }
    };
    Some((0..size).map(pair).collect())
}
