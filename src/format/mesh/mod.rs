//! Meshes alone, in four formats. `docs/mesh.md` is the specification.

mod gmsh;
mod vtu;
mod vtu_arrays;

use std::path::Path;

use super::{InputError, abaqus, herezh};
use crate::mesh::Shape;
use crate::mesh::sketch::MeshWithSets;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Abaqus,
    Herezh,
    Gmsh { is_old: bool },
    Vtu,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, InputError> {
        Ok(match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("inp") => Self::Abaqus,
            Some("her") => Self::Herezh,
            Some("msh") => Self::Gmsh { is_old: false },
            Some("vtu") => Self::Vtu,
            _ => {
                return Err(InputError::new(
                    format!("{} is not the name of a mesh", path.display()),
                    "use .inp, .her, .msh or .vtu",
                ));
            }
        })
    }

    /// The shape of the element type of this name, if the format has one.
    pub fn shape_of(self, name: &str) -> Option<&'static Shape> {
        match self {
            Self::Abaqus => abaqus::shape_of(name),
            Self::Herezh => herezh::shape_of(name),
            _ => None,
        }
    }

    pub fn write(self, meshed: &MeshWithSets, warnings: &mut Vec<InputError>) -> Result<String, InputError> {
        match self {
            Self::Abaqus => abaqus::write_mesh(meshed),
            Self::Herezh => herezh::write_mesh(meshed, warnings),
            Self::Gmsh { is_old } => Ok(super::output::mesh_as_gmsh(meshed, is_old)),
            Self::Vtu => Ok(vtu::write(meshed)),
        }
    }
}

/// Reads a mesh, and returns it with its warnings.
pub(crate) fn read(path: &Path) -> Result<(MeshWithSets, Vec<InputError>), Vec<InputError>> {
    let (meshed, warnings) = match Format::of(path).map_err(|error| vec![error])? {
        Format::Abaqus => abaqus::read_mesh(path)?,
        Format::Herezh => herezh::read_mesh(path)?,
        Format::Gmsh { .. } => gmsh::read(path).map_err(|error| vec![error])?,
        Format::Vtu => vtu::read(path).map_err(|error| vec![error])?,
    };
    let refusal = |cause: &str| vec![InputError::new(format!("{} {cause}", path.display()), "check the file")];
    if meshed.types.is_empty() {
        return Err(refusal("has no element"));
    }
    if !meshed.mesh.positions.iter().all(|position| position.iter().all(|coordinate| coordinate.abs() < 1e30)) {
        return Err(refusal("has a coordinate that is not below 1e30"));
    }
    Ok((meshed, warnings))
}

/// Names that a format can hold, of which no two are the same in any case of letters.
pub(super) fn legal_names(names: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    let mut taken = std::collections::HashSet::new();
    names.map(move |name| {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let name =
            if name.starts_with(|letter: char| letter.is_ascii_alphabetic()) { name } else { format!("S{name}") };
        let mut tries = [name.clone()].into_iter().chain((2..).map(|rank: usize| format!("{name}_{rank}")));
        tries.find(|candidate| taken.insert(candidate.to_uppercase())).unwrap_or_default()
    })
}

/// Lists numbers, up to 16 on a line.
pub(super) fn listed(numbers: impl Iterator<Item = u64>, separator: &str) -> String {
    let words: Vec<String> = numbers.map(|number| number.to_string()).collect();
    words.chunks(16).map(|line| line.join(separator) + "\n").collect()
}
