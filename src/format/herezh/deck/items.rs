//! The values that `blocages` and `initialisation` give to the nodes of a set.

use std::collections::BTreeMap;

use super::log::Read;
use super::mesh::Set;
use super::motion;
use super::outline::Sections;
use super::timing::Timing;
use super::{Context, words};
use crate::fem::model::Dof;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;

const FIELD: [&str; 2] = ["champ_de", "fin_champ_de_"];

/// What is prescribed. Axes count from 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Displacement(usize),
    Position(usize),
    Temperature,
    Velocity(usize),
    Acceleration(usize),
}

const QUANTITIES: [(&str, Quantity); 16] = [
    ("UX", Quantity::Displacement(0)),
    ("UY", Quantity::Displacement(1)),
    ("UZ", Quantity::Displacement(2)),
    ("X1", Quantity::Position(0)),
    ("X2", Quantity::Position(1)),
    ("X3", Quantity::Position(2)),
    ("TEMP", Quantity::Temperature),
    ("V1", Quantity::Velocity(0)),
    ("V2", Quantity::Velocity(1)),
    ("V3", Quantity::Velocity(2)),
    ("GAMMA1", Quantity::Acceleration(0)),
    ("GAMMA2", Quantity::Acceleration(1)),
    ("GAMMA3", Quantity::Acceleration(2)),
    ("gamma1", Quantity::Acceleration(0)),
    ("gamma2", Quantity::Acceleration(1)),
    ("gamma3", Quantity::Acceleration(2)),
];

pub(super) struct Item<'a> {
    pub quantity: Quantity,
    pub place: Token,
    /// A fixed value is the scale of no curve.
    pub timing: Timing<'a>,
    pub nodes: Vec<usize>,
}

/// What `initialisation` gives.
#[derive(Default)]
pub(super) struct Initial {
    /// A temperature for each node, or none at all.
    pub temperatures: Vec<f64>,
    pub guess: Vec<(Dof, f64)>,
    pub velocities: BTreeMap<Dof, f64>,
}

/// Reads each record of one of the two sections. A field or a motion goes on over several lines.
pub(super) fn each_record<'a>(
    sections: &'a Sections<'a>,
    name: &str,
    context: &Context<'a>,
    mut read: impl FnMut(Set<'_>, &mut Stream<'a>) -> Read<()>,
) {
    let Context { log, regions, .. } = context;
    let mut is_open = false;
    let continues = |line: Stream<'a>| {
        let continues = is_open || line.ahead().next().is_some_and(|first| [FIELD[0], motion::START].contains(&first));
        is_open |= line.ahead().any(|word| [FIELD[0], motion::START].contains(&word));
        is_open &= !line.ahead().any(|word| [FIELD[1], motion::END].contains(&word));
        continues
    };
    sections.each_record(name, log, continues, |record| {
        if record.ahead().any(|word| word == "typeCL_") {
            return context.slope(record);
        }
        read(regions.set(record, "N", None, log)?, record)
    });
}

impl<'a> Context<'a> {
    /// Reads a list of items for the whole set, or a field of one for each of its nodes.
    pub(super) fn items(&self, set: &Set<'_>, record: &mut Stream<'a>) -> Read<Vec<Item<'a>>> {
        let field = record.take(FIELD[0]);
        let nodes = set.entries.iter().map(|(node, _)| *node);
        let mut items = vec![self.item(record)?];
        while record.ahead().next().is_some_and(|word| QUANTITIES.iter().any(|(name, _)| *name == word)) {
            items.push(self.item(record)?);
        }
        let Some(place) = field else {
            self.log.spend(set.place, (items.len() - 1) * nodes.len())?;
            for item in items.iter_mut() {
                item.nodes = nodes.clone().collect();
            }
            return Ok(items);
        };
        record.require(FIELD[1])?;
        if items.len() != nodes.len() && !self.regions.is_broken {
            let cause = format!("this field has {} values, and `{}` has {} nodes", items.len(), set.name, nodes.len());
            return self.log.fail(place, cause, "give one for each node, in the order of the set");
        }
        for (item, node) in items.iter_mut().zip(nodes) {
            item.nodes.push(node);
        }
        Ok(items)
    }

    pub(super) fn item(&self, record: &mut Stream<'a>) -> Read<Item<'a>> {
        let (name, place) = record.choice("a degree of freedom", &QUANTITIES.map(|(name, _)| name))?;
        let quantity = QUANTITIES.iter().find(|(known, _)| *known == name).ok_or(None)?.1;
        let mut timing = Timing::default();
        if timing.take_curve(record, &self.curves)? {
            timing.take_scale(record)?;
        } else if place.is_key || record.ahead().next().is_some_and(words::is_numeric) {
            timing.scale = record.number("a value, or `COURBE_CHARGE:`")?.0;
        } else {
            timing.scale = 0.0;
        }
        Ok(Item { quantity, place, timing, nodes: Vec::new() })
    }
}

pub(super) fn initial<'a>(sections: &'a Sections<'a>, context: &Context<'a>) -> Initial {
    let Context { log, regions, analysis, .. } = context;
    let mut initial = Initial::default();
    let mut idle = None;
    each_record(sections, "initialisation", context, |set, record| {
        for Item { quantity, place, timing, nodes } in context.items(&set, record)? {
            let value = timing.scale * timing.curve.map_or(1.0, |(curve, _)| curve.at(0.0));
            if !value.is_finite() {
                return log.fail(place, "this curve has no finite value at time 0", "give a number");
            }
            for node in nodes {
                let (field, motion) = match quantity {
                    Quantity::Displacement(axis) => (axis, value),
                    Quantity::Position(axis) => (axis, value - regions.mesh.positions[node][axis]),
                    Quantity::Temperature => {
                        initial.temperatures.resize(regions.mesh.positions.len(), 0.0);
                        initial.temperatures[node] = value;
                        continue;
                    }
                    Quantity::Velocity(field) if !analysis.is_modal() && !analysis.is_thermal() => {
                        // Statics keeps it, so that its checkpoints fit the same deck in dynamics.
                        if regions.has(node, field) {
                            initial.velocities.insert(Dof { node, field }, value);
                        } else if value != 0.0 && analysis.is_dynamic() {
                            regions.require(node, field, place, log)?;
                        }
                        continue;
                    }
                    Quantity::Acceleration(_) if value != 0.0 && analysis.is_dynamic() => {
                        let cause = "an initial acceleration is not supported: it comes from the balance of the forces";
                        return log.fail(
                            place,
                            cause,
                            "remove it; a load with `TEMPS_MINI= -1.` already acts at time 0",
                        );
                    }
                    Quantity::Velocity(_) | Quantity::Acceleration(_) => {
                        if value != 0.0 {
                            idle.get_or_insert(place);
                        }
                        break;
                    }
                };
                if motion != 0.0 && analysis.is_dynamic() {
                    let cure = "remove it; to start from a strained state, solve that in statics and use RESTART";
                    return log.fail(place, "a motion cannot start from an initial position or displacement", cure);
                }
                if motion != 0.0 {
                    regions.require(node, field, place, log)?;
                }
                if !analysis.is_dynamic() {
                    initial.guess.push((Dof { node, field }, motion));
                }
            }
        }
        Ok(())
    });
    if let Some(place) = idle {
        log.warn(place, "an initial velocity or acceleration plays no part in this analysis", "remove it");
    }
    initial
}
