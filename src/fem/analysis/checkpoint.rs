//! What a run needs in order to go on to the same bits, and when that is saved.

use std::time::{Duration, Instant};

use super::explicit::Audit;
use super::settling::Settler;
use super::{Run, Stop};
use crate::fem::archive::{Archive, Checkpointed, stored};
use crate::fem::model::{AnalysisStep, Procedure};

/// A run is saved at least this often, whatever its deck says.
const LONGEST_UNSAVED: Duration = Duration::from_secs(300);

/// The state of the analysis. It changes only when an increment is accepted, or a dynamic stage is launched.
#[derive(Clone, Default)]
pub(super) struct Course {
    /// The largest force of the earlier increments, and the largest power.
    pub peak_forces: [f64; 2],
    /// The stage after an eigenproblem that has been solved.
    pub next_stage: usize,
    /// See [`kind`].
    pub kind: usize,
    /// Whether the first accelerations of a dynamic stage have been found.
    pub is_launched: bool,
    /// Whether the stage has met a condition that ends it, whatever the time.
    pub has_ended: bool,
    /// That of the next increment, or 0 at first; and how many in a row have been easy.
    pub size: f64,
    pub easy_run: usize,
    pub trend: Option<Trend>,
    /// Of the arc-length method.
    pub weight: f64,
    pub travelled: f64,
    /// The largest displacement, against which the error of a dynamic increment counts.
    pub reach: f64,
    /// The critical step at the start of the stage.
    pub critical: f64,
    /// Those that an explicit scheme keeps.
    pub vectors: Vec<f64>,
    /// Whether the constraints have changed since the stable step was estimated.
    pub is_estimate_stale: bool,
    pub settler: Settler,
    pub audit: Audit,
}

stored!(Course: peak_forces, next_stage, kind, is_launched, has_ended, size, easy_run, trend, weight, travelled, reach,
    critical, vectors, is_estimate_stale, settler, audit);

/// The last increment.
#[derive(Clone, Default)]
pub(super) struct Trend {
    pub change: Vec<f64>,
    pub times: [f64; 2],
}

stored!(Trend: change, times);

/// A stage may be resumed by another kind of analysis, which then starts afresh.
fn kind(stage: &AnalysisStep) -> usize {
    match &stage.procedure {
        Procedure::ArcLength(_) => 1,
        Procedure::Dynamic(dynamics) => 2 + usize::from(dynamics.scheme.is_explicit()),
        _ => 0,
    }
}

impl Course {
    /// That at the start of a stage.
    pub fn after(last: &Self, stage: &AnalysisStep) -> Self {
        Self { peak_forces: last.peak_forces, kind: kind(stage), ..Self::default() }
    }
}

impl Run<'_, '_> {
    pub(super) fn is_overdue(&self) -> bool {
        self.last_save.elapsed() > LONGEST_UNSAVED
    }

    /// Reads or writes all but the observer's part. Fails with what differs in the model.
    fn read_or_write(&mut self, archive: &mut Archive) -> Result<(), &'static str> {
        let mut time = self.system.time;
        archive.each(&mut [&mut self.progress, &mut time]);
        for (name, digest) in self.system.model.digests(self.progress.step, time) {
            let mut saved = digest;
            saved.read_or_write(archive);
            (saved == digest).then_some(()).ok_or(name)?;
        }
        let mut is_thermal = self.system.is_thermal;
        let mut has_both = self.idle.is_some();
        archive.each(&mut [&mut self.course, &mut is_thermal, &mut has_both]);
        self.turn_to(is_thermal);
        self.system.read_or_write(archive);
        match &mut self.idle {
            Some(idle) if has_both => idle.read_or_write(archive),
            _ => archive.require(!has_both),
        }
        Ok(())
    }

    /// Saves the last increment that converged, if one has.
    pub(super) fn save(&mut self, is_kept: bool) -> Result<(), Stop> {
        let mut archive = Archive::default();
        if self.progress.count > 0 && !self.system.is_in_team() && self.read_or_write(&mut archive).is_ok() {
            self.observer.save(archive, self.progress.count, is_kept).map_err(Stop::Output)?;
        }
        self.last_save = Instant::now();
        Ok(())
    }

    /// Returns the stage to go on with, and whether it has begun.
    pub(super) fn resume(&mut self, mut archive: Archive) -> Result<(usize, bool), Stop> {
        let (model, unfit) = (self.system.model, |cause: &str| Stop::Unfit(cause.into()));
        if model.blocks.iter().any(|block| block.section.material.definition.capabilities.remote_history) {
            return Err(unfit("lacks the history that the material's server held"));
        }
        self.read_or_write(&mut archive)
            .map_err(|name| unfit(&format!("is that of another model, which differs in its {name}")))?;
        let (index, time) = (self.progress.step, self.system.time);
        let stage =
            model.steps.get(index).filter(|_| archive.is_sound()).ok_or_else(|| unfit("does not fit this model"))?;
        let is_timed = !stage.procedure.is_arc_length();
        if is_timed && time > stage.span[1] && self.course.next_stage <= index {
            return Err(unfit(&format!("was saved at the time {time}, after the end of its step")));
        }
        self.observer.resume(&mut archive, &self.progress).map_err(Stop::Output)?;
        if self.course.has_ended || (is_timed && time >= stage.span[1]) || self.course.next_stage > index {
            return Ok(((index + 1).max(self.course.next_stage), false));
        }
        let needs_critical = stage.procedure.dynamics().is_some_and(|own| own.critical_shares != [None; 3]);
        if self.course.kind != kind(stage) || (needs_critical && self.course.critical == 0.0) {
            self.course = Course::after(&self.course, stage);
        }
        if stage.increments.restarts_afresh {
            self.course.size = 0.0;
        }
        Ok((index, true))
    }
}
