//! Steps, and what each inherits from the last.

use super::Reader;
use super::amplitudes::Timing;
use super::boundary_conditions::BoundaryConditions;
use super::data::{Data, Outcome};
use super::dynamics::BULK_VISCOSITY;
use super::loads::Loads;
use super::outputs::Outputs;
use super::temperatures::Temperatures;
use super::vocabulary::Handler;
use crate::fem::model::{AnalysisStep, BulkViscosity, Eigenproblem, Modes, Procedure};
use crate::format::output::Request;

/// The default of Abaqus. Decks give 1e20 to switch the test off, and we would then never iterate.
const LOOSEST_TOLERANCE: f64 = 5e-3;

/// The step that is being read, and what is carried into it.
pub(super) struct StepState {
    pub current: AnalysisStep,
    /// What has no amplitude goes linearly from its last value to the new one.
    pub ramps: bool,
    /// Whether no general step comes before it.
    pub is_first: bool,
    pub finite_strain: bool,
    pub bulk_viscosity: Option<BulkViscosity>,
    pub outputs: Outputs,
    pub boundary_conditions: BoundaryConditions,
    pub loads: Loads,
    pub temperatures: Temperatures,
    pub requests: Vec<Request>,
    /// Whether this step has had a `*NODE PRINT`, and an `*EL PRINT`; indexed by `EntityKind`.
    pub has_printed: [bool; 2],
}

impl<'a> Reader<'a> {
    pub(super) fn steps(&mut self, cards: &[(Handler<'a>, Data<'a>)]) {
        let mut step = StepState {
            current: AnalysisStep::new([0.0; 2], self.needs.finite_strain),
            ramps: true,
            is_first: true,
            finite_strain: self.needs.finite_strain,
            bulk_viscosity: (!self.is_calculix).then_some(BULK_VISCOSITY),
            outputs: Outputs::default(),
            boundary_conditions: BoundaryConditions::default(),
            loads: Loads::default(),
            temperatures: Temperatures::new(&self.model),
            requests: Vec::new(),
            has_printed: [false; 2],
        };
        let mut rest = cards;
        while let Some((&(handler, head), after)) = rest.split_first() {
            rest = after;
            let is_before_steps = self.model.steps.is_empty();
            let is_initial_boundary = is_before_steps && head.keyword() == "BOUNDARY" && !head.has("AMPLITUDE");
            let outcome = match handler {
                Handler::Step(read) if is_initial_boundary => read(self, head, &mut step),
                Handler::Output(read) => read(self, head, &mut step),
                Handler::Contact(read) if is_before_steps => read(self, head),
                Handler::StepDelimiter if head.keyword() == "STEP" => {
                    let length = after
                        .iter()
                        .position(|(handler, _)| matches!(handler, Handler::StepDelimiter))
                        .unwrap_or(after.len());
                    let is_closed = after.get(length).is_some_and(|(_, data)| data.keyword() == "ENDSTEP");
                    rest = &after[length + usize::from(is_closed)..];
                    self.step(head, &after[..length], &mut step);
                    if is_closed { Ok(()) } else { Err(head.error("this step is not closed", "add *END STEP")) }
                }
                _ => Err(head.error("this card belongs within a step", "put it between *STEP and *END STEP")),
            };
            self.note(outcome);
        }
    }

