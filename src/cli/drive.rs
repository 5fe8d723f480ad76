//! `hysteron drive`

use std::path::PathBuf;

use super::data::{DataOptions, stress_unit};
use super::materials::MaterialOptions;
use super::{Error, STDERR, any_number, positive, stdout, substeps};
use crate::commands::data::Kind;
use crate::commands::drive::{self, NamedTest};
use crate::format::table::Unit;
use crate::point::{Substeps, Via};

#[derive(clap::Args)]
#[command(after_help = "\
The columns of a table choose the control: time, temperature, small strain e11 e22 e33 e12 e13 e23
(tensor shears), finite strain F11 to F33, Cauchy stress s11 to s23, nominal stress P11 to P23.
A component with no column is stress-free, but a missing off-diagonal F is 0. Where a component has
both, the strain drives and the stress is a measurement. Each row is one step, the first from the
virgin state at time 0. In soil tests, compression is positive.

Examples:
  hysteron drive rubber.toml --test uniaxial --to-stretch 3,1 --rate 0.1 --plot loop.svg
  hysteron drive sand.toml --test drained --pressure 100 --to-strain 0.1")]
pub(super) struct Options {
    #[command(flatten)]
    material: MaterialOptions,
    /// A .toml programme, a table with one row for each step, or a saved .case, which needs no MATERIAL
    path: Option<PathBuf>,
    /// Write the results here, and not to standard output
    #[arg(short, long, value_name = "OUT.csv")]
    output: Option<PathBuf>,
    /// Draw stress against strain and against time
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// The route by which the material is called
    #[arg(long, value_enum, default_value = "direct")]
    via: Via,
    /// Divide each row into N equal steps, or into as many as accuracy needs [default: 1 for a table, else auto]
    #[arg(long, value_name = "N|auto", value_parser = substeps)]
    substeps: Option<Substeps>,
    #[command(flatten)]
    named: TestOptions,
    #[command(flatten)]
    data: DataOptions,
    /// The material's unit of stress, to which that of a test machine's file is converted
    #[arg(long, value_parser = stress_unit)]
    unit: Option<Unit>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "A named test")]
struct TestOptions {
    /// Run this test: to the values below, or along PATH if that is the file of a test machine
    #[arg(long, value_enum, value_name = "NAME")]
    test: Option<Kind>,
    /// The turning points, as engineering strains; for a sweep, the amplitudes of shear
    #[arg(long, value_name = "E1,E2,...", group = "to", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = any_number)]
    to_strain: Vec<f64>,
    /// The same, as stretches
    #[arg(long, value_name = "L1,L2,...", group = "to", value_delimiter = ',', value_parser = positive)]
    to_stretch: Vec<f64>,
    /// The same, as true stresses; q in a triaxial test
    #[arg(long, value_name = "S1,S2,...", group = "to", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = any_number)]
    to_stress: Vec<f64>,
    /// The same, as nominal stresses
    #[arg(long, value_name = "P1,P2,...", group = "to", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = any_number)]
    to_nominal_stress: Vec<f64>,
    /// The turning points of the second axis of a biaxial test, or of the shear in tension-torsion
    #[arg(long, value_name = "V1,V2,...", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = any_number)]
    second: Vec<f64>,
    /// Go through the turning points this many times [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    cycles: Option<u32>,
    /// The rows of each ramp, and of a hold [default: 50]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    rows: Option<u32>,
    /// How long a creep or a relaxation is held
    #[arg(long, value_name = "TIME", value_parser = positive)]
    duration: Option<f64>,
    /// The frequencies of a sweep, in cycles for each unit of time [default: 0.001 to 1000]
    #[arg(long, value_name = "F1,F2,...", value_delimiter = ',', value_parser = positive)]
    frequencies: Vec<f64>,
}

pub(super) fn run(flags: Options) -> Result<(), Error> {
    Ok(drive::run(&flags.into(), &stdout, STDERR)?)
}

impl From<Options> for drive::Options {
    fn from(flags: Options) -> Self {
        Self {
            material: flags.material.into(),
            path: flags.path,
            output: flags.output,
            plot: flags.plot,
            via: flags.via,
            substeps: flags.substeps,
            named: flags.named.into(),
            data: flags.data.into(),
            unit: flags.unit,
        }
    }
}

impl From<TestOptions> for NamedTest {
    fn from(flags: TestOptions) -> Self {
        Self {
            test: flags.test,
            to_strain: flags.to_strain,
            to_stretch: flags.to_stretch,
            to_stress: flags.to_stress,
            to_nominal_stress: flags.to_nominal_stress,
            second: flags.second,
            cycles: flags.cycles,
            rows: flags.rows,
            duration: flags.duration,
            frequencies: flags.frequencies,
        }
    }
}
