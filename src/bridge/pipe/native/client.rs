//! One connection, from the client's side.

use std::fs;
use std::io::{self, BufReader, ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{
    DESCRIBE, GREETING, IS_UNSYMMETRIC, IS_VISCOUS, LISTENER_PIPE, NEEDS_CRYSTALLINITY, NEEDS_TEMPERATURE, UMAT,
    VERSION, pipe_names,
};
use crate::bridge::caller::Arguments;
use crate::bridge::ffi::{HYSTERON_CUT_BACK, HYSTERON_DONE};
use crate::bridge::pipe::folder::make_pipe;
use crate::bridge::pipe::waiting::{self, Timed, Timeouts};
use crate::bridge::wire::{Frame, garbled};
use crate::bridge::{Host, external};
use crate::law::{Capabilities, Failure, Symmetry};

pub(crate) struct Connection {
    requests: Timed,
    replies: BufReader<Timed>,
    frame: Frame,
}

impl Connection {
    pub fn open(folder: &Path, timeouts: Timeouts) -> io::Result<Self> {
        static OPENED: AtomicUsize = AtomicUsize::new(0);
        let mut listener =
            Timed(waiting::reach(&folder.join(LISTENER_PIPE), timeouts.for_server)?, timeouts.for_server);
        let token = format!("{}-r{}", std::process::id(), OPENED.fetch_add(1, Ordering::Relaxed));
        let paths = pipe_names(&token).map(|name| folder.join(name));
        let remove = || paths.iter().for_each(|path| drop(fs::remove_file(path)));
        remove();
        let mut connect = || {
            paths.iter().try_for_each(|path| make_pipe(path))?;
            // A pipe cannot be opened for writing until it has a reader.
            let _reader = waiting::open(&paths[0], false)?;
            let [requests, replies] = [waiting::open(&paths[0], true)?, waiting::open(&paths[1], false)?]
                .map(|pipe| Timed(pipe, timeouts.for_reply));
            let mut connection = Self { requests, replies: BufReader::new(replies), frame: Frame::default() };
            listener.write_all(format!("\n{GREETING} {VERSION} {token}\n").as_bytes())?;
            connection.receive()?;
            connection.refusal().map(|()| connection)
        };
        let outcome = connect();
        remove();
        outcome
    }

    fn receive(&mut self) -> io::Result<()> {
        let is_there = self.frame.receive(&mut self.replies)?;
        if is_there { Ok(()) } else { Err(io::Error::new(ErrorKind::UnexpectedEof, "the server has gone")) }
    }

    fn refusal(&self) -> io::Result<()> {
        if self.frame.kind == HYSTERON_DONE { Ok(()) } else { Err(io::Error::other(self.frame.message())) }
    }

    fn exchange(&mut self) -> io::Result<()> {
        self.frame.send(&mut self.requests)?;
        self.receive()
    }

    /// The names of a material's state, and what it needs.
    pub(in crate::bridge) fn describe(&mut self, material: &str) -> io::Result<(Vec<String>, Capabilities)> {
        self.frame.start(DESCRIBE, material.as_bytes());
        self.exchange()?;
        self.refusal()?;
        let [_, flags] = self.frame.integers()?;
        let names: Vec<String> = self.frame.message().lines().map(String::from).collect();
        // They become the headings of tables.
        if !names.iter().all(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')) {
            return Err(garbled("the name of a state variable has more than letters, digits and underscores"));
        }
        let capabilities = Capabilities {
            symmetry: if flags & IS_UNSYMMETRIC == 0 { Symmetry::InSmallStrain } else { Symmetry::Never },
            viscous: flags & IS_VISCOUS != 0,
            needs_temperature: flags & NEEDS_TEMPERATURE != 0,
            needs_crystallinity: flags & NEEDS_CRYSTALLINITY != 0,
            ..external::UNKNOWN
        };
        Ok((names, capabilities))
    }

    /// Asks for one point. The inner error is the server's refusal, after which the connection still serves.
    pub fn call(&mut self, material: &str, arguments: &mut Arguments) -> io::Result<Result<(), Failure>> {
        let (frame, [ndi, nshr]) = (&mut self.frame, arguments.components);
        frame.start(UMAT, material.as_bytes());
        frame.put_integers(&[Host::Abaqus as i32, 1, ndi, nshr, arguments.statev.len() as i32, 0]);
        frame.put_integers(&arguments.jstep);
        frame.put_integers(&[arguments.kinc, 0]);
        frame.put_reals(&arguments.clock);
        frame.put_reals(&arguments.statev);
        frame.put_integers(&arguments.point);
        arguments.inputs().into_iter().for_each(|field| frame.put_reals(field));
        self.exchange()?;
        if self.frame.kind != HYSTERON_DONE {
            return Ok(Err(external::failure(self.frame.message(), self.frame.kind == HYSTERON_CUT_BACK)));
        }
        self.frame.integers::<2>()?;
        arguments.outputs().into_iter().try_for_each(|field| self.frame.fill(field))?;
        self.frame.fill(&mut arguments.statev)?;
        self.frame.finish().map(Ok)
    }
}
