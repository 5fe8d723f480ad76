//! A deck for the solver, whatever its format.

use std::path::Path;

use super::output::Writer;
use super::{InputError, Named, UserCode, abaqus};
use crate::fem::model::Model;

/// A reader stops after this many errors.
pub(super) const MAX_ERRORS: usize = 100;

pub(crate) struct Deck {
    pub model: Model,
    pub warnings: Vec<InputError>,
    /// The writers of the result files that only this format has.
    pub writers: Vec<Box<dyn Writer>>,
    /// The increment whose checkpoint it starts from, if it names one.
    pub restart: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Dialect {
    Abaqus,
    Calculix,
}

pub(crate) struct Options<'a> {
    pub dialect: Dialect,
    /// For each `*USER MATERIAL` that is not ours.
    pub umat: Option<UserCode<'a>>,
    /// Materials that replace those of the deck.
    pub materials: &'a Named,
    /// The folder of the results, where those of an earlier job are looked for too.
    pub results: &'a Path,
}

impl Options<'_> {
    /// The material called `name`; or the only material, if the deck uses only one.
    pub(super) fn stand_in(&self, name: &str, is_alone: bool) -> Option<&(String, crate::material::Material)> {
        let is_named =
            |candidate: &str| candidate.eq_ignore_ascii_case(name) || (is_alone && self.materials.len() == 1);
        self.materials.iter().find(|(candidate, _)| is_named(candidate))
    }
}

impl Deck {
    /// Fails with all that is wrong or not supported.
    pub fn read(path: &Path, options: &Options<'_>) -> Result<Self, Vec<InputError>> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("inp") => abaqus::read_deck(path, options),
            Some("info") => super::herezh::read_deck(path, options),
            Some("mbs") => super::epi::read_deck(path, options),
            _ => Err(vec![InputError::new(
                format!("{} is not a deck that Hysteron reads", path.display()),
                "give an Abaqus .inp, a Herezh++ .info or an EPI .mbs",
            )]),
        }
    }
}
