//! Where the rows of a run go: to the results at once, and to the plot at the end.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::background_csv::BackgroundCsvWriter;
use super::{DriveError, Error, Run};
use crate::commands::output::Output;
use crate::commands::{Log, has_extension};
use crate::format::InputError;
use crate::format::results::Columns;
use crate::material::Material;
use crate::point::Record;
use crate::point::fit::Channel;
use crate::report::{self, Panel};

/// The results and the plot. They are opened before the run, so that a wrong name costs no time.
pub(super) fn open_outputs(run: &Run<'_>) -> Result<(Output, Option<Output>), InputError> {
    let options = run.options;
    if let Some(plot) = &options.plot {
        if !has_extension(plot, "svg") {
            return Err(InputError::new(
                format!("cannot write {}: plots are SVG", plot.display()),
                "end the name in .svg",
            ));
        }
        if options.output.as_ref() == Some(plot) {
            return Err(InputError::new("-o and --plot name the same file", "give each its own"));
        }
    }
    let inputs: Vec<&Path> = options.material.files().chain(options.path.as_deref()).collect();
    let create = |path: &PathBuf| Output::create(path, &inputs);
    let results = options.output.as_ref().map(create).transpose()?.unwrap_or_else(run.default_output);
    Ok((results, options.plot.as_ref().map(create).transpose()?))
}

pub(super) fn draw(plot: Option<Output>, title: &str, panels: impl FnOnce() -> Vec<Panel>) -> Result<(), Error> {
    let Some(mut plot) = plot else { return Ok(()) };
    let svg = report::draw(title, &panels()).map_err(|error| Error::Failed(DriveError::Plot(error)))?;
    plot.writer.write_all(svg.as_bytes())?;
    Ok(plot.finish()?)
}

pub(super) struct Recorder<'a> {
    csv: BackgroundCsvWriter,
    plot: Option<Output>,
    columns: Columns,
    measured: &'a [Channel],
    /// The rows without their state, and only if something needs them.
    kept: Vec<Record>,
    log: Log<'a>,
}

impl<'a> Recorder<'a> {
    pub fn new(run: &Run<'a>, material: &Material, columns: Columns, measured: &'a [Channel]) -> Result<Self, Error> {
        let (mut results, plot) = open_outputs(run)?;
        columns.write_header(&mut results.writer, material)?;
        Ok(Self {
            csv: BackgroundCsvWriter::new(results, columns.width(material)),
            plot,
            columns,
            measured,
            kept: Vec::new(),
            log: run.log,
        })
    }

    /// False if there is no use in going on.
    pub fn row(&mut self, record: &Record) -> bool {
        if self.plot.is_some() || !self.measured.is_empty() {
            self.kept.push(Record { state: Vec::new(), ..*record });
        }
        self.columns.add_row(&mut self.csv.numbers, record);
        self.csv.pass_on()
    }

    /// `outcome` is that of the run, whose rows stand even if it failed.
    pub fn finish(
        self,
        outcome: Result<(), DriveError>,
        title: &str,
        panels: impl FnOnce(&[Record]) -> Vec<Panel>,
    ) -> Result<(), Error> {
        let comparisons = [true, false].map(|are_stresses| self.comparison(are_stresses));
        self.csv.finish()?;
        for comparison in comparisons.into_iter().flatten() {
            self.log.note(comparison);
        }
        draw(self.plot, title, || panels(&self.kept))?;
        outcome.map_err(Error::Failed)
    }

    /// Stresses share one peak, since some of them may be zero but for round-off.
    fn comparison(&self, are_stresses: bool) -> Option<String> {
        let channels = || self.measured.iter().filter(|channel| channel.quantity.is_stress() == are_stresses);
        let largest_gap = |channel: &Channel| {
            let model: Vec<f64> =
                self.kept.iter().map(|record| channel.quantity.read(record, self.columns.finite_strain)).collect();
            channel.errors(&model).fold(0.0, |gap, error| error.abs().max(gap))
        };
        let (gap, peak) =
            (channels().map(largest_gap).fold(0.0, f64::max), channels().map(Channel::peak).fold(0.0, f64::max));
        let names: Vec<&str> = channels().map(|channel| &channel.label[..]).collect();
        (peak > 0.0).then(|| {
            format!("measured {}: largest difference {gap:.3e}, or {:.3e} of the peak", names.join(" "), gap / peak)
        })
    }
}
