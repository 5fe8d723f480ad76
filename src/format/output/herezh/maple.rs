//! `JOB.maple`: a row for each chosen increment, under a header that numbers the columns.

use std::collections::HashSet;
use std::io;

use super::quantity::{Track, Tracks, position};
use super::{NodeQuantity, PointQuantity, Resultants};
use crate::fem::Frame;
use crate::fem::archive::{Checkpointed, stored};
use crate::format::number::Exact;
use crate::format::output::nodal::add_line;
use crate::format::output::{Destination, Writer};
use crate::tensor::Vec3;

/// Which increments get a row. They are counted through all the steps.
#[derive(Clone)]
pub(in crate::format) enum Cadence {
    /// The increments of the history output. These three always give the last one as well.
    Logged,
    Every(usize),
    Interval(f64),
    Listed {
        increments: HashSet<usize>,
        has_last: bool,
    },
}

pub(in crate::format) struct Selection {
    pub cadence: Cadence,
    /// The energies and the resultants.
    pub has_totals: bool,
    pub readings: Vec<Readings>,
}

/// The nodes, the points and the quantities that are chosen in one mesh.
#[derive(Default)]
pub(in crate::format) struct Readings {
    pub nodes: Vec<usize>,
    pub of_nodes: Vec<NodeQuantity>,
    /// Each is an element and one of its points.
    pub points: Vec<(usize, usize)>,
    pub of_points: Vec<PointQuantity>,
}

pub(in crate::format) struct Maple {
    selection: Selection,
    resultants: Resultants,
    /// A group of tracks for each of the readings.
    tracks: Tracks,
    /// The time of the last row.
    written: Option<f64>,
}

stored!(Maple: tracks, written; without selection, resultants);

/// A row, with the header that describes it if that is wanted.
struct Row {
    values: Vec<f64>,
    header: Option<String>,
}

impl Row {
    fn line<'a>(&mut self, title: impl FnOnce() -> String, cells: impl IntoIterator<Item = (&'a str, f64)>) {
        if let Some(header) = &mut self.header {
            *header += &format!("\n# {}", title());
        }
        for (name, value) in cells {
            self.values.push(value);
            if let Some(header) = &mut self.header {
                *header += &format!(" [{}]{name}", self.values.len());
            }
        }
    }

    /// Each block starts with the time again.
    fn block(&mut self, title: &str, time: f64) {
        self.line(|| format!("----- {title} -----"), [("temps", time)]);
    }
}

impl Maple {
    pub fn new(selection: Selection, resultants: Resultants) -> Self {
        let mut tracks = Tracks::default();
        tracks.groups.extend(
            selection.readings.iter().map(|readings| readings.points.iter().copied().map(Track::new).collect()),
        );
        Self { selection, resultants, tracks, written: None }
    }

    fn row(&self, frame: &Frame<'_>, header: Option<String>) -> Row {
        let mut row = Row { values: Vec::new(), header };
        let time = frame.progress.time;
        let mesh = &frame.model.mesh;
        if self.selection.has_totals {
            let energies = frame.energies();
            // Statics has them all too, so that the columns stay when a restart turns to dynamics.
            let cells = [
                ("energie_elastique", energies.elastic),
                ("dissipation_plastique", energies.plastic),
                ("dissipation_visqueuse", energies.viscous),
                ("energie_hourglass", energies.hourglass),
                ("energie_externe", energies.external),
                ("energie_cinetique", energies.kinetic),
                ("energie_amortissement", energies.damping),
                ("energie_bilan", energies.remainder()),
            ];
            row.block("grandeurs globales", time);
            row.line(|| "energies".into(), cells);
        }
        if self.selection.has_totals && !self.resultants.names.is_empty() {
            row.block("torseurs de reactions", time);
            for (name, values) in self.resultants.names.iter().zip(self.resultants.values(frame)) {
                row.line(|| name.clone(), self.resultants.components().zip(values));
            }
        }
        let owners = frame.elements();
        let coordinates =
            |at: Vec3| ["X", "Y", "Z"].into_iter().zip(<[f64; 3]>::from(at)).take(self.resultants.dimension);
        for (readings, tracks) in self.selection.readings.iter().zip(&self.tracks.groups) {
            if !readings.nodes.is_empty() {
                row.block("grandeurs aux noeuds", time);
            }
            for node in readings.nodes.iter().copied() {
                let values = readings.of_nodes.iter().map(|quantity| (quantity.name, quantity.at(frame, node)));
                row.line(
                    || format!("noeud {}", mesh.node_name(node)),
                    coordinates(position(frame, node)).chain(values),
                );
            }
            if !tracks.is_empty() {
                row.block("grandeurs aux elements", time);
            }
            for track in tracks {
                let title = || format!("element {} pt_integ {}", mesh.element_name(track.element), track.index + 1);
                let values = readings.of_points.iter().map(|quantity| (&quantity.name[..], quantity.at(track)));
                row.line(title, coordinates(track.locate(frame, &owners).0).chain(values));
            }
        }
        row
    }

    fn catch_up(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        const TITLE: &str =
            "#fichier au format maple6\n# Written by Hysteron. Reactions are forces of the part on its supports.";
        self.tracks.advance(&frame.elements(), frame.progress.time);
        if to.has(".maple") {
            return Ok(());
        }
        to.append(".maple", (self.row(frame, Some(TITLE.into())).header.unwrap_or_default() + "\n").as_bytes())
    }

    fn write(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let mut text = String::new();
        let values = self.row(frame, None).values;
        add_line(&mut text, Exact(frame.progress.time), values.into_iter().skip(1));
        self.written = Some(frame.progress.time);
        to.append(".maple", text.as_bytes())
    }
}

impl Writer for Maple {
    fn frame(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let (time, increment) = (frame.progress.time, frame.progress.count);
        let is_due = match &self.selection.cadence {
            Cadence::Logged => increment > 0 && frame.progress.has_history_output,
            Cadence::Every(count) => increment > 0 && increment % count == 0,
            Cadence::Interval(interval) => time - self.written.unwrap_or_default() >= interval * (1.0 - 1e-9),
            Cadence::Listed { increments, .. } => increments.contains(&increment),
        };
        if is_due || frame.progress.has_history_output {
            self.catch_up(to, frame)?;
        }
        if is_due { self.write(to, frame) } else { Ok(()) }
    }

    fn finish(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let is_wanted = !matches!(self.selection.cadence, Cadence::Listed { has_last: false, .. });
        self.catch_up(to, frame)?;
        if is_wanted && self.written != Some(frame.progress.time) { self.write(to, frame) } else { Ok(()) }
    }

    fn memory(&mut self) -> Option<(&'static str, &mut dyn Checkpointed)> {
        Some(("maple", self))
    }
}
