//! A whole deck of Abaqus or CalculiX, as a model. `docs/abaqus-decks.md` is the specification.

mod amplitudes;
mod beams;
mod constraints;
mod contact;
mod data;
mod discrete;
mod dynamics;
mod earlier_job;
mod element_types;
mod heat;
mod initial;
mod interactions;
mod joints;
mod loads;
mod mesh;
mod names;
mod outputs;
mod parts;
mod procedures;
mod profiles;
mod requests;
mod sections;
pub(super) mod sketch;
mod steps;
mod structures;
mod supports;
mod temperatures;
mod vocabulary;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use nalgebra::Isometry3;

use super::{keywords, lexer};
use crate::fem::model::{Dof, Model, Orientation, Section};
use crate::format::InputError;
use crate::format::deck::{Deck, Dialect, MAX_ERRORS, Options};
use crate::format::includes::Files;
use crate::format::output::{Dat, Request};
use crate::tensor::Mat3;
use data::{Data, Outcome, Word};
use element_types::ElementType;
use names::{Of, Register, Surface, UNDEFINED};
use parts::Scope;
use vocabulary::Turn;

struct Reader<'a> {
    files: &'a Files,
    options: &'a Options<'a>,
    is_calculix: bool,
    /// That of the deck.
    folder: &'a Path,
    model: Model,
    errors: Vec<InputError>,
    /// What each error is about, so that it is told once.
    told: HashSet<String>,
    warnings: Vec<InputError>,

    /// The instance that is being read, or 0, with its place and its last `*SYSTEM`.
    part: usize,
    placement: Isometry3<f64>,
    system: Isometry3<f64>,

    // Names are in capitals, and after that of their instance.
    assembly: Option<String>,
    instances: HashMap<String, usize>,
    registers: [Register; 2],
    surfaces: HashMap<String, Surface>,
    orientations: HashMap<String, Orientation>,
    /// For each of those, the axis that its second line names, from 0.
    normal_axes: HashMap<String, Option<usize>>,
    amplitudes: HashMap<String, amplitudes::Definition>,
    /// Each with whether they are total times.
    time_points: HashMap<String, (Vec<f64>, bool)>,
    /// Whether each asks for enhanced hourglass control.
    controls: HashMap<String, bool>,
    material_cards: HashMap<String, super::Options<'a>>,
    materials: HashMap<String, Section>,
    needs: sections::Needs,
    /// The absolute zero, and the constant of Stefan and Boltzmann.
    constants: [Option<f64>; 2],

    types: Vec<ElementType>,
    /// Where each is first named.
    type_places: Vec<Word<'a>>,
    sections: Vec<(Section, structures::Form)>,
    /// For each element, its type and its section; and then its block.
    assignments: Vec<(usize, Option<usize>)>,
    blocks: Vec<Option<usize>>,
    /// The masses, springs and dashpots that have properties; for a mass, its place among those of the model.
    discrete: HashMap<usize, usize>,
    contact: contact::Contact<'a>,
    node_axes: HashMap<usize, Mat3>,
    /// Each `*EQUATION`, by its place among the equations, with its first unknown.
    removable: Vec<(usize, Dof)>,
    equation_places: Vec<Word<'a>>,
    followers: Vec<joints::Follower<'a>>,
    /// The first that a `*NODE` gives.
    normal: Option<Word<'a>>,
    /// See [`Model::fields`].
    fields: Vec<u16>,
    /// For each step.
    requests: Vec<Vec<Request>>,
}

pub(in crate::format) fn read_deck(path: &Path, options: &Options<'_>) -> Result<Deck, Vec<InputError>> {
    let text = lexer::Deck::read(path, true).map_err(|error| vec![error])?;
    let mut reader = Reader::new(&text.files, options, path.parent().unwrap_or(path));
    let outcome = reader.read(&text);
    reader.note(outcome);
    let Reader { model, mut errors, mut warnings, requests, node_axes, is_calculix, .. } = reader;
    if !errors.is_empty() {
        errors.sort_by_key(InputError::line);
        return Err(errors);
    }
    warnings.truncate(MAX_ERRORS);
    Ok(Deck { writers: vec![Box::new(Dat::new(requests, node_axes, is_calculix))], model, warnings, restart: None })
}

