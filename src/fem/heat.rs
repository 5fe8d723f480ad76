//! Conduction and storage of heat in the elements of a block, and its exchange through a side. The shape is the
//! initial one, and time goes by backward Euler. A "force" is the power that a node loses.

use super::element::Local;
use super::load::Motion;
use super::mass::volumes;
use super::model::{Block, HeatExchange, MassMatrix, SectionScale, Thermal};
use crate::mesh::{Cell, Mesh, QuadraturePoint};
use crate::tensor::{Mat3, Sym, Vec3};

pub(super) struct Conductor<'a> {
    pub block: &'a Block,
    thermal: &'a Thermal,
    mesh: &'a Mesh,
    samples: Vec<QuadraturePoint>,
}

/// With its slope.
fn differenced<T: Copy + std::ops::Sub<Output = T> + std::ops::Div<f64, Output = T>>(
    function: impl Fn(f64) -> T,
    temperature: f64,
) -> [T; 2] {
    let (value, step) = (function(temperature), 1e-8 * (1.0 + temperature.abs()));
    [value, (function(temperature + step) - value) / step]
}

fn interpolated(sample: &QuadraturePoint, nodal: impl Fn(usize) -> f64) -> f64 {
    sample.values.iter().enumerate().map(|(node, value)| value * nodal(node)).sum()
}

impl<'a> Conductor<'a> {
    pub fn new(block: &'a Block, mesh: &'a Mesh) -> Option<Self> {
        let (thermal, kind) = (block.section.thermal.as_ref()?, &block.formulation);
        // With too few points, some patterns of temperature would carry no heat.
        let is_short = kind.rule.0.len() * kind.shape.family.dimension() + 1 < kind.shape.nodes.len();
        let samples = if is_short { kind.shape.samples().to_vec() } else { kind.shape.sampled(&kind.rule) };
        Some(Self { block, thermal, mesh, samples })
    }

    fn turned(&self, tensor: Sym, point: Vec3) -> Mat3 {
        self.block.section.orientation.map_or(tensor, |axes| tensor.transform(&axes.at(point))).matrix()
    }

    /// At a point of one of its elements, from the temperatures of all nodes.
    pub fn flux(&self, cell: &Cell, sample: &QuadraturePoint, temperatures: &[f64]) -> Vec3 {
        let (measure, nodal) = (cell.jacobian_at(sample, self.mesh), |node: usize| temperatures[cell.nodes[node]]);
        let slope: Vec3 = sample.dn_dxi.iter().enumerate().map(|(node, slope)| slope * (nodal(node) - nodal(0))).sum();
        -self.turned((self.thermal.conductivity)(interpolated(sample, nodal)), measure.point)
            * measure.inverse_transpose_jacobian
            * slope
    }

    /// Fails with a temperature at which a property is not defined.
    pub fn evaluate(
        &self,
        cell: &Cell,
        motion: &Motion<'_>,
        storage: Option<MassMatrix>,
        local: &mut Local,
    ) -> Result<(), f64> {
        local.dofs.clear();
        local.dofs.extend(cell.nodes.iter().map(|node| motion.dofs.of(*node).start));
        local.clear(0, true);
        let temperatures: Vec<f64> = local.dofs.iter().map(|dof| motion.values[*dof]).collect();
        for sample in &self.samples {
            let (measure, temperature) =
                (cell.jacobian_at(sample, self.mesh), interpolated(sample, |own| temperatures[own]));
            let volume = measure.size * self.block.section_scale().at(measure.point);
            let gradients: Vec<Vec3> =
                sample.dn_dxi.iter().map(|slope| measure.inverse_transpose_jacobian * slope).collect();
            let gradient: Vec3 =
                gradients.iter().zip(&temperatures).map(|(own, at)| own * (at - temperatures[0])).sum();
            let [conductance, rise] = differenced(&*self.thermal.conductivity, temperature)
                .map(|tensor| self.turned(tensor, measure.point) * volume);
            if !(conductance + rise).sum().is_finite() {
                return Err(temperature);
            }
            for (row, own) in gradients.iter().enumerate() {
                let (flow, drift) = (conductance * own, own.dot(&(rise * gradient)));
                local.force[row] += flow.dot(&gradient);
                for ((entry, other), value) in local.row_mut(row).iter_mut().zip(&gradients).zip(&sample.values) {
                    *entry += flow.dot(other) + drift * value;
                }
            }
        }
        storage.filter(|_| motion.duration > 0.0).map_or(Ok(()), |mass| self.store(cell, motion, mass, local))
    }

    /// The enthalpy is interpolated between the nodes, so that the heat is kept when the capacity varies.
    fn store(&self, cell: &Cell, motion: &Motion<'_>, mass: MassMatrix, local: &mut Local) -> Result<(), f64> {
        let Some(heating) = &self.thermal.enthalpy_change else { return Ok(()) };
        let matrix =
            volumes(mass, self.block, cell, self.mesh) * (self.block.section.density.unwrap_or(0.0) / motion.duration);
        for column in 0..cell.nodes.len() {
            let [old, new] = [motion.start, motion.values].map(|values| values[local.dofs[column]]);
            let gained = |new: f64| heating([old, new]);
            let [enthalpy, slope] = Some(differenced(gained, new)).filter(|[_, slope]| slope.is_finite()).ok_or(new)?;
            for row in if matrix.is_square() { 0..cell.nodes.len() } else { column..column + 1 } {
                let mass = matrix[(row, column.min(matrix.ncols() - 1))];
                local.force[row] += mass * enthalpy;
                local.row_mut(row)[column] += mass * slope;
            }
        }
        Ok(())
    }
}

/// The power that enters each node, and minus its derivative.
pub(super) fn heat_exchange(
    (cell, width, exchange): (&Cell, SectionScale, &HeatExchange),
    amplitude: f64,
    motion: &Motion<'_>,
    local: &mut Local,
) {
    local.dofs.clear();
    local.dofs.extend(cell.nodes.iter().map(|node| motion.dofs.of(*node).start));
    local.clear(0, !matches!(exchange, HeatExchange::Flux));
    for sample in cell.shape.samples() {
        let measure = cell.jacobian_at(sample, motion.mesh);
        let temperature = interpolated(sample, |node| motion.values[local.dofs[node]]);
        let [power, loss] = match exchange {
            HeatExchange::Flux => [1.0, 0.0],
            HeatExchange::Film(sink) => [sink.at(motion.time) - temperature, 1.0],
            HeatExchange::Radiation { sink, zero } => {
                // An iterate below absolute zero must be drawn back.
                let [sink, own] = [sink.at(motion.time) - zero, temperature - zero];
                [sink.powi(4) - own * own.abs().powi(3), 4.0 * own.abs().powi(3)]
            }
        }
        .map(|density| density * amplitude * measure.size * width.at(measure.point));
        for (row, value) in sample.values.iter().enumerate() {
            local.force[row] += value * power;
            if loss != 0.0 {
                super::element::add_scaled(local.row_mut(row), &sample.values, value * loss);
            }
        }
    }
}
