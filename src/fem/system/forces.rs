//! The applied forces at one time.

use std::convert::Infallible;

use rayon::prelude::*;

use super::assembly::Assembly;
use crate::fem::constraint::spins;
use crate::fem::heat;
use crate::fem::load::{Motion, Spread};
use crate::fem::model::{AnalysisStep, Dof, Load, LoadType};

pub(super) fn spread(load: &Load) -> Option<Spread<'_>> {
    let LoadType::Distributed { cell, width, follows, traction, samples } = &load.load_type else { return None };
    Some(Spread {
        cell,
        width: *width,
        follows: *follows,
        traction,
        samples: samples.as_deref().unwrap_or(cell.shape.samples()),
    })
}

pub(super) fn have_stiffness(stage: &AnalysisStep) -> bool {
    stage.loads.iter().filter_map(spread).any(|load| load.has_stiffness(stage.finite_strain))
}

pub(super) fn add_point_loads(stage: &AnalysisStep, motion: &Motion<'_>, forces: &mut [f64]) {
    for Load { load_type: action, amplitude } in &stage.loads {
        let mut add = |dof: Dof, share: f64| {
            motion.dofs.index(dof).into_iter().for_each(|index| forces[index] += share * amplitude.at(motion.time))
        };
        match *action {
            LoadType::Concentrated(Dof { node, field: field @ 3..6 }) => {
                let spins = spins(motion.dofs, motion.values, node, motion.finite_strain);
                (0..3).for_each(|axis| add(Dof { node, field: 3 + axis }, spins[(field - 3, axis)]));
            }
            LoadType::Concentrated(dof) => add(dof, 1.0),
            LoadType::Distributed { .. } | LoadType::Heat { .. } => {}
        }
    }
}

/// The stiffness of the loads is that which they have at `stiffness_time`, if there is one.
pub(super) fn applied(
    stage: &AnalysisStep,
    motion: &Motion<'_>,
    stiffness_time: Option<f64>,
    assembly: &mut Assembly<'_>,
) -> Vec<f64> {
    let mut forces = vec![0.0; motion.dofs.len()];
    add_point_loads(stage, motion, &mut forces);
    let others: Vec<&Load> =
        stage.loads.iter().filter(|load| !matches!(load.load_type, LoadType::Concentrated(_))).collect();
    let Ok(()) = assembly.add_all(others.len(), 24, &mut forces, |members, locals| {
        others[members].par_iter().zip(locals).with_min_len(16).for_each(|(load, local)| {
            let amplitudes =
                [Some(motion.time), stiffness_time].map(|time| time.map_or(0.0, |at| load.amplitude.at(at)));
            if let LoadType::Heat { cell, width, exchange } = &load.load_type {
                heat::heat_exchange((cell, *width, exchange), amplitudes[0], motion, local);
            }
            spread(load).iter().for_each(|spread| spread.evaluate(motion, amplitudes, local));
        });
        Ok::<_, Infallible>(())
    });
    forces
}
