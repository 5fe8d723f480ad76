//! The server's side of the two pipes. Both sides open and close each for every message, in the same order.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::frame::{REQUEST_LEN, Reply, Request};
use crate::bridge::pipe::{Folder, waiting};

/// Herezh++ names the pipes from the server's side.
pub(crate) const REQUEST_PIPE: &str = "Umat_reception_Hz";
pub(crate) const REPLY_PIPE: &str = "Umat_envoi_Hz";

/// How long a reply waits for its reader without sleeping, and then how often it looks.
const EAGERNESS: Duration = Duration::from_millis(2);
/// What a pipe can hold, so that one read empties it.
const CAPACITY: usize = 1 << 16;

pub(crate) struct Pipes {
    request: PathBuf,
    reply: PathBuf,
    /// The request pipe, after a client that got no reply. To close it would discard the next one's request.
    unanswered: Option<File>,
    bytes: Vec<u8>,
    spin_wait: waiting::SpinWait,
}

impl Pipes {
    pub fn new(folder: &mut Folder, [request, reply]: [&str; 2]) -> io::Result<Self> {
        let reply = folder.pipe(reply, false)?;
        Ok(Self {
            request: folder.pipe(request, false)?,
            reply,
            unanswered: None,
            bytes: vec![0; CAPACITY + REQUEST_LEN],
            spin_wait: waiting::SpinWait::default(),
        })
    }

    /// Waits for one client, and gives it what `answer` makes of its request. A client that leaves
    /// part of a request gets nothing, and `answer` is told how many bytes it sent.
    pub(super) fn serve(&mut self, mut answer: impl FnMut(Result<Request, usize>) -> Option<Reply>) -> io::Result<()> {
        let mut requests = waiting::open(&self.request, false)?;
        self.unanswered = None;
        if !self.spin_wait.watch(&requests) {
            wait_for_client(&requests)?;
        }
        let Some(mut reply) = answer(self.receive(&mut requests)) else {
            self.unanswered = Some(requests);
            return Ok(());
        };

        // If the client dies now, the next to open the reply pipe is another one, and must get its
        // own reply. It writes before it opens, so looking for its request afterwards cannot miss it.
        let started = Instant::now();
        let mut pipe = loop {
            let opened = waiting::open(&self.reply, true);
            if let received @ (Ok(_) | Err(1..)) = self.receive(&mut requests) {
                reply = answer(received).unwrap_or(reply);
            }
            match opened {
                Err(error) if waiting::has_no_reader(&error) => {}
                opened => break opened?,
            }
            if started.elapsed() < EAGERNESS {
                thread::yield_now();
            } else {
                thread::sleep(EAGERNESS);
            }
        };
        // This holds the client's next message back until the reply pipe is closed too.
        drop(requests);
        match pipe.write_all(&reply.encode()) {
            Err(error) if matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::WouldBlock) => Ok(()),
            outcome => outcome,
        }
    }

    /// A request is small enough to be written in one piece. So what comes before the last one in
    /// the pipe was left by a client that is gone.
    fn receive(&mut self, pipe: &mut File) -> Result<Request, usize> {
        let mut len = 0;
        while len < REQUEST_LEN {
            match pipe.read(&mut self.bytes[len..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock && len > 0 && wait_for_client(pipe).is_ok() => {}
                Ok(0) | Err(_) => break,
                Ok(count) => len += count,
            }
        }
        self.bytes[..len].last_chunk().map(Request::decode).ok_or(len)
    }
}

/// Until one has written, or has come and gone.
fn wait_for_client(requests: &File) -> io::Result<()> {
    loop {
        match poll(&mut [PollFd::new(requests.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE) {
            Err(Errno::EINTR) => {}
            outcome => return Ok(outcome.map(drop)?),
        }
    }
}