impl<'a> Reader<'a> {
    fn new(files: &'a Files, options: &'a Options<'a>, folder: &'a Path) -> Self {
        let mut model = Model::default();
        model.mesh.parts.push(String::new());
        Self {
            files,
            options,
            folder,
            model,
            is_calculix: options.dialect == Dialect::Calculix,
            errors: Vec::new(),
            told: HashSet::new(),
            warnings: Vec::new(),
            part: 0,
            placement: Isometry3::identity(),
            system: Isometry3::identity(),
            assembly: None,
            instances: HashMap::new(),
            registers: Default::default(),
            surfaces: HashMap::new(),
            orientations: HashMap::new(),
            normal_axes: HashMap::new(),
            amplitudes: HashMap::new(),
            time_points: HashMap::new(),
            controls: HashMap::new(),
            material_cards: HashMap::new(),
            materials: HashMap::new(),
            needs: Default::default(),
            constants: [None; 2],
            discrete: HashMap::new(),
            removable: Vec::new(),
            types: Vec::new(),
            type_places: Vec::new(),
            sections: Vec::new(),
            assignments: Vec::new(),
            blocks: Vec::new(),
            contact: Default::default(),
            node_axes: HashMap::new(),
            equation_places: Vec::new(),
            followers: Vec::new(),
            normal: None,
            fields: Vec::new(),
            requests: Vec::new(),
        }
    }

    fn refuse(&mut self, subject: &str, error: impl FnOnce(&Files) -> InputError) {
        if self.errors.len() < MAX_ERRORS && self.told.insert(subject.into()) {
            self.errors.push(error(self.files));
        }
    }

    fn warn(&mut self, place: Word<'_>, cause: &str, cure: &str) {
        if self.warnings.len() < MAX_ERRORS {
            self.warnings.push(place.error(cause, cure));
        }
    }

    fn note(&mut self, outcome: Outcome) {
        let Err(error) = outcome else { return };
        let follows = error.cause().starts_with(UNDEFINED)
            && self.errors.iter().any(|earlier| !earlier.cause().starts_with(UNDEFINED));
        if !follows {
            let cause = error.cause().to_owned();
            self.refuse(&cause, |_| error);
        }
    }

