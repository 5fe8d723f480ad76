//! Checksums by which a checkpoint knows its model. They are a stored format: what goes into them must stay.

use super::{
    AnalysisStep, Dof, Ends, Friction, HeatExchange, InitialStress, Interaction, LinearConstraint, LoadType, Master,
    Model, PressureOverclosure, Traction, ValueType,
};
use crate::tensor::Vec3;

/// The temperatures at which thermal properties are compared.
const PROBES: [f64; 3] = [20.0, 300.0, 1000.0];
/// The loading of each stage is compared at so many times.
const SAMPLES: u32 = 7;

#[derive(Default)]
struct Digest(crc32fast::Hasher);

impl Digest {
    fn add(&mut self, values: impl IntoIterator<Item = f64>) -> &mut Self {
        values.into_iter().for_each(|value| self.0.update(&(value + 0.0).to_le_bytes()));
        self
    }

    fn count(&mut self, values: impl IntoIterator<Item = usize>) -> &mut Self {
        self.add(values.into_iter().map(|value| value as f64))
    }

    fn dof(&mut self, dof: Dof) -> &mut Self {
        self.count([dof.node, dof.field])
    }
}

impl Model {
    /// Each after the name of what it covers. The loading counts up to `time` in the stage `last`, so that a run may
    /// be given more to do.
    pub fn digests(&self, last: usize, time: f64) -> [(&'static str, u64); 4] {
        let mut loading = Digest::default();
        for (index, stage) in self.steps.iter().enumerate().take(last.saturating_add(1)) {
            let [start, end] = [stage.span[0], if index == last { time } else { stage.span[1] }];
            loading.add([start]).count([stage.finite_strain, stage.procedure.is_thermal()].map(usize::from));
            let times = (1..=SAMPLES).map(|sample| start + (end - start) * f64::from(sample) / f64::from(SAMPLES));
            times.for_each(|time| self.add_loading(&mut loading, stage, time));
        }
        let all = [
            ("mesh", self.of_mesh()),
            ("elements or materials", self.of_properties()),
            ("initial state", self.of_start()),
            ("loading so far", loading),
        ];
        all.map(|(name, digest)| (name, digest.0.finalize().into()))
    }

    fn of_mesh(&self) -> Digest {
        let mut digest = Digest::default();
        digest.add(self.mesh.positions.iter().flatten().copied());
        digest.count(self.mesh.elements.iter().flat_map(|element| &element.cell.nodes).copied());
        digest
    }

    fn of_properties(&self) -> Digest {
        let mut digest = Digest::default();
        for block in &self.blocks {
            let (kind, section) = (&block.formulation, &block.section);
            let flags =
                [kind.has_incompatible_modes, kind.has_thickness_dof, kind.is_confined(), section.uses_green_strain];
            digest.count(block.elements.iter().copied()).count(flags.map(usize::from));
            digest.count([kind.dimension(), kind.rule.0.len(), kind.pressure.map_or(0, |own| 1 + own as usize)]);
            digest.add(section.material.props()).add(section.damping).add([block.section_scale().at(Vec3::x())]);
            digest.add(
                [section.density, section.hourglass_modulus, section.hourglass_overlay_factor].into_iter().flatten(),
            );
            digest.add(section.orientation.into_iter().flat_map(|axes| axes.at(Vec3::x()).data.0).flatten());
            for (thermal, temperature) in section.thermal.iter().flat_map(|own| PROBES.map(|at| (own, at))) {
                let capacity = thermal.enthalpy_change.as_ref().map(|heating| heating([PROBES[0] - 1.0, temperature]));
                let values = (thermal.conductivity)(temperature).0.into_iter().chain(capacity);
                digest.add(values.filter(|value| !value.is_nan()));
            }
        }
        for beam in self.blocks.iter().filter_map(|block| block.formulation.beam()) {
            digest.add([beam.young, beam.shear, beam.torsion, beam.guide.1]).add(beam.moments).add(beam.shear_centre);
            digest.add(beam.warping).add(beam.guide.0.iter().chain(&beam.rotary_inertia).copied());
        }
        self.joints.iter().for_each(|joint| _ = digest.count(joint.nodes()).count([joint.relation as usize]));
        self.inertias.iter().for_each(|own| _ = digest.count(own.nodes.clone()).add(own.matrix.iter().copied()));
        self.rotary_inertias.iter().for_each(|own| _ = digest.count([own.node]).add(own.tensor.iter().copied()));
        for mass in &self.masses {
            digest.count([mass.node]).add([mass.mass, mass.damping]);
        }
        for link in &self.discrete_elements {
            digest.count(link.ends.nodes()).count([link.is_dashpot.into()]).add(link.force.at(1.0));
            if let Ends::Dofs(first, second) = link.ends {
                digest.dof(first).dof(second.unwrap_or(first));
            }
        }
        for body in &self.rigid_bodies {
            digest.count(body.nodes.iter().copied()).count([body.reference]);
        }
        for pair in &self.contacts {
            let masters = pair.master.facets().iter().flat_map(|facet| &facet.nodes);
            digest.count(pair.nodes.iter().chain(masters).copied()).count([pair.is_averaged.into()]);
            if let Master::Profile(profile, _) = &pair.master {
                let points = profile.pieces.iter().flat_map(|piece| piece.ends.into_iter().chain(piece.centre));
                digest.add(points.flat_map(|point| [point.x, point.y]));
            }
        }
        digest
    }

    fn of_start(&self) -> Digest {
        let mut digest = Digest::default();
        digest.add(self.initial_temperatures.iter().chain(&self.crystallinities).copied());
        for (dof, velocity) in &self.initial_velocities {
            digest.dof(*dof).add([*velocity]);
        }
        for ((element, _), strain) in &self.initial_strains {
            digest.count([*element]).add(strain.0);
        }
        for ((element, _), stress) in &self.initial_stresses {
            match stress {
                InitialStress::Local(stress) => digest.count([*element]).add(stress.0),
                InitialStress::Layered { at_zero, gradient, .. } => {
                    digest.count([*element]).add(at_zero.0).add(gradient.0)
                }
            };
        }
        digest
    }

    /// What does not act at `time` is left out.
    fn add_loading(&self, digest: &mut Digest, stage: &AnalysisStep, time: f64) {
        let holds = |condition: &&LinearConstraint| condition.is_active(time, time);
        for LinearConstraint { terms, value, value_type: datum, .. } in
            stage.boundary_conditions.iter().chain(&self.equations).filter(holds)
        {
            for term in terms {
                digest.dof(term.dof).add([term.coefficient.at(time), term.offset]);
            }
            digest.add([value.at(time), if *datum == ValueType::Ramped { stage.fraction_at(time) } else { 1.0 }]);
        }
        for load in stage.loads.iter().filter(|load| load.amplitude.at(time) != 0.0) {
            digest.add([load.amplitude.at(time)]);
            match &load.load_type {
                LoadType::Concentrated(dof) => digest.dof(*dof),
                LoadType::Distributed {
                    cell, traction: Traction::Fixed(force) | Traction::Follower(force), ..
                } => digest.count(cell.nodes.iter().copied()).add(force.iter().copied()),
                LoadType::Heat {
                    cell,
                    exchange: HeatExchange::Film(sink) | HeatExchange::Radiation { sink, .. },
                    ..
                } => digest.count(cell.nodes.iter().copied()).add([sink.at(time)]),
                LoadType::Distributed { cell, .. } | LoadType::Heat { cell, .. } => {
                    digest.count(cell.nodes.iter().copied())
                }
            };
        }
        for (pair, interaction) in stage.interactions.iter().enumerate() {
            let Some(Interaction { pressure_overclosure: softness, friction }) = interaction else { continue };
            match softness {
                PressureOverclosure::Hard => digest.count([pair]),
                PressureOverclosure::Pressure(law) => digest.count([pair]).add(law(1.0)),
                PressureOverclosure::Nodal(stiffnesses) => digest.count([pair]).add(stiffnesses.iter().copied()),
            };
            for Friction { coefficient, shares, potential, .. } in friction.iter() {
                digest.add([coefficient(0.0), coefficient(1.0)]).add(*shares).add(*potential);
            }
        }
        for (node, amplitude) in &stage.temperatures {
            digest.count([*node]).add([amplitude.at(time)]);
        }
    }
}
