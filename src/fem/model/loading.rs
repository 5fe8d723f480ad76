//! Loads, boundary conditions and other linear constraints.

use std::ops::Range;
use std::sync::Arc;

use super::{Amplitude, TimeSpan};
use crate::curve::Curve;
use crate::mesh::{Cell, QuadraturePoint};
use crate::tensor::Vec3;

/// A degree of freedom of a node. Fields 0 to 2 are the displacements, and 3 to 5 a rotation vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Dof {
    pub node: usize,
    pub field: usize,
}

/// A boundary condition or an equation: the sum of the terms equals the value. The degree of freedom of the first term
/// is the one that is eliminated, if it can be.
#[derive(Clone)]
pub(crate) struct LinearConstraint {
    pub terms: Vec<Term>,
    pub value: Amplitude,
    pub value_type: ValueType,
    /// The constraint holds in the increments that end after the start of this span, and not after its end.
    pub active_interval: TimeSpan,
    /// A tag for the deck reader, which may use it to total the reactions of a set.
    pub group: usize,
}

/// `coefficient` times the sum of the degree of freedom and `offset`.
#[derive(Clone)]
pub(crate) struct Term {
    pub dof: Dof,
    pub coefficient: Amplitude,
    pub offset: f64,
}

/// How the value of a constraint prescribes the sum of its terms.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ValueType {
    Absolute,
    /// The sum goes linearly from where it was at the start of the step to the value at its end.
    Ramped,
    /// In each increment, the sum changes as much as the value does.
    Relative,
    Velocity,
    Acceleration,
}

#[derive(Clone)]
pub(crate) struct RigidBody {
    pub reference: usize,
    /// The degrees of freedom of its rotation vector. A component that is None stays zero.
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
    /// A force; on a rotation, a moment about that fixed axis; on a temperature, a heat flux.
    Concentrated(Dof),
    /// Heat that enters a face or an element, per unit of its initial area or volume.
    Heat { cell: Cell, width: SectionScale, exchange: HeatExchange },
    /// A load on an edge, a face or an element.
    Distributed {
        cell: Cell,
        /// Turns the length or the area of the cell into the measure that the load is given per unit of.
        width: SectionScale,
        /// At finite strain, that measure is the current one.
        follows: bool,
        traction: Traction,
        /// Integration points to use in place of the shape's full rule.
        samples: Option<Arc<[QuadraturePoint]>>,
    },
}

/// A thickness, an area or a circumference.
#[derive(Clone, Copy)]
pub(crate) enum SectionScale {
    Constant(f64),
    /// The circumference 2πx of an axisymmetric model.
    Ring,
}

/// The force per unit measure and unit amplitude. The normal of a line lies in the xy plane.
#[derive(Clone)]
pub(crate) enum Traction {
    Fixed(Vec3),
    /// A traction that starts as this vector, and rotates with the first tangent and the normal.
    Follower(Vec3),
    /// A pressure, which acts against the outward normal.
    Pressure,
    /// A pressure of (`level` - x)·`up`. Where that is negative there is none, unless `is_unlimited`.
    Hydrostatic {
        level: Box<[Amplitude; 3]>,
        up: Box<[Amplitude; 3]>,
        is_unlimited: bool,
    },
    /// The radius vector from an axis, whose direction has unit length.
    Centrifugal {
        origin: Vec3,
        axis: Vec3,
    },
    /// The resistance of a fluid at rest. The curves give, as functions of the speed, the shear stress, the drag over
    /// `density` and the lift over `density`.
    Hydrodynamic {
        curves: Box<[Option<Curve>; 3]>,
        density: f64,
    },
}

/// The heat flux that enters, per unit amplitude.
#[derive(Clone)]
pub(crate) enum HeatExchange {
    Flux,
    /// A film condition: the sink temperature minus the surface temperature.
    Film(Amplitude),
    /// The same difference, of the fourth powers of the temperatures above absolute `zero`.
    Radiation {
        sink: Amplitude,
        zero: f64,
    },
}

impl SectionScale {
    pub fn at(self, point: Vec3) -> f64 {
        match self {
            Self::Constant(scale) => scale,
            Self::Ring => std::f64::consts::TAU * point.x,
        }
    }
}

impl Dof {
    /// The first of the three components of the rotation vector.
    pub const ROTATION: usize = 3;
    /// The thickness strain of a plane-stress element.
    pub const THICKNESS: usize = 6;
    pub const TEMPERATURE: usize = 7;
    /// The first of the two coefficients of the meshless function of the node.
    pub const PARAMETER: usize = 8;
    /// The rate of twist of a thin-walled beam.
    pub const WARPING: usize = 10;

    /// The rotation fields of a model of this dimension. A plane model rotates only about z.
    pub fn rotations(dimension: usize) -> Range<usize> {
        let first_axis = if dimension == 3 { 0 } else { 2 };
        Self::ROTATION + first_axis..Self::ROTATION + 3
    }
}

impl LinearConstraint {
    pub fn new(terms: impl IntoIterator<Item = (Dof, f64)>, value: Amplitude) -> Self {
        let terms = terms
            .into_iter()
            .map(|(dof, coefficient)| Term { dof, coefficient: coefficient.into(), offset: 0.0 })
            .collect();
        Self { terms, value, value_type: ValueType::Absolute, active_interval: TimeSpan::ALWAYS, group: 0 }
    }

    /// Whether it holds in the increment that ends at `time`, in a step that ends at `step_end`.
    pub fn is_active(&self, time: f64, step_end: f64) -> bool {
        let round_off = 1e-12 * step_end.abs();
        self.active_interval.start + round_off < time && time <= self.active_interval.end + round_off
    }
}
