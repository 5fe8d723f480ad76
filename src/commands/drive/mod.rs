//! Takes one material point along a path, and writes the results and the plot.

mod background_csv;
mod named;
mod recorder;

use std::io::Write;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::data::{Kind, TestConditions, check_suits};
use super::materials::{MaterialSource, refuse_unless_complete};
use super::output::Output;
use super::{CommandError, Log, first_given, has_extension};
use crate::bridge::case;
use crate::format::path_table::{self, Given};
use crate::format::results::{self, Columns};
use crate::format::table::Unit;
use crate::format::{InputError, property_table, toml};
use crate::law::Category;
use crate::material::Material;
use crate::point::fit::Test;
use crate::point::programme::StageError;
use crate::point::{Control, Driver, DriverError, Record, Replay, Setting, Substeps, Target, Via, sweep};
use crate::report;
pub(crate) use named::NamedTest;
use named::refuse;
use recorder::{Recorder, draw, open_outputs};

const CHUNK: usize = 128;

/// What to drive, along which path, and where the results go.
pub(crate) struct Options {
    pub material: MaterialSource,
    /// A programme, a path table, a test machine's file or a saved case.
    pub path: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub via: Via,
    pub substeps: Option<Substeps>,
    pub named: NamedTest,
    pub data: TestConditions,
    /// The material's unit of stress.
    pub unit: Option<Unit>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum DriveError {
    /// `row` counts from 1.
    #[error("row {row} of {test} (time {time}): {cause}\n   = the rows before it are kept")]
    Row { row: usize, test: String, time: f64, cause: DriverError },
    #[error("{0}\n   = the rows before it are kept")]
    Stage(StageError),
    #[error("at frequency {frequency} and amplitude {amplitude}: {cause}")]
    Sweep { frequency: f64, amplitude: f64, cause: DriverError },
    #[error("cannot draw the plot: {0}")]
    Plot(Box<dyn std::error::Error>),
}

type Error = CommandError<DriveError>;

/// The results go to `default_output` if the options name no file for them.
pub(crate) fn run(options: &Options, default_output: &dyn Fn() -> Output, log: Log<'_>) -> Result<(), Error> {
    let mut source = options.material.clone();
    let file = match &options.path {
        Some(file) => Some(file.clone()),
        None if source.umat.is_some() => source.material.take_if(|file| !has_extension(file, "inp")),
        None => source.material.clone().filter(|file| has_extension(file, case::EXTENSION)),
    };
    let missing = || {
        InputError::new(
            "the path is missing",
            "give a table or a programme after the material, or name a test with --test",
        )
    };
    let test = options.named.test;
    if file.is_none() && test.is_none() {
        return Err(missing().into());
    }
    refuse_idle_flags(options, file.is_some())?;
    let (name, material) = source.pick(log)?;
    let capabilities = material.definition.capabilities;
    let run = Run { options, name, material: &material, default_output, log };
    if let (Some(file), None, false) = (&file, test, capabilities.category == Category::Mechanical) {
        return run.tabulate_properties(file);
    }
    refuse_unless_complete(&run.name, &material)?;
    if cfg!(not(unix)) && options.via == Via::Pipe {
        return Err(InputError::needs_unix("--via pipe").into());
    }
    if capabilities.external && matches!(options.via, Via::Umat | Via::Vumat) {
        return Err(InputError::new("PROPS cannot carry outside code", "leave out --via").into());
    }
    match (test, &file) {
        (Some(Kind::Sweep), None) => run.sweep(),
        (Some(Kind::Sweep), Some(_)) => {
            Err(InputError::new("a sweep cannot follow a file", "give --frequencies").into())
        }
        (Some(kind), None) => run.named_test(kind),
        (Some(kind), Some(file)) => run.measured_test(kind, file),
        (None, Some(file)) if has_extension(file, case::EXTENSION) => run.replay(file),
        (None, Some(file)) if has_extension(file, "toml") => run.programme(file),
        (None, file) => run.table(file.as_deref().ok_or_else(missing)?),
    }
}

fn refuse_idle_flags(Options { named, data, unit, .. }: &Options, has_file: bool) -> Result<(), InputError> {
    let unit = unit.map(|_| "--unit");
    match (named.test, has_file) {
        (None, _) => refuse(named.flag().or(data.flag_for_a_test()).or(unit), "a run without --test"),
        (Some(_), true) => refuse(named.flag(), "a test that follows a file"),
        (Some(_), false) => refuse(
            data.flag_for_a_machine().or(unit).or(data.sheet.as_ref().map(|_| "--sheet")),
            "a test without a file",
        ),
    }
}

struct Run<'a> {
    options: &'a Options,
    name: String,
    material: &'a Material,
    default_output: &'a dyn Fn() -> Output,
    log: Log<'a>,
}

