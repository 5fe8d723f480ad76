//! `*CLOAD`, `*DLOAD` and `*DSLOAD`. Loads of one step add up, and replace the like ones of earlier steps.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Reader;
use super::amplitudes::Timing;
use super::constraints::field;
use super::data::{Data, Line, Outcome};
use super::names::Of;
use super::steps::Step;
use crate::fem::model::{
    Amplitude, AnalysisStep, Block, Dof, Idealisation, Load, LoadType, PointMass, SectionScale, Traction,
};
use crate::mesh::Cell;
use crate::tensor::Vec3;

/// The thermal ones come last.
const KEYWORDS: [&str; 10] =
    ["CLOAD", "DLOAD", "DSLOAD", "CFLUX", "DFLUX", "DSFLUX", "FILM", "SFILM", "RADIATE", "SRADIATE"];
const MECHANICAL: usize = 3;
const ON_SIDES: [&str; 4] = ["P", "HP", "TRVEC", "TRSHR"];
const IN_VOLUME: [&str; 10] = ["PX", "PY", "PZ", "BX", "BY", "BZ", "BR", "GRAV", "CENT", "CENTRIF"];
const LABELS: &str = "use P, HP, TRVEC or TRSHR, with the number of a face; or BX, BY, BZ, GRAV, CENT or CENTRIF; or PX, PY or PZ on a beam";

/// Its keyword, a node or an element, a degree of freedom or a side, and its label.
type Key = (usize, usize, usize, &'static str);

/// An element, the number of one of its faces, and that face, which looks outwards.
type Face = (usize, usize, Cell);

#[derive(Clone, Default)]
pub(super) struct Loads {
    /// Each with whether its amplitude goes on in later steps.
    inherited: BTreeMap<Key, Vec<(Load, bool)>>,
    /// The same, if it has an amplitude.
    own: BTreeMap<Key, Vec<(Load, Option<bool>)>>,
    drops_inherited: [bool; KEYWORDS.len()],
    /// For each keyword, the sets and surfaces that earlier steps have loaded; and those that this one loads.
    old_names: BTreeSet<(usize, String)>,
    names: BTreeSet<(usize, String)>,
}

impl Loads {
    /// Those of a step, which the next then inherits.
    pub fn close(&mut self, stage: &AnalysisStep, ramps: bool) -> Vec<Load> {
        let (span, is_thermal) = (stage.span, stage.procedure.is_thermal());
        let (Self { inherited, own, drops_inherited, old_names, names }, mut loads) =
            (std::mem::take(self), Vec::new());
        self.old_names = old_names.into_iter().filter(|(keyword, _)| !drops_inherited[*keyword]).chain(names).collect();
        for (key, old) in inherited {
            match own.get(&key) {
                None if !drops_inherited[key.0] => drop(self.inherited.insert(key, old)),
                // The old load fades as the new one grows.
                new if ramps && new.is_none_or(|new| new.iter().all(|(_, timing)| timing.is_none())) => {
                    loads.extend(old.into_iter().map(|(load, _)| Load {
                        amplitude: Amplitude::ramp(span, [load.amplitude.at(span[0]), 0.0]),
                        ..load
                    }));
                }
                _ => {}
            }
        }
        self.inherited.extend(
            own.into_iter().map(|(key, own)| {
                (key, own.into_iter().map(|(load, goes_on)| (load, goes_on == Some(true))).collect())
            }),
        );
        let acting = self.inherited.iter_mut().filter(|(key, _)| (key.0 >= MECHANICAL) == is_thermal);
        for (load, goes_on) in acting.flat_map(|(_, own)| own) {
            loads.push(load.clone());
            load.amplitude = if *goes_on { load.amplitude.clone() } else { load.amplitude.at(span[1]).into() };
        }
        loads
    }

    /// The mechanical ones, as they stand at `time`.
    pub fn base(&self, time: f64) -> impl Iterator<Item = Load> {
        let loads = self.inherited.iter().filter(|(key, _)| key.0 < MECHANICAL).flat_map(|(_, own)| own);
        loads
            .map(move |(load, _)| Load { load_type: load.load_type.clone(), amplitude: load.amplitude.at(time).into() })
    }
}

/// Adds the loads of one card to a step.
pub(super) struct Adder<'a> {
    keyword: usize,
    timing: Option<Timing>,
    usual: Amplitude,
    loads: &'a mut Loads,
    /// Whether the present line has replaced a load of an earlier step.
    has_replaced: bool,
}

