//! Contact within a Newton iteration. The model is condensed to the flexibility of its contacts, W = H K⁻¹ Hᵀ, so that the
//! contact forces and the correction are found together.

use faer::Mat;
use rayon::prelude::*;

use super::accumulator::Extremes;
use super::equations::expand;
use super::{IncrementFailure, Retry, RightHandSide, Solution, System};
use crate::fem::constraint::Reduction;
use crate::fem::contact::{self, Contact, ContactPoint, Contacts, Coupling, MAX_CLOSED};
use crate::fem::dofs::{Motion, add_scaled, max_abs};
use crate::fem::linear::{Inverse, Matrix};
use crate::tensor::{Mat3, Vec3};

/// This share of its diagonal is added to the matrix alone, so that a body that only contact holds has a flexibility.
const REGULARISATION: f64 = 1e-11;
/// So many columns of W are found at once.
const BATCH: usize = 48;
/// A correction of more than so many times the size of the model is a rigid-body motion.
const RUNAWAY: f64 = 1e3;

/// The motion, in facet sizes, after which the contact search is made again. It grows with the number of `searches`, since a
/// node may go back and forth between two facets for ever.
fn search_tolerance(searches: usize) -> f64 {
    match searches {
        ..12 => 1e-4,
        12..16 => 1e-2,
        _ => 0.2,
    }
}

/// The columns of H T for a point, each after its free degree of freedom.
pub(super) fn reduced_terms(point: &ContactPoint, reduction: &Reduction) -> Vec<(usize, Vec3)> {
    let mut terms = Vec::with_capacity(point.terms.len());
    for (dof, column) in &point.terms {
        match reduction.dependent(*dof) {
            None => terms.push((*dof, *column)),
            Some(dependent) => terms.extend(dependent.masters.iter().map(|(master, factor)| (*master, column * *factor))),
        }
    }
    terms
}

/// Whether the boundary conditions leave the gap of a point any freedom.
pub(super) fn is_gap_free(reduced_terms: &[(usize, Vec3)], solution: &Solution<'_>) -> bool {
    reduced_terms.iter().map(|(dof, column)| (column.x / solution.dof_scales[*dof]).powi(2)).sum::<f64>() > 1e-8
}

/// Brings the contact points and their nodal forces to the present values. The first search is at the start of the increment,
/// before any guess has gone through a master.
pub(super) fn update(System { solution, assembler, .. }: &mut System<'_>, time: f64) {
    let contacts = &mut assembler.contacts;
    let motion = solution.motion(time, time - solution.time);
    let changes = solution.values.iter().zip(&contacts.searched_at).zip(&solution.dof_scales);
    let moved = max_abs(changes.map(|((now, then), scale)| (now - then) * scale));
    if contacts.searches == 0 {
        contacts.search(solution.model, solution.step, &Motion { values: &solution.old_values, ..motion }, f64::INFINITY);
    } else if moved > search_tolerance(contacts.searches) * contacts.facet_size() {
        contacts.search(solution.model, solution.step, &motion, f64::INFINITY);
    }
    contacts.find_nodal_forces(&mut assembler.forces.contact);
}

/// Regularises the matrix that has been assembled, and notes the largest force by which a contact violates its law.
pub(super) fn check(System { solution, assembler, equations, .. }: &mut System<'_>, time: f64, extremes: &mut Extremes) {
    equations.matrix.regularise(REGULARISATION);
    let problem = ContactProblem::new(solution, &assembler.contacts, &assembler.constraints.reduction, &equations.matrix, time);
    for (point, flexibility) in assembler.contacts.points.iter().zip(problem.local_flexibilities()) {
        let Some(flexibility) = flexibility else { continue };
        let behaviour = assembler.contacts.behaviour(point, solution.step, &problem.motion);
        let violation = behaviour.violation(point.relative_motion(&solution.values), flexibility);
        extremes.note_local_residual(violation, solution.dofs.of(point.node).start);
    }
}

