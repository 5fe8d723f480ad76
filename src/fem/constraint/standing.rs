//! What each constraint asks of the unknowns and of their rates, where the model stands.

use super::rotation::Turn;
use crate::fem::dofs::Dofs;
use crate::fem::element::Local;
use crate::fem::model::{Amplitude, AnalysisStep, Dof, LinearConstraint, Model, RigidBody, Term, ValueType};
use crate::tensor::{Mat3, Vec3};

#[derive(Clone, Copy)]
pub(in crate::fem) struct Standing<'a> {
    pub model: &'a Model,
    pub stage: &'a AnalysisStep,
    pub dofs: &'a Dofs,
    /// The unknowns now, at the start of the increment and at that of the stage.
    pub values: [&'a [f64]; 3],
    /// At the start of the increment.
    pub velocities: &'a [f64],
    /// At the start of the increment, and at its end.
    pub times: [f64; 2],
}

/// How the rates of the constraints are wanted.
pub(in crate::fem) struct Pace {
    /// That of the velocities, and that of the accelerations.
    pub times: [f64; 2],
    /// For the differences in time.
    pub step: f64,
    /// Those of the two by the positions, under an implicit scheme. That moves rigid bodies by itself.
    pub slopes: [f64; 2],
}

/// Takes the terms of a row, and the change of their sum that it asks for.
type Visitor<'v> = &'v mut dyn FnMut(&mut dyn Iterator<Item = (usize, f64)>, f64);

/// By Gauss's rule of three points.
fn integral([from, to]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    let (middle, reach) = (0.5 * (from + to), 0.15_f64.sqrt() * (to - from));
    (to - from) * (8.0 * function(middle) + 5.0 * (function(middle - reach) + function(middle + reach))) / 18.0
}

