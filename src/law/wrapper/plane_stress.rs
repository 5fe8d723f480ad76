//! Any law in plane stress, or in uniaxial stress.

use super::zero_stress::{AXES, ZeroStressIteration};
use super::{OF, masked, reduced, solid};
use crate::law::prelude::*;

pub(crate) const PLANE_STRESS: Declaration = Declaration {
    name: "plane-stress",
    number: 43,
    summary: "Any 3D law in plane stress",
    equations: "\
s33 = 0,   e13 = e23 = 0

The thickness strain is found by Newton's method, with a bracket to fall back on, and the
tangent is condensed. It is logarithmic at finite strain.",
    source: "the Herezh++ theory (Rio 2016)",
    parameters: &[OF],
    example: "of = { law = \"j2\", young = 200000.0, poisson = 0.3, yield_stress = 250.0, back_modulus = [20000.0], back_recall = [100.0] }",
    build: build::<ReducedStress<2>>,
};

pub(crate) const UNIAXIAL_STRESS: Declaration = Declaration {
    name: "uniaxial-stress",
    number: 44,
    summary: "Any 3D law in uniaxial, or doubly plane, stress",
    equations: "\
s22 = s33 = 0,   and no shear strain

The two lateral strains are found as the thickness of `plane-stress` is.",
    example: r#"of = { law = "sum", parts = [
  { law = "neo-hooke", c10 = 0.3, bulk = 200.0 },
  { law = "hysteresis", shear = 2.0, limit = 0.1, prager = 0.8, memory = 4 },
] }"#,
    build: build::<ReducedStress<1>>,
    ..PLANE_STRESS
};

/// The first `HELD` axes are driven, and the others are free of stress.
struct ReducedStress<const HELD: usize>(Member);

impl<const HELD: usize> ReducedStress<HELD> {
    const SPACE: Space = if HELD == 2 { Space::PlaneStress } else { Space::Bar };
}

impl<const HELD: usize> Build for ReducedStress<HELD> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        solid(arguments).map(Self)
    }
}

impl<const HELD: usize> Law for ReducedStress<HELD> {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let ((old, wrapper_old), (new, wrapper_new)) =
            (old.split_at(self.0.state_len), new.split_at_mut(self.0.state_len));
        // The state holds total strains, and the inner law sees mechanical ones.
        let start =
            Sym::diagonal(std::array::from_fn(
                |i| if i < HELD { 0.0 } else { wrapper_old[i - HELD] - step.expansion[0] },
            ));
        let driven = step.within(Self::SPACE);
        let iteration = ZeroStressIteration::along(&self.0, &driven, start, AXES, HELD);
        let iterate = iteration.solve(old, new)?;
        wrapper_new
            .iter_mut()
            .zip(iterate.strains.iter().skip(HELD))
            .for_each(|(total, strain)| *total = strain + step.expansion[1]);

        let stress = masked(iterate.response.stress, Self::SPACE);
        if let Some(tangent) = tangent {
            let vary = |d: Sym| {
                masked(iteration.condensed(&iterate, iterate.derivative.apply(masked(d, Self::SPACE))), Self::SPACE)
            };
            *tangent = step.tangent(stress, Tangent::of(vary));
        }
        Ok(Response { stress, ..iterate.response })
    }

    fn capabilities(&self) -> Capabilities {
        reduced(&self.0, Self::SPACE)
    }

    fn state(&self) -> Vec<Variable> {
        let lateral_strains = [
            Variable::scalar("width_strain", "strain along axis 2"),
            Variable::scalar("thickness_strain", "strain along axis 3"),
        ];
        [&self.0.law.state()[..], &lateral_strains[HELD - 1..]].concat()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.0.prestress(masked(stress, Self::SPACE), step, &mut state[..self.0.state_len])
    }
}
