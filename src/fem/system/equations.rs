//! The linear equations of a Newton iteration: the sparsity pattern of the matrix, and the choice of its solver.

use super::{IncrementFailure, RightHandSide, Solution, System};
use crate::fem::constraint::Reduction;
use crate::fem::linear::{DirectSolver, FactorisationState, IterativeSolver, LinearError, Matrix, check_zero_diagonal};
use crate::fem::model::{Idealisation, Procedure};
use crate::fem::mpi::{DistributedSolver, Ranks};

#[derive(Default)]
pub(in crate::fem) struct Equations<'a> {
    pub matrix: Matrix,
    /// None until the matrix has the pattern of the present constraints.
    solver: Option<Solver<'a>>,
    /// Whether the solver's factors, or its preconditioner, are those of the present matrix.
    is_factorised: bool,
    /// The state of the direct solver at the start of the increment.
    pub(super) converged_factorisation: FactorisationState,
}

enum Solver<'a> {
    Direct(Box<DirectSolver>),
    /// It serves until it fails, and is then replaced by the direct solver.
    Multigrid(Box<IterativeSolver>),
    Distributed(DistributedSolver<'a>),
}

/// Other problems need exact solutions, or have matrices that multigrid does not suit.
fn suits_multigrid(Solution { model, step, .. }: &Solution<'_>) -> bool {
    matches!(step.procedure, Procedure::Static | Procedure::Dynamic(_))
        && model.contacts.is_empty()
        && model.joints.is_empty()
        && model.blocks.iter().all(|block| block.formulation.idealisation == Idealisation::Solid)
}

/// The direct solver in `slot`, which is made if the slot has another.
fn make_direct<'s>(slot: &'s mut Option<Solver<'_>>, matrix: &Matrix) -> Result<&'s mut DirectSolver, LinearError> {
    if !matches!(slot, Some(Solver::Direct(_))) {
        *slot = Some(Solver::Direct(DirectSolver::new(matrix)?.into()));
    }
    let Some(Solver::Direct(solver)) = slot else { unreachable!("it has just been made") };
    Ok(solver)
}

impl<'a> Equations<'a> {
    /// Makes the pattern of the matrix and its solver, unless they are up to date.
    pub(super) fn prepare(&mut self, solution: &Solution<'_>, reduction: &Reduction, ranks: &Ranks<'a>) -> Result<(), IncrementFailure> {
        if self.solver.is_some() {
            return Ok(());
        }
        let Solution { model, dofs, .. } = solution;
        let groups = model.coupled_nodes();
        let needed = groups.iter().map(|nodes| &nodes[..]).filter(|nodes| ranks.needs(nodes));
        let matrix = Matrix::new(dofs, reduction, needed, ranks.node_owners());
        if ranks.any(matrix.is_none()) {
            return Err(IncrementFailure::too_large());
        }
        self.matrix = matrix.unwrap_or_default();

        let wants_multigrid = if suits_multigrid(solution) { model.uses_iterative_solver } else { Some(false) };
        if let Some(distributed) = ranks.solver(&self.matrix, model, dofs, wants_multigrid) {
            self.solver = Some(Solver::Distributed(distributed));
            return Ok(());
        }
        let direct = make_direct(&mut self.solver, &self.matrix).map_err(|_| IncrementFailure::too_large())?;
        if wants_multigrid.unwrap_or(direct.is_slower_than_multigrid())
            && let Some(iterative) = IterativeSolver::new(&self.matrix, dofs, &model.mesh.positions)
        {
            self.solver = Some(Solver::Multigrid(iterative.into()));
        }
        Ok(())
    }

    pub(super) fn matrix_to_assemble(&mut self) -> &mut Matrix {
        self.is_factorised = false;
        &mut self.matrix
    }

    pub(super) fn forget_pattern(&mut self) {
        self.solver = None;
    }

    /// The next solution starts from nothing.
    pub fn forget_factors(&mut self) {
        self.solver = None;
        self.converged_factorisation = FactorisationState::default();
    }

    pub(super) fn commit(&mut self) {
        self.converged_factorisation = match &self.solver {
            Some(Solver::Direct(solver)) => solver.state.clone(),
            _ => FactorisationState::default(),
        };
    }

    /// The direct solver, and the matrix whose pattern it has.
    pub(super) fn direct_solver(&mut self) -> Result<(&mut DirectSolver, &Matrix), IncrementFailure> {
        let solver = make_direct(&mut self.solver, &self.matrix).map_err(|_| IncrementFailure::too_large())?;
        Ok((solver, &self.matrix))
    }

    fn check_singular(&mut self) -> Result<(), LinearError> {
        self.is_factorised = true;
        match &mut self.solver {
            Some(Solver::Distributed(solver)) => return solver.check_singular(&mut self.matrix),
            Some(Solver::Multigrid(solver)) => {
                check_zero_diagonal(self.matrix.diagonal())?;
                if let Some(outcome) = solver.check_singular(&self.matrix) {
                    return outcome;
                }
            }
            Some(Solver::Direct(_)) | None => {}
        }
        make_direct(&mut self.solver, &self.matrix)?.check_singular(&mut self.matrix)
    }

    fn solve(&mut self, forces: &[f64], tolerance: f64) -> Result<Vec<f64>, LinearError> {
        let matrix = &self.matrix;
        let right_hand_side: Vec<f64> = matrix.dofs.iter().map(|dof| forces[*dof]).collect();
        if right_hand_side.iter().all(|entry| *entry == 0.0) {
            return Ok(right_hand_side);
        }
        match &mut self.solver {
            Some(Solver::Distributed(solver)) => return solver.solve(matrix, &right_hand_side, tolerance, self.is_factorised),
            Some(Solver::Multigrid(solver)) => {
                if let Some(solution) = solver.solve(matrix, &right_hand_side, tolerance, self.is_factorised) {
                    return Ok(solution);
                }
            }
            Some(Solver::Direct(_)) | None => {}
        }
        make_direct(&mut self.solver, matrix)?.solve(matrix, &right_hand_side, tolerance, self.is_factorised)
    }
}

/// The increment of all the nodal degrees of freedom, from the `solution` of the equations and the prescribed increment.
pub(super) fn expand(matrix: &Matrix, reduction: &Reduction, solution: &[f64], mut increment: Vec<f64>) -> Vec<f64> {
    for (dof, value) in matrix.dofs.iter().zip(solution) {
        increment[*dof] = *value;
    }
    reduction.expand(&mut increment);
    increment
}

impl System<'_> {
    /// Fails if a rigid-body motion or a mechanism is unconstrained.
    pub fn check_singular(&mut self) -> Result<(), IncrementFailure> {
        self.equations.check_singular().map_err(|error| IncrementFailure::unconstrained(&self.solution, &self.equations.matrix, error))
    }

    /// The increment of the nodal degrees of freedom for a right-hand side, to this relative residual.
    pub fn solve(&mut self, right_hand_side: &RightHandSide, tolerance: f64) -> Result<Vec<f64>, IncrementFailure> {
        let outcome = self.equations.solve(&right_hand_side.forces, tolerance);
        let matrix = &self.equations.matrix;
        let solution = outcome.map_err(|error| IncrementFailure::unsolved(&self.solution, matrix, error))?;
        Ok(expand(matrix, &self.assembler.constraints.reduction, &solution, right_hand_side.prescribed_increment.clone()))
    }
}
