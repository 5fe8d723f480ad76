//! `hysteron solve`

mod ranks;
mod results;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use rayon::ThreadPool;

use super::output::Output;
use super::{Error, interrupt, say, warn};
use crate::fem::model::{Model, OutputFrequency, Procedure};
use crate::fem::mpi::{self, Communicator};
use crate::fem::{self, Stop};
use crate::format::deck::{self, Deck, Dialect};
use crate::format::output::{Destination, Gid, Gmsh, History, Temperatures, Vtk, Writer};
use crate::format::{ForeignCode, InputError, Library, Named, checkpoint};
use results::Results;

#[derive(clap::Args)]
pub(super) struct Options {
    /// An Abaqus or CalculiX .inp, a Herezh++ .info, or an EPI .mbs
    deck: PathBuf,
    /// Whose meaning an .inp has, where the two differ [default: abaqus]
    #[arg(long, value_enum)]
    dialect: Option<Dialect>,
    /// [default: one for each core; under MPI, one for each rank]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Materials that replace those of the same names; or the only one, if the file and the deck each have one
    #[arg(long, value_name = "FILE")]
    material: Vec<PathBuf>,
    /// A foreign UMAT, as Fortran source or a shared library, for each *USER MATERIAL that is not ours
    #[arg(long, value_name = "FILE")]
    umat: Option<PathBuf>,
    /// Further flags for gfortran
    #[arg(long, value_name = "FLAGS", requires = "umat", allow_hyphen_values = true)]
    fflags: Option<String>,
    /// Give every element a pressure field, so that rubber and plasticity do not lock
    #[arg(long)]
    mixed: bool,
    /// Solve the static steps by dynamic relaxation, and not by Newton's method
    #[arg(long)]
    relax: bool,
    /// How the equations of a solid are solved [default: by their size]
    #[arg(long, value_name = "METHOD", value_parser = ["direct", "iterative"])]
    equations: Option<String>,
    /// Write the fields so many times in each step, whatever the deck says
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Save a checkpoint after so many increments, and at the end of each step. Each replaces the last
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    checkpoint_every: Option<u32>,
    /// Go on from the last checkpoint in the folder of the results, or from that of this increment
    #[arg(long, value_name = "INCREMENT", require_equals = true)]
    restart: Option<Option<usize>>,
    /// Further formats for the results of an .inp deck
    #[arg(long, value_enum, value_name = "FORMAT", value_delimiter = ',')]
    also: Vec<Viewer>,
    /// Show the residual after each iteration
    #[arg(short, long)]
    verbose: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Viewer {
    Gmsh,
    Gid,
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    if let Some(communicator) = mpi::join() {
        return ranks::run(options, &*communicator);
    }
    if mpi::is_launched() {
        warn("this build has no MPI, so each rank solves the whole deck; build it with `--features petsc`");
    }
    let deck = read(options)?;
    make_folder(options)?;
    solve(options, deck, (&threads(options.threads)?, &*interrupt()?), None)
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
    pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}")))
}

fn solve(
    options: &Options,
    deck: Deck,
    (pool, interrupt): (&ThreadPool, &AtomicBool),
    communicator: Option<&dyn Communicator>,
) -> Result<(), Error> {
    let Deck { model, mut writers, warnings, restart } = deck;
    warnings.iter().for_each(warn);
    let job = options.deck.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    writers.extend([Box::new(Vtk::default()) as Box<dyn Writer>, Box::new(History)]);
    if model.has_procedure(Procedure::is_thermal) {
        writers.push(Box::new(Temperatures));
    }
    let to = Destination::new(options.output.clone(), job);
    let restart = options.restart.map_or(restart, |count| count.or_else(|| checkpoint::list(&to).pop()));
    if options.restart.is_some() && restart.is_none() {
        warn(format_args!("{} has no checkpoint of this job, so it starts from the beginning", to.folder.display()));
    }
    let archive = restart.map(|count| checkpoint::read(&to, count)).transpose()?;
    let warnings = warnings.iter().map(|warning| warning.cause().into()).collect();
    let mut results = Results::new(to, writers, warnings, options.verbose);
    let elements = model.physical_blocks().map(|block| block.elements.len()).sum::<usize>();
    say(format_args!(
        "{} nodes, {} elements",
        model.mesh.positions.len(),
        elements + model.discrete_elements.len() + model.masses.len() + model.inertias.len()
    ));

    for (numbering, noun) in model.mesh.numbering().iter().zip(["nodes", "elements"]) {
        let moved = model.mesh.parts.iter().zip(&numbering.offsets).filter(|(_, offset)| **offset > 0);
        moved.take(20).for_each(|(part, offset)| {
            let owner = if part.is_empty() { "the assembly".into() } else { format!("`{}`", part.escape_debug()) };
            say(format_args!("the {noun} of {owner} are numbered from {offset} in the results"))
        });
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
            let (folder, saved) = (options.output.display(), results.last_saved());
            let advice = saved
                .map_or(String::new(), |count| format!("; --restart goes on after the increment {count} of the run"));
            return Err(Error::Failed(format!("{cause}\n   = the increments before it are kept in {folder}{advice}")));
        }
        Err(Stop::Output(error)) => return Err(error.into()),
    }
    let mut out = Output::stdout();
    let modes = ["_modes.pvd", "_modes.csv"].into_iter().filter(|_| results.to.has("_modes.csv"));
    [".pvd", ".csv"]
        .into_iter()
        .chain(modes)
        .chain([".html"])
        .try_for_each(|suffix| writeln!(out.writer, "{}", results.to.path(suffix).display()))?;
    Ok(out.finish()?)
}

fn read(options: &Options) -> Result<Deck, Error> {
    let is_inp = options.deck.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("inp"));
    if !is_inp && (options.dialect.is_some() || options.umat.is_some()) {
        return Err(InputError::new("--dialect and --umat are for an .inp deck", "leave them out").into());
    }
    let mut materials = Named::new();
    for file in &options.material {
        materials.extend(Library::read(file)?.mechanical()?.0);
    }
    let umat = options.umat.as_deref().map(|file| ForeignCode { file, flags: options.fflags.as_deref() });
    let settings = deck::Options {
        dialect: options.dialect.unwrap_or(Dialect::Abaqus),
        umat,
        materials: &materials,
        results: &options.output,
    };
    let mut deck = Deck::read(&options.deck, &settings).map_err(Error::Inputs)?;
    // A Herezh++ deck has them in any case.
    if is_inp && options.also.contains(&Viewer::Gmsh) {
        deck.writers.push(Box::new(Gmsh::default()));
    }
    if is_inp && options.also.contains(&Viewer::Gid) {
        deck.writers.push(Box::new(Gid));
    }
    deck.model.uses_iterative_solver = options.equations.as_ref().map(|own| own == "iterative");
    if options.mixed {
        deck.model.make_mixed();
    }
    if options.relax {
        deck.model.relax();
    }
    for stage in &mut deck.model.steps {
        let (outputs, period) = (&mut stage.outputs, stage.span[1] - stage.span[0]);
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
