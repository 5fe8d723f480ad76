//! Lays out the steps of each analysis.

use super::analysis::Algorithm;
use super::contact::ContactProperties;
use super::control::Settings;
use super::outline::Outline;
use super::parameters::Parameters;
use super::{Context, pattern, relaxation_damping, schemes};
use crate::fem::model::{Amplitude, AnalysisStep, Eigenproblem, Heat, Increments, MassMatrix, Modes, Procedure};

/// The loading is looked at so many times, to tell whether there is any.
const SAMPLES: u32 = 64;

/// All that acts during the run, as two steps of no particular span.
pub(super) struct Loading {
    pub mechanical: AnalysisStep,
    pub thermal: AnalysisStep,
}

pub(super) struct Plan<'a, 'd> {
    pub context: &'a Context<'d>,
    pub parameters: &'a Parameters<'d>,
    /// The settings of each step, of which there is one at least.
    pub settings: &'a [Settings],
    pub initial_temperatures: &'a [f64],
}

impl Plan<'_, '_> {
    pub fn steps(&self, Loading { mechanical, thermal }: &Loading, outline: &Outline<'_>) -> Vec<AnalysisStep> {
        let Context { log, analysis, .. } = self.context;
        let size = |step: &AnalysisStep| step.boundary_conditions.len() + step.loads.len() + step.temperatures.len();
        let copies = (size(mechanical) + size(thermal)) * (self.settings.len() - 1);
        if let Some((Some(last), _)) = outline.steps.last()
            && log.attempt(|| log.spend(last.place(), copies)).is_none()
        {
            return Vec::new();
        }
        match analysis.algorithm {
            Algorithm::Static => self.timed(mechanical, &Procedure::Static),
            Algorithm::Relaxation => {
                self.timed(mechanical, &Procedure::Relaxation(relaxation_damping::relaxation(self.parameters)))
            }
            Algorithm::Dynamic(stepping) => {
                self.timed(mechanical, &Procedure::Dynamic(schemes::dynamics(stepping, self.parameters)))
            }
            Algorithm::Frequencies => self.frequencies(mechanical),
            Algorithm::Buckling => vec![self.buckling(mechanical)],
            Algorithm::Conduction { is_transient } => {
                let capacity = is_transient.then_some(MassMatrix::ByDegree);
                let heat = Procedure::Heat(Heat { capacity, largest_change: None, steady_rate: None });
                let mut steps = self.timed(thermal, &heat);
                if analysis.is_then_static {
                    steps.push(self.expansion(mechanical));
                }
                steps
            }
        }
    }

    pub fn add_contact(&self, steps: &mut [AnalysisStep], contact_properties: &[ContactProperties]) {
        for step in steps.iter_mut().filter(|step| !step.procedure.is_thermal()) {
            let controls =
                self.settings.iter().find(|settings| settings.end >= step.span.end).unwrap_or(self.last()).contact;
            step.interactions = contact_properties.iter().map(|properties| controls.interaction(properties)).collect();
            if let Some((weight, place)) = step.allow_impacts().zip(controls.place) {
                let cause = format!("this scheme would gain energy in a hard impact, so θ = ξ = {weight} is used");
                self.context.log.warn(place, cause, "say so with `theta_et_xi=`");
            }
        }
    }

    fn last(&self) -> &Settings {
        &self.settings[self.settings.len() - 1]
    }

    fn end_of(&self, settings: &Settings) -> f64 {
        self.context.schedule.last_listed_time.map_or(settings.end, |last| last.min(settings.end))
    }

    fn end(&self) -> f64 {
        self.end_of(self.last())
    }

