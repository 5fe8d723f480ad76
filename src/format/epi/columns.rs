//! The `PRINT` commands, and the files of columns that they ask for.

use std::collections::BTreeMap;
use std::io;

use super::Reader;
use super::commands::{Command, Outcome};
use crate::fem::Frame;
use crate::format::number::Exact;
use crate::format::output::{Destination, Writer};
use crate::tensor::Vec3;

#[derive(Default)]
pub(super) struct Columns {
    /// By the name of the command after `PRINT`, with its points.
    pub requests: BTreeMap<&'static str, Vec<usize>>,
    pub origin: f64,
    pub points: BTreeMap<u64, usize>,
    pub weights: Vec<(usize, f64)>,
}

impl Reader<'_> {
    pub(super) fn request(&mut self, command: Command<'_>) -> Outcome {
        let first = if command.name == "PRINTANGLE" { 1 } else { 2 };
        if first == 2 && command.count() > 0 && command.whole(1)? + 1 != command.count() as u64 {
            return Err(command.error(1, "this is not the number of the points that follow", "correct it"));
        }
        if command.name == "PRINTEL" {
            self.warn(
                command,
                "PRINTEL writes no file of its own",
                "the strains and stresses of the bars are in the .vtu files",
            );
            return Ok(());
        }
        let nodes = (first..=command.count()).map(|place| self.point(command, place)).collect::<Outcome<Vec<_>>>()?;
        nodes.iter().for_each(|node| self.probe(*node));
        self.columns.requests.entry(&command.name["PRINT".len()..]).or_default().extend(nodes);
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
    fn values(&self, frame: &Frame<'_>, name: &str, nodes: &[usize]) -> Vec<f64> {
        let each = |of: &dyn Fn(usize) -> Vec3| nodes.iter().flat_map(|node| <[f64; 3]>::from(of(*node))).collect();
        let arm = |from: usize, to: usize| position(frame, to) - position(frame, from);
        match name {
            "POS" => each(&|node| position(frame, node)),
            "VEL" => each(&|node| frame.velocity(node)),
            "ACEL" => each(&|node| frame.acceleration(node)),
            "REAC" => each(&|node| frame.reaction(node)),
            "NODEST" => {
                let stresses = frame.at_nodes(|point, _| [0, 1, 2].map(|axis| point.stress.0[axis]));
                each(&|node| stresses[node].into())
            }
            "ANGLE" => {
                nodes.chunks(3).map(|own| arm(own[0], own[1]).angle(&arm(own[0], own[2])).to_degrees()).collect()
            }
            "ITER" => vec![frame.progress.residuals.len() as f64],
            "STEP" => vec![frame.progress.duration],
            _ => {
                let (energies, heights) =
                    (frame.energies(), self.weights.iter().map(|(node, weight)| weight * position(frame, *node).z));
                let potential = energies.elastic + heights.sum::<f64>();
                vec![energies.kinetic, potential, 0.0, energies.kinetic + potential, energies.kinetic + potential]
            }
        }
    }
}

impl Writer for Columns {
    fn frame(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        for (name, nodes) in
            self.requests.iter().filter(|(name, _)| frame.progress.has_history_output && **name != "FINAL")
        {
            let values = [self.origin + frame.progress.time].into_iter().chain(self.values(frame, name, nodes));
            to.append(&format!("_{}.mbs", name.to_lowercase()), row(values).as_bytes())?;
        }
        Ok(())
    }

    fn finish(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        if !self.requests.contains_key("FINAL") {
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
