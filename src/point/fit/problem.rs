//! The residuals whose squares a fit makes small.

use nalgebra::DVector;

use super::starts::Scales;
use super::{FitError, Free, Test, stability};
use crate::material::Material;
use crate::point::Substeps;

/// Relative errors are measured against no less than this share of a channel's peak.
const RELATIVE_FLOOR: f64 = 0.05;
/// The weight of an instability, relative to the norm of the data.
const PENALTY: f64 = 10.0;

/// Makes the material from the values of its free parameters, or says why it cannot.
pub(crate) type Build<'a> = &'a (dyn Fn(&[f64]) -> Result<Material, FitError> + Sync);

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum ErrorKind {
    /// Every stress counts alike, so the largest ones rule
    Absolute,
    /// Each error is over its reading, or over 5 % of the test's peak if that is more
    Relative,
    /// Each error is over its test's peak
    Peak,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub error: ErrorKind,
    pub substeps: Substeps,
    pub starts: usize,
    pub seed: u64,
    /// How far the material must be stable.
    pub stable_to: Option<stability::Reach>,
}

pub(super) struct Problem<'a> {
    pub build: Build<'a>,
    pub free: &'a [Free],
    pub settings: &'a Settings,
    pub tests: Vec<&'a Test>,
    pub scales: Scales,
    /// The weight of each reading, in the order of the residuals.
    weights: Vec<f64>,
    /// The readings, weighted.
    pub data: DVector<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(build: Build<'a>, free: &'a [Free], tests: &'a [Test], settings: &'a Settings) -> Self {
        let tests: Vec<&Test> = tests.iter().filter(|test| !test.is_held_out).collect();
        let (mut weights, mut data) = (Vec::new(), Vec::new());
        for test in &tests {
            let stress = test.response().fold(0.0, |peak, (_, stress)| stress.abs().max(peak));
            for channel in &test.channels {
                let peak = Some(channel.peak()).filter(|peak| *peak > 0.0).unwrap_or(1.0);
                // A path table may measure a stress that is zero but for round-off.
                let peak = if channel.quantity.is_stress() { peak.max(1e-3 * stress) } else { peak };
                for value in channel.values.iter().filter(|value| !value.is_nan()) {
                    let scale = match settings.error {
                        ErrorKind::Absolute if channel.quantity.is_stress() => 1.0,
                        // The peak of a strain counts as much as the peak of its test's stress.
                        ErrorKind::Absolute => peak / stress.max(f64::MIN_POSITIVE),
                        ErrorKind::Relative => value.abs().max(RELATIVE_FLOOR * peak),
                        ErrorKind::Peak => peak,
                    };
                    weights.push(test.weight.sqrt() / scale);
                    data.push(value * test.weight.sqrt() / scale);
                }
            }
        }
        Self { build, free, settings, scales: Scales::of(&tests), tests, weights, data: data.into() }
    }

    /// The weighted errors of the readings.
    fn errors_of(&self, material: &Material) -> Result<Vec<f64>, FitError> {
        let mut errors = Vec::with_capacity(self.weights.len());
        for test in &self.tests {
            let (curves, outcome) = test.model(material, self.settings.substeps);
            outcome?;
            errors.extend(test.channels.iter().zip(&curves).flat_map(|(channel, curve)| channel.errors(curve)));
        }
        errors.iter_mut().zip(&self.weights).for_each(|(error, weight)| *error *= weight);
        let is_finite = errors.iter().map(|error| error * error).sum::<f64>().is_finite();
        if is_finite { Ok(errors) } else { Err(FitError::Overflow) }
    }

    pub fn errors(&self, values: &[f64]) -> Result<DVector<f64>, FitError> {
        self.errors_of(&(self.build)(values)?).map(DVector::from)
    }

    /// The errors, and then the penalties for any instability.
    pub fn residuals(&self, values: &[f64]) -> Result<DVector<f64>, FitError> {
        let material = (self.build)(values)?;
        let mut residuals = self.errors_of(&material)?;
        if let Some(reach) = self.settings.stable_to {
            let weight = PENALTY * self.data.norm();
            residuals.extend(stability::shortfalls(&material, &self.tests, reach).map(|shortfall| weight * shortfall));
        }
        Ok(residuals.into())
    }
}
