//! Finds the deformation that meets the prescribed stresses at the end of one step.
//!
//! A history-dependent law answers differently when a step is divided, so the step is not cut here.
//! When Newton's method fails, shares of the same step are solved only to give it a better guess.

use nalgebra::{Matrix6, Vector6};

use super::unknowns::{Balance, Unknowns};
use super::{Control, DriverError, Target};
use crate::law::Response;
use crate::tensor::{Mat3, Sym, Tangent};

/// Residuals, relative to the stress: the one to aim for, and the one to accept where a kink or
/// round-off stops the progress.
const AIM: f64 = 1e-14;
const ACCEPT: f64 = 1e-10;
const MAX_ITERATIONS: usize = 60;
const MAX_HALVINGS: i32 = 12;
const MAX_SHARES: usize = 200;
const SMALLEST_SHARE: f64 = 1e-6;
const MAX_ELASTIC_STRIDES: usize = 40;
/// The largest change of a logarithmic stretch or a shear in one iteration, and of ln J in one share.
/// Some laws lose all their stress at a huge volume, and a longer stride could take that for a solution.
const LONGEST_STRIDE: f64 = 0.5;

/// Calls the law from the start of the step, to a time and temperature and to a deformation.
type Trial<'a> = dyn FnMut(&Target, &Mat3, &mut Tangent) -> Result<Response, DriverError> + 'a;

/// What the last steps suggest of this one.
#[derive(Clone, Copy, Default)]
pub(super) struct Hint {
    pub guess: Option<Mat3>,
    /// The largest term of the elastic tangent, as last found.
    pub stiffness: f64,
}

/// The last call of `trial` is the one that gave the result.
#[inline]
pub(super) fn solve(
    control: Control,
    from: &Target,
    to: &Target,
    hint: &mut Hint,
    trial: &mut Trial<'_>,
) -> Result<Balance, DriverError> {
    let unknowns = Unknowns::new(control);
    let volume = if control.finite_strain { from.deformation.determinant() } else { 1.0 };
    let mut solver = Solver { unknowns, trial, stiffness: hint.stiffness, noise: 0.0, volume };
    if unknowns.are_none() {
        return solver.evaluate(to, unknowns.imposed(&from.deformation, to));
    }
    if let Some(guess) = hint.guess
        && let Ok(Some(balance)) = solver.newton(to, guess)
    {
        return Ok(balance);
    }
    solve_from_rest(solver, from, to, hint)
}

fn solve_from_rest(
    mut solver: Solver<'_, '_>,
    from: &Target,
    to: &Target,
    hint: &mut Hint,
) -> Result<Balance, DriverError> {
    let (unknowns, control) = (solver.unknowns, solver.unknowns.control);
    // An empty step gives the elastic tangent, which is safe for loading and unloading alike.
    let rest = solver.evaluate(from, from.deformation)?;
    solver.stiffness = rest.tangent.peak();
    hint.stiffness = solver.stiffness;

    let (mut solved, mut stride) = (Vec::<(f64, Mat3)>::new(), 1.0_f64);
    let (mut reached, mut failure) = (control.measured(rest.response.stress, &rest.deformation), None);
    for attempt in 0..MAX_SHARES {
        let (done, last) = solved.last().copied().unwrap_or((0.0, from.deformation));
        let share = (done + stride).min(1.0);
        let target = from.towards(to, share);
        let guess = match solved[..] {
            [] => solver.predict(&rest, &target),
            [first] => unknowns.extrapolate((0.0, from.deformation), first, share, &target),
            [.., before, last] => unknowns.extrapolate(before, last, share, &target),
        };
        solver.volume = last.determinant();
        let mut outcome = solver.newton(&target, guess);
        if attempt == 0 && matches!(outcome, Ok(None)) {
            outcome = solver.persist(&rest, &target, guess);
        }
        match outcome {
            Ok(Some(balance)) if share == 1.0 => return Ok(balance),
            Ok(Some(balance)) => {
                solved.push((share, balance.deformation));
                (reached, stride) = (control.measured(balance.response.stress, &balance.deformation), 2.0 * stride);
            }
            outcome => (failure, stride) = (outcome.err(), stride / 4.0),
        }
        if stride < SMALLEST_SHARE {
            break;
        }
    }
    Err(failure.unwrap_or_else(|| {
        let gap = |k: usize| (reached.0[k] - to.stress.0[k]).abs();
        let worst = control.stress_driven().max_by(|a, b| gap(*a).total_cmp(&gap(*b))).unwrap_or_default();
        DriverError::BeyondStrength {
            component: worst,
            is_nominal: control.is_nominal[worst],
            reached: reached.0[worst],
            target: to.stress.0[worst],
        }
    }))
}

