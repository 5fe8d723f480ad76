//! The loading of one instant, for a step that has no time of its own in the deck.

use crate::fem::model::{Amplitude, AnalysisStep, LinearConstraint, Load, LoadType, Term, Traction, ValueType};

/// What a condition asks of the displacements at `time`, had it been alone since its window opened.
fn demand(
    LinearConstraint { terms, value, value_type, active_interval: window, .. }: &LinearConstraint,
    time: f64,
) -> f64 {
    if *value_type == ValueType::Relative {
        return value.at(time) - value.at(window.start.max(0.0));
    }
    let offsets = || terms.iter().map(|term| term.coefficient.at(time) * term.offset);
    let gap = value.at(time) - offsets().sum::<f64>();
    // A node that lies on its plane does so only to round-off.
    if gap.abs() > 1e-12 * offsets().map(f64::abs).sum::<f64>() { gap } else { 0.0 }
}

/// Whether anything in it strains the model at `time`.
pub(super) fn acts(loading: &AnalysisStep, time: f64) -> bool {
    loading.loads.iter().any(|load| load.amplitude.at(time) != 0.0)
        || loading
            .boundary_conditions
            .iter()
            .any(|condition| condition.is_active(time, time) && demand(condition, time) != 0.0)
}

/// Nothing moves, and the loads stay as they are at `time`.
pub(super) fn held(loading: &AnalysisStep, time: f64, span: [f64; 2]) -> AnalysisStep {
    let mut step = frozen(loading, time, span, Amplitude::Constant);
    for condition in step.boundary_conditions.iter_mut() {
        condition.value = 0.0.into();
        condition.value_type = ValueType::Relative;
    }
    step
}

/// The loads and the motions grow from nothing to what they are at `time`.
pub(super) fn ramped(loading: &AnalysisStep, time: f64, span: [f64; 2]) -> AnalysisStep {
    frozen(loading, time, span, |value| Amplitude::ramp(span, [0.0, value]))
}

fn frozen(loading: &AnalysisStep, time: f64, span: [f64; 2], amplitude_of: impl Fn(f64) -> Amplitude) -> AnalysisStep {
    let frozen_condition = |condition: &LinearConstraint| {
        let terms = condition.terms.iter().map(|Term { dof, coefficient, .. }| (*dof, coefficient.at(time)));
        LinearConstraint {
            group: condition.group,
            ..LinearConstraint::new(terms, amplitude_of(demand(condition, time)))
        }
    };
    let load = |load: &Load| {
        let mut load_type = load.load_type.clone();
        if let LoadType::Distributed { traction: Traction::Hydrostatic { level, up, .. }, .. } = &mut load_type {
            for component in level.iter_mut().chain(up.iter_mut()) {
                *component = component.at(time).into();
            }
        }
        Load { load_type, amplitude: amplitude_of(load.amplitude.at(time)) }
    };
    AnalysisStep {
        boundary_conditions: loading
            .boundary_conditions
            .iter()
            .filter(|condition| condition.is_active(time, time))
            .map(frozen_condition)
            .collect(),
        loads: loading.loads.iter().map(load).collect(),
        ..AnalysisStep::new(span, true)
    }
}
