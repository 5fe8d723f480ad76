//! Gaps that are averaged over the faces around each node of the slave, as in a mortar method. The integrals are
//! cut where the facets of the master end, so a uniform pressure crosses meshes that do not match.

use std::sync::LazyLock;

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use rayon::prelude::*;

use super::pairing::{Layout, Meeting, Scene};
use crate::fem::model::{Master, SectionScale};
use crate::mesh::nearest::Surface;
use crate::mesh::quadrature::Rule;
use crate::mesh::{Cell, Family, QuadraturePoint};
use crate::tensor::Vec3;

type Vec2 = Vector2<f64>;

/// Of the area of a face: a node that meets the master over less has no contact of its own.
const SLIVER: f64 = 1e-5;
/// Likewise: on less, the dual functions would be wild.
const COVERED: f64 = 0.9;
/// The cosine of the widest angle between faces that can touch.
const FACING: f64 = -0.2;

static RULES: LazyLock<[Rule; 2]> = LazyLock::new(|| {
    [(Family::Line, 4), (Family::Triangle, 7)]
        .map(|(family, count)| Rule::with(family, count).expect("a rule of the table"))
});

/// The plane of a face of the slave, along whose normal the master is seen. That of a line has only an x.
struct View {
    centre: Vec3,
    normal: Vec3,
    axes: [Vec3; 2],
}

/// One for each node of the slave.
pub(super) fn meetings(layout: &Layout<'_>, scene: &Scene<'_>, surface: &Surface<'_>) -> Vec<Option<Meeting>> {
    let of_face = |(face, width): &(Cell, SectionScale)| {
        let points = match layout.pair.master {
            Master::Facets(_) => overlaps(face, layout, scene, surface),
            _ => smooth_overlaps(face, layout, scene, surface),
        };
        integrals(face, *width, &points, scene)
    };
    let parts: Vec<Vec<Meeting>> = layout.pair.faces.par_iter().with_min_len(16).map(of_face).collect();
    let mut sums = vec![Meeting::default(); layout.pair.nodes.len()];
    for ((face, _), parts) in layout.pair.faces.iter().zip(parts) {
        face.nodes
            .iter()
            .zip(parts)
            .for_each(|(node, part)| add(&mut sums[layout.places[node]], &part, 1.0, part.area));
    }
    let mean = |sum: Meeting| {
        let mut mean = Meeting::default();
        add(&mut mean, &sum, sum.area.recip(), sum.area);
        mean.shares.retain(|(_, share)| share.abs() > 1e-13);
        Some(Meeting { normal: mean.normal.try_normalize(0.1).filter(|_| sum.area > 0.0)?, ..mean })
    };
    sums.into_iter().map(mean).collect()
}

fn add(sum: &mut Meeting, term: &Meeting, factor: f64, area: f64) {
    for (node, share) in &term.shares {
        match sum.shares.iter_mut().find(|(own, _)| own == node) {
            Some((_, own)) => *own += factor * share,
            None => sum.shares.push((*node, factor * share)),
        }
    }
    (sum.origin, sum.gap) = (sum.origin + term.origin * factor, sum.gap + term.gap * factor);
    (sum.normal, sum.axis) = (sum.normal + term.normal * factor, sum.axis + term.axis * factor);
    (sum.area, sum.facet) = (sum.area + area, term.facet);
}

/// The functions of a face. Those of its corners take a share from the middles of its edges, or they would have no area.
pub(super) fn positive_functions(face: &Cell, sample: &QuadraturePoint) -> DVector<f64> {
    let (family, mut values) = (face.shape.family, DVector::from_column_slice(&sample.values));
    let middles = (family.corners().len()..).zip(family.edges());
    for (middle, ends) in middles.filter(|_| face.nodes.len() == family.corners().len() + family.edges().len()) {
        values[middle] /= 3.0;
        ends.iter().for_each(|end| values[*end] += values[middle]);
    }
    values
}