struct Solver<'a, 'b> {
    unknowns: Unknowns,
    trial: &'a mut Trial<'b>,
    stiffness: f64,
    /// The stress that the rounding of the deformation makes.
    noise: f64,
    /// det F at the last share that was solved.
    volume: f64,
}

impl Solver<'_, '_> {
    #[inline(always)]
    fn evaluate(&mut self, target: &Target, deformation: Mat3) -> Result<Balance, DriverError> {
        let deformation = self.unknowns.isochoric(deformation);
        let mut at = Balance { deformation, response: Response::default(), pressure: 0.0, tangent: Box::default() };
        at.response = (self.trial)(target, &at.deformation, &mut at.tangent)?;
        self.unknowns.add_pressure(&mut at, target);
        Ok(at)
    }

    /// The Jacobian for a law whose tangent is not the consistent one, or is zero on one side of a kink.
    fn jacobian_by_differences(&mut self, at: &Balance, target: &Target) -> Result<Matrix6<f64>, DriverError> {
        let step = 1e-7 * (at.response.stress.norm() / self.stiffness.max(f64::MIN_POSITIVE)).clamp(1e-4, 1.0);
        let (mut jacobian, unknowns) = (Matrix6::zeros(), self.unknowns);
        for k in unknowns.each() {
            let moved = self.evaluate(target, unknowns.moved(at.deformation, &Vector6::ith(k, step)))?;
            jacobian.set_column(k, &((unknowns.residual(&moved, target) - unknowns.residual(at, target)) / step));
        }
        Ok(jacobian)
    }

    fn predict(&self, rest: &Balance, target: &Target) -> Mat3 {
        let unknowns = self.unknowns;
        let imposed = unknowns.imposed(&rest.deformation, target);
        let change = unknowns.linearised(&rest.deformation, &imposed);
        let residual = unknowns.residual(rest, target) + unknowns.residual_change(rest, change);
        let correction = unknowns.correction(&unknowns.jacobian(rest), &residual);
        // A stress target far up a stiffening curve would send the linear guess out of range.
        let longest = LONGEST_STRIDE + 2.0 * change.amax();
        let scale = if unknowns.control.finite_strain { (longest / correction.amax()).min(1.0) } else { 1.0 };
        unknowns.moved(imposed, &(correction * scale))
    }

    /// Newton's method. None if it does not converge; an error if the law refuses the guess.
    #[inline(always)]
    fn newton(&mut self, target: &Target, guess: Mat3) -> Result<Option<Balance>, DriverError> {
        self.noise =
            2.0 * f64::EPSILON * self.stiffness * if self.unknowns.control.finite_strain { 1.0 } else { guess.amax() };
        let at = self.evaluate(target, guess)?;
        // A fluid has no stiffness in an empty step.
        self.stiffness = if self.stiffness > 0.0 { self.stiffness } else { at.tangent.peak() };
        if !self.unknowns.control.finite_strain && self.is_within(AIM, &at, target) {
            return Ok(Some(at));
        }
        self.iterate(at, target)
    }

