//! A mesh in VTK's XML. Its sets are arrays, of 1 for a member; or of a bit for each side, for a surface.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::vtu_arrays::File;
use crate::format::InputError;
use crate::format::output::vtk::{cell, integers, unstructured};
use crate::mesh::sketch::{MeshWithSets, distinct};
use crate::mesh::{Cell, Shape};
use crate::tensor::Vec3;

const SET: &str = "set:";
const SURFACE: &str = "surface:";
const VERTEX: f64 = 1.0;

pub(super) fn write(sketch: &MeshWithSets) -> String {
    let marks = |name: String, count: usize, members: &mut dyn Iterator<Item = (usize, usize)>| {
        let mut marks = vec![0_u64; count];
        members.for_each(|(member, bit)| marks[member] |= 1 << bit);
        integers(&name, marks.into_iter())
    };
    let sets = |all: &BTreeMap<String, Vec<usize>>, count: usize| {
        all.iter()
            .map(|(name, own)| marks(format!("{SET}{name}"), count, &mut own.iter().map(|own| (*own, 0))))
            .collect::<String>()
    };
    let (mesh, count) = (&sketch.mesh, sketch.types.len());
    let surfaces =
        sketch.surfaces.iter().map(|(name, own)| marks(format!("{SURFACE}{name}"), count, &mut own.iter().copied()));
    let at_nodes = integers("node_id", mesh.node_labels.iter().map(|own| own.number))
        + &sets(&sketch.node_sets, mesh.positions.len());
    let in_cells =
        integers("element_id", mesh.elements.iter().map(|own| own.label.number)) + &sets(&sketch.element_sets, count);
    let cells: Vec<_> = sketch.cells().map(cell).collect();
    unstructured(&mesh.positions, &cells, at_nodes, Some(in_cells + &surfaces.collect::<String>()))
}

/// The file's own, if they are whole and all differ. Otherwise from 1.
fn numbers(given: Option<&Vec<f64>>, count: usize) -> Vec<u64> {
    let is_sound = |own: &&Vec<f64>| own.iter().all(|own| (1.0..1e9).contains(own) && own.fract() == 0.0);
    let given = given.filter(is_sound).map(|own| own.iter().map(|own| *own as u64).collect::<Vec<_>>());
    given.filter(|own| distinct(own.clone()).len() == count).unwrap_or_else(|| (1..).take(count).collect())
}

pub(super) fn read(path: &Path) -> Result<(MeshWithSets, Vec<InputError>), InputError> {
    let file = File::read(path)?;
    let document = file.parse()?;
    let pieces: Vec<_> = document.descendants().filter(|own| own.has_tag_name("Piece")).collect();
    let [piece] = pieces[..] else {
        return Err(file.error(document.root_element(), "the file is not one piece of an unstructured grid"));
    };
    let arrays = |section: &str, is_wanted: &dyn Fn(&str) -> bool| {
        let all = piece.children().filter(|own| own.has_tag_name(section)).flat_map(|own| own.children());
        let named =
            all.filter(|own| own.has_tag_name("DataArray")).map(|own| (own.attribute("Name").unwrap_or_default(), own));
        named
            .filter(|(name, _)| is_wanted(name))
            .map(|(name, own)| Ok((name, file.array(own)?)))
            .collect::<Result<BTreeMap<_, _>, InputError>>()
    };
    let is_ours =
        |name: &str| name.starts_with(SET) || name.starts_with(SURFACE) || ["node_id", "element_id"].contains(&name);
    let (points, mut cells) =
        (arrays("Points", &|_| true)?.into_values().next().unwrap_or_default(), arrays("Cells", &|_| true)?);
    let [connectivity, offsets, types] =
        ["connectivity", "offsets", "types"].map(|name| cells.remove(name).unwrap_or_default());
    let (at_nodes, in_cells, count) = (arrays("PointData", &is_ours)?, arrays("CellData", &is_ours)?, points.len() / 3);
    let unfit = || file.error(piece, "the arrays of this piece do not fit together");
    let is_node = |own: &f64| (0.0..count as f64).contains(own) && own.fract() == 0.0;
    let fits = at_nodes.values().all(|own| own.len() == count)
        && in_cells.values().chain([&offsets]).all(|own| own.len() == types.len());
    if !fits || points.len() % 3 > 0 || !connectivity.iter().all(is_node) {
        return Err(unfit());
    }
    let known = |shape: &'static Shape| {
        let (kind, order) = cell(&Cell { shape, nodes: (0..shape.nodes.len()).collect() });
        ((kind, order.len()), (shape, order))
    };
    let (shapes, mut sketch): (HashMap<_, _>, _) = (Shape::all().iter().map(known).collect(), MeshWithSets::default());
    for (number, position) in numbers(at_nodes.get("node_id"), count).into_iter().zip(points.chunks(3)) {
        sketch.add_node(number, Vec3::from_column_slice(position));
    }
    let (mut start, mut elements) = (0, Vec::new());
    for ((number, kind), end) in numbers(in_cells.get("element_id"), types.len()).into_iter().zip(&types).zip(&offsets)
    {
        let given = connectivity.get(std::mem::replace(&mut start, *end as usize)..*end as usize).ok_or_else(unfit)?;
        let Some((shape, order)) = shapes.get(&(*kind as u8, given.len())) else {
            elements.push(
                (*kind == VERTEX)
                    .then_some(None)
                    .ok_or_else(|| file.error(piece, &format!("VTK's type of cell {kind} is not read")))?,
            );
            continue;
        };
        let mut nodes = vec![0; order.len()];
        order.iter().zip(given).for_each(|(place, node)| nodes[*place] = *node as usize);
        elements.push(Some(sketch.add_element(number, Cell { shape, nodes }, Default::default())));
    }
    for (name, marks) in at_nodes.iter().filter_map(|(name, marks)| Some((name.strip_prefix(SET)?, marks))) {
        sketch.node_sets.insert(name.into(), (0..count).filter(|node| marks[*node] != 0.0).collect());
    }
    for (name, marks) in &in_cells {
        let marked = || {
            elements.iter().zip(marks).filter_map(|(own, mark)| Some(((*own)?, *mark as u64)).filter(|_| *mark != 0.0))
        };
        let sides = |(element, bits): (usize, u64)| {
            (0..sketch.cell(element).sides().count())
                .filter(move |side| bits >> side & 1 == 1)
                .map(move |side| (element, side))
        };
        if let Some(surface) = name.strip_prefix(SURFACE).map(|name| (name.into(), marked().flat_map(sides).collect()))
        {
            sketch.surfaces.extend([surface]);
        }
        sketch
            .element_sets
            .extend(name.strip_prefix(SET).map(|name| (name.into(), marked().map(|(own, _)| own).collect())));
    }
    Ok((sketch, Vec::new()))
}