/// For each node, the integrals of its weight times all that a meeting holds. The weights are dual to the functions of
/// the face, so the gap of a node does not take in those of its neighbours.
fn integrals(
    face: &Cell,
    width: SectionScale,
    points: &[(QuadraturePoint, Meeting)],
    scene: &Scene<'_>,
) -> Vec<Meeting> {
    let area = |sample: &QuadraturePoint| {
        let (point, normal) = face.normal(sample, scene.measured);
        sample.weight * normal.norm() * width.at(point)
    };
    let (count, total) = (face.nodes.len(), face.shape.samples().iter().map(area).sum::<f64>());
    let (mut products, mut sums) = (DMatrix::zeros(count, count), vec![Meeting::default(); count]);
    for (sample, _) in points {
        let values = positive_functions(face, sample);
        products.ger(area(sample), &values, &values, 1.0);
    }
    let areas = DMatrix::from_diagonal(&products.column_sum());
    let dual = products.try_inverse().filter(|_| areas.trace() > COVERED * total).map(|inverse| areas * inverse);
    for (sample, meeting) in points {
        let (mut whole, area, values) = (meeting.clone(), area(sample), positive_functions(face, sample));
        whole.shares.extend(face.nodes.iter().copied().zip(sample.values.iter().copied()));
        for (sum, weight) in sums.iter_mut().zip(&dual.as_ref().map_or(values.clone(), |dual| dual * &values)) {
            add(sum, &whole, weight * area, weight * area);
        }
    }
    sums.into_iter().map(|sum| if sum.area > SLIVER * total { sum } else { Meeting::default() }).collect()
}

/// Against a master with no facets to cut by.
fn smooth_overlaps(
    face: &Cell,
    layout: &Layout<'_>,
    scene: &Scene<'_>,
    surface: &Surface<'_>,
) -> Vec<(QuadraturePoint, Meeting)> {
    let point = |sample: &QuadraturePoint| {
        let (target, normal) = face.normal(sample, scene.positions);
        let meeting = layout.meet(target, None, scene, surface)?;
        (meeting.normal.dot(&normal) < 0.0).then(|| (sample.clone(), meeting))
    };
    face.shape.samples().iter().filter_map(point).collect()
}

/// The points of a rule on each part of the face that a facet covers.
fn overlaps(
    face: &Cell,
    layout: &Layout<'_>,
    scene: &Scene<'_>,
    surface: &Surface<'_>,
) -> Vec<(QuadraturePoint, Meeting)> {
    let (positions, mut points) = (scene.positions, Vec::new());
    let (view, radius) = (View::new(face, positions), 0.75 * face.diameter(positions));
    let Some(nearest) = surface.nearest_among(view.centre, scene.reach + radius, |_| true, |_| true) else {
        return points;
    };
    let (offset, front) = (view.centre - nearest.point, View::new(nearest.facet, positions).normal);
    for (place, facet) in surface.within(view.centre, 1.5 * offset.norm() + radius) {
        // The far side of the master is not to be touched.
        let normal = View::new(facet, positions).normal;
        if normal.dot(&view.normal) > FACING || normal.dot(&front) < -0.5 {
            continue;
        }
        for (at, weight) in view.common_points(face, facet, positions) {
            let Some(((own, scale), (other, _))) =
                view.invert(face, at, positions).zip(view.invert(facet, at, positions))
            else {
                continue;
            };
            let ((point, _), (foot, normal)) = (face.normal(&own, positions), facet.normal(&other, positions));
            let shares = facet.nodes.iter().copied().zip(other.values.iter().map(|value| -value)).collect();
            let (normal, axis) = (normal.normalize(), layout.axis(facet, &other, scene));
            let meeting =
                Meeting { shares, gap: normal.dot(&(point - foot)), normal, axis, facet: place, ..Meeting::default() };
            points.push((QuadraturePoint { weight: weight / scale, ..own }, meeting));
        }
    }
    points
}

