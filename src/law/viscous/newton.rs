//! A dashpot alone, linear or with a power law.

use num_dual::Dual64;

use super::{AXIAL_VISCOSITY, EXPONENT, PowerLaw, RATE_FLOOR, VISCOSITY, VISCOUS};
use crate::law::bar::{Axis, Bar, BarLaw};
use crate::law::prelude::*;

pub(crate) const SOLID: Declaration = Declaration {
    name: "newton",
    number: 33,
    summary: "A linear or power-law viscous fluid; deviatoric only",
    equations: "\
sigma = 2 viscosity (|dev(D)| + D0)^n dev(D)

A step of no duration has no stress and no tangent.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[VISCOSITY, EXPONENT, RATE_FLOOR],
    example: "viscosity = 25.0\nexponent = -0.5",
    build: build::<Newton>,
};

pub(crate) const BAR: Declaration = Declaration {
    name: "newton-bar",
    number: 34,
    summary: "A linear or power-law dashpot in 1D",
    equations: "sigma = viscosity (abs(D) + D0)^n D",
    parameters: &[AXIAL_VISCOSITY, EXPONENT, RATE_FLOOR],
    build: build::<Bar<Newton>>,
    ..SOLID
};

const FLUID: Capabilities = Capabilities { fluid: true, ..VISCOUS };

/// Without it the point would look virgin, and the stress of its last step would pass for an initial one.
fn has_flowed() -> Variable {
    Variable { marks_flow: true, ..Variable::scalar("has_flowed", "1 once time has passed") }
}

fn note_flow(step: &Step, old: &[f64], new: &mut [f64]) {
    new[0] = if step.duration > 0.0 { 1.0 } else { old[0] };
}

struct Newton(PowerLaw);

impl Newton {
    /// The stress along a strain increment of this size.
    fn stress(&self, increment: Dual64, step: &Step) -> Dual64 {
        if step.duration == 0.0 {
            0.0.into()
        } else {
            self.0.viscosity(increment / step.duration) * increment / step.duration
        }
    }
}

impl Build for Newton {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self(PowerLaw::new(arguments)))
    }
}

impl Law for Newton {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        note_flow(step, old, new);
        let increment = step.increment().strain.deviator();
        let (size, direction) = (increment.norm(), increment.direction());
        let norm = self.stress(Dual64::new(size, 1.0), step) * 2.0;
        let stress = direction * norm.re;
        if let Some(tangent) = tangent {
            let secant = if size > 0.0 { norm.re / size } else { norm.eps };
            let mut derivative = Tangent::isotropic(-secant / 3.0, 0.5 * secant);
            derivative.add_outer(direction, direction * (norm.eps - secant));
            *tangent = step.corotational_tangent(stress, &derivative);
        }
        Ok(Response { stress, viscous_work: step.volume_ratio() * norm.re * size, ..Response::default() })
    }

    fn capabilities(&self) -> Capabilities {
        FLUID
    }

    fn state(&self) -> Vec<Variable> {
        vec![has_flowed()]
    }
}

impl BarLaw for Newton {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Build::new(arguments)
    }

    fn update(&self, axis: &Axis, step: &Step, old: &[f64], new: &mut [f64]) -> Result<(Dual64, Response), Failure> {
        note_flow(step, old, new);
        let stress = self.stress(axis.increment, step);
        Ok((stress, Response { viscous_work: stress.re * axis.increment.re, ..Response::default() }))
    }

    fn capabilities(&self) -> Capabilities {
        FLUID
    }

    fn state(&self) -> Vec<Variable> {
        vec![has_flowed()]
    }
}
