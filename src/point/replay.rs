//! Takes the steps of a saved case again, by the code that the host called.

use super::{Control, DriverError, Path, Record, Target};
use crate::bridge::case::Case;
use crate::bridge::entry::PreparedMaterial;
use crate::material::{HostOptions, Material};
use crate::tensor::Mat3;

pub(crate) struct Replay {
    entry: PreparedMaterial,
    case: Case,
    now: Record,
}

impl Replay {
    /// Fails with the length of state that `material` needs, if the case has another.
    pub fn new(material: Material, case: Case) -> Result<Self, usize> {
        let entry = PreparedMaterial::new(material, HostOptions::default());
        let needed = entry.under(case.constraint).state_len();
        // Any material can start from a virgin state.
        let state = if case.state.iter().all(|entry| *entry == 0.0) { vec![0.0; needed] } else { case.state.clone() };
        let start = Target { stress: case.stress, ..Control::new(false, [false; 6]).rest() };
        if state.len() == needed { Ok(Self { entry, case, now: Record::at_rest(start, state) }) } else { Err(needed) }
    }

    /// The material, with the state that the elements add.
    pub fn material(&self) -> &Material {
        self.entry.under(self.case.constraint)
    }

    /// Where each step ends.
    pub fn path(&self) -> Path {
        let (steps, mut time) = (&self.case.steps, 0.0);
        let control = Control::new(steps.iter().any(|step| step.is_finite_strain()), [false; 6]);
        let targets = steps.iter().map(|step| {
            time += step.duration;
            let deformation = step.deformation.ends()[1] - Mat3::identity() + control.undeformed();
            let temperature = steps[0].temperatures.map(|_| step.temperatures.unwrap_or_default()[1]);
            let crystallinity = steps[0].crystallinity.map(|_| step.crystallinity.unwrap_or_default());
            Target { time, temperature, crystallinity, deformation, ..control.rest() }
        });
        Path { control, initial_stress: self.case.stress, targets: targets.collect() }
    }

    /// `target` is where step `index` ends.
    pub fn advance(&mut self, index: usize, target: &Target) -> Result<&Record, DriverError> {
        let step = &self.case.steps[index];
        let outcome =
            self.entry.at(self.case.constraint, step, self.now.reached.stress, &mut self.now.state, |point| {
                // A tangent that is not finite is one of the ways to fail.
                point.take(step, Some(&mut Default::default()))
            });
        self.now.advance(*target, &outcome?);
        Ok(&self.now)
    }
}
