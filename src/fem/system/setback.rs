//! Why an increment was not solved, in the user's terms.

use super::System;
use crate::fem::model::{Block, Dof, Model};
use crate::fem::{element, linear};
use crate::law::Failure;

pub(in crate::fem) struct Setback {
    pub cause: String,
    pub remedy: Remedy,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::fem) enum Remedy {
    ShorterCorrection,
    OtherIteration,
    ShorterIncrement,
    None,
}

impl Setback {
    /// One that nothing can remedy.
    pub fn fatal(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: Remedy::None }
    }

    pub fn interrupted() -> Self {
        Self::fatal("the run was interrupted")
    }

    pub(super) fn in_element(model: &Model, (element, fault): (usize, element::Fault)) -> Self {
        let name = model.mesh.element_name(element);
        let (cause, remedy) = match fault {
            element::Fault::Singular => {
                (format!("element {name} has lost all its stiffness"), Remedy::ShorterCorrection)
            }
            element::Fault::Law(point, Failure::Inverted(_)) => {
                (format!("element {name} is inverted, at its point {}", point + 1), Remedy::ShorterCorrection)
            }
            element::Fault::Law(point, failure) => {
                let remedy = match failure {
                    _ if !failure.is_recoverable() => Remedy::None,
                    Failure::Outside { .. } => Remedy::ShorterIncrement,
                    _ => Remedy::ShorterCorrection,
                };
                (format!("in element {name}, at its point {}: {failure}", point + 1), remedy)
            }
        };
        Self { cause, remedy }
    }

    pub(super) fn undefined(block: &Block, temperature: f64) -> Self {
        let cause = format!("the thermal properties of `{}` are not defined at {temperature:.6e}", block.section.name);
        Self { cause, remedy: Remedy::ShorterCorrection }
    }
}

impl System<'_> {
    /// Such as "node 12 along y".
    pub fn describe(&self, index: usize) -> String {
        let dof = self.dofs.dof(index);
        let direction = match dof.field {
            field @ ..3 | field @ Dof::PARAMETER..Dof::WARPING => {
                [" along x", " along y", " along z"][field % Dof::PARAMETER]
            }
            field @ 3..6 => [" about x", " about y", " about z"][field - 3],
            Dof::THICKNESS => " in thickness",
            Dof::WARPING => " in warping",
            _ => "",
        };
        format!("node {}{direction}", self.model.mesh.node_name(dof.node))
    }

    pub(super) fn contradiction(&self, dof: usize) -> Setback {
        Setback {
            cause: format!("the constraints on {} contradict one another; remove one of them", self.describe(dof)),
            remedy: Remedy::None,
        }
    }

    pub(super) fn linear_fault(&self, fault: linear::Fault, is_at_rest: bool) -> Setback {
        let place = |equation: Option<usize>| {
            equation.map_or("the model".into(), |equation| self.describe(self.matrix.dofs[equation]))
        };
        let (cause, remedy) = match fault {
            linear::Fault::TooLarge => ("the equations do not fit in memory; use a coarser mesh".into(), Remedy::None),
            linear::Fault::Singular(equation) if self.is_thermal => (
                format!("nothing sets the temperature of {}; prescribe one, or add a film", place(equation)),
                Remedy::None,
            ),
            linear::Fault::Singular(equation) if is_at_rest => (
                format!("nothing holds {}: it is part of a free body or a mechanism; add a support", place(equation)),
                Remedy::None,
            ),
            linear::Fault::Singular(equation) => {
                (format!("{} has lost its stiffness", place(equation)), Remedy::OtherIteration)
            }
        };
        Setback { cause, remedy }
    }
}
