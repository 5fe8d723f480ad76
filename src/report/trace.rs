//! The curves of a solver's run.

use super::chart::{Panel, Series};
use crate::fem::Frame;
use crate::fem::archive::stored;
use crate::fem::model::Procedure;
use crate::format::output::History;
use crate::tensor::Vec3;

const MAX_CURVES: usize = 6;
/// Past this many, every other row is dropped.
const MAX_ROWS: usize = 2048;
/// No more rows than this are marked one by one.
const MAX_DOTS: usize = 60;
const ENERGIES: [&str; 6] = ["external", "kinetic", "elastic", "dissipated", "hourglass", "remainder"];

/// What is kept of an increment.
#[derive(Default)]
struct Row {
    /// The time, or the load factor.
    level: f64,
    farthest: f64,
    temperatures: [f64; 2],
    energies: [f64; 6],
    /// For each probe, its mean displacement and its total force.
    probes: Vec<[Vec3; 2]>,
}

stored!(Row: level, farthest, temperatures, energies, probes);

#[derive(Default)]
pub(super) struct Trace {
    rows: Vec<Row>,
    /// How many it has been given, and how many times it has been thinned.
    given: usize,
    thinnings: usize,
}

stored!(Trace: rows, given, thinnings);

pub(super) fn temperature_range(frame: &Frame<'_>) -> [f64; 2] {
    let elements = frame.blocks().flat_map(|results| &results.block.elements);
    let nodes = elements.flat_map(|element| &frame.model.mesh.elements[*element].cell.nodes);
    nodes
        .map(|node| frame.temperature(*node))
        .fold([f64::MAX, f64::MIN], |[low, high], number| [low.min(number), high.max(number)])
}

impl Trace {
    pub fn add(&mut self, frame: &Frame<'_>) {
        self.given += 1;
        if (self.given - 1).trailing_zeros() < self.thinnings as u32 && !frame.progress.is_last {
            return;
        }
        let (model, energy) = (frame.model, frame.energies());
        let probes = model.history_sets.iter().map(|(_, nodes)| History::readings(frame, nodes));
        self.rows.push(Row {
            level: frame.progress.load_factor.unwrap_or(frame.progress.time),
            farthest: (0..model.mesh.positions.len()).map(|node| frame.displacement(node).norm()).fold(0.0, f64::max),
            temperatures: if model.has_procedure(Procedure::is_thermal) { temperature_range(frame) } else { [0.0; 2] },
            energies: [
                energy.external,
                energy.kinetic,
                energy.elastic,
                energy.dissipated(),
                energy.hourglass,
                energy.remainder(),
            ],
            probes: probes.map(|[motion, reaction, load]| [motion, reaction + load]).collect(),
        });
        if self.rows.len() > MAX_ROWS {
            (self.rows, self.thinnings) = (self.rows.drain(..).step_by(2).collect(), self.thinnings + 1);
        }
    }

    fn curve(&self, point: impl Fn(&Row) -> (f64, f64)) -> Vec<Series> {
        let dots = (self.rows.len() <= MAX_DOTS).then(|| Series::dots("", Some(0), self.rows.iter().map(&point)));
        [Series::line("", 0, self.rows.iter().map(&point))].into_iter().chain(dots).collect()
    }

    /// The histories that are not all zero, against the time.
    fn histories(&self, labels: &[&str], value: impl Fn(&Row, usize) -> f64) -> Vec<Series> {
        let shown = (0..labels.len()).filter(|index| self.rows.iter().any(|row| value(row, *index) != 0.0));
        shown
            .map(|index| Series::line(labels[index], index, self.rows.iter().map(|row| (row.level, value(row, index)))))
            .collect()
    }

    /// The panels, each after its title.
    pub fn panels(&self, frame: &Frame<'_>) -> Vec<(String, Panel)> {
        let (model, mut panels) = (frame.model, Vec::new());
        let level = if frame.progress.load_factor.is_some() { "load factor" } else { "time" };
        if model.has_procedure(Procedure::is_thermal) {
            let series = self.histories(&["lowest", "highest"], |row, end| row.temperatures[end]);
            panels.push(("Temperatures".into(), Panel::new(level, "temperature", series)));
        }
        if model.has_dynamics() {
            let energies = self.histories(&ENERGIES, |row, kind| row.energies[kind]);
            panels.push(("Energies".into(), Panel::new(level, "energy", energies)));
            let farthest = self.curve(|row| (row.level, row.farthest));
            panels.push(("The whole model".into(), Panel::new(level, "largest displacement", farthest)));
            for (kind, noun) in ["displacement", "force"].into_iter().enumerate() {
                for (probe, axis, name) in self.leaders(frame, &[kind]).take(2) {
                    let series = self.curve(|row| (row.level, row.probes[probe][kind][axis]));
                    panels.push((
                        model.history_sets[probe].0.clone(),
                        Panel::new(level, format!("{noun} along {name}"), series),
                    ));
                }
            }
        } else if model.is_mechanical() {
            for (probe, axis, name) in self.leaders(frame, &[0, 1]).take(MAX_CURVES - 1) {
                let series = self.curve(|row| (row.probes[probe][0][axis], row.probes[probe][1][axis]));
                let panel = Panel::new(format!("displacement along {name}"), format!("force along {name}"), series);
                panels.push((model.history_sets[probe].0.clone(), panel));
            }
            let series = self.curve(|row| (row.farthest, row.level));
            panels.push(("The whole model".into(), Panel::new("largest displacement", level, series)));
        }
        panels
    }

    /// The probes and the axes with the largest product of the peaks of these `kinds` of readings.
    fn leaders(&self, frame: &Frame<'_>, kinds: &[usize]) -> impl Iterator<Item = (usize, usize, &'static str)> {
        let peak = |probe: usize, kind: usize, axis: usize| {
            self.rows.iter().map(|row| row.probes[probe][kind][axis].abs()).fold(0.0, f64::max)
        };
        // A restart may have other probes.
        let count = self.rows.iter().map(|row| row.probes.len()).fold(frame.model.history_sets.len(), usize::min);
        let size = |(probe, axis)| (kinds.iter().map(|kind| peak(probe, *kind, axis)).product::<f64>(), probe, axis);
        let mut all: Vec<_> = (0..3 * count).map(|index| (index / 3, index % 3)).map(size).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least = all.first().map_or(0.0, |(size, ..)| 0.1 * size);
        all.into_iter()
            .filter(move |(size, ..)| *size > least)
            .map(|(_, probe, axis)| (probe, axis, ["x", "y", "z"][axis]))
    }
}
