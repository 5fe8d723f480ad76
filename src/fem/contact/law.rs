//! Brings any interaction to the exact and isotropic conditions, near one state of a contact.

use super::Point;
use super::bipotential::tangential;
use crate::fem::model::{ElasticSlip, Friction, Interaction, PressureOverclosure};
use crate::tensor::Vec3;

/// With the force r = `push` s, the conditions hold between s and `sense` (x + `compliance` r + `shift`), entry by
/// entry. A direction with no friction has no push.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Law {
    pub friction: f64,
    pub push: Vec3,
    pub sense: Vec3,
    pub compliance: Vec3,
    shift: Vec3,
    /// Whether its compliance across the normal dissipates.
    pub is_viscous: bool,
}

/// All that a law depends on, besides the force and the motion.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Setting<'a> {
    pub(super) interaction: &'a Interaction,
    pub(super) point: &'a Point,
    /// At the start of the increment.
    pub(super) old_force: Vec3,
    pub(super) duration: f64,
    pub(super) dimension: usize,
}

impl Setting<'_> {
    pub(super) fn law(&self, force: Vec3, motion: Vec3) -> Law {
        let (area, normal) = (self.point.area, force.x.max(0.0));
        let [overclosure, softness] = match &self.interaction.pressure_overclosure {
            PressureOverclosure::Hard => [0.0; 2],
            PressureOverclosure::Pressure(law) => {
                let [overclosure, slope] = law(normal / area);
                [overclosure - slope * normal / area, slope / area]
            }
            PressureOverclosure::Nodal(stiffnesses) => [0.0, stiffnesses[self.point.facet].recip()],
        };
        let [compliance, shift] = [softness, overclosure].map(|own| Vec3::x() * own);
        let mut law = Law { friction: 0.0, push: Vec3::x(), sense: Vec3::x(), compliance, shift, is_viscous: false };
        if let Some(friction) = &self.interaction.friction {
            self.add_friction(friction, normal, tangential(motion).norm(), &mut law);
        }
        law
    }

    fn add_friction(&self, own: &Friction, normal: f64, slip: f64, law: &mut Law) {
        let at = |slip: f64| (own.coefficient)(slip / self.duration.max(1e-100)).clamp(0.0, Friction::ROUGH);
        let over = |length: f64, force: f64| if force > 0.0 { length / force } else { 0.0 };
        law.is_viscous = at(0.0) == 0.0;
        let (friction, softness, memory) = match own.elastic_slip {
            // A regularised law is a dashpot, whose secant this is.
            _ if law.is_viscous => {
                let slip = slip.max(1e-14 * self.point.area.sqrt());
                (at(slip).max(at(1e100)), over(slip, at(slip) * normal), 0.0)
            }
            ElasticSlip::Exact => (at(slip), 0.0, 0.0),
            ElasticSlip::Stiffness(stiffness) => (at(slip), (stiffness * self.point.area).recip(), 1.0),
            ElasticSlip::NodalStiffness(stiffness) => (at(slip), stiffness.recip(), 1.0),
            ElasticSlip::AsNormal => (at(slip), law.compliance.x, 1.0),
            ElasticSlip::Slip(limit) => (at(slip), over(limit, at(slip) * normal), over(normal, self.old_force.x)),
        };
        let senses = [0, 1].map(|axis| over(own.potential[axis].powi(2), own.shares[axis]));
        for axis in (1..self.dimension).filter(|axis| friction > 0.0 && own.shares[axis - 1] > 0.0) {
            (law.push[axis], law.sense[axis]) = (own.shares[axis - 1], senses[axis - 1] / senses[0].max(senses[1]));
            (law.compliance[axis], law.shift[axis]) = (softness, -softness * memory * self.old_force[axis]);
            law.friction = friction;
        }
    }
}

impl Law {
    pub fn scaled_force(&self, force: Vec3) -> Vec3 {
        force.zip_map(&self.push, |force, push| if push > 0.0 { force / push } else { 0.0 })
    }

    /// The gap and the slip, less what the contact gives elastically.
    pub fn true_motion(&self, force: Vec3, motion: Vec3) -> Vec3 {
        motion + self.compliance.component_mul(&force) + self.shift
    }

    /// The force less ρ times the motion, which tells the status (Alart and Curnier 1991). 1/ρ is `flexibility` and
    /// the contact's own.
    pub fn trial(&self, force: Vec3, motion: Vec3, flexibility: f64) -> Vec3 {
        let motion = self.sense.component_mul(&self.true_motion(force, motion));
        self.scaled_force(force) - motion.component_mul(&self.stiffness(flexibility))
    }

    pub fn stiffness(&self, flexibility: f64) -> Vec3 {
        let across = tangential(self.compliance).max();
        Vec3::new(self.compliance.x, across, across).map(|own| (own + flexibility).recip())
    }

    /// The force by which the conditions are not met.
    pub fn violation(&self, force: Vec3, motion: Vec3, flexibility: f64) -> f64 {
        let trial = self.trial(force, motion, flexibility);
        let normal = trial.x.max(0.0);
        let allowed = Vec3::x() * normal + tangential(trial).cap_magnitude(self.friction * normal);
        (force - allowed.component_mul(&self.push)).norm()
    }
}
