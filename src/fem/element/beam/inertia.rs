//! The inertia of a beam, from the same frame and the same cubics as its stiffness (Le 2013).
//!
//! The velocity of the centroid and the spin of a section are each H v, for the global velocities v. With I the mass or the
//! rotary inertia per unit length, the inertial force is M v̇ + g:
//!
//!   M = ∫ Hᵀ I H dx,   g = ∫ Hᵀ (I Ḣ v + H v × I H v) dx.
//!
//! The derivatives of H are found by finite differences.

use nalgebra::SMatrix;

use super::corotation::{BeamMatrix, BeamVector, Corotation, Ends, GLOBAL_DOFS, LOCAL_DOFS, rotate};
use super::local::{Cubic, Interpolation};
use crate::fem::model::Beam;
use crate::tensor::{Mat3, Vec3};

/// The points and the weights of the three-point Gauss rule, from 0 to 1.
const GAUSS_POINTS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];
/// The steps of the central and of the one-sided differences, in radians.
const CENTRAL_STEP: f64 = 1e-5;
const FORWARD_STEP: f64 = 3e-8;
/// The displacement of the second node. H depends on that of the first as on its opposite.
const SECOND_DISPLACEMENT: std::ops::Range<usize> = 6..9;

pub(in crate::fem) struct BeamInertia {
    pub mass: BeamMatrix,
    /// g.
    pub gyroscopic_force: BeamVector,
    /// ∂g/∂v.
    pub gyroscopic_matrix: BeamMatrix,
}

/// A cross-section, with its motion within the frame as factors on the local degrees of freedom.
struct CrossSection {
    /// Its position along the beam, from 0 to 1.
    at: f64,
    displacement: SMatrix<f64, 3, LOCAL_DOFS>,
    rotation: SMatrix<f64, 3, LOCAL_DOFS>,
}

impl CrossSection {
    /// The cubics are Hermite's, with no shear deformation, as in Le (2013).
    fn new(interpolation: &Interpolation, at: f64) -> Self {
        let even = at * (1.0 - at);
        let odd = 1.0 - 2.0 * at;
        let value = |cubic: &Cubic| (cubic.difference + cubic.sum * odd) * (0.5 * even * interpolation.length);
        let slope = |cubic: &Cubic| (cubic.difference * odd + cubic.sum * (1.0 - 6.0 * even)) * 0.5;
        let mut twist = value(&interpolation.warping_twist);
        twist[1] = twist[1] + 1.0 - at;
        twist[4] += at;
        let [y, z] = &interpolation.deflections;
        let from_rows = |rows| SMatrix::<f64, LOCAL_DOFS, 3>::from_columns(rows).transpose();
        Self {
            at,
            displacement: from_rows(&[twist * 0.0, value(&y.of_centroid), value(&z.of_centroid)]),
            rotation: from_rows(&[twist, -slope(&z.of_shear_centre), slope(&y.of_shear_centre)]),
        }
    }

    /// The velocity of the centroid and the spin of the section, for each column of global `rates`.
    fn motion<const C: usize>(&self, frame: &Corotation, rates: &SMatrix<f64, GLOBAL_DOFS, C>) -> [SMatrix<f64, 3, C>; 2] {
        let columns: [BeamVector; C] = std::array::from_fn(|k| rotate(&frame.axes.transpose(), rates.column(k).into()));
        let in_frame = SMatrix::<f64, GLOBAL_DOFS, C>::from_columns(&columns);
        let local_rates = frame.local_rates() * in_frame;
        let frame_spin = frame.spin * in_frame;
        let deflection = self.displacement * frame.deformation;
        let of_chord = rates.fixed_rows::<3>(0) * (1.0 - self.at) + rates.fixed_rows::<3>(6) * self.at;
        [
            of_chord + frame.axes * (self.displacement * local_rates - deflection.cross_matrix() * frame_spin),
            frame.axes * (self.rotation * local_rates + frame_spin),
        ]
    }
}

/// The frames near the present one that the finite differences need.
struct NearbyFrames {
    later: Corotation,
    earlier: Corotation,
    /// The inverse of the time between those two.
    inverse_interval: f64,
    /// Each degree of freedom that H depends on, a small step of it, and the frame after that step.
    perturbed: Vec<(usize, f64, Corotation)>,
}

