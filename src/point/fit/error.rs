//! Why a trial of a fit, or the whole fit, cannot be run.

use crate::point::DriverError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum FitError {
    /// The trial values do not make a valid material.
    #[error(transparent)]
    Material(Box<dyn std::error::Error + Send + Sync>),
    /// The material cannot take the initial state of a test.
    #[error(transparent)]
    Start(DriverError),
    /// `row` counts from 1.
    #[error("row {row} of {test}: {cause}")]
    Row { row: usize, test: String, cause: DriverError },
    #[error("the stresses overflow")]
    Overflow,
    #[error("the fit was interrupted")]
    Interrupted,
    #[error("no start has a finite misfit")]
    NoStart,
}
