//! The iteration for plane and uniaxial stress: it finds the strains at which some components of the stress vanish.
//! The consistent tangent follows by static condensation.

use nalgebra::Vector6;

use crate::law::Definition;
use crate::law::prelude::*;
use crate::tensor::{simple_shear, solve_among};

/// Residuals, relative to the stress: the one to aim for, and the one to accept when that fails.
const AIM: f64 = 1e-14;
const ACCEPT: f64 = 1e-10;
const MAX_ITERATIONS: usize = 50;
const MAX_PROBES: usize = 40;
/// The largest change of a logarithmic strain in one stride.
const LONGEST_STRIDE: f64 = 0.5;

pub(super) const AXES: [Sym; 3] =
    [Sym::diagonal([1.0, 0.0, 0.0]), Sym::diagonal([0.0, 1.0, 0.0]), Sym::diagonal([0.0, 0.0, 1.0])];

/// Logarithmic strains along three axes, and then the engineering shears 12, 13 and 23.
type Strains = Vector6<f64>;

pub(super) struct ZeroStressIteration<'a> {
    pub inner: &'a Definition,
    pub step: &'a Step,
    /// The further logarithmic strain with which the step starts.
    pub start: Sym,
    /// n ⊗ n for three orthonormal axes.
    pub axes: [Sym; 3],
    /// The further shears at both ends. Those that are free end where they must.
    pub shears: [[f64; 3]; 2],
    /// Which of the [`Strains`] are free of stress.
    pub is_free: [bool; 6],
}

/// The inner law at one set of further strains.
pub(super) struct Iterate {
    pub strains: Strains,
    pub response: Response,
    /// The derivative of the Cauchy stress.
    pub derivative: Tangent,
}

impl<'a> ZeroStressIteration<'a> {
    /// All but the first `held` axes are free of stress, and nothing is sheared.
    pub fn along(inner: &'a Definition, step: &'a Step, start: Sym, axes: [Sym; 3], held: usize) -> Self {
        let is_free = std::array::from_fn(|i| (held..3).contains(&i));
        Self { inner, step, start, axes, shears: [[0.0; 3]; 2], is_free }
    }

    /// The logarithmic part of `strains`.
    pub fn tensor(&self, strains: &Strains) -> Sym {
        self.axes[0] * strains[0] + self.axes[1] * strains[1] + self.axes[2] * strains[2]
    }

    /// The components of `stress` that must vanish.
    fn residual(&self, stress: Sym) -> Strains {
        Strains::from_fn(|i, _| match i {
            _ if !self.is_free[i] => 0.0,
            0..3 => self.axes[i].dot(stress),
            _ => stress.0[i],
        })
    }

    /// The change of the stress for a further small strain `stretch`, and a change of the shears.
    pub fn change(&self, at: &Iterate, stretch: Sym, shears: [f64; 3]) -> Sym {
        let sheared = shears_of(&at.strains);
        if !self.step.is_finite_strain() || (sheared == [0.0; 3] && shears == [0.0; 3]) {
            return at.derivative.apply(stretch + Sym::symmetric_part(&simple_shear(shears)));
        }
        let shear = Mat3::identity() + simple_shear(sheared);
        let gradient = (shear * stretch.matrix() + simple_shear(shears)) * shear.try_inverse().unwrap_or(shear);
        let rate = Sym::symmetric_part(&gradient);
        at.derivative.apply(rate) + at.response.stress.convect(&(gradient - rate.matrix()))
    }

    pub fn effect(&self, at: &Iterate, strains: &Strains) -> Sym {
        self.change(at, self.tensor(strains), shears_of(strains))
    }

    /// The free strains that cancel `stress`, and whether no others would.
    pub fn cancel(&self, at: &Iterate, stress: Sym) -> (Strains, bool) {
        let column = |j: usize| {
            if self.is_free[j] { self.residual(self.effect(at, &Strains::ith(j, 1.0))).into() } else { [0.0; 6] }
        };
        let (columns, right) = (std::array::from_fn(column), -self.residual(stress));
        let (strains, is_unique) = solve_among(self.is_free, columns, right.into(), 1e-14 * at.derivative.peak());
        (strains.into(), is_unique)
    }

    fn step_to(&self, strains: &Strains) -> Step {
        self.step.stretched([self.start, self.tensor(strains)]).sheared([self.shears[0], shears_of(strains)])
    }

