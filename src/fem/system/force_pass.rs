//! The forces alone, with no matrix and no allocation, for explicit dynamics and dynamic relaxation.

use rayon::prelude::*;

use super::accumulator::Extremes;
use super::assembler::{NodalForces, add_nodal_loads};
use super::{IncrementFailure, InverseMass, Linearisation, RightHandSide, System};
use crate::fem::constraint::{Change, Rate, RateRequest};
use crate::fem::dofs::{ElementMatrices, add_scaled, max_abs};
use crate::fem::element::{BlockForces, Task};
use crate::fem::load::DistributedLoad;
use crate::fem::mass::Combination;
use crate::fem::model::Amplitude;

/// It serves for one step.
pub(in crate::fem) struct InternalForcePass<'a> {
    blocks: Vec<BlockForces>,
    /// The loads that follow the motion, and those whose forces change only with their amplitudes.
    follower_loads: Vec<UnitLoad<'a>>,
    dead_loads: Vec<UnitLoad<'a>>,
    /// Scratch, with an entry for each nodal degree of freedom.
    vector: Vec<f64>,
    /// The greatest change of the constraints that the inverse mass has not yet followed.
    constraint_change: Change,
}

/// A load with its forces for a unit amplitude.
struct UnitLoad<'a> {
    load: DistributedLoad<'a>,
    amplitude: &'a Amplitude,
    forces: ElementMatrices,
}

fn scatter(global: &mut [f64], dofs: &[usize], forces: &[f64], factor: f64) {
    for (dof, force) in dofs.iter().zip(forces) {
        global[*dof] += factor * force;
    }
}

impl<'a> InternalForcePass<'a> {
    pub fn new(System { solution, assembler, .. }: &System<'a>) -> Self {
        let step = solution.step;
        let mut loads = Vec::new();
        for of_step in &step.loads {
            let Some(load) = DistributedLoad::of(of_step) else { continue };
            let mut forces = ElementMatrices::default();
            load.evaluate(&solution.motion(solution.time, 0.0), 1.0, 0.0, &mut forces);
            loads.push(UnitLoad { load, amplitude: &of_step.amplitude, forces });
        }
        let (dead_loads, follower_loads) = loads.into_iter().partition(|unit| unit.load.is_dead(step.finite_strain));
        Self {
            blocks: assembler.blocks.iter().map(|block| BlockForces::new(block, &solution.dofs)).collect(),
            follower_loads,
            dead_loads,
            vector: vec![0.0; solution.dofs.len()],
            constraint_change: Change::None,
        }
    }

    /// Moves the dependent degrees of freedom by this `fraction` of the way to what the constraints prescribe at `time`.
    pub fn impose_constraints(&mut self, system: &mut System<'_>, time: f64, fraction: f64) -> Result<(), IncrementFailure> {
        // The nodes of a rigid body can be placed only once its rotation has been.
        let has_rotating_bodies = system.solution.step.finite_strain && !system.solution.model.rigid_bodies.is_empty();
        let passes = if fraction == 1.0 && has_rotating_bodies { 2 } else { 1 };
        for _ in 0..passes {
            self.constraint_change = self.constraint_change.max(system.update_constraints(time, &mut self.vector)?);
            add_scaled(&mut system.solution.values, &self.vector, fraction);
        }
        Ok(())
    }

    pub(super) fn visit_elements(&mut self, system: &mut System<'_>, task: Task<'_>, time: f64, duration: f64) -> Result<(), IncrementFailure> {
        let System { solution, assembler, .. } = system;
        for (block, forces) in assembler.blocks.iter_mut().zip(&mut self.blocks) {
            let outcome = forces.run(task, block, &solution.trial(time, duration));
            outcome.map_err(|failed| IncrementFailure::in_element(solution.model, failed))?;
            solution.values[block.internal_dofs.clone()].copy_from_slice(&forces.internal_values);
        }
        Ok(())
    }

