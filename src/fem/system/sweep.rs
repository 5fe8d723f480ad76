//! The forces alone, with no matrix and no allocation: for explicit schemes and for relaxation.

use rayon::prelude::*;

use super::assembly::Largest;
use super::{Drive, InverseMass, Linearised, Setback, System, forces};
use crate::fem::constraint::{Change, Pace};
use crate::fem::element::{Job, Local, Sweeper, Trial, add_scaled};
use crate::fem::load::Spread;
use crate::fem::model::Amplitude;

/// The room that it works in, during one stage.
pub(in crate::fem) struct Sweep<'a> {
    blocks: Vec<Sweeper>,
    /// Each with its forces for a unit of amplitude. The first so many move with the model.
    loads: Vec<(Spread<'a>, &'a Amplitude, Local)>,
    moving: usize,
    link: Local,
    /// One number for each unknown of the nodes.
    pub(super) vector: Vec<f64>,
    /// The greatest change of the constraints that nothing has answered yet.
    pub(super) change: Change,
}

impl<'a> System<'a> {
    pub fn new_sweep(&self) -> Sweep<'a> {
        let (stage, motion) = (self.stage, self.motion(self.time, 0.0));
        let spreads =
            stage.loads.iter().filter_map(|own| Some((forces::spread(own)?, &own.amplitude, Local::default())));
        let mut loads: Vec<_> = spreads.collect();
        loads.sort_by_key(|(load, ..)| load.is_steady(stage.finite_strain));
        loads.iter_mut().for_each(|(load, _, local)| load.evaluate(&motion, [1.0, 0.0], local));
        Sweep {
            blocks: self.groups.iter().map(|group| Sweeper::new(group, &self.dofs)).collect(),
            moving: loads.partition_point(|(load, ..)| !load.is_steady(stage.finite_strain)),
            loads,
            link: Local::default(),
            vector: vec![0.0; self.dofs.len()],
            change: Change::None,
        }
    }

    /// Moves the dependent unknowns this `share` of the way to where the constraints want them at `time`.
    pub fn place(&mut self, sweep: &mut Sweep<'_>, time: f64, share: f64) -> Result<(), Setback> {
        // The nodes of a body can be placed only once its rotation has been.
        let turns = share == 1.0 && self.stage.finite_strain && !self.model.rigid_bodies.is_empty();
        for _ in 0..1 + usize::from(turns) {
            let change = self.constrain(time, &mut sweep.vector)?;
            sweep.change = if change > sweep.change { change } else { sweep.change };
            add_scaled(&mut self.values, &sweep.vector, share);
        }
        Ok(())
    }

    pub(super) fn run_job(&mut self, sweep: &mut Sweep<'_>, job: Job<'_>, duration: f64) -> Result<(), Setback> {
        let moment = self.moment(duration, 0.0);
        let (values, mut inner) = self.values.split_at_mut(self.dofs.len());
        let trial = Trial {
            dofs: &self.dofs,
            values,
            temperatures: &self.now.temperatures,
            velocities: &self.now.velocities,
            moment,
        };
        let mut blocks = self.groups.iter().zip(&mut self.memories).zip(&mut sweep.blocks);
        let outcome = blocks.try_for_each(|((group, memory), sweeper)| {
            sweeper.run(job, group, &trial, memory, inner.split_off_mut(..group.unknowns.len()).unwrap_or_default())
        });
        outcome.map_err(|fault| Setback::in_element(self.model, fault))
    }

    /// Finds the forces at the present values and velocities, from the start of the increment.
    fn sweep(&mut self, sweep: &mut Sweep<'_>, time: f64) -> Result<(), Setback> {
        self.run_job(sweep, Job::Forces, time - self.time)?;
        let motion = motion!(self, time, time - self.time);
        let (internal, applied, damping) = (&mut self.now.internal, &mut self.now.applied, &mut self.now.damping);
        [&mut *internal, applied, damping].into_iter().for_each(|forces| forces.fill(0.0));
        let scatter = |sums: &mut [f64], dofs: &[usize], forces: &[f64], factor: f64| {
            dofs.iter().zip(forces).for_each(|(dof, force)| sums[*dof] += factor * force)
        };
        sweep.blocks.iter().for_each(|block| scatter(internal, &block.dofs, &block.forces, 1.0));
        for link in &self.model.discrete_elements {
            link.evaluate(&motion, None, &mut sweep.link);
            scatter(if link.is_dashpot { damping } else { internal }, &sweep.link.dofs, &sweep.link.force, 1.0);
        }
        self.masses.add_product(&self.dofs, [0.0, 1.0], &self.now.velocities, damping);
        let moving = sweep.loads[..sweep.moving].par_iter_mut().with_min_len(16);
        moving.for_each(|(load, _, local)| load.evaluate(&motion, [1.0, 0.0], local));
        sweep.loads.iter().for_each(|(_, amplitude, own)| scatter(applied, &own.dofs, &own.force, amplitude.at(time)));
        forces::add_point_loads(self.stage, &motion, applied);
        if self.stage.releases_gradually {
            add_scaled(applied, &self.released, 1.0 - self.stage.fraction_at(time));
        }
        Ok(())
    }

    /// The static balance at the present values. The matrix is not touched, and `stiffness` is its largest entry.
    pub fn unbalance(&mut self, sweep: &mut Sweep<'_>, time: f64, stiffness: f64) -> Result<Linearised, Setback> {
        self.sweep(sweep, time)?;
        self.react_in_motion(&mut sweep.vector);
        let force = sweep.blocks.iter().flat_map(|block| &block.forces).fold(0.0, |peak, own| own.abs().max(peak));
        let drive = Drive { forces: self.static_residual(), pending: Vec::new() };
        Ok(Linearised { drive, rates: None, largest: Largest { force, stiffness, ..Largest::default() } })
    }

    /// What the loads and the elements leave on the free unknowns.
    pub fn static_residual(&self) -> Vec<f64> {
        let mut forces: Vec<f64> = self.now.excess().map(|excess| -excess).collect();
        self.constraints.reduction.collect(&mut forces);
        forces
    }

    /// Finds the accelerations at `time`, within a `step`. It first gives the dependent unknowns their motion.
    pub fn accelerate(
        &mut self,
        sweep: &mut Sweep<'_>,
        mass: &mut InverseMass,
        time: f64,
        step: f64,
    ) -> Result<(), Setback> {
        self.place(sweep, time, 1.0)?;
        self.now.accelerations.fill(0.0);
        self.guide(time, &Pace { times: [time; 2], step, slopes: [0.0; 2] });
        self.sweep(sweep, time)?;
        self.balance(sweep, mass)
    }

    /// Adds the accelerations that balance the forces.
    fn balance(&mut self, sweep: &mut Sweep<'_>, mass: &mut InverseMass) -> Result<(), Setback> {
        mass.follow(self, sweep.change)?;
        sweep.change = Change::None;
        sweep.vector.iter_mut().zip(self.now.excess()).for_each(|(own, excess)| *own = -excess);
        self.masses.add_product(&self.dofs, [-1.0, 0.0], &self.now.accelerations, &mut sweep.vector);
        mass.divide(&self.constraints.reduction, &mut sweep.vector);
        add_scaled(&mut self.now.accelerations, &sweep.vector, 1.0);
        Ok(())
    }

    /// After a scheme has had its last word on the velocities.
    pub fn finish_step(&mut self, sweep: &mut Sweep<'_>, time: f64) {
        let pace = Pace { times: [time; 2], step: time - self.time, slopes: [0.0; 2] };
        self.constraints.guide(&standing!(self, time), &pace, &mut [&mut self.now.velocities]);
        self.react_in_motion(&mut sweep.vector);
    }

    /// Starts an explicit stage, whose first increment is about `step`.
    pub fn start_marching(
        &mut self,
        sweep: &mut Sweep<'_>,
        mass: &mut InverseMass,
        step: f64,
        is_balanced: bool,
    ) -> Result<(), Setback> {
        self.set_off(step)?;
        self.sweep(sweep, self.time)?;
        self.values.clone_from(&self.start);
        mass.follow(self, Change::Pattern)?;
        if is_balanced {
            self.balance(sweep, mass)?;
        }
        self.react_in_motion(&mut sweep.vector);
        self.forget_factors();
        self.keep(self.time);
        Ok(())
    }
}
