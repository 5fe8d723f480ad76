//! `*AMPLITUDE` and `*TIME POINTS`.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Reader;
use super::data::{Data, Outcome};
use super::names::define;
use crate::fem::model::Amplitude;

const MAX_TIME_POINTS: f64 = 1e6;

#[derive(Clone)]
pub(super) struct Definition {
    function: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    /// The times at which it turns back, or starts or stops moving.
    turning_points: Vec<f64>,
    is_total: bool,
    is_absolute: bool,
}

/// The amplitude of a card, in total time.
#[derive(Clone)]
pub(super) struct Timing {
    unit: Amplitude,
    /// Whether it continues in later steps. Otherwise its last value stays.
    pub is_total: bool,
    is_absolute: bool,
}

impl Timing {
    pub fn times(&self, magnitude: f64) -> Amplitude {
        self.unit.times(if self.is_absolute { 1.0 } else { magnitude })
    }
}

impl Reader<'_> {
    pub(super) fn amplitude(&mut self, data: Data<'_>) -> Outcome {
        let numbers =
            data.lines().flat_map(|line| line.words()).map(|word| word.number()).collect::<Outcome<Vec<_>>>()?;
        let kind = data.card.word("DEFINITION").unwrap_or_default();
        let points: Vec<[f64; 2]> = match &kind[..] {
            "PERIODIC" => Vec::new(),
            "EQUALLYSPACED" => {
                let begin = data.number("BEGIN")?.unwrap_or(0.0);
                let interval = data.required("FIXEDINTERVAL")?.number()?;
                (0..).zip(&numbers).map(|(index, value)| [begin + interval * f64::from(index), *value]).collect()
            }
            _ => numbers.chunks(2).map(|pair| [pair[0], pair.get(1).copied().unwrap_or(0.0)]).collect(),
        };
        if numbers.is_empty() || !points.is_sorted_by(|a, b| a[0] <= b[0]) || (kind == "PERIODIC" && numbers.len() < 4)
        {
            return Err(data.error(
                "this amplitude has too few values, or its times do not rise",
                "give pairs of a time and a value",
            ));
        }
        let way = |from: &[f64; 2], to: &[f64; 2]| to[1].partial_cmp(&from[1]);
        let turning_points = points
            .windows(3)
            .filter(|three| way(&three[0], &three[1]) != way(&three[1], &three[2]))
            .map(|three| three[1][0])
            .collect();
        let function: Arc<dyn Fn(f64) -> f64 + Send + Sync> = match &kind[..] {
            "PERIODIC" => Arc::new(move |time| periodic(&numbers, time)),
            "SMOOTHSTEP" => {
                Arc::new(move |time| interpolate(&points, time, |x| x.powi(3) * (10.0 - 15.0 * x + 6.0 * x * x)))
            }
            _ => Arc::new(move |time| interpolate(&points, time, |share| share)),
        };
        let definition = Definition {
            function,
            turning_points,
            is_total: data.says("TIME", "TOTALTIME"),
            is_absolute: data.says("VALUE", "ABSOLUTE"),
        };
        let name = data.required("NAME")?;
        define(&mut self.amplitudes, name.name(), name, definition)
    }

    /// The amplitude that a card names, in a step that begins at `start`; and the times at which it turns.
    pub(super) fn timing(&self, data: Data<'_>, parameter: &str, start: f64) -> Outcome<Option<(Timing, Vec<f64>)>> {
        let Some(word) = data.optional(parameter) else { return Ok(None) };
        let Definition { function, turning_points, is_total, is_absolute } =
            self.find(word, "amplitude", &self.amplitudes)?.clone();
        let origin = data.number("TIMEDELAY")?.unwrap_or(0.0) + if is_total { 0.0 } else { start };
        Ok(Some((
            Timing { unit: Amplitude::of(move |time| function(time - origin)), is_total, is_absolute },
            turning_points.iter().map(|turn| turn + origin).collect(),
        )))
    }

    pub(super) fn time_points(&mut self, data: Data<'_>) -> Outcome {
        let mut times = Vec::new();
        for line in data.lines() {
            if !data.has("GENERATE") {
                times.extend(line.words().map(|word| word.number()).collect::<Outcome<Vec<_>>>()?);
                continue;
            }
            let [first, last, step] = line.at_most(3)?.numbers(0)?;
            let count = Some(((last - first) / step + 1e-9).floor())
                .filter(|count| (0.0..MAX_TIME_POINTS - times.len() as f64).contains(count));
            let count = count.ok_or_else(|| {
                line.word(2).error(format!("this step gives no times, or more than {MAX_TIME_POINTS}"), "correct it")
            })?;
            times.extend((0..=count as u32).map(|index| first + step * f64::from(index)));
        }
        self.time_points.insert(data.required("NAME")?.name(), (times, data.says("TIME", "TOTALTIME")));
        Ok(())
    }
}

/// Interpolates a table, which is constant beyond its ends.
pub(super) fn interpolate(points: &[[f64; 2]], time: f64, ease: fn(f64) -> f64) -> f64 {
    let after = points.partition_point(|point| point[0] < time);
    let [start, from] = points[after.saturating_sub(1)];
    let [end, to] = points[after.min(points.len() - 1)];
    if start < end { from + (to - from) * ease((time - start) / (end - start)) } else { to }
}

/// The number of terms, the circular frequency, the start and the mean; then the factors of each cosine and sine.
fn periodic(numbers: &[f64], time: f64) -> f64 {
    let angle = numbers[1] * (time - numbers[2]);
    let term = |(index, factor): (u32, &f64)| {
        factor * (f64::from(index / 2 + 1) * angle - 0.5 * PI * f64::from(index % 2)).cos()
    };
    numbers[3]
        + if time < numbers[2] {
            0.0
        } else {
            (0..).zip(&numbers[4..]).take((2.0 * numbers[0]) as usize).map(term).sum()
        }
}
