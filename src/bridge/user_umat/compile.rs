//! Makes a shared library of a user's file, with our stand-ins for what Abaqus would provide.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use tempfile::TempDir;

use super::process;

const MAX_SOURCE: u64 = 64 << 20;
const STAND_INS: &str = include_str!("../../../fortran/stand_ins.f90");
const PARAMETERS: &str = include_str!("../../../fortran/standalone/aba_param.inc");
const UTILITIES: &str = include_str!("../../../fortran/SMAAspUserSubroutines.hdr");
/// The files of Abaqus that a UMAT includes, under their usual names.
const INCLUDES: [(&[&str], &str); 2] = [
    (&["aba_param.inc", "ABA_PARAM.INC", "ABA_PARAM.inc", "aba_param_dp.inc"], PARAMETERS),
    (&["SMAAspUserSubroutines.hdr", "SMAASPUSERSUBROUTINES.HDR"], UTILITIES),
];

/// As lenient as Intel's compiler, which most UMATs were written for. Symbols are bound when they
/// are first called, since a file may hold other routines that need more of Abaqus.
const FLAGS: &str = "\
    -O2 -g -w -fPIC -shared -std=legacy -frecursive -fno-range-check -fallow-invalid-boz -fcray-pointer \
    -ffree-line-length-none -fno-aggressive-loop-optimizations -Wl,-z,lazy,-Bsymbolic,--allow-multiple-definition";
/// Abaqus reads 132 columns, but old files keep sequence numbers after the 72nd.
const FIXED: [&str; 2] = ["-ffixed-form -ffixed-line-length-none", "-ffixed-form"];
const FREE: &str = "-ffree-form";

/// The cause and the cure.
type Problem = (String, &'static str);

/// What a local variable holds before it is set.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unset {
    Zero,
    /// NaN, an unlikely integer or true, to reveal that it is read.
    Poison,
}

pub(crate) struct Library {
    /// The libraries, to be loaded in this order. The last one has the UMAT.
    pub(super) files: Vec<PathBuf>,
    pub is_from_source: bool,
    _folder: TempDir,
}

type Key = (PathBuf, Option<SystemTime>, String, Unset);

impl Library {
    /// A library that is still in use is not built again: a fit makes thousands of materials of it.
    pub(super) fn prepare(file: &Path, flags: &str, unset: Unset) -> Result<Arc<Self>, Problem> {
        static BUILT: Mutex<Vec<(Key, Weak<Library>)>> = Mutex::new(Vec::new());
        let key =
            (file.to_owned(), fs::metadata(file).and_then(|found| found.modified()).ok(), flags.to_owned(), unset);
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        built.retain(|(_, library)| library.strong_count() > 0);
        if let Some(library) =
            built.iter().find(|(built_key, _)| *built_key == key).and_then(|(_, library)| library.upgrade())
        {
            return Ok(library);
        }
        let library = Arc::new(Self::build(file, flags, unset)?);
        built.push((key, Arc::downgrade(&library)));
        Ok(library)
    }

    fn build(file: &Path, flags: &str, unset: Unset) -> Result<Self, Problem> {
        let unreadable = |error| (format!("cannot read {}: {error}", file.display()), "check the name of the file");
        let mut bytes = Vec::new();
        fs::File::open(file)
            .and_then(|opened| opened.take(MAX_SOURCE + 1).read_to_end(&mut bytes))
            .map_err(unreadable)?;
        let no_room = |error| (format!("cannot write a temporary file: {error}"), "set TMPDIR to a folder with room");
        let folder = tempfile::Builder::new().prefix("hysteron").tempdir().map_err(no_room)?;
        let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).map_err(no_room);
        write("stand_ins.f90", STAND_INS.as_bytes())?;

