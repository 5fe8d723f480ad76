//! The commands of a deck, each on its own line, and their arguments.

use super::Reader;
use super::columns::Quantity;
use crate::format::source::Source;
use crate::format::{InputError, each_of, number, suggestion};
use crate::tensor::Vec3;

pub(super) type Outcome<T = ()> = Result<T, InputError>;

/// The passes over a deck, in their order. A command is read in its pass, wherever it stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    Point,
    Table,
    Time,
    Body,
    Force,
    Constraint,
    Output,
    /// Once the others have found no error.
    Final,
}

use Pass::*;

type Handler<'a> = fn(&mut Reader<'a>, Command<'a>) -> Outcome;

impl<'a> Reader<'a> {
    /// Each row is the pass, the handler and the usage of a command. The arguments after `[` may be left out, and
    /// `...` stands for any number of them.
    #[rustfmt::skip]
    const COMMANDS: &'a [(Pass, Handler<'a>, &'static str)] = &[
        (Point, Self::node, "NODE i x y z [vx vy vz]"),
        (Table, Self::define_law, "LAW i a0 a1 a2 b0 b1 b2 ti tfin"),
        (Table, Self::define_spring_law, "LAWR i a0 a1 a2 a3 b0 b1 b2 b3"),
        (Table, Self::define_history, "HISTORY i file"),
        (Table, Self::define_wall, "WALL i A B C D"),
        (Table, Self::define_material, "MAT i E rho [sy Hi Hk]"),
        (Time, Self::time, "TIME t0 tf ts h [sc hmin hmax]"),
        (Time, Self::integrator, "MIDPOINT3"),
        (Time, Self::integrator, "MIDPOINT2"),
        (Time, Self::integrator, "NEWMARK gamma beta"),
        (Time, Self::integrator, "HHT alpha"),
        (Time, Self::integrator, "BDF1"),
        (Time, Self::integrator, "QUASISTATIC h"),
        (Time, Self::integrator, "CENTRAL"),
        (Time, Self::integrator, "RK4"),
        (Time, Self::integrator, "BDF2"),
        (Time, Self::integrator, "BDF3"),
        (Time, Self::integrator, "BDF4"),
        (Time, Self::integrator, "ABAMEX45"),
        (Time, Self::integrator, "ABAMIM45"),
        (Body, Self::point_mass, "MASSP i mass"),
        (Body, Self::rigid_bar, "RIGIDBAR i j mass"),
        (Body, Self::rigid_bar, "RIGIDBAR1 i x y z mass"),
        (Body, Self::rigid_body::<3>, "RIGIDBODY2D i j k mass xij yij xik yik A B [picture l1 l2 l3]"),
        (Body, Self::rigid_body::<4>,
            "RIGIDBODY i j k l mass xij yij zij xik yik zik xil yil zil A B C [picture l1 l2 l3]"),
        (Body, Self::rigid_body_with_fifth_point,
            "RIGIDBODY5 i j k l m mass xij yij zij xik yik zik xil yil zil A B C [picture l1 l2 l3]"),
        (Body, Self::truss, "ELEM1D i j mat mass"),
        (Body, Self::truss, "ELEM1D1 i x y z mat mass"),
        (Body, Self::truss, "DEFBAR i j count mat mass"),
        (Body, Self::brick, "BRICK i j k l m n o p mat"),
        (Body, Self::triangle, "TRIANG_SV i j k mat mass"),
        (Body, Self::triangle, "TRIANG_NEO i j k mat mass"),
        (Force, Self::spring, "SPRING i j lawr"),
        (Force, Self::spring, "SPRING1 i x y z lawr"),
        (Force, Self::dashpot, "DAMPER i j c"),
        (Force, Self::wall_contact, "CONTACT i wall penalty"),
        (Force, Self::gravity, "GRAVITY g"),
        (Force, Self::force_from_laws, "FEXTT i law1 law2 law3"),
        (Force, Self::force_from_history, "FHIS i coord history"),
        (Constraint, Self::constant_distance, "CONSDIS i j"),
        (Constraint, Self::constant_distance, "CONSDIS1 i x y z"),
        (Constraint, Self::tie, "TIE i j"),
        (Constraint, Self::fix, "TIE1 i x y z"),
        (Constraint, Self::fix, "FIX i tin tfin"),
        (Constraint, Self::angle, "ANGLE3 i j k"),
        (Constraint, Self::angle, "ANGLE4 i j k l"),
        (Constraint, Self::angle, "ANGLEHIS i j k history"),
        (Constraint, Self::angle, "ANGLELAW i j k law"),
        (Constraint, Self::collinear_with_origin, "LINE2 i j"),
        (Constraint, Self::collinear, "LINE3 i j k"),
        (Constraint, Self::in_plane, "PLANE i wall"),
        (Constraint, Self::coplanar, "PLANE4 i j k l"),
        (Constraint, Self::equation, "EQUATION i coord a j coord b"),
        (Constraint, Self::motion_from_laws, "MOV i A1 B1 C1 law1 A2 B2 C2 law2 A3 B3 C3 law3"),
        (Constraint, Self::motion_from_history, "MOVHIS i coord history"),
        (Constraint, Self::refuse_surface, "SURFCON i"),
        (Output, |reader, command| reader.print(command, Quantity::Position), "PRINTPOS n [...]"),
        (Output, |reader, command| reader.print(command, Quantity::Velocity), "PRINTVEL n [...]"),
        (Output, |reader, command| reader.print(command, Quantity::Acceleration), "PRINTACEL n [...]"),
        (Output, |reader, command| reader.print(command, Quantity::Reaction), "PRINTREAC n [...]"),
        (Output, |reader, command| reader.print(command, Quantity::Stress), "PRINTNODEST n [...]"),
        (Output, |reader, command| reader.print(command, Quantity::Angle), "PRINTANGLE i j k"),
        (Output, |reader, command| reader.print(command, Quantity::Energy), "PRINTENER"),
        (Output, |reader, command| reader.print(command, Quantity::Iterations), "PRINTITER"),
        (Output, |reader, command| reader.print(command, Quantity::TimeIncrement), "PRINTSTEP"),
        (Output, Self::print_final_state, "PRINTFINAL"),
        (Output, Self::print_elements, "PRINTEL"),
        (Final, Self::title, "TITLE [...]"),
        (Final, Self::node_count, "NNODE n"),
        (Final, Self::ignore, "PENALTY alpha"),
        (Final, Self::ignore, "AUGMENTED"),
        (Final, Self::ignore, "COLORPLASTIC max min"),
        (Final, Self::ignore, "COLORSTRAIN max min"),
        (Final, Self::ignore, "COLORSTRESSX max min"),
        (Final, Self::ignore, "COLORSTRESSY max min"),
        (Final, Self::ignore, "COLORSTRESSZ max min"),
    ];
}

