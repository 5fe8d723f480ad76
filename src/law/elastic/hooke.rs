//! Isotropic linear elasticity, between the Cauchy stress and a strain in the current configuration.

use super::prestressed::Prestressed;
use super::{Moduli, POISSON, STRAIN, YOUNG, measure};
use crate::law::prelude::*;

const PART: Parameter =
    Parameter::choice("part", "the part of the stress to keep", &["full", "deviatoric", "spherical"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hooke",
    number: 1,
    summary: "Isotropic linear elasticity",
    equations: "\
sigma = K tr(e) I + 2 G dev(e),   K = E/(3 (1 - 2 nu)),   G = E/(2 (1 + nu))

sigma is the Cauchy stress. At finite strain e is the logarithmic strain ln(v) or the
Almansi strain (I - b^-1)/2; the law then has no potential, and its energy is the
nominal sigma:e/2. An initial stress is added to sigma and turns with the material.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, POISSON, STRAIN, PART],
    example: "young = 210000.0\npoisson = 0.3",
    build: build::<Prestressed<Hooke>>,
};

struct Hooke {
    moduli: Moduli,
    measure: StrainMeasure,
}

#[derive(Clone, Copy)]
enum Part {
    Full,
    Deviatoric,
    Spherical,
}

impl Build for Hooke {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let moduli = match arguments.choice(&PART, [Part::Full, Part::Deviatoric, Part::Spherical]) {
            Part::Full => Moduli::new(arguments)?,
            Part::Deviatoric => Moduli::deviatoric(arguments),
            Part::Spherical => Moduli { shear: 0.0, ..Moduli::new(arguments)? },
        };
        Ok(Self { moduli, measure: measure(arguments) })
    }
}

impl Law for Hooke {
    #[inline(always)]
    fn update(
        &self,
        step: &Step,
        _: &[f64],
        _: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let strain = step.strain(self.measure);
        let stress = self.moduli.stress(strain.value);
        if let Some(tangent) = tangent {
            *tangent = step.tangent(stress, strain.chain(self.moduli.tangent()));
        }
        Ok(Response::elastic(stress, 0.5 * stress.dot(strain.value)))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::solid(Symmetry::InSmallStrain)
    }
}
