//! Solving one model on several MPI ranks. Each rank has the whole mesh and every nodal vector, and takes the same decisions
//! from them. It has only its own elements, with their states and their share of the matrix.
//!
//! The rest of the solver sees only [`Ranks`], which a single process has too.

mod distributed_solver;
mod partition;
#[cfg(feature = "petsc")]
mod petsc;
mod ranks;

use std::ops::Range;

use super::archive::{Archive, Checkpointed};
pub(super) use distributed_solver::DistributedSolver;
pub(super) use partition::Partition;
pub(crate) use partition::unsupported;
pub(super) use ranks::Ranks;

/// Every rank must make the same calls in the same order, but for `send` and `receive`.
pub(crate) trait Communicator: Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Replaces each value by its sum over the ranks.
    fn sum(&self, values: &mut [f64]);

    fn max(&self, value: f64) -> f64;

    fn send(&self, bytes: &[u8], to: usize);

    fn receive(&self, from: usize) -> Vec<u8>;

    fn equations(&self, layout: Layout) -> Box<dyn Equations + '_>;
}

/// The pattern of a distributed matrix. The ranks own its rows in their order.
#[cfg_attr(not(feature = "petsc"), allow(dead_code))]
pub(crate) struct Layout {
    pub rows: usize,
    pub owned_rows: Range<usize>,
    /// The row and the column of each entry that this rank gives. Entries with the same coordinates are summed.
    pub coordinates: Vec<[u32; 2]>,
    /// For multigrid: the six rigid-body modes on the owned rows, which then come in threes.
    pub rigid_body_modes: Option<Vec<f64>>,
}

/// A distributed matrix with its solver.
pub(crate) trait Equations: Send + Sync {
    /// Takes a value for each of the coordinates, and makes the preconditioner. Returns false if that fails.
    fn load(&mut self, entries: &[f64]) -> bool;

    /// The whole solution, and its relative residual. With no tolerance, only the preconditioner is applied.
    fn solve(&mut self, right_hand_side: &[f64], tolerance: Option<f64>) -> (Vec<f64>, f64);
}

impl dyn Communicator + '_ {
    /// Gives every rank the value of the lowest rank that has one.
    pub fn first<T: Checkpointed + Default>(&self, value: Option<T>) -> Option<T> {
        let lowest_rank = -self.max(if value.is_some() { -(self.rank() as f64) } else { f64::NEG_INFINITY });
        if !lowest_rank.is_finite() {
            return None;
        }
        let sender = lowest_rank as usize;
        let mut value = value.unwrap_or_default();
        if sender == self.rank() {
            let mut archive = Archive::default();
            value.read_or_write(&mut archive);
            for receiver in (0..self.size()).filter(|rank| *rank != sender) {
                self.send(&archive.bytes, receiver);
            }
        } else {
            value.read_or_write(&mut Archive::reading(self.receive(sender)));
        }
        Some(value)
    }
}

/// Whether a launcher such as `mpirun` has started this process beside others.
pub(crate) fn is_launched() -> bool {
    let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    // Slurm also counts the tasks of a job step that has no MPI.
    let of_slurm = || number("PMIX_RANK").and(number("SLURM_STEP_NUM_TASKS"));
    number("OMPI_COMM_WORLD_SIZE").or_else(|| number("PMI_SIZE")).or_else(of_slurm).is_some_and(|size| size > 1)
}

/// None if the process is alone, or was built without MPI.
pub(crate) fn join() -> Option<Box<dyn Communicator>> {
    #[cfg(feature = "petsc")]
    if is_launched() {
        return Some(Box::new(petsc::World::join()));
    }
    None
}