#[derive(Clone, Copy)]
pub(super) struct Command<'a> {
    pub source: &'a Source,
    pub name: &'static str,
    pub pass: Pass,
    pub read: Handler<'a>,
    /// The name, and then the arguments.
    words: &'a [&'a str],
}

pub(super) fn words(line: &str) -> Vec<&str> {
    line.split('#').next().unwrap_or_default().split_whitespace().collect()
}

/// Refuses a definition whose number had an `earlier` meaning.
pub(super) fn define<T>(command: Command<'_>, earlier: Option<T>) -> Outcome {
    if earlier.is_some() {
        return Err(command.error(1, "this number is defined already", "give each its own"));
    }
    Ok(())
}

impl<'a> Command<'a> {
    pub fn new(source: &'a Source, words: &'a [&'a str]) -> Outcome<Self> {
        let name = |usage: &'static str| usage.split(' ').next().unwrap_or_default();
        let row = Reader::COMMANDS.iter().find(|(.., usage)| name(usage).eq_ignore_ascii_case(words[0]));
        let Some(&(pass, read, usage)) = row else {
            let cure = suggestion(words[0], Reader::COMMANDS.iter().map(|(.., usage)| name(usage)));
            return Err(source.error(source.span_of(words[0]), format!("unknown command `{}`", words[0]), cure));
        };
        let command = Self { source, name: name(usage), pass, read, words };
        let least = usage.split(' ').take_while(|word| !word.starts_with('[')).count();
        let most = if usage.ends_with("...]") { usize::MAX } else { usage.split(' ').count() };
        if (least..=most).contains(&words.len()) {
            Ok(command)
        } else {
            Err(command.error(most, format!("this line has {} arguments", words.len() - 1), format!("write {usage}")))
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

    /// The argument at `place`, which is zero past the end of the line.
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
        let number = self.number(place)?;
        if number > 0.0 { Ok(number) } else { Err(self.error(place, "this must be positive", "correct it")) }
    }

    pub fn not_negative(&self, place: usize) -> Outcome<f64> {
        let number = self.number(place)?;
        if number >= 0.0 { Ok(number) } else { Err(self.error(place, "this must not be negative", "correct it")) }
    }

    pub fn whole(&self, place: usize) -> Outcome<u64> {
        let number = self.number(place)?;
        if number.fract() == 0.0 && (0.0..1e9).contains(&number) {
            Ok(number as u64)
        } else {
            Err(self.error(place, "this is not a whole number below 10⁹", "correct it"))
        }
    }

    pub fn axis(&self, place: usize) -> Outcome<usize> {
        let found = ["X", "Y", "Z"].iter().position(|axis| axis.eq_ignore_ascii_case(self.text(place)));
        found.ok_or_else(|| self.error(place, "this is not a coordinate", "give X, Y or Z"))
    }
}
