//! The external forces of the loads of a step, and their load stiffness.

mod distributed;
mod heat_exchange;

use std::collections::HashMap;

use super::dofs::{ElementMatrices, Motion};
use super::model::{AnalysisStep, Load, LoadType, SectionScale, Traction};
use crate::tensor::Vec3;
pub(super) use distributed::DistributedLoad;

/// Fills `matrices` for a load on a cell: its force at the time of `motion`, and minus the derivative of the force that it
/// has at `stiffness_time`, if that is given. A concentrated load is left to the caller.
pub(super) fn evaluate(load: &Load, motion: &Motion<'_>, stiffness_time: Option<f64>, matrices: &mut ElementMatrices) {
    let amplitude = load.amplitude.at(motion.time);
    if let LoadType::Heat { cell, width, exchange } = &load.load_type {
        heat_exchange::evaluate(cell, *width, exchange, amplitude, motion, matrices);
    } else if let Some(distributed) = DistributedLoad::of(load) {
        let stiffness_amplitude = stiffness_time.map_or(0.0, |time| load.amplitude.at(time));
        distributed.evaluate(motion, amplitude, stiffness_amplitude, matrices);
    }
}

/// Whether some load of the step depends on the displacements.
pub(super) fn has_load_stiffness(step: &AnalysisStep) -> bool {
    step.loads.iter().filter_map(DistributedLoad::of).any(|load| load.has_stiffness(step.finite_strain))
}

/// The total force per unit length on each line of two nodes that bears one, by its nodes.
pub(super) fn line_loads(loads: &[Load], time: f64) -> HashMap<&[usize], Vec3> {
    let mut totals = HashMap::<&[usize], Vec3>::new();
    for Load { load_type, amplitude } in loads {
        if let LoadType::Distributed { cell, width: SectionScale::Constant(area), traction: Traction::Fixed(force), .. } = load_type
            && cell.nodes.len() == 2
        {
            *totals.entry(&cell.nodes).or_default() += force * (area * amplitude.at(time));
        }
    }
    totals
}
