//! A multibody deck of EPI (García Orden 1999), as a model. `docs/multibody.md` is the specification.

mod bodies;
mod columns;
mod commands;
mod constraints;
mod forces;
mod functions;
mod schedule;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::deck::{Deck, MAX_ERRORS, Options};
use super::source::Source;
use super::{InputError, each_of};
use crate::fem::model::{Dof, LinearConstraint, Load, Model};
use crate::mesh::Label;
use crate::tensor::Vec3;
use columns::Columns;
use commands::{Command, Outcome, Pass};

const MAX_POINTS: usize = 1_000_000;
/// How well the coordinates of a deck must meet its constraints, as a share of the size of the model.
const SLACK: f64 = 1e-4;

struct Reader<'a> {
    options: &'a Options<'a>,
    model: Model,
    warnings: Vec<InputError>,
    points: BTreeMap<u64, usize>,
    /// The velocity and the mass of each node, including those that we add.
    velocities: Vec<Vec3>,
    masses: Vec<f64>,
    size: f64,
    gravity: f64,
    /// The solver counts time from 0, and the deck from this.
    origin: f64,
    period: f64,
    tables: functions::Tables,
    /// The index of each block, by its command, its material and its thickness or area.
    blocks: HashMap<(&'a str, u64, u64), usize>,
    boundary_conditions: Vec<LinearConstraint>,
    loads: Vec<Load>,
    loaded: Vec<(usize, Command<'a>)>,
    time_points: Vec<f64>,
    columns: Columns,
}

pub(super) fn read_deck(path: &Path, options: &Options<'_>) -> Result<Deck, Vec<InputError>> {
    let source = Source::read(path).map_err(|error| vec![error])?;
    let lines: Vec<Vec<&str>> = source.text.lines().map(commands::words).filter(|words| !words.is_empty()).collect();
    let mut errors = Vec::new();
    let mut commands = Vec::new();
    for words in &lines {
        match Command::new(&source, words) {
            Ok(command) => commands.push(command),
            Err(error) if errors.len() < MAX_ERRORS => errors.push(error),
            Err(_) => break,
        }
    }
    let mut reader = Reader::new(options);
    for pass in [Pass::Point, Pass::Table, Pass::Time, Pass::Body, Pass::Force, Pass::Constraint, Pass::Output] {
        if !errors.is_empty() {
            return Err(errors);
        }
        reader.size = reader.model.mesh.size().max(1e-30);
        let in_pass = commands.iter().filter(|command| command.pass == pass);
        errors.extend(in_pass.filter_map(|command| (command.read)(&mut reader, *command).err()).take(MAX_ERRORS));
        if pass == Pass::Time
            && let Err(error) = schedule::check(&source, &commands)
        {
            errors.push(error);
        }
    }
    if errors.is_empty() { reader.finish(&commands).map_err(|error| vec![error]) } else { Err(errors) }
}

impl<'a> Reader<'a> {
    fn new(options: &'a Options<'a>) -> Self {
        let mut model = Model::default();
        model.mesh.parts.push(String::new());
        Self {
            options,
            model,
            warnings: Vec::new(),
            points: BTreeMap::new(),
            velocities: Vec::new(),
            masses: Vec::new(),
            size: 0.0,
            gravity: 0.0,
            origin: 0.0,
            period: 0.0,
            tables: Default::default(),
            blocks: HashMap::new(),
            boundary_conditions: Vec::new(),
            loads: Vec::new(),
            loaded: Vec::new(),
            time_points: Vec::new(),
            columns: Columns::default(),
        }
    }

    fn node(&mut self, command: Command<'_>) -> Outcome {
        let number = command.whole(1)?;
        let node = self.add_point(command, number, [command.vector(2)?, command.vector(5)?])?;
        commands::define(command, self.points.insert(number, node))
    }

    fn title(&mut self, command: Command<'_>) -> Outcome {
        if self.model.title.is_empty() {
            self.model.title = command.rest();
        }
        Ok(())
    }

    fn node_count(&mut self, command: Command<'_>) -> Outcome {
        if command.whole(1)? != self.points.len() as u64 {
            return Err(command.error(1, format!("the deck has {} points", self.points.len()), "correct the count"));
        }
        Ok(())
    }

    /// For a command that has no bearing on the answer.
    fn ignore(&mut self, _: Command<'_>) -> Outcome {
        Ok(())
    }

    fn finish(mut self, commands: &[Command<'a>]) -> Outcome<Deck> {
        for command in commands.iter().filter(|command| command.pass == Pass::Final) {
            (command.read)(&mut self, *command)?;
        }
        self.add_weights();
        let fields = self.model.fields();
        if let Some((_, command)) = self.loaded.iter().find(|(node, _)| fields[*node] == 0) {
            return Err(command.error(1, "this point belongs to no body", "give it a mass"));
        }
        let moving = self.velocities.iter().enumerate().filter(|(node, _)| fields[*node] != 0);
        let components =
            moving.flat_map(|(node, velocity)| (0..3).map(move |field| (Dof { node, field }, velocity[field])));
        self.model.initial_velocities = components.filter(|(_, velocity)| *velocity != 0.0).collect();
        let step = self.analysis_step(commands)?;
        self.model.steps.push(step);
        self.warnings.truncate(MAX_ERRORS);
        let columns = Columns { origin: self.origin, points: self.points, ..self.columns };
        Ok(Deck { model: self.model, warnings: self.warnings, writers: vec![Box::new(columns)], restart: None })
    }

    fn warn(&mut self, command: Command<'_>, cause: &str, cure: &str) {
        if !self.warnings.iter().any(|earlier| earlier.cause() == cause) {
            self.warnings.push(command.error(0, cause, cure));
        }
    }

    fn add_point(&mut self, command: Command<'_>, number: u64, [position, velocity]: [Vec3; 2]) -> Outcome<usize> {
        if self.velocities.len() == MAX_POINTS {
            return Err(command.error(0, format!("a deck may have {MAX_POINTS} points"), "use fewer"));
        }
        self.model.mesh.node_labels.push(Label { part: 0, number });
        self.model.mesh.positions.push(position);
        self.velocities.push(velocity);
        self.masses.push(0.0);
        Ok(self.velocities.len() - 1)
    }

    /// Adds a point, which is numbered after those of the deck.
    fn extra_point(&mut self, command: Command<'_>, motion: [Vec3; 2]) -> Outcome<usize> {
        let highest = self.points.keys().next_back().copied().unwrap_or(0);
        self.add_point(command, highest + (self.velocities.len() - self.points.len()) as u64 + 1, motion)
    }

    fn anchor(&mut self, command: Command<'_>, position: Vec3) -> Outcome<usize> {
        let node = self.extra_point(command, [position, Vec3::zeros()])?;
        self.hold(node, [f64::NEG_INFINITY, f64::INFINITY]);
        Ok(node)
    }

    fn point(&self, command: Command<'_>, place: usize) -> Outcome<usize> {
        let unknown = || command.error(place, "there is no such point", "define it with NODE");
        self.points.get(&command.whole(place)?).copied().ok_or_else(unknown)
    }

    /// The points that the first arguments name.
    fn listed<const N: usize>(&self, command: Command<'_>) -> Outcome<[usize; N]> {
        each_of(1, |place| self.point(command, place))
    }

    /// Two points that are apart, and the place of the next argument. A command that ends in 1 gives a fixed place.
    fn ends(&mut self, command: Command<'_>) -> Outcome<([usize; 2], usize)> {
        let (ends, next) = if command.name.ends_with('1') {
            ([self.point(command, 1)?, self.anchor(command, command.vector(2)?)?], 5)
        } else {
            (self.listed(command)?, 3)
        };
        self.apart(command, ends).map(|_| (ends, next))
    }

    fn span(&self, [from, to]: [usize; 2]) -> Vec3 {
        self.model.mesh.positions[to] - self.model.mesh.positions[from]
    }

    fn apart(&self, command: Command<'_>, ends: [usize; 2]) -> Outcome<Vec3> {
        let together = || command.error(2, "two of these points are at one place", "move one, or join them with TIE");
        let span = self.span(ends);
        if span.norm() > 1e-12 * self.size { Ok(span) } else { Err(together()) }
    }

    fn record_history(&mut self, node: usize) {
        self.model.add_history_set(self.model.mesh.node_name(node), &[node]);
    }
}
