//! Goes through the elements of a block on all threads, with no matrix and no allocation.

use std::ops::Range;

use super::geometry::Geometry;
use super::{Fault, Group, IntegrationPoint, Local, Memory, Snapshot, Tally, Trial, Workspace};

/// Threads do not pay for fewer points each.
const LEAST_POINTS: usize = 64;
/// Of the largest force of an element: what its incompatible modes may leave unbalanced.
const BALANCED: f64 = 1e-7;
const MAX_ITERATIONS: usize = 8;

pub(in crate::fem) struct Sweeper {
    geometries: Vec<Geometry>,
    lanes: Vec<Lane>,
    /// Element by element, with the unknown that each acts on.
    pub forces: Vec<f64>,
    pub dofs: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(in crate::fem) enum Job<'a> {
    Forces,
    /// Estimates the stiffness of the elements whose credit is spent. Each unknown has this root of an inverse mass.
    Stiffness(&'a [f64]),
}

/// What one thread works in.
#[derive(Default)]
pub(super) struct Lane {
    pub work: Workspace,
    pub local: Local,
    pub recovery: Vec<f64>,
}

/// All that some elements may change.
pub(super) struct Share<'s> {
    pub members: Range<usize>,
    geometries: &'s mut [Geometry],
    pub tallies: &'s mut [Tally],
    pub points: &'s mut [IntegrationPoint],
    pub states: &'s mut [f64],
    inner: &'s mut [f64],
    forces: &'s mut [f64],
}

/// What they only read.
pub(super) struct Round<'r, 'a> {
    pub group: &'r Group<'a>,
    pub trial: &'r Trial<'r>,
    pub old: &'r Snapshot,
    dofs: &'r [usize],
    job: Job<'r>,
}

/// Starts to bring `items` into the cache. A sweep reads each point once, and would otherwise mostly wait for memory.
#[allow(unsafe_code)]
pub(super) fn prefetch<T>(items: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(items)).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: it is only a hint, which every processor of this kind has.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(items.as_ptr().cast::<i8>().wrapping_add(offset)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = items;
}

impl Sweeper {
    pub fn new(group: &Group<'_>, dofs: &crate::fem::dofs::Dofs) -> Self {
        let (members, mut work) = (0..group.block.elements.len(), Workspace::default());
        let measured =
            |member: usize| group.prepare(member, &mut work).map(|()| work.geometry.clone()).unwrap_or_default();
        let lanes = (members.len() * group.samples.len() / LEAST_POINTS).min(4 * rayon::current_num_threads());
        Self {
            geometries: members.clone().map(measured).collect(),
            lanes: (0..lanes.max(1)).map(|_| Lane::default()).collect(),
            forces: vec![0.0; members.len() * group.outer()],
            dofs: members.flat_map(|member| group.outer_dofs(member, dofs)).collect(),
        }
    }

    /// `inner` holds the inner unknowns of the block, and `trial` only those of the nodes.
    pub fn run(
        &mut self,
        job: Job<'_>,
        group: &Group<'_>,
        trial: &Trial<'_>,
        Memory { old, new, .. }: &mut Memory,
        inner: &mut [f64],
    ) -> Result<(), (usize, Fault)> {
        let share = Share {
            members: 0..self.geometries.len(),
            geometries: &mut self.geometries,
            tallies: &mut new.tallies,
            points: &mut new.points,
            states: &mut new.states,
            inner,
            forces: &mut self.forces,
        };
        Round { group, trial, old, dofs: &self.dofs, job }.spread(share, &mut self.lanes)
    }
}

