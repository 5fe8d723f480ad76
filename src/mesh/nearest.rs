//! The point of a surface that is nearest to a given one.

use nalgebra::{Matrix2, Vector2};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Cell, QuadraturePoint};
use crate::tensor::Vec3;

const MAX_ITERATIONS: usize = 30;

pub(crate) struct Surface<'a> {
    facets: &'a [Cell],
    positions: &'a [Vec3],
    boxes: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

pub(crate) struct Projection<'a> {
    pub facet: &'a Cell,
    /// The index of the facet.
    pub place: usize,
    pub sample: QuadraturePoint,
    pub point: Vec3,
}

impl<'a> Surface<'a> {
    pub fn new(facets: &'a [Cell], positions: &'a [Vec3]) -> Self {
        let bounded = |(index, facet): (usize, &Cell)| {
            let first = positions[facet.nodes[0]];
            let (low, high) = facet
                .nodes
                .iter()
                .fold((first, first), |(low, high), node| (low.inf(&positions[*node]), high.sup(&positions[*node])));
            // A curved facet may bulge past its nodes.
            let margin = Vec3::repeat(if facet.shape.degree > 1 { 0.1 * (high - low).norm() } else { 0.0 });
            GeomWithData::new(Rectangle::from_corners((low - margin).into(), (high + margin).into()), index)
        };
        Self { facets, positions, boxes: RTree::bulk_load(facets.iter().enumerate().map(bounded).collect()) }
    }

    pub fn nearest(&self, target: Vec3) -> Option<Projection<'a>> {
        self.nearest_among(target, f64::INFINITY, |_| true, |_| true)
    }

    /// The nearest point within `reach`, on the facets and at the points that pass the two tests.
    pub fn nearest_among(
        &self,
        target: Vec3,
        reach: f64,
        is_candidate: impl Fn(&Cell) -> bool,
        is_valid: impl Fn(&Projection<'a>) -> bool,
    ) -> Option<Projection<'a>> {
        let mut best = None;
        let mut least = reach * reach;
        for (candidate, bound) in self.boxes.nearest_neighbor_iter_with_distance_2(target.into()) {
            if bound > least {
                break;
            }
            if is_candidate(&self.facets[candidate.data]) {
                let projection = self.project(candidate.data, target);
                let distance = (projection.point - target).norm_squared();
                if distance < least && is_valid(&projection) {
                    (best, least) = (Some(projection), distance);
                }
            }
        }
        best
    }

    /// The facets whose boxes are within `reach`, each after its place.
    pub fn within(&self, target: Vec3, reach: f64) -> impl Iterator<Item = (usize, &'a Cell)> {
        self.boxes
            .locate_within_distance(target.into(), reach * reach)
            .map(|found| (found.data, &self.facets[found.data]))
    }

    /// The closest-point projection, by Gauss-Newton iterations that are kept within the facet.
    fn project(&self, place: usize, target: Vec3) -> Projection<'a> {
        let facet = &self.facets[place];
        let mut sample = facet.shape.sample(facet.shape.centre(), 0.0);
        for _ in 0..MAX_ITERATIONS {
            let (point, [a, b, _]) = facet.locate(&sample, |node| self.positions[node]);
            let metric =
                Matrix2::new(a.dot(&a), a.dot(&b), a.dot(&b), if b == Vec3::zeros() { 1.0 } else { b.dot(&b) });
            let change = metric.try_inverse().unwrap_or_default()
                * Vector2::new(a.dot(&(target - point)), b.dot(&(target - point)));
            let next = facet.shape.clamp(sample.at + change.push(0.0));
            if (next - sample.at).norm() < 1e-13 {
                break;
            }
            sample = facet.shape.sample(next, 0.0);
        }
        Projection { point: facet.locate(&sample, |node| self.positions[node]).0, facet, place, sample }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Family, Shape};

    #[test]
    fn the_tree_finds_the_pairs_of_a_search_through_all_of_them() {
        let mut random = fastrand::Rng::with_seed(11);
        let mut paired = 0;
        let mut scattered = |size: f64| Vec3::from_fn(|_, _| size * random.f64());
        let mut positions = Vec::new();
        let mut facets = Vec::new();
        for body in 0..60 {
            let shape = Shape::with(Family::Hexahedron, [8, 20][body % 2]).unwrap();
            let corner = scattered(12.0);
            let cell = Cell { shape, nodes: (positions.len()..).take(shape.nodes.len()).collect() };
            positions.extend(shape.nodes.iter().map(|node| corner + node + scattered(0.2)));
            facets.extend(cell.sides());
        }
        let surface = Surface::new(&facets, &positions);
        for (node, target) in positions.iter().enumerate().step_by(3) {
            let is_without_node = |facet: &Cell| !facet.nodes.contains(&node);
            let distance = |found: &Projection<'_>| (found.point - target).norm();
            let all = (0..facets.len())
                .filter(|facet| is_without_node(&facets[*facet]))
                .map(|facet| surface.project(facet, *target));
            let least = all.map(|found| distance(&found)).filter(|gap| *gap < 0.8).min_by(f64::total_cmp);
            let found = surface.nearest_among(*target, 0.8, is_without_node, |_| true);
            assert_eq!(found.as_ref().map(distance), least);
            paired += usize::from(found.is_some());
        }
        assert!(paired > 50, "{paired}");
    }
}
