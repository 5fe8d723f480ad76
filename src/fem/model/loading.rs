//! Loads and constraints.

use std::sync::Arc;

use super::Amplitude;
use crate::curve::Curve;
use crate::mesh::{Cell, QuadraturePoint};
use crate::tensor::Vec3;

/// One unknown of a node. Fields 0 to 2 are displacements, and 3 to 5 a rotation vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Dof {
    pub node: usize,
    pub field: usize,
}

/// The sum of its terms is its value. The first is eliminated, if it can be.
#[derive(Clone)]
pub(crate) struct LinearConstraint {
    pub terms: Vec<Term>,
    pub value: Amplitude,
    pub value_type: ValueType,
    /// It holds for the increments that end after the first time, and not after the second.
    pub active_interval: [f64; 2],
    /// For a reader's own use, such as to total the reactions of a set.
    pub group: usize,
}

/// `coefficient` times the sum of the unknown and `offset`.
#[derive(Clone)]
pub(crate) struct Term {
    pub dof: Dof,
    pub coefficient: Amplitude,
    pub offset: f64,
}

/// What the value of a condition is counted from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ValueType {
    Absolute,
    /// It is reached at the end of the stage, in a straight line from where the sum stood at its start.
    Ramped,
    /// In each increment, the sum changes as much as the value does.
    Relative,
    /// The value is the rate of the sum.
    Velocity,
    Acceleration,
}

#[derive(Clone)]
pub(crate) struct RigidBody {
    pub reference: usize,
    /// The components of its rotation vector. One that is None stays zero.
    pub rotations: [Option<Dof>; 3],
    pub nodes: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Load {
    pub load_type: LoadType,
    pub amplitude: Amplitude,
}

#[derive(Clone)]
pub(crate) enum LoadType {
    /// On one unknown. On a rotation, it is a moment about that fixed axis; on a temperature, a power.
    Concentrated(Dof),
    /// Into a side or an element, for a unit of its initial measure.
    Heat { cell: Cell, width: SectionScale, exchange: HeatExchange },
    Distributed {
        cell: Cell,
        /// What turns the length or the area of the cell into the measure that the load is given for.
        width: SectionScale,
        /// At finite strain that measure is the current one.
        follows: bool,
        traction: Traction,
        /// In place of those of an exact rule.
        samples: Option<Arc<[QuadraturePoint]>>,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum SectionScale {
    Constant(f64),
    /// 2 pi x.
    Ring,
}

/// The force on a unit of measure, for a unit of amplitude. The normal of a line is that in the xy plane.
#[derive(Clone)]
pub(crate) enum Traction {
    Fixed(Vec3),
    /// This at first, and then turning with the first tangent and the normal.
    Follower(Vec3),
    /// Against the outward normal.
    Pressure,
    /// A pressure of (`level` - x)·`up`; where that is negative, none unless `is_unlimited`.
    Hydrostatic {
        level: Box<[Amplitude; 3]>,
        up: Box<[Amplitude; 3]>,
        is_unlimited: bool,
    },
    /// The vector from an axis, whose direction has unit length.
    Centrifugal {
        origin: Vec3,
        axis: Vec3,
    },
    /// Of a fluid at rest: the shear stress, and the drag and the lift over `density`, as curves of the speed.
    Hydrodynamic {
        curves: Box<[Option<Curve>; 3]>,
        density: f64,
    },
}

/// The power that enters, for a unit of amplitude.
#[derive(Clone)]
pub(crate) enum HeatExchange {
    Flux,
    /// The temperature of the sink, less that of the surface.
    Film(Amplitude),
    /// The same difference, of the fourth powers of the temperatures above `zero`.
    Radiation {
        sink: Amplitude,
        zero: f64,
    },
}

impl SectionScale {
    pub fn at(self, point: Vec3) -> f64 {
        match self {
            Self::Constant(width) => width,
            Self::Ring => std::f64::consts::TAU * point.x,
        }
    }
}

impl Dof {
    /// The strain of a thickness.
    pub const THICKNESS: usize = 6;
    pub const TEMPERATURE: usize = 7;
    /// The first of the two factors on the meshless function of the node.
    pub const PARAMETER: usize = 8;
    /// The rate of twist of a thin-walled beam.
    pub const WARPING: usize = 10;
}

impl LinearConstraint {
    pub fn new(terms: impl IntoIterator<Item = (Dof, f64)>, value: Amplitude) -> Self {
        let terms = terms
            .into_iter()
            .map(|(dof, coefficient)| Term { dof, coefficient: coefficient.into(), offset: 0.0 })
            .collect();
        Self {
            terms,
            value,
            value_type: ValueType::Absolute,
            active_interval: [f64::NEG_INFINITY, f64::INFINITY],
            group: 0,
        }
    }

    /// For the increment that ends at `time`, in a stage that ends at `end`.
    pub fn is_active(&self, time: f64, end: f64) -> bool {
        let slack = 1e-12 * end.abs();
        self.active_interval[0] + slack < time && time <= self.active_interval[1] + slack
    }
}