    fn evaluate(&self, step: &Step, strains: Strains, old: &[f64], new: &mut [f64]) -> Result<Iterate, Failure> {
        step.check()?;
        let mut derivative = Tangent::default();
        let response = self.inner.law.update(step, old, new, Some(&mut derivative))?;
        if step.is_finite_strain() {
            derivative.add_outer(-response.stress, Sym::IDENTITY);
        }
        if response.stress.norm().is_finite() {
            Ok(Iterate { strains, response, derivative })
        } else {
            Err(Failure::Overflow)
        }
    }

    fn at(&self, strains: Strains, old: &[f64], new: &mut [f64]) -> Result<Iterate, Failure> {
        self.evaluate(&self.step_to(&strains), strains, old, new)
    }

    /// Every iteration starts from `old`, and the last one leaves its state in `new`.
    pub fn solve(&self, old: &[f64], new: &mut [f64]) -> Result<Iterate, Failure> {
        let unreleased = Strains::from_fn(|i, _| match i {
            0..3 => f64::from(self.is_free[i]) * self.axes[i].dot(self.start),
            _ => self.shears[usize::from(!self.is_free[i])][i - 3],
        });
        // An empty step gives the elastic stiffness. With it, the first guess keeps a rubber's volume.
        let still = self.step_to(&unreleased);
        let rest = self.evaluate(&still.at_start(), unreleased, old, new)?;
        let elastic = |stress: Sym| self.cancel(&rest, stress).0;
        let guess = elastic(rest.derivative.apply(still.increment().strain));
        let mut at = self.at(unreleased + guess, old, new)?;

        let strain_size = if self.step.is_finite_strain() {
            1.0
        } else {
            still.strain(StrainMeasure::Logarithmic).value.norm() + self.start.norm() + guess.amax()
        };
        let noise = 0.5 * f64::EPSILON * strain_size * rest.derivative.peak().max(at.derivative.peak());
        let is_within = |tolerance: f64, floor: f64, at: &Iterate| {
            self.residual(at.response.stress).amax() <= tolerance * at.response.stress.norm() + floor
        };
        let mut was_close = self.step.is_empty();
        for _ in 0..MAX_ITERATIONS {
            let is_close = is_within(ACCEPT, 64.0 * noise, &at);
            if is_within(AIM, noise, &at) || (is_close && was_close) {
                // In a rubber the residual is a pressure from round-off, which the other stresses share.
                at.response.stress = self.condensed(&rest, at.response.stress);
                return Ok(at);
            }
            was_close = is_close;
            let change = match self.cancel(&at, at.response.stress) {
                (newton, true) if newton.dot(&self.residual(at.response.stress)) < 0.0 => newton,
                _ => elastic(at.response.stress),
            };
            if change == Strains::zeros() {
                break;
            }
            at = self.search(&at, change * (LONGEST_STRIDE / change.amax()).min(1.0), old, new)?;
        }
        Err(Failure::NoConvergence)
    }

    /// Goes along `change` until the residual along it has halved. Hysteresis has kinks, and a
    /// soil's apex is flat, so the root is bracketed and bisected if need be.
    fn search(&self, from: &Iterate, change: Strains, old: &[f64], new: &mut [f64]) -> Result<Iterate, Failure> {
        let along = |at: &Iterate| change.dot(&self.residual(at.response.stress));
        let (mut short, mut long, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..MAX_PROBES {
            match self.at(from.strains + change * length, old, new) {
                Ok(at) if along(&at).abs() <= 0.5 * along(from).abs() => return Ok(at),
                Ok(at) if along(&at) < 0.0 && 2.0 * length * change.amax() > LONGEST_STRIDE && long.is_infinite() => {
                    return Ok(at);
                }
                Ok(at) if along(&at) < 0.0 => short = length,
                Err(failure) if !failure.is_recoverable() => return Err(failure),
                _ => long = length,
            }
            length = if long.is_finite() { 0.5 * (short + long) } else { 2.0 * length };
        }
        self.at(from.strains + change * short, old, new)
    }

    /// `change` of the stress, with what the free strains add to keep their stress at zero.
    pub fn condensed(&self, at: &Iterate, change: Sym) -> Sym {
        change + self.effect(at, &self.cancel(at, change).0)
    }
}

fn shears_of(strains: &Strains) -> [f64; 3] {
    [strains[3], strains[4], strains[5]]
}
