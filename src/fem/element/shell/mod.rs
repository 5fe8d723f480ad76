//! Membranes and shells, with any law at each section point. The formulation is total Lagrangian, and the Green-Lagrange
//! strain is linear through the thickness: E = ε + z κ.
//!
//! An element has a list of [generalised strains](strains) e. With their conjugate stress resultants r, and the section
//! stiffness D = ∂r/∂e:
//!
//!   f = Bᵀ r,   K = Bᵀ D B + Σ r_i ∂²e_i/∂u²,   where B = ∂e/∂u.

mod rotation_free;
mod strains;
mod transverse_shear;

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::geometry::Geometry;
use super::state::PointHistory;
use super::{Element, ElementError, ElementHistory, Evaluation, EvaluationContext, MaterialBlock, Prestress, Sizes, Workspace};
use crate::fem::dofs::derivatives::{Configuration, ScalarWithDerivatives, add_spin_stiffness};
use crate::fem::dofs::{Dofs, ElementMatrices, Motion, add_scaled, dot};
use crate::fem::model::{Bending, Dof, Shell};
use crate::law::Failure;
use crate::mesh::QuadraturePoint;
use crate::tensor::{Mat3, Sym, Tangent, Vec3};

/// An unstressed membrane has no transverse stiffness. So that Newton's method can start to inflate it, the stiffness matrix
/// alone gets a fictitious prestress of this share of the shear modulus.
const FICTITIOUS_PRESTRESS: f64 = 1e-6;

pub(super) struct ShellElement<'a> {
    material: MaterialBlock<'a>,
    section: &'a Shell,
    /// The shape functions at the centre of the element.
    centre: QuadraturePoint,
    /// The transverse shear stiffness in the two local directions, per unit width.
    shear_stiffness: [f64; 2],
    /// The number of generalised strains of an element.
    strain_count: usize,
    /// The values of the strain measures in the initial configuration, element by element.
    initial_measures: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Scratch {
    measures: Vec<ScalarWithDerivatives>,
    strains: Vec<f64>,
}

/// The in-plane components 11, 22 and 12 of a stress.
fn in_plane(Sym([s11, s22, _, s12, ..]): Sym) -> Vector3<f64> {
    Vector3::new(s11, s22, s12)
}

/// The tensor of an in-plane strain with engineering shear.
fn strain_tensor(strain: Vector3<f64>) -> Sym {
    Sym::from_engineering([strain.x, strain.y, 0.0, strain.z, 0.0, 0.0])
}

/// U - I, where U is the square root of the in-plane C = I + 2E: U = (C + √det C I)/√(tr C + 2 √det C).
fn stretch_minus_identity(strain: Vector3<f64>) -> Result<Sym, Failure> {
    let trace = 2.0 + 2.0 * (strain.x + strain.y);
    let area_ratio = ((1.0 + 2.0 * strain.x) * (1.0 + 2.0 * strain.y) - strain.z * strain.z).sqrt();
    if area_ratio > 0.0 && trace > 0.0 {
        let trace_u = (trace + 2.0 * area_ratio).sqrt();
        Ok(strain_tensor(strain) * (2.0 / trace_u) + Sym::diagonal([1.0, 1.0, 0.0]) * ((1.0 + area_ratio) / trace_u - 1.0))
    } else {
        Err(Failure::Inverted(0.0))
    }
}

fn configuration<'c>(motion: &Motion<'c>, element_dofs: &'c [usize], wants_hessian: bool) -> Configuration<'c> {
    let initial_positions = &motion.mesh.positions;
    Configuration { initial_positions, dofs: motion.dofs, values: motion.configuration(), element_dofs, wants_hessian }
}

impl<'a> ShellElement<'a> {
    pub fn new(material: MaterialBlock<'a>, section: &'a Shell, dofs: &Dofs) -> Self {
        let shape = material.block.formulation.shape;
        let mut shell = Self {
            centre: shape.sample(shape.centre(), 0.0),
            shear_stiffness: transverse_shear::section_stiffness(&material, section),
            material,
            section,
            strain_count: 0,
            initial_measures: Vec::new(),
        };
        let initial_positions = &shell.material.mesh.positions;
        let initial = Configuration { initial_positions, dofs, values: None, element_dofs: &[], wants_hessian: false };
        let mut measures = Vec::new();
        for index in 0..shell.material.block.elements.len() {
            shell.find_strain_measures(index, &initial, &mut measures);
            shell.initial_measures.extend(measures.iter().map(|measure| measure.value));
        }
        shell.strain_count = measures.len();
        shell
    }

