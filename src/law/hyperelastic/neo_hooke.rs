//! Neo-Hookean rubber.

use super::Rubber;
use super::invariants::InvariantEnergy;
use super::volumetric::{BULK, BULK_TERMS, VOLUMETRIC, equations};
use crate::law::prelude::*;

const C10: Parameter = Parameter::number("c10", "half the initial shear modulus", Unit::Stress, Range::POSITIVE);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "neo-hooke",
    number: 2,
    summary: "Neo-Hookean rubber",
    equations: equations!("W = c10 (I1 - 3) + U(J)"),
    source: "Treloar (1943)",
    parameters: &[C10, BULK, VOLUMETRIC, BULK_TERMS],
    example: "c10 = 0.5\nbulk = 1000.0",
    build: build::<Rubber<NeoHooke>>,
};

struct NeoHooke {
    c10: f64,
}

impl InvariantEnergy for NeoHooke {
    const READS_I2: bool = false;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { c10: arguments.number(&C10) })
    }

    #[inline]
    fn energy<D: Real>(&self, i1: D, _: D) -> D {
        (i1 - 3.0) * self.c10
    }
}
