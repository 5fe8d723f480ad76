//! The part of a checkpoint that holds a system, as it stood at the start of its increment.

use super::System;
use crate::fem::archive::{Archive, Checkpointed};

impl Checkpointed for System<'_> {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let (stages, unknowns) = (&self.model.steps, self.dofs.len());
        let mut stage = stages.iter().position(|stage| std::ptr::eq(stage, self.kept.stage)).unwrap_or_default();
        let kept = &mut self.kept;
        archive.each(&mut [&mut stage, &mut self.time, &mut kept.duration, &mut kept.steadies]);
        archive.each(&mut [&mut kept.rows, &mut kept.origin, &mut self.warming, &mut kept.nodal.multipliers]);
        let [internal, applied, damping, reactions, velocities, accelerations, _, temperatures] = kept.nodal.vectors();
        for vector in [internal, applied, damping, reactions, velocities, accelerations, temperatures] {
            archive.fixed(vector);
        }
        for vector in [&mut self.start, &mut self.stage_start, &mut self.released] {
            archive.fixed(vector);
        }
        for memory in &mut self.memories {
            archive.fixed(&mut memory.old.points);
            archive.fixed(&mut memory.old.states);
            archive.fixed(&mut memory.old.tallies);
        }
        if !self.contacts.is_empty() {
            archive.fixed(&mut kept.nodal.contact);
            self.contacts.read_or_write(archive);
        }
        self.dofs.attitudes.iter_mut().flatten().for_each(|own| own.read_or_write(archive));
        archive.require(stage < stages.len() && kept.rows.iter().flatten().all(|(dof, _)| *dof < unknowns));
        if archive.is_reading() && archive.is_sound() {
            kept.stage = &stages[stage];
            archive.require(self.resume().is_some());
        }
    }
}

impl System<'_> {
    /// Makes again what was not stored.
    fn resume(&mut self) -> Option<()> {
        self.memories.iter_mut().for_each(|memory| memory.new.clone_from(&memory.old));
        self.restore();
        self.enter(self.kept.stage);
        self.constraints.adopt(self.kept.rows.clone(), self.dofs.len());
        if self.kept.origin.has_factors() {
            self.prepare_solver().ok()?;
            self.solver.as_mut()?.recall(&self.matrix, self.kept.origin.clone())?;
        }
        Some(())
    }
}
