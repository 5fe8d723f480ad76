//! The elastic corotational beam of two nodes, after Le (2013). A [frame](corotation) follows its rigid motion, and a
//! [cubic element](local) deforms within that frame.
//!
//! Its two integration points are its ends. They hold, for output, the highest stresses of the section.

mod corotation;
mod inertia;
mod local;
#[cfg(test)]
mod tests;

use nalgebra::Vector2;

use super::geometry::Geometry;
use super::{Element, ElementError, ElementHistory, Evaluation, IntegrationPoint, MaterialBlock, Prestress, Sizes, Workspace};
use crate::fem::dofs::{Dofs, ElementMatrices, Motion};
use crate::fem::model::{Beam, Dof};
use crate::law::Failure;
use crate::mesh::QuadraturePoint;
use crate::tensor::{Mat3, Sym, Vec3};
use corotation::{BeamMatrix, Corotation, LocalVector, rotate};
pub(in crate::fem) use corotation::{BeamVector, Ends, beam_index};
pub(in crate::fem) use inertia::BeamInertia;
use local::{Interpolation, LocalResponse};

/// The axial force, the shear forces along y and z, the torque, and the bending moments about y and z.
pub(in crate::fem) type SectionForces = [f64; 6];

pub(super) struct BeamElement<'a> {
    material: MaterialBlock<'a>,
    section: &'a Beam,
    /// For each degree of freedom of an element, its index in a [`BeamVector`].
    indices: Vec<usize>,
}

/// The section forces at both ends, in the principal axes. The nodes take the `line_load` as equivalent nodal loads, so the
/// local forces lack its fixed-end forces.
fn section_forces(frame: &Corotation, forces: &LocalVector, line_load: Vec3) -> [SectionForces; 2] {
    let axial_and_shear = Vec3::new(forces[0], -(forces[3] + forces[6]) / frame.length, (forces[2] + forces[5]) / frame.length);
    let torque = forces[4];
    let half_load = frame.axes.tr_mul(&line_load) * (0.5 * frame.length);
    let fixed_end_moment = Vec3::x().cross(&half_load) * (frame.length / 6.0);
    [(0, -1.0), (1, 1.0)].map(|(end, sign)| {
        let force = axial_and_shear - half_load * sign;
        let moment = forces.fixed_rows::<3>(1 + 3 * end) * sign + fixed_end_moment;
        [force.x, force.y, force.z, torque, moment.y, moment.z]
    })
}

/// The normal stress of the greatest magnitude in the section, and its highest torsional shear stress.
fn peak_stress(section: &Beam, [axial, _, _, torque, about_y, about_z]: SectionForces) -> Sym {
    let mean = axial / section.area;
    let gradient = Vector2::new(-about_z / section.moments[0], about_y / section.moments[1]);
    let mut peak = mean + (section.radius * gradient.norm()).copysign(mean);
    for corner in &section.corners {
        let stress = mean + gradient.dot(&Vector2::from(*corner));
        if stress.abs() > peak.abs() {
            peak = stress;
        }
    }
    Sym([peak, 0.0, 0.0, torque * section.torsion_stress, 0.0, 0.0])
}

impl<'a> BeamElement<'a> {
    pub fn new(material: MaterialBlock<'a>, section: &'a Beam) -> Self {
        let formulation = &material.block.formulation;
        let indices = (0..2).flat_map(|end| formulation.fields().map(move |field| beam_index(end, field))).collect();
        Self { material, section, indices }
    }

    /// The global indices of the degrees of freedom of an element.
    fn dofs(&self, index: usize, dofs: &Dofs) -> impl Iterator<Item = usize> {
        let formulation = &self.material.block.formulation;
        let nodes = self.material.nodes(index).iter();
        nodes.flat_map(move |&node| formulation.fields().filter_map(move |field| dofs.index(Dof { node, field })))
    }

    fn respond(&self, index: usize, motion: &Motion<'_>) -> (Corotation, LocalResponse) {
        let nodes = self.material.nodes(index);
        let ends = Ends::new(self.section, nodes, &motion.mesh.positions, motion.dofs, motion.configuration());
        let frame = Corotation::new(&ends);
        let mut deformation = frame.deformation;
        if !motion.finite_strain {
            let mut displacements = BeamVector::zeros();
            for (beam_index, dof) in self.indices.iter().zip(self.dofs(index, motion.dofs)) {
                displacements[*beam_index] = motion.values[dof];
            }
            deformation = frame.local_rates() * rotate(&frame.axes.transpose(), displacements);
        }
        let interpolation = Interpolation::new(self.section, ends.initial_length());
        (frame, LocalResponse::new(self.section, &interpolation, deformation, motion.finite_strain))
    }

