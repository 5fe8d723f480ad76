//! `condition_limite_lineaire_`: relations between nodes, and nodes that stay on a plane or a line.

use super::log::Read;
use super::mesh::Set;
use super::outline::Sections;
use super::timing::{Timing, following, product};
use super::{Context, HistorySets};
use crate::fem::model::{Amplitude, Dof, LinearConstraint, Term, ValueType};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::output::herezh::Resultants;
use crate::tensor::Vec3;

/// The i-th nodes of its lists make one condition.
struct Relation {
    /// Lists of nodes, each with a coefficient for each axis.
    sides: Vec<(Vec<usize>, Vec<Amplitude>)>,
    value: Amplitude,
    is_on_positions: bool,
    value_type: ValueType,
}

pub(super) fn read<'a>(
    sections: &'a Sections<'a>,
    resultants: &mut Resultants,
    history_sets: &mut HistorySets,
    context: &Context<'a>,
) -> Vec<LinearConstraint> {
    let Context { log, regions, schedule, .. } = context;
    let mut conditions = Vec::new();
    let continues = |line: Stream<'_>| !line.ahead().any(|word| word == "enu");
    sections.each_record("condition_limite_lineaire_", log, continues, |record| {
        let mut sets = vec![regions.set(record, "N", None, log)?];
        record.require("enu")?;
        let (family, place) = record.choice("displacements or positions", &["UX", "X1"])?;
        let mut timing = Timing::default();
        let mut is_relative = false;
        loop {
            if record.take("refs_associe").is_some() {
                while record.take("fin_list_refs_associe_").is_none() {
                    sets.push(regions.set(record, "N", Some(sets[0].part), log)?);
                }
            } else if record.take("CONDITION_RELATIVE").is_some() {
                is_relative = record.choice("0 or 1", &["0", "1"])?.0 == "1";
            } else if !timing.take_scale(record)? && !timing.take_window(record)? {
                break;
            }
        }
        let relation = match record.choice("a condition", &["val_condi_lineaire", "def_auto_coef_planOuDroite_"])? {
            ("val_condi_lineaire", _) => {
                let mut relation = context.general(&sets, record, timing.scale, place)?;
                // With constant numbers from the start of the run, the two kinds are one.
                let is_plain = matches!(relation.value, Amplitude::Constant(_)) && timing.window[0] <= 0.0;
                relation.value_type = if is_relative && !is_plain { ValueType::Relative } else { ValueType::Absolute };
                Relation { is_on_positions: family == "X1", ..relation }
            }
            (_, plane) if family != "X1" || sets.len() > 1 || is_relative || timing.scale != 1.0 => {
                let cure = "write `enu= X1`, with no other set, no scale and no CONDITION_RELATIVE";
                return log.fail(plane, "a plane or a line takes only a window of time", cure);
            }
            (_, plane) => context.plane(&sets[0], record, plane)?,
        };
        context.analysis.warn_if_idle(log, place);
        let group = resultants.group(sets.iter().map(|set| format!("{}_CLL", set.label)));
        conditions.extend(context.conditions(&relation, schedule.window(&timing), group, sets[0].place)?);
        for set in sets.iter() {
            history_sets.add(set, regions);
        }
        Ok(())
    });
    conditions
}

fn nodes(set: &Set<'_>) -> Vec<usize> {
    set.entries.iter().map(|(node, _)| *node).collect()
}

impl<'a> Context<'a> {
    /// `count` coefficients, after the numbers that come `before` them. Each may be multiplied by a curve.
    fn coefficients(&self, record: &mut Stream<'a>, before: &[f64], count: usize) -> Read<Vec<Amplitude>> {
        let place = record.require("coefficients")?;
        let mut numbers = before.to_vec();
        while record.take("fin_list_coefficients_").is_none() {
            numbers.push(record.number("a coefficient, or `fin_list_coefficients_`")?.0);
        }
        if numbers.len() != before.len() + count {
            let cause = format!("{count} coefficients are needed, and there are {}", numbers.len() - before.len());
            return self.log.fail(place, cause, "give one for each axis of each set, the main set first");
        }
        if numbers[before.len()..].iter().all(|number| *number == 0.0) {
            return self.log.fail(place, "all the coefficients are zero", "correct them, or remove the condition");
        }
        let mut amplitudes: Vec<Amplitude> = numbers.into_iter().map(Amplitude::from).collect();
        if record.take("AvecFonctionsDeCharges_").is_some() {
            let place = record.require("deb_fonction_de_charge")?;
            let mut curves = Vec::new();
            while record.take("fin_list_fonctions_de_charges_").is_none() {
                curves.push(following(self.curves.read(record)?));
            }
            if curves.len() != amplitudes.len() {
                let cause = format!("{} curves are needed, and there are {}", amplitudes.len(), curves.len());
                return self.log.fail(place, cause, "give one for `val_condi_lineaire`, if any, and each coefficient");
            }
            for (amplitude, curve) in amplitudes.iter_mut().zip(&curves) {
                *amplitude = product(amplitude, curve);
            }
        }
        Ok(amplitudes)
    }

