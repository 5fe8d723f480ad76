//! `*CLOAD`, `*DLOAD` and `*DSLOAD`. Loads of one step add up, and replace the like ones of earlier steps.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Reader;
use super::amplitudes::Timing;
use super::constraints::field;
use super::data::{Data, Line, Outcome};
use super::names::EntityKind;
use super::steps::StepState;
use crate::fem::model::{
    Amplitude, AnalysisStep, Block, Dof, Idealisation, Load, LoadType, PointMass, SectionScale, Traction,
};
use crate::mesh::Cell;
use crate::tensor::Vec3;

/// The keywords of loads. The first `MECHANICAL` are mechanical, and the rest are thermal.
const KEYWORDS: [&str; 10] =
    ["CLOAD", "DLOAD", "DSLOAD", "CFLUX", "DFLUX", "DSFLUX", "FILM", "SFILM", "RADIATE", "SRADIATE"];
const MECHANICAL: usize = 3;
const ON_SIDES: [&str; 4] = ["P", "HP", "TRVEC", "TRSHR"];
const IN_VOLUME: [&str; 10] = ["PX", "PY", "PZ", "BX", "BY", "BZ", "BR", "GRAV", "CENT", "CENTRIF"];
const LABELS: &str = "use P, HP, TRVEC or TRSHR, with the number of a face; or BX, BY, BZ, GRAV, CENT or CENTRIF; or PX, PY or PZ on a beam";

/// What identifies a load: a later load with the same key replaces it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// An index into `KEYWORDS`.
    keyword: usize,
    /// A node or an element.
    owner: usize,
    /// A degree of freedom or a side.
    place: usize,
    label: &'static str,
}

/// An element, the number of one of its faces, and that face, which looks outwards.
type Face = (usize, usize, Cell);

#[derive(Clone, Default)]
pub(super) struct Loads {
    /// The loads of earlier steps, each with whether its amplitude continues in later steps.
    inherited: BTreeMap<Key, Vec<(Load, bool)>>,
    /// The loads of this step. The flag is as above, and None for a load with no amplitude.
    in_step: BTreeMap<Key, Vec<(Load, Option<bool>)>>,
    drops_inherited: [bool; KEYWORDS.len()],
    /// For each keyword, the sets and surfaces that earlier steps have loaded; and those that this one loads.
    old_names: BTreeSet<(usize, String)>,
    names: BTreeSet<(usize, String)>,
}

impl Loads {
    /// The loads of a step, which the next then inherits.
    pub fn close(&mut self, analysis_step: &AnalysisStep, ramps: bool) -> Vec<Load> {
        let span = analysis_step.span;
        let is_thermal = analysis_step.procedure.is_thermal();
        let Self { inherited, in_step, drops_inherited, old_names, names } = std::mem::take(self);
        let mut loads = Vec::new();
        self.old_names = old_names.into_iter().filter(|(keyword, _)| !drops_inherited[*keyword]).chain(names).collect();
        for (key, old) in inherited {
            match in_step.get(&key) {
                None if !drops_inherited[key.keyword] => drop(self.inherited.insert(key, old)),
                // The old load fades as the new one grows.
                new if ramps && new.is_none_or(|new| new.iter().all(|(_, timing)| timing.is_none())) => {
                    loads.extend(old.into_iter().map(|(load, _)| Load {
                        amplitude: Amplitude::ramp(span, [load.amplitude.at(span.start), 0.0]),
                        ..load
                    }));
                }
                _ => {}
            }
        }
        self.inherited.extend(in_step.into_iter().map(|(key, new)| {
            (key, new.into_iter().map(|(load, continues)| (load, continues == Some(true))).collect())
        }));
        let acting = self.inherited.iter_mut().filter(|(key, _)| (key.keyword >= MECHANICAL) == is_thermal);
        for (load, continues) in acting.flat_map(|(_, loads)| loads) {
            loads.push(load.clone());
            if !*continues {
                load.amplitude = load.amplitude.at(span.end).into();
            }
        }
        loads
    }

