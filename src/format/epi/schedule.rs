//! `TIME`, and the integrator.

use super::Reader;
use super::commands::{Command, Outcome, Turn};
use crate::fem::model::{AnalysisStep, Dynamics, MassMatrix, Procedure};
use crate::fem::scheme::{Central, FirstOrder, Newmark, Pair, RungeKutta, Scheme};
use crate::format::InputError;
use crate::format::source::Source;

const MAX_STEPS: f64 = 1e8;

fn all<'a>(commands: &[Command<'a>], is_time: bool) -> impl Iterator<Item = Command<'a>> {
    commands.iter().copied().filter(move |own| own.turn == Turn::Clock && (own.name == "TIME") == is_time)
}

/// A deck has one of each.
pub(super) fn check(source: &Source, commands: &[Command<'_>]) -> Outcome {
    for (is_time, noun, cure) in
        [(true, "TIME", "add TIME t0 tf ts h"), (false, "integrator", "add one, such as MIDPOINT3")]
    {
        match all(commands, is_time).take(2).collect::<Vec<_>>()[..] {
            [] => return Err(InputError::new(format!("{} has no {noun}", source.name), cure)),
            [_, second] => return Err(second.error(0, format!("the deck has its {noun} already"), "keep one")),
            _ => {}
        }
    }
    Ok(())
}

fn dynamics(command: Command<'_>) -> Outcome<Dynamics> {
    let [first, second] = command.numbers(1)?;
    let scheme = match command.name {
        "MIDPOINT2" | "MIDPOINT3" => FirstOrder::new(0.5, 0.5).map(Scheme::implicit),
        "BDF1" | "QUASISTATIC" => FirstOrder::new(1.0, 1.0).map(Scheme::implicit),
        "NEWMARK" => Newmark::new(0.0, second, first).map(Scheme::implicit),
        "HHT" => Newmark::hht(first).map(Scheme::implicit),
        "CENTRAL" => Ok(Scheme::explicit(Central)),
        "RK4" => Pair::of_order(4)
            .map(|pair| Scheme::explicit(RungeKutta { pair, tolerances: [0.0, 1e-6] }))
            .ok_or("there is no such pair"),
        name => {
            return Err(command.error(
                0,
                format!("the integrator {name} is not supported"),
                "use MIDPOINT3, or HHT for some damping",
            ));
        }
    };
    let scheme = scheme.map_err(|cause| command.error(1, cause, "correct it"))?;
    let mass = if scheme.is_explicit() { MassMatrix::Lumped } else { MassMatrix::Consistent };
    Ok(Dynamics { conserves_energy_and_momentum: command.name.starts_with("MIDPOINT"), ..Dynamics::new(scheme, mass) })
}

impl<'a> Reader<'a> {
    pub(super) fn clock(&mut self, command: Command<'_>) -> Outcome {
        match command.name {
            "TIME" => (self.origin, self.period) = (command.number(1)?, command.number(2)? - command.number(1)?),
            "MIDPOINT2" => self.warn(command, "MIDPOINT2 is run as MIDPOINT3", "the two differ only at second order"),
            _ => {}
        }
        match command.name == "TIME" && self.period <= 0.0 {
            true => Err(command.error(2, "the run ends before it starts", "give a later time")),
            false => Ok(()),
        }
    }

    pub(super) fn stage(&mut self, commands: &[Command<'a>]) -> Outcome<AnalysisStep> {
        let [time, integrator] = [true, false].map(|is_time| all(commands, is_time).next().expect("it was checked"));
        let (mut stage, mut dynamics) = (AnalysisStep::new([0.0, self.period], true), dynamics(integrator)?);
        let step = if integrator.name == "QUASISTATIC" { integrator.positive(1)? } else { time.positive(4)? };
        dynamics.controls_error = time.count() == 7 && time.number(5)? != 0.0 && integrator.name != "QUASISTATIC";
        let [smallest, largest] =
            if dynamics.controls_error { [time.positive(6)?, time.positive(7)?] } else { [step; 2] };
        if smallest > largest || self.period > MAX_STEPS * largest {
            return Err(time.error(
                4,
                "these steps are out of order, or too many",
                "give hmin ≤ hmax, and at most 10⁸ steps",
            ));
        }
        if (5..7).contains(&time.count()) {
            self.warn(time, "this line lacks some of its seven values", "the step is constant");
        } else if time.count() == 7 && time.number(6)? < smallest && commands.iter().any(|own| own.name == "CONTACT") {
            self.warn(time, "the step does not fall to hmin during a contact", "give a smaller h, or sc = 1");
        }
        let increments = &mut stage.increments;
        (increments.initial, increments.minimum, increments.maximum) =
            (step.clamp(smallest, largest), smallest, largest);
        (increments.max_count, increments.time_points) = (usize::MAX, std::mem::take(&mut self.landings));
        increments.time_points.retain(|time| 0.0 < *time && *time < self.period);
        increments.time_points.sort_by(f64::total_cmp);
        increments.time_points.dedup();
        // The energy is kept only as well as the equations are solved.
        stage.convergence.tolerance =
            if dynamics.conserves_energy_and_momentum { 1e-12 } else { stage.convergence.tolerance };
        (stage.boundary_conditions, stage.loads) =
            (std::mem::take(&mut self.supports), std::mem::take(&mut self.loads));
        stage.set_procedure(Procedure::Dynamic(dynamics));
        Ok(stage)
    }
}
