//! Heat conduction and storage, on the initial configuration and with backward Euler in time (Lewis, Nithiarasu and
//! Seetharamu 2004). The "internal force" is the power that a node loses:
//!
//!   f_a = Σ grad N_a · k(T) grad T dV + Σ_b M_ab (H(T_b) - H(T_b,old))/Δt.
//!
//! The enthalpy H is interpolated between the nodes, so that heat is conserved when the specific heat varies.

use std::ops::{Div, Sub};

use super::{Element, ElementError, ElementHistory, Evaluation, Sizes, UnitMass, Workspace};
use crate::fem::dofs::{Dofs, ElementMatrices, Motion};
use crate::fem::model::{Block, MassMatrix, Thermal};
use crate::mesh::{Cell, Mesh, QuadraturePoint};
use crate::tensor::{Mat3, Sym, Vec3};

/// The relative step of the finite difference by the temperature.
const DIFFERENCE_STEP: f64 = 1e-8;

pub(super) struct Conductor<'a> {
    block: &'a Block,
    thermal: &'a Thermal,
    mesh: &'a Mesh,
    quadrature: Vec<QuadraturePoint>,
}

/// A property and its derivative by the temperature.
fn with_derivative<T>(property: impl Fn(f64) -> T, temperature: f64) -> (T, T)
where
    T: Copy + Sub<Output = T> + Div<f64, Output = T>,
{
    let value = property(temperature);
    let step = DIFFERENCE_STEP * (1.0 + temperature.abs());
    (value, (property(temperature + step) - value) / step)
}

impl<'a> Conductor<'a> {
    /// None if the block has no thermal properties.
    pub fn new(block: &'a Block, mesh: &'a Mesh) -> Option<Self> {
        let thermal = block.section.thermal.as_ref()?;
        let shape = block.formulation.shape;
        let rule = &block.formulation.rule;
        // With too few points, some patterns of temperature would carry no heat.
        let is_underintegrated = rule.0.len() * shape.family.dimension() + 1 < shape.nodes.len();
        let quadrature = if is_underintegrated { shape.samples().to_vec() } else { shape.sampled(rule) };
        Some(Self { block, thermal, mesh, quadrature })
    }

    fn cell(&self, index: usize) -> &'a Cell {
        &self.mesh.elements[self.block.elements[index]].cell
    }

    /// Turns a tensor from the material's axes into global ones.
    fn to_global(&self, tensor: Sym, position: Vec3) -> Mat3 {
        self.block.section.orientation.map_or(tensor, |axes| tensor.transform(&axes.at(position))).matrix()
    }

    fn add_conduction(&self, cell: &Cell, temperatures: &[f64], matrices: &mut ElementMatrices) -> Result<(), ElementError> {
        for point in &self.quadrature {
            let jacobian = cell.jacobian_at(point, self.mesh);
            let volume = jacobian.size * self.block.section_scale().at(jacobian.point);
            let grad_n: Vec<Vec3> = point.dn_dxi.iter().map(|dn| jacobian.inverse_transpose_jacobian * dn).collect();
            let temperature: f64 = point.values.iter().zip(temperatures).map(|(n, t)| n * t).sum();
            let grad_t: Vec3 = grad_n.iter().zip(temperatures).map(|(grad, t)| grad * (t - temperatures[0])).sum();

            let (k, dk_dt) = with_derivative(&*self.thermal.conductivity, temperature);
            let k = self.to_global(k, jacobian.point) * volume;
            let dk_dt = self.to_global(dk_dt, jacobian.point) * volume;
            if !(k + dk_dt).sum().is_finite() {
                return Err(ElementError::UndefinedThermalProperty(temperature));
            }
            for (a, grad_a) in grad_n.iter().enumerate() {
                let k_grad_a = k * grad_a;
                let by_temperature = grad_a.dot(&(dk_dt * grad_t));
                matrices.force[a] += k_grad_a.dot(&grad_t);
                for (b, entry) in matrices.row_mut(a).iter_mut().enumerate() {
                    *entry += k_grad_a.dot(&grad_n[b]) + by_temperature * point.values[b];
                }
            }
        }
        Ok(())
    }

    fn add_storage(
        &self,
        cell: &Cell,
        motion: &Motion<'_>,
        form: MassMatrix,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let Some(enthalpy_change) = &self.thermal.enthalpy_change else { return Ok(()) };
        let density = self.block.section.density.unwrap_or(0.0);
        let mass = UnitMass::new(self.block, form).of(cell, self.mesh) * (density / motion.duration);
        for b in 0..cell.nodes.len() {
            let old = motion.old_values[matrices.dofs[b]];
            let new = motion.values[matrices.dofs[b]];
            let (enthalpy, specific_heat) = with_derivative(|temperature| enthalpy_change([old, temperature]), new);
            if !specific_heat.is_finite() {
                return Err(ElementError::UndefinedThermalProperty(new));
            }
            let (rows, column) = if mass.is_square() { (0..cell.nodes.len(), b) } else { (b..b + 1, 0) };
            for a in rows {
                matrices.force[a] += mass[(a, column)] * enthalpy;
                matrices.row_mut(a)[b] += mass[(a, column)] * specific_heat;
            }
        }
        Ok(())
    }
}

impl Element for Conductor<'_> {
    fn sizes(&self) -> Sizes {
        let nodal_dofs = self.block.formulation.shape.nodes.len();
        Sizes { elements: self.block.elements.len(), nodal_dofs, internal_dofs: 0, resultants: 0 }
    }

    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        list.extend(self.cell(index).nodes.iter().map(|node| dofs.of(*node).start));
    }

    /// Heat transfer is always implicit, so the stiffness is always requested.
    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        _history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let cell = self.cell(call.index);
        self.add_conduction(cell, &work.values, matrices)?;
        if let Some(form) = call.trial.context.heat_capacity
            && call.trial.motion.duration > 0.0
        {
            self.add_storage(cell, &call.trial.motion, form, matrices)?;
        }
        Ok(())
    }

    fn block(&self) -> Option<&Block> {
        Some(self.block)
    }

    fn is_symmetric(&self, _finite_strain: bool) -> bool {
        false
    }

    fn heat_flux(&self, index: usize, point: &QuadraturePoint, temperatures: &[f64]) -> Vec3 {
        let cell = self.cell(index);
        let jacobian = cell.jacobian_at(point, self.mesh);
        let nodal = || cell.nodes.iter().map(|node| temperatures[*node]);
        let temperature: f64 = point.values.iter().zip(nodal()).map(|(n, t)| n * t).sum();
        let dt_dxi: Vec3 = point.dn_dxi.iter().zip(nodal()).map(|(dn, t)| dn * (t - temperatures[cell.nodes[0]])).sum();
        let conductivity = self.to_global((self.thermal.conductivity)(temperature), jacobian.point);
        -conductivity * jacobian.inverse_transpose_jacobian * dt_dxi
    }
}
