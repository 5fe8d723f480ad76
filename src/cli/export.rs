//! `hysteron export`

use std::io::{self, Write};
use std::path::PathBuf;

use super::materials::MaterialOptions;
use super::{Error, STDERR, within};
use crate::commands::export::{self, HostSettings, Target, Via};
use crate::format::job::Os;
use crate::material::Hybrid;

#[derive(clap::Args)]
#[command(after_help = "Without --name, a job for Abaqus or CalculiX gets every material of the file.")]
pub(super) struct Options {
    #[command(flatten)]
    material: MaterialOptions,
    /// The solver that will run the material, or a syntax to write it in
    #[arg(long, value_enum)]
    to: Target,
    /// How the solver reaches the laws
    #[arg(long, value_enum, default_value = "link")]
    via: Via,
    /// Also link libumat.so, which exports `umat_` or `vumat_`. FC and CC choose the compilers
    #[arg(long)]
    build: bool,
    /// The system on which the job will run [default: this one]
    #[arg(long, value_enum)]
    os: Option<Os>,
    /// Your own Fortran file for `abaqus user=`. The job keeps its UMAT or VUMAT and its other routines beside ours
    #[arg(long, value_name = "FILE")]
    user: Option<PathBuf>,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    host: HostFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What the solver's calls do not reveal")]
struct HostFlags {
    /// The sections have an *ORIENTATION (abaqus)
    #[arg(long)]
    orientation: bool,
    /// The formulation of hybrid elements (abaqus)
    #[arg(long, value_enum, value_name = "FORMULATION")]
    hybrid: Option<Hybrid>,
    /// The share of the dissipation that becomes heat in a coupled analysis (abaqus)
    #[arg(long, value_name = "SHARE", value_parser = |text: &str| within(text, 0.0, 1.0))]
    heat_fraction: Option<f64>,
    /// The host passes a scalar KSTEP for JSTEP, as do Abaqus 6.11, MOOSE and IncrementalDriver (abaqus)
    #[arg(long)]
    scalar_kstep: bool,
    /// The elements are shells, membranes or in plane stress (abaqus-explicit)
    #[arg(long)]
    plane_stress: bool,
    /// The job runs in single precision (abaqus-explicit)
    #[arg(long)]
    single: bool,
    /// The steps have no NLGEOM (abaqus-explicit, calculix)
    #[arg(long)]
    small_strain: bool,
    /// The temperature at which a material that expands starts (calculix)
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = |text: &str| within(text, -1e9, 1e9))]
    initial_temperature: Option<f64>,
    /// Add a *DENSITY card (abaqus, abaqus-explicit, calculix)
    #[arg(long, value_parser = |text: &str| within(text, 1e-30, 1e30))]
    density: Option<f64>,
}

pub(super) fn run(flags: Options) -> Result<(), Error> {
    for file in export::run(&flags.into(), STDERR)? {
        writeln!(io::stdout(), "{}", file.display())?;
    }
    Ok(())
}

impl From<Options> for export::Options {
    fn from(flags: Options) -> Self {
        Self {
            material: flags.material.into(),
            to: flags.to,
            via: flags.via,
            build: flags.build,
            os: flags.os,
            user: flags.user,
            output: flags.output,
            host: flags.host.into(),
        }
    }
}

impl From<HostFlags> for HostSettings {
    fn from(flags: HostFlags) -> Self {
        Self {
            orientation: flags.orientation,
            hybrid: flags.hybrid,
            heat_fraction: flags.heat_fraction,
            scalar_kstep: flags.scalar_kstep,
            plane_stress: flags.plane_stress,
            single: flags.single,
            small_strain: flags.small_strain,
            initial_temperature: flags.initial_temperature,
            density: flags.density,
        }
    }
}
