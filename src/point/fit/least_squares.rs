//! The method of Levenberg and Marquardt within bounds. A trial that fails is a step that is refused.
//!
//! The crates that offer the method have no bounds, or end at the first failure.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::creep::CreepReparametrisation;
use super::parameters::Axis;
use super::problem::Problem;
use super::{FitError, Monitor};

const STRIDE: f64 = 1e-7;
/// A derivative below this share of the data is the round-off of a difference.
const NOISE: f64 = 2e-8;
const MAX_REFUSALS: usize = 25;

/// One run of the optimiser, which can be taken up again.
pub(super) struct LevenbergMarquardt {
    axes: Vec<Axis>,
    reparametrisations: Vec<CreepReparametrisation>,
    at: DVector<f64>,
    residuals: DVector<f64>,
    damping: f64,
    /// The largest norm that each column of the Jacobian has had, which makes the damping blind to units.
    sizes: DVector<f64>,
    /// How many steps in a row have gained next to nothing.
    idle: usize,
}

impl LevenbergMarquardt {
    pub fn new(problem: &Problem<'_>, values: &[f64], may_be_logarithmic: bool) -> Result<Self, FitError> {
        let axis = |free| Axis::new(free, problem.scales.typical(free), may_be_logarithmic);
        let axes: Vec<Axis> = problem.free.iter().map(axis).collect();
        let (reparametrisations, mut values) = (CreepReparametrisation::all(problem), values.to_vec());
        reparametrisations.iter().for_each(|change| change.apply(&mut values));
        let at = DVector::from_fn(axes.len(), |i, _| axes[i].coordinate(values[i]));
        let mut optimiser = Self {
            sizes: DVector::zeros(axes.len()),
            axes,
            reparametrisations,
            at,
            residuals: DVector::zeros(0),
            damping: 1e-2,
            idle: 0,
        };
        optimiser.residuals = problem.residuals(&optimiser.values())?;
        Ok(optimiser)
    }

    pub fn cost(&self) -> f64 {
        self.residuals.norm_squared()
    }

    pub fn values(&self) -> Vec<f64> {
        self.values_at(&self.at)
    }

    fn values_at(&self, at: &DVector<f64>) -> Vec<f64> {
        let mut values: Vec<f64> =
            self.axes.iter().zip(at.iter()).map(|(axis, coordinate)| axis.value(*coordinate)).collect();
        self.reparametrisations.iter().for_each(|change| change.undo(&mut values));
        values
    }

    /// The Jacobian, by forward differences, or backward ones at a bound or a failure.
    fn jacobian(&self, problem: &Problem<'_>, monitor: &Monitor) -> DMatrix<f64> {
        let column = |j: usize| {
            let (axis, at) = (self.axes[j], self.at[j]);
            let stride = STRIDE * if axis.is_logarithmic { 10.0 } else { at.abs().max(1e-3) };
            let slope = |stride: f64| {
                let mut moved = self.at.clone();
                moved[j] += stride;
                let is_allowed = (axis.bounds[0]..=axis.bounds[1]).contains(&moved[j]) && !monitor.is_interrupted();
                Some((is_allowed.then(|| problem.residuals(&self.values_at(&moved)))?.ok()? - &self.residuals) / stride)
            };
            slope(stride).or_else(|| slope(-stride)).unwrap_or_else(|| DVector::zeros(self.residuals.len()))
        };
        DMatrix::from_columns(&(0..self.axes.len()).into_par_iter().map(column).collect::<Vec<_>>())
    }

    /// Until `iterations` are done, or three steps in a row gain less than `tolerance` of the cost.
    pub fn run(&mut self, problem: &Problem<'_>, monitor: &Monitor, iterations: usize, tolerance: f64) {
        for _ in 0..iterations {
            if self.idle >= 3 || monitor.is_interrupted() || self.cost() <= 1e-28 * problem.data.norm_squared() {
                return;
            }
            let (before, jacobian) = (self.cost(), self.jacobian(problem, monitor));
            let has_moved = self.step(problem, monitor, &jacobian);
            self.idle = if !has_moved {
                3
            } else if before - self.cost() < tolerance * before {
                self.idle + 1
            } else {
                0
            };
            monitor.note((self.cost() / problem.data.norm_squared()).sqrt());
        }
    }

    fn step(&mut self, problem: &Problem<'_>, monitor: &Monitor, jacobian: &DMatrix<f64>) -> bool {
        let (gradient, normal) = (jacobian.tr_mul(&self.residuals), jacobian.tr_mul(jacobian));
        self.sizes = self.sizes.zip_map(&normal.diagonal(), |size, square| (0.5 * size).max(square.sqrt()));
        // A parameter that is pressed against its bound stays out of this step, as does one with no effect.
        let is_held = |j: &usize| {
            let (at, [low, high]) = (self.at[*j], self.axes[*j].bounds);
            (at <= low && gradient[*j] > 0.0)
                || (at >= high && gradient[*j] < 0.0)
                || normal[(*j, *j)] <= NOISE.powi(2) * problem.data.norm_squared()
        };
        let moving: Vec<usize> = (0..self.axes.len()).filter(|j| !is_held(j)).collect();
        let floor = 1e-4 * self.residuals.norm();
        let sizes = self.sizes.select_rows(&moving).map(|size| size.max(floor));
        let scaled = normal.select_rows(&moving).select_columns(&moving).component_div(&(&sizes * sizes.transpose()));

        for refusals in (0..MAX_REFUSALS).take_while(|_| !moving.is_empty() && !monitor.is_interrupted()) {
            let damped = &scaled + DMatrix::identity(moving.len(), moving.len()) * self.damping;
            let direction = damped.cholesky().map(|factors| {
                -factors.solve(&gradient.select_rows(&moving).component_div(&sizes)).component_div(&sizes)
            });
            let mut next = self.at.clone();
            for (j, change) in moving.iter().zip(direction.iter().flatten()) {
                let axis = self.axes[*j];
                let change = change.clamp(-axis.longest_step, axis.longest_step);
                next[*j] = (next[*j] + change).max(axis.bounds[0]).min(axis.bounds[1]);
            }
            let promised = self.cost() - (&self.residuals + jacobian * (&next - &self.at)).norm_squared();
            if direction.is_some() && promised.abs() <= 1e-14 * self.cost() {
                return false;
            }
            if let Some(Ok(residuals)) = (promised > 0.0).then(|| problem.residuals(&self.values_at(&next)))
                && residuals.norm_squared() < self.cost()
            {
                // Nielsen's rule.
                let gain = (self.cost() - residuals.norm_squared()) / promised;
                self.damping = (self.damping * (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.1)).max(1e-14);
                (self.at, self.residuals) = (next, residuals);
                return true;
            }
            self.damping *= 2.0 * (2.0 + refusals as f64);
        }
        false
    }
}
