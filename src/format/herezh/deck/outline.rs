//! Cuts a deck into its sections, and those into records.

use std::borrow::Cow;

use super::log::{Log, Read};
use crate::format::InputError;
use crate::format::error::did_you_mean;
use crate::format::herezh::lexer::{Deck, Token};
use crate::format::herezh::stream::Stream;

/// A section that defines a mesh or changes one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum MeshKeyword {
    Name,
    Nodes,
    Elements,
    Modifier(Modifier),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Modifier {
    RigidMotion,
    DropUnusedNodes,
    BoundarySets,
    Renumber,
    MergeNodes,
    MergeElements,
    JoinPrevious,
    SwapFaces,
}

const fn modifier(modifier: Modifier) -> Role {
    Role::Mesh(MeshKeyword::Modifier(modifier))
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Once,
    /// Once, and written with quotes, colons and commas.
    Loading,
    /// They act in the order written.
    Mesh(MeshKeyword),
    /// Once in each step.
    Control,
    NextStep,
    End,
    /// A section that is refused, with the feature that it belongs to.
    Unsupported(&'static str),
}

/// The keywords of each role. Other spellings follow the usual one, after a blank.
const KEYWORDS: &[(Role, &[&str])] = &[
    (
        Role::Once,
        &[
            "lang",
            "dimension",
            "niveau_commentaire",
            "TYPE_DE_CALCUL",
            "PARA_TYPE_DE_CALCUL PARAM_TYPE_DE_CALCUL",
            "les_courbes_1D",
            "choix_materiaux",
            "materiaux",
            "masse_volumique",
            "epaisseurs",
            "sections",
            "largeurs",
            "dilatation_thermique",
            "hourglass_gestion_ hourglass_gestion",
            "masse_addi",
            "typecharge",
            "domaine_esclave",
            "auto_contact",
            "zone_contact",
        ],
    ),
    (Role::Loading, &["charges", "blocages", "condition_limite_lineaire_", "initialisation"]),
    (Role::Mesh(MeshKeyword::Name), &["nom_maillage"]),
    (Role::Mesh(MeshKeyword::Nodes), &["noeuds"]),
    (Role::Mesh(MeshKeyword::Elements), &["elements"]),
    (modifier(Modifier::RigidMotion), &["def_mouvement_solide_initiaux_"]),
    (modifier(Modifier::DropUnusedNodes), &["suppression_noeud_non_references_"]),
    (modifier(Modifier::BoundarySets), &["def_auto_ref_frontiere def_auto_ref_frontiere_"]),
    (
        modifier(Modifier::Renumber),
        &["renumerotation_des_noeuds_ renumeration_des_noeuds_ renumerotation_tous_maillages_"],
    ),
    (modifier(Modifier::MergeNodes), &["fusion_noeuds_proches_"]),
    (modifier(Modifier::MergeElements), &["fusion_elements_superposes_"]),
    (modifier(Modifier::JoinPrevious), &["fusion_avec_le_maillage_precedent_"]),
    (modifier(Modifier::SwapFaces), &["echange_faces_2_3_tetraedres_"]),
    (
        Role::Control,
        &[
            "controle",
            "para_pilotage_equi_global",
            "para_dedies_dynamique",
            "para_energie",
            "para_syteme_lineaire para_systeme_lineaire",
            "para_affichage",
            "para_calculs_geometriques",
            "para_contact",
            "resultats",
        ],
    ),
    (Role::NextStep, &["_suite_point_info_", "_pause_point_info_"]),
    (Role::End, &["_fin_point_info_"]),
    (
        Role::Unsupported("what it does is not documented, and it"),
        &["mvt_maitre", "inerties", "orthotropie", "reperes_locaux", "flotExterne", "controle_contact"],
    ),
];

/// Each spelling, with the usual one and its role.
fn keywords() -> impl Iterator<Item = (&'static str, &'static str, Role)> {
    let entries = KEYWORDS.iter().flat_map(|(role, entries)| entries.iter().map(|entry| (entry.split(' '), *role)));
    entries.flat_map(|(spellings, role)| {
        let usual = spellings.clone().next().unwrap_or_default();
        spellings.map(move |spelling| (spelling, usual, role))
    })
}

pub(super) struct Section<'a> {
    pub name: &'static str,
    deck: &'a Deck,
    /// The tokens, from the keyword on.
    tokens: Cow<'a, [Token]>,
}

/// Sections, of which no two have one name.
#[derive(Default)]
pub(super) struct Sections<'a>(pub Vec<Section<'a>>);

#[derive(Default)]
pub(super) struct Outline<'a> {
    pub model: Sections<'a>,
    pub meshes: Vec<(MeshKeyword, Section<'a>)>,
    /// The controls of each step, with the keyword that opens it unless it is the first.
    pub steps: Vec<(Option<Section<'a>>, Sections<'a>)>,
}

impl<'a> Outline<'a> {
    pub fn new(log: &Log<'a>) -> Self {
        Self::cut(log, true)
    }

    /// The outline of a file that a deck includes, and that has no end of its own.
    pub fn of_part(log: &Log<'a>) -> Self {
        Self::cut(log, false)
    }

