//! The model that a deck describes, whatever its format.

mod amplitude;
mod block;
mod connectivity;
mod contact;
mod digest;
mod digest_v1;
mod discrete;
mod joint;
mod loading;
mod meshless;
mod procedure;
mod step;
mod structure;

pub(crate) use amplitude::{Amplitude, TimeSpan};
pub(crate) use block::{Block, Formulation, Idealisation, Interpolation, Orientation, Rayleigh, Section, Thermal};
pub(crate) use contact::{ContactPair, ElasticSlip, Friction, Interaction, Master, PressureOverclosure};
pub(crate) use discrete::{Connection, DiscreteElement, ForceLaw, PointMass};
pub(crate) use joint::{Inertia, Joint, JointVector, Relation, RotaryInertia};
pub(crate) use loading::{
    Dof, HeatExchange, LinearConstraint, Load, LoadType, RigidBody, SectionScale, Term, Traction, ValueType,
};
pub(crate) use meshless::MeshlessPatch;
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
    /// Further nodes that have finite rotations, besides those of beams, shells and rotary inertias.
    pub nodes_with_rotations: Vec<usize>,
    /// The linear constraints that hold in every step, within their active intervals.
    pub equations: Vec<LinearConstraint>,
    pub rigid_bodies: Vec<RigidBody>,
    pub contacts: Vec<ContactPair>,
    /// The temperature of each node. If the list is empty, all are zero.
    pub initial_temperatures: Vec<f64>,
    /// The crystallinity of each node, which does not change. The list may be empty.
    pub crystallinities: Vec<f64>,
    /// Where two entries name one point, the later one holds.
    pub initial_stresses: Vec<(PointSelection, InitialStress)>,
    /// Strains that give no stress. They need small strain, or a law in the Green-Lagrange strain.
    pub initial_strains: Vec<(PointSelection, Sym)>,
    /// Where two entries name one degree of freedom, the later one holds. A static step brings the model to rest.
    pub initial_velocities: Vec<(Dof, f64)>,
    pub steps: Vec<AnalysisStep>,
    /// Whether the equations are solved with multigrid, where they can be. None decides by their size.
    pub uses_iterative_solver: Option<bool>,
    /// The named node sets whose motion and forces go in the history output.
    pub history_sets: Vec<(String, Vec<usize>)>,
}

/// An element, and one of its integration points or, with None, all of them.
pub(crate) type PointSelection = (usize, Option<usize>);

/// An error or a warning about a model: its cause and its cure.
pub(crate) type Diagnostic = (String, &'static str);

#[derive(Clone, Copy)]
pub(crate) enum InitialStress {
    /// A stress in the material's axes.
    Local(Sym),
    /// A geostatic stress in global axes: `at_zero`, plus `gradient` times the coordinate along `axis`.
    Layered { axis: usize, at_zero: Sym, gradient: Sym },
}

impl Model {
    pub const MAX_HISTORY_SETS: usize = 40;

    /// Adds a node set to the history output, unless it is there already or the history is full.
    pub fn add_history_set(&mut self, name: String, nodes: &[usize]) {
        let is_known = self.history_sets.iter().any(|(known, _)| *known == name);
        if self.history_sets.len() < Self::MAX_HISTORY_SETS && !is_known {
            self.history_sets.push((name, nodes.to_vec()));
        }
    }

    /// Gives a pressure field to each element that could lock without one.
    pub fn make_mixed(&mut self) {
        for block in &mut self.blocks {
            let may_lock = block.formulation.is_confined() && !block.is_hourglass_overlay();
            if may_lock && block.formulation.pressure.is_none() {
                block.formulation.pressure = Some(block.formulation.usual_pressure());
            }
        }
    }

    /// Has each static step solved by dynamic relaxation.
    pub fn relax(&mut self) {
        for step in &mut self.steps {
            if matches!(step.procedure, Procedure::Static) {
                step.procedure = Procedure::Relaxation(Relaxation::default());
                step.increments.easy_iterations = usize::MAX;
                step.increments.hard_iterations = usize::MAX;
                step.convergence.max_iterations = None;
            }
        }
    }

    /// The number of displacement components that a node may have.
    pub fn dimension(&self) -> usize {
        self.blocks.iter().map(|block| block.formulation.dimension()).max().unwrap_or(3)
    }

    pub fn has_procedure(&self, predicate: impl Fn(&Procedure) -> bool) -> bool {
        self.steps.iter().any(|step| predicate(&step.procedure))
    }

    pub fn has_dynamics(&self) -> bool {
        self.has_procedure(|procedure| procedure.dynamics().is_some())
    }

    /// Whether some step does more than conduct heat.
    pub fn is_mechanical(&self) -> bool {
        self.has_procedure(|procedure| !procedure.is_thermal())
    }

    pub fn has_temperatures(&self) -> bool {
        !self.initial_temperatures.is_empty()
            || self.steps.iter().any(|step| !step.temperatures.is_empty() || step.procedure.is_thermal())
    }

    pub fn has_finite_rotations(&self) -> bool {
        self.rotating_nodes().next().is_some()
    }

    /// The blocks that are not hourglass overlays.
    pub fn physical_blocks(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| !block.is_hourglass_overlay())
    }
}