    fn step(&mut self, head: Data<'a>, cards: &[(Handler<'a>, Data<'a>)], step: &mut StepState) {
        let mut procedures = Vec::new();
        for &(handler, data) in cards {
            if let Handler::Procedure(read) = handler {
                procedures.push((read, data));
            }
        }
        let before = step.current.clone();
        let outcome = match procedures[..] {
            [(read, data)] => self.procedure(read, head, data, step),
            [] => Err(head.undefined("procedure in this step", "add *STATIC")),
            [_, (_, second), ..] => Err(second.error("this step has a procedure already", "keep one of the two")),
        };
        if outcome.is_err() {
            // Its cards would only add errors that follow from this one.
            return self.note(outcome);
        }
        let base = matches!(step.current.procedure, Procedure::Modes(_))
            .then(|| (std::mem::take(&mut step.loads), step.boundary_conditions.clone(), step.temperatures.clone()));
        if base.is_some() || step.current.procedure.is_thermal() {
            step.temperatures.release();
        }
        step.has_printed = [false; 2];
        for &(handler, data) in cards {
            let outcome = self.card_of_step(handler, data, step);
            self.note(outcome);
        }
        let mut analysis_step = step.current.clone();
        step.outputs.apply(&mut analysis_step);
        let (_, procedure_card) = procedures[0];
        let outcome = self.close_contact(&mut analysis_step, procedure_card);
        self.note(outcome);
        analysis_step.boundary_conditions = self.close_boundary_conditions(step);
        analysis_step.loads = step.loads.close(&analysis_step, step.ramps);
        analysis_step.temperatures = step.temperatures.close(analysis_step.span);
        step.is_first &= base.is_some();
        // A perturbation leaves nothing behind; but in CalculiX its boundary conditions stay.
        if let Some((loads, boundary_conditions, temperatures)) = base {
            analysis_step.loads.extend(loads.base(analysis_step.span.start));
            step.current = before;
            step.loads = loads;
            step.temperatures = temperatures;
            if !self.is_calculix {
                step.boundary_conditions = boundary_conditions;
            }
        }
        let (start, end) = (analysis_step.span.start, analysis_step.span.end);
        let time_points = &mut analysis_step.increments.time_points;
        time_points.retain(|time| start < *time && *time < end - 1e-9 * (end - start));
        time_points.sort_by(f64::total_cmp);
        time_points.dedup();
        analysis_step.increments.max_count = analysis_step.increments.max_count.saturating_add(time_points.len());
        self.model.steps.push(analysis_step);
        self.requests.push(step.requests.clone());
    }

    fn card_of_step(&mut self, handler: Handler<'a>, data: Data<'a>, step: &mut StepState) -> Outcome {
        let is_frequency =
            matches!(step.current.procedure, Procedure::Modes(Modes { problem: Eigenproblem::Frequency { .. }, .. }));
        if is_frequency && ["CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE"].contains(&data.keyword()) {
            self.warnings.push(data.error("this does not change the frequencies", "put it in a step before"));
            return Ok(());
        }
        match handler {
            Handler::Step(read) | Handler::Output(read) => read(self, data, step),
            Handler::Contact(read) => read(self, data),
            // The procedure has been read, and the other kinds are not among the cards of a step.
            Handler::Procedure(_)
            | Handler::Model(..)
            | Handler::StepDelimiter
            | Handler::ReadElsewhere
            | Handler::Ignored => Ok(()),
        }
    }

    /// The amplitude that a parameter names. The increments meet its turning points, so that none is stepped over.
    pub(super) fn step_amplitude(
        &self,
        data: Data<'_>,
        parameter: &str,
        step: &mut StepState,
    ) -> Outcome<Option<Timing>> {
        let Some((timing, turning_points)) = self.timing(data, parameter, step.current.span.start)? else {
            return Ok(None);
        };
        if matches!(step.current.procedure, Procedure::ArcLength(_) | Procedure::Modes(_)) {
            return Err(data.error(
                "an arc-length step or a perturbation cannot follow an amplitude",
                "leave it out: the load factor scales the loads",
            ));
        }
        if step.current.procedure.is_explicit() {
            return Ok(Some(timing));
        }
        let increments = &mut step.current.increments;
        if !self.is_calculix && increments.minimum < increments.maximum {
            increments.time_points.extend(turning_points);
        }
        Ok(Some(timing))
    }

    /// Only the tolerance on the residual can change the answer. The solver chooses its own iterations.
    pub(super) fn solution_controls(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let default = AnalysisStep::new(step.current.span, false).convergence;
        let convergence = &mut step.current.convergence;
        if data.has("RESET") {
            *convergence = default;
        }
        convergence.always_line_search |= data.says("PARAMETERS", "LINESEARCH");
        let is_of_forces = !data.has("FIELD") || data.says("FIELD", "DISPLACEMENT") || data.says("FIELD", "GLOBAL");
        if data.says("PARAMETERS", "FIELD") && is_of_forces {
            let line = data.first_line()?;
            let word = line.word(0);
            let inherited = if convergence.is_absolute { default.tolerance } else { convergence.tolerance };
            let tolerance = word.positive()?.unwrap_or(inherited);
            let force = line.word(3).positive()?;
            if tolerance > LOOSEST_TOLERANCE {
                let cure = format!("{LOOSEST_TOLERANCE} is used");
                self.warnings.push(word.error("this tolerance would accept a state out of balance", cure));
            }
            convergence.tolerance = tolerance.min(LOOSEST_TOLERANCE) * force.unwrap_or(1.0);
            convergence.is_absolute = force.is_some();
        }
        Ok(())
    }
}
