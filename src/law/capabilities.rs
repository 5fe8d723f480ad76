//! What callers must know about a law, besides its answers.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Capabilities {
    pub category: Category,
    pub space: Space,
    pub symmetry: Symmetry,
    /// The stress depends on the duration of a step.
    pub viscous: bool,
    /// Some of the stress is there only while the material flows.
    pub fluid: bool,
    /// The law has a plastic or creep strain, which locks a fully integrated element as incompressibility does.
    pub plastic_flow: bool,
    /// The tangent may be singular while the body still carries its load, as at the apex of a yield cone.
    pub singular_tangent: bool,
    /// The stress derives from an isotropic energy of F, with no state.
    pub isotropic_hyperelastic: bool,
    /// The law has no potential, so its energies need not add up to the work.
    pub nominal_energy: bool,
    /// The law was asked for an iteration matrix that is not its consistent tangent.
    pub inexact_tangent: bool,
    /// A stretch along the axes may give a shear stress.
    pub couples_normal_and_shear: bool,
    /// Some of it is somebody else's code, which PROPS cannot hold.
    pub external: bool,
    /// A server keeps its history, so only the last step can be taken again.
    pub remote_history: bool,
    pub needs_temperature: bool,
    /// The law reads the temperature at the start of a step too.
    pub needs_start_temperature: bool,
    pub needs_crystallinity: bool,
    pub needs_compressibility: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Category {
    Mechanical,
    Thermal,
    Crystallisation,
    Friction,
}

/// The components of the deformation that a law reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Space {
    Solid,
    PlaneStrain,
    PlaneStress,
    Bar,
}

/// When a tangent has the major symmetry, from the weakest case to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Symmetry {
    Never,
    /// At finite strain the tangent departs from symmetry by terms of the order of the stress.
    InSmallStrain,
    Always,
}

impl Capabilities {
    /// A mechanical 3D law with nothing special.
    pub const fn solid(symmetry: Symmetry) -> Self {
        Self {
            category: Category::Mechanical,
            space: Space::Solid,
            symmetry,
            viscous: false,
            fluid: false,
            plastic_flow: false,
            singular_tangent: false,
            isotropic_hyperelastic: false,
            nominal_energy: false,
            inexact_tangent: false,
            couples_normal_and_shear: false,
            external: false,
            remote_history: false,
            needs_temperature: false,
            needs_start_temperature: false,
            needs_crystallinity: false,
            needs_compressibility: false,
        }
    }

    /// The capabilities of a law that is made of this one and `other`.
    pub fn with(self, other: Self) -> Self {
        Self {
            symmetry: self.symmetry.min(other.symmetry),
            viscous: self.viscous || other.viscous,
            fluid: self.fluid || other.fluid,
            plastic_flow: self.plastic_flow || other.plastic_flow,
            singular_tangent: self.singular_tangent || other.singular_tangent,
            isotropic_hyperelastic: self.isotropic_hyperelastic && other.isotropic_hyperelastic,
            nominal_energy: self.nominal_energy || other.nominal_energy,
            inexact_tangent: self.inexact_tangent || other.inexact_tangent,
            couples_normal_and_shear: self.couples_normal_and_shear || other.couples_normal_and_shear,
            external: self.external || other.external,
            remote_history: self.remote_history || other.remote_history,
            needs_temperature: self.needs_temperature || other.needs_temperature,
            needs_start_temperature: self.needs_start_temperature || other.needs_start_temperature,
            needs_crystallinity: self.needs_crystallinity || other.needs_crystallinity,
            needs_compressibility: self.needs_compressibility || other.needs_compressibility,
            ..self
        }
    }
}

impl Category {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Mechanical => "mechanical law",
            Self::Thermal => "thermo-physical law",
            Self::Crystallisation => "law of crystallisation",
            Self::Friction => "law of friction",
        }
    }
}

impl Space {
    /// Whether the law reads the component ij, counted from 0.
    pub fn has(self, (i, j): (usize, usize)) -> bool {
        i.max(j)
            < match self {
                Self::Solid => 3,
                Self::PlaneStrain | Self::PlaneStress => 2,
                Self::Bar => 1,
            }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Solid => "3D",
            Self::PlaneStrain => "plane strain",
            Self::PlaneStress => "plane stress",
            Self::Bar => "1D",
        }
    }
}
