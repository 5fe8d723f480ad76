//! The residual and the tangent stiffness matrix at the present values.
//!
//! With the out-of-balance force r = f_internal + f_damping - f_applied - f_contact, a Newton correction solves
//!
//!   Tᵀ K T Δu_free = -Tᵀ (R + K Δu_prescribed).
//!
//! In statics the residual R is r. An implicit scheme with the weight w balances R = r + (M a + (1 - w) r_old)/w.

use super::accumulator::{Accumulator, Extremes, Lifting};
use super::assembler::{Assembler, NodalForces, add_nodal_loads};
use super::{IncrementFailure, Solution, System, contact};
use crate::fem::constraint::{JointSettings, LinearisedJoint, Rate, RateRequest};
use crate::fem::dofs::{ElementMatrices, Motion, add_scaled};
use crate::fem::element::{ElementBlock, Request, TrialState};
use crate::fem::linear::Matrix;
use crate::fem::load::has_load_stiffness;
use crate::fem::mass::Combination;
use crate::fem::mpi::Ranks;
use crate::fem::scheme::ImplicitRule;

#[derive(Clone, Copy)]
pub(in crate::fem) struct LinearisationRequest {
    pub time: f64,
    pub duration: f64,
    /// The share of the initial stiffness that replaces the consistent tangent.
    pub initial_stiffness_share: f64,
    /// The time at which the load stiffness is taken.
    pub load_stiffness_time: f64,
    /// Also find the reference load of the arc-length method.
    pub wants_reference_load: bool,
}

pub(in crate::fem) struct RightHandSide {
    /// The reduced forces, which are zero on the dependent degrees of freedom.
    pub forces: Vec<f64>,
    /// The increment that the dependent degrees of freedom must make.
    pub prescribed_increment: Vec<f64>,
}

pub(in crate::fem) struct Linearisation {
    pub right_hand_side: RightHandSide,
    /// The change of the right-hand side over one whole step.
    pub reference_load: Option<RightHandSide>,
    pub extremes: Extremes,
}

impl LinearisationRequest {
    pub fn at(time: f64, duration: f64) -> Self {
        Self { time, duration, initial_stiffness_share: 0.0, load_stiffness_time: time, wants_reference_load: false }
    }
}

impl System<'_> {
    /// Evaluates every element and load at the present values, from the state at the start of the increment.
    pub fn linearise(&mut self, request: &LinearisationRequest) -> Result<Linearisation, IncrementFailure> {
        let time = request.time;
        let mut prescribed_increment = vec![0.0; self.solution.dofs.len()];
        self.update_constraints(time, &mut prescribed_increment)?;
        if let Some(rule) = self.solution.rule {
            self.update_rates(&rule, time);
        }
        if self.assembler.contacts.is_empty() {
            return self.assemble(request, prescribed_increment);
        }
        contact::update(self, time);
        let mut linearisation = self.assemble(request, prescribed_increment)?;
        contact::check(self, time, &mut linearisation.extremes);
        Ok(linearisation)
    }

    fn update_rates(&mut self, rule: &ImplicitRule, time: f64) {
        let time_step = time - self.solution.time;
        let balanced_at = self.solution.time + rule.weight * time_step;
        let velocity = RateRequest { rate: Rate::Velocity, time, time_step, derivative: rule.velocity.increment };
        let acceleration = RateRequest { rate: Rate::Acceleration, time: balanced_at, time_step, derivative: rule.acceleration.increment };
        self.solution.update_rates(rule);
        self.constrain_rates(time, &velocity, Some(&acceleration));
    }

    /// The constraints and the rates must be up to date.
    pub(super) fn assemble(&mut self, request: &LinearisationRequest, prescribed_increment: Vec<f64>) -> Result<Linearisation, IncrementFailure> {
        self.equations.prepare(&self.solution, &self.assembler.constraints.reduction, &self.ranks)?;
        self.assembler.assemble(&self.solution, request, prescribed_increment, self.equations.matrix_to_assemble(), &self.ranks)
    }
}

