//! The three-field mixed formulation of Simo, Taylor and Pister (1985), which is the B-bar method in small strain.
//!
//! The volume ratio θ and the mean stress p are polynomials within each element. The law sees F̄ = (θ/J)^(1/3) F, and gives
//! the Cauchy stress σ. With a polynomial q as the test function, their equations are
//!
//!   ∫ q (tr σ/3 - p) dV = 0,   ∫ q (J - θ) dV = 0.
//!
//! The modes of θ - 1, and then those of p, are the last internal degrees of freedom of the element.

use nalgebra::{Matrix4, Vector4};

use super::{PointResult, Scratch, add_internal_force};
use crate::fem::dofs::{ElementMatrices, dot};
use crate::fem::element::state::volume_change;
use crate::fem::element::{EvaluationContext, MaterialBlock, Workspace};
use crate::law::Failure;
use crate::tensor::{Mat3, Sym, Tangent};

/// An incompressible material has this multiple of its shear modulus as its bulk modulus, in the stiffness matrix alone.
const PENALTY_BULK_RATIO: f64 = 1e5;

/// The polynomials of θ and p: a constant, or all those of the first degree in the natural coordinates.
pub(super) struct PressureSpace {
    pub modes: usize,
    /// The values of 1, ξ, η and ζ at each integration point, counted from the centre.
    basis: Vec<[f64; 4]>,
    dimension: usize,
    is_incompressible: bool,
    shear_modulus: f64,
}

/// One of the two equations at one point, and its coupling with the displacements.
struct Equation {
    residual: f64,
    /// The derivative of the Kirchhoff stress by the equation's own variable.
    stress_derivative: Sym,
    /// The derivative of the residual by the rate of deformation.
    residual_derivative: Sym,
}

/// J - 1, or the trace of the small strain.
#[inline]
pub(super) fn dilatation(context: &EvaluationContext, displacement_gradient: &Mat3) -> f64 {
    if context.finite_strain { volume_change(displacement_gradient) } else { displacement_gradient.trace() }
}

/// F̄ - I: the same change of shape, with the `assumed_dilatation` θ - 1.
#[inline]
pub(super) fn f_bar(context: &EvaluationContext, h: &Mat3, assumed_dilatation: f64) -> Result<Mat3, Failure> {
    let actual_dilatation = dilatation(context, h);
    if !context.finite_strain {
        return Ok(h + Mat3::identity() * ((assumed_dilatation - actual_dilatation) / 3.0));
    }
    let least = assumed_dilatation.min(actual_dilatation);
    if least <= -1.0 {
        return Err(Failure::Inverted(1.0 + least));
    }
    let scale_minus_one = ((assumed_dilatation.ln_1p() - actual_dilatation.ln_1p()) / 3.0).exp_m1();
    Ok(h + (h + Mat3::identity()) * scale_minus_one)
}

impl PressureSpace {
    /// None if the block has no pressure field.
    pub fn new(material: &MaterialBlock<'_>) -> Option<Self> {
        let formulation = &material.block.formulation;
        let degree = formulation.pressure? as usize;
        let offsets = material.quadrature.iter().map(|point| point.at - formulation.shape.centre());
        Some(Self {
            modes: 1 + degree * formulation.dimension(),
            basis: offsets.map(|at| [1.0, at.x, at.y, at.z]).collect(),
            dimension: formulation.dimension(),
            is_incompressible: material.law.is_incompressible,
            shear_modulus: material.shear_modulus,
        })
    }

    #[inline]
    fn interpolate(&self, point: usize, modes: &[f64]) -> f64 {
        if let [constant] = modes { *constant } else { dot(&self.basis[point], modes) }
    }

    /// θ - 1 at a point, from the `values` of the element's degrees of freedom.
    #[inline]
    pub fn assumed_dilatation(&self, point: usize, values: &[f64]) -> f64 {
        self.interpolate(point, &values[values.len() - 2 * self.modes..][..self.modes])
    }

    /// p at a point.
    #[inline]
    pub fn mean_stress(&self, point: usize, values: &[f64]) -> f64 {
        self.interpolate(point, &values[values.len() - self.modes..])
    }

    /// Finds the `modes` of the L² projection of a field that is known at the integration points.
    fn project(&self, volumes: &[f64], field: impl Fn(usize) -> f64, modes: &mut [f64]) {
        if let [mean] = modes {
            let integral: f64 = volumes.iter().enumerate().map(|(point, volume)| volume * field(point)).sum();
            *mean = integral / volumes.iter().sum::<f64>();
            return;
        }
        let mut gram = Matrix4::zeros();
        let mut moments = Vector4::zeros();
        for (point, volume) in volumes.iter().enumerate() {
            let basis = Vector4::from(self.basis[point]);
            gram += basis * basis.transpose() * *volume;
            moments += basis * (volume * field(point));
        }
        for unused in modes.len()..4 {
            gram[(unused, unused)] = 1.0;
        }
        modes.copy_from_slice(&gram.lu().solve(&moments).unwrap_or_default().as_slice()[..modes.len()]);
    }

    /// Solves the equation of θ.
    pub fn project_dilatation(&self, context: &EvaluationContext, work: &mut Workspace) {
        let first = work.values.len() - 2 * self.modes;
        let field = |point: usize| dilatation(context, &work.continuum.points[point].displacement_gradient);
        self.project(&work.geometry.volumes, field, &mut work.values[first..][..self.modes]);
    }

