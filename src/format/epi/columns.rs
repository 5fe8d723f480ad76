//! The `PRINT` commands, and the files of columns that they ask for.

use std::collections::BTreeMap;
use std::io;

use super::Reader;
use super::commands::{Command, Outcome};
use crate::fem::Frame;
use crate::format::number::Exact;
use crate::format::output::{Destination, Writer};
use crate::tensor::Vec3;

/// What a `PRINT` command asks for.
#[derive(Clone, Copy)]
pub(super) enum Quantity {
    Position,
    Velocity,
    Acceleration,
    Reaction,
    Stress,
    Angle,
    Energy,
    Iterations,
    TimeIncrement,
}

#[derive(Default)]
pub(super) struct Columns {
    /// Each quantity with its points, by the name of its command after `PRINT`.
    pub requests: BTreeMap<&'static str, (Quantity, Vec<usize>)>,
    pub writes_final_state: bool,
    pub origin: f64,
    pub points: BTreeMap<u64, usize>,
    pub weights: Vec<(usize, f64)>,
}

impl Reader<'_> {
    pub(super) fn print_final_state(&mut self, _: Command<'_>) -> Outcome {
        self.columns.writes_final_state = true;
        Ok(())
    }

    pub(super) fn print_elements(&mut self, command: Command<'_>) -> Outcome {
        let cure = "the strains and stresses of the trusses are in the .vtu files";
        self.warn(command, "PRINTEL writes no file of its own", cure);
        Ok(())
    }

    pub(super) fn print(&mut self, command: Command<'_>, quantity: Quantity) -> Outcome {
        let first = if command.name == "PRINTANGLE" { 1 } else { 2 };
        if first == 2 && command.count() > 0 && command.whole(1)? + 1 != command.count() as u64 {
            return Err(command.error(1, "this is not the number of the points that follow", "correct it"));
        }
        let nodes = (first..=command.count()).map(|place| self.point(command, place)).collect::<Outcome<Vec<_>>>()?;
        for node in nodes.iter() {
            self.record_history(*node);
        }
        let (_, points) = self.columns.requests.entry(&command.name["PRINT".len()..]).or_insert((quantity, Vec::new()));
        points.extend(nodes);
        Ok(())
    }
}

fn position(frame: &Frame<'_>, node: usize) -> Vec3 {
    frame.model.mesh.positions[node] + frame.displacement(node)
}

fn row(values: impl Iterator<Item = f64>) -> String {
    values.map(|value| Exact(value).to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

impl Columns {
    fn values(&self, frame: &Frame<'_>, quantity: Quantity, nodes: &[usize]) -> Vec<f64> {
        let each = |of: &dyn Fn(usize) -> Vec3| nodes.iter().flat_map(|node| <[f64; 3]>::from(of(*node))).collect();
        let arm = |from: usize, to: usize| position(frame, to) - position(frame, from);
        match quantity {
            Quantity::Position => each(&|node| position(frame, node)),
            Quantity::Velocity => each(&|node| frame.velocity(node)),
            Quantity::Acceleration => each(&|node| frame.acceleration(node)),
            Quantity::Reaction => each(&|node| frame.reaction(node)),
            Quantity::Stress => {
                let stresses = frame.at_nodes(|point, _| [0, 1, 2].map(|axis| point.stress.0[axis]));
                each(&|node| stresses[node].into())
            }
            Quantity::Angle => nodes
                .chunks(3)
                .map(|points| arm(points[0], points[1]).angle(&arm(points[0], points[2])).to_degrees())
                .collect(),
            Quantity::Iterations => vec![frame.progress.residuals.len() as f64],
            Quantity::TimeIncrement => vec![frame.progress.duration],
            Quantity::Energy => {
                let energies = frame.energies();
                let heights = self.weights.iter().map(|(node, weight)| weight * position(frame, *node).z);
                let potential = energies.elastic + heights.sum::<f64>();
                vec![energies.kinetic, potential, 0.0, energies.kinetic + potential, energies.kinetic + potential]
            }
        }
    }
}

impl Writer for Columns {
    fn frame(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        if !frame.progress.has_history_output {
            return Ok(());
        }
        for (name, (quantity, nodes)) in &self.requests {
            let values = [self.origin + frame.progress.time].into_iter().chain(self.values(frame, *quantity, nodes));
            to.append(&format!("_{}.mbs", name.to_lowercase()), row(values).as_bytes())?;
        }
        Ok(())
    }

    fn finish(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        if !self.writes_final_state {
            return Ok(());
        }
        let line = |(number, node): (&u64, &usize)| {
            format!("NODE {number} {}", row(position(frame, *node).iter().chain(&frame.velocity(*node)).copied()))
        };
        to.replace(
            "_final.mbs",
            format!("NNODE {}\n{}", self.points.len(), self.points.iter().map(line).collect::<String>()).as_bytes(),
        )
    }
}
