//! The mesh of a deck alone, in and out.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use super::super::lexer;
use super::Reader;
use super::data::Data;
use super::element_types::{ElementType, RIGID};
use super::vocabulary::Turn;
use crate::format::InputError;
use crate::format::deck::{Dialect, Options};
use crate::format::mesh::{legal_names, listed};
use crate::format::number::Exact;
use crate::mesh::sketch::MeshWithSets;
use crate::mesh::{Cell, Shape};

const KEYWORDS: &str = "NODE ELEMENT NSET ELSET SURFACE SYSTEM NGEN NFILL ELGEN PART ENDPART ASSEMBLY ENDASSEMBLY INSTANCE ENDINSTANCE INCLUDE";
/// They would make or move nodes and elements, so they cannot be passed over.
const REFUSED: &str = "NCOPY NMAP ELCOPY IMPORT IMPERFECTION";

pub(in crate::format) fn read_mesh(path: &Path) -> Result<(MeshWithSets, Vec<InputError>), Vec<InputError>> {
    let text = lexer::Deck::read(path, true).map_err(|error| vec![error])?;
    let options = Options { dialect: Dialect::Abaqus, umat: None, materials: &Vec::new(), results: path };
    let mut reader = Reader::new(&text.files, &options, path);
    let is_among = |keywords: &str, card: &lexer::Card| keywords.split(' ').any(|own| own == card.keyword);
    let (own, others): (Vec<_>, Vec<_>) =
        text.cards.iter().partition(|card| is_among(KEYWORDS, card) || is_among(REFUSED, card));
    let cards =
        own.into_iter().filter_map(|card| Some((reader.turn_of(card)?, Data { files: &text.files, card }))).collect();
    let scopes = reader.scopes(cards).map_err(|error| vec![error])?;
    scopes.iter().for_each(|scope| reader.take(scope, Turn::Node..=Turn::Surface, false));
    let Reader { model, errors, mut warnings, registers: [nodes, elements], surfaces, types, assignments, .. } = reader;
    if !errors.is_empty() {
        return Err(errors);
    }
    if let Some(card) = others.iter().find(|card| !is_among("HEADING PREPRINT PARAMETER", card)) {
        warnings.push(text.files.error(
            card.span,
            "only the mesh and its sets are read",
            "this card and the others are left out",
        ));
    }
    let names: Vec<Arc<str>> = types.iter().map(|own| own.name[..].into()).collect();
    let mut sketch = MeshWithSets::of(model.mesh, assignments.iter().map(|(kind, _)| names[*kind].clone()).collect());
    [sketch.node_sets, sketch.element_sets] =
        [nodes, elements].map(|own| own.sets.into_iter().map(|(name, set)| (name, set.members)).collect());
    for (name, surface) in surfaces.into_iter().collect::<std::collections::BTreeMap<_, _>>() {
        if surface.sides.is_empty() {
            warnings.push(InputError::new(
                format!("the surface `{name}` has no sides of elements"),
                "only its nodes are kept",
            ));
            sketch.node_sets.entry(name).or_insert(surface.nodes.members);
        } else {
            sketch.surfaces.insert(name, surface.sides);
        }
    }
    let has_shape = |element: usize| types[assignments[element].0].discrete.is_none_or(|card| card == RIGID);
    if !(0..assignments.len()).all(has_shape) {
        warnings.push(InputError::new("masses, springs and connectors have no shape", "they are left out"));
        sketch.keep_elements(|element| has_shape(element).then_some(element));
    }
    Ok((sketch, warnings))
}

pub(in crate::format) fn shape_of(name: &str) -> Option<&'static Shape> {
    ElementType::named(name, false).map(|own| own.kind.shape)
}

/// Its own, if that fits its shape; or its like with another number of nodes; or the usual one.
fn type_of(cell: &Cell, name: &str, is_plane: bool) -> Option<ElementType> {
    let (count, stem) = (cell.nodes.len(), name.get(..3).unwrap_or_default());
    let usual = match (cell.shape.family.dimension(), is_plane) {
        (1, true) => "T2D",
        (1, false) => "T3D",
        (2, _) if name.contains("_AXI") => "CAX",
        (2, true) if !name.contains("SFE") => "CPS",
        (2, _) => "S",
        _ => "C3D",
    };
    let names = [name.into(), format!("{stem}{count}"), format!("{usual}{count}")];
    names.iter().filter_map(|name| ElementType::named(name, false)).find(|own| std::ptr::eq(own.kind.shape, cell.shape))
}

pub(in crate::format) fn write_mesh(sketch: &MeshWithSets) -> Result<String, InputError> {
    let (mesh, is_plane, mut text) = (&sketch.mesh, sketch.is_plane(), String::from("*NODE\n"));
    let (node, element) =
        (|node: &usize| mesh.node_labels[*node].number, |own: &usize| mesh.elements[*own].label.number);
    // Writing to a string cannot fail.
    for (label, at) in mesh.node_labels.iter().zip(&mesh.positions) {
        let _ = writeln!(text, "{}, {}, {}, {}", label.number, Exact(at.x), Exact(at.y), Exact(at.z));
    }
    let is_alike = |a: &usize, b: &usize| {
        sketch.types[*a] == sketch.types[*b] && std::ptr::eq(sketch.cell(*a).shape, sketch.cell(*b).shape)
    };
    for run in (0..sketch.types.len()).collect::<Vec<_>>().chunk_by(is_alike) {
        let first = sketch.cell(run[0]);
        let ElementType { name, order, .. } = type_of(first, &sketch.types[run[0]], is_plane).ok_or_else(|| {
            let noun = first.shape.family.noun();
            InputError::new(
                format!(
                    "an .inp has no type for element {}, a {noun} of {} nodes",
                    element(&run[0]),
                    first.nodes.len()
                ),
                "use another format",
            )
        })?;
        text += &format!("*ELEMENT, TYPE={name}\n");
        for own in run {
            let mut numbers = vec![element(own); order.len() + 1];
            order.iter().zip(&sketch.cell(*own).nodes).for_each(|(place, own)| numbers[place + 1] = node(own));
            text += &(listed(numbers.into_iter(), ", ").trim_end().replace('\n', ",\n") + "\n");
        }
    }
    for (name, members) in legal_names(sketch.node_sets.keys().cloned()).zip(sketch.node_sets.values()) {
        text += &format!("*NSET, NSET={name}\n{}", listed(members.iter().map(node), ", "));
    }
    for (name, members) in legal_names(sketch.element_sets.keys().cloned()).zip(sketch.element_sets.values()) {
        text += &format!("*ELSET, ELSET={name}\n{}", listed(members.iter().map(element), ", "));
    }
    for (name, sides) in legal_names(sketch.surfaces.keys().cloned()).zip(sketch.surfaces.values()) {
        text += &format!("*SURFACE, NAME={name}\n");
        let letter = |own: usize| if !is_plane && sketch.cell(own).shape.family.dimension() == 2 { 'E' } else { 'S' };
        text.extend(sides.iter().map(|(own, side)| format!("{}, {}{}\n", element(own), letter(*own), side + 1)));
    }
    Ok(text)
}
