//! `*TEMPERATURE`: the predefined temperatures, and how they pass from step to step.

use std::collections::{BTreeMap, BTreeSet};

use super::Reader;
use super::data::{Data, Outcome};
use super::names::EntityKind;
use super::steps::StepState;
use crate::fem::model::{Amplitude, Model, TimeSpan};

#[derive(Clone)]
pub(super) struct Temperatures {
    initial: Vec<f64>,
    /// The temperatures at the start of the step.
    last: Vec<f64>,
    /// The history of each node, with whether it continues in later steps.
    given: BTreeMap<usize, (Amplitude, bool)>,
    /// The nodes that this step names.
    in_step: BTreeSet<usize>,
}

impl Reader<'_> {
    pub(super) fn temperatures(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        if step.current.procedure.is_arc_length() {
            return Err(data.error("an arc-length step cannot change a temperature", "do that in a step before it"));
        }
        if step.current.procedure.is_thermal() {
            return Err(data.error("this step computes the temperatures", "prescribe some with *BOUNDARY, on 11"));
        }
        let timing = self.step_amplitude(data, "AMPLITUDE", step)?;
        let span = step.current.span;
        let ramps = step.ramps;
        let is_perturbation = matches!(step.current.procedure, crate::fem::model::Procedure::Modes(_));
        let history =
            data.has("FILE").then(|| self.earlier_temperatures(data, &step.temperatures.last, &mut step.current));
        let Temperatures { initial, last, given, in_step } = &mut step.temperatures;
        let towards =
            |node: usize, value: f64| (Amplitude::ramp(span, [if ramps { last[node] } else { value }, value]), false);
        if data.says("OP", "NEW") {
            given.retain(|node, _| in_step.contains(node));
            let changed = (0..last.len()).filter(|node| !in_step.contains(node) && last[*node] != initial[*node]);
            given.extend(changed.map(|node| (node, towards(node, initial[node]))));
        }
        for (node, amplitude) in history.transpose()?.unwrap_or_default() {
            in_step.insert(node);
            given.insert(node, (amplitude, false));
        }
        // In Abaqus, a perturbation is a change.
        let base = |node: usize| if is_perturbation && !self.is_calculix { last[node] } else { 0.0 };
        for line in data.lines() {
            self.check_uniform(line)?;
            let value = line.word(1).number()?;
            for node in self.targets(EntityKind::Nodes, line.word(0))? {
                in_step.insert(node);
                given.insert(
                    node,
                    timing.as_ref().map_or_else(
                        || towards(node, base(node) + value),
                        |timing| (timing.times(value), timing.is_total),
                    ),
                );
            }
        }
        Ok(())
    }
}

impl Temperatures {
    pub fn new(model: &Model) -> Self {
        let mut initial = model.initial_temperatures.clone();
        initial.resize(model.mesh.positions.len(), 0.0);
        Self { last: initial.clone(), initial, given: BTreeMap::new(), in_step: BTreeSet::new() }
    }

    /// What earlier steps gave acts no more.
    pub fn release(&mut self) {
        self.given.clear();
    }

    /// The temperature histories of a step.
    pub fn close(&mut self, span: TimeSpan) -> Vec<(usize, Amplitude)> {
        let all: Vec<_> = self.given.iter().map(|(node, (amplitude, _))| (*node, amplitude.clone())).collect();
        for (node, amplitude) in &all {
            self.last[*node] = amplitude.at(span.end);
        }
        self.given.retain(|_, (_, continues)| *continues);
        self.in_step.clear();
        all
    }
}
