//! Newton's method on one increment.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Observer;
use super::balance::{Measure, largest};
use crate::fem::element::add_scaled;
use crate::fem::linear::dot;
use crate::fem::system::{Linearised, Remedy, Request, Setback, System};

/// When progress stops at a kink of a law, a residual below this share of the forces is accepted.
const ACCEPTABLE: f64 = 1e-5;
/// The iterations that count for the size of the next increment end at this residual.
const COARSE: f64 = 5e-3;
/// Of the work of the residual on a correction: a search ends below this share.
const SEARCHED: f64 = 0.5;
const MAX_PROBES: usize = 5;
const MAX_REFUSALS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Method {
    pub iterations: usize,
    /// How many of them may pass with no new least residual.
    pub patience: usize,
    pub always_searches: bool,
    pub blend: f64,
}

/// For the arc-length method: corrections stay normal to a direction, in the unknowns and in the share of the stage.
pub(super) struct Plane {
    pub normal: Vec<f64>,
    pub along_share: f64,
}

pub(super) struct Attempt<'a> {
    pub time: f64,
    pub method: Method,
    pub plane: Option<&'a Plane>,
    /// The largest force of the earlier increments.
    pub peak_force: f64,
    pub checks_supports: bool,
    pub interrupt: &'a AtomicBool,
    pub observer: &'a mut dyn Observer,
}

pub(super) struct Converged {
    pub time: f64,
    /// After each iteration, as a share of `force`.
    pub residuals: Vec<f64>,
    pub force: f64,
}

impl Converged {
    pub fn effort(&self) -> usize {
        self.residuals.iter().position(|residual| *residual <= COARSE).map_or(self.residuals.len(), |first| first + 1)
    }
}

