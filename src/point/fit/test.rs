//! A test: its loading, and what was measured along it.

use super::FitError;
use crate::material::Material;
use crate::point::{Driver, Mode, Path, Quantity, Record, Rig, Substeps, Via};

pub(crate) struct Test {
    pub name: String,
    /// The rig of a standard test; None for a path table.
    pub rig: Option<Rig>,
    pub path: Path,
    pub channels: Vec<Channel>,
    /// The weight of its squared errors.
    pub weight: f64,
    /// The test is predicted, and not fitted.
    pub is_held_out: bool,
}

pub(crate) struct Channel {
    pub quantity: Quantity,
    pub label: String,
    /// One value for each target of the path; NaN where nothing was read.
    pub values: Vec<f64>,
}

pub(crate) fn rms(errors: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = errors.fold((0.0, 0.0), |(sum, count), error| (sum + error * error, count + 1.0));
    Some(f64::sqrt(sum / count)).filter(|rms| rms.is_finite())
}

/// The largest size among those that are numbers.
pub(crate) fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

impl Channel {
    pub fn peak(&self) -> f64 {
        peak(&self.values)
    }

    /// The model less the data, at each reading.
    pub fn errors(&self, model: &[f64]) -> impl Iterator<Item = f64> {
        self.values.iter().zip(model).filter(|(value, _)| !value.is_nan()).map(|(value, model)| model - value)
    }

    pub fn rms(&self, model: &[f64]) -> Option<f64> {
        rms(self.errors(model))
    }
}

impl Test {
    pub fn new(name: String, rig: Option<Rig>, path: Path, channels: Vec<Channel>) -> Self {
        Self { name, rig, path, channels, weight: 1.0, is_held_out: false }
    }

    /// Calls `each` at every row that the material reaches.
    pub fn follow(
        &self,
        material: &Material,
        substeps: Substeps,
        mut each: impl FnMut(usize, &Record),
    ) -> Result<(), FitError> {
        let path = &self.path;
        let mut driver =
            Driver::new(material, Via::Direct, path.control.finite_strain, path.start()).map_err(FitError::Start)?;
        for (row, target) in path.targets.iter().enumerate() {
            let failed = |cause| FitError::Row { row: row + 1, test: self.name.clone(), cause };
            each(row, driver.advance(path.control, target, substeps).map_err(failed)?);
        }
        Ok(())
    }

    /// The values of each channel, and why they end early if they do.
    pub fn model(&self, material: &Material, substeps: Substeps) -> (Vec<Vec<f64>>, Result<(), FitError>) {
        let mut curves = vec![vec![f64::NAN; self.path.targets.len()]; self.channels.len()];
        let outcome = self.follow(material, substeps, |row, record| {
            self.channels.iter().zip(&mut curves).for_each(|(channel, curve)| {
                curve[row] = channel.quantity.read(record, self.path.control.finite_strain)
            });
        });
        (curves, outcome)
    }

    pub(super) fn largest_stress(&self, material: &Material) -> f64 {
        let mut largest = 0.0_f64;
        let _ =
            self.follow(material, Substeps::Fixed(1), |_, record| largest = largest.max(record.reached.stress.norm()));
        largest
    }

    /// What the machine set, at each row.
    fn driven(&self, quantity: Quantity) -> Vec<f64> {
        let Path { control, targets, .. } = &self.path;
        // A target holds each stress in the measure that drives it.
        let quantity = if let Quantity::Nominal(k) = quantity { Quantity::Cauchy(k) } else { quantity };
        targets
            .iter()
            .map(|target| quantity.read(&Record::at_rest(*target, Vec::new()), control.finite_strain))
            .collect()
    }

    /// The strain that goes with a channel, at each row.
    pub fn strain(&self, channel: &Channel) -> (Quantity, Vec<f64>) {
        let actuators = self.rig.map(|rig| rig.actuators()).unwrap_or_default();
        let matching_actuator =
            actuators.iter().find(|actuator| actuator.contains(&channel.quantity)).or(actuators.first());
        let quantity = match (matching_actuator, channel.quantity) {
            (Some([strain, _]), _) => *strain,
            (None, Quantity::Cauchy(k @ 3..) | Quantity::Nominal(k @ 3..)) => Quantity::Strain(k),
            (None, Quantity::Cauchy(k) | Quantity::Nominal(k)) => Quantity::Extension(k),
            _ => Quantity::Extension(0),
        };
        let measured = self.channels.iter().find(|channel| channel.quantity == quantity);
        (quantity, measured.map_or_else(|| self.driven(quantity), |channel| channel.values.clone()))
    }

    /// The stresses of the first channel or of the machine, with their strains.
    pub(super) fn response(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        let (channel, rig) = (&self.channels[0], self.rig.filter(|rig| rig.by_stress));
        let stresses = rig.map_or_else(|| channel.values.clone(), |rig| self.driven(rig.actuators()[0][1]));
        self.strain(channel)
            .1
            .into_iter()
            .zip(stresses)
            .filter(|(strain, stress)| strain.is_finite() && stress.is_finite())
    }

    pub(super) fn largest_strain(&self) -> f64 {
        self.response().fold(0.0, |largest, (strain, _)| strain.abs().max(largest))
    }

    /// A path table may measure stresses that are zero but for round-off.
    pub fn is_worth_showing(&self, channel: &Channel) -> bool {
        self.rig.is_some() || self.channels.iter().all(|other| channel.peak() > 1e-8 * other.peak())
    }

    /// Whether it measures a change of volume, or imposes one.
    pub fn shows_volume(&self) -> bool {
        let is_confined = !self.path.control.by_stress[..3].contains(&true)
            && self.rig.is_none_or(|rig| rig.mode != Mode::SimpleShear);
        let is_gauge = |channel: &Channel| {
            !channel.quantity.is_stress() && self.rig.is_some_and(|rig| rig.gauges().contains(&channel.quantity))
        };
        is_confined || self.channels.iter().any(is_gauge)
    }

    /// Whether the strain goes back by more than noise would take it.
    pub fn has_reversal(&self) -> bool {
        let strains: Vec<f64> = self.response().map(|(strain, _)| strain).collect();
        let retreat = strains.iter().scan(0.0_f64, |farthest, strain| {
            *farthest = if strain.abs() > farthest.abs() { *strain } else { *farthest };
            Some((*farthest - strain).abs())
        });
        retreat.fold(0.0, f64::max) > 0.1 * self.largest_strain()
    }

    /// Whether most of its time is spent at one strain or one stress, so that time is what to plot against.
    pub fn is_mostly_held(&self) -> bool {
        let targets = &self.path.targets;
        let strains = self.strain(&self.channels[0]).1;
        let still = 1e-4 * self.largest_strain();
        let held = (1..targets.len()).filter(|row| (strains[*row] - strains[row - 1]).abs() <= still);
        let duration = targets[targets.len() - 1].time;
        self.rig.is_some_and(|rig| rig.by_stress)
            || held.map(|row| targets[row].time - targets[row - 1].time).sum::<f64>() > 0.6 * duration
    }
}