    /// Solves the equation of p.
    pub fn project_mean_stress(&self, work: &mut Workspace) {
        let first = work.values.len() - self.modes;
        let field = |point: usize| work.continuum.points[point].stress.mean();
        self.project(&work.geometry.volumes, field, &mut work.values[first..]);
    }

    /// Replaces the trace of each rate of deformation by θ̇/θ.
    pub fn project_volumetric_rates(
        &self,
        context: &EvaluationContext,
        volumes: &[f64],
        points: &[PointResult],
        rates: &mut [Sym],
    ) {
        let j = |point: usize| {
            if context.finite_strain { 1.0 + volume_change(&points[point].displacement_gradient) } else { 1.0 }
        };
        let mut theta = [0.0; 4];
        let mut theta_rate = [0.0; 4];
        self.project(volumes, j, &mut theta[..self.modes]);
        self.project(volumes, |point| j(point) * rates[point].trace(), &mut theta_rate[..self.modes]);
        for (rate, basis) in rates.iter_mut().zip(&self.basis) {
            *rate = rate.deviator() + Sym::IDENTITY * (dot(basis, &theta_rate) / (3.0 * dot(basis, &theta)));
        }
    }

    /// Adds what one point gives to the rows and the columns of θ and p. Returns the tangent of the Kirchhoff stress at fixed
    /// θ and p, from the tangent of the `law`.
    pub fn linearise(
        &self,
        context: &EvaluationContext,
        number: usize,
        law: &Tangent,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Tangent {
        let PointResult { displacement_gradient, stress, .. } = work.continuum.points[number];
        let assumed_dilatation = self.assumed_dilatation(number, &work.values);
        let actual_dilatation = dilatation(context, &displacement_gradient);
        let p = self.mean_stress(number, &work.values);
        let geometric = f64::from(context.finite_strain);
        let theta = 1.0 + geometric * assumed_dilatation;
        let j = 1.0 + geometric * actual_dilatation;

        let mut of_theta = Equation {
            residual: stress.mean() - p,
            stress_derivative: law.apply(Sym::IDENTITY).deviator() / 3.0,
            residual_derivative: law.contract(Sym::IDENTITY).deviator() / 3.0,
        };
        let mut bulk_modulus = (law.apply(Sym::IDENTITY).mean() / 3.0 - geometric * stress.mean()) / theta;
        if self.is_incompressible {
            // θ stays 1, so the residual is exact. The penalty only lets Newton's method find p.
            of_theta = Equation { residual: 0.0, stress_derivative: Sym::ZERO, residual_derivative: Sym::ZERO };
            bulk_modulus = PENALTY_BULK_RATIO * self.shear_modulus.max(law[(3, 3)]);
        }
        let of_p = Equation {
            residual: actual_dilatation - assumed_dilatation,
            stress_derivative: Sym::IDENTITY * j,
            residual_derivative: Sym::IDENTITY * j,
        };

        let first_theta = matrices.force.len() - 2 * self.modes;
        let first_p = first_theta + self.modes;
        let basis = &self.basis[number][..self.modes];
        for (m, q_m) in basis.iter().enumerate() {
            let weight = work.geometry.volumes[number] * q_m;
            self.add_equation(first_theta + m, &of_theta, weight, &mut work.continuum, matrices);
            self.add_equation(first_p + m, &of_p, weight, &mut work.continuum, matrices);
            for (n, q_n) in basis.iter().enumerate() {
                matrices.row_mut(first_theta + m)[first_theta + n] += weight * q_n * bulk_modulus;
                matrices.row_mut(first_theta + m)[first_p + n] -= weight * q_n;
                matrices.row_mut(first_p + m)[first_theta + n] -= weight * q_n;
            }
        }

        let mut tangent = Tangent::of(|d| law.apply(d.deviator()).deviator() * theta);
        tangent.add_outer(Sym::IDENTITY * (geometric * p * j), Sym::IDENTITY);
        tangent
    }

    /// Adds the residual of the internal degree of freedom `dof`, and its row and its column against the displacements.
    fn add_equation(&self, dof: usize, equation: &Equation, weight: f64, scratch: &mut Scratch, matrices: &mut ElementMatrices) {
        let Scratch { spatial_gradients: gradients, column, .. } = scratch;
        matrices.force[dof] += weight * equation.residual;
        if equation.stress_derivative != Sym::ZERO {
            column.clear();
            column.resize(self.dimension * gradients.len(), 0.0);
            add_internal_force(column, gradients, self.dimension, &(equation.stress_derivative * weight).matrix());
            for (row, entry) in column.iter().enumerate() {
                matrices.row_mut(row)[dof] += entry;
            }
        }
        add_internal_force(matrices.row_mut(dof), gradients, self.dimension, &(equation.residual_derivative * weight).matrix());
    }

    /// Keeps θ at 1 in an incompressible material, by clearing its rows of the `recovery` matrix.
    pub fn hold_volume(&self, recovery: &mut [f64], nodal_dofs: usize) {
        if self.is_incompressible {
            let length = self.modes * (nodal_dofs + 1);
            let first = recovery.len() - 2 * length;
            recovery[first..][..length].fill(0.0);
        }
    }
}
