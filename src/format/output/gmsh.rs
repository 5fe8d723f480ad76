//! `JOB_Gmsh.msh`, the mesh with its sets as physical groups, and `JOB_Gmsh/`, a file for each field. All are in
//! version 4.1 of the format, as text.

use std::collections::{BTreeMap, HashMap};
use std::io;

use super::nodal::{self, Values, add_line, quotable};
use super::{Destination, Writer};
use crate::fem::Frame;
use crate::fem::model::Model;
use crate::format::number::Exact;
use crate::mesh::sketch::MeshWithSets;
use crate::mesh::{Cell, Family, Mesh};
use crate::tensor::Vec3;

/// The members of a set, by their indices in the mesh.
pub(crate) enum Members {
    Nodes(Vec<usize>),
    Elements(Vec<usize>),
    /// Faces or edges.
    Cells(Vec<Cell>),
}

#[derive(Default)]
pub(crate) struct Gmsh {
    /// The sets to write. None for the history sets of the model.
    sets: Option<Vec<(String, Members)>>,
    /// The mesh without the sets, once that has been written.
    bare: Option<String>,
}

/// The dimension and the type, and the nodes in Gmsh's order.
type Record = ((usize, u8), Vec<usize>);

pub(in crate::format) fn record(Cell { shape, nodes }: &Cell) -> Record {
    const HEXAHEDRON: [usize; 27] =
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26];
    const WEDGE: [usize; 18] = [0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16];
    let (kind, order): (u8, &[usize]) = match (shape.family, nodes.len()) {
        (Family::Line, _) => ([1, 8, 26][shape.degree - 1], &[]),
        (Family::Triangle, _) => ([2, 9, 21][shape.degree - 1], &[]),
        (Family::Quadrangle, count) => (if count == 8 { 16 } else { [3, 10, 36][shape.degree - 1] }, &[]),
        (Family::Tetrahedron, _) => ([4, 11][shape.degree - 1], &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
        (Family::Wedge, count) => (if count == 15 { 18 } else { [6, 13][shape.degree - 1] }, &WEDGE),
        (Family::Hexahedron, count) => (if count == 20 { 17 } else { [5, 12][shape.degree - 1] }, &HEXAHEDRON),
    };
    let nodes = (0..nodes.len()).map(|place| nodes[*order.get(place).unwrap_or(&place)]).collect();
    ((shape.family.dimension(), kind), nodes)
}

/// Elements, and the points, edges and faces that sets name. Each comes once, with all the groups that it is in.
#[derive(Default)]
struct Drawing {
    node_numbers: Vec<u64>,
    items: Vec<(u64, Record, Vec<usize>)>,
    /// For each element of the mesh that has results, its place among the items.
    elements: HashMap<usize, usize>,
    /// The same by the dimension and the corners, for any item.
    places: HashMap<(usize, [usize; 8]), usize>,
    /// The tag of each group, by its dimension and its name.
    groups: BTreeMap<(usize, String), usize>,
    last_number: u64,
}

impl Drawing {
    fn new(mesh: &Mesh, shown: impl Iterator<Item = usize>) -> Self {
        let [nodes, elements] = mesh.numbering();
        let last_number = elements.numbers.iter().copied().max().unwrap_or_default();
        let mut drawing = Self { node_numbers: nodes.numbers, last_number, ..Self::default() };
        for (place, element) in shown.enumerate() {
            let cell = &mesh.elements[element].cell;
            drawing.elements.insert(element, place);
            drawing.places.insert((cell.shape.family.dimension(), cell.key()), place);
            drawing.items.push((elements.numbers[element], record(cell), Vec::new()));
        }
        drawing
    }

    fn tag(&mut self, place: usize, name: &str) {
        let (_, ((dimension, _), _), tags) = &mut self.items[place];
        let next = self.groups.len() + 1;
        let tag = *self.groups.entry((*dimension, name.into())).or_insert(next);
        if tags.last() != Some(&tag) {
            tags.push(tag);
        }
    }

