//! Masses, springs and dashpots, which have no volume.

use std::sync::Arc;

use super::Dof;
use crate::curve::Curve;
use crate::tensor::Vec3;

#[derive(Clone, Copy)]
pub(crate) struct PointMass {
    pub node: usize,
    pub mass: f64,
    /// Rayleigh's factor on it.
    pub damping: f64,
}

#[derive(Clone)]
pub(crate) struct DiscreteElement {
    pub ends: Ends,
    pub force: Force,
    /// Its force answers the rate of its elongation.
    pub is_dashpot: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Ends {
    /// Along the line between two nodes, which are apart.
    Axial([usize; 2]),
    /// The elongation is the first unknown, less the second if there is one.
    Dofs(Dof, Option<Dof>),
    /// It is the displacement of a node along a vector of unit length.
    Along(usize, Vec3),
}

#[derive(Clone)]
pub(crate) enum Force {
    Linear(f64),
    /// Of the elongation, or of its rate. It is piecewise linear.
    Table(Curve),
    /// It gives its slope too.
    Function(Arc<dyn Fn(f64) -> [f64; 2] + Send + Sync>),
}

impl Ends {
    /// The same node twice, for a link to the ground.
    pub fn nodes(&self) -> [usize; 2] {
        match *self {
            Self::Axial(nodes) => nodes,
            Self::Along(node, _) => [node; 2],
            Self::Dofs(first, second) => [first.node, second.unwrap_or(first).node],
        }
    }
}

impl Force {
    /// With its slope.
    pub fn at(&self, elongation: f64) -> [f64; 2] {
        match self {
            Self::Linear(slope) => [slope * elongation, *slope],
            Self::Table(curve) => [0, 1].map(|order| curve.slopes(elongation)[order]),
            Self::Function(function) => function(elongation),
        }
    }

    pub fn steepest(&self) -> f64 {
        match self {
            Self::Linear(slope) => slope.abs(),
            Self::Function(function) => function(0.0)[1].abs(),
            Self::Table(curve) => {
                let slope = |pair: &[[f64; 2]]| ((pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])).abs();
                curve.points().windows(2).map(slope).fold(0.0, f64::max)
            }
        }
    }

    /// Its integral from no elongation.
    pub fn energy(&self, elongation: f64) -> f64 {
        self.mean([0.0, elongation]) * elongation
    }

    /// Between two elongations.
    pub fn mean(&self, [from, to]: [f64; 2]) -> f64 {
        let [low, high] = [from.min(to), from.max(to)];
        let points = match self {
            _ if low == high => return self.at(low)[0],
            Self::Function(function) => return mean(&|at| function(at)[0], [low, high], &mut 2000),
            Self::Table(curve) => curve.points(),
            Self::Linear(_) => &[],
        };
        let ends = points.iter().map(|[x, _]| *x).filter(|x| low < *x && *x < high).chain([high]);
        let add = |(sum, from): (f64, f64), to: f64| (sum + (to - from) * self.at(0.5 * (from + to))[0], to);
        ends.fold((0.0, low), add).0 / (high - low)
    }
}

/// By Lobatto's rule of five points, which sees a kink near an end too. Halves are taken to round-off, or until the
/// `budget` of them is spent.
fn mean(function: &dyn Fn(f64) -> f64, [low, high]: [f64; 2], budget: &mut usize) -> f64 {
    let rule = |[low, high]: [f64; 2]| {
        let (middle, reach) = (0.5 * (low + high), (3.0_f64 / 28.0).sqrt() * (high - low));
        let values = [low, high, middle - reach, middle + reach, middle].map(function);
        [
            (9.0 * (values[0] + values[1]) + 49.0 * (values[2] + values[3]) + 64.0 * values[4]) / 180.0,
            values[0].abs() + values[1].abs(),
        ]
    };
    let halves = [[low, 0.5 * (low + high)], [0.5 * (low + high), high]];
    let ([coarse, size], fine) = (rule([low, high]), 0.5 * (rule(halves[0])[0] + rule(halves[1])[0]));
    if *budget == 0 || (fine - coarse).abs() <= 1e-12 * size || high - low <= 1e-9 * high.abs() || !fine.is_finite() {
        return fine;
    }
    *budget -= 1;
    0.5 * (mean(function, halves[0], budget) + mean(function, halves[1], budget))
}
