//! The corotational frame of a beam of two nodes (Battini and Pacoste 2002; Le 2013). Its x is along the chord, and its y
//! follows the mean of the y axes of the two end sections.
//!
//! The 14 global degrees of freedom are the displacement and the spin of each node, and then their rates of twist. The 9 local
//! ones are the elongation, the rotation vector θ of each end within the frame, and those rates. With E the rotation to the
//! frame, P the matrix that removes its rigid motion, and T⁻¹(θ) the map from a spin to the change of θ:
//!
//!   f = E Pᵀ T⁻ᵀ f_local.

use nalgebra::{Rotation3, SMatrix, SVector, UnitQuaternion};

use crate::fem::dofs::{Dofs, InverseTangentMap};
use crate::fem::model::{Beam, Dof};
use crate::tensor::{Mat3, Vec3};

pub(super) const GLOBAL_DOFS: usize = 14;
pub(super) const LOCAL_DOFS: usize = 9;
/// Where the four 3-vectors of a [`BeamVector`] start.
const GLOBAL_VECTORS: [usize; 4] = [0, 3, 6, 9];
/// Where the rotations of the two ends start in a [`LocalVector`].
const LOCAL_ROTATIONS: [usize; 2] = [1, 4];

pub(in crate::fem) type BeamVector = SVector<f64, GLOBAL_DOFS>;
pub(super) type BeamMatrix = SMatrix<f64, GLOBAL_DOFS, GLOBAL_DOFS>;
pub(super) type LocalVector = SVector<f64, LOCAL_DOFS>;
pub(super) type LocalMatrix = SMatrix<f64, LOCAL_DOFS, LOCAL_DOFS>;

/// The configuration of the two ends.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Ends {
    initial_chord: Vec3,
    chord_change: Vec3,
    /// The principal axes of each end section.
    triads: [Mat3; 2],
    twist_rates: [f64; 2],
}

pub(super) struct Corotation {
    pub axes: Mat3,
    pub length: f64,
    /// The local degrees of freedom.
    pub deformation: LocalVector,
    /// Gᵀ: the spin of the frame for the global rates, both in the frame's axes.
    pub spin: SMatrix<f64, 3, GLOBAL_DOFS>,
    /// η: the ratio of the x to the y component of the mean y axis of the ends.
    eta: f64,
}

/// The index of a degree of freedom in a [`BeamVector`].
pub(in crate::fem) fn beam_index(end: usize, field: usize) -> usize {
    if field == Dof::WARPING { 12 + end } else { 6 * end + field }
}

/// Rotates each displacement and each spin of a vector.
pub(super) fn rotate(rotation: &Mat3, mut vector: BeamVector) -> BeamVector {
    for first in GLOBAL_VECTORS {
        let rotated = rotation * vector.fixed_rows::<3>(first);
        vector.fixed_rows_mut::<3>(first).copy_from(&rotated);
    }
    vector
}

/// The rotation vector of a rotation by less than half a turn.
fn rotation_vector(rotation: &Mat3) -> Vec3 {
    let axial = Vec3::new(rotation.m32 - rotation.m23, rotation.m13 - rotation.m31, rotation.m21 - rotation.m12);
    axial.try_normalize(0.0).unwrap_or_default() * axial.norm().atan2(rotation.trace() - 1.0)
}

impl Ends {
    /// With no `values`, the ends are in the initial configuration.
    pub fn new(section: &Beam, nodes: &[usize], positions: &[Vec3], dofs: &Dofs, values: Option<&[f64]>) -> Self {
        let initial_chord = positions[nodes[1]] - positions[nodes[0]];
        let x = initial_chord.normalize();
        let y = UnitQuaternion::new(x * section.principal_angle) * x.cross(&section.n1_direction).cross(&x).normalize();
        let triad = Mat3::from_columns(&[x, y, x.cross(&y)]);
        let Some(values) = values else {
            return Self { initial_chord, chord_change: Vec3::zeros(), triads: [triad; 2], twist_rates: [0.0; 2] };
        };
        Self {
            initial_chord,
            chord_change: dofs.translational(values, nodes[1]) - dofs.translational(values, nodes[0]),
            triads: [0, 1].map(|end| dofs.rotation_matrix(values, nodes[end]) * triad),
            twist_rates: [0, 1].map(|end| dofs.value(values, Dof { node: nodes[end], field: Dof::WARPING })),
        }
    }

    pub(super) fn initial_length(&self) -> f64 {
        self.initial_chord.norm()
    }

    /// The ends after further displacements and spins.
    pub(super) fn moved(&self, by: &BeamVector) -> Self {
        let vector = |end: usize, field: usize| Vec3::from(by.fixed_rows::<3>(beam_index(end, field)));
        Self {
            initial_chord: self.initial_chord,
            chord_change: self.chord_change + vector(1, 0) - vector(0, 0),
            triads: [0, 1].map(|end| Rotation3::new(vector(end, Dof::ROTATION)) * self.triads[end]),
            twist_rates: [0, 1].map(|end| self.twist_rates[end] + by[beam_index(end, Dof::WARPING)]),
        }
    }
}

