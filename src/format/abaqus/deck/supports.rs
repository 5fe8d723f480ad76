//! `*BOUNDARY`, which gives values, and passes them from step to step.

use std::collections::{BTreeMap, BTreeSet};

use super::Reader;
use super::constraints::{field, fields_between};
use super::data::{Data, Line, Outcome};
use super::names::Of;
use super::steps::Step;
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
struct Support {
    value: Amplitude,
    datum: ValueType,
    /// Its amplitude goes on in later steps.
    goes_on: bool,
}

/// By the degrees of freedom in the nodes' own axes.
#[derive(Clone, Default)]
pub(super) struct Supports {
    inherited: BTreeMap<Dof, Support>,
    own: BTreeMap<Dof, Support>,
    drops_inherited: bool,
    /// Those that `LOAD CASE=2` holds in the buckling modes, and what to say if the others differ.
    of_modes: Option<(BTreeSet<Dof>, InputError)>,
}

impl Reader<'_> {
    pub(super) fn boundary(&mut self, data: Data<'_>, step: &mut Step) -> Outcome {
        let (timing, is_in_step) = (self.timed(data, "AMPLITUDE", step)?, step.stage.span[1] > step.stage.span[0]);
        let rate = [("VELOCITY", ValueType::Velocity), ("ACCELERATION", ValueType::Acceleration)];
        let rate = rate.into_iter().find(|(name, _)| data.says("TYPE", name)).map(|(_, datum)| datum);
        let (procedure, span) = (step.stage.procedure.clone(), step.stage.span);
        step.supports.drops_inherited |= data.says("OP", "NEW") && is_in_step;
        for line in data.lines() {
            let (nodes, (fields, magnitude)) = (self.targets(Of::Nodes, line.word(0))?, fields(line)?);
            if data.says("LOADCASE", "2") {
                let refusal = || {
                    data.error(
                        "the buckling modes cannot have supports of their own",
                        "hold the same degrees of freedom in both load cases",
                    )
                };
                let held = &mut step.supports.of_modes.get_or_insert_with(|| (BTreeSet::new(), refusal())).0;
                held.extend(
                    nodes.iter().flat_map(|node| fields.iter().map(|field| Dof { node: *node, field: *field })),
                );
                continue;
            }
            // A set may hold stray nodes. If it has no other, a reference point may have been left uncoupled.
            if magnitude != 0.0 && !self.is_calculix && nodes.iter().all(|node| self.fields[*node] == 0) {
                self.warn(line.word(0), "this moves only nodes that nothing uses", "couple them to the model");
            }
            self.probe(line.word(0), &nodes);
            let is_thermal = fields == [Dof::TEMPERATURE];
            if magnitude != 0.0
                && rate.is_some_and(|rate| {
                    is_thermal || (rate == ValueType::Acceleration && procedure.dynamics().is_none())
                })
            {
                return Err(data.error("a rate cannot be prescribed here", "give a value, or use a dynamic step"));
            }
            let (value, datum, goes_on) = match (&timing, rate) {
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
                    return Err(self.lacking(line.word(1), dof));
                }
                let stays = datum == ValueType::Ramped
                    && step.supports.inherited.get(&dof).is_some_and(|old| {
                        old.datum == ValueType::Absolute && !old.goes_on && old.value.at(0.0) == magnitude
                    });
                let list = if is_in_step { &mut step.supports.own } else { &mut step.supports.inherited };
                list.insert(
                    dof,
                    Support { value: value.clone(), datum: if stays { ValueType::Absolute } else { datum }, goes_on },
                );
            }
        }
        Ok(())
    }

    /// Those of the step, which the next then inherits.
    pub(super) fn close_supports(&mut self, step: &mut Step) -> Vec<LinearConstraint> {
        let Supports { inherited, own, drops_inherited, of_modes } = std::mem::take(&mut step.supports);
        if let Some((held, refusal)) = of_modes {
            let is_kept = |dof: &Dof| !drops_inherited && inherited.contains_key(dof);
            let is_alike = own.keys().all(|dof| held.contains(dof) || is_kept(dof))
                && held.iter().all(|dof| own.contains_key(dof) || is_kept(dof));
            self.note(is_alike.then_some(()).ok_or(refusal));
        }
        let named: BTreeSet<Dof> = own.keys().copied().collect();
        let all: BTreeMap<Dof, Support> = inherited.into_iter().filter(|_| !drops_inherited).chain(own).collect();
        let (procedure, span) = (&step.stage.procedure, step.stage.span);
        let acts = |dof: &Dof| (dof.field == Dof::TEMPERATURE) == procedure.is_thermal();
        let condition = |(dof, Support { value, datum, .. }): (&Dof, &Support)| {
            let (value, datum) = match procedure {
                Procedure::Modes(_) if !named.contains(dof) => (0.0.into(), ValueType::Relative),
                Procedure::Heat(_) if *datum == ValueType::Ramped && !step.ramps => {
                    (value.clone(), ValueType::Absolute)
                }
                _ => (value.clone(), *datum),
            };
            LinearConstraint { value_type: datum, ..LinearConstraint::new(self.in_global_axes(*dof), value) }
        };
        let conditions = all.iter().filter(|(dof, _)| acts(dof)).map(condition);
        let conditions = conditions.filter(|condition| condition.terms.iter().any(|term| self.has(term.dof))).collect();
        let frozen = |dof: Dof, support: Support| match support.datum {
            _ if support.goes_on
                || !acts(&dof)
                || (matches!(procedure, Procedure::Modes(_)) && !named.contains(&dof)) =>
            {
                support
            }
            ValueType::Ramped => Support { datum: ValueType::Absolute, ..support },
            _ => Support { value: support.value.at(span[1]).into(), ..support },
        };
        step.supports.inherited = all.into_iter().map(|(dof, support)| (dof, frozen(dof, support))).collect();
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
