//! What a deck describes, whatever its format.

mod amplitude;
mod block;
mod contact;
mod digest;
mod discrete;
mod joint;
mod loading;
mod meshless;
mod procedure;
mod step;
mod structure;
mod validate;

pub(crate) use amplitude::Amplitude;
pub(crate) use block::{Block, Formulation, Idealisation, Interpolation, Orientation, Section, Thermal};
pub(crate) use contact::{ContactPair, ElasticSlip, Friction, Interaction, Master, PressureOverclosure};
pub(crate) use discrete::{DiscreteElement, Ends, Force, PointMass};
pub(crate) use joint::{Inertia, Joint, Relation, RotaryInertia, Span};
pub(crate) use loading::{
    Dof, HeatExchange, LinearConstraint, Load, LoadType, RigidBody, SectionScale, Term, Traction, ValueType,
};
pub(crate) use meshless::Patch;
pub(crate) use procedure::*;
pub(crate) use step::{AnalysisStep, Convergence, Increments, OutputFrequency};
pub(crate) use structure::{Beam, Bending, Curvature, Edge, Shell, Structure, compute_shell_directors};

use crate::mesh::Mesh;
use crate::tensor::Sym;

#[derive(Default)]
pub(crate) struct Model {
    pub title: String,
    pub mesh: Mesh,
    pub blocks: Vec<Block>,
    pub masses: Vec<PointMass>,
    pub inertias: Vec<Inertia>,
    pub rotary_inertias: Vec<RotaryInertia>,
    pub discrete_elements: Vec<DiscreteElement>,
    pub joints: Vec<Joint>,
    /// Nodes that have rotations as those of beams do, for some other reason.
    pub nodes_with_rotations: Vec<usize>,
    /// These hold in every stage, within their windows.
    pub equations: Vec<LinearConstraint>,
    pub rigid_bodies: Vec<RigidBody>,
    pub contacts: Vec<ContactPair>,
    /// One for each node, or none for zeros.
    pub initial_temperatures: Vec<f64>,
    /// One for each node, or none. It stays as it is.
    pub crystallinities: Vec<f64>,
    /// Where two name one point, the later one holds.
    pub initial_stresses: Vec<(Place, InitialStress)>,
    /// A strain that gives no stress. It needs small strain, or Green's.
    pub initial_strains: Vec<(Place, Sym)>,
    /// Where two name one unknown, the later one holds. A static stage brings the model to rest.
    pub initial_velocities: Vec<(Dof, f64)>,
    pub steps: Vec<AnalysisStep>,
    /// Whether its equations are solved by multigrid, where they can be. None leaves it to their size.
    pub uses_iterative_solver: Option<bool>,
    /// Named sets of nodes, whose motion and forces go in the history.
    pub history_sets: Vec<(String, Vec<usize>)>,
}

/// An element, and one of its points or all of them.
pub(crate) type Place = (usize, Option<usize>);

#[derive(Clone, Copy)]
pub(crate) enum InitialStress {
    /// In the axes of the material.
    Local(Sym),
    /// In global axes: `at_zero`, plus `gradient` times the coordinate along `axis`.
    Layered { axis: usize, at_zero: Sym, gradient: Sym },
}

impl Model {
    pub const MAX_HISTORY_SETS: usize = 40;

    /// Puts these nodes in the history, once, while there is room.
    pub fn add_history_set(&mut self, name: String, nodes: &[usize]) {
        if self.history_sets.len() < Self::MAX_HISTORY_SETS && !self.history_sets.iter().any(|(own, _)| *own == name) {
            self.history_sets.push((name, nodes.to_vec()));
        }
    }

    /// The number of displacements that a node may have.
    pub fn dimension(&self) -> usize {
        self.blocks.iter().map(|block| block.formulation.dimension()).max().unwrap_or(3)
    }

    pub fn has_procedure(&self, is_it: impl Fn(&Procedure) -> bool) -> bool {
        self.steps.iter().any(|stage| is_it(&stage.procedure))
    }

