//! A polynomial in the first invariant.

use super::Rubber;
use super::invariants::InvariantEnergy;
use super::volumetric::{BULK, BULK_TERMS, VOLUMETRIC, equations};
use crate::law::prelude::*;

const C: Parameter = Parameter::list("c", "the factors C10, C20, C30 and so on", Unit::Stress, Range::ANY);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "reduced-polynomial",
    number: 18,
    summary: "Rubber with a polynomial energy in the first invariant",
    equations: equations!("W = sum of Ci0 (I1 - 3)^i + U(J);   the initial shear modulus is 2 C10"),
    source: "the reduced polynomial of Abaqus",
    parameters: &[C, BULK, VOLUMETRIC, BULK_TERMS],
    example: "c = [0.2, -0.004, 0.0003, 0.00001]\nbulk = 1000.0",
    build: build::<Rubber<ReducedPolynomial>>,
};

struct ReducedPolynomial {
    c: List,
}

impl InvariantEnergy for ReducedPolynomial {
    const READS_I2: bool = false;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let c = arguments.list(&C);
        C.require(
            c.iter().next() >= Some(0.0),
            "the initial shear modulus 2 C10 is negative",
            "check the order of the list",
        )?;
        Ok(Self { c })
    }

    #[inline]
    fn energy<D: Real>(&self, i1: D, _: D) -> D {
        self.c.iter().rev().fold(D::from(0.0), |sum, factor| (sum + factor) * (i1 - 3.0))
    }
}
