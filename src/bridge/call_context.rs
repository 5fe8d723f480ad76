//! What a host says of a point's place and time. No law of ours reads it, so a step does not hold
//! it; a server leaves it with the thread, for a user UMAT to pick up.

use std::cell::Cell;

use super::caller::Arguments;

#[derive(Clone, Copy)]
pub(super) struct CallContext {
    /// TIME(1) and TIME(2).
    pub time: [f64; 2],
    pub coords: [f64; 3],
    pub celent: f64,
    /// NOEL, NPT, LAYER and KSPT.
    pub point: [i32; 4],
    /// KSTEP and KINC.
    pub increment: [i32; 2],
}

thread_local! {
    static CURRENT: Cell<Option<CallContext>> = const { Cell::new(None) };
}

/// Puts back what was there before, even after a panic.
pub(super) struct Scope(Option<CallContext>);

impl Drop for Scope {
    fn drop(&mut self) {
        CURRENT.set(self.0);
    }
}

impl CallContext {
    pub fn of(arguments: &Arguments) -> Self {
        let Arguments { clock: [time @ .., _], coords, celent, point, jstep, kinc, .. } = *arguments;
        Self { time, coords, celent, point, increment: [jstep[0], kinc] }
    }

    #[must_use]
    pub fn enter(self) -> Scope {
        Scope(CURRENT.replace(Some(self)))
    }

    /// Writes those of this thread's host, if it has one, over our own guesses.
    pub fn impose(arguments: &mut Arguments) {
        let Some(Self { time, coords, celent, point, increment }) = CURRENT.get() else { return };
        arguments.clock[..2].copy_from_slice(&time);
        (arguments.coords, arguments.point) = (coords, point);
        [arguments.jstep[0], arguments.kinc] = increment;
        // A host that has no length leaves it at zero, and a UMAT would divide by that.
        if celent > 0.0 {
            arguments.celent = celent;
        }
    }
}
