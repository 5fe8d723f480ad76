//! The work of each command, as a function from a plain struct of options to a result.
//!
//! Nothing here parses arguments, prints or exits. A field of the options means what the flag of the same name does,
//! and the caller keeps it within the flag's range.

#[cfg(unix)]
pub(crate) mod check;
pub(crate) mod data;
pub(crate) mod drive;
pub(crate) mod export;
pub(crate) mod fit;
pub(crate) mod materials;
pub(crate) mod output;
pub(crate) mod solve;

use std::fmt::Display;
use std::io;
use std::path::Path;

use crate::format::InputError;

/// Why a command did not finish. `F` lists the ways in which its own work can fail.
#[derive(Debug, thiserror::Error)]
pub(crate) enum CommandError<F> {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("{}", .0.iter().map(InputError::to_string).collect::<Vec<_>>().join("\nerror: "))]
    Inputs(Vec<InputError>),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    /// The input is valid, but the analysis failed.
    #[error("{0}")]
    Failed(F),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    /// Progress, or how an input was understood.
    Note,
    Warning,
}

/// The callback that takes a command's messages as they arise.
#[derive(Clone, Copy)]
pub(crate) struct Log<'a>(pub &'a (dyn Fn(Level, &str) + Sync));

impl Log<'_> {
    fn note(self, message: impl Display) {
        (self.0)(Level::Note, &message.to_string());
    }

    fn warn(self, message: impl Display) {
        (self.0)(Level::Warning, &message.to_string());
    }

    fn warn_of_each(self, messages: &[impl Display]) {
        for message in messages {
            self.warn(message);
        }
    }
}

fn first_given(flags: impl IntoIterator<Item = (bool, &'static str)>) -> Option<&'static str> {
    flags.into_iter().find_map(|(is_given, flag)| is_given.then_some(flag))
}

fn has_extension(file: &Path, wanted: &str) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
