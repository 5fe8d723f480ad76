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
                    .map(move |own| (centre + Vec3::new((TAU * own).cos(), (TAU * own).sin(), 0.0) * *radius, 0)),
            ),
            Self::Polygon(corners) => Box::new((0..corners.len()).flat_map(move |edge| {
                let (from, to) = (corners[edge], corners[(edge + 1) % corners.len()]);
                steps((to - from).norm(), 1.0).map(move |own| (from.lerp(&to, own), edge))
            })),
        }
    }

    fn area(&self) -> f64 {
        match self {
            Self::Circle(_, radius) => 0.5 * TAU * radius * radius,
            Self::Polygon(own) => {
                0.5 * own
                    .iter()
                    .zip(own.iter().cycle().skip(1))
                    .map(|(a, b)| (a - own[0]).cross(&(b - own[0])).z)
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
        || loops.iter().flat_map(|own| own.points(size)).nth(most as usize).is_some()
    {
        return Err("this size would make millions of elements");
    }
    let (mut net, mut names) = (ConstrainedDelaunayTriangulation::<Point2<f64>>::new(), HashMap::new());
    for (rank, own) in loops.iter().enumerate() {
        let (points, before): (Vec<(Vec3, usize)>, _) = (own.points(size).collect(), net.num_vertices());
        let insert = |(point, _): &(Vec3, usize)| net.insert(spade::mitigate_underflow(Point2::new(point.x, point.y)));
        let vertices: Vec<_> =
            points.iter().map(insert).collect::<Result<_, _>>().map_err(|_| "a coordinate is out of range")?;
        for (place, (_, edge)) in points.iter().enumerate() {
            let (from, to) = (vertices[place], vertices[(place + 1) % vertices.len()]);
            if net.num_vertices() != before + points.len() || net.try_add_constraint(from, to).len() != 1 {
                return Err("the loops cross or touch");
            }
            names.insert([from.index().min(to.index()), from.index().max(to.index())], (rank, *edge));
        }
    }
    if net.num_constraints() != names.len() || net.num_inner_faces() == 0 {
        return Err("the loops cross or touch");
    }
    let parameters = RefinementParameters::new().exclude_outer_faces(true).keep_constraint_edges();
    let parameters = parameters.with_max_allowed_area(0.6 * size * size).with_angle_limit(AngleLimit::from_deg(28.0));
    let limit = 50 * net.num_vertices() + (10.0 * loops[0].area() / (size * size)) as usize;
    let outside: HashSet<_> =
        net.refine(parameters.with_max_additional_vertices(limit)).excluded_faces.into_iter().collect();
    let (mut builder, mut sides) = (Builder::default(), Vec::new());
    for (element, face) in net.inner_faces().filter(|face| !outside.contains(&face.fix())).enumerate() {
        let corners =
            face.vertices().map(|own| ([own.fix().index(), 0, 0], Vec3::new(own.position().x, own.position().y, 0.0)));
        for (side, [from, to]) in
            Family::Triangle.edges().iter().map(|ends| ends.map(|end| corners[end].0[0])).enumerate()
        {
            sides.extend(names.get(&[from.min(to), from.max(to)]).map(|name| (*name, (element, side))));
        }
        builder.add(Family::Triangle, corners.into_iter());
    }
    let mut sketch = builder.sketch;
    for ((rank, edge), side) in sides {
        let name = if rank > 0 { format!("HOLE{rank}") } else { format!("EDGE{}", edge + 1) };
        sketch.surfaces.entry(name).or_default().push(side);
    }
    // A loop that is outside the domain bounds a body of its own.
    let encloses = |sides: &[(usize, usize)]| {
        let ends = sides
            .iter()
            .map(|side| sketch.side(*side).nodes)
            .map(|own| [0, 1].map(|end| sketch.mesh.positions[own[end]]));
        ends.map(|[from, to]| from.cross(&to).z).sum::<f64>() > 0.0
    };
    if sketch.surfaces.iter().any(|(name, sides)| name.starts_with("HOLE") && encloses(sides)) {
        return Err("a hole is outside the outline, or within another");
    }
    sketch.name_nodes_of_surfaces();
    sketch.improve().map_err(|_| "the outline has no area")?;
    Ok(sketch)
}
