//! Point masses, springs and dashpots.

use std::sync::Arc;

use super::Dof;
use crate::curve::Curve;
use crate::tensor::Vec3;

/// The most intervals that the adaptive quadrature of a force law may halve.
const MAX_SUBDIVISIONS: usize = 2000;

#[derive(Clone, Copy)]
pub(crate) struct PointMass {
    pub node: usize,
    pub mass: f64,
    /// The factor α of mass-proportional damping.
    pub damping: f64,
}

/// A spring or a dashpot.
#[derive(Clone)]
pub(crate) struct DiscreteElement {
    pub ends: Connection,
    pub force: ForceLaw,
    /// The force depends on the rate of elongation, and not on the elongation.
    pub is_dashpot: bool,
}

/// What the elongation of a spring or a dashpot is measured between.
#[derive(Clone, Copy)]
pub(crate) enum Connection {
    /// Along the line between two distinct nodes.
    Axial([usize; 2]),
    /// The first degree of freedom, minus the second if there is one.
    Dofs(Dof, Option<Dof>),
    /// The displacement of a node along a unit vector.
    Along(usize, Vec3),
}

/// The force, as a function of the elongation or of its rate.
#[derive(Clone)]
pub(crate) enum ForceLaw {
    Linear(f64),
    /// A piecewise linear curve.
    Table(Curve),
    /// A function that gives the force and its derivative.
    Function(Arc<dyn Fn(f64) -> [f64; 2] + Send + Sync>),
}

impl Connection {
    /// The two end nodes. An element to the ground gives its node twice.
    pub fn nodes(&self) -> [usize; 2] {
        match *self {
            Self::Axial(nodes) => nodes,
            Self::Along(node, _) => [node; 2],
            Self::Dofs(first, second) => [first.node, second.unwrap_or(first).node],
        }
    }
}

impl ForceLaw {
    pub fn force(&self, elongation: f64) -> f64 {
        self.force_and_stiffness(elongation).0
    }

    pub fn force_and_stiffness(&self, elongation: f64) -> (f64, f64) {
        match self {
            Self::Linear(stiffness) => (stiffness * elongation, *stiffness),
            Self::Table(curve) => {
                let [force, stiffness, ..] = curve.slopes(elongation);
                (force, stiffness)
            }
            Self::Function(function) => function(elongation).into(),
        }
    }

    /// The largest stiffness of a table, or the initial stiffness of another law.
    pub fn max_stiffness(&self) -> f64 {
        let Self::Table(curve) = self else { return self.force_and_stiffness(0.0).1.abs() };
        let mut largest = 0.0_f64;
        for segment in curve.points().windows(2) {
            let ([x0, y0], [x1, y1]) = (segment[0], segment[1]);
            largest = largest.max(((y1 - y0) / (x1 - x0)).abs());
        }
        largest
    }

    /// The integral of the force from zero elongation.
    pub fn energy(&self, elongation: f64) -> f64 {
        self.mean_force(0.0, elongation) * elongation
    }

    /// The mean of the force between two elongations.
    pub fn mean_force(&self, from: f64, to: f64) -> f64 {
        let (low, high) = (from.min(to), from.max(to));
        if low == high {
            return self.force(low);
        }
        let kinks = match self {
            Self::Function(_) => return adaptive_mean(&|x| self.force(x), low, high, &mut { MAX_SUBDIVISIONS }),
            Self::Table(curve) => curve.points(),
            Self::Linear(_) => &[],
        };
        // The midpoint rule is exact between kinks.
        let mut integral = 0.0;
        let mut start = low;
        for end in kinks.iter().map(|[x, _]| *x).filter(|x| low < *x && *x < high).chain([high]) {
            integral += (end - start) * self.force(0.5 * (start + end));
            start = end;
        }
        integral / (high - low)
    }
}

/// The mean of a function by Lobatto's five-point rule, which also sees a kink near an end.
fn lobatto_mean(function: &dyn Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    let middle = 0.5 * (low + high);
    let offset = (3.0_f64 / 28.0).sqrt() * (high - low);
    let ends = function(low) + function(high);
    let inner = function(middle - offset) + function(middle + offset);
    (9.0 * ends + 49.0 * inner + 64.0 * function(middle)) / 180.0
}

/// Halves the interval until the mean is found to round-off, or until the `budget` of subdivisions is spent.
fn adaptive_mean(function: &dyn Fn(f64) -> f64, low: f64, high: f64, budget: &mut usize) -> f64 {
    let middle = 0.5 * (low + high);
    let coarse = lobatto_mean(function, low, high);
    let fine = 0.5 * (lobatto_mean(function, low, middle) + lobatto_mean(function, middle, high));
    let is_accurate = (fine - coarse).abs() <= 1e-12 * (function(low).abs() + function(high).abs());
    if *budget == 0 || is_accurate || high - low <= 1e-9 * high.abs() || !fine.is_finite() {
        return fine;
    }
    *budget -= 1;
    0.5 * (adaptive_mean(function, low, middle, budget) + adaptive_mean(function, middle, high, budget))
}
