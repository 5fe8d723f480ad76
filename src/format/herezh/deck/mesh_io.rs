//! A `.her` alone, in and out.

use std::collections::HashMap;
use std::path::Path;

use super::elements::{Side, Type};
use super::log::Log;
use super::outline::Outline;
use super::{lexer, mesh};
use crate::format::InputError;
use crate::format::mesh::{legal_names, listed};
use crate::format::number::Exact;
use crate::mesh::Shape;
use crate::mesh::sketch::{MeshWithSets, distinct};

pub(in crate::format) fn read_mesh(path: &Path) -> Result<(MeshWithSets, Vec<InputError>), Vec<InputError>> {
    let text = lexer::Deck::read(path).map_err(|error| vec![error])?;
    let log = Log::new(&text);
    // The first line of the nodes tells how many coordinates they have.
    let first = text.tokens.iter().skip_while(|token| text.text(**token) != "NOEUDS").skip(2);
    let outline = Outline::of_part(&log);
    let dimension = first.take_while(|token| !token.starts_line).count().clamp(1, 3);
    let mut regions = mesh::read(&outline.meshes, dimension, &log);
    let mut warnings = log.finish()?;
    let parts = std::mem::take(&mut regions.parts);
    let names = regions.mesh.parts.clone();
    let mut meshed = MeshWithSets::of(
        regions.mesh,
        regions.types.iter().map(|(element_type, _)| element_type.spelling().into()).collect(),
    );
    for (part, (name, entries)) in
        parts.iter().zip(&names).flat_map(|(numbers, part)| numbers.sets.iter().map(move |set| (part, set)))
    {
        let label = if part.is_empty() { name.clone() } else { format!("{name}.{part}") };
        let owners = distinct(entries.iter().map(|(owner, _)| *owner).collect());
        let cells = Side::of_set(name).into_iter().flat_map(|side| entries.iter().map(move |entry| (side, *entry)));
        let cells: Vec<_> = cells.map(|(side, (owner, local))| (owner, side.cell(meshed.cell(owner), local))).collect();
        let sides = cells.iter().map(|(owner, cell)| {
            Some((*owner, meshed.cell(*owner).sides().position(|side| side.key() == cell.key())?))
        });
        match (&name[..1], sides.collect::<Option<Vec<_>>>()) {
            ("N", _) if name == "N_tout" && owners.len() == meshed.mesh.positions.len() => {}
            ("E", _) if name == "E_tout" && owners.len() == meshed.types.len() => {}
            ("N", _) => drop(meshed.node_sets.insert(label, owners)),
            ("E", _) | ("F", None) => drop(meshed.element_sets.insert(label, owners)),
            ("F" | "A", Some(sides)) => drop(meshed.surfaces.insert(label, sides)),
            ("A", _) => {
                warnings.push(InputError::new(
                    format!("the edges of `{name}` are not sides of their elements"),
                    "only their nodes are kept",
                ));
                meshed.node_sets.insert(label, distinct(cells.into_iter().flat_map(|(_, cell)| cell.nodes).collect()));
            }
            _ => warnings.push(InputError::new(format!("`{name}` is a set of integration points"), "it is left out")),
        }
    }
    Ok((meshed, warnings))
}

pub(in crate::format) fn shape_of(name: &str) -> Option<&'static Shape> {
    Type::all().find(|candidate| candidate.spelling() == name).map(Type::shape)
}

/// For each edge of each triangle, the far corners of the triangles that have it.
fn patch_nodes(meshed: &MeshWithSets) -> HashMap<[usize; 2], Vec<usize>> {
    let mut patch_nodes = HashMap::<_, Vec<usize>>::new();
    for cell in meshed.cells().filter(|cell| cell.nodes.len() == 3 && cell.shape.degree == 1) {
        for (corner, node) in cell.nodes.iter().enumerate() {
            patch_nodes.entry(far_edge(&cell.nodes, corner)).or_default().push(*node);
        }
    }
    patch_nodes
}

fn far_edge(nodes: &[usize], corner: usize) -> [usize; 2] {
    let [from, to] = [1, 2].map(|step| nodes[(corner + step) % 3]);
    [from.min(to), from.max(to)]
}

