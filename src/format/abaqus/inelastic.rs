//! Plasticity, creep and the Drucker-Prager cone.

use super::Options;
use super::lexer::Card;
use super::records::Records;
use crate::curve::Curve;
use crate::format::InputError;
use crate::format::deck::Dialect;
use crate::format::draft::Draft;
use crate::format::includes::Span;
use crate::law::{Definition, Value};

const MAX_BACK_STRESSES: usize = 10;

/// The rows [plastic strain, yield stress] of one temperature.
type Isotherm = (f64, Vec<[f64; 2]>);

impl Options<'_> {
    /// A material with `*ELASTIC` and some inelastic card.
    pub(super) fn inelastic(&self, elastic: &Card) -> Result<Definition, InputError> {
        if self.elastic_type(elastic)? != "ISO" {
            return Err(self.error(
                elastic,
                "plasticity and creep are supported with isotropic elasticity only",
                "use TYPE=ISOTROPIC",
            ));
        }
        let cards = ["PLASTIC", "CYCLICHARDENING", "CREEP", "DRUCKERPRAGER", "DRUCKERPRAGERHARDENING"]
            .map(|keyword| self.card(keyword));
        let mut draft = match cards {
            [Some(plastic), cyclic, None, None, None] => self.plastic(plastic, cyclic)?,
            // CalculiX creeps by the stress beyond the yield stress. A yield stress of zero is its way to ask for plain creep.
            [Some(plastic), None, Some(creep), None, None] if self.solver == Some(Dialect::Calculix) => {
                if self.records(plastic, 2)?.rows.iter().any(|row| row[0] != 0.0) {
                    return Err(self.error(
                        creep,
                        "the viscoplasticity of CalculiX is not supported",
                        "use *PLASTIC or *CREEP alone",
                    ));
                }
                self.creep(creep, None)?
            }
            [plastic, None, Some(creep), None, None] => self.creep(creep, plastic)?,
            [None, None, None, Some(cone), Some(strength)] => self.drucker_prager(cone, strength)?,
            [None, None, None, Some(cone), None] => {
                return Err(self.error(cone, "the cone has no strength", "add *DRUCKER PRAGER HARDENING"));
            }
            _ => {
                let last = cards.into_iter().flatten().next_back().unwrap_or(elastic);
                return Err(self.error(
                    last,
                    &format!("`{}` does not go with the other cards of this material", self.name(last)),
                    "remove it, or add the card that it belongs to",
                ));
            }
        };
        self.set_columns(&mut draft, &self.records(elastic, 2)?, &["young", "poisson"])?;
        self.finish(draft)
    }

    fn isotherms(&self, card: &Card) -> Result<(Vec<Isotherm>, Span), InputError> {
        let records = self.records(card, 2)?;
        let groups = records.rows.chunk_by(|a, b| Records::temperature(a) == Records::temperature(b));
        let isotherms: Vec<Isotherm> = groups
            .map(|rows| (Records::temperature(&rows[0]), rows.iter().map(|row| [row[1], row[0]]).collect()))
            .collect();
        let is_sound = |(_, points): &Isotherm| {
            points[0][0] == 0.0 && points.is_sorted_by(|a, b| a[0] < b[0]) && points.iter().all(|point| point[1] >= 0.0)
        };
        if !isotherms.iter().all(is_sound) || !isotherms.is_sorted_by(|a, b| a.0 < b.0) {
            let cure =
                "give stress, plastic strain, temperature; start each temperature at a strain of 0, and let both rise";
            return Err(self.error(card, "this hardening table is out of order", cure));
        }
        Ok((isotherms, records.place(0)))
    }

    /// The yield stress stays level past the last point.
    fn set_hardening(&self, draft: &mut Draft<Span>, card: &Card) -> Result<(), InputError> {
        let (isotherms, place) = self.isotherms(card)?;
        let curve = |(temperature, points): &Isotherm| {
            Ok((*temperature, Curve::level_table(points).map_err(|cause| self.error(card, &cause, "check the table"))?))
        };
        let family = isotherms.iter().map(curve).collect::<Result<Vec<_>, _>>()?;
        draft.set(
            "hardening",
            if let [(_, only)] = &family[..] { Value::Function(only.clone()) } else { Value::Family(family.into()) },
            place,
        );
        Ok(())
    }

    fn plastic(&self, card: &Card, cyclic: Option<&Card>) -> Result<Draft<Span>, InputError> {
        self.accept(
            card,
            &[
                "HARDENING=ISOTROPIC",
                "HARDENING=KINEMATIC",
                "HARDENING=COMBINED",
                "DATA TYPE=PARAMETERS",
                "NUMBER BACKSTRESSES",
                "EXTRAPOLATION=CONSTANT",
            ],
        )?;
        let mut draft = self.draft("j2", card);
        match (card.word("HARDENING").as_deref(), cyclic) {
            (Some("COMBINED"), _) => self.combined(&mut draft, card, cyclic)?,
            (_, Some(cyclic)) => {
                return Err(self.error(
                    cyclic,
                    "this card needs combined hardening",
                    "add HARDENING=COMBINED to *PLASTIC",
                ));
            }
            (Some("KINEMATIC"), _) => {
                let (isotherms, place) = self.isotherms(card)?;
                let line = |(temperature, points): &Isotherm| match points[..] {
                    [[_, start], [strain, end]] => Ok([[*temperature, start], [*temperature, (end - start) / strain]]),
                    _ => Err(self.error(
                        card,
                        "linear kinematic hardening has two points at each temperature",
                        "use HARDENING=COMBINED for a curve",
                    )),
                };
                let lines = isotherms.iter().map(line).collect::<Result<Vec<_>, _>>()?;
                let of =
                    |i: usize| self.against_temperature(&lines.iter().map(|line| line[i]).collect::<Vec<_>>(), place);
                draft.set("yield_stress", of(0)?, place);
                draft.set("back_modulus", Value::List([of(1)?].into()), place);
            }
            _ => self.set_hardening(&mut draft, card)?,
        }
        Ok(draft)
    }

    fn combined(&self, draft: &mut Draft<Span>, card: &Card, cyclic: Option<&Card>) -> Result<(), InputError> {
        if card.parameter("DATATYPE").is_none() {
            return Err(self.error(
                card,
                "combined hardening from test data is not supported",
                "give C and gamma, with DATA TYPE=PARAMETERS",
            ));
        }
        let count = self.count(card, "NUMBERBACKSTRESSES", 1, MAX_BACK_STRESSES)?;
        let records = self.records(card, 1 + 2 * count)?;
        for (offset, name) in [(1, "back_modulus"), (2, "back_recall")] {
            draft.set(name, self.columns(&records, (0..count).map(|term| 2 * term + offset))?, records.place(offset));
        }
        let Some(cyclic) = cyclic else { return self.set_columns(draft, &records, &["yield_stress"]) };
        self.accept(cyclic, &["PARAMETERS"])?;
        if cyclic.parameter("PARAMETERS").is_none() {
            return self.set_hardening(draft, cyclic);
        }
        let voce = self.records(cyclic, 3)?;
        draft.set("voce_stress", self.columns(&voce, 1..2)?, voce.place(1));
        draft.set("voce_rate", self.columns(&voce, 2..3)?, voce.place(2));
        self.set_columns(draft, &voce, &["yield_stress"])
    }

    fn creep(&self, card: &Card, plastic: Option<&Card>) -> Result<Draft<Span>, InputError> {
        self.accept(card, &["LAW=STRAIN", "LAW=TIME", "LAW=NORTON", "TIME=TOTAL"])?;
        let mut draft = self.draft("norton", card);
        self.set_columns(&mut draft, &self.records(card, 3)?, &["coefficient", "exponent", "time_exponent"])?;
        if card.word("LAW").is_some_and(|law| law != "STRAIN") {
            draft.choose("primary", "time", card.span);
        }
        if let Some(plastic) = plastic {
            self.accept(plastic, &["HARDENING=ISOTROPIC", "EXTRAPOLATION=CONSTANT"])?;
            self.set_hardening(&mut draft, plastic)?;
        }
        Ok(draft)
    }

    /// With a cone factor of sqrt(2/3), the soil's angles and cohesion are β, ψ and d.
    fn drucker_prager(&self, cone: &Card, strength: &Card) -> Result<Draft<Span>, InputError> {
        self.accept(cone, &["SHEAR CRITERION=LINEAR"])?;
        self.accept(strength, &["TYPE=COMPRESSION", "TYPE=TENSION", "TYPE=SHEAR"])?;
        let records = self.records(cone, 3)?;
        let (isotherms, place) = self.isotherms(strength)?;
        if records.rows.iter().any(|row| row[1] != 0.0 && row[1] != 1.0) {
            return Err(self.files.error(
                records.place(1),
                "a flow stress ratio K other than 1 is not supported",
                "use 1, for a circular cone",
            ));
        }
        if isotherms.iter().any(|(_, points)| points.iter().any(|point| point[1] != points[0][1])) {
            return Err(self.error(
                strength,
                "a Drucker-Prager cone that hardens or softens is not supported",
                "give one yield stress for each temperature",
            ));
        }

        let friction = self.column(&records, 0)?;
        let factor = match (strength.word("TYPE").as_deref(), &friction) {
            (Some("SHEAR"), _) => 1.0,
            (Some("TENSION"), Value::Number(angle)) => 1.0 + angle.to_radians().tan() / 3.0,
            (_, Value::Number(angle)) => 1.0 - angle.to_radians().tan() / 3.0,
            _ => {
                return Err(self.error(
                    strength,
                    "with a friction angle that depends on temperature, only the cohesion can be given",
                    "use TYPE=SHEAR",
                ));
            }
        };
        let cohesions: Vec<[f64; 2]> =
            isotherms.iter().map(|(temperature, points)| [*temperature, factor * points[0][1]]).collect();
        let mut draft = self.draft("ism-soil", cone);
        draft.set("friction_angle", friction, records.place(0));
        draft.set("dilatancy_angle", self.column(&records, 2)?, records.place(2));
        draft.set("cohesion", self.against_temperature(&cohesions, place)?, place);
        draft.set("cone_factor", Value::Number((2.0_f64 / 3.0).sqrt()), cone.span);
        Ok(draft)
    }
}
