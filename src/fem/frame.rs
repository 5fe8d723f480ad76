//! The results at the end of an increment.

use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

use super::archive::stored;
use super::constraint::spins;
use super::contact::ContactState;
use super::element::{Group, IntegrationPoint, Snapshot, add_scaled};
use super::energy::Energies;
use super::model::{Block, ContactPair, Dof, LinearConstraint, Model};
use super::system::System;
use crate::law::Variable;
use crate::tensor::Vec3;

#[derive(Clone, Default)]
pub(crate) struct Progress {
    /// From 0.
    pub step: usize,
    /// Within the stage, and through all the stages. From 1; 0 for the initial state.
    pub increment: usize,
    pub count: usize,
    /// Total. Under the arc-length method, the length of the path is added to the start of the stage.
    pub time: f64,
    pub duration: f64,
    pub load_factor: Option<f64>,
    /// Of the stage.
    pub is_last: bool,
    /// Whether its fields are to be written, and whether it has a row in the history.
    pub has_field_output: bool,
    pub has_history_output: bool,
    /// How many have been shown, with this one.
    pub frames: usize,
    /// After each iteration, as a share of the forces.
    pub residuals: Vec<f64>,
    pub(super) external_work: f64,
    /// That which is not done at the points.
    pub(super) damping_work: f64,
    /// What the model held at the start.
    pub(super) first_energy: f64,
}

stored!(Progress: step, increment, count, time, duration, load_factor, is_last, has_field_output, has_history_output, frames, residuals,
    external_work, damping_work, first_energy);

/// The answer of an eigenproblem.
pub(crate) struct Spectrum {
    pub is_buckling: bool,
    pub modes: Vec<Mode>,
    /// The inertia of what is free to move, along each axis and then about it.
    pub total_masses: [f64; 6],
}

pub(crate) struct Mode {
    /// The square of the circular frequency, or the factor on the load.
    pub eigenvalue: f64,
    /// The generalised one.
    pub mass: f64,
    pub participations: [f64; 6],
}

pub(crate) struct Frame<'a> {
    pub model: &'a Model,
    pub progress: &'a Progress,
    pub finite_strain: bool,
    /// With it, the displacements, the strains and the stresses are those of the mode at this place.
    pub mode: Option<(&'a Spectrum, usize)>,
    system: &'a System<'a>,
    thermal: Option<&'a System<'a>>,
    temperatures: &'a [f64],
    energies: OnceLock<Energies>,
}

/// The elements of one block.
#[derive(Clone, Copy)]
pub(crate) struct BlockResults<'a> {
    pub block: &'a Block,
    group: &'a Group<'a>,
    snapshot: &'a Snapshot,
}

impl Mode {
    /// In cycles for a unit of time. It is 0 if the mode is unstable.
    pub fn frequency(&self) -> f64 {
        self.eigenvalue.max(0.0).sqrt() / std::f64::consts::TAU
    }

    pub fn effective_masses(&self) -> [f64; 6] {
        self.participations.map(|participation| self.mass * participation * participation)
    }
}

impl<'a> Frame<'a> {
    pub(super) fn new(present: &'a System<'a>, idle: Option<&'a System<'a>>, progress: &'a Progress) -> Self {
        let (system, thermal) = idle.filter(|_| present.is_thermal).map_or((present, idle), |own| (own, Some(present)));
        let (finite_strain, temperatures) = (system.stage.finite_strain, &present.now.temperatures);
        Self {
            model: system.model,
            progress,
            finite_strain,
            mode: None,
            system,
            thermal,
            temperatures,
            energies: OnceLock::new(),
        }
    }

    pub(super) fn of_mode(self, spectrum: &'a Spectrum, index: usize) -> Self {
        Self { finite_strain: false, mode: Some((spectrum, index)), ..self }
    }

    pub fn has(&self, dof: Dof) -> bool {
        self.system.dofs.index(dof).is_some()
    }

    pub fn displacement(&self, node: usize) -> Vec3 {
        self.system.dofs.triple(&self.system.values, node, 0)
    }

    /// As a rotation vector.
    pub fn rotation(&self, node: usize) -> Vec3 {
        self.system.dofs.rotation(&self.system.values, node, self.finite_strain)
    }

