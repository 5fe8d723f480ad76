//! The deformed mesh as SVG, coloured by von Mises's stress or by temperature. Far faces are painted first.

use std::sync::OnceLock;

use crate::fem::Frame;
use crate::fem::model::Master;
use crate::format::number::rounded;
use crate::mesh::Cell;
use crate::tensor::{Mat3, Vec3};

/// The width and the height, in the units of the picture.
const SIZE: [f64; 2] = [10_000.0, 5200.0];
const MAX_FACES: usize = 120_000;
/// Smaller displacements are magnified to this share of the size of the model.
const VISIBLE: f64 = 0.05;
/// The colour scale, from dark blue to yellow, evenly in lightness.
const COLOURS: [[f64; 3]; 5] =
    [[68.0, 40.0, 130.0], [49.0, 104.0, 152.0], [33.0, 155.0, 140.0], [110.0, 205.0, 88.0], [253.0, 231.0, 37.0]];

fn colour(share: f64, light: f64) -> String {
    let place = share.clamp(0.0, 1.0) * (COLOURS.len() - 1) as f64;
    let low = (place as usize).min(COLOURS.len() - 2);
    let mixed = Vec3::from(COLOURS[low]).lerp(&COLOURS[low + 1].into(), place - low as f64) * light;
    format!("#{:02x}{:02x}{:02x}", mixed.x as u8, mixed.y as u8, mixed.z as u8)
}

/// The cell's nodes in order around it, or along it.
fn outline(cell: &Cell) -> Vec<usize> {
    let along = |edge: Cell| [&edge.nodes[..1], &edge.nodes[2..]].concat();
    match cell.shape.family.dimension() {
        1 => [along(cell.clone()), vec![cell.nodes[1]]].concat(),
        _ => cell.sides().flat_map(along).collect(),
    }
}

fn coordinates(points: &[Vec3]) -> String {
    points.iter().map(|at| format!(" {:.0} {:.0}", at.x + 0.5 * SIZE[0], 0.5 * SIZE[1] - at.y)).collect()
}

/// The rigid surfaces of a plane model, where they now are.
fn rigid_profiles<'a>(frame: &'a Frame<'_>) -> impl Iterator<Item = Vec<Vec3>> + 'a {
    let pairs = if frame.model.dimension() == 2 { &frame.model.contacts[..] } else { &[] };
    pairs.iter().filter_map(|pair| {
        let Master::Profile(profile, body) = &pair.master else { return None };
        let node = frame.model.rigid_bodies[*body].reference;
        let (pivot, turn) = (frame.model.mesh.positions[node], nalgebra::Rotation3::new(frame.rotation(node)));
        Some(profile.outline().map(|at| pivot + frame.displacement(node) + turn * (at - pivot)).collect())
    })
}

/// Each face is its outline, and whether it has a back, which is never seen.
pub(super) type Faces = Vec<(Vec<usize>, bool)>;

fn faces(frame: &Frame<'_>) -> Faces {
    let mesh = &frame.model.mesh;
    let elements = || frame.blocks().flat_map(|results| &results.block.elements).copied();
    let is_solid = |element: &usize| mesh.elements[*element].cell.shape.family.dimension() == 3;
    let sides = mesh
        .boundary(elements().filter(is_solid))
        .into_iter()
        .filter_map(|(element, side)| Some((mesh.elements[element].cell.side(side)?, true)));
    sides
        .chain(
            elements().filter(|element| !is_solid(element)).map(|element| (mesh.elements[element].cell.clone(), false)),
        )
        .map(|(cell, has_back)| (outline(&cell), has_back))
        .collect()
}

