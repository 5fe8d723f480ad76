//! What the heading of a column in a test machine's file means.

use super::table::{Dimension, Heading, words};
use crate::point::Quantity;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Noun {
    Time,
    Temperature,
    Stretch,
    Strain,
    /// `e11` and its kin, which are small and have tensor shears.
    Component,
    Displacement,
    Stress,
    Force,
    /// A strain or a stress: the heading does not say.
    Shear,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// Counted from 0.
    Axis(usize),
    Lateral,
    Volume,
    Shear,
    Deviator,
    Pore,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Meaning {
    pub noun: Noun,
    pub place: Place,
    /// True or logarithmic, and not nominal or engineering; if the heading says.
    pub is_true: Option<bool>,
    pub is_compressive: bool,
}

/// Words that add nothing.
const FILLERS: &str = "\
    axial tensile tension longitudinal vertical uniaxial biaxial equibiaxial planar principal total test measured \
    experimental exp standard crosshead machine elapsed running applied effective value ratio a 1 x 11 first kirchhoff of";

/// None if any word is unknown: `plastic strain` and `strain rate` are not strains.
pub(super) fn meaning(heading: &Heading) -> Option<Meaning> {
    let plain =
        |noun: Noun, place: Place, is_true: Option<bool>| Meaning { noun, place, is_true, is_compressive: false };
    let at = |k: usize| [Place::Axis(0), Place::Axis(1), Place::Axis(2), Place::Shear].get(k).copied();
    match Quantity::named(&heading.name()) {
        Some(Quantity::Strain(k)) => return Some(plain(Noun::Component, at(k)?, None)),
        Some(Quantity::Gradient(0, 1)) => return Some(plain(Noun::Strain, Place::Shear, None)),
        Some(Quantity::Gradient(i, j)) => return (i == j).then(|| plain(Noun::Stretch, Place::Axis(i), None)),
        Some(Quantity::Cauchy(k)) => return Some(plain(Noun::Stress, at(k)?, Some(true))),
        Some(Quantity::Nominal(k)) => return Some(plain(Noun::Stress, at(k)?, Some(false))),
        _ => {}
    }
    // What stands in brackets may be an adjective.
    let with_aside =
        heading.aside.as_deref().and_then(|aside| of_words(&[&heading.words[..], &words(aside)].concat(), heading));
    with_aside.or_else(|| of_words(&heading.words, heading))
}

/// Whether what stands in brackets is part of the name, and so not a unit that we fail to know.
pub(super) fn explains_aside(heading: &Heading) -> bool {
    heading
        .aside
        .as_deref()
        .is_some_and(|aside| of_words(&[&heading.words[..], &words(aside)].concat(), heading).is_some())
}

fn of_words(words: &[String], heading: &Heading) -> Option<Meaning> {
    let mut noun = None;
    let mut place = None;
    let mut is_true = None;
    let mut is_compressive = false;
    let has = |wanted: &str| words.iter().any(|word| word == wanted);
    // An axis may be written right after its noun, as in `stretch2`.
    let pieces = words.iter().flat_map(|word| match word.strip_suffix(['1', '2']).filter(|stem| stem.len() > 2) {
        Some(stem) => vec![stem, &word[stem.len()..]],
        None => vec![&word[..]],
    });
    let is_in = |dimension: Dimension| heading.unit.is_some_and(|unit| unit.dimension == dimension);
    let mut before = "";
    for word in pieces {
        let is_channel = |word: &str| ["ch", "channel"].contains(&word);
        let counts_a_channel = is_channel(std::mem::replace(&mut before, word)) && word.parse::<u8>().is_ok();
        match word {
            _ if is_channel(word) || counts_a_channel => {}
            "time" | "temps" | "zeit" | "prüfzeit" => noun = Some(Noun::Time),
            "t" if heading.unit.is_none_or(|unit| unit.dimension == Dimension::Time) => noun = Some(Noun::Time),
            "temperature" | "temp" | "t" => noun = Some(Noun::Temperature),
            "stretch" | "lambda" | "λ" => noun = Some(Noun::Stretch),
            "strain" | "eps" | "epsilon" | "ε" | "dehnung" | "déformation" => noun = Some(Noun::Strain),
            "extension" | "elongation" if has("ratio") => noun = Some(Noun::Stretch),
            "extension" | "elongation" | "travel" | "standardweg"
                if heading.unit.is_some_and(|unit| unit.name == "%") =>
            {
                noun = Some(Noun::Strain)
            }
            "displacement" | "disp" | "extension" | "elongation" | "travel" | "stroke" | "weg" | "standardweg" => {
                noun = noun.or(Some(Noun::Displacement))
            }
            "stress" if has("ratio") => return None,
            "stress" | "sigma" | "σ" | "spannung" | "contrainte" => noun = Some(Noun::Stress),
            // Zwick's software keeps the name of a force that it has divided by the area.
            "force" | "load" | "kraft" | "standardkraft" if is_in(Dimension::Stress) => {
                (noun, is_true) = (Some(Noun::Stress), is_true.or(Some(false)))
            }
            "force" | "load" | "kraft" | "standardkraft" => noun = Some(Noun::Force),
            "gamma" | "γ" => (noun, place) = (Some(Noun::Strain), Some(Place::Shear)),
            "tau" | "τ" => (noun, place) = (Some(Noun::Stress), Some(Place::Shear)),
            "q" | "deviator" | "deviatoric" if !has("p") => {
                (noun, place) = (noun.or(Some(Noun::Stress)), Some(Place::Deviator))
            }
            "p" | "pressure" if !has("q") => {
                (noun, place, is_compressive) = (Some(Noun::Stress), place.or(Some(Place::Volume)), true)
            }
            "u" | "pore" | "excess" | "water" => (noun, place) = (Some(Noun::Stress), Some(Place::Pore)),
            "nominal" | "engineering" | "eng" | "nom" | "piola" | "pk1" | "conventional" => is_true = Some(false),
            "true" | "cauchy" | "log" | "logarithmic" | "hencky" => is_true = Some(true),
            "compressive" | "compression" => is_compressive = true,
            "lateral" | "transverse" | "radial" | "horizontal" | "cell" | "confining" => place = Some(Place::Lateral),
            "volumetric" | "volume" | "vol" | "v" | "mean" => place = Some(Place::Volume),
            "shear" => place = Some(Place::Shear),
            "2" | "y" | "22" => place = Some(Place::Axis(1)),
            _ if FILLERS.split_whitespace().any(|filler| filler == word) => {}
            _ => return None,
        }
    }
    let noun = noun.or((has("crosshead") && is_in(Dimension::Length)).then_some(Noun::Displacement));
    let noun = noun.or((place == Some(Place::Shear)).then_some(Noun::Shear))?;
    Some(Meaning { noun, place: place.unwrap_or(Place::Axis(0)), is_true, is_compressive })
}
