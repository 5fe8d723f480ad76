//! The client's side of one message.

use std::fs::OpenOptions;
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use super::frame::{REPLY_LEN, decode_reply, encode_request};
use crate::bridge::caller::Arguments;
use crate::bridge::pipe::waiting::{self, Timed, Timeouts};

pub(crate) struct Client {
    pub folder: PathBuf,
    /// The names of the pipes of the requests and of the replies.
    pub pipes: [String; 2],
    pub timeouts: Timeouts,
}

impl Client {
    pub fn ask(&self, material: &str, arguments: &mut Arguments) -> io::Result<()> {
        let [request, reply] = self.pipes.each_ref().map(|name| self.folder.join(name));

        // Nothing in a reply says whose it is, so callers take turns, as those of the C client do.
        let turn = OpenOptions::new().append(true).create(true).mode(0o600).open(self.folder.join("Umat_Hz.lock"))?;
        turn.lock()?;
        waiting::reach(&request, self.timeouts.for_server)?.write_all(&encode_request(material, arguments))?;
        let mut bytes = [0; REPLY_LEN];
        Timed(waiting::open(&reply, false)?, self.timeouts.for_reply).read_exact(&mut bytes)?;
        decode_reply(&bytes, arguments);
        Ok(())
    }
}
