//! The discretised model that the procedures work on. It knows no method of solution.
//!
//! Its three parts are the [`Solution`], the [`Assembler`] that finds the forces and the matrix for it, and the linear
//! [`Equations`] that give its corrections.

mod accumulator;
mod assembler;
mod checkpoint;
pub(super) mod contact;
mod equations;
mod failure;
mod force_pass;
pub(super) mod impact;
mod inverse_mass;
mod linearise;
mod perturbation;
mod solution;
mod stable_increment;

use super::constraint::{Change, Rate, RateRequest};
use super::dofs::add_scaled;
use super::model::{AnalysisStep, Model};
use super::mpi::{Partition, Ranks};
use super::scheme::{ImplicitRule, RateFactors};
use assembler::Assembler;
use equations::Equations;
pub(super) use failure::{IncrementFailure, Retry};
pub(super) use force_pass::InternalForcePass;
pub(super) use inverse_mass::InverseMass;
pub(super) use linearise::{Linearisation, LinearisationRequest, RightHandSide};
pub(super) use perturbation::{Pencil, Perturbation};
pub(super) use solution::Solution;
pub(super) use stable_increment::{FrequencyBounds, StabilityEstimator};

/// The mechanical problem of a model, or its thermal one.
pub(super) struct System<'a> {
    pub solution: Solution<'a>,
    pub assembler: Assembler<'a>,
    pub equations: Equations<'a>,
    pub ranks: Ranks<'a>,
}

impl<'a> System<'a> {
    /// The error says why the model cannot start.
    pub fn new(model: &'a Model, is_thermal: bool, partition: Option<&'a Partition<'a>>) -> Result<Self, String> {
        let mut solution = Solution::new(model, is_thermal);
        let ranks = Ranks::new(partition, model, &solution.dofs);
        let assembler = Assembler::new(&mut solution, &ranks)?;
        Ok(Self { solution, assembler, equations: Equations::default(), ranks })
    }

    /// `temperatures` are those that the other system has reached, if it had the last step.
    pub fn begin_step(&mut self, step: &'a AnalysisStep, temperatures: Option<&[f64]>) {
        self.assembler.release_boundary_conditions(&self.solution, step);
        self.solution.begin_step(step, temperatures);
        self.assembler.make_masses(&self.solution);
    }

    /// Makes the last evaluation the start of the next increment.
    pub fn commit(&mut self, time: f64) {
        for block in &mut self.assembler.blocks {
            std::mem::swap(&mut block.state.old, &mut block.state.new);
        }
        self.solution.commit_values();
        self.commit_nodal_state(time);
    }

    /// Commits the rates and the forces of the nodes, but not their displacements or the state of the elements.
    fn commit_nodal_state(&mut self, time: f64) {
        self.solution.commit_nodal_state(time);
        self.assembler.commit_forces();
        self.equations.commit();
    }

    /// Goes back to the start of the increment.
    pub fn restore(&mut self) {
        self.solution.restore();
        self.assembler.restore();
    }

    /// Whether no degree of freedom has changed in this increment.
    pub fn is_at_start(&self) -> bool {
        !self.ranks.any(self.solution.values != self.solution.old_values)
    }

    pub fn is_free(&self, dof: usize) -> bool {
        self.assembler.constraints.reduction.is_free(dof)
    }

    pub fn kinetic_energy(&self) -> f64 {
        self.assembler.masses.kinetic_energy(&self.solution.dofs, &self.solution.nodal.velocities)
    }

    /// Calls `look` with the states of all the elements. Under MPI only the first rank does.
    pub fn gathered<T>(&mut self, look: impl FnOnce(&Self) -> T) -> Option<T> {
        if !self.ranks.gather(&mut self.assembler.blocks) {
            return None;
        }
        let seen = look(self);
        self.ranks.end_gather(&mut self.assembler.blocks);
        Some(seen)
    }

    /// Takes the temperatures and the constraints to `time`, and finds the increment that the constraints prescribe.
    fn update_constraints(&mut self, time: f64, prescribed_increment: &mut [f64]) -> Result<Change, IncrementFailure> {
        self.solution.update_temperatures(time);
        let constraints = &mut self.assembler.constraints;
        let change = constraints.update(&self.solution.constraint_state(time));
        if change == Change::Pattern {
            self.equations.forget_pattern();
        }
        constraints
            .find_prescribed_increment(&self.solution.values, self.solution.size, prescribed_increment)
            .map_err(|dof| IncrementFailure::overconstraint(&self.solution, dof))?;
        Ok(change)
    }

