//! The kinds of analysis, with their settings.

use super::Dof;
use crate::fem::scheme::Scheme;

#[derive(Clone)]
pub(crate) enum Procedure {
    Static,
    /// The share of the span is a load factor, and the increments are lengths of arc.
    ArcLength(ArcLength),
    /// Statics, with each increment found by a damped fictitious motion.
    Relaxation(Relaxation),
    Dynamic(Dynamics),
    /// Of the state that the earlier stages left. It changes nothing, so the next stage starts where this one does.
    Modes(Modes),
    /// Its supports and its loads are thermal. The mechanical state waits.
    Heat(Heat),
}

#[derive(Clone, Copy)]
pub(crate) struct ArcLength {
    /// The stage ends at either of these.
    pub largest_factor: Option<f64>,
    pub farthest: Option<(Dof, f64)>,
}

#[derive(Clone)]
pub(crate) struct Dynamics {
    pub scheme: Scheme,
    pub mass: MassMatrix,
    /// Rayleigh's factors on mass and on stiffness, which are added to those of each section.
    pub damping: [f64; 2],
    pub bulk_viscosity: Option<BulkViscosity>,
    /// Otherwise the stage starts with no acceleration.
    pub starts_balanced: bool,
    /// The first acceleration is the mean one over this share of the first increment.
    pub smoothing: f64,
    /// Implicit: the increments follow an estimate of the error, and not only the effort of Newton's method.
    pub controls_error: bool,
    /// In place of the first, the smallest and the largest increment: shares of the critical step of central
    /// differences. An explicit scheme takes the largest, and follows the critical step as it changes.
    pub critical_shares: [Option<f64>; 3],
    /// Explicit: a step that is not stable is cut down to this share of the stable one. With None it is only warned of.
    pub stable_share: Option<f64>,
    pub relaxation_damping: Option<RelaxationDamping>,
    /// The θ/ξ scheme, at halves, keeps energy and momenta in springs, bars and solids.
    pub conserves_energy_and_momentum: bool,
}

/// How the mass of an element, or its heat capacity, goes to its nodes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MassMatrix {
    Consistent,
    /// Consistent, but summed at the element's own points.
    Sampled,
    /// The consistent diagonal, scaled to the total (Hinton, Rock and Zienkiewicz 1976).
    Lumped,
    Equal,
    /// Lumped in linear elements, and consistent in the others.
    ByDegree,
}

/// A pressure of ρ l (quadratic l D² - linear c D), where D is the rate of dilatation.
#[derive(Clone, Copy)]
pub(crate) struct BulkViscosity {
    pub linear: f64,
    pub quadratic: f64,
    /// Whether each of the two also resists expansion.
    pub in_expansion: [bool; 2],
}

/// What brings a motion to rest.
#[derive(Clone, Copy)]
pub(crate) struct RelaxationDamping {
    pub kinetic: Option<KineticDamping>,
    pub viscous: Option<CriticalDamping>,
    /// It is at rest when the tests that it has all pass; with none, a dynamic stage runs to its end.
    pub tests_residual: bool,
    pub stop_criterion: Option<StopCriterion>,
}

/// All velocities are zeroed once the kinetic energy has fallen `falls` times in a row, from the step `first` on.
#[derive(Clone, Copy)]
pub(crate) struct KineticDamping {
    pub first: usize,
    pub falls: usize,
}

/// In proportion to the mass, and critical for the frequency ω of the present motion. ω is for a unit of a step.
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

/// No node moves by more than `distance` in `count` steps in a row, from the step `first` on.
#[derive(Clone, Copy)]
pub(crate) struct StopCriterion {
    pub distance: f64,
    pub count: usize,
    pub first: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Relaxation {
    pub damping: RelaxationDamping,
    /// Each mass is half of this times a stiffness.
    pub lambda: f64,
    pub stiffness: Stiffness,
    pub mass_update: MassUpdate,
}

/// That from which a fictitious mass is made.
#[derive(Clone, Copy)]
pub(crate) enum Stiffness {
    /// The larger of these two factors times the diagonal, and times the sum of the moduli of the row.
    Matrix { factors: [f64; 2], is_isotropic: bool },
    /// l/4 times these factors on the bulk and shear moduli, the mean stress and half the von Mises stress.
    Elements { factors: [f64; 4], gathering: MassAveraging, is_per_size: bool },
}

/// How a node gathers the values of its elements.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MassAveraging {
    Sum,
    Largest,
    Mean,
}

/// When the fictitious masses are made anew, besides at the start of each increment.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MassUpdate {
    Never,
    /// After so many steps.
    Every(usize),
    AtPeaks {
        only_grows: bool,
    },
    /// When λ Δa/(2 Δx) exceeds this, for some unknown.
    NearInstability(f64),
}

#[derive(Clone, Copy)]
pub(crate) struct Modes {
    pub problem: Eigenproblem,
    /// The most that are wanted.
    pub count: usize,
    /// In small strain too, the stress of the base state stiffens or softens it.
    pub has_geometric_stiffness: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Eigenproblem {
    /// The range is in cycles for a unit of time. A mode has a unit of generalised mass, or of largest component.
    Frequency { mass: MassMatrix, range: [f64; 2], has_unit_mass: bool },
    /// The factor is on the change of the loads, the supports and the temperatures over the span, which is linear.
    /// Those of the least size are found, up to `largest`.
    Buckling { largest: f64, is_positive: bool },
}

#[derive(Clone, Copy)]
pub(crate) struct Heat {
    /// None for a steady state.
    pub capacity: Option<MassMatrix>,
    /// The most that a free temperature may change in an increment.
    pub largest_change: Option<f64>,
    /// The stage ends once no temperature changes faster than this.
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

    /// That of the inertia, if it has any.
    pub fn mass(&self) -> Option<MassMatrix> {
        match self {
            Self::Dynamic(Dynamics { mass, .. })
            | Self::Modes(Modes { problem: Eigenproblem::Frequency { mass, .. }, .. }) => Some(*mass),
            _ => None,
        }
    }
}

impl Dynamics {
    pub fn new(scheme: Scheme, mass: MassMatrix) -> Self {
        Self {
            scheme,
            mass,
            damping: [0.0; 2],
            bulk_viscosity: None,
            starts_balanced: true,
            smoothing: 1e-6,
            controls_error: false,
            critical_shares: [None; 3],
            stable_share: Some(0.9),
            relaxation_damping: None,
            conserves_energy_and_momentum: false,
        }
    }
}

impl Modes {
    pub const MOST: usize = 1000;
}

impl Default for Relaxation {
    /// Kinetic damping, with masses that keep it stable.
    fn default() -> Self {
        let kinetic = Some(KineticDamping { first: 1, falls: 1 });
        Self {
            damping: RelaxationDamping { kinetic, viscous: None, tests_residual: true, stop_criterion: None },
            lambda: 0.605,
            stiffness: Stiffness::Matrix { factors: [0.0, 1.0], is_isotropic: true },
            mass_update: MassUpdate::AtPeaks { only_grows: false },
        }
    }
}
