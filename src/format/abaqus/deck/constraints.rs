//! Equations, ties and rigid bodies.

use std::collections::{BTreeMap, HashSet};

use super::Reader;
use super::data::{Data, Outcome, Word};
use super::joints::Follower;
use super::names::EntityKind;
use super::steps::StepState;
use crate::fem::model::{Dof, LinearConstraint, RigidBody};
use crate::fem::tie::tie;
use crate::mesh::Label;
use crate::tensor::Vec3;

pub(super) fn field(word: Word<'_>) -> Outcome<usize> {
    match word.whole()? {
        dof @ 1..=6 => Ok(dof as usize - 1),
        7 => Ok(Dof::WARPING),
        11 => Ok(Dof::TEMPERATURE),
        dof => Err(word.error(
            format!("degree of freedom {dof} is not supported"),
            "use 1 to 3 for displacements, 4 to 6 for rotations, 7 for warping, and 11 for a temperature",
        )),
    }
}

/// The two degrees of freedom, and the displacements and rotations between them.
pub(super) fn fields_between(first: usize, last: usize) -> impl Iterator<Item = usize> + Clone {
    (first..=last).filter(move |field| *field < 6 || [first, last].contains(field))
}

impl<'a> Reader<'a> {
    /// A degree of freedom in the node's own axes, as a sum of global ones with the largest first.
    pub(super) fn in_global_axes(&self, dof: Dof) -> Vec<(Dof, f64)> {
        let axes = match self.node_axes.get(&dof.node) {
            Some(axes) if dof.field < 6 => axes,
            _ => return vec![(dof, 1.0)],
        };
        let term = |axis: usize| (Dof { field: dof.field / 3 * 3 + axis, ..dof }, axes[(axis, dof.field % 3)]);
        let mut terms: Vec<_> = (0..3).map(term).filter(|(_, share)| share.abs() > 1e-14).collect();
        terms.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        terms
    }

    pub(super) fn equations(&mut self, data: Data<'a>) -> Outcome {
        let mut lines = data.lines();
        while let Some(line) = lines.next() {
            let count = line.at_most(1)?.word(0).whole()? as usize;
            let mut words = Vec::new();
            while words.len() < 3 * count {
                words.extend(
                    lines
                        .next()
                        .ok_or_else(|| line.word(0).error("this equation lacks some of its terms", "add them"))?
                        .words(),
                );
            }
            if words.len() != 3 * count || count == 0 {
                return Err(line.word(0).error(
                    "this is not the number of the terms that follow",
                    "give each term a node, a degree of freedom and a coefficient",
                ));
            }
            let terms = words
                .chunks(3)
                .map(|term| Ok((self.in_order(term[0])?, field(term[1])?, term[2].number()?)))
                .collect::<Outcome<Vec<_>>>()?;
            if let Some(odd) = terms.iter().position(|(nodes, ..)| ![1, terms[0].0.len()].contains(&nodes.len())) {
                return Err(
                    words[3 * odd].error("this set is not as long as the first", "give it as many nodes, or one")
                );
            }
            if terms.iter().any(|term| (term.1 == Dof::TEMPERATURE) != (terms[0].1 == Dof::TEMPERATURE)) {
                return Err(line.word(0).error("this equation mixes temperatures with motions", "split it"));
            }
            for place in 0..terms[0].0.len() {
                self.removable.push((self.model.equations.len(), Dof { node: terms[0].0[place], field: terms[0].1 }));
                let global = |(nodes, field, factor): &(Vec<usize>, usize, f64)| {
                    self.in_global_axes(Dof { node: nodes[place % nodes.len()], field: *field })
                        .into_iter()
                        .map(|(dof, share)| (dof, share * factor))
                        .collect::<Vec<_>>()
                };
                self.model.equations.push(LinearConstraint::new(terms.iter().flat_map(global), 0.0.into()));
                self.equation_places.push(line.word(0));
            }
        }
        Ok(())
    }

