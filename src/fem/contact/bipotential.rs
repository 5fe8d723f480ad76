//! The conditions of Signorini and Coulomb at one contact, as De Saxcé and Feng (1998) write them: r = P(r - ρ y).
//!
//! Components are (normal, first tangent, second tangent). r is the force on the slave, x its gap and its slip,
//! y = (x_n + μ |x_t|, x_t), and P projects on the cone |r_t| ≤ μ r_n. Any ρ > 0 gives the same answer.

use crate::tensor::{Mat3, Vec3};

const TOLERANCE: f64 = 1e-13;
const NEWTON_ITERATIONS: usize = 20;
const UZAWA_ITERATIONS: usize = 2000;

pub(super) fn tangential(vector: Vec3) -> Vec3 {
    Vec3::new(0.0, vector.y, vector.z)
}

/// P(`trial`), and its derivative.
fn project(trial: Vec3, friction: f64) -> (Vec3, Mat3) {
    let shear = tangential(trial).norm();
    if friction * shear <= -trial.x {
        return Default::default();
    }
    if shear <= friction * trial.x {
        return (trial, Mat3::identity());
    }
    let direction = tangential(trial) / shear;
    let generator = Vec3::x() + direction * friction;
    let square = 1.0 + friction * friction;
    let normal = (trial.x + friction * shear) / square;
    let across = Mat3::from_diagonal(&Vec3::new(0.0, 1.0, 1.0)) - direction * direction.transpose();
    (generator * normal, generator * generator.transpose() / square + across * (friction * normal / shear))
}

/// r - ρ y.
fn augmented_force(force: Vec3, motion: Vec3, friction: f64, rho: f64) -> Vec3 {
    force - (motion + Vec3::x() * (friction * tangential(motion).norm())) * rho
}

/// One contact, whose motion is `flexibility` times its force, plus `free_motion`.
#[derive(Clone, Copy)]
pub(super) struct SingleContact {
    pub flexibility: Mat3,
    pub free_motion: Vec3,
    pub friction: f64,
}

impl SingleContact {
    /// Tries separation, sticking and slip, in turn.
    pub fn solve(&self) -> Vec3 {
        if self.free_motion.x >= 0.0 {
            return Vec3::zeros();
        }
        let frictionless = Vec3::x() * (-self.free_motion.x / self.flexibility.m11);
        if self.friction == 0.0 {
            return frictionless;
        }
        let sticking = self.flexibility.try_inverse().map_or(frictionless, |inverse| -inverse * self.free_motion);
        if tangential(sticking).norm() <= self.friction * sticking.x {
            return sticking;
        }
        let start = frictionless + tangential(sticking).try_normalize(0.0).unwrap_or_default() * (self.friction * frictionless.x);
        self.newton(start).unwrap_or_else(|| self.uzawa(start))
    }

    /// ρ: the inverse of a bound on the largest eigenvalue. With a greater one, Uzawa's iteration may diverge.
    fn rho(&self) -> f64 {
        self.flexibility.abs().column_sum().max().recip()
    }

    fn newton(&self, mut force: Vec3) -> Option<Vec3> {
        let Self { flexibility, free_motion, friction } = *self;
        let rho = self.rho();
        for _ in 0..NEWTON_ITERATIONS {
            let motion = flexibility * force + free_motion;
            let (projected, derivative) = project(augmented_force(force, motion, friction, rho), friction);
            if (force - projected).norm() <= TOLERANCE * (force.norm() + rho * free_motion.norm()) {
                return Some(projected);
            }
            let slip = tangential(motion).try_normalize(0.0).unwrap_or_default();
            let dy_dx = Mat3::identity() + Vec3::x() * slip.transpose() * friction;
            let jacobian = Mat3::identity() - derivative * (Mat3::identity() - dy_dx * flexibility * rho);
            force -= jacobian.try_inverse()? * (force - projected);
        }
        None
    }

    fn uzawa(&self, mut force: Vec3) -> Vec3 {
        let Self { flexibility, free_motion, friction } = *self;
        let rho = self.rho();
        for _ in 0..UZAWA_ITERATIONS {
            let last = force;
            force = project(augmented_force(force, flexibility * force + free_motion, friction, rho), friction).0;
            if (force - last).norm() <= TOLERANCE * force.norm() {
                break;
            }
        }
        force
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slipping_force_is_projected_on_the_cone() {
        assert!((project(Vec3::new(1.0, 2.0, 0.0), 0.5).0 - Vec3::new(1.6, 0.8, 0.0)).norm() < 1e-15);
        assert!((project(Vec3::new(0.8, 1.0, 0.5), 0.4).0 - Vec3::new(1.075184, 0.384670, 0.192335)).norm() < 1e-6);
    }

    #[test]
    fn both_solvers_meet_the_conditions_of_signorini_and_coulomb() {
        let (mut random, mut slips) = (fastrand::Rng::with_seed(3), 0);
        for _ in 0..500 {
            let root = Mat3::from_fn(|_, _| random.f64() - 0.5);
            let (free_motion, friction) = (Vec3::from_fn(|_, _| random.f64() - 0.6), 0.05 + 0.95 * random.f64());
            let contact = SingleContact { flexibility: root * root.transpose() + Mat3::identity() * 0.2, free_motion, friction };
            for force in [contact.solve(), contact.uzawa(Vec3::zeros())] {
                let motion = contact.flexibility * force + free_motion;
                let (shear, slip) = (tangential(force), tangential(motion));
                assert!(force.x >= 0.0 && motion.x > -1e-10 && (force.x * motion.x).abs() < 1e-10);
                assert!(shear.norm() < friction * force.x + 1e-10);
                assert!((shear * slip.norm() + slip * (friction * force.x)).norm() < 1e-10);
                slips += usize::from(force.x > 0.0 && slip.norm() > 1e-3);
            }
        }
        assert!(slips > 200);
    }
}