pub(in crate::format) fn write_mesh(
    meshed: &MeshWithSets,
    warnings: &mut Vec<InputError>,
) -> Result<String, InputError> {
    let mesh = &meshed.mesh;
    let patch_nodes = patch_nodes(meshed);
    let rank = |place: &usize| *place as u64 + 1;
    let has_ranks = |numbers: &mut dyn Iterator<Item = u64>| numbers.zip(1..).all(|(number, rank)| number == rank);
    if !has_ranks(&mut mesh.node_labels.iter().map(|label| label.number))
        || !has_ranks(&mut mesh.elements.iter().map(|element| element.label.number))
    {
        warnings.push(InputError::new(
            "a .her numbers its nodes and its elements by their rank",
            "their numbers have changed",
        ));
    }
    let mut text = format!("noeuds\n{} NOEUDS\n", mesh.positions.len());
    text.extend(
        (1..)
            .zip(&mesh.positions)
            .map(|(rank, at): (u64, _)| format!("{rank} {} {} {}\n", Exact(at.x), Exact(at.y), Exact(at.z))),
    );
    text += &format!("elements\n{} ELEMENTS\n", meshed.types.len());
    let mut element_types = HashMap::new();
    for (element, (cell, name)) in meshed.cells().zip(&meshed.types).enumerate() {
        let refusal = |cause: &str| {
            InputError::new(format!("element {} {cause}", mesh.element_name(element)), "use another type or format")
        };
        let element_type = element_types.entry((name, std::ptr::from_ref(cell.shape))).or_insert_with(|| {
            let fitting = || Type::all().filter(|candidate| std::ptr::eq(candidate.shape(), cell.shape));
            let is_axisymmetric = name.starts_with("CAX") || name.contains("_AXI");
            fitting()
                .find(|candidate| candidate.spelling() == **name)
                .or_else(|| fitting().find(|candidate| candidate.is_axisymmetric == is_axisymmetric))
        });
        let element_type = element_type.ok_or_else(|| refusal("has no like in Herezh++"))?;
        let mut nodes = vec![0; cell.nodes.len()];
        for (place, node) in element_type.cell(&(0..nodes.len()).collect::<Vec<_>>()).nodes.iter().zip(&cell.nodes) {
            nodes[*place] = *node;
        }
        let patch_corners = if element_type.curvature().is_some() { 0..3 } else { 0..0 };
        for corner in patch_corners {
            nodes.push(match patch_nodes[&far_edge(&cell.nodes, corner)][..] {
                [only] => only,
                [first, second] => first + second - cell.nodes[corner],
                _ => return Err(refusal("shares an edge with two others, which an SFE shell cannot")),
            });
        }
        let numbers: Vec<String> = nodes.iter().map(|node| rank(node).to_string()).collect();
        text += &format!("{} {} {}\n", element + 1, element_type.spelling(), numbers.join(" "));
    }
    let pairs = |side: Side, sides: &[(usize, usize)]| {
        let local = |(owner, index): &(usize, usize)| {
            let cell = meshed.cell(*owner);
            let key = meshed.side((*owner, *index)).key();
            Some([*owner, (0..side.count(cell)).find(|local| side.cell(cell, *local).key() == key)?])
        };
        sides.iter().filter_map(local).flatten().collect::<Vec<usize>>()
    };
    let is_flat = |element: &usize| meshed.cell(*element).shape.family.dimension() == 2;
    let mut sets: Vec<(char, &String, Vec<usize>)> =
        meshed.node_sets.iter().map(|(name, nodes)| ('N', name, nodes.clone())).collect();
    sets.extend(meshed.element_sets.iter().map(|(name, elements)| {
        if name.starts_with("F_") && elements.iter().all(is_flat) {
            ('F', name, elements.iter().flat_map(|element| [*element, 0]).collect())
        } else {
            ('E', name, elements.clone())
        }
    }));
    sets.extend(meshed.surfaces.iter().map(|(name, sides)| {
        if sides.iter().all(|(element, _)| is_flat(element)) {
            ('A', name, pairs(Side::Edge, sides))
        } else {
            ('F', name, pairs(Side::Face, sides))
        }
    }));
    let lettered = |(letter, name, _): &(char, &String, _)| {
        if name.starts_with(*letter) { name.to_string() } else { format!("{letter}_{name}") }
    };
    for (name, (.., members)) in legal_names(sets.iter().map(lettered)).zip(&sets) {
        text += &format!("{name} {}\n", listed(members.iter().map(rank), " ").trim_end());
    }
    Ok(text)
}
