//! The checkpoint of an analysis: what it needs in order to go on to the same bits. The order is a stored format.

use std::time::{Duration, Instant};

use super::state::{AnalysisState, ArcLengthState, EnergyBalance, ExplicitState, KineticPeakDetector, LastIncrement, procedure_kind};
use super::{Analysis, Stop};
use crate::fem::archive::{Archive, Checkpointed, stored};
use crate::fem::results::Progress;

/// An analysis is saved at least this often, whatever its deck says.
const MAX_UNSAVED: Duration = Duration::from_secs(300);

stored!(Progress: step, increment, count, time, duration, load_factor, is_last, has_field_output, has_history_output,
    frames, residuals, external_work, damping_work, initial_energy);
stored!(AnalysisState: peak_force, peak_power, next_step, procedure_kind, has_initial_rates, has_ended, next_increment,
    easy_increments, last_increment, arc_length, peak_displacement, critical_increment, explicit, peak_detector,
    energy_balance);
stored!(LastIncrement: change, start_time, end_time);
stored!(ArcLengthState: displacement_weight, total_length);
stored!(ExplicitState: history, is_estimate_stale);
stored!(KineticPeakDetector: iterations, last_energy, peak_energy, falls, still_iterations);
stored!(EnergyBalance: external, internal, scale, has_warned);

/// Where an analysis goes on.
pub(super) struct Resumption {
    pub step: usize,
    pub has_begun: bool,
}

impl Analysis<'_, '_> {
    pub(super) fn is_checkpoint_overdue(&self) -> bool {
        self.last_save.elapsed() > MAX_UNSAVED
    }

    /// Reads or writes all but the observer's part. The error names the part in which the model differs.
    fn read_or_write(&mut self, archive: &mut Archive) -> Result<(), &'static str> {
        let mut time = self.system.solution.time;
        archive.each(&mut [&mut self.progress, &mut time]);
        for (part, digest) in self.system.solution.model.digests(archive.version, self.progress.step, time) {
            let mut saved = digest;
            saved.read_or_write(archive);
            if saved != digest {
                return Err(part);
            }
        }
        let mut is_thermal = self.system.solution.is_thermal;
        let mut has_both_systems = self.idle.is_some();
        archive.each(&mut [&mut self.state, &mut is_thermal, &mut has_both_systems]);
        self.activate(is_thermal);
        self.system.read_or_write(archive);
        match &mut self.idle {
            Some(idle) if has_both_systems => idle.read_or_write(archive),
            _ => archive.require(!has_both_systems),
        }
        Ok(())
    }

    /// Saves the last increment that converged, if one has.
    pub(super) fn save(&mut self, is_kept: bool) -> Result<(), Stop> {
        let mut archive = Archive::default();
        if self.progress.count > 0 && self.system.ranks.is_single_process() && self.read_or_write(&mut archive).is_ok() {
            self.observer.save(archive, self.progress.count, is_kept).map_err(Stop::Output)?;
        }
        self.last_save = Instant::now();
        Ok(())
    }

    pub(super) fn resume(&mut self, mut archive: Archive) -> Result<Resumption, Stop> {
        let model = self.system.solution.model;
        if model.blocks.iter().any(|block| block.section.material.definition.capabilities.remote_history) {
            return Err(Stop::Unfit("lacks the history that the material's server held".into()));
        }
        if let Err(part) = self.read_or_write(&mut archive) {
            return Err(Stop::Unfit(format!("is that of another model, which differs in its {part}")));
        }
        let index = self.progress.step;
        let step = match model.steps.get(index) {
            Some(step) if archive.is_sound() => step,
            _ => return Err(Stop::Unfit("does not fit this model".into())),
        };
        let time = self.system.solution.time;
        let ends_by_time = !step.procedure.is_arc_length();
        if ends_by_time && time > step.span.end && self.state.next_step <= index {
            return Err(Stop::Unfit(format!("was saved at the time {time}, after the end of its step")));
        }
        self.observer.resume(&mut archive, &self.progress).map_err(Stop::Output)?;
        if archive.version == 1 && model.blocks.iter().any(|block| block.formulation.shell().is_some()) {
            self.observer.warn("a checkpoint of version 1 does not record the shell sections; make sure that they are unchanged");
        }

        if self.state.has_ended || (ends_by_time && time >= step.span.end) || self.state.next_step > index {
            return Ok(Resumption { step: (index + 1).max(self.state.next_step), has_begun: false });
        }
        let needs_critical_increment = step.procedure.dynamics().is_some_and(|dynamics| dynamics.needs_critical_increment());
        if self.state.procedure_kind != procedure_kind(step) || (needs_critical_increment && self.state.critical_increment == 0.0) {
            self.state = self.state.at_start_of(step);
        }
        if step.increments.restarts_afresh {
            self.state.next_increment = 0.0;
        }
        Ok(Resumption { step: index, has_begun: true })
    }
}