/// The picture with its scale, and its caption. None if there are too many faces. Those are found once, and `kept`.
pub(super) fn deformed(frame: &Frame<'_>, kept: &OnceLock<Faces>) -> Option<(String, String)> {
    let (mesh, faces) = (&frame.model.mesh, kept.get_or_init(|| faces(frame)));
    if faces.is_empty() || faces.len() > MAX_FACES {
        return None;
    }
    let nodes = || faces.iter().flat_map(|(nodes, _)| nodes).copied();
    let farthest = nodes().map(|node| frame.displacement(node).norm()).fold(0.0, f64::max);
    let scale: f64 = if frame.mode.is_some() && farthest > 0.0 {
        2.0 * VISIBLE * mesh.size() / farthest
    } else if frame.model.contacts.is_empty() && farthest > 0.0 && farthest < 0.4 * VISIBLE * mesh.size() {
        rounded(VISIBLE * mesh.size() / farthest, 1).parse().ok()?
    } else {
        1.0
    };
    // Its rows are to the right, up, and towards the eye.
    let view = match frame.model.dimension() {
        3 => Mat3::new(0.866, 0.5, 0.0, -0.211, 0.366, 0.906, 0.453, -0.785, 0.423),
        _ => Mat3::identity(),
    };
    let seen = |node: usize| view * (mesh.positions[node] + frame.displacement(node) * scale);
    let (low, high) = nodes()
        .map(seen)
        .fold((Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)), |(low, high), at| (low.inf(&at), high.sup(&at)));
    let (zoom, middle) = (
        0.96 / ((high.x - low.x) / SIZE[0]).max((high.y - low.y) / SIZE[1]).max(f64::MIN_POSITIVE),
        0.5 * (low + high),
    );
    let values: Vec<f64> = match frame.model.is_mechanical() {
        true => frame.at_nodes(|point, _| [point.mises()]).concat(),
        false => (0..mesh.positions.len()).map(|node| frame.temperature(node)).collect(),
    };
    let mean = |nodes: &[usize], of: &dyn Fn(usize) -> f64| {
        nodes.iter().map(|node| of(*node)).sum::<f64>() / nodes.len() as f64
    };
    let means = || faces.iter().map(|(nodes, _)| mean(nodes, &|node| values[node]));
    let least = if frame.model.is_mechanical() { 0.0 } else { means().fold(f64::MAX, f64::min) };
    let peak = means().fold(least, f64::max);

    let mut painted = Vec::new();
    for (nodes, has_back) in faces {
        let corners: Vec<Vec3> = nodes.iter().map(|node| (seen(*node) - middle) * zoom).collect();
        let area: Vec3 = corners.iter().zip(corners.iter().cycle().skip(1)).map(|(from, to)| from.cross(to)).sum();
        if *has_back && area.z <= 0.0 {
            continue;
        }
        let light = match area.try_normalize(0.0) {
            Some(normal) if *has_back => 0.72 + 0.28 * normal.dot(&Vec3::new(-0.3, 0.6, 0.74)).max(0.0),
            _ => 1.0,
        };
        let paint = colour((mean(nodes, &|node| values[node]) - least) / (peak - least).max(f64::MIN_POSITIVE), light);
        let points = coordinates(&corners);
        let is_line = !has_back && (nodes.len() == 2 || area.norm() == 0.0);
        let style = if is_line {
            format!("fill=\"none\" stroke=\"{paint}\" stroke-opacity=\"1\" stroke-width=\"40\"")
        } else {
            format!("fill=\"{paint}\"")
        };
        painted.push((mean(nodes, &|node| seen(node).z), format!("<path d=\"M{}z\" {style}/>\n", &points[1..])));
    }
    for line in rigid_profiles(frame) {
        let points = coordinates(&line.iter().map(|at| (at - middle) * zoom).collect::<Vec<_>>());
        let style = "fill=\"none\" stroke=\"#8794a1\" stroke-opacity=\"1\" stroke-width=\"24\"";
        painted.push((f64::MAX, format!("<path d=\"M{}\" {style}/>\n", &points[1..])));
    }
    painted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (line, paths) = (
        (300.0 / (painted.len() as f64).sqrt()).clamp(1.0, 10.0),
        painted.into_iter().map(|(_, path)| path).collect::<String>(),
    );
    let ramp: Vec<String> =
        (0..COLOURS.len()).map(|step| colour(step as f64 / (COLOURS.len() - 1) as f64, 1.0)).collect();
    let picture = format!(
        "<svg viewBox=\"0 0 {} {}\" stroke=\"#10202c\" stroke-opacity=\".55\" stroke-width=\"{line:.0}\" \
         stroke-linejoin=\"round\">\n{paths}</svg>\n\
         <p class=\"scale\">{}<i style=\"background:linear-gradient(to right,{})\"></i>{}</p>\n",
        SIZE[0],
        SIZE[1],
        rounded(least, 4),
        ramp.join(","),
        rounded(peak, 4)
    );
    let size = if scale == 1.0 { "to scale".into() } else { format!("magnified {scale} times") };
    let caption = match frame.model.is_mechanical() {
        true => format!("Displacements are {size}. Each face has the colour of its mean von Mises stress."),
        false => "Each face has the colour of its mean temperature.".into(),
    };
    Some((picture, caption))
}
