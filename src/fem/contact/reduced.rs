//! The contact problem, reduced to the contact forces r. The relative motions are linear in them, through the flexibility
//! (Delassus) matrix W:
//!
//!   x = x_free + W (r - r₀).
//!
//! Nonlinear block Gauss-Seidel solves it (Jourdan, Alart and Jean 1998), helped where that is slow by an
//! [active-set method](super::active_set).

use super::active_set;
use super::bipotential::SingleContact;
use super::law::{Behaviour, LinearisedLaw};
use crate::tensor::{Mat3, Vec3};

/// The violation that is aimed at, over the largest force.
pub(super) const TOLERANCE: f64 = 1e-11;
/// The violation that may be left for the next global iteration to correct.
const LOOSE_TOLERANCE: f64 = 1e-4;
/// The violation below which the laws need not be linearised again.
const LAW_TOLERANCE: f64 = 1e-10;
/// The violation is tested after so many Gauss-Seidel sweeps, at most so many times.
const SWEEPS_PER_TEST: usize = 5;
const MAX_TESTS: usize = 400;
/// The most linearisations of laws that depend on the force or on the slip rate.
const MAX_LINEARISATIONS: usize = 200;

pub(in crate::fem) struct Contact<'a> {
    pub behaviour: Behaviour<'a>,
    /// r₀.
    pub force: Vec3,
    /// The present relative motion.
    pub motion: Vec3,
    /// x_free: the motion that it would have if no contact force changed.
    pub free_motion: Vec3,
    /// Its row of blocks of W, each after the index of its contact, in rising order.
    pub couplings: Vec<(usize, Mat3)>,
    /// About the flexibility of its own nodes, with their neighbours held.
    pub flexibility: f64,
}

/// The structure of W.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::fem) enum Coupling {
    /// Each contact moves all the others, as in an implicit procedure.
    Dense,
    /// Only contacts that share nodes are coupled. Gauss-Seidel then goes on for longer, since a dense matrix would be dear.
    Sparse,
}

pub(super) struct Problem<'p, 'a> {
    pub contacts: &'p [Contact<'a>],
    pub laws: Vec<LinearisedLaw>,
}

