//! `blocages`: prescribed motions and temperatures.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::items::{self, Item, Quantity};
use super::log::{Log, Read};
use super::mesh::Set;
use super::motion::{self, Motion};
use super::outline::Sections;
use super::timing::{self, Timing};
use super::{Context, HistorySets};
use crate::fem::model::{Amplitude, Dof, LinearConstraint, ValueType};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::output::herezh::Resultants;

const RELATIVE: [&str; 3] = ["BLOCAGE_RELATIF_", "BLOQUAGE_RELATIF_", "blocage_relatif_"];
/// The field under which temperatures are kept among the displacements.
const TEMPERATURE: usize = 3;

/// The boundary condition of one degree of freedom, during one window of time.
#[derive(Clone)]
struct ActiveInterval<'a> {
    window: [f64; 2],
    value: Amplitude,
    /// None for a fixed value, which counts from zero at the start of the run, and otherwise from where things stand.
    value_type: Option<ValueType>,
    /// The scale and the name of the curve. Two intervals with the same say the same.
    source: Option<(f64, Option<&'a str>)>,
    group: usize,
    place: Token,
}

impl ActiveInterval<'_> {
    fn value_type(&self) -> ValueType {
        self.value_type.unwrap_or(if self.window[0] > 0.0 { ValueType::Relative } else { ValueType::Absolute })
    }

    fn rate(&self) -> Option<ValueType> {
        self.value_type.filter(|value_type| matches!(value_type, ValueType::Velocity | ValueType::Acceleration))
    }

    /// The constraint, whose value is added to `base`.
    fn condition(&self, dof: Dof, value_type: ValueType, base: f64) -> LinearConstraint {
        let given = self.value.clone();
        let value = match given {
            _ if base == 0.0 => given,
            Amplitude::Constant(value) => (base + value).into(),
            _ => Amplitude::of(move |time| base + given.at(time)),
        };
        LinearConstraint {
            value_type,
            active_interval: self.window.into(),
            group: self.group,
            ..LinearConstraint::new([(dof, 1.0)], value)
        }
    }
}

/// The boundary conditions, by degree of freedom and then by start time. The windows of each do not overlap.
#[derive(Default)]
pub(super) struct BoundaryConditions<'a>(BTreeMap<(Dof, u64), ActiveInterval<'a>>);

/// The bits of times that are not negative are in their order.
fn key(dof: Dof, time: f64) -> (Dof, u64) {
    (dof, (time.max(0.0) + 0.0).to_bits())
}

impl<'a> BoundaryConditions<'a> {
    pub fn read(
        sections: &'a Sections<'a>,
        resultants: &mut Resultants,
        history_sets: &mut HistorySets,
        context: &Context<'a>,
    ) -> Self {
        let mut conditions = Self::default();
        items::each_record(sections, "blocages", context, |set, record| {
            let intervals = match record.take(motion::START) {
                Some(place) => context.rigid_intervals(&set, record, place)?,
                None => context.listed_intervals(&set, record)?,
            };
            let mut group = 0;
            if intervals.iter().any(|(dof, _)| dof.field != TEMPERATURE) {
                group = resultants.group([set.label.clone()]);
                context.analysis.warn_if_idle(context.log, set.place);
            }
            if intervals.iter().any(|(dof, _)| dof.field != TEMPERATURE || context.analysis.is_thermal()) {
                history_sets.add(&set, &context.regions);
            }
            let overruled = intervals
                .into_iter()
                .filter(|(dof, interval)| conditions.insert(*dof, ActiveInterval { group, ..interval.clone() }));
            if let Some((dof, _)) = overruled.fold(None, |first, next| first.or(Some(next))) {
                let node = context.regions.mesh.node_name(dof.node);
                let name = ["UX", "UY", "UZ", "TEMP"][dof.field];
                let cause = format!("{name} of node {node} already has another condition at the same time");
                context.log.warn(set.place, cause, "this later one holds; remove one of the two");
            }
            Ok(())
        });
        conditions
    }

