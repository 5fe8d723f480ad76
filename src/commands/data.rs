//! How `drive` and `fit` are told what the file of a test machine holds.

use std::path::Path;

use super::{Log, first_given};
use crate::format::InputError;
use crate::format::table::Unit;
use crate::format::test_file::{self, Hints, Reading};
use crate::material::Material;
use crate::point::{Mode, Rig};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Kind {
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
    #[value(aliases = ["frequency-sweep", "dma"])]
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
pub(crate) enum MeasureFlag {
    #[value(alias = "engineering")]
    Nominal,
    #[value(alias = "cauchy", alias = "logarithmic")]
    True,
}

/// The conditions of a test, and what its file does not say.
#[derive(Clone)]
pub(crate) struct TestConditions {
    pub rate: Option<f64>,
    pub temperature: Option<f64>,
    pub pressure: Option<f64>,
    pub small_strain: bool,
    pub finite_strain: bool,
    pub stress: Option<MeasureFlag>,
    pub strain: Option<MeasureFlag>,
    pub percent: bool,
    pub compression: bool,
    pub gauge_length: Option<f64>,
    pub area: Option<f64>,
    /// The stress of a creep test, or the stretch of a relaxation.
    pub held: Option<f64>,
    /// A column, by its name or number, and the heading to read it under.
    pub column: Vec<(String, String)>,
    pub sheet: Option<String>,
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

impl TestConditions {
    /// These conditions, completed by `general`.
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
        first_given([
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

    /// A flag that is given, and that a path table has no use for.
    pub fn flag_for_a_test(&self) -> Option<&'static str> {
        first_given([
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
            confinement: if usual.mode.is_for_soil() { self.pressure.unwrap_or_default() } else { 0.0 },
            ..usual
        })
    }

    /// Reads the file of a test machine, and logs how each column was understood.
    pub fn read(&self, kind: Kind, file: &Path, unit: &mut Option<Unit>, log: Log<'_>) -> Result<Reading, InputError> {
        let is_true = |measure: Option<MeasureFlag>| measure.map(|measure| measure == MeasureFlag::True);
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
        log_reading(&reading, log);
        Ok(reading)
    }
}

pub(super) fn log_reading(reading: &Reading, log: Log<'_>) {
    let printable = |text: &String| text.replace(char::is_control, " ");
    log.note(format_args!(
        "{}: {}",
        printable(&reading.test.name),
        reading.account.iter().map(printable).collect::<Vec<_>>().join("\n  ")
    ));
    for doubt in &reading.doubts {
        log.warn(printable(&format!("{}: {doubt}", reading.test.name)));
    }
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
