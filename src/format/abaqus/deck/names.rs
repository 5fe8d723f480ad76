//! Sets and surfaces, and what a name or a number refers to.

use std::collections::{HashMap, HashSet};

use super::Reader;
use super::data::{Data, Line, Outcome, Word};
use crate::format::{InputError, suggestion};
use crate::mesh::profile::Profile;
use crate::mesh::{Cell, Label};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum EntityKind {
    Nodes,
    Elements,
}

/// A set of nodes or elements, in the order in which they were first given.
#[derive(Default)]
pub(super) struct Set {
    pub members: Vec<usize>,
    seen: HashSet<usize>,
    is_unsorted: bool,
    /// Ranges of numbers, each with its step. CalculiX prints zeros for those that no node has.
    pub ranges: Vec<[u64; 3]>,
}

/// The labels and the sets of the nodes, or of the elements.
#[derive(Default)]
pub(super) struct Register {
    pub labels: HashMap<Label, usize>,
    pub sets: HashMap<String, Set>,
}

#[derive(Default)]
pub(super) struct Surface {
    /// Elements, each with one of its sides.
    pub sides: Vec<(usize, usize)>,
    pub nodes: Set,
    /// Membranes and shells, each with whether it is the face that their normal leaves.
    pub faces: Vec<(usize, bool)>,
    /// Rigid elements, turned to face outwards.
    pub rigid_facets: Vec<Cell>,
    /// An analytical surface, with the index of its rigid body once it has one.
    pub profile: Option<(Profile, Option<usize>)>,
}

impl Surface {
    pub fn is_rigid(&self) -> bool {
        self.profile.is_some() || !self.rigid_facets.is_empty()
    }
}

impl Set {
    pub fn extend(&mut self, members: impl IntoIterator<Item = usize>) {
        self.members.extend(members.into_iter().filter(|member| self.seen.insert(*member)));
    }
}

pub(super) fn undefined<'a, T>(word: Word<'_>, noun: &str, known: &'a HashMap<String, T>) -> InputError {
    let mut names: Vec<&'a str> = known.keys().map(String::as_str).collect();
    names.sort_unstable();
    word.undefined(
        format!("{noun} `{}`", word.text),
        if names.is_empty() { "define it".into() } else { suggestion(word.text, names) },
    )
}

/// Two definitions of one name would leave a doubt as to which holds.
pub(super) fn define<T>(known: &mut HashMap<String, T>, name: String, word: Word<'_>, value: T) -> Outcome {
    match known.insert(name, value) {
        Some(_) => Err(word.error(format!("`{}` is defined twice", word.text), "rename one of the two")),
        None => Ok(()),
    }
}

/// The first number, the last, and the step.
fn range(line: Line<'_>) -> Outcome<[u64; 3]> {
    let first = line.at_most(3)?.word(0).whole()?;
    match line.word(1).whole_or(first)? {
        last if last < first => {
            Err(line.word(1).error("this range ends before it starts", "give the first number, the last, and the step"))
        }
        last => Ok([first, last, line.word(2).whole_or(1)?.max(1)]),
    }
}

