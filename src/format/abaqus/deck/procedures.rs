//! The card that says what kind of analysis a step is, and how it is to be cut into increments.

use super::Reader;
use super::data::{Data, Line, Outcome};
use super::steps::StepState;
use super::vocabulary::ReadProcedure;
use crate::fem::model::{AnalysisStep, ArcLength, Dof, Eigenproblem, Heat, MassMatrix, Modes, Procedure};

/// The default of Abaqus for `INC`.
const DEFAULT_INCREMENTS: u64 = 100;

pub(super) fn is_explicit(data: Data<'_>) -> bool {
    data.keyword() == "DYNAMIC" && data.has("EXPLICIT")
}

/// The positive value at `place`. None if it is blank, zero or absent.
pub(super) fn value(line: Option<Line<'_>>, place: usize) -> Outcome<Option<f64>> {
    line.map_or(Ok(None), |line| line.word(place).positive())
}

impl<'a> Reader<'a> {
    /// Makes the checks that all procedures share, and then calls `read`.
    pub(super) fn procedure(
        &mut self,
        read: ReadProcedure<'a>,
        head: Data<'a>,
        data: Data<'a>,
        step: &mut StepState,
    ) -> Outcome {
        data.at_most(1)?;
        if step.current.procedure.is_arc_length() {
            return Err(head.error("no step can follow an arc-length step", "remove it"));
        }
        read(self, head, data, step)
    }

    /// `*STATIC`, `*VISCO`, `*GEOSTATIC`, `*DYNAMIC` and `*HEAT TRANSFER`.
    pub(super) fn general_step(&mut self, head: Data<'_>, data: Data<'_>, step: &mut StepState) -> Outcome {
        if let Some(word) = head.optional("PERTURBATION") {
            return Err(word.error("only *FREQUENCY and *BUCKLE can be a perturbation", "use a general step"));
        }
        let says_no = head.says("NLGEOM", "NO");
        let is_thermal = data.keyword() == "HEATTRANSFER";
        let is_asked = !says_no && (head.has("NLGEOM") || (is_explicit(data) && !self.is_calculix));
        if step.is_first && self.needs.finite_strain && !is_asked && !self.is_calculix && !is_thermal {
            self.warnings.push(
                head.error("a material is hyperelastic, so this step is run with NLGEOM", "add NLGEOM to say so"),
            );
        }
        step.finite_strain = is_asked || (step.finite_strain && !(says_no && self.is_calculix));
        // CalculiX solves a linear step at once, and counts it as a unit of time.
        let is_linear = !(step.finite_strain || self.needs.iterations)
            && self.model.rigid_bodies.is_empty()
            && self.model.contacts.is_empty();
        let is_timed = !(self.is_calculix && is_linear) || is_thermal || data.keyword() == "DYNAMIC";
        let line = if is_timed { data.lines().next() } else { None };
        let start = step.current.span.end;
        let period = value(line, 1)?.unwrap_or(1.0);
        if period < 1e-9 * start {
            return Err(data.error("this step is too short beside the time before it", "lengthen it"));
        }
        let span = if data.has("TIMERESET") { [start - period, start] } else { [start, start + period] };
        let mut analysis_step = AnalysisStep {
            convergence: step.current.convergence,
            allows_creep: ["VISCO", "DYNAMIC"].contains(&data.keyword()),
            creep_tolerance: data.positive("CETOL")?,
            ..AnalysisStep::new(span, step.finite_strain && !is_thermal)
        };
        let first = value(line, 0)?.unwrap_or(period).min(period);
        let is_riks = data.has("RIKS");
        let is_transient = is_thermal && !data.has("STEADYSTATE");
        let is_fixed = data.has("DIRECT")
            || (data.keyword() == "VISCO" && analysis_step.creep_tolerance.is_none())
            || (is_transient && !data.has("DELTMX") && !self.is_calculix);
        let increments = &mut analysis_step.increments;
        increments.initial = first;
        increments.max_count = head.optional("INC").map_or(Ok(DEFAULT_INCREMENTS), |word| word.whole())? as usize;
        if is_fixed {
            increments.minimum = first;
            increments.maximum = first;
        } else {
            increments.minimum = value(line, 2)?.unwrap_or(1e-5 * period).min(first);
            increments.maximum = value(line, 3)?.unwrap_or(if is_riks { f64::INFINITY } else { period });
        }
        analysis_step.convergence.extrapolates = !head.says("EXTRAPOLATION", "NO");
        let is_sudden = match data.keyword() {
            "DYNAMIC" => self.dynamics(data, step, &mut analysis_step)?,
            "HEATTRANSFER" => {
                self.conduction(data, &mut analysis_step)?;
                is_transient
            }
            _ if is_riks => {
                analysis_step.set_procedure(Procedure::ArcLength(self.arc_length(line)?));
                false
            }
            keyword => keyword == "GEOSTATIC" || (keyword == "VISCO" && !self.is_calculix),
        };
        step.ramps = is_riks || head.card.word("AMPLITUDE").map_or(!is_sudden, |word| word == "RAMP");
        // A boundary condition that a dynamic step removes is gone at once.
        analysis_step.releases_gradually = step.ramps || !(is_thermal || data.keyword() == "DYNAMIC");
        step.current = analysis_step;
        if let Some(line) = line {
            line.at_most(if is_riks { 8 } else { 5 })?;
        }
        Ok(())
    }

