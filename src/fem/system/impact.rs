//! Contact under an explicit scheme, after Peng, Feng and Joli (2018). The contact forces at the start of an increment are those
//! that satisfy the contact conditions at its end. Only the masses lie between the two, so the stable increment does not change:
//!
//!   W = h (h + h_last)/2 H M⁻¹ Hᵀ.

use std::collections::{BTreeMap, HashMap};

use super::contact::{is_gap_free, reduced_terms};
use super::{IncrementFailure, InverseMass, System};
use crate::fem::constraint::Reduction;
use crate::fem::contact::{self, Contact, Coupling};
use crate::fem::dofs::{add_scaled, dot};
use crate::fem::scheme::MAX_INCREMENT_RATIO;
use crate::tensor::{Mat3, Vec3};

/// The share of an overclosure that one increment takes back. All of it at once would throw the node off.
const OVERCLOSURE_RECOVERY: f64 = 0.2;
/// Contacts are considered if they lie within so many times the largest predicted displacement.
const SEARCH_MARGIN: f64 = 4.0;

/// Finds the contact forces for an increment `h`. It corrects the accelerations, and the velocities, which have had the last
/// forces for half an increment. A two-step scheme adds `extrapolation_factor` times its `history` to the accelerations.
pub(in crate::fem) fn resolve(
    system: &mut System<'_>,
    mass: &mut InverseMass,
    h: f64,
    history: &[f64],
    extrapolation_factor: f64,
) -> Result<(), IncrementFailure> {
    let System { solution, assembler, .. } = system;
    let last_h = solution.converged.duration;
    let rates = || solution.nodal.velocities.iter().zip(&solution.nodal.accelerations).take(solution.dofs.len());
    let displacement_over = |time: f64| -> Vec<f64> { rates().map(|(v, a)| time * (v + 0.5 * time * a)).collect() };
    let mut predicted = displacement_over(h);
    let backwards = displacement_over(-last_h);
    if last_h > 0.0 && extrapolation_factor != 0.0 {
        add_scaled(&mut predicted, history, extrapolation_factor * h * h * (h / last_h).min(MAX_INCREMENT_RATIO));
    }
    let margin = SEARCH_MARGIN * solution.max_displacement(&predicted);
    assembler.contacts.search(solution.model, solution.step, &solution.motion(solution.time, h), margin);

    // The prediction is made without the last contact forces.
    let displacement_per_acceleration = 0.5 * h * (h + last_h);
    let mut of_old_forces = assembler.forces.contact.clone();
    mass.apply(&assembler.constraints.reduction, &mut of_old_forces);
    add_scaled(&mut predicted, &of_old_forces, -displacement_per_acceleration);
    let forces = contact_forces(system, mass, &predicted, h, displacement_per_acceleration, margin)?;

    let System { solution, assembler, .. } = system;
    assembler.contacts.set_forces(forces);
    assembler.contacts.find_nodal_forces(&mut assembler.forces.contact);
    assembler.contacts.carried_work = -0.5 * dot(&assembler.forces.contact, &backwards);
    let mut acceleration_change = assembler.forces.contact.clone();
    mass.apply(&assembler.constraints.reduction, &mut acceleration_change);
    add_scaled(&mut acceleration_change, &of_old_forces, -1.0);
    add_scaled(&mut solution.nodal.accelerations, &acceleration_change, 1.0);
    add_scaled(&mut solution.nodal.velocities, &acceleration_change, 0.5 * last_h);
    Ok(())
}

/// The force of each contact point, where `predicted` is the displacement increment with no contact.
fn contact_forces(
    System { solution, assembler, .. }: &System<'_>,
    mass: &mut InverseMass,
    predicted: &[f64],
    h: f64,
    displacement_per_acceleration: f64,
    margin: f64,
) -> Result<Vec<Vec3>, IncrementFailure> {
    let points = &assembler.contacts.points;
    let reduction = &assembler.constraints.reduction;
    let motion = solution.motion(solution.time, h);
    let mut active = Vec::new();
    let mut contacts = Vec::new();
    let mut rows = Vec::new();
    for (i, point) in points.iter().enumerate() {
        let behaviour = assembler.contacts.behaviour(point, solution.step, &motion);
        let mut present = point.relative_motion(&solution.values);
        if behaviour.is_hard() && present.x < 0.0 {
            present.x *= OVERCLOSURE_RECOVERY;
        }
        let free_motion = present + point.motion_change(predicted);
        let terms = reduced_terms(point, reduction);
        if behaviour.is_closed(free_motion - Vec3::x() * margin) && (!behaviour.is_hard() || is_gap_free(&terms, solution)) {
            contacts.push(Contact { behaviour, force: point.force, motion: free_motion, free_motion, couplings: Vec::new(), flexibility: 0.0 });
            active.push(i);
            rows.push(terms);
        }
    }
    find_couplings(&mut contacts, &rows, mass, reduction, displacement_per_acceleration);
    // The solver starts from the last forces, and counts its changes from them.
    for contact in &mut contacts {
        contact.free_motion += contact.couplings.iter().map(|(j, block)| block * points[active[*j]].force).sum::<Vec3>();
        contact.motion = contact.free_motion;
    }
    let changes = contact::solve(&contacts, Coupling::Sparse).ok_or_else(IncrementFailure::unsolved_contact)?;
    let mut forces = vec![Vec3::zeros(); points.len()];
    for (i, change) in active.into_iter().zip(changes) {
        forces[i] = points[i].force + change;
    }
    Ok(forces)
}

/// Fills in W, from the `rows` of H.
fn find_couplings(contacts: &mut [Contact<'_>], rows: &[Vec<(usize, Vec3)>], mass: &mut InverseMass, reduction: &Reduction, scale: f64) {
    let mut contacts_at_dof = HashMap::<usize, Vec<(usize, Vec3)>>::new();
    for (j, terms) in rows.iter().enumerate() {
        for (dof, column) in terms {
            contacts_at_dof.entry(*dof).or_default().push((j, *column));
        }
    }
    let inverse_masses: HashMap<usize, _> = contacts_at_dof.keys().map(|dof| (*dof, mass.column(reduction, *dof))).collect();
    for (i, (contact, terms)) in contacts.iter_mut().zip(rows).enumerate() {
        let mut blocks = BTreeMap::from([(i, Mat3::zeros())]);
        for (dof, column_i) in terms {
            for (other_dof, inverse_mass) in &inverse_masses[dof] {
                for (j, column_j) in contacts_at_dof.get(other_dof).into_iter().flatten() {
                    *blocks.entry(*j).or_default() += column_i * column_j.transpose() * (scale * inverse_mass);
                }
            }
        }
        contact.flexibility = blocks[&i].diagonal().max();
        contact.couplings = blocks.into_iter().collect();
    }
}
