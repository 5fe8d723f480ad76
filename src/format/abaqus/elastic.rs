//! Elasticity and hyperelasticity, and the relaxation and expansion that wrap them.

use super::Options;
use super::lexer::Card;
use super::records::Records;
use crate::curve::{AFFINE_POWER, Curve, SUM};
use crate::format::InputError;
use crate::format::deck::Dialect;
use crate::format::draft::Draft;
use crate::format::includes::Span;
use crate::law::{Definition, Parameter, Value};
use crate::material::Material;

const MODULI: [&str; 2] = ["MODULI=LONG TERM", "MODULI=INSTANTANEOUS"];
pub(super) const MAX_ORDER: usize = 6;

impl Options<'_> {
    pub(super) fn elastic_type(&self, card: &Card) -> Result<String, InputError> {
        let types = [
            "TYPE=ISOTROPIC",
            "TYPE=ISO",
            "TYPE=ENGINEERING CONSTANTS",
            "TYPE=ORTHOTROPIC",
            "TYPE=ORTHO",
            "TYPE=ANISOTROPIC",
            "TYPE=ANISO",
        ];
        self.accept(card, &[&types[..], &MODULI].concat())?;
        Ok(card.word("TYPE").unwrap_or("ISO".into()).replace("TROPIC", ""))
    }

    pub(super) fn elastic(&self, card: &Card) -> Result<Definition, InputError> {
        match &self.elastic_type(card)?[..] {
            "ISO" => self.define("hooke", card, [], &self.records(card, 2)?, &["young", "poisson"]),
            "ENGINEERINGCONSTANTS" => {
                let names = [
                    "young_1",
                    "young_2",
                    "young_3",
                    "poisson_12",
                    "poisson_13",
                    "poisson_23",
                    "shear_12",
                    "shear_13",
                    "shear_23",
                ];
                self.define("orthotropic", card, [], &self.records(card, 9)?, &names)
            }
            kind => {
                let records = self.records(card, if kind == "ORTHO" { 9 } else { 21 })?;
                // Where the nine orthotropic terms stand among the 21.
                let column = |term: usize| {
                    if kind == "ORTHO" {
                        [0, 1, 2, 3, 4, 5, 9, 14, 20].iter().position(|position| *position == term)
                    } else {
                        Some(term)
                    }
                };
                let terms = (0..21)
                    .map(|term| column(term).map_or(Ok(Value::Number(0.0)), |column| self.column(&records, column)));
                self.define(
                    "anisotropic",
                    card,
                    [("stiffness", Value::List(terms.collect::<Result<_, _>>()?))],
                    &records,
                    &[],
                )
            }
        }
    }

    pub(super) fn hyperelastic(&self, card: &Card) -> Result<Definition, InputError> {
        const MODELS: [&str; 7] =
            ["POLYNOMIAL", "MOONEY-RIVLIN", "NEO HOOKE", "YEOH", "REDUCED POLYNOMIAL", "OGDEN", "ARRUDA-BOYCE"];
        self.accept(card, &[&MODELS[..], &["N"], &MODULI].concat())?;
        let mut named = MODELS.into_iter().filter(|model| card.parameter(&model.replace(' ', "")).is_some());
        let model = named.next().unwrap_or("POLYNOMIAL");
        let order = self.count(card, "N", 1, MAX_ORDER)?;
        if named.next().is_some() {
            return Err(self.error(card, "this card names two models", "keep one of the two"));
        }
        // Our law, its named constants, the constants of shape in all, and the number of D.
        let (law, names, shape, volume): (_, &[&str], _, _) = match model {
            "MOONEY-RIVLIN" => ("mooney-rivlin", &["c10", "c01"], 2, 1),
            "NEO HOOKE" => ("neo-hooke", &["c10"], 1, 1),
            "YEOH" => ("yeoh", &["c10", "c20", "c30"], 3, 3),
            "ARRUDA-BOYCE" => ("arruda-boyce", &["mu", "locking_stretch"], 2, 1),
            "REDUCED POLYNOMIAL" => ("reduced-polynomial", &[], order, order),
            "OGDEN" => ("ogden", &[], 2 * order, order),
            _ => ("polynomial", &[], order * (order + 3) / 2, order),
        };
        let records = self.records(card, shape + volume)?;
        let mut draft = self.draft(law, card);
        self.set_columns(&mut draft, &records, names)?;
        match law {
            "ogden" => self.set_powers(&mut draft, &records, order)?,
            "polynomial" | "reduced-polynomial" => draft.set("c", self.columns(&records, 0..shape)?, records.place(0)),
            "arruda-boyce" => draft.choose("volumetric", "arruda-boyce", card.span),
            _ => {}
        }

        let bulk = match self.inverse(&records, shape, 2.0)? {
            Some(bulk) => bulk,
            None if self.allows_incompressible => Value::Number(0.0),
            None => {
                return Err(self.files.error(
                    records.place(shape),
                    "D1 is zero or missing, and only `solve` and `export --hybrid incompressible` take an exactly \
                     incompressible card",
                    "give D1 = 2/K; a K of 1000 to 10000 times the shear modulus is usual",
                ));
            }
        };
        draft.set("bulk", bulk, records.place(shape));
        let higher = (1..volume).map(|i| self.inverse(&records, shape + i, 1.0)).collect::<Result<Vec<_>, _>>()?;
        if higher.iter().any(Option::is_some) {
            draft.set(
                "bulk_terms",
                Value::List(higher.into_iter().map(|term| term.unwrap_or(Value::Number(0.0))).collect()),
                records.place(shape + 1),
            );
        }
        let law = self.finish(draft)?;
        Ok(if self.solver == Some(Dialect::Calculix) { with_default_compressibility(law, volume) } else { law })
    }

    fn set_powers(&self, draft: &mut Draft<Span>, records: &Records, order: usize) -> Result<(), InputError> {
        for (offset, name) in ["mu", "alpha"].into_iter().enumerate() {
            draft.set(name, self.columns(records, (0..order).map(|term| 2 * term + offset))?, records.place(offset));
        }
        Ok(())
    }

    /// `numerator`/D, or None where D is zero, which drops its term.
    fn inverse(&self, records: &Records, column: usize, numerator: f64) -> Result<Option<Value>, InputError> {
        let place = records.place(column);
        match self.column(records, column)? {
            Value::Number(0.0) => Ok(None),
            Value::Number(number) if number > 0.0 => Ok(Some(Value::Number(numerator / number))),
            value if records.rows.iter().all(|row| row[column] > 0.0) => self
                .converted(value, Curve::new(&AFFINE_POWER, vec![0.0, numerator.recip(), -1.0], Vec::new()), place)
                .map(Some),
            _ => Err(self.files.error(
                place,
                "a constant D must be positive at every temperature",
                "check the order of the constants",
            )),
        }
    }

    pub(super) fn hyperfoam(&self, card: &Card) -> Result<Definition, InputError> {
        self.accept(card, &[&["N"], &MODULI[..]].concat())?;
        let order = self.count(card, "N", 1, MAX_ORDER)?;
        let records = self.records(card, 3 * order)?;
        let mut draft = self.draft("compressible-ogden", card);
        self.set_powers(&mut draft, &records, order)?;
        // β = ν/(1 - 2ν) = 1/(2 - 4ν) - 1/2.
        let beta = || {
            Curve::new(
                &SUM,
                Vec::new(),
                vec![Curve::new(&AFFINE_POWER, vec![2.0, -4.0, -1.0], Vec::new())?, Curve::polynomial(&[-0.5])?],
            )
        };
        let betas = (2 * order..3 * order)
            .map(|column| self.converted(self.column(&records, column)?, beta(), records.place(column)));
        draft.set("beta", Value::List(betas.collect::<Result<_, _>>()?), records.place(2 * order));
        self.finish(draft)
    }

    pub(super) fn prony(&self, card: &Card, inner: Definition) -> Result<Definition, InputError> {
        self.accept(card, &["TIME=PRONY"])?;
        card.parameter("TIME").ok_or_else(|| self.error(card, "only a Prony series is supported", "add TIME=PRONY"))?;
        // The three values of a line are g, k and τ: the last stands where a temperature would.
        let records = self.records(card, 2)?;
        let mut draft = self.draft("prony", card);
        for (column, name) in ["shear_ratio", "bulk_ratio", "time"].into_iter().enumerate() {
            draft.set(name, Value::list(records.rows.iter().map(|row| row[column])), records.place(column));
        }
        if self.cards.iter().any(|card| card.word("MODULI").as_deref() == Some("INSTANTANEOUS")) {
            draft.choose("moduli", "instantaneous", card.span);
        }
        draft.set("of", Value::law(inner), card.span);
        self.finish(draft)
    }

    pub(super) fn expansion(&self, card: &Card, inner: Definition) -> Result<Definition, InputError> {
        self.accept(card, &["TYPE=ISO", "ZERO"])?;
        let zero = card.parameter("ZERO").map_or(Some(0.0), crate::format::number::parse);
        let zero = zero.ok_or_else(|| self.error(card, "ZERO is not a number", "give the reference temperature"))?;
        let records = self.records(card, 1)?;
        let expansion = match self.column(&records, 0)? {
            Value::Curve(curve) => Value::Function(curve),
            constant => constant,
        };
        let given =
            [("of", Value::law(inner)), ("expansion", expansion), ("reference_temperature", Value::Number(zero))];
        self.define("thermal-expansion", card, given, &records, &[])
    }
}

/// CalculiX replaces each Di that is zero, of `count`, by (0.1/mu)^i.
fn with_default_compressibility(law: Definition, count: usize) -> Definition {
    let shear = Material::new(law.clone()).initial_tangent(Some(0.0)).map_or(0.0, |tangent| tangent[(3, 3)]);
    let or_default = |value: Option<&Value>, default: f64| {
        value
            .filter(|value| !matches!(value, Value::Number(0.0) | Value::Absent))
            .cloned()
            .unwrap_or(Value::Number(default))
    };
    let value = |(parameter, value): (&Parameter, &Value)| match parameter.name {
        "bulk" => or_default(Some(value), 20.0 * shear),
        "bulk_terms" if count > 1 => Value::List(
            (1..count).map(|i| or_default(value.terms().get(i - 1), (10.0 * shear).powi(i as i32 + 1))).collect(),
        ),
        _ => value.clone(),
    };
    Definition::new(law.declaration, law.declaration.parameters.iter().zip(&law.values).map(value).collect())
        .unwrap_or(law)
}
