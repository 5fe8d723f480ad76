//! Where a search starts. A modulus comes from the slopes of the data, a strength from their peak and a
//! time from their clock; a pure number is near that of its law's example.

use fastrand::Rng;

use super::problem::Problem;
use super::{FitError, Free, Test, creep};
use crate::law::Unit;

/// How many draws may fail before a start is given up.
const MAX_DRAWS: usize = 60;
/// Other starts lie within this factor of the user's.
const SPREAD: f64 = 3.0;
/// A modulus has run away beyond this multiple of the steepest slope of the data.
const RUNAWAY: f64 = 1e4;

/// The typical sizes of the parameters. Each is a range, from low to high.
pub(super) struct Scales {
    moduli: [f64; 2],
    strengths: [f64; 2],
    times: [f64; 2],
}

impl Scales {
    pub fn of(tests: &[&Test]) -> Self {
        let (mut peak, mut slopes, mut times) = (0.0_f64, [f64::INFINITY, 0.0], [f64::INFINITY, 0.0]);
        let widen = |range: &mut [f64; 2], value: f64| {
            if value.is_normal() {
                *range = [range[0].min(value), range[1].max(value)];
            }
        };
        for test in tests {
            let test_peak = test.response().fold(0.0, |peak, (_, stress)| stress.abs().max(peak));
            let early = test.response().find(|(strain, stress)| stress.abs() >= 0.2 * test_peak && *strain != 0.0);
            if let Some((strain, stress)) = early {
                widen(&mut slopes, (stress / strain).abs());
            }
            widen(&mut slopes, test_peak / test.largest_strain());
            let mut steps: Vec<f64> = test
                .path
                .targets
                .windows(2)
                .map(|pair| pair[1].time - pair[0].time)
                .filter(|step| *step > 0.0)
                .collect();
            steps.sort_by(f64::total_cmp);
            if let Some(step) = steps.get(steps.len() / 10) {
                widen(&mut times, 3.0 * step);
            }
            widen(&mut times, steps.iter().sum());
            peak = peak.max(test_peak);
        }
        let or_unit = |range: [f64; 2]| if range[0] <= range[1] { range } else { [1.0; 2] };
        let ([soft, stiff], peak) = (or_unit(slopes), if peak > 0.0 { peak } else { 1.0 });
        Self { moduli: [0.05 * soft, stiff], strengths: [0.05 * peak, peak], times: or_unit(times) }
    }

    /// The value that lies `share` of the way along the range of a dimensional parameter, in the logarithm.
    fn within(&self, unit: Unit, share: f64) -> Option<f64> {
        let along = |[low, high]: [f64; 2]| low * (high / low).powf(share);
        match unit {
            Unit::Stress => Some(along(self.moduli)),
            Unit::Strength => Some(along(self.strengths)),
            Unit::Time => Some(along(self.times)),
            Unit::Viscosity => Some(along(self.times) * (self.moduli[0] * self.moduli[1]).sqrt()),
            _ => None,
        }
    }

    /// The peak stress, and the time of the longest test.
    pub fn largest(&self) -> [f64; 2] {
        [self.strengths[1], self.times[1]]
    }

    /// The steepest slope of the data, if a modulus has run so far above it that the tests may no longer see it.
    pub fn recall(&self, free: &Free, value: f64) -> Option<f64> {
        let stiff = self.moduli[1];
        (free.unit == Unit::Stress && value > RUNAWAY * stiff).then(|| free.clamp(stiff))
    }

    /// A size that the parameter may well have.
    pub fn typical(&self, free: &Free) -> f64 {
        let known = free
            .start
            .into_iter()
            .chain(self.within(free.unit, 0.5))
            .chain(free.examples.iter().copied())
            .chain(free.bounds);
        known.map(f64::abs).find(|size| size.is_normal() && *size > 1e-200).unwrap_or(1.0)
    }

