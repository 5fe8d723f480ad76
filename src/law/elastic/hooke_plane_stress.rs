//! Hooke's law in plane stress, in closed form.

use super::prestressed::Prestressed;
use super::{POISSON, STRAIN, YOUNG, measure};
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hooke-plane-stress",
    number: 13,
    summary: "Isotropic linear elasticity in plane stress",
    equations: "\
sigma = E/(1 + nu) (e + nu/(1 - nu) (e11 + e22) I), in the plane

This is `plane-stress` around `hooke` with no iteration, and it allows nu = 0.5.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, POISSON, STRAIN],
    example: "young = 210000.0\npoisson = 0.3",
    build: build::<Prestressed<PlaneHooke>>,
};

struct PlaneHooke {
    young: f64,
    poisson: f64,
    measure: StrainMeasure,
}

impl Build for PlaneHooke {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let [young, poisson] = arguments.numbers([YOUNG, POISSON]);
        Ok(Self { young, poisson, measure: measure(arguments) })
    }
}

impl Law for PlaneHooke {
    fn update(
        &self,
        step: &Step,
        _: &[f64],
        _: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (nu, modulus) = (self.poisson, self.young / (1.0 - self.poisson.powi(2)));
        let hooke = |Sym([e11, e22, _, e12, ..]): Sym| {
            Sym([e11 + nu * e22, e22 + nu * e11, 0.0, (1.0 - nu) * e12, 0.0, 0.0]) * modulus
        };
        let strain = step.within(Space::PlaneStress).strain(self.measure);
        let stress = hooke(strain.value);
        if let Some(tangent) = tangent {
            *tangent = step.tangent(stress, strain.chain(Tangent::of(hooke)));
        }
        Ok(Response::elastic(stress, 0.5 * stress.dot(strain.value)))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { space: Space::PlaneStress, ..Capabilities::solid(Symmetry::InSmallStrain) }
    }
}
