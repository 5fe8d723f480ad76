//! Warnings about a host's calls. Each goes to standard error once in the life of the process.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Copy)]
pub(super) enum Warning {
    MissingOrientation,
    NlgeomWithoutGradient,
    GradientWithoutNlgeom,
}

static IS_GIVEN: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

impl Warning {
    fn message(self) -> &'static str {
        match self {
            Self::MissingOrientation => {
                "DFGRD turns while DROT does not, as under *ORIENTATION; \
                 if the section has one, the results are wrong unless you export with --orientation"
            }
            Self::NlgeomWithoutGradient => {
                "JSTEP(3) says NLGEOM, but DFGRD stays at the identity while the strain changes; \
                 the material is run in small strain, on STRAN and DSTRAN"
            }
            Self::GradientWithoutNlgeom => {
                "JSTEP(3) says that NLGEOM is off, but DSTRAN and DFGRD are those of finite strain, so that is run; \
                 if the host passes a scalar KSTEP, export with --scalar-kstep"
            }
        }
    }

    pub fn is_given(self) -> bool {
        IS_GIVEN[self as usize].load(Ordering::Relaxed)
    }

    #[cold]
    pub fn give_once(self) {
        if !self.is_given() && !IS_GIVEN[self as usize].swap(true, Ordering::Relaxed) {
            let _ = writeln!(std::io::stderr(), "hysteron: warning: {}", self.message());
        }
    }
}
