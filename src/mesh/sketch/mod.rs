//! A mesh with its sets and with no physics: what `hysteron mesh` works on.

pub(crate) mod domain;
mod edit;
mod elevate_order;
pub(crate) mod generate;
mod improve;
pub(crate) mod quality;
pub(crate) mod select;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{Cell, Element, Label, Mesh};
use crate::tensor::Vec3;

/// The most nodes, and the most elements, in a mesh that is made here.
pub(crate) const MAX_COUNT: f64 = 2e7;

#[derive(Default)]
pub(crate) struct MeshWithSets {
    /// The mesh, as a single part.
    pub mesh: Mesh,
    /// The type of each element, as its file named it. It may be empty.
    pub types: Vec<Arc<str>>,
    pub node_sets: BTreeMap<String, Vec<usize>>,
    pub element_sets: BTreeMap<String, Vec<usize>>,
    /// Elements, each with one of its sides.
    pub surfaces: BTreeMap<String, Vec<(usize, usize)>>,
}

fn label(number: u64) -> Label {
    Label { part: 0, number }
}

impl MeshWithSets {
    /// The parts become one, with the numbers that results would have.
    pub fn of(mut mesh: Mesh, types: Vec<Arc<str>>) -> Self {
        let [nodes, elements] = mesh.numbering();
        mesh.node_labels = nodes.numbers.into_iter().map(label).collect();
        for (element, number) in mesh.elements.iter_mut().zip(elements.numbers) {
            element.label = label(number);
        }
        mesh.parts.clear();
        Self { mesh, types, ..Self::default() }
    }

    pub fn add_node(&mut self, number: u64, position: Vec3) -> usize {
        self.mesh.node_labels.push(label(number));
        self.mesh.positions.push(position);
        self.mesh.positions.len() - 1
    }

    pub fn add_element(&mut self, number: u64, cell: Cell, element_type: Arc<str>) -> usize {
        self.mesh.elements.push(Element { label: label(number), cell });
        self.types.push(element_type);
        self.types.len() - 1
    }

    pub fn cell(&self, element: usize) -> &Cell {
        &self.mesh.elements[element].cell
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> + Clone {
        self.mesh.elements.iter().map(|element| &element.cell)
    }

    pub fn side(&self, (element, side): (usize, usize)) -> Cell {
        self.cell(element).side(side).expect("a surface holds sides that exist")
    }

    /// The highest dimension of its elements.
    pub fn dimension(&self) -> usize {
        self.cells().map(|cell| cell.shape.family.dimension()).max().unwrap_or_default()
    }

    pub fn is_plane(&self) -> bool {
        let slack = 1e-12 * self.mesh.size();
        self.mesh.positions.iter().all(|position| position.z.abs() <= slack)
    }

    /// The boundary of the elements of the highest dimension.
    pub fn boundary(&self) -> Vec<(usize, usize)> {
        let highest = self.dimension();
        self.mesh
            .boundary((0..self.types.len()).filter(|element| self.cell(*element).shape.family.dimension() == highest))
    }

    /// The highest numbers of the nodes and of the elements.
    pub fn last_numbers(&self) -> [u64; 2] {
        let nodes = &self.mesh.node_labels;
        let elements = self.mesh.elements.iter().map(|element| element.label.number);
        [nodes.iter().map(|label| label.number).max(), elements.max()].map(Option::unwrap_or_default)
    }

    /// Adds the nodes of each surface, as a set of its name, unless there is one.
    pub fn name_nodes_of_surfaces(&mut self) {
        for (name, sides) in &self.surfaces {
            let nodes = distinct(sides.iter().flat_map(|side| self.side(*side).nodes).collect());
            self.node_sets.entry(name.clone()).or_insert(nodes);
        }
    }

    /// Each node becomes that of its `heir`, which is itself if it stays and None if it goes. The nodes that stay
    /// come in this `order`.
    fn keep_nodes(&mut self, order: &[usize], heir: impl Fn(usize) -> Option<usize>) {
        let places: HashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let place = |node: &usize| heir(*node).map(|kept| places[&kept]);
        self.mesh.positions = order.iter().map(|node| self.mesh.positions[*node]).collect();
        self.mesh.node_labels = order.iter().map(|node| self.mesh.node_labels[*node]).collect();
        for element in &mut self.mesh.elements {
            element.cell.nodes = element.cell.nodes.iter().filter_map(place).collect();
        }
        for set in self.node_sets.values_mut() {
            *set = distinct(set.iter().filter_map(place).collect());
        }
    }

    /// The same for the elements, which keep their order. An heir has the same corners.
    pub fn keep_elements(&mut self, heir: impl Fn(usize) -> Option<usize>) {
        let kept = (0..self.types.len()).filter(|element| heir(*element) == Some(*element));
        let places: HashMap<usize, usize> = kept.zip(0..).collect();
        let place = |element: &usize| heir(*element).map(|kept| places[&kept]);
        let moved = |side: &(usize, usize)| {
            let key = self.side(*side).key();
            Some((place(&side.0)?, self.cell(heir(side.0)?).sides().position(|candidate| candidate.key() == key)?))
        };
        let surfaces = self
            .surfaces
            .iter()
            .map(|(name, sides)| (name.clone(), distinct(sides.iter().filter_map(moved).collect())));
        self.surfaces = surfaces.collect();
        for set in self.element_sets.values_mut() {
            *set = distinct(set.iter().filter_map(place).collect());
        }
        let all = std::mem::take(&mut self.mesh.elements).into_iter().zip(std::mem::take(&mut self.types)).enumerate();
        (self.mesh.elements, self.types) =
            all.filter(|(element, _)| places.contains_key(element)).map(|(_, entry)| entry).unzip();
    }
}

pub(crate) fn distinct<T: Ord>(mut members: Vec<T>) -> Vec<T> {
    members.sort_unstable();
    members.dedup();
    members
}
