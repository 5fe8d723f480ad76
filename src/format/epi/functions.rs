//! What a deck defines under a number: laws, histories, walls and materials.

use std::collections::HashMap;

use super::Reader;
use super::commands::{Command, Outcome, define, words};
use crate::curve::Curve;
use crate::fem::model::Amplitude;
use crate::format::number;
use crate::format::source::Source;
use crate::tensor::Vec3;

/// The coefficients of two cubics, from the constant.
#[derive(Clone, Copy)]
pub(super) struct Ratio([[f64; 4]; 2]);

#[derive(Clone, Copy)]
pub(super) struct Wall {
    /// The unit normal.
    pub normal: Vec3,
    pub offset: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Constants {
    pub young: f64,
    pub density: f64,
    /// The yield stress, or 0; and the isotropic and kinematic moduli.
    pub plasticity: [f64; 3],
}

pub(super) struct Tables {
    /// The laws of time, each with the times between which it is defined.
    laws: HashMap<u64, (Ratio, [f64; 2])>,
    springs: HashMap<u64, Ratio>,
    histories: HashMap<u64, Curve>,
    walls: HashMap<u64, Wall>,
    materials: HashMap<u64, Constants>,
}

impl Ratio {
    /// The value and the derivative.
    pub fn at(&self, x: f64) -> [f64; 2] {
        let horner = |terms: [f64; 4]| {
            terms.iter().rev().fold([0.0; 2], |[value, derivative], term| [value * x + term, derivative * x + value])
        };
        let [[top, rise], [bottom, fall]] = self.0.map(horner);
        [top / bottom, (rise - fall * top / bottom) / bottom]
    }

    fn new(command: Command<'_>, terms: [[f64; 4]; 2]) -> Outcome<Self> {
        if terms[1] == [0.0; 4] {
            return Err(command.error(1, "the denominator of this law is zero", "give b0 = 1 for a polynomial"));
        }
        Ok(Self(terms))
    }
}

impl Default for Tables {
    fn default() -> Self {
        let zero = Ratio([[0.0; 4], [1.0, 0.0, 0.0, 0.0]]);
        let laws = [(0, (zero, [f64::NEG_INFINITY, f64::INFINITY]))].into();
        let springs = [(0, zero)].into();
        Self { laws, springs, histories: HashMap::new(), walls: HashMap::new(), materials: HashMap::new() }
    }
}

fn find<T: Clone>(known: &HashMap<u64, T>, command: Command<'_>, place: usize, name: &str) -> Outcome<T> {
    let unknown = || command.error(place, format!("there is no {name} with this number"), "define it");
    known.get(&command.whole(place)?).cloned().ok_or_else(unknown)
}

/// Two times, of which the last is 0 for no end.
pub(super) fn window(command: Command<'_>, first: usize) -> Outcome<[f64; 2]> {
    match command.numbers(first)? {
        [start, 0.0] => Ok([start, f64::INFINITY]),
        [start, end] if end > start => Ok([start, end]),
        _ => Err(command.error(first + 1, "this ends before it starts", "give a later time, or 0 for no end")),
    }
}

fn history(command: Command<'_>) -> Outcome<Curve> {
    let file = Source::read(&command.source.beside(command.text(2)));
    let file = file.map_err(|error| command.error(2, error.cause(), "name a file beside the deck"))?;
    let point = |words: Vec<&str>| match words.iter().map(|word| number::parse(word)).collect::<Vec<_>>()[..] {
        [Some(time), Some(value)] => Ok([time, value]),
        _ => Err(file.error(file.span_of(words[0]), "this line is not a time and a value", "give two numbers")),
    };
    let points =
        file.text.lines().map(words).filter(|words| !words.is_empty()).map(point).collect::<Outcome<Vec<_>>>()?;
    Curve::level_table(&points).map_err(|cause| command.error(2, cause, "give times that rise, each with its value"))
}

impl Reader<'_> {
    pub(super) fn define_law(&mut self, command: Command<'_>) -> Outcome {
        let number = command.whole(1)?;
        let [a0, a1, a2, b0, b1, b2] = command.numbers(2)?;
        let law = (Ratio::new(command, [[a0, a1, a2, 0.0], [b0, b1, b2, 0.0]])?, window(command, 8)?);
        define(command, self.tables.laws.insert(number, law))
    }

    pub(super) fn define_spring_law(&mut self, command: Command<'_>) -> Outcome {
        let number = command.whole(1)?;
        let law = Ratio::new(command, [command.numbers(2)?, command.numbers(6)?])?;
        define(command, self.tables.springs.insert(number, law))
    }

    pub(super) fn define_history(&mut self, command: Command<'_>) -> Outcome {
        define(command, self.tables.histories.insert(command.whole(1)?, history(command)?))
    }

    pub(super) fn define_wall(&mut self, command: Command<'_>) -> Outcome {
        let number = command.whole(1)?;
        let normal = command.vector(2)?;
        let offset = command.number(5)?;
        let length = normal.norm();
        if length == 0.0 {
            return Err(command.error(2, "this plane has no normal", "correct A, B or C"));
        }
        define(command, self.tables.walls.insert(number, Wall { normal: normal / length, offset: offset / length }))
    }

    pub(super) fn define_material(&mut self, command: Command<'_>) -> Outcome {
        let number = command.whole(1)?;
        let plasticity = [command.not_negative(4)?, command.not_negative(5)?, command.not_negative(6)?];
        let constants = Constants { young: command.positive(2)?, density: command.positive(3)?, plasticity };
        define(command, self.tables.materials.insert(number, constants))
    }
}

impl Tables {
    /// Outside its times, a law `is_kept` at its nearest value, or else is zero.
    pub fn law(&self, command: Command<'_>, place: usize, origin: f64, is_kept: bool) -> Outcome<Amplitude> {
        let (ratio, [start, end]) = find(&self.laws, command, place, "LAW")?;
        Ok(Amplitude::of(move |time| match (time + origin).clamp(start, end) {
            within if is_kept || within == time + origin => ratio.at(within)[0],
            _ => 0.0,
        }))
    }

    /// The times between which a law is defined.
    pub fn times(&self, command: Command<'_>, place: usize) -> Outcome<[f64; 2]> {
        find(&self.laws, command, place, "LAW").map(|(_, times)| times)
    }

    pub fn history(&self, command: Command<'_>, place: usize, origin: f64) -> Outcome<Amplitude> {
        find(&self.histories, command, place, "HISTORY").map(|curve| Amplitude::of(move |time| curve.at(time + origin)))
    }

    pub fn spring(&self, command: Command<'_>, place: usize) -> Outcome<Ratio> {
        find(&self.springs, command, place, "LAWR")
    }

    pub fn wall(&self, command: Command<'_>, place: usize) -> Outcome<Wall> {
        find(&self.walls, command, place, "WALL")
    }

    pub fn material(&self, command: Command<'_>, place: usize) -> Outcome<Constants> {
        find(&self.materials, command, place, "MAT")
    }
}
