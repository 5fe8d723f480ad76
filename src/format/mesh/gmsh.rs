//! Reads versions 2.2 and 4.1 of Gmsh's format, as text.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::format::output::gmsh_record;
use crate::format::source::Source;
use crate::format::{InputError, number};
use crate::mesh::sketch::{MeshWithSets, distinct};
use crate::mesh::{Cell, Shape};
use crate::tensor::Vec3;

type Outcome<T = ()> = Result<T, InputError>;

const POINT: u64 = 15;
const MAX_NUMBER: u64 = 999_999_999;

struct Reader<'a> {
    source: &'a Source,
    rest: &'a str,
    /// The last word.
    word: &'a str,
    meshed: MeshWithSets,
    nodes: HashMap<u64, usize>,
    /// The elements by number; and by type and nodes, since version 2.2 repeats an element for each of its groups.
    numbers: std::collections::HashSet<u64>,
    elements: HashMap<(u64, Vec<usize>), usize>,
    /// For each type: its shape, and our place for each of its nodes.
    shapes: HashMap<u64, (&'static Shape, Vec<usize>)>,
    /// These three by a dimension and a tag. The members of a group of points are nodes.
    names: HashMap<(u64, u64), String>,
    entities: HashMap<(u64, u64), Vec<u64>>,
    groups: BTreeMap<(u64, u64), Vec<usize>>,
}

pub(super) fn read(path: &Path) -> Outcome<(MeshWithSets, Vec<InputError>)> {
    let source = Source::read(path)?;
    let known = |shape: &'static Shape| {
        let ((_, element_type), order) = gmsh_record(&Cell { shape, nodes: (0..shape.nodes.len()).collect() });
        (u64::from(element_type), (shape, order))
    };
    let (meshed, nodes, numbers, elements, names, entities, groups) = Default::default();
    let rest = &source.text[..];
    let shapes = Shape::all().iter().map(known).collect();
    let mut reader = Reader {
        source: &source,
        rest,
        word: &rest[..0],
        meshed,
        nodes,
        numbers,
        elements,
        shapes,
        names,
        entities,
        groups,
    };
    reader.sections()?;
    Ok(reader.finish())
}

impl<'a> Reader<'a> {
    fn error(&self, cause: &str, cure: &str) -> InputError {
        self.source.error(self.source.span_of(self.word), cause, cure)
    }

