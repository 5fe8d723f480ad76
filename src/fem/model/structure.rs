//! The sections of structural elements: membranes, shells and beams.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Block, Orientation};
use crate::mesh::{Cell, Mesh};
use crate::tensor::Vec3;

/// The cosine of 20°. Facets that meet at a wider angle make a fold, and do not share a normal.
const FOLD_COSINE: f64 = 0.9396;
/// The cosine of 0.1°, within which Abaqus takes an axis to lie along the normal.
const ALONG_NORMAL: f64 = 0.999_998;

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a block has only one")]
pub(crate) enum Structure {
    Shell(Shell),
    Beam(Arc<Beam>),
}

#[derive(Clone)]
pub(crate) struct Shell {
    pub bending: Bending,
    /// The number of section points through the thickness. They are consecutive in the rule, from the bottom up.
    pub section_points: usize,
    /// The orientation whose projection gives the local directions. Without one, the first is the projection of x.
    pub axes: Option<Orientation>,
    /// The axis of the orientation that is taken as the normal. Without one, it is the axis nearest to the normal.
    pub normal_axis: Option<usize>,
    /// The vector that replaces x where x lies along the normal.
    pub spare_axis: Vec3,
    /// The transverse shear stiffness in the two local directions, per unit width. Without it, the material gives it.
    pub transverse_shear_stiffness: Option<[f64; 2]>,
}

#[derive(Clone)]
pub(crate) enum Bending {
    /// A membrane.
    None,
    /// A shell with rotational degrees of freedom. It has the nodal directors of each element.
    Directors(Arc<[Vec<Vec3>]>),
    /// A rotation-free shell. For each triangle, it has the edge that lies opposite each node.
    RotationFree(Curvature, Arc<[[Edge; 3]]>),
}

/// How the fold angles at the three edges of a rotation-free triangle give its curvature.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Curvature {
    /// From the mean normal at the middle of each edge (SFE1).
    MeanNormals,
    /// From normals that are weighted by the heights of the two triangles (SFE2).
    WeightedNormals,
    /// From the quadric through the six nodes (SFE3).
    Quadric,
    /// From the quadric, whose area the material also has in place of that of the flat triangle (SFE3C).
    CurvedFacet,
}

#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Free,
    /// The far node of the neighbouring triangle.
    Neighbour(usize),
    /// The surface stays normal to the part of this vector that lies across the edge.
    Clamped(Vec3),
}

/// An elastic beam section, about its centroid. x is along the beam, and y and z are the principal axes.
#[derive(Clone, Default)]
pub(crate) struct Beam {
    /// The approximate direction of the first axis that the deck gives to the section.
    pub n1_direction: Vec3,
    /// The angle about x from that axis to y.
    pub principal_angle: f64,
    pub young: f64,
    pub shear: f64,
    pub area: f64,
    /// The second moments of area: the integrals of y² and of z².
    pub moments: [f64; 2],
    /// The Wagner constant: the integral of (y² + z²)², less the square of the polar moment over the area.
    pub quartic: f64,
    /// The torsional constant J.
    pub torsion: f64,
    /// The warping constant. With it, the rate of twist is a nodal degree of freedom.
    pub warping: Option<f64>,
    /// The shear correction factor. It is infinite for an Euler-Bernoulli beam.
    pub shear_factor: f64,
    pub shear_centre: [f64; 2],
    /// The rotary inertia per unit length, about x, y and z.
    pub rotary_inertia: Vec3,
    /// The nonstructural mass per unit length. The density of the section includes it.
    pub added_mass: f64,
    /// The points of the section at which the bending stress may be highest.
    pub corners: Vec<[f64; 2]>,
    /// The radius of a circle on which it may be highest.
    pub radius: f64,
    /// The highest shear stress per unit torque.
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

    /// The two local directions at a point of the surface.
    pub fn axes_at(&self, point: Vec3, normal: Vec3) -> [Vec3; 2] {
        let second = normal.cross(&self.first_direction(point, normal)).normalize();
        [second.cross(&normal), second]
    }

    /// The vector whose projection on the surface is the first local direction.
    fn first_direction(&self, point: Vec3, normal: Vec3) -> Vec3 {
        let Some(orientation) = self.axes else {
            return if normal.x.abs() > ALONG_NORMAL { self.spare_axis } else { Vec3::x() };
        };
        let axes = orientation.at(point);
        let axis_after = |axis: usize| Vec3::from(axes.column((axis + 1) % 3));
        if let Some(axis) = self.normal_axis
            && axis_after(axis).cross(&normal).norm() > 1e-3
        {
            return axis_after(axis);
        }
        axis_after(axes.tr_mul(&normal).iamax())
    }
}

/// Each node of a facet, with the facet's unit normal there.
fn nodal_normals<'a>(cell: &'a Cell, mesh: &'a Mesh) -> impl Iterator<Item = (usize, Vec3)> {
    cell.nodes.iter().zip(&cell.shape.nodes).map(|(node, at)| {
        let (_, normal) = cell.normal(&cell.shape.sample(*at, 0.0), &mesh.positions);
        (*node, normal.try_normalize(0.0).unwrap_or_default())
    })
}

/// Gives each node of each shell element a director: the mean normal of the facets there that make no fold with it.
pub(crate) fn compute_shell_directors(blocks: &mut [Block], mesh: &Mesh) {
    let normals_of = |element: &usize| nodal_normals(&mesh.elements[*element].cell, mesh);
    let mut normals_at = HashMap::<usize, Vec<Vec3>>::new();
    for block in blocks.iter() {
        if block.formulation.shell().is_some() && block.formulation.has_rotations() {
            for (node, normal) in block.elements.iter().flat_map(normals_of) {
                normals_at.entry(node).or_default().push(normal);
            }
        }
    }
    let director = |(node, normal): (usize, Vec3)| {
        let mut sum = Vec3::zeros();
        for other in &normals_at[&node] {
            let aligned = other * other.dot(&normal).signum();
            if aligned.dot(&normal) > FOLD_COSINE {
                sum += aligned;
            }
        }
        sum.try_normalize(0.0).unwrap_or(normal)
    };
    for Block { formulation, elements, .. } in blocks {
        if let Some(Structure::Shell(Shell { bending: Bending::Directors(directors), .. })) = &mut formulation.structure {
            *directors = elements.iter().map(|element| normals_of(element).map(director).collect()).collect();
        }
    }
}