/// r - r₀ for each contact. None if no method finds the forces.
pub(in crate::fem) fn solve(contacts: &[Contact<'_>], coupling: Coupling) -> Option<Vec<Vec3>> {
    let mut forces: Vec<Vec3> = contacts.iter().map(|contact| contact.force).collect();
    let mut motions: Vec<Vec3> = contacts.iter().map(|contact| contact.motion).collect();
    let mut problem = Problem { contacts, laws: Vec::new() };
    for linearisation in 0..MAX_LINEARISATIONS {
        let laws: Vec<LinearisedLaw> = (0..contacts.len()).map(|i| contacts[i].behaviour.law(forces[i], motions[i])).collect();
        let is_unchanged = laws == problem.laws;
        problem.laws = laws;
        if is_unchanged || (linearisation > 0 && problem.error(&forces) < LAW_TOLERANCE) {
            break;
        }
        forces = problem.solve(&forces, &motions, coupling)?;
        motions = problem.motions(&forces);
    }
    let mut changes: Vec<Vec3> = forces.iter().zip(contacts).map(|(force, contact)| force - contact.force).collect();
    // A body that only contact holds would move far under the round-off of a whole force, but not under that of a change.
    if coupling == Coupling::Dense && problem.error(&forces) > TOLERANCE {
        for (change, refinement) in changes.iter_mut().zip(active_set::refine(&problem, &forces)) {
            *change += refinement;
        }
    }
    Some(changes)
}

impl Problem<'_, '_> {
    /// Tries the methods in turn, from the cheapest.
    fn solve(&self, start: &[Vec3], motions: &[Vec3], coupling: Coupling) -> Option<Vec<Vec3>> {
        let swept = self.gauss_seidel(start, if coupling == Coupling::Sparse { 0.99 } else { 0.3 });
        // A body that would buckle but for its contacts has other solutions, and Gauss-Seidel would let it fall off.
        let opens_a_contact = start.iter().zip(&swept).any(|(old, new)| old.x > 0.0 && new.x <= 0.0);
        let is_solved = match coupling {
            Coupling::Sparse => self.error(&swept) <= LOOSE_TOLERANCE,
            Coupling::Dense => self.error(&swept) <= TOLERANCE && !opens_a_contact,
        };
        if is_solved {
            return Some(swept);
        }
        for prefers_sticking in [true, false] {
            let forces = active_set::solve(self, start, motions, prefers_sticking);
            if self.error(&forces) <= LOOSE_TOLERANCE {
                return Some(forces);
            }
        }
        for max_ratio in [0.95, f64::INFINITY] {
            let mut forces = self.gauss_seidel(&swept, max_ratio);
            let polished = active_set::solve(self, &forces, &self.motions(&forces), false);
            if self.error(&polished) < self.error(&forces) {
                forces = polished;
            }
            if self.error(&forces) <= LOOSE_TOLERANCE {
                return Some(forces);
            }
        }
        None
    }

    fn motion(&self, i: usize, forces: &[Vec3]) -> Vec3 {
        let mut motion = self.contacts[i].free_motion;
        for (j, block) in &self.contacts[i].couplings {
            motion += block * (forces[*j] - self.contacts[*j].force);
        }
        motion
    }

    pub fn motions(&self, forces: &[Vec3]) -> Vec<Vec3> {
        (0..forces.len()).map(|i| self.motion(i, forces)).collect()
    }

    /// The largest violation, over the largest force.
    pub fn error(&self, forces: &[Vec3]) -> f64 {
        let mut largest_violation = 0.0_f64;
        let mut largest_force = f64::MIN_POSITIVE;
        for (i, (contact, law)) in self.contacts.iter().zip(&self.laws).enumerate() {
            let violation = law.violation(forces[i], self.motion(i, forces), contact.flexibility);
            if !violation.is_finite() {
                return f64::INFINITY;
            }
            largest_violation = largest_violation.max(violation);
            largest_force = largest_force.max(forces[i].norm()).max(contact.force.norm());
        }
        largest_violation / largest_force
    }

    /// It goes on for as long as each test finds less than `max_ratio` of the last violation.
    fn gauss_seidel(&self, start: &[Vec3], max_ratio: f64) -> Vec<Vec3> {
        let mut forces = start.to_vec();
        let mut last_error = f64::INFINITY;
        for test in 0..MAX_TESTS {
            let sweeps = if test == 0 { 1 } else { SWEEPS_PER_TEST };
            for _ in 0..sweeps {
                for i in 0..forces.len() {
                    forces[i] = self.solve_one(i, &forces);
                }
            }
            let error = self.error(&forces);
            if error <= TOLERANCE || error >= max_ratio * last_error || !error.is_finite() {
                break;
            }
            last_error = error;
        }
        forces
    }

    /// The force of one contact, while the others stay.
    fn solve_one(&self, i: usize, forces: &[Vec3]) -> Vec3 {
        let law = &self.laws[i];
        let couplings = &self.contacts[i].couplings;
        let w_ii = couplings.binary_search_by_key(&i, |(j, _)| *j).map(|found| couplings[found].1).unwrap_or_default();
        let free_motion = law.inelastic_motion(Vec3::zeros(), self.motion(i, forces) - w_ii * forces[i]);
        let motion_scale = Mat3::from_diagonal(&law.motion_scale);
        let force_scale = Mat3::from_diagonal(&law.force_scale);
        let mut flexibility = motion_scale * (w_ii + Mat3::from_diagonal(&law.compliance)) * force_scale;
        // A direction that has no friction, or that cannot move, must not make the block singular.
        for axis in 1..3 {
            flexibility[(axis, axis)] += flexibility.m11 * if law.force_scale[axis] == 0.0 { 1.0 } else { 1e-14 };
        }
        force_scale * SingleContact { flexibility, free_motion: motion_scale * free_motion, friction: law.friction }.solve()
    }
}
