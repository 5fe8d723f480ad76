//! The eight-chain rubber, by the five-term series that Abaqus uses.

use super::Rubber;
use super::invariants::InvariantEnergy;
use super::volumetric::{BULK, BULK_TERMS, VOLUMETRIC, equations};
use crate::law::prelude::*;

const MU: Parameter = Parameter::number("mu", "the chain modulus mu", Unit::Stress, Range::POSITIVE);
const LOCKING: Parameter = Parameter::number("locking_stretch", "the locking stretch lm", Unit::None, Range::POSITIVE);

const SERIES: [f64; 5] = [1.0 / 2.0, 1.0 / 20.0, 11.0 / 1050.0, 19.0 / 7000.0, 519.0 / 673_750.0];

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "arruda-boyce",
    number: 20,
    summary: "Arruda-Boyce eight-chain rubber",
    equations: equations!(
        "W = mu sum of ci lm^(2 - 2i) (I1^i - 3^i) + U(J),   c = 1/2, 1/20, 11/1050, 19/7000, 519/673750\n\
The initial shear modulus is a little above mu. Abaqus uses the last form of U below."
    ),
    source: "Arruda and Boyce (1993)",
    parameters: &[MU, LOCKING, BULK, VOLUMETRIC, BULK_TERMS],
    example: "mu = 0.3\nlocking_stretch = 4.5\nbulk = 1000.0\nvolumetric = \"arruda-boyce\"",
    build: build::<Rubber<ArrudaBoyce>>,
};

struct ArrudaBoyce {
    mu: f64,
    links: f64,
}

impl InvariantEnergy for ArrudaBoyce {
    const READS_I2: bool = false;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { mu: arguments.number(&MU), links: arguments.number(&LOCKING).powi(2) })
    }

    #[inline]
    fn energy<D: Real>(&self, i1: D, _: D) -> D {
        let series = |i1: D| SERIES.iter().rev().fold(D::from(0.0), |sum, factor| (sum / self.links + *factor) * i1);
        (series(i1) - series(D::from(3.0))) * self.mu
    }
}
