//! Room for an array that ends at protected memory, so that even a read past its end is noticed.
//! It costs nothing until that happens.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

/// A whole number of pages on any system.
const BYTES: usize = 1 << 16;
const ENTRIES: usize = BYTES / size_of::<f64>();

/// What the signal handler knows of one guard page.
pub(super) struct Watch {
    start: AtomicUsize,
    /// The first address that was touched, or 0.
    touched: AtomicUsize,
}

pub(super) static WATCHES: [Watch; 2] =
    [const { Watch { start: AtomicUsize::new(0), touched: AtomicUsize::new(0) } }; 2];

/// A buffer that ends at a guard page. Its memory lasts as long as the process.
pub(super) struct GuardedBuffer {
    /// Just past the room.
    guard_page: *mut f64,
    capacity: usize,
    /// What the guard page holds.
    filling: f64,
    watch: &'static Watch,
}

/// An access past the end, counted from 0.
pub(super) enum Overrun {
    FirstRead(usize),
    FarthestWrite(usize),
}

/// Notes the access and lets it go on, so that the call ends and can be reported.
extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the system passes a valid `info`, a watched range is ours, and these calls take no lock.
    unsafe {
        let address = (*info).si_addr() as usize;
        for watch in &WATCHES {
            let start = watch.start.load(SeqCst);
            if start != 0
                && (start..start + BYTES).contains(&address)
                && libc::mprotect(start as *mut c_void, BYTES, libc::PROT_READ | libc::PROT_WRITE) == 0
            {
                return watch.touched.store(address, SeqCst);
            }
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

impl GuardedBuffer {
    pub fn new(len: usize, filling: f64, watch: &'static Watch) -> io::Result<Self> {
        let capacity = len.next_multiple_of(ENTRIES);
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        let action = SigAction::new(SigHandler::SigAction(on_fault), SaFlags::SA_ONSTACK, SigSet::empty());
        // SAFETY: the mapping is a new one, and the handler is safe to run at any time.
        let base = unsafe {
            sigaction(Signal::SIGSEGV, &action)?;
            sigaction(Signal::SIGBUS, &action)?;
            libc::mmap(std::ptr::null_mut(), capacity * size_of::<f64>() + BYTES, access, kind, -1, 0)
        };
        if base == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let mut buffer = Self { guard_page: base.cast::<f64>().wrapping_add(capacity), capacity, filling, watch };
        watch.start.store(buffer.guard_page as usize, SeqCst);
        buffer.close().map(|()| buffer)
    }

    /// The last `len` entries before the guard page.
    pub fn room(&mut self, len: usize) -> &mut [f64] {
        assert!(len <= self.capacity, "the lengths of a process's arrays do not change");
        // SAFETY: that much is mapped before the guard page, and only `self` lends it.
        unsafe { std::slice::from_raw_parts_mut(self.guard_page.sub(len), len) }
    }

    /// What has happened since the last look.
    pub fn overrun(&mut self) -> io::Result<Option<Overrun>> {
        let touched = self.watch.touched.swap(0, SeqCst);
        if touched == 0 {
            return Ok(None);
        }
        // SAFETY: the handler has opened the guard page.
        let beyond = unsafe { std::slice::from_raw_parts(self.guard_page, ENTRIES) };
        let written = beyond.iter().rposition(|entry| entry.to_bits() != self.filling.to_bits());
        let read = Overrun::FirstRead((touched - self.guard_page as usize) / size_of::<f64>());
        self.close().map(|()| Some(written.map_or(read, Overrun::FarthestWrite)))
    }

    fn close(&mut self) -> io::Result<()> {
        // SAFETY: the guard page is ours, and open whenever this is called.
        let status = unsafe {
            std::slice::from_raw_parts_mut(self.guard_page, ENTRIES).fill(self.filling);
            libc::mprotect(self.guard_page.cast(), BYTES, libc::PROT_NONE)
        };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}
