//! An energy of volume alone.

use num_dual::{Dual2_64, DualNum};

use super::volumetric::BULK;
use super::{Energy, Hyperelastic, Kinematics};
use crate::law::prelude::*;

const FACTOR: Parameter = Parameter::function("factor", "the factor g on the bulk modulus", "J").or(1.0);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "bulk-potential",
    number: 26,
    summary: "An energy of volume alone, to add to a deviatoric law",
    equations: "W = J g(J) K ln(J)^2/2",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[BULK, FACTOR],
    example: "bulk = 50000.0\nfactor = { curve = \"polynomial\", coefficients = [2.5, -2.0, 0.6] }",
    build: build::<Hyperelastic<BulkPotential>>,
};

struct BulkPotential {
    bulk: f64,
    factor: Function,
}

impl Energy for BulkPotential {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { bulk: arguments.number(&BULK), factor: arguments.function(&FACTOR) })
    }

    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response {
        let x = Dual2_64::new(at.dilatation, 1.0, 0.0);
        let energy = (x + 1.0) * self.factor.of(x + 1.0) * x.ln_1p().powi(2) * (0.5 * self.bulk);
        if let Some(tangent) = tangent {
            *tangent = Tangent::isotropic(energy.v1 + at.volume() * energy.v2, 0.0);
        }
        Response::elastic(Sym::IDENTITY * energy.v1, energy.re)
    }
}
