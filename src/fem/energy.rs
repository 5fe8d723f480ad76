//! The balance of mechanical energy, since the start of the run.

use rayon::prelude::*;

use super::element::add_scaled;
use super::frame::Progress;
use super::system::System;

/// The points are summed in at most so many parts, whatever the number of threads.
const PARTS: usize = 16;
const LEAST_POINTS: usize = 2048;

#[derive(Clone, Copy, Default)]
pub(crate) struct Energies {
    /// The work of the loads and of the supports.
    pub external: f64,
    pub kinetic: f64,
    /// With that of the springs.
    pub elastic: f64,
    /// What the laws have dissipated.
    pub plastic: f64,
    pub viscous: f64,
    /// What dashpots, Rayleigh's damping and bulk viscosity have.
    pub damping: f64,
    pub friction: f64,
    /// What else the contacts have taken: that which soft ones hold, and that which impacts have lost.
    pub contact: f64,
    pub hourglass: f64,
    /// What the model held at the start.
    first: f64,
}

impl Energies {
    pub(super) fn new(system: &System<'_>, progress: &Progress) -> Self {
        let (external, damping, first) = (progress.external_work, progress.damping_work, progress.first_energy);
        let mut sum = Self { external, damping, first, kinetic: system.kinetic_energy(), ..Self::default() };
        (sum.friction, sum.contact) = (system.contacts.friction_work, system.contacts.other_work);
        for (group, memory) in system.groups.iter().zip(&system.memories) {
            let (mut parts, length) = ([[0.0; 4]; PARTS], memory.old.points.len().div_ceil(PARTS).max(LEAST_POINTS));
            parts.par_iter_mut().zip(memory.old.points.par_chunks(length)).for_each(|(sums, points)| {
                *sums = points.iter().fold([0.0; 4], |mut sums, point| {
                    let own = [point.elastic_energy, point.plastic_work, point.viscous_work, point.damping_work];
                    add_scaled(&mut sums, &own, point.volume);
                    sums
                });
            });
            let [elastic, plastic, viscous, damping] =
                [0, 1, 2, 3].map(|kind| parts.iter().map(|own| own[kind]).sum::<f64>());
            match group.block.section.hourglass_overlay_factor {
                Some(factor) => sum.hourglass += factor * (elastic + plastic + viscous),
                None => {
                    (sum.elastic, sum.plastic) = (sum.elastic + elastic, sum.plastic + plastic);
                    (sum.viscous, sum.damping) = (sum.viscous + viscous, sum.damping + damping);
                }
            }
            sum.hourglass += memory.old.tallies.iter().map(|tally| tally.hourglass_energy).sum::<f64>();
        }
        let (motion, mut dofs) = (system.motion(system.time, 0.0), Vec::new());
        let springs = system.model.discrete_elements.iter().filter(|link| !link.is_dashpot);
        sum.elastic +=
            springs.map(|link| link.force.energy(link.extension(&motion, &mut dofs).elongation)).sum::<f64>();
        sum
    }

    pub fn dissipated(&self) -> f64 {
        self.plastic + self.viscous + self.damping + self.friction
    }

    pub(super) fn held(&self) -> f64 {
        self.kinetic + self.elastic + self.hourglass
    }

    /// Of the internal energy, which the balance also gives where a law reports none.
    pub(super) fn hourglass_share(&self) -> f64 {
        let reported = self.elastic + self.hourglass + self.dissipated();
        self.hourglass / reported.max(reported + self.remainder())
    }

    /// What the others do not account for: mostly what the time scheme has lost, and what heating has put in.
    pub fn remainder(&self) -> f64 {
        self.first + self.external - self.held() - self.dissipated() - self.contact
    }
}
