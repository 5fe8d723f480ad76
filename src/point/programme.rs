//! A loading programme: stages that each start where the last one ended, which is known only as they run.

use std::f64::consts::TAU;

use super::{Control, Driver, DriverError, Path, Quantity, Record, Substeps, Target};

/// How closely a stop condition is met, as a share of the row in which it falls.
const BISECTIONS: u32 = 45;

pub(crate) struct Programme {
    /// The control before any stage names a component.
    pub control: Control,
    pub start: Target,
    /// A single repeat.
    pub whole: Stage,
}

pub(crate) struct Stage {
    /// Such as "step 2".
    pub name: String,
    pub action: Action,
    /// The stage ends when one of these reaches its value.
    pub until: Vec<(Watched, f64)>,
}

pub(crate) enum Action {
    /// Straight to these values, in each of the quantities named.
    Ramp {
        to: Vec<(Quantity, f64)>,
        pace: Pace,
        rows: u32,
    },
    /// These quantities stay as they are, and so does whatever was driven before.
    Hold {
        kept: Vec<Quantity>,
        duration: f64,
        rows: u32,
        is_logarithmic: bool,
    },
    /// About the present values: each has an amplitude, and a phase in radians.
    Sine {
        waves: Vec<(Quantity, f64, f64)>,
        frequency: f64,
        cycles: u32,
        rows: u32,
    },
    /// A path table, whose times count from the start of the stage.
    Table(Path),
    Repeat {
        count: u32,
        stages: Vec<Stage>,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Pace {
    Duration(f64),
    /// The rate of the first quantity.
    Rate(f64),
}

#[derive(Clone, Copy)]
pub(crate) enum Watched {
    Quantity(Quantity),
    State(usize),
    PlasticWork,
    ViscousWork,
}

/// A row of a programme that the driver cannot reach.
#[derive(Debug, thiserror::Error)]
#[error("{stage} (time {time}): {cause}")]
pub(crate) struct StageError {
    stage: String,
    time: f64,
    cause: DriverError,
}

/// Why a stage ends early.
enum Stop {
    /// The condition of the stage at this depth is met.
    Met(usize),
    Failed(StageError),
    Unwanted,
}

struct Runner<'a> {
    driver: &'a mut Driver,
    substeps: Substeps,
    control: Control,
    /// What was last asked for, which goes on for whatever a stage does not name.
    target: Target,
    /// Each condition in force, with its depth and the side on which it started.
    conditions: Vec<(usize, Watched, f64, f64)>,
    each_row: &'a mut dyn FnMut(&Record) -> bool,
}

impl Programme {
    /// Runs the stages, and ends early if `each_row` says false.
    pub fn run(
        &self,
        driver: &mut Driver,
        substeps: Substeps,
        each_row: &mut dyn FnMut(&Record) -> bool,
    ) -> Result<(), StageError> {
        let mut runner =
            Runner { driver, substeps, control: self.control, target: self.start, conditions: Vec::new(), each_row };
        match runner.stage(&self.whole, 0) {
            Err(Stop::Failed(cause)) => Err(cause),
            _ => Ok(()),
        }
    }
}

/// Times from a ten-thousandth of `duration` to the whole of it, for `share` from 0 to 1.
pub(super) fn logarithmic(share: f64, duration: f64) -> f64 {
    duration * 1e4_f64.powf(share - 1.0)
}

impl Runner<'_> {
    fn read(&self, watched: Watched) -> f64 {
        let now = self.driver.now();
        match watched {
            Watched::Quantity(quantity) => quantity.read(now, self.control.finite_strain),
            Watched::State(index) => now.state[index],
            Watched::PlasticWork => now.plastic_work,
            Watched::ViscousWork => now.viscous_work,
        }
    }

    fn stage(&mut self, stage: &Stage, depth: usize) -> Result<(), Stop> {
        let outer = self.conditions.len();
        for (watched, limit) in &stage.until {
            self.conditions.push((depth, *watched, *limit, self.read(*watched) - limit));
        }
        let outcome = self.act(&stage.action, depth);
        self.conditions.truncate(outer);
        match outcome {
            Err(Stop::Met(at)) if at == depth => Ok(()),
            Err(Stop::Failed(error)) if !matches!(stage.action, Action::Repeat { .. }) => {
                Err(Stop::Failed(StageError { stage: stage.name.clone(), ..error }))
            }
            outcome => outcome,
        }
    }

