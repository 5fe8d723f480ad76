//! Steps, and what each inherits from the last.

use super::Reader;
use super::amplitudes::Timing;
use super::contact;
use super::data::{Data, Outcome};
use super::dynamics::BULK_VISCOSITY;
use super::loads::Loads;
use super::outputs::{self, Outputs};
use super::procedures::PROCEDURES;
use super::supports::Supports;
use super::temperatures::Temperatures;
use crate::fem::model::{AnalysisStep, BulkViscosity, Eigenproblem, Modes, Procedure};
use crate::format::output::Request;

/// The default of Abaqus. Decks give 1e20 to switch the test off, and we would then never iterate.
const LOOSEST_TOLERANCE: f64 = 5e-3;

/// The step that is being read, and what is carried into it.
pub(super) struct Step {
    pub stage: AnalysisStep,
    /// What has no amplitude goes linearly from its last value to the new one.
    pub ramps: bool,
    /// Whether no general step comes before it.
    pub is_first: bool,
    pub finite_strain: bool,
    pub bulk_viscosity: Option<BulkViscosity>,
    outputs: Outputs,
    pub supports: Supports,
    pub loads: Loads,
    pub temperatures: Temperatures,
    pub requests: Vec<Request>,
}

impl<'a> Reader<'a> {
    pub(super) fn steps(&mut self, cards: &[Data<'a>]) {
        let stage = AnalysisStep::new([0.0; 2], self.needs.finite_strain);
        let mut step = Step {
            stage,
            ramps: true,
            is_first: true,
            finite_strain: self.needs.finite_strain,
            bulk_viscosity: (!self.is_calculix).then_some(BULK_VISCOSITY),
            outputs: Outputs::default(),
            supports: Supports::default(),
            loads: Loads::default(),
            temperatures: Temperatures::new(&self.model),
            requests: Vec::new(),
        };
        let mut rest = cards;
        while let [head, after @ ..] = rest {
            rest = after;
            let outcome = match head.keyword() {
                "BOUNDARY" if self.model.steps.is_empty() && !head.has("AMPLITUDE") => self.boundary(*head, &mut step),
                keyword if keyword == "RESTART" || outputs::KEYWORDS.contains(&keyword) => {
                    step.outputs.read(*head, self.is_calculix)
                }
                keyword if contact::KEYWORDS.contains(&keyword) && self.model.steps.is_empty() => {
                    self.contact_card(*head)
                }
                "STEP" => {
                    let length = after
                        .iter()
                        .position(|data| ["ENDSTEP", "STEP"].contains(&data.keyword()))
                        .unwrap_or(after.len());
                    let is_closed = after.get(length).is_some_and(|data| data.keyword() == "ENDSTEP");
                    rest = &after[length + usize::from(is_closed)..];
                    self.step(*head, &after[..length], &mut step);
                    if is_closed { Ok(()) } else { Err(head.error("this step is not closed", "add *END STEP")) }
                }
                _ => Err(head.error("this card belongs within a step", "put it between *STEP and *END STEP")),
            };
            self.note(outcome);
        }
    }

    fn step(&mut self, head: Data<'a>, cards: &[Data<'a>], step: &mut Step) {
        let (procedures, others): (Vec<Data<'_>>, Vec<_>) =
            cards.iter().partition(|data| PROCEDURES.contains(&data.keyword()));
        let before = step.stage.clone();
        let outcome = match procedures[..] {
            [procedure] => self.procedure(head, procedure, step),
            [] => Err(head.error(format!("{}procedure in this step", super::names::UNDEFINED), "add *STATIC")),
            [_, second, ..] => Err(second.error("this step has a procedure already", "keep one of the two")),
        };
        if outcome.is_err() {
            // Its cards would only add errors that follow from this one.
            return self.note(outcome);
        }
        let base = matches!(step.stage.procedure, Procedure::Modes(_))
            .then(|| (std::mem::take(&mut step.loads), step.supports.clone(), step.temperatures.clone()));
        if base.is_some() || step.stage.procedure.is_thermal() {
            step.temperatures.release();
        }
        let mut has_printed = [false; 2];
        for data in others {
            let outcome = self.card_of_step(data, step, &mut has_printed);
            self.note(outcome);
        }
        let mut stage = step.stage.clone();
        step.outputs.apply(&mut stage);
        let outcome = self.close_contact(&mut stage, procedures[0]);
        self.note(outcome);
        stage.boundary_conditions = self.close_supports(step);
        stage.loads = step.loads.close(&stage, step.ramps);
        stage.temperatures = step.temperatures.close(stage.span);
        step.is_first &= base.is_some();
        // A perturbation leaves nothing behind; but in CalculiX its supports stay.
        if let Some((loads, supports, temperatures)) = base {
            stage.loads.extend(loads.base(stage.span[0]));
            (step.stage, step.loads, step.temperatures) = (before, loads, temperatures);
            if !self.is_calculix {
                step.supports = supports;
            }
        }
        let landings = &mut stage.increments.time_points;
        landings.retain(|time| stage.span[0] < *time && *time < stage.span[1] - 1e-9 * (stage.span[1] - stage.span[0]));
        landings.sort_by(f64::total_cmp);
        landings.dedup();
        stage.increments.max_count = stage.increments.max_count.saturating_add(landings.len());
        self.model.steps.push(stage);
        self.requests.push(step.requests.clone());
    }

    fn card_of_step(&mut self, data: Data<'a>, step: &mut Step, has_printed: &mut [bool; 2]) -> Outcome {
        let vibrates =
            matches!(step.stage.procedure, Procedure::Modes(Modes { problem: Eigenproblem::Frequency { .. }, .. }));
        match data.keyword() {
            "CLOAD" | "DLOAD" | "DSLOAD" | "TEMPERATURE" if vibrates => {
                self.warnings.push(data.error("this does not change the frequencies", "put it in a step before"));
                Ok(())
            }
            keyword if contact::KEYWORDS.contains(&keyword) => self.contact_card(data),
            "CONTROLS" => self.solution_controls(data, &mut step.stage),
            "BULKVISCOSITY" => self.bulk_viscosity(data, step),
            "BOUNDARY" => self.boundary(data, step),
            "EQUATION" => self.remove_equations(data, step.stage.span[0]),
            "CLOAD" | "CFLUX" => self.point_loads(data, step),
            "DLOAD" | "DSLOAD" => self.spread_loads(data, step),
            "DFLUX" | "DSFLUX" | "FILM" | "SFILM" | "RADIATE" | "SRADIATE" => self.spread_heat(data, step),
            "TEMPERATURE" => self.temperatures(data, step),
            "NODEPRINT" | "ELPRINT" => self.request(data, step, has_printed),
            _ => step.outputs.read(data, self.is_calculix),
        }
    }

    /// The amplitude that a parameter names. The increments meet its turning points, so that none is stepped over.
    pub(super) fn timed(&self, data: Data<'_>, parameter: &str, step: &mut Step) -> Outcome<Option<Timing>> {
        let Some((timing, turns)) = self.timing(data, parameter, step.stage.span[0])? else { return Ok(None) };
        if matches!(step.stage.procedure, Procedure::ArcLength(_) | Procedure::Modes(_)) {
            return Err(data.error(
                "an arc-length step or a perturbation cannot follow an amplitude",
                "leave it out: the load factor scales the loads",
            ));
        }
        if step.stage.procedure.is_explicit() {
            return Ok(Some(timing));
        }
        let increments = &mut step.stage.increments;
        increments
            .time_points
            .extend(turns.into_iter().filter(|_| !self.is_calculix && increments.minimum < increments.maximum));
        Ok(Some(timing))
    }

    /// Only the tolerance on the residual can change the answer. The solver chooses its own iterations.
    fn solution_controls(&mut self, data: Data<'_>, stage: &mut AnalysisStep) -> Outcome {
        if data.has("RESET") {
            stage.convergence = AnalysisStep::new(stage.span, false).convergence;
        }
        stage.convergence.always_line_search |= data.says("PARAMETERS", "LINESEARCH");
        let is_of_forces = !data.has("FIELD") || data.says("FIELD", "DISPLACEMENT") || data.says("FIELD", "GLOBAL");
        if data.says("PARAMETERS", "FIELD") && is_of_forces {
            let word = data.first_line()?.word(0);
            let (given, force) = (word.positive()?, data.first_line()?.word(3).positive()?);
            let usual = if stage.convergence.is_absolute {
                AnalysisStep::new(stage.span, false).convergence
            } else {
                stage.convergence
            };
            let tolerance = given.unwrap_or(usual.tolerance);
            self.warnings.extend((tolerance > LOOSEST_TOLERANCE).then(|| {
                word.error("this tolerance would accept a state out of balance", format!("{LOOSEST_TOLERANCE} is used"))
            }));
            stage.convergence.tolerance = tolerance.min(LOOSEST_TOLERANCE) * force.unwrap_or(1.0);
            stage.convergence.is_absolute = force.is_some();
        }
        Ok(())
    }
}
