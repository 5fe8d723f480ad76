//! `report.html`: one page, with no script and no link.

use std::error::Error;

use super::{Calibration, stable_range};
use crate::format::abaqus::native_cards;
use crate::format::job::{card_name, user_material};
use crate::format::number::rounded;
use crate::format::{herezh, toml};
use crate::law::{Declaration, Definition, Value};
use crate::point::fit::ErrorKind;
use crate::point::fit::stability::Range;
use crate::report::html::{Text, list, page};

impl Calibration<'_> {
    pub fn page(&self) -> Result<String, Box<dyn Error>> {
        let grid = |class: &str, figures: String| {
            if figures.is_empty() { figures } else { format!("<div class=\"{class}\">\n{figures}</div>\n") }
        };
        let ranking = if self.fits.len() > 1 { self.ranking().html() } else { String::new() };
        let correlations = if self.best().estimates.len() > 1 { self.correlations() } else { String::new() };
        let sections = [
            (
                "Data against model",
                "Circles are readings and lines are the model. Under each plot are its residuals, \
                 and whatever the model does not follow.",
                self.comparisons()? + &self.errors().html(),
            ),
            (
                "Ranking",
                "By the Bayesian information criterion (BIC), which charges for each parameter. \
                 The rest of this page is about the first law.",
                ranking,
            ),
            ("Parameters", self.caveat(), self.meanings()),
            ("Correlations", "Near 1 or -1, the data fix only a combination of the two parameters.", correlations),
            (
                "Stability",
                "Drucker's condition, on first loading. Green is stable. \
                 The marks are as far as the data go, or as was asked for.",
                self.best().stability.iter().map(|range| self.stability_bar(range)).collect(),
            ),
            (
                "Predictions in untested modes",
                "No data support these curves. Check that they are plausible before a part is loaded in these ways.",
                grid("figures small", self.predictions()),
            ),
            ("Cards to paste", "A click selects the whole text.", self.cards()),
            ("Conventions", "", self.conventions()),
        ];
        Ok(page("calibration report", &self.fits[0].0, &self.tiles(), &self.warnings(), &sections))
    }

    fn tiles(&self) -> Vec<(&'static str, String)> {
        let (fit, fitted) = (self.best(), self.tests.iter().filter(|test| !test.is_held_out));
        let identified = fit.estimates.iter().filter(|estimate| estimate.identifiability.warning().is_none()).count();

        let tiles = [
            ("RMS error", self.rms(fit, false)),
            ("RMS held out", self.rms(fit, true)),
            ("tests fitted", Some(fitted.count().to_string())),
            ("parameters identified", Some(format!("{identified} of {}", fit.estimates.len()))),
            ("stable where it is needed", Some(if fit.is_stable() { "yes" } else { "no" }.into())),
        ];
        tiles.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    fn caveat(&self) -> &'static str {
        match self.best().is_systematic {
            true => {
                "The residuals are not noise: they follow one another. The standard errors assume noise, \
                 so take them as lower bounds."
            }
            false => {
                "The standard errors come from the scatter of the residuals, and the model linearised at this optimum."
            }
        }
    }

    fn meanings(&self) -> String {
        let mut sheet = self.parameters();
        sheet.columns.push(("meaning", false));
        sheet
            .rows
            .iter_mut()
            .zip(&self.best().estimates)
            .for_each(|(row, estimate)| row.push(estimate.parameter.meaning.into()));
        sheet.html()
    }

    /// The stable range, drawn on a logarithmic scale of stretch.
    fn stability_bar(&self, range: &Range) -> String {
        let strains = || {
            self.best().stability.iter().flat_map(|range| range.limits.into_iter().chain(range.needed)).map(f64::ln_1p)
        };
        let (least, most) = (strains().fold(0.0, f64::min), strains().fold(1e-9, f64::max));
        let place = |strain: f64| 100.0 * (strain.ln_1p() - least) / (most - least);
        let [low, high] = range.limits.map(place);
        let marks = range.needed.map(|strain| format!("<b style=\"left:{:.1}%\"></b>", place(strain))).concat();
        format!(
            "<div class=\"range\"><span>{}</span><div><i \
             style=\"left:{low:.1}%;width:{:.1}%\"></i>{marks}</div><span>{}</span></div>\n",
            range.mode.name(),
            high - low,
            stable_range(range)
        )
    }

    fn cards(&self) -> String {
        let (name, material) = (self.name, self.best().usable());
        let cards = [
            ("Hysteron: material.toml", Some(toml::write(name, material))),
            ("Abaqus and CalculiX, built in", native_cards(name, material)),
            (
                "Abaqus, with the UMAT of <code>hysteron export</code>",
                (!material.definition.capabilities.external).then(|| user_material(name, material)),
            ),
            ("Herezh++", herezh::write(&card_name(name), material).ok()),
        ];
        cards
            .into_iter()
            .filter_map(|(title, text)| {
                Some(format!("<h3>{title}</h3><pre class=\"card\">{}</pre>\n", Text(text?.trim_end())))
            })
            .collect()
    }

    fn conventions(&self) -> String {
        let has = |is_for_soil: bool| {
            self.tests.iter().any(|test| test.rig.is_some_and(|rig| rig.mode.is_for_soil()) == is_for_soil)
        };
        let error = match self.settings.error {
            ErrorKind::Absolute => {
                "absolute errors; a measured strain is scaled so that its peak counts as that of its test's stress"
            }
            ErrorKind::Relative => "errors, each over its reading, or over 5 % of the peak if that is more",
            ErrorKind::Peak => "errors, each over the peak of its test",
        };
        let [starts, agreeing] = self.best().starts;
        let facts = [
            has(false).then(|| {
                "Tension is positive. Nominal stress is force over initial area, \
                 and true stress is Cauchy's. A stretch is 1 plus the engineering strain."
                    .into()
            }),
            has(true).then(|| {
                "In soil tests compression is positive, stresses are effective, \
                 q is the axial less the lateral stress, and p is the mean. \
                 In the law itself tension is positive."
                    .into()
            }),
            Some(format!("Stresses and moduli are in {}.", self.unit.unwrap_or("the unit of the data"))),
            Some(format!("The fit minimises the sum of the squared {error}. The RMS is unweighted.")),
            self.settings
                .stable_to
                .map(|reach| format!("Stability was required, up to a stretch of {}.", rounded(reach.stretch, 4))),
            Some(format!(
                "Of {starts} starts from seed {}, the best quarter went on, \
                 and {agreeing} ended at this optimum.",
                self.settings.seed
            )),
            self.assumed_bulk(),
        ];
        let mut text = list("facts", facts.into_iter().flatten());
        let mut laws = Vec::new();
        collect_laws(&self.best().usable().definition, &mut laws);
        text.extend(laws.iter().map(|law| {
            format!(
                "<h3>{}: {}</h3><pre>{}</pre>\n",
                law.name,
                Text(law.summary),
                Text(law.equations.trim_matches('\n'))
            )
        }));
        text += "<h3>How the files were read</h3>\n";
        text.extend(self.tests.iter().zip(self.accounts).map(|(test, account)| {
            format!("<p class=\"key\">{}</p>{}", Text(&test.name), list("remarks", account.iter().cloned()))
        }));
        text
    }
}

/// Collects the laws of a material, each kind once.
fn collect_laws(law: &Definition, found: &mut Vec<&'static Declaration>) {
    if found.iter().all(|known| known.name != law.declaration.name) {
        found.push(law.declaration);
    }
    for value in &law.values {
        if let Value::Laws(members) = value {
            members.iter().for_each(|member| collect_laws(member, found));
        }
    }
}
