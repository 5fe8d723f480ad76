//! `charges`.

use super::log::Read;
use super::mesh::Set;
use super::outline::Sections;
use super::parameters::Parameters;
use super::properties::Properties;
use super::timing::{self, Timing, following};
use super::{Context, HistorySets, heat};
use crate::fem::model::{Amplitude, Dof, Load, LoadType, SectionScale, Traction};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::tensor::Vec3;

/// Each type, and the first letter of its sets. A pressure takes edges in axisymmetry.
const TYPES: [(&str, Option<char>); 9] = [
    ("PONCTUELLE", Some('N')),
    ("VOLUMIQUE", Some('E')),
    ("LINEIQUE", Some('A')),
    ("LINEIC_SUIVEUSE", Some('A')),
    ("UNIFORME", Some('F')),
    ("PRESSDIR", Some('F')),
    ("PRESSION", None),
    ("PHYDRO", None),
    ("P_HYDRODYNA", None),
];

/// Reads the mechanical loads and the thermal loads.
pub(super) fn read<'a>(
    sections: &'a Sections<'a>,
    properties: &[Properties],
    parameters: &Parameters<'a>,
    history_sets: &mut HistorySets,
    context: &Context<'a>,
) -> [Vec<Load>; 2] {
    let Context { log, regions, curves, schedule, analysis, .. } = context;
    let mut loads = Vec::new();
    let thermal = heat::Reader { context, properties, parameters };
    let mut heating = Vec::new();
    let known = [&TYPES.map(|(name, _)| name)[..], &heat::TYPES].concat();
    sections.each_line("charges", log, |line| {
        let set = regions.set(line, "NEFA", None, log)?;
        let (keyword, place) = line.choice("a type of load", &known)?;
        if heat::TYPES.contains(&keyword) {
            heating.extend(thermal.loads(&set, (keyword, place), line)?);
            history_sets.add(&set, regions);
            return Ok(());
        }
        if keyword == "P_HYDRODYNA" && analysis.is_modal() {
            let cause = "this load depends on the velocity, which an eigenproblem leaves out";
            return log.fail(place, cause, "remove it, or use a dynamic analysis");
        }
        analysis.warn_if_idle(log, place);
        context.check_set(keyword, &set, place)?;
        let (mut traction, size) = context.traction(keyword, line)?;
        let mut timing = Timing::default();
        loop {
            if let (Traction::Hydrostatic { is_unlimited, .. }, Some("ATTRIBUT_")) =
                (&mut traction, line.ahead().next())
            {
                line.next();
                *is_unlimited = line.choice("an attribute", &["sans_limitation_"]).map(|_| true)?;
            } else if !timing.take_any(line, curves)? {
                break line.end(&timing::WORDS)?;
            }
        }
        let amplitude = schedule.windowed(&timing).times(size);

        if let (Traction::Fixed(force), "PONCTUELLE") = (&traction, keyword) {
            for ((node, _), field) in set.distinct().flat_map(|entry| (0..3).map(move |field| (entry, field))) {
                if force[field] != 0.0 {
                    regions.require(node, field, set.place, log)?;
                    let load_type = LoadType::Concentrated(Dof { node, field });
                    loads.push(Load { load_type, amplitude: amplitude.times(force[field]) });
                }
            }
        } else {
            loads.extend(set.distinct().map(|entry| {
                let width = match keyword {
                    _ if regions.is_axisymmetric => SectionScale::Ring,
                    "VOLUMIQUE" => SectionScale::Constant(properties[entry.0].width.unwrap_or(1.0)),
                    _ => SectionScale::Constant(1.0),
                };
                let cell = regions.cell(set.name, entry);
                let traction = traction.clone();
                Load {
                    load_type: LoadType::Distributed { cell, width, follows: true, traction, samples: None },
                    amplitude: amplitude.clone(),
                }
            }));
        }
        history_sets.add(&set, regions);
        Ok(())
    });
    [loads, heating]
}

impl<'a> Context<'a> {
    fn check_set(&self, keyword: &str, set: &Set<'_>, place: Token) -> Read<()> {
        let Self { log, regions, .. } = self;
        let fixed_letter = TYPES.iter().find(|(name, _)| *name == keyword).and_then(|(_, letter)| *letter);
        if fixed_letter.is_none() && regions.dimension < 3 {
            let cause = format!("{keyword} acts on the faces of solids, or on axisymmetric edges");
            return log.fail(place, cause, "load the edge of a plane element with LINEIC_SUIVEUSE");
        }
        let letter = fixed_letter.unwrap_or(if regions.is_axisymmetric { 'A' } else { 'F' });
        // A mesh that was refused may have been axisymmetric.
        if !set.name.starts_with(letter) && (fixed_letter.is_some() || !regions.is_broken) {
            let cure = format!("give one whose name starts with {letter}");
            return log.fail(set.place, format!("{keyword} cannot act on a set such as `{}`", set.name), cure);
        }
        let is_plane =
            |(element, _): &(usize, usize)| regions.mesh.elements[*element].cell.shape.family.dimension() == 2;
        if keyword == "LINEIC_SUIVEUSE" && (regions.fields() == 3 || !set.entries.iter().all(is_plane)) {
            return log.fail(place, "LINEIC_SUIVEUSE is for plane and axisymmetric elements", "use LINEIQUE");
        }
        Ok(())
    }

    /// Reads a traction, and the magnitude that multiplies it.
    fn traction(&self, keyword: &str, line: &mut Stream<'a>) -> Read<(Traction, f64)> {
        Ok(match keyword {
            "PRESSION" => (Traction::Pressure, line.number("a pressure")?.0),
            "PHYDRO" => (self.hydrostatic(line)?, line.number("the weight of a unit volume of the fluid")?.0),
            "P_HYDRODYNA" => {
                let mut curve =
                    || if line.take("NULL").is_some() { Ok(None) } else { self.curves.read(line).map(Some) };
                let curves = Box::new([curve()?, curve()?, curve()?]);
                (Traction::Hydrodynamic { curves, density: line.number("the density of the fluid")?.0 }, 1.0)
            }
            "LINEIC_SUIVEUSE" | "PRESSDIR" => (Traction::Follower(self.force(line)?), 1.0),
            _ => (Traction::Fixed(self.force(line)?), 1.0),
        })
    }

    fn force(&self, line: &mut Stream<'a>) -> Read<Vec3> {
        match line.vector(self.regions.fields())? {
            (force, None) => Ok(force),
            (_, Some(excess)) => {
                self.log.fail(excess, "the nodes of this model do not move that way", "make this component zero")
            }
        }
    }

    fn hydrostatic(&self, line: &mut Stream<'a>) -> Read<Traction> {
        let start = *line;
        let mut component = || -> Read<Amplitude> {
            Ok(match line.take("nom_Xi_") {
                Some(_) => following(self.curves.read(line)?),
                None => line.number("a component of the normal to the free surface, or of a point of it")?.0.into(),
            })
        };
        let (normal, level) = ([component()?, component()?, component()?], [component()?, component()?, component()?]);
        if normal.iter().all(|component| matches!(component, Amplitude::Constant(0.0))) {
            return Err(Some(start.expected("a normal that is not zero", "give the upward direction")));
        }
        let up = [0, 1, 2].map(|axis| {
            let normal = normal.clone();
            Amplitude::of(move |time| {
                Vec3::from_fn(|row, _| normal[row].at(time)).try_normalize(0.0).map_or(0.0, |unit| unit[axis])
            })
        });
        Ok(Traction::Hydrostatic { level: level.into(), up: up.into(), is_unlimited: false })
    }
}
