//! Hybrid elements, whose volume ratio Ĵ is an unknown of its own. The law sees the element's change
//! of shape at the volume Ĵ, which serves every law, and is exact for an energy split in the two.

use std::sync::Arc;

use super::entry::Point;
use crate::law::{Capabilities, Definition, Deformation, Failure, Law, Response, Step, Variable};
use crate::tensor::{Sym, Tangent};

/// The same change of shape, with the volume ratios `volumes` at its ends.
pub(super) fn at_volumes(step: &Step, [before, after]: [f64; 2]) -> Step {
    step.deformed(match step.deformation {
        Deformation::Small { start, increment } => Deformation::Small {
            start: start.deviator() + Sym::IDENTITY * ((before - 1.0) / 3.0),
            increment: increment.deviator() + Sym::IDENTITY * ((after - before) / 3.0),
        },
        Deformation::Finite { start, end } => Deformation::Finite {
            start: start * (before / start.determinant()).cbrt(),
            end: end * (after / end.determinant()).cbrt(),
        },
    })
}

/// The deviatoric stress and its tangent in the element, from those of the law at Ĵ.
pub(super) fn deviatoric(element: &Step, law: &Step, stress: Sym, tangent: &Tangent) -> (Sym, Tangent) {
    let ratio = law.volume_ratio() / element.volume_ratio();
    (stress.deviator() * ratio, Tangent::of(|d| tangent.apply(d.deviator()).deviator() * ratio))
}

/// J U″(Ĵ) and J U‴(Ĵ), where U′ is the mean stress. The second comes from central differences.
pub(super) fn bulk_terms(
    point: &mut Point<'_>,
    element: &Step,
    [before, after]: [f64; 2],
) -> Result<[f64; 2], Failure> {
    let mut curvature = |volume: f64| {
        let (step, mut tangent) = (at_volumes(element, [before, volume]), Tangent::default());
        let mean_stress = point.probe(&step, Some(&mut tangent))?.stress.mean();
        let slope = tangent.apply(Sym::IDENTITY).mean() / 3.0;
        Ok::<_, Failure>(if step.is_finite_strain() { (slope - mean_stress) / volume } else { slope })
    };
    let stride = 1e-5 * after;
    let third = (curvature(after + stride)? - curvature(after - stride)?) / (2.0 * stride);
    Ok([curvature(after)?, third].map(|derivative| derivative * element.volume_ratio()))
}

/// `law` under `HYBRID FORMULATION=INCOMPRESSIBLE`: its deviatoric response at constant volume.
pub(crate) fn incompressible(law: Definition) -> Definition {
    Definition { law: Arc::new(Deviatoric(law.clone())), ..law }
}

struct Deviatoric(Definition);

impl Law for Deviatoric {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (isochoric, mut whole) = (at_volumes(step, [1.0; 2]), Tangent::default());
        let response = self.0.law.update(&isochoric, old, new, tangent.is_some().then_some(&mut whole))?;
        let (stress, derivative) = deviatoric(step, &isochoric, response.stress, &whole);
        if let Some(tangent) = tangent {
            *tangent = derivative;
        }
        Ok(Response { stress, ..response })
    }

    fn capabilities(&self) -> Capabilities {
        self.0.capabilities
    }

    fn state(&self) -> Vec<Variable> {
        self.0.law.state()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.0.prestress(stress.deviator(), step, state)
    }
}
