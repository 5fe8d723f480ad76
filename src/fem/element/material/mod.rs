//! What all the elements with a mechanical material share: their law, their integration rule and their temperatures.

mod damping;
mod law;

use super::{IntegrationPoint, Viscosity};
use crate::fem::dofs::add_scaled;
use crate::fem::model::{Block, Interpolation};
use crate::law::Symmetry;
use crate::mesh::{Cell, Mesh, QuadraturePoint, Shape};
use crate::tensor::Vec3;
use law::PointLaw;

pub(in crate::fem) struct MaterialBlock<'a> {
    pub block: &'a Block,
    pub mesh: &'a Mesh,
    pub law: PointLaw<'a>,
    pub quadrature: Vec<QuadraturePoint>,
    /// For each integration point, the weights of the nodal temperatures.
    temperature_weights: Vec<Vec<f64>>,
    /// The temperature at which the initial moduli are taken.
    pub(super) initial_temperature: f64,
    /// The largest initial shear modulus.
    pub(super) shear_modulus: f64,
}

/// See [`Interpolation::Smoothed`].
fn smoothed_weights(shape: &Shape, at: Vec3) -> Vec<f64> {
    let sqrt_3 = 3_f64.sqrt();
    let mut weights = vec![0.0; shape.nodes.len()];
    for (corner, weight) in shape.nodes.iter().zip(shape.linear().sample(at * sqrt_3, 0.0).values) {
        add_scaled(&mut weights, &shape.sample(corner / sqrt_3, 0.0).values, weight);
    }
    weights
}

impl<'a> MaterialBlock<'a> {
    pub(super) fn new(mesh: &'a Mesh, block: &'a Block, initial_temperature: f64) -> Self {
        let formulation = &block.formulation;
        let shape = formulation.shape;
        let quadrature = shape.sampled(&formulation.rule);
        let weights_at = |point: &QuadraturePoint| match formulation.temperature {
            Interpolation::Full => point.values.clone(),
            Interpolation::Corners => shape.linear().sample(point.at, 0.0).values,
            Interpolation::Smoothed => smoothed_weights(shape, point.at),
            Interpolation::Mean => shape.linear().sample(shape.centre(), 0.0).values,
        };
        let temperature_weights = quadrature.iter().map(weights_at).collect();
        let law = PointLaw::new(block, initial_temperature);
        let shear_components = if formulation.dimension() == 3 { 3..6 } else { 3..4 };
        let shear_modulus = shear_components.map(|k| law.initial_tangent[(k, k)]).fold(0.0, f64::max);
        Self { block, mesh, law, quadrature, temperature_weights, initial_temperature, shear_modulus }
    }

    pub fn cell(&self, index: usize) -> &'a Cell {
        &self.mesh.elements[self.block.elements[index]].cell
    }

    pub fn nodes(&self, index: usize) -> &'a [usize] {
        &self.cell(index).nodes
    }

    pub(super) fn initial_positions(&self, index: usize, positions: &mut Vec<Vec3>) {
        positions.clear();
        positions.extend(self.nodes(index).iter().map(|node| self.mesh.positions[*node]));
    }

    pub(super) fn is_symmetric(&self, finite_strain: bool) -> bool {
        let law_sees_finite_strain = finite_strain && !self.block.section.uses_green_strain;
        let needed = if law_sees_finite_strain { Symmetry::Always } else { Symmetry::InSmallStrain };
        self.law.material.definition.capabilities.symmetry >= needed
    }

    /// A nodal field at an integration point, with the weights of the temperature.
    pub(super) fn interpolate(&self, index: usize, point: usize, field: &[f64]) -> f64 {
        // Counting from the first node's value gives a uniform field exactly.
        let nodes = self.nodes(index);
        let base = field[nodes[0]];
        base + self.temperature_weights[point].iter().zip(nodes).map(|(n, node)| n * (field[*node] - base)).sum::<f64>()
    }

    /// Gives the integration points of an element their temperatures.
    pub(super) fn set_temperatures(&self, index: usize, temperatures: &[f64], points: &mut [IntegrationPoint]) {
        let nodes = self.nodes(index);
        let first = temperatures[nodes[0]];
        let is_uniform = nodes.iter().all(|node| temperatures[*node] == first);
        for (number, point) in points.iter_mut().enumerate() {
            point.temperature = if is_uniform { first } else { self.interpolate(index, number, temperatures) };
        }
    }

    /// The characteristic length for bulk viscosity: the least initial distance between two nodes along an edge.
    /// It is 0 if there is no bulk viscosity.
    pub(super) fn viscous_length(&self, index: usize, viscosity: &Viscosity) -> f64 {
        if viscosity.bulk.is_none() {
            return 0.0;
        }
        let nodes = self.nodes(index);
        let shape = self.block.formulation.shape;
        let mut shortest_squared = f64::INFINITY;
        for [from, to] in shape.family.edges() {
            let squared = (self.mesh.positions[nodes[*from]] - self.mesh.positions[nodes[*to]]).norm_squared();
            // A collapsed edge does not count.
            if squared > 0.0 {
                shortest_squared = shortest_squared.min(squared);
            }
        }
        shortest_squared.sqrt() / shape.degree as f64
    }
}
