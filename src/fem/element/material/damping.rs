//! The viscous stresses of dynamics: stiffness-proportional Rayleigh damping on the initial moduli C₀, and the bulk
//! viscosity of von Neumann and Richtmyer (1950).
//!
//!   J σ_viscous = β C₀ : D + ρ l (b₁ c + b₂ l |tr D|) tr D I.
//!
//! Both depend on the rate of deformation D, so a rigid rotation meets neither.

use super::law::{PointLaw, rotate_tangent};
use crate::fem::element::state::PointHistory;
use crate::fem::element::{EvaluationContext, IntegrationPoint, Viscosity};
use crate::fem::model::BulkViscosity;
use crate::tensor::{Mat3, Stretch, Sym, Tangent};

impl PointLaw<'_> {
    fn beta(&self, viscosity: &Viscosity) -> f64 {
        viscosity.beta.map_or(0.0, |beta| beta + self.block.section.damping.beta)
    }

    pub(in crate::fem::element) fn is_damped(&self, viscosity: &Viscosity) -> bool {
        (viscosity.bulk.is_some() || self.beta(viscosity) > 0.0) && !self.block.is_hourglass_overlay()
    }

    fn density(&self) -> f64 {
        self.block.section.density.unwrap_or(0.0)
    }

    /// The acoustic impedance ρ c of the dilatational wave.
    fn impedance(&self) -> f64 {
        let moduli = &self.initial_tangent;
        (self.density() * moduli[(0, 0)].max(moduli[(1, 1)]).max(moduli[(2, 2)])).sqrt()
    }

    /// A bound on the viscosity over the stiffness, in an element of this `length`.
    pub(in crate::fem::element) fn retardation_time(&self, viscosity: &Viscosity, length: f64, strain_rate: f64) -> f64 {
        let Some(BulkViscosity { linear, quadratic, .. }) = viscosity.bulk else { return self.beta(viscosity) };
        let dimension = self.block.formulation.shape.family.dimension();
        let unit_dilatation = Sym::diagonal([0, 1, 2].map(|axis| f64::from(axis < dimension) / dimension as f64));
        let bulk_modulus = unit_dilatation.dot(self.initial_tangent.apply(unit_dilatation));
        let bulk_viscosity = length * (linear * self.impedance() + 2.0 * quadratic * self.density() * length * strain_rate);
        self.beta(viscosity) + if bulk_modulus > 0.0 { bulk_viscosity / bulk_modulus } else { 0.0 }
    }

    /// Records and returns the viscous Cauchy stress, and adds its derivative to the tangent.
    #[inline]
    pub(super) fn add_damping(
        &self,
        context: &EvaluationContext,
        point: &mut PointHistory<'_>,
        tangent: Option<&mut Tangent>,
    ) -> Sym {
        point.new.damping_work = point.old.damping_work;
        point.new.viscous_stress = if !self.is_damped(&context.viscosity) {
            Sym::ZERO
        } else if point.rate_of_deformation.is_none() && context.duration == 0.0 {
            point.old.viscous_stress
        } else {
            self.viscous_stress(context, point, tangent)
        };
        point.new.viscous_stress
    }

    fn viscous_stress(&self, context: &EvaluationContext, point: &mut PointHistory<'_>, tangent: Option<&mut Tangent>) -> Sym {
        let PointHistory { old, new, length, rate_of_deformation, .. } = point;
        let middle_f = Mat3::identity() + (old.displacement_gradient + new.displacement_gradient) * 0.5;
        let mut increment = new.displacement_gradient - old.displacement_gradient;
        if context.finite_strain {
            increment *= middle_f.try_inverse().unwrap_or_default();
        }
        let strain_increment = Sym::symmetric_part(&increment);
        let rate = rate_of_deformation.unwrap_or(strain_increment / context.duration);
        let j = new.volume_ratio(context.finite_strain);

        let mut stress = Sym::ZERO;
        let mut tangent_bulk_viscosity = 0.0;
        if let Some(bulk) = context.viscosity.bulk {
            let volumetric_rate = rate.trace();
            let scale = |in_expansion: bool| if in_expansion || volumetric_rate <= 0.0 { *length / j } else { 0.0 };
            let linear = scale(bulk.linear_in_expansion) * bulk.linear * self.impedance();
            let quadratic =
                scale(bulk.quadratic_in_expansion) * bulk.quadratic * self.density() * *length * volumetric_rate.abs();
            stress = Sym::IDENTITY * ((linear + quadratic) * volumetric_rate);
            tangent_bulk_viscosity = linear + 2.0 * quadratic;
        }
        let beta = self.beta(&context.viscosity) / j;
        let rayleigh_moduli = (beta > 0.0).then(|| self.rotated_initial_moduli(context, old, &middle_f).scaled(beta));
        if let Some(moduli) = &rayleigh_moduli {
            stress += moduli.apply(rate);
        }
        if let Some(tangent) = tangent {
            let rate_derivative = context.viscosity.velocity_derivative.unwrap_or(context.duration.recip());
            tangent.add_outer(Sym::IDENTITY * (tangent_bulk_viscosity * rate_derivative), Sym::IDENTITY);
            if let Some(moduli) = &rayleigh_moduli {
                *tangent += &moduli.scaled(rate_derivative);
            }
        }
        new.damping_work += 0.5 * (old.viscous_stress + stress).dot(strain_increment) * j;
        stress
    }

    /// The initial moduli in global axes, rotated with the material by the R of `f`.
    fn rotated_initial_moduli(&self, context: &EvaluationContext, point: &IntegrationPoint, f: &Mat3) -> Tangent {
        if !self.material.definition.capabilities.couples_normal_and_shear {
            return self.initial_tangent;
        }
        let mut rotation = Mat3::identity();
        if context.finite_strain
            && let Some(inverse_stretch) = Stretch::left_of(f).matrix().try_inverse()
        {
            rotation = inverse_stretch * f;
        }
        rotate_tangent(&self.initial_tangent, &(rotation * self.axes(point).unwrap_or_else(Mat3::identity)))
    }
}
