//! Reads a finite-element deck, runs its steps and writes the results.

mod ranks;
mod results;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rayon::{ThreadPool, ThreadPoolBuildError};

use super::{CommandError, Log, has_extension};
use crate::fem::model::{Model, OutputFrequency, Procedure};
use crate::fem::mpi::{self, Communicator};
use crate::fem::{self, Stop};
use crate::format::deck::{self, Deck, Dialect};
use crate::format::output::{Destination, Gid, Gmsh, History, Temperatures, Vtk, Writer};
use crate::format::{InputError, Library, Named, UserCode, checkpoint};
use results::Results;

/// The deck to solve, what overrides it, and where the results go.
pub(crate) struct Options {
    pub deck: PathBuf,
    pub dialect: Option<Dialect>,
    pub threads: Option<u16>,
    pub output: PathBuf,
    /// Files whose materials replace those of the deck.
    pub material: Vec<PathBuf>,
    pub umat: Option<PathBuf>,
    pub fflags: Option<String>,
    pub mixed: bool,
    pub relax: bool,
    /// By default, the size of the model decides.
    pub linear_solver: Option<LinearSolver>,
    pub frames: Option<u32>,
    pub checkpoint_every: Option<u32>,
    /// Goes on from a checkpoint: that of the increment, or with none the last.
    pub restart: Option<Option<usize>>,
    pub output_formats: Vec<Viewer>,
    pub verbose: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Viewer {
    Gmsh,
    Gid,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum LinearSolver {
    Direct,
    Iterative,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum SolveError {
    #[error("cannot start the threads: {0}")]
    Threads(ThreadPoolBuildError),
    #[error("{cause}\n   = the increments before it are kept in {}{}", .folder.display(), restart_advice(*.checkpoint))]
    Analysis {
        cause: String,
        folder: PathBuf,
        /// The increment of the last checkpoint.
        checkpoint: Option<usize>,
    },
    /// The message of another MPI rank that could not start.
    #[error("{0}")]
    OtherRank(String),
}

fn restart_advice(checkpoint: Option<usize>) -> String {
    checkpoint.map_or(String::new(), |count| format!("; --restart goes on after the increment {count} of the run"))
}

type Error = CommandError<SolveError>;

/// Returns the main result files; under MPI, only the first rank has any.
///
/// `interrupt_flag` gives the flag that ends the run early. It is called after the deck is read, never under MPI.
pub(crate) fn run(
    options: &Options,
    interrupt_flag: impl FnOnce() -> io::Result<Arc<AtomicBool>>,
    log: Log<'_>,
) -> Result<Vec<PathBuf>, Error> {
    if let Some(communicator) = mpi::join() {
        return ranks::run(options, &*communicator, log);
    }
    if mpi::is_launched() {
        log.warn("this build has no MPI, so each rank solves the whole deck; build it with `--features petsc`");
    }
    let deck = read(options)?;
    make_folder(options)?;
    solve(options, deck, (&threads(options.threads)?, &*interrupt_flag()?), None, log)
}

fn make_folder(Options { output, .. }: &Options) -> Result<(), InputError> {
    std::fs::create_dir_all(output).map_err(|error| {
        InputError::new(
            format!("cannot write in {}: {}", output.display(), error.kind()),
            "choose another folder with -o",
        )
    })
}

fn threads(count: Option<u16>) -> Result<ThreadPool, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0).into()).build();
    pool.map_err(|error| Error::Failed(SolveError::Threads(error)))
}