    /// Adds a condition, and cuts its window out of the earlier ones. Returns whether one of those said something else.
    fn insert(&mut self, dof: Dof, new: ActiveInterval<'a>) -> bool {
        let [start, end] = [new.window[0].max(0.0), new.window[1]];
        let mut differs = false;
        if end <= start {
            return false;
        }
        let earlier = self.0.range(key(dof, 0.0)..key(dof, end)).rev();
        let overlapping: Vec<_> = earlier.take_while(|(_, old)| old.window[1] > start).map(|(key, _)| *key).collect();
        for old in overlapping.iter().filter_map(|key| self.0.remove(key)).collect::<Vec<_>>() {
            differs |= old.source.is_none() || old.source != new.source || old.rate() != new.rate();
            for window in [[old.window[0], start], [end, old.window[1]]] {
                if window[0].max(0.0) < window[1] {
                    self.0.insert(key(dof, window[0]), ActiveInterval { window, ..old.clone() });
                }
            }
        }
        self.0.insert(key(dof, start), new);
        differs
    }

    /// A velocity is added to the `initial` one, as the manual says of all that is not a position.
    pub fn conditions(&self, initial: &BTreeMap<Dof, f64>, log: &Log<'_>) -> Vec<LinearConstraint> {
        let mut added = None;
        let condition = |((dof, _), interval): (&(Dof, u64), &ActiveInterval<'_>)| {
            let base = initial.get(dof).filter(|base| interval.value_type() == ValueType::Velocity && **base != 0.0);
            added = added.or(base.map(|_| interval.place));
            interval.condition(*dof, interval.value_type(), base.copied().unwrap_or_default())
        };
        let conditions = self.0.iter().filter(|((dof, _), _)| dof.field != TEMPERATURE).map(condition).collect();
        if let Some(place) = added {
            let cure = "if it is the whole velocity, leave these nodes out of `initialisation`";
            log.warn(place, "this velocity is added to the initial one", cure);
        }
        conditions
    }

    /// The prescribed temperatures of conduction, added to the `initial` ones. A node is free between its windows.
    pub fn thermal_conditions(&self, initial: &[f64]) -> Vec<LinearConstraint> {
        let condition = |((Dof { node, .. }, _), interval): (&(Dof, u64), &ActiveInterval<'_>)| {
            let dof = Dof { node: *node, field: Dof::TEMPERATURE };
            let base = initial.get(*node).unwrap_or(&0.0);
            interval.condition(dof, interval.value_type.unwrap_or(ValueType::Absolute), *base)
        };
        self.0.iter().filter(|((dof, _), _)| dof.field == TEMPERATURE).map(condition).collect()
    }

