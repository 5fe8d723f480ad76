//! Hooke's law, with secant moduli that depend on the size of the strain.

use super::prestressed::Prestressed;
use super::{Moduli, POISSON, STRAIN, YOUNG, measure};
use crate::law::prelude::*;

const FACTOR: Parameter = Parameter::function("factor", "the factor f on the moduli", "sqrt(2/3 e:e)");

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "nonlinear-elastic",
    number: 11,
    summary: "Hooke's law times a function of the size of the strain",
    equations: "\
sigma = f(sqrt(2/3 e:e)) (K tr(e) I + 2 G dev(e))

The argument of f has the whole strain, not its deviator. The law has no potential, and
its energy is the nominal sigma:e/2.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, POISSON, FACTOR, STRAIN],
    example: "young = 10000.0\npoisson = 0.3\nfactor = { curve = \"relaxation\", xa = 1.0, xb = 0.5, xc = 20.0 }",
    build: build::<Prestressed<Nonlinear>>,
};

struct Nonlinear {
    moduli: Moduli,
    factor: Function,
    measure: StrainMeasure,
}

impl Build for Nonlinear {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { moduli: Moduli::new(arguments)?, factor: arguments.function(&FACTOR), measure: measure(arguments) })
    }
}

impl Law for Nonlinear {
    fn update(
        &self,
        step: &Step,
        _: &[f64],
        _: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (strain, scale) = (step.strain(self.measure), (2.0_f64 / 3.0).sqrt());
        let [factor, slope, _] = self.factor.slopes(scale * strain.value.norm());
        let linear = self.moduli.stress(strain.value);
        let stress = linear * factor;
        if let Some(tangent) = tangent {
            let mut by_strain = self.moduli.tangent().scaled(factor);
            by_strain.add_outer(linear, strain.value.direction() * (scale * slope));
            *tangent = step.tangent(stress, strain.chain(by_strain));
        }
        Ok(Response::elastic(stress, 0.5 * stress.dot(strain.value)))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { nominal_energy: true, ..Capabilities::solid(Symmetry::Never) }
    }
}
