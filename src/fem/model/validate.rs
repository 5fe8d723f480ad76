//! What may be wrong with a model, whatever deck it came from.

use super::{Block, ContactPair, Heat, Idealisation, Model, Procedure, Relaxation, RotaryInertia};
use crate::law::{Category, Space};
use crate::mesh::Family;
use crate::tensor::Sym;

/// Of the bulk modulus to the shear modulus: a Poisson's ratio of 0.49.
const NEARLY_INCOMPRESSIBLE: f64 = 50.0;

/// A cause and its cure.
pub(crate) type Diagnostic = (String, &'static str);

impl Model {
    /// Gives a pressure field to each element that could lock without one.
    pub fn make_mixed(&mut self) {
        for Block { formulation: kind, .. } in self
            .blocks
            .iter_mut()
            .filter(|block| block.formulation.is_confined() && block.section.hourglass_overlay_factor.is_none())
        {
            kind.pressure = kind.pressure.or(Some(kind.usual_pressure()));
        }
    }

    /// Has each static stage solved by dynamic relaxation.
    pub fn relax(&mut self) {
        for stage in self.steps.iter_mut().filter(|stage| matches!(stage.procedure, Procedure::Static)) {
            stage.procedure = Procedure::Relaxation(Relaxation::default());
            (stage.increments.easy_iterations, stage.increments.hard_iterations, stage.convergence.max_iterations) =
                (usize::MAX, usize::MAX, None);
        }
    }

    /// Those that forbid a run.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let mechanical = self.blocks.iter().filter(|_| self.is_mechanical()).filter_map(|block| self.fault(block));
        let mut faults: Vec<Diagnostic> =
            mechanical.chain(self.physical_blocks().filter_map(|own| self.lack(own))).collect();
        let space = |block: &Block| {
            (block.formulation.dimension(), block.formulation.idealisation == Idealisation::Axisymmetric)
        };
        if self.blocks.iter().any(|block| space(block) != space(&self.blocks[0])) {
            faults.push(("the model mixes plane, axisymmetric or 3D elements".into(), "use one of the three"));
        }
        if self.blocks.is_empty()
            && self.discrete_elements.is_empty()
            && self.masses.is_empty()
            && self.inertias.is_empty()
            && self.rotary_inertias.is_empty()
        {
            faults.push(("the model has no element with a material".into(), "define some"));
        }
        faults.extend(self.steps.is_empty().then(|| ("the deck has no step".into(), "add one")));
        let lacks_contact =
            |own: &Procedure| matches!(own, Procedure::ArcLength(_) | Procedure::Relaxation(_) | Procedure::Modes(_));
        if self.steps.iter().any(|own| own.interactions.iter().any(Option::is_some) && lacks_contact(&own.procedure)) {
            let cause = "contact cannot act in an arc-length step, a relaxation or an eigenproblem";
            faults.push((cause.into(), "use a static or a dynamic step, or a tie in place of the pair"));
        }
        if !self.joints.is_empty() && self.has_procedure(|own| lacks_contact(own) || own.is_explicit()) {
            faults.push(("joints act only in static and implicit dynamic steps".into(), "use one of those"));
        }
        if self.has_procedure(Procedure::is_explicit) && !self.rotary_inertias.iter().all(RotaryInertia::is_isotropic) {
            faults.push((
                "an explicit step needs each rotary inertia to be alike about all axes".into(),
                "use an implicit one",
            ));
        }
        faults.dedup();
        faults
    }

    /// What a block lacks for the analyses of this model.
    fn lack(&self, Block { formulation: kind, section, .. }: &Block) -> Option<Diagnostic> {
        let is_transient =
            self.has_procedure(|procedure| matches!(procedure, Procedure::Heat(Heat { capacity: Some(_), .. })));
        let is_marched = self.has_procedure(|own| own.is_explicit() || matches!(own, Procedure::Relaxation(_)));
        let (cause, cure) = match &section.thermal {
            _ if section.density.is_some_and(|density| density < 0.0) => ("has a negative density", "correct it"),
            _ if section.density.is_none() && (is_transient || self.has_procedure(|own| own.mass().is_some())) => {
                ("has no density, or one that varies", "give it one value; 0 leaves its mass out")
            }
            None if self.has_procedure(Procedure::is_thermal) => ("has no conductivity", "give it one"),
            Some(thermal) if thermal.enthalpy_change.is_none() && is_transient => {
                ("has no specific heat", "give it one")
            }
            _ if is_marched && kind.is_confined() && kind.pressure.is_some() && section.material.lacks_bulk() => {
                ("is incompressible, so that no explicit step is stable", "give it a bulk modulus")
            }
            _ if kind.patches.is_some()
                && self
                    .has_procedure(|own| own.mass().is_some() || matches!(own, Procedure::Modes(_)) || is_marched) =>
            {
                ("is meshless, which only a static step can be", "use ordinary elements")
            }
            _ if kind.beam().is_some() && section.damping[1] > 0.0 => {
                ("is in beams, which have no damping by stiffness", "use ALPHA")
            }
            _ if kind.has_thickness_dof && self.has_procedure(Procedure::is_explicit) => {
                ("is in elements whose thickness has no inertia", "use an implicit scheme")
            }
            _ => return None,
        };
        Some((format!("the material `{}` {cause}", section.name), cure))
    }

    fn fault(&self, Block { formulation: kind, section, .. }: &Block) -> Option<Diagnostic> {
        let capabilities = section.material.definition.capabilities;
        let (cause, cure) = match () {
            () if capabilities.category != Category::Mechanical || capabilities.needs_compressibility => {
                ("gives no stress by itself".into(), "give these elements a complete mechanical law")
            }
            () if capabilities.needs_crystallinity && self.crystallinities.is_empty() => (
                "needs a crystallinity".into(),
                "give it as field variable 1, or compute it with a thermo-physical law",
            ),
            () if !kind.accepts(capabilities.space) => (
                format!("is a {} law, and its elements are of another kind", capabilities.space.noun()),
                "use a 3D law",
            ),
            () if kind.is_confined()
                && kind.pressure.is_none()
                && section.hourglass_overlay_factor.is_none()
                && section.material.lacks_bulk() =>
            {
                (
                    "has no bulk modulus, and its elements cannot hold their volume".into(),
                    "give it one, or use hybrid elements or --mixed",
                )
            }
            () if section.material.lacks_bulk() && !section.material.is_incompressible() => {
                ("expands, and has no bulk modulus for that to act on".into(), "give it one")
            }
            () if capabilities.space == Space::PlaneStrain && kind.pressure.is_some() => {
                ("is a 2D law, which cannot have a pressure field".into(), "use the 3D law")
            }
            () => return None,
        };
        Some((format!("the material `{}` {cause}", section.name), cure))
    }

    /// Those that do not.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut doubts: Vec<Diagnostic> =
            self.blocks.iter().filter(|_| self.is_mechanical()).filter_map(|block| self.locking(block)).collect();
        let moves = |procedure: &&Procedure| !matches!(procedure, Procedure::Heat(_) | Procedure::Modes(_));
        let first = self.steps.iter().map(|stage| &stage.procedure).find(moves);
        if !self.initial_velocities.is_empty() && first.is_some_and(|first| first.dynamics().is_none()) {
            doubts.push((
                "the initial velocities are lost, since the first step is static".into(),
                "start with dynamics",
            ));
        }
        if let Some(block) = self.blocks.iter().find(|block| {
            self.initial_temperatures.is_empty() && block.section.material.definition.capabilities.needs_temperature
        }) {
            doubts.push((
                format!(
                    "the material `{}` depends on temperature, and the initial one is taken as 0",
                    block.section.name
                ),
                "give it in the deck",
            ));
        }
        doubts.extend(self.contacts.iter().filter_map(|pair| self.overclosure(pair)));
        doubts.extend(self.drilling());
        doubts.sort();
        doubts.dedup();
        doubts
    }

    /// A beam that meets a shell at one node.
    fn drilling(&self) -> Option<Diagnostic> {
        let cells = |is_beam: bool| {
            let blocks = self
                .blocks
                .iter()
                .filter(move |own| own.formulation.has_rotations() && own.formulation.beam().is_some() == is_beam);
            blocks.flat_map(|own| &own.elements).map(|own| &self.mesh.elements[*own].cell.nodes)
        };
        let on_shells: std::collections::HashSet<usize> = cells(false).flatten().copied().collect();
        let stiffened: std::collections::HashSet<&usize> =
            cells(true).filter(|ends| ends.iter().all(|end| on_shells.contains(end))).flatten().collect();
        let node = cells(true).flatten().find(|end| on_shells.contains(end) && !stiffened.contains(end))?;
        let cause = format!(
            "a beam meets a shell at node {} alone, where it is nearly hinged about the normal",
            self.mesh.node_name(*node)
        );
        Some((cause, "run the beam on along the shell, or join it to several nodes by a rigid body"))
    }

    fn overclosure(&self, pair: &ContactPair) -> Option<Diagnostic> {
        let (node, gap, _) =
            crate::fem::initial_gaps(pair, &self.mesh).into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let cause =
            format!("in `{}`, node {} starts {:.3e} within the master", pair.name, self.mesh.node_name(node), -gap);
        let cure = "it is pushed out at once; if that is not meant, move it, or check which way the master faces";
        (gap < -1e-6 * self.mesh.size()).then_some((cause, cure))
    }

    fn locking(&self, Block { formulation: kind, section, elements }: &Block) -> Option<Diagnostic> {
        let tangent =
            section.material.initial_tangent(Some(self.initial_temperatures.first().copied().unwrap_or_default()))?;
        let flows = ["j2", "prandtl-reuss", "norton", "ism-soil", "cam-clay"]
            .iter()
            .any(|law| section.material.definition.holds(law));
        let keeps_volume = flows
            || section.material.lacks_bulk()
            || tangent.apply(Sym::IDENTITY).mean() > 3.0 * NEARLY_INCOMPRESSIBLE * tangent[(3, 3)];
        let is_simplex = matches!(kind.shape.family, Family::Triangle | Family::Tetrahedron | Family::Wedge);
        let cure = match (kind.shape.degree, is_simplex) {
            (1, true) => "use quadratic elements, or quadrangles and hexahedra",
            _ if kind.pressure.is_some()
                || kind.has_incompatible_modes
                || kind.rule.0.len()
                    <= kind.shape.family.corners().len() / (1 + usize::from(kind.shape.degree == 1)) =>
            {
                return None;
            }
            _ => "add --mixed, or use hybrid or reduced elements",
        };
        let cause =
            format!("the elements of `{}` may be too stiff, since that material keeps its volume", section.name);
        (keeps_volume && kind.is_confined() && section.hourglass_overlay_factor.is_none() && elements.len() > 1)
            .then_some((cause, cure))
    }
}
