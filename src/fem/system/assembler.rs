//! All that gives forces to the nodes: the elements, the masses, the constraints, the contacts and the joints.

use std::collections::HashSet;
use std::sync::Arc;

use super::Solution;
use crate::fem::constraint::{Constraints, LinearisedJoint, Terms, spin_matrix};
use crate::fem::contact::Contacts;
use crate::fem::dofs::{Dofs, Motion, add_scaled};
use crate::fem::element::{self, ElementBlock, IntegrationPoint, MaterialBlock};
use crate::fem::mass::Masses;
use crate::fem::model::{AnalysisStep, Dof, LinearConstraint, LoadType};
use crate::fem::mpi::Ranks;

pub(in crate::fem) struct Assembler<'a> {
    pub blocks: Vec<ElementBlock<'a>>,
    /// It is empty in a step without inertia.
    pub masses: Masses<'a>,
    pub constraints: Constraints,
    pub contacts: Contacts<'a>,
    pub(super) joints: Vec<LinearisedJoint>,
    /// The forces of the last evaluation.
    pub forces: NodalForces,
    /// The forces at the start of the increment, and the rows of the constraints then.
    pub old_forces: NodalForces,
    pub(super) old_rows: Arc<Vec<Terms>>,
    /// The reactions of the boundary conditions that this step removed. They are ramped down over the step.
    pub(super) released_reactions: Vec<f64>,
}

/// Each has an entry for each nodal degree of freedom, but for the multipliers.
#[derive(Clone)]
pub(in crate::fem) struct NodalForces {
    pub internal: Vec<f64>,
    pub applied: Vec<f64>,
    /// The forces of dashpots and of mass-proportional damping.
    pub damping: Vec<f64>,
    pub reactions: Vec<f64>,
    pub contact: Vec<f64>,
    /// The Lagrange multiplier of each boundary condition of the step.
    pub multipliers: Vec<f64>,
}

/// The work of one increment, by the trapezoidal rule.
#[derive(Default)]
pub(in crate::fem) struct Work {
    /// The work of the loads, the reactions and the driven joints.
    pub external: f64,
    pub internal: f64,
    pub damping: f64,
}

impl NodalForces {
    /// It allocates nothing once the sizes agree.
    fn copy_from(&mut self, Self { internal, applied, damping, reactions, contact, multipliers }: &Self) {
        self.internal.clone_from(internal);
        self.applied.clone_from(applied);
        self.damping.clone_from(damping);
        self.reactions.clone_from(reactions);
        self.contact.clone_from(contact);
        self.multipliers.clone_from(multipliers);
    }

    /// The out-of-balance force, which the constraints and the inertia must take.
    pub fn out_of_balance(&self) -> impl Iterator<Item = f64> {
        let forces = self.internal.iter().zip(&self.damping).zip(&self.applied).zip(&self.contact);
        forces.map(|(((internal, damping), applied), contact)| internal + damping - applied - contact)
    }
}

/// Adds the concentrated loads of the step, and what is left of the released reactions.
pub(super) fn add_nodal_loads(step: &AnalysisStep, motion: &Motion<'_>, released_reactions: &[f64], forces: &mut [f64]) {
    for load in &step.loads {
        let LoadType::Concentrated(dof @ Dof { node, field }) = load.load_type else { continue };
        let mut add = |dof: Dof, factor: f64| {
            if let Some(index) = motion.dofs.index(dof) {
                forces[index] += factor * load.amplitude.at(motion.time);
            }
        };
        if Dof::rotations(3).contains(&field) {
            let spins = spin_matrix(motion.dofs, motion.values, node, motion.finite_strain);
            for axis in 0..3 {
                add(Dof { node, field: Dof::ROTATION + axis }, spins[(field - Dof::ROTATION, axis)]);
            }
        } else {
            add(dof, 1.0);
        }
    }
    if step.releases_gradually {
        add_scaled(forces, released_reactions, 1.0 - step.fraction_at(motion.time));
    }
}

impl<'a> Assembler<'a> {
    /// Makes the elements with their initial state, and gives the `solution` its values.
    pub(super) fn new(solution: &mut Solution<'a>, ranks: &Ranks<'a>) -> Result<Self, String> {
        let model = solution.model;
        let dofs = &solution.dofs;
        let (mut blocks, contacts, multipliers) = if solution.is_thermal {
            (element::thermal(model, dofs), Contacts::default(), 0)
        } else {
            (element::mechanical(model, ranks.local_blocks(model), dofs), Contacts::new(model), model.joints.len())
        };
        let mut values = vec![0.0; blocks.last().map_or(dofs.len(), |block| block.internal_dofs.end) + multipliers];
        for block in &mut blocks {
            block.initialise(model, &solution.nodal.temperatures, &mut values)?;
        }
        let zeros = vec![0.0; dofs.len()];
        let forces = NodalForces {
            internal: zeros.clone(),
            applied: zeros.clone(),
            damping: zeros.clone(),
            reactions: zeros.clone(),
            contact: zeros.clone(),
            multipliers: Vec::new(),
        };
        solution.allocate(values);
        Ok(Self {
            blocks,
            masses: Masses::default(),
            constraints: Constraints::default(),
            contacts,
            joints: Vec::new(),
            old_forces: forces.clone(),
            forces,
            old_rows: Arc::default(),
            released_reactions: zeros,
        })
    }

    /// The blocks that have a mechanical material.
    pub fn material_blocks(&self) -> impl Iterator<Item = (&ElementBlock<'a>, &MaterialBlock<'_>)> + Clone {
        self.blocks.iter().filter_map(|block| Some((block, block.material()?)))
    }

