//! Contact pairs, and their normal and tangential behaviour.

use std::collections::HashSet;
use std::sync::Arc;

use super::SectionScale;
use crate::mesh::Cell;
use crate::mesh::profile::Profile;
use crate::tensor::Vec3;

/// A slave surface whose nodes may not penetrate a master surface.
pub(crate) struct ContactPair {
    pub name: String,
    /// The slave nodes.
    pub nodes: Vec<usize>,
    /// The slave faces. A node that is on none has a unit area.
    pub faces: Vec<(Cell, SectionScale)>,
    pub master: Master,
    /// Surface-to-surface contact: the gap is averaged over the slave faces, and not taken at the nodes.
    pub is_averaged: bool,
    /// The first slip direction is the projection of this vector on the master, in its initial shape.
    pub axis: Vec3,
}

pub(crate) enum Master {
    /// Element faces, whose normals point outwards.
    Facets(Vec<Cell>),
    /// Linear faces, smoothed by a B-spline through their nodes.
    Spline(Vec<Cell>),
    /// An analytical rigid surface, and the index of the rigid body that carries it.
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
    /// Gives the overclosure at a pressure, and its derivative.
    Pressure(Arc<dyn Fn(f64) -> [f64; 2] + Send + Sync>),
    /// For each master facet, the force on a node per unit overclosure.
    Nodal(Arc<[f64]>),
}

#[derive(Clone)]
pub(crate) struct Friction {
    /// The friction coefficient, as a function of the slip rate. If it is 0 at rest, nothing sticks.
    pub coefficient: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    /// The factor on the coefficient in each slip direction.
    pub shares: [f64; 2],
    /// The semi-axes of the slip potential, an ellipse. The slip rule is associated if they equal the shares.
    pub potential: [f64; 2],
    pub elastic_slip: ElasticSlip,
}

/// How far a sticking contact may slip elastically.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ElasticSlip {
    Exact,
    /// The shear stress per unit slip.
    Stiffness(f64),
    /// The force on a node per unit slip.
    NodalStiffness(f64),
    /// The tangential stiffness equals the normal one.
    AsNormal,
    /// The elastic slip at the friction limit.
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
    pub fn is_self_contact(&self) -> bool {
        let faces: HashSet<_> = self.faces.iter().map(|(face, _)| face.key()).collect();
        self.master.facets().iter().any(|facet| faces.contains(&facet.key()))
    }
}

impl Interaction {
    pub fn is_hard(&self) -> bool {
        matches!(self.pressure_overclosure, PressureOverclosure::Hard)
    }

    /// The gap at which the contact pressure starts.
    pub fn clearance(&self) -> f64 {
        let PressureOverclosure::Pressure(law) = &self.pressure_overclosure else { return 0.0 };
        let [overclosure, _] = law(0.0);
        -overclosure
    }
}

impl PressureOverclosure {
    pub fn linear(stiffness: f64) -> Self {
        Self::Pressure(Arc::new(move |pressure| [pressure / stiffness, stiffness.recip()]))
    }
}

impl Friction {
    /// The coefficient of rough contact. A greater one would stick no better, and would cost the pressure its digits.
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
