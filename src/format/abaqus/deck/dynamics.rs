//! `*DYNAMIC` and `*BULK VISCOSITY`.

use super::Reader;
use super::data::{Data, Outcome};
use super::procedures::{is_explicit, value};
use super::steps::StepState;
use crate::fem::model::{AnalysisStep, BulkViscosity, Dynamics, Procedure};
use crate::fem::scheme::{Bonelli, Central, ChungLee, FirstOrder, Newmark, Pair, RungeKutta, Scheme, Tchamwa, Zhai};

/// The default of Abaqus/Explicit.
pub(super) const BULK_VISCOSITY: BulkViscosity =
    BulkViscosity { linear: 0.06, quadratic: 1.2 * 1.2, linear_in_expansion: true, quadratic_in_expansion: false };
/// Our control of the error may take so many times the increments that Abaqus would.
const MORE_INCREMENTS: usize = 100;
const COEFFICIENTS: [&str; 7] = ["ALPHA", "BETA", "GAMMA", "THETA", "XI", "PHI", "PSI"];

/// The time integration scheme of a card, with the coefficients that it takes.
fn scheme(data: Data<'_>, is_quasi_static: bool) -> Outcome<(Result<Scheme, &'static str>, &'static [&'static str])> {
    let given = |name: &str, default: f64| data.number(name).map(|value| value.unwrap_or(default));
    let is_integrator = |name: &str| data.says("TIMEINTEGRATOR", name);
    let is_moderate =
        is_integrator("HHT-MD") || (data.says("APPLICATION", "MODERATEDISSIPATION") && !is_integrator("HHT-TF"));
    Ok(match (is_explicit(data), data.card.word("SCHEME").as_deref()) {
        (false, Some("ENERGYMOMENTUM")) => (FirstOrder::new(0.5, 0.5).map(Scheme::implicit), &[]),
        (true, Some("ENERGYMOMENTUM")) => (Err("this scheme is implicit"), &[]),
        (true, Some("TCHAMWA")) => (Tchamwa::new(given("PHI", Tchamwa::PHI)?).map(Scheme::explicit), &["PHI"]),
        (true, Some("CHUNGLEE")) => (ChungLee::new(given("BETA", ChungLee::BETA)?).map(Scheme::explicit), &["BETA"]),
        (true, Some("ZHAI")) => {
            (Zhai::new(given("PSI", 0.5)?, given("PHI", 0.5)?).map(Scheme::explicit), &["PSI", "PHI"])
        }
        (true, Some("RUNGEKUTTA")) => {
            let scheme =
                |pair| Scheme::explicit(RungeKutta { pair, absolute_tolerance: 0.0, relative_tolerance: 1e-4 });
            (Pair::of_order(4).map(scheme).ok_or("there is no such pair"), &[])
        }
        (true, Some("BONELLI")) => (Bonelli::new(2, 3).map(Scheme::explicit), &[]),
        (true, _) => (Ok(Scheme::explicit(Central)), &[]),
        (false, Some(_)) => (Err("SCHEME needs EXPLICIT"), &[]),
        _ if data.has("THETA") || data.has("XI") => {
            (FirstOrder::new(given("THETA", 0.5)?, given("XI", 0.5)?).map(Scheme::implicit), &["THETA", "XI"])
        }
        _ if is_integrator("BWE") || (is_quasi_static && !data.has("TIMEINTEGRATOR")) => {
            (FirstOrder::new(1.0, 1.0).map(Scheme::implicit), &[])
        }
        _ => {
            let alpha = given("ALPHA", if is_moderate { -0.41421 } else { -0.05 })?;
            let (beta, gamma) = (given("BETA", 0.25 * (1.0 - alpha).powi(2))?, given("GAMMA", 0.5 - alpha)?);
            (Newmark::new(alpha, beta, gamma).map(Scheme::implicit), &["ALPHA", "BETA", "GAMMA"])
        }
    })
}

impl Reader<'_> {
    /// `*DYNAMIC`. Returns whether the loads act at once.
    pub(super) fn dynamics(&self, data: Data<'_>, step: &StepState, analysis_step: &mut AnalysisStep) -> Outcome<bool> {
        let is_quasi_static = data.says("APPLICATION", "QUASI-STATIC");
        let (scheme, taken) = scheme(data, is_quasi_static)?;
        let scheme = scheme.map_err(|cause| data.error(cause, "correct the card"))?;
        if let Some(word) =
            COEFFICIENTS.iter().filter(|name| !taken.contains(name)).find_map(|name| data.optional(name))
        {
            return Err(word.error("this scheme has no such coefficient", "remove it"));
        }
        let mut dynamics = Dynamics::new(scheme, self.mass(data));
        let increments = &mut analysis_step.increments;
        dynamics.starts_balanced = !data.says("INITIAL", "NO");
        dynamics.conserves_energy_and_momentum = data.says("SCHEME", "ENERGYMOMENTUM");
        if dynamics.conserves_energy_and_momentum {
            analysis_step.convergence.tolerance = 1e-12;
            analysis_step.convergence.is_absolute = false;
        }
        if self.is_calculix {
            dynamics.smoothing = 0.1;
        }
        if is_explicit(data) {
            let line = data.lines().next();
            let is_direct = data.has("DIRECTUSERCONTROL") || data.has("DIRECT");
            let largest = value(line, if is_direct { 0 } else { 3 })?;
            if largest.is_none() && is_direct {
                return Err(data.error("this step has no increment", "give it as the first value"));
            }
            let factor = data.positive("SCALEFACTOR")?.unwrap_or(1.0);
            increments.minimum = 0.0;
            increments.maximum = largest.unwrap_or(f64::INFINITY);
            increments.max_count = usize::MAX;
            dynamics.stable_share = if is_direct { None } else { dynamics.stable_share.map(|share| share * factor) };
            dynamics.bulk_viscosity = step.bulk_viscosity;
        } else if increments.minimum < increments.maximum && !self.is_calculix {
            dynamics.controls_error =
                !data.has("NOHAF") && !is_quasi_static && !data.says("APPLICATION", "MODERATEDISSIPATION");
            increments.max_count *= if dynamics.controls_error { MORE_INCREMENTS } else { 1 };
        }
        analysis_step.set_procedure(Procedure::Dynamic(dynamics));
        Ok(!is_quasi_static)
    }

    /// `*BULK VISCOSITY`, which holds in the later steps too.
    pub(super) fn bulk_viscosity(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let line = data.first_line()?.at_most(2)?;
        let usual = BULK_VISCOSITY;
        let factor = |place: usize| match line.word(place) {
            word if word.text.is_empty() => Ok(None),
            word => word.positive().map(|factor| Some(factor.unwrap_or(0.0))),
        };
        let linear = factor(0)?.unwrap_or(usual.linear);
        let quadratic = factor(1)?.map_or(usual.quadratic, |factor| factor * factor);
        step.bulk_viscosity = (linear + quadratic > 0.0).then_some(BulkViscosity { linear, quadratic, ..usual });
        match &mut step.current.procedure {
            Procedure::Dynamic(dynamics) => dynamics.bulk_viscosity = step.bulk_viscosity,
            _ => return Err(data.error("this card needs a dynamic step", "remove it")),
        }
        Ok(())
    }
}
