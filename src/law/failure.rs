//! Why an update can fail. Nothing here allocates.

/// Why a material could not take a step. The old state is never touched.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[doc(alias = "MaterialError")]
pub enum Failure {
    /// det F, which is held here, is not positive.
    #[error("det F = {0} is not positive: the material is turned inside out; take a smaller step")]
    Inverted(f64),
    /// The strain or F holds a NaN or an infinity.
    #[error("the strain is not a finite number; take a smaller step")]
    StrainNotFinite,
    /// The duration, which is held here, is negative or not finite.
    #[error("the time step is {0}; it must be a finite number, zero or more")]
    BadDuration(f64),
    /// Non-finite output: the stress, the state or the tangent came out as NaN or infinite.
    #[error("the stress is not a finite number: the strain is beyond what the law can describe; take a smaller step")]
    Overflow,
    /// A state slice has the wrong length.
    #[error("the material needs {needed} state variables, but was given {given}")]
    #[non_exhaustive]
    StateLength {
        /// The length that the material needs.
        needed: usize,
        /// The length that it was given.
        given: usize,
    },
    /// The old state cannot have come from this material.
    #[error("the state variables were not written by this material; start them at zero")]
    CorruptState,
    /// A parameter is a curve of temperature, and the step has no temperature.
    #[error("the material depends on temperature, but none was given; give one, or make its parameters constant")]
    NoTemperature,
    /// A curve of temperature gave a value that the law cannot use.
    #[error(
        "at temperature {temperature}, `{parameter}` leaves its valid range; extend its curve to cover that temperature"
    )]
    #[non_exhaustive]
    OutOfRange {
        /// The name of the parameter.
        parameter: &'static str,
        /// The temperature at the end of the step.
        temperature: f64,
    },
    /// The law reads a crystallinity, and the step has none.
    #[error(
        "the material depends on crystallinity, but none was given; give it as a column or as field variable 1, \
         or compute it with the law `thermo-mechanical`"
    )]
    NoCrystallinity,
    /// The law takes its bulk modulus from a thermo-physical law, and has none.
    #[error("the material has no bulk modulus; give `bulk`, or pair it with the thermo-physical law `tait`")]
    NoCompressibility,
    /// The law gives physical properties, and no stress.
    #[error("this law gives physical properties, not a stress; choose a mechanical one")]
    NotMechanical,
    /// A thermo-physical or friction law has no value at this temperature, pressure or speed.
    #[error(
        "a physical property has no value at this temperature, pressure or speed; check its constants and their units"
    )]
    PropertyUndefined,
    /// The equations inside the law could not be solved.
    #[error("the law's own iterations did not converge; take a smaller step")]
    NoConvergence,
    /// A clay whose stiffness is proportional to its pressure has no pressure.
    #[error("the clay has no stiffness without a pressure; give an initial stress, or a positive `tensile_limit`")]
    Unconfined,
    /// The host starts from a stress, and the law has no way to hold one.
    #[error("the law `{law}` cannot take an initial stress; remove it, or use an elastic, plastic or soil law")]
    #[non_exhaustive]
    InitialStressUnsupported {
        /// The name of the law.
        law: &'static str,
    },
    /// The host starts from a stress beyond the strength of the material.
    #[error("the initial stress lies outside the yield surface; correct the stress or the strength")]
    InitialStressInadmissible,
    /// The host brings a stress that the state does not give, and the law cannot take up the difference.
    #[error(
        "the incoming stress is not that of the state variables, as when an import resets the deformation gradient; \
         keep the reference configuration (UPDATE=NO), or import neither the stress nor the state"
    )]
    StressMismatch,
    /// An external UMAT or server failed.
    #[error("{message}")]
    #[non_exhaustive]
    Outside {
        /// The cause and the cure.
        message: &'static str,
        /// Whether it asked for a smaller step.
        is_recoverable: bool,
        #[doc(hidden)]
        fault: Option<ProcessFault>,
    },
}

/// How the process of a user's UMAT ended, where that points to a cause. Not part of the library's interface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProcessFault {
    Hang,
    MissingRoutine,
    Crash,
}

impl Failure {
    /// Whether a smaller step may succeed.
    pub fn is_recoverable(&self) -> bool {
        matches!(
            self,
            Self::Inverted(_)
                | Self::StrainNotFinite
                | Self::Overflow
                | Self::NoConvergence
                | Self::PropertyUndefined
                | Self::OutOfRange { .. }
                | Self::Outside { is_recoverable: true, .. }
        )
    }
}

/// Parameters that are each within bounds, but do not go together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    /// The one to point at.
    pub parameter: &'static str,
    pub cause: &'static str,
    pub cure: &'static str,
}
