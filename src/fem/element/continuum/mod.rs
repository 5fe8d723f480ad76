//! Solid, plane and axisymmetric elements of any shape (Bonet and Wood 2008).
//!
//! With the displacement gradient H = Σ u_a ⊗ Grad N_a, F = I + H and the Kirchhoff stress τ, the internal force is
//!
//!   f_a = Σ τ F⁻ᵀ Grad N_a dV.
//!
//! In small strain F⁻ᵀ is I. The degrees of freedom of an element are, in this order: the displacements of its nodes; those
//! of further functions (thickness strains, meshless functions or incompatible modes); and the modes of θ - 1 and of p, if
//! it is a [mixed](mixed) element.

mod hourglass;
mod inversion;
mod mixed;
mod shape_gradients;
mod stiffness;

use super::geometric_stiffness::{self, Prestress};
use super::geometry::{Geometry, ShapeGradient};
use super::{
    Element, ElementError, ElementHistory, Evaluation, EvaluationContext, IntegrationPoint, MaterialBlock, Request, Sizes,
    Workspace,
};
use crate::fem::dofs::{Dofs, ElementMatrices};
use crate::fem::model::{Dof, Formulation};
use crate::law::Failure;
use crate::tensor::{Mat3, Sym, Tangent, Vec3};
use mixed::{PressureSpace, dilatation, f_bar};
use stiffness::{PointStiffness, StiffnessSum};

/// In an explicit procedure, the incompatible modes may leave this share of an element's largest force unbalanced.
const MODE_TOLERANCE: f64 = 1e-7;
const MAX_MODE_ITERATIONS: usize = 8;

pub(super) struct Continuum<'a> {
    material: MaterialBlock<'a>,
    formulation: &'a Formulation,
    dimension: usize,
    /// None in a displacement formulation.
    pressure_space: Option<PressureSpace>,
}

#[derive(Default)]
pub(super) struct Scratch {
    points: Vec<PointResult>,
    /// The gradients of the current configuration at one point.
    spatial_gradients: Vec<ShapeGradient>,
    /// The rate of deformation at each point, if an implicit scheme damps the material.
    rates: Vec<Sym>,
    column: Vec<f64>,
    stiffness: StiffnessSum,
}

/// What the internal force needs of one integration point.
#[derive(Clone, Copy, Default)]
struct PointResult {
    /// H, as the displacements give it.
    displacement_gradient: Mat3,
    /// The Cauchy stress of the law, with its viscous part.
    stress: Sym,
    /// The volume ratio that the law saw.
    volume_ratio: f64,
}

/// F⁻ᵀ, which turns the gradients of the initial configuration into those of the current one.
#[inline]
fn inverse_transpose_f(context: &EvaluationContext, displacement_gradient: &Mat3) -> Result<Mat3, Failure> {
    if !context.finite_strain {
        return Ok(Mat3::identity());
    }
    let f = displacement_gradient + Mat3::identity();
    match f.try_inverse() {
        Some(inverse) if f.determinant() > 0.0 => Ok(inverse.transpose()),
        _ => Err(Failure::Inverted(f.determinant())),
    }
}

fn find_spatial_gradients(initial: &[ShapeGradient], inverse_transpose_f: &Mat3, spatial: &mut Vec<ShapeGradient>) {
    spatial.clear();
    for ShapeGradient { grad, hoop } in initial {
        spatial.push(ShapeGradient { grad: inverse_transpose_f * grad, hoop: hoop * inverse_transpose_f.m33 });
    }
}

