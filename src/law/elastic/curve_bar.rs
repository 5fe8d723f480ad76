//! An elastic bar that follows a given stress-strain curve.

use num_dual::Dual64;

use super::prestressed::Prestressed;
use super::{STRAIN, measure};
use crate::law::bar::{Axis, Bar, BarLaw, stored};
use crate::law::prelude::*;

const CURVE: Parameter = Parameter::function("stress", "the stress f", "e");
const COMPRESSION: Parameter = Parameter::choice("compression", "the behaviour in compression", &["mirrored", "given"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "curve-bar",
    number: 15,
    summary: "1D (truss) elasticity along a given stress-strain curve",
    equations: "\
sigma = sign(e) f(abs(e))      mirrored
sigma = f(e)                   given

The curve should pass through the origin. The energy is the nominal sigma e/2.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[CURVE, COMPRESSION, STRAIN],
    example: "stress = { curve = \"table\", points = [[0, 0], [0.01, 150], [0.05, 260], [0.15, 450]] }",
    build: build::<Prestressed<Bar<CurveBar>>>,
};

struct CurveBar {
    curve: Function,
    is_mirrored: bool,
    measure: StrainMeasure,
}

impl BarLaw for CurveBar {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let is_mirrored = arguments.choice(&COMPRESSION, [true, false]);
        Ok(Self { curve: arguments.function(&CURVE), is_mirrored, measure: measure(arguments) })
    }

    fn update(&self, axis: &Axis, _: &Step, _: &[f64], _: &mut [f64]) -> Result<(Dual64, Response), Failure> {
        let strain = axis.strain(self.measure);
        let sign = if self.is_mirrored && strain.re < 0.0 { -1.0 } else { 1.0 };
        let stress = self.curve.of(strain * sign) * sign;
        stored(stress, 0.5 * stress.re * strain.re)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { nominal_energy: true, ..Capabilities::solid(Symmetry::InSmallStrain) }
    }
}
