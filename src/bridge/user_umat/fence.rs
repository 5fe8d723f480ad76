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

/// What the signal handler knows of one fence.
pub(super) struct Watch {
    start: AtomicUsize,
    /// The first address that was touched, or 0.
    touched: AtomicUsize,
}

pub(super) static WATCHES: [Watch; 2] =
    [const { Watch { start: AtomicUsize::new(0), touched: AtomicUsize::new(0) } }; 2];

/// Its memory lasts as long as the process.
pub(super) struct Fenced {
    /// Just past the room.
    fence: *mut f64,
    capacity: usize,
    /// What the fence holds.
    filling: f64,
    watch: &'static Watch,
}

/// An access past the end, counted from 0.
pub(super) enum Breach {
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

impl Fenced {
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
        let mut fenced = Self { fence: base.cast::<f64>().wrapping_add(capacity), capacity, filling, watch };
        watch.start.store(fenced.fence as usize, SeqCst);
        fenced.close().map(|()| fenced)
    }

    /// The last `len` entries before the fence.
    pub fn room(&mut self, len: usize) -> &mut [f64] {
        assert!(len <= self.capacity, "the lengths of a process's arrays do not change");
        // SAFETY: that much is mapped before the fence, and only `self` lends it.
        unsafe { std::slice::from_raw_parts_mut(self.fence.sub(len), len) }
    }

    /// What has happened since the last look.
    pub fn breach(&mut self) -> io::Result<Option<Breach>> {
        let touched = self.watch.touched.swap(0, SeqCst);
        if touched == 0 {
            return Ok(None);
        }
        // SAFETY: the handler has opened the fence.
        let beyond = unsafe { std::slice::from_raw_parts(self.fence, ENTRIES) };
        let written = beyond.iter().rposition(|entry| entry.to_bits() != self.filling.to_bits());
        let read = Breach::FirstRead((touched - self.fence as usize) / size_of::<f64>());
        self.close().map(|()| Some(written.map_or(read, Breach::FarthestWrite)))
    }

    fn close(&mut self) -> io::Result<()> {
        // SAFETY: the fence is ours, and open whenever this is called.
        let status = unsafe {
            std::slice::from_raw_parts_mut(self.fence, ENTRIES).fill(self.filling);
            libc::mprotect(self.fence.cast(), BYTES, libc::PROT_NONE)
        };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}
