//! Herezh++ decks, and their materials alone. Its conventions, such as 2G and 3K, are converted here.

mod curves;
mod deck;
mod equivalent_laws;
mod forms;
mod laws;
mod lexer;
mod sets;
mod specials;
mod stream;
mod superelastic;
mod via_umat;
mod write;

use std::collections::HashSet;
use std::path::Path;

use super::{InputError, Library};
use crate::material::Material;
use curves::Curves;
pub(super) use deck::mesh_io::{read_mesh, shape_of, write_mesh};
pub(super) use deck::read_deck;
use laws::LawReader;
use lexer::{Deck, Token};
use sets::{Declared, Sets};
use stream::Stream;
pub(crate) use write::write;

/// The keywords that can end the sections read here.
const SECTIONS: &[&str] = &[
    "les_courbes_1D",
    "choix_materiaux",
    "materiaux",
    "masse_volumique",
    "epaisseurs",
    "sections",
    "largeurs",
    "dilatation_thermique",
    "hourglass_gestion_",
    "hourglass_gestion",
    "auto_contact",
    "zone_contact",
    "charges",
    "blocages",
    "condition_limite_lineaire_",
    "initialisation",
    "masse_addi",
    "typecharge",
    "controle",
    "resultats",
    "_fin_point_info_",
];

pub(super) fn read(path: &Path) -> Result<Library, InputError> {
    let deck = Deck::read(path)?;
    let file = path.display().to_string();
    let laws = section(&deck, "materiaux")?;
    let (curves, repeated) = Curves::index(section(&deck, "les_courbes_1D")?);
    let mut reader = repeated.map_or(Ok(LawReader::new(laws, curves)), Err)?;
    let mut declared = Vec::new();
    let mut names = HashSet::new();
    while let Some(place) = reader.stream.next() {
        declared.push(declare(&mut reader, place, &mut names)?);
    }
    if declared.is_empty() {
        let cure = "write `materiaux` alone on a line, with no accent, then `name LAW` and its data";
        return Err(InputError::new(format!("{file} holds no material"), cure));
    }

    let sets = Sets::read(section(&deck, "choix_materiaux")?, section(&deck, "dilatation_thermique")?, &declared)?;
    let definitions = sets.pair(&declared)?;
    let materials =
        declared.into_iter().zip(definitions).map(|(material, definition)| (material.name, Material::new(definition)));
    Ok(Library {
        file,
        materials: materials.collect(),

        assigned: sets.assigned(),
        warnings: reader.warnings,
        ..Library::default()
    })
}

/// Reads the material whose name is at `place`. `names` are those of the earlier ones.
fn declare<'a>(reader: &mut LawReader<'a>, place: Token, names: &mut HashSet<&'a str>) -> Result<Declared, InputError> {
    let (stream, name) = (reader.stream, reader.stream.text(place));
    if place.is_key || !place.starts_line || stream.peek().is_none() {
        let cure = "a law ends before it: check the spelling, or start a new material with `name LAW`";
        return Err(stream.error(place, format!("unexpected `{name}`"), cure));
    }
    if !names.insert(name) {
        return Err(stream.error(place, format!("the material `{name}` is defined twice"), "rename one of the two"));
    }
    let definition = reader.read()?;
    Ok(Declared { name: name.to_owned(), place, definition, crystallinity_sources: reader.crystallinity_sources })
}

/// The tokens between `keyword` and the next section. None, if the deck has no such section.
fn section<'a>(deck: &'a Deck, keyword: &str) -> Result<Stream<'a>, InputError> {
    // A section keyword stands alone on its line, so it cannot be mistaken for a name.
    let opens = |i: usize, keywords: &[&str]| {
        let (token, next) = (deck.tokens[i], deck.tokens.get(i + 1));
        let word = deck.text(token);
        token.starts_line
            && keywords.contains(&word)
            && (word == "resultats" || next.is_none_or(|next| next.starts_line))
    };
    let end_of_deck = (0..deck.tokens.len()).find(|i| opens(*i, &["_fin_point_info_"])).unwrap_or(deck.tokens.len());
    let mut starts = (0..end_of_deck).filter(|i| opens(*i, &[keyword]));
    let Some(start) = starts.next() else { return Ok(Stream::new(deck, &[])) };
    if let Some(again) = starts.next() {
        return Err(deck.error(deck.tokens[again], format!("the section `{keyword}` is given twice"), "merge the two"));
    }
    let end = (start + 1..end_of_deck).find(|i| opens(*i, SECTIONS)).unwrap_or(end_of_deck);
    Ok(Stream::new(deck, &deck.tokens[start + 1..end]))
}
