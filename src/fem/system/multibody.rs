//! The forces that act over a whole increment: those of the joints, and what makes the trapezoidal rule conserve.

use super::System;
use super::assembly::Assembly;
use crate::fem::element::{Group, Local, Memory, Trial};
use crate::fem::joint::{Hold, Row};
use crate::fem::linear::dot;
use crate::fem::load::Motion;
use crate::fem::model::Model;
use crate::tensor::{Mat3, Sym};

/// The multipliers are the last of the values. Returns the forces, over the weight of the scheme.
pub(super) fn hold_joints(
    model: &Model,
    motion: &Motion<'_>,
    [weight, size]: [f64; 2],
    assembly: &mut Assembly<'_>,
) -> (Vec<f64>, Vec<Row>) {
    let (largest, mut local, mut forces) = (assembly.largest, Local::default(), vec![0.0; motion.dofs.len()]);
    let hold = Hold { weight, size, stiffness: if largest.stiffness > 0.0 { largest.stiffness } else { 1.0 } };
    let multipliers = &motion.values[motion.values.len() - model.joints.len()..];
    let rows = model.joints.iter().zip(multipliers).map(|(joint, multiplier)| {
        let row = joint.evaluate(motion, *multiplier, hold, &mut local);
        assembly.add(&local, &mut forces);
        row
    });
    let rows = rows.collect();
    assembly.largest = largest;
    (forces, rows)
}

/// Twice what the mean of the forces at the two ends of the increment lacks, to be the mean stress on the middle shape
/// (Simo and Tarnow 1992). For a stress S and a shape x, that is -K(ΔS) Δx/4, where K is the stiffness of a stress.
pub(super) fn conserve(
    (model, groups, memories): (&Model, &[Group<'_>], &[Memory]),
    trial: &Trial<'_>,
    motion: &Motion<'_>,
    assembly: &mut Assembly<'_>,
    forces: &mut [f64],
) {
    let mut local = Local::default();
    for link in model.discrete_elements.iter().filter(|link| !link.is_dashpot) {
        link.conserve(motion, &mut local);
        assembly.add(&local, forces);
    }
    for (group, Memory { old, new, .. }) in
        groups.iter().zip(memories).filter(|(own, _)| own.block.formulation.structure.is_none() && motion.finite_strain)
    {
        let change = |(old, new): (&crate::fem::IntegrationPoint, &crate::fem::IntegrationPoint)| {
            let relative = (new.displacement_gradient + Mat3::identity())
                * (old.displacement_gradient + Mat3::identity()).try_inverse().unwrap_or_default();
            (new.stress - old.stress.transform(&relative) * (old.volume_ratio(true) / new.volume_ratio(true))) * -0.5
        };
        let stresses: Vec<Sym> = old.points.iter().zip(&new.points).map(change).collect();
        group.each_prestress(trial, &new.points, (&stresses, &[]), |own| {
            let steps: Vec<f64> = own.dofs.iter().map(|dof| motion.values[*dof] - motion.start[*dof]).collect();
            (0..steps.len()).for_each(|row| own.force[row] = dot(own.row(row), &steps));
            assembly.add(own, forces);
        });
    }
}

impl System<'_> {
    /// That of the driven joints, in the increment that ends at `time`.
    pub fn work_of_joints(&self, time: f64) -> f64 {
        let multipliers = &self.values[self.values.len() - self.joints.len()..];
        let drives =
            self.model.joints.iter().zip(multipliers).filter_map(|(joint, own)| Some((joint.drive.as_ref()?, own)));
        drives.map(|(drive, multiplier)| multiplier * (drive.at(self.time) - drive.at(time))).sum()
    }

    pub fn velocities_break_a_joint(&self) -> bool {
        let mut rows = self.model.joints.iter().zip(&self.joints);
        rows.any(|(joint, row)| joint.drive.is_none() && row.is_broken_by(&self.now.velocities))
    }
}