    fn arc_length(&self, line: Option<Line<'_>>) -> Outcome<ArcLength> {
        let Some(line) = line else { return Ok(ArcLength { largest_factor: None, farthest: None }) };
        let mut farthest = None;
        if line.word(7).number()? != 0.0 {
            let dof = Dof { node: self.one_node(line.word(5))?, field: super::constraints::field(line.word(6))? };
            if !self.has(dof) || self.node_axes.contains_key(&dof.node) {
                return Err(self.missing_dof(line.word(6), dof));
            }
            farthest = Some((dof, line.word(7).number()?));
        }
        Ok(ArcLength { largest_factor: line.word(4).positive()?, farthest })
    }

    fn conduction(&self, data: Data<'_>, analysis_step: &mut AnalysisStep) -> Outcome {
        let is_transient = !data.has("STEADYSTATE");
        let rate = value(data.lines().next(), 4)?;
        if data.says("END", "SS") && rate.is_none() {
            return Err(data.error("this step has no rate at which to end", "give it as the fifth value"));
        }
        let largest_change = data.positive("DELTMX")?;
        let is_automatic = analysis_step.increments.minimum < analysis_step.increments.maximum;
        analysis_step.set_procedure(Procedure::Heat(Heat {
            capacity: is_transient.then_some(if self.is_calculix { MassMatrix::Sampled } else { MassMatrix::ByDegree }),
            largest_change: if is_transient && is_automatic { largest_change } else { None },
            steady_rate: if is_transient && data.says("END", "SS") { rate } else { None },
        }));
        Ok(())
    }

    /// The mass matrix that the card names, or else the default of the procedure.
    pub(super) fn mass(&self, data: Data<'_>) -> MassMatrix {
        match data.card.word("MASS").as_deref() {
            Some("CONSISTENT") => MassMatrix::Consistent,
            Some(_) => MassMatrix::Lumped,
            None if is_explicit(data) => MassMatrix::Lumped,
            None if self.is_calculix && data.keyword() == "DYNAMIC" => MassMatrix::Consistent,
            None if self.is_calculix => MassMatrix::Sampled,
            None => MassMatrix::ByDegree,
        }
    }

    /// `*FREQUENCY` and `*BUCKLE`.
    pub(super) fn eigenproblem(&mut self, head: Data<'_>, data: Data<'_>, step: &mut StepState) -> Outcome {
        let line = data.first_line()?;
        let is_buckling = data.keyword() == "BUCKLE";
        if self.is_calculix && !step.is_first && !head.has("PERTURBATION") {
            let cause = "CalculiX would leave out the steps before this one";
            return Err(head.error(cause, "add PERTURBATION, or make it the first step"));
        }
        if !(self.is_calculix || is_buckling || step.is_first || step.finite_strain) {
            self.warnings
                .push(data.error("the preload does not change these frequencies", "give the steps before NLGEOM"));
        }
        let is_subspace = data.says("EIGENSOLVER", "SUBSPACE") || (is_buckling && !data.has("EIGENSOLVER"));
        let bounds = if is_buckling && self.is_calculix {
            [None; 2]
        } else if is_subspace {
            [None, Some(1)]
        } else {
            [Some(1), Some(2)]
        };
        let [low, high] = bounds.map(|place| place.map(|place| line.word(place)).filter(|word| !word.text.is_empty()));
        let range = [
            low.map_or(Ok(f64::NEG_INFINITY), |word| word.number())?,
            high.map_or(Ok(None), |word| word.positive())?.unwrap_or(f64::INFINITY),
        ];
        let count = match line.word(0).whole_or(0)? as usize {
            0 if range[1].is_finite() => Modes::MOST,
            count @ 1..=Modes::MOST if range[0] < range[1] => count,
            _ => {
                let cure = format!("ask for 1 to {} modes, in a range that rises", Modes::MOST);
                return Err(line.word(0).error("this asks for no modes, or for too many", cure));
            }
        };
        if let Some(word) = low
            && is_buckling
            && ![f64::NEG_INFINITY, 0.0].contains(&range[0])
        {
            return Err(word.error("the least buckling factor can only be 0", "leave it out, and ask for more modes"));
        }
        let is_simulated = data.has("SIM") && !data.says("SIM", "NO");
        let has_unit_mass = data
            .card
            .word("NORMALIZATION")
            .map_or(self.is_calculix || is_simulated, |normalization| normalization == "MASS");
        let problem = if is_buckling {
            Eigenproblem::Buckling { largest: range[1], is_positive: range[0] == 0.0 }
        } else {
            Eigenproblem::Frequency { mass: self.mass(data), range: range.map(|bound| bound.max(0.0)), has_unit_mass }
        };
        // A long span keeps the digits of a small share of it.
        let start = step.current.span.end;
        let span = [start, start + start.abs().max(1.0)];
        let convergence = step.current.convergence;
        // CalculiX takes the stiffness of the deformed shape, even after a linear step.
        let finite_strain = step.finite_strain || (self.is_calculix && !step.is_first && !self.needs.iterations);
        step.current = AnalysisStep { convergence, ..AnalysisStep::new(span, finite_strain) };
        step.ramps = true;
        let has_geometric_stiffness = is_buckling || self.is_calculix;
        step.current.set_procedure(Procedure::Modes(Modes { problem, count, has_geometric_stiffness }));
        Ok(())
    }
}
