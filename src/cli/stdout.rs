//! Standard output.

use std::io::{self, Write};

use crate::commands::output::Output;

pub(super) fn stdout() -> Output {
    Output::from_stream(IgnoreBrokenPipe(io::stdout()))
}

/// A reader that has seen enough, as with `| head`, must not cut short the run, its plot or its status.
struct IgnoreBrokenPipe<W>(W);

impl<W: Write> Write for IgnoreBrokenPipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .write(bytes)
            .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(bytes.len()) } else { Err(error) })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
    }
}