    fn place(&mut self, corners: [usize; 8], record: Record) -> usize {
        *self.places.entry((record.0.0, corners)).or_insert_with(|| {
            self.last_number += 1;
            self.items.push((self.last_number, record, Vec::new()));
            self.items.len() - 1
        })
    }

    fn add(&mut self, name: &str, members: &Members) {
        let places: Vec<usize> = match members {
            Members::Nodes(nodes) => nodes.iter().map(|node| self.place([*node; 8], ((0, 15), vec![*node]))).collect(),
            Members::Elements(elements) => {
                elements.iter().filter_map(|element| self.elements.get(element)).copied().collect()
            }
            Members::Cells(cells) => cells.iter().map(|cell| self.place(cell.key(), record(cell))).collect(),
        };
        for place in places {
            self.tag(place, name);
        }
    }

    fn head(&self, version: &str) -> String {
        let name =
            |((dimension, name), tag): (&(usize, String), _)| format!("{dimension} {tag} \"{}\"\n", quotable(name));
        let count = self.groups.len();
        let names = self.groups.iter().map(name).collect::<String>();
        format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n$PhysicalNames\n{count}\n{names}$EndPhysicalNames\n")
    }

    /// In version 2.2, where an element comes again for each further group.
    fn old_text(&self, positions: &[Vec3]) -> String {
        let mut text = self.head("2.2") + &format!("$Nodes\n{}\n", positions.len());
        let mut lines = Vec::new();
        for (number, position) in self.node_numbers.iter().zip(positions) {
            add_line(&mut text, number, position.iter().copied());
        }
        for (number, ((_, kind), nodes), tags) in &self.items {
            let nodes = joined(nodes.iter().map(|node| self.node_numbers[*node]));
            for (rank, tag) in if tags.is_empty() { &[0][..] } else { tags }.iter().enumerate() {
                let number = if rank == 0 { *number } else { self.last_number + lines.len() as u64 };
                lines.push(format!("{number} {kind} 2 {tag} {} {nodes}\n", tag + 1));
            }
        }
        text + &format!("$EndNodes\n$Elements\n{}\n{}$EndElements\n", lines.len(), lines.concat())
    }

    /// A group is made of entities, so there is one for each type and combination of groups.
    fn text(&self, positions: &[Vec3]) -> String {
        let mut entities = BTreeMap::<_, Vec<_>>::new();
        for (number, (kind, nodes), tags) in &self.items {
            entities.entry((*kind, tags)).or_default().push((number, nodes));
        }
        let mut text = self.head("4.1");
        let counts =
            [0, 1, 2, 3].map(|wanted| entities.keys().filter(|((dimension, _), _)| *dimension == wanted).count());
        text += &format!("$Entities\n{}\n", joined(counts));
        let mut elements = String::new();
        for (entity, (((dimension, kind), tags), items)) in (1..).zip(&entities) {
            let points = items.iter().flat_map(|(_, nodes)| *nodes).map(|node| positions[*node]);
            let [low, high] =
                [Vec3::inf, Vec3::sup].map(|pick| points.clone().reduce(|a, b| pick(&a, &b)).unwrap_or_default());
            let bounds =
                joined(low.iter().chain(&high).take(if *dimension == 0 { 3 } else { 6 }).map(|bound| Exact(*bound)));
            let borders = if *dimension == 0 { "" } else { " 0" };
            text += &format!("{entity} {bounds} {} {}{borders}\n", tags.len(), joined(*tags));
            elements += &format!("{dimension} {entity} {kind} {}\n", items.len());
            for (number, nodes) in items {
                elements += &format!("{number} {}\n", joined(nodes.iter().map(|node| self.node_numbers[*node])));
            }
        }

        // All the nodes go in the last entity, so that they keep their order.
        let numbers = &self.node_numbers;
        let dimension = entities.keys().last().map_or(0, |((dimension, _), _)| *dimension);
        text += &format!("$EndEntities\n$Nodes\n1 {}\n", count_and_range(numbers.iter().copied()));
        text += &format!("{dimension} {} 0 {}\n", entities.len(), numbers.len());
        text.extend(numbers.iter().map(|number| format!("{number}\n")));
        for position in positions.iter() {
            add_line(&mut text, Exact(position.x), [position.y, position.z]);
        }
        let summary = count_and_range(self.items.iter().map(|(number, ..)| *number));
        text + &format!("$EndNodes\n$Elements\n{} {summary}\n{elements}$EndElements\n", entities.len())
    }
}

