//! Why a path of the check cannot go on, and the likely cause of each failure.

use super::Finding;
use crate::bridge::call_error::CallError;
use crate::bridge::user_umat::ProcessError;
use crate::law::{Failure, ProcessFault};

/// The message is the evidence of the finding.
#[derive(Debug, thiserror::Error)]
pub(super) enum PathError {
    /// A crash, a hang or a stop.
    #[error("{evidence}")]
    Fatal {
        evidence: String,
        fault: Option<ProcessFault>,
        /// Whether it came along a loading path, and not in a single call from the virgin state or a pause.
        is_on_path: bool,
    },
    /// The UMAT asks for a smaller step.
    #[error("no step is small enough: {0}")]
    CutBack(String),
    #[error("{evidence}")]
    NotFinite { evidence: String, cause: &'static str },
    /// The UMAT takes its arguments for REAL*4.
    #[error("it writes only the first half of the bytes of STRESS and DDSDDE")]
    SinglePrecision,
}

impl From<CallError> for PathError {
    fn from(error: CallError) -> Self {
        if error.is_recoverable() {
            return Self::CutBack(error.to_string());
        }
        // A user's UMAT may be a part of one of our laws.
        let fault = if let CallError::Step(Failure::Outside { fault, .. }) = error { fault } else { None };
        Self::Fatal { evidence: error.to_string(), fault, is_on_path: false }
    }
}

impl From<ProcessError> for PathError {
    fn from(error: ProcessError) -> Self {
        Self::Fatal { evidence: error.to_string(), fault: error.fault(), is_on_path: false }
    }
}

impl PathError {
    /// Adds to the evidence where the call was made.
    pub fn at(mut self, place: &str) -> Self {
        if let Self::Fatal { evidence, .. } | Self::NotFinite { evidence, .. } = &mut self {
            *evidence = format!("{evidence}, {place}");
        }
        self
    }

    /// As [`at`](Self::at), for a place on a loading path.
    pub fn on_path(mut self, place: &str) -> Self {
        if let Self::Fatal { is_on_path, .. } = &mut self {
            *is_on_path = true;
        }
        self.at(place)
    }

    pub fn finding(&self) -> Finding {
        Finding::fault(self.to_string(), self.likely_cause())
    }

    fn likely_cause(&self) -> &'static str {
        match self {
            Self::Fatal { fault: Some(ProcessFault::Hang), .. } => "an iteration has no limit on its count",
            Self::Fatal { fault: Some(ProcessFault::MissingRoutine), .. } => {
                "a file or a library is missing; add it with --fflags, as in -llapack"
            }
            Self::Fatal { fault: Some(ProcessFault::Crash), .. } => {
                "an index is out of bounds, or a routine is called with the wrong arguments"
            }
            Self::Fatal { fault: None, is_on_path: true, .. } => {
                "the strain is beyond its range, as past the locking of a rubber: give a smaller --amplitude; \
                 or it wants a --pressure; or its iterations fail, and should set PNEWDT"
            }
            Self::Fatal { fault: None, is_on_path: false, .. } => {
                "it wants other constants, more state variables, other --elements, a --pressure or a smaller \
                 --amplitude; or its iterations fail, and should set PNEWDT"
            }
            Self::CutBack(_) => "its constants or its initial state do not suit it; see --pressure and --temperature",
            Self::NotFinite { cause, .. } => cause,
            Self::SinglePrecision => {
                "its arguments are REAL*4: INCLUDE 'ABA_PARAM.INC' is missing, or they are declared REAL"
            }
        }
    }
}
