//! The keywords that move, trim and merge a mesh after it is read.

use std::collections::{HashMap, HashSet};

use super::{Element, Part, Reader, is_doubtful_face};
use crate::format::herezh::deck::log::{Log, Read};
use crate::format::herezh::deck::motion::{self, Motion};
use crate::format::herezh::deck::outline::Modifier;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;

impl<'a> Reader<'a> {
    pub(super) fn modify(&mut self, modifier: Modifier, stream: &mut Stream<'a>, place: Token) -> Read<()> {
        let log = self.log;
        let dimension = self.dimension;
        let is_broken = self.is_broken;
        let part = self.part();
        log.spend(place, part.sets.len())?;
        if is_broken {
            part.elements.clear();
            part.sets.values_mut().for_each(Vec::clear);
        }
        let size = part.nodes.len() + part.elements.len() + part.sets.values().map(Vec::len).sum::<usize>();
        log.spend(place, size)?;
        match modifier {
            Modifier::RigidMotion => {
                while stream.take(motion::START).is_some() {
                    log.spend(place, part.nodes.len())?;
                    let node =
                        |stream: &mut Stream<'a>| Ok(part.nodes[stream.rank("node", part.nodes.len())?].position);
                    let (rotation, shift) = Motion::read(stream, dimension, log, node)?.at(1.0);
                    for node in &mut part.nodes {
                        node.position = rotation * node.position + shift;
                    }
                }
            }
            Modifier::DropUnusedNodes => part.drop_unused_nodes(),
            Modifier::BoundarySets => part.add_boundary_sets(),
            Modifier::MergeNodes => part.merge_nodes(stream.positive("the distance")?, place, log)?,
            Modifier::MergeElements => part.merge_elements(),
            Modifier::SwapFaces => part.swap_doubtful_faces(),
            Modifier::JoinPrevious if self.parts.len() == 1 => {
                return log.fail(place, "no mesh comes before this one", "remove this keyword");
            }
            Modifier::JoinPrevious => {
                if let Some(last) = self.parts.pop() {
                    self.part().absorb(last);
                }
            }
            // The solver orders the degrees of freedom itself, and the results keep the user's numbers.
            Modifier::Renumber => {}
        }
        Ok(())
    }
}

impl Part {
    /// The elements that were not merged away.
    pub(super) fn standing_elements(&self) -> impl Iterator<Item = (usize, &Element)> {
        self.elements.iter().enumerate().filter(|(index, element)| element.stands_as == *index)
    }

    fn drop_unused_nodes(&mut self) {
        let used: HashSet<usize> = self.elements.iter().flat_map(|element| &element.cell.nodes).copied().collect();
        for node in &mut self.nodes {
            node.stands_as = node.stands_as.filter(|kept| used.contains(kept));
        }
    }

    /// Each node joins the nearest earlier one within `distance`, unless an element has them both.
    fn merge_nodes(&mut self, distance: f64, place: Token, log: &Log<'_>) -> Read<()> {
        let mut owners = vec![Vec::new(); self.nodes.len()];
        for (index, element) in self.standing_elements() {
            for node in &element.cell.nodes {
                owners[*node].push(index);
            }
        }
        let spacing = self.nodes.iter().fold(distance, |spacing, node| spacing.max(1e-12 * node.position.amax()));
        let mut grid = HashMap::<[i64; 3], Vec<usize>>::new();
        let mut held = HashSet::new();
        for (index, owners) in owners.iter().enumerate() {
            let position = self.nodes[index].position;
            if self.nodes[index].stands_as != Some(index) {
                self.nodes[index].stands_as = self.nodes[index].stands_as.and_then(|kept| self.nodes[kept].stands_as);
                continue;
            }
            let home = <[f64; 3]>::from(position).map(|coordinate| (coordinate / spacing).floor() as i64);
            let around = (0..27).map(|code| [0, 1, 2].map(|axis| home[axis] + code / 3_i64.pow(axis as u32) % 3 - 1));
            let near: Vec<usize> = around.filter_map(|cell| grid.get(&cell)).flatten().copied().collect();
            log.spend(place, near.len() / 16)?;
            let gap = |other: &usize| (self.nodes[*other].position - position).norm();
            let is_apart = |other: &usize| !owners.iter().any(|element| held.contains(&(*other, *element)));
            let coincident = near.into_iter().filter(|other| gap(other) < distance && is_apart(other));
            let kept = coincident.min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(index);
            if kept == index {
                grid.entry(home).or_default().push(index);
            }
            held.extend(owners.iter().map(|element| (kept, *element)));
            self.nodes[index].stands_as = Some(kept);
        }
        for node in self
            .elements
            .iter_mut()
            .flat_map(|element| element.cell.nodes.iter_mut().chain(element.patch_nodes.iter_mut().flatten()))
        {
            *node = self.nodes[*node].stands_as.unwrap_or(*node);
        }
        Ok(())
    }

    fn merge_elements(&mut self) {
        let mut firsts = HashMap::new();
        for (index, element) in self.elements.iter_mut().enumerate() {
            let mut nodes = element.cell.nodes.clone();
            nodes.sort_unstable();
            element.stands_as = *firsts.entry((element.element_type, nodes)).or_insert(index);
        }
    }

    fn swap_doubtful_faces(&mut self) {
        let faces = self.sets.iter_mut().filter(|(name, _)| name.starts_with('F')).flat_map(|(_, entries)| entries);
        for (_, face) in faces.filter(|(owner, face)| is_doubtful_face(&self.elements[*owner].cell, *face)) {
            *face = 3 - *face;
        }
        self.doubtful_set = None;
    }

    /// `N_tout` and `E_tout`, unless the deck defines them.
    pub(super) fn add_whole_sets(&mut self) {
        for (name, count) in [("N_tout", self.nodes.len()), ("E_tout", self.elements.len())] {
            self.sets.entry(name.into()).or_insert_with(|| (0..count).map(|owner| (owner, 0)).collect());
        }
    }

    /// Its sets, named with the rank of their mesh.
    fn suffixed_sets(&mut self) -> Vec<(String, Vec<super::Entry>)> {
        let suffix = self.rank.map_or(String::new(), |rank| format!("_{rank}"));
        self.add_whole_sets();
        self.sets.iter().map(|(name, entries)| (format!("{name}{suffix}"), entries.clone())).collect()
    }

    fn absorb(&mut self, mut other: Self) {
        let (nodes, elements) = (self.nodes.len(), self.elements.len());
        if self.rank.is_some() {
            let suffixed = self.suffixed_sets();
            self.sets.extend(suffixed);
        }
        for (name, mut entries) in other.suffixed_sets() {
            for (owner, _) in entries.iter_mut() {
                *owner += if name.starts_with('N') { nodes } else { elements };
            }
            self.sets.insert(name, entries);
        }
        for name in ["N_tout", "E_tout"] {
            self.sets.remove(name);
        }
        for kept in other.nodes.iter_mut().flat_map(|node| &mut node.stands_as) {
            *kept += nodes;
        }
        for element in &mut other.elements {
            element.stands_as += elements;
            for node in element.cell.nodes.iter_mut().chain(element.patch_nodes.iter_mut().flatten()) {
                *node += nodes;
            }
        }
        self.nodes.append(&mut other.nodes);
        self.elements.append(&mut other.elements);
        (self.rank, self.doubtful_set) = (None, self.doubtful_set.or(other.doubtful_set));
    }
}