    /// Takes the constraints that hold at a later `time`, and leaves the temperatures as they are.
    fn anticipate_constraints(&mut self, time: f64) -> Result<(), IncrementFailure> {
        let temperatures = self.solution.nodal.temperatures.clone();
        self.update_constraints(time, &mut vec![0.0; self.solution.dofs.len()])?;
        self.solution.nodal.temperatures = temperatures;
        Ok(())
    }

    /// Makes the rates satisfy the constraints of the increment that ends at `end`.
    fn constrain_rates(&mut self, end: f64, velocity: &RateRequest, acceleration: Option<&RateRequest>) {
        let mut nodal = std::mem::take(&mut self.solution.nodal);
        let state = self.solution.constraint_state(end);
        let acceleration = acceleration.map(|request| (request, &mut nodal.accelerations[..]));
        self.assembler.constraints.constrain_rates(&state, velocity, &mut nodal.velocities, acceleration);
        self.solution.nodal = nodal;
    }

    /// Gives the dependent degrees of freedom their rates at `time`, and the others no acceleration.
    fn prescribe_rates(&mut self, end: f64, time: f64, time_step: f64) {
        let request = |rate: Rate| RateRequest { rate, time, time_step, derivative: 0.0 };
        self.solution.nodal.accelerations.fill(0.0);
        self.constrain_rates(end, &request(Rate::Velocity), Some(&request(Rate::Acceleration)));
    }

    /// Takes the constraints of the first increment of a dynamic step, and gives the dependent degrees of freedom their rates.
    fn prescribe_initial_rates(&mut self, first_increment: f64) -> Result<(), IncrementFailure> {
        let time = self.solution.time;
        self.anticipate_constraints(time + first_increment)?;
        self.prescribe_rates(time + first_increment, time, first_increment);
        Ok(())
    }

    /// Commits the initial rates of a dynamic step, with their reactions. `scratch` has an entry for each nodal degree of freedom.
    fn commit_initial_rates(&mut self, scratch: &mut [f64]) {
        self.assembler.find_dynamic_reactions(&self.solution, scratch);
        self.equations.forget_factors();
        self.commit_nodal_state(self.solution.time);
    }

    /// Starts an implicit dynamic step. The acceleration that balances the forces is found as the mean over a very short
    /// increment with the rule `brief`. A little stiffness beside the mass then serves the degrees of freedom that have none.
    pub fn start_implicit_dynamics(&mut self, first_increment: f64, brief: ImplicitRule, is_balanced: bool) -> Result<(), IncrementFailure> {
        self.prescribe_initial_rates(first_increment)?;
        let mass_factor = brief.acceleration.increment / brief.weight;
        let acceleration = RateFactors { increment: mass_factor, ..RateFactors::default() };
        self.solution.rule = Some(ImplicitRule { velocity: RateFactors::default(), acceleration, weight: 1.0, ..brief });
        let mut zeros = vec![0.0; self.solution.dofs.len()];
        let linearisation = self.assemble(&LinearisationRequest::at(self.solution.time, 0.0), zeros.clone())?;
        if is_balanced {
            let mut increment = self.solve(&linearisation.right_hand_side, 1e-12)?;
            for (entry, has_inertia) in increment.iter_mut().zip(self.assembler.has_inertia(&self.solution.dofs)) {
                if !has_inertia {
                    *entry = 0.0;
                }
            }
            self.assembler.constraints.reduction.expand(&mut increment);
            add_scaled(&mut self.solution.nodal.accelerations, &increment, mass_factor);
        }
        for (old, new) in self.assembler.point_pairs() {
            old.viscous_stress = new.viscous_stress;
        }
        self.commit_initial_rates(&mut zeros);
        Ok(())
    }

    /// Finds the creep rates at the start of the step, as those of a first increment of this `duration`.
    pub fn start_creep(&mut self, duration: f64) -> Result<(), IncrementFailure> {
        self.linearise(&LinearisationRequest::at(self.solution.time, duration))?;
        for (old, new) in self.assembler.point_pairs() {
            old.creep_rate = new.creep_rate;
        }
        Ok(())
    }
}
