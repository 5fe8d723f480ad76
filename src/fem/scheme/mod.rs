//! Time integration schemes. Each is one file, and sees only vectors of positions q, velocities v and accelerations a.
//! The time increment is h.

mod bonelli;
mod central;
mod chung_lee;
mod first_order;
mod newmark;
mod runge_kutta;
mod tchamwa;
#[cfg(test)]
mod tests;
mod zhai;

pub(crate) use bonelli::Bonelli;
pub(crate) use central::Central;
pub(crate) use chung_lee::ChungLee;
pub(crate) use first_order::FirstOrder;
pub(crate) use newmark::Newmark;
pub(crate) use runge_kutta::{Pair, RungeKutta};
pub(crate) use tchamwa::{Averaging, Tchamwa};
pub(crate) use zhai::Zhai;

use std::sync::Arc;

/// A two-step scheme extrapolates its last increment by at most this ratio of the increments.
pub(crate) const MAX_INCREMENT_RATIO: f64 = 2.0;

#[derive(Clone)]
pub(crate) enum Scheme {
    Implicit(Arc<dyn Implicit>),
    Explicit(Arc<dyn Explicit>),
}

pub(crate) trait Implicit: Send + Sync {
    /// The integration rule for a time increment `h`.
    fn rule(&self, h: f64) -> ImplicitRule;

    /// The greatest ωh at which an undamped oscillator stays stable.
    fn stability_limit(&self) -> f64 {
        f64::INFINITY
    }
}

/// How an implicit scheme gives the new velocity and acceleration, and where it enforces equilibrium.
#[derive(Clone, Copy)]
pub(crate) struct ImplicitRule {
    pub velocity: RateFactors,
    pub acceleration: RateFactors,
    /// The inertial force balances this share of the new forces and the rest of the old ones: 1 + α in HHT.
    pub weight: f64,
    /// The acceleration is the mean over the increment, and so is a contact force. Only then is a hard impact stable.
    pub has_mean_forces: bool,
}

/// A new rate, as a linear combination of the displacement increment and the old rates.
#[derive(Clone, Copy, Default)]
pub(crate) struct RateFactors {
    pub increment: f64,
    pub old_velocity: f64,
    pub old_acceleration: f64,
}

pub(crate) trait Explicit: Send + Sync {
    /// The greatest ωh at which an undamped oscillator stays stable.
    fn stability_limit(&self) -> f64;

    /// The number of vectors that the scheme keeps from one increment to the next.
    fn history_vectors(&self) -> usize {
        0
    }

    /// The number of further vectors that it needs within an increment.
    fn work_vectors(&self) -> usize {
        0
    }

    /// For a two-step scheme: the factor on h² times the last change of acceleration, in the displacement increment.
    /// Contact needs it to predict where the nodes will be.
    fn extrapolation_factor(&self) -> f64 {
        0.0
    }

    /// Takes one increment. The last evaluation of the equations of motion must be at its end.
    fn advance(&self, increment: TimeIncrement<'_>) -> Result<Accuracy, EvaluationFailed>;
}

#[derive(Clone, Default)]
pub(crate) struct Kinematics {
    pub positions: Vec<f64>,
    pub velocities: Vec<f64>,
    pub accelerations: Vec<f64>,
}

pub(crate) struct TimeIncrement<'a> {
    pub equations: &'a mut dyn EquationsOfMotion,
    pub length: f64,
    /// The number of increments that the step has had.
    pub count: usize,
    pub last_length: f64,
    pub old: &'a Kinematics,
    pub new: &'a mut Kinematics,
    /// The history vectors, which start at zero, and then the work vectors, end to end.
    pub vectors: &'a mut [f64],
}

pub(crate) trait EquationsOfMotion {
    /// Finds the accelerations at this `fraction` of the increment. It may correct the prescribed degrees of freedom.
    fn accelerate(&mut self, fraction: f64, state: &mut Kinematics) -> Result<(), EvaluationFailed>;
}

/// The equations of motion could not be evaluated. Their implementation keeps the cause.
pub(crate) struct EvaluationFailed;

/// The outcome of a scheme's own error estimate.
pub(crate) struct Accuracy {
    pub is_accepted: bool,
    /// The largest ratio of the next increment to this one.
    pub max_growth: f64,
}

impl Accuracy {
    const NOT_ESTIMATED: Self = Self { is_accepted: true, max_growth: f64::INFINITY };
}

impl RateFactors {
    pub fn rate(&self, increment: f64, old_velocity: f64, old_acceleration: f64) -> f64 {
        self.increment * increment + self.old_velocity * old_velocity + self.old_acceleration * old_acceleration
    }
}

impl Scheme {
    pub fn implicit(scheme: impl Implicit + 'static) -> Self {
        Self::Implicit(Arc::new(scheme))
    }

    pub fn explicit(scheme: impl Explicit + 'static) -> Self {
        Self::Explicit(Arc::new(scheme))
    }

    pub fn is_explicit(&self) -> bool {
        matches!(self, Self::Explicit(_))
    }
}

impl Kinematics {
    /// `[q, v, a]` for each degree of freedom.
    fn each(&self) -> impl Iterator<Item = [f64; 3]> {
        self.positions.iter().zip(&self.velocities).zip(&self.accelerations).map(|((q, v), a)| [*q, *v, *a])
    }

    /// Takes `[q, v]` for each degree of freedom.
    fn set(&mut self, states: impl Iterator<Item = [f64; 2]>) {
        for ((position, velocity), state) in self.positions.iter_mut().zip(&mut self.velocities).zip(states) {
            [*position, *velocity] = state;
        }
    }
}

impl TimeIncrement<'_> {
    /// Advances a two-step scheme. Its history vector is Δa, the change of the acceleration over the last increment, so
    /// that zeros are a sound start after any other scheme. `update` takes `[q, v, a]` and Δa scaled to this increment,
    /// and gives the new `[q, v]`.
    fn extrapolate(self, update: impl Fn([f64; 3], f64) -> [f64; 2]) -> Result<Accuracy, EvaluationFailed> {
        let scale = if self.count == 0 { 0.0 } else { (self.length / self.last_length).min(MAX_INCREMENT_RATIO) };
        self.new.set(self.old.each().zip(&*self.vectors).map(|(state, da)| update(state, scale * da)));
        self.equations.accelerate(1.0, self.new)?;
        for (da, (new, old)) in self.vectors.iter_mut().zip(self.new.accelerations.iter().zip(&self.old.accelerations)) {
            *da = new - old;
        }
        Ok(Accuracy::NOT_ESTIMATED)
    }
}
