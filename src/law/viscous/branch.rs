//! The update of a 3D Maxwell branch, whose constants may depend on the step itself.

use super::relaxation::Relaxation;
use crate::law::elastic::{Moduli, measure, rate};
use crate::law::prelude::*;

pub(super) const PART: Parameter = Parameter::choice("part", "the part of the stress to keep", &["full", "deviatoric"]);

pub(super) struct Branch {
    moduli: Moduli,
    rate: Rate,
    pub measure: StrainMeasure,
}

/// A positive constant, with the derivatives of its logarithm.
#[derive(Clone, Copy)]
pub(super) struct Varying {
    pub value: f64,
    pub by_strain: Sym,
    pub by_increment: Sym,
}

impl Varying {
    pub fn constant(value: f64) -> Self {
        Self { value, by_strain: Sym::ZERO, by_increment: Sym::ZERO }
    }

    fn log_variation(&self, strain: Sym, increment: Sym) -> f64 {
        self.by_strain.dot(strain) + self.by_increment.dot(increment)
    }
}

/// The constants during one step.
pub(super) struct Constants {
    /// The factor on both moduli.
    pub stiffening: Varying,
    pub viscosity: Varying,
    /// The bulk viscosity. With none, the volume is elastic in the total strain.
    pub bulk_viscosity: Option<Varying>,
}

impl Branch {
    pub fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let moduli = if arguments.choice(&PART, [false, true]) {
            Moduli::deviatoric(arguments)
        } else {
            Moduli::new(arguments)?
        };
        Ok(Self { moduli, rate: rate(arguments), measure: measure(arguments) })
    }

    pub fn state() -> Vec<Variable> {
        vec![Variable::tensor("stress", "Cauchy stress in this branch")]
    }

    pub fn update(
        &self,
        constants: &Constants,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Response {
        let Constants { stiffening, viscosity, bulk_viscosity } = constants;
        let moduli = Moduli { bulk: self.moduli.bulk * stiffening.value, shear: self.moduli.shear * stiffening.value };
        let has_volume = moduli.bulk > 0.0;
        let needs_total = (has_volume && bulk_viscosity.is_none())
            || stiffening.by_strain != Sym::ZERO
            || viscosity.by_strain != Sym::ZERO;
        let total = needs_total.then(|| step.strain(self.measure));
        let increment = step.increment();
        let carried = increment.push_forward(Sym::read(old), self.rate);

        let shape = Relaxation::over(step.duration * moduli.shear / viscosity.value);
        let volume =
            Relaxation::over(bulk_viscosity.map_or(0.0, |viscosity| step.duration * moduli.bulk / viscosity.value));
        // What each half starts from, and what its spring adds. This is linear, so it serves the variations too.
        let halves = |start: Sym, strain: Sym, total: Sym| {
            let (volume_start, volume_strain) =
                if has_volume && bulk_viscosity.is_some() { (start, strain) } else { (Sym::ZERO, total) };
            [
                (start.deviator(), strain.deviator() * (2.0 * moduli.shear)),
                (volume_start.spherical(), volume_strain.spherical() * (3.0 * moduli.bulk)),
            ]
        };
        let advance = |[deviatoric, spherical]: [(Sym, Sym); 2]| {
            shape.advance(deviatoric.0, deviatoric.1) + volume.advance(spherical.0, spherical.1)
        };
        let [deviatoric, spherical] =
            halves(carried, increment.strain, total.as_ref().map_or(Sym::ZERO, |total| total.value));
        let stress = advance([deviatoric, spherical]);
        stress.write(new);

        if let Some(tangent) = tangent {
            let (by_shape, by_volume) =
                (shape.by_log_span(deviatoric.0, deviatoric.1), volume.by_log_span(spherical.0, spherical.1));
            let by_stiffening = advance([(Sym::ZERO, deviatoric.1), (Sym::ZERO, spherical.1)]) + by_shape + by_volume;
            let vary = increment.linearise();
            let derivative = Tangent::of(|d| {
                let (variation, strain) = (vary(d), total.as_ref().map_or(Sym::ZERO, |total| total.vary(d)));
                let change = |constant: &Varying| constant.log_variation(strain, variation.strain);
                advance(halves(variation.of_carried(carried, self.rate), variation.strain, strain))
                    + by_stiffening * change(stiffening)
                    - by_shape * change(viscosity)
                    - by_volume * bulk_viscosity.as_ref().map_or(0.0, change)
            });
            *tangent = step.tangent(stress, derivative);
        }

        let dissipation = |half: &Relaxation, (start, elastic): (Sym, Sym)| {
            half.spend(moduli.energy(start), start, elastic, increment.strain).0
        };
        let viscous_work = dissipation(&shape, deviatoric) + dissipation(&volume, spherical);
        Response { viscous_work, ..Response::elastic(stress, moduli.energy(stress)) }
            .with_energies_times(step.volume_ratio())
    }
}
