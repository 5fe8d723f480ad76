//! What goes in `.maple`: the choices of `JOB.CVisu`, or a default. They never change the answer, so a fault in
//! them is only a warning.

use std::collections::BTreeSet;
use std::path::Path;

use super::analysis::Analysis;
use super::log::Log;
use super::mesh::Regions;
use super::words::is_numeric;
use crate::format::herezh::lexer::{Deck, Token};
use crate::format::herezh::stream::Stream;
use crate::format::output::herezh::{Cadence, NodeQuantity, PointQuantity, Readings, Request, Selection};

/// The most nodes that the default follows.
const MAX_DEFAULT_NODES: usize = 100;
/// The most values in a row.
const MAX_COLUMNS: usize = 2_000_000;

pub(super) fn read(
    deck: &Path,
    analysis: &Analysis,
    regions: &Regions,
    history_sets: &[(String, Vec<usize>)],
    requests: &[Request],
    log: &Log<'_>,
) -> Selection {
    let path = deck.with_extension("CVisu");
    let file = path.is_file().then(|| Deck::read(&path).map_err(|error| log.warn_with(|| error)).ok()).flatten();
    file.and_then(|file| Reader { file: &file, analysis, regions, log }.selection())
        .unwrap_or_else(|| usual(analysis, regions, history_sets, requests))
}

/// The totals; each node that is a set by itself, and the first of each constrained or loaded set; and one point.
fn usual(
    analysis: &Analysis,
    regions: &Regions,
    history_sets: &[(String, Vec<usize>)],
    requests: &[Request],
) -> Selection {
    let sets = regions.parts.iter().flat_map(|part| &part.sets);
    let lone =
        sets.filter(|(name, entries)| name.starts_with('N') && entries.len() == 1).map(|(_, entries)| entries[0].0);
    let nodes: BTreeSet<usize> = lone
        .chain(history_sets.iter().filter_map(|(_, nodes)| nodes.first().copied()))
        .take(MAX_DEFAULT_NODES)
        .collect();
    let element = requests.iter().flat_map(|request| &request.elements).next().copied().unwrap_or_default();
    let components = &["11", "21", "22", "31", "32", "33"][..regions.dimension * (regions.dimension + 1) / 2];
    let tensors =
        ["SIG", "EPS"].iter().flat_map(|name| components.iter().map(move |component| format!("{name}{component}")));
    let axes = if analysis.is_mechanical() { regions.dimension } else { 0 };
    let displacements = ["UX", "UY", "UZ"].into_iter().take(axes);
    let readings = Readings {
        nodes: nodes.into_iter().collect(),
        of_nodes: displacements
            .chain(analysis.is_thermal().then_some("TEMP"))
            .filter_map(NodeQuantity::named)
            .collect(),
        points: analysis.is_mechanical().then_some((element, 0)).into_iter().collect(),
        of_points: tensors.chain(["contrainte_mises".into()]).filter_map(|name| PointQuantity::named(&name)).collect(),
    };
    Selection { cadence: Cadence::Logged, has_totals: analysis.is_mechanical(), readings: vec![readings] }
}

struct Reader<'a> {
    file: &'a Deck,
    analysis: &'a Analysis,
    regions: &'a Regions,
    log: &'a Log<'a>,
}

