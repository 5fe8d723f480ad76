//! Sets from geometric tests.

use super::MeshWithSets;
use crate::tensor::Vec3;

/// A distance between two bounds.
#[derive(Clone)]
pub(crate) struct Test {
    pub from: Figure,
    pub bounds: [f64; 2],
}

/// What a distance is measured from. Each figure has a point, and then a direction of unit length.
#[derive(Clone)]
pub(crate) enum Figure {
    Point(Vec3),
    Line(Vec3, Vec3),
    /// The distance has a sign.
    Plane(Vec3, Vec3),
    Circle(Vec3, Vec3, f64),
}

impl Figure {
    fn distance(&self, at: Vec3) -> f64 {
        match self {
            Self::Point(point) => (at - point).norm(),
            Self::Line(point, along) => (at - point).cross(along).norm(),
            Self::Plane(point, normal) => (at - point).dot(normal),
            Self::Circle(centre, axis, radius) => {
                ((at - centre).cross(axis).norm() - radius).hypot((at - centre).dot(axis))
            }
        }
    }
}

impl MeshWithSets {
    /// Names the nodes that pass all the tests, and the elements and the outer sides whose corners do. Returns whether
    /// any node does.
    pub fn select(&mut self, name: &str, tests: &[Test], slack: f64) -> bool {
        let passes = |at: &Vec3| {
            tests
                .iter()
                .all(|Test { from, bounds }| (bounds[0] - slack..=bounds[1] + slack).contains(&from.distance(*at)))
        };
        let chosen: Vec<bool> = self.mesh.positions.iter().map(passes).collect();
        let is_within =
            |cell: &crate::mesh::Cell| cell.nodes[..cell.shape.family.corners().len()].iter().all(|node| chosen[*node]);
        let elements: Vec<usize> = (0..self.types.len()).filter(|element| is_within(self.cell(*element))).collect();
        let sides: Vec<_> = self.boundary().into_iter().filter(|side| is_within(&self.side(*side))).collect();
        // The middle of a straight edge is off a curved surface, and still belongs to it.
        let of_sides = sides.iter().flat_map(|side| self.side(*side).nodes);
        let nodes = super::distinct((0..chosen.len()).filter(|node| chosen[*node]).chain(of_sides).collect());
        self.node_sets.insert(name.into(), nodes);
        self.element_sets.remove(name);
        self.surfaces.remove(name);
        if !elements.is_empty() {
            self.element_sets.insert(name.into(), elements);
        }
        if !sides.is_empty() {
            self.surfaces.insert(name.into(), sides);
        }
        chosen.contains(&true)
    }
}
