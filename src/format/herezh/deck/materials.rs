//! The curves and the materials of a whole deck, with all their errors.

use std::collections::{HashMap, HashSet};

use super::log::{Log, Read};
use super::outline::{Sections, unknown_keyword};
use crate::format::herezh::curves::{Curves, is_at_definition};
use crate::format::herezh::declare;
use crate::format::herezh::laws::LawReader;
use crate::format::herezh::sets::Declared;
use crate::format::herezh::stream::Stream;
use crate::format::suggestion;
use crate::law::{Definition, Value};

pub(super) struct Materials<'a> {
    pub declared: Vec<Declared>,
    /// The index of each material, or None for one that could not be read.
    positions: HashMap<&'a str, Option<usize>>,
}

fn stream<'a>(sections: &'a Sections<'a>, name: &str, log: &Log<'a>) -> Stream<'a> {
    sections.get(name).map_or(Stream::new(log.deck, &[]), |section| section.stream())
}

/// Reads every curve now, since a keyword that we do not know would pass for the end of the curve before it.
fn curves<'a>(sections: &'a Sections<'a>, log: &Log<'a>) -> Curves<'a> {
    let mut stream = stream(sections, "les_courbes_1D", log);
    if let Some(first) = stream.peek()
        && !is_at_definition(stream)
    {
        log.add(unknown_keyword(log, first));
    }
    let (curves, repeated) = Curves::index(stream);
    if let Some(error) = repeated {
        log.add(error);
    }
    while stream.peek().is_some() {
        if is_at_definition(stream) && log.attempt(|| Ok(curves.read(&mut { stream })?)).is_none() {
            log.note_skipped_text();
        }
        stream.next();
    }
    curves
}

pub(super) fn read<'a>(sections: &'a Sections<'a>, log: &Log<'a>) -> (Materials<'a>, Curves<'a>) {
    let mut reader = LawReader::new(stream(sections, "materiaux", log), curves(sections, log));
    let used: HashSet<&str> =
        ["choix_materiaux", "hourglass_gestion_"].iter().flat_map(|name| stream(sections, name, log).ahead()).collect();
    let mut materials = Materials { declared: Vec::new(), positions: HashMap::new() };
    let mut names = HashSet::new();
    while let Some(place) = reader.stream.next() {
        let after_name = reader.stream;
        let name = log.deck.text(place);
        let read = log.attempt(|| match reader.stream.peek_on_line() {
            None if place.starts_line && !used.contains(name) && name.starts_with(char::is_lowercase) => {
                Err(Some(unknown_keyword(log, place)))
            }
            _ => Ok(declare(&mut reader, place, &mut names)?),
        });
        materials.positions.entry(name).or_insert(read.as_ref().map(|_| materials.declared.len()));
        if read.is_none() {
            // Only the name of a material in use tells where a faulty law ends.
            reader.stream = after_name;
            let is_name = |word: &str| used.contains(word) && !super::words::is_numeric(word);
            while reader
                .stream
                .peek()
                .is_some_and(|next| !next.starts_line || next.is_key || !is_name(log.deck.text(next)))
            {
                reader.stream.next();
            }
        }
        materials.declared.extend(read);
    }
    for warning in reader.warnings {
        log.warn_with(|| warning);
    }
    (materials, reader.curves)
}

impl Materials<'_> {
    /// Reads the name of a material, and gives its position.
    pub fn named(&self, stream: &mut Stream<'_>, log: &Log<'_>) -> Read<usize> {
        let (name, place) = stream.word("the name of a material")?;
        let cure = || match &self.declared[..] {
            [] => "define it under `materiaux`".into(),
            declared => suggestion(name, declared.iter().map(|law| &law.name[..])),
        };
        match self.positions.get(name) {
            Some(position) => position.ok_or(None),
            None => log.lack(|| stream.error(place, format!("no material is named `{name}`"), cure())),
        }
    }
}

/// The 3D law that gives the same answer as this one in an element that is itself in plane strain.
pub(super) fn without_plane_strain(law: &Definition) -> Option<Definition> {
    match law.declaration.name {
        "plane-strain" => law.members().next().cloned(),
        "sum" => {
            let unwrapped = |value: &Value| match value {
                Value::Laws(parts) => parts.iter().map(without_plane_strain).collect::<Option<_>>().map(Value::Laws),
                other => Some(other.clone()),
            };
            Definition::new(law.declaration, law.values.iter().map(unwrapped).collect::<Option<_>>()?).ok()
        }
        _ => None,
    }
}