    /// Removes equations from this step on. A line names the first degree of freedom of an equation.
    pub(super) fn remove_equations(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let mut named = HashSet::new();
        for line in data.lines() {
            let first = field(line.at_most(3)?.word(1))?;
            let fields = fields_between(first, if line.len() > 2 { field(line.word(2))? } else { first });
            let nodes = self.targets(EntityKind::Nodes, line.word(0))?;
            named.extend(nodes.into_iter().flat_map(|node| fields.clone().map(move |field| Dof { node, field })));
        }
        for (place, _) in self.removable.iter().filter(|(_, first)| data.has("REMOVEALL") || named.contains(first)) {
            let end = &mut self.model.equations[*place].active_interval.end;
            *end = end.min(step.current.span.start);
        }
        Ok(())
    }

    /// The degrees of freedom that a tie joins.
    fn tied_fields(&self) -> Vec<usize> {
        (0..self.model.dimension()).chain(self.needs.heat.then_some(Dof::TEMPERATURE)).collect()
    }

    /// Refuses a term on a degree of freedom that its node lacks, which would be taken for zero.
    pub(super) fn check_equations(&self) -> Outcome {
        let lacks = |equation: &LinearConstraint| {
            equation
                .terms
                .iter()
                .map(|term| term.dof)
                .find(|dof| !self.has(*dof) && (dof.field > 2 || !self.is_calculix))
        };
        for (equation, place) in self.model.equations.iter().zip(&self.equation_places) {
            if let Some(dof) = lacks(equation) {
                return Err(self.missing_dof(*place, dof));
            }
        }
        Ok(())
    }

    pub(super) fn multi_point(&mut self, data: Data<'a>) -> Outcome {
        for line in data.lines() {
            let mpc_type = line.word(0).name();
            if !["TIE", "PIN", "BEAM", "LINK", "SLIDER"].contains(&&mpc_type[..]) || self.is_calculix {
                return Err(line.word(0).error(
                    format!("the constraint `{mpc_type}` is not supported"),
                    "use *EQUATION, *TIE or *RIGID BODY",
                ));
            }
            if mpc_type == "SLIDER" {
                let [from, to] = [self.one_node(line.at_most(4)?.word(2))?, self.one_node(line.word(3))?];
                for node in self.in_order(line.word(1))? {
                    self.slider([node, from, to], line.word(0))?;
                }
                continue;
            }
            let (firsts, seconds) = (self.in_order(line.at_most(3)?.word(1))?, self.in_order(line.word(2))?);
            if mpc_type == "BEAM" {
                self.add_body(
                    line.word(0),
                    self.one_node(line.word(2))?,
                    None,
                    firsts.into_iter().map(|node| (node, u8::MAX)).collect(),
                )?;
                continue;
            }
            if ![1, firsts.len()].contains(&seconds.len()) {
                return Err(line
                    .word(2)
                    .error("this set is not as long as the first", "give it as many nodes, or one"));
            }
            for (node, leader) in firsts.into_iter().zip(seconds.into_iter().cycle()) {
                if mpc_type == "LINK" {
                    self.link([node, leader], line.word(0))?;
                    continue;
                }
                let place = line.word(0);
                if mpc_type == "TIE" {
                    self.followers.push(Follower { node, leader, fields: u8::MAX, is_in_body: false, place });
                }
                for field in self.tied_fields().into_iter().filter(|field| mpc_type == "TIE" || *field < 3) {
                    self.equate([node, leader], field, place);
                }
            }
        }
        Ok(())
    }

