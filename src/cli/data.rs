//! How `drive` and `fit` are told what the file of a test machine holds.

use std::path::Path;

use super::{any_number, positive, say, warn};
use crate::format::InputError;
use crate::format::table::{Dimension, Unit};
use crate::format::test_file::{self, Hints, Reading};
use crate::material::Material;
use crate::point::{Mode, Rig};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Kind {
    Uniaxial,
    Equibiaxial,
    Biaxial,
    #[value(alias = "planar")]
    PureShear,
    SimpleShear,
    Volumetric,
    TensionTorsion,
    Creep,
    Relaxation,
    #[value(alias = "frequency-sweep")]
    Sweep,
    #[value(alias = "drained-triaxial")]
    Drained,
    #[value(alias = "undrained-triaxial")]
    Undrained,
    Oedometer,
    #[value(hide = true)]
    Shear,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Measure {
    #[value(alias = "engineering")]
    Nominal,
    #[value(alias = "cauchy", alias = "logarithmic")]
    True,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "The conditions of a test, and what its file does not say")]
pub(super) struct DataOptions {
    /// The rate of engineering strain, or of the stress if that drives
    #[arg(long, value_parser = positive)]
    pub rate: Option<f64>,
    /// A constant temperature
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = any_number)]
    pub temperature: Option<f64>,
    /// The effective pressure under which a soil starts
    #[arg(long, value_name = "P", value_parser = |text: &str| super::within(text, 0.0, 1e30))]
    pub pressure: Option<f64>,
    /// Use small strain, for a job without NLGEOM
    #[arg(long, conflicts_with = "finite_strain")]
    pub small_strain: bool,
    /// Use finite strain for a soil test, or for a path that names only stresses
    #[arg(long)]
    pub finite_strain: bool,
    /// What a column that is only called "stress" holds
    #[arg(long, value_enum, value_name = "MEASURE")]
    stress: Option<Measure>,
    /// The same for "strain": nominal is the engineering one, and true the logarithmic
    #[arg(long, value_enum, value_name = "MEASURE")]
    strain: Option<Measure>,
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
    pub sheet: Option<String>,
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

impl Kind {
    pub fn is_held(self) -> bool {
        matches!(self, Self::Creep | Self::Relaxation)
    }

    fn mode(self) -> Result<Mode, InputError> {
        Ok(match self {
            Self::Uniaxial | Self::Creep | Self::Relaxation => Mode::Uniaxial,
            Self::Equibiaxial => Mode::Equibiaxial,
            Self::Biaxial => Mode::Biaxial,
            Self::PureShear => Mode::PureShear,
            Self::SimpleShear | Self::Sweep => Mode::SimpleShear,
            Self::Volumetric => Mode::Volumetric,
            Self::TensionTorsion => Mode::TensionTorsion,
            Self::Drained => Mode::Drained,
            Self::Undrained => Mode::Undrained,
            Self::Oedometer => Mode::Oedometer,
            Self::Shear => {
                return Err(InputError::new(
                    "`shear` is ambiguous: pure shear stretches a wide strip, and simple shear slides two faces",
                    "say which: --pure-shear or --simple-shear, or the same words after --test",
                ));
            }
        })
    }
}

impl DataOptions {
    /// These, and those of `general` where these are silent.
    pub fn or(self, general: &Self) -> Self {
        let kinematics = if self.small_strain || self.finite_strain { &self } else { general };
        Self {
            rate: self.rate.or(general.rate),
            temperature: self.temperature.or(general.temperature),
            pressure: self.pressure.or(general.pressure),
            small_strain: kinematics.small_strain,
            finite_strain: kinematics.finite_strain,
            stress: self.stress.or(general.stress),
            strain: self.strain.or(general.strain),
            percent: self.percent || general.percent,
            compression: self.compression || general.compression,
            gauge_length: self.gauge_length.or(general.gauge_length),
            area: self.area.or(general.area),
            held: self.held.or(general.held),
            column: [&self.column[..], &general.column].concat(),
            sheet: self.sheet.or(general.sheet.clone()),
        }
    }

