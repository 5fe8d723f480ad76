//! The results at the end of an increment, or those of a mode.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::energy::Energies;
use super::{BlockResults, Progress, Spectrum};
use crate::fem::constraint::spin_matrix;
use crate::fem::contact::ContactState;
use crate::fem::dofs::add_scaled;
use crate::fem::element::{IntegrationPoint, SectionForces};
use crate::fem::load::line_loads;
use crate::fem::model::{ContactPair, Dof, LinearConstraint, Model};
use crate::fem::system::System;
use crate::tensor::Vec3;

pub(crate) struct Frame<'a> {
    pub model: &'a Model,
    pub progress: &'a Progress,
    pub finite_strain: bool,
    /// With it, the displacements, the strains and the stresses are those of the mode at this index.
    pub mode: Option<(&'a Spectrum, usize)>,
    mechanical: &'a System<'a>,
    thermal: Option<&'a System<'a>>,
    temperatures: &'a [f64],
    /// These two are found only if a writer asks for what needs them.
    energies: OnceLock<Energies>,
    line_loads: OnceLock<LineLoads<'a>>,
}

/// The distributed loads on beams, which their section forces and their stresses include.
#[derive(Default)]
struct LineLoads<'a> {
    by_nodes: HashMap<&'a [usize], Vec3>,
    /// For each block with a material, its integration points with those stresses, if it has such a load.
    points: Vec<Option<Vec<IntegrationPoint>>>,
}

impl<'a> Frame<'a> {
    /// `active` is the system of the present step, and `idle` the other if there is one.
    pub(in crate::fem) fn new(active: &'a System<'a>, idle: Option<&'a System<'a>>, progress: &'a Progress) -> Self {
        let (mechanical, thermal) = match idle {
            Some(idle) if active.solution.is_thermal => (idle, Some(active)),
            _ => (active, idle),
        };
        Self {
            model: mechanical.solution.model,
            progress,
            finite_strain: mechanical.solution.step.finite_strain,
            mode: None,
            mechanical,
            thermal,
            temperatures: &active.solution.nodal.temperatures,
            energies: OnceLock::new(),
            line_loads: OnceLock::new(),
        }
    }

    pub(in crate::fem) fn of_mode(self, spectrum: &'a Spectrum, index: usize) -> Self {
        Self { finite_strain: false, mode: Some((spectrum, index)), ..self }
    }

    fn translational(&self, vector: &[f64], node: usize) -> Vec3 {
        self.mechanical.solution.dofs.translational(vector, node)
    }

    pub fn has(&self, dof: Dof) -> bool {
        self.mechanical.solution.dofs.index(dof).is_some()
    }

    pub fn displacement(&self, node: usize) -> Vec3 {
        self.translational(&self.mechanical.solution.values, node)
    }

    /// The rotation vector.
    pub fn rotation(&self, node: usize) -> Vec3 {
        let solution = &self.mechanical.solution;
        solution.dofs.rotation_vector(&solution.values, node, self.finite_strain)
    }

    pub fn temperature(&self, node: usize) -> f64 {
        self.temperatures[node]
    }

    pub fn velocity(&self, node: usize) -> Vec3 {
        self.translational(&self.mechanical.solution.nodal.velocities, node)
    }

    pub fn acceleration(&self, node: usize) -> Vec3 {
        self.translational(&self.mechanical.solution.nodal.accelerations, node)
    }

    /// The force of the boundary conditions on the node.
    pub fn reaction(&self, node: usize) -> Vec3 {
        self.translational(&self.mechanical.assembler.forces.reactions, node)
    }

    pub fn reaction_moment(&self, node: usize) -> Vec3 {
        let System { solution, assembler, .. } = self.mechanical;
        let spins = spin_matrix(&solution.dofs, &solution.values, node, self.finite_strain);
        spins.transpose().try_inverse().unwrap_or_default() * solution.dofs.rotational(&assembler.forces.reactions, node)
    }

    pub fn applied_force(&self, node: usize) -> Vec3 {
        self.translational(&self.mechanical.assembler.forces.applied, node)
    }

    /// All that acts on the elements at the node: loads, reactions and other constraint forces, but not contact.
    pub fn nodal_force(&self, node: usize) -> Vec3 {
        let forces = &self.mechanical.assembler.forces;
        self.translational(&forces.internal, node) - self.translational(&forces.contact, node)
    }

    /// The power that enters a node whose temperature is prescribed.
    pub fn reaction_flux(&self, node: usize) -> f64 {
        let dof = Dof { node, field: Dof::TEMPERATURE };
        self.thermal.map_or(0.0, |system| system.solution.dofs.value(&system.assembler.forces.reactions, dof))
    }

    /// The power that the thermal loads give to a node.
    pub fn applied_flux(&self, node: usize) -> f64 {
        let dof = Dof { node, field: Dof::TEMPERATURE };
        self.thermal.map_or(0.0, |system| system.solution.dofs.value(&system.assembler.forces.applied, dof))
    }

    /// The heat flux at each integration point of the element at `index` in a block.
    pub fn fluxes(&self, results: BlockResults<'_>, index: usize) -> impl Iterator<Item = Vec3> {
        let mut conductors = self.thermal.iter().flat_map(|system| &system.assembler.blocks).map(|block| &block.element);
        let conductor = conductors.find(|element| element.block().is_some_and(|block| std::ptr::eq(block, results.block)));
        let flux = move |point| conductor.map_or(Vec3::zeros(), |element| element.heat_flux(index, point, self.temperatures));
        results.material.quadrature.iter().map(flux)
    }

