//! Many starts, of which the best go on. The outcome depends on the seed, and not on the threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::FitError;
use super::least_squares::LevenbergMarquardt;
use super::problem::Problem;
use super::starts::start;
use super::term_order::in_given_order;

/// The iterations that every start gets, and the most that the best ones do.
const HEAT: usize = 12;
const FINAL: usize = 300;
/// One start in so many goes on, and the user's own.
const KEPT: usize = 4;

/// What another thread may see of a search, and how it may stop it.
#[derive(Default)]
pub(crate) struct Monitor {
    interrupt: Arc<AtomicBool>,
    iterations: AtomicU64,
    /// The bits of the inverse of the least misfit, which order as it does.
    best: AtomicU64,
}

impl Monitor {
    pub fn new(interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..Self::default() }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Relaxed)
    }

    pub(super) fn note(&self, misfit: f64) {
        self.iterations.fetch_add(1, Relaxed);
        self.best.fetch_max(misfit.recip().to_bits(), Relaxed);
    }

    /// The iterations so far, and the least misfit as a share of the data.
    pub fn progress(&self) -> (u64, f64) {
        (self.iterations.load(Relaxed), f64::from_bits(self.best.load(Relaxed)).recip())
    }
}

pub(super) struct Found {
    pub values: Vec<f64>,
    pub starts: [usize; 2],
}

pub(super) fn search(problem: &Problem<'_>, monitor: &Monitor) -> Result<Found, FitError> {
    let heat = |index: usize| {
        if index > 0 && monitor.is_interrupted() {
            return Err(FitError::Interrupted);
        }
        let mut optimiser =
            LevenbergMarquardt::new(problem, &start(problem, index, &|| monitor.is_interrupted())?, true)?;
        optimiser.run(problem, monitor, HEAT, 1e-6);
        Ok((index, optimiser))
    };
    let (made, failed): (Vec<_>, Vec<_>) =
        (0..problem.settings.starts).into_par_iter().with_max_len(1).map(heat).partition(Result::<_, FitError>::is_ok);
    let mut optimisers: Vec<(usize, LevenbergMarquardt)> = made.into_iter().flatten().collect();
    let count = optimisers.len();
    optimisers.sort_by(|a, b| a.1.cost().total_cmp(&b.1.cost()));
    let has_user_start = problem.free.iter().all(|free| free.start.is_some());
    let goes_on = |(rank, (index, _)): &(usize, (usize, LevenbergMarquardt))| {
        *rank < count.div_ceil(KEPT) || (*index == 0 && has_user_start)
    };
    let mut optimisers: Vec<_> =
        optimisers.into_iter().enumerate().filter(goes_on).map(|(_, optimiser)| optimiser).collect();
    optimisers.par_iter_mut().with_max_len(1).for_each(|(_, optimiser)| optimiser.run(problem, monitor, FINAL, 1e-6));

    // Of those that tie, the earliest start wins, which may be the user's own.
    let least = optimisers.iter().map(|(_, optimiser)| optimiser.cost()).fold(f64::INFINITY, f64::min);
    optimisers.retain(|(_, optimiser)| optimiser.cost() <= (1.0 + 1e-4) * least + 1e-20 * problem.data.norm_squared());
    let Some((_, best)) = optimisers.iter().min_by_key(|(index, _)| *index) else {
        return Err(failed.into_iter().find_map(Result::err).unwrap_or(FitError::NoStart));
    };
    let recalled = with_runaways_recalled(problem, monitor, best);
    // Without logarithms, a parameter can land on a bound of zero.
    let mut polished = LevenbergMarquardt::new(problem, &recalled.as_ref().unwrap_or(best).values(), false)?;
    polished.run(problem, monitor, FINAL / 10, 1e-10);
    let values = with_idle_at_start(problem, in_given_order(problem, polished.values()));
    Ok(Found { values, starts: [count, optimisers.len()] })
}

/// While the others are far out, a modulus may run off to where its gradient vanishes. This restarts it.
/// None if the result is no better.
fn with_runaways_recalled(
    problem: &Problem<'_>,
    monitor: &Monitor,
    best: &LevenbergMarquardt,
) -> Option<LevenbergMarquardt> {
    let found = best.values();
    let recall = |(free, value): (_, &f64)| problem.scales.recall(free, *value).unwrap_or(*value);
    let values: Vec<f64> = problem.free.iter().zip(&found).map(recall).collect();
    let mut optimiser = (values != found).then(|| LevenbergMarquardt::new(problem, &values, true))?.ok()?;
    optimiser.run(problem, monitor, FINAL, 1e-6);
    (optimiser.cost() < best.cost()).then_some(optimiser)
}

/// A parameter that the tests do not see goes back to the user's value, and keeps none that was drawn.
fn with_idle_at_start(problem: &Problem<'_>, mut values: Vec<f64>) -> Vec<f64> {
    let Ok(best) = problem.residuals(&values) else { return values };
    for (index, free) in problem.free.iter().enumerate() {
        let Some(start) = free.start else { continue };
        let found = std::mem::replace(&mut values[index], free.clamp(start));
        if !problem.residuals(&values).is_ok_and(|residuals| (residuals - &best).norm() <= 1e-11 * problem.data.norm())
        {
            values[index] = found;
        }
    }
    values
}
