//! `PARA_TYPE_DE_CALCUL`: the keys that each analysis takes, and their values.

use std::ops::RangeInclusive;

use super::analysis::{Algorithm, Analysis, Stepping};
use super::log::{Log, Read};
use super::outline::{Sections, unknown_keyword};
use crate::curve::Curve;
use crate::format::error::{did_you_mean, suggestion};
use crate::format::herezh::curves::Curves;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;

/// The numbers of a key, each with its place.
type Values = Vec<(f64, Token)>;

pub(super) const KINETIC: &str = "avec_amortissement_cinetique_";
pub(super) const KINETIC_KEYS: &str = "nb_deb_test_amort_cinetique_ max_nb_decroit_pourRelaxDyn_ \
    coef_arret_pourRelaxDyn_ coef_redemarrage_pourRelaxDyn_ max_deltaX_pourRelaxDyn_ nb_max_dX_OK_pourRelaxDyn_ \
    nb_deb_testfin_pourRelaxDyn_ fi_parametre_amortissement_cinetique_";
pub(super) const VISCOUS_KEYS: &str =
    "parametre_calcul_de_la_viscosite_ type_calcul_visqu_critique opt_cal_C_critique f_";
pub(super) const STOP: &str = "ARRET_A_EQUILIBRE_STATIQUE_";
pub(super) const MODERATION: &str = "CGamma_pourVarPhi";

pub(super) const ANY: RangeInclusive<usize> = 0..=usize::MAX;
pub(super) const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=f64::MAX;
pub(super) const POSITIVE: RangeInclusive<f64> = f64::MIN_POSITIVE..=f64::MAX;

/// The keys that are given, each with its place and its numbers.
pub(super) struct Parameters<'a> {
    pub log: &'a Log<'a>,
    given: Vec<(&'static str, Token, Values)>,
    pub moderation: Option<Curve>,
}

fn keys(analysis: &Analysis) -> Vec<&'static str> {
    let specific = match analysis.algorithm {
        // These only speed the iterations up.
        Algorithm::Static => "acceleration_convergence_ cas_acceleration_convergence_ nb_vec_cycle_",
        Algorithm::Relaxation => {
            "typeCalRelaxation lambda type_calcul_mass option_recalcul_mass parametre_calcul_de_la_masse_ \
             casMass_relax alpha beta gamma theta parametre_recalcul_de_la_masse_ ncycle_calcul fac_epsilon \
             parametre_activation_du_contact_ type_activation_contact"
        }
        Algorithm::Dynamic(Stepping::Implicit) => "beta_et_gamma hht theta_et_xi",
        Algorithm::Dynamic(Stepping::Central) => "type_cal_equilibre",
        Algorithm::Dynamic(Stepping::Tchamwa) => "phi typeCalEqui CGamma_pourVarPhi n_ valmin_ valmax_",
        Algorithm::Dynamic(Stepping::ChungLee) => "beta",
        Algorithm::Dynamic(Stepping::Zhai) => "psi phi",
        Algorithm::Dynamic(Stepping::RungeKutta) => "algo_kutta_ algoErrAbs_ algoErrRel_ nbMaxiCall_",
        Algorithm::Dynamic(Stepping::Bonelli) => "k_max_ rho_b_ b_b_ nb_pt_int_t_",
        Algorithm::Frequencies | Algorithm::Buckling => "nb_modes",
        Algorithm::Conduction { .. } if analysis.is_then_static => "constante_stefan zero_absolu nb_increments",
        Algorithm::Conduction { .. } => "constante_stefan zero_absolu",
    };
    let takes_damping = analysis.is_dynamic() || analysis.algorithm == Algorithm::Relaxation;
    let mut keys = vec![specific, "mode_debug_"];
    if takes_damping {
        keys.extend([KINETIC, KINETIC_KEYS, VISCOUS_KEYS, STOP]);
    }
    keys.into_iter().flat_map(str::split_whitespace).collect()
}

/// How many numbers follow it.
fn arity(key: &str) -> usize {
    match key {
        KINETIC | MODERATION => 0,
        _ if key.contains("parametre_") => 0,
        "beta_et_gamma" | "theta_et_xi" => 2,
        _ => 1,
    }
}

