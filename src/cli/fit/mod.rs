//! `hysteron fit`

mod files;
mod laws;
mod progress;

use std::io::Write;
use std::path::PathBuf;

use super::data::{DataOptions, stress_unit};
use super::materials::MaterialOptions;
use super::{Error, STDERR, stdout, substeps, warn, within};
use crate::commands::fit::{self, Search};
use crate::format::table::Unit;
use crate::point::Substeps;
use crate::point::fit::ErrorKind;
use files::FileOptions;
use laws::LawOptions;
use progress::Terminal;

#[derive(clap::Args)]
#[command(
    mut_arg("material", |material| material.required_unless_present("law")),
    after_help = "\
A file may be followed by options of its own: weight=W, validate (predict it, and do not fit it),
and any of the conditions above, as in --uniaxial slow.csv,rate=0.01,weight=2.

Examples:
  hysteron fit --law ogden --terms 3 --uniaxial ut.csv --equibiaxial et.csv -o fitted
  hysteron fit --law yeoh+prony:2 --uniaxial slow.csv --uniaxial fast.csv,validate -o fitted
  hysteron fit --umat my.f --props 2e5,0.3,250 --depvar 7 --free 'props(3)' --uniaxial ut.csv -o fitted"
)]
pub(super) struct Options {
    #[command(flatten)]
    material: MaterialOptions,
    #[command(flatten)]
    laws: LawOptions,
    #[command(flatten)]
    files: FileOptions,
    #[command(flatten)]
    data: DataOptions,
    /// The material's unit of stress, to which those of the files are converted [default: the first file's]
    #[arg(long, value_parser = stress_unit)]
    unit: Option<Unit>,
    #[command(flatten)]
    search: SearchOptions,
    /// The folder for material.toml, fit.json and report.html
    #[arg(short, long, value_name = "DIR", help_heading = None)]
    output: PathBuf,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The search")]
struct SearchOptions {
    /// The errors whose squares are summed
    #[arg(long, value_enum, default_value = "absolute")]
    error: ErrorKind,
    /// Require Drucker stability up to this stretch and down to its inverse [default: as far as the tests go]
    #[arg(long, value_name = "STRETCH", require_equals = true)]
    #[arg(value_parser = |text: &str| within(text, 1.000001, 100.0))]
    stable: Option<Option<f64>>,
    /// The number of starting points
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = clap::value_parser!(u16).range(1..=10_000))]
    starts: u16,
    /// The seed that they are drawn from
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Divide each row into N equal steps, or into as many as accuracy needs
    #[arg(long, value_name = "N|auto", default_value = "1", value_parser = substeps)]
    substeps: Substeps,
}

pub(super) fn run(flags: Options) -> Result<(), Error> {
    let SearchOptions { error, stable, starts, seed, substeps } = flags.search;
    let options = fit::Options {
        material: flags.material.into(),
        laws: flags.laws.into(),
        files: flags.files.files(&flags.data.into())?,
        unit: flags.unit,
        search: Search { error, stable, starts, seed, substeps },
        output: flags.output,
    };
    let outcome = fit::run(&options, &Terminal, STDERR)?;

    let mut out = stdout();
    writeln!(out.writer, "{}", outcome.summary)?;
    for file in &outcome.files {
        writeln!(out.writer, "{}", file.display())?;
    }
    out.finish()?;
    for warning in &outcome.warnings {
        warn(warning.replace(char::is_control, " "));
    }
    if outcome.misses_stability {
        return Err(Error::Failed(
            "no stable material was found; the least unstable is kept\n   = try more --starts, or another law".into(),
        ));
    }
    Ok(())
}
