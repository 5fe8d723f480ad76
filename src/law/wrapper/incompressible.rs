//! A law with no bulk term, in an element that is free along axis 3: the thickness keeps the volume,
//! and a pressure frees that face.

use super::zero_stress::AXES;
use crate::law::Definition;
use crate::law::prelude::*;

pub(super) struct Incompressible(pub Definition);

/// ln J, or the trace of the small strain, at both ends.
pub(super) fn dilatations(step: &Step) -> [f64; 2] {
    match step.deformation {
        Deformation::Small { start, increment } => [start.trace(), (start + increment).trace()],
        Deformation::Finite { start, end } => [start, end].map(|gradient| gradient.determinant().ln()),
    }
}

impl Law for Incompressible {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let isochoric = step.stretched(dilatations(step).map(|dilatation| AXES[2] * -dilatation));
        let response = self.0.law.update(&isochoric, old, new, tangent.as_deref_mut())?;
        let freed = |stress: Sym| stress - Sym::IDENTITY * stress.0[2];
        let stress = freed(response.stress);
        if let Some(tangent) = tangent {
            *tangent = step.tangent(stress, Tangent::of(|d| freed(tangent.apply(d - AXES[2] * d.trace()))));
        }
        Ok(Response { stress, ..response })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { space: Space::PlaneStress, ..self.0.capabilities }
    }
}
