//! The active-set (semi-smooth Newton) method of Alart and Curnier (1991) on all the contacts: guess which are open, stick and
//! slip, and solve the linear equations of that guess. It finishes what Gauss-Seidel would take long over, as in statics,
//! where each contact moves all the others.

use std::mem::discriminant;

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::bipotential::tangential;
use super::law::LinearisedLaw;
use super::reduced::{Problem, TOLERANCE};
use crate::tensor::{Mat3, Vec3};

const MAX_ITERATIONS: usize = 60;
/// From this iteration on, a changing active set gets half steps, which break a cycle.
const FIRST_DAMPED_ITERATION: usize = 10;
/// Below this error, the iteration ends once the active set stays and the error no longer halves.
const STAGNATION_TOLERANCE: f64 = 1e-5;
/// This share of a contact's flexibility is added to it, so that redundant contacts do not make the matrix singular.
const REGULARISATION: f64 = 1e-10;
/// The most closed contacts. The dense matrix of more would not fit in memory.
pub(in crate::fem) const MAX_CLOSED: usize = 4000;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Open,
    Sticking,
    /// `direction` is that of the shear force, and `ratio` the friction limit over the augmented shear force.
    Slipping { direction: Vec3, ratio: f64 },
}

fn status(problem: &Problem<'_, '_>, i: usize, force: Vec3, motion: Vec3) -> Status {
    let law = &problem.laws[i];
    let augmented = law.augmented_force(force, motion, problem.contacts[i].flexibility);
    let shear = tangential(augmented).norm();
    let limit = law.friction * augmented.x;
    if augmented.x <= 0.0 {
        Status::Open
    } else if shear <= limit || law.friction == 0.0 {
        Status::Sticking
    } else {
        Status::Slipping { direction: tangential(augmented) / shear, ratio: limit / shear }
    }
}

/// Whether a contact that would slip is better taken to stick: it has just closed, or its slip reverses.
fn should_stick(old: Status, new: Status, iteration: usize) -> bool {
    match (old, new) {
        (Status::Open, Status::Slipping { .. }) => iteration < 2,
        (Status::Slipping { direction: old, .. }, Status::Slipping { direction: new, .. }) => old.dot(&new) < 0.0,
        _ => false,
    }
}

/// The best forces that the iteration meets. The first statuses come from `start_motions`. Unless it `prefers_sticking`, a body
/// that only friction holds may swing from side to side.
pub(super) fn solve(problem: &Problem<'_, '_>, start: &[Vec3], start_motions: &[Vec3], prefers_sticking: bool) -> Vec<Vec3> {
    let mut forces = start.to_vec();
    let mut motions = problem.motions(&forces);
    let mut statuses = Vec::<Status>::new();
    let mut best_forces = start.to_vec();
    let mut best_error = f64::INFINITY;
    let mut last_error = f64::INFINITY;
    for iteration in 0..MAX_ITERATIONS {
        let tested_motions = if iteration == 0 { start_motions } else { &motions };
        let mut new_statuses: Vec<Status> = (0..forces.len()).map(|i| status(problem, i, forces[i], tested_motions[i])).collect();
        for (new, old) in new_statuses.iter_mut().zip(&statuses) {
            if prefers_sticking && should_stick(*old, *new, iteration) {
                *new = Status::Sticking;
            }
        }
        let is_same_set = new_statuses.iter().map(discriminant).eq(statuses.iter().map(discriminant));
        statuses = new_statuses;

        let Some(corrections) = correction(problem, &statuses, &forces, &motions) else { break };
        let length = if prefers_sticking || is_same_set || iteration < FIRST_DAMPED_ITERATION { 1.0 } else { 0.5 };
        for (force, correction) in forces.iter_mut().zip(corrections) {
            *force += correction * length;
        }
        motions = problem.motions(&forces);

        let error = problem.error(&forces);
        if error < best_error {
            best_error = error;
            best_forces.clone_from(&forces);
        }
        if error <= TOLERANCE || (is_same_set && error > 0.5 * last_error && error < STAGNATION_TOLERANCE) {
            break;
        }
        last_error = error;
    }
    best_forces
}

