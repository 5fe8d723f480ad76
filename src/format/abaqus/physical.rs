//! The cards of a material that only the solver reads: its density, its damping and its thermal properties.

use std::sync::Arc;

use super::Options;
use super::lexer::Card;
use super::records::Records;
use crate::curve::Curve;
use crate::fem::model::Thermal;
use crate::format::InputError;
use crate::tensor::Sym;

impl Options<'_> {
    /// Each column of a card, against the temperature.
    fn curves(&self, card: &Card, count: usize) -> Result<Vec<Curve>, InputError> {
        let records = self.records(card, count)?;
        let curve = |column: usize| {
            let points: Vec<_> = records.rows.iter().map(|row| [Records::temperature(row), row[column]]).collect();
            let rising = "give each record a temperature, in rising order";
            Curve::level_table(&points)
                .map_err(|_| self.error(card, "the temperatures of this card do not rise", rising))
        };
        (0..count).map(curve).collect()
    }

    fn positive_curve(&self, keyword: &str) -> Result<Option<Curve>, InputError> {
        let Some(card) = self.card(keyword) else { return Ok(None) };
        self.accept(card, &[])?;
        let curve = self.curves(card, 1)?.pop().filter(|curve| curve.points().iter().all(|[_, value]| *value >= 0.0));
        curve.map(Some).ok_or_else(|| self.error(card, "this must not be negative", "correct it"))
    }

    /// The first value, and whether it is the only one.
    pub(super) fn density(&self) -> Result<Option<(f64, bool)>, InputError> {
        let first = |points: &[[f64; 2]]| (points[0][1], points.iter().all(|[_, value]| *value == points[0][1]));
        Ok(self.positive_curve("DENSITY")?.map(|curve| first(curve.points())))
    }

    /// Rayleigh's factors on mass and on stiffness.
    pub(super) fn damping(&self) -> Result<[f64; 2], InputError> {
        let Some(card) = self.card("DAMPING") else { return Ok([0.0; 2]) };
        self.accept(card, &["ALPHA", "BETA"])?;
        let factor = |name: &str| {
            let value =
                card.parameter(name).map_or(Some(0.0), crate::format::number::parse).filter(|value| *value >= 0.0);
            value.ok_or_else(|| self.error(card, &format!("{name} must be a number, and not negative"), "correct it"))
        };
        Ok([factor("ALPHA")?, factor("BETA")?])
    }

    /// Its heating is for a unit of the mass that the first value of the density gives.
    pub(super) fn thermal(&self) -> Result<Option<Thermal>, InputError> {
        let Some(card) = self.card("CONDUCTIVITY") else { return Ok(None) };
        self.accept(card, &["TYPE=ISO", "TYPE=ORTHO", "TYPE=ANISO"])?;
        // For each of 11, 22, 33, 12, 13 and 23, its column.
        let columns: &[usize] = match card.word("TYPE").as_deref() {
            Some("ORTHO") => &[0, 1, 2],
            Some("ANISO") if self.solver == Some(crate::format::deck::Dialect::Calculix) => &[0, 1, 2, 3, 4, 5],
            Some("ANISO") => &[0, 2, 5, 1, 3, 4],
            _ => &[0, 0, 0],
        };
        let curves = self.curves(card, columns.iter().max().map_or(0, |last| last + 1))?;
        if columns[..3].iter().flat_map(|column| curves[*column].points()).any(|[_, value]| *value < 0.0) {
            return Err(self.error(card, "a conductivity must not be negative", "correct it"));
        }
        let conductivity = Arc::new(move |temperature| {
            Sym(std::array::from_fn(|entry| columns.get(entry).map_or(0.0, |column| curves[*column].at(temperature))))
        });
        let (capacity, density) = (self.positive_curve("SPECIFICHEAT")?, self.positive_curve("DENSITY")?);
        let latent = self.latent_heats()?;
        let heating = capacity.zip(density).map(|(capacity, density)| {
            let enthalpy = Enthalpy::new(capacity, density, latent);
            Arc::new(move |[from, to]: [f64; 2]| enthalpy.at(to) - enthalpy.at(from)) as _
        });
        Ok(Some(Thermal { conductivity, enthalpy_change: heating }))
    }

    /// The latent heats, each with its solidus and its liquidus.
    fn latent_heats(&self) -> Result<Vec<[f64; 3]>, InputError> {
        let Some(card) = self.card("LATENTHEAT") else { return Ok(Vec::new()) };
        self.accept(card, &[])?;
        let heats: Vec<_> = self.records(card, 2)?.rows.iter().map(|row| [row[0], row[1], row[2]]).collect();
        let is_sound = heats.iter().all(|[heat, solidus, liquidus]| *heat >= 0.0 && solidus < liquidus);
        let cure = "give the heat, the solidus, and a higher liquidus";
        is_sound.then_some(heats).ok_or_else(|| self.error(card, "this latent heat is negative, or has no range", cure))
    }
}

/// The exact integral of the capacity, so that no narrow peak is stepped over.
struct Enthalpy {
    curves: [Curve; 2],
    /// The temperatures of both tables, each with the integral up to it.
    knots: Vec<[f64; 2]>,
    latent: Vec<[f64; 3]>,
}

impl Enthalpy {
    fn new(capacity: Curve, density: Curve, latent: Vec<[f64; 3]>) -> Self {
        let mut temperatures: Vec<f64> = capacity.points().iter().chain(density.points()).map(|[at, _]| *at).collect();
        temperatures.sort_by(f64::total_cmp);
        let mut enthalpy = Self { curves: [capacity, density], knots: vec![[temperatures[0], 0.0]], latent };
        for temperature in temperatures {
            enthalpy.knots.push([temperature, enthalpy.sensible(temperature)]);
        }
        enthalpy
    }

    fn share_of_density(&self, temperature: f64) -> f64 {
        self.curves[1].at(temperature) / self.curves[1].points()[0][1].max(f64::MIN_POSITIVE)
    }

    fn sensible(&self, temperature: f64) -> f64 {
        let [from, so_far] = self.knots[self.knots.partition_point(|[at, _]| *at <= temperature).saturating_sub(1)];
        let capacity = |at: f64| self.curves[0].at(at) * self.share_of_density(at);
        so_far
            + (temperature - from)
                * (capacity(from) + 4.0 * capacity(0.5 * (from + temperature)) + capacity(temperature))
                / 6.0
    }

    fn at(&self, temperature: f64) -> f64 {
        let released = |[heat, solidus, liquidus]: &[f64; 3]| {
            heat * self.share_of_density(*solidus) * ((temperature - solidus) / (liquidus - solidus)).clamp(0.0, 1.0)
        };
        self.sensible(temperature) + self.latent.iter().map(released).sum::<f64>()
    }
}