    /// `dice` is from 0 to 1, and a half gives the likeliest value. `reach` grows when draws fail.
    fn draw(&self, free: &Free, dice: f64, reach: f64) -> f64 {
        let (swing, [low, high]) = (2.0 * dice - 1.0, free.bounds);
        let example = free.examples.first().copied().filter(|example| (low..=high).contains(example));
        let value = match (free.start, self.within(free.unit, dice)) {
            (Some(start), _) if free.is_a_magnitude() || (high - low).is_infinite() => {
                start * (SPREAD * reach).powf(swing)
            }
            (Some(start), _) => start + 0.25 * swing * (high - low),
            // A modulus that may have either sign is a correction, unless it is the first of its law.
            (None, Some(size)) if low < 0.0 && !free.is_leading && free.unit == Unit::Stress => 1e-6 * size,
            // A strength may have to bear an initial stress that is above all the readings.
            (None, Some(size)) if free.unit == Unit::Strength => size * reach * reach,
            (None, Some(size)) => size,
            (None, None) if free.is_a_magnitude() => example.unwrap_or(self.typical(free)) * (4.0 * reach).powf(swing),
            (None, None) if free.terms > 1 && [low, high] == [0.0, 1.0] => (0.05 + 0.9 * dice) / free.terms as f64,
            (None, None) if (high - low).is_finite() => match example {
                Some(example) => example + 0.95 * swing * (example - low).min(high - example),
                None => low + (0.05 + 0.9 * dice) * (high - low),
            },
            (None, None) if swing == 0.0 => example.unwrap_or(1.0),
            (None, None) => {
                1.8 * swing
                    * free
                        .examples
                        .iter()
                        .fold(0.0_f64, |size, example| size.max(example.abs()))
                        .max(f64::from(example.is_none()))
            }
        };
        free.clamp(value)
    }
}

/// Values that need no data. Attempt 0 is the likeliest to be valid.
pub(crate) fn guess(free: &[Free], attempt: u64) -> Vec<f64> {
    let (scales, mut random) = (Scales::of(&[]), Rng::with_seed(attempt));
    let value = |free: &Free| match free.start.or(free.examples.first().copied()) {
        Some(known) if attempt == 0 => free.clamp(known),
        _ => scales.draw(free, random.f64(), 1.0),
    };
    free.iter().map(value).collect()
}

/// Start number `index`, which does not depend on the others. The first is the likeliest, and the user's own.
pub(super) fn start(problem: &Problem<'_>, index: usize, is_stopped: &dyn Fn() -> bool) -> Result<Vec<f64>, FitError> {
    let mut random =
        Rng::with_seed(problem.settings.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(index as u64));
    let mut first_failure = None;
    for attempt in (0..MAX_DRAWS).take_while(|attempt| *attempt == 0 || !is_stopped()) {
        let mut draw = |free: &Free| {
            // Twin terms that started alike would never part.
            let has_own_value =
                problem.scales.within(free.unit, 0.5).is_none() && free.terms <= free.examples.len().max(1);
            let is_likeliest = index + attempt == 0 && (free.start.is_some() || has_own_value);
            problem.scales.draw(free, if is_likeliest { 0.5 } else { random.f64() }, 1.0 + 0.2 * attempt as f64)
        };
        let mut values: Vec<f64> = problem.free.iter().map(&mut draw).collect();
        creep::start_coefficients(problem, &mut values);
        match balanced(problem, values) {
            Ok(values) => return Ok(values),
            Err(cause) => drop(first_failure.get_or_insert(cause)),
        }
    }
    Err(first_failure.unwrap_or(FitError::NoStart))
}

/// Scales the moduli that were drawn, so that none outweighs the data, and all together match them.
fn balanced(problem: &Problem<'_>, mut values: Vec<f64>) -> Result<Vec<f64>, FitError> {
    let is_drawn = |free: &Free, units: &[Unit]| free.start.is_none() && units.contains(&free.unit);
    let scaled = |values: &[f64], factor: f64, applies: &dyn Fn(usize) -> bool| -> Vec<f64> {
        (0..)
            .zip(values)
            .map(|(i, value)| if applies(i) { problem.free[i].clamp(value * factor) } else { *value })
            .collect()
    };
    let errors = problem.errors(&values)?;
    let moduli: Vec<usize> = (0..values.len()).filter(|i| is_drawn(&problem.free[*i], &[Unit::Stress])).collect();
    // Under a given stress, a larger modulus makes the readings smaller.
    if moduli.is_empty() || problem.tests.iter().all(|test| test.rig.is_some_and(|rig| rig.by_stress)) {
        return Ok(values);
    }
    if errors.norm() > problem.data.norm() {
        let drawn = values.clone();
        for i in moduli {
            let doubled = problem.errors(&scaled(&drawn, 2.0, &|j| j == i));
            let weight = doubled.map_or(1.0, |doubled| (doubled - &errors).norm() / problem.data.norm());
            values = scaled(&values, weight.max(1.0).recip(), &|j| j == i);
        }
    }
    let errors = problem.errors(&values)?;
    let model = &errors + &problem.data;
    let factor = model.dot(&problem.data) / model.norm_squared();
    let matched =
        scaled(&values, factor, &|i| is_drawn(&problem.free[i], &[Unit::Stress, Unit::Strength, Unit::Viscosity]));
    let is_better = factor > 0.0 && problem.errors(&matched).is_ok_and(|other| other.norm() < errors.norm());
    Ok(if is_better { matched } else { values })
}