impl Round<'_, '_> {
    fn split_off<'s>(&self, share: &mut Share<'s>, count: usize) -> Share<'s> {
        fn front<'s, T>(all: &mut &'s mut [T], count: usize) -> &'s mut [T] {
            all.split_off_mut(..count).unwrap_or_default()
        }
        let (group, first) = (self.group, share.members.start);
        share.members.start += count;
        Share {
            members: first..first + count,
            geometries: front(&mut share.geometries, count),
            tallies: front(&mut share.tallies, count),
            points: front(&mut share.points, count * group.samples.len()),
            states: front(&mut share.states, count * group.samples.len() * group.law.material.state_len()),
            inner: front(&mut share.inner, count * group.inner),
            forces: front(&mut share.forces, count * group.outer()),
        }
    }

    /// Of several faults, that of the first element is given.
    fn spread(&self, mut share: Share<'_>, lanes: &mut [Lane]) -> Result<(), (usize, Fault)> {
        if let [lane] = lanes {
            return share.members.clone().try_for_each(|member| {
                let own = self.split_off(&mut share, 1);
                self.prefetch(&share);
                self.visit(own, lane).map_err(|fault| (self.group.block.elements[member], fault))
            });
        }
        let count = share.members.len() * (lanes.len() / 2) / lanes.len();
        let ((left, right), first) = (lanes.split_at_mut(lanes.len() / 2), self.split_off(&mut share, count));
        let (first, second) = rayon::join(|| self.spread(first, left), || self.spread(share, right));
        first.and(second)
    }

    /// Fetches what the first of these elements will need.
    fn prefetch(&self, next: &Share<'_>) {
        if let (Some(geometry), Job::Forces) = (next.geometries.first(), self.job) {
            let (count, member) = (self.group.samples.len(), next.members.start);
            geometry.prefetch();
            prefetch(&self.old.points[member * count..][..count]);
            prefetch(&next.points[..count]);
        }
    }

    fn visit(&self, mut own: Share<'_>, lane: &mut Lane) -> Result<(), Fault> {
        let (group, member) = (self.group, own.members.start);
        own.tallies[0] = self.old.tallies[member];
        if matches!(self.job, Job::Stiffness(_)) && own.tallies[0].credit > 0.0 {
            return Ok(());
        }
        let dofs = &self.dofs[member * group.outer()..][..group.outer()];
        group.locate(member, &mut lane.work);
        lane.local.dofs.clear();
        lane.local.dofs.extend_from_slice(dofs);
        lane.work.values.clear();
        lane.work.values.extend(dofs.iter().map(|dof| self.trial.values[*dof]));
        lane.work.values.extend_from_slice(own.inner);
        lane.recovery.resize(group.recovery_len(), 0.0);
        std::mem::swap(&mut lane.work.geometry, &mut own.geometries[0]);
        let outcome = match self.job {
            Job::Forces => self.forces(&mut own, lane),
            Job::Stiffness(mobilities) => self.estimate(mobilities, &mut own, lane),
        };
        std::mem::swap(&mut lane.work.geometry, &mut own.geometries[0]);
        outcome
    }

    fn forces(&self, own: &mut Share<'_>, Lane { work, local, recovery }: &mut Lane) -> Result<(), Fault> {
        let (group, member, moment, outer) = (self.group, own.members.start, &self.trial.moment, own.forces.len());
        // Incompatible modes have no mass, so they are balanced within their element, which takes its tangent.
        for _ in 0..if group.block.formulation.has_incompatible_modes { MAX_ITERATIONS } else { 0 } {
            let histories = group.histories(member, self.trial, self.old, own.points, own.states);
            group.element((member, self.trial), work, histories, recovery, local)?;
            let changes = recovery.chunks_exact(outer + 1).map(|row| row[outer]);
            own.inner.iter_mut().zip(changes).for_each(|(value, change)| *value -= change);
            work.values[outer..].copy_from_slice(own.inner);
            if local.force[..outer].iter().any(|force| local.inner_residual <= BALANCED * force.abs()) {
                break;
            }
        }
        if !group.block.formulation.has_incompatible_modes {
            let histories = group.histories(member, self.trial, self.old, own.points, own.states);
            local.clear(0, false);
            match group.is_continuum() {
                true => group.continuum_forces(moment, work, histories, own.inner, local)?,
                false => group.slender((member, self.trial), work, histories, recovery, local)?,
            }
            own.tallies[0].hourglass_energy = group.add_springs(moment, work, local);
            group.scale_twin(local);
        }
        own.forces.copy_from_slice(&local.force[..outer]);
        self.spend(own);
        Ok(())
    }
}