    /// The mechanical loads, as they stand at `time`.
    pub fn base(&self, time: f64) -> impl Iterator<Item = Load> {
        let loads = self.inherited.iter().filter(|(key, _)| key.keyword < MECHANICAL).flat_map(|(_, loads)| loads);
        loads
            .map(move |(load, _)| Load { load_type: load.load_type.clone(), amplitude: load.amplitude.at(time).into() })
    }
}

/// Adds the loads of one card to a step.
pub(super) struct LoadAdder<'a> {
    keyword: usize,
    timing: Option<Timing>,
    usual: Amplitude,
    loads: &'a mut Loads,
    /// Whether the present line has replaced a load of an earlier step.
    has_replaced: bool,
}

impl LoadAdder<'_> {
    pub fn add(
        &mut self,
        (owner, place, label): (usize, usize, &'static str),
        load_type: LoadType,
        magnitude: f64,
        factor: f64,
    ) {
        let amplitude = self
            .timing
            .as_ref()
            .map_or_else(|| self.usual.times(magnitude), |timing| timing.times(magnitude))
            .times(factor);
        let key = Key { keyword: self.keyword, owner, place, label };
        self.has_replaced |= !self.loads.drops_inherited[self.keyword] && self.loads.inherited.contains_key(&key);
        self.loads
            .in_step
            .entry(key)
            .or_default()
            .push((Load { load_type, amplitude }, self.timing.as_ref().map(|timing| timing.is_total)));
    }
}

