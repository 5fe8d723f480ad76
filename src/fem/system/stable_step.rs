//! The longest step that an explicit scheme may take.

use super::{InverseMass, Setback, Sweep, System};
use crate::fem::constraint::Change;
use crate::fem::element::{Job, Tally};

/// What the bounds are made from, for one pattern of constraints.
pub(in crate::fem) struct Stability {
    /// For each unknown, the root of the inverse of an equal share of its mass for each of its elements.
    mobilities: Vec<f64>,
    /// The part of the springs in the bounds, and that of the dashpots and of the damping of the mass.
    stiffness: f64,
    damping: f64,
}

/// A step h of central differences is stable if `stiffness` h² + 2 `damping` h is at most 4.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Bounds {
    stiffness: f64,
    damping: f64,
    /// That with the highest frequency, unless the springs have it.
    pub element: Option<usize>,
}

impl Bounds {
    /// That of central differences, with no damping.
    pub fn critical(&self) -> f64 {
        2.0 / self.stiffness.sqrt()
    }

    /// For a scheme that is stable up to ωh = `limit`.
    pub fn stable(&self, limit: f64) -> f64 {
        // A viscosity sees the change of position over the step, so that a lower limit weighs on it as on a stiffness.
        let scale = (2.0 / limit).powi(2);
        let (stiffness, damping) = (self.stiffness * scale, self.damping * scale.max(1.0));
        4.0 / (damping + (damping.powi(2) + 4.0 * stiffness).sqrt())
    }
}

impl System<'_> {
    /// Under the constraints that hold just after the present time. Every element is to be estimated anew.
    pub fn first_stability(&mut self, mass: &mut InverseMass) -> Result<Stability, Setback> {
        let (soon, temperatures) = (self.time + 1e-9 * (self.stage.span[1] - self.time), self.now.temperatures.clone());
        self.constrain(soon, &mut vec![0.0; self.dofs.len()])?;
        self.now.temperatures = temperatures;
        self.forget_estimates();
        self.stability(mass)
    }

    pub fn forget_estimates(&mut self) {
        self.memories.iter_mut().flat_map(|memory| &mut memory.old.tallies).for_each(Tally::forget_estimate);
    }

    /// Under the present constraints.
    pub fn stability(&self, mass: &mut InverseMass) -> Result<Stability, Setback> {
        mass.follow(self, Change::Pattern)?;
        mass.is_new = false;
        let (model, dofs, reduction) = (self.model, &self.dofs, &self.constraints.reduction);
        let mut valences = vec![0.0; dofs.nodes()];
        let elements = model.physical_blocks().flat_map(|block| &block.elements);
        elements.flat_map(|element| &model.mesh.elements[*element].cell.nodes).for_each(|node| valences[*node] += 1.0);
        let inverse = |(dof, own): (usize, f64)| match reduction.dependent(dof) {
            Some(dependent) if dependent.masters.is_empty() => 0.0,
            _ if own > 0.0 => own.recip(),
            _ => {
                let mut unit = vec![0.0; dofs.len()];
                unit[dof] = 1.0;
                mass.divide(reduction, &mut unit);
                unit[dof]
            }
        };
        let inverses: Vec<f64> = self.masses.floor(dofs).into_iter().enumerate().map(inverse).collect();
        // Gershgorin's circles, for the springs and for the dashpots.
        let (mut sums, mut own) = ([vec![0.0; dofs.nodes()], vec![0.0; dofs.nodes()]], Vec::new());
        for link in &model.discrete_elements {
            link.extension(&self.motion(self.time, 0.0), &mut own);
            let inverse = |node: usize| {
                own.iter().filter(|dof| dofs.of(node).contains(dof)).map(|dof| inverses[*dof]).fold(0.0, f64::max)
            };
            let nodes = link.ends.nodes();
            let is_anchored = own.len() == 1 || nodes.iter().any(|node| inverse(*node) == 0.0);
            for node in nodes.into_iter().take(own.len()) {
                sums[usize::from(link.is_dashpot)][node] +=
                    link.force.steepest() * inverse(node) * if is_anchored { 1.0 } else { 2.0 };
            }
        }
        let [stiffness, dashpots] = sums.map(|sums| sums.into_iter().fold(0.0, f64::max));
        let mobility = |(dof, inverse): (usize, f64)| (inverse * valences[dofs.dof(dof).node]).sqrt();
        let mobilities = inverses.into_iter().enumerate().map(mobility).collect();
        // A predicted velocity makes this damping count twice.
        Ok(Stability { mobilities, stiffness, damping: 2.0 * (dashpots + self.masses.largest_damping()) })
    }

    /// At the start of an increment. It first estimates the elements whose credit is spent.
    pub fn bounds(&mut self, sweep: &mut Sweep<'_>, stability: &Stability) -> Result<Bounds, Setback> {
        if self.memories.iter().flat_map(|memory| &memory.old.tallies).any(|tally| tally.credit <= 0.0) {
            self.run_job(sweep, Job::Stiffness(&stability.mobilities), self.stage.span[1] - self.stage.span[0])?;
            self.memories.iter_mut().for_each(|memory| memory.old.tallies.clone_from(&memory.new.tallies));
        }
        // A twin adds to the element that it steadies.
        let (mut highest, mut damping) = ([(0.0, None); 2], 0.0_f64);
        for (group, memory) in self.groups.iter().zip(&self.memories) {
            let highest = &mut highest[usize::from(group.block.section.hourglass_overlay_factor.is_some())];
            for (tally, element) in memory.old.tallies.iter().zip(&group.block.elements) {
                *highest = if tally.stiffness > highest.0 { (tally.stiffness, Some(*element)) } else { *highest };
                damping = damping.max(tally.damping);
            }
        }
        Ok(Bounds {
            stiffness: highest[0].0 + highest[1].0 + stability.stiffness,
            damping: damping + stability.damping,
            element: highest[0].1.filter(|_| highest[0].0 > stability.stiffness),
        })
    }
}