impl Assembler<'_> {
    fn assemble(
        &mut self,
        solution: &Solution<'_>,
        request: &LinearisationRequest,
        prescribed_increment: Vec<f64>,
        matrix: &mut Matrix,
        ranks: &Ranks<'_>,
    ) -> Result<Linearisation, IncrementFailure> {
        let Solution { step, dofs, nodal, .. } = solution;
        let zeros = || vec![0.0; dofs.len()];
        let mut trial = solution.trial(request.time, request.duration);
        trial.context.initial_stiffness_share = request.initial_stiffness_share;
        let weight = solution.rule.map_or(1.0, |rule| rule.weight);
        let conserves = step.procedure.conserves_energy_and_momentum() && weight < 1.0;
        let has_joints = solution.first_multiplier() < solution.values.len();
        let has_rotation_terms = step.finite_strain && (conserves || has_joints || dofs.has_finite_rotations());
        if has_rotation_terms && solution.rule.is_some() {
            self.masses.update(&trial.motion, weight);
        }
        let are_elements_symmetric = self.blocks.iter().all(|block| block.element.is_symmetric(step.finite_strain));
        matrix.reset(are_elements_symmetric && !has_rotation_terms && !has_load_stiffness(step));

        // The reference load of the arc-length method is the difference from the loading one whole step later.
        let later = request.time + step.span.length();
        let reference_increment = request.wants_reference_load.then(|| {
            let mut increment = self.constraints.prescribed_increment_for(&solution.constraint_state(later));
            add_scaled(&mut increment, &prescribed_increment, -1.0);
            increment
        });
        let reduction = &self.constraints.reduction;
        let mut sum = Accumulator::new(matrix, reduction);
        for increment in [&prescribed_increment].into_iter().chain(&reference_increment) {
            sum.liftings.push(Lifting { increment, force: zeros() });
        }

        // The internal, damping and applied forces.
        add_elements(&mut self.blocks, &trial, solution, ranks, &mut sum, &mut self.forces)?;
        self.masses.add_product(dofs, Combination::DAMPING, &nodal.velocities, &mut self.forces.damping);
        let mut applied_at = |time: f64, stiffness_time: Option<f64>| {
            let motion = Motion { time, ..trial.motion };
            let mut applied = zeros();
            add_nodal_loads(step, &motion, &self.released_reactions, &mut applied);
            sum.add_distributed_loads(step, &motion, stiffness_time, &mut applied);
            applied
        };
        self.forces.applied = applied_at(request.time, Some(request.load_stiffness_time));
        let later_applied = request.wants_reference_load.then(|| applied_at(later, None));

        // The constraints take the forces at the end of the increment, while the scheme balances a weighted mean.
        let mut on_constraints: Vec<f64> = self.forces.out_of_balance().collect();
        let mut residual = on_constraints.clone();
        if let Some(rule) = &solution.rule {
            let inertial = self.add_inertia(solution, rule, &mut sum, &mut residual);
            add_scaled(&mut on_constraints, &inertial, 1.0);
        }

        // What follows must not count in the scales of the convergence test.
        let extremes = sum.extremes;
        if conserves {
            for block in &self.blocks {
                block.each_energy_momentum_correction(&trial, |correction| sum.add(correction, &mut residual));
            }
        }
        if has_joints {
            let mut joint_forces = zeros();
            self.joints = add_joints(solution, &trial.motion, weight, &mut sum, &mut joint_forces);
            add_scaled(&mut residual, &joint_forces, 1.0);
            add_scaled(&mut on_constraints, &joint_forces, weight);
        }
        if step.finite_strain {
            let mut matrices = ElementMatrices::default();
            for body in &solution.model.rigid_bodies {
                solution.constraint_state(request.time).rigid_body_stiffness(body, &residual, weight, &mut matrices);
                sum.add(&matrices, &mut residual);
            }
        }

        // The right-hand sides.
        let liftings: Vec<Vec<f64>> = sum.liftings.into_iter().map(|lifting| lifting.force).collect();
        let reduced = |mut forces: Vec<f64>, subtracted: &[f64], lifting: &[f64]| {
            add_scaled(&mut forces, subtracted, -1.0);
            add_scaled(&mut forces, lifting, -1.0);
            reduction.reduce(&mut forces);
            forces
        };
        let right_hand_side = RightHandSide { forces: reduced(zeros(), &residual, &liftings[0]), prescribed_increment };
        let reference_load = reference_increment.zip(later_applied).map(|(prescribed_increment, later_applied)| RightHandSide {
            forces: reduced(later_applied, &self.forces.applied, &liftings[1]),
            prescribed_increment,
        });
        self.find_reactions(step, &on_constraints);
        Ok(Linearisation { right_hand_side, reference_load, extremes })
    }

    /// Turns the out-of-balance force in `residual` into the residual of an implicit scheme, and adds the mass and the damping
    /// to the matrix. Returns the inertial force.
    fn add_inertia(&self, solution: &Solution<'_>, rule: &ImplicitRule, sum: &mut Accumulator<'_>, residual: &mut [f64]) -> Vec<f64> {
        let weight = rule.weight;
        let mut inertial = vec![0.0; residual.len()];
        self.masses.add_inertial_force(&solution.dofs, &solution.nodal.accelerations, &mut inertial);
        let combination = Combination { mass: rule.acceleration.increment / weight, damping: rule.velocity.increment };
        self.masses.each_matrix(&solution.dofs, combination, |matrices| sum.add_stiffness(matrices));
        for ((residual, inertial), old) in residual.iter_mut().zip(&inertial).zip(self.old_forces.out_of_balance()) {
            *residual += (inertial + (1.0 - weight) * old) / weight;
        }
        // A contact force that is the mean over the increment is not weighted with the old one.
        if rule.has_mean_forces {
            add_scaled(residual, &self.old_forces.contact, (1.0 - weight) / weight);
            add_scaled(residual, &self.forces.contact, (weight - 1.0) / weight);
        }
        inertial
    }
}

