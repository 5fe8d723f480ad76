//! An elastic bar, whose secant modulus may depend on the strain.

use num_dual::Dual64;

use super::prestressed::Prestressed;
use super::{POISSON, STRAIN, YOUNG, measure};
use crate::law::bar::{Axis, Bar, BarLaw, stored};
use crate::law::prelude::*;

const FACTOR: Parameter = Parameter::function("factor", "the factor f on the modulus", "abs(e)").optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hooke-bar",
    number: 14,
    summary: "1D (truss) elasticity, linear or with a factor that depends on the strain",
    equations: "\
sigma = f(abs(e)) E e,   with f = 1 if there is no factor

The lateral strain is -nu e. The energy is the nominal sigma e/2.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, POISSON, FACTOR, STRAIN],
    example: "young = 10000.0\npoisson = 0.3\nfactor = { curve = \"power\", gamma = 1.0, alpha = -1.2, n = 1.2 }",
    build: build::<Prestressed<Bar<HookeBar>>>,
};

struct HookeBar {
    young: f64,
    factor: Option<Function>,
    measure: StrainMeasure,
}

impl BarLaw for HookeBar {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self {
            young: arguments.number(&YOUNG),
            factor: arguments.optional_function(&FACTOR),
            measure: measure(arguments),
        })
    }

    fn update(&self, axis: &Axis, _: &Step, _: &[f64], _: &mut [f64]) -> Result<(Dual64, Response), Failure> {
        let strain = axis.strain(self.measure);
        let factor = self.factor.as_ref().map_or(1.0.into(), |factor| factor.of(strain * strain.re.signum()));
        let stress = factor * strain * self.young;
        stored(stress, 0.5 * stress.re * strain.re)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { nominal_energy: self.factor.is_some(), ..Capabilities::solid(Symmetry::InSmallStrain) }
    }
}
