//! The flags that give the conditions of a test to `drive` and `fit`.

use super::{any_number, positive};
use crate::commands::data::{MeasureFlag, TestConditions};
use crate::format::table::{Dimension, Unit};

#[derive(clap::Args)]
#[command(next_help_heading = "The conditions of a test, and what its file does not say")]
pub(super) struct DataOptions {
    /// The rate of engineering strain, or of the stress if that drives
    #[arg(long, value_parser = positive)]
    rate: Option<f64>,
    /// A constant temperature
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = any_number)]
    temperature: Option<f64>,
    /// The effective pressure under which a soil starts
    #[arg(long, value_name = "P", value_parser = |text: &str| super::within(text, 0.0, 1e30))]
    pressure: Option<f64>,
    /// Use small strain, for a job without NLGEOM
    #[arg(long, conflicts_with = "finite_strain")]
    small_strain: bool,
    /// Use finite strain for a soil test, or for a path that names only stresses
    #[arg(long)]
    finite_strain: bool,
    /// What a column that is only called "stress" holds
    #[arg(long, value_enum, value_name = "MEASURE")]
    stress: Option<MeasureFlag>,
    /// The same for "strain": nominal is the engineering one, and true the logarithmic
    #[arg(long, value_enum, value_name = "MEASURE")]
    strain: Option<MeasureFlag>,
    /// Strains with no unit are in percent
    #[arg(long)]
    percent: bool,
    /// The test is a compression, though its strains and stresses may be written as positive
    #[arg(long)]
    compression: bool,
    /// Turns a displacement into a strain; in mm, if the file names its units
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    gauge_length: Option<f64>,
    /// Turns a force into a nominal stress; in mm2, if the file names its units
    #[arg(long, value_parser = positive)]
    area: Option<f64>,
    /// The stress of a creep test, or the stretch of a relaxation (its strain, with --small-strain)
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, value_parser = any_number)]
    held: Option<f64>,
    /// Read a column, given by its name or number, as in 2="true stress (MPa)" or 3=ignore
    #[arg(long, value_name = "COLUMN=HEADING", value_parser = renaming)]
    column: Vec<(String, String)>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl From<DataOptions> for TestConditions {
    fn from(flags: DataOptions) -> Self {
        Self {
            rate: flags.rate,
            temperature: flags.temperature,
            pressure: flags.pressure,
            small_strain: flags.small_strain,
            finite_strain: flags.finite_strain,
            stress: flags.stress,
            strain: flags.strain,
            percent: flags.percent,
            compression: flags.compression,
            gauge_length: flags.gauge_length,
            area: flags.area,
            held: flags.held,
            column: flags.column,
            sheet: flags.sheet,
        }
    }
}

fn renaming(text: &str) -> Result<(String, String), &'static str> {
    let (column, heading) = text.rsplit_once('=').ok_or("write it as in 2=stretch")?;
    Ok((column.trim().into(), heading.trim().trim_matches('"').into()))
}

pub(super) fn stress_unit(text: &str) -> Result<Unit, &'static str> {
    Unit::named(text)
        .filter(|unit| unit.dimension == Dimension::Stress)
        .ok_or("use one of: Pa, kPa, MPa, GPa, bar, psi, ksi")
}