impl Run<'_> {
    fn given(&self) -> Given<'_> {
        let data = &self.options.data;
        Given {
            finite_strain: data.finite_strain,
            temperature: data.temperature,
            sheet: data.sheet.as_deref(),
            stress_unit: None,
        }
    }

    fn table(&self, file: &Path) -> Result<(), Error> {
        let table = path_table::read(file, self.material, self.given())?;
        self.log.warn_of_each(&table.warnings);
        let substeps = self.options.substeps.unwrap_or(Substeps::Fixed(1));
        if let Some(row) = table.test.path.first_large_rotation()
            && substeps != Substeps::Fixed(1)
        {
            self.log.warn(format_args!(
                "F turns a long way at row {row}, and substeps are linear in F, so they add a strain there; \
                 give more rows instead"
            ));
        }
        self.follow(&table.test, table.test.path.targets.iter().copied(), substeps)
    }

    fn named_test(&self, kind: Kind) -> Result<(), Error> {
        let (rig, settings) = self.options.named.loading(kind, &self.options.data)?;
        let test = Test::new(format!("the {} test", rig.mode.name()), Some(rig), rig.path([settings[0]]), Vec::new());
        check_suits(
            self.material,
            &test.name,
            test.rig,
            &test.path,
            kind.is_held() || self.options.data.rate.is_some(),
        )?;
        // A target is four times the size of a setting, so they are made as they are needed.
        let targets = settings.chunks(CHUNK).flat_map(|chunk| rig.path(chunk.iter().copied()).targets);
        self.follow(&test, targets, self.options.substeps.unwrap_or(Substeps::Automatic))
    }

    fn measured_test(&self, kind: Kind, file: &Path) -> Result<(), Error> {
        let reading = self.options.data.read(kind, file, &mut { self.options.unit }, self.log)?;
        let test = &reading.test;
        check_suits(self.material, &test.name, test.rig, &test.path, reading.has_time)?;
        self.follow(test, test.path.targets.iter().copied(), self.options.substeps.unwrap_or(Substeps::Fixed(1)))
    }

    fn follow(&self, test: &Test, targets: impl Iterator<Item = Target>, substeps: Substeps) -> Result<(), Error> {
        let mut driver = self.driver(test.path.control, test.path.start())?;
        let outcome = self.record(test, targets, self.material, &mut driver, |driver, _, target| {
            driver.advance(test.path.control, target, substeps)
        });
        self.warn_of_rescues(&driver, substeps, outcome.is_ok());
        outcome
    }

    fn programme(&self, file: &Path) -> Result<(), Error> {
        let read = toml::read_programme(file, self.material, self.given())?;
        self.log.warn_of_each(&read.warnings);
        let (programme, substeps) = (&read.programme, self.options.substeps.unwrap_or(Substeps::Automatic));
        let (finite_strain, start) = (programme.control.finite_strain, programme.start);
        let mut driver = self.driver(programme.control, start)?;
        let mut recorder =
            Recorder::new(self, self.material, Columns::of_components(finite_strain, &start, read.is_nominal), &[])?;
        let outcome = programme.run(&mut driver, substeps, &mut |record| recorder.row(record));
        self.warn_of_rescues(&driver, substeps, outcome.is_ok());
        recorder.finish(
            outcome.map_err(DriveError::Stage),
            &self.title(&file.file_name().unwrap_or_default().to_string_lossy()),
            |rows| report::components(finite_strain, &start, rows, &[]),
        )
    }

    fn replay(&self, file: &Path) -> Result<(), Error> {
        refuse(self.route_flag(), "a case")?;
        let mut replay = Replay::new(self.material.clone(), toml::read_case(file)?).map_err(|needed| {
            let cause =
                format!("the state in {} is not that of `{}`, which has {needed} numbers", file.display(), self.name);
            InputError::new(cause, "replay it with the laws that it was saved from")
        })?;
        let test =
            Test::new(file.file_name().unwrap_or_default().to_string_lossy().into(), None, replay.path(), Vec::new());
        self.record(&test, test.path.targets.iter().copied(), &replay.material().clone(), &mut replay, Replay::advance)
    }

    fn sweep(&self) -> Result<(), Error> {
        let Options { named, data, via, .. } = self.options;
        refuse(self.options.substeps.map(|_| "--substeps"), "a sweep")?;
        let ([amplitudes, frequencies], rig) = (named.sweep(data)?, data.rig(Kind::Sweep)?);
        let start = Setting { temperature: data.temperature, ..Setting::default() };
        check_suits(self.material, "a sweep", Some(rig), &rig.path([start]), true)?;
        let (mut output, plot) = open_outputs(self)?;
        let cases: Vec<[f64; 2]> = amplitudes
            .iter()
            .flat_map(|amplitude| frequencies.iter().map(|frequency| [*amplitude, *frequency]))
            .collect();
        let material = self.material;
        let moduli = |[amplitude, frequency]: [f64; 2]| {
            sweep::moduli(material, *via, &rig, start, amplitude, frequency)
                .map_err(|cause| (frequency, amplitude, cause))
        };
        // A server of Herezh++ answers one client at a time.
        let at_once = if self.material.definition.capabilities.external { cases.len() } else { 1 };
        let found: Vec<_> = cases.into_par_iter().with_min_len(at_once).map(moduli).collect();
        let mut rows = Vec::new();
        let outcome = found.into_iter().try_for_each(|row| row.map(|row| rows.push(row)));
        let outcome = outcome
            .map_err(|(frequency, amplitude, cause)| Error::Failed(DriveError::Sweep { frequency, amplitude, cause }));
        if rows.iter().any(|row| !row.is_steady) {
            self.log.warn("some cycles were not yet steady; their moduli are those of the last one");
        }
        results::write_moduli(&mut output.writer, &rows).and_then(|()| output.finish())?;
        draw(plot, &self.title("a sweep"), || report::moduli(&rows)).and(outcome)
    }

    fn driver(&self, control: Control, start: Target) -> Result<Driver, InputError> {
        if control.by_stress[..3].contains(&true) && self.material.lacks_bulk() {
            let name = self.name.escape_debug();
            if !self.material.is_incompressible() {
                return Err(InputError::new(
                    format!("`{name}` expands, and has no bulk term for that to act on"),
                    "give it a `bulk`, or add a law that has one",
                ));
            }
            self.log.note(format_args!("`{name}` has no bulk term, so it is taken as exactly incompressible"));
        }
        Driver::new(self.material, self.options.via, control.finite_strain, start)
            .map_err(|cause| InputError::new(format!("`{}` cannot start", self.name), cause.to_string()))
    }

    /// Writes the results, for which `advance` takes `point` to each of `targets`.
    fn record<P>(
        &self,
        test: &Test,
        targets: impl Iterator<Item = Target>,
        material: &Material,
        point: &mut P,
        advance: impl for<'p> Fn(&'p mut P, usize, &Target) -> Result<&'p Record, DriverError>,
    ) -> Result<(), Error> {
        let (control, start) = (test.path.control, test.path.start());
        let columns = match &test.rig {
            Some(rig) => Columns::of_rig(rig, &start),
            None => Columns::of_components(control.finite_strain, &start, control.is_nominal),
        };
        let mut recorder = Recorder::new(self, material, columns, &test.channels)?;
        let mut outcome = Ok(());
        for (index, target) in targets.enumerate() {
            match advance(point, index, &target) {
                Ok(record) if recorder.row(record) => {}
                Ok(_) => break,
                Err(cause) => {
                    outcome =
                        Err(DriveError::Row { row: index + 1, test: test.name.clone(), time: target.time, cause });
                    break;
                }
            }
        }
        recorder.finish(outcome, &self.title(&test.name), |rows| match &test.rig {
            Some(rig) => report::readings(rig, rows, &test.channels),
            None => report::components(control.finite_strain, &start, rows, &test.channels),
        })
    }

    fn title(&self, loading: &str) -> String {
        format!("{} along {loading}", self.name)
    }

    fn route_flag(&self) -> Option<&'static str> {
        let Options { via, substeps, data, .. } = self.options;
        first_given([
            (*via != Via::Direct, "--via"),
            (substeps.is_some(), "--substeps"),
            (data.temperature.is_some(), "--temperature"),
        ])
    }

    fn tabulate_properties(&self, file: &Path) -> Result<(), Error> {
        refuse(self.route_flag().or(self.options.plot.as_ref().map(|_| "--plot")), "a law that gives no stress")?;
        let text = property_table::evaluate(file, self.material)?;
        let (mut output, _) = open_outputs(self)?;
        output.writer.write_all(text.as_bytes())?;
        Ok(output.finish()?)
    }

    /// The user asked for whole steps, and a history-dependent law answers differently to their parts.
    fn warn_of_rescues(&self, driver: &Driver, substeps: Substeps, has_ended: bool) {
        if has_ended && driver.rescued > 0 && substeps != Substeps::Automatic {
            self.log.warn(format_args!("{} of the steps failed whole, and were taken in parts", driver.rescued));
        }
    }
}
