//! What a coupled analysis needs besides the stress. The derivatives are one-sided differences,
//! which serve every law; they steer the host's iterations, and do not change its answer.

use super::entry::Point;
use crate::law::{Deformation, Response, Step};
use crate::tensor::Sym;

const STRAIN_STRIDE: f64 = 1e-8;

/// RPL, DDSDDT, DRPLDE and DRPLDT.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Heat {
    /// Per unit of time and of current volume.
    pub source: f64,
    pub stress_by_temperature: Sym,
    /// The derivative of the heat source by each engineering strain.
    pub source_by_strain: [f64; 6],
    pub source_by_temperature: f64,
}

/// What the heat of a step depends on, besides the law.
pub(super) struct Heating<'a> {
    pub fraction: f64,
    pub needs_temperature: bool,
    /// The components that the host has.
    pub places: &'a [usize],
    /// The volume ratio that the free strains of a state make.
    pub free_volume: &'a dyn Fn(&[f64]) -> f64,
}

impl Heating<'_> {
    /// `point` has just given `response` for `step`. A derivative that the law refuses is left at zero.
    #[inline(never)]
    pub fn of(&self, point: &mut Point<'_>, step: &Step, response: &Response) -> Heat {
        let source = |step: &Step, response: &Response, state: &[f64]| {
            let volume = if step.is_finite_strain() { step.volume_ratio() * (self.free_volume)(state) } else { 1.0 };
            let work = self.fraction * (response.plastic_work + response.viscous_work);
            if step.duration > 0.0 { work / (volume * step.duration) } else { 0.0 }
        };
        let mut heat = Heat { source: source(step, response, point.new), ..Heat::default() };

        if let (true, Some([start, end])) = (self.needs_temperature, step.temperatures) {
            let stride = 1e-7 * end.abs().max(100.0);
            for stride in [stride, -stride] {
                let warmer = step.clone().heated(start, end + stride);
                if let Ok(other) = point.probe(&warmer, None) {
                    heat.stress_by_temperature = (other.stress - response.stress) / stride;
                    heat.source_by_temperature = (source(&warmer, &other, point.spare) - heat.source) / stride;
                    break;
                }
            }
        }
        if heat.source == 0.0 {
            return heat;
        }
        for place in self.places.iter() {
            let d = Sym::from_engineering(std::array::from_fn(|i| f64::from(i == *place) * STRAIN_STRIDE));
            let strained = step.deformed(match step.deformation {
                Deformation::Small { start, increment } => Deformation::Small { start, increment: increment + d },
                Deformation::Finite { start, end } => Deformation::Finite { start, end: end + d.matrix() * end },
            });
            if let Ok(other) = point.probe(&strained, None) {
                heat.source_by_strain[*place] = (source(&strained, &other, point.spare) - heat.source) / STRAIN_STRIDE;
            }
        }
        heat
    }
}
