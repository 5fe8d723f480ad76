//! A spring and a dashpot in series.

use super::branch::{Branch, Constants, PART, Varying};
use super::{VISCOSITY, VISCOUS};
use crate::law::elastic::{POISSON, RATE, STRAIN, YOUNG};
use crate::law::prelude::*;

const BULK_VISCOSITY: Parameter =
    Parameter::number("bulk_viscosity", "the bulk viscosity", Unit::Viscosity, Range::POSITIVE).optional();
const BY_RATE: Parameter =
    Parameter::function("viscosity_by_rate", "a factor on the shear viscosity", "dev(D):dev(D)").optional();
const BY_STRAIN: Parameter =
    Parameter::function("viscosity_by_strain", "a factor on the shear viscosity", "the equivalent strain").optional();
const YOUNG_BY_STRAIN: Parameter =
    Parameter::function("young_by_strain", "a factor on Young's modulus", "the equivalent strain").optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "maxwell",
    number: 5,
    summary: "Maxwell viscoelasticity: a spring and a dashpot in series",
    equations: "\
dev(D) = rate(S)/(2 G) + S/(2 viscosity)       the relaxation time is viscosity/G
tr(D)  = rate(p)/K + p/bulk_viscosity          or p = K tr(e), with no bulk_viscosity

S is the deviator and p the mean of the Cauchy stress; G and K come from E and nu.
The update is exact at constant strain rate. With f = F1 F0^-1 = v R, the increment is
ln(v), and the stress is first carried to the new configuration: by R sigma R^T
(jaumann), f^-T sigma f^-1 (rivlin) or f sigma f^T (oldroyd). The equivalent strain is
sqrt(2/3 dev(e):dev(e)), at the end of the step.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, POISSON, VISCOSITY, BULK_VISCOSITY, RATE, STRAIN, PART, BY_RATE, BY_STRAIN, YOUNG_BY_STRAIN],
    example: "young = 500.0\npoisson = 0.3\nviscosity = 1000.0\nbulk_viscosity = 3000.0",
    build: build::<Maxwell>,
};

struct Maxwell {
    branch: Branch,
    viscosity: f64,
    bulk_viscosity: Option<f64>,
    by_rate: Option<Function>,
    by_strain: Option<Function>,
    young_by_strain: Option<Function>,
}

impl Build for Maxwell {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let [by_rate, by_strain, young_by_strain] =
            [BY_RATE, BY_STRAIN, YOUNG_BY_STRAIN].map(|factor| arguments.optional_function(&factor));
        let (viscosity, bulk_viscosity) = (arguments.number(&VISCOSITY), arguments.optional(&BULK_VISCOSITY));
        Ok(Self { branch: Branch::new(arguments)?, viscosity, bulk_viscosity, by_rate, by_strain, young_by_strain })
    }
}

/// The value of a factor, and the derivative of its logarithm.
fn positive(factor: &Function, x: f64) -> Result<(f64, f64), Failure> {
    let [value, slope, _] = factor.slopes(x);
    if value > 0.0 { Ok((value, slope / value)) } else { Err(Failure::Overflow) }
}

impl Law for Maxwell {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let times_strain_factor = |value: f64, factor: &Option<Function>| {
            let Some(factor) = factor else { return Ok(Varying::constant(value)) };
            let strain = step.strain(self.branch.measure).value;
            let (factor, slope) = positive(factor, strain.equivalent_strain())?;
            let by_strain = strain.deviator().direction() * (slope * (2.0_f64 / 3.0).sqrt());
            Ok(Varying { by_strain, ..Varying::constant(value * factor) })
        };
        let mut viscosity = times_strain_factor(self.viscosity, &self.by_strain)?;
        if let Some(factor) = &self.by_rate
            && step.duration > 0.0
        {
            let rate = step.increment().strain.deviator() / step.duration;
            let (factor, slope) = positive(factor, rate.dot(rate))?;
            viscosity.value *= factor;
            viscosity.by_increment = rate * (2.0 * slope / step.duration);
        }
        let stiffening = times_strain_factor(1.0, &self.young_by_strain)?;
        let constants = Constants { stiffening, viscosity, bulk_viscosity: self.bulk_viscosity.map(Varying::constant) };
        Ok(self.branch.update(&constants, step, old, new, tangent))
    }

    fn capabilities(&self) -> Capabilities {
        let is_linear = self.by_rate.is_none() && self.by_strain.is_none() && self.young_by_strain.is_none();
        let symmetry = if is_linear { Symmetry::InSmallStrain } else { Symmetry::Never };
        Capabilities { symmetry, nominal_energy: self.young_by_strain.is_some(), ..VISCOUS }
    }

    fn state(&self) -> Vec<Variable> {
        Branch::state()
    }
}
