//! How far an iterate is from equilibrium.

use crate::fem::linear::dot;
use crate::fem::model::Convergence;
use crate::fem::system::{Linearised, System};

/// Of the size of the model: no larger displacement counts towards the round-off.
const FARTHEST: f64 = 100.0;

pub(super) struct Measure {
    pub residual: f64,
    pub worst: usize,
    pub force: f64,
    /// The residual that round-off may leave.
    noise: f64,
    pub meets_constraints: bool,
}

pub(super) fn largest(values: &[f64], weights: &[f64], weigh: fn(f64, f64) -> f64) -> (f64, usize) {
    values
        .iter()
        .zip(weights)
        .map(|(value, weight)| weigh(value.abs(), *weight))
        .zip(0..)
        .fold((0.0, 0), |first, second| if second.0 > first.0 { second } else { first })
}

impl Measure {
    /// `peak_force` is the largest of the earlier increments.
    pub fn new(system: &System<'_>, at: &Linearised, peak_force: f64) -> Self {
        let force = |forces: &[f64]| largest(forces, &system.arms, |force, arm| force / arm);
        let length = |changes: &[f64]| largest(changes, &system.arms, |change, arm| change * arm).0;
        let ((residual, worst), reach) = (
            force(&at.drive.forces),
            length(&system.values) + if system.stage.finite_strain { 0.05 * system.size } else { 0.0 },
        );
        let (residual, worst) =
            if at.largest.inner_residual.0 > residual { at.largest.inner_residual } else { (residual, worst) };
        let forces =
            [force(&system.now.applied).0, force(&system.now.reactions).0, 0.01 * at.largest.force, 1e-3 * peak_force];
        Self {
            residual: if dot(&at.drive.forces, &at.drive.forces).is_finite() { residual } else { f64::INFINITY },
            worst,
            force: forces.into_iter().fold(f64::MIN_POSITIVE, f64::max),
            // Past a limit load the displacements run away, and their round-off would excuse any residual.
            noise: 100.0 * f64::EPSILON * at.largest.stiffness * reach.min(FARTHEST * system.size),
            meets_constraints: length(&at.drive.pending) <= 1e-11 * reach,
        }
    }

    pub fn allowed(&self, settings: &Convergence) -> f64 {
        (settings.tolerance * if settings.is_absolute { 1.0 } else { self.force }).max(self.noise)
    }

    /// The residual, as it is shown.
    pub fn share(&self) -> f64 {
        self.residual / self.force.max(1e5 * self.noise)
    }

    /// Such as "a force of 1.2e3 is left on node 4 along x".
    pub fn describe(&self, system: &System<'_>) -> String {
        let noun = if system.is_thermal { "power" } else { "force" };
        format!("a {noun} of {:.3e} is left on {}", self.residual, system.describe(self.worst))
    }
}