/// f_a += `stress` grad N_a, with the hoop stress in the plane.
#[inline(always)]
fn add_internal_force(force: &mut [f64], gradients: &[ShapeGradient], dimension: usize, stress: &Mat3) {
    if dimension == 3 {
        let columns = &stress.data.0;
        for (ShapeGradient { grad, .. }, force) in gradients.iter().zip(force.as_chunks_mut::<3>().0) {
            for i in 0..3 {
                force[i] += columns[0][i] * grad.x + columns[1][i] * grad.y + columns[2][i] * grad.z;
            }
        }
    } else {
        for (ShapeGradient { grad, hoop }, [x, y]) in gradients.iter().zip(force.as_chunks_mut().0) {
            let traction = stress * grad;
            *x += traction.x + stress.m33 * hoop;
            *y += traction.y;
        }
    }
}

impl<'a> Continuum<'a> {
    pub fn new(material: MaterialBlock<'a>) -> Self {
        let formulation = &material.block.formulation;
        let pressure_space = PressureSpace::new(&material);
        Self { material, formulation, dimension: formulation.dimension(), pressure_space }
    }

    /// The Kirchhoff stress at a point. In a mixed element it is θ dev σ + J p I.
    #[inline(always)]
    fn kirchhoff_stress(&self, context: &EvaluationContext, number: usize, point: &PointResult, values: &[f64]) -> Sym {
        let Some(space) = &self.pressure_space else { return point.stress * point.volume_ratio };
        let j = if context.finite_strain { 1.0 + dilatation(context, &point.displacement_gradient) } else { 1.0 };
        point.stress.deviator() * point.volume_ratio + Sym::IDENTITY * (space.mean_stress(number, values) * j)
    }

    fn find_displacement_gradients(&self, Workspace { geometry, values, continuum, .. }: &mut Workspace) {
        continuum.points.resize(self.material.quadrature.len(), PointResult::default());
        let points = &mut continuum.points;
        pulp::Arch::new().dispatch(FindGradients { geometry, dimension: self.dimension, values, points });
    }

    /// D = sym(Ḟ F⁻¹) at each point, as the law sees it.
    fn find_rates(&self, context: &EvaluationContext, Workspace { geometry, velocities, continuum, .. }: &mut Workspace) {
        let Scratch { points, rates, .. } = continuum;
        rates.clear();
        if velocities.is_empty() {
            return;
        }
        for (number, point) in points.iter().enumerate() {
            let inverse_f = inverse_transpose_f(context, &point.displacement_gradient).unwrap_or_default().transpose();
            rates.push(Sym::symmetric_part(&(geometry.displacement_gradient(number, self.dimension, velocities) * inverse_f)));
        }
        if let Some(space) = &self.pressure_space {
            space.project_volumetric_rates(context, &geometry.volumes, points, rates);
        }
    }

    /// Updates the stress at one point, and adds its stiffness if `matrices` has one.
    #[inline(always)]
    fn update_point(
        &self,
        context: &EvaluationContext,
        number: usize,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), Failure> {
        let result = &mut work.continuum.points[number];
        let mut point = history.point(number);
        point.rate_of_deformation = work.continuum.rates.get(number).copied();
        point.new.displacement_gradient = match &self.pressure_space {
            Some(space) => f_bar(context, &result.displacement_gradient, space.assumed_dilatation(number, &work.values))?,
            None => result.displacement_gradient,
        };
        let mut tangent = matrices.has_stiffness().then(Tangent::default);
        result.stress = self.material.law.update(context, &mut point, tangent.as_mut())?;
        result.volume_ratio = point.new.volume_ratio(context.finite_strain);
        if let Some(space) = &self.pressure_space
            && self.material.law.is_incompressible
        {
            point.new.stress = point.new.stress.deviator() + Sym::IDENTITY * space.mean_stress(number, &work.values);
        }
        match &tangent {
            Some(tangent) => self.add_point_stiffness(context, number, tangent, work, matrices),
            None => Ok(()),
        }
    }

