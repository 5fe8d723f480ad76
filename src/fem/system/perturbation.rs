//! Small changes about the state at the start of a stage: the matrices of its eigenproblems.

use super::assembly::Assembly;
use super::{Drive, Request, Setback, System, forces};
use crate::fem::element::{IntegrationPoint, Local, add_scaled};
use crate::fem::linear::{Matrix, Solver};
use crate::fem::load::Motion;
use crate::tensor::{Mat3, Sym};

/// Of the size of the model: a change that is small enough to be linear, and large enough to stand out of round-off.
const SMALL: f64 = 1e-7;
/// Of the span: the stage has started, and nothing has changed.
const SOON: f64 = 1e-9;
/// The elements that are strained at once.
const BATCH: usize = 2048;

/// The modes make the stiffness equal to their eigenvalue times the other matrix. Both are symmetric.
pub(in crate::fem) struct Pencil {
    pub stiffness: Matrix,
    pub other: Matrix,
}

/// The points and the resultants of each block, and the force of each link.
#[derive(Default)]
struct Sample {
    points: Vec<Vec<IntegrationPoint>>,
    resultants: Vec<Vec<f64>>,
    forces: Vec<f64>,
}

impl System<'_> {
    fn linearise_at(&mut self, share: f64) -> Result<Drive, Setback> {
        let time = self.time + share * (self.stage.span[1] - self.time);
        Ok(self.linearise(&Request { stiffness_time: self.time, ..Request::plain(time, 0.0) })?.drive)
    }

    /// After `change`, which is complete, and this share of the way through the stage.
    fn sample(&mut self, change: &[f64], share: f64) -> Result<Sample, Setback> {
        add_scaled(&mut self.values, change, 1.0);
        let outcome = self.linearise_at(share);
        let (motion, mut dofs) = (self.motion(self.time, 0.0), Vec::new());
        let force = |link: &crate::fem::model::DiscreteElement| match link.is_dashpot {
            true => 0.0,
            false => link.force.at(link.extension(&motion, &mut dofs).elongation)[0],
        };
        let forces = self.model.discrete_elements.iter().map(force).collect();
        self.values.clone_from(&self.start);
        let (points, resultants) =
            self.memories.iter().map(|own| (own.new.points.clone(), own.recovery.clone())).unzip();
        outcome.map(|_| Sample { points, resultants, forces })
    }

    /// The state of the last evaluation, at this `share`, with the unknowns within its elements balanced.
    fn balanced(&mut self, share: f64) -> Result<Sample, Setback> {
        let mut change = Vec::new();
        self.complete(&mut change);
        self.sample(&change, share)
    }

    fn reach(&self, change: &[f64]) -> f64 {
        change.iter().zip(&self.arms).map(|(change, arm)| (change * arm).abs()).fold(0.0, f64::max) / self.size
    }

    /// Adds the stiffness of the stresses of a sample, and of the loads at a time if there is one, times a factor.
    fn add_prestress(&self, matrix: &mut Matrix, sample: &Sample, time: Option<f64>, factor: f64) {
        let mut own = matrix.clone();
        own.clear(false);
        let (mut assembly, mut unused) =
            (Assembly::new(&mut own, &self.constraints.reduction), vec![0.0; self.dofs.len()]);
        let trial = self.trial();
        for ((group, memory), (points, resultants)) in
            self.groups.iter().zip(&self.memories).zip(sample.points.iter().zip(&sample.resultants))
        {
            let stresses: Vec<Sym> = points.iter().map(|point| point.stress).collect();
            group.each_prestress(&trial, &memory.old.points, (&stresses, resultants), |local| {
                assembly.add(local, &mut unused)
            });
        }
        let (motion, mut local) = (self.motion(time.unwrap_or(self.time), 0.0), Local::default());
        for (link, force) in self.model.discrete_elements.iter().zip(&sample.forces) {
            let extension = link.extension(&motion, &mut local.dofs);
            local.clear(0, true);
            extension.stiffen(&mut local, 0.0, *force);
            assembly.add(&local, &mut unused);
        }
        // In small strain the loads follow from the initial shape.
        let values = if motion.finite_strain { motion.values } else { &vec![0.0; self.values.len()] };
        forces::applied(self.stage, &Motion { finite_strain: true, values, ..motion }, time, &mut assembly);
        own.symmetrise();
        matrix.add_scaled(&own, factor);
    }

    /// Whether the last evaluation found it unmoved, unloaded and free of stress.
    fn is_at_ease(&self) -> bool {
        let mut points = self.memories.iter().flat_map(|memory| memory.old.points.iter().chain(&memory.new.points));
        self.stage.loads.is_empty()
            && self.model.discrete_elements.is_empty()
            && self.start.iter().all(|value| *value == 0.0)
            && points.all(|point| point.stress == Sym::ZERO)
    }

    fn stiffness(&mut self, feels_stress: bool) -> Result<Matrix, Setback> {
        let (finite_strain, is_linear) = (self.stage.finite_strain, !self.kept.stage.finite_strain);
        self.linearise_at(SOON)?;
        let mut base = None;
        if is_linear && (finite_strain || feels_stress) && !self.is_at_ease() {
            base = Some(self.balanced(SOON)?);
            self.linearise_at(SOON)?;
        }
        let mut stiffness = self.matrix.clone();
        stiffness.symmetrise();
        // At finite strain the rotations of a linear solution would give stresses that it does not have.
        if let Some(Sample { points, resultants, forces }) = base.as_mut().filter(|_| finite_strain) {
            let real = self.memories.iter().flat_map(|memory| &memory.old.points);
            for (own, real) in points.iter_mut().flatten().zip(real) {
                own.stress = real.stress.transform(&(own.displacement_gradient + Mat3::identity()))
                    / own.volume_ratio(true)
                    - own.stress;
            }
            resultants.iter_mut().for_each(|own| own.fill(0.0));
            forces.clear();
        }
        base.iter()
            .for_each(|base| self.add_prestress(&mut stiffness, base, (!finite_strain).then_some(self.time), 1.0));
        Ok(stiffness)
    }

    pub fn vibration(&mut self, feels_stress: bool) -> Result<Pencil, Setback> {
        let stiffness = self.stiffness(feels_stress)?;
        let (mut other, mut unused) = (stiffness.clone(), vec![0.0; self.dofs.len()]);
        other.clear(true);
        let mut assembly = Assembly::new(&mut other, &self.constraints.reduction);
        self.masses.each_local(&self.dofs, [1.0, 0.0], |local| assembly.add(local, &mut unused));
        Ok(Pencil { stiffness, other })
    }

    /// Also says whether the material yields under the change of load.
    pub fn buckling(&mut self, feels_stress: bool) -> Result<(Pencil, bool), Setback> {
        // The change of stress is a difference between two shares of the load, once their size is known.
        let (mut share, mut is_sized) = (1e-4, false);
        let (mut samples, base) = loop {
            let (first, base) = (self.linearise_at(share)?, self.balanced(share)?);
            let mut drive = self.linearise_at(2.0 * share)?;
            add_scaled(&mut drive.forces, &first.forces, -1.0);
            add_scaled(&mut drive.pending, &first.pending, -1.0);
            self.check_held()?;
            let mut change = self.solve(&drive, 1e-12)?;
            if std::mem::replace(&mut is_sized, true) {
                self.complete(&mut change);
                break (self.sample(&change, 2.0 * share)?, base);
            }
            share = (share * SMALL / self.reach(&change)).clamp(1e-10, 0.5);
        };
        let pairs = || samples.points.iter().flatten().zip(base.points.iter().flatten());
        let yields = pairs().any(|(new, old)| new.plastic_work > old.plastic_work);
        for (new, old) in samples.points.iter_mut().flatten().zip(base.points.iter().flatten()) {
            new.stress = (new.stress - old.stress) / share;
        }
        let resultants = samples.resultants.iter_mut().flatten().zip(base.resultants.iter().flatten());
        samples
            .forces
            .iter_mut()
            .zip(&base.forces)
            .chain(resultants)
            .for_each(|(new, old)| *new = (*new - old) / share);
        let stiffness = self.stiffness(feels_stress)?;
        let mut other = stiffness.clone();
        other.clear(true);
        self.add_prestress(&mut other, &samples, Some(self.stage.span[1]), -1.0);
        self.add_prestress(&mut other, &Sample::default(), Some(self.time), 1.0);
        Ok((Pencil { stiffness, other }, yields))
    }

    /// Its solver, with the factors of a matrix of a pencil.
    pub fn factorised(&mut self, matrix: &mut Matrix) -> Result<&mut Solver, Setback> {
        let outcome = self.solver.as_mut().map_or(Ok(()), |solver| solver.check_held(matrix));
        outcome.map_err(|fault| self.linear_fault(fault, true))?;
        self.solver.as_mut().ok_or_else(|| Setback::fatal("the equations are not ready"))
    }

    /// Gives the new points what they have after `change`, which is complete. No matrix is made.
    fn strain(&mut self, change: &[f64]) -> Result<(), Setback> {
        add_scaled(&mut self.values, change, 1.0);
        let (mut memories, mut locals) = (std::mem::take(&mut self.memories), Vec::new());
        locals.resize_with(BATCH, Local::default);
        let outcome = self.groups.iter().zip(&mut memories).try_for_each(|(group, memory)| {
            let count = group.block.elements.len();
            (0..count).step_by(BATCH).try_for_each(|first| {
                group.evaluate(first..count.min(first + BATCH), &self.trial(), memory, &mut locals, false)
            })
        });
        self.memories = memories;
        self.values.clone_from(&self.start);
        outcome.map_err(|fault| Setback::in_element(self.model, fault))
    }

    /// Calls `show` with each shape in place of the values, and with its stresses and strains as the new points.
    pub fn with_shapes<E>(
        &mut self,
        shapes: &[Vec<f64>],
        fail: impl Fn(Setback) -> E,
        mut show: impl FnMut(&Self, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        self.linearise_at(SOON).map_err(&fail)?;
        let mut balancing = Vec::new();
        self.complete(&mut balancing);
        let small = |shape: &Vec<f64>| {
            let scale = SMALL / self.reach(shape);
            let mut change: Vec<f64> = shape.iter().map(|entry| scale * entry).collect();
            self.complete(&mut change);
            (change, scale)
        };
        let changes: Vec<_> = shapes.iter().map(small).collect();
        self.strain(&balancing).map_err(&fail)?;
        let points = self.memories.iter().flat_map(|memory| &memory.new.points);
        let base: Vec<(Sym, Mat3)> = points.map(|point| (point.stress, point.displacement_gradient)).collect();
        for (index, (change, scale)) in changes.into_iter().enumerate() {
            self.strain(&change).map_err(&fail)?;
            let points = self.memories.iter_mut().flat_map(|memory| &mut memory.new.points);
            for (new, (stress, gradient)) in points.zip(&base) {
                (new.stress, new.displacement_gradient) =
                    ((new.stress - *stress) * scale.recip(), (new.displacement_gradient - gradient) * scale.recip());
            }
            self.values[..shapes[index].len()].copy_from_slice(&shapes[index]);
            let outcome = show(self, index);
            self.values.clone_from(&self.start);
            outcome?;
        }
        Ok(())
    }
}
