//! Fits laws to the files of tests, ranks them, and writes the best material with its report.

mod files;
mod laws;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::data::check_suits;
use super::materials::{MaterialSource, refuse_unless_complete};
use super::output::Folder;
use super::{CommandError, Log};
use crate::format::job::card_name;
use crate::format::law_recipe::Evidence;
use crate::format::table::Unit;
use crate::format::toml::{self, Template};
use crate::format::{InputError, fit_json};
use crate::point::Substeps;
use crate::point::fit::stability::Reach;
use crate::point::fit::{self, ErrorKind, Fit, FitError, Monitor, Settings, Test};
use crate::report::Calibration;
pub(crate) use files::TestFile;
pub(crate) use laws::LawChoice;

const FILES: [&str; 3] = ["material.toml", "fit.json", "report.html"];

pub(crate) struct Options {
    pub material: MaterialSource,
    pub laws: LawChoice,
    pub files: Vec<TestFile>,
    /// The material's unit of stress; by default, that of the first file.
    pub unit: Option<Unit>,
    pub search: Search,
    /// The folder for the results.
    pub output: PathBuf,
}

#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub error: ErrorKind,
    /// Requires Drucker stability: up to the stretch, or with none as far as the tests go.
    pub stable: Option<Option<f64>>,
    pub starts: u16,
    pub seed: u64,
    pub substeps: Substeps,
}

/// How the caller follows the searches, and stops them.
pub(crate) trait Supervisor {
    /// The flag that ends the fit with the best material so far. It is asked for once, before the first search.
    fn interrupt_flag(&self) -> io::Result<Arc<AtomicBool>>;

    /// Runs `search`, whose progress can be read from `monitor` meanwhile.
    fn watch<T>(&self, monitor: &Monitor, search: impl FnOnce() -> T) -> T;
}

pub(crate) struct Outcome {
    /// The parameters and the errors, as a text.
    pub summary: String,
    /// The best material, `fit.json` and the report.
    pub files: Vec<PathBuf>,
    /// The warnings of the report.
    pub warnings: Vec<String>,
    /// Stability was required and not reached, so the files hold the least unstable material.
    pub misses_stability: bool,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum CalibrationError {
    #[error(
        "{}\n   = give starting values that the material can follow the tests with",
        .0.iter().map(LawError::to_string).collect::<Vec<_>>().join("\n")
    )]
    NoLawFitted(Vec<LawError>),
    #[error("cannot draw the report: {0}")]
    Report(Box<dyn std::error::Error>),
}

/// Why one of the laws could not be fitted.
#[derive(Debug, thiserror::Error)]
#[error("no trial of {} could be run: {cause}", .law.escape_debug())]
pub(crate) struct LawError {
    law: String,
    cause: FitError,
}

type Error = CommandError<CalibrationError>;