/// Assembles the elements, and sets the internal forces and the damping forces of the dashpots.
fn add_elements<'s>(
    blocks: &mut [ElementBlock<'_>],
    trial: &TrialState<'_>,
    solution: &Solution<'_>,
    ranks: &'s Ranks<'s>,
    sum: &mut Accumulator<'s>,
    forces: &mut NodalForces,
) -> Result<(), IncrementFailure> {
    let add_blocks = |blocks: &mut [ElementBlock<'_>], sum: &mut Accumulator<'_>, forces: &mut NodalForces| {
        for block in blocks {
            let forces = if block.element.is_damping() { &mut forces.damping } else { &mut forces.internal };
            sum.add_all(block.sizes.elements, block.sizes.nodal_dofs, forces, |indices, matrices| {
                block.evaluate(indices, Request::ForceAndStiffness, trial, matrices)
            })
            .map_err(|failed| IncrementFailure::in_element(solution.model, failed))?;
        }
        Ok(())
    };
    forces.internal.fill(0.0);
    forces.damping.fill(0.0);
    let (partitioned, replicated) = blocks.split_at_mut(blocks.partition_point(|block| block.material().is_some()));
    IncrementFailure::agree(ranks, add_blocks(partitioned, sum, forces))?;
    sum.sum_over(ranks, &mut forces.internal);
    add_blocks(replicated, sum, forces)
}

/// Assembles the joints. Their `forces` are over the `weight` of the scheme.
fn add_joints(solution: &Solution<'_>, motion: &Motion<'_>, weight: f64, sum: &mut Accumulator<'_>, forces: &mut [f64]) -> Vec<LinearisedJoint> {
    let stiffness = if sum.extremes.stiffness > 0.0 { sum.extremes.stiffness } else { 1.0 };
    let settings = JointSettings { weight, stiffness, model_size: solution.size };
    let mut matrices = ElementMatrices::default();
    let mut joints = Vec::new();
    for (joint, multiplier) in solution.model.joints.iter().zip(&solution.values[solution.first_multiplier()..]) {
        joints.push(joint.linearise(motion, *multiplier, settings, &mut matrices));
        sum.add(&matrices, forces);
    }
    joints
}
