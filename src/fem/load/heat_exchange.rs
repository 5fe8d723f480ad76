//! The heat that enters through a face or arises in an element: f_a = Σ N_a q(T) dA, where per unit amplitude
//!
//!   q = 1 for a flux,   q = T_sink - T for a film,   q = (T_sink - T₀)⁴ - (T - T₀)⁴ for radiation.

use crate::fem::dofs::{ElementMatrices, Motion, add_scaled};
use crate::fem::model::{HeatExchange, SectionScale};
use crate::mesh::Cell;

/// q and -dq/dT.
fn flux(exchange: &HeatExchange, temperature: f64, time: f64) -> (f64, f64) {
    match exchange {
        HeatExchange::Flux => (1.0, 0.0),
        HeatExchange::Film(sink) => (sink.at(time) - temperature, 1.0),
        HeatExchange::Radiation { sink, zero } => {
            // The sign is kept, so that an iterate below absolute zero is drawn back.
            let absolute = temperature - zero;
            ((sink.at(time) - zero).powi(4) - absolute * absolute.abs().powi(3), 4.0 * absolute.abs().powi(3))
        }
    }
}

/// Fills `matrices` with the power that enters each node, and with minus its derivative.
pub(super) fn evaluate(
    cell: &Cell,
    scale: SectionScale,
    exchange: &HeatExchange,
    amplitude: f64,
    motion: &Motion<'_>,
    matrices: &mut ElementMatrices,
) {
    let dofs = cell.nodes.iter().map(|node| motion.dofs.of(*node).start);
    matrices.reset_for(dofs, !matches!(exchange, HeatExchange::Flux));
    for point in cell.shape.samples() {
        let jacobian = cell.jacobian_at(point, motion.mesh);
        let temperature = point.values.iter().zip(&matrices.dofs).map(|(n, dof)| n * motion.values[*dof]).sum();
        let (flux, film_coefficient) = flux(exchange, temperature, motion.time);
        let weighted = |density: f64| density * amplitude * jacobian.size * scale.at(jacobian.point);
        for (a, n_a) in point.values.iter().enumerate() {
            matrices.force[a] += n_a * weighted(flux);
            if matrices.has_stiffness() {
                add_scaled(matrices.row_mut(a), &point.values, n_a * weighted(film_coefficient));
            }
        }
    }
}
