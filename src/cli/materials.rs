//! The flags that name the material of a command.

use std::path::PathBuf;

use crate::commands::materials::MaterialSource;

#[derive(clap::Args, Clone)]
pub(super) struct MaterialOptions {
    /// A .toml file, a Herezh++ .info deck or `materiaux` block, or an Abaqus .inp
    #[arg(required_unless_present = "umat")]
    material: Option<PathBuf>,
    /// The material to use, if the file holds several
    #[arg(long)]
    name: Option<String>,
    /// A user UMAT, as Fortran source or a shared library. Its constants come from --props, or from
    /// the *USER MATERIAL of MATERIAL
    #[arg(long, value_name = "FILE", help_heading = "A user UMAT")]
    umat: Option<PathBuf>,
    /// Its constants
    #[arg(long, value_name = "P1,P2,...", requires = "umat", allow_hyphen_values = true, help_heading = "A user UMAT")]
    props: Option<String>,
    /// Its number of state variables [default: 0]
    #[arg(long, value_name = "N", requires = "umat", help_heading = "A user UMAT")]
    depvar: Option<u32>,
    /// Further flags for gfortran, such as -DNAME or -llapack
    #[arg(long, value_name = "FLAGS", requires = "umat", allow_hyphen_values = true, help_heading = "A user UMAT")]
    fflags: Option<String>,
}

impl From<MaterialOptions> for MaterialSource {
    fn from(flags: MaterialOptions) -> Self {
        Self {
            material: flags.material,
            name: flags.name,
            umat: flags.umat,
            props: flags.props,
            depvar: flags.depvar,
            fflags: flags.fflags,
        }
    }
}
