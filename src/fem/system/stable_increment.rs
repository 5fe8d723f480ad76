//! The stable time increment of an explicit scheme. With bounds ω² on the stiffness and c on the damping, both over the mass,
//! an increment h of central differences is stable if
//!
//!   ω² h² + 2 c h ≤ 4.

use super::{IncrementFailure, InternalForcePass, InverseMass, System};
use crate::fem::constraint::Change;
use crate::fem::dofs::max_abs;
use crate::fem::element::Task;

/// What the bounds are made from, for one pattern of constraints.
pub(in crate::fem) struct StabilityEstimator {
    /// See [`Task::Frequencies`]. The elements of a node share its mass equally.
    mass_scales: Vec<f64>,
    /// What the springs add to ω².
    spring_bound: f64,
    /// What the dashpots and the mass-proportional damping add to c.
    damping_bound: f64,
}

#[derive(Clone, Copy)]
pub(in crate::fem) struct FrequencyBounds {
    frequency_squared: f64,
    damping: f64,
    /// The element with the highest frequency. None if the springs have it.
    pub controlling_element: Option<usize>,
}

impl FrequencyBounds {
    /// The critical increment of central differences with no damping.
    pub fn critical_increment(&self) -> f64 {
        2.0 / self.frequency_squared.sqrt()
    }

    /// The stable increment of a scheme that is stable up to ωh = `limit`.
    pub fn stable_increment(&self, limit: f64) -> f64 {
        // A viscosity sees the displacement increment, so a lower limit weighs on it as it does on a stiffness.
        let scale = (2.0 / limit).powi(2);
        let damping = self.damping * scale.max(1.0);
        4.0 / (damping + (damping.powi(2) + 4.0 * (self.frequency_squared * scale)).sqrt())
    }
}

impl StabilityEstimator {
    /// For the constraints that hold just after the start of a step. Every element will be estimated anew.
    pub fn at_step_start(system: &mut System<'_>, mass: &mut InverseMass) -> Result<Self, IncrementFailure> {
        let time = system.solution.time;
        system.anticipate_constraints(time + 1e-9 * (system.solution.step.span.end - time))?;
        Self::forget_frequencies(system);
        Self::new(system, mass)
    }

    pub fn forget_frequencies(system: &mut System<'_>) {
        for element in system.assembler.blocks.iter_mut().flat_map(|block| &mut block.state.old.elements) {
            element.forget_frequency();
        }
    }

    /// For the present constraints.
    pub fn new(system: &System<'_>, mass: &mut InverseMass) -> Result<Self, IncrementFailure> {
        mass.update(system, Change::Pattern)?;
        mass.has_new_pattern = false;
        let System { solution, assembler, .. } = system;
        let dofs = &solution.dofs;
        let reduction = &assembler.constraints.reduction;
        let mut inverse_masses = Vec::new();
        for (dof, least_mass) in assembler.masses.diagonal_lower_bound(dofs).into_iter().enumerate() {
            inverse_masses.push(if reduction.dependent(dof).is_some_and(|dependent| dependent.masters.is_empty()) {
                0.0
            } else if least_mass > 0.0 {
                least_mass.recip()
            } else {
                mass.response_to_unit_force(reduction, dof)[dof]
            });
        }

        let mut of_springs = vec![0.0; dofs.node_count()];
        let mut of_dashpots = vec![0.0; dofs.node_count()];
        for block in &assembler.blocks {
            let bounds = if block.element.is_damping() { &mut of_dashpots } else { &mut of_springs };
            block.element.add_frequency_bounds(dofs, &inverse_masses, bounds);
        }
        let mut elements_at_node = vec![0.0; dofs.node_count()];
        for node in solution.model.physical_blocks().flat_map(|block| solution.model.nodes_of(block)) {
            elements_at_node[node] += 1.0;
        }
        Ok(Self {
            mass_scales: (0..dofs.len()).map(|dof| (inverse_masses[dof] * elements_at_node[dofs.dof(dof).node]).sqrt()).collect(),
            spring_bound: max_abs(of_springs),
            // These forces use a predicted velocity, which makes them count twice.
            damping_bound: 2.0 * (max_abs(of_dashpots) + assembler.masses.max_alpha()),
        })
    }

    /// The bounds at the start of an increment. The elements whose strain allowance is spent are first estimated anew.
    pub fn bounds(&self, system: &mut System<'_>, pass: &mut InternalForcePass<'_>) -> Result<FrequencyBounds, IncrementFailure> {
        let states = system.assembler.material_blocks().flat_map(|(block, _)| &block.state.old.elements);
        if { states }.any(|element| element.strain_left <= 0.0) {
            pass.visit_elements(system, Task::Frequencies(&self.mass_scales), system.solution.time, system.solution.step.span.length())?;
            for block in &mut system.assembler.blocks {
                block.state.old.elements.clone_from(&block.state.new.elements);
            }
        }
        let mut highest = 0.0;
        let mut highest_element = None;
        // An hourglass overlay adds to the element that it lies on.
        let mut highest_of_overlays = 0.0_f64;
        let mut damping = 0.0_f64;
        for (block, material) in system.assembler.material_blocks() {
            for (state, element) in block.state.old.elements.iter().zip(&material.block.elements) {
                if material.block.is_hourglass_overlay() {
                    highest_of_overlays = highest_of_overlays.max(state.frequency_squared);
                } else if state.frequency_squared > highest {
                    highest = state.frequency_squared;
                    highest_element = Some(*element);
                }
                damping = damping.max(state.damping);
            }
        }
        Ok(FrequencyBounds {
            frequency_squared: highest + highest_of_overlays + self.spring_bound,
            damping: damping + self.damping_bound,
            controlling_element: if highest > self.spring_bound { highest_element } else { None },
        })
    }
}