impl Corotation {
    pub fn new(Ends { initial_chord, chord_change, triads, twist_rates }: &Ends) -> Self {
        let chord = initial_chord + chord_change;
        let length = chord.norm();
        let x = chord.normalize();
        let z = x.cross(&(triads[0].column(1) + triads[1].column(1))).normalize();
        let axes = Mat3::from_columns(&[x, z.cross(&x), z]);
        let local_triads = triads.map(|triad| axes.tr_mul(&triad));
        let y_sum = local_triads[0].m22 + local_triads[1].m22;
        let eta = (local_triads[0].m12 + local_triads[1].m12) / y_sum;

        let mut deformation = LocalVector::zeros();
        let mut spin = SMatrix::<f64, 3, GLOBAL_DOFS>::zeros();
        // l - L, without cancellation.
        deformation[0] = (2.0 * initial_chord + chord_change).dot(chord_change) / (initial_chord.norm() + length);
        for (end, sign) in [(0, 1.0), (1, -1.0)] {
            deformation.fixed_rows_mut::<3>(LOCAL_ROTATIONS[end]).copy_from(&rotation_vector(&local_triads[end]));
            deformation[7 + end] = twist_rates[end];
            let [v, w, about_x, about_y] = [1, 2, 3, 4].map(|field| beam_index(end, field));
            spin[(0, w)] = eta * (sign / length);
            spin[(1, w)] = sign / length;
            spin[(2, v)] = -sign / length;
            spin[(0, about_x)] = local_triads[end].m22 / y_sum;
            spin[(0, about_y)] = -local_triads[end].m12 / y_sum;
        }
        Self { axes, length, deformation, spin, eta }
    }

    /// P: the rate of elongation, the spins of the ends within the frame, and their rates of twist, for the global rates in the
    /// frame's axes.
    pub fn local_rates(&self) -> SMatrix<f64, LOCAL_DOFS, GLOBAL_DOFS> {
        let mut p = SMatrix::<f64, LOCAL_DOFS, GLOBAL_DOFS>::zeros();
        for (end, sign) in [(0, -1.0), (1, 1.0)] {
            p[(0, beam_index(end, 0))] = sign;
            p[(7 + end, beam_index(end, Dof::WARPING))] = 1.0;
            p.fixed_rows_mut::<3>(LOCAL_ROTATIONS[end]).copy_from(&-self.spin);
            for axis in 0..3 {
                p[(LOCAL_ROTATIONS[end] + axis, beam_index(end, Dof::ROTATION + axis))] += 1.0;
            }
        }
        p
    }

    fn local_rotation(&self, first: usize) -> Vec3 {
        self.deformation.fixed_rows::<3>(first).into()
    }

    /// T⁻¹ for both ends, and the identity for the other local degrees of freedom.
    fn inverse_tangent_map(&self) -> LocalMatrix {
        let mut map = LocalMatrix::identity();
        for first in LOCAL_ROTATIONS {
            map.fixed_view_mut::<3, 3>(first, first).copy_from(&InverseTangentMap::new(self.local_rotation(first)).matrix);
        }
        map
    }

    pub fn global_force(&self, local_forces: &LocalVector) -> BeamVector {
        rotate(&self.axes, self.local_rates().tr_mul(&self.inverse_tangent_map().tr_mul(local_forces)))
    }

    /// The global tangent for a local one. With the `prestress` of some local forces, it has their geometric stiffness too.
    pub fn global_stiffness(&self, local_stiffness: &LocalMatrix, prestress: Option<&LocalVector>) -> BeamMatrix {
        let map = self.inverse_tangent_map();
        let p = self.local_rates();
        let material = map.tr_mul(local_stiffness) * map;
        let in_frame = match prestress {
            None => p.tr_mul(&(material * p)),
            Some(forces) => {
                p.tr_mul(&((material + self.tangent_map_stiffness(forces)) * p)) + self.frame_stiffness(&map.tr_mul(forces), &p)
            }
        };
        self.rotate_columns(self.rotate_columns(in_frame).transpose()).transpose()
    }

    /// The derivative of T⁻ᵀ m by the spin of each end, at a fixed moment m.
    fn tangent_map_stiffness(&self, local_forces: &LocalVector) -> LocalMatrix {
        let mut stiffness = LocalMatrix::zeros();
        for first in LOCAL_ROTATIONS {
            let theta = self.local_rotation(first);
            let moment: Vec3 = local_forces.fixed_rows::<3>(first).into();
            let InverseTangentMap { matrix, eta, mu } = InverseTangentMap::new(theta);
            let outer = theta * moment.transpose();
            let by_theta = (outer - outer.transpose() * 2.0 + Mat3::identity() * outer.trace()) * eta
                + theta.cross(&theta.cross(&moment)) * theta.transpose() * mu
                - moment.cross_matrix() * 0.5;
            stiffness.fixed_view_mut::<3, 3>(first, first).copy_from(&(by_theta * matrix));
        }
        stiffness
    }

    /// The geometric stiffness of the rotation of the frame, in its axes. `forces` are conjugate to the local spins.
    fn frame_stiffness(&self, forces: &LocalVector, p: &SMatrix<f64, LOCAL_DOFS, GLOBAL_DOFS>) -> BeamMatrix {
        let nodal_forces = p.tr_mul(forces);
        let mut skews = SMatrix::<f64, GLOBAL_DOFS, 3>::zeros();
        for first in GLOBAL_VECTORS {
            skews.fixed_rows_mut::<3>(first).copy_from(&nodal_forces.fixed_rows::<3>(first).into_owned().cross_matrix());
        }
        let moment = forces.fixed_rows::<3>(LOCAL_ROTATIONS[0]) + forces.fixed_rows::<3>(LOCAL_ROTATIONS[1]);
        // Le (2013) prints a minus sign in the second entry.
        let a = Vec3::new(0.0, self.eta * moment.x + moment.y, moment.z) / self.length;
        self.spin.tr_mul(&a) * p.row(0) - skews * self.spin
    }

    /// Multiplies a matrix by Eᵀ from the right.
    fn rotate_columns(&self, mut matrix: BeamMatrix) -> BeamMatrix {
        for first in GLOBAL_VECTORS {
            let rotated = matrix.fixed_columns::<3>(first) * self.axes.transpose();
            matrix.fixed_columns_mut::<3>(first).copy_from(&rotated);
        }
        matrix
    }
}