    /// A flag that is given, and that only the file of a test machine has a use for.
    pub fn flag_for_a_machine(&self) -> Option<&'static str> {
        super::first_given([
            (self.stress.is_some(), "--stress"),
            (self.strain.is_some(), "--strain"),
            (self.percent, "--percent"),
            (self.compression, "--compression"),
            (self.gauge_length.is_some(), "--gauge-length"),
            (self.area.is_some(), "--area"),
            (self.held.is_some(), "--held"),
            (!self.column.is_empty(), "--column"),
        ])
    }

    /// The same for what a path says by itself.
    pub fn flag_for_a_test(&self) -> Option<&'static str> {
        super::first_given([
            (self.rate.is_some(), "--rate"),
            (self.pressure.is_some(), "--pressure"),
            (self.small_strain, "--small-strain"),
        ])
        .or(self.flag_for_a_machine())
    }

    pub fn rig(&self, kind: Kind) -> Result<Rig, InputError> {
        let usual = Rig::new(kind.mode()?);
        Ok(Rig {
            finite_strain: (usual.finite_strain || self.finite_strain) && !self.small_strain,
            by_stress: kind == Kind::Creep,
            confinement: self.pressure.filter(|_| usual.mode.is_for_soil()).unwrap_or_default(),
            ..usual
        })
    }

    /// Says how each column was understood.
    pub fn read(&self, kind: Kind, file: &Path, unit: &mut Option<Unit>) -> Result<Reading, InputError> {
        let is_true = |measure: Option<Measure>| measure.map(|measure| measure == Measure::True);
        let hints = Hints {
            is_true_stress: is_true(self.stress),
            is_true_strain: is_true(self.strain),
            is_percent: self.percent,
            is_compression: self.compression,
            gauge_length: self.gauge_length,
            area: self.area,
            rate: self.rate,
            temperature: self.temperature,
            pressure: self.pressure,
            held: self.held,
            columns: self.column.clone(),
            sheet: self.sheet.clone(),
        };
        let reading = test_file::read(file, self.rig(kind)?, kind.is_held(), &hints, unit)?;
        tell(&reading);
        Ok(reading)
    }
}

pub(super) fn tell(reading: &Reading) {
    let printable = |text: &String| text.replace(char::is_control, " ");
    say(format_args!(
        "{}: {}",
        printable(&reading.test.name),
        reading.account.iter().map(printable).collect::<Vec<_>>().join("\n  ")
    ));
    reading.doubts.iter().for_each(|doubt| warn(printable(&format!("{}: {doubt}", reading.test.name))));
}

/// Refuses a test that lacks what the material depends on, or that the material cannot be put to.
pub(super) fn check_suits(
    material: &Material,
    name: &str,
    rig: Option<Rig>,
    path: &crate::point::Path,
    has_time: bool,
) -> Result<(), InputError> {
    let (capabilities, start) = (material.definition.capabilities, path.start());
    let mode = rig.map(|rig| rig.mode);
    let (cause, cure) = match () {
        () if capabilities.viscous && !has_time => {
            (format!("the material is viscous, but {name} has no time"), "give a column of time, or --rate")
        }
        () if capabilities.needs_temperature && start.temperature.is_none() => {
            (format!("the material depends on temperature, but {name} has none"), "give it with --temperature")
        }
        () if capabilities.needs_crystallinity && start.crystallinity.is_none() => (
            format!("the material depends on crystallinity, but {name} has none"),
            "use a path table, with a column of it",
        ),
        () if mode.is_some_and(|mode| !mode.suits(capabilities.space)) => {
            (format!("a {} law cannot be put to {name}", capabilities.space.noun()), "use a 3D law, or a path table")
        }
        () if matches!(mode, Some(Mode::Volumetric | Mode::Oedometer)) && material.lacks_bulk() => (
            format!("the material has no bulk term, and {name} changes its volume"),
            "give it a `bulk`, or add a law that has one",
        ),
        () => return Ok(()),
    };
    Err(InputError::new(cause, cure))
}