impl View {
    fn new(cell: &Cell, positions: &[Vec3]) -> Self {
        let corner = |place: usize| positions[cell.nodes[place]];
        let count = cell.shape.family.corners().len();
        let normal = match count {
            2 => (corner(1) - corner(0)).cross(&Vec3::z()),
            3 => (corner(1) - corner(0)).cross(&(corner(2) - corner(0))),
            _ => (corner(2) - corner(0)).cross(&(corner(3) - corner(1))),
        }
        .normalize();
        let second = normal.cross(&(corner(1) - corner(0))).normalize();
        let centre = (0..count).map(corner).sum::<Vec3>() / count as f64;
        Self { centre, normal, axes: [second.cross(&normal), if count == 2 { Vec3::zeros() } else { second }] }
    }

    fn flat(&self, vector: Vec3) -> Vec2 {
        Vec2::new(self.axes[0].dot(&vector), self.axes[1].dot(&vector))
    }

    /// A rule on what the outlines of the two have in common.
    fn common_points(&self, face: &Cell, facet: &Cell, positions: &[Vec3]) -> Vec<(Vec2, f64)> {
        let [own, other] = [face, facet].map(|cell| {
            let corners = &cell.nodes[..cell.shape.family.corners().len()];
            corners.iter().map(|node| self.flat(positions[*node] - self.centre)).collect::<Vec<_>>()
        });
        if let ([first, last], [from, to]) = (&own[..], &other[..]) {
            let (low, high) = (first.x.max(from.x.min(to.x)), last.x.min(from.x.max(to.x)));
            let point = |(at, weight): &(Vec3, f64)| {
                (Vec2::x() * (0.5 * (low + high + at.x * (high - low))), 0.5 * weight * (high - low))
            };
            return RULES[0].0.iter().filter(|_| high > low).map(point).collect();
        }
        let common = (0..own.len()).fold(other, |outline, side| clip(&outline, own[side], own[(side + 1) % own.len()]));
        let (mut points, least) = (Vec::new(), 1e-12 * (own[1] - own[0]).norm_squared());
        for pair in common.get(1..).unwrap_or_default().windows(2) {
            let (first, second) = (pair[0] - common[0], pair[1] - common[0]);
            let rule = RULES[1].0.iter().filter(|_| first.perp(&second).abs() > least);
            points.extend(
                rule.map(|(at, weight)| (common[0] + first * at.x + second * at.y, weight * first.perp(&second).abs())),
            );
        }
        points
    }

    /// The point of a cell that is seen at `target`, and how much larger it looks than in its natural coordinates.
    fn invert(&self, cell: &Cell, target: Vec2, positions: &[Vec3]) -> Option<(QuadraturePoint, f64)> {
        let mut sample = cell.shape.sample(cell.shape.centre(), 0.0);
        for _ in 0..20 {
            let (point, [first, second, _]) = cell.locate(&sample, |node| positions[node] - self.centre);
            let second = if cell.shape.family == Family::Line { Vec2::y() } else { self.flat(second) };
            let jacobian = Matrix2::from_columns(&[self.flat(first), second]);
            let change = jacobian.try_inverse()? * (target - self.flat(point));
            if change.norm() < 1e-12 {
                return Some((sample, jacobian.determinant().abs()));
            }
            sample = cell.shape.sample(sample.at + change.push(0.0), 0.0);
        }
        None
    }
}

/// The part of a polygon that is on the left of a line (Sutherland and Hodgman 1974).
fn clip(outline: &[Vec2], from: Vec2, to: Vec2) -> Vec<Vec2> {
    let mut kept = Vec::new();
    for (point, next) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let [own, other] = [point, next].map(|point| (to - from).perp(&(point - from)));
        kept.extend((own >= 0.0).then_some(*point));
        kept.extend((own * other < 0.0).then(|| point.lerp(next, own / (own - other))));
    }
    kept
}