impl Standing<'_> {
    fn conditions(&self) -> impl Iterator<Item = &LinearConstraint> {
        self.stage.boundary_conditions.iter().chain(&self.model.equations)
    }

    fn is_in_force(&self, condition: &LinearConstraint) -> bool {
        condition.is_active(self.times[1], self.stage.span[1])
            && condition.terms.iter().any(|term| self.dofs.index(term.dof).is_some())
    }

    pub(super) fn each_row(&self, visit: Visitor<'_>) {
        let time = self.times[1];
        for condition in self.conditions() {
            let terms = if self.is_in_force(condition) { &condition.terms[..] } else { &[] };
            let mut row = terms.iter().filter_map(|term| Some((self.dofs.index(term.dof)?, term.coefficient.at(time))));
            visit(&mut row, if terms.is_empty() { 0.0 } else { self.gap(condition, time) });
        }
        self.model.rigid_bodies.iter().for_each(|body| self.rigid(body, visit));
    }

    fn sum(&self, terms: &[Term], values: &[f64], time: f64) -> f64 {
        terms.iter().map(|term| term.coefficient.at(time) * (self.dofs.value(values, term.dof) + term.offset)).sum()
    }

    fn rate(&self, terms: &[Term], velocities: &[f64], time: f64) -> f64 {
        terms.iter().map(|term| term.coefficient.at(time) * self.dofs.value(velocities, term.dof)).sum()
    }

    /// What the present sum lacks at `time`.
    fn gap(&self, LinearConstraint { terms, value, value_type: datum, .. }: &LinearConstraint, time: f64) -> f64 {
        let (before, sum) = (self.times[0], |place: usize| self.sum(terms, self.values[place], time));
        let target = match datum {
            ValueType::Absolute => value.at(time),
            ValueType::Ramped => value.at(time) + (sum(2) - value.at(time)) * (1.0 - self.stage.fraction_at(time)),
            ValueType::Relative => sum(1) + (value.at(time) - value.at(before)),
            ValueType::Velocity => sum(1) + integral([before, time], |then| value.at(then)),
            ValueType::Acceleration => {
                let coasted = (time - before) * self.rate(terms, self.velocities, time);
                sum(1) + coasted + integral([before, time], |then| (time - then) * value.at(then))
            }
        };
        target - sum(0)
    }

    /// For each row, the sum that it wants of the velocities (`order` 0) or of the accelerations, if it has a say.
    pub(super) fn each_rate(&self, pace: &Pace, order: usize, velocities: &[f64], visit: &mut dyn FnMut(Option<f64>)) {
        for condition in self.conditions() {
            visit(self.is_in_force(condition).then(|| self.wanted(condition, pace, order, velocities)));
        }
        for body in &self.model.rigid_bodies {
            let (spin, mut whirl) = (self.components(body, velocities), Mat3::zeros());
            if order == 1 && self.stage.finite_strain && spin != Vec3::zeros() {
                let curvatures = self.turn(body).curvatures;
                whirl = (0..9).map(|k| curvatures[k / 3][k % 3] * (spin[k / 3] * spin[k % 3])).sum();
            }
            for node in body.nodes.iter().filter(|node| **node != body.reference) {
                let centripetal = whirl * self.arm(body, *node);
                (0..self.model.dimension())
                    .for_each(|axis| visit((pace.slopes[1] == 0.0).then_some(centripetal[axis])));
            }
        }
    }

    fn wanted(&self, condition: &LinearConstraint, pace: &Pace, order: usize, velocities: &[f64]) -> f64 {
        let (LinearConstraint { terms, value, value_type: datum, active_interval: window, .. }, time) =
            (condition, pace.times[order]);
        // The differences stay where the condition holds, and clear of a jump at its start.
        let [low, high] = [self.stage.span[0].max(window[0]) + 1e-6 * pace.step, self.stage.span[1].min(window[1])];
        let step = pace.step.min(0.5 * (high - low)).max(1e-6 * pace.step);
        let centre = time.min(high - step).max(low + step);
        let slopes = |function: &dyn Fn(f64) -> f64| {
            let [before, now, after] = [centre - step, centre, centre + step].map(function);
            let curvature = ((after - now) - (now - before)) / (step * step);
            [(after - before) / (2.0 * step) + curvature * (time - centre), curvature]
        };
        let is_constant = |amplitude: &Amplitude| matches!(amplitude, Amplitude::Constant(_));
        let has_constant_terms = terms.iter().all(|term| is_constant(&term.coefficient));
        match (datum, order) {
            (ValueType::Velocity, 0) | (ValueType::Acceleration, 1) => value.at(time.max(low)),
            (ValueType::Velocity, _) => slopes(&|time| value.at(time))[0],
            (ValueType::Acceleration, _) => {
                self.rate(terms, self.velocities, time) + integral([self.times[0], time], |then| value.at(then))
            }
            (ValueType::Absolute | ValueType::Relative, _) if has_constant_terms && is_constant(value) => 0.0,
            _ if order == 0 || has_constant_terms => slopes(&|time| self.gap(condition, time))[order],
            _ => {
                slopes(&|time| self.gap(condition, time))[1]
                    - 2.0 * slopes(&|time| self.rate(terms, velocities, time))[0]
            }
        }
    }

    /// Those of the rate of its rotation.
    fn components(&self, body: &RigidBody, values: &[f64]) -> Vec3 {
        body.rotations.map(|dof| dof.map_or(0.0, |dof| self.dofs.value(values, dof))).into()
    }

    fn turn(&self, body: &RigidBody) -> Turn {
        Turn::of(body, self.dofs, self.values[0], self.stage.finite_strain)
    }

    fn arm(&self, body: &RigidBody, node: usize) -> Vec3 {
        self.model.mesh.positions[node] - self.model.mesh.positions[body.reference]
    }

    fn rigid(&self, body: &RigidBody, visit: Visitor<'_>) {
        let (turn, dimension) = (self.turn(body), self.model.dimension());
        for node in body.nodes.iter().copied().filter(|node| *node != body.reference) {
            let ([own, reference], arm) =
                ([node, body.reference].map(|node| self.dofs.triple(self.values[0], node, 0)), self.arm(body, node));
            for field in 0..dimension {
                let turning = body
                    .rotations
                    .iter()
                    .zip(&turn.slopes)
                    .filter_map(|(dof, slope)| Some(((*dof)?, -(slope * arm)[field])));
                let terms = [(Dof { node, field }, 1.0), (Dof { node: body.reference, field }, -1.0)]
                    .into_iter()
                    .chain(turning);
                visit(
                    &mut terms.filter_map(|(dof, factor)| Some((self.dofs.index(dof)?, factor))),
                    (reference + turn.excess * arm - own)[field],
                );
            }
        }
    }

    /// What the forces on the nodes of a body add to the stiffness of its rotation, as their arms turn. A time
    /// scheme balances forces at this `weight` of the way through the increment, so their arms are taken there too:
    /// otherwise the centripetal forces would brake a spin.
    pub fn turning_stiffness(&self, body: &RigidBody, forces: &[f64], weight: f64, local: &mut Local) {
        let axes: Vec<(usize, usize)> =
            (0..3).filter_map(|axis| Some((axis, self.dofs.index(body.rotations[axis]?)?))).collect();
        local.dofs = axes.iter().map(|(_, index)| *index).collect();
        local.clear(0, true);
        let moments: Mat3 =
            body.nodes.iter().map(|node| self.dofs.triple(forces, *node, 0) * self.arm(body, *node).transpose()).sum();
        let [turn, before] = [0, 1].map(|place| Turn::of(body, self.dofs, self.values[place], true));
        for (row, (first, _)) in axes.iter().enumerate() {
            local.force[row] = (1.0 - weight) * (before.slopes[*first] - turn.slopes[*first]).dot(&moments);
            local
                .row_mut(row)
                .iter_mut()
                .zip(&axes)
                .for_each(|(entry, (second, _))| *entry = weight * turn.curvatures[*first][*second].dot(&moments));
        }
    }
}
