//! Reads the meshes of a deck, with their sets.

mod boundary;
mod modifiers;
mod regions;

use std::collections::{BTreeMap, HashSet};

use super::elements::{Side, Type};
use super::log::{Log, Read};
use super::outline::{MeshKeyword, Section, unknown_keyword};
use super::words::is_numeric;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::mesh::{Cell, Family};
use crate::tensor::Vec3;
pub(super) use regions::{Regions, Set};

/// A node or an element; and for the latter, its face, edge or point. Both are from 0.
pub(super) type Entry = (usize, usize);

struct Node {
    position: Vec3,
    /// Itself, or an earlier one that it was merged with. None once it is dropped.
    stands_as: Option<usize>,
}

struct Element {
    element_type: Type,
    cell: Cell,
    /// For a shell: across from each node, that of its neighbour, or itself again.
    patch_nodes: Option<[usize; 3]>,
    place: Token,
    /// Itself, or an earlier one that it was merged with.
    stands_as: usize,
}

/// One mesh. Nothing leaves its lists, so that a position in them is always the user's number, less one.
struct Part {
    name: String,
    place: Token,
    /// Its rank among the meshes of the deck, from 1. None once it has absorbed another.
    rank: Option<usize>,
    nodes: Vec<Node>,
    elements: Vec<Element>,
    sets: BTreeMap<String, Vec<Entry>>,
    /// A set that names face 2 or 3 of a 10-node tetrahedron.
    doubtful_set: Option<Token>,
}

struct Reader<'a> {
    log: &'a Log<'a>,
    dimension: usize,
    parts: Vec<Part>,
    meshes_read: usize,
    next_name: Option<(String, Token)>,
    /// After an error the numbers in a mesh mean nothing, and only the names of its sets are kept.
    is_broken: bool,
    refused_types: HashSet<Vec<&'a str>>,
}

