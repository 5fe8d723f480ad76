//! The library that goes into a job folder, and its link with a shim into a shared one.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use crate::format::job::{ARCHIVE, DLL, IMPORT_LIBRARY, Os, Recipe};

/// The build script makes these. A file that it could not make is empty.
static EMBEDDED: [(&str, &[u8]); 3] = [
    (ARCHIVE, include_bytes!(concat!(env!("OUT_DIR"), "/libhysteron.a"))),
    (DLL, include_bytes!(concat!(env!("OUT_DIR"), "/hysteron.dll"))),
    (IMPORT_LIBRARY, include_bytes!(concat!(env!("OUT_DIR"), "/hysteron.dll.lib"))),
];

#[derive(Debug, thiserror::Error)]
pub(crate) enum LinkError {
    #[error("cannot read {name}, which the job needs, in HYSTERON_LIB_DIR: {error}; correct or unset that variable")]
    Unreadable { name: &'static str, error: io::Error },
    #[error(
        "the job needs {}, which this build of hysteron does not hold; export with the command of a \
         release archive, or name that archive's `job` folder in HYSTERON_LIB_DIR",
        .files.join(" and ")
    )]
    NotEmbedded { files: Vec<&'static str> },
    #[error("cannot run {compiler}: {error}; install it, or name another compiler in {variable}")]
    NoCompiler { compiler: String, variable: String, error: io::Error },
    #[error("`{command}` failed:\n{output}")]
    Compilation { command: String, output: String },
}

type LibraryFile = (&'static str, Cow<'static, [u8]>);

/// The name and the contents of each file of the library for `os`.
pub(super) fn job_library(os: Os) -> Result<Vec<LibraryFile>, LinkError> {
    let folder = env::var_os("HYSTERON_LIB_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let mut files = Vec::new();
    for (name, embedded) in EMBEDDED.into_iter().filter(|(name, _)| os.library_files().contains(name)) {
        let contents = match &folder {
            Some(folder) => {
                Cow::Owned(fs::read(folder.join(name)).map_err(|error| LinkError::Unreadable { name, error })?)
            }
            None if embedded.is_empty() => {
                return Err(LinkError::NotEmbedded { files: os.library_files().to_vec() });
            }
            None => Cow::Borrowed(embedded),
        };
        files.push((name, contents));
    }
    Ok(files)
}

/// `folder` holds all that the recipe names.
pub(super) fn build(
    folder: &Path,
    Recipe { compiler: [variable, default], commands }: &Recipe,
) -> Result<(), LinkError> {
    let setting = env::var(variable).unwrap_or_default();
    let mut words = setting.split_whitespace();
    let compiler = words.next().unwrap_or(default);
    for arguments in commands {
        let mut command = Command::new(compiler);
        command.args(words.clone()).args(arguments.split_whitespace()).current_dir(folder);
        let output = command.output().map_err(|error| LinkError::NoCompiler {
            compiler: compiler.into(),
            variable: variable.to_string(),
            error,
        })?;
        if !output.status.success() {
            let output = String::from_utf8_lossy(&output.stderr).trim_end().into();
            return Err(LinkError::Compilation { command: format!("{compiler} {arguments}"), output });
        }
    }
    Ok(())
}
