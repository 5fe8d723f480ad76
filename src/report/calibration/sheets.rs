//! The tables of a calibration.

use super::{Calibration, percent};
use crate::format::number::rounded;
use crate::report::html::{HtmlTable, Text};

use crate::point::fit::{Estimate, Fit, peak};

const NONE: &str = "-";

impl Calibration<'_> {
    pub(super) fn parameters(&self) -> HtmlTable {
        let row = |estimate: &Estimate| {
            let error = estimate.error.map_or(NONE.into(), |error| rounded(error, 2));
            vec![
                estimate.parameter.name.clone(),
                rounded(estimate.value, 6),
                error,
                estimate.identifiability.key().into(),
            ]
        };
        HtmlTable {
            columns: vec![("parameter", false), ("value", true), ("standard error", true), ("identifiability", false)],
            rows: self.best().estimates.iter().map(row).collect(),
        }
    }

    pub(super) fn errors(&self) -> HtmlTable {
        let mut rows = Vec::new();
        for (test, curves) in self.tests.iter().zip(&self.best().curves) {
            for (channel, curve) in
                test.channels.iter().zip(curves).filter(|(channel, _)| test.is_worth_showing(channel))
            {
                let role = match (test.is_held_out, test.weight) {
                    (true, _) => "held out".into(),
                    (_, 1.0) => "fitted".into(),
                    (_, weight) => format!("weight {weight}"),
                };
                let [rms, share] = channel
                    .rms(curve)
                    .map_or([NONE; 2].map(String::from), |rms| [rounded(rms, 3), percent(rms / channel.peak())]);
                rows.push(vec![
                    test.name.clone(),
                    role,
                    channel.label.clone(),
                    rms,
                    share,
                    rounded(channel.peak(), 4),
                    rounded(peak(curve), 4),
                ]);
            }
        }
        HtmlTable {
            columns: vec![
                ("test", false),
                ("use", false),
                ("quantity", false),
                ("RMS", true),
                ("of peak", true),
                ("peak", true),
                ("model's", true),
            ],
            rows,
        }
    }

    pub(super) fn ranking(&self) -> HtmlTable {
        let row = |(law, fit): &(String, Fit)| {
            let [rms, held_out] = [false, true].map(|is_held_out| self.rms(fit, is_held_out).unwrap_or(NONE.into()));
            let is_stable = if fit.is_stable() { "yes" } else { "no" };
            vec![
                law.clone(),
                fit.estimates.len().to_string(),
                rms,
                held_out,
                format!("{:.1}", fit.criterion - self.best().criterion),
                is_stable.into(),
            ]
        };
        let columns = vec![
            ("law", false),
            ("parameters", true),
            ("RMS", true),
            ("held out", true),
            ("BIC over best", true),
            ("stable", false),
        ];
        HtmlTable { columns, rows: self.fits.iter().map(row).collect() }
    }

    /// The lower triangle, tinted by size.
    pub(super) fn correlations(&self) -> String {
        let fit = self.best();
        let cell = |value: &f64| match value {
            value if value.is_nan() => format!("<td class=\"number\">{NONE}</td>"),
            value => format!(
                "<td class=\"number\" style=\"background:rgba({},{:.2})\">{value:.2}</td>",
                if *value > 0.0 { "0,114,178" } else { "213,94,0" },
                0.55 * value.powi(2)
            ),
        };
        let rows = fit.estimates.iter().zip(&fit.correlations).enumerate().map(|(at, (estimate, row))| {
            format!(
                "<tr><th>{} &nbsp;{}</th>{}</tr>\n",
                at + 1,
                Text(&estimate.parameter.name),
                row[..at].iter().map(cell).collect::<String>()
            )
        });
        let numbers: String =
            (1..fit.estimates.len()).map(|number| format!("<th class=\"number\">{number}</th>")).collect();
        format!(
            "<div class=\"sheet\"><table class=\"matrix\">\n{}<tr><th></th>{numbers}</tr></table></div>\n",
            rows.collect::<String>()
        )
    }
}
