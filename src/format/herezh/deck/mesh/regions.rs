//! The meshes of a deck made into one, and the sets by which the rest of the deck names its regions.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Entry, Part};
use crate::format::herezh::deck::elements::{Side, Type};
use crate::format::herezh::deck::log::{Log, Read};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::output::Members;
use crate::format::suggestion;
use crate::mesh::{Cell, Element, Label, Mesh};
use crate::tensor::Vec3;

/// Beyond this, the volume of an element overflows.
const FARTHEST: f64 = 1e60;

#[derive(Default)]
pub(in crate::format::herezh::deck) struct Regions {
    pub dimension: usize,
    pub mesh: Mesh,
    /// The type of each element, and where it is given.
    pub types: Vec<(Type, Token)>,
    /// For each SFE shell, the three outer nodes of its patch. None stands for a node that was dropped.
    pub patch_nodes: HashMap<usize, [Option<usize>; 3]>,
    pub parts: Vec<Numbers>,
    pub is_axisymmetric: bool,
    /// Whether the mesh had errors. It is then empty, and so are all its sets.
    pub is_broken: bool,
    is_used: Vec<bool>,
    ranks: HashMap<String, usize>,
}

/// Where the things that one mesh of the deck numbers and names stand in the whole.
#[derive(Default)]
pub(in crate::format::herezh::deck) struct Numbers {
    pub nodes: Vec<Option<usize>>,
    pub elements: Vec<usize>,
    pub sets: BTreeMap<String, Vec<Entry>>,
}

pub(in crate::format::herezh::deck) struct Set<'a> {
    /// The name, with that of its mesh if there are several.
    pub label: String,
    pub name: &'a str,
    pub part: usize,
    pub place: Token,
    /// The entries as listed, with any that come twice.
    pub entries: &'a [Entry],
}

fn distinct(entries: &[Entry]) -> impl Iterator<Item = Entry> {
    let mut seen = HashSet::new();
    entries.iter().copied().filter(move |entry| seen.insert(*entry))
}

impl Set<'_> {
    pub fn distinct(&self) -> impl Iterator<Item = Entry> {
        distinct(self.entries)
    }
}

impl Regions {
    pub(super) fn new(parts: Vec<Part>, dimension: usize, is_broken: bool, log: &Log<'_>) -> Self {
        let mut regions = Self { dimension, is_broken, ..Self::default() };
        let is_alone = parts.len() == 1;
        for mut part in parts {
            if is_broken {
                part.nodes.clear();
                part.elements.clear();
                part.sets.values_mut().for_each(Vec::clear);
            }
            if regions.ranks.insert(part.name.clone(), regions.parts.len()).is_some() {
                let cause = format!("two meshes are named `{}`", part.name);
                log.refuse(part.place, cause, "start each with `nom_maillage` and a name of its own");
                log.note_skipped_text();
            }
            if let Some(place) = part.doubtful_set {
                let cause = "the manual of Herezh++ gives two orders for faces 2 and 3 of a 10-node tetrahedron";
                let cure = "here they are 1-4-3 and 1-2-4; `echange_faces_2_3_tetraedres_` after the sets swaps them";
                log.warn(place, cause, cure);
            }
            if part.nodes.iter().any(|node| !node.position.iter().all(|coordinate| coordinate.abs() < FARTHEST)) {
                log.refuse(part.place, "a node of this mesh is too far away", "check its coordinates and its motions");
            }
            part.add_whole_sets();
            regions.mesh.parts.push(if is_alone { String::new() } else { part.name.clone() });
            regions.add(part);
        }
        regions.is_used = vec![false; regions.mesh.positions.len()];
        let nodes = regions.mesh.elements.iter().flat_map(|element| &element.cell.nodes);
        for node in nodes {
            regions.is_used[*node] = true;
        }
        regions.is_axisymmetric = regions.types.first().is_some_and(|(element_type, _)| element_type.is_axisymmetric);
        log.attempt(|| regions.check_axisymmetry(log));
        regions
    }

    fn add(&mut self, part: Part) {
        let mesh = &mut self.mesh;
        let mut numbers = Numbers::default();
        let label = |index: usize| Label { part: self.parts.len(), number: index as u64 + 1 };
        for (index, node) in part.nodes.iter().enumerate() {
            if node.stands_as == Some(index) {
                numbers.nodes.push(Some(mesh.positions.len()));
                mesh.positions.push(node.position);
                mesh.node_labels.push(label(index));
            } else {
                numbers.nodes.push(node.stands_as.and_then(|kept| numbers.nodes[kept]));
            }
        }
        for (index, element) in part.elements.iter().enumerate() {
            if element.stands_as == index {
                let nodes = element.cell.nodes.iter().filter_map(|node| numbers.nodes[*node]).collect();
                self.patch_nodes.extend(
                    element.patch_nodes.map(|patch| (mesh.elements.len(), patch.map(|node| numbers.nodes[node]))),
                );
                numbers.elements.push(mesh.elements.len());
                mesh.elements.push(Element { label: label(index), cell: Cell { nodes, ..element.cell } });
                self.types.push((element.element_type, element.place));
            } else {
                numbers.elements.push(numbers.elements[element.stands_as]);
            }
        }
        for (name, entries) in part.sets {
            let moved = |(owner, local): Entry| {
                if name.starts_with('N') {
                    return Some((numbers.nodes[owner]?, 0));
                }
                let element = &part.elements[owner];
                let kept = &part.elements[part.elements[owner].stands_as].cell;
                // The element that it was merged with may list its nodes in another order.
                let local = match Side::of_set(&name) {
                    Some(side) if element.stands_as != owner => {
                        let key = side.cell(&element.cell, local).key();
                        (0..side.count(kept)).find(|other| side.cell(kept, *other).key() == key)?
                    }
                    _ => local,
                };
                Some((numbers.elements[owner], local))
            };
            let entries = entries.into_iter().filter_map(moved).collect();
            numbers.sets.insert(name, entries);
        }
        self.parts.push(numbers);
    }