/// Finds the contact forces, and returns the increment of the nodal degrees of freedom. The right-hand side takes in the change
/// of those forces.
pub(in crate::fem) fn solve(system: &mut System<'_>, right_hand_side: &mut RightHandSide, time: f64) -> Result<Vec<f64>, IncrementFailure> {
    let System { solution, assembler, equations, .. } = system;
    let reduction = &assembler.constraints.reduction;
    let (solver, matrix) = equations.direct_solver()?;
    let inverse = solver.inverse(matrix).map_err(|error| IncrementFailure::unsolved(solution, matrix, error))?;
    let (forces, increment) = ContactProblem::new(solution, &assembler.contacts, reduction, matrix, time).solve(&inverse, right_hand_side)?;
    assembler.contacts.set_forces(forces);

    let free_dofs = (0..solution.dofs.len()).filter(|dof| reduction.is_free(*dof));
    if let Some(dof) = free_dofs.max_by(|a, b| increment[*a].abs().total_cmp(&increment[*b].abs()))
        && increment[dof].abs() > RUNAWAY * solution.size
    {
        let cause = format!("{} is free to move: no boundary condition holds it, and no contact stops it", solution.describe(dof));
        return Err(IncrementFailure::new(cause, Retry::ShorterIncrement));
    }
    Ok(increment)
}

/// Ends the increment at `time`. Returns the work that the contacts have taken in it.
pub(in crate::fem) fn commit(System { solution, assembler, .. }: &mut System<'_>, time: f64) -> f64 {
    if assembler.contacts.is_empty() {
        return 0.0;
    }
    let work_taken_by = |forces: &[f64]| -> f64 {
        forces.iter().zip(solution.values.iter().zip(&solution.old_values)).map(|(force, (new, old))| force * (old - new)).sum()
    };
    let of_new_forces = work_taken_by(&assembler.forces.contact);
    let work = if solution.step.procedure.is_explicit() {
        0.5 * of_new_forces - assembler.contacts.carried_work
    } else if solution.rule.is_some_and(|rule| rule.has_mean_forces) {
        of_new_forces
    } else {
        0.5 * (of_new_forces + work_taken_by(&assembler.old_forces.contact))
    };
    assembler.contacts.commit(solution.step, &solution.motion(time, time - solution.time), work);
    work
}

struct ContactProblem<'p> {
    solution: &'p Solution<'p>,
    contacts: &'p Contacts<'p>,
    reduction: &'p Reduction,
    matrix: &'p Matrix,
    motion: Motion<'p>,
    /// The residual has the contact forces over this weight.
    weight: f64,
}

impl<'p> ContactProblem<'p> {
    fn new(solution: &'p Solution<'p>, contacts: &'p Contacts<'p>, reduction: &'p Reduction, matrix: &'p Matrix, time: f64) -> Self {
        let weight = solution.rule.filter(|rule| rule.has_mean_forces).map_or(1.0, |rule| rule.weight);
        Self { solution, contacts, reduction, matrix, motion: solution.motion(time, time - solution.time), weight }
    }

    /// For each point, about the flexibility of its own nodes. None for a hard contact whose gap has no freedom.
    fn local_flexibilities(&self) -> Vec<Option<f64>> {
        let diagonal: Vec<f64> = self.matrix.diagonal().map(f64::abs).collect();
        let stiffest = max_abs(&diagonal).max(f64::MIN_POSITIVE);
        let mut flexibilities = Vec::new();
        for point in &self.contacts.points {
            let terms = reduced_terms(point, self.reduction);
            let mut flexibility = 0.0;
            for (dof, column) in &terms {
                let stiffness = diagonal[self.matrix.equation(*dof)];
                flexibility += column.norm_squared() / if stiffness > 1e-9 * stiffest { stiffness } else { stiffest };
            }
            let is_hard = self.contacts.behaviour(point, self.solution.step, &self.motion).is_hard();
            flexibilities.push((!is_hard || is_gap_free(&terms, self.solution)).then_some(flexibility));
        }
        flexibilities
    }

