//! How every command is told its material, and what it checks of it.

use std::path::{Path, PathBuf};

use super::{Log, has_extension};
use crate::format::{InputError, Library, Named, UserCode, number};
use crate::law::{Category, Failure, Space};
use crate::material::Material;

/// Where the material comes from: a file, a user's UMAT with its constants, or a UMAT with a deck.
#[derive(Clone)]
pub(crate) struct MaterialSource {
    pub material: Option<PathBuf>,
    pub name: Option<String>,
    pub umat: Option<PathBuf>,
    /// The constants of the UMAT, with commas between them.
    pub props: Option<String>,
    pub depvar: Option<u32>,
    pub fflags: Option<String>,
}

impl MaterialSource {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.material.iter().chain(&self.umat).map(PathBuf::as_path)
    }

    pub fn library(&self, log: Log<'_>) -> Result<Library, InputError> {
        self.library_allowing(false, log)
    }

    /// With `incompressible`, an Abaqus card may have D1 = 0.
    pub fn library_allowing(&self, incompressible: bool, log: Log<'_>) -> Result<Library, InputError> {
        let umat = self.umat.as_deref().map(|file| UserCode { file, flags: self.fflags.as_deref() });
        let library = match (self.material.as_deref(), umat) {
            (Some(file), None) => Library::read_allowing(file, incompressible)?,
            (Some(deck), Some(umat)) if has_extension(deck, "inp") && self.props.is_none() && self.depvar.is_none() => {
                Library::read_for(deck, &umat)?
            }
            (None, Some(umat)) => self.user_umat(&umat)?,
            _ => {
                return Err(InputError::new(
                    "the material is not clear",
                    "give a material file, or --umat with --props, or --umat with a deck",
                ));
            }
        };
        log.warn_of_each(&library.warnings);
        Ok(library)
    }

    fn user_umat(&self, umat: &UserCode<'_>) -> Result<Library, InputError> {
        let texts = self.props.as_deref().unwrap_or_default().trim().trim_end_matches(',');
        let constant = |text: &str| {
            number::parse(text.trim()).ok_or_else(|| {
                InputError::new(format!("`{text}` in --props is not a number"), "write them as in 210000,0.3,1e-3")
            })
        };
        let props =
            if texts.is_empty() { Vec::new() } else { texts.split(',').map(constant).collect::<Result<_, _>>()? };
        let definition = umat.with(&props, self.depvar.unwrap_or_default().into(), self.name.as_deref());
        let mut library = Library::of_one(
            umat.file,
            Material::new(definition.map_err(|invalid| InputError::new(invalid.cause, invalid.cure))?),
        );
        if let Some(name) = &self.name {
            library.materials[0].0.clone_from(name);
        }
        Ok(library)
    }

    /// The named material, or else all that give a stress, with the position of the one that the deck assigns.
    pub fn all(&self, log: Log<'_>) -> Result<(Named, Option<usize>), InputError> {
        if self.name.is_some() { Ok((vec![self.pick(log)?], None)) } else { self.library(log)?.mechanical() }
    }

    pub fn pick(&self, log: Log<'_>) -> Result<(String, Material), InputError> {
        self.library(log)?.pick(self.name.as_deref())
    }
}

/// Refuses a material that no step could get a stress from.
pub(super) fn refuse_unless_complete(name: &str, material: &Material) -> Result<(), InputError> {
    let capabilities = material.definition.capabilities;
    let failure = match capabilities.category {
        Category::Mechanical if capabilities.needs_compressibility => Failure::NoCompressibility,
        Category::Mechanical => return Ok(()),
        _ => Failure::NotMechanical,
    };
    Err(InputError::new(format!("`{name}` cannot be run"), failure.to_string()))
}

/// Checks a material that a solver will call. With `keeps_volume`, its elements are incompressible.
pub(crate) fn check_for_host(
    name: &str,
    material: &Material,
    keeps_volume: bool,
    log: Log<'_>,
) -> Result<(), InputError> {
    refuse_unless_complete(name, material)?;
    if material.lacks_bulk() && !keeps_volume {
        log.warn(format_args!(
            "`{}` does not resist a change of volume; for solids, put it in a `sum` with a law that does",
            name.escape_debug()
        ));
    }
    let space = material.definition.capabilities.space;
    if space != Space::Solid {
        log.warn(format_args!(
            "`{}` is a {} law: it serves only elements of that kind",
            name.escape_debug(),
            space.noun()
        ));
    }
    Ok(())
}
