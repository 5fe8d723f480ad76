//! The state of the solution at the nodes: now, and at the start of the increment.

use crate::fem::constraint::ConstraintState;
use crate::fem::dofs::{Dofs, Motion, NodalRotation, add_scaled};
use crate::fem::element::{EvaluationContext, TrialState, Viscosity};
use crate::fem::model::{AnalysisStep, Dof, Model};
use crate::fem::scheme::ImplicitRule;

/// The scale of temperatures, as the size of the model is that of displacements.
const TEMPERATURE_SCALE: f64 = 1e3;

pub(in crate::fem) struct Solution<'a> {
    pub model: &'a Model,
    pub step: &'a AnalysisStep,
    pub is_thermal: bool,
    pub dofs: Dofs,
    dimension: usize,
    /// The scale of the degrees of freedom: the size of the model.
    pub size: f64,
    /// The length that makes each nodal degree of freedom comparable with a displacement. For a rotation it is `size`.
    pub dof_scales: Vec<f64>,
    /// The time at the start of the increment.
    pub time: f64,
    /// The nodal degrees of freedom, those within the elements, and the Lagrange multipliers of the joints.
    pub values: Vec<f64>,
    /// The same, at the start of the increment.
    pub old_values: Vec<f64>,
    pub(super) step_start_values: Vec<f64>,
    pub nodal: NodalState,
    pub converged: ConvergedState<'a>,
    /// The integration rule of the present increment, in implicit dynamics.
    pub rule: Option<ImplicitRule>,
    /// In a step that follows heat transfer, the first and the last temperature of each node. Otherwise it is empty.
    pub(super) temperature_ramps: Vec<(f64, f64)>,
    /// See [`EvaluationContext::stabilise_hourglass`].
    pub stabilise_hourglass: bool,
}

#[derive(Default)]
pub(in crate::fem) struct NodalState {
    /// Both rates have an entry for each of the values.
    pub velocities: Vec<f64>,
    pub accelerations: Vec<f64>,
    /// The temperature of each node.
    pub temperatures: Vec<f64>,
}

/// What a failed increment goes back to, besides the old values.
pub(in crate::fem) struct ConvergedState<'a> {
    pub step: &'a AnalysisStep,
    pub nodal: NodalState,
    /// The duration of the last increment. It is 0 at the start of a dynamic step.
    pub duration: f64,
    pub(super) stabilise_hourglass: bool,
}

impl NodalState {
    /// It allocates nothing once the sizes agree.
    fn copy_from(&mut self, other: &Self) {
        self.velocities.clone_from(&other.velocities);
        self.accelerations.clone_from(&other.accelerations);
        self.temperatures.clone_from(&other.temperatures);
    }
}

fn dof_scales(model: &Model, dofs: &Dofs, size: f64) -> Vec<f64> {
    let mut dimensionless: Vec<Dof> = model.rigid_bodies.iter().flat_map(|body| body.rotations).flatten().collect();
    dimensionless.extend((0..dofs.node_count()).map(|node| Dof { node, field: Dof::THICKNESS }));
    for node in model.rotating_nodes() {
        dimensionless.extend(Dof::rotations(3).chain([Dof::WARPING]).map(|field| Dof { node, field }));
    }
    let mut scales = vec![1.0; dofs.len()];
    for index in dimensionless.into_iter().filter_map(|dof| dofs.index(dof)) {
        scales[index] = size;
    }
    scales
}

impl<'a> Solution<'a> {
    /// It has no values until it is [allocated](Self::allocate).
    pub(super) fn new(model: &'a Model, is_thermal: bool) -> Self {
        let mut dofs = Dofs::new(if is_thermal { model.thermal_fields() } else { model.fields() });
        let mut size = TEMPERATURE_SCALE;
        if !is_thermal {
            size = Some(model.mesh.size()).filter(|size| *size > 0.0).unwrap_or(1.0);
            for node in model.rotating_nodes() {
                dofs.finite_rotations.resize(model.mesh.positions.len(), None);
                dofs.finite_rotations[node] = Some(NodalRotation::default());
            }
        }
        let mut temperatures = model.initial_temperatures.clone();
        temperatures.resize(dofs.node_count(), 0.0);
        let step = &model.steps[0];
        Self {
            model,
            step,
            is_thermal,
            dimension: model.dimension(),
            size,
            dof_scales: dof_scales(model, &dofs, size),
            dofs,
            time: step.span.start,
            values: Vec::new(),
            old_values: Vec::new(),
            step_start_values: Vec::new(),
            nodal: NodalState { temperatures, ..NodalState::default() },
            converged: ConvergedState { step, nodal: NodalState::default(), duration: 0.0, stabilise_hourglass: false },
            rule: None,
            temperature_ramps: Vec::new(),
            stabilise_hourglass: false,
        }
    }