    /// Each integration point, at the start of the increment and at the last evaluation.
    pub(super) fn point_pairs(&mut self) -> impl Iterator<Item = (&mut IntegrationPoint, &IntegrationPoint)> {
        self.blocks.iter_mut().flat_map(|block| block.state.point_pairs())
    }

    /// Notes the reactions of the boundary conditions that the `next` step removes.
    pub(super) fn release_boundary_conditions(&mut self, solution: &Solution<'_>, next: &AnalysisStep) {
        self.released_reactions.fill(0.0);
        if !next.releases_gradually {
            return;
        }
        let key = |condition: &LinearConstraint| -> Vec<(Dof, u64)> {
            condition.terms.iter().map(|term| (term.dof, term.coefficient.at(solution.time).to_bits())).collect()
        };
        let kept: HashSet<_> = next.boundary_conditions.iter().map(key).collect();
        for ((condition, row), multiplier) in solution.step.boundary_conditions.iter().zip(&*self.old_rows).zip(&self.forces.multipliers) {
            if !kept.contains(&key(condition)) {
                for (dof, coefficient) in row {
                    self.released_reactions[*dof] += multiplier * coefficient;
                }
            }
        }
    }

    pub(super) fn make_masses(&mut self, solution: &Solution<'a>) {
        let procedure = &solution.step.procedure;
        let alpha = procedure.dynamics().map_or(0.0, |dynamics| dynamics.damping.alpha);
        self.masses = procedure.mass().map(|form| Masses::new(solution.model, &solution.dofs, form, alpha)).unwrap_or_default();
        self.masses.update(&solution.motion(solution.time, 0.0), 1.0);
    }

    pub(super) fn commit_forces(&mut self) {
        self.old_forces.copy_from(&self.forces);
        self.old_rows = Arc::clone(&self.constraints.rows);
    }

    pub(super) fn restore(&mut self) {
        self.forces.copy_from(&self.old_forces);
        self.contacts.searches = 0;
    }

    /// Finds the reactions of the boundary conditions, from the force that all the constraints must balance.
    pub(super) fn find_reactions(&mut self, step: &AnalysisStep, unbalanced: &[f64]) {
        let NodalForces { multipliers, reactions, .. } = &mut self.forces;
        multipliers.resize(step.boundary_conditions.len(), 0.0);
        self.constraints.reduction.find_multipliers(unbalanced, multipliers);
        reactions.fill(0.0);
        for (row, multiplier) in self.constraints.rows.iter().zip(multipliers) {
            for (dof, coefficient) in row {
                reactions[*dof] += *multiplier * coefficient;
            }
        }
    }

    /// The same, from the present forces and accelerations. `scratch` has an entry for each nodal degree of freedom.
    pub(super) fn find_dynamic_reactions(&mut self, solution: &Solution<'_>, scratch: &mut [f64]) {
        for (entry, force) in scratch.iter_mut().zip(self.forces.out_of_balance()) {
            *entry = force;
        }
        self.masses.add_inertial_force(&solution.dofs, &solution.nodal.accelerations, scratch);
        self.find_reactions(solution.step, scratch);
    }

    /// The applied force less the internal one, on the free degrees of freedom.
    pub fn static_residual(&self) -> Vec<f64> {
        let mut residual: Vec<f64> = self.forces.out_of_balance().map(|force| -force).collect();
        self.constraints.reduction.reduce(&mut residual);
        residual
    }

    /// For each nodal degree of freedom, whether it is free and moves some mass.
    pub fn has_inertia(&self, dofs: &Dofs) -> Vec<bool> {
        let mut has_inertia = self.masses.has_mass(dofs);
        for dependent in &self.constraints.reduction.dependents {
            if std::mem::take(&mut has_inertia[dependent.dof]) {
                for (master, coefficient) in &dependent.masters {
                    has_inertia[*master] |= *coefficient != 0.0;
                }
            }
        }
        has_inertia
    }

    /// The mechanical work of the increment that ends at `time`.
    pub fn work(&self, solution: &Solution<'_>, time: f64) -> Work {
        if solution.is_thermal {
            return Work::default();
        }
        let work_of = |select: fn(&NodalForces) -> &[f64]| -> f64 {
            let forces = select(&self.forces).iter().zip(select(&self.old_forces));
            let values = solution.values.iter().zip(&solution.old_values);
            forces.zip(values).map(|((force, old_force), (value, old_value))| 0.5 * (force + old_force) * (value - old_value)).sum()
        };
        let mut external = work_of(|forces| &forces.applied) + work_of(|forces| &forces.reactions);
        for (joint, multiplier) in solution.model.joints.iter().zip(&solution.values[solution.first_multiplier()..]) {
            if let Some(prescribed) = &joint.prescribed {
                external += multiplier * (prescribed.at(solution.time) - prescribed.at(time));
            }
        }
        Work { external, internal: work_of(|forces| &forces.internal), damping: work_of(|forces| &forces.damping) }
    }

    pub fn velocities_violate_a_joint(&self, solution: &Solution<'_>) -> bool {
        let mut joints = solution.model.joints.iter().zip(&self.joints);
        joints.any(|(joint, linearised)| joint.prescribed.is_none() && linearised.is_violated_by(&solution.nodal.velocities))
    }

    /// Appends to a `correction` of the nodal degrees of freedom that of the internal ones and of the multipliers.
    pub fn complete_correction(&self, solution: &Solution<'_>, correction: &mut Vec<f64>) {
        correction.resize(solution.values.len(), 0.0);
        for block in &self.blocks {
            block.recover_internal_dofs(&solution.dofs, correction);
        }
        for (index, joint) in (solution.first_multiplier()..).zip(&self.joints) {
            correction[index] = joint.multiplier_correction(correction);
        }
    }
}
