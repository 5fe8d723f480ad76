//! Data against model, with the residuals and what the model does not follow.

use std::error::Error;

use super::{Calibration, percent};
use crate::format::number::rounded;
use crate::format::results;
use crate::point::Quantity;
use crate::point::fit::predictions::predictions;
use crate::point::fit::remarks::{Remark, remarks};
use crate::point::fit::{Channel, Test};
use crate::report::chart::{self, Panel, Series};
use crate::report::html::{Text, list};

const WIDE: u32 = 520;
const HEIGHTS: [u32; 2] = [360, 190];
const SMALL: (u32, u32) = (380, 300);
/// There are no more colours.
const MAX_CURVES: usize = 6;

struct Curve<'a> {
    test: &'a Test,
    channel: &'a Channel,
    model: &'a [f64],
    x_label: String,
    abscissas: Vec<f64>,
}

impl<'a> Curve<'a> {
    fn new(test: &'a Test, channel: &'a Channel, model: &'a [f64]) -> Self {
        let (x_label, abscissas) = match (test.strain(channel), test.rig) {
            _ if test.is_mostly_held() => ("time".into(), test.path.targets.iter().map(|target| target.time).collect()),
            ((Quantity::Extension(axis), strains), rig) if test.path.control.finite_strain => {
                let stretch = Quantity::Gradient(axis, axis);
                (
                    rig.map_or(results::name(stretch), |rig| rig.label(stretch)),
                    strains.iter().map(|strain| 1.0 + strain).collect(),
                )
            }
            ((strain, strains), Some(rig)) => (rig.label(strain), strains),
            ((Quantity::Extension(k) | Quantity::Strain(k), strains), None) => {
                (results::name(Quantity::Strain(k)), strains)
            }
            ((_, strains), None) => ("strain".into(), strains),
        };
        Self { test, channel, model, x_label, abscissas }
    }

    /// Curves with the same share a figure.
    fn kind(&self) -> [&str; 3] {
        [self.test.rig.map_or("path table", |rig| rig.mode.name()), &self.channel.label, &self.x_label]
    }

    fn points<'b>(&'b self, values: &'b [f64]) -> impl Iterator<Item = (f64, f64)> {
        self.abscissas.iter().copied().zip(values.iter().copied())
    }

    fn sentence(&self, remark: Remark) -> String {
        let at = |row: usize| rounded(self.abscissas[row], 3);
        match remark {
            Remark::Fails(row) => format!("The model fails at row {row}."),
            Remark::Peak([model, data]) => {
                format!(
                    "The model's peak is {} too {}: {} against {}.",
                    percent((model / data - 1.0).abs()),
                    if model > data { "high" } else { "low" },
                    rounded(model, 4),
                    rounded(data, 4)
                )
            }
            Remark::Softening(loss) => {
                format!("The data soften by {} after their peak, and the model does not.", percent(loss))
            }
            Remark::Stiffness(ratio) => {
                format!("At the start the model is {} times as stiff as the data.", rounded(ratio, 2))
            }
            Remark::Gap { rows: [from, to], share } => {
                format!(
                    "From {} {} to {} the model stays {} the data, by up to {} of their peak.",
                    self.x_label,
                    at(from),
                    at(to),
                    if share > 0.0 { "above" } else { "below" },
                    percent(share.abs())
                )
            }
        }
    }
}

impl Calibration<'_> {
    fn y_label(&self, channel: &Channel) -> String {
        match self.unit {
            Some(unit) if channel.quantity.is_stress() => format!("{} ({unit})", channel.label),
            _ => channel.label.clone(),
        }
    }

    pub(super) fn comparisons(&self) -> Result<String, Box<dyn Error>> {
        let mut groups: Vec<Vec<Curve<'_>>> = Vec::new();
        for (test, curves) in self.tests.iter().zip(&self.best().curves) {
            for (channel, model) in
                test.channels.iter().zip(curves).filter(|(channel, _)| test.is_worth_showing(channel))
            {
                let curve = Curve::new(test, channel, model);
                match groups.iter_mut().find(|group| group[0].kind() == curve.kind() && group.len() < MAX_CURVES) {
                    Some(group) => group.push(curve),
                    None => groups.push(vec![curve]),
                }
            }
        }
        let (class, width) = match groups.len() {
            1 => ("figures alone", 2 * WIDE),
            count if count.is_multiple_of(3) => ("figures small", SMALL.0),
            _ => ("figures", WIDE),
        };
        let figures = groups.iter().map(|group| self.comparison(group, width)).collect::<Result<String, _>>()?;
        Ok(format!("<div class=\"{class}\">\n{figures}</div>\n"))
    }

    fn comparison(&self, curves: &[Curve<'_>], width: u32) -> Result<String, Box<dyn Error>> {
        let (mut main, mut residuals, mut keys) = (Vec::new(), Vec::new(), String::new());
        for (colour, curve) in curves.iter().enumerate() {
            let (Curve { test, channel, model, .. }, swatch) = (curve, chart::colour(colour));
            main.extend([
                Series::dots("", Some(colour), curve.points(&channel.values)),
                Series::line("", colour, curve.points(model)),
            ]);
            let errors: Vec<f64> = model.iter().zip(&channel.values).map(|(model, value)| model - value).collect();
            residuals.push(Series::dots("", Some(colour), curve.points(&errors)));
            let tag = if test.is_held_out { " <span class=\"tag\">held out</span>" } else { "" };
            let sentences =
                list("remarks", remarks(test, channel, model).into_iter().map(|remark| curve.sentence(remark)));
            keys += &format!(
                "<p class=\"key\"><i style=\"background:{swatch}\"></i>{}{tag}</p>\n{sentences}",
                Text(&test.name)
            );
        }
        let [mode, _, x_label] = curves[0].kind();
        // A relaxation whose readings crowd its start is meant for a logarithmic axis.
        let is_logarithmic = x_label == "time"
            && curves.iter().all(|curve| {
                curve.abscissas[curve.abscissas.len() / 2] < 0.05 * curve.abscissas[curve.abscissas.len() - 1]
            });
        let draw = |y_label: &str, series: Vec<Series>, size| {
            chart::draw_alone(&Panel { is_logarithmic, ..Panel::new(x_label, y_label, series) }, size)
        };
        let (main, residuals) = (
            draw(&self.y_label(curves[0].channel), main, (width, HEIGHTS[0]))?,
            draw("model - data", residuals, (width, HEIGHTS[1]))?,
        );
        Ok(format!("<figure><h3>{mode}</h3>\n{main}{residuals}<figcaption>{keys}</figcaption></figure>\n"))
    }

    pub(super) fn predictions(&self) -> String {
        let figure = |test: &Test| {
            let channel = &test.channels[0];
            let curve = Curve::new(test, channel, &channel.values);
            let svg = chart::draw_alone(
                &Panel::new(
                    &curve.x_label,
                    self.y_label(channel),
                    vec![Series::line("", 0, curve.points(curve.model))],
                ),
                SMALL,
            )?;
            let remark = if curve.model.iter().any(|value| value.is_nan()) {
                "<figcaption>The model cannot go further.</figcaption>"
            } else {
                ""
            };
            Ok(format!("<figure><h3>{}</h3>\n{svg}{remark}</figure>\n", test.name))
        };
        // A wild extrapolation, too large to plot, must not cost the user the fit.
        let figures = predictions(&self.best().material, self.tests).into_iter().map(|test| figure(&test));
        figures.filter_map(Result::<_, Box<dyn Error>>::ok).collect()
    }
}
