//! The fields of contact, at the slave nodes.

use super::nodal::Values;
use crate::fem::{ContactState, Frame};
use crate::tensor::Vec3;

#[derive(Clone, Copy, Default)]
struct Reading {
    pressure: f64,
    shear: Vec3,
    /// None where the node faces no master.
    gap: Option<f64>,
    slip: Vec3,
    /// 0 if it is open, 1 if it sticks and 2 if it slips.
    status: f64,
}

impl Reading {
    fn of(state: &ContactState) -> Self {
        let pressure = state.pressure();
        let is_paired = state.area > 0.0;
        Self {
            pressure,
            shear: if is_paired { state.shear_force / state.area } else { Vec3::zeros() },
            gap: is_paired.then_some(state.gap),
            slip: state.slip,
            status: f64::from(pressure > 0.0) + f64::from(state.is_slipping),
        }
    }
}

/// A node of several pairs shows the one that presses it hardest, or else the nearest.
pub(super) fn fields(frame: &Frame<'_>) -> [(&'static str, Values); 5] {
    let mut all = vec![Reading::default(); frame.model.mesh.positions.len()];
    for (pair, states) in frame.contact_states() {
        let rank = |reading: &Reading| {
            (reading.pressure, reading.gap.map_or(f64::NEG_INFINITY, |gap| -gap), reading.slip.norm())
        };
        for (node, reading) in pair.nodes.iter().copied().zip(states.iter().map(Reading::of)) {
            if rank(&reading) > rank(&all[node]) {
                all[node] = reading;
            }
        }
    }
    let scalars = |of: fn(&Reading) -> f64| Values::Scalars(all.iter().map(of).collect());
    let vectors = |of: fn(&Reading) -> Vec3| Values::Vectors(all.iter().map(of).collect());
    [
        ("CPRESS", scalars(|reading| reading.pressure)),
        ("CSHEAR", vectors(|reading| reading.shear)),
        ("COPEN", scalars(|reading| reading.gap.unwrap_or_default())),
        ("CSLIP", vectors(|reading| reading.slip)),
        ("CSTATUS", scalars(|reading| reading.status)),
    ]
}