    fn act(&mut self, action: &Action, depth: usize) -> Result<(), Stop> {
        let (now, start) = (self.driver.now().clone(), self.driver.now().reached.time);
        let finite_strain = self.control.finite_strain;
        let present = |quantity: Quantity| quantity.read(&now, finite_strain);
        let shares = |rows: u32, count: u32| {
            (1..=u64::from(rows) * u64::from(count)).map(move |row| row as f64 / f64::from(rows))
        };
        match action {
            Action::Ramp { to, pace, rows } => {
                let duration = match pace {
                    Pace::Duration(duration) => *duration,
                    Pace::Rate(rate) => (to[0].1 - present(to[0].0)).abs() / rate,
                };
                shares(*rows, 1).try_for_each(|share| {
                    let value = |(quantity, end): &(Quantity, f64)| {
                        (*quantity, end - (end - present(*quantity)) * (1.0 - share))
                    };
                    self.impose(start + duration * share, to.iter().map(value))
                })
            }
            Action::Hold { kept, duration, rows, is_logarithmic } => shares(*rows, 1).try_for_each(|share| {
                let elapsed = if *is_logarithmic { logarithmic(share, *duration) } else { share * duration };
                self.impose(start + elapsed, kept.iter().map(|quantity| (*quantity, present(*quantity))))
            }),
            Action::Sine { waves, frequency, cycles, rows } => shares(*rows, *cycles).try_for_each(|turns| {
                let value = |(quantity, amplitude, phase): &(Quantity, f64, f64)| {
                    (*quantity, present(*quantity) + amplitude * ((TAU * turns.fract() + phase).sin() - phase.sin()))
                };
                self.impose(start + turns / frequency, waves.iter().map(value))
            }),
            Action::Table(path) => path.targets.iter().try_for_each(|row| {
                let (temperature, crystallinity) =
                    (row.temperature.or(self.target.temperature), row.crystallinity.or(self.target.crystallinity));
                let control = Control { is_incompressible: self.control.is_incompressible, ..path.control };
                self.row(control, Target { time: start + row.time, temperature, crystallinity, ..*row })
            }),
            Action::Repeat { count, stages } => {
                (0..*count).try_for_each(|_| stages.iter().try_for_each(|stage| self.stage(stage, depth + 1)))
            }
        }
    }

    fn impose(&mut self, time: f64, values: impl Iterator<Item = (Quantity, f64)>) -> Result<(), Stop> {
        let (mut control, mut target) = (self.control, Target { time, ..self.target });
        values.for_each(|(quantity, value)| quantity.impose(value, &mut control, &mut target));
        self.row(control, target)
    }

    /// The depth of the outermost condition that is met.
    fn met(&self) -> Option<usize> {
        let is_met = |(_, watched, limit, side): &&(usize, Watched, f64, f64)| {
            let gap = self.read(*watched) - limit;
            !started_on_limit(*side, gap) && gap * side <= 0.0
        };
        self.conditions.iter().find(is_met).map(|(depth, ..)| *depth)
    }

    fn row(&mut self, control: Control, mut target: Target) -> Result<(), Stop> {
        let before = (!self.conditions.is_empty()).then(|| (self.driver.at.clone(), self.driver.reached_in(&control)));
        let time = target.time;
        let failed = |cause| Stop::Failed(StageError { stage: String::new(), time, cause });
        let whole = self.driver.advance(control, &target, self.substeps).map(drop);
        // A condition may be met before the row fails, as when it stops a stress short of the strength.
        if let Some((position, from)) = before
            && (whole.is_err() || self.met().is_some())
        {
            let (mut short, mut long, end) = (0.0, 1.0, target);
            let mut reach = |runner: &mut Self, share: f64| {
                runner.driver.at.clone_from(&position);
                target = from.towards(&end, share);
                runner.driver.advance(control, &target, runner.substeps).is_ok()
            };
            for _ in 0..BISECTIONS {
                let share = 0.5 * (short + long);
                *(if reach(self, share) && self.met().is_none() { &mut short } else { &mut long }) = share;
            }
            if !(reach(self, long) && self.met().is_some()) {
                return Err(failed(whole.err().unwrap_or(DriverError::StopConditionLost)));
            }
        } else {
            whole.map_err(failed)?;
        }
        for index in 0..self.conditions.len() {
            let (_, watched, limit, side) = self.conditions[index];
            let gap = self.read(watched) - limit;
            if started_on_limit(side, gap) {
                self.conditions[index].3 = gap;
            }
        }
        (self.control, self.target) = (control, target);
        if !(self.each_row)(self.driver.now()) {
            return Err(Stop::Unwanted);
        }
        let met = self.met();
        // A condition that starts at its value waits until it has left it.
        for i in 0..self.conditions.len() {
            let (_, watched, limit, side) = self.conditions[i];
            self.conditions[i].3 = if side == 0.0 { self.read(watched) - limit } else { side };
        }
        met.map_or(Ok(()), |depth| Err(Stop::Met(depth)))
    }
}

/// Such a condition waits for its quantity to leave and come back, on whichever side round-off had put it.
fn started_on_limit(first_gap: f64, gap: f64) -> bool {
    first_gap.abs() <= 1e-9 * gap.abs()
}
