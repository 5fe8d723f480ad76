//! The library that goes into a job folder, and its link with a shim into a shared one.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::Error;
use crate::format::job::{ARCHIVE, DLL, IMPORT_LIBRARY, Os, Recipe};

/// The build script makes these. A file that it could not make is empty.
static EMBEDDED: [(&str, &[u8]); 3] = [
    (ARCHIVE, include_bytes!(concat!(env!("OUT_DIR"), "/libhysteron.a"))),
    (DLL, include_bytes!(concat!(env!("OUT_DIR"), "/hysteron.dll"))),
    (IMPORT_LIBRARY, include_bytes!(concat!(env!("OUT_DIR"), "/hysteron.dll.lib"))),
];

type LibraryFile = (&'static str, Cow<'static, [u8]>);

/// The name and the contents of each file of the library for `os`; or else what the user must do to get it.
pub(super) fn job_library(os: Os) -> Result<Vec<LibraryFile>, String> {
    let folder = env::var_os("HYSTERON_LIB_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let mut files = Vec::new();
    for (name, embedded) in EMBEDDED.into_iter().filter(|(name, _)| os.library_files().contains(name)) {
        let contents = match &folder {
            Some(folder) => Cow::Owned(fs::read(folder.join(name)).map_err(|error| {
                format!("cannot read {name}, which the job needs, in HYSTERON_LIB_DIR: {error}; correct or unset that variable")
            })?),
            None if embedded.is_empty() => {
                return Err(format!(
                    "the job needs {}, which this build of hysteron does not hold; export with the command of a \
                     release archive, or name that archive's `job` folder in HYSTERON_LIB_DIR",
                    os.library_files().join(" and ")
                ));
            }
            None => Cow::Borrowed(embedded),
        };
        files.push((name, contents));
    }
    Ok(files)
}

/// `folder` holds all that the recipe names.
pub(super) fn build(folder: &Path, Recipe { compiler: [variable, default], commands }: &Recipe) -> Result<(), Error> {
    let setting = env::var(variable).unwrap_or_default();
    let mut words = setting.split_whitespace();
    let compiler = words.next().unwrap_or(default);
    for arguments in commands {
        let mut command = Command::new(compiler);
        command.args(words.clone()).args(arguments.split_whitespace()).current_dir(folder);
        let output = command.output().map_err(|error| {
            Error::Failed(format!("cannot run {compiler}: {error}; install it, or name another compiler in {variable}"))
        })?;
        if !output.status.success() {
            let log = String::from_utf8_lossy(&output.stderr);
            return Err(Error::Failed(format!("`{compiler} {arguments}` failed:\n{}", log.trim_end())));
        }
    }
    Ok(())
}
