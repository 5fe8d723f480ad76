//! The loading of a named test.

use crate::commands::data::{Kind, TestConditions};
use crate::commands::first_given;
use crate::format::InputError;
use crate::point::laboratory::{hold, ramps};
use crate::point::{Mode, Rig, Setting};

const ROWS: u32 = 50;
const MAX_ROWS: u32 = 10_000_000;
/// The default amplitude of a sweep: small enough for a linear answer.
const AMPLITUDE: f64 = 1e-3;

/// A standard test, and its loading. At most one of the `to_` lists has values.
pub(crate) struct NamedTest {
    pub test: Option<Kind>,
    pub to_strain: Vec<f64>,
    pub to_stretch: Vec<f64>,
    pub to_stress: Vec<f64>,
    pub to_nominal_stress: Vec<f64>,
    /// The turning points of the second axis.
    pub second: Vec<f64>,
    pub cycles: Option<u32>,
    pub rows: Option<u32>,
    pub duration: Option<f64>,
    pub frequencies: Vec<f64>,
}

impl NamedTest {
    fn flags(&self) -> [(bool, &'static str); 9] {
        [
            (!self.to_strain.is_empty(), "--to-strain"),
            (!self.frequencies.is_empty(), "--frequencies"),
            (!self.to_stretch.is_empty(), "--to-stretch"),
            (!self.to_stress.is_empty(), "--to-stress"),
            (!self.to_nominal_stress.is_empty(), "--to-nominal-stress"),
            (!self.second.is_empty(), "--second"),
            (self.cycles.is_some(), "--cycles"),
            (self.rows.is_some(), "--rows"),
            (self.duration.is_some(), "--duration"),
        ]
    }

    /// A flag that sets the loading, if any is given.
    pub fn flag(&self) -> Option<&'static str> {
        first_given(self.flags())
    }

    /// The amplitudes and the frequencies.
    pub fn sweep(&self, data: &TestConditions) -> Result<[Vec<f64>; 2], InputError> {
        let others = self
            .flags()
            .into_iter()
            .skip(2)
            .chain([(data.rate.is_some(), "--rate"), (data.pressure.is_some(), "--pressure")]);
        refuse(first_given(others), "a sweep")?;
        if self.to_strain.iter().any(|amplitude| *amplitude < 1e-12) {
            return Err(InputError::new("the amplitudes of a sweep must be positive", "correct --to-strain"));
        }
        let or = |given: &[f64], default: Vec<f64>| if given.is_empty() { default } else { given.to_vec() };
        Ok([
            or(&self.to_strain, vec![AMPLITUDE]),
            or(&self.frequencies, (-12..=12).map(|i| 10_f64.powf(f64::from(i) / 4.0)).collect()),
        ])
    }

    /// The rig and its settings, which start with the specimen at rest.
    pub fn loading(&self, kind: Kind, data: &TestConditions) -> Result<(Rig, Vec<Setting>), InputError> {
        let by_stress = !self.to_stress.is_empty() || !self.to_nominal_stress.is_empty();
        let rig = Rig { by_stress, is_nominal: self.to_stress.is_empty(), ..data.rig(kind)? };
        self.check(kind, &rig, data)?;
        let (corners, rows, cycles) = (self.corners(&rig)?, self.rows.unwrap_or(ROWS), self.cycles.unwrap_or(1));
        if corners.len() as f64 * f64::from(rows) * f64::from(cycles) > f64::from(MAX_ROWS) {
            return Err(InputError::new(
                format!("a named test may have {MAX_ROWS} rows at most"),
                "lower --rows or --cycles",
            ));
        }
        let initial = if by_stress && rig.mode == Mode::Oedometer { rig.confinement } else { 0.0 };
        let start = Setting { time: 0.0, temperature: data.temperature, values: [initial, 0.0] };
        let mut settings = match data.rate {
            None if kind.is_held() => vec![start, Setting { values: corners[0], ..start }],
            rate => ramps(start, (0..cycles).flat_map(|_| corners.iter().copied()), rows, rate),
        };
        if let Some(duration) = self.duration {
            settings.extend(hold(settings[settings.len() - 1], duration, rows));
        }
        Ok((rig, settings))
    }

    fn check(&self, kind: Kind, rig: &Rig, data: &TestConditions) -> Result<(), InputError> {
        let has_axes = !rig.mode.is_for_soil() && !matches!(rig.mode, Mode::SimpleShear | Mode::Volumetric);
        let idle = first_given([
            (!self.frequencies.is_empty(), "--frequencies"),
            (!self.to_strain.is_empty() && kind == Kind::Creep, "--to-strain"),
            (!self.to_stretch.is_empty() && (!has_axes || kind == Kind::Creep), "--to-stretch"),
            (!self.to_stress.is_empty() && kind == Kind::Relaxation, "--to-stress"),
            (!self.to_nominal_stress.is_empty() && (!has_axes || kind == Kind::Relaxation), "--to-nominal-stress"),
            (!self.second.is_empty() && rig.actuators().len() == 1, "--second"),
            (self.cycles.is_some() && kind.is_held(), "--cycles"),
            (self.duration.is_some() && !kind.is_held(), "--duration"),
            (data.pressure.is_some() && !rig.mode.is_for_soil(), "--pressure"),
        ]);
        refuse(idle, "this test")?;
        match () {
            () if kind.is_held() && self.duration.is_none() => {
                Err(InputError::new("this test has no duration", "give it with --duration"))
            }
            () if matches!(rig.mode, Mode::Drained | Mode::Undrained) && data.pressure.is_none() => {
                Err(InputError::new("a triaxial test needs its cell pressure", "give it with --pressure"))
            }
            () => Ok(()),
        }
    }

    fn corners(&self, rig: &Rig) -> Result<Vec<[f64; 2]>, InputError> {
        let rest = f64::from(!self.to_stretch.is_empty());
        let firsts = [&self.to_strain[..], &self.to_stretch, &self.to_stress, &self.to_nominal_stress].concat();
        if firsts.is_empty() {
            return Err(InputError::new(
                "this test has nowhere to go",
                "give --to-strain, --to-stretch or --to-stress, or the file of a test machine",
            ));
        }
        if rig.actuators().len() == 2 && self.second.len() != firsts.len() {
            return Err(InputError::new(
                format!("a {} test has two values at each turning point", rig.mode.name()),
                format!("give --second a list of {}", firsts.len()),
            ));
        }
        let second = |corner: usize| {
            self.second.get(corner).map_or(0.0, |value| value - if rig.mode == Mode::Biaxial { rest } else { 0.0 })
        };
        let corners: Vec<[f64; 2]> =
            firsts.iter().enumerate().map(|(corner, first)| [first - rest, second(corner)]).collect();
        let crushes = |corner: &[f64; 2]| match rig.mode {
            Mode::SimpleShear => false,
            Mode::Biaxial => corner[0].min(corner[1]) <= -1.0,
            mode => corner[0] * if mode.is_for_soil() { -1.0 } else { 1.0 } <= -1.0,
        };
        if !rig.by_stress && corners.iter().any(crushes) {
            return Err(InputError::new(
                "a compression of 100 % or more would crush the specimen",
                "give strains as ratios, and not in percent",
            ));
        }
        Ok(corners)
    }
}

/// A flag that did nothing would leave the user believing that it had.
pub(super) fn refuse(flag: Option<&str>, what: &str) -> Result<(), InputError> {
    flag.map_or(Ok(()), |flag| {
        Err(InputError::new(
            format!("{flag} does not apply to {what}"),
            "leave it out; --help says where each flag applies",
        ))
    })
}