pub(in crate::format) fn mesh_as_gmsh(meshed: &MeshWithSets, is_old: bool) -> String {
    let mut drawing = Drawing::new(&meshed.mesh, 0..meshed.types.len());
    let positions = &meshed.mesh.positions;
    for (name, elements) in &meshed.element_sets {
        drawing.add(name, &Members::Elements(elements.clone()));
    }
    for (name, sides) in &meshed.surfaces {
        drawing.add(name, &Members::Cells(sides.iter().map(|side| meshed.side(*side)).collect()));
    }
    for (name, nodes) in &meshed.node_sets {
        drawing.add(name, &Members::Nodes(nodes.clone()));
    }
    if is_old { drawing.old_text(positions) } else { drawing.text(positions) }
}

fn joined(values: impl IntoIterator<Item = impl ToString>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}

/// How many there are, the least and the greatest.
fn count_and_range(numbers: impl Iterator<Item = u64> + Clone) -> String {
    format!("{} {} {}", numbers.clone().count(), numbers.clone().min().unwrap_or(0), numbers.max().unwrap_or(0))
}

impl Gmsh {
    pub fn with_sets(sets: Vec<(String, Members)>) -> Self {
        Self { sets: Some(sets), bare: None }
    }

    /// Writes the mesh with its sets, and returns it without them.
    fn start(&mut self, to: &Destination, model: &Model) -> io::Result<String> {
        let history_sets =
            || model.history_sets.iter().map(|(name, nodes)| (name.clone(), Members::Nodes(nodes.clone()))).collect();
        let mut drawing = Drawing::new(&model.mesh, model.physical_blocks().flat_map(|block| &block.elements).copied());
        for block in model.physical_blocks() {
            drawing.add(&block.section.name, &Members::Elements(block.elements.clone()));
        }
        let bare = drawing.text(&model.mesh.positions);
        for (name, members) in self.sets.take().unwrap_or_else(history_sets).iter() {
            drawing.add(name, members);
        }
        to.replace("_Gmsh.msh", drawing.text(&model.mesh.positions).as_bytes()).map(|()| bare)
    }
}

impl Writer for Gmsh {
    fn fields(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let bare = self.bare.take().map_or_else(|| self.start(to, frame.model), Ok)?;
        let bare = &self.bare.insert(bare)[..];
        let [nodes, _] = frame.model.mesh.numbering();
        let time = Exact(frame.progress.time);
        for (name, values) in nodal::fields(frame) {
            let width = match values {
                Values::Scalars(_) => 1,
                Values::Vectors(_) => 3,
                Values::Tensors(_) => 9,
            };
            let step = frame.progress.frames - usize::from(frame.progress.has_field_output);
            let count = nodes.numbers.len();
            let suffix = format!("_Gmsh/{name}.msh");
            let mesh = if to.has(&suffix) { "" } else { bare };
            let lines = values.lines(&nodes.numbers, &[0, 3, 4, 3, 1, 5, 4, 5, 2]);
            let text = format!(
                "{mesh}$NodeData\n1\n\"{name}\"\n1\n{time}\n3\n{step}\n{width}\n{count}\n{lines}$EndNodeData\n"
            );
            to.append(&suffix, text.as_bytes())?;
        }
        Ok(())
    }
}