    fn take(&mut self, is_end: impl Fn(char) -> bool) -> Outcome<&'a str> {
        let rest = self.rest.trim_start();
        if rest.is_empty() {
            return Err(self.error("the file ends too soon", "check that it is whole"));
        }
        (self.word, self.rest) = rest.split_at(rest.find(is_end).unwrap_or(rest.len()));
        Ok(self.word)
    }

    fn whole(&mut self) -> Outcome<u64> {
        // The sign of a tag is its orientation.
        let number =
            self.take(char::is_whitespace)?.parse().ok().map(i64::unsigned_abs).filter(|number| *number <= MAX_NUMBER);
        number.ok_or_else(|| self.error("expected a whole number, below a billion", "check the counts before it"))
    }

    fn wholes<const N: usize>(&mut self) -> Outcome<[u64; N]> {
        let mut numbers = [0; N];
        for number in &mut numbers {
            *number = self.whole()?;
        }
        Ok(numbers)
    }

    /// A count, and so many numbers.
    fn list(&mut self) -> Outcome<Vec<u64>> {
        (0..self.whole()?).map(|_| self.whole()).collect()
    }

    fn real(&mut self) -> Outcome<f64> {
        number::parse(self.take(char::is_whitespace)?)
            .ok_or_else(|| self.error("expected a finite number", "check the counts before it"))
    }

    fn sections(&mut self) -> Outcome {
        let mut is_old = None;
        while !self.rest.trim_start().is_empty() {
            let name = self.take(char::is_whitespace)?.strip_prefix('$');
            let name =
                name.ok_or_else(|| self.error("expected a section of Gmsh, such as $Nodes", "check the file"))?;
            match (name, is_old) {
                ("MeshFormat", _) => is_old = Some(self.version()?),
                ("PartitionedEntities", _) => return Err(self.error("this mesh is partitioned", "save it whole")),
                ("PhysicalNames", _) => (0..self.whole()?).try_for_each(|_| self.name())?,
                ("Entities", _) => self.entities()?,
                ("Nodes" | "Elements", None) => {
                    return Err(self.error("the file has no $MeshFormat", "save it as version 4.1"));
                }
                ("Nodes", Some(true)) => {
                    (0..self.whole()?).try_for_each(|_| self.whole().and_then(|number| self.node(number, 0)))?
                }
                ("Nodes", _) => (0..self.wholes::<4>()?[0]).try_for_each(|_| self.nodes())?,
                ("Elements", Some(true)) => (0..self.whole()?).try_for_each(|_| self.old_element())?,
                ("Elements", _) => (0..self.wholes::<4>()?[0]).try_for_each(|_| self.elements())?,
                _ => self.rest = &self.rest[self.rest.find(&format!("$End{name}")).unwrap_or_default()..],
            }
            if self.take(char::is_whitespace)?.strip_prefix("$End") != Some(name) {
                return Err(self.error(&format!("expected $End{name}"), "check the counts of this section"));
            }
        }
        Ok(())
    }

    /// Reads the version, and returns whether it is 2.2.
    fn version(&mut self) -> Outcome<bool> {
        match (self.real()?, self.wholes()?) {
            (version @ (2.0..3.0 | 4.1), [0, _]) => Ok(version < 3.0),
            _ => Err(self.error("this version of the format is not read", "save it as 4.1 or 2.2, in ASCII")),
        }
    }

    fn name(&mut self) -> Outcome {
        let key = self.wholes()?.into();
        let name = self.take(|letter| letter == '\n')?.trim().trim_matches('"').into();
        self.names.insert(key, name);
        Ok(())
    }

    fn entities(&mut self) -> Outcome {
        for (dimension, count) in (0..).zip(self.wholes::<4>()?) {
            for _ in 0..count {
                let tag = self.whole()?;
                (0..if dimension == 0 { 3 } else { 6 }).try_for_each(|_| self.take(char::is_whitespace).map(drop))?;
                let groups = self.list()?;
                self.entities.insert((dimension, tag), groups);
                if dimension > 0 {
                    self.list()?;
                }
            }
        }
        Ok(())
    }

    fn node(&mut self, number: u64, parameters: u64) -> Outcome {
        let position = Vec3::new(self.real()?, self.real()?, self.real()?);
        (0..parameters).try_for_each(|_| self.real().map(drop))?;
        match self.nodes.insert(number, self.meshed.add_node(number, position)) {
            None => Ok(()),
            Some(_) => Err(self.error(&format!("node {number} is defined twice"), "give each its own number")),
        }
    }

    fn nodes(&mut self) -> Outcome {
        let [dimension, _, is_parametric] = self.wholes()?;
        self.list()?.into_iter().try_for_each(|number| self.node(number, dimension * is_parametric))
    }

    fn old_element(&mut self) -> Outcome {
        let ([number, element_type], tags) = (self.wholes()?, self.list()?);
        self.element(number, element_type, &Vec::from_iter(tags.first().copied().filter(|group| *group > 0)))
    }

    fn elements(&mut self) -> Outcome {
        let [dimension, entity, element_type, count] = self.wholes()?;
        let groups = self.entities.get(&(dimension, entity)).cloned().unwrap_or_default();
        (0..count).try_for_each(|_| self.whole().and_then(|number| self.element(number, element_type, &groups)))
    }

    fn known_node(&mut self) -> Outcome<usize> {
        let number = self.whole()?;
        self.nodes
            .get(&number)
            .copied()
            .ok_or_else(|| self.error("no node has this number", "check the counts before it"))
    }

    fn element(&mut self, number: u64, element_type: u64, groups: &[u64]) -> Outcome {
        let (dimension, member) = match self.shapes.get(&element_type).cloned() {
            None if element_type == POINT => (0, self.known_node()?),
            None => {
                return Err(self.error(
                    &format!("Gmsh's type of element {element_type} is not read"),
                    "use no pyramids, and the order 1 or 2",
                ));
            }
            Some((shape, order)) => {
                let mut nodes = vec![0; order.len()];
                let next = self.meshed.types.len();
                order.iter().try_for_each(|place| self.known_node().map(|node| nodes[*place] = node))?;
                let element = *self.elements.entry((element_type, nodes.clone())).or_insert(next);
                if element == next && !self.numbers.insert(number) {
                    return Err(self.error(&format!("element {number} is defined twice"), "give each its own number"));
                }
                if element == next {
                    self.meshed.add_element(number, Cell { shape, nodes }, Default::default());
                }
                (shape.family.dimension() as u64, element)
            }
        };
        for group in groups.iter() {
            self.groups.entry((dimension, *group)).or_default().push(member);
        }
        Ok(())
    }

    /// Gmsh gives each face and each edge of a group an element. Those become surfaces and sets of nodes.
    fn finish(self) -> (MeshWithSets, Vec<InputError>) {
        let Self { mut meshed, groups, mut names, .. } = self;
        let mut sides = HashMap::new();
        let mut edges = Vec::new();
        let highest = meshed.dimension();
        for (element, cell) in meshed.cells().enumerate().filter(|(_, cell)| cell.shape.family.dimension() == highest) {
            for (side, face) in cell.sides().enumerate() {
                sides.entry(face.key()).or_insert_with(Vec::new).push(((element, side), face.nodes));
            }
            if highest == 3 {
                edges.extend(cell.shape.family.edges().iter().map(|ends| cell.edge(*ends).key()));
            }
        }
        // Of the two on an inner face, that which faces its way.
        let side_of = |cell: &Cell| {
            let is_alike = |nodes: &[usize]| match cell.shape.family.corners().len() {
                2 => nodes[0] == cell.nodes[0],
                count => (0..count).any(|corner| [nodes[corner], nodes[(corner + 1) % count]] == cell.nodes[..2]),
            };
            if cell.shape.family.dimension() + 1 != highest {
                return None;
            }
            let found = sides.get(&cell.key())?;
            found.iter().find(|(_, nodes)| is_alike(nodes)).or(found.first()).map(|(side, _)| *side)
        };
        let edges = distinct(edges);
        let is_trace = |cell: &Cell| side_of(cell).is_some() || edges.binary_search(&cell.key()).is_ok();
        let (traces, sides): (Vec<bool>, Vec<_>) = meshed.cells().map(|cell| (is_trace(cell), side_of(cell))).unzip();
        for ((dimension, tag), members) in groups {
            let name = names
                .remove(&(dimension, tag))
                .unwrap_or_else(|| format!("{}{tag}", ["Point", "Curve", "Surface", "Volume"][dimension as usize]));
            for member in members {
                let nodes = if dimension == 0 { vec![member] } else { meshed.cell(member).nodes.clone() };
                if dimension > 0 && !traces[member] {
                    meshed.element_sets.entry(name.clone()).or_default().push(member);
                    continue;
                }
                meshed.node_sets.entry(name.clone()).or_default().extend(nodes);
                if dimension > 0
                    && let Some(side) = sides.get(member).copied().flatten()
                {
                    meshed.surfaces.entry(name.clone()).or_default().push(side);
                }
            }
        }
        for set in meshed.node_sets.values_mut() {
            *set = distinct(std::mem::take(set));
        }
        meshed.keep_elements(|element| (!traces[element]).then_some(element));
        (meshed, Vec::new())
    }
}
