//! Calls saved as a file that `hysteron drive` replays. `docs/formats.md` is the specification.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::law::{Constraint, Deformation, Step};
use crate::material::Material;
use crate::tensor::Sym;

pub(crate) const VERSION: u32 = 1;
pub(crate) const EXTENSION: &str = "case";
/// A fault is met at thousands of points at once.
const MAX_SAVED: usize = 20;

pub(crate) struct Case {
    /// The material; None if PROPS cannot hold it.
    pub material: Option<Material>,
    pub constraint: Option<Constraint>,
    /// The host's stress and the state, before the first step.
    pub stress: Sym,
    pub state: Vec<f64>,
    pub steps: Vec<Step>,
}

/// Where failed calls are saved, if the user wants them.
#[cold]
pub(super) fn folder() -> Option<PathBuf> {
    std::env::var_os("HYSTERON_CASES").filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

impl Case {
    pub(super) fn new(
        material: &Material,
        constraint: Option<Constraint>,
        step: &Step,
        stress: Sym,
        state: &[f64],
    ) -> Self {
        let material = Some(material.clone()).filter(|material| !material.definition.capabilities.external);
        Self { material, constraint, stress, state: state.to_vec(), steps: vec![step.clone()] }
    }

    /// Saves a failed call, and says what became of it.
    pub(super) fn save(&self, note: &str) -> Option<String> {
        static SAVED: AtomicUsize = AtomicUsize::new(0);
        let (folder, number) = (folder()?, 1 + SAVED.fetch_add(1, Ordering::Relaxed));
        let name = format!("failed-{}-{number}", std::process::id());
        (number <= MAX_SAVED).then(|| match create(&folder, &name, &self.text(note)) {
            Ok(path) => format!("`hysteron drive {}` replays this call", path.display()),
            Err(error) => format!("the call could not be saved in {}: {error}", folder.display()),
        })
    }

    pub(super) fn text(&self, note: &str) -> String {
        let mut text = format!("# {}\ncase = {VERSION}\n", note.replace(char::is_control, " "));
        text.extend(self.material.iter().map(|material| format!("props = {}\n", array(&material.props()))));
        text.extend(self.constraint.map(|constraint| format!("constraint = \"{}\"\n", constraint.name())));
        text += &format!("stress = {}\nstate = {}\n", array(&self.stress.0), array(&self.state));
        text.extend(self.steps.iter().map(step_text));
        text
    }
}

pub(super) fn step_text(step: &Step) -> String {
    let mut text = format!("\n[[step]]\nduration = {}\n", real(step.duration));
    text.extend(step.temperatures.map(|temperatures| format!("temperatures = {}\n", array(&temperatures))));
    text.extend(step.crystallinity.map(|crystallinity| format!("crystallinity = {}\n", real(crystallinity))));
    text + &match step.deformation {
        Deformation::Small { start, increment } => {
            format!("strain = {}\nincrement = {}\n", array(&start.0), array(&increment.0))
        }
        Deformation::Finite { start, end } => {
            format!("F0 = {}\nF1 = {}\n", array(start.transpose().as_slice()), array(end.transpose().as_slice()))
        }
    }
}

/// A new file in `folder`, whole or not at all. It never replaces an earlier one.
pub(super) fn create(folder: &Path, name: &str, text: &str) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    for copy in 1.. {
        let suffix = if copy == 1 { String::new() } else { format!("-{copy}") };
        let path = folder.join(format!("{name}{suffix}.{EXTENSION}"));
        match File::create_new(&path).map(|mut file| file.write_all(text.as_bytes())) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Ok(Err(error)) => return fs::remove_file(path).and(Err(error)),
            outcome => return outcome.map(|_| path),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

fn real(number: f64) -> String {
    format!("{number:?}").to_lowercase()
}

fn array(numbers: &[f64]) -> String {
    format!("[{}]", numbers.iter().copied().map(real).collect::<Vec<_>>().join(", "))
}
