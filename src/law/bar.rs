//! One-dimensional laws. They read only F11 or e11, and give only σ11.

use num_dual::{Dual64, DualNum};

use super::prelude::*;

/// The axial deformation. Its numbers carry their derivative by the logarithmic strain.
pub(super) struct Axis {
    /// ln λ, or the small strain.
    pub log: Dual64,
    pub increment: Dual64,
    finite_strain: bool,
    expansion: f64,
}

impl Axis {
    pub fn strain(&self, measure: StrainMeasure) -> Dual64 {
        match measure {
            StrainMeasure::Almansi if self.finite_strain => {
                ((self.log + self.expansion) * -2.0).exp_m1() * -0.5 - self.expansion
            }
            _ => self.log,
        }
    }

    pub fn carry(&self, stress: f64, rate: Rate) -> Dual64 {
        match rate {
            Rate::Rivlin if self.finite_strain => (self.increment * -2.0).exp() * stress,
            Rate::Oldroyd if self.finite_strain => (self.increment * 2.0).exp() * stress,
            _ => stress.into(),
        }
    }
}

pub(super) trait BarLaw: Send + Sync + Sized + 'static {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;

    /// The axial stress, and a response that holds the energies.
    fn update(&self, axis: &Axis, step: &Step, old: &[f64], new: &mut [f64]) -> Result<(Dual64, Response), Failure>;

    fn capabilities(&self) -> Capabilities {
        Capabilities::solid(Symmetry::InSmallStrain)
    }

    fn state(&self) -> Vec<Variable> {
        Vec::new()
    }
}

/// The tensor whose only component is 11.
pub(super) fn axial(value: f64) -> Sym {
    Sym::diagonal([value, 0.0, 0.0])
}

/// The answer of an elastic bar.
pub(super) fn stored(stress: Dual64, elastic_energy: f64) -> Result<(Dual64, Response), Failure> {
    Ok((stress, Response { elastic_energy, ..Response::default() }))
}

pub(super) struct Bar<L>(L);

impl<L: BarLaw> Build for Bar<L> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        L::new(arguments).map(Self)
    }
}

impl<L: BarLaw> Law for Bar<L> {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (log, increment) = match step.deformation {
            Deformation::Small { start, increment } => (start.0[0] + increment.0[0], increment.0[0]),
            Deformation::Finite { start, end } if start[0].min(end[0]) <= 0.0 => {
                return Err(Failure::Inverted(start[0].min(end[0])));
            }
            Deformation::Finite { start, end } => (end[0].ln(), ((end[0] - start[0]) / start[0]).ln_1p()),
        };
        let [log, increment] = [log, increment].map(|value| Dual64::new(value, 1.0));
        let axis = Axis { log, increment, finite_strain: step.is_finite_strain(), expansion: step.expansion[1] };
        let (stress, energies) = self.0.update(&axis, step, old, new)?;

        if let Some(tangent) = tangent {
            *tangent = step.tangent(axial(stress.re), Tangent::of(|d| axial(stress.eps * d.0[0])));
        }
        Ok(Response { stress: axial(stress.re), ..energies })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { space: Space::Bar, ..self.0.capabilities() }
    }

    fn state(&self) -> Vec<Variable> {
        self.0.state()
    }
}