fn solve(
    options: &Options,
    deck: Deck,
    (pool, interrupt): (&ThreadPool, &AtomicBool),
    communicator: Option<&dyn Communicator>,
    log: Log<'_>,
) -> Result<Vec<PathBuf>, Error> {
    let Deck { model, mut writers, warnings, restart } = deck;
    log.warn_of_each(&warnings);
    let job = options.deck.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    writers.extend([Box::new(Vtk::default()) as Box<dyn Writer>, Box::new(History)]);
    if model.has_procedure(Procedure::is_thermal) {
        writers.push(Box::new(Temperatures));
    }
    let to = Destination::new(options.output.clone(), job);
    let restart = options.restart.map_or(restart, |count| count.or_else(|| checkpoint::list(&to).pop()));
    if options.restart.is_some() && restart.is_none() {
        log.warn(format_args!(
            "{} has no checkpoint of this job, so it starts from the beginning",
            to.folder.display()
        ));
    }
    let archive = restart.map(|count| checkpoint::read(&to, count)).transpose()?;
    let warnings = warnings.iter().map(|warning| warning.cause().into()).collect();
    let mut results = Results::new(to, writers, warnings, options.verbose, log);
    let elements = model.physical_blocks().map(|block| block.elements.len()).sum::<usize>();
    log.note(format_args!(
        "{} nodes, {} elements",
        model.mesh.positions.len(),
        elements + model.discrete_elements.len() + model.masses.len() + model.inertias.len()
    ));

    for (numbering, noun) in model.mesh.numbering().iter().zip(["nodes", "elements"]) {
        let moved = model.mesh.parts.iter().zip(&numbering.offsets).filter(|(_, offset)| **offset > 0);
        for (part, offset) in moved.take(20) {
            let owner = if part.is_empty() { "the assembly".into() } else { format!("`{}`", part.escape_debug()) };
            log.note(format_args!("the {noun} of {owner} are numbered from {offset} in the results"));
        }
    }
    match pool.install(|| fem::run(&model, &mut results, interrupt, archive, communicator)) {
        Ok(()) => {}
        Err(Stop::Invalid(cause)) => {
            return Err(InputError::new(format!("{} cannot be run", options.deck.display()), cause).into());
        }
        Err(Stop::Unfit(cause)) => {
            let path = checkpoint::path(&results.to, restart.unwrap_or_default());
            let cure = "restart with the deck that saved it, or run this one from the start in another folder";
            return Err(InputError::new(format!("{} {cause}", path.display()), cure).into());
        }
        Err(Stop::Failed(cause)) => {
            return Err(Error::Failed(SolveError::Analysis {
                cause,
                folder: options.output.clone(),
                checkpoint: results.last_saved(),
            }));
        }
        Err(Stop::Output(error)) => return Err(error.into()),
    }
    let mut suffixes = vec![".pvd", ".csv"];
    if results.to.has("_modes.csv") {
        suffixes.extend(["_modes.pvd", "_modes.csv"]);
    }
    suffixes.push(".html");
    Ok(suffixes.into_iter().map(|suffix| results.to.path(suffix)).collect())
}

fn read(options: &Options) -> Result<Deck, Error> {
    let is_inp = has_extension(&options.deck, "inp");
    if !is_inp && (options.dialect.is_some() || options.umat.is_some()) {
        return Err(InputError::new("--dialect and --umat are for an .inp deck", "leave them out").into());
    }
    let mut materials = Named::new();
    for file in &options.material {
        materials.extend(Library::read(file)?.mechanical()?.0);
    }
    let umat = options.umat.as_deref().map(|file| UserCode { file, flags: options.fflags.as_deref() });
    let settings = deck::Options {
        dialect: options.dialect.unwrap_or(Dialect::Abaqus),
        umat,
        materials: &materials,
        results: &options.output,
    };
    let mut deck = Deck::read(&options.deck, &settings).map_err(Error::Inputs)?;
    // A Herezh++ deck has them in any case.
    if is_inp && options.output_formats.contains(&Viewer::Gmsh) {
        deck.writers.push(Box::new(Gmsh::default()));
    }
    if is_inp && options.output_formats.contains(&Viewer::Gid) {
        deck.writers.push(Box::new(Gid));
    }
    deck.model.uses_iterative_solver = options.linear_solver.map(|solver| solver == LinearSolver::Iterative);
    if options.mixed {
        deck.model.make_mixed();
    }
    if options.relax {
        deck.model.relax();
    }
    for step in &mut deck.model.steps {
        let (outputs, period) = (&mut step.outputs, step.span.length());
        outputs.fields =
            options.frames.map_or(outputs.fields, |frames| OutputFrequency::Interval(period / f64::from(frames)));
        if let Some(every) = options.checkpoint_every {
            (outputs.checkpoints, outputs.keeps_checkpoints) = (OutputFrequency::Every(every as usize), false);
        }
    }
    let as_error = |(cause, cure): (String, &str)| InputError::new(cause, cure);
    let faults: Vec<InputError> =
        deck.model.errors().into_iter().map(as_error).chain(unused(&materials, &deck.model)).collect();
    if !faults.is_empty() {
        return Err(Error::Inputs(faults));
    }
    deck.warnings.extend(deck.model.warnings().into_iter().map(as_error));
    Ok(deck)
}

/// A file that replaced nothing would leave the user believing that it had.
fn unused(materials: &Named, model: &Model) -> Option<InputError> {
    let names: Vec<&str> = model.blocks.iter().map(|block| &block.section.name[..]).collect();
    let is_used = materials.iter().any(|(name, _)| names.contains(&&name[..]));
    (!materials.is_empty() && !is_used).then(|| {
        InputError::new(
            "no material of --material is used by the deck",
            format!("give one the name of one of: {}", names.join(", ")),
        )
    })
}
