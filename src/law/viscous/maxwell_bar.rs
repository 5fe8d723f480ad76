//! A spring and a dashpot in series, in one dimension.

use num_dual::Dual64;

use super::relaxation::Relaxation;
use super::{AXIAL_VISCOSITY, EXPONENT, PowerLaw, RATE_FLOOR, VISCOUS};
use crate::law::bar::{Axis, Bar, BarLaw, axial};
use crate::law::elastic::{RATE, YOUNG, rate};
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "maxwell-bar",
    number: 32,
    summary: "1D (truss) Maxwell viscoelasticity, with a linear or power-law dashpot",
    equations: "\
D = rate(sigma)/E + sigma/(viscosity (abs(D) + D0)^n)

The rates and the exact update are those of `maxwell`.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, AXIAL_VISCOSITY, EXPONENT, RATE_FLOOR, RATE],
    example: "young = 2000.0\nviscosity = 500.0\nexponent = -0.4",
    build: build::<Bar<MaxwellBar>>,
};

struct MaxwellBar {
    young: f64,
    dashpot: PowerLaw,
    rate: Rate,
}

impl BarLaw for MaxwellBar {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { young: arguments.number(&YOUNG), dashpot: PowerLaw::new(arguments), rate: rate(arguments) })
    }

    fn update(&self, axis: &Axis, step: &Step, old: &[f64], new: &mut [f64]) -> Result<(Dual64, Response), Failure> {
        let viscosity =
            self.dashpot.viscosity(if step.duration > 0.0 { axis.increment / step.duration } else { 0.0.into() });
        let relaxation = Relaxation::over(step.duration * self.young / viscosity.re);
        let (carried, elastic) = (axis.carry(old[0], self.rate), axis.increment * self.young);
        let mut stress = carried * relaxation.decay + elastic * relaxation.mean_decay;
        let (start, added) = (axial(carried.re), axial(elastic.re));
        stress.eps -= relaxation.by_log_span(start, added).0[0] * viscosity.eps / viscosity.re;
        new[0] = stress.re;

        let energy = |stress: f64| 0.5 * stress * stress / self.young;
        let (viscous_work, _) = relaxation.spend(energy(carried.re), start, added, axial(axis.increment.re));
        Ok((stress, Response { elastic_energy: energy(stress.re), viscous_work, ..Response::default() }))
    }

    fn capabilities(&self) -> Capabilities {
        VISCOUS
    }

    fn state(&self) -> Vec<Variable> {
        vec![Variable::scalar("axial_stress", "Cauchy stress in this branch")]
    }
}