pub(crate) fn run(options: &Options, supervisor: &impl Supervisor, log: Log<'_>) -> Result<Outcome, Error> {
    let files = &options.files;
    if files.iter().all(|file| file.is_held_out) {
        let cure = "give one, as with --uniaxial FILE; --help lists the others";
        return Err(InputError::new("there is no test to fit", cure).into());
    }
    let mut unit = options.unit;
    let likely = || options.laws.candidates(&options.material, Evidence::ALL, log)?[0].template()?.sample();
    let (mut tests, mut have_time, mut accounts) = (Vec::new(), Vec::new(), Vec::new());
    for file in files {
        let reading = file.read(&mut unit, &likely, log)?;
        tests.push(reading.test);
        have_time.push(reading.has_time);
        accounts.push(reading.account);
    }

    let candidates = options.laws.candidates(&options.material, Evidence::of(&tests), log)?;
    let mut templates = candidates.iter().map(|candidate| candidate.template()).collect::<Result<Vec<_>, _>>()?;
    options.laws.warn_of_idle_terms(log);
    options.laws.adjust(&mut templates)?;
    // While a sample lives, its user code stays compiled and loaded.
    let samples = templates.iter().map(Template::sample).collect::<Result<Vec<_>, _>>()?;
    for (template, sample) in templates.iter().zip(&samples) {
        refuse_unless_complete(&template.name, sample)?;
        tests
            .iter()
            .zip(&have_time)
            .try_for_each(|(test, has_time)| check_suits(sample, &test.name, test.rig, &test.path, *has_time))?;
    }
    let inputs: Vec<&Path> = options.material.files().chain(files.iter().map(|file| &*file.path)).collect();
    let folder = Folder::create(&options.output, FILES.into_iter(), &inputs)?;

    let Search { error, stable, starts, seed, substeps } = options.search;
    let stable_to = stable.map(|stretch| stretch.map_or_else(|| Reach::of(&tests), Reach::up_to));
    let settings = Settings { error, substeps, starts: starts.into(), seed, stable_to };
    let titles = candidates
        .iter()
        .zip(&templates)
        .map(|(candidate, template)| candidate.recipe.as_deref().unwrap_or(&template.name));
    let fits = rank(titles.zip(&templates), &tests, &settings, supervisor, log)?;

    let name = &templates[0].name;
    publish(
        &Calibration {
            name,
            fits: &fits,
            tests: &tests,
            accounts: &accounts,
            unit: unit.map(|unit| unit.name),
            settings,
        },
        folder,
        &options.output,
    )
}

/// Fits each law, and puts the best first. A law that cannot be fitted is an error only if none can.
fn rank<'a>(
    laws: impl Iterator<Item = (&'a str, &'a Template<'a>)>,
    tests: &[Test],
    settings: &Settings,
    supervisor: &impl Supervisor,
    log: Log<'_>,
) -> Result<Vec<(String, Fit)>, Error> {
    let interrupt = supervisor.interrupt_flag()?;
    let mut fits = Vec::new();
    let mut failures = Vec::new();
    for (title, template) in laws {
        let (free, monitor) = (template.free(), Monitor::new(interrupt.clone()));
        log.note(format_args!(
            "fitting {} (free parameters: {}; starts: {})",
            title.escape_debug(),
            free.len(),
            settings.starts
        ));
        let build = |values: &[f64]| template.build(values).map_err(|error| FitError::Material(error.into()));
        match supervisor.watch(&monitor, || fit::fit(&build, &free, tests, settings, &monitor)) {
            Ok(fit) => fits.push((title.to_owned(), fit)),
            Err(cause) => failures.push(LawError { law: title.to_owned(), cause }),
        }
        if monitor.is_interrupted() {
            fits.iter_mut().for_each(|(_, fit): &mut (String, Fit)| fit.was_interrupted = true);
            break;
        }
    }
    if fits.is_empty() {
        return Err(Error::Failed(CalibrationError::NoLawFitted(failures)));
    }
    log.warn_of_each(&failures);
    fits.sort_by(|a, b| a.1.criterion.total_cmp(&b.1.criterion));
    Ok(fits)
}

fn publish(calibration: &Calibration<'_>, folder: Folder, output: &Path) -> Result<Outcome, Error> {
    let Calibration { name, fits, tests, unit, settings, .. } = *calibration;
    let page = calibration.page().map_err(|error| Error::Failed(CalibrationError::Report(error)))?;
    let material = |fit: &Fit| toml::write(name, fit.usable());
    let mut files: Vec<(String, String)> = FILES
        .map(String::from)
        .into_iter()
        .zip([material(&fits[0].1), fit_json::write(fits, tests, unit), page])
        .collect();
    files.extend(fits[1..].iter().map(|(law, fit)| (format!("others/{}.toml", card_name(law)), material(fit))));
    files.iter().try_for_each(|(name, text)| folder.write(name, text))?;
    folder.finish(files.iter().map(|(name, _)| &name[..]))?;

    Ok(Outcome {
        summary: calibration.summary(),
        files: FILES.iter().map(|name| output.join(name)).collect(),
        warnings: calibration.warnings(),
        misses_stability: settings.stable_to.is_some() && !fits[0].1.is_stable(),
    })
}
