//! Laws that depend on the rate of loading.

pub(super) mod maxwell;
pub(super) mod maxwell_bar;
pub(super) mod maxwell_melt;
pub(super) mod newton;
pub(super) mod prony;

mod branch;
mod relaxation;

use super::prelude::*;

const VISCOSITY: Parameter = Parameter::number("viscosity", "the shear viscosity", Unit::Viscosity, Range::POSITIVE);
const AXIAL_VISCOSITY: Parameter =
    Parameter::number("viscosity", "the axial viscosity", Unit::Viscosity, Range::POSITIVE);
const EXPONENT: Parameter =
    Parameter::number("exponent", "the exponent n of the strain rate", Unit::None, Range::ANY).or(0.0);
const RATE_FLOOR: Parameter = Parameter::number(
    "rate_floor",
    "the strain rate D0 that keeps the viscosity finite at rest",
    Unit::Other("1/time"),
    Range::POSITIVE,
)
.or(0.01);

const VISCOUS: Capabilities = Capabilities { viscous: true, ..Capabilities::solid(Symmetry::InSmallStrain) };

/// A viscosity times (|D| + D0)ⁿ.
#[derive(Clone, Copy)]
struct PowerLaw([f64; 3]);

impl PowerLaw {
    fn new(arguments: &Arguments<'_>) -> Self {
        Self(arguments.numbers([VISCOSITY, EXPONENT, RATE_FLOOR]))
    }

    fn viscosity<D: Real>(&self, rate: D) -> D {
        let [viscosity, exponent, floor] = self.0;
        ((rate * rate.re().signum() + floor).ln() * exponent).exp() * viscosity
    }
}
