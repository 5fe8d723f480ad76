//! `hysteron solve`

use std::io::Write;
use std::path::PathBuf;

use super::{Error, STDERR, interrupt, stdout};
use crate::commands::solve::{self, LinearSolver, Viewer};
use crate::format::deck::Dialect;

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
    /// A user UMAT, as Fortran source or a shared library, for each *USER MATERIAL that is not ours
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
    #[arg(long, visible_alias = "linear-solver", value_enum, value_name = "METHOD")]
    equations: Option<LinearSolver>,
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
    #[arg(long, visible_alias = "output-format", value_enum, value_name = "FORMAT", value_delimiter = ',')]
    also: Vec<Viewer>,
    /// Show the residual after each iteration
    #[arg(short, long)]
    verbose: bool,
}

pub(super) fn run(flags: Options) -> Result<(), Error> {
    let files = solve::run(&flags.into(), interrupt, STDERR)?;
    let mut out = stdout();
    for file in files {
        writeln!(out.writer, "{}", file.display())?;
    }
    Ok(out.finish()?)
}

impl From<Options> for solve::Options {
    fn from(flags: Options) -> Self {
        Self {
            deck: flags.deck,
            dialect: flags.dialect,
            threads: flags.threads,
            output: flags.output,
            material: flags.material,
            umat: flags.umat,
            fflags: flags.fflags,
            mixed: flags.mixed,
            relax: flags.relax,
            linear_solver: flags.equations,
            frames: flags.frames,
            checkpoint_every: flags.checkpoint_every,
            restart: flags.restart,
            output_formats: flags.also,
            verbose: flags.verbose,
        }
    }
}