    /// Each contact pair, with the state of each of its slave nodes.
    pub fn contact_states(&self) -> impl Iterator<Item = (&'a ContactPair, &'a [ContactState])> {
        let mut rest = &self.mechanical.assembler.contacts.states[..];
        self.model.contacts.iter().map(move |pair| (pair, rest.split_off(..pair.nodes.len()).unwrap_or_default()))
    }

    /// Each boundary condition of the step, with its reaction on a degree of freedom whose coefficient is 1.
    pub fn boundary_conditions(&self) -> impl Iterator<Item = (&'a LinearConstraint, f64)> {
        let System { solution, assembler, .. } = self.mechanical;
        solution.step.boundary_conditions.iter().zip(assembler.forces.multipliers.iter().copied())
    }

    fn line_loads(&self) -> &LineLoads<'a> {
        self.line_loads.get_or_init(|| {
            let System { solution, assembler, .. } = self.mechanical;
            if self.progress.count == 0 || self.mode.is_some() || !solution.dofs.has_finite_rotations() {
                return LineLoads::default();
            }
            let by_nodes = line_loads(&solution.converged.step.loads, solution.time);
            let motion = solution.motion(solution.time, 0.0);
            let mut points = Vec::new();
            for (block, material) in assembler.material_blocks() {
                let mut corrected = None;
                for index in 0..block.sizes.elements {
                    let Some(load) = by_nodes.get(material.nodes(index)) else { continue };
                    let all = corrected.get_or_insert_with(|| block.state.old.points.clone());
                    block.element.add_line_load_stress(index, &motion, *load, &mut all[block.points_of(index)]);
                }
                points.push(corrected);
            }
            LineLoads { by_nodes, points }
        })
    }

    /// The blocks that have results.
    pub fn blocks(&self) -> impl Iterator<Item = BlockResults<'_>> + Clone {
        let blocks = self.mechanical.assembler.material_blocks().enumerate();
        blocks.filter(|(_, (_, material))| !material.block.is_hourglass_overlay()).map(|(index, (elements, material))| {
            let state = if self.mode.is_some() { &elements.state.new } else { &elements.state.old };
            let corrected = self.line_loads().points.get(index).and_then(Option::as_ref);
            let points = corrected.unwrap_or(&state.points);
            BlockResults { block: material.block, elements, material, points, state_variables: &state.state_variables }
        })
    }

    /// For each element of the mesh, its block and its index there.
    pub fn elements(&self) -> Vec<Option<(BlockResults<'_>, usize)>> {
        let mut found = vec![None; self.model.mesh.elements.len()];
        for results in self.blocks() {
            for (index, element) in results.block.elements.iter().enumerate() {
                found[*element] = Some((results, index));
            }
        }
        found
    }

    pub fn energies(&self) -> Energies {
        *self.energies.get_or_init(|| Energies::new(self.mechanical, self.progress))
    }

    /// The section forces at both ends of a beam.
    pub fn section_forces(&self, results: BlockResults<'_>, index: usize) -> Option<[SectionForces; 2]> {
        if self.mode.is_some() {
            return None;
        }
        let solution = &self.mechanical.solution;
        let load = self.line_loads().by_nodes.get(results.material.nodes(index)).copied().unwrap_or_default();
        results.elements.element.section_forces(index, &solution.motion(solution.time, 0.0), load)
    }

    /// Values of the integration points, extrapolated in each element and then averaged at each node.
    pub fn at_nodes<const N: usize>(&self, read: impl Fn(&IntegrationPoint, &[f64]) -> [f64; N]) -> Vec<[f64; N]> {
        self.averaged(|results, index| results.points(index).map(|(point, variables)| read(point, variables)))
    }

    /// The nodal stresses, with the top or the bottom section point of each shell in place of all its section points.
    pub fn stresses_on_face(&self, is_top: bool) -> Vec<[f64; 6]> {
        self.averaged(|results, index| {
            let count = results.block.formulation.shell().map_or(1, |shell| shell.section_points);
            let on_face = results.points(index).skip(if is_top { count - 1 } else { 0 }).step_by(count);
            on_face.flat_map(move |(point, _)| std::iter::repeat_n(point.stress.0, count))
        })
    }

    /// The heat flux, averaged at the nodes.
    pub fn nodal_fluxes(&self) -> Vec<[f64; 3]> {
        self.averaged(|results, index| self.fluxes(results, index).map(Into::into))
    }

    fn averaged<'s, const N: usize, I>(&'s self, read: impl Fn(BlockResults<'s>, usize) -> I) -> Vec<[f64; N]>
    where
        I: Iterator<Item = [f64; N]>,
    {
        let mut sums = vec![[0.0; N]; self.model.mesh.positions.len()];
        let mut counts = vec![0.0; sums.len()];
        let mut at_points = Vec::new();
        for results in self.blocks() {
            let weights = results.extrapolation().transpose();
            for index in 0..results.block.elements.len() {
                at_points.clear();
                at_points.extend(read(results, index));
                for (&node, weights) in results.material.nodes(index).iter().zip(weights.as_slice().chunks(weights.nrows())) {
                    let mut sum = sums[node];
                    for (weight, values) in weights.iter().zip(&at_points) {
                        add_scaled(&mut sum, values, *weight);
                    }
                    sums[node] = sum;
                    counts[node] += 1.0;
                }
            }
        }
        sums.into_iter().zip(counts).map(|(sum, count)| sum.map(|sum| sum / f64::max(count, 1.0))).collect()
    }
}
