//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::{TempDir, TempPath};

use crate::format::InputError;

pub(crate) struct Output {
    pub writer: BufWriter<Box<dyn Write + Send>>,
    /// The file being written, and the name that it will take.
    pending: Option<(TempPath, PathBuf)>,
}

impl Output {
    pub fn from_stream(stream: impl Write + Send + 'static) -> Self {
        Self { writer: BufWriter::new(Box::new(stream)), pending: None }
    }

    /// Refuses to write over one of `inputs`.
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self, InputError> {
        let refusal = |cause: &dyn std::fmt::Display| {
            InputError::new(
                format!("cannot write {}: {cause}", path.display()),
                "choose another name, in a folder that exists",
            )
        };
        // Through a link, the file that it points to is replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if target.is_file() && inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(refusal(&"it is an input of this command"));
        }
        Self::open(target).map_err(|error| refusal(&error.kind()))
    }

    fn open(target: PathBuf) -> io::Result<Self> {
        // A device or a pipe cannot be replaced.
        if fs::metadata(&target).is_ok_and(|found| !found.is_file()) {
            return Ok(Self { writer: BufWriter::new(Box::new(File::create(&target)?)), pending: None });
        }
        let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // Made as any new file is, so that it gets the usual permissions.
        let (file, temporary) =
            tempfile::Builder::new().prefix(".hysteron").make_in(folder, |path| File::create_new(path))?.into_parts();
        Ok(Self { writer: BufWriter::new(Box::new(file)), pending: Some((temporary, target)) })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()?;
        drop(self.writer);
        self.pending.map_or(Ok(()), |(temporary, target)| Ok(temporary.persist(target)?))
    }
}

/// Files are made aside first, so that a failure leaves those of an earlier run as they were.
pub(super) struct Folder {
    stage: TempDir,
    target: PathBuf,
}

impl Folder {
    /// Refuses if one of `names` would replace one of `inputs`.
    pub fn create<'a>(
        target: &Path,
        mut names: impl Iterator<Item = &'a str>,
        inputs: &[&Path],
    ) -> Result<Self, InputError> {
        let refusal = |cause: String| InputError::new(cause, "choose another folder with -o");
        let is_input = |file: PathBuf| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == file));
        if let Some(name) = names.find(|name| target.join(name).canonicalize().is_ok_and(is_input)) {
            return Err(refusal(format!("this command would replace its own input, {name}")));
        }
        let stage =
            fs::create_dir_all(target).and_then(|()| tempfile::Builder::new().prefix(".hysteron").tempdir_in(target));
        let stage =
            stage.map_err(|error| refusal(format!("cannot write in {}: {}", target.display(), error.kind())))?;
        Ok(Self { stage, target: target.to_owned() })
    }

    pub fn stage(&self) -> &Path {
        self.stage.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> io::Result<()> {
        fs::write(with_parent(self.stage().join(name))?, contents)
    }

    pub fn finish<'a>(self, mut names: impl Iterator<Item = &'a str>) -> io::Result<()> {
        names.try_for_each(|name| fs::rename(self.stage().join(name), with_parent(self.target.join(name))?))
    }
}

fn with_parent(path: PathBuf) -> io::Result<PathBuf> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map(|()| path)
}
