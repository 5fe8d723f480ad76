//! A whole deck of Abaqus or CalculiX, as a model. `docs/abaqus-decks.md` is the specification.

mod amplitudes;
mod beams;
mod boundary_conditions;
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
pub(super) mod mesh_io;
mod names;
mod outputs;
mod parts;
mod procedures;
mod profiles;
mod requests;
mod sections;
mod steps;
mod structures;
mod temperatures;
mod vocabulary;

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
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
use names::{Register, Surface};
use parts::Scope;
use vocabulary::{Handler, Pass, ReadCard};

struct Reader<'a> {
    files: &'a Files,
    options: &'a Options<'a>,
    is_calculix: bool,
    /// The folder of the deck.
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
    /// The neighbours, in its pass, of the card that is being read.
    previous_card: Option<Data<'a>>,
    next_card: Option<Data<'a>>,

    // Names are in capitals, and after that of their instance.
    assembly: Option<String>,
    instances: HashMap<String, usize>,
    registers: [Register; 2],
    surfaces: HashMap<String, Surface>,
    orientations: HashMap<String, Orientation>,
    /// For each orientation, the axis that its second line names, from 0.
    normal_axes: HashMap<String, Option<usize>>,
    amplitudes: HashMap<String, amplitudes::Definition>,
    /// The lists of `*TIME POINTS`, each with whether it is in total time.
    time_points: HashMap<String, (Vec<f64>, bool)>,
    /// Whether each `*SECTION CONTROLS` asks for enhanced hourglass control.
    controls: HashMap<String, bool>,
    material_cards: HashMap<String, super::Options<'a>>,
    materials: HashMap<String, Section>,
    needs: sections::Needs,
    /// A material from the command line then replaces the deck's, whatever its name.
    uses_one_material: bool,
    constants: heat::PhysicalConstants,

    types: Vec<ElementType>,
    /// Where each element type is first named.
    type_places: Vec<Word<'a>>,
    sections: Vec<(Section, structures::Form)>,
    /// The type and the section of each element.
    assignments: Vec<sections::Assignment>,
    /// The block of each element.
    blocks: Vec<Option<usize>>,
    /// The masses, springs and dashpots that have properties; for a mass, its place among those of the model.
    discrete: HashMap<usize, usize>,
    contact: contact::Contact<'a>,
    node_axes: HashMap<usize, Mat3>,
    /// Each `*EQUATION`, by its place among the equations, with its first degree of freedom.
    removable: Vec<(usize, Dof)>,
    equation_places: Vec<Word<'a>>,
    followers: Vec<joints::Follower<'a>>,
    /// The first normal that a `*NODE` gives.
    normal: Option<Word<'a>>,
    /// See [`Model::fields`].
    fields: Vec<u16>,
    /// The print requests of each step.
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
            uses_one_material: false,
            constants: Default::default(),
            previous_card: None,
            next_card: None,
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

    /// Records an error. An undefined reference is dropped after an error of another kind, which may have caused it.
    fn note(&mut self, outcome: Outcome) {
        let Err(error) = outcome else { return };
        let is_follow_on =
            error.is_undefined_reference() && self.errors.iter().any(|earlier| !earlier.is_undefined_reference());
        if !is_follow_on {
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
        let cards: parts::Cards<'a> =
            others.filter_map(|card| Some((self.handler_of(card)?, Data { files: &text.files, card }))).collect();
        let used: HashSet<String> =
            cards.iter().filter_map(|(_, data)| data.optional("MATERIAL")).map(|word| word.name()).collect();

        self.uses_one_material = used.len() == 1;
        self.needs = sections::Needs::of_steps(&cards);

        let scopes = self.scopes(cards)?;
        for scope in scopes.iter().rev() {
            self.read_passes(scope, Pass::Definition..=Pass::Definition);
        }
        for scope in &scopes {
            self.read_passes(scope, Pass::Node..=Pass::Section);
        }
        let outcome = self.blocks();
        self.note(outcome);
        self.note(self.check_discrete());
        self.blocks.resize(self.assignments.len(), None);
        for scope in &scopes {
            self.read_passes(scope, Pass::Constraint..=Pass::Constraint);
        }
        let joined = self.join_rotations();
        self.note(joined);
        self.fields = self.model.fields().into_iter().zip(self.model.thermal_fields()).map(|(a, b)| a | b).collect();
        for scope in &scopes {
            self.read_passes(scope, Pass::Initial..=Pass::Initial);
        }
        self.note(self.check_equations());
        let cards = || scopes.iter().flat_map(|scope| &scope.cards);
        let step_cards: parts::Cards<'a> =
            cards().filter(|(handler, _)| handler.is_read_with_steps()).copied().collect();
        self.steps(&step_cards);
        if self.errors.is_empty()
            && let Some(word) = cards().find_map(|(_, data)| data.optional("MESHLESS"))
        {
            self.model.fit_meshless().map_err(|(cause, cure)| word.error(cause, cure))?;
        }
        Ok(())
    }

    /// Reads the cards of `scope` that belong to these passes.
    fn read_passes(&mut self, scope: &Scope<'a>, passes: RangeInclusive<Pass>) {
        self.part = scope.part;
        self.placement = scope.placement;
        self.system = Isometry3::identity();
        let has_nfill = scope.cards.iter().any(|(_, data)| data.keyword() == "NFILL");
        let mut cards: Vec<(Pass, ReadCard<'a>, Data<'a>)> = Vec::new();
        for &(handler, data) in &scope.cards {
            let Handler::Model(pass, read) = handler else { continue };
            if has_nfill && data.keyword() == "NSET" {
                cards.push((Pass::Node, Self::provisional_node_set, data));
            }
            cards.push((pass, read, data));
        }
        cards.retain(|(pass, ..)| passes.contains(pass));
        cards.sort_by_key(|(pass, ..)| *pass);
        self.previous_card = None;
        for (index, &(_, read, data)) in cards.iter().enumerate() {
            self.next_card = cards.get(index + 1).map(|(.., next)| *next);
            let outcome = read(self, data);
            self.note(outcome);
            self.previous_card = Some(data);
        }
    }

    fn heading(&mut self, data: Data<'_>) -> Outcome {
        if let Some(word) = data.words().next() {
            self.model.title = word.text.into();
        }
        Ok(())
    }

    fn has(&self, dof: Dof) -> bool {
        self.fields[dof.node] >> dof.field & 1 == 1
    }

    fn missing_dof(&self, place: Word<'_>, dof: Dof) -> InputError {
        let (number, cure) = match dof.field {
            Dof::TEMPERATURE => (11, "only a node of a conducting element has it, in a deck with *HEAT TRANSFER"),
            Dof::WARPING => (7, "only the nodes of a B31OS have it"),
            field => {
                (field + 1, "only the nodes of shells and beams, and the reference of a rigid body, have rotations")
            }
        };
        place.undefined(format!("degree of freedom {number} at node {}", self.model.mesh.node_name(dof.node)), cure)
    }

    /// Adds a set that has a boundary condition or a load to the history output.
    fn record_history(&mut self, word: Word<'_>, nodes: &[usize]) {
        let is_number = word.text.starts_with(|c: char| c.is_ascii_digit());
        if !is_number || self.model.history_sets.len() < Model::MAX_HISTORY_SETS / 4 {
            self.model.add_history_set(word.name(), nodes);
        }
    }
}
