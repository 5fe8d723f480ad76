//! What a fit tells its user: a summary, warnings, and a page.

mod figures;
mod page;
mod sheets;
mod warnings;

use crate::format::number::rounded;
use crate::point::fit::stability::Range;
use crate::point::fit::{Fit, Settings, Test};

#[derive(Clone, Copy)]
pub(crate) struct Calibration<'a> {
    /// The name of the material.
    pub name: &'a str,
    /// The best comes first, and each has its title.
    pub fits: &'a [(String, Fit)],
    pub tests: &'a [Test],
    /// For each test, how its file was understood.
    pub accounts: &'a [Vec<String>],
    pub unit: Option<&'static str>,
    pub settings: Settings,
}

impl Calibration<'_> {
    fn best(&self) -> &Fit {
        &self.fits[0].1
    }

    /// The RMS error with its unit, over the tests that are held out, or over the others.
    fn rms(&self, fit: &Fit, is_held_out: bool) -> Option<String> {
        let wanted = |test: &Test| test.is_held_out == is_held_out;
        let is_stress = self
            .tests
            .iter()
            .filter(|test| wanted(test))
            .flat_map(|test| &test.channels)
            .any(|channel| channel.quantity.is_stress());
        fit.rms(self.tests, wanted).map(|rms| self.with_unit(rms, is_stress))
    }

    fn with_unit(&self, value: f64, is_stress: bool) -> String {
        match self.unit {
            Some(unit) if is_stress => format!("{} {unit}", rounded(value, 4)),
            _ => rounded(value, 4),
        }
    }

    pub fn summary(&self) -> String {
        let mut sheets = vec![self.parameters(), self.errors()];
        sheets.extend((self.fits.len() > 1).then(|| self.ranking()));
        let mut text =
            format!("{}: RMS {}", self.fits[0].0.escape_debug(), self.rms(self.best(), false).unwrap_or_default());
        text.extend(self.rms(self.best(), true).map(|rms| format!(", and {rms} on the tests held out")));
        text += "\n";
        text.extend(sheets.iter().map(|sheet| format!("\n{}", sheet.plain())));
        text += "\n";
        text.extend(
            self.best().stability.iter().map(|range| format!("{}: {}\n", range.mode.name(), stable_range(range))),
        );
        text.extend(self.assumed_bulk().map(|sentence| sentence + "\n"));
        text
    }

    fn assumed_bulk(&self) -> Option<String> {
        self.best().compressible.as_ref().map(|compressible| {
            let (bulk, effect) = (self.with_unit(compressible.bulk, true), percent(compressible.effect));
            format!(
                "The fit is exactly incompressible. For solvers, material.toml has a bulk modulus of {bulk}, \
                 which changes these tests by {effect} at most."
            )
        })
    }
}

fn percent(share: f64) -> String {
    format!("{} %", rounded(100.0 * share, 2))
}

fn stable_range(range: &Range) -> String {
    let [low, high] = range.limits.map(|limit| rounded(limit, 3));
    match (range.limits, range.is_open) {
        ([0.0, 0.0], _) => "not stable, even at rest".into(),
        (_, [true, true]) => format!("stable at all strains tried, from {low} to {high}"),
        (_, [true, false]) => format!("stable up to a strain of {high}"),
        (_, [false, true]) => format!("stable down to a strain of {low}"),
        _ => format!("stable between strains of {low} and {high}"),
    }
}
