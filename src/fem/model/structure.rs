//! Membranes, shells and beams: elements whose strains come from a few vectors.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Block, Orientation};
use crate::mesh::Mesh;
use crate::tensor::{Mat3, Vec3};

/// The cosine of 20°. Facets that meet at a wider angle make a fold.
const SMOOTH: f64 = 0.9396;

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a block has only one")]
pub(crate) enum Structure {
    Shell(Shell),
    Beam(Arc<Beam>),
}

#[derive(Clone)]
pub(crate) struct Shell {
    pub bending: Bending,
    /// The points through the thickness, which come in a row in the rule, from the bottom.
    pub section_points: usize,
    /// The first axis of a point is the projection of the one of these that follows the `normal_axis`, or else the most
    /// normal. Without them, it is that of x, or else of the `spare_axis`.
    pub axes: Option<Orientation>,
    pub normal_axis: Option<usize>,
    pub spare_axis: Vec3,
    /// Across the thickness, along those two axes, for a unit of width. Without it, the material gives it.
    pub transverse_shear_stiffness: Option<[f64; 2]>,
}

#[derive(Clone)]
pub(crate) enum Bending {
    None,
    /// For each element, those of its nodes, which have rotations.
    Directors(Arc<[Vec<Vec3>]>),
    /// For each triangle, what lies across from each of its nodes, which have no rotations.
    RotationFree(Curvature, Arc<[[Edge; 3]]>),
}

/// How the angles at the three edges of a triangle give its curvature.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Curvature {
    MeanNormals,
    WeightedNormals,
    Quadric,
    /// The same; and the material has the area of that quadric, not of the flat triangle.
    CurvedFacet,
}

#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Free,
    /// The far node of the next triangle.
    Neighbour(usize),
    /// The surface stays normal to what this has across the edge.
    Clamped(Vec3),
}

/// An elastic section, about its centroid. x is along the beam, and y and z are its principal axes.
#[derive(Clone, Default)]
pub(crate) struct Beam {
    /// Near y; which is then turned about x by the angle.
    pub guide: (Vec3, f64),
    pub young: f64,
    pub shear: f64,
    pub area: f64,
    /// The integrals of y² and z²; and that of (y² + z²)², less the square of their sum over the area.
    pub moments: [f64; 2],
    pub quartic: f64,
    pub torsion: f64,
    /// With it, the rate of twist is an unknown of the nodes.
    pub warping: Option<f64>,
    /// The share of the area that resists shear. Infinite for Bernoulli's beam.
    pub shear_factor: f64,
    pub shear_centre: [f64; 2],
    /// For a unit of length, about x, y and z.
    pub rotary_inertia: Vec3,
    /// The part of the mass of a unit of length that is not the material's. The density of the section counts it.
    pub added_mass: f64,
    /// Where the stress may be highest: at these corners, or on a circle of this radius.
    pub corners: Vec<[f64; 2]>,
    pub radius: f64,
    /// The highest shear stress, for a unit of torque.
    pub torsion_stress: f64,
}

impl Shell {
    pub fn membrane() -> Self {
        Self {
            bending: Bending::None,
            section_points: 1,
            axes: None,
            normal_axis: None,
            spare_axis: Vec3::z(),
            transverse_shear_stiffness: None,
        }
    }

    /// The first two of a point.
    pub fn axes_at(&self, point: Vec3, normal: Vec3) -> [Vec3; 2] {
        let usual = if normal.x.abs() > 0.999_998 { self.spare_axis } else { Vec3::x() };
        let following = |own: Mat3| {
            let after = |axis: usize| Vec3::from(own.column((axis + 1) % 3));
            self.normal_axis
                .map(after)
                .filter(|guide| guide.cross(&normal).norm() > 1e-3)
                .unwrap_or(after(own.tr_mul(&normal).iamax()))
        };
        let guide = self.axes.map(|axes| axes.at(point)).map_or(usual, following);
        let second = normal.cross(&guide).normalize();
        [second.cross(&normal), second]
    }
}

/// Gives each node of each shell the mean normal of the facets there that make no fold with its own.
pub(crate) fn compute_shell_directors(blocks: &mut [Block], mesh: &Mesh) {
    let normals = |element: &usize| {
        let cell = &mesh.elements[*element].cell;
        let normal = |at: &Vec3| {
            cell.normal(&cell.shape.sample(*at, 0.0), &mesh.positions).1.try_normalize(0.0).unwrap_or_default()
        };
        cell.nodes.iter().copied().zip(cell.shape.nodes.iter().map(normal))
    };
    let mut around = HashMap::<usize, Vec<Vec3>>::new();
    let shells = blocks.iter().filter(|block| block.formulation.shell().is_some() && block.formulation.has_rotations());
    shells
        .flat_map(|block| &block.elements)
        .flat_map(normals)
        .for_each(|(node, own)| around.entry(node).or_default().push(own));
    let director = |(node, own): (usize, Vec3)| {
        let alike =
            around[&node].iter().map(|other| other * other.dot(&own).signum()).filter(|other| other.dot(&own) > SMOOTH);
        alike.sum::<Vec3>().try_normalize(0.0).unwrap_or(own)
    };
    for Block { formulation: kind, elements, .. } in blocks {
        if let Some(Structure::Shell(Shell { bending: Bending::Directors(directors), .. })) = &mut kind.structure {
            *directors = elements.iter().map(|element| normals(element).map(director).collect()).collect();
        }
    }
}
