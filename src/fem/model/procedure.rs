//! The analysis procedures, with their settings.

use super::{Dof, Rayleigh};
use crate::fem::scheme::Scheme;

#[derive(Clone)]
pub(crate) enum Procedure {
    Static,
    /// The Riks method. The fraction of the step is a load factor, and the increments are arc lengths.
    ArcLength(ArcLength),
    /// Statics by dynamic relaxation: a damped fictitious motion finds each increment.
    Relaxation(Relaxation),
    Dynamic(Dynamics),
    /// An eigenproblem about the state that the earlier steps left. It changes nothing, so the next step starts where this
    /// one does.
    Modes(Modes),
    /// Heat transfer. The boundary conditions and the loads are thermal, and the mechanical state waits.
    Heat(Heat),
}

#[derive(Clone, Copy)]
pub(crate) struct ArcLength {
    /// The step ends at this load factor.
    pub largest_factor: Option<f64>,
    /// The step ends when this degree of freedom reaches this value.
    pub farthest: Option<(Dof, f64)>,
}

#[derive(Clone)]
pub(crate) struct Dynamics {
    pub scheme: Scheme,
    pub mass: MassMatrix,
    /// Damping that is added to that of each section.
    pub damping: Rayleigh,
    pub bulk_viscosity: Option<BulkViscosity>,
    /// The step starts with the accelerations that balance the forces. Otherwise it starts with none.
    pub starts_balanced: bool,
    /// The initial acceleration is the mean one over this fraction of the first increment.
    pub smoothing: f64,
    /// Implicit only: the increments follow an error estimate, and not only the number of Newton iterations.
    pub controls_error: bool,
    pub critical_fractions: CriticalFractions,
    /// Explicit only: an unstable increment is cut to this fraction of the stable one. With None there is only a warning.
    pub stable_share: Option<f64>,
    pub relaxation_damping: Option<RelaxationDamping>,
    /// The energy-momentum scheme: the θ/ξ scheme at θ = ξ = 1/2 conserves both in springs, trusses and solids.
    pub conserves_energy_and_momentum: bool,
}

/// Time increments that are given as fractions of the critical increment of central differences, in place of those of the
/// step. An explicit scheme takes the maximum, and follows the critical increment as it changes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct CriticalFractions {
    pub initial: Option<f64>,
    pub minimum: Option<f64>,
    pub maximum: Option<f64>,
}

/// How the mass of an element, or its heat capacity, is distributed to its nodes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MassMatrix {
    Consistent,
    /// Consistent, but integrated at the element's own integration points.
    Sampled,
    /// The diagonal of the consistent matrix, scaled to the total mass (Hinton, Rock and Zienkiewicz 1976).
    Lumped,
    /// The same share for each node.
    Equal,
    /// Row sums in linear elements, and consistent in the others.
    ByDegree,
}

/// A pressure of ρ l (quadratic l D² - linear c D), where D is the volumetric strain rate, l the element's length and c
/// the wave speed. Both terms always resist compression.
#[derive(Clone, Copy)]
pub(crate) struct BulkViscosity {
    pub linear: f64,
    pub quadratic: f64,
    pub linear_in_expansion: bool,
    pub quadratic_in_expansion: bool,
}

/// The damping that brings a motion to rest, and the tests that it is at rest. All the tests that are given must pass.
/// With no test, a dynamic step runs to its end.
#[derive(Clone, Copy)]
pub(crate) struct RelaxationDamping {
    pub kinetic: Option<KineticDamping>,
    pub viscous: Option<CriticalDamping>,
    pub tests_residual: bool,
    pub stop_criterion: Option<StopCriterion>,
}

/// All velocities are zeroed once the kinetic energy has fallen `falls` times in a row, from the iteration `first` on.
#[derive(Clone, Copy)]
pub(crate) struct KineticDamping {
    pub first: usize,
    pub falls: usize,
}

/// Mass-proportional damping that is critical for the frequency ω of the present motion, with a time increment of 1.
#[derive(Clone, Copy)]
pub(crate) struct CriticalDamping {
    pub formula: CriticalFormula,
    /// The greatest ω/2.
    pub ceiling: f64,
}

#[derive(Clone, Copy)]
pub(crate) enum CriticalFormula {
    /// 2ω.
    Plain,
    /// ω √(4 - ω²).
    Discrete,
    /// 2 √(ω/(1 + ω)).
    Bounded,
}

