//! The parent's side of a child process that runs a UMAT.

use std::fmt;
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::UserUmat;
use super::worker::{self, ARRAYS, WRITABLE};
use crate::bridge::caller::Arguments;
use crate::bridge::wire::Frame;
use crate::law::ProcessFault;

const LOAD_TIME: Duration = Duration::from_secs(30);
/// How much of a UMAT's output is passed on, and how much of its end is kept for a message.
const MAX_ECHO: usize = 1 << 20;
const TAIL: usize = 1500;

static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// Names the `hysteron` command. A program that only links the library finds it on the PATH.
pub(crate) fn set_program(program: PathBuf) {
    let _ = PROGRAM.set(program);
}

/// A write where a UMAT may not write, or a read past STATEV or PROPS.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutOfBounds {
    /// The array's place in [`ARRAYS`].
    array: usize,
    /// The farthest entry written or the first one read, from 1, and the length of the array.
    entry: i32,
    len: i32,
    pub is_read: bool,
}

impl OutOfBounds {
    /// Leaves one for each array: the one that goes farthest, a write before a read.
    pub fn keep_worst(bad_accesses: &mut Vec<Self>) {
        bad_accesses.sort_by_key(|access| (access.array, access.is_read, -access.entry));
        bad_accesses.dedup_by_key(|access| access.array);
    }

    /// Whether the access lies outside its array. Otherwise the UMAT has changed an input.
    pub fn is_overrun(&self) -> bool {
        !(1..=self.len).contains(&self.entry)
    }
}

impl fmt::Display for OutOfBounds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { array, entry, len, is_read } = *self;
        match ARRAYS[array] {
            "PROPS" if is_read => {
                write!(out, "the UMAT reads past the {len} constants in PROPS, at PROPS({entry}); give it all of them")
            }
            "STATEV" if is_read => write!(
                out,
                "the UMAT reads past STATEV, at STATEV({entry}), while NSTATV is {len}; raise the count of *DEPVAR"
            ),
            name if !self.is_overrun() && array >= WRITABLE => {
                write!(out, "the UMAT changes {name}, which is an input")
            }
            "STATEV" if entry > len => write!(
                out,
                "the UMAT writes past STATEV, up to STATEV({entry}), while NSTATV is {len}; raise the count of *DEPVAR"
            ),
            name => write!(out, "the UMAT writes outside {name}, at entry {entry} of {len}"),
        }
    }
}

/// Why the child process gives no answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ProcessError {
    #[error("cannot run {}: {error}", .program.display())]
    Spawn { program: PathBuf, error: io::Error },
    #[error(transparent)]
    Channel(io::Error),
    /// The child's reason for not loading the libraries.
    #[error("{0}")]
    Load(String),
    #[error("the UMAT calls {0}, which is neither in its file nor among our stand-ins")]
    MissingRoutine(String),
    #[error("the UMAT hangs: it did not return within {seconds} s{output}")]
    Hang { seconds: f64, output: LastLines },
    #[error("the UMAT crashed with {signal}{output}")]
    Crash { signal: Signal, output: LastLines },
    #[error("the UMAT stopped the program{output}")]
    Stopped { output: LastLines },
}

impl ProcessError {
    pub fn fault(&self) -> Option<ProcessFault> {
        match self {
            Self::Hang { .. } => Some(ProcessFault::Hang),
            Self::MissingRoutine(_) => Some(ProcessFault::MissingRoutine),
            Self::Crash { .. } => Some(ProcessFault::Crash),
            Self::Spawn { .. } | Self::Channel(_) | Self::Load(_) | Self::Stopped { .. } => None,
        }
    }
}

/// What the UMAT printed last. It is shown as the end of a message.
#[derive(Debug)]
pub(crate) struct LastLines(String);

impl fmt::Display for LastLines {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() { Ok(()) } else { write!(out, ", after printing \"{}\"", self.0) }
    }
}

pub(crate) struct Process {
    child: Child,
    channel: BufReader<UnixStream>,
    last_output: mpsc::Receiver<Vec<u8>>,
    frame: Frame,
    pub props: Vec<f64>,
    name: String,
    timeout: Duration,
}

/// Whether `files` load and hold a UMAT. If it `is_strict`, nothing may be left undefined.
pub(super) fn load(files: &[PathBuf], is_strict: bool) -> Result<(), ProcessError> {
    Process::spawn(files, is_strict, false).map(drop)
}

impl Process {
    /// With `echo`, what the UMAT prints goes to our standard error.
    pub fn start(user_umat: &UserUmat, echo: bool) -> Result<Self, ProcessError> {
        let mut process = Self::spawn(&user_umat.library.files, false, echo)?;
        (process.props, process.name, process.timeout) =
            (user_umat.props.clone(), user_umat.name.clone(), user_umat.timeout);
        process.channel.get_ref().set_read_timeout(Some(user_umat.timeout)).map_err(ProcessError::Channel)?;
        Ok(process)
    }

