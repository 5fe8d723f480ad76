//! Reads the parts of a law's syntax that no item describes.

use super::forms::{Form, Special, TAIT_KEYS, THIRD, polynomial_powers};
use super::laws::{LawReader, Written};
use super::lexer::Token;
use crate::format::draft::Draft;
use crate::format::{InputError, suggestion};
use crate::law::Value;

/// Settings of Herezh++'s own integrators and solvers. Ours need none.
const HYSTERESIS_SETTINGS: &[&str] = &[
    "type_de_resolution_",
    "type_calcul_comportement_tangent_",
    "nb_iteration_maxi_",
    "nb_dichotomie_maxi_",
    "tolerance_residu_",
    "cas_kutta_",
    "erreurAbsolue_",
    "erreurRelative_",
    "nbMaxiAppel_",
    "tolerance_coincidence_",
    "mini_rayon_",
    "min_angle_trajet_neutre_",
    "nb_maxInvCoinSurUnPas_",
    "possibilite_cosAlphaNegatif_",
    "possible_cosAlphaNegatif_",
    "avecVarWprimeS_",
    "permet_affichage_",
    "mini_Qsig_pour_phase_sigma_Oi_tdt_",
];
const NEWTON_SETTINGS: &[&str] =
    &["nb_iteration_maxi_", "nb_dichotomie_maxi_", "tolerance_residu_", "tolerance_residu_rel_"];

/// The highest degree of a polynomial. It gives 989 terms, just within the limit on a list.
const MAX_DEGREE: f64 = 43.0;

impl<'a> LawReader<'a> {
    /// Everything between a law's keyword and its closing word.
    pub(super) fn data(&mut self, form: &Form, written: &mut Written) -> Result<(), InputError> {
        let draft = &mut written.draft;
        match form.special {
            Special::None => {
                let mut at_nodes = false;
                self.items(form, draft, &mut |reader, _| {
                    let found = form.law == "maxwell-melt" && reader.stream.take("crista_aux_noeuds_").is_some();
                    at_nodes |= found;
                    Ok(found)
                })?;
                self.crystallinity_sources[usize::from(!at_nodes)] |= form.law == "maxwell-melt";
                self.check_origin(form, draft);
                Ok(())
            }
            Special::Polynomial => self.polynomial(form, draft),
            Special::BulkPotential => self.bulk_potential(form, draft),
            Special::Favier => self.favier(form, draft),
            Special::Orgeas => self.orgeas(draft),
            Special::Hysteresis => self.items(form, draft, &mut |reader, _| {
                // The 1D examples of the manual do not close their settings.
                reader.settings(HYSTERESIS_SETTINGS, "fin_parametres_reglage_Hysteresis_", form.law == "hysteresis")
            }),
            Special::Sum => self.parts(form, written),
            Special::Mixture => self.mixture(form, written),
            Special::Wrapper => self.wrapper(written),
            Special::Wrinkling => self.wrinkling(written),
            Special::Thermal => self.thermal(form, written),
        }
    }

    fn check_origin(&mut self, form: &Form, draft: &Draft<Token>) {
        if form.law == "curve-bar"
            && matches!(draft.value("stress"), Some(Value::Function(curve)) if curve.at(0.0) != 0.0)
        {
            self.warn(
                draft.place,
                "this stress-strain curve does not pass through the origin",
                "the bar is stressed at rest",
            );
        }
    }

    fn settings(&mut self, known: &[&str], end: &str, must_close: bool) -> Result<bool, InputError> {
        if self.stream.take("avec_parametres_de_reglage_").is_none() {
            return Ok(false);
        }
        while self.stream.take_if(|word| known.contains(&word)).is_some() {
            self.stream.number("the value of the setting")?;
        }
        if self.stream.take(end).is_none() && must_close {
            let found = self.stream.ahead().next().unwrap_or(end);
            return Err(self
                .stream
                .expected(&format!("a setting or `{end}`"), suggestion(found, known.iter().copied().chain([end]))));
        }
        Ok(true)
    }

    fn polynomial(&mut self, form: &Form, draft: &mut Draft<Token>) -> Result<(), InputError> {
        self.stream.require("degre_maxi")?;
        let (degree, token) = self.stream.number("the degree")?;
        if !(1.0..=MAX_DEGREE).contains(&degree) || degree.fract() != 0.0 {
            return Err(self.stream.error(
                token,
                format!("the degree must be a whole number from 1 to {MAX_DEGREE}"),
                "2 or 3 is usual",
            ));
        }
        let powers: Vec<(usize, usize)> = polynomial_powers(degree as usize).collect();
        let names: Vec<String> = powers.iter().map(|(i, j)| format!("C{i}{j}")).collect();
        let mut terms = vec![None; names.len()];
        self.items(form, draft, &mut |reader, word| {
            // From degree 10 two terms can have one name, and the order of the deck tells them apart.
            let free = (0..names.len()).filter(|term| names[*term] == word && terms[*term].is_none());
            let Some(term) = free.min_by_key(|term| (powers[*term].0 + powers[*term].1, powers[*term].0)) else {
                return Ok(false);
            };
            reader.stream.next();
            terms[term] = Some(reader.coefficient(word, 1.0)?.0);
            Ok(true)
        })?;
        let missing = |name: &String| {
            self.stream.error(token, format!("this degree needs `{name}=`"), "give every term, zeros included")
        };
        let list = terms
            .into_iter()
            .zip(&names)
            .map(|(term, name)| term.ok_or_else(|| missing(name)))
            .collect::<Result<_, _>>()?;
        draft.set("c", Value::List(list), token);
        Ok(())
    }

