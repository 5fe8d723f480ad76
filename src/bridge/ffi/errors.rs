//! Statuses, and the message of each thread's last failure.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::io::Write;
use std::mem::{Discriminant, discriminant};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use super::traps;
use crate::bridge::call_error::CallError;
use crate::bridge::case::Case;
use crate::law::Failure;

/// The update succeeded.
pub const HYSTERON_DONE: c_int = 0;
/// It failed, and a smaller step may succeed. The stress, the state and the energies are as they came.
pub const HYSTERON_CUT_BACK: c_int = 1;
/// No step can succeed: the cards, the elements or the arguments are wrong.
pub const HYSTERON_STOP: c_int = 2;

/// What tells one cause of refusal from another, leaving out the values.
type Cause = (Discriminant<CallError>, Option<Discriminant<Failure>>);

thread_local! {
    static LAST_ERROR: RefCell<(CString, Option<Cause>)> = RefCell::default();
}

/// The cause and the cure of this thread's last failure; valid until its next one. Never null.
#[unsafe(no_mangle)]
pub extern "C" fn hysteron_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().0.as_ptr()).unwrap_or(c"".as_ptr())
}

/// Prints that message to standard error, once for each cause in the life of the process: a fault
/// is met at thousands of points at once.
#[unsafe(no_mangle)]
pub extern "C" fn hysteron_report_error() {
    static REPORTED: Mutex<Vec<Cause>> = Mutex::new(Vec::new());
    let _ = LAST_ERROR.try_with(|last| {
        let mut reported = REPORTED.lock().unwrap_or_else(PoisonError::into_inner);
        if let (message, Some(cause)) = &*last.borrow()
            && !reported.contains(cause)
        {
            reported.push(*cause);
            let _ = writeln!(std::io::stderr(), "hysteron: {}", message.to_string_lossy());
        }
    });
}

/// Runs `call` so that neither a panic nor a floating-point trap reaches the host.
#[inline(always)]
pub(crate) fn guard<T>(call: impl FnOnce() -> Result<T, CallError>) -> Result<T, CallError> {
    traps::masked(|| catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| Err(CallError::Panic)))
}

/// The start of a message, from what the host tells of the call.
pub(crate) fn place(material: &[u8], point: Option<[i32; 2]>) -> String {
    let material =
        Some(material).filter(|name| !name.is_empty()).map(|name| format!("material {}", name.escape_ascii()));
    let point = point.map(|[element, point]| format!("element {element}, point {point}"));
    let parts: Vec<String> = material.into_iter().chain(point).collect();
    if parts.is_empty() { String::new() } else { parts.join(", ") + ": " }
}

/// The status and the message of a refusal. Its `case` is saved, if the user wants that.
pub(crate) fn status_of(error: &CallError, place: &str, case: Option<&Case>) -> (c_int, String) {
    let mut message = format!("{place}{error}");
    if let Some(outcome) = case.and_then(|case| case.save(&message)) {
        message = format!("{message}; {outcome}");
    }
    (if error.is_recoverable() { HYSTERON_CUT_BACK } else { HYSTERON_STOP }, message)
}

/// Makes it this thread's last failure.
#[cold]
pub(super) fn refuse(error: &CallError, place: &str, case: Option<&Case>) -> c_int {
    let (status, message) = status_of(error, place, case);
    let failure = if let CallError::Step(failure) = error { Some(discriminant(failure)) } else { None };
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    let _ = LAST_ERROR.try_with(|last| last.replace((message, Some((discriminant(error), failure)))));
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_request_to_stop() {
        let error = guard::<()>(|| panic!("a bug in a law")).unwrap_err();
        assert_eq!(refuse(&error, "", None), HYSTERON_STOP);
    }
}