    pub(super) fn ties(&mut self, data: Data<'a>) -> Outcome {
        let reach = data.positive("POSITIONTOLERANCE")?;
        for line in data.lines() {
            let nodes = self.find(line.at_most(2)?.word(0), "surface", &self.surfaces)?.nodes.members.clone();
            let sides = &self.find(line.word(1), "surface", &self.surfaces)?.sides;
            self.check_faces(sides, line.word(1))?;
            let facets: Vec<_> = sides
                .iter()
                .filter_map(|(element, side)| self.model.mesh.elements[*element].cell.side(*side))
                .collect();
            if facets.is_empty() {
                return Err(line
                    .word(1)
                    .error("the second surface of a tie needs faces", "define it by solid elements"));
            }
            let fields = self.tied_fields();
            let share = if self.is_calculix { 0.025 } else { 0.05 };
            let tied = tie(
                &mut self.model.mesh,
                &nodes,
                &facets,
                &fields,
                |size| reach.unwrap_or(share * size),
                !data.says("ADJUST", "NO"),
            );
            if let Some(node) = tied.loose.first() {
                let cause = format!(
                    "{} of the {} nodes of this surface, such as {}, are too far to be tied",
                    tied.loose.len(),
                    nodes.len(),
                    self.model.mesh.node_name(*node)
                );
                let diagnostic = line.word(0).error(cause, "if they should be, raise POSITION TOLERANCE");
                if tied.loose.len() == nodes.len() {
                    return Err(diagnostic);
                }
                self.warnings.push(diagnostic);
            }
            self.equation_places.extend(tied.equations.iter().map(|_| line.word(0)));
            self.model.equations.extend(tied.equations);
        }
        Ok(())
    }

    /// The rotation is in the reference node's degrees of freedom 4 to 6, or in 1 to 3 of `rotation_node`.
    /// Each node comes with a bit for each of its fields that is joined.
    fn add_body(
        &mut self,
        place: Word<'a>,
        reference: usize,
        rotation_node: Option<usize>,
        members: Vec<(usize, u8)>,
    ) -> Outcome {
        let dof = |axis: usize| {
            rotation_node.map_or(Dof { node: reference, field: 3 + axis }, |node| Dof { node, field: axis })
        };
        let rotations = [0, 1, 2].map(|axis| (self.model.dimension() == 3 || axis == 2).then(|| dof(axis)));
        let follower =
            |&(node, fields): &(usize, u8)| Follower { node, leader: reference, fields, is_in_body: true, place };
        self.followers.extend(members.iter().filter(|(node, _)| *node != reference).map(follower));
        self.model.rigid_bodies.push(RigidBody {
            reference,
            rotations,
            nodes: members.into_iter().map(|(node, _)| node).collect(),
        });
        Ok(())
    }

    /// Gives an analytical surface to the body that comes next.
    fn attach_analytical_surface(&mut self, word: Word<'_>) -> Outcome {
        let found = std::ptr::from_ref(self.find(word, "surface", &self.surfaces)?);
        match self
            .surfaces
            .values_mut()
            .find(|surface| std::ptr::eq(*surface, found))
            .and_then(|surface| surface.profile.as_mut())
        {
            Some((_, body @ None)) => *body = Some(self.model.rigid_bodies.len()),
            _ => return Err(word.error("this surface is not analytical, or has a body already", "name another")),
        }
        Ok(())
    }

