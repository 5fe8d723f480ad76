//! Linear elasticity between rates.

use super::{Moduli, RATE, SHEAR, rate};
use crate::law::prelude::*;

const BULK: Parameter = Parameter::number("bulk", "the bulk modulus K", Unit::Stress, Range::POSITIVE).optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hypoelastic",
    number: 12,
    summary: "Linear elasticity between an objective stress rate and the strain rate",
    equations: "\
rate(sigma) = K tr(D) I + 2 G dev(D)

The rates are those of `maxwell`. With no `bulk`, K is the inverse of the compressibility
of the thermo-physical law that `thermo-mechanical` pairs with this one.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[SHEAR, BULK, RATE],
    example: "shear = 81000.0\nbulk = 175000.0",
    build: build::<Hypoelastic>,
};

struct Hypoelastic {
    shear: f64,
    bulk: Option<f64>,
    rate: Rate,
}

impl Build for Hypoelastic {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { shear: arguments.number(&SHEAR), bulk: arguments.optional(&BULK), rate: rate(arguments) })
    }
}

impl Law for Hypoelastic {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let bulk = self.bulk.or(step.compressibility.map(f64::recip)).ok_or(Failure::NoCompressibility)?;
        let (moduli, increment) = (Moduli { bulk, shear: self.shear }, step.increment());
        let carried = increment.push_forward(Sym::read(old), self.rate);
        let stress = carried + moduli.stress(increment.strain);
        stress.write(new);
        if let Some(tangent) = tangent {
            let vary = increment.linearise();
            let derivative = Tangent::of(|d| {
                let variation = vary(d);
                variation.of_carried(carried, self.rate) + moduli.stress(variation.strain)
            });
            *tangent = step.tangent(stress, derivative);
        }
        Ok(Response::elastic(stress, step.volume_ratio() * moduli.energy(stress)))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { needs_compressibility: self.bulk.is_none(), ..Capabilities::solid(Symmetry::InSmallStrain) }
    }

    fn state(&self) -> Vec<Variable> {
        vec![Variable::tensor("stress", "Cauchy stress")]
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        (Sym::read(state) + stress).write(state);
        Ok(())
    }
}
