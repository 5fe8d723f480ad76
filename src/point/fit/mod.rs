//! Calibration: finds the free parameters of a material from tests. `docs/fit.md` gives the method.

mod creep;
mod error;
mod least_squares;
mod parameters;
pub(crate) mod predictions;
mod problem;
pub(crate) mod remarks;
mod search;
pub(crate) mod stability;
mod starts;
mod statistics;
mod term_order;
mod test;

pub(crate) use error::FitError;
pub(crate) use parameters::Free;
pub(crate) use problem::{Build, ErrorKind, Settings};
pub(crate) use search::Monitor;
pub(crate) use starts::guess;
pub(crate) use statistics::Estimate;
pub(crate) use test::{Channel, Test, peak};

use crate::law::{Definition, Value, catalogue};
use crate::material::Material;
use problem::Problem;
use stability::{Range, Reach};

/// The ratios of the assumed bulk modulus to the initial shear modulus, and to the largest stress of the tests.
const BULK_OVER_SHEAR: f64 = 2000.0;
const BULK_OVER_STRESS: f64 = 200.0;

pub(crate) struct Fit {
    /// The material as it was fitted.
    pub material: Material,
    /// The material for a solver, if the fitted one has no bulk term.
    pub compressible: Option<Compressible>,
    pub estimates: Vec<Estimate>,
    /// NaN where there is none.
    pub correlations: Vec<Vec<f64>>,
    /// For each test and each of its channels, the model's values; NaN from where it fails.
    pub curves: Vec<Vec<Vec<f64>>>,
    /// The Bayesian information criterion (BIC), which is lower for a better law.
    pub criterion: f64,
    /// Whether the residuals follow one another too closely to be noise.
    pub is_systematic: bool,
    pub stability: Vec<Range>,
    /// How many starts were made, and how many of the best ended here.
    pub starts: [usize; 2],
    pub was_interrupted: bool,
}

pub(crate) struct Compressible {
    pub material: Material,
    pub bulk: f64,
    /// The largest change that it makes to a stress of the tests, as a share of that test's peak.
    pub effect: f64,
}

/// Fails with the reason why no trial could be run.
pub(crate) fn fit(
    build: Build<'_>,
    free: &[Free],
    tests: &[Test],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Fit, FitError> {
    let problem = Problem::new(build, free, tests, settings);
    let found = search::search(&problem, monitor)?;
    let material = build(&found.values)?;
    let curves = tests.iter().map(|test| test.model(&material, settings.substeps).0).collect();
    let statistics = statistics::Statistics::new(&problem, &found.values)?;
    Ok(Fit {
        compressible: compressible(&material, tests, settings),
        stability: stability::ranges(&material, tests, settings.stable_to.unwrap_or_else(|| Reach::of(tests))),
        estimates: statistics.estimates,
        correlations: statistics.correlations,
        criterion: statistics.criterion,
        is_systematic: statistics.is_systematic,
        starts: found.starts,
        was_interrupted: monitor.is_interrupted(),
        material,
        curves,
    })
}

impl Fit {
    pub fn is_stable(&self) -> bool {
        self.stability.iter().all(Range::is_enough)
    }

    /// The one to give to a solver.
    pub fn usable(&self) -> &Material {
        self.compressible.as_ref().map_or(&self.material, |compressible| &compressible.material)
    }

    /// Over the stresses of the tests that are `wanted`, unweighted; or over their strains, if they measure no stress.
    pub fn rms(&self, tests: &[Test], wanted: impl Fn(&Test) -> bool) -> Option<f64> {
        let channels = || {
            tests
                .iter()
                .zip(&self.curves)
                .filter(|(test, _)| wanted(test))
                .flat_map(|(test, curves)| test.channels.iter().zip(curves))
        };
        let has_stress = channels().any(|(channel, _)| channel.quantity.is_stress());
        test::rms(
            channels()
                .filter(|(channel, _)| channel.quantity.is_stress() == has_stress)
                .flat_map(|(channel, curve)| channel.errors(curve)),
        )
    }
}

fn compressible(material: &Material, tests: &[Test], settings: &Settings) -> Option<Compressible> {
    if !material.lacks_bulk() {
        return None;
    }
    let shear = material.initial_tangent(tests[0].path.start().temperature)?[(3, 3)];
    let largest = tests.iter().map(|test| test.largest_stress(material)).fold(0.0, f64::max);
    let bulk: f64 = format!("{:.1e}", (BULK_OVER_SHEAR * shear).max(BULK_OVER_STRESS * largest)).parse().ok()?;
    let added = || {
        let volume = Definition::new(catalogue::named("bulk-potential")?, vec![Value::Number(bulk)]).ok()?;
        Definition::new(catalogue::named("sum")?, vec![Value::Laws([material.definition.clone(), volume].into())]).ok()
    };
    let stiff = Material::new(with_bulk(&material.definition, bulk).or_else(added)?);
    let effect = |test: &Test| {
        let ((before, _), (after, _)) =
            (test.model(material, settings.substeps), test.model(&stiff, settings.substeps));
        let channels =
            test.channels.iter().zip(before.into_iter().zip(after)).filter(|(channel, _)| channel.quantity.is_stress());
        let gaps = channels.map(|(channel, (before, after))| {
            before.iter().zip(after).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / channel.peak()
        });
        gaps.fold(0.0, f64::max)
    };
    Some(Compressible { effect: tests.iter().map(effect).fold(0.0, f64::max), material: stiff, bulk })
}

/// The definition with `bulk` in the first law that has such a parameter.
fn with_bulk(definition: &Definition, bulk: f64) -> Option<Definition> {
    let replaced = |(position, value): (usize, &Value)| {
        let value = match value {
            Value::Number(0.0) if definition.declaration.parameters[position].name == "bulk" => Value::Number(bulk),
            Value::Laws(laws) => {
                let (at, law) = laws.iter().enumerate().find_map(|(at, law)| Some((at, with_bulk(law, bulk)?)))?;
                Value::Laws([&laws[..at], &[law], &laws[at + 1..]].concat().into())
            }
            _ => return None,
        };
        Definition::new(
            definition.declaration,
            [&definition.values[..position], &[value], &definition.values[position + 1..]].concat(),
        )
        .ok()
    };
    definition.values.iter().enumerate().find_map(replaced)
}
