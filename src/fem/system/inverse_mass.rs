//! Turns forces into accelerations under the constraints: a = T (Tᵀ M T)⁻¹ Tᵀ f.

use super::accumulator::Accumulator;
use super::failure::describe_equation;
use super::{IncrementFailure, System};
use crate::fem::constraint::{Change, Reduction};
use crate::fem::linear::{DirectSolver, LinearError, Matrix};
use crate::fem::mass::Combination;

#[derive(Default)]
pub(in crate::fem) struct InverseMass {
    /// The inverse mass of each degree of freedom that is coupled to no other. For the others it is NaN.
    diagonal: Vec<f64>,
    /// None if the reduced mass matrix is diagonal.
    coupled: Option<CoupledMass>,
    /// Whether the constraints have changed their pattern since this was last cleared.
    pub has_new_pattern: bool,
}

struct CoupledMass {
    matrix: Matrix,
    solver: DirectSolver,
    scratch: Vec<f64>,
}

fn massless(place: Option<String>) -> IncrementFailure {
    let place = place.unwrap_or("the model".into());
    IncrementFailure::fatal(format!("{place} has no mass, which an explicit scheme needs; give it one, or hold it"))
}

impl InverseMass {
    /// Makes it anew, as far as the constraints have changed.
    pub(super) fn update(&mut self, system: &System<'_>, change: Change) -> Result<(), IncrementFailure> {
        if change == Change::Pattern {
            self.make_pattern(system)?;
        }
        let System { solution, assembler, .. } = system;
        let Some(CoupledMass { matrix, solver, .. }) = &mut self.coupled else { return Ok(()) };
        if change == Change::None {
            return Ok(());
        }
        matrix.reset(true);
        let mut sum = Accumulator::new(matrix, &assembler.constraints.reduction);
        assembler.masses.each_matrix(&solution.dofs, Combination::MASS, |matrices| sum.add_stiffness(matrices));
        self.diagonal = vec![0.0; solution.dofs.len()];
        for (row, column, entry) in matrix.entries().filter(|(.., entry)| *entry != 0.0) {
            self.diagonal[matrix.dofs[row as usize]] += if row == column { entry.recip() } else { f64::NAN };
        }
        solver.check_singular(matrix).map_err(|error| match error {
            LinearError::Singular(equation) => massless(describe_equation(solution, matrix, equation)),
            LinearError::TooLarge => IncrementFailure::too_large(),
        })
    }

    fn make_pattern(&mut self, System { solution, assembler, .. }: &System<'_>) -> Result<(), IncrementFailure> {
        let masses = &assembler.masses;
        let reduction = &assembler.constraints.reduction;
        *self = Self { has_new_pattern: true, ..Self::default() };
        if masses.coupled_nodes().next().is_none() && reduction.dependents.iter().all(|dependent| dependent.masters.is_empty()) {
            let inverse = |dof: usize| if reduction.is_free(dof) { masses.lumped[dof].mass.recip() } else { 0.0 };
            self.diagonal = (0..solution.dofs.len()).map(inverse).collect();
            return match self.diagonal.iter().position(|inverse| !inverse.is_finite()) {
                Some(dof) => Err(massless(Some(solution.describe(dof)))),
                None => Ok(()),
            };
        }
        let nodes: Vec<usize> = (0..solution.dofs.node_count()).collect();
        let groups = masses.coupled_nodes().chain(nodes.chunks(1));
        let matrix = Matrix::new(&solution.dofs, reduction, groups, None).ok_or_else(IncrementFailure::too_large)?;
        let solver = DirectSolver::new(&matrix).map_err(|_| IncrementFailure::too_large())?;
        self.coupled = Some(CoupledMass { matrix, solver, scratch: Vec::new() });
        Ok(())
    }

    /// The accelerations that a unit force on a free degree of freedom gives to the free ones.
    pub(super) fn column(&mut self, reduction: &Reduction, dof: usize) -> Vec<(usize, f64)> {
        if !self.diagonal[dof].is_nan() {
            return vec![(dof, self.diagonal[dof])];
        }
        let column = self.response_to_unit_force(reduction, dof);
        let negligible = 1e-14 * column[dof];
        column.into_iter().enumerate().filter(|(other, entry)| entry.abs() > negligible && reduction.is_free(*other)).collect()
    }

    pub(super) fn response_to_unit_force(&mut self, reduction: &Reduction, dof: usize) -> Vec<f64> {
        let mut vector = vec![0.0; self.diagonal.len()];
        vector[dof] = 1.0;
        self.apply(reduction, &mut vector);
        vector
    }

    /// Turns a `vector` of forces into one of accelerations.
    pub(super) fn apply(&mut self, reduction: &Reduction, vector: &mut [f64]) {
        let Some(CoupledMass { matrix, solver, scratch }) = &mut self.coupled else {
            for (entry, inverse) in vector.iter_mut().zip(&self.diagonal) {
                *entry *= inverse;
            }
            return;
        };
        reduction.reduce(vector);
        scratch.clear();
        scratch.extend(matrix.dofs.iter().map(|dof| vector[*dof]));
        solver.solve_factored(scratch);
        for (dof, acceleration) in matrix.dofs.iter().zip(&*scratch) {
            vector[*dof] = *acceleration;
        }
        reduction.expand(vector);
    }
}
