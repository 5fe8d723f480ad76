//! Shows how a search goes.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::cli::interrupt;
use crate::commands::fit::Supervisor;
use crate::format::number::rounded;
use crate::point::fit::Monitor;

/// Shows the progress on standard error, and stops at Ctrl-C.
pub(super) struct Terminal;

impl Supervisor for Terminal {
    fn interrupt_flag(&self) -> io::Result<Arc<AtomicBool>> {
        interrupt()
    }

    /// A terminal gets one line that changes, and a log a line now and then.
    fn watch<T>(&self, monitor: &Monitor, search: impl FnOnce() -> T) -> T {
        let (is_running, has_ended) = mpsc::channel::<()>();
        let is_terminal = io::stderr().is_terminal();
        let show = move || {
            let period = Duration::from_millis(if is_terminal { 200 } else { 5000 });
            while has_ended.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                let (iterations, misfit) = monitor.progress();
                let misfit = if misfit.is_finite() {
                    format!(", misfit {} % of the data", rounded(100.0 * misfit, 3))
                } else {
                    String::new()
                };
                let hint = if monitor.is_interrupted() { "finishing" } else { "Ctrl-C keeps the best so far" };
                let _ = write!(
                    io::stderr(),
                    "  {iterations} iterations{misfit}; {hint}{}",
                    if is_terminal { "\x1b[K\r" } else { "\n" }
                );
            }
            let _ = write!(io::stderr(), "{}", if is_terminal { "\x1b[K" } else { "" });
        };
        std::thread::scope(|scope| {
            scope.spawn(show);
            let _is_running = is_running;
            search()
        })
    }
}
