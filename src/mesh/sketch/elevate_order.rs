//! Order elevation, and the centring of mid-edge nodes.

use std::collections::{HashMap, HashSet};

use super::{MeshWithSets, distinct};
use crate::mesh::{Cell, Shape};
use crate::tensor::Vec3;

/// The corner nodes between which a point of the cell lies.
fn parents(cell: &Cell, at: Vec3) -> Vec<usize> {
    let weights = cell.nodes.iter().zip(cell.shape.linear().sample(at, 0.0).values);
    distinct(weights.filter(|(_, weight)| *weight > 1e-9).map(|(node, _)| *node).collect())
}

impl MeshWithSets {
    /// Makes linear elements quadratic; and if `is_complete`, gives all of those the nodes of their faces and centres.
    pub fn raise(&mut self, is_complete: bool) {
        let first = self.mesh.positions.len();
        let [mut number, _] = self.last_numbers();
        let mut known = HashMap::new();
        for cell in self.cells().filter(|cell| cell.shape.degree == 2) {
            known.extend(cell.shape.nodes.iter().map(|at| parents(cell, *at)).zip(cell.nodes.iter().copied()));
        }
        for element in 0..self.types.len() {
            let old = self.cell(element).clone();
            let shape = Shape::of_degree(old.shape.family, 2, is_complete);
            if old.shape.degree > 2 || shape.nodes.len() <= old.nodes.len() {
                continue;
            }
            let mut nodes = old.nodes.clone();
            for at in &shape.nodes[nodes.len()..] {
                nodes.push(*known.entry(parents(&old, *at)).or_insert_with(|| {
                    number += 1;
                    self.add_node(number, old.locate(&old.shape.sample(*at, 0.0), |node| self.mesh.positions[node]).0)
                }));
            }
            self.mesh.elements[element].cell = Cell { shape, nodes };
        }
        // A chord between two nodes of a boundary is not on it.
        let outer: HashSet<usize> = self.boundary().into_iter().flat_map(|side| self.side(side).nodes).collect();
        for set in self.node_sets.values_mut() {
            let members: HashSet<usize> = set.iter().copied().collect();
            let is_outer = members.is_subset(&outer) && members.len() < first;
            let new = known.iter().filter(|(_, node)| **node >= first && (!is_outer || outer.contains(node)));
            set.extend(distinct(
                new.filter(|(parents, _)| parents.iter().all(|parent| members.contains(parent)))
                    .map(|(_, node)| *node)
                    .collect(),
            ));
        }
    }

    /// Slides the node of each quadratic edge along it, until it is as far from one end as from the other.
    pub fn centre_edge_nodes(&mut self) {
        let quadratic = self.cells().filter(|cell| cell.shape.degree == 2);
        let edges = quadratic.flat_map(|cell| cell.shape.family.edges().iter().map(|ends| cell.edge(*ends)));
        let centred = |edge: Cell| {
            let at = |place: f64| {
                edge.locate(&edge.shape.sample(Vec3::x() * place, 0.0), |node| self.mesh.positions[node]).0
            };
            let halve = |[low, high]: [f64; 2], _| {
                let (middle, point) = (0.5 * (low + high), at(0.5 * (low + high)));
                if (point - at(-1.0)).norm() < (point - at(1.0)).norm() { [middle, high] } else { [low, middle] }
            };
            (edge.nodes[2], at((0..50).fold([-1.0, 1.0], halve)[0]))
        };
        let mut seen = HashSet::new();
        let moves: Vec<(usize, Vec3)> = edges.filter(|edge| seen.insert(edge.nodes[2])).map(centred).collect();
        for (node, position) in moves {
            self.mesh.positions[node] = position;
        }
    }
}
