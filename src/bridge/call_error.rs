//! Why a host's call gets no answer.

use crate::law::Failure;
use crate::material::{PrecisionLoss, PropsError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum CallError {
    #[error(transparent)]
    Step(#[from] Failure),
    #[error(transparent)]
    Props(#[from] PropsError),
    #[error("{0}; run Abaqus/Explicit with double=both")]
    SinglePrecision(PrecisionLoss),
    #[error("in single precision, {0}")]
    PropsInSinglePrecision(PropsError),
    #[error("too few state variables: this material needs {needed}, but NSTATV is {given}; set *DEPVAR to {cards}")]
    Depvar { needed: usize, given: usize, cards: usize },
    #[error(
        "elements with {0} direct and {1} shear components, {2} in all, are not supported; \
         use solids, plane or axisymmetric elements, shells, membranes, trusses or beams"
    )]
    Components(i32, i32, i32),
    #[error("this is a {0} law, and the element asks more of it; use elements of that kind, or a 3D law")]
    Dimension(&'static str),
    #[error(
        "the cards were exported with --orientation, but this element has none, since DROT turns; \
         give its section an *ORIENTATION, or export another material for it"
    )]
    NotOriented,
    #[error(
        "JSTEP says that this is a static perturbation, but it has several increments; \
         if the host passes a scalar KSTEP, export with --scalar-kstep"
    )]
    ScalarKstep,
    #[error(
        "with NLGEOM the material rotates, but DFGRD stays at the identity; \
         make the host pass DFGRD0 and DFGRD1, or turn NLGEOM off"
    )]
    NoGradient,
    #[error("a viscous law has no loss modulus for steady-state dynamics; use a transient step")]
    FrequencyDomain,
    #[error("a linear perturbation changes the temperature, and this material expands; heat it in a general step")]
    HeatedPerturbation,
    #[error("CalculiX gives no initial temperature, and this material expands; export it --to calculix")]
    NoInitialTemperature,
    #[error("with NLGEOM, CalculiX must call this material by a name that starts with @ABAQUSNL_; rename it")]
    NotCorotational,
    #[error(
        "a required argument is a null pointer; give it, or if the host is Kratos, use `hysteron export --to kratos`"
    )]
    NullArgument,
    #[error("an internal error stopped the update; please report it, with the material and the deck")]
    Panic,
    /// A message, with its cure.
    #[error("{0}")]
    Other(String),
}

impl CallError {
    pub fn is_recoverable(&self) -> bool {
        matches!(self, Self::Step(failure) if failure.is_recoverable())
    }
}
