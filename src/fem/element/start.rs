//! The points of a block before the first increment.

use std::collections::HashMap;

use super::{Group, IntegrationPoint, Memory, Snapshot, Tally, Workspace, bar};
use crate::fem::archive::Archive;
use crate::fem::model::{Idealisation, InitialStress, Model, Place};

impl Group<'_> {
    /// Room for the old points alone.
    pub fn blank(&self) -> Memory {
        let (members, count) = (self.block.elements.len(), self.samples.len());
        let old = Snapshot {
            points: vec![IntegrationPoint::default(); members * count],
            states: vec![0.0; members * count * self.law.material.state_len()],
            tallies: vec![Tally::default(); members],
        };
        Memory { old, new: Snapshot::default(), recovery: Vec::new() }
    }

    /// Writes or reads all that is known of one element.
    pub fn read_or_write(&self, member: usize, snapshot: &mut Snapshot, archive: &mut Archive) {
        let (count, length) = (self.samples.len(), self.samples.len() * self.law.material.state_len());
        archive.fixed(&mut snapshot.points[member * count..][..count]);
        archive.fixed(&mut snapshot.states[member * length..][..length]);
        archive.fixed(&mut snapshot.tallies[member..=member]);
    }

    /// Fails with the reason why the model cannot start. `values` gets the initial pressures.
    pub fn start(&self, model: &Model, temperatures: &[f64], values: &mut [f64]) -> Result<Memory, String> {
        let (members, mut old) = (self.block.elements.len(), self.blank().old);
        let mut work = Workspace::default();
        for (member, element) in self.block.elements.iter().enumerate() {
            let flat = || {
                format!(
                    "element {} has no volume, or is inside out; check the order and the positions of its nodes",
                    self.mesh.element_name(*element)
                )
            };
            self.prepare(member, &mut work).ok_or_else(flat)?;
            let bulge = self.bulge(member);
            for (index, sample) in self.samples.iter().enumerate() {
                let volume = match self.block.formulation.idealisation {
                    Idealisation::Truss(_) => Some(
                        sample.weight
                            * self.block.section.thickness_or_area
                            * bar::span(sample, &work.positions).norm(),
                    )
                    .filter(|volume| *volume > 0.0)
                    .ok_or_else(flat)?,
                    Idealisation::Beam(_) | Idealisation::Shell => {
                        let size = self.mesh.elements[*element].cell.jacobian_at(sample, self.mesh).size;
                        Some(size * bulge * self.block.section.thickness_or_area)
                            .filter(|volume| *volume > 0.0)
                            .ok_or_else(flat)?
                    }
                    _ => work.geometry.volumes[index],
                };
                let position =
                    work.positions.iter().zip(&sample.values).map(|(position, value)| position * *value).sum();
                old.points[member * self.samples.len() + index] = IntegrationPoint {
                    position,
                    volume,
                    temperature: self.interpolated(member, index, temperatures),
                    crystallinity: if model.crystallinities.is_empty() {
                        0.0
                    } else {
                        self.interpolated(member, index, &model.crystallinities)
                    },
                    ..IntegrationPoint::default()
                };
            }
        }
        if self.block.section.hourglass_overlay_factor.is_none()
            && model.initial_stresses.len() + model.initial_strains.len() > 0
        {
            self.preload(model, &mut old, values)?;
        }
        Ok(Memory { new: old.clone(), old, recovery: vec![0.0; members * self.recovery_len()] })
    }

    fn preload(&self, model: &Model, snapshot: &mut Snapshot, values: &mut [f64]) -> Result<(), String> {
        let (count, state_len) = (self.samples.len(), self.law.material.state_len());
        let members: HashMap<usize, usize> = self.block.elements.iter().copied().zip(0..).collect();
        let points = |(element, point): &Place| {
            members.get(element).map_or(0..0, |member| {
                point.map_or(member * count..(member + 1) * count, |point| {
                    member * count + point..member * count + point + 1
                })
            })
        };
        for (place, strain) in &model.initial_strains {
            points(place).for_each(|index| snapshot.points[index].free_strain = *strain);
        }
        for (place, stress) in &model.initial_stresses {
            for index in points(place) {
                let point = &mut snapshot.points[index];
                let (mut stress, is_local) = match *stress {
                    InitialStress::Local(stress) => (stress, true),
                    InitialStress::Layered { axis, at_zero, gradient } => {
                        (at_zero + gradient * point.position[axis], false)
                    }
                };
                if self.block.formulation.structure.is_some() && (!is_local || self.block.formulation.beam().is_some())
                {
                    return Err(format!("element {} cannot take this initial stress", self.mesh.element_name(place.0)));
                }
                if self.pressures > 0 {
                    values[self.inner_dofs(index / count).end - self.pressures] = stress.mean();
                    stress = if self.law.is_incompressible { stress.deviator() } else { stress };
                }
                self.law
                    .prestress(point, &mut snapshot.states[index * state_len..][..state_len], stress, is_local)
                    .map_err(|failure| {
                        format!(
                            "the initial stress of element {}, of `{}`, is refused: {failure}",
                            self.mesh.element_name(place.0),
                            self.block.section.name
                        )
                    })?;
            }
        }
        Ok(())
    }
}
