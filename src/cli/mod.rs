//! The command line: it parses the arguments, calls `commands` and prints the result.

#[cfg(unix)]
mod check;
mod data;
mod drive;
mod export;
mod fit;
mod laws;
mod materials;
mod mesh;
#[cfg(test)]
mod reference;
#[cfg(unix)]
mod serve;
mod solve;
mod stdout;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::{CommandFactory, Parser};

#[cfg(unix)]
use crate::bridge::user_umat;
use crate::commands::{CommandError, Level, Log};
use crate::format::InputError;
use crate::point::Substeps;
use stdout::stdout;

const MAX_SUBSTEPS: u32 = 1_000_000;

/// Material laws for finite-element analysis: the same numbers in the driver, the UMAT and the pipe server
#[derive(Parser)]
#[command(
    name = "hysteron",
    version,
    after_help = "Exit status: 0 done; 1 the analysis or the check failed; 2 bad input."
)]
enum Command {
    /// List the laws, or show one law's equations, parameters and state
    Laws(laws::Options),
    /// Take one material point along a path of strains and stresses
    Drive(Box<drive::Options>),
    /// Find the parameters of a material from the files of a test machine
    Fit(Box<fit::Options>),
    /// Test a material or a user UMAT, and name its faults
    #[cfg(unix)]
    Check(check::Options),
    /// Test a material or a user UMAT (needs Unix)
    #[cfg(not(unix))]
    Check(AnyArguments),
    /// Write the folder that a solver needs to run a material
    Export(export::Options),
    /// Answer solvers through named pipes, by our protocol and that of Herezh++
    #[cfg(unix)]
    Serve(serve::Options),
    /// Answer solvers through named pipes (needs Unix)
    #[cfg(not(unix))]
    Serve(AnyArguments),
    /// Solve a finite-element deck of Abaqus, CalculiX, Herezh++ or EPI
    Solve(solve::Options),
    /// Inspect, convert, improve and generate meshes
    #[command(subcommand)]
    Mesh(Box<mesh::Options>),
    /// Print the script by which a shell completes these commands
    Completions { shell: clap_complete::Shell },
    #[cfg(unix)]
    #[command(name = user_umat::worker::COMMAND, hide = true)]
    Worker {
        #[arg(long)]
        strict: bool,
        files: Vec<std::path::PathBuf>,
    },
}

/// The arguments of a command that this system cannot run, so that it is refused by name whatever they are.
#[cfg(not(unix))]
#[derive(clap::Args)]
struct AnyArguments {
    #[arg(hide = true, allow_hyphen_values = true)]
    words: Vec<std::ffi::OsString>,
}

/// Runs the `hysteron` command. Not part of the library's interface.
pub fn run() -> ExitCode {
    #[cfg(unix)]
    if let Ok(program) = std::env::current_exe() {
        user_umat::set_program(program);
    }
    let outcome = match Command::parse() {
        Command::Laws(options) => laws::run(&options),
        Command::Drive(options) => drive::run(*options),
        Command::Fit(options) => fit::run(*options),
        #[cfg(unix)]
        Command::Check(options) => check::run(options),
        Command::Export(options) => export::run(options),
        #[cfg(unix)]
        Command::Serve(options) => serve::run(&options),
        #[cfg(not(unix))]
        Command::Check(_) => Err(InputError::needs_unix("`hysteron check`").into()),
        #[cfg(not(unix))]
        Command::Serve(_) => Err(InputError::needs_unix("`hysteron serve`").into()),
        Command::Solve(options) => solve::run(options),
        Command::Mesh(options) => mesh::run(&options),
        Command::Completions { shell } => completions(shell),
        #[cfg(unix)]
        Command::Worker { strict, files } => user_umat::worker::run(&files, strict).map_err(Error::from),
    };
    let (status, message) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        // The reader has seen enough, as with `| head`.
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Err(Error::Output(error)) => (1, format!("cannot write the output: {error}")),
        Err(Error::Failed(message)) => (1, message),
        Err(error @ (Error::Input(_) | Error::Inputs(_))) => (2, error.to_string()),
    };
    say(format_args!("error: {message}"));
    ExitCode::from(status)
}

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("{}", .0.iter().map(InputError::to_string).collect::<Vec<_>>().join("\nerror: "))]
    Inputs(Vec<InputError>),
    #[error(transparent)]
    Output(#[from] io::Error),
    #[error("{0}")]
    Failed(String),
}

impl<F: Display> From<CommandError<F>> for Error {
    fn from(error: CommandError<F>) -> Self {
        match error {
            CommandError::Input(error) => Self::Input(error),
            CommandError::Inputs(errors) => Self::Inputs(errors),
            CommandError::Output(error) => Self::Output(error),
            CommandError::Failed(failure) => Self::Failed(failure.to_string()),
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Result<(), Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "hysteron", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// A closed standard error is no reason to stop.
fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// Sends the messages of a command to standard error.
const STDERR: Log<'static> = Log(&|level, message| match level {
    Level::Note => say(message),
    Level::Warning => warn(message),
});

/// A flag that the first Ctrl-C sets. The second ends the program.
fn interrupt() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::default();
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag))?;
        signal_hook::flag::register(signal, Arc::clone(&flag))?;
    }
    Ok(flag)
}

/// Parses the number of a flag.
fn within(text: &str, low: f64, high: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number| (low..=high).contains(number))
        .ok_or_else(|| format!("give a number from {low:?} to {high:?}"))
}

fn positive(text: &str) -> Result<f64, String> {
    within(text, 1e-30, 1e30)
}

fn any_number(text: &str) -> Result<f64, String> {
    within(text, -1e30, 1e30)
}

fn substeps(text: &str) -> Result<Substeps, String> {
    match text.parse() {
        Ok(count @ 1..=MAX_SUBSTEPS) => Ok(Substeps::Fixed(count)),
        _ if text == "auto" => Ok(Substeps::Automatic),
        _ => Err(format!("give `auto`, or a whole number from 1 to {MAX_SUBSTEPS}")),
    }
}
