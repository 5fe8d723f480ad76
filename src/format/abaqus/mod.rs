//! The `*MATERIAL` cards of an Abaqus deck, each constant with the meaning that Abaqus gives it.

mod deck;
mod elastic;
mod inelastic;
mod keywords;
mod lexer;
mod native;
mod parameters;
mod physical;
mod records;

use std::collections::HashSet;
use std::path::Path;

use super::deck::Dialect;
use super::draft::Draft;
use super::includes::{Files, Span};
use super::{InputError, Library, UserCode, suggestion};
use crate::bridge::hybrid;
use crate::law::{Definition, Space, Value, catalogue};
use crate::material::{Hybrid, Material, decode_props};
pub(super) use deck::mesh_io::{read_mesh, shape_of, write_mesh};
pub(super) use deck::read_deck;
use keywords::{NO_EFFECT, ends_a_material, is_read};
use lexer::{Card, Deck};
pub(crate) use native::native_cards;

/// With `umat`, each `*USER MATERIAL` is for that user code. With `allows_incompressible`, D1 may be zero.
pub(super) fn read(
    path: &Path,
    umat: Option<&UserCode<'_>>,
    allows_incompressible: bool,
) -> Result<Library, InputError> {
    let deck = Deck::read(path, false)?;
    let mut library = Library { file: path.display().to_string(), ..Library::default() };
    for (name, options) in materials(&deck, umat, None)? {
        let options = Options { allows_incompressible, ..options };
        // A deck may hold materials that we cannot read, beside the one that is asked for.
        library.other_cards.insert(name.to_owned(), options.other_cards());
        match options.material() {
            Ok(definition) => library.materials.push((name.to_owned(), Material::new(definition))),
            Err(error) => library.refused.push((name.to_owned(), error)),
        }
    }
    if library.is_empty() {
        return Err(InputError::new(
            format!("{} holds no material", library.file),
            "add a `*MATERIAL` card, with `*ELASTIC` or the like",
        ));
    }
    Ok(library)
}

/// The name and the cards of each.
fn materials<'a>(
    deck: &'a Deck,
    umat: Option<&'a UserCode<'a>>,
    solver: Option<Dialect>,
) -> Result<Vec<(&'a str, Options<'a>)>, InputError> {
    let mut found = Vec::new();
    let mut names = HashSet::new();
    let mut rest = &deck.cards[..];
    let mut is_in_other_behaviour = false;
    while let [head, after @ ..] = rest {
        rest = after;
        is_in_other_behaviour =
            (is_in_other_behaviour && !ends_a_material(&head.keyword)) || head.keyword.starts_with("GASKET");
        if head.keyword != "MATERIAL" {
            // Outside a material, such a card would be lost without a word.
            if is_read(&head.keyword) && !is_in_other_behaviour {
                return Err(deck.files.error(
                    head.span,
                    "this card belongs to no material",
                    "put it right after the other cards of its *MATERIAL",
                ));
            }
            continue;
        }
        let options = &after[..after.iter().position(|card| ends_a_material(&card.keyword)).unwrap_or(after.len())];
        rest = &after[options.len()..];
        let name = head.parameter("NAME").filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| deck.files.error(head.span, "this material has no name", "add NAME=..."))?;
        if !names.insert(name.to_uppercase()) {
            return Err(deck.files.error(
                head.span,
                format!("the material `{name}` is defined twice"),
                "rename one of the two",
            ));
        }
        found.push((
            name,
            Options { files: &deck.files, head, cards: options, umat, solver, allows_incompressible: solver.is_some() },
        ));
    }
    Ok(found)
}

/// The cards of one material.
struct Options<'a> {
    files: &'a Files,
    head: &'a Card,
    cards: &'a [Card],
    umat: Option<&'a UserCode<'a>>,
    /// If it is read for our own solver, which takes each kind of material side by side.
    solver: Option<Dialect>,
    /// The elements keep the volume themselves, so D1 may be zero.
    allows_incompressible: bool,
}

