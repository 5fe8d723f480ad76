//! What the file of a law needs.

pub(super) use super::root::rising_root;
pub(super) use super::{
    Arguments, Build, Category, Conflict, Declaration, Deformation, Failure, Function, Lanes, Law, List, Member,
    Parameter, Range, Response, Space, Step, Symmetry, Traits, Unit, Variable, build,
};
pub(super) use crate::tensor::{Mat3, Measure, Rate, Real, Sym, Tangent};
