//! The convergence test: how far an iterate is from equilibrium. All norms are maximum norms, in which a moment counts as a force
//! at the size of the model.

use crate::fem::dofs::{dot, max_abs};
use crate::fem::model::Convergence;
use crate::fem::system::{Linearisation, Solution, System};

/// The reference force is at least these shares of the largest force of an element, and of the earlier reference forces.
const ELEMENT_FORCE_SHARE: f64 = 0.01;
const PEAK_FORCE_SHARE: f64 = 1e-3;
/// No displacement beyond this multiple of the model's size counts towards the round-off. Past a limit load the displacements
/// run away, and their round-off would excuse any residual.
const MAX_DISPLACEMENT: f64 = 100.0;
/// The iterations that count for the size of the next increment end at this relative residual.
const COARSE_RESIDUAL: f64 = 5e-3;

pub(super) struct ResidualNorms {
    pub residual: f64,
    /// The degree of freedom with the largest residual.
    worst_dof: usize,
    pub reference_force: f64,
    /// The residual that round-off may leave.
    round_off: f64,
    /// Whether the prescribed increments have been made.
    pub meets_constraints: bool,
}

/// An increment that has been solved.
pub(super) struct Converged {
    pub time: f64,
    /// The relative residual after each iteration.
    pub residuals: Vec<f64>,
    pub reference_force: f64,
}

impl Converged {
    /// The number of iterations that decides the size of the next increment.
    pub fn coarse_iterations(&self) -> usize {
        self.residuals.iter().position(|residual| *residual <= COARSE_RESIDUAL).map_or(self.residuals.len(), |first| first + 1)
    }
}

impl ResidualNorms {
    /// `peak_force` is the largest reference force of the earlier increments.
    pub fn new(System { solution, assembler, .. }: &System<'_>, linearisation: &Linearisation, peak_force: f64) -> Self {
        let Linearisation { right_hand_side, extremes, .. } = linearisation;
        let mut residual = 0.0;
        let mut worst_dof = 0;
        for (dof, (force, scale)) in right_hand_side.forces.iter().zip(&solution.dof_scales).enumerate() {
            if force.abs() / scale > residual {
                residual = force.abs() / scale;
                worst_dof = dof;
            }
        }
        if extremes.local_residual > residual {
            residual = extremes.local_residual;
            worst_dof = extremes.local_residual_dof;
        }
        if !dot(&right_hand_side.forces, &right_hand_side.forces).is_finite() {
            residual = f64::INFINITY;
        }

        let norm = |forces: &[f64]| max_abs(forces.iter().zip(&solution.dof_scales).map(|(force, scale)| force / scale));
        let reference_force = max_abs([
            norm(&assembler.forces.applied),
            norm(&assembler.forces.reactions),
            ELEMENT_FORCE_SHARE * extremes.force,
            PEAK_FORCE_SHARE * peak_force,
            f64::MIN_POSITIVE,
        ]);
        // At finite strain the round-off of the positions counts too.
        let of_positions = if solution.step.finite_strain { 0.05 * solution.size } else { 0.0 };
        let displacement = solution.max_displacement(&solution.values) + of_positions;
        Self {
            residual,
            worst_dof,
            reference_force,
            round_off: 100.0 * f64::EPSILON * extremes.stiffness * displacement.min(MAX_DISPLACEMENT * solution.size),
            meets_constraints: solution.max_displacement(&right_hand_side.prescribed_increment) <= 1e-11 * displacement,
        }
    }

    /// The largest residual that counts as converged.
    pub fn allowed(&self, settings: &Convergence) -> f64 {
        (settings.tolerance * if settings.is_absolute { 1.0 } else { self.reference_force }).max(self.round_off)
    }

    /// The relative residual, as it is shown.
    pub fn relative(&self) -> f64 {
        self.residual / self.reference_force.max(1e5 * self.round_off)
    }

    /// Such as "a force of 1.2e3 is left on node 4 along x".
    pub fn describe(&self, solution: &Solution<'_>) -> String {
        let noun = if solution.is_thermal { "power" } else { "force" };
        format!("a {noun} of {:.3e} is left on {}", self.residual, solution.describe(self.worst_dof))
    }
}