    pub fn has_dynamics(&self) -> bool {
        self.has_procedure(|procedure| procedure.dynamics().is_some())
    }

    /// Whether it does more than conduct heat.
    pub fn is_mechanical(&self) -> bool {
        self.has_procedure(|procedure| !procedure.is_thermal())
    }

    pub fn has_temperatures(&self) -> bool {
        !self.initial_temperatures.is_empty()
            || self.steps.iter().any(|stage| !stage.temperatures.is_empty() || stage.procedure.is_thermal())
    }

    /// Those whose rotations may be of any size. Some come twice.
    pub fn rotating_nodes(&self) -> impl Iterator<Item = usize> {
        let elements =
            self.blocks.iter().filter(|block| block.formulation.has_rotations()).flat_map(|block| &block.elements);
        let nodes = elements.flat_map(|element| &self.mesh.elements[*element].cell.nodes);
        nodes.chain(&self.nodes_with_rotations).copied().chain(self.rotary_inertias.iter().map(|own| own.node))
    }

    pub fn has_finite_rotations(&self) -> bool {
        self.rotating_nodes().next().is_some()
    }

    /// Those that are not twins.
    pub fn physical_blocks(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| block.section.hourglass_overlay_factor.is_none())
    }

    /// As [`Self::fields`], in the stages that conduct heat.
    pub fn thermal_fields(&self) -> Vec<u16> {
        let mut fields = vec![0_u16; self.mesh.positions.len()];
        let elements = self.physical_blocks().filter(|block| block.section.thermal.is_some());
        let nodes = elements.flat_map(|block| &block.elements).flat_map(|own| &self.mesh.elements[*own].cell.nodes);
        nodes.for_each(|node| fields[*node] = 1 << Dof::TEMPERATURE);
        fields
    }

    /// For each node, a bit for each of its mechanical fields that something acts on.
    pub fn fields(&self) -> Vec<u16> {
        let mut fields = vec![0_u16; self.mesh.positions.len()];
        for block in &self.blocks {
            let nodes = block.elements.iter().flat_map(|element| &self.mesh.elements[*element].cell.nodes);
            let own = block.formulation.fields().map(|field| 1 << field).sum::<u16>()
                | u16::from(block.formulation.has_thickness_dof) << Dof::THICKNESS;
            let parameters = if block.formulation.patches.is_some() { 3 << Dof::PARAMETER } else { 0 };
            nodes.for_each(|node| fields[*node] |= own | parameters);
        }
        // A node that no element has gets what the constraints name.
        let is_loose: Vec<bool> = fields.iter().map(|fields| *fields == 0).collect();
        let named = self.equations.iter().flat_map(|equation| &equation.terms).map(|term| term.dof);
        named
            .filter(|dof| is_loose[dof.node] && dof.field != Dof::TEMPERATURE)
            .for_each(|dof| fields[dof.node] |= 1 << dof.field);
        let displacements = (1 << self.dimension()) - 1;
        self.masses.iter().for_each(|mass| fields[mass.node] |= displacements);
        let joined =
            self.joints.iter().flat_map(Joint::nodes).chain(self.inertias.iter().flat_map(|own| own.nodes.clone()));
        joined.for_each(|node| fields[node] |= displacements);
        let rotations = if self.dimension() == 3 { 0b111_000 } else { 0b100_000 };
        self.rotating_nodes().for_each(|node| fields[node] |= displacements | rotations);
        for link in &self.discrete_elements {
            match link.ends {
                Ends::Axial(nodes) => nodes.iter().for_each(|node| fields[*node] |= displacements),
                Ends::Along(node, _) => fields[node] |= displacements,
                Ends::Dofs(first, second) => {
                    second.iter().chain([&first]).for_each(|dof| fields[dof.node] |= 1 << dof.field)
                }
            }
        }
        for body in &self.rigid_bodies {
            body.nodes.iter().chain([&body.reference]).for_each(|node| fields[*node] |= displacements);
            body.rotations.iter().flatten().for_each(|dof| fields[dof.node] |= 1 << dof.field);
        }
        fields
    }
}
