//! Why the driver cannot reach a target.

use std::io;

use crate::bridge::call_error::CallError;
use crate::bridge::caller::LibraryError;
use crate::law::Failure;
use crate::tensor::Sym;

#[derive(Debug, thiserror::Error)]
pub(crate) enum DriverError {
    #[error(transparent)]
    Law(#[from] Failure),
    /// A replayed call of a host failed.
    #[error(transparent)]
    Call(#[from] CallError),
    #[error(transparent)]
    Library(#[from] LibraryError),
    #[error("cannot open the pipes: {0}")]
    OpenPipes(io::Error),
    #[error("the pipes failed: {0}")]
    Pipes(io::Error),
    #[error(
        "the stress asked for is beyond the material's strength, or past a limit load: {}{} stops near \
         {reached:.6e}, short of {target:.6e}; drive this component by strain",
        if *.is_nominal { 'P' } else { 's' },
        Sym::LABELS[*.component]
    )]
    BeyondStrength { component: usize, is_nominal: bool, reached: f64, target: f64 },
    /// The whole row meets a stop condition, but the bisection for it ends on a part that does not.
    #[error("the stop condition cannot be located within the row")]
    StopConditionLost,
}

impl DriverError {
    /// Whether the law blames the size of the step.
    pub(super) fn asks_for_smaller_step(&self) -> bool {
        match self {
            // These come from the conditions at the end of the step, which its last part has too.
            Self::Law(Failure::OutOfRange { .. } | Failure::PropertyUndefined) => false,
            Self::Law(failure) => failure.is_recoverable(),
            _ => false,
        }
    }
}