    /// Finds the forces at the present values and velocities, from the state at the start of the increment.
    fn find_forces(&mut self, system: &mut System<'_>, time: f64) -> Result<(), IncrementFailure> {
        let duration = time - system.solution.time;
        self.visit_elements(system, Task::Forces, time, duration)?;
        let System { solution, assembler, .. } = system;
        let NodalForces { internal, applied, damping, .. } = &mut assembler.forces;
        internal.fill(0.0);
        damping.fill(0.0);
        for (block, BlockForces { dofs, forces, .. }) in assembler.blocks.iter().zip(&self.blocks) {
            scatter(if block.element.is_damping() { damping } else { internal }, dofs, forces, 1.0);
        }
        assembler.masses.add_product(&solution.dofs, Combination::DAMPING, &solution.nodal.velocities, damping);

        let motion = solution.motion(time, duration);
        self.follower_loads.par_iter_mut().with_min_len(16).for_each(|unit| unit.load.evaluate(&motion, 1.0, 0.0, &mut unit.forces));
        applied.fill(0.0);
        for UnitLoad { amplitude, forces, .. } in self.follower_loads.iter().chain(&self.dead_loads) {
            scatter(applied, &forces.dofs, &forces.force, amplitude.at(time));
        }
        add_nodal_loads(solution.step, &motion, &assembler.released_reactions, applied);
        Ok(())
    }

    /// The static residual at the present values. `stiffness` stands for the largest entry of the matrix, which is not made.
    pub fn static_residual(&mut self, system: &mut System<'_>, time: f64, stiffness: f64) -> Result<Linearisation, IncrementFailure> {
        self.find_forces(system, time)?;
        let System { solution, assembler, .. } = system;
        assembler.find_dynamic_reactions(solution, &mut self.vector);
        let with_material = assembler.blocks.iter().zip(&self.blocks).filter(|(block, _)| block.material().is_some());
        let force = max_abs(with_material.flat_map(|(_, block)| &block.forces));
        Ok(Linearisation {
            right_hand_side: RightHandSide { forces: assembler.static_residual(), prescribed_increment: Vec::new() },
            reference_load: None,
            extremes: Extremes { force, stiffness, ..Extremes::default() },
        })
    }

    /// Imposes the constraints and finds the accelerations at `time`, within an increment of `time_step`.
    pub fn accelerate(&mut self, system: &mut System<'_>, mass: &mut InverseMass, time: f64, time_step: f64) -> Result<(), IncrementFailure> {
        self.impose_constraints(system, time, 1.0)?;
        system.prescribe_rates(time, time, time_step);
        self.find_forces(system, time)?;
        self.balance(system, mass)
    }

    /// Adds to the prescribed accelerations those that balance the forces.
    fn balance(&mut self, system: &mut System<'_>, mass: &mut InverseMass) -> Result<(), IncrementFailure> {
        mass.update(system, self.constraint_change)?;
        self.constraint_change = Change::None;
        let System { solution, assembler, .. } = system;
        for (entry, force) in self.vector.iter_mut().zip(assembler.forces.out_of_balance()) {
            *entry = -force;
        }
        let minus_mass = Combination { mass: -1.0, damping: 0.0 };
        assembler.masses.add_product(&solution.dofs, minus_mass, &solution.nodal.accelerations, &mut self.vector);
        mass.apply(&assembler.constraints.reduction, &mut self.vector);
        add_scaled(&mut solution.nodal.accelerations, &self.vector, 1.0);
        Ok(())
    }

    /// Constrains the velocities that a scheme has given for `time`, and finds the reactions.
    pub fn finish_increment(&mut self, system: &mut System<'_>, time: f64) {
        let velocity = RateRequest { rate: Rate::Velocity, time, time_step: time - system.solution.time, derivative: 0.0 };
        system.constrain_rates(time, &velocity, None);
        system.assembler.find_dynamic_reactions(&system.solution, &mut self.vector);
    }

    /// Finds the initial rates of an explicit step, whose first increment is about `first_increment`.
    pub fn start_explicit_dynamics(
        &mut self,
        system: &mut System<'_>,
        mass: &mut InverseMass,
        first_increment: f64,
        is_balanced: bool,
    ) -> Result<(), IncrementFailure> {
        system.prescribe_initial_rates(first_increment)?;
        self.find_forces(system, system.solution.time)?;
        system.solution.reset_values();
        mass.update(system, Change::Pattern)?;
        if is_balanced {
            self.balance(system, mass)?;
        }
        system.commit_initial_rates(&mut self.vector);
        Ok(())
    }
}