    fn add_point_stiffness(
        &self,
        context: &EvaluationContext,
        number: usize,
        law_tangent: &Tangent,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), Failure> {
        let point = work.continuum.points[number];
        let inverse_transpose = inverse_transpose_f(context, &point.displacement_gradient)?;
        find_spatial_gradients(work.geometry.at(number), &inverse_transpose, &mut work.continuum.spatial_gradients);
        let tangent = match &self.pressure_space {
            Some(space) => space.linearise(context, number, law_tangent, work, matrices),
            None => law_tangent.scaled(point.volume_ratio),
        };
        work.continuum.stiffness.add(&PointStiffness {
            kirchhoff_stress: self.kirchhoff_stress(context, number, &point, &work.values),
            tangent: &tangent,
            gradients: &work.continuum.spatial_gradients,
            volume: work.geometry.volumes[number],
            dimension: self.dimension,
            finite_strain: context.finite_strain,
        });
        Ok(())
    }

    /// The whole evaluation, at the present amplitudes of any incompatible modes.
    fn integrate(
        &self,
        context: &EvaluationContext,
        request: Request,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        // With no stiffness there is no Newton iteration on θ and p. Their equations are projections, so they need none.
        let projected_space = if request == Request::Force { self.pressure_space.as_ref() } else { None };

        self.find_displacement_gradients(work);
        self.find_rates(context, work);
        if let Some(space) = projected_space {
            space.project_dilatation(context, work);
        }
        work.continuum.stiffness.clear();
        for number in 0..self.material.quadrature.len() {
            self.update_point(context, number, history, work, matrices)
                .map_err(|failure| ElementError::Law(number, failure))?;
        }
        if request == Request::Stresses {
            return Ok(());
        }
        if let Some(space) = projected_space {
            space.project_mean_stress(work);
        }

        for (number, point) in work.continuum.points.iter().enumerate() {
            let kirchhoff = self.kirchhoff_stress(context, number, point, &work.values);
            let mut nominal_stress = (kirchhoff * work.geometry.volumes[number]).matrix();
            if context.finite_strain {
                nominal_stress *= inverse_transpose_f(context, &point.displacement_gradient)
                    .map_err(|failure| ElementError::Law(number, failure))?;
            }
            add_internal_force(&mut matrices.force, work.geometry.at(number), self.dimension, &nominal_stress);
        }
        if matrices.has_stiffness() {
            work.continuum.stiffness.add_to(matrices, work.geometry.functions, self.dimension);
        }
        *history.hourglass_energy = self.add_hourglass_control(context, work, matrices);

        if matrices.has_stiffness() {
            matrices.condense(history.recovery).ok_or(ElementError::Singular)?;
            if let Some(space) = &self.pressure_space {
                space.hold_volume(history.recovery, matrices.dofs.len());
            }
        }
        Ok(())
    }

    /// Solves for the internal degrees of freedom by Newton's method within the element, with the nodes held.
    fn balance_incompatible_modes(
        &self,
        context: &EvaluationContext,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        let nodal_dofs = matrices.dofs.len();
        for _ in 0..MAX_MODE_ITERATIONS {
            matrices.reset(work.values.len() - nodal_dofs, true);
            self.integrate(context, Request::ForceAndStiffness, history, work, matrices)?;
            for (value, row) in work.values[nodal_dofs..].iter_mut().zip(history.recovery.chunks_exact(nodal_dofs + 1)) {
                *value -= row[nodal_dofs];
            }
            if matrices.force[..nodal_dofs].iter().any(|force| matrices.internal_residual <= MODE_TOLERANCE * force.abs()) {
                break;
            }
        }
        Ok(())
    }
}

