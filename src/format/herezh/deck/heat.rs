//! The thermal loads of `charges`, which are our own.

use super::Context;
use super::log::Read;
use super::mesh::Set;
use super::parameters::{POSITIVE, Parameters};
use super::properties::Properties;
use super::timing::{self, Timing, following};
use super::words::is_numeric;
use crate::fem::model::{Amplitude, Dof, HeatExchange, Load, LoadType, SectionScale};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;

pub(super) const TYPES: [&str; 5] = ["FLUX_PONCTUEL", "FLUX_VOLUMIQUE", "FLUX_SURFACIQUE", "CONVECTION", "RAYONNEMENT"];

pub(super) struct Reader<'a, 'd> {
    pub context: &'a Context<'d>,
    pub properties: &'a [Properties],
    pub parameters: &'a Parameters<'d>,
}

impl<'d> Reader<'_, 'd> {
    /// The rest of a line, after its type.
    pub fn loads(&self, set: &Set<'_>, (keyword, place): (&str, Token), line: &mut Stream<'d>) -> Read<Vec<Load>> {
        let Context { log, regions, curves, schedule, analysis, .. } = self.context;
        if !analysis.is_thermal() {
            let cure = "use `thermique_stationnaire` or `thermique_transitoire`, or give TEMP under `blocages`";
            return analysis.reject(log, place, format!("{keyword} needs an analysis of conduction"), cure);
        }
        let letters = match keyword {
            "FLUX_PONCTUEL" => "N",
            "FLUX_VOLUMIQUE" => "E",
            _ if regions.is_axisymmetric => "A",
            _ => "FA",
        };
        if !set.name.starts_with(|first| letters.contains(first)) {
            let cure = format!("give one whose name starts with {}", letters.replace("FA", "F or A"));
            return log.fail(set.place, format!("{keyword} cannot act on a set such as `{}`", set.name), cure);
        }
        let (size, exchange) = match keyword {
            "CONVECTION" => (line.not_negative("a film coefficient")?, HeatExchange::Film(self.sink(line, f64::MIN)?)),
            "RAYONNEMENT" => self.radiation(place, line)?,
            _ => (line.number("a power")?.0, HeatExchange::Flux),
        };
        let mut timing = Timing::default();
        while timing.take_any(line, curves)? {}
        line.end(&timing::WORDS)?;
        let amplitude = match exchange {
            HeatExchange::Flux => schedule.windowed(&timing),
            _ if timing.scale < 0.0 => return log.fail(place, "this scale makes heat flow uphill", "make it positive"),
            _ => schedule.unscheduled(&timing),
        };
        let load = |entry: (usize, usize)| {
            let load_type = if keyword == "FLUX_PONCTUEL" {
                regions.require(entry.0, 0, set.place, log)?;
                LoadType::Concentrated(Dof { node: entry.0, field: Dof::TEMPERATURE })
            } else {
                let cell = regions.cell(set.name, entry);
                let width = self.width(set, entry.0)?;
                LoadType::Heat { cell, width, exchange: exchange.clone() }
            };
            Ok(Load { load_type, amplitude: amplitude.times(size) })
        };
        set.distinct().map(load).collect()
    }

    fn width(&self, set: &Set<'_>, element: usize) -> Read<SectionScale> {
        let Context { log, regions, .. } = self.context;
        match (&set.name[..1], regions.mesh.elements[element].cell.shape.family.dimension()) {
            _ if regions.is_axisymmetric => Ok(SectionScale::Ring),
            ("A", 3) => log.fail(set.place, "the edge of a solid has no area for heat to cross", "give a set of faces"),
            ("E", _) | ("A", 2) => Ok(SectionScale::Constant(self.properties[element].width.unwrap_or(1.0))),
            _ => Ok(SectionScale::Constant(1.0)),
        }
    }

    /// A number, or a curve of the time.
    fn sink(&self, line: &mut Stream<'d>, zero: f64) -> Read<Amplitude> {
        if line.ahead().next().is_some_and(|word| !is_numeric(word) && !timing::WORDS.contains(&word)) {
            return Ok(following(self.context.curves.read(line)?));
        }
        match line.number("the temperature of the surroundings")? {
            (sink, _) if sink >= zero => Ok(sink.into()),
            (_, place) => self.context.log.fail(place, "this is below absolute zero", "check it, and `zero_absolu=`"),
        }
    }

    fn radiation(&self, place: Token, line: &mut Stream<'d>) -> Read<(f64, HeatExchange)> {
        let log = self.context.log;
        let keys = ["constante_stefan", "zero_absolu"];
        if keys.iter().any(|key| self.parameters.place(key).is_none()) {
            let cure = "give `constante_stefan=` and `zero_absolu=` under PARA_TYPE_DE_CALCUL";
            return log.fail(place, "radiation needs two constants, in the units of the deck", cure);
        }
        let constant = self.parameters.number(keys[0], POSITIVE).ok_or(None)?;
        let zero = self.parameters.any_number(keys[1]).ok_or(None)?;
        match line.number("an emissivity")? {
            (share @ 0.0..=1.0, _) => {
                Ok((share * constant, HeatExchange::Radiation { sink: self.sink(line, zero)?, zero }))
            }
            (_, place) => log.fail(place, "an emissivity must lie between 0 and 1", "correct it"),
        }
    }
}