impl Reader<'_> {
    /// Starts on a card of loads, whose amplitude is named by `parameter`.
    pub(super) fn adder<'s>(&self, data: Data<'_>, parameter: &str, step: &'s mut StepState) -> Outcome<LoadAdder<'s>> {
        let keyword = KEYWORDS.iter().position(|keyword| *keyword == data.keyword()).expect("a keyword of loads");
        if (keyword >= MECHANICAL) != step.current.procedure.is_thermal() {
            return Err(data.error("this load cannot act in this kind of step", "move it to another"));
        }
        // CalculiX has one list for both kinds of distributed load.
        let keyword = if self.is_calculix && keyword < MECHANICAL { keyword.min(1) } else { keyword };
        step.loads.drops_inherited[keyword] |= data.says("OP", "NEW");
        Ok(LoadAdder {
            keyword,
            timing: self.step_amplitude(data, parameter, step)?,
            usual: Amplitude::ramp(step.current.span, [f64::from(!step.ramps), 1.0]),
            loads: &mut step.loads,
            has_replaced: false,
        })
    }

    /// The user of a new set or surface may well expect its load to be added to the old one.
    pub(super) fn end_line(&mut self, line: Line<'_>, adder: &mut LoadAdder<'_>) {
        let name = (adder.keyword, line.word(0).name());
        if std::mem::take(&mut adder.has_replaced) && !self.is_calculix && !adder.loads.old_names.contains(&name) {
            self.warn(
                line.word(0),
                "where they overlap, this load replaces one that an earlier step gave under another name",
                "use OP=NEW, and list all the loads that act in this step",
            );
        }
        adder.loads.names.insert(name);
    }

    pub(super) fn concentrated_loads(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let mut adder = self.adder(data, "AMPLITUDE", step)?;
        for line in data.lines() {
            let nodes = self.targets(EntityKind::Nodes, line.at_most(3)?.word(0))?;
            let magnitude = line.word(2).number()?;
            let is_flux = data.keyword() == "CFLUX";
            let field = if is_flux && line.word(1).number()? == 0.0 { Dof::TEMPERATURE } else { field(line.word(1))? };
            if is_flux != (field == Dof::TEMPERATURE) {
                return Err(line.word(1).error("this card cannot load that degree of freedom", "*CFLUX is for 11"));
            }
            self.record_history(line.word(0), &nodes);
            for node in nodes {
                for (dof, share) in self.in_global_axes(Dof { node, field }) {
                    if !self.has(dof) && magnitude != 0.0 {
                        return Err(self.missing_dof(line.word(1), dof));
                    }
                    adder.add((node, field, ""), LoadType::Concentrated(dof), magnitude, share);
                }
            }
            self.end_line(line, &mut adder);
        }
        Ok(())
    }

    pub(super) fn distributed_loads(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let mut adder = self.adder(data, "AMPLITUDE", step)?;
        for line in data.lines() {
            let (label, name) = (line.word(1), line.word(1).name());
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
            match ON_SIDES.into_iter().find(|known| *known == stem) {
                Some(known) => self.on_sides(data, line, known, &mut adder)?,
                None if IN_VOLUME.contains(&&name[..]) && data.keyword() == "DLOAD" => {
                    self.in_volume(line, &mut adder)?
                }
                _ => return Err(label.error(format!("the load `{}` is not supported", label.text), LABELS)),
            }
            self.end_line(line, &mut adder);
        }
        Ok(())
    }

    pub(super) fn block_of(&self, line: Line<'_>, element: usize) -> Outcome<&Block> {
        let unused = || {
            line.word(0).undefined(
                format!("section for element {}, so it cannot be loaded", self.model.mesh.element_name(element)),
                "load a face of the element behind it",
            )
        };
        self.blocks[element].map(|block| &self.model.blocks[block]).ok_or_else(unused)
    }

    /// The sides that a line loads. Its label has `stem` letters, and then a face number unless it is for a surface.
    pub(super) fn loaded_sides(&self, line: Line<'_>, stem: usize) -> Outcome<Vec<(usize, usize)>> {
        let is_surface = line.word(1).text.len() == stem
            || (self.is_calculix
                && self.surfaces.contains_key(&line.word(0).name())
                && self.members(EntityKind::Elements, line.word(0)).is_err());
        let sides = if is_surface {
            let sides = self.find(line.word(0), "surface", &self.surfaces)?.sides.clone();
            if sides.is_empty() {
                return Err(line.word(0).error("this surface has no faces", "define it by elements"));
            }
            sides
        } else {
            self.sides(self.targets(EntityKind::Elements, line.word(0))?, line.word(1), stem)?
        };
        self.check_faces(&sides, line.word(1))?;
        Ok(sides)
    }

    /// As [`Self::loaded_sides`], each with its cell. A pressure on a set of shells pushes along their normal.
    fn loaded_faces(&self, data: Data<'_>, line: Line<'_>, stem: usize) -> Outcome<Vec<Face>> {
        let is_whole = line.word(1).text.len() == stem;
        let elements = &self.model.mesh.elements;
        let of_set = self
            .targets(EntityKind::Elements, line.word(0))
            .ok()
            .filter(|set| is_whole && data.keyword() == "DLOAD" && set.iter().all(|element| self.is_shell(*element)));
        let is_beam =
            |element: &usize| self.block_of(line, *element).is_ok_and(|block| block.formulation.beam().is_some());
        if !is_whole && self.targets(EntityKind::Elements, line.word(0)).is_ok_and(|set| set.iter().any(is_beam)) {
            return Err(line.word(1).error("a load that turns with a beam is not supported", "use PX, PY or PZ"));
        }
        let surface =
            if is_whole && of_set.is_none() { self.find(line.word(0), "surface", &self.surfaces).ok() } else { None };
        let shell_faces = of_set
            .into_iter()
            .flatten()
            .map(|element| (element, false))
            .chain(surface.into_iter().flat_map(|surface| surface.faces.clone()));
        let facing = |(element, is_top): (usize, bool)| {
            let mut cell = elements[element].cell.clone();
            cell.nodes[1..usize::from(!is_top) * (cell.shape.nodes.len() - 1) + 1].reverse();
            (element, usize::from(is_top), cell)
        };
        let mut faces: Vec<Face> = shell_faces.map(facing).collect();
        if faces.is_empty() || surface.is_some_and(|surface| !surface.sides.is_empty()) {
            faces.extend(
                self.loaded_sides(line, stem)?
                    .into_iter()
                    .filter_map(|(element, side)| Some((element, side, elements[element].cell.side(side)?))),
            );
        }
        Ok(faces)
    }

    fn on_sides(&self, data: Data<'_>, line: Line<'_>, label: &'static str, adder: &mut LoadAdder<'_>) -> Outcome {
        let sides = self.loaded_faces(data, line, label.len())?;
        let (traction, count) = match label {
            "P" => (Traction::Pressure, 3),
            "HP" => {
                // No pressure at the first height, and the magnitude at the second.
                let [surface, height] = line.numbers(3)?;
                let up = Vec3::ith(self.model.dimension() - 1, 1.0);
                let slope = line.direction(4, up * (surface - height))? / (surface - height).abs();
                let vector = |vector: Vec3| Box::new(<[f64; 3]>::from(vector).map(Amplitude::from));
                (Traction::Hydrostatic { level: vector(up * surface), up: vector(slope), is_unlimited: false }, 5)
            }
            _ if self.model.dimension() < 3 && line.vector(3)?.z != 0.0 => {
                return Err(line.word(5).error("this load is out of the model's plane", "give it along x and y"));
            }
            "TRVEC" if data.says("FOLLOWER", "NO") => (Traction::Fixed(line.direction(3, line.vector(3)?)?), 6),
            "TRVEC" => (Traction::Follower(line.direction(3, line.vector(3)?)?), 6),
            _ => (Traction::Follower(self.shear_direction(line, &sides)?), 6),
        };
        let follows =
            !label.starts_with("TR") || !data.has("CONSTANTRESULTANT") || data.says("CONSTANTRESULTANT", "NO");
        let magnitude = line.at_most(count)?.word(2).number()?;
        for (element, side, cell) in sides {
            let block = self.block_of(line, element)?;
            let width =
                if block.formulation.shell().is_some() { SectionScale::Constant(1.0) } else { block.section_scale() };
            let load_type = LoadType::Distributed { cell, width, follows, traction: traction.clone(), samples: None };
            adder.add((element, side, label), load_type, magnitude, 1.0);
        }
        Ok(())
    }

    /// The direction of a shear traction. Abaqus projects it on the faces; we accept only one that needs no projection.
    fn shear_direction(&self, line: Line<'_>, sides: &[Face]) -> Outcome<Vec3> {
        let direction = line.direction(3, line.vector(3)?)?;
        let mesh = &self.model.mesh;
        let is_tangent = |(.., cell): &Face| {
            cell.shape.samples().iter().all(|sample| {
                let (_, [first, second, _]) = cell.locate(sample, |node| mesh.positions[node]);
                let normal = first.cross(&if cell.shape.family.dimension() == 2 { second } else { Vec3::z() });
                normal.dot(&direction).abs() <= 1e-4 * normal.norm()
            })
        };
        if !sides.iter().all(is_tangent) {
            return Err(line.word(3).error(
                "a shear traction whose direction leaves its faces is not supported",
                "give a direction along the faces, or use TRVEC",
            ));
        }
        Ok(direction)
    }

    /// The consistent nodal moments that a `force` per unit length gives to a cubic beam.
    fn end_moments(&self, element: usize, force: Vec3) -> impl Iterator<Item = (Dof, f64)> {
        let nodes = &self.model.mesh.elements[element].cell.nodes;
        let positions = &self.model.mesh.positions;
        let span = positions[nodes[1]] - positions[nodes[0]];
        let moment = span.cross(&force) * (span.norm() / 12.0);
        [(nodes[0], moment), (nodes[1], -moment)]
            .into_iter()
            .flat_map(|(node, moment)| (0..3).map(move |axis| (Dof { node, field: 3 + axis }, moment[axis])))
    }

    fn in_volume(&self, line: Line<'_>, adder: &mut LoadAdder<'_>) -> Outcome {
        let is_axisymmetric =
            self.model.blocks.iter().any(|block| block.formulation.idealisation == Idealisation::Axisymmetric);
        let along = |axis: usize| Traction::Fixed(Vec3::ith(axis, 1.0));
        let centrifugal = || match line.vector(6)? {
            axis if is_axisymmetric && axis == Vec3::zeros() => {
                Ok(Traction::Centrifugal { origin: Vec3::zeros(), axis: Vec3::y() })
            }
            axis => Ok::<_, crate::format::InputError>(Traction::Centrifugal {
                origin: line.vector(3)?,
                axis: line.direction(6, axis)?,
            }),
        };
        let (label, traction, count) = match (&line.word(1).name()[..], is_axisymmetric) {
            ("GRAV", _) => ("GRAV", Traction::Fixed(line.direction(3, line.vector(3)?)?), 6),
            ("CENTRIF", _) => ("CENTRIF", centrifugal()?, 9),
            _ if self.is_calculix => {
                return Err(line.word(1).error("CalculiX has no such load", "use GRAV or CENTRIF"));
            }
            ("PX", false) => ("PX", along(0), 3),
            ("PY", false) => ("PY", along(1), 3),
            ("PZ", false) => ("PZ", along(2), 3),
            ("CENT", _) => ("CENT", centrifugal()?, 9),
            ("BX", false) | ("BR", true) => ("BX", along(0), 3),
            ("BY", false) | ("BZ", true) => ("BY", along(1), 3),
            ("BZ", false) => ("BZ", along(2), 3),
            _ => {
                return Err(line.word(1).error(
                    "these elements have no such load",
                    "use BR and BZ in axisymmetry, and otherwise BX, BY and BZ",
                ));
            }
        };
        if matches!(traction, Traction::Fixed(force) if force.z != 0.0 && self.model.dimension() < 3) {
            return Err(line
                .word(1)
                .error("this load is out of the model's plane", "give it along x and y; the axis of a ring is y"));
        }
        let is_by_mass = ["GRAV", "CENTRIF"].contains(&label);
        let magnitude = line.at_most(count)?.word(2).number()?;
        let mut rules = BTreeMap::new();
        let is_real = |element: &usize| self.blocks[*element].is_some() || self.discrete.contains_key(element);
        let all = || (0..self.blocks.len()).filter(is_real).collect();
        for element in
            if line.word(0).text.is_empty() { all() } else { self.targets(EntityKind::Elements, line.word(0))? }
        {
            if is_by_mass && let Some(PointMass { node, mass, .. }) = self.point_mass(element) {
                let Traction::Fixed(down) = &traction else {
                    return Err(line.word(1).error("a point mass cannot take this load", "use *CLOAD"));
                };
                for field in 0..self.model.dimension() {
                    let load_type = LoadType::Concentrated(Dof { node, field });
                    adder.add((element, 0, label), load_type, magnitude, mass * down[field]);
                }
            }
            if self.discrete.contains_key(&element) {
                continue;
            }
            let block = self.block_of(line, element)?;
            let weightless = || {
                line.word(1).error(
                    format!("the material `{}` has no density, or one that varies", block.section.name),
                    "give it a *DENSITY with one value",
                )
            };
            let density = match (label.starts_with('P'), block.formulation.beam()) {
                (true, Some(beam)) => beam.area.recip(),
                (true, None) => return Err(line.word(1).error("this load is for beams", "use BX, BY or BZ")),
                _ if is_by_mass => block.section.density.ok_or_else(weightless)?,
                _ => 1.0,
            };
            if let (Traction::Fixed(force), Some(beam)) = (&traction, block.formulation.beam()) {
                for (dof, share) in self.end_moments(element, force * beam.area).filter(|(dof, _)| self.has(*dof)) {
                    adder.add((element, 0, label), LoadType::Concentrated(dof), magnitude, share * density);
                }
            }
            // CalculiX takes these loads at the points of the element.
            let samples = rules.entry(self.blocks[element]).or_insert_with(|| {
                self.is_calculix.then(|| Arc::from(block.formulation.shape.sampled(&block.formulation.rule)))
            });
            let load_type = LoadType::Distributed {
                cell: self.model.mesh.elements[element].cell.clone(),
                width: block.section_scale(),
                follows: !is_by_mass && !label.starts_with('P'),
                traction: traction.clone(),
                samples: samples.clone(),
            };
            adder.add((element, 0, label), load_type, magnitude, density);
        }
        Ok(())
    }
}