impl Reader<'_> {
    fn register(&self, entity: EntityKind) -> &Register {
        &self.registers[entity as usize]
    }

    /// The name of something that the present instance defines.
    pub(super) fn scoped(&self, name: &str) -> String {
        if self.part == 0 { name.into() } else { format!("{}.{name}", self.model.mesh.parts[self.part].to_uppercase()) }
    }

    /// Looks a name up in the present instance, and then in the whole model.
    pub(super) fn find<'m, T>(&self, word: Word<'_>, noun: &str, known: &'m HashMap<String, T>) -> Outcome<&'m T> {
        let name = word.name();
        known
            .get(&self.scoped(&name))
            .or_else(|| known.get(&name))
            .or_else(|| known.get(self.within_assembly(&name)?))
            .ok_or_else(|| undefined(word, noun, known))
    }

    /// The rest of a name that starts with that of the assembly.
    fn within_assembly<'n>(&self, name: &'n str) -> Option<&'n str> {
        name.strip_prefix(self.assembly.as_ref()?)?.strip_prefix('.')
    }

    fn label(&self, word: Word<'_>) -> Option<Label> {
        let (part, number) = match word.text.rsplit_once('.').filter(|(_, number)| !number.is_empty()) {
            Some((instance, number)) => {
                let name = instance.replace('"', "").to_uppercase();
                let part = self.instances.get(&name).or_else(|| self.instances.get(self.within_assembly(&name)?));
                (*part?, number.trim_end_matches('"'))
            }
            None => (self.part, word.text.trim_end_matches('.')),
        };
        Some(Label { part, number: number.parse().ok()? })
    }

    /// The members of a set, or a single one by its number.
    pub(super) fn members(&self, entity: EntityKind, word: Word<'_>) -> Outcome<Vec<usize>> {
        let Register { labels, sets } = self.register(entity);
        let noun = ["node", "element"][entity as usize];
        if !sets.contains_key(word.text)
            && let Some(label) = self.label(word)
        {
            let missing = || word.undefined(format!("{noun} {}", word.text), "define it, or correct its number");
            return Ok(vec![*labels.get(&label).ok_or_else(missing)?]);
        }
        Ok(self.find(word, &format!("{noun} set"), sets)?.members.clone())
    }

    /// The nodes of a set, as they are matched with those of another. Abaqus sorts it, unless it is UNSORTED.
    pub(super) fn in_order(&self, word: Word<'_>) -> Outcome<Vec<usize>> {
        let mut nodes = self.targets(EntityKind::Nodes, word)?;
        if nodes.len() > 1 && !self.find(word, "node set", &self.register(EntityKind::Nodes).sets)?.is_unsorted {
            let labels = &self.model.mesh.node_labels;
            nodes.sort_by_key(|node| (labels[*node].part, labels[*node].number));
        }
        Ok(nodes)
    }

    /// The members that a card acts on. With none, it would be lost without a word.
    pub(super) fn targets(&self, entity: EntityKind, word: Word<'_>) -> Outcome<Vec<usize>> {
        let members = self.members(entity, word)?;
        if members.is_empty() && !self.is_calculix {
            let cure = "check its numbers; in an assembly, its card needs INSTANCE";
            return Err(word.undefined(format!("member in the set `{}`", word.text), cure));
        }
        Ok(members)
    }

    pub(super) fn one_node(&self, word: Word<'_>) -> Outcome<usize> {
        match self.members(EntityKind::Nodes, word)?[..] {
            [node] => Ok(node),
            _ => Err(word.error("this must be a single node", "give its number, or a set of one")),
        }
    }

    pub(super) fn add_to_set(
        &mut self,
        entity: EntityKind,
        name: Option<Word<'_>>,
        members: impl IntoIterator<Item = usize>,
    ) {
        if let Some(name) = name.map(|name| self.scoped(&name.name())) {
            self.registers[entity as usize].sets.entry(name).or_default().extend(members);
        }
    }

    pub(super) fn node_set(&mut self, data: Data<'_>) -> Outcome {
        self.set(data, EntityKind::Nodes)
    }

    pub(super) fn element_set(&mut self, data: Data<'_>) -> Outcome {
        self.set(data, EntityKind::Elements)
    }

    /// `*NFILL` makes nodes from sets, so a set is read among the nodes, and again once all the nodes exist. Only the
    /// second reading reports errors.
    pub(super) fn provisional_node_set(&mut self, data: Data<'_>) -> Outcome {
        self.node_set(data).or(Ok(()))
    }

    fn set(&mut self, data: Data<'_>, entity: EntityKind) -> Outcome {
        let name = data.required(data.keyword())?;
        let enclosing_part = self.part;
        self.add_to_set(entity, Some(name), []);
        if let Some(instance) = data.optional("INSTANCE") {
            self.part = *self.find(instance, "instance", &self.instances)?;
        }
        let members = if data.has("GENERATE") { self.generated(data, entity) } else { self.listed(data, entity) };
        self.part = enclosing_part;
        self.add_to_set(entity, Some(name), members?);
        let name = self.scoped(&name.name());
        let set = self.registers[entity as usize].sets.entry(name).or_default();
        set.is_unsorted |= data.has("UNSORTED");
        if data.has("GENERATE") {
            for line in data.lines() {
                set.ranges.push(range(line)?);
            }
        }
        Ok(())
    }

    fn listed(&mut self, data: Data<'_>, entity: EntityKind) -> Outcome<Vec<usize>> {
        let mut members = Set::default();
        if entity == EntityKind::Nodes
            && let Some(elements) = data.optional("ELSET")
        {
            members.extend(self.nodes_of(&self.members(EntityKind::Elements, elements)?));
        }
        let mut missing = None;
        for word in data.words() {
            // CalculiX lets a set name numbers that nothing has.
            match self.label(word).map(|label| self.register(entity).labels.get(&label)) {
                Some(None) if self.is_calculix => missing = missing.or(Some(word)),
                _ => members.extend(self.members(entity, word)?),
            }
        }
        if let Some(word) = missing {
            self.warnings.push(word.error("this set names numbers that are not defined", "they are left out"));
        }
        Ok(members.members)
    }

    /// Numbers that nothing has are passed over.
    fn generated(&self, data: Data<'_>, entity: EntityKind) -> Outcome<Vec<usize>> {
        let labels = &self.register(entity).labels;
        let mut members = Set::default();
        for line in data.lines() {
            let [first, last, step] = range(line)?;
            if (last - first) / step <= labels.len() as u64 {
                members.extend(
                    (first..=last)
                        .step_by(step as usize)
                        .filter_map(|number| labels.get(&Label { part: self.part, number }).copied()),
                );
                continue;
            }
            let is_within = |Label { part, number }: &Label| {
                *part == self.part && (first..=last).contains(number) && (number - first) % step == 0
            };
            let mut found: Vec<(u64, usize)> = labels
                .iter()
                .filter(|(label, _)| is_within(label))
                .map(|(label, member)| (label.number, *member))
                .collect();
            found.sort_unstable();
            members.extend(found.into_iter().map(|(_, member)| member));
        }
        Ok(members.members)
    }

    /// The numbers in the ranges of a set that no node has, below the highest that one does.
    pub(super) fn gaps(&self, set: &str) -> Vec<u64> {
        let Register { labels, sets } = self.register(EntityKind::Nodes);
        let highest = labels.keys().map(|label| label.number).max().unwrap_or(0);
        let numbers = sets
            .get(set)
            .into_iter()
            .flat_map(|set| &set.ranges)
            .flat_map(|[first, last, step]| (*first..=highest.min(*last)).step_by(*step as usize));
        numbers
            .take(10 * labels.len())
            .filter(|number| !labels.contains_key(&Label { part: 0, number: *number }))
            .collect()
    }

    pub(super) fn nodes_of(&self, elements: &[usize]) -> Vec<usize> {
        let mut nodes = Set::default();
        for element in elements {
            nodes.extend(self.model.mesh.elements[*element].cell.nodes.iter().copied());
        }
        nodes.members
    }

    /// `label` is as in S3 or P3, and its number starts at `skip`.
    pub(super) fn sides(&self, elements: Vec<usize>, label: Word<'_>, skip: usize) -> Outcome<Vec<(usize, usize)>> {
        let side = label
            .text
            .get(skip..)
            .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1))
            .unwrap_or(usize::MAX);
        match elements.iter().find(|element| self.model.mesh.elements[**element].cell.side(side).is_none()) {
            Some(element) => Err(label.error(
                format!("element {} has no face `{}`", self.model.mesh.element_name(*element), label.text),
                "correct the label",
            )),
            None => Ok(elements.into_iter().map(|element| (element, side)).collect()),
        }
    }

    fn is_rigid(&self, element: usize) -> bool {
        self.types[self.assignments[element].element_type].discrete == Some(super::element_types::RIGID)
    }

    /// The positive side of a line is on its left, and we take its right.
    fn rigid_facets(&self, elements: &[usize], label: Word<'_>) -> Outcome<Vec<Cell>> {
        if !["SPOS", "SNEG"].contains(&&label.name()[..]) || !elements.iter().all(|element| self.is_rigid(*element)) {
            return Err(label.error("rigid elements need a side, and a line of their own", "give SPOS or SNEG"));
        }
        let facet = |element: &usize| {
            let mut cell = self.model.mesh.elements[*element].cell.clone();
            if (label.name() == "SPOS") == (cell.nodes.len() == 2) {
                cell.nodes.reverse();
            }
            cell
        };
        Ok(elements.iter().map(facet).collect())
    }

    pub(super) fn surface(&mut self, data: Data<'_>) -> Outcome {
        let name = self.scoped(&data.required("NAME")?.name());
        let mut surface = self.surfaces.remove(&name).unwrap_or_default();
        let is_analytical = ["SEGMENTS", "CYLINDER", "REVOLUTION"].iter().any(|name| data.says("TYPE", name));
        surface.profile = if is_analytical { Some((self.profile(data)?, None)) } else { None };
        let lines = if is_analytical { Vec::new() } else { data.lines().collect() };
        for line in lines {
            if data.says("TYPE", "NODE") {
                surface.nodes.extend(self.targets(EntityKind::Nodes, line.word(0))?);
                continue;
            }
            let elements = self.members(EntityKind::Elements, line.at_most(2)?.word(0))?;
            if elements.iter().any(|element| self.is_rigid(*element)) {
                surface.rigid_facets.extend(self.rigid_facets(&elements, line.word(1))?);
                continue;
            }
            let label = line.word(1).name();
            if ["SPOS", "SNEG", ""].contains(&&label[..])
                && !elements.is_empty()
                && elements.iter().all(|element| self.is_shell(*element))
            {
                let faces = [true, false].into_iter().filter(|is_top| label != if *is_top { "SNEG" } else { "SPOS" });
                surface.faces.extend(faces.flat_map(|is_top| elements.iter().map(move |element| (*element, is_top))));
                surface.nodes.extend(self.nodes_of(&elements));
                continue;
            }
            surface.sides.extend(match line.word(1) {
                label if label.text.is_empty() => self.model.mesh.boundary(elements.into_iter()),
                label => self.sides(elements, label, 1)?,
            });
        }
        surface.sides.sort_unstable();
        surface.sides.dedup();
        surface.faces.sort_unstable();
        surface.faces.dedup();
        for &(element, side) in &surface.sides {
            if let Some(face) = self.model.mesh.elements[element].cell.side(side) {
                surface.nodes.extend(face.nodes);
            }
        }
        surface.nodes.extend(surface.rigid_facets.iter().flat_map(|facet| facet.nodes.iter().copied()));
        self.surfaces.insert(name, surface);
        Ok(())
    }
}