    fn read(&mut self, text: &'a lexer::Deck) -> Outcome {
        let materials = super::materials(text, self.options.umat.as_ref(), Some(self.options.dialect));
        let materials = materials.unwrap_or_else(|error| {
            self.note(Err(error));
            Vec::new()
        });
        // A material that is not used is not read, and must not hide a card of the model that follows it.
        let in_materials: HashSet<*const lexer::Card> = materials
            .iter()
            .flat_map(|(_, material)| material.cards)
            .filter(|card| keywords::is_of_a_material(&card.keyword))
            .map(std::ptr::from_ref)
            .collect();
        self.material_cards = materials.into_iter().map(|(name, cards)| (name.to_uppercase(), cards)).collect();
        let others = text.cards.iter().filter(|card| !in_materials.contains(&std::ptr::from_ref(*card)));
        let cards: Vec<(Turn, Data<'a>)> =
            others.filter_map(|card| Some((self.turn_of(card)?, Data { files: &text.files, card }))).collect();
        let used: HashSet<String> =
            cards.iter().filter_map(|(_, data)| data.optional("MATERIAL")).map(|word| word.name()).collect();

        self.needs = sections::Needs::of_steps(cards.iter().map(|(_, data)| *data));
        let scopes = self.scopes(cards)?;
        scopes.iter().rev().for_each(|scope| self.take(scope, Turn::Definition..=Turn::Definition, false));
        scopes.iter().for_each(|scope| self.take(scope, Turn::Node..=Turn::Section, used.len() == 1));
        [self.blocks(), self.check_discrete()].into_iter().for_each(|outcome| self.note(outcome));
        self.blocks.resize(self.assignments.len(), None);
        scopes.iter().for_each(|scope| self.take(scope, Turn::Constraint..=Turn::Constraint, false));
        let joined = self.join_rotations();
        self.note(joined);
        self.fields = self.model.fields().into_iter().zip(self.model.thermal_fields()).map(|(a, b)| a | b).collect();
        scopes.iter().for_each(|scope| self.take(scope, Turn::Initial..=Turn::Initial, false));
        self.note(self.check_equations());
        let steps: Vec<Data<'a>> = scopes
            .iter()
            .flat_map(|scope| &scope.cards)
            .filter(|(turn, _)| *turn == Turn::Step)
            .map(|(_, data)| *data)
            .collect();
        self.steps(&steps);
        let mut cards = scopes.iter().flat_map(|scope| &scope.cards);
        match cards.find_map(|(_, data)| data.optional("MESHLESS")).filter(|_| self.errors.is_empty()) {
            Some(word) => self.model.fit_meshless().map_err(|(cause, cure)| word.error(cause, cure)),
            None => Ok(()),
        }
    }

    /// Reads the cards of some turns. `is_alone` says that the deck uses one material.
    fn take(&mut self, scope: &Scope<'a>, turns: std::ops::RangeInclusive<Turn>, is_alone: bool) {
        (self.part, self.placement, self.system) = (scope.part, scope.placement, Isometry3::identity());
        // *NFILL makes nodes from sets. So those are read among the nodes, and again when all the nodes exist.
        let fills = scope.cards.iter().any(|(_, data)| data.keyword() == "NFILL");
        let readings = scope.cards.iter().flat_map(|(turn, data)| {
            (fills && data.keyword() == "NSET").then_some((Turn::Node, *data)).into_iter().chain([(*turn, *data)])
        });
        let mut cards: Vec<_> = readings.filter(|(turn, _)| turns.contains(turn)).collect();
        cards.sort_by_key(|(turn, _)| *turn);
        for (place, (turn, data)) in cards.iter().enumerate() {
            let beside = |offset: isize, keyword: &str| {
                cards.get(place.wrapping_add_signed(offset)).map(|card| card.1).filter(|data| data.keyword() == keyword)
            };
            let outcome = match (data.keyword(), *data) {
                ("HEADING", data) => {
                    self.model.title = data.words().next().map_or(self.model.title.clone(), |word| word.text.into());
                    Ok(())
                }
                ("AMPLITUDE", data) => self.amplitude(data),
                ("TIMEPOINTS", data) => self.time_points(data),
                ("ORIENTATION", data) => self.orientation(data),
                ("SECTIONCONTROLS", data) => self.section_controls(data),
                ("SYSTEM", data) => self.system(data),
                ("NODE", data) => self.nodes(data),
                ("NGEN", data) => self.line_of_nodes(data),
                ("NFILL", data) => self.fill_of_nodes(data),
                ("ELEMENT", data) => self.elements(data),
                ("ELGEN", data) => self.block_of_elements(data),
                ("NSET", data) => self.set(data, Of::Nodes).or_else(|error| match turn {
                    Turn::Node => Ok(()),
                    _ => Err(error),
                }),
                ("ELSET", data) => self.set(data, Of::Elements),
                ("SURFACE", data) => self.surface(data),
                ("TRANSFORM", data) => self.transform(data),
                ("SOLIDSECTION", data) => self.section(data, is_alone),
                ("MEMBRANESECTION" | "SHELLSECTION", data) => self.sheet_section(data, is_alone),
                ("BEAMSECTION" | "BEAMGENERALSECTION", data) => self.beam_section(data, is_alone),
                ("TRANSVERSESHEARSTIFFNESS", data) => self.transverse_shear(data),
                ("SHEARCENTER" | "BEAMADDEDINERTIA", data) => self.beam_detail(data),
                ("CONNECTORSECTION", data) => self.connector_section(data),
                ("ROTARYINERTIA", data) => self.rotary_inertia(data),
                ("HOURGLASSSTIFFNESS", data) => self.hourglass_stiffness(data),
                ("PHYSICALCONSTANTS", data) => self.physical_constants(data),
                ("MASS" | "SPRING" | "DASHPOT", data) => self.discrete_section(data),
                ("EQUATION", data) => self.equations(data),
                ("MPC", data) => self.multi_point(data),
                ("TIE", data) => self.ties(data),
                ("RIGIDBODY", data) => self.rigid_body(data),
                ("KINEMATICCOUPLING", data) => self.kinematic_coupling(data, None),
                ("COUPLING", data) => beside(1, "KINEMATIC")
                    .map(drop)
                    .ok_or_else(|| data.error(format!("{UNDEFINED}*KINEMATIC after this card"), "add one")),
                ("KINEMATIC", data) => beside(-1, "COUPLING")
                    .ok_or_else(|| data.error(format!("{UNDEFINED}*COUPLING before this card"), "add one"))
                    .and_then(|head| self.kinematic_coupling(data, Some(head))),
                (_, data) => self.initial_conditions(data),
            };
            self.note(outcome);
        }
    }

    fn has(&self, dof: Dof) -> bool {
        self.fields[dof.node] >> dof.field & 1 == 1
    }

    fn lacking(&self, place: Word<'_>, dof: Dof) -> InputError {
        let (number, cure) = match dof.field {
            Dof::TEMPERATURE => (11, "only a node of a conducting element has it, in a deck with *HEAT TRANSFER"),
            Dof::WARPING => (7, "only the nodes of a B31OS have it"),
            field => {
                (field + 1, "only the nodes of shells and beams, and the reference of a rigid body, have rotations")
            }
        };
        place.error(
            format!("{UNDEFINED}degree of freedom {number} at node {}", self.model.mesh.node_name(dof.node)),
            cure,
        )
    }

    /// Puts a set that is held or loaded in the history.
    fn probe(&mut self, word: Word<'_>, nodes: &[usize]) {
        let is_number = word.text.starts_with(|c: char| c.is_ascii_digit());
        if !is_number || self.model.history_sets.len() < Model::MAX_HISTORY_SETS / 4 {
            self.model.add_history_set(word.name(), nodes);
        }
    }
}