    /// The force of each point, and the increment. Only the points that would close are active, and others join until none does.
    fn solve(&self, inverse: &Inverse<'_>, right_hand_side: &mut RightHandSide) -> Result<(Vec<Vec3>, Vec<f64>), IncrementFailure> {
        let points = &self.contacts.points;
        let behaviour = |i: usize| self.contacts.behaviour(&points[i], self.solution.step, &self.motion);
        let increment_for = |forces: &[f64]| {
            let mut column = Mat::from_fn(self.matrix.dofs.len(), 1, |row, _| forces[self.matrix.dofs[row]]);
            inverse.apply(column.as_mut());
            expand(self.matrix, self.reduction, column.col_as_slice(0), right_hand_side.prescribed_increment.clone())
        };
        let flexibilities = self.local_flexibilities();
        let free_increment = increment_for(&right_hand_side.forces);
        let mut increment = free_increment.clone();
        let mut nodal_forces = right_hand_side.forces.clone();
        let mut forces = vec![Vec3::zeros(); points.len()];
        let mut active = Vec::new();
        let mut is_active = vec![false; points.len()];
        loop {
            let active_before = active.len();
            for (i, point) in points.iter().enumerate() {
                let change = point.motion_change(&increment);
                let with_margin = point.relative_motion(&self.solution.values) + change - change.abs() * 0.1;
                let may_close = point.force != Vec3::zeros() || behaviour(i).is_closed(with_margin);
                if !is_active[i] && flexibilities[i].is_some() && may_close {
                    is_active[i] = true;
                    active.push(i);
                }
            }
            if active.len() == active_before {
                right_hand_side.forces = nodal_forces;
                return Ok((forces, increment));
            }
            if active.len() > MAX_CLOSED {
                return Err(IncrementFailure::fatal(format!(
                    "more than {MAX_CLOSED} contacts close at once; use a coarser slave surface, or an explicit scheme"
                )));
            }

            let mut contacts = Vec::new();
            for &i in &active {
                let motion = points[i].relative_motion(&self.solution.values);
                contacts.push(Contact {
                    behaviour: behaviour(i),
                    force: points[i].force,
                    motion,
                    free_motion: motion + points[i].motion_change(&free_increment),
                    couplings: Vec::new(),
                    flexibility: flexibilities[i].unwrap_or_default() / self.weight,
                });
            }
            self.find_couplings(&mut contacts, &active, inverse);
            let changes = contact::solve(&contacts, Coupling::Dense).ok_or_else(IncrementFailure::unsolved_contact)?;

            nodal_forces.fill(0.0);
            for (&i, change) in active.iter().zip(changes) {
                points[i].add_force(change / self.weight, &mut nodal_forces);
                forces[i] = points[i].force + change;
            }
            self.reduction.reduce(&mut nodal_forces);
            add_scaled(&mut nodal_forces, &right_hand_side.forces, 1.0);
            increment = increment_for(&nodal_forces);
        }
    }

    /// Fills in W for the `contacts` of the `active` points.
    fn find_couplings(&self, contacts: &mut [Contact<'_>], active: &[usize], inverse: &Inverse<'_>) {
        let by_equation = |i: &usize| {
            let terms = reduced_terms(&self.contacts.points[*i], self.reduction);
            terms.into_iter().map(|(dof, column)| (self.matrix.equation(dof), column)).collect()
        };
        let h: Vec<Vec<(usize, Vec3)>> = active.iter().map(by_equation).collect();
        // Each column of W is for one component of the force of one contact.
        let mut columns = Vec::new();
        for (j, contact) in contacts.iter().enumerate() {
            columns.extend((0..contact.behaviour.components()).map(|axis| (j, axis)));
        }
        let solve_batch = |batch: &[(usize, usize)]| -> Vec<Vec<Vec3>> {
            let mut increments = Mat::<f64>::zeros(self.matrix.dofs.len(), batch.len());
            for (k, (j, axis)) in batch.iter().enumerate() {
                for (equation, column) in &h[*j] {
                    increments[(*equation, k)] += column[*axis] / self.weight;
                }
            }
            inverse.apply(increments.as_mut());
            let motions = |increment: &[f64]| {
                h.iter().map(|terms| terms.iter().map(|(equation, column)| column * increment[*equation]).sum()).collect()
            };
            (0..batch.len()).map(|k| motions(increments.col_as_slice(k))).collect()
        };
        let motions: Vec<Vec<Vec3>> = columns.par_chunks(BATCH).flat_map_iter(solve_batch).collect();
        contacts.par_iter_mut().enumerate().for_each(|(i, contact)| {
            contact.couplings = (0..h.len()).map(|j| (j, Mat3::zeros())).collect();
            for ((j, axis), motions) in columns.iter().zip(&motions) {
                contact.couplings[*j].1.set_column(*axis, &motions[i]);
            }
        });
    }
}