    fn iterate(&mut self, mut at: Balance, target: &Target) -> Result<Option<Balance>, DriverError> {
        let mut by_differences = false;
        for _ in 0..MAX_ITERATIONS {
            let residual = self.unknowns.residual(&at, target);
            if self.unknowns.control.finite_strain
                && (at.deformation.determinant() / self.volume).ln().abs() > LONGEST_STRIDE
            {
                return Ok(None);
            }
            if self.is_within(AIM, &at, target) {
                return Ok(Some(at));
            }
            let jacobian =
                if by_differences { self.jacobian_by_differences(&at, target)? } else { self.unknowns.jacobian(&at) };
            let next = self.search(&at, target, self.unknowns.correction(&jacobian, &residual));
            let is_slow =
                next.as_ref().is_none_or(|next| self.unknowns.residual(next, target).norm() > 0.5 * residual.norm());
            let is_stuck = next.is_none() && by_differences;
            at = next.unwrap_or(at);
            if is_stuck || (is_slow && self.is_within(ACCEPT, &at, target)) {
                break;
            }
            by_differences = is_slow && !by_differences;
        }
        self.is_within(ACCEPT, &at, target).then(|| self.evaluate(target, at.deformation)).transpose()
    }

    /// Strides on the elastic stiffness, with Newton's method tried after each. Unlike a search on the
    /// residual, they cross the flat apex of a soil and the local minima of hysteresis.
    fn persist(&mut self, rest: &Balance, target: &Target, guess: Mat3) -> Result<Option<Balance>, DriverError> {
        let (elastic, mut at) = (self.unknowns.jacobian(rest), self.evaluate(target, guess)?);
        for _ in 0..MAX_ELASTIC_STRIDES {
            let change = self.unknowns.correction(&elastic, &self.unknowns.residual(&at, target));
            let Some(next) = self.cross(&at, target, change) else { break };
            if let Ok(Some(balance)) = self.newton(target, next.deformation) {
                return Ok(Some(balance));
            }
            at = next;
        }
        Ok(None)
    }

    /// Brackets the point along `change` where the residual stops doing work on it.
    fn cross(&mut self, from: &Balance, target: &Target, change: Vector6<f64>) -> Option<Balance> {
        let work =
            |solver: &Self, at: &Balance| Sym(solver.unknowns.residual(at, target).into()).dot(Sym(change.into()));
        let (start, longest) = (work(self, from), LONGEST_STRIDE / change.amax());
        let (mut short, mut long, mut length) = (0.0, f64::INFINITY, longest.min(1.0));
        for _ in 0..MAX_ITERATIONS {
            let at = self.evaluate(target, self.unknowns.moved(from.deformation, &(change * length))).ok()?;
            let remaining = work(self, &at) / start;
            if remaining.abs() < 0.1 {
                return Some(at);
            }
            *(if remaining > 0.0 { &mut short } else { &mut long }) = length;
            length = Some(if long.is_finite() { 0.5 * (short + long) } else { 2.0 * length })
                .filter(|length| *length <= longest)?;
        }
        None
    }

    #[inline]
    fn is_within(&self, tolerance: f64, at: &Balance, target: &Target) -> bool {
        let floor =
            if tolerance == AIM { self.noise } else { 16.0 * self.noise.max(2.0 * f64::EPSILON * self.stiffness) };
        self.unknowns.residual(at, target).amax() <= tolerance * at.response.stress.norm() + floor
    }

    /// Halves `change` until the residual falls.
    fn search(&mut self, at: &Balance, target: &Target, change: Vector6<f64>) -> Option<Balance> {
        let before = self.unknowns.residual(at, target).norm();
        let longest = if self.unknowns.control.finite_strain {
            LONGEST_STRIDE
        } else {
            LONGEST_STRIDE.max(at.deformation.amax())
        };
        let full = (longest / change.amax()).min(1.0);
        (0..MAX_HALVINGS).find_map(|halvings| {
            let length = full * 0.5_f64.powi(halvings);
            let next = self.evaluate(target, self.unknowns.moved(at.deformation, &(change * length))).ok()?;
            (self.unknowns.residual(&next, target).norm() < (1.0 - 1e-4 * length) * before).then_some(next)
        })
    }
}