impl Adder<'_> {
    pub fn add(
        &mut self,
        (owner, place, label): (usize, usize, &'static str),
        action: LoadType,
        magnitude: f64,
        factor: f64,
    ) {
        let amplitude = self
            .timing
            .as_ref()
            .map_or_else(|| self.usual.times(magnitude), |timing| timing.times(magnitude))
            .times(factor);
        let key = (self.keyword, owner, place, label);
        self.has_replaced |= !self.loads.drops_inherited[self.keyword] && self.loads.inherited.contains_key(&key);
        self.loads
            .own
            .entry(key)
            .or_default()
            .push((Load { load_type: action, amplitude }, self.timing.as_ref().map(|timing| timing.is_total)));
    }
}

impl Reader<'_> {
    /// `parameter` names its amplitude.
    pub(super) fn adder<'s>(&self, data: Data<'_>, parameter: &str, step: &'s mut Step) -> Outcome<Adder<'s>> {
        let keyword = KEYWORDS.iter().position(|keyword| *keyword == data.keyword()).unwrap_or_default();
        if (keyword >= MECHANICAL) != step.stage.procedure.is_thermal() {
            return Err(data.error("this load cannot act in this kind of step", "move it to another"));
        }
        // CalculiX has one list for both kinds of spread load.
        let keyword = if self.is_calculix && keyword < MECHANICAL { keyword.min(1) } else { keyword };
        step.loads.drops_inherited[keyword] |= data.says("OP", "NEW");
        Ok(Adder {
            keyword,
            timing: self.timed(data, parameter, step)?,
            usual: Amplitude::ramp(step.stage.span, [f64::from(!step.ramps), 1.0]),
            loads: &mut step.loads,
            has_replaced: false,
        })
    }

    /// The user of a new set or surface may well expect its load to be added to the old one.
    pub(super) fn end_line(&mut self, line: Line<'_>, adder: &mut Adder<'_>) {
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

    pub(super) fn point_loads(&mut self, data: Data<'_>, step: &mut Step) -> Outcome {
        let mut adder = self.adder(data, "AMPLITUDE", step)?;
        for line in data.lines() {
            let (nodes, magnitude) = (self.targets(Of::Nodes, line.at_most(3)?.word(0))?, line.word(2).number()?);
            let is_flux = data.keyword() == "CFLUX";
            let field = if is_flux && line.word(1).number()? == 0.0 { Dof::TEMPERATURE } else { field(line.word(1))? };
            if is_flux != (field == Dof::TEMPERATURE) {
                return Err(line.word(1).error("this card cannot load that degree of freedom", "*CFLUX is for 11"));
            }
            self.probe(line.word(0), &nodes);
            for node in nodes {
                for (dof, share) in self.in_global_axes(Dof { node, field }) {
                    if !self.has(dof) && magnitude != 0.0 {
                        return Err(self.lacking(line.word(1), dof));
                    }
                    adder.add((node, field, ""), LoadType::Concentrated(dof), magnitude, share);
                }
            }
            self.end_line(line, &mut adder);
        }
        Ok(())
    }

    pub(super) fn spread_loads(&mut self, data: Data<'_>, step: &mut Step) -> Outcome {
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
            line.word(0).error(
                format!(
                    "{}section for element {}, so it cannot be loaded",
                    super::names::UNDEFINED,
                    self.model.mesh.element_name(element)
                ),
                "load a face of the element behind it",
            )
        };
        self.blocks[element].map(|block| &self.model.blocks[block]).ok_or_else(unused)
    }

    /// Those of a line whose label has `stem` letters, and then the number of a face unless it is for a surface.
    pub(super) fn loaded_sides(&self, line: Line<'_>, stem: usize) -> Outcome<Vec<(usize, usize)>> {
        let is_surface = line.word(1).text.len() == stem
            || (self.is_calculix
                && self.surfaces.contains_key(&line.word(0).name())
                && self.members(Of::Elements, line.word(0)).is_err());
        let sides = match is_surface {
            true => Some(self.find(line.word(0), "surface", &self.surfaces)?.sides.clone())
                .filter(|sides| !sides.is_empty())
                .ok_or_else(|| line.word(0).error("this surface has no faces", "define it by elements")),
            false => self.sides(self.targets(Of::Elements, line.word(0))?, line.word(1), stem),
        }?;
        self.check_faces(&sides, line.word(1)).map(|()| sides)
    }

    /// As [`Self::loaded_sides`], each with its cell. A pressure on a set of sheets pushes along their normal.
    fn loaded_faces(&self, data: Data<'_>, line: Line<'_>, stem: usize) -> Outcome<Vec<Face>> {
        let (is_whole, elements) = (line.word(1).text.len() == stem, &self.model.mesh.elements);
        let of_set = self
            .targets(Of::Elements, line.word(0))
            .ok()
            .filter(|own| is_whole && data.keyword() == "DLOAD" && own.iter().all(|element| self.is_sheet(*element)));
        let is_beam = |own: &usize| self.block_of(line, *own).is_ok_and(|block| block.formulation.beam().is_some());
        if !is_whole && self.targets(Of::Elements, line.word(0)).is_ok_and(|own| own.iter().any(is_beam)) {
            return Err(line.word(1).error("a load that turns with a beam is not supported", "use PX, PY or PZ"));
        }
        let surface = self.find(line.word(0), "surface", &self.surfaces).ok().filter(|_| is_whole && of_set.is_none());
        let sheets = of_set
            .into_iter()
            .flatten()
            .map(|element| (element, false))
            .chain(surface.into_iter().flat_map(|own| own.faces.clone()));
        let facing = |(element, is_top): (usize, bool)| {
            let mut cell = elements[element].cell.clone();
            cell.nodes[1..usize::from(!is_top) * (cell.shape.nodes.len() - 1) + 1].reverse();
            (element, usize::from(is_top), cell)
        };
        let mut faces: Vec<Face> = sheets.map(facing).collect();
        if faces.is_empty() || surface.is_some_and(|own| !own.sides.is_empty()) {
            faces.extend(
                self.loaded_sides(line, stem)?
                    .into_iter()
                    .filter_map(|(element, side)| Some((element, side, elements[element].cell.side(side)?))),
            );
        }
        Ok(faces)
    }

    fn on_sides(&self, data: Data<'_>, line: Line<'_>, label: &'static str, adder: &mut Adder<'_>) -> Outcome {
        let sides = self.loaded_faces(data, line, label.len())?;
        let (traction, count) = match label {
            "P" => (Traction::Pressure, 3),
            "HP" => {
                // No pressure at the first height, and the magnitude at the second.
                let ([surface, height], up) = (line.numbers(3)?, Vec3::ith(self.model.dimension() - 1, 1.0));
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
            let action = LoadType::Distributed { cell, width, follows, traction: traction.clone(), samples: None };
            adder.add((element, side, label), action, magnitude, 1.0);
        }
        Ok(())
    }

    /// Abaqus projects it on the faces. We take one that needs no projection.
    fn shear_direction(&self, line: Line<'_>, sides: &[Face]) -> Outcome<Vec3> {
        let (direction, mesh) = (line.direction(3, line.vector(3)?)?, &self.model.mesh);
        let is_tangent = |(.., cell): &Face| {
            cell.shape.samples().iter().all(|sample| {
                let (_, [first, second, _]) = cell.locate(sample, |node| mesh.positions[node]);
                let normal = first.cross(&if cell.shape.family.dimension() == 2 { second } else { Vec3::z() });
                normal.dot(&direction).abs() <= 1e-4 * normal.norm()
            })
        };
        match sides.iter().all(is_tangent) {
            true => Ok(direction),
            false => Err(line.word(3).error(
                "a shear traction whose direction leaves its faces is not supported",
                "give a direction along the faces, or use TRVEC",
            )),
        }
    }

    /// Those that a `force` on each unit of its length gives to a cubic beam.
    fn end_moments(&self, element: usize, force: Vec3) -> impl Iterator<Item = (Dof, f64)> {
        let (nodes, positions) = (&self.model.mesh.elements[element].cell.nodes, &self.model.mesh.positions);
        let span = positions[nodes[1]] - positions[nodes[0]];
        let moment = span.cross(&force) * (span.norm() / 12.0);
        [(nodes[0], moment), (nodes[1], -moment)]
            .into_iter()
            .flat_map(|(node, own)| (0..3).map(move |axis| (Dof { node, field: 3 + axis }, own[axis])))
    }

    fn in_volume(&self, line: Line<'_>, adder: &mut Adder<'_>) -> Outcome {
        let is_ring =
            self.model.blocks.iter().any(|block| block.formulation.idealisation == Idealisation::Axisymmetric);
        let along = |axis: usize| Traction::Fixed(Vec3::ith(axis, 1.0));
        let spinning = || match line.vector(6)? {
            axis if is_ring && axis == Vec3::zeros() => {
                Ok(Traction::Centrifugal { origin: Vec3::zeros(), axis: Vec3::y() })
            }
            axis => Ok::<_, crate::format::InputError>(Traction::Centrifugal {
                origin: line.vector(3)?,
                axis: line.direction(6, axis)?,
            }),
        };
        let (label, traction, count) = match (&line.word(1).name()[..], is_ring) {
            ("GRAV", _) => ("GRAV", Traction::Fixed(line.direction(3, line.vector(3)?)?), 6),
            ("CENTRIF", _) => ("CENTRIF", spinning()?, 9),
            _ if self.is_calculix => {
                return Err(line.word(1).error("CalculiX has no such load", "use GRAV or CENTRIF"));
            }
            ("PX", false) => ("PX", along(0), 3),
            ("PY", false) => ("PY", along(1), 3),
            ("PZ", false) => ("PZ", along(2), 3),
            ("CENT", _) => ("CENT", spinning()?, 9),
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
        let (is_by_mass, magnitude) = (["GRAV", "CENTRIF"].contains(&label), line.at_most(count)?.word(2).number()?);
        let mut rules = BTreeMap::new();
        let is_real = |element: &usize| self.blocks[*element].is_some() || self.discrete.contains_key(element);
        let all = || (0..self.blocks.len()).filter(is_real).collect();
        for element in if line.word(0).text.is_empty() { all() } else { self.targets(Of::Elements, line.word(0))? } {
            match (self.point_mass(element).filter(|_| is_by_mass), &traction) {
                (Some(PointMass { node, mass, .. }), Traction::Fixed(down)) => {
                    for field in 0..self.model.dimension() {
                        adder.add(
                            (element, 0, label),
                            LoadType::Concentrated(Dof { node, field }),
                            magnitude,
                            mass * down[field],
                        );
                    }
                }
                (Some(_), _) => return Err(line.word(1).error("a point mass cannot take this load", "use *CLOAD")),
                (None, _) => {}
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
            let action = LoadType::Distributed {
                cell: self.model.mesh.elements[element].cell.clone(),
                width: block.section_scale(),
                follows: !is_by_mass && !label.starts_with('P'),
                traction: traction.clone(),
                samples: samples.clone(),
            };
            adder.add((element, 0, label), action, magnitude, density);
        }
        Ok(())
    }
}
