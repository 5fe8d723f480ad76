//! The tests of a laboratory: how each holds its specimen, and what its instruments read.

use super::Quantity::{self, *};
use super::{Control, Path, Target};
use crate::law::Space;
use crate::tensor::Sym;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Uniaxial,
    Equibiaxial,
    /// Axis 2 is held, and axis 3 is free.
    PureShear,
    Biaxial,
    SimpleShear,
    Volumetric,
    /// Tension and torsion of a thin tube, whose axis is 2 and whose hoop is 1.
    TensionTorsion,
    Drained,
    Undrained,
    Oedometer,
}

/// What a machine sets at one time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setting {
    pub time: f64,
    pub temperature: Option<f64>,
    /// The value of each actuator: an engineering strain, or a stress.
    pub values: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rig {
    pub mode: Mode,
    pub finite_strain: bool,
    /// The actuators set stresses.
    pub by_stress: bool,
    /// Normal stresses are nominal ones.
    pub is_nominal: bool,
    /// The pressure under which a soil starts.
    pub confinement: f64,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniaxial => "uniaxial",
            Self::Equibiaxial => "equibiaxial",
            Self::PureShear => "pure shear",
            Self::Biaxial => "biaxial",
            Self::SimpleShear => "simple shear",
            Self::Volumetric => "volumetric",
            Self::TensionTorsion => "tension-torsion",
            Self::Drained => "drained triaxial",
            Self::Undrained => "undrained triaxial",
            Self::Oedometer => "oedometer",
        }
    }

    /// Whether a law reads all the components that this test needs.
    pub fn suits(self, space: Space) -> bool {
        match space {
            Space::Solid => true,
            Space::PlaneStress => !self.is_for_soil() && self != Self::Volumetric,
            Space::PlaneStrain => matches!(self, Self::Uniaxial | Self::SimpleShear),
            Space::Bar => self == Self::Uniaxial,
        }
    }

    pub fn is_for_soil(self) -> bool {
        matches!(self, Self::Drained | Self::Undrained | Self::Oedometer)
    }
}

impl Rig {
    /// Driven by strain, and in small strain only for a soil.
    pub fn new(mode: Mode) -> Self {
        Self { mode, finite_strain: !mode.is_for_soil(), by_stress: false, is_nominal: true, confinement: 0.0 }
    }

    fn normal(&self, axis: usize) -> Quantity {
        if self.is_nominal && self.finite_strain { Nominal(axis) } else { Cauchy(axis) }
    }

    /// The strain and the stress of each actuator.
    pub fn actuators(&self) -> Vec<[Quantity; 2]> {
        let along = |axis: usize| [Extension(axis), self.normal(axis)];
        match self.mode {
            Mode::Uniaxial | Mode::Equibiaxial | Mode::PureShear => vec![along(0)],
            Mode::Biaxial => vec![along(0), along(1)],
            Mode::SimpleShear => vec![[Shear, Cauchy(3)]],
            Mode::Volumetric => vec![[Swelling, MeanStress]],
            Mode::TensionTorsion => vec![along(1), [Shear, Cauchy(3)]],
            Mode::Drained | Mode::Undrained => vec![[Shortening, Deviator]],
            Mode::Oedometer => vec![[Shortening, EffectiveStress(0)]],
        }
    }

