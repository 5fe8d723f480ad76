//! Surface-to-surface contact by a mortar method with dual shape functions Φ (Wohlmuth 2000; Puso and Laursen 2004). The gap of
//! a slave node is a weighted mean over its faces:
//!
//!   g_a = ∫ Φ_a g dA / ∫ Φ_a dA.
//!
//! The integrals are segmented at the edges of the master facets, so a uniform pressure crosses meshes that do not match.

use std::sync::LazyLock;

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use rayon::prelude::*;

use super::search::{ContactConfiguration, PairSearch, Projection};
use crate::fem::model::{Master, SectionScale};
use crate::mesh::nearest::Surface;
use crate::mesh::quadrature::Rule;
use crate::mesh::{Cell, Family, QuadraturePoint};
use crate::tensor::Vec3;

type Vec2 = Vector2<f64>;

/// A node that meets the master over less than this share of a face gets nothing from that face.
const MIN_OVERLAP: f64 = 1e-5;
/// A face that is covered over less than this share uses its own functions, since the dual ones would be ill-conditioned.
const MIN_DUAL_COVERAGE: f64 = 0.9;
/// Faces can touch if the cosine between their normals is below this.
const MAX_FACING_COSINE: f64 = -0.2;
const MAX_INVERSION_ITERATIONS: usize = 20;

static LINE_RULE: LazyLock<Rule> = LazyLock::new(|| Rule::with(Family::Line, 4).expect("a rule of the table"));
static TRIANGLE_RULE: LazyLock<Rule> = LazyLock::new(|| Rule::with(Family::Triangle, 7).expect("a rule of the table"));

/// An integration point on a slave face, with its projection on the master.
type SegmentPoint = (QuadraturePoint, Projection);

/// The plane of a slave face, on which the master facets are projected. That of a line has only a first axis.
struct AuxiliaryPlane {
    centre: Vec3,
    normal: Vec3,
    axes: [Vec3; 2],
}

impl Projection {
    /// Adds `factor` times all the weighted quantities of `term`, and this `area`.
    fn accumulate(&mut self, term: &Self, factor: f64, area: f64) {
        for (node, weight) in &term.weights {
            match self.weights.iter_mut().find(|(known, _)| known == node) {
                Some((_, sum)) => *sum += factor * weight,
                None => self.weights.push((*node, factor * weight)),
            }
        }
        self.initial_master_point += term.initial_master_point * factor;
        self.gap += term.gap * factor;
        self.normal += term.normal * factor;
        self.slip_direction += term.slip_direction * factor;
        self.area += area;
        self.facet = term.facet;
    }

    /// Divides the integrals by their area. None if there is no area, or if the normals cancel.
    fn into_mean(self) -> Option<Self> {
        if self.area <= 0.0 {
            return None;
        }
        let mut mean = Self::default();
        mean.accumulate(&self, self.area.recip(), self.area);
        mean.weights.retain(|(_, weight)| weight.abs() > 1e-13);
        mean.normal = mean.normal.try_normalize(0.1)?;
        Some(mean)
    }
}

/// The mean projection of each slave node, if it faces the master.
pub(super) fn project(search: &PairSearch<'_>, configuration: &ContactConfiguration<'_>, surface: &Surface<'_>) -> Vec<Option<Projection>> {
    let of_face = |(face, scale): &(Cell, SectionScale)| {
        let points = match search.pair.master {
            Master::Facets(_) => segment_points(face, search, configuration, surface),
            Master::Spline(_) | Master::Profile(..) => smooth_points(face, search, configuration, surface),
        };
        integrate(face, *scale, &points, configuration)
    };
    let face_integrals: Vec<Vec<Projection>> = search.pair.faces.par_iter().with_min_len(16).map(of_face).collect();
    let mut sums = vec![Projection::default(); search.pair.nodes.len()];
    for ((face, _), integrals) in search.pair.faces.iter().zip(face_integrals) {
        for (node, integral) in face.nodes.iter().zip(integrals) {
            sums[search.slave_indices[node]].accumulate(&integral, 1.0, integral.area);
        }
    }
    sums.into_iter().map(Projection::into_mean).collect()
}

