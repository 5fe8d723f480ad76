//! The coefficient A of Norton's law, A q^n t^m, whose size hangs on n, m and the units by a hundred decades.

use super::problem::Problem;
use crate::law::{Definition, Value};

/// The exponents of the stress and of the time.
const POWERS: [&str; 2] = ["exponent", "time_exponent"];

/// A change of variable: the optimiser moves the creep rate at the scale of the tests, since A lies in a narrow valley.
pub(super) struct CreepReparametrisation {
    coefficient: usize,
    power: usize,
    base: f64,
}

impl CreepReparametrisation {
    /// A coefficient with bounds of its own is left as it is, so that they stay those of one coordinate.
    pub fn all(problem: &Problem<'_>) -> Vec<Self> {
        let unbounded = coefficients(problem).filter(|index| problem.free[*index].bounds == [0.0, f64::INFINITY]);
        let reparametrisations = |coefficient: usize| {
            POWERS.into_iter().zip(problem.scales.largest()).filter_map(move |(name, base)| {
                Some(Self { coefficient, power: sibling(problem, coefficient, name)?, base })
            })
        };
        unbounded.flat_map(reparametrisations).collect()
    }

    pub fn apply(&self, values: &mut [f64]) {
        values[self.coefficient] *= self.base.powf(values[self.power]);
    }

    pub fn undo(&self, values: &mut [f64]) {
        values[self.coefficient] /= self.base.powf(values[self.power]);
    }
}

/// Gives each that has no start the size at which the peak stress creeps by a part of the largest strain.
pub(super) fn start_coefficients(problem: &Problem<'_>, values: &mut [f64]) {
    for index in coefficients(problem).filter(|index| problem.free[*index].start.is_none()) {
        let [exponent, time_exponent] = POWERS.map(|name| {
            let drawn = sibling(problem, index, name).map(|at| values[at]);
            drawn.or_else(|| constant(&(problem.build)(values).ok()?.definition, name))
        });
        let (Some(exponent), [stress, time]) = (exponent, problem.scales.largest()) else { continue };
        let strain = problem.tests.iter().map(|test| test.largest_strain()).fold(0.0, f64::max);
        let size = 0.3 * strain / (stress.powf(exponent) * time.powf(1.0 + time_exponent.unwrap_or(0.0)));
        if size.is_normal() {
            values[index] = problem.free[index].clamp(size);
        }
    }
}

fn coefficients(problem: &Problem<'_>) -> impl Iterator<Item = usize> {
    (0..problem.free.len()).filter(|index| problem.free[*index].is_a_creep_coefficient())
}

/// Another free parameter of the same law.
fn sibling(problem: &Problem<'_>, coefficient: usize, name: &str) -> Option<usize> {
    let whole = problem.free[coefficient].name.replace("coefficient", name);
    problem.free.iter().position(|free| free.name == whole)
}

/// The constant `name` of the first Norton law in a material.
fn constant(law: &Definition, name: &str) -> Option<f64> {
    if law.declaration.name == "norton" {
        return if let Value::Number(number) = law.value(name) { Some(*number) } else { None };
    }
    law.values.iter().find_map(|value| match value {
        Value::Laws(laws) => laws.iter().find_map(|law| constant(law, name)),
        _ => None,
    })
}
