//! Blocks and cylinders.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use nalgebra::Rotation3;

use super::MeshWithSets;
use super::select::{Figure, Test};
use crate::mesh::{Cell, Family, Shape};
use crate::tensor::Vec3;

/// Around the diagonal of a hexahedron, and across a quadrangle.
const TETRAHEDRA: [&[usize]; 6] =
    [&[0, 1, 2, 6], &[0, 2, 3, 6], &[0, 3, 7, 6], &[0, 7, 4, 6], &[0, 4, 5, 6], &[0, 5, 1, 6]];
const TRIANGLES: [&[usize]; 2] = [&[0, 1, 2], &[0, 2, 3]];

/// Builds a mesh, and gives one node to each name of a point.
#[derive(Default)]
pub(super) struct Builder {
    pub meshed: MeshWithSets,
    nodes: HashMap<[usize; 3], usize>,
}

impl Builder {
    pub fn add(&mut self, family: Family, corners: impl Iterator<Item = ([usize; 3], Vec3)>) {
        let Self { meshed, nodes } = self;
        let node = |(name, position)| {
            *nodes.entry(name).or_insert_with(|| meshed.add_node(meshed.mesh.positions.len() as u64 + 1, position))
        };
        let cell = Cell { shape: Shape::of_degree(family, 1, true), nodes: corners.map(node).collect() };
        let element = meshed.add_element(meshed.types.len() as u64 + 1, cell, Default::default());
        meshed.element_sets.entry("ALL".into()).or_default().push(element);
    }

    /// Returns the mesh with a set for each name, of what is at that distance from that figure.
    fn finish(mut self, sets: impl IntoIterator<Item = (String, Figure, f64)>) -> MeshWithSets {
        let slack = 1e-11 * self.meshed.mesh.size();
        for (name, from, distance) in sets {
            self.meshed.select(&name, &[Test { from, bounds: [distance; 2] }], slack);
        }
        self.meshed
    }
}

/// A block from the origin, in two or three dimensions.
pub(crate) fn block(sizes: &[f64], cells: &[usize], has_simplices: bool) -> MeshWithSets {
    let (whole, simplex, pieces) = match sizes.len() {
        2 => (Family::Quadrangle, Family::Triangle, &TRIANGLES[..]),
        _ => (Family::Hexahedron, Family::Tetrahedron, &TETRAHEDRA[..]),
    };
    let mut builder = Builder::default();
    for cell in 0..cells.iter().product() {
        let origin = [cell % cells[0], cell / cells[0] % cells[1], cell / (cells[0] * cells[1])];
        let corner = |local: usize| {
            let name = [0, 1, 2].map(|axis| origin[axis] + usize::from(whole.corners()[local][axis] > 0));
            (
                name,
                Vec3::from_fn(|axis, _| {
                    sizes.get(axis).map_or(0.0, |size| size * (name[axis] as f64 / cells[axis] as f64))
                }),
            )
        };
        if has_simplices {
            for piece in pieces {
                builder.add(simplex, piece.iter().copied().map(corner));
            }
        } else {
            builder.add(whole, (0..whole.corners().len()).map(corner))
        }
    }
    let face = |(axis, end): (usize, usize)| {
        (
            format!("{}{end}", ["X", "Y", "Z"][axis]),
            Figure::Plane(Vec3::zeros(), Vec3::ith(axis, 1.0)),
            end as f64 * sizes[axis],
        )
    };
    builder.finish((0..sizes.len()).flat_map(|axis| [(axis, 0), (axis, 1)]).map(face))
}

/// A cylinder along z, from the origin. The cells are those of a quarter turn, of the wall and of the height.
/// With no `bore`, the wall is around a square core.
pub(crate) fn cylinder([radius, bore, height]: [f64; 3], [quarter, rings, layers]: [usize; 3]) -> MeshWithSets {
    let in_core = |[i, j]: [usize; 2]| {
        (
            [0, i + (quarter + 1) * j],
            Vec3::new(i as f64, j as f64, 0.0) * (radius / quarter as f64) - Vec3::new(0.5, 0.5, 0.0) * radius,
        )
    };
    let in_wall = |[ring, step]: [usize; 2]| {
        let (step, along) = (step % (4 * quarter), step % quarter);
        let outwards = Rotation3::new(Vec3::z() * (FRAC_PI_2 * step as f64 / quarter as f64 - FRAC_PI_4)) * Vec3::x();
        let (name, inner) =
            in_core([[quarter, along], [quarter - along, quarter], [0, quarter - along], [along, 0]][step / quarter]);
        let inner = if bore > 0.0 { outwards * bore } else { inner };
        (if ring == 0 { name } else { [ring, step] }, inner.lerp(&(outwards * radius), ring as f64 / rings as f64))
    };
    let cells = |[across, along]: [usize; 2]| {
        (0..across * along)
            .map(move |cell| [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[i, j]| [cell % across + i, cell / across + j]))
    };
    let core_cells = if bore == 0.0 { quarter } else { 0 };
    let core = cells([core_cells; 2]).map(|corners| corners.map(in_core));
    let section: Vec<_> = core.chain(cells([rings, 4 * quarter]).map(|corners| corners.map(in_wall))).collect();
    let mut builder = Builder::default();
    for (layer, corners) in (0..layers).flat_map(|layer| section.iter().map(move |corners| (layer, corners))) {
        let at = |level: usize| {
            corners
                .map(|([a, b], point)| ([a, b, level], point + Vec3::z() * (height * (level as f64 / layers as f64))))
        };
        builder.add(Family::Hexahedron, at(layer).into_iter().chain(at(layer + 1)));
    }
    let (base, axis) = (Figure::Plane(Vec3::zeros(), Vec3::z()), Figure::Line(Vec3::zeros(), Vec3::z()));
    let sets =
        [("Z0", base.clone(), 0.0), ("Z1", base, height), ("OUTER", axis.clone(), radius), ("INNER", axis, bore)];
    builder.finish(
        sets.into_iter().take(3 + usize::from(bore > 0.0)).map(|(name, from, distance)| (name.into(), from, distance)),
    )
}
