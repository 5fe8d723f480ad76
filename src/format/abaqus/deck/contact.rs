//! Contact pairs and general contact, and which of them act in each step.

use std::collections::{HashMap, HashSet};

use super::Reader;
use super::data::{Data, Line, Outcome, Word};
use super::interactions::{friction, pressure_overclosure};
use super::names::{EntityKind, Set, Surface};
use crate::fem::initial_gaps;
use crate::fem::model::{AnalysisStep, ContactPair, Interaction, Master, Procedure, SectionScale};
use crate::mesh::spline::Spline;
use crate::mesh::{Cell, Family};
use crate::tensor::Vec3;

/// The state of a contact pair of the model.
struct PairState<'a> {
    /// None for the default interaction.
    interaction: Option<Word<'a>>,
    is_active: bool,
}

#[derive(Default)]
pub(super) struct Contact<'a> {
    interactions: HashMap<String, Interaction>,
    /// The interaction that the next behaviour or friction belongs to.
    current: Option<String>,
    pairs: Vec<PairState<'a>>,
    /// The pairs of the last `*CONTACT`.
    general: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub(super) fn surface_interaction(&mut self, data: Data<'_>) -> Outcome {
        let name = data.required("NAME")?.name();
        self.contact.interactions.insert(name.clone(), Interaction::default());
        self.contact.current = Some(name);
        Ok(())
    }

    /// `*CHANGE FRICTION` and `*CHANGE SURFACE BEHAVIOR`, which name the interaction that the next card changes.
    pub(super) fn change_interaction(&mut self, data: Data<'_>) -> Outcome {
        let name = data.required("INTERACTION")?;
        self.find(name, "interaction", &self.contact.interactions)?;
        self.contact.current = Some(name.name());
        Ok(())
    }

    pub(super) fn surface_behavior(&mut self, data: Data<'_>) -> Outcome {
        self.interaction(data)?.pressure_overclosure = pressure_overclosure(data, self.is_calculix)?;
        Ok(())
    }

    pub(super) fn friction(&mut self, data: Data<'_>) -> Outcome {
        self.interaction(data)?.friction = friction(data, self.is_calculix)?;
        Ok(())
    }

    pub(super) fn contact_pairs(&mut self, data: Data<'a>) -> Outcome {
        data.first_line()?;
        for line in data.lines() {
            self.contact_pair(data, line)?;
        }
        Ok(())
    }

    pub(super) fn model_change(&mut self, data: Data<'_>) -> Outcome {
        data.required("TYPE")?;
        for line in data.lines() {
            let unknown = || line.word(0).undefined("such contact pair", "name its two surfaces");
            let place = self.known_pair(&pair_name(line)).ok_or_else(unknown)?;
            self.contact.pairs[place].is_active = !data.has("REMOVE");
        }
        Ok(())
    }

    pub(super) fn contact_property_assignment(&mut self, data: Data<'a>) -> Outcome {
        for line in data.lines() {
            if line.at_most(3)?.words().take(2).any(|word| !word.text.is_empty()) {
                return Err(line.word(0).error("only one interaction for all is read", "use contact pairs"));
            }
            for place in &self.contact.general {
                self.contact.pairs[*place].interaction = Some(line.word(2));
            }
        }
        Ok(())
    }

    /// `*CONTACT`. The pairs come from the `*CONTACT INCLUSIONS` that follows it.
    pub(super) fn general_contact(&mut self, data: Data<'_>) -> Outcome {
        if data.says("OP", "NEW") {
            for place in self.contact.general.drain(..) {
                self.contact.pairs[place].is_active = false;
            }
        }
        Ok(())
    }

    fn interaction(&mut self, data: Data<'_>) -> Outcome<&mut Interaction> {
        let Contact { interactions, current, .. } = &mut self.contact;
        let found = current.as_ref().and_then(|name| interactions.get_mut(name));
        found.ok_or_else(|| data.undefined("*SURFACE INTERACTION before this card", "add one"))
    }

    fn known_pair(&self, name: &str) -> Option<usize> {
        self.model.contacts.iter().position(|pair| pair.name == name)
    }

    /// Adds a pair and returns its index. A pair of the same name is replaced from this step on.
    fn add_pair(&mut self, pair: ContactPair, interaction: Option<Word<'a>>) -> usize {
        let place = self.known_pair(&pair.name).unwrap_or(self.model.contacts.len());
        let state = PairState { interaction, is_active: true };
        if place == self.model.contacts.len() {
            self.model.contacts.push(pair);
            self.contact.pairs.push(state);
        } else {
            self.contact.pairs[place] = state;
        }
        place
    }

    fn contact_pair(&mut self, data: Data<'a>, line: Line<'a>) -> Outcome<usize> {
        let names = [line.at_most(4)?.word(0), line.word(usize::from(!line.word(1).text.is_empty()))];
        let [mut slave, mut master] =
            [self.find(names[0], "surface", &self.surfaces)?, self.find(names[1], "surface", &self.surfaces)?];
        self.check_faces(&slave.sides, names[0])?;
        self.check_faces(&master.sides, names[1])?;
        // Abaqus/Explicit takes the two in any order.
        if slave.is_rigid() || (master.sides.is_empty() && master.faces.is_empty() && !master.is_rigid()) {
            (slave, master) = (master, slave);
        }
        if !master.faces.is_empty() {
            return Err(names[1].error(
                "a membrane or a shell cannot be the master of a contact",
                "make it the slave of a solid or a rigid surface",
            ));
        }
        let is_thin = !slave.faces.is_empty();
        let mut pair = self.pair_of(pair_name(line), slave, self.master(master, names[1], data)?, names[0])?;
        // The corners of a quadratic face would pull on the master.
        let is_quadratic =
            |(face, _): &(Cell, SectionScale)| face.shape.degree > 1 && face.shape.family != Family::Line;
        pair.is_averaged =
            !slave.sides.is_empty() && (data.says("TYPE", "SURFACETOSURFACE") || pair.faces.iter().any(is_quadratic));
        for word in [line.word(2), line.word(3)].into_iter().filter(|word| !word.text.is_empty()) {
            pair.axis = match self.find(word, "orientation", &self.orientations)? {
                crate::fem::model::Orientation::Fixed(axes) => axes.column(0).into(),
                _ => return Err(word.error("the axes of friction must be rectangular", "use such an orientation")),
            };
        }
        if is_thin {
            self.warn(
                names[0],
                "a membrane or a shell touches with the nodes of its middle surface",
                "allow for its thickness in the place of the master",
            );
        }
        self.adjust(&pair, data.optional("ADJUST"))?;
        Ok(self.add_pair(pair, data.optional("INTERACTION")))
    }

    pub(super) fn contact_inclusions(&mut self, data: Data<'a>) -> Outcome {
        if !data.has("ALLEXTERIOR") {
            data.first_line()?;
            for line in data.lines() {
                let place = self.contact_pair(data, line.at_most(2)?)?;
                self.contact.general.push(place);
            }
            return Ok(());
        }
        data.at_most(0)?;
        let solids = self.model.blocks.iter().flat_map(|block| &block.elements).copied();
        let skin = Surface { sides: self.model.mesh.boundary(solids), ..Surface::default() };
        let mut nodes = Set::default();
        for facet in self.facets(&skin) {
            nodes.extend(facet.nodes);
        }
        let skin = Surface { nodes, ..skin };
        let word = data.optional("ALLEXTERIOR").expect("it has that");
        if self.model.blocks.iter().any(|block| block.formulation.structure.is_some()) {
            return Err(word.error("general contact is for solids alone", "use contact pairs"));
        }
        if self.facets(&skin).iter().any(|face| face.shape.degree > 1 && face.shape.family != Family::Line) {
            return Err(word.error("general contact needs linear faces", "use contact pairs"));
        }
        if self.types.iter().any(|element_type| element_type.discrete == Some(super::element_types::RIGID)) {
            return Err(
                word.error("general contact does not know which way a rigid element faces", "use contact pairs")
            );
        }
        let mut masters = vec![("ALL".to_owned(), Master::Facets(self.facets(&skin)))];
        for (name, surface) in self.surfaces.iter().filter(|(_, surface)| surface.profile.is_some()) {
            masters.push((format!("ALL/{name}"), self.master(surface, word, data)?));
        }
        masters.sort_by(|a, b| a.0.cmp(&b.0));
        for (name, master) in masters {
            let pair = self.pair_of(name, &skin, master, word)?;
            self.adjust(&pair, None)?;
            let place = self.add_pair(pair, None);
            self.contact.general.push(place);
        }
        Ok(())
    }

    fn facets(&self, surface: &Surface) -> Vec<Cell> {
        let sides =
            surface.sides.iter().filter_map(|(element, side)| self.model.mesh.elements[*element].cell.side(*side));
        sides.chain(surface.rigid_facets.iter().cloned()).collect()
    }

    fn master(&self, surface: &Surface, word: Word<'_>, data: Data<'_>) -> Outcome<Master> {
        let facets = self.facets(surface);
        match &surface.profile {
            Some((profile, Some(body))) => Ok(Master::Profile(profile.clone(), *body)),
            Some(_) => Err(word.error("this analytical surface has no reference node", "name it in a *RIGID BODY")),
            None if facets.is_empty() => {
                Err(word.error("the master of a contact needs faces", "define it by elements"))
            }
            None if facets.iter().any(|facet| facet.shape.family.dimension() + 1 != self.model.dimension()) => {
                Err(word.error("this surface is not of the dimension of the model", "use the faces of its elements"))
            }
            None if !data.has("SPLINE") => Ok(Master::Facets(facets)),
            None => Spline::new(&facets).map(|_| Master::Spline(facets)).map_err(|node| {
                let cause = format!("no spline fits this surface near node {}", self.model.mesh.node_name(node));
                word.error(cause, "it needs a chain of 2-node sides, or a regular grid of 4-node faces")
            }),
        }
    }

    fn pair_of(&self, name: String, slave: &Surface, master: Master, word: Word<'_>) -> Outcome<ContactPair> {
        let mesh = &self.model.mesh;
        let nodes = slave.nodes.members.clone();
        let mut sides = slave.sides.clone();
        if sides.is_empty() && self.is_calculix {
            let members: HashSet<&usize> = nodes.iter().collect();
            sides = mesh.boundary((0..mesh.elements.len()).filter(|element| self.blocks[*element].is_some()));
            let cell = |(element, side): &(usize, usize)| mesh.elements[*element].cell.side(*side);
            sides.retain(|side| cell(side).is_some_and(|face| face.nodes.iter().all(|node| members.contains(node))));
        }
        let face = |(element, side): &(usize, usize)| {
            Some((mesh.elements[*element].cell.side(*side)?, self.model.blocks[self.blocks[*element]?].section_scale()))
        };
        let all = nodes.iter().chain(master.facets().iter().flat_map(|facet| &facet.nodes));
        let loose = all.copied().find(|node| self.fields[*node] & 7 == 0);
        match (sides.iter().map(face).collect::<Option<Vec<_>>>(), loose) {
            (Some(faces), None) if !nodes.is_empty() && !slave.is_rigid() => {
                Ok(ContactPair { name, nodes, faces, master, is_averaged: false, axis: Vec3::x() })
            }
            (_, Some(node)) => Err(word.error(
                format!("node {} of this pair has no displacements", mesh.node_name(node)),
                "give its element a section, or a *RIGID BODY",
            )),
            _ => Err(word.error("a slave needs nodes or faces of elements with a section", "choose another surface")),
        }
    }

    /// Moves slave nodes onto the master, with no strain. Abaqus/Explicit does so with any that start within it.
    fn adjust(&mut self, pair: &ContactPair, word: Option<Word<'_>>) -> Outcome {
        let (depth, chosen): (f64, HashSet<usize>) = match word.map(|word| (word, word.number())) {
            Some((_, Ok(depth))) => (depth, HashSet::new()),
            Some((word, Err(_))) => (f64::NEG_INFINITY, self.targets(EntityKind::Nodes, word)?.into_iter().collect()),
            None if self.needs.explicit && self.model.steps.is_empty() && !self.is_calculix => (0.0, HashSet::new()),
            None => return Ok(()),
        };
        let mesh = &mut self.model.mesh;
        // A deep overclosure is a mistake, which is then warned of.
        let deepest = pair.faces.iter().map(|(face, _)| face.diameter(&mesh.positions)).fold(f64::INFINITY, f64::min);
        let deepest = if word.is_some() { f64::INFINITY } else { 0.2 * deepest.min(0.01 * mesh.size()) };
        let share = if pair.is_self_contact() { 0.5 } else { 1.0 };
        for (node, gap, normal) in initial_gaps(pair, mesh) {
            if (gap < depth && gap > -deepest) || chosen.contains(&node) {
                mesh.positions[node] -= normal * (share * gap);
            }
        }
        Ok(())
    }

    /// Gives a step the interactions of the active pairs. `procedure` is the card of its procedure.
    pub(super) fn close_contact(&mut self, analysis_step: &mut AnalysisStep, procedure: Data<'_>) -> Outcome {
        let Contact { pairs, interactions, .. } = &self.contact;
        if !analysis_step.procedure.is_thermal() {
            for pair in pairs {
                let interaction =
                    pair.interaction.map(|name| self.find(name, "interaction", interactions)).transpose()?;
                analysis_step.interactions.push(pair.is_active.then(|| interaction.cloned().unwrap_or_default()));
            }
        }
        let period = analysis_step.span.length();
        let increments = &mut analysis_step.increments;
        let Procedure::Dynamic(dynamics) = &mut analysis_step.procedure else { return Ok(()) };
        if dynamics.scheme.is_explicit() || analysis_step.interactions.iter().all(Option::is_none) {
            return Ok(());
        }
        // An impact is a jump, of which an estimate of the error can make nothing.
        if std::mem::take(&mut dynamics.controls_error) || increments.maximum >= period {
            increments.maximum = increments.maximum.min(0.01 * period).max(increments.minimum);
            increments.max_count = increments.max_count.saturating_add(100);
        }
        if let Some(weight) = analysis_step.allow_impacts() {
            let cause =
                format!("this scheme would gain energy in a hard impact, so THETA={weight}, XI={weight} is used");
            self.warnings.push(procedure.error(cause, "write that on the card"));
        }
        Ok(())
    }
}

fn pair_name(line: Line<'_>) -> String {
    format!("{}/{}", line.word(0).name(), line.word(usize::from(!line.word(1).text.is_empty())).name())
}
