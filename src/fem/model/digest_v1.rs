//! The checksums of a checkpoint of version 1. They omit parts of the model, such as the shell sections, and serve only to
//! read those checkpoints. Nothing here may change.

use super::digest::{Digest, TEMPERATURES};
use super::{
    AnalysisStep, Block, Connection, HeatExchange, InitialStress, LoadType, Master, Model, PressureOverclosure, Traction,
    ValueType,
};
use crate::tensor::Vec3;

impl Model {
    pub(super) fn digests_v1(&self, last_step: usize, time: f64) -> [Digest; 4] {
        let mut geometry = Digest::default();
        geometry.extend(&self.mesh.positions);
        geometry.extend(self.mesh.elements.iter().flat_map(|element| &element.cell.nodes));
        let mut loading = Digest::default();
        for (step, times) in self.loading_times(last_step, time) {
            loading.add(&step.span.start).add(&step.finite_strain).add(&step.procedure.is_thermal());
            for time in times {
                self.add_loading_v1(&mut loading, step, time);
            }
        }
        [geometry, self.properties_v1(), self.initial_state_v1(), loading]
    }

    fn properties_v1(&self) -> Digest {
        let mut digest = Digest::default();
        for block in &self.blocks {
            add_block(&mut digest, block);
        }
        for beam in self.blocks.iter().filter_map(|block| block.formulation.beam()) {
            digest.add(&[beam.young, beam.shear, beam.torsion, beam.principal_angle]);
            digest.add(&beam.moments).add(&beam.shear_centre).extend(beam.warping);
            digest.add(&beam.n1_direction).add(&beam.rotary_inertia);
        }
        for joint in &self.joints {
            digest.extend(joint.nodes()).add(&(joint.relation as usize));
        }
        for inertia in &self.inertias {
            digest.extend(&inertia.nodes).extend(inertia.matrix.as_slice());
        }
        for inertia in &self.rotary_inertias {
            digest.add(&inertia.node).add(&inertia.tensor);
        }
        for mass in &self.masses {
            digest.add(&mass.node).add(&mass.mass).add(&mass.damping);
        }
        for element in &self.discrete_elements {
            digest.add(&element.ends.nodes()).add(&element.is_dashpot).add(&element.force.force_and_stiffness(1.0));
            if let Connection::Dofs(first, second) = element.ends {
                digest.add(&first).add(&second.unwrap_or(first));
            }
        }
        for body in &self.rigid_bodies {
            digest.extend(&body.nodes).add(&body.reference);
        }
        for pair in &self.contacts {
            digest.extend(&pair.nodes).extend(pair.master.facets().iter().flat_map(|facet| &facet.nodes));
            digest.add(&pair.is_averaged);
            if let Master::Profile(profile, _) = &pair.master {
                let points = profile.pieces.iter().flat_map(|piece| piece.ends.into_iter().chain(piece.centre));
                digest.extend(points.map(|point| [point.x, point.y]));
            }
        }
        digest
    }

    fn initial_state_v1(&self) -> Digest {
        let mut digest = Digest::default();
        digest.extend(&self.initial_temperatures).extend(&self.crystallinities).extend(&self.initial_velocities);
        for ((element, _), strain) in &self.initial_strains {
            digest.add(element).add(strain);
        }
        for ((element, _), stress) in &self.initial_stresses {
            match stress {
                InitialStress::Local(stress) => digest.add(element).add(stress),
                InitialStress::Layered { at_zero, gradient, .. } => digest.add(element).add(at_zero).add(gradient),
            };
        }
        digest
    }

    fn add_loading_v1(&self, digest: &mut Digest, step: &AnalysisStep, time: f64) {
        let constraints = step.boundary_conditions.iter().chain(&self.equations);
        for constraint in constraints.filter(|constraint| constraint.is_active(time, time)) {
            for term in &constraint.terms {
                digest.add(&term.dof).add(&term.coefficient.at(time)).add(&term.offset);
            }
            let fraction = if constraint.value_type == ValueType::Ramped { step.fraction_at(time) } else { 1.0 };
            digest.add(&constraint.value.at(time)).add(&fraction);
        }
        for load in step.loads.iter().filter(|load| load.amplitude.at(time) != 0.0) {
            digest.add(&load.amplitude.at(time));
            match &load.load_type {
                LoadType::Concentrated(dof) => digest.add(dof),
                LoadType::Distributed { cell, traction: Traction::Fixed(force) | Traction::Follower(force), .. } => {
                    digest.extend(&cell.nodes).add(force)
                }
                LoadType::Heat { cell, exchange: HeatExchange::Film(sink) | HeatExchange::Radiation { sink, .. }, .. } => {
                    digest.extend(&cell.nodes).add(&sink.at(time))
                }
                LoadType::Distributed { cell, .. } | LoadType::Heat { cell, .. } => digest.extend(&cell.nodes),
            };
        }
        for (pair, interaction) in step.interactions.iter().enumerate() {
            let Some(interaction) = interaction else { continue };
            match &interaction.pressure_overclosure {
                PressureOverclosure::Hard => digest.add(&pair),
                PressureOverclosure::Pressure(law) => digest.add(&pair).add(&law(1.0)),
                PressureOverclosure::Nodal(stiffnesses) => digest.add(&pair).extend(stiffnesses.iter()),
            };
            if let Some(friction) = &interaction.friction {
                digest.add(&[0.0, 1.0].map(&*friction.coefficient)).add(&friction.shares).add(&friction.potential);
            }
        }
        for (node, amplitude) in &step.temperatures {
            digest.add(node).add(&amplitude.at(time));
        }
    }
}

fn add_block(digest: &mut Digest, block: &Block) {
    let Block { formulation, section, elements } = block;
    digest.extend(elements).add(&formulation.has_incompatible_modes).add(&formulation.has_thickness_dof);
    digest.add(&formulation.is_confined()).add(&section.uses_green_strain);
    let pressure = formulation.pressure.map_or(0, |pressure| 1 + pressure as usize);
    digest.add(&[formulation.dimension(), formulation.rule.0.len(), pressure]);
    digest.extend(section.material.props()).add(&section.damping).add(&block.section_scale());
    digest.extend([section.density, section.hourglass_modulus, section.hourglass_overlay_factor].into_iter().flatten());
    digest.extend(section.orientation.map(|axes| axes.at(Vec3::x())));
    let Some(thermal) = &section.thermal else { return };
    for temperature in TEMPERATURES {
        let enthalpy = thermal.enthalpy_change.as_ref().map(|change| change([TEMPERATURES[0] - 1.0, temperature]));
        let values = (thermal.conductivity)(temperature).0.into_iter().chain(enthalpy);
        digest.extend(values.filter(|value| !value.is_nan()));
    }
}