    fn set_stiffness(&self, stiffness: &BeamMatrix, matrices: &mut ElementMatrices) {
        for (row, i) in self.indices.iter().enumerate() {
            for (entry, j) in matrices.row_mut(row).iter_mut().zip(&self.indices) {
                *entry = stiffness[(*i, *j)];
            }
        }
    }
}

impl Element for BeamElement<'_> {
    fn sizes(&self) -> Sizes {
        let elements = self.material.block.elements.len();
        Sizes { elements, nodal_dofs: self.indices.len(), internal_dofs: 0, resultants: corotation::LOCAL_DOFS }
    }

    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        list.extend(self.dofs(index, dofs));
    }

    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        history: &mut ElementHistory<'_>,
        _work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let (frame, response) = self.respond(call.index, &call.trial.motion);
        if !response.energy.is_finite() {
            return Err(ElementError::Law(0, Failure::Inverted(0.0)));
        }
        history.resultants.copy_from_slice(response.forces.as_slice());
        let force = frame.global_force(&response.forces);
        for (entry, i) in matrices.force.iter_mut().zip(&self.indices) {
            *entry = force[*i];
        }
        if matrices.has_stiffness() {
            let prestress = call.trial.motion.finite_strain.then_some(&response.forces);
            self.set_stiffness(&frame.global_stiffness(&response.stiffness, prestress), matrices);
        }
        for (point, forces) in history.points.iter_mut().zip(section_forces(&frame, &response.forces, Vec3::zeros())) {
            point.stress = peak_stress(self.section, forces);
            point.displacement_gradient = Mat3::from_diagonal(&Vec3::new(response.axial_strain, 0.0, 0.0));
            point.elastic_energy = 0.5 * response.energy / point.volume;
        }
        Ok(())
    }

    fn material(&self) -> Option<&MaterialBlock<'_>> {
        Some(&self.material)
    }

    fn initial_geometry(&self, index: usize, _positions: &[Vec3], geometry: &mut Geometry) -> Option<()> {
        let MaterialBlock { block, mesh, quadrature, .. } = &self.material;
        let cell = self.material.cell(index);
        let volume = |point: &QuadraturePoint| cell.jacobian_at(point, mesh).size * block.section.thickness_or_area;
        geometry.set_volumes(quadrature.iter().map(volume))
    }

    fn adopt_initial_stress(&self, _stress: Sym, _is_local: bool, _internal_dofs: &mut [f64]) -> Option<Sym> {
        None
    }

    fn geometric_stiffness(
        &self,
        call: &Evaluation<'_>,
        prestress: &Prestress<'_>,
        _work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) {
        let (frame, response) = self.respond(call.index, &call.trial.motion);
        let forces = LocalVector::from_column_slice(prestress.resultants);
        let axial_force = forces[0];
        self.set_stiffness(&frame.global_stiffness(&(response.geometric_stiffness * axial_force), Some(&forces)), matrices);
    }

    /// The forces are in the axes that the deck gave to the section.
    fn section_forces(&self, index: usize, motion: &Motion<'_>, line_load: Vec3) -> Option<[SectionForces; 2]> {
        let (frame, response) = self.respond(index, motion);
        let (sin, cos) = self.section.principal_angle.sin_cos();
        Some(section_forces(&frame, &response.forces, line_load).map(|[n, vy, vz, t, my, mz]| {
            [n, cos * vy - sin * vz, sin * vy + cos * vz, t, cos * my - sin * mz, sin * my + cos * mz]
        }))
    }

    fn add_line_load_stress(&self, index: usize, motion: &Motion<'_>, load: Vec3, points: &mut [IntegrationPoint]) {
        let (frame, response) = self.respond(index, motion);
        for (point, forces) in points.iter_mut().zip(section_forces(&frame, &response.forces, load)) {
            point.stress = peak_stress(self.section, forces);
        }
    }
}
