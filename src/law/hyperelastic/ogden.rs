//! Ogden rubber, with the constants of Abaqus.

use super::powers::{ALPHA, MU, Powers};
use super::volumetric::{BULK, BULK_TERMS, IsochoricEnergy, VOLUMETRIC, equations};
use super::{Kinematics, Rubber};
use crate::law::prelude::*;
use crate::tensor::Stretch;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "ogden",
    number: 4,
    summary: "Ogden rubber, with the constants of Abaqus",
    equations: equations!(
        "W = sum of 2 mu/alpha^2 (l1^alpha + l2^alpha + l3^alpha - 3) + U(J),   in isochoric stretches
The initial shear modulus is the sum of mu. Constants of the form mu/alpha (...), which is
Ogden's own, convert by multiplying each mu by alpha/2."
    ),
    source: "Ogden (1972)",
    parameters: &[MU, ALPHA, BULK, VOLUMETRIC, BULK_TERMS],
    example: "mu = [0.41, 0.003, 0.01]\nalpha = [1.3, 5.0, -2.0]\nbulk = 2000.0",
    build: build::<Rubber<Ogden>>,
};

struct Ogden(Powers);

impl IsochoricEnergy for Ogden {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Powers::new(arguments).map(Self)
    }

    fn evaluate(&self, at: Kinematics, bulk_tangent: f64, tangent: Option<&mut Tangent>) -> Response {
        let stretch = Stretch::of_excess(at.b_minus_identity);
        let mean = Sym::diagonal(stretch.logs).mean();
        let logs = stretch.logs.map(|log| log - mean);
        let (energy, kirchhoff) = self.0.at(&stretch, logs);
        if let Some(tangent) = tangent {
            let weights = self.0.weights(logs) / at.volume();
            *tangent = Tangent::of(|d| stretch.weigh(d.deviator(), weights).deviator());
            tangent.add_outer(Sym::IDENTITY * bulk_tangent, Sym::IDENTITY);
        }
        Response::elastic(kirchhoff.deviator() / at.volume(), energy)
    }
}