    pub fn temperature(&self, node: usize) -> f64 {
        self.temperatures[node]
    }

    pub fn velocity(&self, node: usize) -> Vec3 {
        self.system.dofs.triple(&self.system.now.velocities, node, 0)
    }

    pub fn acceleration(&self, node: usize) -> Vec3 {
        self.system.dofs.triple(&self.system.now.accelerations, node, 0)
    }

    /// The power that enters the node: where its temperature is prescribed, and from the loads.
    pub fn powers(&self, node: usize) -> [f64; 2] {
        let dof = Dof { node, field: Dof::TEMPERATURE };
        self.thermal.map_or([0.0; 2], |own| [&own.now.reactions, &own.now.applied].map(|all| own.dofs.value(all, dof)))
    }

    /// The flux of heat at each point of an element of a block.
    pub fn fluxes(&self, results: BlockResults<'a>, member: usize) -> impl Iterator<Item = Vec3> {
        let conductor =
            self.thermal.iter().flat_map(|own| &own.conductors).find(|own| std::ptr::eq(own.block, results.block));
        let cell = &self.model.mesh.elements[results.block.elements[member]].cell;
        let flux = move |sample| conductor.map_or(Vec3::zeros(), |own| own.flux(cell, sample, self.temperatures));
        results.group.samples.iter().map(flux)
    }

    /// The force of the supports on the node.
    pub fn reaction(&self, node: usize) -> Vec3 {
        self.system.dofs.triple(&self.system.now.reactions, node, 0)
    }

    pub fn reaction_moment(&self, node: usize) -> Vec3 {
        let axes = spins(&self.system.dofs, &self.system.values, node, self.finite_strain)
            .transpose()
            .try_inverse()
            .unwrap_or_default();
        axes * self.system.dofs.triple(&self.system.now.reactions, node, 3)
    }

    pub fn applied_force(&self, node: usize) -> Vec3 {
        self.system.dofs.triple(&self.system.now.applied, node, 0)
    }

    /// All that acts on the elements there: loads, supports and other constraints, but not contact.
    pub fn nodal_force(&self, node: usize) -> Vec3 {
        let (dofs, now) = (&self.system.dofs, &self.system.now);
        dofs.triple(&now.internal, node, 0) - dofs.triple(&now.contact, node, 0)
    }

    /// Each contact pair, with the state of each of its slave nodes.
    pub fn contact_states(&self) -> impl Iterator<Item = (&'a ContactPair, &'a [ContactState])> {
        let mut rest = &self.system.contacts.touches[..];
        self.model.contacts.iter().map(move |pair| (pair, rest.split_off(..pair.nodes.len()).unwrap_or_default()))
    }

    /// Each support of the stage, with the force that it gives to an unknown whose coefficient is 1.
    pub fn boundary_conditions(&self) -> impl Iterator<Item = (&'a LinearConstraint, f64)> {
        self.system.stage.boundary_conditions.iter().zip(self.system.now.multipliers.iter().copied())
    }

    pub fn blocks(&self) -> impl Iterator<Item = BlockResults<'a>> + Clone + use<'a> {
        let (is_mode, blocks) = (self.mode.is_some(), self.system.groups.iter().zip(&self.system.memories));
        blocks.filter(|(group, _)| group.block.section.hourglass_overlay_factor.is_none()).map(
            move |(group, memory)| BlockResults {
                block: group.block,
                group,
                snapshot: if is_mode { &memory.new } else { &memory.old },
            },
        )
    }

    /// For each element of the mesh, its block and its place there.
    pub fn elements(&self) -> Vec<Option<(BlockResults<'a>, usize)>> {
        let mut found = vec![None; self.model.mesh.elements.len()];
        self.blocks().for_each(|results| {
            results
                .block
                .elements
                .iter()
                .enumerate()
                .for_each(|(member, element)| found[*element] = Some((results, member)))
        });
        found
    }

    pub fn energies(&self) -> Energies {
        *self.energies.get_or_init(|| Energies::new(self.system, self.progress))
    }

