//! The velocities and the accelerations of implicit dynamics.

use super::{Request, Setback, System};
use crate::fem::constraint::Pace;
use crate::fem::element::add_scaled;
use crate::fem::scheme::Rule;

impl System<'_> {
    /// Sets the rates that go with the present values, under the rule if there is one.
    pub(super) fn follow_rule(&mut self, time: f64) {
        let Some(Rule { velocity, acceleration, weight, .. }) = self.rule else { return };
        let (old, step) = (&self.kept.nodal, time - self.time);
        for (rates, [on_change, on_velocity, on_acceleration]) in
            [(&mut self.now.velocities, velocity), (&mut self.now.accelerations, acceleration)]
        {
            let count = rates.len() - self.joints.len();
            for (dof, rate) in rates[..count].iter_mut().enumerate() {
                *rate = on_change * (self.values[dof] - self.start[dof])
                    + on_velocity * old.velocities[dof]
                    + on_acceleration * old.accelerations[dof];
            }
            // The rule holds in the axes of a node that turns (Simo and Vu-Quoc 1988).
            for (node, turning) in self.dofs.turnings(&self.values).filter(|_| self.stage.finite_strain) {
                let turned = nalgebra::Rotation3::new(turning) * self.dofs.triple(rates, node, 3);
                self.dofs.set_rotation(rates, node, turned);
            }
        }
        self.guide(
            time,
            &Pace { times: [time, self.time + weight * step], step, slopes: [velocity[0], acceleration[0]] },
        );
    }

    /// Makes the rates meet the constraints of the increment that ends at `end`.
    pub(super) fn guide(&mut self, end: f64, pace: &Pace) {
        self.constraints.guide(
            &standing!(self, end),
            pace,
            &mut [&mut self.now.velocities, &mut self.now.accelerations],
        );
    }

    /// At the start of a stage, whose first increment is `step`: takes the constraints of that increment, and gives
    /// the dependent unknowns their rates. The others have no acceleration.
    pub(super) fn set_off(&mut self, step: f64) -> Result<(), Setback> {
        let (time, temperatures) = (self.time, self.now.temperatures.clone());
        self.constrain(time + step, &mut vec![0.0; self.dofs.len()])?;
        self.now.temperatures = temperatures;
        self.now.accelerations.fill(0.0);
        self.guide(time + step, &Pace { times: [time; 2], step, slopes: [0.0; 2] });
        Ok(())
    }

    /// Starts an implicit stage. The acceleration is that which balances the forces, as a mean over a brief step
    /// with this rule. A little stiffness beside the mass then serves the unknowns that have none.
    pub fn start_motion(&mut self, step: f64, brief: Rule, is_balanced: bool) -> Result<(), Setback> {
        self.set_off(step)?;
        let (slope, zeros) = (brief.acceleration[0] / brief.weight, vec![0.0; self.dofs.len()]);
        self.rule = Some(Rule { velocity: [0.0; 3], acceleration: [slope, 0.0, 0.0], weight: 1.0, ..brief });
        let drive = self.assemble(&Request::plain(self.time, 0.0), zeros.clone())?.drive;
        if is_balanced {
            let (mut change, inertial) = (self.solve(&drive, 1e-12)?, self.inertial());
            change.iter_mut().zip(inertial).filter(|(_, is_inertial)| !is_inertial).for_each(|(own, _)| *own = 0.0);
            self.spread(&mut change);
            add_scaled(&mut self.now.accelerations, &change, slope);
        }
        let points = self.memories.iter_mut().flat_map(|memory| memory.old.points.iter_mut().zip(&memory.new.points));
        points.for_each(|(old, new)| old.viscous_stress = new.viscous_stress);
        self.react_in_motion(&mut { zeros });
        self.forget_factors();
        self.keep(self.time);
        Ok(())
    }

    /// For each unknown of the nodes, whether it is free and moves some mass.
    pub fn inertial(&self) -> Vec<bool> {
        let mut inertial = self.masses.presence(&self.dofs);
        for dependent in &self.constraints.reduction.dependents {
            if std::mem::take(&mut inertial[dependent.dof]) {
                dependent
                    .masters
                    .iter()
                    .filter(|(_, factor)| *factor != 0.0)
                    .for_each(|(dof, _)| inertial[*dof] = true);
            }
        }
        inertial
    }

    /// `excess` is only room.
    pub(super) fn react_in_motion(&mut self, excess: &mut [f64]) {
        excess.iter_mut().zip(self.now.excess()).for_each(|(own, excess)| *own = excess);
        self.masses.add_inertia(&self.dofs, &self.now.accelerations, excess);
        self.react(excess);
    }
}