impl Element for Continuum<'_> {
    fn sizes(&self) -> Sizes {
        let nodes = self.formulation.shape.nodes.len();
        let thicknesses = if self.formulation.has_thickness_dof { nodes } else { 0 };
        let meshless = self.formulation.meshless_patch(0).map_or(0, |patch| patch.nodes.len());
        let incompatible_modes = if self.formulation.has_incompatible_modes { self.dimension } else { 0 };
        let pressure_modes = self.pressure_space.as_ref().map_or(0, |space| space.modes);
        Sizes {
            elements: self.material.block.elements.len(),
            nodal_dofs: self.dimension * (nodes + thicknesses + meshless),
            internal_dofs: self.dimension * incompatible_modes + 2 * pressure_modes,
            resultants: 0,
        }
    }

    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        let nodes = self.material.nodes(index);
        for node in nodes {
            list.extend(dofs.of(*node).take(self.dimension));
        }
        if self.formulation.has_thickness_dof {
            // A thickness strain takes the room of a displacement, whose second component does nothing.
            for dof in nodes.iter().filter_map(|&node| dofs.index(Dof { node, field: Dof::THICKNESS })) {
                list.extend([dof, dof]);
            }
        }
        if let Some(patch) = self.formulation.meshless_patch(index) {
            for first in patch.nodes.iter().filter_map(|&node| dofs.index(Dof { node, field: Dof::PARAMETER })) {
                list.extend([first, first + 1]);
            }
        }
    }

    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError> {
        if call.request == Request::Force && self.formulation.has_incompatible_modes {
            self.balance_incompatible_modes(&call.trial.context, history, work, matrices)
        } else {
            self.integrate(&call.trial.context, call.request, history, work, matrices)
        }
    }

    fn material(&self) -> Option<&MaterialBlock<'_>> {
        Some(&self.material)
    }

    fn initial_geometry(&self, index: usize, positions: &[Vec3], geometry: &mut Geometry) -> Option<()> {
        self.find_shape_gradients(index, positions, geometry)
    }

    fn adopt_initial_stress(&self, stress: Sym, _is_local: bool, internal_dofs: &mut [f64]) -> Option<Sym> {
        let Some(space) = &self.pressure_space else { return Some(stress) };
        internal_dofs[internal_dofs.len() - space.modes] = stress.mean();
        Some(if self.material.law.is_incompressible { stress.deviator() } else { stress })
    }

    fn geometric_stiffness(
        &self,
        call: &Evaluation<'_>,
        prestress: &Prestress<'_>,
        Workspace { positions, geometry, values, continuum, .. }: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) {
        let context = &call.trial.context;
        for number in 0..prestress.points.len() {
            let displacement_gradient = geometry.displacement_gradient(number, self.dimension, values);
            let inverse_transpose = inverse_transpose_f(context, &displacement_gradient).unwrap_or_default();
            let nodal_gradients = &geometry.at(number)[..positions.len()];
            find_spatial_gradients(nodal_gradients, &inverse_transpose, &mut continuum.spatial_gradients);
            let stress = prestress.weighted_kirchhoff_stress(number, context.finite_strain);
            geometric_stiffness::add_point(matrices, &continuum.spatial_gradients, &stress, self.dimension);
        }
    }

    fn energy_momentum_correction(
        &self,
        call: &Evaluation<'_>,
        old_points: &[IntegrationPoint],
        new_points: &[IntegrationPoint],
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> bool {
        geometric_stiffness::energy_momentum_correction(self, call, old_points, new_points, work, matrices)
    }

    fn inverse_step_to_inversion(&self, work: &Workspace, correction: &[f64]) -> f64 {
        let mut largest = 0.0_f64;
        for number in 0..self.material.quadrature.len() {
            let f = work.geometry.displacement_gradient(number, self.dimension, &work.values) + Mat3::identity();
            let df = work.geometry.displacement_gradient(number, self.dimension, correction);
            largest = largest.max(inversion::inverse_step(&(df * f.try_inverse().unwrap_or_default())));
        }
        largest
    }
}

/// Finds the displacement gradients with the processor's widest vector instructions, which a closure would not get.
struct FindGradients<'a> {
    geometry: &'a Geometry,
    dimension: usize,
    values: &'a [f64],
    points: &'a mut [PointResult],
}

impl pulp::WithSimd for FindGradients<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for (number, point) in self.points.iter_mut().enumerate() {
            point.displacement_gradient = self.geometry.displacement_gradient(number, self.dimension, self.values);
        }
    }
}
