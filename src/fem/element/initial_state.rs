//! The state of a block before the first increment.

use std::collections::HashMap;
use std::ops::Range;

use super::state::BlockState;
use super::{ElementBlock, ElementState, IntegrationPoint, MaterialBlock, PointStates, Workspace};
use crate::fem::model::{InitialStress, Model, PointSelection};

impl ElementBlock<'_> {
    /// A state of the right size, with all zeros.
    pub fn blank_state(&self) -> PointStates {
        let count = self.sizes.elements;
        PointStates {
            points: vec![IntegrationPoint::default(); count * self.strides.points],
            state_variables: vec![0.0; count * self.strides.state_variables()],
            elements: vec![ElementState::default(); count],
        }
    }

    /// Makes the initial state, and sets the internal degrees of freedom in `values`. The error says why the model cannot
    /// start.
    pub fn initialise(&mut self, model: &Model, temperatures: &[f64], values: &mut [f64]) -> Result<(), String> {
        let mut state = self.blank_state();
        if let Some(material) = self.material() {
            self.place_points(material, model, temperatures, &mut state.points)?;
            let has_initial_conditions = !model.initial_stresses.is_empty() || !model.initial_strains.is_empty();
            if has_initial_conditions && !material.block.is_hourglass_overlay() {
                self.apply_initial_conditions(material, model, &mut state, values)?;
            }
        }
        self.state = BlockState {
            new: state.clone(),
            old: state,
            recovery: vec![0.0; self.sizes.elements * self.strides.recovery],
            resultants: vec![0.0; self.sizes.elements * self.strides.resultants],
        };
        Ok(())
    }

    fn place_points(
        &self,
        material: &MaterialBlock<'_>,
        model: &Model,
        temperatures: &[f64],
        points: &mut [IntegrationPoint],
    ) -> Result<(), String> {
        let Workspace { mut positions, mut geometry, .. } = Workspace::default();
        for (index, element) in material.block.elements.iter().enumerate() {
            material.initial_positions(index, &mut positions);
            if self.element.initial_geometry(index, &positions, &mut geometry).is_none() {
                return Err(format!(
                    "element {} has no volume, or is inside out; check the order and the positions of its nodes",
                    model.mesh.element_name(*element)
                ));
            }
            for (number, point) in points[self.points_of(index)].iter_mut().enumerate() {
                let shape_values = &material.quadrature[number].values;
                point.position = positions.iter().zip(shape_values).map(|(position, n)| position * *n).sum();
                point.volume = geometry.volumes[number];
                point.temperature = material.interpolate(index, number, temperatures);
                if !model.crystallinities.is_empty() {
                    point.crystallinity = material.interpolate(index, number, &model.crystallinities);
                }
            }
        }
        Ok(())
    }

    fn apply_initial_conditions(
        &self,
        material: &MaterialBlock<'_>,
        model: &Model,
        state: &mut PointStates,
        values: &mut [f64],
    ) -> Result<(), String> {
        let indices: HashMap<usize, usize> = material.block.elements.iter().copied().zip(0..).collect();
        let selected = |(element, number): &PointSelection| -> Range<usize> {
            let Some(index) = indices.get(element) else { return 0..0 };
            let all = self.points_of(*index);
            number.map_or(all.clone(), |number| all.start + number..all.start + number + 1)
        };
        for (selection, strain) in &model.initial_strains {
            for point in &mut state.points[selected(selection)] {
                point.free_strain = *strain;
            }
        }
        let variables = self.strides.variables_per_point;
        for (selection, initial_stress) in &model.initial_stresses {
            let name = || model.mesh.element_name(selection.0);
            for point_index in selected(selection) {
                let point = &mut state.points[point_index];
                let (stress, is_local) = match *initial_stress {
                    InitialStress::Local(stress) => (stress, true),
                    InitialStress::Layered { axis, at_zero, gradient } => (at_zero + gradient * point.position[axis], false),
                };
                let first_internal = self.internal_dofs.start + indices[&selection.0] * self.sizes.internal_dofs;
                let internal_dofs = &mut values[first_internal..][..self.sizes.internal_dofs];
                let Some(stress) = self.element.adopt_initial_stress(stress, is_local, internal_dofs) else {
                    return Err(format!("element {} cannot take this initial stress", name()));
                };
                let state_variables = &mut state.state_variables[point_index * variables..][..variables];
                if let Err(failure) = material.law.set_initial_stress(point, state_variables, stress, is_local) {
                    let section = &material.block.section.name;
                    return Err(format!("the initial stress of element {}, of `{section}`, is refused: {failure}", name()));
                }
            }
        }
        Ok(())
    }
}
