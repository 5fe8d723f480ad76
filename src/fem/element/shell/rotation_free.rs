//! The curvature of a rotation-free triangle (the SFE elements of Herezh++), from the fold angles φ_i that it makes with its
//! three neighbours:
//!
//!   κ = Σ c_i φ_i.
//!
//! The factors c_i are found in the initial configuration, with the neighbours unfolded into the plane of the triangle, so
//! a fold may be sharp.

use nalgebra::{Matrix2, Matrix3, Vector2, Vector3};
use num_dual::DualNum;

use super::ShellElement;
use super::strains::SurfacePoint;
use crate::fem::dofs::derivatives::{Configuration, ScalarWithDerivatives, VectorWithDerivatives, angle};
use crate::fem::model::{Bending, Curvature, Edge};
use crate::mesh::Cell;
use crate::tensor::Vec3;

type Vec2 = Vector2<f64>;

/// Below this ratio of a determinant to the product of the norms of its rows, six nodes are too near to one conic.
const DEGENERATE_QUADRIC: f64 = 0.02;

/// An edge, in the local coordinates of its triangle.
struct UnfoldedEdge {
    kind: Edge,
    from: Vec2,
    to: Vec2,
    outward_normal: Vec2,
    /// The height of the triangle over the edge.
    height: f64,
    /// The far node of the neighbour. With no neighbour, the mirror image of the triangle's opposite node.
    far_node: Vec2,
}

/// sym(a ⊗ b), as the components 11, 22 and twice 12.
fn symmetric_product(a: Vec2, b: Vec2) -> Vector3<f64> {
    Vector3::new(a.x * b.x, a.y * b.y, a.x * b.y + a.y * b.x)
}

/// The factors on those components of κ that give v · κ v.
fn quadratic_form(v: Vec2) -> Vector3<f64> {
    Vector3::new(v.x * v.x, v.y * v.y, v.x * v.y)
}

impl UnfoldedEdge {
    /// The edge opposite the node `opposite`.
    fn new(opposite: usize, kind: Edge, cell: &Cell, point: &SurfacePoint, positions: &[Vec3]) -> Self {
        let corners = point.corners(cell, positions);
        let [first, second] = [(opposite + 1) % 3, (opposite + 2) % 3];
        let tangent = (corners[second] - corners[first]).normalize();
        let outward_normal = Vec2::new(tangent.y, -tangent.x);
        let far = if let Edge::Neighbour(node) = kind { node } else { cell.nodes[opposite] };
        let offset = |node: usize| positions[node] - positions[cell.nodes[0]];
        let to_far = offset(far) - offset(cell.nodes[first]);
        let axis = point.axes[0] * tangent.x + point.axes[1] * tangent.y;
        Self {
            kind,
            from: corners[first],
            to: corners[second],
            outward_normal,
            height: (corners[first] - corners[opposite]).dot(&outward_normal),
            far_node: corners[first] + tangent * to_far.dot(&axis) + outward_normal * to_far.cross(&axis).norm(),
        }
    }

    /// The linear shape function of the opposite node.
    fn opposite_function(&self, at: Vec2) -> f64 {
        (self.from - at).dot(&self.outward_normal) / self.height
    }
}

/// The c_i as columns, from the normals at one point of each edge. Each is the triangle's normal, rotated by a share of φ_i.
fn factors_from_normals(edges: &[UnfoldedEdge; 3], corners: &[Vec2; 3], is_weighted: bool) -> Matrix3<f64> {
    let sampling_point = |i: usize| {
        let UnfoldedEdge { from, to, far_node, .. } = edges[i];
        let between_centroids = (from + to) / 3.0 + (corners[i] + far_node) / 6.0;
        let fraction = if is_weighted { (between_centroids - from).dot(&(to - from)) / (to - from).norm_squared() } else { 0.5 };
        from.lerp(&to, fraction).push(1.0)
    };
    let interpolation = Matrix3::from_columns(&[0, 1, 2].map(sampling_point)).try_inverse().unwrap_or_default();
    let column = |i: usize| {
        let edge = &edges[i];
        let share = match edge.kind {
            Edge::Neighbour(_) if is_weighted => 1.0 / (1.0 - edge.opposite_function(edge.far_node)),
            Edge::Neighbour(_) => 0.5,
            Edge::Free | Edge::Clamped(_) => 1.0,
        };
        symmetric_product(edge.outward_normal, interpolation.row(i).transpose().xy()) * share
    };
    Matrix3::from_columns(&[0, 1, 2].map(column))
}

