//! Any law, with no strain out of the plane 12.

use super::{OF, masked, reduced, solid};
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "plane-strain",
    number: 42,
    summary: "Any 3D law in plane strain",
    equations: "e13 = e23 = e33 = 0;   the stress s33 is returned too",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[OF],
    example: "of = { law = \"j2\", young = 200000.0, poisson = 0.3, yield_stress = 250.0, hardening_modulus = 2000.0 }",
    build: build::<PlaneStrain>,
};

struct PlaneStrain(Member);

impl Build for PlaneStrain {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        solid(arguments).map(Self)
    }
}

impl Law for PlaneStrain {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        // It is the total strain that vanishes, so a thermal one is resisted.
        let plane =
            step.within(Space::PlaneStrain).stretched(step.expansion.map(|strain| Sym::diagonal([0.0, 0.0, -strain])));
        plane.check()?;
        let response = self.0.law.update(&plane, old, new, tangent.as_deref_mut())?;
        if let Some(tangent) = tangent {
            let ignored = if step.is_finite_strain() { response.stress } else { Sym::ZERO };
            *tangent = Tangent::of(|d| tangent.apply(masked(d, Space::PlaneStrain)) + ignored * d.0[2]);
        }
        Ok(response)
    }

    fn capabilities(&self) -> Capabilities {
        reduced(&self.0, Space::PlaneStrain)
    }

    fn state(&self) -> Vec<Variable> {
        self.0.law.state()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.0.prestress(stress, step, state)
    }
}
