//! The element interface, and the formulations that implement it. `docs/adding-an-element.md` shows how to add one.

mod beam;
mod block;
mod conductor;
mod context;
mod continuum;
mod discrete;
mod explicit;
mod geometric_stiffness;
mod geometry;
mod initial_state;
mod mass_matrix;
mod material;
mod shell;
mod stability;
mod state;
mod truss;

use super::dofs::{Dofs, ElementMatrices, Motion};
use super::model::{Block, Idealisation, Model, Structure};
use crate::law::Failure;
use crate::mesh::QuadraturePoint;
use crate::tensor::{Sym, Vec3};
pub(super) use beam::{BeamInertia, BeamVector, Ends, SectionForces, beam_index};
pub(super) use block::{ElementBlock, FailedElement};
pub(super) use context::{Evaluation, EvaluationContext, Request, TrialState, Viscosity};
pub(super) use explicit::{BlockForces, Task};
pub(super) use geometric_stiffness::Prestress;
use geometry::Geometry;
pub(super) use mass_matrix::UnitMass;
pub(super) use material::MaterialBlock;
pub(crate) use state::IntegrationPoint;
pub(super) use state::{ElementHistory, ElementState, PointStates};

/// One formulation, applied to the elements of one block. An `index` counts the elements within that block.
///
/// The first three methods are required. The others have defaults that add nothing.
pub(super) trait Element: Send + Sync {
    fn sizes(&self) -> Sizes;

    /// Appends the global indices of the nodal degrees of freedom of an element.
    fn list_dofs(&self, index: usize, dofs: &Dofs, list: &mut Vec<usize>);

    /// Updates the integration points, and adds the internal force and, on request, the tangent stiffness to `matrices`.
    /// The implicit and the explicit procedures both call it. It must not allocate unless the stiffness is requested.
    fn evaluate(
        &self,
        call: &Evaluation<'_>,
        history: &mut ElementHistory<'_>,
        work: &mut Workspace,
        matrices: &mut ElementMatrices,
    ) -> Result<(), ElementError>;

