//! Distributed thermal loads: fluxes, films and radiation.

use super::Reader;
use super::data::{Data, Outcome};
use super::names::EntityKind;
use super::steps::StepState;
use crate::fem::model::{Amplitude, HeatExchange, LoadType};

#[derive(Clone, Copy, Default)]
pub(super) struct PhysicalConstants {
    absolute_zero: Option<f64>,
    stefan_boltzmann: Option<f64>,
}

impl Reader<'_> {
    pub(super) fn physical_constants(&mut self, data: Data<'_>) -> Outcome {
        let constants = &mut self.constants;
        constants.absolute_zero = data.number("ABSOLUTEZERO")?.or(constants.absolute_zero);
        constants.stefan_boltzmann = data.number("STEFANBOLTZMANN")?.or(constants.stefan_boltzmann);
        Ok(())
    }

    pub(super) fn thermal_loads(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let (label, parameter, labels) = match data.keyword() {
            "FILM" | "SFILM" => ("F", "FILMAMPLITUDE", "use F, with the number of a face"),
            "RADIATE" | "SRADIATE" => {
                ("R", "RADIATIONAMPLITUDE", "use R, with the number of a face; a cavity is not supported")
            }
            _ => ("S", "AMPLITUDE", "use BF, or S with the number of a face"),
        };
        let timing = if label == "S" { None } else { self.step_amplitude(data, "AMPLITUDE", step)? };
        let end = step.current.span.end;
        let constants = [self.constants.absolute_zero, self.constants.stefan_boltzmann];
        let sink = |temperature: f64| match timing.as_ref().map(|timing| (timing.times(temperature), timing.is_total)) {
            Some((sink, false)) => Amplitude::of(move |time| sink.at(time.min(end))),
            sink => sink.map_or(temperature.into(), |(sink, _)| sink),
        };
        let mut adder = self.adder(data, parameter, step)?;
        for line in data.lines() {
            let name = line.word(1).name();
            let is_flux = label == "S";
            let is_inside = name == "BF" && data.keyword() == "DFLUX";
            if !is_inside && name.trim_end_matches(|c: char| c.is_ascii_digit()) != label {
                return Err(line.word(1).error(format!("the load `{}` is not supported", line.word(1).text), labels));
            }
            let first = line.at_most(if is_flux { 3 } else { 4 })?.word(2).number()?;
            let (exchange, magnitude) = match (label, line.word(3).positive()?.unwrap_or(0.0), constants) {
                ("S", ..) => (HeatExchange::Flux, first),
                ("F", coefficient, _) => (HeatExchange::Film(sink(first)), coefficient),
                (_, emissivity @ ..=1.0, [Some(zero), Some(constant @ 0.0..)]) if first >= zero || timing.is_some() => {
                    (HeatExchange::Radiation { sink: sink(first), zero }, emissivity * constant)
                }
                (.., [Some(_), Some(_)]) => {
                    let cause = "this sink is below absolute zero, or this emissivity over 1";
                    return Err(line.word(2).error(cause, "correct it"));
                }
                _ => {
                    let cure = "add *PHYSICAL CONSTANTS, with ABSOLUTE ZERO and STEFAN BOLTZMANN";
                    return Err(data.error("radiation needs two constants", cure));
                }
            };
            let sides = if is_inside {
                self.targets(EntityKind::Elements, line.word(0))?
                    .into_iter()
                    .map(|element| (element, usize::MAX))
                    .collect()
            } else {
                self.loaded_sides(line, 1)?
            };
            for (element, side) in sides {
                let width = self.block_of(line, element)?.section_scale();
                let whole = &self.model.mesh.elements[element].cell;
                let cell = whole.side(side).unwrap_or_else(|| whole.clone());
                adder.add(
                    (element, side, label),
                    LoadType::Heat { cell, width, exchange: exchange.clone() },
                    magnitude,
                    1.0,
                );
            }
            self.end_line(line, &mut adder);
        }
        Ok(())
    }
}
