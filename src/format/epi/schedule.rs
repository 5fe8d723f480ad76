//! `TIME`, and the integrator.

use super::Reader;
use super::commands::{Command, Outcome, Pass};
use crate::fem::model::{AnalysisStep, Dynamics, MassMatrix, Procedure};
use crate::fem::scheme::{Central, FirstOrder, Newmark, Pair, RungeKutta, Scheme};
use crate::format::InputError;
use crate::format::source::Source;

const MAX_STEPS: f64 = 1e8;

fn all<'a>(commands: &[Command<'a>], is_time: bool) -> impl Iterator<Item = Command<'a>> {
    commands.iter().copied().filter(move |command| command.pass == Pass::Time && (command.name == "TIME") == is_time)
}

/// Checks that a deck has one `TIME` and one integrator.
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
            .map(|pair| Scheme::explicit(RungeKutta { pair, absolute_tolerance: 0.0, relative_tolerance: 1e-6 }))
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
    pub(super) fn time(&mut self, command: Command<'_>) -> Outcome {
        self.origin = command.number(1)?;
        self.period = command.number(2)? - self.origin;
        if self.period <= 0.0 {
            return Err(command.error(2, "the run ends before it starts", "give a later time"));
        }
        Ok(())
    }

    /// Only warns. The scheme is made by `dynamics`, which refuses a name that it does not know.
    pub(super) fn integrator(&mut self, command: Command<'_>) -> Outcome {
        if command.name == "MIDPOINT2" {
            self.warn(command, "MIDPOINT2 is run as MIDPOINT3", "the two differ only at second order");
        }
        Ok(())
    }

    pub(super) fn analysis_step(&mut self, commands: &[Command<'a>]) -> Outcome<AnalysisStep> {
        let [time, integrator] = [true, false].map(|is_time| all(commands, is_time).next().expect("it was checked"));
        let mut step = AnalysisStep::new([0.0, self.period], true);
        let mut dynamics = dynamics(integrator)?;
        let increment = if integrator.name == "QUASISTATIC" { integrator.positive(1)? } else { time.positive(4)? };
        dynamics.controls_error = time.count() == 7 && time.number(5)? != 0.0 && integrator.name != "QUASISTATIC";
        let [smallest, largest] =
            if dynamics.controls_error { [time.positive(6)?, time.positive(7)?] } else { [increment; 2] };
        if smallest > largest || self.period > MAX_STEPS * largest {
            return Err(time.error(
                4,
                "these steps are out of order, or too many",
                "give hmin ≤ hmax, and at most 10⁸ steps",
            ));
        }
        if (5..7).contains(&time.count()) {
            self.warn(time, "this line lacks some of its seven values", "the step is constant");
        } else if time.count() == 7
            && time.number(6)? < smallest
            && commands.iter().any(|command| command.name == "CONTACT")
        {
            self.warn(time, "the step does not fall to hmin during a contact", "give a smaller h, or sc = 1");
        }
        let increments = &mut step.increments;
        increments.initial = increment.clamp(smallest, largest);
        increments.minimum = smallest;
        increments.maximum = largest;
        increments.max_count = usize::MAX;
        increments.time_points = std::mem::take(&mut self.time_points);
        increments.time_points.retain(|time| 0.0 < *time && *time < self.period);
        increments.time_points.sort_by(f64::total_cmp);
        increments.time_points.dedup();
        // The energy is kept only as well as the equations are solved.
        if dynamics.conserves_energy_and_momentum {
            step.convergence.tolerance = 1e-12;
        }
        step.boundary_conditions = std::mem::take(&mut self.boundary_conditions);
        step.loads = std::mem::take(&mut self.loads);
        step.set_procedure(Procedure::Dynamic(dynamics));
        Ok(step)
    }
}
