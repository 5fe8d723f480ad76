//! The part of a checkpoint that holds a system, as it stood at the start of its increment. The order is a stored format.

use super::System;
use super::assembler::NodalForces;
use super::solution::NodalState;
use crate::fem::archive::{Archive, Checkpointed, stored};
use crate::fem::contact::ContactState;
use crate::fem::dofs::NodalRotation;
use crate::fem::element::{ElementState, IntegrationPoint, PointStates};
use crate::fem::linear::FactorisationState;

stored!(IntegrationPoint: position, volume, displacement_gradient, log_lateral_stretch, stress, temperature,
    elastic_energy, plastic_work, viscous_work, crystallinity, creep_rate, free_strain, viscous_stress, damping_work);
stored!(ElementState: hourglass_energy, frequency_squared, damping, strain_allowance, strain_left);
stored!(ContactState: normal_force, shear_force, area, gap, slip, is_slipping);
stored!(NodalRotation: vector, dof_values);
stored!(FactorisationState: entries, is_stale);

impl Checkpointed for System<'_> {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let Self { solution, assembler, equations, ranks: _ } = self;
        let steps = &solution.model.steps;
        let converged = &mut solution.converged;
        let NodalForces { internal, applied, damping, reactions, contact, multipliers } = &mut assembler.old_forces;
        let NodalState { velocities, accelerations, temperatures } = &mut converged.nodal;

        let mut step = steps.iter().position(|step| std::ptr::eq(step, converged.step)).unwrap_or_default();
        archive.each(&mut [&mut step, &mut solution.time, &mut converged.duration, &mut converged.stabilise_hourglass]);
        archive.each(&mut [&mut assembler.old_rows, &mut equations.converged_factorisation]);
        archive.each(&mut [&mut solution.temperature_ramps, multipliers]);
        for vector in [internal, applied, damping, reactions, velocities, accelerations, temperatures] {
            archive.fixed(vector);
        }
        for vector in [&mut solution.old_values, &mut solution.step_start_values, &mut assembler.released_reactions] {
            archive.fixed(vector);
        }
        for block in assembler.blocks.iter_mut().filter(|block| block.material().is_some()) {
            let PointStates { points, state_variables, elements } = &mut block.state.old;
            archive.fixed(points);
            archive.fixed(state_variables);
            archive.fixed(elements);
        }
        let contacts = &mut assembler.contacts;
        if !contacts.is_empty() {
            archive.fixed(contact);
            archive.fixed(&mut contacts.states);
            archive.each(&mut [&mut contacts.friction_work, &mut contacts.other_work]);
        }
        for rotation in solution.dofs.finite_rotations.iter_mut().flatten() {
            rotation.read_or_write(archive);
        }

        archive.require(step < steps.len() && assembler.old_rows.iter().flatten().all(|(dof, _)| *dof < solution.dofs.len()));
        if archive.is_reading() && archive.is_sound() {
            converged.step = &steps[step];
            archive.require(self.rebuild().is_some());
        }
    }
}

impl System<'_> {
    /// Makes again what a checkpoint does not store. None if its matrix does not fit the model.
    fn rebuild(&mut self) -> Option<()> {
        for block in &mut self.assembler.blocks {
            block.state.new.clone_from(&block.state.old);
        }
        self.restore();
        self.assembler.make_masses(&self.solution);
        self.assembler.constraints.set_rows(self.assembler.old_rows.clone(), self.solution.dofs.len());
        let factorisation = self.equations.converged_factorisation.clone();
        if factorisation.entries.is_some() {
            self.equations.prepare(&self.solution, &self.assembler.constraints.reduction, &self.ranks).ok()?;
            let (solver, matrix) = self.equations.direct_solver().ok()?;
            solver.restore(matrix, factorisation)?;
        }
        Some(())
    }
}