impl Options<'_> {
    fn material(&self) -> Result<Definition, InputError> {
        let mut seen = HashSet::new();
        for card in self.cards_with_effect() {
            if !is_read(&card.keyword) {
                return Err(self.unsupported(card));
            }
            if !seen.insert(&card.keyword) {
                return Err(self.error(card, "this card is given twice in one material", "keep one of the two"));
            }
        }

        let mut law = self.base()?;
        if let Some(card) = self.card("MULLINSEFFECT") {
            self.accept(card, &[])?;
            let records = self.records(card, 3)?;
            law = self.define("mullins", card, [("of", Value::law(law))], &records, &["r", "m", "beta"])?;
        }
        if let Some(card) = self.card("VISCOELASTIC") {
            law = self.prony(card, law)?;
        }
        self.card("EXPANSION").map_or(Ok(law.clone()), |card| self.expansion(card, law))
    }

    /// The solver reads, or refuses, those that may be the model's.
    fn cards_with_effect(&self) -> impl Iterator<Item = &Card> {
        let is_own = |card: &&Card| self.solver.is_none() || keywords::is_of_a_material(&card.keyword);
        self.cards.iter().filter(is_own).filter(|card| !NO_EFFECT.contains(&&card.keyword[..]))
    }

    fn unsupported(&self, card: &Card) -> InputError {
        let near = suggestion(&card.keyword, keywords::spelt_out());
        self.error(
            card,
            &format!("the card `{}` is not supported in a material", self.name(card)),
            &format!("remove it if the material can do without; {near}"),
        )
    }

    /// One error for each card that is not supported.
    fn all_unsupported(&self) -> Vec<InputError> {
        self.cards_with_effect().filter(|card| !is_read(&card.keyword)).map(|card| self.unsupported(card)).collect()
    }

    /// The law that the others wrap.
    fn base(&self) -> Result<Definition, InputError> {
        let present = |keywords: &[&str]| {
            self.cards.iter().filter(|card| keywords.contains(&&card.keyword[..])).collect::<Vec<_>>()
        };
        let inelastic = present(&["PLASTIC", "CREEP", "DRUCKERPRAGER", "DRUCKERPRAGERHARDENING", "CYCLICHARDENING"]);
        let clash = |card: &Card, other: &Card| {
            self.error(
                card,
                &format!("`{}` is not supported together with `{}`", self.name(card), self.name(other)),
                "remove one of the two",
            )
        };
        let card = match present(&["ELASTIC", "HYPERELASTIC", "HYPERFOAM", "USERMATERIAL"])[..] {
            [] => {
                return Err(self.error(self.head, "this material has no elasticity", "add *ELASTIC or *HYPERELASTIC"));
            }
            [card] => card,
            [first, second, ..] => return Err(clash(second, first)),
        };
        match (&card.keyword[..], inelastic.first(), self.card("VISCOELASTIC")) {
            ("ELASTIC" | "HYPERELASTIC" | "HYPERFOAM", ..) if self.umat.is_some() && self.solver.is_none() => Err(self
                .error(
                    card,
                    "this material does not use the UMAT",
                    "pick one that has a *USER MATERIAL, or leave out --umat",
                )),
            ("ELASTIC", None, _) => self.elastic(card),
            ("ELASTIC", Some(_), None) => self.inelastic(card),
            ("ELASTIC", Some(first), Some(viscous)) => Err(clash(viscous, first)),
            (_, Some(first), _) => Err(clash(first, card)),
            ("HYPERELASTIC", ..) => self.hyperelastic(card),
            ("HYPERFOAM", ..) => self.hyperfoam(card),
            _ => self.user_material(card),
        }
    }

    /// Our own exported cards, or those of a user UMAT.
    fn user_material(&self, card: &Card) -> Result<Definition, InputError> {
        self.accept(card, &["CONSTANTS", "UNSYMM", "TYPE=MECHANICAL", "HYBRID FORMULATION"])?;
        let mut props = self.numbers(card)?;
        let count = match card.parameter("CONSTANTS") {
            Some("0") => 0,
            _ => self.count(card, "CONSTANTS", 0, usize::MAX)?,
        };
        props.truncate(count);
        let is_ours = self.umat.is_none() || (self.solver.is_some() && Material::from_props(&props).is_ok());
        let user_umat = if is_ours { None } else { self.umat };
        let Some(umat) = user_umat else {
            let cure = "for the cards of another UMAT, name its code with --umat";
            let (law, host_options) =
                decode_props(&props).map_err(|error| self.error(card, &error.to_string(), cure))?;
            let is_incompressible = self.solver.is_some()
                && host_options.hybrid == Hybrid::Incompressible
                && law.capabilities.space == Space::Solid
                && !Material::new(law.clone()).lacks_bulk();
            return Ok(if is_incompressible { hybrid::incompressible(law) } else { law });
        };
        if card.word("HYBRIDFORMULATION").is_some_and(|formulation| formulation != "INCREMENTAL") || props.len() < count
        {
            let cause = "a user UMAT needs all its CONSTANTS, and the incremental hybrid formulation";
            return Err(self.error(card, cause, "correct the card"));
        }
        let depvar = self
            .card("DEPVAR")
            .and_then(|card| card.lines.first()?.first())
            .map(|count| self.field(*count))
            .transpose()?;
        let definition = umat.with(&props, depvar.unwrap_or_default(), self.head.parameter("NAME"));
        definition.map_err(|invalid| self.error(card, &invalid.cause, &invalid.cure))
    }

    /// The cards that the host reads itself, such as `*DENSITY`, as they were written.
    fn other_cards(&self) -> Vec<String> {
        let joined = |fields: &mut dyn Iterator<Item = Span>| {
            fields.map(|field| self.files.text(field)).collect::<Vec<_>>().join(", ") + "\n"
        };
        let cards = self.cards.iter().filter(|card| card.keyword != "DEPVAR" && NO_EFFECT.contains(&&card.keyword[..]));
        let text = |card: &Card| {
            let head = joined(&mut std::iter::once(card.span).chain(card.parameters.iter().map(|(.., span)| *span)));
            card.lines.iter().fold(head, |text, line| text + &joined(&mut line.iter().copied()))
        };
        cards.map(text).collect()
    }

    fn card(&self, keyword: &str) -> Option<&Card> {
        self.cards.iter().find(|card| card.keyword == keyword)
    }

    fn name(&self, card: &Card) -> &str {
        self.files.text(card.span)
    }

    fn error(&self, card: &Card, cause: &str, cure: &str) -> InputError {
        self.files.error(card.span, cause, cure)
    }

    /// Refuses any parameter that is not one of `known`: a name, or `NAME=VALUE` for one value of it.
    fn accept(&self, card: &Card, known: &[&str]) -> Result<(), InputError> {
        let is_known = |name: &str, value: &str| {
            let pair = format!("{name}={}", lexer::squeeze(value));
            pair == "DEPENDENCIES=0"
                || known.iter().map(|known| lexer::squeeze(known)).any(|known| known == name || known == pair)
        };
        let Some((.., span)) = card.parameters.iter().find(|(name, value, _)| !is_known(name, value)) else {
            return Ok(());
        };
        let cure =
            if known.is_empty() { "remove it".into() } else { format!("the supported ones are: {}", known.join(", ")) };
        Err(self.files.error(
            *span,
            format!("the parameter `{}` of `{}` is not supported", self.files.text(*span), self.name(card)),
            cure,
        ))
    }

    /// A law with the values `given`, and with the first columns of `records` as the parameters `columns`.
    fn define<const N: usize>(
        &self,
        law: &str,
        card: &Card,
        given: [(&str, Value); N],
        records: &records::Records,
        columns: &[&str],
    ) -> Result<Definition, InputError> {
        let mut draft = self.draft(law, card);
        for (name, value) in given {
            draft.set(name, value, card.span);
        }
        self.set_columns(&mut draft, records, columns)?;
        self.finish(draft)
    }

    fn draft(&self, law: &str, card: &Card) -> Draft<Span> {
        Draft::new(catalogue::named(law).expect("a law of the catalogue"), card.span)
    }

    fn set_columns(
        &self,
        draft: &mut Draft<Span>,
        records: &records::Records,
        columns: &[&str],
    ) -> Result<(), InputError> {
        for (column, name) in columns.iter().enumerate() {
            draft.set(name, self.column(records, column)?, records.place(column));
        }
        Ok(())
    }

    fn finish(&self, draft: Draft<Span>) -> Result<Definition, InputError> {
        draft.finish().map_err(|(span, invalid)| self.files.error(span, invalid.cause, invalid.cure))
    }
}