impl Reader<'_> {
    fn skip(&self, place: Token, reason: &str) {
        let cause = format!("`{}` is skipped: {reason}", self.file.text(place));
        self.log.warn_with(|| self.file.error(place, cause, "`.maple` is written without it"));
    }

    /// None if the file chooses nothing for `.maple`.
    fn selection(&self) -> Option<Selection> {
        let mut stream = Stream::new(self.file, &self.file.tokens);
        let mut selection = Selection { cadence: Cadence::Every(1), has_totals: false, readings: Vec::new() };
        let mut is_within = false;
        let mut part = None;
        while let Some(token) = stream.next() {
            match stream.text(token) {
                "fin_fichier_commande_visu" => break,
                word if word.starts_with("debut_visualisation_") => {
                    is_within = word.ends_with("_maple");
                    if word.ends_with("_vrml") || word.ends_with("_geomview") {
                        let cure = "open the VTK, Gmsh or GiD files instead";
                        self.log.warn_with(|| self.file.error(token, "this format is not written", cure));
                    }
                }
                "fin_visualisation_maple" => is_within = false,
                _ if !is_within => {}
                "debut_list_increment" => selection.cadence = self.cadence(&self.list(&mut stream)),
                "debut_choix_maillage" => drop(self.list(&mut stream)),
                "debut_grandeurs_maple" if stream.ahead().take(2).eq(["actif", "0"]) => is_within = false,
                "actif" => drop(stream.next()),
                word if is_numeric(word) && token.starts_line => {
                    part = self.rank(token, self.regions.parts.len());
                    selection.readings.push(Readings::default());
                }
                word if word.starts_with("deb_list") => {
                    let list = self.list(&mut stream);
                    if let (Some(part), Some(readings)) = (part, selection.readings.last_mut()) {
                        self.add(token, &list, part, readings);
                    } else if !list.is_empty() {
                        self.skip(token, "it belongs to no mesh");
                    }
                }
                word if word.starts_with("fin_") || word.starts_with("debut_liste_ddl") => {}
                "debut_grandeurs_maple" => {}
                _ if token.starts_line => self.skip(token, "it is not known"),
                _ => {}
            }
        }
        let columns = |readings: &Readings| {
            readings.nodes.len() * readings.of_nodes.len() + readings.points.len() * readings.of_points.len()
        };
        match selection.readings.iter().map(columns).sum::<usize>() {
            0 => None,
            1..=MAX_COLUMNS => Some(selection),
            _ => self.file.tokens.first().and_then(|first| {
                self.skip(*first, "the file asks for too many columns");
                None
            }),
        }
    }

    /// The words up to the next `fin_…`, less `actif` and its value. There are none if that is 0.
    fn list(&self, stream: &mut Stream<'_>) -> Vec<Token> {
        let is_active = stream.take("actif").and_then(|_| stream.next()).is_none_or(|flag| stream.text(flag) != "0");
        let words = std::iter::from_fn(|| stream.take_if(|word| !word.starts_with("fin_"))).collect();
        if is_active { words } else { Vec::new() }
    }

    fn rank(&self, token: Token, count: usize) -> Option<usize> {
        let rank = self.file.text(token).parse::<usize>().ok().filter(|rank| (1..=count).contains(rank));
        self.found(token, rank.map(|rank| rank - 1))
    }

    fn found<T>(&self, token: Token, value: Option<T>) -> Option<T> {
        if value.is_none() {
            self.skip(token, "the model has no such thing");
        }
        value
    }

    fn cadence(&self, list: &[Token]) -> Cadence {
        let words = || list.iter().map(|token| self.file.text(*token));
        if list.is_empty() || words().any(|word| word == "tous_les_increments") {
            return Cadence::Every(1);
        }
        let increments = words().filter_map(|word| word.parse().ok()).collect();
        Cadence::Listed { increments, has_last: words().any(|word| word == "dernier_increment") }
    }

    fn add(&self, keyword: Token, list: &[Token], part: usize, readings: &mut Readings) {
        let numbers = &self.regions.parts[part];
        let text = |token: &Token| self.file.text(*token);
        let members = |letter: char| {
            let set = move |token: &Token| {
                self.found(*token, if text(token).starts_with(letter) { numbers.sets.get(text(token)) } else { None })
            };
            list.iter().filter_map(set).take_while(|set| self.log.allows(set.len())).flatten().copied()
        };
        match text(&keyword) {
            "deb_list_noeud" => readings.nodes.extend(
                list.iter()
                    .filter_map(|token| self.found(*token, numbers.nodes[self.rank(*token, numbers.nodes.len())?])),
            ),
            "deb_list_ref_noeud" => readings.nodes.extend(members('N').map(|(node, _)| node)),
            "deb_list_NbElement_NbPtInteg" => readings.points.extend(list.chunks_exact(2).filter_map(|pair| {
                let element = numbers.elements[self.rank(pair[0], numbers.elements.len())?];
                Some((element, self.rank(pair[1], self.regions.types[element].0.points())?))
            })),
            "deb_list_ref_ptinteg" => readings.points.extend(members('G')),
            "deb_list_ddl_noeud" => {
                readings
                    .of_nodes
                    .extend(list.iter().filter_map(|token| self.found(*token, NodeQuantity::named(text(token)))));
            }
            "deb_list_ddl_element" => {
                for token in list {
                    if text(token) == "TEMP" && self.analysis.is_thermal() {
                        self.skip(*token, "conduction gives temperatures at the nodes only");
                    } else {
                        readings.of_points.extend(self.found(*token, PointQuantity::named(text(token))));
                    }
                }
            }
            _ if list.is_empty() => {}
            _ => self.skip(keyword, "it is not known"),
        }
    }
}