/// The c_i as columns, from the quadric through the six nodes. None if they are too near to one conic.
fn factors_from_quadric(edges: &[UnfoldedEdge; 3]) -> Option<Matrix3<f64>> {
    // The derivative of the fold angle at an edge by κ. A free edge has no curvature across it instead.
    let angle_by_curvature = |edge: &UnfoldedEdge| {
        if let Edge::Free = edge.kind {
            return quadratic_form(edge.outward_normal) * edge.height;
        }
        let middle = 0.5 * (edge.from + edge.to);
        let slope = |a: &UnfoldedEdge, b: &UnfoldedEdge| {
            a.outward_normal.dot(&edge.outward_normal) / a.height * b.opposite_function(middle)
        };
        let mut sum = Vector3::zeros();
        for i in 0..3 {
            // The quadric is a sum of bubbles, each the product of the shape functions of the two ends of an edge.
            let (first, second) = (&edges[(i + 1) % 3], &edges[(i + 2) % 3]);
            let factor = if let Edge::Neighbour(_) = edge.kind {
                first.opposite_function(edge.far_node) * second.opposite_function(edge.far_node)
                    / (edge.height * edge.opposite_function(edge.far_node))
            } else {
                slope(first, second) + slope(second, first)
            };
            sum += quadratic_form(edges[i].to - edges[i].from) * (0.5 * factor);
        }
        sum
    };
    let angles = Matrix3::from_columns(&edges.each_ref().map(angle_by_curvature)).transpose();
    let scale: f64 = angles.row_iter().map(|row| row.norm()).product();
    if angles.determinant().abs() > DEGENERATE_QUADRIC * scale { angles.try_inverse() } else { None }
}

/// φ at the edge opposite the node `opposite`. None at a free edge.
fn fold_angle(opposite: usize, edge: Edge, cell: &Cell, configuration: &Configuration<'_>) -> Option<ScalarWithDerivatives> {
    let towards = |node: usize| configuration.between(cell.nodes[(opposite + 1) % 3], node);
    let beyond = match edge {
        Edge::Free => return None,
        Edge::Neighbour(node) => towards(node),
        Edge::Clamped(normal) => VectorWithDerivatives::fixed(normal),
    };
    let vectors = [towards(cell.nodes[(opposite + 2) % 3]), towards(cell.nodes[opposite]), beyond];
    Some(configuration.function_of(&vectors, |[axis, inwards, beyond]| {
        let normal = axis.cross(&inwards);
        let other_normal = if let Edge::Neighbour(_) = edge { beyond.cross(&axis) } else { beyond };
        angle(normal.cross(&other_normal).dot(&axis), normal.dot(&other_normal) * axis.dot(&axis).sqrt())
    }))
}

pub(super) fn curvatures(
    method: Curvature,
    cell: &Cell,
    edges: &[Edge; 3],
    point: &SurfacePoint,
    configuration: &Configuration<'_>,
) -> [ScalarWithDerivatives; 3] {
    let positions = configuration.initial_positions;
    let unfolded = [0, 1, 2].map(|i| UnfoldedEdge::new(i, edges[i], cell, point, positions));
    let from_normals = |is_weighted: bool| factors_from_normals(&unfolded, &point.corners(cell, positions), is_weighted);
    let factors = match method {
        Curvature::MeanNormals => from_normals(false),
        Curvature::WeightedNormals => from_normals(true),
        Curvature::Quadric | Curvature::CurvedFacet => factors_from_quadric(&unfolded).unwrap_or_else(|| from_normals(true)),
    };
    let mut curvatures = [configuration.zero(), configuration.zero(), configuration.zero()];
    for (i, edge) in edges.iter().enumerate() {
        let Some(fold) = fold_angle(i, *edge, cell, configuration) else { continue };
        for (curvature, factor) in curvatures.iter_mut().zip(&factors.column(i)) {
            curvature.add_scaled(&fold, *factor);
        }
    }
    curvatures
}

impl ShellElement<'_> {
    /// The initial area of an element over that of its flat facet. It exceeds 1 only for [`Curvature::CurvedFacet`].
    pub(super) fn curved_area_ratio(&self, index: usize) -> f64 {
        let Bending::RotationFree(Curvature::CurvedFacet, _) = self.section.bending else { return 1.0 };
        let &[_, _, _, k11, k22, twice_k12, ..] = self.initial_measures(index) else { return 1.0 };
        let curvature = Matrix2::new(k11, 0.5 * twice_k12, 0.5 * twice_k12, k22);
        let cell = self.material.cell(index);
        let point = self.surface_point(cell, &self.material.quadrature[0]);
        let corners = point.corners(cell, &self.material.mesh.positions);
        // The quadric passes through the corners, so the plane through its heights there is taken off.
        let height = |at: &Vec2| 0.5 * at.dot(&(curvature * at));
        let plane_slope: Vec2 = corners.iter().zip(&point.dn_ds).map(|(at, dn)| Vec2::from(*dn) * height(at)).sum();
        let slope_at_middle = |edge: usize| curvature * corners[edge].lerp(&corners[(edge + 1) % 3], 0.5) - plane_slope;
        (0..3).map(|edge| slope_at_middle(edge).norm().hypot(1.0) / 3.0).sum()
    }
}
