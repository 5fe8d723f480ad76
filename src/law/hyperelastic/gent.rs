//! Gent's rubber, whose chains lock.

use super::Rubber;
use super::invariants::InvariantEnergy;
use super::volumetric::{BULK, BULK_TERMS, VOLUMETRIC, equations};
use crate::law::prelude::*;

const SHEAR: Parameter = Parameter::number("shear", "the initial shear modulus G", Unit::Stress, Range::POSITIVE);
const LIMIT: Parameter = Parameter::number("limit", "the limit Jm on I1 - 3", Unit::None, Range::POSITIVE);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "gent",
    number: 21,
    summary: "Gent rubber, which locks at a finite stretch",
    equations: equations!("W = -G Jm ln(1 - (I1 - 3)/Jm)/2 + U(J);   a step beyond I1 - 3 = Jm fails"),
    source: "Gent (1996)",
    parameters: &[SHEAR, LIMIT, BULK, VOLUMETRIC, BULK_TERMS],
    example: "shear = 0.3\nlimit = 80.0\nbulk = 1000.0",
    build: build::<Rubber<Gent>>,
};

struct Gent {
    shear: f64,
    limit: f64,
}

impl InvariantEnergy for Gent {
    const READS_I2: bool = false;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { shear: arguments.number(&SHEAR), limit: arguments.number(&LIMIT) })
    }

    #[inline]
    fn energy<D: Real>(&self, i1: D, _: D) -> D {
        ((i1 - 3.0) / -self.limit).ln_1p() * (-0.5 * self.shear * self.limit)
    }
}
