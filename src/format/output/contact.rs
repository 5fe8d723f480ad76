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
    fn of(touch: &ContactState) -> Self {
        let (pressure, is_paired) = (touch.pressure(), touch.area > 0.0);
        Self {
            pressure,
            shear: if is_paired { touch.shear_force / touch.area } else { Vec3::zeros() },
            gap: is_paired.then_some(touch.gap),
            slip: touch.slip,
            status: f64::from(pressure > 0.0) + f64::from(touch.is_slipping),
        }
    }
}

/// A node of several pairs shows the one that presses it hardest, or else the nearest.
pub(super) fn fields(frame: &Frame<'_>) -> [(&'static str, Values); 5] {
    let mut all = vec![Reading::default(); frame.model.mesh.positions.len()];
    for (pair, touches) in frame.contact_states() {
        let rank = |own: &Reading| (own.pressure, own.gap.map_or(f64::NEG_INFINITY, |gap| -gap), own.slip.norm());
        for (node, reading) in pair.nodes.iter().copied().zip(touches.iter().map(Reading::of)) {
            all[node] = if rank(&reading) > rank(&all[node]) { reading } else { all[node] };
        }
    }
    let scalars = |of: fn(&Reading) -> f64| Values::Scalars(all.iter().map(of).collect());
    let vectors = |of: fn(&Reading) -> Vec3| Values::Vectors(all.iter().map(of).collect());
    [
        ("CPRESS", scalars(|own| own.pressure)),
        ("CSHEAR", vectors(|own| own.shear)),
        ("COPEN", scalars(|own| own.gap.unwrap_or_default())),
        ("CSLIP", vectors(|own| own.slip)),
        ("CSTATUS", scalars(|own| own.status)),
    ]
}
