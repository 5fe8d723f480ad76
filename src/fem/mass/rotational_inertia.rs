//! Inertia that depends on the rotation: the consistent mass of beams, and the rotary inertia of nodes.
//!
//! The inertial force is M a + g, with the gyroscopic force g. For a node with the angular velocity ω and the inertia tensor
//! I = R I₀ Rᵀ, M is I and g is ω × I ω.

use nalgebra::{DMatrix, DVector, SMatrix};

use super::Combination;
use crate::fem::dofs::{Dofs, ElementMatrices, InverseTangentMap, Motion};
use crate::fem::element::{BeamInertia, BeamVector, Ends, beam_index};
use crate::fem::model::{Beam, Block, Dof, RotaryInertia};

#[derive(Clone, Copy)]
pub(super) enum InertiaSource<'a> {
    Beam { block: &'a Block, beam: &'a Beam, nodes: &'a [usize] },
    Rotary(&'a RotaryInertia),
}

pub(super) struct RotatingMass<'a> {
    source: InertiaSource<'a>,
    /// The Rayleigh factor α.
    pub alpha: f64,
    /// The global index of each of its degrees of freedom, and its index in a [`BeamVector`].
    dofs: Vec<usize>,
    beam_indices: Vec<usize>,
    mass: DMatrix<f64>,
    gyroscopic_force: DVector<f64>,
    /// ∂g/∂v, over the weight of the implicit scheme.
    gyroscopic_matrix: DMatrix<f64>,
    /// T⁻ᵀ(Δθ) for each node. It turns a spin into the change of the increment from which a scheme makes the rates.
    tangent_map: DMatrix<f64>,
}

impl<'a> InertiaSource<'a> {
    fn nodes(self) -> &'a [usize] {
        match self {
            Self::Beam { nodes, .. } => nodes,
            Self::Rotary(inertia) => std::slice::from_ref(&inertia.node),
        }
    }

    /// The inertia of a node is given as that of the first end of a beam.
    fn inertia(self, motion: &Motion<'_>, velocities: &BeamVector) -> BeamInertia {
        match self {
            Self::Beam { block: Block { section, .. }, beam, nodes } => {
                let ends = Ends::new(beam, nodes, &motion.mesh.positions, motion.dofs, motion.configuration());
                BeamInertia::new(beam, section.density.unwrap_or(0.0) * section.thickness_or_area, &ends, velocities)
            }
            Self::Rotary(RotaryInertia { node, tensor }) => {
                let mut tensor = *tensor;
                if let Some(values) = motion.configuration() {
                    let rotation = motion.dofs.rotation_matrix(values, *node);
                    tensor = rotation * tensor * rotation.transpose();
                }
                let first = beam_index(0, Dof::ROTATION);
                let omega = velocities.fixed_rows::<3>(first).into_owned();
                let gyroscopic_matrix = omega.cross_matrix() * tensor - (tensor * omega).cross_matrix();
                let mut inertia = BeamInertia::default();
                inertia.mass.fixed_view_mut::<3, 3>(first, first).copy_from(&tensor);
                inertia.gyroscopic_force.fixed_rows_mut::<3>(first).copy_from(&omega.cross(&(tensor * omega)));
                inertia.gyroscopic_matrix.fixed_view_mut::<3, 3>(first, first).copy_from(&gyroscopic_matrix);
                inertia
            }
        }
    }
}

impl<'a> RotatingMass<'a> {
    /// It has no mass until it is updated.
    pub fn new(source: InertiaSource<'a>, alpha: f64, all_dofs: &Dofs) -> Self {
        let fields: Vec<usize> = match source {
            InertiaSource::Beam { block, .. } => block.formulation.fields().collect(),
            InertiaSource::Rotary(_) => Dof::rotations(3).collect(),
        };
        let mut dofs = Vec::new();
        let mut beam_indices = Vec::new();
        for (end, &node) in source.nodes().iter().enumerate() {
            for &field in &fields {
                if let Some(dof) = all_dofs.index(Dof { node, field }) {
                    dofs.push(dof);
                    beam_indices.push(beam_index(end, field));
                }
            }
        }
        Self {
            source,
            alpha,
            dofs,
            beam_indices,
            mass: DMatrix::zeros(0, 0),
            gyroscopic_force: DVector::zeros(0),
            gyroscopic_matrix: DMatrix::zeros(0, 0),
            tangent_map: DMatrix::zeros(0, 0),
        }
    }

    pub fn nodes(&self) -> &'a [usize] {
        self.source.nodes()
    }

    pub fn dofs(&self) -> impl Iterator<Item = usize> {
        self.dofs.iter().copied()
    }

    pub fn update(&mut self, motion: &Motion<'_>, weight: f64) {
        // Small strain has no gyroscopic terms.
        let mut velocities = BeamVector::zeros();
        let mut tangent_map = SMatrix::<f64, 14, 14>::identity();
        if motion.finite_strain {
            if let Some(all) = motion.velocities {
                for (dof, index) in self.dofs.iter().zip(&self.beam_indices) {
                    velocities[*index] = all[*dof];
                }
            }
            for (end, node) in self.nodes().iter().enumerate() {
                let Some(increment) = motion.dofs.rotation_increment(motion.values, *node) else { continue };
                let first = beam_index(end, Dof::ROTATION);
                tangent_map.fixed_view_mut::<3, 3>(first, first).copy_from(&InverseTangentMap::new(increment).matrix.transpose());
            }
        }
        let inertia = self.source.inertia(motion, &velocities);
        let indices = &self.beam_indices;
        [self.mass, self.gyroscopic_matrix, self.tangent_map] = [inertia.mass, inertia.gyroscopic_matrix / weight, tangent_map]
            .map(|matrix| DMatrix::from_fn(indices.len(), indices.len(), |i, j| matrix[(indices[i], indices[j])]));
        self.gyroscopic_force = DVector::from_fn(indices.len(), |i, _| inertia.gyroscopic_force[indices[i]]);
    }

    /// Each of its degrees of freedom, with its entry of M times a global `vector`.
    pub fn product(&self, vector: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let columns = self.dofs().zip(self.mass.column_iter());
        columns.map(|(dof, column)| (dof, self.dofs().zip(&column).map(|(other, mass)| mass * vector[other]).sum()))
    }

    pub fn add_gyroscopic_force(&self, forces: &mut [f64]) {
        for (dof, force) in self.dofs().zip(&self.gyroscopic_force) {
            forces[dof] += force;
        }
    }

    /// The derivative of the inertial and damping forces, where those of the accelerations and of the velocities by the
    /// displacements are the two factors of `combination`.
    pub fn tangent(&self, combination: Combination, matrices: &mut ElementMatrices) {
        matrices.reset_for(self.dofs(), true);
        let by_increment = &self.mass * combination.factor(self.alpha) + &self.gyroscopic_matrix * combination.damping;
        matrices.stiffness.copy_from_slice((by_increment * &self.tangent_map).transpose().as_slice());
    }
}
