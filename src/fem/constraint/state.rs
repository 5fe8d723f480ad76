//! The constraints at the present state: their rows, and the displacements, velocities and accelerations that they prescribe.

use crate::fem::dofs::Dofs;
use crate::fem::model::{AnalysisStep, LinearConstraint, Model, Term, ValueType};

#[derive(Clone, Copy)]
pub(in crate::fem) struct ConstraintState<'a> {
    pub model: &'a Model,
    pub step: &'a AnalysisStep,
    pub dofs: &'a Dofs,
    pub values: &'a [f64],
    /// The degrees of freedom at the start of the increment.
    pub old_values: &'a [f64],
    pub step_start_values: &'a [f64],
    pub old_velocities: &'a [f64],
    /// The time at the start of the increment.
    pub old_time: f64,
    /// The time at its end.
    pub time: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::fem) enum Rate {
    Velocity,
    Acceleration,
}

/// Which rate of the constraints is wanted.
pub(in crate::fem) struct RateRequest {
    pub rate: Rate,
    pub time: f64,
    /// The step of the finite differences in time.
    pub time_step: f64,
    /// The derivative of the rate by the displacement, under an implicit scheme. Otherwise it is 0.
    pub derivative: f64,
}

/// Takes the terms of a row, and its gap.
pub(super) type RowVisitor<'v> = &'v mut dyn FnMut(&mut dyn Iterator<Item = (usize, f64)>, f64);

/// The integral of a function by the three-point Gauss rule.
fn integral(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    let middle = 0.5 * (from + to);
    let offset = 0.15_f64.sqrt() * (to - from);
    (to - from) * (8.0 * function(middle) + 5.0 * (function(middle - offset) + function(middle + offset))) / 18.0
}

impl ConstraintState<'_> {
    fn linear_constraints(&self) -> impl Iterator<Item = &LinearConstraint> {
        self.step.boundary_conditions.iter().chain(&self.model.equations)
    }

    fn is_active(&self, constraint: &LinearConstraint) -> bool {
        constraint.is_active(self.time, self.step.span.end)
            && constraint.terms.iter().any(|term| self.dofs.index(term.dof).is_some())
    }

    pub(super) fn each_row(&self, visit: RowVisitor<'_>) {
        for constraint in self.linear_constraints() {
            if self.is_active(constraint) {
                let entry = |term: &Term| Some((self.dofs.index(term.dof)?, term.coefficient.at(self.time)));
                visit(&mut constraint.terms.iter().filter_map(entry), self.gap(constraint, self.time));
            } else {
                visit(&mut std::iter::empty(), 0.0);
            }
        }
        for body in &self.model.rigid_bodies {
            self.each_rigid_body_row(body, visit);
        }
    }

    fn sum(&self, terms: &[Term], values: &[f64], time: f64) -> f64 {
        terms.iter().map(|term| term.coefficient.at(time) * (self.dofs.value(values, term.dof) + term.offset)).sum()
    }

    fn velocity_sum(&self, terms: &[Term], velocities: &[f64], time: f64) -> f64 {
        terms.iter().map(|term| term.coefficient.at(time) * self.dofs.value(velocities, term.dof)).sum()
    }

    /// The value that the sum of the terms must have at `time`, less its present value.
    fn gap(&self, LinearConstraint { terms, value, value_type, .. }: &LinearConstraint, time: f64) -> f64 {
        let sum_of = |values: &[f64]| self.sum(terms, values, time);
        let target = match value_type {
            ValueType::Absolute => value.at(time),
            ValueType::Ramped => {
                value.at(time) + (sum_of(self.step_start_values) - value.at(time)) * (1.0 - self.step.fraction_at(time))
            }
            ValueType::Relative => sum_of(self.old_values) + (value.at(time) - value.at(self.old_time)),
            ValueType::Velocity => sum_of(self.old_values) + integral(self.old_time, time, |t| value.at(t)),
            ValueType::Acceleration => {
                let at_old_velocity = (time - self.old_time) * self.velocity_sum(terms, self.old_velocities, time);
                sum_of(self.old_values) + at_old_velocity + integral(self.old_time, time, |t| (time - t) * value.at(t))
            }
        };
        target - sum_of(self.values)
    }

    /// Gives `visit`, for each row, the value that the row times the requested rates must have, if it prescribes one.
    pub(super) fn each_prescribed_rate(&self, request: &RateRequest, velocities: &[f64], visit: &mut dyn FnMut(Option<f64>)) {
        for constraint in self.linear_constraints() {
            visit(self.is_active(constraint).then(|| self.prescribed_rate(constraint, request, velocities)));
        }
        for body in &self.model.rigid_bodies {
            self.each_rigid_body_rate(body, request, velocities, visit);
        }
    }

    fn prescribed_rate(&self, constraint: &LinearConstraint, request: &RateRequest, velocities: &[f64]) -> f64 {
        let LinearConstraint { terms, value, value_type, active_interval, .. } = constraint;
        let time = request.time;
        // The finite differences stay where the constraint is active, and clear of a jump at its start.
        let earliest = self.step.span.start.max(active_interval.start) + 1e-6 * request.time_step;
        let latest = self.step.span.end.min(active_interval.end);
        let step = request.time_step.min(0.5 * (latest - earliest)).max(1e-6 * request.time_step);
        let centre = time.min(latest - step).max(earliest + step);
        let derivative = |rate: Rate, function: &dyn Fn(f64) -> f64| {
            let [before, now, after] = [centre - step, centre, centre + step].map(function);
            let second = ((after - now) - (now - before)) / (step * step);
            match rate {
                Rate::Velocity => (after - before) / (2.0 * step) + second * (time - centre),
                Rate::Acceleration => second,
            }
        };

        let has_constant_terms = terms.iter().all(|term| term.coefficient.is_constant());
        match (value_type, request.rate) {
            (ValueType::Velocity, Rate::Velocity) | (ValueType::Acceleration, Rate::Acceleration) => value.at(time.max(earliest)),
            (ValueType::Velocity, Rate::Acceleration) => derivative(Rate::Velocity, &|t| value.at(t)),
            (ValueType::Acceleration, Rate::Velocity) => {
                self.velocity_sum(terms, self.old_velocities, time) + integral(self.old_time, time, |t| value.at(t))
            }
            (ValueType::Absolute | ValueType::Relative, _) if has_constant_terms && value.is_constant() => 0.0,
            (_, Rate::Acceleration) if !has_constant_terms => {
                derivative(Rate::Acceleration, &|t| self.gap(constraint, t))
                    - 2.0 * derivative(Rate::Velocity, &|t| self.velocity_sum(terms, velocities, t))
            }
            (_, rate) => derivative(rate, &|t| self.gap(constraint, t)),
        }
    }
}
