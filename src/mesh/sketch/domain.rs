//! Triangles in a plane domain with holes, by constrained Delaunay refinement.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use spade::{AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation};

use super::generate::Builder;
use super::{MAX_COUNT, MeshWithSets};
use crate::mesh::Family;
use crate::tensor::Vec3;

#[derive(Clone)]
pub(crate) enum Loop {
    Polygon(Vec<Vec3>),
    Circle(Vec3, f64),
}

impl Loop {
    /// Its points, no farther apart than `size`, each with the edge that goes on from it.
    fn points(&self, size: f64) -> Box<dyn Iterator<Item = (Vec3, usize)> + '_> {
        let steps = move |length: f64, least: f64| {
            let count = (length / size).ceil().clamp(least, MAX_COUNT);
            (0..count as usize).map(move |step| step as f64 / count)
        };
        match self {
            Self::Circle(centre, radius) => Box::new(
                steps(TAU * radius, 12.0)
                    .map(move |share| (centre + Vec3::new((TAU * share).cos(), (TAU * share).sin(), 0.0) * *radius, 0)),
            ),
            Self::Polygon(corners) => Box::new((0..corners.len()).flat_map(move |edge| {
                let from = corners[edge];
                let to = corners[(edge + 1) % corners.len()];
                steps((to - from).norm(), 1.0).map(move |share| (from.lerp(&to, share), edge))
            })),
        }
    }

    fn area(&self) -> f64 {
        match self {
            Self::Circle(_, radius) => 0.5 * TAU * radius * radius,
            Self::Polygon(corners) => {
                0.5 * corners
                    .iter()
                    .zip(corners.iter().cycle().skip(1))
                    .map(|(a, b)| (a - corners[0]).cross(&(b - corners[0])).z)
                    .sum::<f64>()
                    .abs()
            }
        }
    }
}

/// The first loop is the outline. Fails with the cause.
pub(crate) fn triangulate(loops: &[Loop], size: f64) -> Result<MeshWithSets, &'static str> {
    let most = 0.05 * MAX_COUNT;
    if loops[0].area() > most * size * size
        || loops.iter().flat_map(|outline| outline.points(size)).nth(most as usize).is_some()
    {
        return Err("this size would make millions of elements");
    }
    let mut triangulation = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let mut names = HashMap::new();
    for (rank, outline) in loops.iter().enumerate() {
        let points: Vec<(Vec3, usize)> = outline.points(size).collect();
        let before = triangulation.num_vertices();
        let insert =
            |(point, _): &(Vec3, usize)| triangulation.insert(spade::mitigate_underflow(Point2::new(point.x, point.y)));
        let vertices: Vec<_> =
            points.iter().map(insert).collect::<Result<_, _>>().map_err(|_| "a coordinate is out of range")?;
        for (place, (_, edge)) in points.iter().enumerate() {
            let from = vertices[place];
            let to = vertices[(place + 1) % vertices.len()];
            if triangulation.num_vertices() != before + points.len()
                || triangulation.try_add_constraint(from, to).len() != 1
            {
                return Err("the loops cross or touch");
            }
            names.insert([from.index().min(to.index()), from.index().max(to.index())], (rank, *edge));
        }
    }
    if triangulation.num_constraints() != names.len() || triangulation.num_inner_faces() == 0 {
        return Err("the loops cross or touch");
    }
    let parameters = RefinementParameters::new().exclude_outer_faces(true).keep_constraint_edges();
    let parameters = parameters.with_max_allowed_area(0.6 * size * size).with_angle_limit(AngleLimit::from_deg(28.0));
    let limit = 50 * triangulation.num_vertices() + (10.0 * loops[0].area() / (size * size)) as usize;
    let outside: HashSet<_> =
        triangulation.refine(parameters.with_max_additional_vertices(limit)).excluded_faces.into_iter().collect();
    let mut builder = Builder::default();
    let mut sides = Vec::new();
    for (element, face) in triangulation.inner_faces().filter(|face| !outside.contains(&face.fix())).enumerate() {
        let corners = face
            .vertices()
            .map(|vertex| ([vertex.fix().index(), 0, 0], Vec3::new(vertex.position().x, vertex.position().y, 0.0)));
        for (side, [from, to]) in
            Family::Triangle.edges().iter().map(|ends| ends.map(|end| corners[end].0[0])).enumerate()
        {
            sides.extend(names.get(&[from.min(to), from.max(to)]).map(|name| (*name, (element, side))));
        }
        builder.add(Family::Triangle, corners.into_iter());
    }
    let mut meshed = builder.meshed;
    for ((rank, edge), side) in sides {
        let name = if rank > 0 { format!("HOLE{rank}") } else { format!("EDGE{}", edge + 1) };
        meshed.surfaces.entry(name).or_default().push(side);
    }
    // A loop that is outside the domain bounds a body of its own.
    let encloses = |sides: &[(usize, usize)]| {
        let ends = sides
            .iter()
            .map(|side| meshed.side(*side).nodes)
            .map(|nodes| [0, 1].map(|end| meshed.mesh.positions[nodes[end]]));
        ends.map(|[from, to]| from.cross(&to).z).sum::<f64>() > 0.0
    };
    if meshed.surfaces.iter().any(|(name, sides)| name.starts_with("HOLE") && encloses(sides)) {
        return Err("a hole is outside the outline, or within another");
    }
    meshed.name_nodes_of_surfaces();
    meshed.improve().map_err(|_| "the outline has no area")?;
    Ok(meshed)
}