    /// Takes the initial `values`, and sets the initial rates.
    pub(super) fn allocate(&mut self, values: Vec<f64>) {
        self.nodal.velocities = vec![0.0; values.len()];
        self.nodal.accelerations = vec![0.0; values.len()];
        for (dof, velocity) in &self.model.initial_velocities {
            if let Some(index) = self.dofs.index(*dof) {
                self.nodal.velocities[index] = *velocity;
            }
        }
        self.converged.nodal.copy_from(&self.nodal);
        self.old_values = values.clone();
        self.step_start_values = values.clone();
        self.values = values;
    }

    /// Where the Lagrange multipliers of the joints start among the values.
    pub(super) fn first_multiplier(&self) -> usize {
        self.values.len() - if self.is_thermal { 0 } else { self.model.joints.len() }
    }

    pub(super) fn begin_step(&mut self, step: &'a AnalysisStep, temperatures: Option<&[f64]>) {
        self.temperature_ramps.clear();
        match temperatures {
            Some(reached) if self.is_thermal => {
                for index in 0..self.dofs.len() {
                    self.old_values[index] = reached[self.dofs.dof(index).node];
                }
                self.values.clone_from(&self.old_values);
                self.nodal.temperatures.copy_from_slice(reached);
                self.converged.nodal.temperatures.copy_from_slice(reached);
            }
            Some(reached) => self.temperature_ramps.extend(self.nodal.temperatures.iter().copied().zip(reached.iter().copied())),
            None => {}
        }
        if step.procedure.dynamics().is_none() {
            self.nodal.velocities.fill(0.0);
            self.nodal.accelerations.fill(0.0);
        }
        self.step_start_values.clone_from(&self.old_values);
        self.time = step.span.start;
        self.step = step;
        self.rule = None;
    }

    pub(super) fn commit_values(&mut self) {
        self.old_values.clone_from(&self.values);
        self.dofs.commit_rotations(&self.values, self.step.finite_strain);
    }

    pub(super) fn commit_nodal_state(&mut self, time: f64) {
        self.converged.nodal.copy_from(&self.nodal);
        self.converged.step = self.step;
        self.converged.stabilise_hourglass = self.stabilise_hourglass;
        self.converged.duration = time - self.time;
        self.time = time;
    }

    pub(super) fn restore(&mut self) {
        self.reset_values();
        self.nodal.copy_from(&self.converged.nodal);
        self.step = self.converged.step;
        self.stabilise_hourglass = self.converged.stabilise_hourglass;
    }

    /// Takes the values back to the start of the increment.
    pub fn reset_values(&mut self) {
        self.values.clone_from(&self.old_values);
    }

    /// The change of the values in this increment.
    pub fn increment(&self) -> Vec<f64> {
        self.values.iter().zip(&self.old_values).map(|(new, old)| new - old).collect()
    }

    /// Sets the values to `base` plus `length` times a Newton `correction`.
    pub fn apply_correction(&mut self, base: &[f64], correction: &[f64], length: f64) {
        self.values.copy_from_slice(base);
        add_scaled(&mut self.values, correction, length);
        if self.step.finite_strain && self.dimension == 3 {
            self.dofs.compose_rotations(&mut self.values, base);
        }
    }

    /// The largest magnitude of a vector of displacements, with its rotations scaled to lengths.
    pub fn max_displacement(&self, vector: &[f64]) -> f64 {
        crate::fem::dofs::max_abs(vector.iter().zip(&self.dof_scales).map(|(entry, scale)| entry * scale))
    }