pub(super) fn read<'a>(sections: &'a [(MeshKeyword, Section<'a>)], dimension: usize, log: &'a Log<'a>) -> Regions {
    let mut reader = Reader {
        log,
        dimension,
        parts: Vec::new(),
        meshes_read: 0,
        next_name: None,
        is_broken: false,
        refused_types: HashSet::new(),
    };
    for (keyword, section) in sections {
        if log.attempt(|| reader.section(*keyword, section)).is_none() {
            reader.is_broken = true;
            log.note_skipped_text();
        }
    }
    Regions::new(reader.parts, dimension, reader.is_broken, log)
}

/// Whether the stream is at the number of an element, which a word follows.
fn is_at_element(mut stream: Stream<'_>) -> bool {
    stream.next().is_some_and(|first| first.starts_line && is_numeric(stream.text(first)))
        && stream.peek_on_line().is_some_and(|second| !is_numeric(stream.text(second)))
}

/// The numbers that come next, up to the next element if `are_nodes`.
fn skip_numbers(stream: &mut Stream<'_>, are_nodes: bool) -> usize {
    std::iter::from_fn(|| if are_nodes && is_at_element(*stream) { None } else { stream.take_if(is_numeric) }).count()
}

impl<'a> Reader<'a> {
    fn section(&mut self, keyword: MeshKeyword, section: &'a Section<'a>) -> Read<()> {
        let mut stream = section.stream();
        let place = section.place();
        match keyword {
            MeshKeyword::Name => {
                self.next_name = Some(stream.word("the name of a mesh").map(|(name, place)| (name.into(), place))?);
                return section.end(&stream, self.log);
            }
            MeshKeyword::Nodes => self.nodes(&mut stream, place)?,
            _ if self.parts.is_empty() => {
                let cause = format!("`{}` comes before any node", section.name);
                return self.log.lack(|| stream.error(place, cause, "start the mesh with `noeuds`"));
            }
            MeshKeyword::Elements => self.elements(&mut stream, place)?,
            MeshKeyword::Modifier(modifier) => self.modify(modifier, &mut stream, place)?,
        }
        self.sets(&mut stream)
    }

    fn part(&mut self) -> &mut Part {
        self.parts.last_mut().expect("`noeuds` has come")
    }

    /// Reads something that others do not hang on.
    fn attempt(&mut self, read: impl FnOnce(&mut Self) -> Read<()>) {
        let log = self.log;
        if log.attempt(|| read(self)).is_none() {
            self.is_broken = true;
        }
    }

    /// Reads a count, its `label`, and the records that it counts.
    fn list(
        &mut self,
        stream: &mut Stream<'a>,
        label: &str,
        mut read: impl FnMut(&mut Self, &mut Stream<'a>, Token),
    ) -> Read<()> {
        let (count, place) = stream.whole("a count")?;
        let noun = label.to_lowercase().replace("noeuds", "nodes");
        stream.require(label)?;
        let mut found = 0;
        let mut is_in_order = true;
        while let Some(number) = stream.take_if(is_numeric) {
            found += 1;
            if is_in_order && stream.text(number).parse() != Ok(found) {
                is_in_order = false;
                let cause = format!("{noun} are numbered by their rank, so this one is number {found}");
                self.log.warn(number, cause, "number them from 1, with no gap");
            }
            read(self, stream, number);
        }
        if found != count {
            self.is_broken = true;
            let cause = format!("{} {noun} are announced, and {found} follow", stream.text(place));
            self.log.refuse(place, cause, "correct the count, or the list");
        }
        Ok(())
    }

    fn nodes(&mut self, stream: &mut Stream<'a>, place: Token) -> Read<()> {
        let (name, place) = self.next_name.take().unwrap_or(("premier_maillage".into(), place));
        self.meshes_read += 1;
        self.parts.push(Part {
            name,
            place,
            rank: Some(self.meshes_read),
            nodes: Vec::new(),
            elements: Vec::new(),
            sets: BTreeMap::new(),
            doubtful_set: None,
        });
        let mut has_short_line = false;
        self.list(stream, "NOEUDS", |reader, stream, number| {
            let mut line = *stream;
            let mut length = 0;
            let mut position = Vec3::zeros();
            while stream.peek_on_line().and_then(|_| stream.next()).is_some() {
                length += 1;
            }
            reader.attempt(|reader| match reader.dimension {
                dimension if length >= dimension => Ok(line.vector(dimension).map(|(read, _)| position = read)?),
                // A wrong `dimension` would be told for every node.
                _ if std::mem::replace(&mut has_short_line, true) => Err(None),
                dimension => {
                    let cause = format!("this node has {length} coordinates, in dimension {dimension}");
                    reader.log.fail(number, cause, "give them all, or correct `dimension`")
                }
            });
            let nodes = &mut reader.part().nodes;
            nodes.push(Node { position, stands_as: Some(nodes.len()) });
        })
    }

    fn elements(&mut self, stream: &mut Stream<'a>, place: Token) -> Read<()> {
        if !self.part().elements.is_empty() {
            return self.log.fail(place, "this mesh already has its elements", "start another with `noeuds`");
        }
        self.list(stream, "ELEMENTS", |reader, stream, number| {
            let mut record = *stream;
            let words: Vec<&str> = std::iter::from_fn(|| {
                stream.peek_on_line()?;
                stream.take_if(|word| !is_numeric(word)).map(|token| record.text(token))
            })
            .collect();
            let count = skip_numbers(stream, true);
            reader.attempt(|reader| {
                if reader.refused_types.contains(&words) {
                    return Err(None);
                }
                let element_type = Type::read(&mut record, reader.dimension, reader.log);
                if element_type.is_err() {
                    reader.refused_types.insert(words);
                }
                reader.element(element_type?, &mut record, count, number)
            });
        })
    }

    fn element(&mut self, element_type: Type, stream: &mut Stream<'a>, count: usize, place: Token) -> Read<()> {
        let cell_nodes = element_type.shape().nodes.len();
        let needed = cell_nodes + element_type.curvature().map_or(0, |_| 3);
        if count != needed {
            let cause = format!("a {} has {needed} nodes, and this one has {count}", element_type.name());
            return self.log.fail(place, cause, "correct its list of nodes");
        }
        let limit = if self.is_broken { usize::MAX } else { self.part().nodes.len() };
        let nodes = (0..count).map(|_| stream.rank("node", limit)).collect::<Result<Vec<_>, _>>()?;
        let elements = &mut self.part().elements;
        elements.push(Element {
            element_type,
            cell: element_type.cell(&nodes[..cell_nodes]),
            patch_nodes: nodes[cell_nodes..].try_into().ok(),
            place,
            stands_as: elements.len(),
        });
        Ok(())
    }

    fn sets(&mut self, stream: &mut Stream<'a>) -> Read<()> {
        while let Some(place) = stream.peek() {
            let name = stream.text(place);
            if is_numeric(name) {
                stream.end(&[])?;
            }
            if !name.starts_with(['N', 'E', 'F', 'A', 'G']) {
                return Err(Some(unknown_keyword(self.log, place)));
            }
            stream.next();
            let mut list = *stream;
            let count = skip_numbers(stream, false);
            self.attempt(|reader| {
                let entries = if reader.is_broken { Vec::new() } else { reader.entries(&mut list, count, place)? };
                match reader.part().sets.insert(name.into(), entries.clone()) {
                    Some(earlier) if earlier != entries && !reader.is_broken => {
                        reader.log.fail(place, format!("the set `{name}` is defined twice"), "rename one of the two")
                    }
                    _ => Ok(()),
                }
            });
            self.part().sets.entry(name.into()).or_default();
        }
        Ok(())
    }

    /// The entries of the set named at `place`, from `count` numbers.
    fn entries(&mut self, stream: &mut Stream<'a>, count: usize, place: Token) -> Read<Vec<Entry>> {
        let log = self.log;
        let name = stream.text(place);
        let part = self.part();
        if name.starts_with(['N', 'E']) {
            let (noun, limit) =
                if name.starts_with('N') { ("node", part.nodes.len()) } else { ("element", part.elements.len()) };
            return (0..count).map(|_| Ok((stream.rank(noun, limit)?, 0))).collect();
        }
        if count % 2 == 1 {
            let cure = "give each element, and then the number of its face, edge or point";
            return log.fail(place, format!("the set `{name}` must hold pairs"), cure);
        }
        let pair = |_| {
            let owner = stream.rank("element", part.elements.len())?;
            let Element { element_type, cell, .. } = &part.elements[owner];
            let local = match Side::of_set(name) {
                Some(Side::Face) => stream.rank("face", Side::Face.count(cell))?,
                Some(Side::Edge) => stream.rank("edge", Side::Edge.count(cell))?,
                None => stream.rank("integration point", element_type.points())?,
            };
            if name.starts_with('F') && is_doubtful_face(cell, local) {
                part.doubtful_set.get_or_insert(place);
            }
            Ok((owner, local))
        };
        (0..count / 2).map(pair).collect()
    }
}

/// The manual numbers these two one way for 4 nodes, and the other way for 10.
fn is_doubtful_face(cell: &Cell, face: usize) -> bool {
    cell.shape.family == Family::Tetrahedron && cell.shape.degree == 2 && (1..=2).contains(&face)
}