/// No node moves by more than `distance` in `count` iterations in a row, from the iteration `first` on.
#[derive(Clone, Copy)]
pub(crate) struct StopCriterion {
    pub distance: f64,
    pub count: usize,
    pub first: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Relaxation {
    pub damping: RelaxationDamping,
    /// Each fictitious mass is λ/2 times a stiffness.
    pub lambda: f64,
    pub stiffness: NodalStiffness,
    pub mass_update: MassUpdate,
}

/// The stiffness from which a fictitious mass is made.
#[derive(Clone, Copy)]
pub(crate) enum NodalStiffness {
    /// The larger of `diagonal` times the diagonal entry of the stiffness matrix, and `row_sum` times the sum of the
    /// magnitudes in its row. If `is_isotropic`, all the displacements of a node get the largest of theirs.
    Matrix { diagonal: f64, row_sum: f64, is_isotropic: bool },
    /// An estimate for each element. If `is_per_size`, it is divided by the node's share of the elements' sizes.
    Elements { factors: StiffnessFactors, averaging: MassAveraging, is_per_size: bool },
}

/// An element of length l has the stiffness l/4 times the sum of these factors on the bulk modulus, the shear modulus, the
/// mean stress and half the von Mises stress.
#[derive(Clone, Copy)]
pub(crate) struct StiffnessFactors {
    pub bulk: f64,
    pub shear: f64,
    pub mean_stress: f64,
    pub mises: f64,
}

/// How a node combines the stiffnesses of its elements.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MassAveraging {
    Sum,
    Largest,
    Mean,
}

/// When the fictitious masses are updated, besides at the start of each increment.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MassUpdate {
    Never,
    /// After so many iterations.
    Every(usize),
    /// At each peak of the kinetic energy.
    AtPeaks {
        only_grows: bool,
    },
    /// When λ Δa/(2 Δx) exceeds this bound at some degree of freedom.
    NearInstability(f64),
}

#[derive(Clone, Copy)]
pub(crate) struct Modes {
    pub problem: Eigenproblem,
    /// The number of modes that are wanted.
    pub count: usize,
    /// The stress of the base state stiffens or softens the model, even in small strain.
    pub has_geometric_stiffness: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Eigenproblem {
    /// Natural frequencies within `range`, in cycles per unit time. A mode shape is normalised to a unit generalised mass,
    /// or else to a unit largest displacement.
    Frequency { mass: MassMatrix, range: [f64; 2], has_unit_mass: bool },
    /// Buckling factors on the change of the loads, boundary conditions and temperatures over the step, which is linear.
    /// The factors of least magnitude are found, up to `largest`.
    Buckling { largest: f64, is_positive: bool },
}

#[derive(Clone, Copy)]
pub(crate) struct Heat {
    /// The form of the heat capacity matrix. None for a steady state.
    pub capacity: Option<MassMatrix>,
    /// The most that a free temperature may change in an increment.
    pub largest_change: Option<f64>,
    /// The step ends once no temperature changes faster than this.
    pub steady_rate: Option<f64>,
}

impl Procedure {
    pub fn dynamics(&self) -> Option<&Dynamics> {
        if let Self::Dynamic(dynamics) = self { Some(dynamics) } else { None }
    }

    pub fn is_arc_length(&self) -> bool {
        matches!(self, Self::ArcLength(_))
    }

    pub fn is_thermal(&self) -> bool {
        matches!(self, Self::Heat(_))
    }

    pub fn is_explicit(&self) -> bool {
        self.dynamics().is_some_and(|dynamics| dynamics.scheme.is_explicit())
    }

    pub fn conserves_energy_and_momentum(&self) -> bool {
        self.dynamics().is_some_and(|dynamics| dynamics.conserves_energy_and_momentum)
    }

    /// The form of the mass matrix, if the procedure has inertia.
    pub fn mass(&self) -> Option<MassMatrix> {
        match self {
            Self::Dynamic(Dynamics { mass, .. })
            | Self::Modes(Modes { problem: Eigenproblem::Frequency { mass, .. }, .. }) => Some(*mass),
            _ => None,
        }
    }

    /// The form of the heat capacity matrix, if the procedure is transient heat transfer.
    pub fn heat_capacity(&self) -> Option<MassMatrix> {
        if let Self::Heat(heat) = self { heat.capacity } else { None }
    }
}

impl Dynamics {
    pub fn new(scheme: Scheme, mass: MassMatrix) -> Self {
        Self {
            scheme,
            mass,
            damping: Rayleigh::default(),
            bulk_viscosity: None,
            starts_balanced: true,
            smoothing: 1e-6,
            controls_error: false,
            critical_fractions: CriticalFractions::default(),
            stable_share: Some(0.9),
            relaxation_damping: None,
            conserves_energy_and_momentum: false,
        }
    }

    /// Whether some time increment is given as a fraction of the critical one.
    pub fn needs_critical_increment(&self) -> bool {
        self.critical_fractions != CriticalFractions::default()
    }
}

impl Modes {
    pub const MOST: usize = 1000;
}

impl Default for Relaxation {
    /// Kinetic damping, with masses that keep the motion stable.
    fn default() -> Self {
        let kinetic = Some(KineticDamping { first: 1, falls: 1 });
        Self {
            damping: RelaxationDamping { kinetic, viscous: None, tests_residual: true, stop_criterion: None },
            lambda: 0.605,
            stiffness: NodalStiffness::Matrix { diagonal: 0.0, row_sum: 1.0, is_isotropic: true },
            mass_update: MassUpdate::AtPeaks { only_grows: false },
        }
    }
}
