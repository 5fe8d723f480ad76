//! How loads and constraints vary with time: `typecharge`, curves, scales and windows.

use std::cell::RefCell;

use super::control::Settings;
use super::log::{Log, Read};
use super::outline::{Section, Sections};
use crate::curve::Curve;
use crate::fem::model::Amplitude;
use crate::format::herezh::curves::Curves;
use crate::format::herezh::stream::Stream;

/// The words of a `Timing`.
pub(super) const WORDS: [&str; 4] = ["COURBE_CHARGE", "ECHELLE", "TEMPS_MINI", "TEMPS_MAXI"];

/// What is common to the whole deck.
pub(super) struct Schedule {
    /// `MULTIPLICATEUR`, which each step may change.
    multiplier: Amplitude,
    /// The multiplier, times the function of `typecharge`.
    common: Amplitude,
    /// Times at which the loading has a corner or a jump.
    time_points: RefCell<Vec<f64>>,
    /// Under TYPE5, the last of the times that it asks for.
    pub last_listed_time: Option<f64>,
}

/// What one record says.
#[derive(Clone)]
pub(super) struct Timing<'a> {
    /// The curve, with its name.
    pub curve: Option<(Curve, &'a str)>,
    pub scale: f64,
    /// The first time is left out, and the second is not.
    pub window: [f64; 2],
}

pub(super) fn product(first: &Amplitude, second: &Amplitude) -> Amplitude {
    match (first.clone(), second.clone()) {
        (Amplitude::Constant(factor), other) | (other, Amplitude::Constant(factor)) => other.times(factor),
        (first, second) => Amplitude::of(move |time| first.at(time) * second.at(time)),
    }
}

pub(super) fn following(curve: Curve) -> Amplitude {
    Amplitude::of(move |time| curve.at(time))
}

impl Schedule {
    pub fn read<'a>(sections: &'a Sections<'a>, steps: &[Settings], curves: &Curves<'a>, log: &Log<'_>) -> Self {
        let levels: Vec<(f64, f64)> = steps.iter().map(|step| (step.end, step.multiplier)).collect();
        let multiplier = match levels[..] {
            [(_, only)] => only.into(),
            _ => Amplitude::of(move |time| {
                levels[levels.partition_point(|(end, _)| *end < time).min(levels.len() - 1)].1
            }),
        };
        let mut schedule =
            Self { common: multiplier.clone(), multiplier, time_points: RefCell::default(), last_listed_time: None };
        if let Some(section) = sections.get("typecharge").filter(|section| section.stream().peek().is_some()) {
            let function = log.attempt(|| schedule.function(section, curves, log));
            schedule.common = product(&schedule.multiplier, &function.unwrap_or(1.0.into()));
        }
        schedule
    }

    fn function<'a>(&mut self, section: &'a Section<'a>, curves: &Curves<'a>, log: &Log<'_>) -> Read<Amplitude> {
        let mut stream = section.stream();
        let function = match stream.choice("a type of loading", &["TYPE1", "TYPE2", "TYPE3", "TYPE4", "TYPE5"])? {
            ("TYPE3", _) => 1.0.into(),
            ("TYPE4", _) => following(curves.read(&mut stream)?),
            ("TYPE5", place) => {
                let curve = curves.read(&mut stream)?;
                self.time_points.get_mut().extend(curve.points().iter().map(|[time, _]| time));
                self.last_listed_time = curve.points().last().map(|[time, _]| *time).filter(|time| *time > 0.0);
                if self.last_listed_time.is_none() {
                    return log.fail(place, "TYPE5 needs a polyline that goes past time 0", "give one, or use TYPE4");
                }
                following(curve)
            }
            (kind, place) => {
                let rise = stream.positive("the time of the full load")?;
                let fall = if kind == "TYPE2" { stream.number("the time of its removal")?.0 } else { f64::INFINITY };
                if fall < rise {
                    return log.fail(place, "the load is removed before it is full", "give the earlier time first");
                }
                self.time_points.get_mut().extend([rise, fall]);
                Amplitude::of(move |time| if time > fall { 0.0 } else { (time / rise).min(1.0) })
            }
        };
        section.end(&stream, log).map(|()| function)
    }

    /// The amplitude at any time, within the window or not.
    pub fn amplitude(&self, timing: &Timing<'_>) -> Amplitude {
        match &timing.curve {
            Some((curve, _)) => product(&self.multiplier, &following(curve.clone())),
            None => self.common.clone(),
        }
        .times(timing.scale)
    }

    /// The amplitude, which is zero outside the window.
    pub fn windowed(&self, timing: &Timing<'_>) -> Amplitude {
        self.within(timing, self.amplitude(timing))
    }

    /// The same, for a coefficient that is no load: neither `typecharge` nor `MULTIPLICATEUR` acts on it.
    pub fn unscheduled(&self, timing: &Timing<'_>) -> Amplitude {
        let amplitude = timing.curve.clone().map_or(1.0.into(), |(curve, _)| following(curve));
        self.within(timing, amplitude.times(timing.scale))
    }

    fn within(&self, timing: &Timing<'_>, amplitude: Amplitude) -> Amplitude {
        let [start, end] = self.window(timing);
        Amplitude::of(move |time| if start < time && time <= end { amplitude.at(time) } else { 0.0 })
    }

    /// Increments will end on its bounds.
    pub fn window(&self, timing: &Timing<'_>) -> [f64; 2] {
        self.time_points.borrow_mut().extend(timing.window);
        timing.window
    }

    /// The times that the increments must meet, in rising order.
    pub fn time_points(&self) -> Vec<f64> {
        let mut time_points = self.time_points.borrow().clone();
        time_points.sort_by(f64::total_cmp);
        time_points.dedup();
        time_points
    }
}

impl Default for Timing<'_> {
    fn default() -> Self {
        Self { curve: None, scale: 1.0, window: [0.0, f64::INFINITY] }
    }
}

impl<'a> Timing<'a> {
    /// Each of these reads its words if they come next, and says whether they did.
    pub fn take_curve(&mut self, stream: &mut Stream<'a>, curves: &Curves<'a>) -> Read<bool> {
        if self.curve.is_some() || stream.take("COURBE_CHARGE").is_none() {
            return Ok(false);
        }
        let name = stream.ahead().next().unwrap_or_default();
        self.curve = Some((curves.read(stream)?, name));
        Ok(true)
    }

    pub fn take_scale(&mut self, stream: &mut Stream<'a>) -> Read<bool> {
        let Some(_) = stream.take_any(&["ECHELLE", "EHELLE"]) else { return Ok(false) };
        self.scale = stream.number("a scale")?.0;
        Ok(true)
    }

    pub fn take_window(&mut self, stream: &mut Stream<'a>) -> Read<bool> {
        let Some(key) = stream.take_any(&WORDS[2..]) else { return Ok(false) };
        self.window[usize::from(stream.text(key) == "TEMPS_MAXI")] = stream.number("a time")?.0;
        if self.window[0] > self.window[1] {
            return Err(Some(stream.error(key, "this window ends before it starts", "correct its times")));
        }
        Ok(true)
    }

    pub fn take_any(&mut self, stream: &mut Stream<'a>, curves: &Curves<'a>) -> Read<bool> {
        Ok(self.take_curve(stream, curves)? || self.take_scale(stream)? || self.take_window(stream)?)
    }
}