    pub(super) fn rigid_body(&mut self, data: Data<'a>) -> Outcome {
        data.at_most(0)?;
        if let Some(word) = data.optional("ANALYTICALSURFACE") {
            self.attach_analytical_surface(word)?;
        }
        let mut nodes = super::names::Set::default();
        for word in ["NSET", "PINNSET", "TIENSET"].into_iter().filter_map(|parameter| data.optional(parameter)) {
            nodes.extend(self.members(EntityKind::Nodes, word)?);
        }
        if let Some(word) = data.optional("ELSET") {
            nodes.extend(self.nodes_of(&self.members(EntityKind::Elements, word)?));
        }
        let has_members = !nodes.members.is_empty() || data.has("ANALYTICALSURFACE");
        let place = match data.card.parameters.first().and_then(|(name, ..)| data.optional(name)) {
            Some(place) if has_members => place,
            _ => return Err(data.error("this body has no nodes", "give it a set")),
        };
        let pins = data.optional("PINNSET").map(|word| self.members(EntityKind::Nodes, word)).transpose()?;
        let pins: HashSet<usize> = pins.into_iter().flatten().collect();
        let members =
            nodes.members.into_iter().map(|node| (node, if pins.contains(&node) { 0b111 } else { u8::MAX })).collect();
        if !self.is_calculix {
            return self.add_body(place, self.one_node(data.required("REFNODE")?)?, None, members);
        }
        let mut named_or_new = |parameter: &str| match data.optional(parameter) {
            Some(word) => self.one_node(word),
            None => Ok(self.unnamed_node()),
        };
        let (reference, rotation_node) = (named_or_new("REFNODE")?, named_or_new("ROTNODE")?);
        self.add_body(place, reference, Some(rotation_node), members)
    }

    fn unnamed_node(&mut self) -> usize {
        let mesh = &mut self.model.mesh;
        mesh.node_labels
            .push(Label { part: 0, number: 1 + mesh.node_labels.iter().map(|label| label.number).max().unwrap_or(0) });
        mesh.positions.push(mesh.positions.first().copied().unwrap_or(Vec3::zeros()));
        mesh.positions.len() - 1
    }

    /// `*COUPLING`, whose parameters are read with the `*KINEMATIC` that must follow it.
    pub(super) fn coupling(&mut self, data: Data<'_>) -> Outcome {
        match self.next_card {
            Some(next) if next.keyword() == "KINEMATIC" => Ok(()),
            _ => Err(data.undefined("*KINEMATIC after this card", "add one")),
        }
    }

    pub(super) fn kinematic(&mut self, data: Data<'a>) -> Outcome {
        match self.previous_card {
            Some(head) if head.keyword() == "COUPLING" => self.couple(data, Some(head)),
            _ => Err(data.undefined("*COUPLING before this card", "add one")),
        }
    }

    pub(super) fn kinematic_coupling(&mut self, data: Data<'a>) -> Outcome {
        self.couple(data, None)
    }

    /// Makes a rigid body of a coupling, which must couple every displacement. `head` is its `*COUPLING`, if any.
    fn couple(&mut self, data: Data<'a>, head: Option<Data<'a>>) -> Outcome {
        let surface = match head {
            Some(head) => self.find(head.required("SURFACE")?, "surface", &self.surfaces)?.nodes.members.clone(),
            None => Vec::new(),
        };
        // A bit for each degree of freedom of each node. With no line, all are coupled.
        let skip = usize::from(head.is_none());
        let unlisted = if data.lines().next().is_none() { u8::MAX } else { 0 };
        let mut coupled: BTreeMap<usize, u8> = surface.iter().map(|node| (*node, unlisted)).collect();
        for line in data.lines() {
            let first = line.at_most(skip + 2)?.word(skip);
            let last = line.word(skip + 1);
            let fields = match (first.text, last.text) {
                ("", "") => 0..=5,
                (_, "") => field(first)?..=field(first)?,
                _ => field(first)?..=field(last)?,
            };
            let bits: u8 = fields.filter(|field| *field < 6).map(|field| 1 << field).sum();
            for node in if head.is_none() { self.targets(EntityKind::Nodes, line.word(0))? } else { surface.clone() } {
                *coupled.entry(node).or_default() |= bits;
            }
        }
        if coupled.values().any(|bits| (bits.trailing_ones() as usize) < self.model.dimension()) {
            return Err(data
                .error("a coupling of only some displacements is not supported", "couple them all, or use *EQUATION"));
        }
        let reference = head.unwrap_or(data).required("REFNODE")?;
        self.add_body(reference, self.one_node(reference)?, None, coupled.into_iter().collect())
    }
}