    fn check_axisymmetry(&self, log: &Log<'_>) -> Read<()> {
        let slack = 1e-9 * self.mesh.size();
        for ((element_type, place), element) in self.types.iter().zip(&self.mesh.elements) {
            if element_type.is_axisymmetric != self.is_axisymmetric {
                return log.fail(*place, "axisymmetric elements are mixed with others", "use one kind or the other");
            }
            let is_astray = |position: Vec3| position.z.abs() > slack || position.x < -slack;
            if self.is_axisymmetric && element.cell.nodes.iter().any(|node| is_astray(self.mesh.positions[*node])) {
                let cure = "the axis is y: put the mesh at z = 0 and x ≥ 0";
                return log.fail(*place, "this axisymmetric element is out of its half plane", cure);
            }
        }
        Ok(())
    }

    /// How many displacements a node of an element has.
    pub fn fields(&self) -> usize {
        self.dimension - usize::from(self.is_axisymmetric)
    }

    pub fn has(&self, node: usize, field: usize) -> bool {
        self.is_used[node] && field < self.fields()
    }

    /// Fails if something at `place` acts on a displacement that the node lacks.
    pub fn require(&self, node: usize, field: usize, place: Token, log: &Log<'_>) -> Read<()> {
        if field >= self.fields() {
            let cause = format!("the nodes of this model do not move along {}", ["x", "y", "z"][field]);
            log.fail(place, cause, "make this component zero")
        } else if !self.is_used[node] {
            let cause = format!("node {} belongs to no element", self.mesh.node_name(node));
            log.fail(place, cause, "take it out of the set, or add `suppression_noeud_non_references_` to the mesh")
        } else {
            Ok(())
        }
    }

    /// Reads `[nom_mail= name]`. Without it the mesh is `home`, or the only one.
    fn part(&self, stream: &mut Stream<'_>, home: Option<usize>, log: &Log<'_>) -> Read<usize> {
        if stream.take("nom_mail").is_none() {
            return match (self.parts.len(), home) {
                (0, _) => Err(None),
                (1, _) => Ok(0),
                (_, Some(home)) => Ok(home),
                _ => Err(Some(stream.expected("`nom_mail=`", "the deck has several meshes: name one before the set"))),
            };
        }
        let (name, place) = stream.word("the name of a mesh")?;
        let unknown = || {
            let mut known: Vec<&str> = self.ranks.keys().map(String::as_str).collect();
            known.sort_unstable();
            stream.error(place, format!("no mesh is named `{name}`"), suggestion(name, known))
        };
        self.ranks.get(name).map_or_else(|| log.lack(unknown), |rank| Ok(*rank))
    }

    /// Reads `[nom_mail= name] number`.
    pub fn node(&self, stream: &mut Stream<'_>, home: usize, log: &Log<'_>) -> Read<usize> {
        let nodes = &self.parts[self.part(stream, Some(home), log)?].nodes;
        let before = *stream;
        let rank = if self.is_broken { Err(None) } else { Ok(stream.rank("node", nodes.len())?) }?;
        Ok(nodes[rank]
            .ok_or_else(|| before.expected("a node that is kept", "no element has this one: name another"))?)
    }

    /// Reads `[nom_mail= name] set`, whose first letter is one of `letters`.
    pub fn set(&self, stream: &mut Stream<'_>, letters: &str, home: Option<usize>, log: &Log<'_>) -> Read<Set<'_>> {
        let part = self.part(stream, home, log)?;
        let (word, place) = stream.word("the name of a set")?;
        let sets = &self.parts[part].sets;
        let is_apt = |name: &&str| name.starts_with(|first| letters.contains(first));
        let Some((name, entries)) = sets.get_key_value(word) else {
            return log.lack(|| {
                let cure = suggestion(word, sets.keys().map(String::as_str).filter(is_apt));
                stream.error(place, format!("the mesh has no set `{word}`"), cure)
            });
        };
        if !is_apt(&word) {
            let cause = format!("`{word}` is not the kind of set that is needed here");
            return log.fail(place, cause, format!("give one whose name starts with {letters}"));
        }
        log.spend(place, entries.len())?;
        Ok(Set { label: self.label(part, name), name, part, place, entries })
    }

    fn label(&self, part: usize, set: &str) -> String {
        if self.parts.len() == 1 { set.into() } else { format!("{}.{set}", self.mesh.parts[part]) }
    }

    /// The element, the face or the edge that an entry of the set called `name` stands for.
    pub fn cell(&self, name: &str, (owner, local): Entry) -> Cell {
        let element = &self.mesh.elements[owner].cell;
        Side::of_set(name).map_or_else(|| element.clone(), |side| side.cell(element, local))
    }

    /// All the sets, except those of integration points.
    pub fn named_sets(&self) -> Vec<(String, Members)> {
        let members = |name: &str, entries: &[Entry]| match &name[..1] {
            "N" => Members::Nodes(distinct(entries).map(|(node, _)| node).collect()),
            "E" => Members::Elements(distinct(entries).map(|(element, _)| element).collect()),
            _ => Members::Cells(distinct(entries).map(|entry| self.cell(name, entry)).collect()),
        };
        let sets =
            self.parts.iter().enumerate().flat_map(|(part, numbers)| numbers.sets.iter().map(move |set| (part, set)));
        sets.filter(|(_, (name, _))| !name.starts_with('G'))
            .map(|(part, (name, entries))| (self.label(part, name), members(name, entries)))
            .collect()
    }
}
