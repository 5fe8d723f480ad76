//! What may be wrong with a model, whatever deck it came from.

use std::collections::HashSet;

use crate::fem::contact::initial_gaps;
use crate::fem::model::{Block, ContactPair, Diagnostic, Idealisation, Model, Procedure, RotaryInertia};
use crate::law::{Category, Space};
use crate::mesh::Family;
use crate::tensor::Sym;

/// The ratio of the bulk to the shear modulus at a Poisson's ratio of 0.49.
const NEARLY_INCOMPRESSIBLE: f64 = 50.0;

fn about_material(block: &Block, cause: &str, cure: &'static str) -> Diagnostic {
    (format!("the material `{}` {cause}", block.section.name), cure)
}

impl Model {
    /// The faults that forbid an analysis.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        if self.is_mechanical() {
            errors.extend(self.blocks.iter().filter_map(|block| self.unsuitable_law(block)));
        }
        errors.extend(self.physical_blocks().filter_map(|block| self.missing_property(block)));
        let mut add = |cause: &str, cure: &'static str| errors.push((cause.into(), cure));

        let space = |block: &Block| (block.formulation.dimension(), block.formulation.idealisation == Idealisation::Axisymmetric);
        if self.blocks.iter().any(|block| space(block) != space(&self.blocks[0])) {
            add("the model mixes plane, axisymmetric or 3D elements", "use one of the three");
        }
        let has_masses = !self.masses.is_empty() || !self.inertias.is_empty() || !self.rotary_inertias.is_empty();
        if self.blocks.is_empty() && self.discrete_elements.is_empty() && !has_masses {
            add("the model has no element with a material", "define some");
        }
        if self.steps.is_empty() {
            add("the deck has no step", "add one");
        }
        let lacks_contact = |procedure: &Procedure| matches!(procedure, Procedure::ArcLength(_) | Procedure::Relaxation(_) | Procedure::Modes(_));
        if self.steps.iter().any(|step| step.interactions.iter().any(Option::is_some) && lacks_contact(&step.procedure)) {
            add(
                "contact cannot act in an arc-length step, a relaxation or an eigenproblem",
                "use a static or a dynamic step, or a tie in place of the pair",
            );
        }
        if !self.joints.is_empty() && self.has_procedure(|procedure| lacks_contact(procedure) || procedure.is_explicit()) {
            add("joints act only in static and implicit dynamic steps", "use one of those");
        }
        if self.has_procedure(Procedure::is_explicit) && !self.rotary_inertias.iter().all(RotaryInertia::is_isotropic) {
            add("an explicit step needs each rotary inertia to be alike about all axes", "use an implicit one");
        }
        errors.dedup();
        errors
    }

    /// What a block lacks for the procedures of this model.
    fn missing_property(&self, block: &Block) -> Option<Diagnostic> {
        let Block { formulation, section, .. } = block;
        let stores_heat = self.has_procedure(|procedure| procedure.heat_capacity().is_some());
        let has_inertia = self.has_procedure(|procedure| procedure.mass().is_some());
        let has_eigenproblem = self.has_procedure(|procedure| matches!(procedure, Procedure::Modes(_)));
        let is_explicit = self.has_procedure(|procedure| procedure.is_explicit() || matches!(procedure, Procedure::Relaxation(_)));
        let (cause, cure) = if section.density.is_some_and(|density| density < 0.0) {
            ("has a negative density", "correct it")
        } else if section.density.is_none() && (stores_heat || has_inertia) {
            ("has no density, or one that varies", "give it one value; 0 leaves its mass out")
        } else if section.thermal.is_none() && self.has_procedure(Procedure::is_thermal) {
            ("has no conductivity", "give it one")
        } else if stores_heat && section.thermal.as_ref().is_some_and(|thermal| thermal.enthalpy_change.is_none()) {
            ("has no specific heat", "give it one")
        } else if is_explicit && formulation.is_confined() && formulation.pressure.is_some() && section.material.lacks_bulk() {
            ("is incompressible, so that no explicit step is stable", "give it a bulk modulus")
        } else if formulation.patches.is_some() && (has_inertia || has_eigenproblem || is_explicit) {
            ("is meshless, which only a static step can be", "use ordinary elements")
        } else if formulation.beam().is_some() && section.damping.beta > 0.0 {
            ("has stiffness-proportional damping (*DAMPING, BETA), which beam elements do not support", "use ALPHA")
        } else if formulation.has_thickness_dof && self.has_procedure(Procedure::is_explicit) {
            ("is in elements whose thickness has no inertia", "use an implicit scheme")
        } else {
            return None;
        };
        Some(about_material(block, cause, cure))
    }

    /// Why the elements of a block cannot use its law.
    fn unsuitable_law(&self, block: &Block) -> Option<Diagnostic> {
        let formulation = &block.formulation;
        let material = &block.section.material;
        let capabilities = material.definition.capabilities;
        let error = |cause: &str, cure: &'static str| Some(about_material(block, cause, cure));
        if capabilities.category != Category::Mechanical || capabilities.needs_compressibility {
            return error("gives no stress by itself", "give these elements a complete mechanical law");
        }
        if capabilities.needs_crystallinity && self.crystallinities.is_empty() {
            return error("needs a crystallinity", "give it as field variable 1, or compute it with a thermo-physical law");
        }
        if !formulation.accepts(capabilities.space) {
            return error(&format!("is a {} law, and its elements are of another kind", capabilities.space.noun()), "use a 3D law");
        }
        if formulation.is_confined() && formulation.pressure.is_none() && !block.is_hourglass_overlay() && material.lacks_bulk() {
            return error("has no bulk modulus, and its elements cannot hold their volume", "give it one, or use hybrid elements or --mixed");
        }
        if material.lacks_bulk() && !material.is_incompressible() {
            return error("expands, and has no bulk modulus for that to act on", "give it one");
        }
        if capabilities.space == Space::PlaneStrain && formulation.pressure.is_some() {
            return error("is a 2D law, which cannot have a pressure field", "use the 3D law");
        }
        None
    }

    /// The doubts that do not forbid an analysis.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if self.is_mechanical() {
            warnings.extend(self.physical_blocks().filter_map(|block| self.volumetric_locking(block)));
        }
        let mut procedures = self.steps.iter().map(|step| &step.procedure);
        let first_that_moves = procedures.find(|procedure| !matches!(procedure, Procedure::Heat(_) | Procedure::Modes(_)));
        if !self.initial_velocities.is_empty() && first_that_moves.is_some_and(|procedure| procedure.dynamics().is_none()) {
            warnings.push(("the initial velocities are lost, since the first step is static".into(), "start with dynamics"));
        }
        if self.initial_temperatures.is_empty()
            && let Some(block) = self.blocks.iter().find(|block| block.section.material.definition.capabilities.needs_temperature)
        {
            warnings.push(about_material(block, "depends on temperature, and the initial one is taken as 0", "give it in the deck"));
        }
        warnings.extend(self.contacts.iter().filter_map(|pair| self.initial_overclosure(pair)));
        warnings.extend(self.beam_on_drilling_rotation());
        warnings.sort();
        warnings.dedup();
        warnings
    }

    /// A beam that meets a shell at one node has only the drilling stiffness to hold its twist.
    fn beam_on_drilling_rotation(&self) -> Option<Diagnostic> {
        let mut shell_nodes = HashSet::new();
        let mut beams = Vec::new();
        for block in &self.blocks {
            if block.formulation.beam().is_some() {
                beams.extend(block.elements.iter().map(|element| &self.mesh.elements[*element].cell.nodes));
            } else if block.formulation.has_rotations() {
                shell_nodes.extend(self.nodes_of(block));
            }
        }
        let stiffeners = beams.iter().copied().filter(|ends| ends.iter().all(|end| shell_nodes.contains(end)));
        let stiffened_nodes: HashSet<&usize> = stiffeners.flatten().collect();
        let node = beams.iter().copied().flatten().find(|end| shell_nodes.contains(end) && !stiffened_nodes.contains(end))?;
        let cause = format!("a beam meets a shell at node {} alone, where it is nearly hinged about the normal", self.mesh.node_name(*node));
        Some((cause, "run the beam on along the shell, or join it to several nodes by a rigid body"))
    }

    fn initial_overclosure(&self, pair: &ContactPair) -> Option<Diagnostic> {
        let (node, gap, _) = initial_gaps(pair, &self.mesh).into_iter().min_by(|(_, a, _), (_, b, _)| a.total_cmp(b))?;
        let cause = format!("in `{}`, node {} starts {:.3e} within the master", pair.name, self.mesh.node_name(node), -gap);
        let cure = "it is pushed out at once; if that is not meant, move it, or check which way the master faces";
        (gap < -1e-6 * self.mesh.size()).then_some((cause, cure))
    }

    fn volumetric_locking(&self, Block { formulation, section, elements }: &Block) -> Option<Diagnostic> {
        let material = &section.material;
        let tangent = material.initial_tangent(Some(self.initial_temperatures.first().copied().unwrap_or_default()))?;
        let constrains_volume = material.definition.capabilities.plastic_flow
            || material.lacks_bulk()
            || tangent.apply(Sym::IDENTITY).mean() > 3.0 * NEARLY_INCOMPRESSIBLE * tangent[(3, 3)];
        if !constrains_volume || !formulation.is_confined() || elements.len() <= 1 {
            return None;
        }
        let shape = formulation.shape;
        let corners = shape.family.corners().len();
        let is_reduced = formulation.rule.0.len() <= if shape.degree == 1 { corners / 2 } else { corners };
        let (fault, cure) = if shape.degree == 1 && matches!(shape.family, Family::Triangle | Family::Tetrahedron | Family::Wedge) {
            ("linear triangles, tetrahedra or wedges", "use quadratic elements, or quadrangles and hexahedra")
        } else if formulation.pressure.is_none() && !formulation.has_incompatible_modes && !is_reduced {
            ("fully integrated", "add --mixed, or use hybrid or reduced elements")
        } else {
            return None;
        };
        let cause = format!(
            "volumetric locking is likely: the material `{}` is nearly incompressible or flows plastically, and its elements are {fault}",
            section.name
        );
        Some((cause, cure))
    }
}
