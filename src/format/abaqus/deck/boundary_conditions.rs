//! `*BOUNDARY`: the boundary conditions, and how they pass from step to step.

use std::collections::{BTreeMap, BTreeSet};

use super::Reader;
use super::constraints::{field, fields_between};
use super::data::{Data, Line, Outcome};
use super::names::EntityKind;
use super::steps::StepState;
use crate::fem::model::{Amplitude, Dof, LinearConstraint, Procedure, ValueType};
use crate::format::InputError;

const NAMED: [(&str, &[usize]); 8] = [
    ("ENCASTRE", &[0, 1, 2, 3, 4, 5]),
    ("PINNED", &[0, 1, 2]),
    ("XSYMM", &[0, 4, 5]),
    ("YSYMM", &[1, 3, 5]),
    ("ZSYMM", &[2, 3, 4]),
    ("XASYMM", &[1, 2, 3]),
    ("YASYMM", &[0, 2, 4]),
    ("ZASYMM", &[0, 1, 5]),
];

#[derive(Clone)]
struct BoundaryCondition {
    value: Amplitude,
    value_type: ValueType,
    /// Whether its amplitude continues in later steps.
    continues: bool,
}

/// The boundary conditions, by degree of freedom in the local axes of the nodes.
#[derive(Clone, Default)]
pub(super) struct BoundaryConditions {
    inherited: BTreeMap<Dof, BoundaryCondition>,
    in_step: BTreeMap<Dof, BoundaryCondition>,
    drops_inherited: bool,
    /// The degrees of freedom that `LOAD CASE=2` fixes in the buckling modes, and the error if the others differ.
    of_modes: Option<(BTreeSet<Dof>, InputError)>,
}