/// The keys that a word stands for. The manual has accents, a longer spelling, and headings joined to their first key.
fn spelt(word: &str, known: &[&'static str]) -> Option<Vec<&'static str>> {
    let word = word.replace('é', "e");
    let word = word.strip_suffix('e').filter(|short| short.ends_with("calcul_mass")).unwrap_or(&word);
    let find = |word: &str| known.iter().copied().find(|key| *key == word);
    let joined = |heading: &&'static str| Some(vec![*heading, find(word.strip_prefix(*heading)?)?]);
    find(word).map(|key| vec![key]).or_else(|| known.iter().filter(|key| arity(key) == 0).find_map(joined))
}

impl<'a> Parameters<'a> {
    pub fn read(sections: &'a Sections<'a>, analysis: &Analysis, curves: &Curves<'a>, log: &'a Log<'a>) -> Self {
        let mut parameters = Self { log, given: Vec::new(), moderation: None };
        let known = keys(analysis);
        if analysis.place.is_none() {
            return parameters;
        }
        let Some(section) = sections.get("PARA_TYPE_DE_CALCUL") else {
            return parameters;
        };
        let mut stream = section.stream();
        while let Some(place) = stream.next() {
            let word = stream.text(place);
            let outcome = match spelt(word, &known) {
                Some(keys) => keys.into_iter().try_for_each(|key| parameters.add(key, place, &mut stream, curves)),
                None => {
                    let is_alone = place.starts_line && !place.is_key && stream.peek_on_line().is_none();
                    if is_alone && did_you_mean(word, known.iter().copied()).is_none() {
                        log.add(unknown_keyword(log, place));
                        break;
                    }
                    let cure = suggestion(word, known.iter().copied());
                    log.fail(place, format!("`{word}` is not a parameter of `{}`", analysis.name()), cure)
                }
            };
            if log.attempt(|| outcome).is_none() {
                while stream.peek_on_line().and_then(|_| stream.next()).is_some() {}
            }
        }
        parameters
    }

    fn add(&mut self, key: &'static str, place: Token, stream: &mut Stream<'a>, curves: &Curves<'a>) -> Read<()> {
        if self.place(key).is_some() {
            return self.log.fail(place, format!("`{key}` is given twice"), "remove one of the two");
        }
        // It counts as given even if its value is faulty, so that nothing says that it is missing.
        self.given.push((key, place, Vec::new()));
        if key == MODERATION {
            self.moderation = Some(curves.read(stream)?);
        }
        let numbers = (0..arity(key)).map(|_| stream.number(&format!("a value of `{key}`")));
        let numbers = numbers.collect::<Result<_, _>>()?;
        let last = self.given.len() - 1;
        self.given[last].2 = numbers;
        Ok(())
    }

    /// The place of the first that is given of some `keys`, which blanks separate.
    pub fn place(&self, keys: &str) -> Option<Token> {
        self.given.iter().find(|(key, ..)| keys.split(' ').any(|wanted| wanted == *key)).map(|(_, place, _)| *place)
    }

    fn values(&self, key: &str) -> &[(f64, Token)] {
        self.given.iter().find(|(given, ..)| *given == key).map_or(&[], |(.., values)| values)
    }

    pub fn pair(&self, key: &str) -> Option<[f64; 2]> {
        self.values(key).first_chunk().map(|pair| pair.map(|(value, _)| value))
    }

    pub fn any_number(&self, key: &str) -> Option<f64> {
        self.values(key).first().map(|(value, _)| *value)
    }

    /// The value of a key. None if it is absent, or refused.
    fn checked(&self, key: &str, is_sound: impl Fn(f64) -> bool, wanted: String) -> Option<f64> {
        let (value, place) = *self.values(key).first()?;
        if !is_sound(value) {
            self.log.refuse(place, format!("`{key}` must be {wanted}"), "correct it");
        }
        is_sound(value).then_some(value)
    }

    /// The `range` is one of the two that this module names.
    pub fn number(&self, key: &str, range: RangeInclusive<f64>) -> Option<f64> {
        let wanted = if range.contains(&0.0) { "0 or more" } else { "positive" };
        self.checked(key, |value| range.contains(&value), wanted.into())
    }

    pub fn whole(&self, key: &str, range: RangeInclusive<usize>) -> Option<usize> {
        let wanted = match (range.start(), *range.end()) {
            (first, usize::MAX) => format!("a whole number, {first} or more"),
            (first, last) => format!("a whole number from {first} to {last}"),
        };
        let is_sound = |value: f64| value >= 0.0 && value.fract() == 0.0 && range.contains(&(value as usize));
        self.checked(key, is_sound, wanted).map(|value| value as usize)
    }

    /// Refuses the first that is given of some `keys`.
    pub fn forbid(&self, keys: &str, cause: &str, cure: &str) {
        if let Some(place) = self.place(keys) {
            self.log.refuse(place, cause, cure);
        }
    }
}
