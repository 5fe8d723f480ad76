//! The mesh of a deck alone, in and out.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use super::super::lexer;
use super::Reader;
use super::data::Data;
use super::element_types::{ElementType, RIGID};
use super::vocabulary::Pass;
use crate::format::InputError;
use crate::format::deck::{Dialect, Options};
use crate::format::mesh::{legal_names, listed};
use crate::format::number::Exact;
use crate::mesh::sketch::MeshWithSets;
use crate::mesh::{Cell, Shape};

const KEYWORDS: &str = "NODE ELEMENT NSET ELSET SURFACE SYSTEM NGEN NFILL ELGEN PART ENDPART ASSEMBLY ENDASSEMBLY INSTANCE ENDINSTANCE INCLUDE";
/// These keywords would make or move nodes and elements, so they cannot be passed over.
const REFUSED: &str = "NCOPY NMAP ELCOPY IMPORT IMPERFECTION";

pub(in crate::format) fn read_mesh(path: &Path) -> Result<(MeshWithSets, Vec<InputError>), Vec<InputError>> {
    let text = lexer::Deck::read(path, true).map_err(|error| vec![error])?;
    let options = Options { dialect: Dialect::Abaqus, umat: None, materials: &Vec::new(), results: path };
    let mut reader = Reader::new(&text.files, &options, path);
    let is_among = |keywords: &str, card: &lexer::Card| keywords.split(' ').any(|keyword| keyword == card.keyword);
    let (mesh_cards, others): (Vec<_>, Vec<_>) =
        text.cards.iter().partition(|card| is_among(KEYWORDS, card) || is_among(REFUSED, card));
    let cards = mesh_cards
        .into_iter()
        .filter_map(|card| Some((reader.handler_of(card)?, Data { files: &text.files, card })))
        .collect();
    let scopes = reader.scopes(cards).map_err(|error| vec![error])?;
    for scope in &scopes {
        reader.read_passes(scope, Pass::Node..=Pass::Surface);
    }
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
    let names: Vec<Arc<str>> = types.iter().map(|element_type| element_type.name[..].into()).collect();
    let mut meshed = MeshWithSets::of(
        model.mesh,
        assignments.iter().map(|assignment| names[assignment.element_type].clone()).collect(),
    );
    [meshed.node_sets, meshed.element_sets] =
        [nodes, elements].map(|register| register.sets.into_iter().map(|(name, set)| (name, set.members)).collect());
    for (name, surface) in surfaces.into_iter().collect::<std::collections::BTreeMap<_, _>>() {
        if surface.sides.is_empty() {
            warnings.push(InputError::new(
                format!("the surface `{name}` has no sides of elements"),
                "only its nodes are kept",
            ));
            meshed.node_sets.entry(name).or_insert(surface.nodes.members);
        } else {
            meshed.surfaces.insert(name, surface.sides);
        }
    }
    let has_shape = |element: usize| types[assignments[element].element_type].discrete.is_none_or(|card| card == RIGID);
    if !(0..assignments.len()).all(has_shape) {
        warnings.push(InputError::new("masses, springs and connectors have no shape", "they are left out"));
        meshed.keep_elements(|element| has_shape(element).then_some(element));
    }
    Ok((meshed, warnings))
}

pub(in crate::format) fn shape_of(name: &str) -> Option<&'static Shape> {
    ElementType::named(name, false).map(|element_type| element_type.formulation.shape)
}

/// The type to write: `name` if it fits the shape; or its like with another number of nodes; or the usual type.
fn type_of(cell: &Cell, name: &str, is_plane: bool) -> Option<ElementType> {
    let count = cell.nodes.len();
    let stem = name.get(..3).unwrap_or_default();
    let usual = match (cell.shape.family.dimension(), is_plane) {
        (1, true) => "T2D",
        (1, false) => "T3D",
        (2, _) if name.contains("_AXI") => "CAX",
        (2, true) if !name.contains("SFE") => "CPS",
        (2, _) => "S",
        _ => "C3D",
    };
    let names = [name.into(), format!("{stem}{count}"), format!("{usual}{count}")];
    names
        .iter()
        .filter_map(|name| ElementType::named(name, false))
        .find(|element_type| std::ptr::eq(element_type.formulation.shape, cell.shape))
}

pub(in crate::format) fn write_mesh(meshed: &MeshWithSets) -> Result<String, InputError> {
    let mesh = &meshed.mesh;
    let is_plane = meshed.is_plane();
    let node = |node: &usize| mesh.node_labels[*node].number;
    let element = |element: &usize| mesh.elements[*element].label.number;
    let mut text = String::from("*NODE\n");
    // Writing to a string cannot fail.
    for (label, at) in mesh.node_labels.iter().zip(&mesh.positions) {
        let _ = writeln!(text, "{}, {}, {}, {}", label.number, Exact(at.x), Exact(at.y), Exact(at.z));
    }
    let is_alike = |a: &usize, b: &usize| {
        meshed.types[*a] == meshed.types[*b] && std::ptr::eq(meshed.cell(*a).shape, meshed.cell(*b).shape)
    };
    for run in (0..meshed.types.len()).collect::<Vec<_>>().chunk_by(is_alike) {
        let first = meshed.cell(run[0]);
        let ElementType { name, order, .. } = type_of(first, &meshed.types[run[0]], is_plane).ok_or_else(|| {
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
        for index in run {
            let mut numbers = vec![element(index); order.len() + 1];
            for (place, mesh_node) in order.iter().zip(&meshed.cell(*index).nodes) {
                numbers[place + 1] = node(mesh_node);
            }
            text += &(listed(numbers.into_iter(), ", ").trim_end().replace('\n', ",\n") + "\n");
        }
    }
    for (name, members) in legal_names(meshed.node_sets.keys().cloned()).zip(meshed.node_sets.values()) {
        text += &format!("*NSET, NSET={name}\n{}", listed(members.iter().map(node), ", "));
    }
    for (name, members) in legal_names(meshed.element_sets.keys().cloned()).zip(meshed.element_sets.values()) {
        text += &format!("*ELSET, ELSET={name}\n{}", listed(members.iter().map(element), ", "));
    }
    for (name, sides) in legal_names(meshed.surfaces.keys().cloned()).zip(meshed.surfaces.values()) {
        text += &format!("*SURFACE, NAME={name}\n");
        let letter =
            |index: usize| if !is_plane && meshed.cell(index).shape.family.dimension() == 2 { 'E' } else { 'S' };
        text.extend(sides.iter().map(|(index, side)| format!("{}, {}{}\n", element(index), letter(*index), side + 1)));
    }
    Ok(text)
}
