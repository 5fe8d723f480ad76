//! Yeoh's rubber: a cubic in the first invariant.

use super::Rubber;
use super::invariants::InvariantEnergy;
use super::volumetric::{BULK, BULK_TERMS, VOLUMETRIC, equations};
use crate::law::prelude::*;

const C10: Parameter = Parameter::number("c10", "half the initial shear modulus", Unit::Stress, Range::POSITIVE);
const C20: Parameter = Parameter::number("c20", "the factor of (I1 - 3)^2", Unit::Stress, Range::ANY);
const C30: Parameter = Parameter::number("c30", "the factor of (I1 - 3)^3", Unit::Stress, Range::ANY);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "yeoh",
    number: 17,
    summary: "Yeoh rubber: a cubic in the first invariant",
    equations: equations!("W = c10 (I1 - 3) + c20 (I1 - 3)^2 + c30 (I1 - 3)^3 + U(J)"),
    source: "Yeoh (1993)",
    parameters: &[C10, C20, C30, BULK, VOLUMETRIC, BULK_TERMS],
    example: "c10 = 0.18\nc20 = -0.0018\nc30 = 0.00005\nbulk = 1000.0\nbulk_terms = [300.0, 100.0]",
    build: build::<Rubber<Yeoh>>,
};

struct Yeoh {
    c: [f64; 3],
}

impl InvariantEnergy for Yeoh {
    const READS_I2: bool = false;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { c: arguments.numbers([C10, C20, C30]) })
    }

    #[inline]
    fn energy<D: Real>(&self, i1: D, _: D) -> D {
        let x = i1 - 3.0;
        ((x * self.c[2] + self.c[1]) * x + self.c[0]) * x
    }
}
