//! What the file of a law needs.

pub(super) use super::root::newton_bisection;
pub(super) use super::{
    Arguments, Build, Capabilities, Category, Conflict, Declaration, Deformation, Failure, Function, Lanes, Law, List,
    Member, Parameter, Range, Response, Space, Step, Symmetry, Unit, Variable, build,
};
pub(super) use crate::tensor::{Mat3, Rate, Real, StrainMeasure, Sym, Tangent};