    fn thickness(&self) -> f64 {
        self.material.block.section.thickness_or_area
    }

    fn is_membrane(&self) -> bool {
        matches!(self.section.bending, Bending::None)
    }

    fn initial_measures(&self, index: usize) -> &[f64] {
        &self.initial_measures[index * self.strain_count..][..self.strain_count]
    }

    /// The second Piola-Kirchhoff stress at a section point and, on request, its derivative by the strain. The law sees the
    /// stretch U as its deformation gradient, so its axes rotate with the shell.
    fn section_point_stress(
        &self,
        context: &EvaluationContext,
        point: &mut PointHistory<'_>,
        strain: Vector3<f64>,
        wants_tangent: bool,
    ) -> Result<(Vector3<f64>, Option<Matrix3<f64>>), Failure> {
        let gradient = if context.finite_strain { stretch_minus_identity(strain)? } else { strain_tensor(strain) };
        point.new.displacement_gradient = gradient.matrix();
        let mut tangent = wants_tangent.then(Tangent::default);
        let cauchy = self.material.law.update(context, point, tangent.as_mut())?;

        let j = point.new.volume_ratio(context.finite_strain);
        let geometric = f64::from(context.finite_strain);
        let inverse_u = (Mat3::identity() + point.new.displacement_gradient * geometric).try_inverse().unwrap_or_default();
        let moduli = tangent.map(|tangent| {
            let column = |k: usize| {
                let rate = strain_tensor(Vector3::ith(k, 1.0)).transform(&inverse_u);
                in_plane((tangent.apply(rate) - cauchy.convect(&rate.matrix()) * geometric).transform(&inverse_u))
            };
            Matrix3::from_columns(&[0, 1, 2].map(column)) * j
        });
        Ok((in_plane(cauchy.transform(&inverse_u)) * j, moduli))
    }

    /// Integrates the law through the thickness, and adds the membrane forces and the moments to `history.resultants`.
    /// `extra_energy` is spread over the points.
    fn integrate_section(
        &self,
        context: &EvaluationContext,
        strains: &[f64],
        extra_energy: f64,
        history: &mut ElementHistory<'_>,
        mut stiffness: Option<&mut SectionStiffness>,
    ) -> Result<(), ElementError> {
        // A membrane has ε at each surface point, and a shell ε and κ.
        let parts = if self.is_membrane() { 1 } else { 2 };
        for (number, quadrature) in self.material.quadrature.iter().enumerate() {
            let first = 3 * parts * (number / self.section.section_points);
            let z = 0.5 * self.thickness() * quadrature.at.z;
            // The first row of each part, and its factor in E.
            let levers = &[(first, 1.0), (first + 3, z)][..parts];
            let strain = levers.iter().map(|&(row, lever)| Vector3::from_column_slice(&strains[row..row + 3]) * lever).sum();

            let mut point = history.point(number);
            let (stress, moduli) = self
                .section_point_stress(context, &mut point, strain, stiffness.is_some())
                .map_err(|failure| ElementError::Law(number, failure))?;
            let volume = point.old.volume;
            point.new.elastic_energy += extra_energy / (volume * self.material.quadrature.len() as f64);
            for &(row, lever) in levers {
                add_scaled(&mut history.resultants[row..], stress.as_slice(), volume * lever);
            }

            let (Some(stiffness), Some(moduli)) = (stiffness.as_deref_mut(), moduli) else { continue };
            for &(row, row_lever) in levers {
                for &(column, column_lever) in levers {
                    let mut block = stiffness.moduli.fixed_view_mut::<3, 3>(row, column);
                    block += moduli * (volume * row_lever * column_lever);
                }
            }
            let least_stress = FICTITIOUS_PRESTRESS * self.material.shear_modulus;
            if self.is_membrane() && stress.norm() < least_stress {
                stiffness.fictitious_resultants[first..first + 2].fill(least_stress * volume);
            }
        }
        Ok(())
    }
}

/// What only the stiffness matrix needs of the section.
struct SectionStiffness {
    /// D.
    moduli: DMatrix<f64>,
    /// See [`FICTITIOUS_PRESTRESS`].
    fictitious_resultants: Vec<f64>,
}

