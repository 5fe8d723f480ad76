//! The materials of one file, whatever its format.

use std::collections::HashMap;
use std::path::Path;

use super::draft::Draft;
use super::error::RUN_ON_UNIX;
use super::source::Source;
use super::{InputError, abaqus, herezh, suggestion, toml};
use crate::bridge::{case, external};
use crate::law::{Category, Definition, Invalid, Value};
use crate::material::Material;

pub(crate) type Named = Vec<(String, Material)>;

#[derive(Default)]
pub(crate) struct Library {
    pub file: String,
    pub materials: Named,
    /// The materials that cannot be read. That is an error only when one of them is needed.
    pub refused: Vec<(String, InputError)>,
    /// The one that a Herezh++ deck gives to all its elements.
    pub assigned: Option<usize>,
    pub warnings: Vec<InputError>,
    /// For each material of an Abaqus deck, its cards that do not bear on the stress.
    pub other_cards: HashMap<String, Vec<String>>,
}

/// A user UMAT that is named on the command line.
pub(crate) struct UserCode<'a> {
    pub file: &'a Path,
    pub flags: Option<&'a str>,
}

impl UserCode<'_> {
    pub fn with(&self, props: &[f64], depvar: f64, name: Option<&str>) -> Result<Definition, Invalid> {
        let unavailable = || Invalid { parameter: "", cause: "--umat needs Unix".into(), cure: RUN_ON_UNIX.into() };
        let mut draft = Draft::new(external::law_named("umat").ok_or_else(unavailable)?, ());
        let text = |text: Option<&str>| text.map_or(Value::Absent, |text| Value::Text(text.into()));
        let file = std::path::absolute(self.file).unwrap_or_else(|_| self.file.to_owned());
        draft.set("file", text(Some(&file.to_string_lossy())), ());
        draft.set("props", if props.is_empty() { Value::Absent } else { Value::list(props.iter().copied()) }, ());
        draft.set("depvar", Value::Number(depvar), ());
        draft.set("material", text(name), ());
        draft.set("flags", text(self.flags), ());
        draft.finish().map_err(|((), invalid)| invalid)
    }
}

impl Library {
    /// The user materials of an Abaqus deck, for a user UMAT.
    pub fn read_for(path: &Path, umat: &UserCode<'_>) -> Result<Self, InputError> {
        let mut library = abaqus::read(path, Some(umat), false)?;
        if !library.materials.is_empty() {
            library.refused.clear();
        }
        Ok(library)
    }

    pub fn of_one(file: &Path, material: Material) -> Self {
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self { file: file.display().to_string(), materials: vec![(name, material)], ..Self::default() }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::read_allowing(path, false)
    }

    /// With `incompressible`, an Abaqus card may have D1 = 0.
    pub fn read_allowing(path: &Path, incompressible: bool) -> Result<Self, InputError> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("toml") => {
                let stem = path.file_stem().unwrap_or_default().to_string_lossy();
                toml::read(&Source::read(path)?, &stem)
            }
            Some("info") => herezh::read(path),
            Some("inp") => abaqus::read(path, None, incompressible),
            Some(case::EXTENSION) => {
                toml::read_case(path)?.material.map(|material| Self::of_one(path, material)).ok_or_else(|| {
                    InputError::new(
                        format!("{} does not hold its material", path.display()),
                        "give the material file before it",
                    )
                })
            }
            _ => Err(InputError::new(
                format!("{} is not a material file that Hysteron reads", path.display()),
                "give a .toml file, a Herezh++ .info or an Abaqus .inp; or a user UMAT with --umat",
            )),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.materials.is_empty() && self.refused.is_empty()
    }

    /// The materials that give a stress, and the position of the deck's own among them.
    pub fn mechanical(self) -> Result<(Named, Option<usize>), InputError> {
        let Self { mut materials, refused, assigned, .. } = self;
        if let Some((_, error)) = refused.into_iter().next() {
            return Err(error);
        }
        let is_mechanical =
            |(_, material): &(String, Material)| material.definition.capabilities.category == Category::Mechanical;
        let default =
            assigned.map(|position| materials[..position].iter().filter(|entry| is_mechanical(entry)).count());
        if materials.iter().any(is_mechanical) {
            materials.retain(is_mechanical);
        }
        Ok((materials, default))
    }

    /// The material called `name`, in any letter case; or else the only one, or the only mechanical one.
    pub fn pick(mut self, name: Option<&str>) -> Result<(String, Material), InputError> {
        let names: Vec<&str> = self
            .materials
            .iter()
            .map(|(name, _)| name)
            .chain(self.refused.iter().map(|(name, _)| name))
            .map(String::as_str)
            .collect();
        let only = |wanted: &dyn Fn(usize) -> bool| {
            let mut found = (0..names.len()).filter(|i| wanted(*i));
            match (found.next(), found.next()) {
                (first, None) => first,
                _ => None,
            }
        };
        let is_mechanical = |i: usize| {
            self.materials
                .get(i)
                .is_none_or(|(_, material)| material.definition.capabilities.category == Category::Mechanical)
        };
        let position = match name {
            None => only(&|_| true).or_else(|| only(&is_mechanical)).ok_or_else(|| {
                InputError::new(
                    format!("{} holds {} materials", self.file, names.len()),
                    format!("pick one with --name: {}", names.join(", ")),
                )
            }),
            Some(name) => only(&|i| names[i] == name)
                .or_else(|| only(&|i| names[i].eq_ignore_ascii_case(name)))
                .ok_or_else(|| {
                    InputError::new(
                        format!("{} has no material named `{name}`", self.file),
                        suggestion(name, names.iter().copied()),
                    )
                }),
        }?;
        match position.checked_sub(self.materials.len()) {
            None => Ok(self.materials.swap_remove(position)),
            Some(refused) => Err(self.refused.swap_remove(refused).1),
        }
    }
}

impl Material {
    /// Reads a `.toml`, Herezh++ `.info` or Abaqus `.inp` file. `name` picks one of several materials.
    pub fn load(path: impl AsRef<Path>, name: Option<&str>) -> Result<Self, InputError> {
        Ok(Library::read(path.as_ref())?.pick(name)?.1)
    }

    /// Reads TOML text that holds one material.
    pub fn from_toml(text: &str) -> Result<Self, InputError> {
        Ok(toml::read(&Source::new("<text>", text), "material")?.pick(None)?.1)
    }
}
