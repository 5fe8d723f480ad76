//! The beam within its corotational frame: cubic deflections with Timoshenko shear, and Vlasov torsion (Le 2013).
//!
//! With the local degrees of freedom d and the mean rate of twist θ', its strain energy is
//!
//!   U = E A L ε²/2 + d · K_b d/2 + E I_w L θ'⁴/8,   ε = u/L + d · G d/2.
//!
//! K_b is the stiffness in bending and torsion, I_w the Wagner constant, and G gives the bowing. The axial strain ε is a mean
//! over the length, so the element has no membrane locking. Small strain leaves out G and I_w.

use super::corotation::{LocalMatrix, LocalVector};
use crate::fem::model::Beam;

/// A cubic that vanishes at both ends, by the difference and the sum of its end slopes. Each is a row of factors on d.
#[derive(Clone, Copy)]
pub(super) struct Cubic {
    pub difference: LocalVector,
    pub sum: LocalVector,
}

/// The deflection in one principal plane.
pub(super) struct Deflection {
    pub of_shear_centre: Cubic,
    pub of_centroid: Cubic,
    /// 1/(1 + Φ), the share of the antisymmetric deflection that shear deformation leaves to bending.
    bending_share: f64,
}

/// The fields of a beam of one length, in terms of d.
pub(super) struct Interpolation {
    pub length: f64,
    pub mean_twist_rate: LocalVector,
    /// The twist, less its linear part.
    pub warping_twist: Cubic,
    /// Along y, and along z.
    pub deflections: [Deflection; 2],
}

pub(super) struct LocalResponse {
    pub axial_strain: f64,
    pub energy: f64,
    pub forces: LocalVector,
    pub stiffness: LocalMatrix,
    /// The part of the stiffness that a unit axial force gives.
    pub geometric_stiffness: LocalMatrix,
}

impl Cubic {
    fn from_slopes([first, second]: [LocalVector; 2]) -> Self {
        Self { difference: first - second, sum: first + second }
    }

    /// The matrix of a quadratic form in the difference and the sum.
    fn form(&self, on_difference: f64, on_sum: f64) -> LocalMatrix {
        self.difference * self.difference.transpose() * on_difference + self.sum * self.sum.transpose() * on_sum
    }
}

impl Interpolation {
    pub fn new(section: &Beam, length: f64) -> Self {
        let rotation = |end: usize, axis: usize| LocalVector::ith(1 + 3 * end + axis, 1.0);
        let twist_rate = |end: usize| LocalVector::ith(7 + end, 1.0);
        let mean_twist_rate = (rotation(1, 0) - rotation(0, 0)) / length;
        let mut warping_slopes = [LocalVector::zeros(); 2];
        if section.warping.is_some() {
            warping_slopes = [0, 1].map(|end| twist_rate(end) - mean_twist_rate);
        }
        // The slope in this `plane` is `sign` times the rotation about `axis`.
        let deflection = |plane: usize, axis: usize, sign: f64| {
            let offset = sign * section.shear_centre[1 - plane];
            let slopes = [0, 1].map(|end| rotation(end, axis) * sign + mean_twist_rate * offset);
            let phi = 12.0 * section.young * section.moments[plane]
                / (section.shear_factor * section.shear * section.area * length * length);
            Deflection {
                of_shear_centre: Cubic::from_slopes(slopes),
                of_centroid: Cubic::from_slopes([0, 1].map(|end| slopes[end] + warping_slopes[end] * offset)),
                bending_share: 1.0 / (1.0 + phi),
            }
        };
        let deflections = [deflection(0, 2, 1.0), deflection(1, 1, -1.0)];
        Self { length, mean_twist_rate, warping_twist: Cubic::from_slopes(warping_slopes), deflections }
    }

    /// K_b and G.
    fn bending_and_bowing(&self, section: &Beam) -> (LocalMatrix, LocalMatrix) {
        let Self { length, mean_twist_rate, warping_twist, deflections } = self;
        let mean_square_twist_rate = mean_twist_rate * mean_twist_rate.transpose() + warping_twist.form(1.0 / 12.0, 1.0 / 20.0);
        let mut bending = mean_square_twist_rate * (section.shear * section.torsion * length)
            + warping_twist.form(1.0, 3.0) * (section.young * section.warping.unwrap_or(0.0) / length);
        let mut bowing = mean_square_twist_rate * ((section.moments[0] + section.moments[1]) / section.area);
        for (deflection, moment) in deflections.iter().zip(section.moments) {
            let share = deflection.bending_share;
            bending += deflection.of_shear_centre.form(1.0, 3.0 * share) * (section.young * moment / length);
            bowing += deflection.of_centroid.form(1.0 / 12.0, share * share / 20.0);
        }
        (bending, bowing)
    }
}

impl LocalResponse {
    pub fn new(section: &Beam, interpolation: &Interpolation, d: LocalVector, finite_strain: bool) -> Self {
        let length = interpolation.length;
        let nonlinear = f64::from(finite_strain);
        let (bending, bowing) = interpolation.bending_and_bowing(section);

        let axial_stiffness = section.young * section.area * length;
        let g_d = bowing * d * nonlinear;
        let strain = d[0] / length + 0.5 * g_d.dot(&d);
        let strain_gradient = LocalVector::x() / length + g_d;

        let twist_gradient = interpolation.mean_twist_rate;
        let twist_rate = twist_gradient.dot(&d);
        let wagner = 0.5 * nonlinear * section.young * section.quartic * length * twist_rate * twist_rate;
        Self {
            axial_strain: strain,
            energy: 0.5 * (axial_stiffness * strain * strain + d.dot(&(bending * d))) + 0.25 * wagner * twist_rate * twist_rate,
            forces: bending * d + strain_gradient * (axial_stiffness * strain) + twist_gradient * (wagner * twist_rate),
            stiffness: bending
                + (strain_gradient * strain_gradient.transpose() + bowing * (nonlinear * strain)) * axial_stiffness
                + twist_gradient * twist_gradient.transpose() * (3.0 * wagner),
            geometric_stiffness: bowing * length,
        }
    }
}
