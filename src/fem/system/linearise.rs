//! The forces and the matrix where the model stands, and the change that answers them.

use rayon::prelude::*;

use super::assembly::{Assembly, Largest};
use super::{Setback, System, forces, multibody, team};
use crate::fem::element::{Local, Trial, add_scaled};
use crate::fem::load::Motion;
use crate::fem::model::Procedure;

#[derive(Clone, Copy)]
pub(in crate::fem) struct Request {
    pub time: f64,
    pub duration: f64,
    pub blend: f64,
    /// The loads have their stiffness as at this time.
    pub stiffness_time: f64,
    /// Also find the effect of going through the whole stage.
    pub wants_rates: bool,
}

/// What drives a correction: the forces on the free unknowns, and the change that the others must make.
pub(in crate::fem) struct Drive {
    pub forces: Vec<f64>,
    pub pending: Vec<f64>,
}

pub(in crate::fem) struct Linearised {
    pub drive: Drive,
    pub rates: Option<Drive>,
    pub largest: Largest,
}

impl Request {
    pub fn plain(time: f64, duration: f64) -> Self {
        Self { time, duration, blend: 0.0, stiffness_time: time, wants_rates: false }
    }
}

impl System<'_> {
    /// Evaluates every element and load at the present values, from the start of the increment.
    pub fn linearise(&mut self, request: &Request) -> Result<Linearised, Setback> {
        let mut pending = vec![0.0; self.dofs.len()];
        self.constrain(request.time, &mut pending)?;
        self.follow_rule(request.time);
        if !self.has_contact() {
            return self.assemble(request, pending);
        }
        self.follow_contacts(request.time);
        let (mut at, violation) = (self.assemble(request, pending)?, self.check_contacts(request.time));
        if violation.0 > at.largest.inner_residual.0 {
            at.largest.inner_residual = violation;
        }
        Ok(at)
    }

    /// The constraints and the rates are up to date.
    pub(super) fn assemble(&mut self, request: &Request, pending: Vec<f64>) -> Result<Linearised, Setback> {
        self.prepare_solver()?;
        let (model, stage, later) = (self.model, self.stage, request.time + (self.stage.span[1] - self.stage.span[0]));
        let conserves = stage.procedure.dynamics().is_some_and(|own| own.conserves_energy_and_momentum)
            && self.rule.is_some_and(|own| own.weight < 1.0);
        let turns = stage.finite_strain && (conserves || !self.joints.is_empty() || !self.dofs.attitudes.is_empty());
        let is_symmetric = !turns && self.groups.iter().all(|group| group.is_symmetric(stage.finite_strain));
        if let Some(rule) = self.rule.filter(|_| turns) {
            self.masses.follow(&motion!(self, request.time, request.duration), rule.weight);
        }
        self.matrix.clear(is_symmetric && !self.is_thermal && !forces::have_stiffness(stage));
        self.is_factorised = false;
        let mut pending_rate = request.wants_rates.then(|| self.constraints.pending_for(&standing!(self, later)));
        pending_rate.iter_mut().for_each(|rate| add_scaled(rate, &pending, -1.0));
        let (moment, zeros) = (self.moment(request.duration, request.blend), || vec![0.0; pending.len()]);
        let pushes = [Some(&pending), pending_rate.as_ref()].into_iter().flatten().map(|own| (&own[..], zeros()));
        let reduction = &self.constraints.reduction;
        let mut assembly = Assembly { pushes: pushes.collect(), ..Assembly::new(&mut self.matrix, reduction) };

        let trial = Trial {
            dofs: &self.dofs,
            values: &self.values,
            temperatures: &self.now.temperatures,
            velocities: &self.now.velocities,
            moment,
        };
        let (motion, mut internal, mut damping) = (motion!(self, request.time, request.duration), zeros(), zeros());
        let outcome = self.groups.iter().zip(&mut self.memories).try_for_each(|(group, memory)| {
            assembly.add_all(group.block.elements.len(), group.outer(), &mut internal, |members, locals| {
                group.evaluate(members, &trial, memory, locals, true)
            })
        });
        team::agree(self.member.as_ref(), outcome.map_err(|fault| Setback::in_element(model, fault)))?;
        self.member.iter().for_each(|member| member.sum_elements(&mut assembly, &mut internal));
        let storage = if let Procedure::Heat(heat) = &stage.procedure { heat.capacity } else { None };
        for conductor in &self.conductors {
            let (elements, size) = (&conductor.block.elements, conductor.block.formulation.shape.nodes.len());
            assembly.add_all(elements.len(), size, &mut internal, |members, locals| {
                let outcomes = elements[members].par_iter().zip(locals).with_min_len(16).map(|(element, local)| {
                    let cell = &model.mesh.elements[*element].cell;
                    conductor
                        .evaluate(cell, &motion, storage, local)
                        .map_err(|at| Setback::undefined(conductor.block, at))
                });
                outcomes.find_map_first(Result::err).map_or(Ok(()), Err)
            })?;
        }
        let mut local = Local::default();
        let over_time = if request.duration > 0.0 { request.duration.recip() } else { 0.0 };
        for link in model.discrete_elements.iter().filter(|_| !self.is_thermal) {
            link.evaluate(&motion, Some(self.rule.map_or(over_time, |rule| rule.velocity[0])), &mut local);
            assembly.add(&local, if link.is_dashpot { &mut damping } else { &mut internal });
        }
        let mut applied_at = |time: f64, stiffness_time: Option<f64>| {
            let mut applied = forces::applied(stage, &Motion { time, ..motion }, stiffness_time, &mut assembly);
            add_scaled(&mut applied, &self.released, 1.0 - stage.fraction_at(time));
            applied
        };
        let applied = applied_at(request.time, Some(request.stiffness_time));
        let later_applied = request.wants_rates.then(|| applied_at(later, None));
        self.masses.add_product(&self.dofs, [0.0, 1.0], &self.now.velocities, &mut damping);
        (self.now.internal, self.now.applied, self.now.damping) = (internal, applied, damping);

        // The supports take the forces at the end of the increment; the scheme balances a weighted mean.
        let mut excess: Vec<f64> = self.now.excess().collect();
        let mut residual = excess.clone();
        if let Some(rule) = self.rule {
            let mut inertial = zeros();
            self.masses.add_inertia(&self.dofs, &self.now.accelerations, &mut inertial);
            let factors = [rule.acceleration[0] / rule.weight, rule.velocity[0]];
            self.masses.each_local(&self.dofs, factors, |local| assembly.add(local, &mut residual));
            for ((residual, inertial), old) in residual.iter_mut().zip(&inertial).zip(self.kept.nodal.excess()) {
                *residual += (inertial + (1.0 - rule.weight) * old) / rule.weight;
            }
            if rule.has_mean_forces {
                add_scaled(&mut residual, &self.kept.nodal.contact, (1.0 - rule.weight) / rule.weight);
                add_scaled(&mut residual, &self.now.contact, (rule.weight - 1.0) / rule.weight);
            }
            add_scaled(&mut excess, &inertial, 1.0);
        }
        let (largest, weight) = (assembly.largest, self.rule.map_or(1.0, |rule| rule.weight));
        if conserves {
            multibody::conserve((model, &self.groups, &self.memories), &trial, &motion, &mut assembly, &mut residual);
        }
        if !self.joints.is_empty() {
            let joined;
            (joined, self.joints) = multibody::hold_joints(model, &motion, [weight, self.size], &mut assembly);
            add_scaled(&mut residual, &joined, 1.0);
            add_scaled(&mut excess, &joined, weight);
        }
        for body in model.rigid_bodies.iter().filter(|_| stage.finite_strain) {
            standing!(self, request.time).turning_stiffness(body, &residual, weight, &mut local);
            assembly.add(&local, &mut residual);
        }

        let mut pushes = assembly.pushes.into_iter().map(|(_, push)| push).collect::<Vec<_>>().into_iter();
        let unloaded = zeros();
        let mut drive = |pending: Vec<f64>, mut forces: Vec<f64>, less: &[f64]| {
            add_scaled(&mut forces, less, -1.0);
            add_scaled(&mut forces, &pushes.next().unwrap_or_default(), -1.0);
            reduction.collect(&mut forces);
            Drive { forces, pending }
        };
        let (drive, rates) = (
            drive(pending, unloaded, &residual),
            pending_rate.zip(later_applied).map(|(rate, later)| drive(rate, later, &self.now.applied)),
        );
        self.react(&excess);
        Ok(Linearised { drive, rates, largest })
    }

    /// Finds the rates of creep at the start of the stage, as those of a first increment of this `duration`.
    pub fn start_creep(&mut self, duration: f64) -> Result<(), Setback> {
        self.linearise(&Request::plain(self.time, duration))?;
        let points = self.memories.iter_mut().flat_map(|memory| memory.old.points.iter_mut().zip(&memory.new.points));
        points.for_each(|(old, new)| old.creep_rate = new.creep_rate);
        Ok(())
    }

    /// Completes the `change` of the dependent unknowns with a `solution` for the free ones.
    pub fn expanded(&self, solution: &[f64], mut change: Vec<f64>) -> Vec<f64> {
        self.matrix.dofs.iter().zip(solution).for_each(|(dof, value)| change[*dof] = *value);
        self.spread(&mut change);
        change
    }

    /// Adds to the dependent unknowns what the changes of their masters bring.
    pub fn spread(&self, change: &mut [f64]) {
        self.constraints.reduction.spread(change);
    }

    pub fn is_free(&self, dof: usize) -> bool {
        self.constraints.reduction.dependent(dof).is_none()
    }

    /// For each unknown, the diagonal of the last matrix, and the sum of the moduli of its row.
    pub fn row_sizes(&self) -> Vec<[f64; 2]> {
        let mut sizes = vec![[0.0; 2]; self.dofs.len()];
        for (row, column, entry) in self.matrix.entries() {
            let [diagonal, sum] = &mut sizes[self.matrix.dofs[row as usize]];
            (*diagonal, *sum) = (if row == column { entry.abs() } else { *diagonal }, *sum + entry.abs());
        }
        sizes
    }

    /// Appends the change of the unknowns within the elements, and of the multipliers.
    pub fn complete(&self, change: &mut Vec<f64>) {
        change.resize(self.values.len(), 0.0);
        self.groups.iter().zip(&self.memories).for_each(|(group, memory)| group.recover(memory, &self.dofs, change));
        for (place, row) in (change.len() - self.joints.len()..).zip(&self.joints) {
            change[place] = row.multiplier_change(change);
        }
    }

    /// Goes by this `share` of a `change`, from `base`.
    pub fn step(&mut self, base: &[f64], change: &[f64], share: f64) {
        self.values.copy_from_slice(base);
        add_scaled(&mut self.values, change, share);
        if self.stage.finite_strain && self.model.dimension() == 3 {
            self.dofs.compose(&mut self.values, base);
        }
    }

    /// See [`Group::sway`](crate::fem::element::Group::sway).
    pub fn sway(&self, change: &[f64]) -> f64 {
        let groups = self.groups.iter().filter(|_| self.stage.finite_strain);
        self.highest(groups.map(|group| group.sway(&self.dofs, change)).fold(0.0, f64::max))
    }

    /// The inverse of the share of `change` that would turn an element inside out, and that element.
    pub fn collapse(&self, change: &[f64]) -> (f64, usize) {
        let groups = self.groups.iter().filter(|_| self.stage.finite_strain);
        let own = groups
            .map(|group| group.collapse(&self.dofs, &self.values, change))
            .fold((0.0, 0), |first, second| if second.0 > first.0 { second } else { first });
        self.member.as_ref().map_or(own, |member| member.highest_at(own))
    }
}
