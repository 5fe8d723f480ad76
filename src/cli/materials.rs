//! How every command is told its material, and what it checks of it.

use std::path::{Path, PathBuf};

use super::warn;
use crate::format::{ForeignCode, InputError, Library, Named, number};
use crate::law::{Category, Failure, Space};
use crate::material::Material;

#[derive(clap::Args, Clone)]
pub(super) struct MaterialOptions {
    /// A .toml file, a Herezh++ .info deck or `materiaux` block, or an Abaqus .inp
    #[arg(required_unless_present = "umat")]
    pub material: Option<PathBuf>,
    /// The material to use, if the file holds several
    #[arg(long)]
    pub name: Option<String>,
    /// A foreign UMAT, as Fortran source or a shared library. Its constants come from --props, or from
    /// the *USER MATERIAL of MATERIAL
    #[arg(long, value_name = "FILE", help_heading = "A foreign UMAT")]
    pub umat: Option<PathBuf>,
    /// Its constants
    #[arg(
        long,
        value_name = "P1,P2,...",
        requires = "umat",
        allow_hyphen_values = true,
        help_heading = "A foreign UMAT"
    )]
    props: Option<String>,
    /// Its number of state variables [default: 0]
    #[arg(long, value_name = "N", requires = "umat", help_heading = "A foreign UMAT")]
    depvar: Option<u32>,
    /// Further flags for gfortran, such as -DNAME or -llapack
    #[arg(long, value_name = "FLAGS", requires = "umat", allow_hyphen_values = true, help_heading = "A foreign UMAT")]
    fflags: Option<String>,
}

impl MaterialOptions {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.material.iter().chain(&self.umat).map(PathBuf::as_path)
    }

    pub fn library(&self) -> Result<Library, InputError> {
        self.library_allowing(false)
    }

    /// With `incompressible`, an Abaqus card may have D1 = 0.
    pub fn library_allowing(&self, incompressible: bool) -> Result<Library, InputError> {
        let umat = self.umat.as_deref().map(|file| ForeignCode { file, flags: self.fflags.as_deref() });
        let is_deck = |file: &Path| file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("inp"));
        let library = match (self.material.as_deref(), umat) {
            (Some(file), None) => Library::read_allowing(file, incompressible)?,
            (Some(deck), Some(umat)) if is_deck(deck) && self.props.is_none() && self.depvar.is_none() => {
                Library::read_for(deck, &umat)?
            }
            (None, Some(umat)) => self.foreign(&umat)?,
            _ => {
                return Err(InputError::new(
                    "the material is not clear",
                    "give a material file, or --umat with --props, or --umat with a deck",
                ));
            }
        };
        library.warnings.iter().for_each(warn);
        Ok(library)
    }

    fn foreign(&self, umat: &ForeignCode<'_>) -> Result<Library, InputError> {
        let texts = self.props.as_deref().unwrap_or_default().trim().trim_end_matches(',');
        let constant = |text: &str| {
            number::parse(text.trim()).ok_or_else(|| {
                InputError::new(format!("`{text}` in --props is not a number"), "write them as in 210000,0.3,1e-3")
            })
        };
        let props = texts.split(',').filter(|_| !texts.is_empty()).map(constant).collect::<Result<Vec<_>, _>>()?;
        let definition = umat.with(&props, self.depvar.unwrap_or_default().into(), self.name.as_deref());
        let mut library = Library::of_one(
            umat.file,
            Material::new(definition.map_err(|invalid| InputError::new(invalid.cause, invalid.cure))?),
        );
        self.name.iter().for_each(|name| library.materials[0].0.clone_from(name));
        Ok(library)
    }

    /// The one that is named, or else all that give a stress, with the position of the deck's own.
    pub fn all(&self) -> Result<(Named, Option<usize>), InputError> {
        if self.name.is_some() { Ok((vec![self.pick()?], None)) } else { self.library()?.mechanical() }
    }

    pub fn pick(&self) -> Result<(String, Material), InputError> {
        self.library()?.pick(self.name.as_deref())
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

/// For a material that a solver will call. With `keeps_volume`, its elements are incompressible.
pub(super) fn check_for_host(name: &str, material: &Material, keeps_volume: bool) -> Result<(), InputError> {
    refuse_unless_complete(name, material)?;
    if material.lacks_bulk() && !keeps_volume {
        warn(format_args!(
            "`{}` does not resist a change of volume; for solids, put it in a `sum` with a law that does",
            name.escape_debug()
        ));
    }
    let space = material.definition.capabilities.space;
    if space != Space::Solid {
        warn(format_args!("`{}` is a {} law: it serves only elements of that kind", name.escape_debug(), space.noun()));
    }
    Ok(())
}
