//! A material as the sections of a Herezh++ deck, if that syntax can hold it.

use super::forms::{
    CURVES, Constant, EXTERNAL_BULK, FORMS, Form, Item, ORGEAS, PHASES, Special, TAIT_KEYS, THIRD, polynomial_powers,
};
use super::{SECTIONS, equivalent_laws};
use crate::curve::Curve;
use crate::format::number::real;
use crate::law::{Category, Definition, Presence, Value};
use crate::material::Material;

/// What the syntax cannot hold.
pub(super) type Unwritable = String;

pub(crate) fn write(name: &str, material: &Material) -> Result<String, Unwritable> {
    let name = if SECTIONS.contains(&name) { format!("{name}_") } else { name.trim_end_matches('-').to_owned() };
    let (law, pairing) = equivalent_laws::unpaired(&material.definition)?;
    if law.capabilities.category == Category::Crystallisation {
        return Err("a law of crystallisation outside a thermo-physical law".into());
    }
    let computes_crystallinity =
        pairing.as_ref().is_some_and(|(thermal, _)| !matches!(thermal.value("crystallisation"), Value::Absent));
    let mut writer = Writer { curves: Vec::new(), computes_crystallinity };
    let mut choices = format!("E_tout  {name}\n");
    let mut materials = format!("{name}  {}", writer.law(&law)?);
    if let Some((thermal, expands)) = &pairing {
        choices += &format!("E_tout  {name}_thermal\n");
        materials += &format!(
            "\n{name}_thermal  {}\ndilatation_thermique\nE_tout  {}.\n",
            writer.law(thermal)?,
            u8::from(*expands)
        );
    }
    let curves =
        if writer.curves.is_empty() { String::new() } else { format!("les_courbes_1D\n{}\n", writer.curves.concat()) };
    Ok(format!(
        "# Written by Hysteron {}.\n\n{curves}choix_materiaux\n{choices}\nmateriaux\n{materials}",
        env!("CARGO_PKG_VERSION")
    ))
}

struct Writer {
    /// The definitions under `les_courbes_1D`, each before its users.
    curves: Vec<String>,
    computes_crystallinity: bool,
}

/// The data of one law, and the parameters that they account for.
#[derive(Default)]
struct Data {
    text: String,
    covered: Vec<&'static str>,
}

impl Data {
    fn add(&mut self, words: &str) {
        self.text += if self.text.is_empty() || self.text.ends_with('\n') { "  " } else { " " };
        self.text += words;
    }

    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }

    fn line(&mut self, words: &str) {
        self.end_line();
        self.add(words);
        self.end_line();
    }
}

fn is_default(law: &Definition, name: &str) -> bool {
    let presence =
        law.declaration.parameters.iter().find(|parameter| parameter.name == name).map(|parameter| parameter.presence);
    match law.value(name) {
        Value::Number(number) => presence == Some(Presence::Default(*number)),
        other => matches!(other, Value::Absent),
    }
}

fn members<'a>(law: &'a Definition, name: &str) -> &'a [Definition] {
    if let Value::Laws(laws) = law.value(name) { laws } else { &[] }
}

impl Writer {
    /// A keyword and its data. The forms that hide a wrapper come first, as Herezh++ users write them.
    fn law(&mut self, law: &Definition) -> Result<String, Unwritable> {
        let law = &equivalent_laws::equivalent(law);
        let wrapped = members(law, "of").first().into_iter().flat_map(|inner| {
            FORMS
                .iter()
                .filter(|form| form.within == Some(law.declaration.name) && form.law == inner.declaration.name)
                .map(move |form| (form, inner))
        });
        let plain = FORMS
            .iter()
            .filter(|form| form.within.is_none() && form.law == law.declaration.name)
            .map(|form| (form, law));
        let mut refusal = format!("the law `{}`", law.declaration.name);
        for (form, law) in wrapped.chain(plain) {
            let curves = self.curves.len();
            match self.form(form, law) {
                Ok(text) => return Ok(text),
                Err(cause) => refusal = cause,
            }
            self.curves.truncate(curves);
        }
        Err(refusal)
    }

    fn form(&mut self, form: &Form, law: &Definition) -> Result<String, Unwritable> {
        // Herezh++ has no bound on the memory of hysteresis.
        let mut data = Data { covered: vec!["strain", "memory", "of", "parts"], ..Data::default() };
        if let Some((parameter, word)) = form.implies {
            data.covered.push(parameter);
            if law.choice(parameter) != Some(word) {
                return Err("".into());
            }
        }
        self.before_items(form, law, &mut data)?;
        form.items.iter().try_for_each(|item| self.item(item, law, &mut data))?;
        self.after_items(form, law, &mut data)?;
        if let Some(lost) = law
            .declaration
            .parameters
            .iter()
            .find(|parameter| !data.covered.contains(&parameter.name) && !is_default(law, parameter.name))
        {
            return Err(format!("this `{}` of the law `{}`", lost.name, law.declaration.name));
        }
        if let Some(closing) = form.closing {
            data.line(closing);
        }
        match law.choice("strain") {
            Some("logarithmic") => data.line("type_de_deformation DEFORMATION_LOGARITHMIQUE"),
            // A member must not inherit the measure of a mixture.
            Some(_) => data.line("type_de_deformation DEFORMATION_STANDARD"),
            None => data.end_line(),
        }
        Ok(format!("{}\n{}", form.keywords[0], data.text))
    }

