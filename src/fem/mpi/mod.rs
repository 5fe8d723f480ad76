//! Processes that solve one model together. Each has the whole mesh and every nodal vector, and takes the same
//! decisions from them; it has only its own elements, with their states and their share of the matrix.

mod part;
#[cfg(feature = "petsc")]
mod petsc;

use std::ops::Range;

use super::archive::{Archive, Checkpointed};
pub(super) use part::Part;
pub(crate) use part::unsupported;

/// Every rank must make the same calls in the same order, but for `send` and `receive`.
pub(crate) trait Communicator: Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    fn sum(&self, values: &mut [f64]);

    fn highest(&self, value: f64) -> f64;

    fn send(&self, bytes: &[u8], to: usize);

    fn receive(&self, from: usize) -> Vec<u8>;

    fn equations(&self, layout: Layout) -> Box<dyn Equations + '_>;
}

/// The ranks own the rows in their order.
#[cfg_attr(not(feature = "petsc"), allow(dead_code))]
pub(crate) struct Layout {
    pub rows: usize,
    pub own_rows: Range<usize>,
    /// The row and the column of each entry that this rank gives. Those at one place are summed.
    pub places: Vec<[u32; 2]>,
    /// For multigrid: the six rigid motions on the own rows, which then come in threes.
    pub motions: Option<Vec<f64>>,
}

pub(crate) trait Equations: Send + Sync {
    /// Takes a value for each place, and makes the preconditioner. False if that fails.
    fn load(&mut self, entries: &[f64]) -> bool;

    /// The whole solution, and the share of `right` that it leaves. With no tolerance, only the preconditioner acts.
    fn solve(&mut self, right: &[f64], tolerance: Option<f64>) -> (Vec<f64>, f64);
}

impl dyn Communicator + '_ {
    /// What the lowest rank has that has anything.
    pub fn first<T: Checkpointed + Default>(&self, own: Option<T>) -> Option<T> {
        let rank = -self.highest(if own.is_some() { -(self.rank() as f64) } else { f64::NEG_INFINITY });
        let rank = rank.is_finite().then_some(rank as usize)?;
        let mut own = own.unwrap_or_default();
        if rank == self.rank() {
            let mut archive = Archive::default();
            own.read_or_write(&mut archive);
            (0..self.size()).filter(|other| *other != rank).for_each(|other| self.send(&archive.bytes, other));
        } else {
            own.read_or_write(&mut Archive::reading(self.receive(rank)));
        }
        Some(own)
    }
}

/// Whether a launcher such as `mpirun` has started this process beside others.
pub(crate) fn is_launched() -> bool {
    let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    // Slurm also counts the tasks of a step that has no MPI.
    let of_slurm = || number("PMIX_RANK").and(number("SLURM_STEP_NUM_TASKS"));
    number("OMPI_COMM_WORLD_SIZE").or_else(|| number("PMI_SIZE")).or_else(of_slurm).is_some_and(|size| size > 1)
}

/// None if it is alone, or was built with no MPI.
pub(crate) fn join() -> Option<Box<dyn Communicator>> {
    #[cfg(feature = "petsc")]
    if is_launched() {
        return Some(Box::new(petsc::World::join()));
    }
    None
}