impl Reader<'_> {
    pub(super) fn boundary(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let timing = self.step_amplitude(data, "AMPLITUDE", step)?;
        let is_in_step = step.current.span.end > step.current.span.start;
        let rate = [("VELOCITY", ValueType::Velocity), ("ACCELERATION", ValueType::Acceleration)];
        let rate = rate.into_iter().find(|(name, _)| data.says("TYPE", name)).map(|(_, value_type)| value_type);
        let procedure = step.current.procedure.clone();
        let span = step.current.span;
        step.boundary_conditions.drops_inherited |= data.says("OP", "NEW") && is_in_step;
        for line in data.lines() {
            let nodes = self.targets(EntityKind::Nodes, line.word(0))?;
            let (fields, magnitude) = fields(line)?;
            if data.says("LOADCASE", "2") {
                let refusal = || {
                    data.error(
                        "the buckling modes cannot have boundary conditions of their own",
                        "hold the same degrees of freedom in both load cases",
                    )
                };
                let held = &mut step.boundary_conditions.of_modes.get_or_insert_with(|| (BTreeSet::new(), refusal())).0;
                held.extend(
                    nodes.iter().flat_map(|node| fields.iter().map(|field| Dof { node: *node, field: *field })),
                );
                continue;
            }
            // A set may hold stray nodes. If it has no other, a reference point may have been left uncoupled.
            if magnitude != 0.0 && !self.is_calculix && nodes.iter().all(|node| self.fields[*node] == 0) {
                self.warn(line.word(0), "this moves only nodes that nothing uses", "couple them to the model");
            }
            self.record_history(line.word(0), &nodes);
            let is_thermal = fields == [Dof::TEMPERATURE];
            if magnitude != 0.0
                && rate.is_some_and(|rate| {
                    is_thermal || (rate == ValueType::Acceleration && procedure.dynamics().is_none())
                })
            {
                return Err(data.error("a rate cannot be prescribed here", "give a value, or use a dynamic step"));
            }
            let (value, value_type, continues) = match (&timing, rate) {
                _ if data.has("FIXED") => (0.0.into(), ValueType::Relative, true),
                // A perturbation counts from the base state.
                _ if matches!(procedure, Procedure::Modes(_)) => {
                    (Amplitude::ramp(span, [0.0, magnitude]), ValueType::Relative, false)
                }
                (None, Some(rate)) => (magnitude.into(), rate, true),
                (Some(timing), Some(rate)) => (timing.times(magnitude), rate, timing.is_total),
                // Abaqus/Explicit leaves out any jump.
                (None, _) if procedure.is_explicit() && !self.is_calculix && !is_thermal && magnitude != 0.0 => {
                    let cause = "an explicit step cannot make a displacement jump";
                    return Err(line.word(3).error(cause, "give this card an AMPLITUDE, or TYPE=VELOCITY"));
                }
                _ if procedure.is_explicit() && !self.is_calculix && !is_thermal => {
                    let moving =
                        timing.as_ref().map(|timing| (timing.times(magnitude), ValueType::Relative, timing.is_total));
                    moving.unwrap_or((0.0.into(), ValueType::Relative, true))
                }
                (Some(timing), _) => (timing.times(magnitude), ValueType::Absolute, timing.is_total),
                // Abaqus ramps a displacement even where it applies the loads at once.
                _ if (step.is_first && magnitude == 0.0 && !is_thermal) || (self.is_calculix && !step.ramps) => {
                    (magnitude.into(), ValueType::Absolute, false)
                }
                _ => (magnitude.into(), ValueType::Ramped, false),
            };
            for dof in nodes.iter().flat_map(|node| fields.iter().map(|field| Dof { node: *node, field: *field })) {
                if magnitude != 0.0
                    && !self.in_global_axes(dof).iter().any(|(dof, _)| self.has(*dof))
                    && self.fields[dof.node] != 0
                {
                    return Err(self.missing_dof(line.word(1), dof));
                }
                let stays = value_type == ValueType::Ramped
                    && step.boundary_conditions.inherited.get(&dof).is_some_and(|old| {
                        old.value_type == ValueType::Absolute && !old.continues && old.value.at(0.0) == magnitude
                    });
                let list = if is_in_step {
                    &mut step.boundary_conditions.in_step
                } else {
                    &mut step.boundary_conditions.inherited
                };
                list.insert(
                    dof,
                    BoundaryCondition {
                        value: value.clone(),
                        value_type: if stays { ValueType::Absolute } else { value_type },
                        continues,
                    },
                );
            }
        }
        Ok(())
    }

    /// The boundary conditions of the step, which the next then inherits.
    pub(super) fn close_boundary_conditions(&mut self, step: &mut StepState) -> Vec<LinearConstraint> {
        let BoundaryConditions { inherited, in_step, drops_inherited, of_modes } =
            std::mem::take(&mut step.boundary_conditions);
        if let Some((held, refusal)) = of_modes {
            let is_kept = |dof: &Dof| !drops_inherited && inherited.contains_key(dof);
            let is_alike = in_step.keys().all(|dof| held.contains(dof) || is_kept(dof))
                && held.iter().all(|dof| in_step.contains_key(dof) || is_kept(dof));
            if !is_alike {
                self.note(Err(refusal));
            }
        }
        let named: BTreeSet<Dof> = in_step.keys().copied().collect();
        let mut all = if drops_inherited { BTreeMap::new() } else { inherited };
        all.extend(in_step);
        let (procedure, span) = (&step.current.procedure, step.current.span);
        let acts = |dof: &Dof| (dof.field == Dof::TEMPERATURE) == procedure.is_thermal();
        let condition = |(dof, BoundaryCondition { value, value_type, .. }): (&Dof, &BoundaryCondition)| {
            let (value, value_type) = match procedure {
                Procedure::Modes(_) if !named.contains(dof) => (0.0.into(), ValueType::Relative),
                Procedure::Heat(_) if *value_type == ValueType::Ramped && !step.ramps => {
                    (value.clone(), ValueType::Absolute)
                }
                _ => (value.clone(), *value_type),
            };
            LinearConstraint { value_type, ..LinearConstraint::new(self.in_global_axes(*dof), value) }
        };
        let conditions = all.iter().filter(|(dof, _)| acts(dof)).map(condition);
        let conditions = conditions.filter(|condition| condition.terms.iter().any(|term| self.has(term.dof))).collect();
        let frozen = |dof: Dof, condition: BoundaryCondition| match condition.value_type {
            _ if condition.continues
                || !acts(&dof)
                || (matches!(procedure, Procedure::Modes(_)) && !named.contains(&dof)) =>
            {
                condition
            }
            ValueType::Ramped => BoundaryCondition { value_type: ValueType::Absolute, ..condition },
            _ => BoundaryCondition { value: condition.value.at(span.end).into(), ..condition },
        };
        step.boundary_conditions.inherited =
            all.into_iter().map(|(dof, condition)| (dof, frozen(dof, condition))).collect();
        conditions
    }
}

/// The degrees of freedom of a line, and their value.
fn fields(line: Line<'_>) -> Outcome<(Vec<usize>, f64)> {
    if let Some((_, fields)) = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(line.word(1).text)) {
        return Ok((fields.to_vec(), 0.0));
    }
    let first = field(line.at_most(4)?.word(1))?;
    let last = if line.word(2).number()? == 0.0 { first } else { field(line.word(2))? };
    if [first, last].contains(&Dof::TEMPERATURE) && first != last {
        return Err(line.word(2).error("this range mixes motions with a temperature", "give each its own line"));
    }
    if last < first {
        return Err(line.word(2).error(
            "the last degree of freedom comes before the first",
            "give a node, the first, the last, and the value",
        ));
    }
    Ok((fields_between(first, last).collect(), line.word(3).number()?))
}