    pub(super) fn update_temperatures(&mut self, time: f64) {
        let temperatures = &mut self.nodal.temperatures;
        let fraction = if self.step.releases_gradually { self.step.fraction_at(time) } else { 1.0 };
        for (temperature, (first, last)) in temperatures.iter_mut().zip(&self.temperature_ramps) {
            *temperature = last + (first - last) * (1.0 - fraction);
        }
        for (node, amplitude) in &self.step.temperatures {
            temperatures[*node] = amplitude.at(time);
        }
        if self.is_thermal {
            for (node, temperature) in temperatures.iter_mut().enumerate() {
                if let Some(index) = self.dofs.of(node).next() {
                    *temperature = self.values[index];
                }
            }
        }
    }

    /// Sets the velocities and the accelerations that the `rule` gives for the present values.
    pub(super) fn update_rates(&mut self, rule: &ImplicitRule) {
        let count = self.first_multiplier();
        let old = &self.converged.nodal;
        for (rates, factors) in [(&mut self.nodal.velocities, rule.velocity), (&mut self.nodal.accelerations, rule.acceleration)] {
            for (dof, rate) in rates[..count].iter_mut().enumerate() {
                *rate = factors.rate(self.values[dof] - self.old_values[dof], old.velocities[dof], old.accelerations[dof]);
            }
            // The rule holds in the axes that rotate with a node (Simo and Vu-Quoc 1988).
            if self.step.finite_strain {
                for (node, increment) in self.dofs.rotation_increments(&self.values) {
                    let rotated = nalgebra::Rotation3::new(increment) * self.dofs.rotational(rates, node);
                    self.dofs.set_rotational(rates, node, rotated);
                }
            }
        }
    }

    /// The present motion, as that at the end of an increment of this `duration`.
    pub fn motion(&self, time: f64, duration: f64) -> Motion<'_> {
        Motion {
            mesh: &self.model.mesh,
            dofs: &self.dofs,
            dimension: self.dimension,
            finite_strain: self.step.finite_strain,
            values: &self.values,
            old_values: &self.old_values,
            velocities: self.step.procedure.dynamics().map(|_| &self.nodal.velocities[..]),
            time,
            duration,
        }
    }

    /// The same, with all else that the elements need.
    pub fn trial(&self, time: f64, duration: f64) -> TrialState<'_> {
        let viscosity = self.step.procedure.dynamics().map_or(Viscosity::default(), |dynamics| Viscosity {
            beta: Some(dynamics.damping.beta),
            bulk: dynamics.bulk_viscosity,
            velocity_derivative: self.rule.map(|rule| rule.velocity.increment),
        });
        let context = EvaluationContext {
            finite_strain: self.step.finite_strain,
            duration,
            allows_creep: self.step.allows_creep,
            initial_stiffness_share: 0.0,
            stabilise_hourglass: self.stabilise_hourglass,
            viscosity,
            heat_capacity: self.step.procedure.heat_capacity(),
        };
        TrialState { motion: self.motion(time, duration), temperatures: &self.nodal.temperatures, context }
    }

    /// What the constraints need, in the increment that ends at `time`.
    pub(super) fn constraint_state(&self, time: f64) -> ConstraintState<'_> {
        ConstraintState {
            model: self.model,
            step: self.step,
            dofs: &self.dofs,
            values: &self.values,
            old_values: &self.old_values,
            step_start_values: &self.step_start_values,
            old_velocities: &self.converged.nodal.velocities,
            old_time: self.time,
            time,
        }
    }

    /// Names a nodal degree of freedom, as in "node 12 along y".
    pub fn describe(&self, index: usize) -> String {
        let Dof { node, field } = self.dofs.dof(index);
        let direction = match field {
            ..Dof::ROTATION | Dof::PARAMETER..Dof::WARPING => [" along x", " along y", " along z"][field % Dof::PARAMETER],
            Dof::ROTATION..Dof::THICKNESS => [" about x", " about y", " about z"][field - Dof::ROTATION],
            Dof::THICKNESS => " in thickness",
            Dof::WARPING => " in warping",
            _ => "",
        };
        format!("node {}{direction}", self.model.mesh.node_name(node))
    }
}