    fn item(&mut self, item: &Item, law: &Definition, data: &mut Data) -> Result<(), Unwritable> {
        match *item {
            Item::Placed(constant) => self.constant(&constant, law.value(constant.parameter), "", data)?,
            Item::Keyed(Constant { key: "Kc", .. }) if is_default(law, "bulk") => {
                data.add(&format!("Kc= {EXTERNAL_BULK}"))
            }
            Item::Keyed(constant)
                if is_default(law, constant.parameter) && ["xn", "Deps0", "A"].contains(&constant.key) => {}
            Item::Keyed(constant) => {
                self.constant(&constant, law.value(constant.parameter), &format!("{}= ", constant.key), data)?
            }
            Item::Function(key, parameter) if !data.covered.contains(&parameter) && !is_default(law, parameter) => {
                let curve = self.function(law, parameter)?;
                data.add(&format!("{key} {curve}\n"));
                data.covered.push(parameter);
            }
            Item::Flag(word, parameter, choice) if law.choice(parameter) == Some(choice) => {
                data.add(word);
                data.covered.push(parameter);
            }
            Item::Coded(key, parameter, codes, default) => {
                let code = codes.iter().find(|(_, word)| law.choice(parameter) == Some(word));
                if let Some((code, _)) = code {
                    data.add(&format!("{key} {code}"));
                }
                if code.is_some() || law.choice(parameter) == Some(default) {
                    data.covered.push(parameter);
                }
                if parameter == "mode" {
                    data.add(&format!("valeur_aux_noeuds= {}", u8::from(self.is_nodal(law.choice("quantity")))));
                }
            }
            Item::Mark(word, parameter) if parameter.is_empty() || !is_default(law, parameter) => {
                data.add(&format!("{word}\n"))
            }
            _ => {}
        }
        Ok(())
    }

    fn is_nodal(&self, quantity: Option<&str>) -> bool {
        quantity == Some("temperature") || (quantity == Some("crystallinity") && !self.computes_crystallinity)
    }

    fn constant(&mut self, constant: &Constant, value: &Value, key: &str, data: &mut Data) -> Result<(), Unwritable> {
        match (value, constant.mark) {
            (Value::Number(number), _) => data.add(&format!("{key}{}", real(number / constant.factor))),
            (Value::Curve(curve), Some(mark)) => {
                let name = self.curve(&curve.scaled(constant.factor.recip())?);
                // Herezh++ wants a new line after a keyed curve.
                data.add(&format!("{key}{mark} {name}{}", if key.is_empty() { "" } else { "\n" }));
            }
            (Value::Curve(_), None) => {
                return Err(format!("a `{}` that depends on temperature in this law", constant.parameter));
            }
            _ => {}
        }
        data.covered.push(constant.parameter);
        Ok(())
    }

