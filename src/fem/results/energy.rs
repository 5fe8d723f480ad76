//! The balance of mechanical energy, since the start of the analysis.

use rayon::prelude::*;

use super::Progress;
use crate::fem::dofs::add_scaled;
use crate::fem::element::IntegrationPoint;
use crate::fem::system::System;

/// The points of a block are summed in at most so many parts, whatever the number of threads.
const PARTS: usize = 16;
const MIN_POINTS_PER_PART: usize = 2048;

#[derive(Clone, Copy, Default)]
pub(crate) struct Energies {
    /// The work of the loads and of the reactions.
    pub external: f64,
    pub kinetic: f64,
    /// The strain energy, with that of the springs.
    pub elastic: f64,
    /// The plastic and the viscous dissipation of the laws.
    pub plastic: f64,
    pub viscous: f64,
    /// The dissipation of dashpots, Rayleigh damping and bulk viscosity.
    pub damping: f64,
    pub friction: f64,
    /// What else the contacts have taken: the energy that softened ones hold, and that which impacts have lost.
    pub contact: f64,
    pub hourglass: f64,
    /// The energy that the model held at the start.
    initial: f64,
}

/// The volume integrals of the elastic energy, and of the plastic, viscous and damping work.
fn integrate(points: &[IntegrationPoint]) -> [f64; 4] {
    let mut parts = [[0.0; 4]; PARTS];
    let part_length = points.len().div_ceil(PARTS).max(MIN_POINTS_PER_PART);
    parts.par_iter_mut().zip(points.par_chunks(part_length)).for_each(|(part, points)| {
        let mut sums = [0.0; 4];
        for point in points {
            add_scaled(&mut sums, &[point.elastic_energy, point.plastic_work, point.viscous_work, point.damping_work], point.volume);
        }
        *part = sums;
    });
    [0, 1, 2, 3].map(|kind| parts.iter().map(|part| part[kind]).sum())
}

impl Energies {
    pub(super) fn new(system: &System<'_>, progress: &Progress) -> Self {
        let System { solution, assembler, .. } = system;
        let mut sum = Self {
            external: progress.external_work,
            kinetic: system.kinetic_energy(),
            damping: progress.damping_work,
            friction: assembler.contacts.friction_work,
            contact: assembler.contacts.other_work,
            initial: progress.initial_energy,
            ..Self::default()
        };
        for (block, material) in assembler.material_blocks() {
            let [elastic, plastic, viscous, damping] = integrate(&block.state.old.points);
            if let Some(factor) = material.block.section.hourglass_overlay_factor {
                sum.hourglass += factor * (elastic + plastic + viscous);
            } else {
                sum.elastic += elastic;
                sum.plastic += plastic;
                sum.viscous += viscous;
                sum.damping += damping;
            }
            sum.hourglass += block.state.old.elements.iter().map(|element| element.hourglass_energy).sum::<f64>();
        }
        for block in &assembler.blocks {
            sum.elastic += block.element.stored_energy(&solution.motion(solution.time, 0.0));
        }
        sum
    }

    pub fn dissipated(&self) -> f64 {
        self.plastic + self.viscous + self.damping + self.friction
    }

    pub(in crate::fem) fn held(&self) -> f64 {
        self.kinetic + self.elastic + self.hourglass
    }

    /// The hourglass energy over the internal energy. The balance gives that where a law reports none.
    pub(in crate::fem) fn hourglass_share(&self) -> f64 {
        let reported = self.elastic + self.hourglass + self.dissipated();
        self.hourglass / reported.max(reported + self.remainder())
    }

    /// What the others do not account for: mostly what the time integration has lost, and what heating has put in.
    pub fn remainder(&self) -> f64 {
        self.initial + self.external - self.held() - self.dissipated() - self.contact
    }
}