    fn general(&self, sets: &[Set<'_>], record: &mut Stream<'a>, scale: f64, place: Token) -> Read<Relation> {
        let value = record.number("the value of the sum")?.0;
        let dimension = self.regions.dimension;
        let numbers = self.coefficients(record, &[value], sets.len() * dimension)?;
        if let Some(other) = sets.iter().find(|set| set.entries.len() != sets[0].entries.len()) {
            let cause = format!("`{}` and `{}` have different numbers of nodes", sets[0].name, other.name);
            return self.log.fail(other.place, cause, "their nodes are paired in order: give as many in each");
        }
        if scale == 0.0 {
            return self.log.fail(place, "a scale of zero leaves no condition", "remove the scale, or the condition");
        }
        let scaled = |numbers: &[Amplitude]| numbers.iter().map(|number| number.times(scale)).collect();
        Ok(Relation {
            sides: sets.iter().map(nodes).zip(numbers[1..].chunks(dimension).map(scaled)).collect(),
            value: numbers[0].times(scale),
            is_on_positions: false,
            value_type: ValueType::Absolute,
        })
    }

    fn plane(&self, set: &Set<'_>, record: &mut Stream<'a>, place: Token) -> Read<Relation> {
        let Self { log, regions, .. } = self;
        if regions.dimension == 1 {
            return log.fail(place, "there is no plane or line in dimension 1", "use `blocages`");
        }
        let centres = ["centre_fixe_", "centre_noeud_a_t0_", "centre_noeud_a_t_"];
        let (centre, rider) = match record.choice("a point of the plane", &centres)?.0 {
            "centre_fixe_" => (record.vector(regions.dimension)?.0, None),
            "centre_noeud_a_t0_" => (regions.mesh.positions[regions.node(record, set.part, log)?], None),
            _ => (Vec3::zeros(), Some(regions.node(record, set.part, log)?)),
        };
        let normal = match &self.coefficients(record, &[], regions.dimension)?[..] {
            [x, y] => vec![y.times(-1.0), x.clone()],
            normal => normal.to_vec(),
        };
        let constrained: Vec<usize> =
            set.distinct().map(|(node, _)| node).filter(|node| Some(*node) != rider).collect();
        let carried = rider.map(|node| {
            (vec![node; constrained.len()], normal.iter().map(|component| component.times(-1.0)).collect())
        });
        let sides = [(constrained, normal.clone())].into_iter().chain(carried).collect();
        let value =
            Amplitude::of(move |time| normal.iter().zip(&centre).map(|(component, at)| component.at(time) * at).sum());
        Ok(Relation { sides, value, is_on_positions: true, value_type: ValueType::Absolute })
    }

    /// The constraints of a relation. Each has a term for each field of each side, in the order of the sides.
    fn conditions(
        &self,
        relation: &Relation,
        window: [f64; 2],
        group: usize,
        place: Token,
    ) -> Read<Vec<LinearConstraint>> {
        let Self { log, regions, .. } = self;
        let size = |coefficient: &Amplitude| match coefficient {
            Amplitude::Constant(factor) | Amplitude::Varying(factor, _) => factor.abs(),
        };
        // The first term is the one that the solver eliminates.
        let mut fields: Vec<usize> = (0..regions.fields()).collect();
        fields.sort_by(|a, b| size(&relation.sides[0].1[*b]).total_cmp(&size(&relation.sides[0].1[*a])));
        let condition = |row: usize| {
            let mut terms = Vec::new();
            for (nodes, coefficients) in &relation.sides {
                let node = nodes[row];
                regions.require(node, 0, place, log)?;
                terms.extend(fields.iter().map(|field| Term {
                    dof: Dof { node, field: *field },
                    coefficient: coefficients[*field].clone(),
                    offset: if relation.is_on_positions { regions.mesh.positions[node][*field] } else { 0.0 },
                }));
            }
            Ok(LinearConstraint {
                terms,
                value: relation.value.clone(),
                value_type: relation.value_type,
                active_interval: window.into(),
                group,
            })
        };
        (0..relation.sides[0].0.len()).map(condition).collect()
    }
}