    fn cut(log: &Log<'a>, needs_end: bool) -> Self {
        let (deck, tokens) = (log.deck, &log.deck.tokens);
        let mut starts: Vec<(usize, &str, Role)> = Vec::new();
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.starts_line && !token.is_key) {
            let word = deck.text(*token);
            let Some((_, name, role)) = Some(word)
                .filter(|word| !super::words::is_numeric(word))
                .and_then(|word| keywords().find(|(spelling, ..)| *spelling == word))
            else {
                continue;
            };
            // A material or a curve may be named as a keyword is.
            let is_name = starts.last().is_some_and(|(_, open, _)| ["materiaux", "les_courbes_1D"].contains(open))
                && name != "resultats"
                && tokens.get(index + 1).is_some_and(|next| !next.starts_line);
            if !is_name {
                starts.push((index, name, role));
            }
            if role == Role::End {
                break;
            }
        }
        if let Some(first) = tokens.first()
            && starts.first().is_none_or(|(index, ..)| *index > 0)
        {
            log.add(unknown_keyword(log, *first));
        }

        let mut outline = Self { steps: vec![Default::default()], ..Self::default() };
        let ends = starts.iter().skip(1).map(|(index, ..)| *index).chain([tokens.len()]);
        for ((start, name, role), end) in starts.iter().copied().zip(ends) {
            let enclosed = &tokens[start..end];
            let tokens = if role == Role::Loading { deck.unpunctuated(enclosed).into() } else { enclosed.into() };
            outline.file(Section { name, deck, tokens }, role, log);
        }
        if let Some(last) = tokens.last()
            && needs_end
            && starts.last().is_some_and(|(.., role)| *role != Role::End)
        {
            log.refuse(*last, "the deck ends without `_fin_point_info_`", "add it, if the file is whole");
        }
        outline
    }

    fn file(&mut self, section: Section<'a>, role: Role, log: &Log<'a>) {
        let name = section.name;
        let place = section.place();
        let last = self.steps.len() - 1;
        let sections = match role {
            Role::End => return,
            Role::Unsupported(feature) => {
                return log.refuse(place, format!("`{name}`: {feature} is not supported"), "remove this section");
            }
            Role::NextStep => {
                log.attempt(|| section.end(&section.stream(), log));
                return self.steps.push((Some(section), Sections::default()));
            }
            Role::Control => &mut self.steps[last].1,
            _ if last > 0 => {
                let cause = format!("`{name}` cannot change during a run");
                return log.refuse(place, cause, "move it before `controle`, and use TEMPS_MINI= and TEMPS_MAXI=");
            }
            Role::Mesh(keyword) => return self.meshes.push((keyword, section)),
            Role::Once | Role::Loading => &mut self.model,
        };
        match sections.get(name) {
            Some(_) => {
                log.note_skipped_text();
                log.refuse(place, format!("the section `{name}` is given twice"), "merge the two");
            }
            None => sections.0.push(section),
        }
    }
}

/// The error for an unknown keyword. What follows it is skipped, up to the next keyword that is known.
pub(super) fn unknown_keyword(log: &Log<'_>, place: Token) -> InputError {
    let word = log.deck.text(place);
    let cure = did_you_mean(word, keywords().map(|(spelling, ..)| spelling));
    log.note_skipped_text();
    log.deck.error(
        place,
        format!("unknown keyword `{word}`"),
        cure.unwrap_or("remove it: the keywords are those of the manual of Herezh++ 6.642".into()),
    )
}

impl<'a> Sections<'a> {
    pub fn get(&self, name: &str) -> Option<&Section<'a>> {
        self.0.iter().find(|section| section.name == name)
    }

    /// Reads each line of a section, if the deck has it. A faulty one does not stop the others.
    pub fn each_line(&'a self, name: &str, log: &Log<'_>, read: impl FnMut(&mut Stream<'a>) -> Read<()>) {
        self.each_record(name, log, |_| false, read);
    }

    /// The same, for records. `continues` sees every line in turn, and says if it belongs to the one before.
    pub fn each_record(
        &'a self,
        name: &str,
        log: &Log<'_>,
        mut continues: impl FnMut(Stream<'a>) -> bool,
        mut read: impl FnMut(&mut Stream<'a>) -> Read<()>,
    ) {
        let Some(Section { deck, tokens, .. }) = self.get(name) else { return };
        let mut records = Vec::<[usize; 2]>::new();
        let mut end = 1;
        for line in tokens[1..].chunk_by(|_, next| !next.starts_line) {
            end += line.len();
            match (continues(Stream::new(deck, line)), records.last_mut()) {
                (true, Some(record)) => record[1] = end,
                _ => records.push([end - line.len(), end]),
            }
        }
        let is_keyword = |[start, _]: &[usize; 2]| {
            tokens.get(start + 1).is_none_or(|next| next.starts_line)
                && deck.text(tokens[*start]).starts_with(|first: char| first.is_lowercase() || first == '_')
        };
        // It is told first, since what the records before it refer to may be in the text that it hides.
        if let Some(position) = records.iter().position(is_keyword) {
            log.add(unknown_keyword(log, tokens[records[position][0]]));
            records.truncate(position);
        }
        for [start, end] in records {
            let mut stream = Stream::new(deck, &tokens[start..end]);
            log.attempt(|| read(&mut stream).and_then(|()| Ok(stream.end(&[])?)));
        }
    }
}

impl Section<'_> {
    pub fn place(&self) -> Token {
        self.tokens[0]
    }

    /// The tokens after the keyword.
    pub fn stream(&self) -> Stream<'_> {
        let mut stream = Stream::new(self.deck, &self.tokens);
        stream.next();
        stream
    }

    /// Fails if its `stream` has anything left.
    pub fn end(&self, stream: &Stream<'_>, log: &Log<'_>) -> Read<()> {
        match stream.peek() {
            Some(token) if token.starts_line => Err(Some(unknown_keyword(log, token))),
            _ => Ok(stream.end(&[])?),
        }
    }
}
