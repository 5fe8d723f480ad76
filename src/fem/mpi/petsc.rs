//! The communicator of MPI, whose equations PETSc solves.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ops::Range;

use super::{Communicator, Equations, Layout};

unsafe extern "C" {
    fn hysteron_mpi_join(rank: &mut c_int, size: &mut c_int);
    fn hysteron_mpi_leave();
    fn hysteron_mpi_reduce(values: *mut f64, count: usize, is_sum: c_int);
    fn hysteron_mpi_send(bytes: *const u8, count: usize, to: c_int);
    fn hysteron_mpi_receive(bytes: *mut u8, count: usize, from: c_int);
    fn hysteron_equations_new(
        owned_rows: usize,
        coordinates: *const [u32; 2],
        count: usize,
        rigid_body_modes: *const f64,
    ) -> *mut c_void;
    fn hysteron_equations_load(equations: *mut c_void, entries: *const f64) -> c_int;
    fn hysteron_equations_solve(equations: *mut c_void, owned_right_hand_side: *const f64, tolerance: f64, whole: *mut f64) -> f64;
    fn hysteron_equations_free(equations: *mut c_void);
}

pub(super) struct World {
    rank: c_int,
    size: c_int,
}

impl World {
    /// A process does this once.
    pub fn join() -> Self {
        let mut world = Self { rank: 0, size: 1 };
        // SAFETY: it only writes the two numbers.
        unsafe { hysteron_mpi_join(&mut world.rank, &mut world.size) };
        world
    }
}

impl Drop for World {
    fn drop(&mut self) {
        // After a panic the others would never come to leave too. The launcher then ends them.
        if !std::thread::panicking() {
            // SAFETY: all that borrows the communicator is gone.
            unsafe { hysteron_mpi_leave() };
        }
    }
}

impl Communicator for World {
    fn rank(&self) -> usize {
        self.rank as usize
    }

    fn size(&self) -> usize {
        self.size as usize
    }

    fn sum(&self, values: &mut [f64]) {
        // SAFETY: the count is that of the slice.
        unsafe { hysteron_mpi_reduce(values.as_mut_ptr(), values.len(), 1) };
    }

    fn max(&self, mut value: f64) -> f64 {
        // SAFETY: there is one value.
        unsafe { hysteron_mpi_reduce(&mut value, 1, 0) };
        value
    }

    fn send(&self, bytes: &[u8], to: usize) {
        for part in [&bytes.len().to_le_bytes(), bytes] {
            // SAFETY: the count is that of the slice.
            unsafe { hysteron_mpi_send(part.as_ptr(), part.len(), to as c_int) };
        }
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        // SAFETY: the count is that of the slice.
        let fill = |part: &mut [u8]| unsafe { hysteron_mpi_receive(part.as_mut_ptr(), part.len(), from as c_int) };
        let mut length = [0; size_of::<usize>()];
        fill(&mut length);
        let mut bytes = vec![0; usize::from_le_bytes(length)];
        fill(&mut bytes);
        bytes
    }

    fn equations(&self, Layout { rows, owned_rows, coordinates, rigid_body_modes }: Layout) -> Box<dyn Equations + '_> {
        assert!(rigid_body_modes.as_ref().is_none_or(|modes| modes.len() == 6 * owned_rows.len()));
        let rigid_body_modes = rigid_body_modes.as_ref().map_or(std::ptr::null(), |modes| modes.as_ptr());
        // SAFETY: the lengths are those that it reads, and PETSc checks the coordinates.
        let handle = unsafe { hysteron_equations_new(owned_rows.len(), coordinates.as_ptr(), coordinates.len(), rigid_body_modes) };
        Box::new(Solver { handle, rows, owned_rows, entries: coordinates.len() })
    }
}

struct Solver {
    handle: *mut c_void,
    rows: usize,
    owned_rows: Range<usize>,
    entries: usize,
}

// SAFETY: only the methods that take it uniquely use the handle, and MPI was started for calls from any one thread.
unsafe impl Send for Solver {}
// SAFETY: as above.
unsafe impl Sync for Solver {}

impl Equations for Solver {
    fn load(&mut self, entries: &[f64]) -> bool {
        assert_eq!(entries.len(), self.entries);
        // SAFETY: there is a value for each of the coordinates.
        unsafe { hysteron_equations_load(self.handle, entries.as_ptr()) != 0 }
    }

    fn solve(&mut self, right_hand_side: &[f64], tolerance: Option<f64>) -> (Vec<f64>, f64) {
        let owned = &right_hand_side[self.owned_rows.clone()];
        let mut whole = vec![0.0; self.rows];
        // SAFETY: it reads the owned rows, and writes them all.
        let residual = unsafe {
            hysteron_equations_solve(self.handle, owned.as_ptr(), tolerance.unwrap_or(0.0), whole.as_mut_ptr())
        };
        (whole, residual)
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            // SAFETY: the handle is not used again.
            unsafe { hysteron_equations_free(self.handle) };
        }
    }
}
