//! A Maxwell branch with the viscosity of a crystallising polymer melt.

use super::VISCOUS;
use super::branch::{Branch, Constants, PART, Varying};
use crate::law::elastic::{POISSON, RATE, STRAIN, YOUNG};
use crate::law::prelude::*;

const CONSTANTS: [Parameter; 8] = [
    Parameter::number(
        "viscosity",
        "the shear viscosity at rest, at the temperature T*",
        Unit::Viscosity,
        Range::POSITIVE,
    ),
    Parameter::number("thinning_stress", "the shear stress tau where thinning starts", Unit::Strength, Range::POSITIVE),
    Parameter::number("flow_index", "the power-law index n", Unit::None, Range::closed(0.0, 1.0)),
    Parameter::number("d2", "T* at no pressure", Unit::Temperature, Range::ANY),
    Parameter::number("d3", "the rise of T* and A2 with pressure", Unit::Other("temperature/stress"), Range::ANY),
    Parameter::number("a1", "the first WLF constant", Unit::None, Range::ANY),
    Parameter::number("a2", "the second WLF constant at no pressure", Unit::Temperature, Range::ANY),
    Parameter::number("c1", "the thickening by crystallinity", Unit::None, Range::ANY),
];
const VOLUME: Parameter = Parameter::choice("volume", "the behaviour of the volume", &["elastic", "viscous"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "maxwell-melt",
    number: 31,
    summary: "A Maxwell branch whose viscosity depends on temperature, pressure and crystallinity",
    equations: "\
eta  = eta0/(1 + (eta0 g/tau)^(1 - n)),   g = sqrt(2 dev(D):dev(D))
eta0 = viscosity exp(c1 x^2 - a1 (T - T*)/(A2 + T - T*)),   T* = d2 + d3 P,   A2 = a2 + d3 P

The rest is `maxwell`. x is the crystallinity, and P the pressure in this branch at the
start of the step. A viscous volume has the bulk viscosity 2 eta/3. Below T* - A2, where
the formula has its pole, the melt is frozen and elastic.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[
        YOUNG, POISSON, CONSTANTS[0], CONSTANTS[1], CONSTANTS[2], CONSTANTS[3], CONSTANTS[4], CONSTANTS[5], CONSTANTS[6], CONSTANTS[7],
        VOLUME, RATE, STRAIN, PART,
    ],
    example: "young = 2000.0\npoisson = 0.38\nviscosity = 1e9\nthinning_stress = 5.0\nflow_index = 0.35\nd2 = -15.0\nd3 = 0.01
a1 = 25.0\na2 = 51.6\nc1 = 10.0",
    build: build::<Melt>,
};

struct Melt {
    branch: Branch,
    constants: [f64; 8],
    has_viscous_volume: bool,
}

impl Build for Melt {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let has_viscous_volume = arguments.choice(&VOLUME, [false, true]);
        Ok(Self { branch: Branch::new(arguments)?, constants: arguments.numbers(CONSTANTS), has_viscous_volume })
    }
}

impl Law for Melt {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let [at_rest, tau, index, d2, d3, a1, a2, c1] = self.constants;
        let [_, temperature] = step.temperatures.ok_or(Failure::NoTemperature)?;
        let crystallinity = step.crystallinity.ok_or(Failure::NoCrystallinity)?;
        let above = temperature - d2 + d3 * Sym::read(old).mean();
        let from_pole = a2 + temperature - d2;

        // In logarithms, since real values of c1 overflow the exponential.
        let mut viscosity = Varying::constant(f64::INFINITY);
        if from_pole > 0.0 || from_pole.is_nan() {
            let mut log = at_rest.ln() + c1 * crystallinity * crystallinity - a1 * above / from_pole;
            let increment = step.increment().strain.deviator();
            if step.duration > 0.0 && increment != Sym::ZERO {
                let thinning = (1.0 - index) * (log + (2.0_f64.sqrt() * increment.norm() / (step.duration * tau)).ln());
                log -= thinning.max(0.0) + (-thinning.abs()).exp().ln_1p();
                viscosity.by_increment =
                    increment.direction() * ((index - 1.0) / (1.0 + (-thinning).exp()) / increment.norm());
            }
            viscosity.value = log.exp();
        }
        let bulk_viscosity =
            self.has_viscous_volume.then_some(Varying { value: viscosity.value * (2.0 / 3.0), ..viscosity });
        Ok(self.branch.update(
            &Constants { stiffening: Varying::constant(1.0), viscosity, bulk_viscosity },
            step,
            old,
            new,
            tangent,
        ))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { symmetry: Symmetry::Never, needs_temperature: true, needs_crystallinity: true, ..VISCOUS }
    }

    fn state(&self) -> Vec<Variable> {
        Branch::state()
    }
}