        let is_from_source = !bytes.iter().take(1024).any(|byte| *byte == 0);
        let (built, stand_ins) = (folder.path().join("umat.so"), ["-x", "f95", "stand_ins.f90"].map(String::from));
        let files = if is_from_source {
            if bytes.len() as u64 > MAX_SOURCE {
                return Err((
                    format!("{} is larger than {} MiB", file.display(), MAX_SOURCE >> 20),
                    "give it as a shared library",
                ));
            }
            let source = String::from_utf8_lossy(&bytes);
            for (names, text) in INCLUDES {
                spellings(&source, names).try_for_each(|name| write(name, text.as_bytes()))?;
            }
            compile(folder.path(), &[&stand_ins[..], &["-c".into()]].concat())?;
            compile_source(folder.path(), file, &source, flags, unset)?;
            vec![built]
        } else if process::load(&[file.to_owned()], true).is_ok() {
            vec![file.to_owned()]
        } else {
            // It may want the routines of Abaqus.
            compile(folder.path(), &[&stand_ins[..], &["-o".into(), "umat.so".into()]].concat())?;
            vec![built, file.to_owned()]
        };
        let cure = "give a Fortran source file with a SUBROUTINE UMAT, or a shared library that exports `umat_`";
        process::load(&files, false).map_err(|cause| (format!("cannot load {}: {cause}", file.display()), cure))?;
        Ok(Self { files, is_from_source, _folder: folder })
    }
}

/// `names`, and the same in each letter case that the source uses.
fn spellings<'a>(source: &'a str, names: &'a [&'a str]) -> impl Iterator<Item = &'a str> {
    let is_ours = |word: &&str| names.iter().any(|name| word.eq_ignore_ascii_case(name));
    source.split(['\'', '"', '<', '>']).filter(is_ours).chain(names.iter().copied())
}

/// Tries each source form, the likeliest first, and reports the errors of that one.
fn compile_source(folder: &Path, file: &Path, source: &str, flags: &str, unset: Unset) -> Result<(), Problem> {
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_free = ["f90", "f95", "f03", "f08"].contains(&&*extension) || source.to_lowercase().contains("$ freeform");
    let forms = if is_free { [FREE, FIXED[0], FIXED[1]] } else { [FIXED[0], FIXED[1], FREE] };
    let has_directives = source.lines().any(|line| line.starts_with('#'));
    let initial = match unset {
        Unset::Zero => "-finit-local-zero",
        Unset::Poison => "-finit-local-zero -finit-real=nan -finit-integer=-7777 -finit-logical=true",
    };
    let user_flags = format!("{} {flags}", std::env::var("FFLAGS").unwrap_or_default());

    let mut first_problem = None;
    for form in forms {
        let language = if has_directives { "f95-cpp-input" } else { "f95" };
        let mut arguments: Vec<String> =
            format!("{form} {initial} -I . -o umat.so -x {language}").split(' ').map(String::from).collect();
        arguments.extend([&file.to_string_lossy(), "-x", "none", "stand_ins.o"].map(String::from));
        arguments.extend(user_flags.split_whitespace().map(String::from));
        match compile(folder, &arguments) {
            Ok(()) => return Ok(()),
            Err(problem) => drop(first_problem.get_or_insert(problem)),
        }
    }
    first_problem.map_or(Ok(()), Err)
}

fn compile(folder: &Path, arguments: &[String]) -> Result<(), Problem> {
    let setting = std::env::var("FC").unwrap_or_default();
    let mut words = setting.split_whitespace();
    let compiler = words.next().unwrap_or("gfortran");
    let mut command = Command::new(compiler);
    command.args(words).args(FLAGS.split_whitespace()).args(arguments).arg("-fdiagnostics-plain-output");
    let output = command.current_dir(folder).stdin(Stdio::null()).output().map_err(|error| {
        (
            format!("cannot run {compiler}: {error}"),
            "install gfortran or name it in FC, or give the UMAT as a shared library",
        )
    })?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&output.stderr);
    let errors: Vec<&str> = log.lines().filter(|line| !line.trim().is_empty()).take(3).collect();
    Err((
        format!("the UMAT does not compile: {}", errors.join("; ")),
        "mend it, give the compiler flags that it needs, or build it as a shared library",
    ))
}