/// The shape functions of a face, changed so that all have a positive integral. The corners of a serendipity face each take a
/// third of the functions of the mid-side nodes beside them.
pub(super) fn positive_functions(face: &Cell, point: &QuadraturePoint) -> DVector<f64> {
    let family = face.shape.family;
    let mut values = DVector::from_column_slice(&point.values);
    if face.nodes.len() == family.corners().len() + family.edges().len() {
        for (middle, ends) in (family.corners().len()..).zip(family.edges()) {
            values[middle] /= 3.0;
            for end in ends {
                values[*end] += values[middle];
            }
        }
    }
    values
}

/// For each node of a face, the integrals of Φ times all that a projection holds. With dual functions, the gap of a node does
/// not take in those of its neighbours.
fn integrate(face: &Cell, scale: SectionScale, points: &[SegmentPoint], configuration: &ContactConfiguration<'_>) -> Vec<Projection> {
    let area_of = |point: &QuadraturePoint| {
        let (position, normal) = face.normal(point, configuration.for_areas);
        point.weight * normal.norm() * scale.at(position)
    };
    let nodes = face.nodes.len();
    let face_area: f64 = face.shape.samples().iter().map(area_of).sum();

    // Φ = D M⁻¹ N, where M is ∫ N Nᵀ dA and D its lumped form.
    let mut m = DMatrix::zeros(nodes, nodes);
    for (point, _) in points {
        let n = positive_functions(face, point);
        m.ger(area_of(point), &n, &n, 1.0);
    }
    let d = DMatrix::from_diagonal(&m.column_sum());
    let to_dual = if d.trace() > MIN_DUAL_COVERAGE * face_area { m.try_inverse().map(|inverse| d * inverse) } else { None };

    let mut sums = vec![Projection::default(); nodes];
    for (point, projection) in points {
        let mut relative = projection.clone();
        relative.weights.extend(face.nodes.iter().copied().zip(point.values.iter().copied()));
        let mut phi = positive_functions(face, point);
        if let Some(to_dual) = &to_dual {
            phi = to_dual * phi;
        }
        let area = area_of(point);
        for (sum, phi) in sums.iter_mut().zip(&phi) {
            sum.accumulate(&relative, phi * area, phi * area);
        }
    }
    sums.into_iter().map(|sum| if sum.area > MIN_OVERLAP * face_area { sum } else { Projection::default() }).collect()
}

/// The face's own integration points, against a smooth master that has no edges to segment at.
fn smooth_points(face: &Cell, search: &PairSearch<'_>, configuration: &ContactConfiguration<'_>, surface: &Surface<'_>) -> Vec<SegmentPoint> {
    let mut points = Vec::new();
    for point in face.shape.samples() {
        let (position, normal) = face.normal(point, configuration.current);
        if let Some(projection) = search.project_point(position, None, configuration, surface)
            && projection.normal.dot(&normal) < 0.0
        {
            points.push((point.clone(), projection));
        }
    }
    points
}

/// The integration points of each segment of the face that a master facet covers.
fn segment_points(face: &Cell, search: &PairSearch<'_>, configuration: &ContactConfiguration<'_>, surface: &Surface<'_>) -> Vec<SegmentPoint> {
    let positions = configuration.current;
    let plane = AuxiliaryPlane::new(face, positions);
    let radius = 0.75 * face.diameter(positions);
    let mut points = Vec::new();
    let Some(closest) = surface.nearest_among(plane.centre, configuration.search_distance + radius, |_| true, |_| true) else {
        return points;
    };
    let closest_normal = AuxiliaryPlane::new(closest.facet, positions).normal;
    for (facet_index, facet) in surface.within(plane.centre, 1.5 * (plane.centre - closest.point).norm() + radius) {
        // The far side of the master is not to be touched.
        let facet_normal = AuxiliaryPlane::new(facet, positions).normal;
        if facet_normal.dot(&plane.normal) > MAX_FACING_COSINE || facet_normal.dot(&closest_normal) < -0.5 {
            continue;
        }
        for (at, weight) in plane.overlap_rule(face, facet, positions) {
            let Some((on_slave, jacobian)) = plane.natural_point(face, at, positions) else { continue };
            let Some((on_master, _)) = plane.natural_point(facet, at, positions) else { continue };
            let (slave_position, _) = face.normal(&on_slave, positions);
            let (master_position, normal) = facet.normal(&on_master, positions);
            let normal = normal.normalize();
            let projection = Projection {
                weights: facet.nodes.iter().zip(&on_master.values).map(|(node, n)| (*node, -n)).collect(),
                gap: normal.dot(&(slave_position - master_position)),
                normal,
                slip_direction: search.slip_direction(facet, &on_master, configuration),
                facet: facet_index,
                ..Projection::default()
            };
            points.push((QuadraturePoint { weight: weight / jacobian, ..on_slave }, projection));
        }
    }
    points
}

