//! The panels of a driver run.

use super::chart::{Panel, Series};
use crate::point::fit::Channel;
use crate::point::sweep::Moduli;
use crate::point::{Quantity, Record, Rig, Target};
use crate::tensor::Sym;

/// Stresses below this share of the peak are the driver's residual, or round-off.
const NEGLIGIBLE: f64 = 1e-8;

struct Rows<'a> {
    finite_strain: bool,
    /// The virgin state, which a table need not have as a row.
    start: Option<Record>,
    rows: &'a [Record],
    measured: &'a [Channel],
}

impl Rows<'_> {
    fn values(&self, quantity: Quantity) -> impl Iterator<Item = f64> {
        self.start.iter().chain(self.rows).map(move |record| quantity.read(record, self.finite_strain))
    }

    fn travel(&self, quantity: Quantity) -> f64 {
        let first = self.values(quantity).next().unwrap_or_default();
        self.values(quantity).fold(0.0, |travel, value| travel.max((value - first).abs()))
    }

    fn computed(&self, label: &str, colour: usize, [x, y]: [Quantity; 2]) -> Series {
        Series::line(label, colour, self.values(x).zip(self.values(y)))
    }

    fn panel(&self, colour: usize, [x, y]: [Quantity; 2], [x_label, y_label]: [String; 2]) -> Panel {
        let mut series = vec![self.computed("computed", colour, [x, y])];

        // The model's stress is no abscissa for a measurement.
        if let Some(channel) = self.measured.iter().find(|channel| channel.quantity == y && !x.is_stress()) {
            series.push(Series::dots(
                "measured",
                None,
                self.values(x).skip(self.start.iter().len()).zip(channel.values.iter().copied()),
            ));
        }
        Panel::new(x_label, y_label, series)
    }
}

/// Stress against strain for each loaded component, then against time.
pub(crate) fn components(finite_strain: bool, start: &Target, rows: &[Record], measured: &[Channel]) -> Vec<Panel> {
    let rows = Rows { finite_strain, start: Some(Record::at_rest(*start, Vec::new())), rows, measured };
    let peak_of = |k: usize| rows.values(Quantity::Cauchy(k)).fold(0.0_f64, |peak, stress| peak.max(stress.abs()));
    let peak = (0..6).map(peak_of).fold(0.0, f64::max);
    let mut loaded: Vec<usize> = (0..6).filter(|k| peak_of(*k) > NEGLIGIBLE * peak).collect();
    if loaded.is_empty() {
        loaded.push(0);
    }
    let cauchy = |k: usize| format!("Cauchy stress s{}", Sym::LABELS[k]);
    let against_strain = |k: &usize| {
        let (i, j) = Sym::INDICES[*k];
        let (i, j) =
            if rows.travel(Quantity::Gradient(j, i)) > rows.travel(Quantity::Gradient(i, j)) { (j, i) } else { (i, j) };
        let (strain, noun) = if finite_strain {
            (Quantity::Gradient(i, j), "deformation gradient F")
        } else {
            (Quantity::Strain(*k), "strain e")
        };
        let (stress, label) = match measured.iter().any(|channel| channel.quantity == Quantity::Nominal(*k)) {
            true => (Quantity::Nominal(*k), format!("nominal stress P{}", Sym::LABELS[*k])),
            false => (Quantity::Cauchy(*k), cauchy(*k)),
        };
        (rows.travel(strain) > 0.0)
            .then(|| rows.panel(*k, [strain, stress], [format!("{noun}{}{}", i + 1, j + 1), label]))
    };
    let mut panels: Vec<Panel> = loaded.iter().filter_map(against_strain).collect();
    let series = loaded
        .iter()
        .map(|k| rows.computed(&format!("s{}", Sym::LABELS[*k]), *k, [Quantity::Time, Quantity::Cauchy(*k)]));
    panels.push(Panel::new(
        "time",
        if let [only] = loaded[..] { cauchy(only) } else { "Cauchy stress".into() },
        series.collect(),
    ));
    panels
}

/// The plots that are usual for a named test.
pub(crate) fn readings(rig: &Rig, rows: &[Record], measured: &[Channel]) -> Vec<Panel> {
    let (rows, actuators) = (Rows { finite_strain: rig.finite_strain, start: None, rows, measured }, rig.actuators());
    let [strain, stress] = actuators[0];
    let mut pairs: Vec<[Quantity; 2]> =
        actuators.iter().map(|[strain, stress]| [rig.shown(*strain), *stress]).collect();
    if rig.mode.is_for_soil() {
        pairs.extend(rig.gauges().last().map(|gauge| [strain, *gauge]));
        pairs.push([Quantity::EffectivePressure, Quantity::Deviator]);
    } else {
        pairs.push([Quantity::Time, if rig.by_stress { strain } else { stress }]);
    }
    pairs.into_iter().map(|pair| rows.panel(0, pair, pair.map(|quantity| rig.label(quantity)))).collect()
}

/// Against the frequency, or against the amplitude if there is only one frequency.
pub(crate) fn moduli(rows: &[Moduli]) -> Vec<Panel> {
    let by_amplitude = rows.iter().all(|row| row.frequency == rows[0].frequency);
    let panel = |name: &str, modulus: fn(&Moduli) -> f64| {
        let curves =
            rows.chunk_by(|a, b| by_amplitude || a.amplitude == b.amplitude).enumerate().map(|(colour, rows)| {
                let points =
                    rows.iter().map(|row| (if by_amplitude { row.amplitude } else { row.frequency }, modulus(row)));
                Series::line(&format!("amplitude {}", rows[0].amplitude), colour, points)
            });
        Panel {
            is_logarithmic: true,
            ..Panel::new(if by_amplitude { "amplitude of shear" } else { "frequency" }, name, curves.collect())
        }
    };
    vec![panel("storage modulus in shear", |row| row.storage), panel("loss modulus in shear", |row| row.loss)]
}