    fn spawn(files: &[PathBuf], is_strict: bool, echo: bool) -> Result<Self, ProcessError> {
        let program = PROGRAM.get_or_init(|| "hysteron".into());
        let started = || {
            let ((ours, theirs), (output, printed)) = (UnixStream::pair()?, io::pipe()?);
            ours.set_read_timeout(Some(LOAD_TIME))?;
            let mut command = Command::new(program);
            command.arg(worker::COMMAND).args(is_strict.then_some("--strict")).arg("--").args(files);
            // Abaqus's message file is unit 7. And what is still in a buffer would be lost in a crash.
            command
                .env("GFORTRAN_STDERR_UNIT", "7")
                .env("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")
                .env("GFORTRAN_ERROR_BACKTRACE", "n");
            let child = command.stdin(OwnedFd::from(theirs)).stdout(printed.try_clone()?).stderr(printed).spawn()?;
            let (sender, last_output) = mpsc::channel();
            thread::spawn(move || sender.send(listen(output, echo)));
            let (channel, frame) = (BufReader::new(ours), Frame::default());
            io::Result::Ok(Self {
                child,
                channel,
                last_output,
                frame,
                props: Vec::new(),
                name: String::new(),
                timeout: LOAD_TIME,
            })
        };
        let mut process = started().map_err(|error| ProcessError::Spawn { program: program.clone(), error })?;
        process.receive()?;
        if process.frame.kind == 0 { Ok(process) } else { Err(ProcessError::Load(process.frame.message())) }
    }

    /// `is_first` marks the first increment of a point, for SDVINI. After an error the process is gone.
    pub fn call(&mut self, arguments: &mut Arguments, is_first: bool) -> Result<Vec<OutOfBounds>, ProcessError> {
        self.frame.start(0, self.name.as_bytes());
        worker::write_call(&mut self.frame, arguments, &self.props, is_first);
        self.frame.send(self.channel.get_mut()).map_err(|_| self.diagnose(false))?;
        self.receive()?;
        let mut read = || {
            arguments.outputs().into_iter().try_for_each(|field| self.frame.fill(field))?;
            self.frame.fill(&mut arguments.statev)?;
            let access = |[array, entry, len, is_read]: [i32; 4]| OutOfBounds {
                array: array as usize % ARRAYS.len(),
                entry,
                len,
                is_read: is_read != 0,
            };
            (0..self.frame.left() / 16).map(|_| self.frame.integers().map(access)).collect::<io::Result<Vec<_>>>()
        };
        read().map_err(|_| self.diagnose(false))
    }

    fn receive(&mut self) -> Result<(), ProcessError> {
        match self.frame.receive(&mut self.channel) {
            Ok(true) => Ok(()),
            outcome => Err(self.diagnose(
                outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)),
            )),
        }
    }

    /// Ends the process, and says what became of it.
    fn diagnose(&mut self, hangs: bool) -> ProcessError {
        // One that is on its way out gets a moment to say why.
        let early = if hangs { None } else { self.last_output.recv_timeout(Duration::from_secs(2)).ok() };
        let _ = self.child.kill();
        let status = self.child.wait().ok();
        let words = early.or_else(|| self.last_output.recv_timeout(Duration::from_secs(2)).ok()).unwrap_or_default();
        let words = String::from_utf8_lossy(&words);
        let lines: Vec<&str> = words.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let last = lines[lines.len().saturating_sub(3)..].join(" / ").replace(char::is_control, " ");
        if let Some((_, symbol)) = last.rsplit_once("undefined symbol: ") {
            return ProcessError::MissingRoutine(symbol.trim_end_matches('_').to_uppercase());
        }
        let output = LastLines(last);
        match status.and_then(|status| Signal::try_from(status.signal()?).ok()) {
            _ if hangs => ProcessError::Hang { seconds: self.timeout.as_secs_f64(), output },
            Some(signal) if signal != Signal::SIGKILL => ProcessError::Crash { signal, output },
            _ => ProcessError::Stopped { output },
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        // What it printed last may still be on its way to our standard error.
        let _ = self.last_output.recv_timeout(Duration::from_millis(200));
    }
}

/// Returns the end of what was printed.
fn listen(mut output: impl Read, echo: bool) -> Vec<u8> {
    let (mut tail, mut bytes, mut total) = (Vec::new(), [0; 4096], 0);
    while let Ok(count @ 1..) = output.read(&mut bytes) {
        if echo && total < MAX_ECHO {
            let _ = io::stderr().write_all(&bytes[..count]);
        }
        total += count;
        tail.extend(&bytes[..count]);
        tail.drain(..tail.len().saturating_sub(TAIL));
    }
    tail
}
