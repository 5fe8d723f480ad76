//! Pipes that never block for ever.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

/// How long a client waits.
#[derive(Clone, Copy)]
pub(crate) struct Timeouts {
    pub(super) for_server: Duration,
    pub(super) for_reply: Duration,
}

impl Timeouts {
    /// `seconds` for both, or else `HYSTERON_PIPE_TIMEOUT`, or else the defaults.
    pub fn new(seconds: Option<f64>) -> Self {
        let seconds = seconds.or_else(|| std::env::var("HYSTERON_PIPE_TIMEOUT").ok()?.parse().ok());
        let given = seconds.filter(|seconds| *seconds > 0.0).map(|seconds| Duration::from_secs_f64(seconds.min(1e9)));
        Self {
            for_server: given.unwrap_or(Duration::from_secs(10)),
            for_reply: given.unwrap_or(Duration::from_secs(60)),
        }
    }
}

/// Opens a pipe, and nothing else. For writing, it fails at once if nobody reads.
pub(super) fn open(path: &Path, is_for_writing: bool) -> io::Result<File> {
    let flags = OFlag::O_NONBLOCK.bits();
    let file = OpenOptions::new().read(!is_for_writing).write(is_for_writing).custom_flags(flags).open(path)?;
    if file.metadata()?.file_type().is_fifo() { Ok(file) } else { Err(io::Error::other("that is not a named pipe")) }
}

pub(super) fn has_no_reader(error: &io::Error) -> bool {
    error.raw_os_error() == Some(Errno::ENXIO as i32)
}

/// Opens a server's pipe for writing, once there is a server.
pub(super) fn reach(path: &Path, timeout: Duration) -> io::Result<File> {
    let started = Instant::now();
    loop {
        match open(path, true) {
            Err(error) if has_no_reader(&error) || error.kind() == ErrorKind::NotFound => {}
            outcome => return outcome,
        }
        // Between two messages a server is away for microseconds only.
        match started.elapsed() {
            waited if waited > timeout => return Err(io::Error::new(ErrorKind::TimedOut, "no server is listening")),
            waited if waited < Duration::from_millis(2) => thread::yield_now(),
            _ => thread::sleep(Duration::from_millis(2)),
        }
    }
}

pub(super) fn make_blocking(pipe: File) -> io::Result<File> {
    fcntl(&pipe, FcntlArg::F_SETFL(OFlag::empty()))?;
    Ok(pipe)
}

/// To wake a process on another core takes longer than most laws do. So a side that expects a message looks for it
/// for a moment before it sleeps. Where that fails, as on a shared core, it is tried ever more rarely.
#[derive(Default)]
pub(super) struct SpinWait {
    pause: u32,
    left: u32,
}

impl SpinWait {
    const MOMENT: Duration = Duration::from_micros(100);
    const LONGEST_PAUSE: u32 = 1024;

    /// Whether the pipe has become ready for a read.
    pub fn watch(&mut self, pipe: &File) -> bool {
        if self.left > 0 {
            self.left -= 1;
            return false;
        }
        let (started, mut is_ready) = (Instant::now(), false);
        while !is_ready && started.elapsed() < Self::MOMENT {
            is_ready = poll(&mut [PollFd::new(pipe.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO) == Ok(1);
        }
        self.pause = if is_ready { self.pause / 2 } else { (2 * self.pause + 1).min(Self::LONGEST_PAUSE) };
        self.left = if is_ready { 0 } else { self.pause };
        is_ready
    }
}

/// A pipe whose reads and writes fail after a silence.
pub(super) struct Timed(pub File, pub Duration);

impl Timed {
    fn when_ready(
        &mut self,
        event: PollFlags,
        mut act: impl FnMut(&mut File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            let timeout = PollTimeout::try_from(self.1).unwrap_or(PollTimeout::MAX);
            if poll(&mut [PollFd::new(self.0.as_fd(), event)], timeout)? == 0 {
                return Err(io::Error::new(ErrorKind::TimedOut, "the server is silent"));
            }
            match act(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
        }
    }
}

impl Read for Timed {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::POLLIN, |pipe| pipe.read(bytes))
    }
}

impl Write for Timed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::POLLOUT, |pipe| pipe.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
