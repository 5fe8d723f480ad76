//! Reduces any interaction, near one state of a contact, to the conditions of Signorini and of isotropic Coulomb friction.
//!
//! Those then hold between a scaled force s and a scaled motion y. Component by component, with the force r and the relative
//! motion x:
//!
//!   r = `force_scale` s,   y = `motion_scale` (x + `compliance` r + `offset`).

use super::ContactPoint;
use super::bipotential::tangential;
use crate::fem::model::{ElasticSlip, Friction, Interaction, PressureOverclosure};
use crate::tensor::Vec3;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct LinearisedLaw {
    pub friction: f64,
    /// It is zero in a direction with no friction.
    pub force_scale: Vec3,
    pub motion_scale: Vec3,
    pub compliance: Vec3,
    offset: Vec3,
    /// Whether the tangential compliance is that of a dashpot, and so dissipates.
    pub is_viscous: bool,
}

/// All that the law of one contact depends on, besides its force and its motion.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Behaviour<'a> {
    pub(super) interaction: &'a Interaction,
    pub(super) point: &'a ContactPoint,
    /// The force at the start of the increment.
    pub(super) old_force: Vec3,
    pub(super) duration: f64,
    pub(super) dimension: usize,
}

/// The quotient, or 0 unless the denominator is positive.
fn ratio(numerator: f64, denominator: f64) -> f64 {
    if denominator > 0.0 { numerator / denominator } else { 0.0 }
}

impl Behaviour<'_> {
    /// The force by which the contact conditions are violated.
    pub fn violation(&self, motion: Vec3, flexibility: f64) -> f64 {
        self.law(self.point.force, motion).violation(self.point.force, motion, flexibility)
    }

    /// A softened contact closes before the surfaces meet.
    pub fn is_closed(&self, motion: Vec3) -> bool {
        motion.x <= self.interaction.clearance()
    }

    pub fn is_hard(&self) -> bool {
        self.interaction.is_hard()
    }

    /// The number of components that the force may have.
    pub fn components(&self) -> usize {
        if self.interaction.friction.is_some() { self.dimension } else { 1 }
    }

    pub(super) fn law(&self, force: Vec3, motion: Vec3) -> LinearisedLaw {
        let area = self.point.area;
        let normal_force = force.x.max(0.0);
        let (offset, compliance) = match &self.interaction.pressure_overclosure {
            PressureOverclosure::Hard => (0.0, 0.0),
            PressureOverclosure::Pressure(law) => {
                let [overclosure, derivative] = law(normal_force / area);
                (overclosure - derivative * normal_force / area, derivative / area)
            }
            PressureOverclosure::Nodal(stiffnesses) => (0.0, stiffnesses[self.point.facet].recip()),
        };
        let mut law = LinearisedLaw {
            friction: 0.0,
            force_scale: Vec3::x(),
            motion_scale: Vec3::x(),
            compliance: Vec3::x() * compliance,
            offset: Vec3::x() * offset,
            is_viscous: false,
        };
        if let Some(friction) = &self.interaction.friction {
            self.add_friction(friction, normal_force, tangential(motion).norm(), &mut law);
        }
        law
    }

    fn add_friction(&self, friction: &Friction, normal_force: f64, slip: f64, law: &mut LinearisedLaw) {
        let coefficient_at = |slip: f64| (friction.coefficient)(slip / self.duration.max(1e-100)).clamp(0.0, Friction::ROUGH);
        let mut coefficient = coefficient_at(slip);
        law.is_viscous = coefficient_at(0.0) == 0.0;
        // `kept` is the share of the old shear force whose elastic slip remains.
        let (compliance, kept) = match friction.elastic_slip {
            // A regularised law is a dashpot, and this is its secant.
            _ if law.is_viscous => {
                let slip = slip.max(1e-14 * self.point.area.sqrt());
                coefficient = coefficient_at(slip).max(coefficient_at(1e100));
                (ratio(slip, coefficient_at(slip) * normal_force), 0.0)
            }
            ElasticSlip::Exact => (0.0, 0.0),
            ElasticSlip::Stiffness(stiffness) => ((stiffness * self.point.area).recip(), 1.0),
            ElasticSlip::NodalStiffness(stiffness) => (stiffness.recip(), 1.0),
            ElasticSlip::AsNormal => (law.compliance.x, 1.0),
            ElasticSlip::Slip(limit) => (ratio(limit, coefficient * normal_force), ratio(normal_force, self.old_force.x)),
        };
        let motion_scales = [0, 1].map(|k| ratio(friction.potential[k].powi(2), friction.shares[k]));
        for axis in 1..self.dimension {
            let share = friction.shares[axis - 1];
            if coefficient > 0.0 && share > 0.0 {
                law.friction = coefficient;
                law.force_scale[axis] = share;
                law.motion_scale[axis] = motion_scales[axis - 1] / motion_scales[0].max(motion_scales[1]);
                law.compliance[axis] = compliance;
                law.offset[axis] = -compliance * kept * self.old_force[axis];
            }
        }
    }
}

impl LinearisedLaw {
    /// s.
    pub fn scaled_force(&self, force: Vec3) -> Vec3 {
        force.zip_map(&self.force_scale, ratio)
    }

    /// The gap and the slip, less their elastic parts.
    pub fn inelastic_motion(&self, force: Vec3, motion: Vec3) -> Vec3 {
        motion + self.compliance.component_mul(&force) + self.offset
    }

    /// The augmented force s - ρ y, which tells the contact status (Alart and Curnier 1991).
    pub fn augmented_force(&self, force: Vec3, motion: Vec3, flexibility: f64) -> Vec3 {
        let scaled_motion = self.motion_scale.component_mul(&self.inelastic_motion(force, motion));
        self.scaled_force(force) - scaled_motion.component_mul(&self.augmentation(flexibility))
    }

    /// ρ: the inverse of the sum of the `flexibility` of the model and the compliance of the contact.
    pub fn augmentation(&self, flexibility: f64) -> Vec3 {
        let tangential_compliance = tangential(self.compliance).max();
        Vec3::new(self.compliance.x, tangential_compliance, tangential_compliance).map(|compliance| (compliance + flexibility).recip())
    }

    /// The force by which the conditions are violated.
    pub fn violation(&self, force: Vec3, motion: Vec3, flexibility: f64) -> f64 {
        let augmented = self.augmented_force(force, motion, flexibility);
        let normal = augmented.x.max(0.0);
        let admissible = Vec3::x() * normal + tangential(augmented).cap_magnitude(self.friction * normal);
        (force - admissible.component_mul(&self.force_scale)).norm()
    }
}
