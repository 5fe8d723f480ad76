//! Takes a model through its stages.

mod arc_length;
mod balance;
mod checkpoint;
mod control;
mod explicit;
mod implicit;
mod increment;
mod modes;
mod newton;
mod relaxation;
mod settling;

use std::io;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::archive::Archive;
use super::frame::{Frame, Progress};
use super::model::{AnalysisStep, Model, Procedure};
use super::mpi::{Communicator, Part};
use super::system::{Setback, System};
use checkpoint::Course;
use newton::Converged;

/// Of the internal energy: with more in hourglass control, an answer is doubtful.
const HOURGLASS: f64 = 0.05;

/// By default it ignores each event.
pub(crate) trait Observer {
    /// Called for the initial state, whose count is 0, and after each increment that converges.
    fn frame(&mut self, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Called for each mode of an eigenproblem.
    fn mode(&mut self, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Called once, with the last state that converged, whether or not the run reached its end.
    fn finish(&mut self, _frame: &Frame<'_>, _failure: Option<&str>) -> io::Result<()> {
        Ok(())
    }

    /// Adds its own state to the checkpoint of the increment `count`, and writes that.
    fn save(&mut self, _archive: Archive, _count: usize, _is_kept: bool) -> io::Result<()> {
        Ok(())
    }

    /// Reads that state back.
    fn resume(&mut self, _archive: &mut Archive, _progress: &Progress) -> io::Result<()> {
        Ok(())
    }

    fn note(&mut self, _text: &str) {}

    fn warn(&mut self, _text: &str) {}
}

/// Why a run did not reach its end.
pub(crate) enum Stop {
    /// The model cannot even start.
    Invalid(String),
    /// Says what is wrong with the checkpoint.
    Unfit(String),
    /// Says where, and why.
    Failed(String),
    Output(io::Error),
}

struct Run<'a, 'o> {
    /// That of the present stage, and the other if the model conducts heat.
    system: System<'a>,
    idle: Option<System<'a>>,
    observer: &'o mut dyn Observer,
    interrupt: &'o AtomicBool,
    progress: Progress,
    course: Course,
    checks_supports: bool,
    last_save: Instant,
}

/// `model` has a stage at least, and no empty block. In a `team`, only the first rank's observer is shown frames.
pub(crate) fn run(
    model: &Model,
    observer: &mut dyn Observer,
    interrupt: &AtomicBool,
    checkpoint: Option<Archive>,
    team: Option<&dyn Communicator>,
) -> Result<(), Stop> {
    let part = team.map(|team| Part::new(model, team));
    let system = System::new(model, false, part.as_ref());
    if let Some(cause) = team.and_then(|team| team.first(system.as_ref().err().cloned())) {
        return Err(Stop::Invalid(cause));
    }
    let idle = model.has_procedure(Procedure::is_thermal).then(|| System::new(model, true, None)).transpose();
    let (system, idle) = (system.map_err(Stop::Invalid)?, idle.map_err(Stop::Invalid)?);
    let (progress, course) = (Progress { time: system.time, ..Progress::default() }, Course::default());
    let mut run =
        Run { system, idle, observer, interrupt, progress, course, checks_supports: false, last_save: Instant::now() };
    let first = checkpoint.map_or(Ok((0, false)), |archive| run.resume(archive))?;
    let mut stages = model.steps.iter().enumerate().skip(first.0);
    let outcome = stages.try_for_each(|(index, stage)| run.stage(index, stage, first == (index, true)));
    let outcome = run.show_start().and(outcome);
    let failure = if let Err(Stop::Failed(cause)) = &outcome { Some(&cause[..]) } else { None };
    let saved = if failure.is_some() { run.save(false) } else { Ok(()) };
    let written = run.observe(|observer, frame| observer.finish(frame, failure));
    saved.and(outcome).and(written)
}

impl<'a> Run<'a, '_> {
    /// Makes that system the present one. Returns whether it was not.
    fn turn_to(&mut self, is_thermal: bool) -> bool {
        let other = self.idle.as_mut().filter(|idle| idle.is_thermal == is_thermal);
        other.map(|other| std::mem::swap(&mut self.system, other)).is_some()
    }

    fn stage(&mut self, index: usize, stage: &'a AnalysisStep, is_resumed: bool) -> Result<(), Stop> {
        let (before, was_thermal) = ((self.progress.clone(), self.course.clone()), self.system.is_thermal);
        if !is_resumed {
            let has_turned = self.turn_to(stage.procedure.is_thermal());
            self.system.begin(stage, self.idle.as_ref().filter(|_| has_turned).map(|idle| &idle.now.temperatures[..]));
            (self.progress.step, self.progress.increment, self.progress.load_factor) = (index, 0, None);
            self.course = Course::after(&self.course, stage);
        }
        self.checks_supports = self.progress.increment == 0;
        if stage.procedure.dynamics().is_none() {
            self.show_start()?;
        }
        let outcome = match &stage.procedure {
            Procedure::ArcLength(settings) => self.by_arc_length(*settings),
            Procedure::Modes(settings) => self.modes(settings),
            Procedure::Dynamic(dynamics) if dynamics.scheme.is_explicit() => self.march(dynamics),
            _ => self.by_time(),
        };
        self.system.restore();
        if self.progress.increment == 0 && !self.course.is_launched {
            let (frames, next) = (self.progress.frames, if outcome.is_ok() { index + 1 } else { before.1.next_stage });
            (self.progress, self.course) = (Progress { frames, ..before.0 }, Course { next_stage: next, ..before.1 });
            self.turn_to(was_thermal);
        }
        outcome
    }

    /// Unless that has been done.
    fn show_start(&mut self) -> Result<(), Stop> {
        if self.progress.frames > 0 {
            return Ok(());
        }
        let mut held = 0.0;
        self.observe(|_, frame| {
            held = frame.energies().held();
            Ok(())
        })?;
        (self.progress.has_field_output, self.progress.has_history_output, self.progress.first_energy) =
            (true, true, held);
        self.show()
    }

    fn show(&mut self) -> Result<(), Stop> {
        self.progress.frames += usize::from(self.progress.has_field_output);
        self.observe(|observer, frame| observer.frame(frame))
    }

    fn observe(&mut self, act: impl FnOnce(&mut dyn Observer, &Frame<'_>) -> io::Result<()>) -> Result<(), Stop> {
        let Self { system, idle, observer, progress, .. } = self;
        let own = system
            .gathered(|system| act(*observer, &Frame::new(system, idle.as_ref(), progress)))
            .and_then(Result::err);
        let first = system.first_failure(own.as_ref().map(io::Error::to_string));
        own.or(first.map(io::Error::other)).map_or(Ok(()), |error| Err(Stop::Output(error)))
    }

    /// `time` is the one to show. The course has been brought up to date.
    fn accept(&mut self, converged: Converged, time: f64, is_last: bool) -> Result<(), Stop> {
        let (stage, progress) = (self.system.stage, &mut self.progress);
        let [external, internal, damping] = if self.system.is_thermal { [0.0; 3] } else { self.system.works() };
        let external = external + self.system.work_of_joints(converged.time);
        let times = [if progress.increment == 0 { 0.0 } else { progress.time - stage.span[0] }, time - stage.span[0]];
        let outputs = stage.outputs;
        let [is_shown, is_logged, is_saved] = [outputs.fields, outputs.history, outputs.checkpoints]
            .map(|period| period.is_due(progress.count + 1, times, is_last));
        *progress = Progress {
            increment: progress.increment + 1,
            count: progress.count + 1,
            time,
            is_last,
            has_field_output: is_shown || is_last,
            has_history_output: is_logged || is_shown || is_last,
            duration: converged.time - self.system.time,
            residuals: converged.residuals,
            external_work: progress.external_work + external,
            damping_work: progress.damping_work + damping,
            ..*progress
        };
        let peak = &mut self.course.peak_forces[usize::from(self.system.is_thermal)];
        *peak = peak.max(converged.force);
        let taken = if self.system.has_contact() { self.system.close_contacts(converged.time) } else { 0.0 };
        self.course.audit.add(external, internal + damping + taken);
        self.system.commit(converged.time);
        if is_last && !self.system.is_thermal {
            self.check_hourglass();
        }
        self.show()?;
        if is_saved || self.is_overdue() { self.save(is_saved && outputs.keeps_checkpoints) } else { Ok(()) }
    }

    fn check_hourglass(&mut self) {
        let Some(energies) = self.system.gathered(|system| Frame::new(system, None, &self.progress).energies()) else {
            return;
        };
        let force = self.system.now.internal.iter().fold(0.0, |peak, own| own.abs().max(peak));
        // After a rigid motion, every energy is round-off.
        if energies.hourglass > 1e-10 * force * self.system.size && energies.hourglass_share() > HOURGLASS {
            self.observer.warn(&format!(
                "hourglass control holds {:.0} % of the internal energy after step {}; spread the loads, or use more \
                 elements or more points",
                100.0 * energies.hourglass_share(),
                self.progress.step + 1
            ));
        }
    }

    fn peak_force(&self) -> f64 {
        self.course.peak_forces[usize::from(self.system.is_thermal)]
    }

    fn stop(&self, cause: String) -> Stop {
        let Progress { step: stage, increment, time, .. } = self.progress;
        let time: f64 = format!("{time:.9e}").parse().unwrap_or(time);
        Stop::Failed(format!("step {}, increment {}, after time {time}: {cause}", stage + 1, increment + 1))
    }

    fn or_stop<T>(&self, outcome: Result<T, Setback>) -> Result<T, Stop> {
        outcome.map_err(|setback| self.stop(setback.cause))
    }

    fn require_increments(&self) -> Result<(), Stop> {
        match self.system.stage.increments.max_count {
            most if self.progress.increment < most => Ok(()),
            most => Err(self.stop(format!("the limit of {most} increments is reached; raise it"))),
        }
    }
}