    /// Values of the points, extrapolated in each element and then averaged at each node.
    pub fn at_nodes<const N: usize>(&self, read: impl Fn(&IntegrationPoint, &[f64]) -> [f64; N]) -> Vec<[f64; N]> {
        self.averaged(|results, member| results.points(member).map(|(point, state)| read(point, state)))
    }

    /// The same, with the lowest or the highest layer of each shell in place of all its layers.
    pub fn stresses_on_face(&self, is_top: bool) -> Vec<[f64; 6]> {
        self.averaged(|results, member| {
            let layers = results.block.formulation.shell().map_or(1, |sheet| sheet.section_points);
            let face = results.points(member).skip(if is_top { layers - 1 } else { 0 }).step_by(layers);
            face.flat_map(move |(point, _)| std::iter::repeat_n(point.stress.0, layers))
        })
    }

    /// At each end of a beam: the axial force, the two shear forces, the torque and the two moments.
    pub fn section_forces(&self, results: BlockResults<'a>, member: usize) -> Option<[[f64; 6]; 2]> {
        results
            .group
            .section_forces(member, &self.system.trial(), &self.system.line_loads)
            .filter(|_| self.mode.is_none())
    }

    /// The same as [`Self::at_nodes`], for the flux of heat.
    pub fn nodal_fluxes(&self) -> Vec<[f64; 3]> {
        self.averaged(|results, member| self.fluxes(results, member).map(Into::into))
    }

    fn averaged<const N: usize, I>(&self, read: impl Fn(BlockResults<'a>, usize) -> I) -> Vec<[f64; N]>
    where
        I: Iterator<Item = [f64; N]>,
    {
        let (mut sums, mut values) = (vec![([0.0; N], 0.0); self.model.mesh.positions.len()], Vec::new());
        for results in self.blocks() {
            let weights = results.extrapolation().transpose();
            for member in 0..results.block.elements.len() {
                values.clear();
                values.extend(read(results, member));
                for (node, weights) in
                    results.group.nodes(member).iter().zip(weights.as_slice().chunks(weights.nrows()))
                {
                    let (mut sum, count) = sums[*node];
                    weights.iter().zip(&values).for_each(|(weight, values)| add_scaled(&mut sum, values, *weight));
                    sums[*node] = (sum, count + 1.0);
                }
            }
        }
        sums.into_iter().map(|(sum, count)| sum.map(|sum| sum / f64::max(count, 1.0))).collect()
    }
}

impl<'a> BlockResults<'a> {
    pub fn variables(&self) -> Vec<Variable> {
        self.group.law.material.definition.law.state()
    }

    /// The entry of the state that holds the equivalent plastic strain, if one does.
    pub fn plastic_strain(&self) -> Option<usize> {
        self.group.law.plastic_strain
    }

    /// Those of one element, each with its state.
    pub fn points(&self, member: usize) -> impl Iterator<Item = (&'a IntegrationPoint, &'a [f64])> + Clone + use<'a> {
        let (count, length, Snapshot { points, states, .. }) =
            (self.group.samples.len(), self.group.law.material.state_len(), self.snapshot);
        (member * count..(member + 1) * count).map(move |index| (&points[index], &states[index * length..][..length]))
    }

    /// For each node, the weights of the points in the field on the corners that fits them best.
    fn extrapolation(&self) -> DMatrix<f64> {
        let (shape, samples) = (self.block.formulation.shape, &self.group.samples);
        let on_corners = |places: Vec<Vec3>| {
            DMatrix::from_columns(
                &places.into_iter().map(|at| DVector::from(shape.linear().sample(at, 0.0).values)).collect::<Vec<_>>(),
            )
            .transpose()
        };
        let (at_points, count) = (on_corners(samples.iter().map(|sample| sample.at).collect()), samples.len());
        // With too few points, the corners stay as near to the mean as they can.
        let mean = |rows: usize| DMatrix::repeat(rows, count, 1.0 / count as f64);
        let fit = at_points
            .pseudo_inverse(1e-9)
            .map(|inverse| on_corners(shape.nodes.clone()) * inverse * (DMatrix::identity(count, count) - mean(count)));
        fit.map_or_else(|_| mean(shape.nodes.len()), |fit| fit + mean(shape.nodes.len()))
    }
}
