//! The curvature of a triangle with no rotations, from the angles that it makes with its neighbours.
//!
//! The factors on the angles are found once the neighbours are unfolded into its plane, so a fold may be sharp.

use nalgebra::{Matrix3, Vector2, Vector3};
use num_dual::DualNum;

use super::sheet::Patch;
use crate::fem::measure::{Arrow, Measure, Pose, angle};
use crate::fem::model::{Curvature, Edge};
use crate::mesh::Cell;
use crate::tensor::Vec3;

type Vec2 = Vector2<f64>;

/// An edge, in the plane of its triangle, whose first node is the origin.
struct Flat {
    edge: Edge,
    ends: [Vec2; 2],
    outwards: Vec2,
    /// That of the triangle over it.
    height: f64,
    /// The far node of the neighbour; or else the mirror image of the triangle's own.
    wing: Vec2,
}

/// The symmetric product, with its shear doubled.
fn product(a: Vec2, b: Vec2) -> Vector3<f64> {
    Vector3::new(a.x * b.x, a.y * b.y, a.x * b.y + a.y * b.x)
}

/// The curvature along a vector, as factors on those three.
fn along(vector: Vec2) -> Vector3<f64> {
    Vector3::new(vector.x * vector.x, vector.y * vector.y, vector.x * vector.y)
}

impl Flat {
    /// The function of the node that is across from it.
    fn function(&self, at: Vec2) -> f64 {
        (self.ends[0] - at).dot(&self.outwards) / self.height
    }
}

/// A column for each angle. The normal at a point of each edge is that of the triangle, turned by a share of the angle.
fn by_normals(flats: &[Flat; 3], corners: &[Vec2; 3], is_weighted: bool) -> Matrix3<f64> {
    let place = |own: usize| {
        let Flat { ends: [from, to], wing, .. } = flats[own];
        let mean = (from + to) / 3.0 + (corners[own] + wing) / 6.0;
        from.lerp(&to, if is_weighted { (mean - from).dot(&(to - from)) / (to - from).norm_squared() } else { 0.5 })
            .push(1.0)
    };
    let functions = Matrix3::from_columns(&[0, 1, 2].map(place)).try_inverse().unwrap_or_default();
    let column = |own: usize| {
        let share = match flats[own].edge {
            Edge::Neighbour(_) if is_weighted => 1.0 / (1.0 - flats[own].function(flats[own].wing)),
            Edge::Neighbour(_) => 0.5,
            _ => 1.0,
        };
        product(flats[own].outwards, functions.row(own).transpose().xy()) * share
    };
    Matrix3::from_columns(&[0, 1, 2].map(column))
}

/// The same, for the quadric through the six nodes. None if they are too near to one conic.
fn by_quadric(flats: &[Flat; 3]) -> Option<Matrix3<f64>> {
    let row = |flat: &Flat| {
        let term = |own: usize| {
            let ([first, second], middle) =
                ([1, 2].map(|step| &flats[(own + step) % 3]), 0.5 * (flat.ends[0] + flat.ends[1]));
            let rise = |a: &Flat, b: &Flat| a.outwards.dot(&flat.outwards) / a.height * b.function(middle);
            let factor = match flat.edge {
                Edge::Neighbour(_) => {
                    first.function(flat.wing) * second.function(flat.wing) / (flat.height * flat.function(flat.wing))
                }
                _ => rise(first, second) + rise(second, first),
            };
            along(flats[own].ends[1] - flats[own].ends[0]) * (0.5 * factor)
        };
        if let Edge::Free = flat.edge { along(flat.outwards) * flat.height } else { (0..3).map(term).sum() }
    };
    let angles = Matrix3::from_columns(&flats.each_ref().map(row)).transpose();
    let scale: f64 = angles.row_iter().map(|row| row.norm()).product();
    angles.try_inverse().filter(|_| angles.determinant().abs() > 0.02 * scale)
}

pub(super) fn curvatures(
    method: Curvature,
    cell: &Cell,
    edges: &[Edge; 3],
    patch: &Patch,
    pose: &Pose<'_>,
) -> [Measure; 3] {
    let offset = |node: usize| pose.positions[node] - pose.positions[cell.nodes[0]];
    let corners = patch.corners(cell, pose.positions);
    let flats = [0, 1, 2].map(|own| {
        let ([from, to], edge) = ([1, 2].map(|step| (own + step) % 3), edges[own]);
        let (unit, far) = (
            (corners[to] - corners[from]).normalize(),
            if let Edge::Neighbour(node) = edge { node } else { cell.nodes[own] },
        );
        let (outwards, arm): (_, Vec3) = (Vec2::new(unit.y, -unit.x), offset(far) - offset(cell.nodes[from]));
        let axis = patch.axes[0] * unit.x + patch.axes[1] * unit.y;
        let wing = corners[from] + unit * arm.dot(&axis) + outwards * arm.cross(&axis).norm();
        Flat {
            edge,
            ends: [corners[from], corners[to]],
            outwards,
            height: (corners[from] - corners[own]).dot(&outwards),
            wing,
        }
    });
    let quadric = matches!(method, Curvature::Quadric | Curvature::CurvedFacet).then(|| by_quadric(&flats)).flatten();
    let factors = quadric.unwrap_or_else(|| by_normals(&flats, &corners, method != Curvature::MeanNormals));
    let mut curvatures = [pose.zero(), pose.zero(), pose.zero()];
    for (own, edge) in edges.iter().enumerate() {
        let to = |node: usize| pose.between([cell.nodes[(own + 1) % 3], node]);
        let third = match *edge {
            Edge::Free => continue,
            Edge::Neighbour(node) => to(node),
            Edge::Clamped(normal) => Arrow::fixed(normal),
        };
        let fold = pose.of(&[to(cell.nodes[(own + 2) % 3]), to(cell.nodes[own]), third], |[axis, inwards, third]| {
            let (normal, other) =
                (axis.cross(&inwards), if let Edge::Neighbour(_) = edge { third.cross(&axis) } else { third });
            angle(normal.cross(&other).dot(&axis), normal.dot(&other) * axis.dot(&axis).sqrt())
        });
        curvatures.iter_mut().zip(&factors.column(own)).for_each(|(sum, factor)| sum.add(&fold, *factor));
    }
    curvatures
}
