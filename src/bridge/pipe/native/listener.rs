//! The pipe at which clients ask for a connection.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use super::session::Session;
use super::{GREETING, LISTENER_PIPE, VERSION, pipe_names};
use crate::bridge::ffi::{HYSTERON_DONE, HYSTERON_STOP};
use crate::bridge::pipe::{Folder, Served, waiting};
use crate::bridge::wire::Frame;

const MAX_LINE: u64 = 4096;
const MAX_TOKEN: usize = 64;
const MAX_CONNECTIONS: usize = 4096;
const MAX_WARNINGS: usize = 100;

pub(crate) struct Listener {
    folder: PathBuf,
    requests: BufReader<File>,
    /// With a writer of our own, a read waits for the next client instead of ending.
    _writer: File,
    warnings: usize,
}

impl Listener {
    pub fn open(folder: &mut Folder) -> io::Result<Self> {
        let path = folder.pipe(LISTENER_PIPE, true)?;
        let reader = waiting::make_blocking(waiting::open(&path, false)?)?;
        Ok(Self {
            folder: folder.path.clone(),
            requests: BufReader::new(reader),
            _writer: waiting::open(&path, true)?,
            warnings: 0,
        })
    }

    /// Returns only if the listener pipe fails.
    pub fn run(mut self, served: &Arc<Served>) -> io::Result<()> {
        loop {
            self.accept(served)?;
        }
    }

    /// Waits for a client, and gives it a thread.
    pub fn accept(&mut self, served: &Arc<Served>) -> io::Result<()> {
        loop {
            let mut line = Vec::new();
            (&mut self.requests).take(MAX_LINE).read_until(b'\n', &mut line)?;
            if line.trim_ascii().is_empty() {
                continue;
            }
            let Err(error) = self.connect(&String::from_utf8_lossy(&line), served) else { return Ok(()) };
            self.warnings += 1;
            if self.warnings <= MAX_WARNINGS {
                served.warn(&format!("a client could not be connected: {error}"));
            }
        }
    }

    fn connect(&self, line: &str, served: &Arc<Served>) -> io::Result<()> {
        let is_token = |token: &str| {
            token.len() <= MAX_TOKEN && token.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        };
        let (version, token) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [GREETING, version, token] if is_token(token) => (version, token),
            _ => return Err(io::Error::other("its greeting is garbled")),
        };
        // Each name goes once it is open, so that a client that dies leaves nothing behind.
        let [requests, replies] = pipe_names(token).map(|name| self.folder.join(name));
        let open = |path: &PathBuf, is_for_writing: bool| {
            let pipe = waiting::open(path, is_for_writing);
            if pipe.as_ref().map_or_else(waiting::has_no_reader, |_| true) {
                let _ = fs::remove_file(path);
            }
            waiting::make_blocking(pipe?)
        };
        let (requests, mut replies) = (open(&requests, false), open(&replies, true)?);

        let refusal = if version != VERSION.to_string() {
            Some(format!("the server speaks version {VERSION} of the protocol; run a later release of it"))
        } else {
            (Arc::strong_count(served) > MAX_CONNECTIONS)
                .then(|| format!("the server has {MAX_CONNECTIONS} connections; start another"))
        };
        let mut welcome = Frame::default();
        welcome.start(
            if refusal.is_some() { HYSTERON_STOP } else { HYSTERON_DONE },
            refusal.as_deref().unwrap_or_default().as_bytes(),
        );
        let (requests, served) = (requests?, Arc::clone(served));
        let serve = move || {
            let outcome = welcome.send(&mut replies).and_then(|()| match refusal {
                Some(refusal) => Err(io::Error::other(refusal)),
                None => Session::run(&served, requests, replies),
            });
            outcome.unwrap_or_else(|error| served.warn(&format!("a connection was closed: {error}")));
        };
        thread::Builder::new().spawn(serve).map(drop)
    }
}
