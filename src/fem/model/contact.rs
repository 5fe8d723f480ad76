//! Surfaces that may touch, and what happens when they do.

use std::sync::Arc;

use super::SectionScale;
use crate::mesh::Cell;
use crate::mesh::profile::Profile;
use crate::tensor::Vec3;

/// Its slave nodes stay out of its master.
pub(crate) struct ContactPair {
    pub name: String,
    pub nodes: Vec<usize>,
    /// Those of the slave. A node that is on none has a unit of area.
    pub faces: Vec<(Cell, SectionScale)>,
    pub master: Master,
    /// The gap is averaged over the faces, and not taken at the nodes.
    pub is_averaged: bool,
    /// On the master, in its initial shape, the first axis of friction is the projection of this.
    pub axis: Vec3,
}

pub(crate) enum Master {
    /// They face outwards.
    Facets(Vec<Cell>),
    /// The same, of the first degree, with a B-spline through their nodes in their place.
    Spline(Vec<Cell>),
    /// It moves with the rigid body at this place in the model.
    Profile(Profile, usize),
}

#[derive(Clone, Default)]
pub(crate) struct Interaction {
    pub pressure_overclosure: PressureOverclosure,
    pub friction: Option<Friction>,
}

#[derive(Clone, Default)]
pub(crate) enum PressureOverclosure {
    #[default]
    Hard,
    /// The overclosure at a pressure, and its derivative.
    Pressure(Arc<dyn Fn(f64) -> [f64; 2] + Send + Sync>),
    /// The force on a node for a unit of overclosure, at each facet of the master.
    Nodal(Arc<[f64]>),
}

#[derive(Clone)]
pub(crate) struct Friction {
    /// Of the speed of slip. If it is 0 at rest, nothing sticks.
    pub coefficient: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    /// Of that, along each axis.
    pub shares: [f64; 2],
    /// The axes of the ellipse that slip is normal to. Sliding is associated if they are the shares.
    pub potential: [f64; 2],
    pub elastic_slip: ElasticSlip,
}

/// How far a sticking contact gives.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ElasticSlip {
    Exact,
    /// The shear stress for a unit of slip; or the force on a node.
    Stiffness(f64),
    NodalStiffness(f64),
    /// As much as along the normal.
    AsNormal,
    /// By so much at the limit of friction.
    Slip(f64),
}

impl Master {
    pub fn facets(&self) -> &[Cell] {
        match self {
            Self::Facets(facets) | Self::Spline(facets) => facets,
            Self::Profile(..) => &[],
        }
    }
}

impl ContactPair {
    /// Whether a surface may touch itself.
    pub fn is_self_contact(&self) -> bool {
        let faces: std::collections::HashSet<_> = self.faces.iter().map(|(face, _)| face.key()).collect();
        self.master.facets().iter().any(|facet| faces.contains(&facet.key()))
    }
}

impl Interaction {
    pub fn is_hard(&self) -> bool {
        matches!(self.pressure_overclosure, PressureOverclosure::Hard)
    }

    /// The gap at which the pressure starts.
    pub fn clearance(&self) -> f64 {
        if let PressureOverclosure::Pressure(law) = &self.pressure_overclosure { -law(0.0)[0] } else { 0.0 }
    }
}

impl PressureOverclosure {
    pub fn linear(stiffness: f64) -> Self {
        Self::Pressure(Arc::new(move |pressure| [pressure / stiffness, stiffness.recip()]))
    }
}

impl Friction {
    /// A greater coefficient does not let go any later, and would spoil the digits of the pressure.
    pub const ROUGH: f64 = 1e3;

    pub fn isotropic(coefficient: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            coefficient: Arc::new(coefficient),
            shares: [1.0; 2],
            potential: [1.0; 2],
            elastic_slip: ElasticSlip::Exact,
        }
    }
}