impl Element for ShellElement<'_> {
    fn sizes(&self) -> Sizes {
        let block = self.material.block;
        let patch_nodes = if let Bending::RotationFree(..) = self.section.bending { 3 } else { 0 };
        let nodal_dofs = (block.formulation.shape.nodes.len() + patch_nodes) * block.formulation.fields().count();
        Sizes { elements: block.elements.len(), nodal_dofs, internal_dofs: 0, resultants: self.strain_count }
    }

    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        let formulation = &self.material.block.formulation;
        let nodes = self.material.nodes(index);
        for node in nodes.iter().copied().chain(formulation.patch_nodes(index, nodes[0]).into_iter().flatten()) {
            list.extend(formulation.fields().filter_map(|field| dofs.index(Dof { node, field })));
        }
    }

    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let motion = &call.trial.motion;
        let count = self.strain_count;
        let has_geometric_stiffness = matrices.has_stiffness() && motion.finite_strain;
        let Scratch { measures, strains } = &mut work.shell;
        self.find_strain_measures(call.index, &configuration(motion, &matrices.dofs, has_geometric_stiffness), measures);
        strains.clear();
        for (measure, initial) in measures.iter().zip(self.initial_measures(call.index)) {
            strains.push(if motion.finite_strain { measure.value - initial } else { dot(&measure.gradient, &work.values) });
        }

        let mut stiffness = matrices
            .has_stiffness()
            .then(|| SectionStiffness { moduli: DMatrix::zeros(count, count), fictitious_resultants: vec![0.0; count] });
        history.resultants.fill(0.0);
        if let Bending::Directors(_) = self.section.bending {
            let moduli = stiffness.as_mut().map(|stiffness| &mut stiffness.moduli);
            self.add_shear_and_drilling(call.index, strains, history.resultants, moduli);
        }
        let shear_and_drilling_energy = 0.5 * dot(history.resultants, strains);
        self.integrate_section(&call.trial.context, strains, shear_and_drilling_energy, history, stiffness.as_mut())?;

        for (measure, resultant) in measures.iter().zip(&*history.resultants) {
            add_scaled(&mut matrices.force, &measure.gradient, *resultant);
        }
        let Some(SectionStiffness { moduli, fictitious_resultants }) = stiffness else { return Ok(()) };
        // nalgebra stores by columns, so the transpose of Bᵀ D B gives its rows.
        let b_transposed = DMatrix::from_fn(matrices.dofs.len(), count, |dof, strain| measures[strain].gradient[dof]);
        matrices.stiffness.copy_from_slice((&b_transposed * moduli.transpose() * b_transposed.transpose()).as_slice());
        if has_geometric_stiffness {
            for (i, measure) in measures.iter().enumerate() {
                add_scaled(&mut matrices.stiffness, measure.hessian.as_slice(), history.resultants[i] + fictitious_resultants[i]);
            }
            add_spin_stiffness(motion.dofs, self.material.nodes(call.index), matrices);
        }
        Ok(())
    }

    fn material(&self) -> Option<&MaterialBlock<'_>> {
        Some(&self.material)
    }

    fn initial_geometry(&self, index: usize, _positions: &[Vec3], geometry: &mut Geometry) -> Option<()> {
        let cell = self.material.cell(index);
        let area_ratio = self.curved_area_ratio(index);
        let volume = |point: &QuadraturePoint| cell.jacobian_at(point, self.material.mesh).size * area_ratio * self.thickness();
        geometry.set_volumes(self.material.quadrature.iter().map(volume))
    }

    fn adopt_initial_stress(&self, stress: Sym, is_local: bool, _internal_dofs: &mut [f64]) -> Option<Sym> {
        is_local.then_some(stress)
    }

    fn geometric_stiffness(
        &self,
        call: &Evaluation<'_>,
        prestress: &Prestress<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) {
        let measures = &mut work.shell.measures;
        self.find_strain_measures(call.index, &configuration(&call.trial.motion, &matrices.dofs, true), measures);
        for (measure, resultant) in measures.iter().zip(prestress.resultants) {
            add_scaled(&mut matrices.stiffness, measure.hessian.as_slice(), *resultant);
        }
    }

    /// A membrane may have next to no stiffness, so that a Newton correction could throw its nodes far away.
    fn max_edge_change(&self, dofs: &Dofs, correction: &[f64]) -> f64 {
        if !self.is_membrane() {
            return 0.0;
        }
        let positions = &self.material.mesh.positions;
        let mut largest = 0.0_f64;
        for index in 0..self.material.block.elements.len() {
            let cell = self.material.cell(index);
            for ends in cell.shape.family.edges() {
                let [from, to] = ends.map(|end| cell.nodes[end]);
                let change = dofs.translational(correction, to) - dofs.translational(correction, from);
                largest = largest.max(change.norm() / (positions[to] - positions[from]).norm());
            }
        }
        largest
    }
}