    /// Here alone, the curve of temperature is a factor on the number.
    fn bulk_potential(&mut self, form: &Form, draft: &mut Draft<Token>) -> Result<(), InputError> {
        let (modulus, token) = self.stream.number("K, three times the bulk modulus")?;
        let mut bulk = Value::Number(modulus * THIRD);
        self.items(form, draft, &mut |reader, _| {
            let Some(mark) = reader.stream.take("K_thermo_dependant_") else { return Ok(false) };
            let curve = reader.curves.read(&mut reader.stream)?.scaled(modulus * THIRD);
            bulk = Value::Curve(reader.checked(curve, mark)?);
            Ok(true)
        })?;
        draft.set("bulk", bulk, token);
        Ok(())
    }

    fn parts(&mut self, form: &Form, written: &mut Written) -> Result<(), InputError> {
        written.members.0 = "parts";
        while self.stream.ahead().next() != form.closing {
            written.members.1.push(self.law()?);
        }
        Ok(())
    }

    fn mixture(&mut self, form: &Form, written: &mut Written) -> Result<(), InputError> {
        let mut at_nodes = true;
        self.items(form, &mut written.draft, &mut |reader, _| {
            let found = reader.stream.take("valeur_aux_noeuds").is_some();
            at_nodes = if found { reader.stream.number("0 or 1")?.0 != 0.0 } else { at_nodes };
            Ok(found)
        })?;
        self.crystallinity_sources[usize::from(!at_nodes)] |= written.draft.has_chosen("quantity", "crystallinity");
        self.parts(form, written)
    }

    /// Both ways of finding the thickness are read as Newton's method.
    fn wrapper(&mut self, written: &mut Written) -> Result<(), InputError> {
        if self.stream.take("PERTURBATION").is_some() {
            self.stream.take("deformation_epaisseur");
        } else if self.stream.take("NEWTON_LOCAL").is_some() {
            self.settings(NEWTON_SETTINGS, "fin_parametres_reglage_Algo_Newton_", true)?;
        }
        written.members = ("of", vec![self.law()?]);
        Ok(())
    }

    fn wrinkling(&mut self, written: &mut Written) -> Result<(), InputError> {
        self.stream.require("TYPE_DE_CRITERE_")?;
        self.stream
            .take("PLISSEMENT_MEMBRANE")
            .ok_or_else(|| self.stream.expected("`PLISSEMENT_MEMBRANE`", "no other criterion is supported"))?;
        let membrane = self.law()?;
        if membrane.draft.declaration.name != "plane-stress" {
            return Err(self.stream.error(
                membrane.draft.place,
                "wrinkling needs a 3D law in plane stress",
                "put one inside LOI_CONTRAINTES_PLANES",
            ));
        }
        written.take_members_of(membrane);
        self.stream.require("fin_loi_interne").map(drop)
    }

    fn thermal(&mut self, form: &Form, written: &mut Written) -> Result<(), InputError> {
        let is_tait = form.law == "tait";
        let mut domains = [[None; 4]; 2];
        let mut mode = None;
        let mut kinetics = None;
        self.items(form, &mut written.draft, &mut |reader, word| {
            let domain_key = if is_tait { TAIT_KEYS.as_flattened().iter().position(|key| *key == word) } else { None };
            let is_known = domain_key.is_some()
                || ["type_de_calcul_", "Cristalinite_"].contains(&word)
                || (is_tait && word == "coefficients_bi");
            reader.stream.take_if(|_| is_known);
            match (domain_key, word) {
                (Some(i), _) => domains[i / 4][i % 4] = Some(reader.stream.number(word)?.0),
                (_, "type_de_calcul_") => mode = Some(reader.stream.number("0, 1 or 2")?),
                (_, "Cristalinite_") => kinetics = Some(reader.law()?),
                _ => {}
            }
            Ok(is_known)
        })?;

        let draft = &mut written.draft;
        let phases: &[&str] = if is_tait { &["solid", "melt"] } else { &[] };
        for ((&parameter, values), keys) in phases.iter().zip(domains).zip(TAIT_KEYS) {
            if let Some(i) = values.iter().position(Option::is_none) {
                return Err(self.stream.error(
                    draft.place,
                    format!("LOI_DE_TAIT needs the parameter `{}=`", keys[i]),
                    "add it",
                ));
            }
            draft.set(parameter, Value::list(values.into_iter().flatten()), draft.place);
        }
        match (mode, kinetics) {
            (None | Some((0.0, _)), None) => {}
            (None | Some((0.0, _)), Some(kinetics)) => {
                self.warn(kinetics.draft.place, "`type_de_calcul_` is 0", "no crystallinity is computed")
            }
            (Some((mode @ (1.0 | 2.0), token)), Some(kinetics)) => {
                if mode == 2.0 {
                    self.warn(
                        token,
                        "the manual does not say how crystallinity changes the other properties",
                        "it is computed, as with 1, and leaves them alone",
                    );
                }
                written.members = ("crystallisation", vec![kinetics]);
            }
            (Some((_, token)), _) => {
                return Err(self.stream.error(
                    token,
                    "this `type_de_calcul_` cannot be done",
                    "use 0, or 1 with `Cristalinite_=`",
                ));
            }
        }
        Ok(())
    }
}
