//! The commands of a deck, each on its own line, and their arguments.

use crate::format::source::Source;
use crate::format::{InputError, each_of, number, suggestion};
use crate::tensor::Vec3;

pub(super) type Outcome<T = ()> = Result<T, InputError>;

/// When a command is read, wherever it stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Turn {
    Point,
    Table,
    Clock,
    Body,
    Force,
    Constraint,
    Output,
    Other,
}

/// Each with its arguments. Those after `[` may be left out, and `...` stands for any number.
#[rustfmt::skip]
const COMMANDS: &[(Turn, &[&str])] = &[
    (Turn::Point, &["NODE i x y z [vx vy vz]"]),
    (Turn::Table, &[
        "LAW i a0 a1 a2 b0 b1 b2 ti tfin", "LAWR i a0 a1 a2 a3 b0 b1 b2 b3", "HISTORY i file", "WALL i A B C D",
        "MAT i E rho [sy Hi Hk]",
    ]),
    (Turn::Clock, &[
        "TIME t0 tf ts h [sc hmin hmax]", "MIDPOINT3", "MIDPOINT2", "NEWMARK gamma beta", "HHT alpha", "BDF1",
        "QUASISTATIC h", "CENTRAL", "RK4", "BDF2", "BDF3", "BDF4", "ABAMEX45", "ABAMIM45",
    ]),
    (Turn::Body, &[
        "MASSP i mass", "RIGIDBAR i j mass", "RIGIDBAR1 i x y z mass",
        "RIGIDBODY2D i j k mass xij yij xik yik A B [picture l1 l2 l3]",
        "RIGIDBODY i j k l mass xij yij zij xik yik zik xil yil zil A B C [picture l1 l2 l3]",
        "RIGIDBODY5 i j k l m mass xij yij zij xik yik zik xil yil zil A B C [picture l1 l2 l3]",
        "ELEM1D i j mat mass", "ELEM1D1 i x y z mat mass", "DEFBAR i j count mat mass", "BRICK i j k l m n o p mat",
        "TRIANG_SV i j k mat mass", "TRIANG_NEO i j k mat mass",
    ]),
    (Turn::Force, &[
        "SPRING i j lawr", "SPRING1 i x y z lawr", "DAMPER i j c", "CONTACT i wall penalty", "GRAVITY g",
        "FEXTT i law1 law2 law3", "FHIS i coord history",
    ]),
    (Turn::Constraint, &[
        "CONSDIS i j", "CONSDIS1 i x y z", "TIE i j", "TIE1 i x y z", "FIX i tin tfin", "ANGLE3 i j k",
        "ANGLE4 i j k l", "ANGLEHIS i j k history", "ANGLELAW i j k law", "LINE2 i j", "LINE3 i j k", "PLANE i wall",
        "PLANE4 i j k l", "EQUATION i coord a j coord b", "MOV i A1 B1 C1 law1 A2 B2 C2 law2 A3 B3 C3 law3",
        "MOVHIS i coord history", "SURFCON i",
    ]),
    (Turn::Output, &[
        "PRINTPOS n [...]", "PRINTVEL n [...]", "PRINTACEL n [...]", "PRINTREAC n [...]", "PRINTNODEST n [...]",
        "PRINTANGLE i j k", "PRINTENER", "PRINTITER", "PRINTSTEP", "PRINTFINAL", "PRINTEL",
    ]),
    (Turn::Other, &[
        "TITLE [...]", "NNODE n", "PENALTY alpha", "AUGMENTED", "COLORPLASTIC max min", "COLORSTRAIN max min",
        "COLORSTRESSX max min", "COLORSTRESSY max min", "COLORSTRESSZ max min",
    ]),
];

#[derive(Clone, Copy)]
pub(super) struct Command<'a> {
    pub source: &'a Source,
    pub name: &'static str,
    pub turn: Turn,
    /// From the name on.
    words: &'a [&'a str],
}

pub(super) fn words(line: &str) -> Vec<&str> {
    line.split('#').next().unwrap_or_default().split_whitespace().collect()
}

/// Takes what the number of a definition stood for before.
pub(super) fn define<T>(command: Command<'_>, earlier: Option<T>) -> Outcome {
    earlier.map_or(Ok(()), |_| Err(command.error(1, "this number is defined already", "give each its own")))
}

impl<'a> Command<'a> {
    pub fn new(source: &'a Source, words: &'a [&'a str]) -> Outcome<Self> {
        let all = || COMMANDS.iter().flat_map(|(turn, own)| own.iter().map(|usage| (*turn, *usage)));
        let name = |usage: &'static str| usage.split(' ').next().unwrap_or_default();
        let Some((turn, usage)) = all().find(|(_, usage)| name(usage).eq_ignore_ascii_case(words[0])) else {
            let cure = suggestion(words[0], all().map(|(_, usage)| name(usage)));
            return Err(source.error(source.span_of(words[0]), format!("unknown command `{}`", words[0]), cure));
        };
        let command = Self { source, name: name(usage), turn, words };
        let least = usage.split(' ').take_while(|word| !word.starts_with('[')).count();
        let most = if usage.ends_with("...]") { usize::MAX } else { usage.split(' ').count() };
        match (least..=most).contains(&words.len()) {
            true => Ok(command),
            false => Err(command.error(
                most,
                format!("this line has {} arguments", words.len() - 1),
                format!("write {usage}"),
            )),
        }
    }

    /// The number of its arguments, which count from 1.
    pub fn count(&self) -> usize {
        self.words.len() - 1
    }

    pub fn text(&self, place: usize) -> &'a str {
        self.words[place.min(self.count())]
    }

    pub fn rest(&self) -> String {
        self.words[1..].join(" ")
    }

    pub fn error(&self, place: usize, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        self.source.error(self.source.span_of(self.text(place)), cause, cure)
    }

    /// Zero past the end.
    pub fn number(&self, place: usize) -> Outcome<f64> {
        let Some(word) = self.words.get(place) else { return Ok(0.0) };
        let wrong = || self.error(place, format!("`{word}` is not a finite number"), "write it as in 0.3 or 2.1e5");
        number::parse(word).filter(|number| number.abs() < 1e60).ok_or_else(wrong)
    }

    pub fn numbers<const N: usize>(&self, first: usize) -> Outcome<[f64; N]> {
        each_of(first, |place| self.number(place))
    }

    pub fn vector(&self, first: usize) -> Outcome<Vec3> {
        self.numbers(first).map(Vec3::from)
    }

    pub fn positive(&self, place: usize) -> Outcome<f64> {
        Some(self.number(place)?)
            .filter(|own| *own > 0.0)
            .ok_or_else(|| self.error(place, "this must be positive", "correct it"))
    }

    pub fn not_negative(&self, place: usize) -> Outcome<f64> {
        Some(self.number(place)?)
            .filter(|own| *own >= 0.0)
            .ok_or_else(|| self.error(place, "this must not be negative", "correct it"))
    }

    pub fn whole(&self, place: usize) -> Outcome<u64> {
        let whole = Some(self.number(place)?).filter(|own| own.fract() == 0.0 && (0.0..1e9).contains(own));
        whole
            .map(|own| own as u64)
            .ok_or_else(|| self.error(place, "this is not a whole number below 10⁹", "correct it"))
    }

    pub fn axis(&self, place: usize) -> Outcome<usize> {
        let found = ["X", "Y", "Z"].iter().position(|own| own.eq_ignore_ascii_case(self.text(place)));
        found.ok_or_else(|| self.error(place, "this is not a coordinate", "give X, Y or Z"))
    }
}