    /// The law and the integration points, if the elements have a mechanical material.
    fn material(&self) -> Option<&MaterialBlock<'_>> {
        None
    }

    /// The block of the model, if the elements are cells of the mesh.
    fn block(&self) -> Option<&Block> {
        self.material().map(|material| material.block)
    }

    /// Finds the volumes of the integration points, and whatever else `evaluate` needs of the initial configuration.
    /// Returns None if the element has no volume.
    fn initial_geometry(&self, _index: usize, _positions: &[Vec3], _geometry: &mut Geometry) -> Option<()> {
        Some(())
    }

    /// The part of an initial stress that the law is to carry. The element may set its `internal_dofs` to carry the rest.
    /// None refuses the stress. It is in the material's axes if `is_local`, and otherwise in global axes.
    fn adopt_initial_stress(&self, stress: Sym, _is_local: bool, _internal_dofs: &mut [f64]) -> Option<Sym> {
        Some(stress)
    }

    fn is_symmetric(&self, finite_strain: bool) -> bool {
        self.material().is_none_or(|material| material.is_symmetric(finite_strain))
    }

    /// Whether the forces are damping forces, whose work is dissipated.
    fn is_damping(&self) -> bool {
        false
    }

    /// Adds the geometric stiffness of a given stress, for eigenproblems.
    fn geometric_stiffness(
        &self,
        _call: &Evaluation<'_>,
        _prestress: &Prestress<'_>,
        _work: &mut Workspace,
        _matrices: &mut ElementMatrices,
    ) {
    }

    /// For the energy-momentum scheme: twice what the mean of the forces at the two ends of the increment lacks for its work
    /// to equal the change of energy, and the derivative of that. Returns false if the element has no such correction.
    fn energy_momentum_correction(
        &self,
        _call: &Evaluation<'_>,
        _old_points: &[IntegrationPoint],
        _new_points: &[IntegrationPoint],
        _work: &mut Workspace,
        _matrices: &mut ElementMatrices,
    ) -> bool {
        false
    }

    /// The inverse of the fraction of a `correction` of the element's degrees of freedom that would invert it.
    fn inverse_step_to_inversion(&self, _work: &Workspace, _correction: &[f64]) -> f64 {
        0.0
    }

    /// The largest relative change that a global `correction` makes to an edge, if the elements need that limited.
    fn max_edge_change(&self, _dofs: &Dofs, _correction: &[f64]) -> f64 {
        0.0
    }

    /// Elements without a material add to `bounds`, for each of their nodes, a Gershgorin bound on their stiffness or their
    /// damping over its mass. The frequencies of the others are found from their stiffness matrices.
    fn add_frequency_bounds(&self, _dofs: &Dofs, _inverse_masses: &[f64], _bounds: &mut [f64]) {}

    /// The elastic energy of the block that is not stored at integration points.
    fn stored_energy(&self, _motion: &Motion<'_>) -> f64 {
        0.0
    }

    /// The section forces at both ends of an element that bears this load per unit length.
    fn section_forces(&self, _index: usize, _motion: &Motion<'_>, _line_load: Vec3) -> Option<[SectionForces; 2]> {
        None
    }

    /// Corrects the stresses that are written for an element that bears this load per unit length.
    fn add_line_load_stress(&self, _index: usize, _motion: &Motion<'_>, _load: Vec3, _points: &mut [IntegrationPoint]) {}

    /// The heat flux at a point of an element, from the temperatures of all nodes.
    fn heat_flux(&self, _index: usize, _point: &QuadraturePoint, _temperatures: &[f64]) -> Vec3 {
        Vec3::zeros()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// The number of elements in the block. The other sizes are those of one element.
    pub elements: usize,
    pub nodal_dofs: usize,
    /// Degrees of freedom that the element eliminates by static condensation.
    pub internal_dofs: usize,
    /// Stress resultants that the element records, for its geometric stiffness.
    pub resultants: usize,
}

pub(super) enum ElementError {
    /// The law failed at this integration point, counted from 0.
    Law(usize, Failure),
    /// The stiffness of the internal degrees of freedom is singular.
    Singular,
    /// A thermal property is not defined at this temperature.
    UndefinedThermalProperty(f64),
}

/// What one thread works in. The block fills the first four fields before it calls an element.
#[derive(Default)]
pub(super) struct Workspace {
    /// The initial positions of the nodes, if the element has a material.
    positions: Vec<Vec3>,
    geometry: Geometry,
    /// The nodal degrees of freedom of the element, and then its internal ones.
    values: Vec<f64>,
    /// Their velocities, if an implicit scheme damps the material. Otherwise it is empty.
    velocities: Vec<f64>,
    continuum: continuum::Scratch,
    shell: shell::Scratch,
}

fn formulation<'a>(material: MaterialBlock<'a>, dofs: &Dofs) -> Box<dyn Element + 'a> {
    let formulation = &material.block.formulation;
    match (&formulation.structure, formulation.idealisation) {
        (Some(Structure::Shell(section)), _) => Box::new(shell::ShellElement::new(material, section, dofs)),
        (Some(Structure::Beam(section)), _) => Box::new(beam::BeamElement::new(material, section)),
        (None, Idealisation::Truss(_)) => Box::new(truss::Truss::new(material)),
        (None, _) => Box::new(continuum::Continuum::new(material)),
    }
}

/// The elements of a mechanical analysis: those of `blocks`, and then the springs and the dashpots. `blocks` has one for
/// each block of the model, with all its elements or with those of one MPI rank.
pub(super) fn mechanical<'a>(model: &'a Model, blocks: &'a [Block], dofs: &Dofs) -> Vec<ElementBlock<'a>> {
    let mut elements = Vec::new();
    for (block, whole_block) in blocks.iter().zip(&model.blocks) {
        let first_node = model.mesh.elements[whole_block.elements[0]].cell.nodes[0];
        let temperature = model.initial_temperatures.get(first_node).copied().unwrap_or(0.0);
        elements.push(formulation(MaterialBlock::new(&model.mesh, block, temperature), dofs));
    }
    for group in discrete::Discrete::groups(model, dofs) {
        elements.push(Box::new(group));
    }
    ElementBlock::number(elements, dofs)
}

/// The elements of a heat transfer analysis.
pub(super) fn thermal<'a>(model: &'a Model, dofs: &Dofs) -> Vec<ElementBlock<'a>> {
    let mut elements: Vec<Box<dyn Element + 'a>> = Vec::new();
    for conductor in model.physical_blocks().filter_map(|block| conductor::Conductor::new(block, &model.mesh)) {
        elements.push(Box::new(conductor));
    }
    ElementBlock::number(elements, dofs)
}
