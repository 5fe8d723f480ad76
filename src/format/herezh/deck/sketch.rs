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
    let first = text.tokens.iter().skip_while(|own| text.text(**own) != "NOEUDS").skip(2);
    let (outline, dimension) = (Outline::of_part(&log), first.take_while(|own| !own.starts_line).count().clamp(1, 3));
    let mut regions = mesh::read(&outline.meshes, dimension, &log);
    let (mut warnings, parts, names) = (log.finish()?, std::mem::take(&mut regions.parts), regions.mesh.parts.clone());
    let mut sketch =
        MeshWithSets::of(regions.mesh, regions.types.iter().map(|(kind, _)| kind.spelling().into()).collect());
    for (part, (name, entries)) in
        parts.iter().zip(&names).flat_map(|(own, part)| own.sets.iter().map(move |set| (part, set)))
    {
        let label = if part.is_empty() { name.clone() } else { format!("{name}.{part}") };
        let owners = distinct(entries.iter().map(|(owner, _)| *owner).collect());
        let cells = Side::of_set(name).into_iter().flat_map(|side| entries.iter().map(move |entry| (side, *entry)));
        let cells: Vec<_> = cells.map(|(side, (owner, local))| (owner, side.cell(sketch.cell(owner), local))).collect();
        let sides = cells
            .iter()
            .map(|(owner, cell)| Some((*owner, sketch.cell(*owner).sides().position(|own| own.key() == cell.key())?)));
        match (&name[..1], sides.collect::<Option<Vec<_>>>()) {
            ("N", _) if name == "N_tout" && owners.len() == sketch.mesh.positions.len() => {}
            ("E", _) if name == "E_tout" && owners.len() == sketch.types.len() => {}
            ("N", _) => drop(sketch.node_sets.insert(label, owners)),
            ("E", _) | ("F", None) => drop(sketch.element_sets.insert(label, owners)),
            ("F" | "A", Some(sides)) => drop(sketch.surfaces.insert(label, sides)),
            ("A", _) => {
                warnings.push(InputError::new(
                    format!("the edges of `{name}` are not sides of their elements"),
                    "only their nodes are kept",
                ));
                sketch.node_sets.insert(label, distinct(cells.into_iter().flat_map(|(_, cell)| cell.nodes).collect()));
            }
            _ => warnings.push(InputError::new(format!("`{name}` is a set of integration points"), "it is left out")),
        }
    }
    Ok((sketch, warnings))
}

pub(in crate::format) fn shape_of(name: &str) -> Option<&'static Shape> {
    Type::all().find(|own| own.spelling() == name).map(Type::shape)
}

/// For each edge of each triangle, the far corners of the triangles that have it.
fn wings(sketch: &MeshWithSets) -> HashMap<[usize; 2], Vec<usize>> {
    let mut wings = HashMap::<_, Vec<usize>>::new();
    for cell in sketch.cells().filter(|cell| cell.nodes.len() == 3 && cell.shape.degree == 1) {
        (0..3).for_each(|corner| wings.entry(far_edge(&cell.nodes, corner)).or_default().push(cell.nodes[corner]));
    }
    wings
}

fn far_edge(nodes: &[usize], corner: usize) -> [usize; 2] {
    let [from, to] = [1, 2].map(|step| nodes[(corner + step) % 3]);
    [from.min(to), from.max(to)]
}

pub(in crate::format) fn write_mesh(
    sketch: &MeshWithSets,
    warnings: &mut Vec<InputError>,
) -> Result<String, InputError> {
    let (mesh, wings, rank) = (&sketch.mesh, wings(sketch), |place: &usize| *place as u64 + 1);
    let has_ranks = |numbers: &mut dyn Iterator<Item = u64>| numbers.zip(1..).all(|(number, rank)| number == rank);
    if !has_ranks(&mut mesh.node_labels.iter().map(|own| own.number))
        || !has_ranks(&mut mesh.elements.iter().map(|own| own.label.number))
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
    text += &format!("elements\n{} ELEMENTS\n", sketch.types.len());
    let mut kinds = HashMap::new();
    for (element, (cell, name)) in sketch.cells().zip(&sketch.types).enumerate() {
        let refusal = |cause: &str| {
            InputError::new(format!("element {} {cause}", mesh.element_name(element)), "use another type or format")
        };
        let kind = kinds.entry((name, std::ptr::from_ref(cell.shape))).or_insert_with(|| {
            let fitting = || Type::all().filter(|own| std::ptr::eq(own.shape(), cell.shape));
            let is_ring = name.starts_with("CAX") || name.contains("_AXI");
            fitting()
                .find(|own| own.spelling() == **name)
                .or_else(|| fitting().find(|own| own.is_axisymmetric == is_ring))
        });
        let kind = kind.ok_or_else(|| refusal("has no like in Herezh++"))?;
        let mut nodes = vec![0; cell.nodes.len()];
        kind.cell(&(0..nodes.len()).collect::<Vec<_>>())
            .nodes
            .iter()
            .zip(&cell.nodes)
            .for_each(|(place, node)| nodes[*place] = *node);
        for corner in (0..3).filter(|_| kind.curvature().is_some()) {
            nodes.push(match wings[&far_edge(&cell.nodes, corner)][..] {
                [own] => own,
                [first, second] => first + second - cell.nodes[corner],
                _ => return Err(refusal("shares an edge with two others, which an SFE shell cannot")),
            });
        }
        let numbers: Vec<String> = nodes.iter().map(|node| rank(node).to_string()).collect();
        text += &format!("{} {} {}\n", element + 1, kind.spelling(), numbers.join(" "));
    }
    let pairs = |side: Side, sides: &[(usize, usize)]| {
        let local = |(owner, own): &(usize, usize)| {
            let (cell, key) = (sketch.cell(*owner), sketch.side((*owner, *own)).key());
            Some([*owner, (0..side.count(cell)).find(|local| side.cell(cell, *local).key() == key)?])
        };
        sides.iter().filter_map(local).flatten().collect::<Vec<usize>>()
    };
    let is_flat = |own: &usize| sketch.cell(*own).shape.family.dimension() == 2;
    let mut sets: Vec<(char, &String, Vec<usize>)> =
        sketch.node_sets.iter().map(|(name, own)| ('N', name, own.clone())).collect();
    sets.extend(sketch.element_sets.iter().map(|(name, own)| {
        match name.starts_with("F_") && own.iter().all(is_flat) {
            true => ('F', name, own.iter().flat_map(|element| [*element, 0]).collect()),
            false => ('E', name, own.clone()),
        }
    }));
    sets.extend(sketch.surfaces.iter().map(|(name, own)| match own.iter().all(|(element, _)| is_flat(element)) {
        true => ('A', name, pairs(Side::Edge, own)),
        false => ('F', name, pairs(Side::Face, own)),
    }));
    let lettered = |(letter, name, _): &(char, &String, _)| {
        if name.starts_with(*letter) { name.to_string() } else { format!("{letter}_{name}") }
    };
    for (name, (.., members)) in legal_names(sets.iter().map(lettered)).zip(&sets) {
        text += &format!("{name} {}\n", listed(members.iter().map(rank), " ").trim_end());
    }
    Ok(text)
}