    /// The predefined temperatures, added to the `initial` ones. Between its windows a temperature stays as it was.
    pub fn temperatures(&self, initial: &[f64]) -> Vec<(usize, Amplitude)> {
        let intervals: Vec<_> = self.0.iter().filter(|((dof, _), _)| dof.field == TEMPERATURE).collect();
        let of_node = |intervals: &[(&(Dof, u64), &ActiveInterval<'_>)]| {
            let node = intervals[0].0.0.node;
            let first = initial.get(node).copied().unwrap_or_default();
            let mut pieces = Vec::new();
            let mut reached = first;
            for (_, interval @ ActiveInterval { window, value, .. }) in intervals {
                let base = if interval.value_type() == ValueType::Relative {
                    reached - value.at(window[0].max(0.0))
                } else {
                    first
                };
                reached = if window[1].is_finite() { base + value.at(window[1]) } else { reached };
                pieces.push((*window, base, value.clone()));
            }
            let at = move |time: f64| {
                let begun = &pieces[..pieces.partition_point(|(window, ..)| window[0] < time)];
                begun.last().map_or(first, |(window, base, value)| base + value.at(time.min(window[1])))
            };
            (node, Amplitude::of(at))
        };
        intervals.chunk_by(|a, b| a.0.0 == b.0.0).map(of_node).collect()
    }
}

impl<'a> Context<'a> {
    fn listed_intervals(&self, set: &Set<'_>, record: &mut Stream<'a>) -> Read<Vec<(Dof, ActiveInterval<'a>)>> {
        let Self { log, regions, schedule, analysis, .. } = self;
        let items = self.items(set, record)?;
        let mut common = Timing::default();
        let mut is_relative = false;
        while common.take_window(record)? || record.take_any(&RELATIVE).inspect(|_| is_relative = true).is_some() {}
        record.end(&["UX", "UY", "UZ", "V1", "GAMMA1", "TEMP", "TEMPS_MINI", "TEMPS_MAXI", RELATIVE[0]])?;

        let mut intervals = Vec::new();
        let window = schedule.window(&common);
        for Item { quantity, place, timing, nodes } in items {
            let (field, rate) = match quantity {
                Quantity::Displacement(axis) => (axis, None),
                Quantity::Temperature => (TEMPERATURE, None),
                Quantity::Velocity(axis) => (axis, Some(ValueType::Velocity)),
                Quantity::Acceleration(axis) => (axis, Some(ValueType::Acceleration)),
                Quantity::Position(_) => {
                    return log.fail(place, "a position cannot be prescribed", "give the displacement UX, UY or UZ");
                }
            };
            if rate.is_some() && !analysis.is_dynamic() {
                let cause = "a prescribed velocity or acceleration needs dynamics";
                return analysis.reject(log, place, cause, "give the displacement, with a curve");
            }
            if rate.is_some() && is_relative {
                return log.fail(place, "a velocity or an acceleration cannot be relative", "remove BLOCAGE_RELATIF_");
            }
            let of_curve =
                timing.curve.as_ref().map(|_| if is_relative { ValueType::Relative } else { ValueType::Absolute });
            let is_zero = timing.scale == 0.0;
            let interval = ActiveInterval {
                window,
                value: if is_zero { 0.0.into() } else { schedule.amplitude(&timing) },
                value_type: rate.or(of_curve),
                source: Some((timing.scale, timing.curve.map(|(_, name)| name))),
                group: 0,
                place,
            };
            for node in nodes {
                if field == TEMPERATURE || regions.has(node, field) {
                    intervals.push((Dof { node, field }, interval.clone()));
                } else if !is_zero {
                    regions.require(node, field, place, log)?;
                }
            }
        }
        Ok(intervals)
    }

    fn rigid_intervals(
        &self,
        set: &Set<'_>,
        record: &mut Stream<'a>,
        place: Token,
    ) -> Read<Vec<(Dof, ActiveInterval<'a>)>> {
        let Self { log, regions, schedule, curves, .. } = self;
        let centre = |stream: &mut Stream<'a>| Ok(regions.mesh.positions[regions.node(stream, set.part, log)?]);
        let motion = Arc::new(Motion::read(record, regions.dimension, log, centre)?);
        let mut timing = Timing::default();
        while timing.take_any(record, curves)? {}
        record.end(&timing::WORDS)?;
        log.spend(place, set.entries.len() * (motion.length() + 2))?;

        let share = schedule.amplitude(&timing);
        let window = schedule.window(&timing);
        let mut intervals = Vec::new();
        let last_field = if motion.leaves_the_xy_plane() { 2 } else { 0 };
        for (node, _) in set.distinct() {
            regions.require(node, last_field, place, log)?;
            intervals.extend((0..regions.fields()).map(|field| {
                let motion = Arc::clone(&motion);
                let share = share.clone();
                let position = regions.mesh.positions[node];
                let value = Amplitude::of(move |time| {
                    let (rotation, shift) = motion.at(share.at(time));
                    (rotation * position - position + shift)[field]
                });
                let value_type = Some(ValueType::Absolute);
                (Dof { node, field }, ActiveInterval { window, value, value_type, source: None, group: 0, place })
            }));
        }
        Ok(intervals)
    }
}
