//! The head of a deck: its dimension, and the kind of analysis.

use super::log::{Log, Read};
use super::outline::Sections;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::{InputError, suggestion};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Algorithm {
    #[default]
    Static,
    Relaxation,
    Dynamic(Stepping),
    Frequencies,
    Buckling,
    Conduction {
        is_transient: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stepping {
    Implicit,
    Central,
    Tchamwa,
    ChungLee,
    Zhai,
    RungeKutta,
    Bonelli,
}

/// The last four are our own.
const ALGORITHMS: [(&str, Algorithm); 14] = [
    ("non_dynamique", Algorithm::Static),
    ("non_dyna_contact", Algorithm::Static),
    ("dynamique_implicit", Algorithm::Dynamic(Stepping::Implicit)),
    ("dynamique_explicite", Algorithm::Dynamic(Stepping::Central)),
    ("dynamique_explicite_tchamwa", Algorithm::Dynamic(Stepping::Tchamwa)),
    ("dynamique_explicite_chung_lee", Algorithm::Dynamic(Stepping::ChungLee)),
    ("dynamique_explicite_zhai", Algorithm::Dynamic(Stepping::Zhai)),
    ("dynamique_Runge_Kutta", Algorithm::Dynamic(Stepping::RungeKutta)),
    ("dynamique_explicite_bonelli", Algorithm::Dynamic(Stepping::Bonelli)),
    ("dynamique_relaxation_dynam", Algorithm::Relaxation),
    ("frequences_propres", Algorithm::Frequencies),
    ("flambage_lineaire", Algorithm::Buckling),
    ("thermique_stationnaire", Algorithm::Conduction { is_transient: false }),
    ("thermique_transitoire", Algorithm::Conduction { is_transient: true }),
];

/// Our own option: a static step follows the conduction.
const THEN_STATIC: &str = "statique";

#[derive(Clone, Copy, Default)]
pub(super) struct Analysis {
    pub algorithm: Algorithm,
    /// Where the analysis is named. None if the deck names none that we know.
    pub place: Option<Token>,
    pub is_then_static: bool,
}

impl Analysis {
    pub fn name(&self) -> &'static str {
        ALGORITHMS.iter().find(|(_, algorithm)| *algorithm == self.algorithm).map_or("", |(name, _)| name)
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self.algorithm, Algorithm::Dynamic(_))
    }

    pub fn is_modal(&self) -> bool {
        matches!(self.algorithm, Algorithm::Frequencies | Algorithm::Buckling)
    }

    pub fn is_thermal(&self) -> bool {
        matches!(self.algorithm, Algorithm::Conduction { .. })
    }

    pub fn is_mechanical(&self) -> bool {
        !self.is_thermal() || self.is_then_static
    }

    pub fn has_inertia(&self) -> bool {
        self.is_dynamic() || self.algorithm == Algorithm::Frequencies
    }

    /// Refuses what another analysis would accept. If this one is not known, that has been told, and is enough.
    pub fn reject<T>(&self, log: &Log<'_>, place: Token, cause: impl Into<String>, cure: &str) -> Read<T> {
        self.place.ok_or(None).and_then(|_| log.fail(place, cause, cure))
    }

    /// Warns of a mechanical load or constraint in an analysis of conduction alone.
    pub fn warn_if_idle(&self, log: &Log<'_>, place: Token) {
        if !self.is_mechanical() {
            let cure = format!("remove it, or add `avec plus {THEN_STATIC}` after `{}`", self.name());
            log.warn(place, "this plays no part in conduction", cure);
        }
    }
}

/// Reads a section that is not a list. None if it is absent or faulty.
pub(super) fn single<'a, T>(
    sections: &'a Sections<'a>,
    name: &str,
    log: &Log<'_>,
    read: impl FnOnce(&mut Stream<'a>) -> Read<T>,
) -> Option<T> {
    let section = sections.get(name)?;
    let mut stream = section.stream();
    let value = log.attempt(|| read(&mut stream))?;
    log.attempt(|| section.end(&stream, log));
    Some(value)
}

/// Reads the analysis and the dimension. None if there would be no sense in reading on.
pub(super) fn read<'a>(sections: &'a Sections<'a>, file: &str, log: &Log<'_>) -> Option<(Analysis, usize)> {
    single(sections, "lang", log, |stream| Ok(stream.choice("a language", &["FRANCAIS", "ENGLISH"])?));
    single(sections, "niveau_commentaire", log, |stream| Ok(stream.whole("a level")?));
    let dimension = match sections.get("dimension") {
        Some(_) => single(sections, "dimension", log, |stream| Ok(stream.rank("dimension", 3)? + 1)),
        None => Some(3),
    };
    if sections.get("TYPE_DE_CALCUL").is_none() {
        let cure = "add `TYPE_DE_CALCUL`, and `non_dynamique` on the next line";
        log.attempt::<()>(|| log.lack(|| InputError::new(format!("{file} asks for no analysis"), cure)));
    }
    let mut analysis = Analysis::default();
    let mut solves = true;
    single(sections, "TYPE_DE_CALCUL", log, |stream| {
        (analysis.algorithm, analysis.place) = algorithm(stream, &mut solves, log)?;
        options(stream, &mut analysis, log)
    });
    if solves { Some((analysis, dimension?)) } else { None }
}

/// Clears `solves` for a deck that is not about an equilibrium at all.
fn algorithm(stream: &mut Stream<'_>, solves: &mut bool, log: &Log<'_>) -> Read<(Algorithm, Option<Token>)> {
    let (name, place) = stream.word("the kind of analysis")?;
    if let Some((_, algorithm)) = ALGORITHMS.iter().find(|(known, _)| *known == name) {
        return Ok((*algorithm, Some(place)));
    }
    *solves = !["umat_abaqus", "utilitaires", "informations"].contains(&name);
    let (cause, cure) = match name {
        "umat_abaqus" => ("this deck is that of a material server".into(), "run it with `hysteron serve`".into()),
        _ if !*solves => (format!("`{name}` is not supported"), "`hysteron mesh convert` has these utilities".into()),

        _ => (format!("unknown analysis `{name}`"), suggestion(name, ALGORITHMS.map(|(name, _)| name))),
    };
    log.fail(place, cause, cure)
}

fn options(stream: &mut Stream<'_>, analysis: &mut Analysis, log: &Log<'_>) -> Read<()> {
    while stream.take_any(&["avec", "plus"]).is_some() {
        stream.take("plus");
        let known = ["visualisation", "lectureCommandesVisu", "sauveCommandesVisu", THEN_STATIC];
        if let (THEN_STATIC, place) = stream.choice("an option", &known)? {
            if !analysis.is_thermal() {
                return log.fail(place, "this option adds a static step to a conduction", "remove it");
            }
            analysis.is_then_static = true;
        }
    }
    Ok(())
}
