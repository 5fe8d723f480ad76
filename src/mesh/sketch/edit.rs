//! Joins, merges, renumbers and orients.

use std::collections::{BTreeMap, HashMap, HashSet};

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{MeshWithSets, distinct, quality};
use crate::mesh::{Cell, Family};
use crate::tensor::Vec3;

fn join<T>(sets: &mut BTreeMap<String, Vec<T>>, others: BTreeMap<String, Vec<T>>, moved: impl Fn(T) -> T) {
    others.into_iter().for_each(|(name, own)| sets.entry(name).or_default().extend(own.into_iter().map(&moved)));
}

impl MeshWithSets {
    /// The numbers of the other go on from its own, and sets of one name become one.
    pub fn append(&mut self, other: Self) {
        let (nodes, elements, last) = (self.mesh.positions.len(), self.types.len(), self.last_numbers());
        for (label, position) in other.mesh.node_labels.iter().zip(other.mesh.positions) {
            self.add_node(label.number + last[0], position);
        }
        for (mut element, kind) in other.mesh.elements.into_iter().zip(other.types) {
            element.cell.nodes.iter_mut().for_each(|node| *node += nodes);
            self.add_element(element.label.number + last[1], element.cell, kind);
        }
        join(&mut self.node_sets, other.node_sets, |node| node + nodes);
        join(&mut self.element_sets, other.element_sets, |element| element + elements);
        join(&mut self.surfaces, other.surfaces, |(element, side)| (element + elements, side));
    }

    /// For each node, the elements that have it.
    fn owners(&self) -> Vec<Vec<usize>> {
        let mut owners = vec![Vec::new(); self.mesh.positions.len()];
        self.cells().enumerate().for_each(|(own, cell)| cell.nodes.iter().for_each(|node| owners[*node].push(own)));
        owners
    }

    /// Each node joins the nearest earlier one within `distance`, unless an element has both. Of the elements that are
    /// then on the same nodes, the first stays.
    pub fn merge(&mut self, distance: f64) {
        let (mut owners, mut heirs) = (self.owners(), Vec::new());
        let mut kept = RTree::<GeomWithData<[f64; 3], usize>>::new();
        for (node, position) in self.mesh.positions.iter().map(|own| <[f64; 3]>::from(*own)).enumerate() {
            let near = kept.nearest_neighbor_iter_with_distance_2(position);
            let mut twins = near.take_while(|(_, square)| *square <= distance * distance).map(|(own, _)| own.data);
            let twin = twins.find(|twin| !owners[node].iter().any(|element| owners[*twin].contains(element)));
            drop(twins);
            match twin.map(|twin| (twin, std::mem::take(&mut owners[node]))) {
                Some((twin, elements)) => owners[twin].extend(elements),
                None => kept.insert(GeomWithData::new(position, node)),
            }
            heirs.push(twin.unwrap_or(node));
        }
        self.keep_nodes(&distinct(heirs.clone()), |node| Some(heirs[node]));
        let mut firsts = HashMap::new();
        let first = |(own, cell): (usize, &Cell)| {
            *firsts.entry((cell.shape.family.dimension(), distinct(cell.nodes.clone()))).or_insert(own)
        };
        let heirs: Vec<usize> = self.cells().enumerate().map(first).collect();
        self.keep_elements(|element| Some(heirs[element]));
    }

    pub fn drop_unused_nodes(&mut self) {
        let used = distinct(self.cells().flat_map(|cell| &cell.nodes).copied().collect());
        self.keep_nodes(&used, |node| used.binary_search(&node).ok().map(|_| node));
    }

    /// The nodes by the reversed method of Cuthill and McKee, and the elements as they come. Both from 1.
    pub fn renumber(&mut self) {
        let (owners, mut order, mut seen) = (self.owners(), Vec::new(), HashSet::new());
        let mut starts: Vec<usize> = (0..owners.len()).collect();
        starts.sort_by_key(|node| owners[*node].len());
        let mut visited = 0;
        for start in starts {
            order.extend(seen.insert(start).then_some(start));
            while let Some(node) = order.get(visited) {
                let around = owners[*node].iter().flat_map(|element| &self.cell(*element).nodes).copied();
                let mut next: Vec<usize> = around.filter(|own| seen.insert(*own)).collect();
                next.sort_by_key(|node| owners[*node].len());
                order.extend(next);
                visited += 1;
            }
        }
        order.reverse();
        self.keep_nodes(&order, Some);
        self.mesh.node_labels.iter_mut().zip(1..).for_each(|(label, number)| label.number = number);
        self.mesh.elements.iter_mut().zip(1..).for_each(|(element, number)| element.label.number = number);
    }

    /// Turns over the elements that are inside out. Those of a curved surface follow the first that they are joined to.
    pub fn orient(&mut self) {
        let (is_plane, owners, mut seen) = (self.is_plane(), self.owners(), HashSet::new());
        let keys: Vec<Vec<_>> =
            self.surfaces.values().map(|own| own.iter().map(|side| self.side(*side).key()).collect()).collect();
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
                        let shared = self.cell(*other).sides().find(|own| own.key() == edge.key());
                        let Some(shared) = shared.filter(|_| seen.insert(*other)) else { continue };
                        if shared.nodes[0] == edge.nodes[0] {
                            turn_over(&mut self.mesh.elements[*other].cell);
                        }
                        front.push(*other);
                    }
                }
            }
        }
        for ((element, side), key) in self.surfaces.values_mut().flatten().zip(keys.iter().flatten()) {
            *side = self.mesh.elements[*element].cell.sides().position(|own| own.key() == *key).unwrap_or(*side);
        }
    }
}

fn turn_over(cell: &mut Cell) {
    let mirrored = |at: &Vec3| cell.shape.nodes.iter().position(|own| (own - at.yxz()).norm() < 1e-9);
    if cell.shape.family != Family::Line {
        cell.nodes = cell.shape.nodes.iter().filter_map(mirrored).map(|place| cell.nodes[place]).collect();
    }
}
