//! Nodes and elements, with the numbers that their user gave them.

pub(crate) mod meshless;
pub(crate) mod nearest;
pub(crate) mod profile;
pub(crate) mod quadrature;
mod shape;
pub(crate) mod sketch;
pub(crate) mod spline;

use std::collections::{HashMap, HashSet};

pub(crate) use shape::{Family, QuadraturePoint, Shape};

use crate::tensor::{Mat3, Vec3};

#[derive(Default)]
pub(crate) struct Mesh {
    /// The name of each instance or separate mesh. An empty one is never shown.
    pub parts: Vec<String>,
    pub positions: Vec<Vec3>,
    pub node_labels: Vec<Label>,
    pub elements: Vec<Element>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub part: usize,
    pub number: u64,
}

pub(crate) struct Element {
    pub label: Label,
    pub cell: Cell,
}

/// An element, or a side or an edge of one. Its nodes are positions in the lists of a mesh.
#[derive(Clone)]
pub(crate) struct Cell {
    pub shape: &'static Shape,
    pub nodes: Vec<usize>,
}

pub(crate) struct PointJacobian {
    pub point: Vec3,
    /// The length, the area or the volume that the point stands for.
    pub size: f64,
    /// Turns derivatives by the natural coordinates into a gradient.
    pub inverse_transpose_jacobian: Mat3,
}

impl Cell {
    fn part(&self, local: &Self) -> Self {
        Self { shape: local.shape, nodes: local.nodes.iter().map(|node| self.nodes[*node]).collect() }
    }

    /// A face of a solid, or an edge of a plane element, in the order of Abaqus and from 0. It faces outwards.
    pub fn side(&self, index: usize) -> Option<Self> {
        self.shape.sides().get(index).map(|side| self.part(side))
    }

    pub fn sides(&self) -> impl Iterator<Item = Self> {
        self.shape.sides().iter().map(|side| self.part(side))
    }

    /// The edge that joins two corners, given by their places in this cell.
    pub fn edge(&self, corners: [usize; 2]) -> Self {
        self.part(&self.shape.spanned_by(&corners))
    }

    /// A key that is the same for any cell on the same corners.
    pub fn key(&self) -> [usize; 8] {
        let mut key = [usize::MAX; 8];
        let corners = self.shape.family.corners().len();
        key[..corners].copy_from_slice(&self.nodes[..corners]);
        key.sort_unstable();
        key
    }

    /// The position of a point of it, and its derivatives by the natural coordinates.
    pub fn locate(&self, sample: &QuadraturePoint, position: impl Fn(usize) -> Vec3) -> (Vec3, [Vec3; 3]) {
        let mut point = Vec3::zeros();
        let mut tangents = [Vec3::zeros(); 3];
        for ((node, value), dn_dxi) in self.nodes.iter().zip(&sample.values).zip(&sample.dn_dxi) {
            let position = position(*node);
            point += position * *value;
            (0..3).for_each(|axis| tangents[axis] += position * dn_dxi[axis]);
        }
        (point, tangents)
    }

    /// A point of a side, and the outward normal there, whose length is the area for a unit of the natural one.
    pub fn normal(&self, sample: &QuadraturePoint, positions: &[Vec3]) -> (Vec3, Vec3) {
        let (point, [first, second, _]) = self.locate(sample, |node| positions[node]);
        (point, first.cross(&if self.shape.family == Family::Line { Vec3::z() } else { second }))
    }

    /// The farthest that a node is from the first.
    pub fn diameter(&self, positions: &[Vec3]) -> f64 {
        self.nodes.iter().map(|node| (positions[*node] - positions[self.nodes[0]]).norm()).fold(0.0, f64::max)
    }

    /// The Jacobian at a quadrature point, in the reference configuration.
    pub fn jacobian_at(&self, sample: &QuadraturePoint, mesh: &Mesh) -> PointJacobian {
        let (point, tangents) = self.locate(sample, |node| mesh.positions[node]);
        let jacobian = Mat3::from_columns(&tangents);
        let mut metric = jacobian.tr_mul(&jacobian);
        (self.shape.family.dimension()..3).for_each(|axis| metric[(axis, axis)] = 1.0);
        let size = sample.weight * metric.determinant().max(0.0).sqrt();
        PointJacobian { point, size, inverse_transpose_jacobian: jacobian * metric.try_inverse().unwrap_or_default() }
    }
}

impl Mesh {
    fn name(&self, Label { part, number }: Label) -> String {
        self.parts
            .get(part)
            .filter(|part| !part.is_empty())
            .map_or(number.to_string(), |part| format!("{part}.{number}"))
    }

    pub fn node_name(&self, node: usize) -> String {
        self.name(self.node_labels[node])
    }

    pub fn element_name(&self, element: usize) -> String {
        self.name(self.elements[element].label)
    }

    /// The diagonal of the bounding box.
    pub fn size(&self) -> f64 {
        let corner = |pick: fn(&Vec3, &Vec3) -> Vec3| {
            self.positions.iter().copied().reduce(|a, b| pick(&a, &b)).unwrap_or_default()
        };
        (corner(Vec3::sup) - corner(Vec3::inf)).norm()
    }

    /// The sides that only one of `elements` has, each as its element and its index there.
    pub fn boundary(&self, elements: impl Iterator<Item = usize>) -> Vec<(usize, usize)> {
        let mut owners = HashMap::new();
        for element in elements {
            for (index, side) in self.elements[element].cell.sides().enumerate() {
                owners.entry(side.key()).and_modify(|owner| *owner = None).or_insert(Some((element, index)));
            }
        }
        let mut sides: Vec<_> = owners.into_values().flatten().collect();
        sides.sort_unstable();
        sides
    }

    /// The numbers of the nodes and of the elements in results, which have no parts.
    pub fn numbering(&self) -> [Numbering; 2] {
        [self.node_labels.clone(), self.elements.iter().map(|element| element.label).collect()]
            .map(|labels| Numbering::new(&labels, self.parts.len()))
    }
}

/// A part keeps its numbers, unless an earlier one has some of them. It is then moved by a round offset.
pub(crate) struct Numbering {
    pub offsets: Vec<u64>,
    pub numbers: Vec<u64>,
}

impl Numbering {
    fn new(labels: &[Label], parts: usize) -> Self {
        let mut offsets = vec![None; parts.max(1)];
        let mut taken = HashSet::new();
        let mut highest = 0_u64;
        let round = 10_u64.pow(labels.iter().map(|label| label.number).max().unwrap_or(0).max(1).ilog10() + 1);
        let mut by_part: Vec<Vec<u64>> = vec![Vec::new(); offsets.len()];
        for label in labels.iter() {
            by_part[label.part].push(label.number);
        }
        for label in labels {
            if offsets[label.part].is_none() {
                let numbers = &by_part[label.part];
                let offset =
                    if numbers.iter().any(|number| taken.contains(number)) { (highest / round + 1) * round } else { 0 };
                taken.extend(numbers.iter().map(|number| number + offset));
                highest = numbers.iter().fold(highest, |highest, number| highest.max(number + offset));
                offsets[label.part] = Some(offset);
            }
        }
        let offsets: Vec<u64> = offsets.into_iter().map(Option::unwrap_or_default).collect();
        Self { numbers: labels.iter().map(|label| label.number + offsets[label.part]).collect(), offsets }
    }
}