impl Attempt<'_> {
    fn linearise(&self, system: &mut System<'_>, time: f64, is_at_start: bool) -> Result<Linearised, Setback> {
        let duration = if system.stage.procedure.is_arc_length() { 0.0 } else { time - system.time };
        // The stiffness of a load that is far from balanced would be a poor guide.
        let stiffness_time = if is_at_start { system.time } else { time };
        system.linearise(&Request {
            time,
            duration,
            blend: self.method.blend,
            stiffness_time,
            wants_rates: self.plane.is_some(),
        })
    }

    /// Starts from the system's present values.
    pub fn run(&mut self, system: &mut System<'_>) -> Result<Converged, Setback> {
        let (settings, mut time) = (system.stage.convergence, self.time);
        let measured = |system: &System<'_>, at: &Linearised| Measure::new(system, at, self.peak_force);
        let mut at = self.linearise(system, time, system.is_at_start())?;
        if self.checks_supports
            && let Err(setback) = system.check_held()
        {
            if system.steadies || !system.groups.iter().any(|group| group.block.formulation.has_hourglass_modes()) {
                return Err(setback);
            }
            // The stresses are still right if no load works on the mode. If one does, the iteration will fail.
            system.steadies = true;
            at = self.linearise(system, time, true)?;
            system.check_held()?;
            self.observer.warn(
                "the reduced elements have a free hourglass mode, so the displacements are not unique; \
                 use more elements across, or more points",
            );
        }
        let (mut measure, mut residuals) = (measured(system, &at), Vec::new());
        let (mut least, mut idle, mut refusals, mut searches) = (f64::INFINITY, 0, 0, self.method.always_searches);
        let mut obstacle = None;
        while residuals.len() < self.method.iterations && idle <= self.method.patience && measure.residual.is_finite() {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(Setback::interrupted());
            }
            // Loose while the iterate is far off, and then as tight as quadratic convergence needs.
            let tolerance = (0.1 * measure.residual / measure.force)
                .min(1e-4)
                .max(0.01 * measure.allowed(&settings) / measure.residual)
                .clamp(1e-12, if system.model.joints.is_empty() { 1e-3 } else { 1e-12 });
            let (change, share) = self.correction(system, &mut at, tolerance)?;
            let (collapse, element) = system.collapse(&change);
            if collapse > 0.5 {
                obstacle = Some(format!("element {} is being inverted", system.model.mesh.element_name(element)));
            }
            if collapse >= 1.0 && system.is_at_start() {
                self.observer.note(&inversion_note(system, collapse, element));
            }
            let farthest = largest(&change, &system.arms, |change, arm| change * arm).0;
            let mut length =
                (0.5 / collapse.max(system.sway(&change))).min(settings.max_correction / farthest).min(1.0);

            let (base, slope) = ((system.values.clone(), time), dot(&change, &at.drive.forces));
            let (may_search, mut probes) = (
                searches
                    && system.model.joints.is_empty()
                    && measure.meets_constraints
                    && self.plane.is_none()
                    && slope > 0.0,
                0,
            );
            at = loop {
                system.step(&base.0, &change, length);
                time = base.1 + length * share * (system.stage.span[1] - system.stage.span[0]);
                match self.linearise(system, time, false) {
                    Ok(next) => match dot(&change, &next.drive.forces) / slope {
                        overshoot if may_search && overshoot < -SEARCHED && probes < MAX_PROBES => {
                            (length, probes) = (length * (1.0 - overshoot).recip().max(0.25), probes + 1);
                        }
                        _ => break next,
                    },
                    Err(setback) if setback.remedy == Remedy::ShorterCorrection && refusals < MAX_REFUSALS => {
                        (length, refusals, obstacle) = (0.5 * length, refusals + 1, Some(setback.cause));
                    }
                    Err(setback) => return Err(setback),
                }
            };

            let before = std::mem::replace(&mut measure, measured(system, &at)).residual;
            residuals.push(measure.share());
            let has_stalled = measure.residual > 0.5 * before
                && residuals.len() > 3
                && measure.residual <= ACCEPTABLE.min(1e3 * settings.tolerance) * measure.force
                && !settings.is_absolute;
            // What a conserving scheme leaves adds up over the steps, so it goes on while it can gain.
            let may_gain = system.stage.procedure.dynamics().is_some_and(|own| own.conserves_energy_and_momentum)
                && before > measure.allowed(&settings);
            let allowed = measure.allowed(&settings) * if may_gain { 0.01 } else { 1.0 };
            if measure.meets_constraints && (measure.residual <= allowed || has_stalled) {
                return Ok(Converged { time, residuals, force: measure.force });
            }
            (least, idle) = if measure.residual < 0.95 * least { (measure.residual, 0) } else { (least, idle + 1) };
            searches |= idle >= 2;
            // A shortened correction leaves work to do, so its residual says nothing of divergence.
            if length < 1.0 && probes == 0 && length > 1e-3 {
                (least, idle) = (f64::INFINITY, 0);
            }
            obstacle = obstacle.filter(|_| length < 1.0 && probes == 0);
        }
        let unbalanced = || format!("Newton's method does not converge: {}", measure.describe(system));
        Err(Setback { cause: obstacle.unwrap_or_else(unbalanced), remedy: Remedy::OtherIteration })
    }

    /// The change of all the unknowns, and that of the share of the stage.
    fn correction(
        &self,
        system: &mut System<'_>,
        at: &mut Linearised,
        tolerance: f64,
    ) -> Result<(Vec<f64>, f64), Setback> {
        let mut change = match system.contacts.points.is_empty() {
            true => system.solve(&at.drive, tolerance)?,
            false => system.solve_with_contact(&mut at.drive, self.time)?,
        };
        let mut share = 0.0;
        if let (Some(plane), Some(rates)) = (self.plane, &at.rates) {
            let rate = system.solve(rates, tolerance)?;
            share = -dot(&plane.normal, &change) / (dot(&plane.normal, &rate) + plane.along_share);
            add_scaled(&mut change, &rate, share);
        }
        system.complete(&mut change);
        Ok((change, share))
    }
}

fn inversion_note(system: &System<'_>, collapse: f64, element: usize) -> String {
    format!(
        "the first correction would invert element {}, with a stretch of {:.6}, so it is shortened; \
         plain Newton would need {} load steps",
        system.model.mesh.element_name(element),
        1.0 - collapse,
        collapse.floor() + 1.0
    )
}
