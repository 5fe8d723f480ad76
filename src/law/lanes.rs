//! Several points side by side, so that the processor's vectors take them at once.

use std::array::from_fn;

use super::Response;
use crate::tensor::{Mat3, Sym};

pub(crate) const LANES: usize = 16;

/// Each array holds one component of every point.
#[derive(Default)]
#[repr(align(32))]
pub(crate) struct Lanes {
    /// F at the end, column by column.
    pub deformation_gradients: [[f64; LANES]; 9],
    pub stresses: [[f64; LANES]; 6],
    pub energies: [f64; LANES],
}

impl Lanes {
    /// `respond` must be inlined, and have no branch, or it runs point by point. Returns whether all is finite.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, respond: impl Fn(&Mat3) -> Response) -> bool {
        pulp::Arch::new().dispatch(Evaluation(self, respond))
    }

    #[inline(always)]
    pub fn response(&self, lane: usize) -> Response {
        Response::elastic(Sym(from_fn(|component| self.stresses[component][lane])), self.energies[lane])
    }
}

struct Evaluation<'a, F>(&'a mut Lanes, F);

impl<F: Fn(&Mat3) -> Response> pulp::WithSimd for Evaluation<'_, F> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> bool {
        let (Self(Lanes { deformation_gradients, stresses, energies }, respond), mut is_sound) = (self, true);
        for lane in 0..LANES {
            let deformation_gradient =
                Mat3::from(from_fn(|column| from_fn(|row| deformation_gradients[3 * column + row][lane])));
            let Response { stress: Sym(stress), elastic_energy, .. } = respond(&deformation_gradient);
            (0..6).for_each(|component| stresses[component][lane] = stress[component]);
            energies[lane] = elastic_energy;
            is_sound &=
                (deformation_gradient.determinant() > 0.0) & (stress.iter().sum::<f64>() + elastic_energy).is_finite();
        }
        is_sound
    }
}