impl AuxiliaryPlane {
    fn new(cell: &Cell, positions: &[Vec3]) -> Self {
        let corner = |index: usize| positions[cell.nodes[index]];
        let corners = cell.shape.family.corners().len();
        let normal = match corners {
            2 => (corner(1) - corner(0)).cross(&Vec3::z()),
            3 => (corner(1) - corner(0)).cross(&(corner(2) - corner(0))),
            _ => (corner(2) - corner(0)).cross(&(corner(3) - corner(1))),
        };
        let normal = normal.normalize();
        let second = normal.cross(&(corner(1) - corner(0))).normalize();
        let centre = (0..corners).map(corner).sum::<Vec3>() / corners as f64;
        Self { centre, normal, axes: [second.cross(&normal), if corners == 2 { Vec3::zeros() } else { second }] }
    }

    fn in_plane(&self, vector: Vec3) -> Vec2 {
        Vec2::new(self.axes[0].dot(&vector), self.axes[1].dot(&vector))
    }

    fn polygon(&self, cell: &Cell, positions: &[Vec3]) -> Vec<Vec2> {
        let corners = &cell.nodes[..cell.shape.family.corners().len()];
        corners.iter().map(|node| self.in_plane(positions[*node] - self.centre)).collect()
    }

    /// Integration points and weights on the overlap of a slave face and a master facet, in the plane.
    fn overlap_rule(&self, face: &Cell, facet: &Cell, positions: &[Vec3]) -> Vec<(Vec2, f64)> {
        let slave = self.polygon(face, positions);
        let mut overlap = self.polygon(facet, positions);
        let mut rule = Vec::new();
        if let ([slave_start, slave_end], [from, to]) = (&slave[..], &overlap[..]) {
            let low = slave_start.x.max(from.x.min(to.x));
            let high = slave_end.x.min(from.x.max(to.x));
            if high > low {
                for (at, weight) in &LINE_RULE.0 {
                    rule.push((Vec2::x() * (0.5 * (low + high + at.x * (high - low))), 0.5 * weight * (high - low)));
                }
            }
            return rule;
        }
        for side in 0..slave.len() {
            overlap = clip(&overlap, slave[side], slave[(side + 1) % slave.len()]);
        }
        // The overlap is convex, so it is a fan of triangles.
        let least_area = 1e-12 * (slave[1] - slave[0]).norm_squared();
        for corner in 2..overlap.len() {
            let (first, second) = (overlap[corner - 1] - overlap[0], overlap[corner] - overlap[0]);
            let twice_area = first.perp(&second).abs();
            if twice_area > least_area {
                for (at, weight) in &TRIANGLE_RULE.0 {
                    rule.push((overlap[0] + first * at.x + second * at.y, weight * twice_area));
                }
            }
        }
        rule
    }

    /// Finds by Newton's method the point of a cell that projects on `target`, and the Jacobian of that projection.
    fn natural_point(&self, cell: &Cell, target: Vec2, positions: &[Vec3]) -> Option<(QuadraturePoint, f64)> {
        let mut point = cell.shape.sample(cell.shape.centre(), 0.0);
        for _ in 0..MAX_INVERSION_ITERATIONS {
            let (position, [g1, g2, _]) = cell.locate(&point, |node| positions[node] - self.centre);
            let second_column = if cell.shape.family == Family::Line { Vec2::y() } else { self.in_plane(g2) };
            let jacobian = Matrix2::from_columns(&[self.in_plane(g1), second_column]);
            let correction = jacobian.try_inverse()? * (target - self.in_plane(position));
            if correction.norm() < 1e-12 {
                return Some((point, jacobian.determinant().abs()));
            }
            point = cell.shape.sample(point.at + correction.push(0.0), 0.0);
        }
        None
    }
}

/// The part of a polygon that lies on the left of a line (Sutherland and Hodgman 1974).
fn clip(polygon: &[Vec2], from: Vec2, to: Vec2) -> Vec<Vec2> {
    let leftness = |point: &Vec2| (to - from).perp(&(point - from));
    let mut clipped = Vec::new();
    for (point, next) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (leftness(point), leftness(next));
        if here >= 0.0 {
            clipped.push(*point);
        }
        if here * there < 0.0 {
            clipped.push(point.lerp(next, here / (here - there)));
        }
    }
    clipped
}
