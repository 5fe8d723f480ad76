//! `JOB.csv`: a row for each increment that is logged, with the energies, and the motion and the forces of some sets of
//! nodes. `JOB_modes.csv`: a row for each mode.

use std::io;

use super::{Destination, Writer};
use crate::fem::Frame;
use crate::fem::model::Procedure;
use crate::tensor::Vec3;

const MAX_PAIRS: usize = 40;

pub(crate) struct History;

fn named<const N: usize>(cells: [(&str, f64); N]) -> [(String, f64); N] {
    cells.map(|(name, value)| (name.into(), value))
}

impl History {
    /// The mean displacement of some nodes, and their total reaction and load.
    pub fn readings(frame: &Frame<'_>, nodes: &[usize]) -> [Vec3; 3] {
        let total = |of: &dyn Fn(usize) -> Vec3| nodes.iter().map(|node| of(*node)).sum::<Vec3>();
        [
            total(&|node| frame.displacement(node)) / nodes.len().max(1) as f64,
            total(&|node| frame.reaction(node)),
            total(&|node| frame.applied_force(node)),
        ]
    }

    fn write(to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let (progress, model, energies) = (frame.progress, frame.model, frame.energies());
        let mut cells = Vec::from(named([
            ("time", progress.time),
            ("step", (progress.step + 1) as f64),
            ("increment", progress.increment as f64),
            ("iterations", progress.residuals.len() as f64),
        ]));
        if model.is_mechanical() {
            cells.extend(named([
                ("external_work", energies.external),
                ("kinetic_energy", energies.kinetic),
                ("elastic_energy", energies.elastic),
                ("dissipated_energy", energies.dissipated()),
                ("hourglass_energy", energies.hourglass),
                ("energy_remainder", energies.remainder()),
                ("plastic_work", energies.plastic),
                ("viscous_work", energies.viscous),
                ("damping_work", energies.damping),
            ]));
        }
        if model.has_procedure(Procedure::is_arc_length) {
            cells.push(("load_factor".into(), progress.load_factor.unwrap_or_default()));
        }
        for (set, nodes) in &model.history_sets {
            let count = nodes.len().max(1) as f64;
            let vectors = ["U", "RF", "CF"].into_iter().zip(Self::readings(frame, nodes));
            if model.is_mechanical() {
                for (symbol, vector) in vectors {
                    cells.extend(
                        (0..model.dimension()).map(|axis| (format!("{symbol}{}({set})", axis + 1), vector[axis])),
                    );
                }
            }
            if model.has_finite_rotations() {
                let total = |of: fn(&Frame<'_>, usize) -> Vec3| nodes.iter().map(|node| of(frame, *node)).sum::<Vec3>();
                for (symbol, vector) in [
                    ("UR", total(|frame, node| frame.rotation(node)) / count),
                    ("RM", total(|frame, node| frame.reaction_moment(node))),
                ] {
                    let axes = if model.dimension() == 3 { 0..3 } else { 2..3 };
                    cells.extend(axes.map(|axis| (format!("{symbol}{}({set})", axis + 1), vector[axis])));
                }
            }
            if model.has_procedure(Procedure::is_thermal) {
                let total = |of: &dyn Fn(usize) -> f64| nodes.iter().map(|node| of(*node)).sum::<f64>();
                cells.push((format!("NT({set})"), total(&|node| frame.temperature(node)) / count));
                cells.push((format!("RFL({set})"), total(&|node| frame.reaction_flux(node))));
            }
        }
        if !model.contacts.is_empty() {
            cells.extend(named([("friction_work", energies.friction), ("contact_work", energies.contact)]));
        }
        for (pair, states) in frame.contact_states().take(MAX_PAIRS) {
            let forces = states.iter().map(|state| [state.normal_force, state.shear_force]);
            let totals = forces.fold([Vec3::zeros(); 2], |sum, force| [sum[0] + force[0], sum[1] + force[1]]);
            for (symbol, total) in ["CFN", "CFS"].into_iter().zip(totals) {
                cells.extend(
                    (0..model.dimension()).map(|axis| (format!("{symbol}{}({})", axis + 1, pair.name), total[axis])),
                );
            }
            let closed = states.iter().filter(|state| state.pressure() > 0.0);
            cells.push((format!("CAREA({})", pair.name), closed.fold(0.0, |sum, state| sum + state.area)));
        }
        // The velocities come last, so that the other columns keep their places when a restart turns to dynamics.
        if model.has_dynamics() {
            for (set, nodes) in &model.history_sets {
                let velocity = nodes.iter().map(|node| frame.velocity(*node)).sum::<Vec3>() / nodes.len().max(1) as f64;
                cells.extend((0..model.dimension()).map(|axis| (format!("V{}({set})", axis + 1), velocity[axis])));
            }
        }
        to.append_row(".csv", &cells)
    }
}

impl Writer for History {
    fn frame(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        if frame.progress.has_history_output { Self::write(to, frame) } else { Ok(()) }
    }

    fn finish(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        if frame.progress.has_history_output { Ok(()) } else { Self::write(to, frame) }
    }

    fn mode(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let Some((spectrum, index)) = frame.mode else { return Ok(()) };
        let mode = &spectrum.modes[index];
        let mut cells = Vec::from(named([
            ("step", (frame.progress.step + 1) as f64),
            ("mode", (index + 1) as f64),
            ("eigenvalue", mode.eigenvalue),
            ("frequency", if spectrum.is_buckling { 0.0 } else { mode.frequency() }),
            ("generalised_mass", mode.mass),
        ]));
        let motions = ["x", "y", "z", "about_x", "about_y", "about_z"].map(|motion| format!("effective_mass_{motion}"));
        cells.extend(motions.into_iter().zip(mode.effective_masses()));
        to.append_row("_modes.csv", &cells)
    }
}
