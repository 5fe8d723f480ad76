//! `charges`.

use super::log::Read;
use super::mesh::Set;
use super::outline::Sections;
use super::parameters::Parameters;
use super::properties::Properties;
use super::timing::{self, Timing, following};
use super::{Context, Probes, heat};
use crate::fem::model::{Amplitude, Dof, Load, LoadType, SectionScale, Traction};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::tensor::Vec3;

/// Each type, and the first letter of its sets. Those that push on a surface take edges in axisymmetry.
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

/// The mechanical ones, and the thermal ones.
pub(super) fn read<'a>(
    sections: &'a Sections<'a>,
    properties: &[Properties],
    parameters: &Parameters<'a>,
    probes: &mut Probes,
    context: &Context<'a>,
) -> [Vec<Load>; 2] {
    let (Context { log, regions, curves, schedule, analysis, .. }, mut loads) = (context, Vec::new());
    let (thermal, mut heating) = (heat::Reader { context, properties, parameters }, Vec::new());
    let known = [&TYPES.map(|(name, _)| name)[..], &heat::TYPES].concat();
    sections.each_line("charges", log, |line| {
        let set = regions.set(line, "NEFA", None, log)?;
        let (kind, place) = line.choice("a type of load", &known)?;
        if heat::TYPES.contains(&kind) {
            heating.extend(thermal.loads(&set, (kind, place), line)?);
            probes.add(&set, regions);
            return Ok(());
        }
        if kind == "P_HYDRODYNA" && analysis.is_modal() {
            let cause = "this load depends on the velocity, which an eigenproblem leaves out";
            return log.fail(place, cause, "remove it, or use a dynamic analysis");
        }
        analysis.warn_if_idle(log, place);
        context.check_set(kind, &set, place)?;
        let (mut traction, size) = context.traction(kind, line)?;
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

        if let (Traction::Fixed(force), "PONCTUELLE") = (&traction, kind) {
            for ((node, _), field) in set.distinct().flat_map(|entry| (0..3).map(move |field| (entry, field))) {
                if force[field] != 0.0 {
                    regions.require(node, field, set.place, log)?;
                    let action = LoadType::Concentrated(Dof { node, field });
                    loads.push(Load { load_type: action, amplitude: amplitude.times(force[field]) });
                }
            }
        } else {
            loads.extend(set.distinct().map(|entry| {
                let width = match kind {
                    _ if regions.is_axisymmetric => SectionScale::Ring,
                    "VOLUMIQUE" => SectionScale::Constant(properties[entry.0].width.unwrap_or(1.0)),
                    _ => SectionScale::Constant(1.0),
                };
                let (cell, traction) = (regions.cell(set.name, entry), traction.clone());
                Load {
                    load_type: LoadType::Distributed { cell, width, follows: true, traction, samples: None },
                    amplitude: amplitude.clone(),
                }
            }));
        }
        probes.add(&set, regions);
        Ok(())
    });
    [loads, heating]
}

impl<'a> Context<'a> {
    fn check_set(&self, kind: &str, set: &Set<'_>, place: Token) -> Read<()> {
        let Self { log, regions, .. } = self;
        let own = TYPES.iter().find(|(name, _)| *name == kind).and_then(|(_, letter)| *letter);
        if own.is_none() && regions.dimension < 3 {
            let cause = format!("{kind} acts on the faces of solids, or on axisymmetric edges");
            return log.fail(place, cause, "load the edge of a plane element with LINEIC_SUIVEUSE");
        }
        let letter = own.unwrap_or(if regions.is_axisymmetric { 'A' } else { 'F' });
        // A mesh that was refused may have been axisymmetric.
        if !set.name.starts_with(letter) && (own.is_some() || !regions.is_broken) {
            let cure = format!("give one whose name starts with {letter}");
            return log.fail(set.place, format!("{kind} cannot act on a set such as `{}`", set.name), cure);
        }
        let is_plane =
            |(element, _): &(usize, usize)| regions.mesh.elements[*element].cell.shape.family.dimension() == 2;
        if kind == "LINEIC_SUIVEUSE" && (regions.fields() == 3 || !set.entries.iter().all(is_plane)) {
            return log.fail(place, "LINEIC_SUIVEUSE is for plane and axisymmetric elements", "use LINEIQUE");
        }
        Ok(())
    }

    /// With the number that multiplies it.
    fn traction(&self, kind: &str, line: &mut Stream<'a>) -> Read<(Traction, f64)> {
        Ok(match kind {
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