impl NearbyFrames {
    /// None if the beam only translates.
    fn new(section: &Beam, ends: &Ends, velocities: &BeamVector) -> Option<Self> {
        let length = ends.initial_length();
        let chord_rate = (velocities.fixed_rows::<3>(6) - velocities.fixed_rows::<3>(0)).norm() / length;
        let angular_speed = chord_rate + velocities.fixed_rows::<3>(3).norm() + velocities.fixed_rows::<3>(9).norm();
        if angular_speed.is_nan() || angular_speed <= 0.0 {
            return None;
        }
        let frame_after = |change: BeamVector| Corotation::new(&ends.moved(&change));
        let perturb = |dof: usize| {
            let step = if SECOND_DISPLACEMENT.contains(&dof) { FORWARD_STEP * length } else { FORWARD_STEP };
            (dof, step, frame_after(BeamVector::ith(dof, step)))
        };
        let dofs = if section.warping.is_some() { GLOBAL_DOFS } else { GLOBAL_DOFS - 2 };
        Some(Self {
            later: frame_after(velocities * (CENTRAL_STEP / angular_speed)),
            earlier: frame_after(velocities * (-CENTRAL_STEP / angular_speed)),
            inverse_interval: 0.5 * angular_speed / CENTRAL_STEP,
            perturbed: (3..dofs).map(perturb).collect(),
        })
    }
}

impl Default for BeamInertia {
    fn default() -> Self {
        Self { mass: BeamMatrix::zeros(), gyroscopic_force: BeamVector::zeros(), gyroscopic_matrix: BeamMatrix::zeros() }
    }
}

impl BeamInertia {
    pub fn new(section: &Beam, mass_per_length: f64, ends: &Ends, velocities: &BeamVector) -> Self {
        let frame = Corotation::new(ends);
        let interpolation = Interpolation::new(section, ends.initial_length());
        let nearby = NearbyFrames::new(section, ends, velocities);
        let rotary_inertia = frame.axes * Mat3::from_diagonal(&section.rotary_inertia) * frame.axes.transpose();
        let identity = BeamMatrix::identity();
        let mut sum = Self::default();
        for (at, weight) in GAUSS_POINTS {
            let cross_section = CrossSection::new(&interpolation, at);
            let dx = weight * interpolation.length;
            // Part 0 is the translation, and part 1 the rotation.
            let inertias = [Mat3::identity() * (mass_per_length * dx), rotary_inertia * dx];
            let h = cross_section.motion(&frame, &identity);
            for part in 0..2 {
                sum.mass += h[part].tr_mul(&(inertias[part] * h[part]));
            }

            let Some(nearby) = &nearby else { continue };
            let later = cross_section.motion(&nearby.later, &identity);
            let earlier = cross_section.motion(&nearby.earlier, &identity);
            let perturbed_rates: Vec<[Vec3; 2]> =
                nearby.perturbed.iter().map(|(.., frame)| cross_section.motion(frame, velocities)).collect();
            for part in 0..2 {
                let h_dot = (later[part] - earlier[part]) * nearby.inverse_interval;
                let rate = h[part] * velocities;
                let momentum = inertias[part] * rate;
                // The derivative of Ḣ v by v is Ḣ, plus that of H v by the configuration.
                let mut derivative = h_dot;
                for ((dof, step, _), perturbed_rate) in nearby.perturbed.iter().zip(&perturbed_rates) {
                    let column = (perturbed_rate[part] - rate) / *step;
                    derivative.column_mut(*dof).axpy(1.0, &column, 1.0);
                    if SECOND_DISPLACEMENT.contains(dof) {
                        derivative.column_mut(dof - SECOND_DISPLACEMENT.start).axpy(-1.0, &column, 1.0);
                    }
                }
                // The cross products vanish for the translation, whose momentum is along its velocity.
                let gyroscopic = rate.cross_matrix() * inertias[part] - momentum.cross_matrix();
                sum.gyroscopic_force += h[part].tr_mul(&(inertias[part] * (h_dot * velocities) + rate.cross(&momentum)));
                sum.gyroscopic_matrix += h[part].tr_mul(&(inertias[part] * derivative + gyroscopic * h[part]));
            }
        }
        sum
    }
}
