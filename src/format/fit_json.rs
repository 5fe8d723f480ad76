//! `fit.json`, for scripts. `docs/fit.md` is the specification.

use serde_json::{Value, json};

use crate::point::fit::stability::Range;
use crate::point::fit::{Channel, Estimate, Fit, Test, peak};

const VERSION: u32 = 1;

/// `fits` are ranked, and each has the name of its law.
pub(crate) fn write(fits: &[(String, Fit)], tests: &[Test], stress_unit: Option<&str>) -> String {
    let (law, best) = &fits[0];
    let test = |(test, curves): (&Test, &Vec<Vec<f64>>)| {
        json!({
            "file": test.name,
            "mode": test.rig.map_or("table", |rig| rig.mode.name()),
            "weight": test.weight,
            "held_out": test.is_held_out,
            "rms": best.rms(tests, |other| std::ptr::eq(other, test)),
            "channels": test.channels.iter().zip(curves).map(|(measured, curve)| channel(measured, curve)).collect::<Value>(),
        })
    };
    let rank = |(law, fit): &(String, Fit)| {
        json!({
            "law": law,
            "rms": fit.rms(tests, |test| !test.is_held_out),
            "validation_rms": fit.rms(tests, |test| test.is_held_out),
            "parameters": fit.estimates.len(),
            "bic": fit.criterion,
        })
    };
    let all = json!({
        "format": VERSION,
        "law": law,
        "rms": best.rms(tests, |test| !test.is_held_out),
        "validation_rms": best.rms(tests, |test| test.is_held_out),
        "stress_unit": stress_unit,
        "interrupted": best.was_interrupted,
        "assumed_bulk": best.compressible.as_ref().map(|compressible| compressible.bulk),
        "parameters": best.estimates.iter().map(parameter).collect::<Value>(),
        "correlations": best.correlations,
        "stability": best.stability.iter().map(stability).collect::<Value>(),
        "tests": tests.iter().zip(&best.curves).map(test).collect::<Value>(),
        "ranking": fits.iter().map(rank).collect::<Value>(),
    });
    format!("{all:#}\n")
}

fn channel(channel: &Channel, curve: &[f64]) -> Value {
    json!({ "quantity": channel.label, "rms": channel.rms(curve), "peak": channel.peak(), "model_peak": peak(curve) })
}

fn parameter(Estimate { parameter, value, error, identifiability }: &Estimate) -> Value {
    json!({ "name": parameter.name, "value": value, "standard_error": error, "standing": identifiability.key() })
}

fn stability(range: &Range) -> Value {
    json!({ "mode": range.mode.name(), "strains": range.limits, "open": range.is_open })
}