    /// What else it can measure.
    pub fn gauges(&self) -> &'static [Quantity] {
        match self.mode {
            Mode::Uniaxial => &[Extension(1), Swelling],
            Mode::Drained => &[Compaction],
            Mode::Undrained => &[EffectivePressure, PorePressure],
            Mode::Oedometer => &[EffectiveStress(1)],
            _ => &[],
        }
    }

    pub fn path(&self, settings: impl IntoIterator<Item = Setting>) -> Path {
        let faces = match self.mode {
            Mode::SimpleShear | Mode::Volumetric | Mode::Oedometer => [false; 3],
            Mode::PureShear => [true, false, true],
            _ => [true; 3],
        };
        // In small strain the grips let an anisotropic specimen shear, as a path table does.
        let shears = !self.finite_strain && self.mode == Mode::Uniaxial;
        let mut control = Control::new(self.finite_strain, [faces[0], faces[1], faces[2], shears, shears, shears]);
        control.is_incompressible = self.mode == Mode::Undrained;
        let (initial_stress, actuators) = (Sym::IDENTITY * -self.confinement, self.actuators());
        let mut target = |Setting { time, temperature, values }| {
            let mut target = Target { time, temperature, stress: initial_stress, ..control.rest() };
            for (actuator, value) in actuators.iter().zip(values) {
                let mut impose = |quantity: Quantity, value: f64| quantity.impose(value, &mut control, &mut target);
                match actuator[usize::from(self.by_stress)] {
                    Swelling => (0..3).for_each(|i| {
                        impose(Extension(i), if self.finite_strain { (1.0 + value).cbrt() - 1.0 } else { value / 3.0 })
                    }),
                    MeanStress => (0..3).for_each(|i| impose(Cauchy(i), value)),
                    Shortening => impose(Extension(0), -value),
                    Deviator => impose(Cauchy(0), -self.confinement - value),
                    EffectiveStress(k) => impose(Cauchy(k), -value),
                    quantity => impose(quantity, value),
                }
                if self.mode == Mode::Equibiaxial {
                    impose(if self.by_stress { self.normal(1) } else { Extension(1) }, value);
                }
            }
            target
        };
        let targets = settings.into_iter().map(&mut target).collect();
        Path { control, initial_stress, targets }
    }

    /// The heading of a quantity in a table. `fit` reads it back.
    pub fn heading(&self, quantity: Quantity) -> String {
        let suffix = |axis: usize| if self.mode == Mode::Biaxial { format!("_{}", axis + 1) } else { String::new() };
        match quantity {
            Extension(1) if self.mode == Mode::Uniaxial => "lateral_strain".into(),
            Extension(axis) => format!("{}strain{}", if self.finite_strain { "nominal_" } else { "" }, suffix(axis)),
            Gradient(axis, _) => format!("stretch{}", suffix(axis)),
            Cauchy(3) => "shear_stress".into(),
            Cauchy(axis) => format!("{}stress{}", if self.finite_strain { "true_" } else { "" }, suffix(axis)),
            Nominal(axis) => format!("nominal_stress{}", suffix(axis)),
            Shear => "shear_strain".into(),
            Swelling | Compaction => "volumetric_strain".into(),
            MeanStress => "mean_stress".into(),
            Shortening => "axial_strain".into(),
            Deviator => "q".into(),
            EffectivePressure => "p".into(),
            EffectiveStress(0) => "axial_stress".into(),
            EffectiveStress(_) => "lateral_stress".into(),
            PorePressure => "pore_pressure".into(),
            Time | Temperature | Crystallinity | Strain(_) => format!("{quantity:?}").to_lowercase(),
        }
    }

    /// The name of `quantity` for a reader.
    pub fn label(&self, quantity: Quantity) -> String {
        self.heading(quantity).replace('_', " ")
    }

    /// A stretch in place of an engineering strain, at finite strain.
    pub fn shown(&self, quantity: Quantity) -> Quantity {
        match quantity {
            Extension(axis) if self.finite_strain && !(axis == 1 && self.mode == Mode::Uniaxial) => {
                Gradient(axis, axis)
            }
            other => other,
        }
    }

    /// All that a run of this test reports.
    pub fn readings(&self) -> Vec<Quantity> {
        let mut readings = Vec::new();
        for [strain, stress] in self.actuators() {
            readings.push(self.shown(strain));
            match stress {
                Nominal(axis) | Cauchy(axis @ 0..3) if self.finite_strain => {
                    readings.extend([Nominal(axis), Cauchy(axis)])
                }
                _ => readings.push(stress),
            }
        }
        readings.extend(matches!(self.mode, Mode::Drained).then_some(EffectivePressure));
        readings.extend(self.gauges());
        readings.extend(if self.mode == Mode::Oedometer { &[Deviator, EffectivePressure][..] } else { &[] });
        readings
    }
}

/// From `start` through `corners` in straight lines, each of `rows` rows. With no `rate`, each takes a unit of time.
pub(crate) fn ramps(
    start: Setting,
    corners: impl IntoIterator<Item = [f64; 2]>,
    rows: u32,
    rate: Option<f64>,
) -> Vec<Setting> {
    let mut settings = vec![start];
    for corner in corners {
        let from = settings[settings.len() - 1];
        let travel = [0, 1].map(|i| corner[i] - from.values[i]);
        let duration = rate.map_or(1.0, |rate| if travel[0] == 0.0 { travel[1] } else { travel[0] }.abs() / rate);
        settings.extend((1..=rows).map(|row| f64::from(row) / f64::from(rows)).map(|share| Setting {
            time: from.time + share * duration,
            values: [0, 1].map(|i| corner[i] - travel[i] * (1.0 - share)),
            ..from
        }));
    }
    settings
}

/// Holds `from`, in rows that are evenly spaced in the logarithm of time.
pub(crate) fn hold(from: Setting, duration: f64, rows: u32) -> impl Iterator<Item = Setting> {
    (1..=rows).map(move |row| Setting {
        time: from.time + super::programme::logarithmic(f64::from(row) / f64::from(rows), duration),
        ..from
    })
}
