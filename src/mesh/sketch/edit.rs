//! Joins, merges, renumbers and orients.

use std::collections::{BTreeMap, HashMap, HashSet};

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{MeshWithSets, distinct, quality};
use crate::mesh::{Cell, Family};
use crate::tensor::Vec3;

fn join<T>(sets: &mut BTreeMap<String, Vec<T>>, others: BTreeMap<String, Vec<T>>, moved: impl Fn(T) -> T) {
    for (name, members) in others {
        sets.entry(name).or_default().extend(members.into_iter().map(&moved));
    }
}

impl MeshWithSets {
    /// Appends another mesh. Its numbers go on from those of this one, and sets of one name become one.
    pub fn append(&mut self, other: Self) {
        let nodes = self.mesh.positions.len();
        let elements = self.types.len();
        let last = self.last_numbers();
        for (label, position) in other.mesh.node_labels.iter().zip(other.mesh.positions) {
            self.add_node(label.number + last[0], position);
        }
        for (mut element, element_type) in other.mesh.elements.into_iter().zip(other.types) {
            for node in &mut element.cell.nodes {
                *node += nodes;
            }
            self.add_element(element.label.number + last[1], element.cell, element_type);
        }
        join(&mut self.node_sets, other.node_sets, |node| node + nodes);
        join(&mut self.element_sets, other.element_sets, |element| element + elements);
        join(&mut self.surfaces, other.surfaces, |(element, side)| (element + elements, side));
    }

    /// For each node, the elements that have it.
    fn owners(&self) -> Vec<Vec<usize>> {
        let mut owners = vec![Vec::new(); self.mesh.positions.len()];
        for (element, cell) in self.cells().enumerate() {
            for node in &cell.nodes {
                owners[*node].push(element);
            }
        }
        owners
    }

    /// Each node joins the nearest earlier one within `distance`, unless an element has both. Of the elements that are
    /// then on the same nodes, the first stays.
    pub fn merge(&mut self, distance: f64) {
        let mut owners = self.owners();
        let mut replacements = Vec::new();
        let mut kept = RTree::<GeomWithData<[f64; 3], usize>>::new();
        for (node, position) in self.mesh.positions.iter().map(|position| <[f64; 3]>::from(*position)).enumerate() {
            let near = kept.nearest_neighbor_iter_with_distance_2(position);
            let mut candidates =
                near.take_while(|(_, square)| *square <= distance * distance).map(|(found, _)| found.data);
            let coincident =
                candidates.find(|coincident| !owners[node].iter().any(|element| owners[*coincident].contains(element)));
            drop(candidates);
            match coincident.map(|coincident| (coincident, std::mem::take(&mut owners[node]))) {
                Some((coincident, elements)) => owners[coincident].extend(elements),
                None => kept.insert(GeomWithData::new(position, node)),
            }
            replacements.push(coincident.unwrap_or(node));
        }
        self.keep_nodes(&distinct(replacements.clone()), |node| Some(replacements[node]));
        let mut firsts = HashMap::new();
        let first = |(element, cell): (usize, &Cell)| {
            *firsts.entry((cell.shape.family.dimension(), distinct(cell.nodes.clone()))).or_insert(element)
        };
        let replacements: Vec<usize> = self.cells().enumerate().map(first).collect();
        self.keep_elements(|element| Some(replacements[element]));
    }

    pub fn drop_unused_nodes(&mut self) {
        let used = distinct(self.cells().flat_map(|cell| &cell.nodes).copied().collect());
        self.keep_nodes(&used, |node| used.binary_search(&node).ok().map(|_| node));
    }

    /// Numbers the nodes in reverse Cuthill-McKee order, and the elements as they come. Both count from 1.
    pub fn renumber(&mut self) {
        let owners = self.owners();
        let mut order = Vec::new();
        let mut seen = HashSet::new();
        let mut starts: Vec<usize> = (0..owners.len()).collect();
        starts.sort_by_key(|node| owners[*node].len());
        let mut visited = 0;
        for start in starts {
            if seen.insert(start) {
                order.push(start);
            }
            while let Some(node) = order.get(visited) {
                let around = owners[*node].iter().flat_map(|element| &self.cell(*element).nodes).copied();
                let mut next: Vec<usize> = around.filter(|neighbour| seen.insert(*neighbour)).collect();
                next.sort_by_key(|node| owners[*node].len());
                order.extend(next);
                visited += 1;
            }
        }
        order.reverse();
        self.keep_nodes(&order, Some);
        for (label, number) in self.mesh.node_labels.iter_mut().zip(1..) {
            label.number = number;
        }
        for (element, number) in self.mesh.elements.iter_mut().zip(1..) {
            element.label.number = number;
        }
    }

    /// Turns over the elements that are inside out. On a curved surface they follow the first that they are joined to.
    pub fn orient(&mut self) {
        let is_plane = self.is_plane();
        let owners = self.owners();
        let mut seen = HashSet::new();
        let keys: Vec<Vec<_>> =
            self.surfaces.values().map(|sides| sides.iter().map(|side| self.side(*side).key()).collect()).collect();
        for first in 0..self.types.len() {
            if self.cell(first).shape.family.dimension() != 2 || is_plane {
                if quality::jacobian(self.cell(first), self.cell(first).shape.centre(), &self.mesh, is_plane) < 0.0 {
                    turn_over(&mut self.mesh.elements[first].cell);
                }
                continue;
            }
            let mut front = Vec::from_iter(seen.insert(first).then_some(first));
            while let Some(element) = front.pop() {
                for edge in self.cell(element).sides().collect::<Vec<_>>() {
                    for other in &owners[edge.nodes[0]] {
                        let shared = self.cell(*other).sides().find(|candidate| candidate.key() == edge.key());
                        let Some(shared) = shared else { continue };
                        if !seen.insert(*other) {
                            continue;
                        }
                        if shared.nodes[0] == edge.nodes[0] {
                            turn_over(&mut self.mesh.elements[*other].cell);
                        }
                        front.push(*other);
                    }
                }
            }
        }
        for ((element, side), key) in self.surfaces.values_mut().flatten().zip(keys.iter().flatten()) {
            *side = self.mesh.elements[*element]
                .cell
                .sides()
                .position(|candidate| candidate.key() == *key)
                .unwrap_or(*side);
        }
    }
}

fn turn_over(cell: &mut Cell) {
    let mirrored = |at: &Vec3| cell.shape.nodes.iter().position(|node| (node - at.yxz()).norm() < 1e-9);
    if cell.shape.family != Family::Line {
        cell.nodes = cell.shape.nodes.iter().filter_map(mirrored).map(|place| cell.nodes[place]).collect();
    }
}