    fn before_items(&mut self, form: &Form, law: &Definition, data: &mut Data) -> Result<(), Unwritable> {
        match form.special {
            Special::Polynomial => {
                let terms = law.value("c").terms();
                let degree = (1..terms.len()).find(|degree| degree * (degree + 3) == 2 * terms.len()).unwrap_or(1);
                data.add(&format!("degre_maxi= {degree}"));
                let mut ordered: Vec<_> = polynomial_powers(degree).zip(terms).collect();
                ordered.sort_by_key(|((i, j), _)| (i + j, *i));
                for ((i, j), term) in ordered {
                    let mark = if matches!(term, Value::Curve(_)) { format!("C{i}{j}") } else { String::new() };
                    self.constant(
                        &Constant { key: "", parameter: "c", factor: 1.0, mark: Some("_temperature_") },
                        term,
                        &format!("C{i}{j}= {mark}"),
                        data,
                    )?;
                    data.end_line();
                }
            }
            Special::BulkPotential => {
                let (factor, unit) =
                    if law.value("bulk").depends_on_temperature() { (1.0, "3. ") } else { (THIRD, "") };
                self.constant(
                    &Constant { key: "K", parameter: "bulk", factor, mark: Some("K_thermo_dependant_") },
                    law.value("bulk"),
                    unit,
                    data,
                )?;
            }
            Special::Orgeas => self.orgeas(law, data)?,
            Special::Wrapper if form.law != "plane-strain" => data.line("NEWTON_LOCAL"),
            Special::Wrinkling => {
                data.line("TYPE_DE_CRITERE_ PLISSEMENT_MEMBRANE\n  LOI_CONTRAINTES_PLANES\n  NEWTON_LOCAL")
            }
            Special::Thermal if form.law == "tait" => {
                data.line("coefficients_bi");
                for (parameter, keys) in ["solid", "melt"].into_iter().zip(TAIT_KEYS) {
                    let mut terms = keys.iter().zip(law.value(parameter).terms());
                    terms.try_for_each(|(key, term)| {
                        self.constant(
                            &Constant { key, parameter, factor: 1.0, mark: None },
                            term,
                            &format!("{key}= "),
                            data,
                        )
                    })?;
                    data.end_line();
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn after_items(&mut self, form: &Form, law: &Definition, data: &mut Data) -> Result<(), Unwritable> {
        if form.law == "maxwell-melt" && !self.computes_crystallinity {
            data.add("crista_aux_noeuds_");
        }
        if form.special == Special::Favier
            && !(is_default(law, "threshold_phase") && is_default(law, "final_shear_phase"))
        {
            data.add("avec_phase\n");
            for parameter in ["threshold_phase", "final_shear_phase"] {
                match law.value(parameter) {
                    Value::Number(1.0) => data.add("0. 0."),
                    Value::Function(curve) if curve.shape().name == "affine-power" && curve.numbers()[0] == 1.0 => {
                        data.add(&format!("{} {}", real(-curve.numbers()[2]), real(curve.numbers()[1])));
                    }
                    _ => continue,
                }
                data.covered.push(parameter);
            }
        }
        for kinetics in members(law, "crystallisation") {
            data.line(&format!("type_de_calcul_= 1 Cristalinite_= {}", self.law(kinetics)?));
            data.covered.push("crystallisation");
        }
        for member in members(law, "parts").iter().chain(members(law, "of")) {
            for line in self.law(member)?.lines() {
                data.line(line);
            }
        }
        if form.special == Special::Wrinkling {
            data.line("fin_loi_contrainte_plane\n  fin_loi_interne");
        }
        Ok(())
    }

    fn orgeas(&mut self, law: &Definition, data: &mut Data) -> Result<(), Unwritable> {
        let mut cases = Vec::new();
        for constant in &ORGEAS {
            match (law.value(constant.parameter), constant.mark) {
                (Value::Curve(curve), Some(mark)) => {
                    data.add(mark);
                    data.covered.push(constant.parameter);
                    cases.push(format!("cas_{mark} 2 {}", self.curve(curve)));
                }
                (value, _) => self.constant(constant, value, "", data)?,
            }
        }
        let phases: Vec<_> = PHASES.iter().filter(|(parameter, ..)| !is_default(law, parameter)).collect();
        if !phases.is_empty() {
            data.add("avec_phase");
            for (parameter, _, key) in phases {
                data.line(&format!("{key}= {}", self.function(law, parameter)?));
                data.covered.push(parameter);
            }
            data.line("fin_parametres_avec_phase_");
        }
        for case in cases.iter() {
            data.line(case);
        }
        Ok(())
    }

    fn function(&mut self, law: &Definition, parameter: &str) -> Result<String, Unwritable> {
        match law.value(parameter) {
            Value::Function(curve) => Ok(self.curve(curve)),
            Value::Number(constant) => Ok(self.curve(&Curve::polynomial(&[*constant])?)),
            _ => Err(format!("a `{parameter}` that depends on temperature")),
        }
    }

    /// Defines the curve, and gives its name.
    fn curve(&mut self, curve: &Curve) -> String {
        let (shape, numbers) = (curve.shape(), curve.numbers());
        let operands: Vec<String> = curve.operands().iter().map(|operand| self.curve(operand)).collect();
        let (keyword, _, keys) =
            CURVES.iter().find(|(_, name, _)| *name == shape.name).expect("every shape has a keyword");
        let mut data = Data::default();
        match shape.name {
            "table" => {
                data.line("Debut_des_coordonnees_des_points");
                for [x, y] in curve.points().iter() {
                    data.line(&format!("Coordonnee dim= 2 {} {}", real(*x), real(*y)));
                }
                data.line("Fin_des_coordonnees_des_points");
            }
            "polynomial" => data.line(&format!(
                "debut_coef= {} fin_coef",
                numbers.iter().copied().map(real).collect::<Vec<_>>().join(" ")
            )),
            "union" => {
                let bound = |i: usize| numbers.get(i).map_or(String::new(), |at| format!(" Xmax= {}", real(*at)));
                for (i, name) in operands.iter().enumerate() {
                    data.line(&format!("courbe= {name}{}", bound(i)));
                }
                data.line("fin_courbe_union");
            }
            _ => {
                (1..).zip(&operands).for_each(|(i, name)| data.line(&format!("courbe{i}= {name}")));
                for (i, ((key, _), number)) in shape
                    .constants
                    .iter()
                    .zip(numbers)
                    .enumerate()
                    .filter(|(_, ((_, default), number))| *default != Some(**number))
                {
                    data.add(&format!("{}= {}", keys.get(i).unwrap_or(key), real(*number)));
                }
                data.end_line();
            }
        }
        let name = format!("curve_{}", self.curves.len() + 1);
        self.curves.push(format!("{name}  {keyword}\n{}", data.text));
        name
    }
}
