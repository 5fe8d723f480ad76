//! A whole Herezh++ deck, for the solver. `docs/herezh-decks.md` says what is read, and what we chose.

mod analysis;
mod blocks;
mod boundary_conditions;
mod contact;
mod control;
mod critical;
mod elements;
mod heat;
mod inertia;
mod items;
mod linear;
mod loads;
mod log;
mod materials;
mod mesh;
pub(super) mod mesh_io;
mod motion;
mod outline;
mod pacing;
mod parameters;
mod pattern;
mod properties;
mod relaxation_damping;
mod results;
mod schemes;
mod selection;
mod shells;
mod steps;
mod timing;
mod words;

use std::collections::HashSet;
use std::path::Path;

use super::curves::Curves;
use super::lexer;
use crate::fem::model::{AnalysisStep, Model};
use crate::format::InputError;
use crate::format::deck::{Deck, Options};
use crate::format::output::herezh::{Maple, Resultants, Tables};
use crate::format::output::{Gid, Gmsh, Writer};
use analysis::Analysis;
use boundary_conditions::BoundaryConditions;
use log::Log;
use mesh::{Regions, Set};
use outline::Outline;
use parameters::Parameters;
use steps::{Loading, Plan};
use timing::Schedule;

/// What the records of the sections after the mesh refer to.
struct Context<'a> {
    log: &'a Log<'a>,
    analysis: Analysis,
    regions: Regions,
    curves: Curves<'a>,
    schedule: Schedule,
    /// Both `blocages` and `initialisation` add to them.
    slopes: shells::Slopes,
}

/// The nodes of each set that is constrained or loaded.
#[derive(Default)]
struct HistorySets {
    sets: Vec<(String, Vec<usize>)>,
    names: HashSet<String>,
}

impl HistorySets {
    fn add(&mut self, set: &Set<'_>, regions: &Regions) {
        if self.names.insert(set.label.clone()) {
            let nodes = |entry: &(usize, usize)| {
                if set.name.starts_with('N') { vec![entry.0] } else { regions.cell(set.name, *entry).nodes }
            };
            let mut seen = HashSet::new();
            let nodes = set.entries.iter().flat_map(nodes).filter(|node| seen.insert(*node)).collect();
            self.sets.push((set.label.clone(), nodes));
        }
    }
}

pub(in crate::format) fn read_deck(path: &Path, options: &Options<'_>) -> Result<Deck, Vec<InputError>> {
    let text = lexer::Deck::read(path).map_err(|error| vec![error])?;
    let log = Log::new(&text);
    let read = read(path, &Outline::new(&log), options, &log);
    let warnings = log.finish()?;
    Ok(Deck { warnings, ..read.expect("only an error stops the reading") })
}

/// Reads a deck, and leaves its warnings in the `log`.
fn read<'a>(path: &Path, outline: &'a Outline<'a>, options: &Options<'_>, log: &'a Log<'a>) -> Option<Deck> {
    let sections = &outline.model;
    let file = path.display().to_string();
    let (analysis, dimension) = analysis::read(sections, &file, log)?;
    let regions = mesh::read(&outline.meshes, dimension, log);
    if regions.types.is_empty() && !regions.is_broken {
        let cure = "give `noeuds` and `elements`, or include a mesh with `< name.her`";
        log.attempt::<()>(|| log.lack(|| InputError::new(format!("{file} has no element"), cure)));
    }
    let (materials, curves) = materials::read(sections, log);
    let parameters = Parameters::read(sections, &analysis, &curves, log);
    let settings = control::read(outline, &analysis, log);
    let schedule = Schedule::read(sections, &settings, &curves, log);
    let context = Context { log, analysis, regions, curves, schedule, slopes: Default::default() };

    let (properties, is_whole) = properties::read(sections, &materials, &context);
    let mut resultants = Resultants::new(dimension);
    let mut history_sets = HistorySets::default();
    let [loads, heating] = loads::read(sections, &properties, &parameters, &mut history_sets, &context);
    let conditions = BoundaryConditions::read(sections, &mut resultants, &mut history_sets, &context);
    let relations = linear::read(sections, &mut resultants, &mut history_sets, &context);
    let initial = items::initial(sections, &context);
    let masses = inertia::point_masses(sections, &context);
    let results = results::read(outline, &context);
    let temperatures = &initial.temperatures;
    let builder =
        blocks::Builder { context: &context, materials: &materials, options, properties: &properties, temperatures };
    let blocks = builder.blocks(is_whole);

    let turned_on = settings.iter().find_map(|step| step.contact.place);
    let has_shells = blocks.iter().any(|block| block.formulation.structure.is_some());
    if let Some(place) = turned_on
        && has_shells
    {
        log.refuse(
            place,
            "contact is not supported in a deck with membranes or shells",
            "use solids, or an Abaqus deck",
        );
        return None;
    }
    let pairs = contact::read(sections, turned_on, (&blocks, &properties, &materials), &context);
    let (contacts, contact_properties): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();

    let unloaded = || AnalysisStep::new([0.0, 1.0], true);
    let mechanical = AnalysisStep {
        boundary_conditions: conditions.conditions(&initial.velocities, log).into_iter().chain(relations).collect(),
        loads,
        temperatures: conditions.temperatures(temperatures),
        initial_guess: initial.guess,
        ..unloaded()
    };
    let thermal =
        AnalysisStep { boundary_conditions: conditions.thermal_conditions(temperatures), loads: heating, ..unloaded() };
    let plan =
        Plan { context: &context, parameters: &parameters, settings: &settings, initial_temperatures: temperatures };
    let mut steps = plan.steps(&Loading { mechanical, thermal }, outline);
    plan.add_contact(&mut steps, &contact_properties);
    if !log.is_clean() {
        return None;
    }
    let Context { regions, .. } = context;
    let mut selection = selection::read(path, &analysis, &regions, &history_sets.sets, &results.requests, log);
    selection.cadence = settings.iter().rev().find_map(|step| step.cadence.clone()).unwrap_or(selection.cadence);
    let mut writers: Vec<Box<dyn Writer>> = vec![
        Box::new(Maple::new(selection, resultants.clone())),
        Box::new(Gmsh::with_sets(regions.named_sets())),
        Box::new(Gid),
    ];
    if results.has_final_files {
        writers.push(Box::new(Tables::new(results.requests, resultants)));
    }
    let mesh = regions.mesh;
    let initial_temperatures = initial.temperatures;
    let history_sets = history_sets.sets;
    let initial_velocities = initial.velocities.into_iter().filter(|(_, velocity)| *velocity != 0.0).collect();
    let model = Model {
        mesh,
        blocks,
        masses,
        contacts,
        initial_temperatures,
        initial_velocities,
        steps,
        history_sets,
        ..Model::default()
    };
    Some(Deck { model, warnings: Vec::new(), writers, restart: settings[0].restart.map(|(count, _)| count) })
}