    /// A step for each block of controls. They all have the loads and the constraints of `loading`.
    fn timed(&self, loading: &AnalysisStep, procedure: &Procedure) -> Vec<AnalysisStep> {
        let Context { schedule, analysis, .. } = self.context;
        let time_points = schedule.time_points();
        let mut start = 0.0;
        let step = |settings: &Settings| {
            let span = [std::mem::replace(&mut start, self.end_of(settings)), self.end_of(settings)];
            let time_points = (&time_points[..], schedule.last_listed_time.is_some());
            (span[0] < span[1]).then(|| AnalysisStep {
                boundary_conditions: loading.boundary_conditions.clone(),
                loads: loading.loads.clone(),
                temperatures: loading.temperatures.clone(),
                initial_guess: if span[0] == 0.0 { loading.initial_guess.clone() } else { Vec::new() },
                ..settings.step(span, time_points, procedure.clone(), analysis)
            })
        };
        self.settings.iter().filter_map(step).collect()
    }

    fn modes(&self, problem: Eigenproblem, usual_count: usize) -> Procedure {
        let count = self.parameters.whole("nb_modes", 1..=Modes::MOST).unwrap_or(usual_count);
        Procedure::Modes(Modes { problem, count, has_geometric_stiffness: true })
    }

    fn forbid_restart(&self) {
        if let Some((_, place)) = self.settings[0].restart {
            self.context.log.refuse(place, "this analysis has no increment to restart from", "remove it");
        }
    }

    /// A body that nothing loads gets no static step, and so may be free.
    fn frequencies(&self, loading: &AnalysisStep) -> Vec<AnalysisStep> {
        let end = self.end();
        let mass = self.last().inertia.mass.unwrap_or(MassMatrix::Consistent);
        let mut times = (1..=SAMPLES).map(|sample| end * f64::from(sample) / f64::from(SAMPLES));
        let is_loaded = !loading.loads.is_empty()
            || !loading.temperatures.is_empty()
            || times.any(|time| pattern::acts(loading, time));
        let (mut steps, start) = if is_loaded { (self.timed(loading, &Procedure::Static), end) } else { (vec![], 0.0) };
        if !is_loaded {
            self.forbid_restart();
        }
        let mut step = pattern::held(loading, end, [start, start + end]);
        step.set_procedure(
            self.modes(Eigenproblem::Frequency { mass, range: [0.0, f64::INFINITY], has_unit_mass: true }, 10),
        );
        steps.push(step);
        steps
    }

    fn buckling(&self, loading: &AnalysisStep) -> AnalysisStep {
        let Context { log, analysis, .. } = self.context;
        let end = self.end();
        let is_loaded = pattern::acts(loading, end) || !loading.temperatures.is_empty();
        if let Some(place) = analysis.place
            && !is_loaded
            && log.is_clean()
        {
            let cure = "give a load, a displacement or a temperature, and check its curve and its window";
            log.refuse(place, "nothing acts at TEMPSFIN, so nothing can buckle", cure);
        }
        self.forbid_restart();
        let warming = |(node, temperature): &(usize, Amplitude)| {
            let first = self.initial_temperatures.get(*node).copied().unwrap_or_default();
            (*node, Amplitude::ramp([0.0, end], [first, temperature.at(end)]))
        };
        let mut step = pattern::ramped(loading, end, [0.0, end]);
        step.temperatures = loading.temperatures.iter().map(warming).collect();
        step.set_procedure(self.modes(Eigenproblem::Buckling { largest: f64::INFINITY, is_positive: false }, 3));
        step
    }

    /// The static step that follows the conduction and lasts as long. The temperatures and the loads rise together.
    fn expansion(&self, loading: &AnalysisStep) -> AnalysisStep {
        let end = self.end();
        let count = self.parameters.whole("nb_increments", 1..=100_000).unwrap_or(1);
        let span = [end, 2.0 * end];
        let size = end / count as f64;
        let AnalysisStep { boundary_conditions, loads, increments, .. } = pattern::ramped(loading, end, span);
        AnalysisStep {
            boundary_conditions,
            loads,
            releases_gradually: true,
            initial_guess: loading.initial_guess.clone(),
            increments: Increments {
                initial: size,
                minimum: 1e-5 * size,
                maximum: size,
                max_count: count + 400,
                ..increments
            },
            ..self.last().step(span, (&[], false), Procedure::Static, &self.context.analysis)
        }
    }
}
