//! Takes a model through its steps. Each procedure has its own file.

mod arc_length;
mod checkpoint;
mod convergence;
mod explicit;
mod implicit;
mod increment;
mod incrementation;
mod modes;
mod newton;
mod relaxation;
mod relaxation_damping;
mod state;
mod validate;

use std::io;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::archive::Archive;
use super::dofs::max_abs;
use super::model::{AnalysisStep, Model, Procedure, TimeSpan};
use super::mpi::{Communicator, Partition};
use super::results::{Frame, Progress};
use super::scheme::Scheme;
use super::system::{IncrementFailure, System, contact};
use checkpoint::Resumption;
use convergence::Converged;
use state::AnalysisState;

/// With more than this share of the internal energy in hourglass control, a result is doubtful.
const MAX_HOURGLASS_SHARE: f64 = 0.05;

/// What receives the results. By default it ignores each event.
pub(crate) trait Observer {
    /// Called for the initial state, whose count is 0, and after each increment that converges.
    fn frame(&mut self, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Called for each mode of an eigenproblem.
    fn mode(&mut self, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Called once, with the last state that converged, whether or not the analysis reached its end.
    fn finish(&mut self, _frame: &Frame<'_>, _failure: Option<&str>) -> io::Result<()> {
        Ok(())
    }

    /// Adds the observer's state to the checkpoint of the increment `count`, and writes that.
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

/// Why an analysis did not reach its end.
pub(crate) enum Stop {
    /// The model cannot even start.
    Invalid(String),
    /// The checkpoint does not fit. The text says what is wrong with it.
    Unfit(String),
    /// An increment failed. The text says where, and why.
    Failed(String),
    Output(io::Error),
}

struct Analysis<'a, 'o> {
    /// The system of the present step.
    system: System<'a>,
    /// The other of the mechanical and the thermal system, if the model has heat transfer.
    idle: Option<System<'a>>,
    observer: &'o mut dyn Observer,
    interrupt: &'o AtomicBool,
    progress: Progress,
    state: AnalysisState,
    /// The next matrix is the first of its step, and is to be tested for rigid-body motions.
    checks_singularity: bool,
    last_save: Instant,
}

/// `model` must have a step, and no empty block. Under MPI, only the first rank's observer is shown frames.
pub(crate) fn run(
    model: &Model,
    observer: &mut dyn Observer,
    interrupt: &AtomicBool,
    checkpoint: Option<Archive>,
    communicator: Option<&dyn Communicator>,
) -> Result<(), Stop> {
    let partition = communicator.map(|communicator| Partition::new(model, communicator));
    let system = System::new(model, false, partition.as_ref());
    if let Some(cause) = communicator.and_then(|communicator| communicator.first(system.as_ref().err().cloned())) {
        return Err(Stop::Invalid(cause));
    }
    let system = system.map_err(Stop::Invalid)?;
    let mut idle = None;
    if model.has_procedure(Procedure::is_thermal) {
        idle = Some(System::new(model, true, None).map_err(Stop::Invalid)?);
    }
    let mut analysis = Analysis {
        progress: Progress { time: system.solution.time, ..Progress::default() },
        system,
        idle,
        observer,
        interrupt,
        state: AnalysisState::default(),
        checks_singularity: false,
        last_save: Instant::now(),
    };
    let first = match checkpoint {
        Some(archive) => analysis.resume(archive)?,
        None => Resumption { step: 0, has_begun: false },
    };
    let mut steps = model.steps.iter().enumerate().skip(first.step);
    let outcome = steps.try_for_each(|(index, step)| analysis.run_step(index, step, index == first.step && first.has_begun));

    let outcome = analysis.show_initial_state().and(outcome);
    let failure = if let Err(Stop::Failed(cause)) = &outcome { Some(&cause[..]) } else { None };
    let saved = if failure.is_some() { analysis.save(false) } else { Ok(()) };
    let written = analysis.observe(|observer, frame| observer.finish(frame, failure));
    saved.and(outcome).and(written)
}

impl<'a> Analysis<'a, '_> {
    /// Makes the thermal or the mechanical system the present one. Returns whether that is a change.
    fn activate(&mut self, is_thermal: bool) -> bool {
        match &mut self.idle {
            Some(idle) if idle.solution.is_thermal == is_thermal => {
                std::mem::swap(&mut self.system, idle);
                true
            }
            _ => false,
        }
    }

    fn run_step(&mut self, index: usize, step: &'a AnalysisStep, has_begun: bool) -> Result<(), Stop> {
        let earlier_progress = self.progress.clone();
        let earlier_state = self.state.clone();
        let was_thermal = self.system.solution.is_thermal;
        if !has_begun {
            let has_switched = self.activate(step.procedure.is_thermal());
            let last_active = if has_switched { self.idle.as_ref() } else { None };
            self.system.begin_step(step, last_active.map(|system| &system.solution.nodal.temperatures[..]));
            self.progress = Progress { step: index, increment: 0, load_factor: None, ..earlier_progress.clone() };
            self.state = self.state.at_start_of(step);
        }
        self.checks_singularity = self.progress.increment == 0;
        // A dynamic step first finds its initial accelerations.
        if step.procedure.dynamics().is_none() {
            self.show_initial_state()?;
        }
        let outcome = match &step.procedure {
            Procedure::ArcLength(settings) => self.run_arc_length(*settings),
            Procedure::Modes(settings) => self.run_eigenproblem(settings),
            Procedure::Dynamic(dynamics) => match &dynamics.scheme {
                Scheme::Explicit(scheme) => self.run_explicit(dynamics, &**scheme),
                Scheme::Implicit(_) => self.run_implicit(),
            },
            Procedure::Static | Procedure::Relaxation(_) | Procedure::Heat(_) => self.run_implicit(),
        };
        self.system.restore();

        // An eigenproblem, or a step that fails at once, leaves the analysis at the end of the step before.
        if self.progress.increment == 0 && !self.state.has_initial_rates {
            self.progress = Progress { frames: self.progress.frames, ..earlier_progress };
            self.state = earlier_state;
            if outcome.is_ok() {
                self.state.next_step = index + 1;
            }
            self.activate(was_thermal);
        }
        outcome
    }

    /// Shows the frame of the initial state, unless that has been done.
    fn show_initial_state(&mut self) -> Result<(), Stop> {
        if self.progress.frames > 0 {
            return Ok(());
        }
        let mut energy = 0.0;
        self.observe(|_, frame| {
            energy = frame.energies().held();
            Ok(())
        })?;
        self.progress.initial_energy = energy;
        self.progress.has_field_output = true;
        self.progress.has_history_output = true;
        self.show_frame()
    }

    fn show_frame(&mut self) -> Result<(), Stop> {
        self.progress.frames += usize::from(self.progress.has_field_output);
        self.observe(|observer, frame| observer.frame(frame))
    }

    /// Calls `act` with the present frame. If it fails, every rank stops.
    fn observe(&mut self, act: impl FnOnce(&mut dyn Observer, &Frame<'_>) -> io::Result<()>) -> Result<(), Stop> {
        let Self { system, idle, observer, progress, .. } = self;
        let error = system.gathered(|system| act(*observer, &Frame::new(system, idle.as_ref(), progress))).and_then(Result::err);
        let of_any_rank = system.ranks.first(error.as_ref().map(io::Error::to_string));
        match error.or(of_any_rank.map(io::Error::other)) {
            Some(error) => Err(Stop::Output(error)),
            None => Ok(()),
        }
    }

    /// Commits an increment and writes its results, under `output_time`. The procedure has brought its own state up to date.
    fn accept(&mut self, converged: Converged, output_time: f64, is_last: bool) -> Result<(), Stop> {
        let AnalysisStep { span, outputs, .. } = self.system.solution.step;
        let is_thermal = self.system.solution.is_thermal;
        let work = self.system.assembler.work(&self.system.solution, converged.time);
        let progress = &mut self.progress;
        let start = if progress.increment == 0 { 0.0 } else { progress.time - span.start };
        let step_times = TimeSpan { start, end: output_time - span.start };
        progress.increment += 1;
        progress.count += 1;
        progress.time = output_time;
        progress.duration = converged.time - self.system.solution.time;
        progress.is_last = is_last;
        progress.has_field_output = is_last || outputs.fields.is_due(progress.count, step_times, is_last);
        progress.has_history_output = progress.has_field_output || outputs.history.is_due(progress.count, step_times, is_last);
        progress.residuals = converged.residuals;
        progress.external_work += work.external;
        progress.damping_work += work.damping;
        let is_checkpoint_due = outputs.checkpoints.is_due(progress.count, step_times, is_last);

        let peak = if is_thermal { &mut self.state.peak_power } else { &mut self.state.peak_force };
        *peak = peak.max(converged.reference_force);
        let contact_work = contact::commit(&mut self.system, converged.time);
        self.state.energy_balance.add(work.external, work.internal + work.damping + contact_work);
        self.system.commit(converged.time);

        if is_last && !is_thermal {
            self.check_hourglass_energy();
        }
        self.show_frame()?;
        if is_checkpoint_due || self.is_checkpoint_overdue() {
            self.save(is_checkpoint_due && outputs.keeps_checkpoints)?;
        }
        Ok(())
    }

    fn check_hourglass_energy(&mut self) {
        let Some(energies) = self.system.gathered(|system| Frame::new(system, None, &self.progress).energies()) else { return };
        // After a rigid-body motion, every energy is round-off.
        let round_off = 1e-10 * max_abs(&self.system.assembler.forces.internal) * self.system.solution.size;
        if energies.hourglass > round_off && energies.hourglass_share() > MAX_HOURGLASS_SHARE {
            self.observer.warn(&format!(
                "hourglass control holds {:.0} % of the internal energy after step {}; spread the loads, or use more \
                 elements or more points",
                100.0 * energies.hourglass_share(),
                self.progress.step + 1
            ));
        }
    }

    /// The largest force of the earlier increments, or their largest power in heat transfer.
    fn peak_force(&self) -> f64 {
        if self.system.solution.is_thermal { self.state.peak_power } else { self.state.peak_force }
    }

    /// The largest change of a free degree of freedom in this increment.
    fn largest_free_change(&self) -> f64 {
        let solution = &self.system.solution;
        let free_dofs = (0..solution.dofs.len()).filter(|dof| self.system.is_free(*dof));
        max_abs(free_dofs.map(|dof| solution.values[dof] - solution.old_values[dof]))
    }

    fn stop(&self, cause: String) -> Stop {
        let Progress { step, increment, time, .. } = self.progress;
        let time: f64 = format!("{time:.9e}").parse().unwrap_or(time);
        Stop::Failed(format!("step {}, increment {}, after time {time}: {cause}", step + 1, increment + 1))
    }

    fn or_stop<T>(&self, outcome: Result<T, IncrementFailure>) -> Result<T, Stop> {
        outcome.map_err(|failure| self.stop(failure.cause))
    }

    fn check_increment_limit(&self) -> Result<(), Stop> {
        let limit = self.system.solution.step.increments.max_count;
        if self.progress.increment >= limit {
            return Err(self.stop(format!("the limit of {limit} increments is reached; raise it")));
        }
        Ok(())
    }
}
