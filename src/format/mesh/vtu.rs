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

pub(super) fn write(meshed: &MeshWithSets) -> String {
    let marks = |name: String, count: usize, members: &mut dyn Iterator<Item = (usize, usize)>| {
        let mut marks = vec![0_u64; count];
        for (member, bit) in members {
            marks[member] |= 1 << bit;
        }
        integers(&name, marks.into_iter())
    };
    let sets = |all: &BTreeMap<String, Vec<usize>>, count: usize| {
        all.iter()
            .map(|(name, members)| marks(format!("{SET}{name}"), count, &mut members.iter().map(|member| (*member, 0))))
            .collect::<String>()
    };
    let mesh = &meshed.mesh;
    let count = meshed.types.len();
    let surfaces = meshed
        .surfaces
        .iter()
        .map(|(name, sides)| marks(format!("{SURFACE}{name}"), count, &mut sides.iter().copied()));
    let at_nodes = integers("node_id", mesh.node_labels.iter().map(|label| label.number))
        + &sets(&meshed.node_sets, mesh.positions.len());
    let in_cells = integers("element_id", mesh.elements.iter().map(|element| element.label.number))
        + &sets(&meshed.element_sets, count);
    let cells: Vec<_> = meshed.cells().map(cell).collect();
    unstructured(&mesh.positions, &cells, at_nodes, Some(in_cells + &surfaces.collect::<String>()))
}

/// The numbers that the file gives, if they are whole and all differ. Otherwise they count from 1.
fn numbers(given: Option<&Vec<f64>>, count: usize) -> Vec<u64> {
    let is_sound =
        |numbers: &&Vec<f64>| numbers.iter().all(|number| (1.0..1e9).contains(number) && number.fract() == 0.0);
    let given = given.filter(is_sound).map(|numbers| numbers.iter().map(|number| *number as u64).collect::<Vec<_>>());
    given.filter(|numbers| distinct(numbers.clone()).len() == count).unwrap_or_else(|| (1..).take(count).collect())
}

pub(super) fn read(path: &Path) -> Result<(MeshWithSets, Vec<InputError>), InputError> {
    let file = File::read(path)?;
    let document = file.parse()?;
    let pieces: Vec<_> = document.descendants().filter(|tag| tag.has_tag_name("Piece")).collect();
    let [piece] = pieces[..] else {
        return Err(file.error(document.root_element(), "the file is not one piece of an unstructured grid"));
    };
    let arrays = |section: &str, is_wanted: &dyn Fn(&str) -> bool| {
        let all = piece.children().filter(|tag| tag.has_tag_name(section)).flat_map(|tag| tag.children());
        let named =
            all.filter(|tag| tag.has_tag_name("DataArray")).map(|tag| (tag.attribute("Name").unwrap_or_default(), tag));
        named
            .filter(|(name, _)| is_wanted(name))
            .map(|(name, tag)| Ok((name, file.array(tag)?)))
            .collect::<Result<BTreeMap<_, _>, InputError>>()
    };
    let is_ours =
        |name: &str| name.starts_with(SET) || name.starts_with(SURFACE) || ["node_id", "element_id"].contains(&name);
    let points = arrays("Points", &|_| true)?.into_values().next().unwrap_or_default();
    let mut cells = arrays("Cells", &|_| true)?;
    let [connectivity, offsets, types] =
        ["connectivity", "offsets", "types"].map(|name| cells.remove(name).unwrap_or_default());
    let at_nodes = arrays("PointData", &is_ours)?;
    let in_cells = arrays("CellData", &is_ours)?;
    let count = points.len() / 3;
    let unfit = || file.error(piece, "the arrays of this piece do not fit together");
    let is_node = |index: &f64| (0.0..count as f64).contains(index) && index.fract() == 0.0;
    let fits = at_nodes.values().all(|values| values.len() == count)
        && in_cells.values().chain([&offsets]).all(|values| values.len() == types.len());
    if !fits || points.len() % 3 > 0 || !connectivity.iter().all(is_node) {
        return Err(unfit());
    }
    let known = |shape: &'static Shape| {
        let (cell_type, order) = cell(&Cell { shape, nodes: (0..shape.nodes.len()).collect() });
        ((cell_type, order.len()), (shape, order))
    };
    let shapes: HashMap<_, _> = Shape::all().iter().map(known).collect();
    let mut meshed = MeshWithSets::default();
    for (number, position) in numbers(at_nodes.get("node_id"), count).into_iter().zip(points.chunks(3)) {
        meshed.add_node(number, Vec3::from_column_slice(position));
    }
    let mut start = 0;
    let mut elements = Vec::new();
    for ((number, cell_type), end) in
        numbers(in_cells.get("element_id"), types.len()).into_iter().zip(&types).zip(&offsets)
    {
        let given = connectivity.get(std::mem::replace(&mut start, *end as usize)..*end as usize).ok_or_else(unfit)?;
        let Some((shape, order)) = shapes.get(&(*cell_type as u8, given.len())) else {
            if *cell_type != VERTEX {
                return Err(file.error(piece, &format!("VTK's type of cell {cell_type} is not read")));
            }
            elements.push(None);
            continue;
        };
        let mut nodes = vec![0; order.len()];
        for (place, node) in order.iter().zip(given) {
            nodes[*place] = *node as usize;
        }
        elements.push(Some(meshed.add_element(number, Cell { shape, nodes }, Default::default())));
    }
    for (name, marks) in at_nodes.iter().filter_map(|(name, marks)| Some((name.strip_prefix(SET)?, marks))) {
        meshed.node_sets.insert(name.into(), (0..count).filter(|node| marks[*node] != 0.0).collect());
    }
    for (name, marks) in &in_cells {
        let marked = || {
            elements
                .iter()
                .zip(marks)
                .filter(|(_, mark)| **mark != 0.0)
                .filter_map(|(element, mark)| Some(((*element)?, *mark as u64)))
        };
        let sides = |(element, bits): (usize, u64)| {
            (0..meshed.cell(element).sides().count())
                .filter(move |side| bits >> side & 1 == 1)
                .map(move |side| (element, side))
        };
        if let Some(name) = name.strip_prefix(SURFACE) {
            let surface = marked().flat_map(sides).collect();
            meshed.surfaces.insert(name.into(), surface);
        }
        if let Some(name) = name.strip_prefix(SET) {
            meshed.element_sets.insert(name.into(), marked().map(|(element, _)| element).collect());
        }
    }
    Ok((meshed, Vec::new()))
}
