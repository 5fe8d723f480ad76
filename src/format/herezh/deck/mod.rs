//! A whole Herezh++ deck, for the solver. `docs/herezh-decks.md` says what is read, and what we chose.

mod analysis;
mod blocks;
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
mod motion;
mod outline;
mod pacing;
mod parameters;
mod pattern;
mod properties;
mod results;
mod schemes;
mod selection;
mod settling;
mod shells;
pub(super) mod sketch;
mod stages;
mod supports;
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
use log::Log;
use mesh::{Regions, Set};
use outline::Outline;
use parameters::Parameters;
use stages::{Loading, Plan};
use supports::Supports;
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
struct Probes {
    sets: Vec<(String, Vec<usize>)>,
    names: HashSet<String>,
}

impl Probes {
    fn add(&mut self, set: &Set<'_>, regions: &Regions) {
        if self.names.insert(set.label.clone()) {
            let nodes = |entry: &(usize, usize)| match set.name.starts_with('N') {
                true => vec![entry.0],
                false => regions.cell(set.name, *entry).nodes,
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

/// Its warnings are in the `log`.
fn read<'a>(path: &Path, outline: &'a Outline<'a>, options: &Options<'_>, log: &'a Log<'a>) -> Option<Deck> {
    let (sections, file) = (&outline.model, path.display().to_string());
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
    let (mut resultants, mut probes) = (Resultants::new(dimension), Probes::default());
    let [loads, heating] = loads::read(sections, &properties, &parameters, &mut probes, &context);
    let supports = Supports::read(sections, &mut resultants, &mut probes, &context);
    let relations = linear::read(sections, &mut resultants, &mut probes, &context);
    let initial = items::initial(sections, &context);
    let masses = inertia::point_masses(sections, &context);
    let results = results::read(outline, &context);
    let temperatures = &initial.temperatures;
    let builder =
        blocks::Builder { context: &context, materials: &materials, options, properties: &properties, temperatures };
    let blocks = builder.blocks(is_whole);

    let turned_on = settings.iter().find_map(|own| own.contact.place);
    let has_sheets = blocks.iter().any(|own| own.formulation.structure.is_some());
    if let Some(place) = turned_on.filter(|_| has_sheets) {
        log.refuse(
            place,
            "contact is not supported in a deck with membranes or shells",
            "use solids, or an Abaqus deck",
        );
        return None;
    }
    let pairs = contact::read(sections, turned_on, (&blocks, &properties, &materials), &context);
    let (contacts, linings): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();

    let unloaded = || AnalysisStep::new([0.0, 1.0], true);
    let mechanical = AnalysisStep {
        boundary_conditions: supports.conditions(&initial.velocities, log).into_iter().chain(relations).collect(),
        loads,
        temperatures: supports.temperatures(temperatures),
        initial_guess: initial.guess,
        ..unloaded()
    };
    let thermal =
        AnalysisStep { boundary_conditions: supports.thermal_conditions(temperatures), loads: heating, ..unloaded() };
    let plan =
        Plan { context: &context, parameters: &parameters, settings: &settings, initial_temperatures: temperatures };
    let mut stages = plan.stages(&Loading { mechanical, thermal }, outline);
    plan.add_contact(&mut stages, &linings);
    if !log.is_clean() {
        return None;
    }
    let Context { regions, .. } = context;
    let mut selection = selection::read(path, &analysis, &regions, &probes.sets, &results.requests, log);
    selection.cadence = settings.iter().rev().find_map(|own| own.cadence.clone()).unwrap_or(selection.cadence);
    let mut writers: Vec<Box<dyn Writer>> = vec![
        Box::new(Maple::new(selection, resultants.clone())),
        Box::new(Gmsh::with_sets(regions.named_sets())),
        Box::new(Gid),
    ];
    if results.has_final_files {
        writers.push(Box::new(Tables::new(results.requests, resultants)));
    }
    let (mesh, initial_temperatures, probes) = (regions.mesh, initial.temperatures, probes.sets);
    let initial_velocities = initial.velocities.into_iter().filter(|(_, velocity)| *velocity != 0.0).collect();
    let model = Model {
        mesh,
        blocks,
        masses,
        contacts,
        initial_temperatures,
        initial_velocities,
        steps: stages,
        history_sets: probes,
        ..Model::default()
    };
    Some(Deck { model, warnings: Vec::new(), writers, restart: settings[0].restart.map(|(count, _)| count) })
}
