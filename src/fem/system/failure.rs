//! Why an increment was not solved, in the user's terms, and what may be tried instead.

use super::Solution;
use crate::fem::element::{ElementError, FailedElement};
use crate::fem::linear::{LinearError, Matrix};
use crate::fem::model::Model;
use crate::fem::mpi::Ranks;
use crate::law::Failure;

pub(in crate::fem) struct IncrementFailure {
    pub cause: String,
    pub retry: Retry,
}

/// The least change that may help.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::fem) enum Retry {
    ShorterCorrection,
    OtherIteration,
    ShorterIncrement,
    Never,
}

impl Retry {
    const ALL: [Self; 4] = [Self::ShorterCorrection, Self::OtherIteration, Self::ShorterIncrement, Self::Never];
}

/// Names the degree of freedom of an equation, if one is known.
pub(super) fn describe_equation(solution: &Solution<'_>, matrix: &Matrix, equation: Option<usize>) -> Option<String> {
    equation.map(|equation| solution.describe(matrix.dofs[equation]))
}

impl IncrementFailure {
    pub fn new(cause: impl Into<String>, retry: Retry) -> Self {
        Self { cause: cause.into(), retry }
    }

    pub fn fatal(cause: impl Into<String>) -> Self {
        Self::new(cause, Retry::Never)
    }

    pub fn interrupted() -> Self {
        Self::fatal("the run was interrupted")
    }

    pub(super) fn too_large() -> Self {
        Self::fatal("the equations do not fit in memory; use a coarser mesh")
    }

    pub(super) fn unsolved_contact() -> Self {
        Self::new("no contact forces meet the laws of friction", Retry::OtherIteration)
    }

    pub(super) fn overconstraint(solution: &Solution<'_>, dof: usize) -> Self {
        Self::fatal(format!("the constraints on {} contradict one another; remove one of them", solution.describe(dof)))
    }

    pub(super) fn in_element(model: &Model, FailedElement { element, error }: FailedElement) -> Self {
        let (name, material) = match element {
            Some((element, material)) => (format!("element {}", model.mesh.element_name(element)), material),
            None => ("a discrete element".into(), String::new()),
        };
        match error {
            ElementError::Singular => Self::new(format!("{name} has lost all its stiffness"), Retry::ShorterCorrection),
            ElementError::UndefinedThermalProperty(temperature) => Self::new(
                format!("the thermal properties of `{material}` are not defined at {temperature:.6e}"),
                Retry::ShorterCorrection,
            ),
            ElementError::Law(point, Failure::Inverted(_)) => {
                Self::new(format!("{name} is inverted, at its point {}", point + 1), Retry::ShorterCorrection)
            }
            ElementError::Law(point, failure) => {
                let retry = match failure {
                    _ if !failure.is_recoverable() => Retry::Never,
                    Failure::Outside { .. } => Retry::ShorterIncrement,
                    _ => Retry::ShorterCorrection,
                };
                Self::new(format!("in {name}, at its point {}: {failure}", point + 1), retry)
            }
        }
    }

    /// For a matrix that is singular at the start of a step.
    pub(super) fn unconstrained(solution: &Solution<'_>, matrix: &Matrix, error: LinearError) -> Self {
        let LinearError::Singular(equation) = error else { return Self::too_large() };
        let place = describe_equation(solution, matrix, equation);
        if solution.is_thermal {
            let place = place.unwrap_or("the model".into());
            return Self::fatal(format!("nothing sets the temperature of {place}; prescribe one, or add a film"));
        }
        Self::fatal(format!(
            "the stiffness matrix is singular{}: a rigid-body motion or a mechanism is unconstrained; add a boundary condition",
            place.map(|place| format!(" at {place}")).unwrap_or_default()
        ))
    }

    /// For equations that cannot be solved within an increment.
    pub(super) fn unsolved(solution: &Solution<'_>, matrix: &Matrix, error: LinearError) -> Self {
        match error {
            LinearError::Singular(equation) if !solution.is_thermal => {
                let place = describe_equation(solution, matrix, equation).unwrap_or("the model".into());
                Self::new(format!("{place} has lost its stiffness"), Retry::OtherIteration)
            }
            error => Self::unconstrained(solution, matrix, error),
        }
    }

    /// Gives every rank the failure of the lowest rank that has one.
    pub(super) fn agree(ranks: &Ranks<'_>, outcome: Result<(), Self>) -> Result<(), Self> {
        match ranks.first(outcome.err().map(|failure| (failure.cause, failure.retry as usize))) {
            Some((cause, retry)) => Err(Self { cause, retry: Retry::ALL[retry] }),
            None => Ok(()),
        }
    }
}