/// One more correction of forces that are nearly right. It is empty if it would be more than round-off could explain.
pub(super) fn refine(problem: &Problem<'_, '_>, forces: &[Vec3]) -> Vec<Vec3> {
    let motions = problem.motions(forces);
    let statuses: Vec<Status> = (0..forces.len()).map(|i| status(problem, i, forces[i], motions[i])).collect();
    let largest_force = forces.iter().map(Vec3::norm).fold(0.0, f64::max);
    match correction(problem, &statuses, forces, &motions) {
        Some(corrections) if corrections.iter().all(|correction| correction.norm() <= 1e-4 * largest_force) => corrections,
        _ => Vec::new(),
    }
}

/// The Newton correction of the forces for these statuses.
fn correction(problem: &Problem<'_, '_>, statuses: &[Status], forces: &[Vec3], motions: &[Vec3]) -> Option<Vec<Vec3>> {
    let closed: Vec<usize> = (0..forces.len()).filter(|i| statuses[*i] != Status::Open).collect();
    if closed.len() > MAX_CLOSED {
        return None;
    }
    // Each component of a closed contact that can carry a force gets an equation. The others go to zero.
    let mut equations = vec![[None; 3]; forces.len()];
    let mut corrections: Vec<Vec3> = forces.iter().map(|force| -force).collect();
    let mut size = 0;
    for &i in &closed {
        for axis in 0..3 {
            if problem.laws[i].force_scale[axis] > 0.0 {
                equations[i][axis] = Some(size);
                corrections[i][axis] = 0.0;
                size += 1;
            }
        }
    }

    let mut matrix = Mat::<f64>::zeros(size, size);
    let mut right_hand_side = Mat::<f64>::zeros(size, 1);
    for &i in &closed {
        let law = &problem.laws[i];
        let contact = &problem.contacts[i];
        let (on_force, on_motion) = conditions(law, statuses[i], contact.flexibility);
        let compliance = Mat3::from_diagonal(&law.compliance.add_scalar(REGULARISATION * contact.flexibility));
        let mut residual = on_force * forces[i] + on_motion * law.inelastic_motion(forces[i], motions[i]);
        let couplings = contact.couplings.iter().map(|(j, block)| (*j, on_motion * block));
        for (j, block) in couplings.chain([(i, on_force + on_motion * compliance)]) {
            residual += block * corrections[j];
            for column in 0..3 {
                for row in 0..3 {
                    if let (Some(equation), Some(unknown)) = (equations[i][row], equations[j][column]) {
                        matrix[(equation, unknown)] += block[(row, column)];
                    }
                }
            }
        }
        for (equation, residual) in equations[i].iter().zip(&residual) {
            if let Some(equation) = equation {
                right_hand_side[(*equation, 0)] = -residual;
            }
        }
    }

    let solution = matrix.partial_piv_lu().solve(&right_hand_side);
    for (correction, equations) in corrections.iter_mut().zip(equations) {
        for (component, equation) in correction.iter_mut().zip(equations) {
            if let Some(equation) = equation {
                *component = solution[(equation, 0)];
            }
        }
    }
    corrections.iter().all(|correction| correction.norm().is_finite()).then_some(corrections)
}

/// The matrices A and B of the conditions A r + B x = 0 of a closed contact, where x is its inelastic motion.
fn conditions(law: &LinearisedLaw, status: Status, flexibility: f64) -> (Mat3, Mat3) {
    let on_motion = Mat3::from_diagonal(&law.augmentation(flexibility).component_mul(&law.motion_scale));
    let Status::Slipping { direction, ratio } = status else { return (Mat3::zeros(), on_motion) };
    let normal = Vec3::x() * Vec3::x().transpose();
    let across_slip = (Mat3::identity() - normal - direction * direction.transpose()) * ratio;
    let on_force = Mat3::identity() - normal - direction * Vec3::x().transpose() * law.friction - across_slip;
    (on_force * Mat3::from_diagonal(&law.scaled_force(Vec3::repeat(1.0))), (normal + across_slip) * on_motion)
}
