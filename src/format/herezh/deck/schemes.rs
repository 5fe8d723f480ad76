//! The time scheme of a dynamic deck.

use super::analysis::Stepping;
use super::parameters::{ANY, MODERATION, NOT_NEGATIVE, Parameters};
use super::relaxation_damping;
use crate::fem::model::{Dynamics, MassMatrix};
use crate::fem::scheme::{
    Averaging, Bonelli, Central, ChungLee, FirstOrder, Newmark, Pair, RungeKutta, Scheme, Tchamwa, Zhai,
};

const IMPLICIT_KEYS: &str = "beta_et_gamma hht theta_et_xi";

/// The scheme and its options. Each step adds its own mass and damping.
pub(super) fn dynamics(stepping: Stepping, parameters: &Parameters<'_>) -> Dynamics {
    let number = |key: &str, usual: f64| parameters.any_number(key).unwrap_or(usual);
    let (scheme, keys) = match stepping {
        Stepping::Implicit => (implicit(parameters), IMPLICIT_KEYS),
        Stepping::Central => (Ok(Scheme::explicit(Central)), ""),
        Stepping::Tchamwa => (tchamwa(parameters).map(Scheme::explicit), "phi"),
        Stepping::ChungLee => (ChungLee::new(number("beta", ChungLee::BETA)).map(Scheme::explicit), "beta"),
        Stepping::Zhai => (Zhai::new(number("psi", 0.5), number("phi", 0.5)).map(Scheme::explicit), "psi phi"),
        Stepping::RungeKutta => (runge_kutta(parameters).map(Scheme::explicit), "algoErrAbs_ algoErrRel_"),
        Stepping::Bonelli => (bonelli(parameters).map(Scheme::explicit), "k_max_ nb_pt_int_t_"),
    };
    let scheme = scheme.unwrap_or_else(|cause| {
        parameters.forbid(keys, cause, "correct it, or remove it to take the default");
        Scheme::explicit(Central)
    });
    Dynamics {
        starts_balanced: parameters.whole("type_cal_equilibre", 1..=3) != Some(1),
        relaxation_damping: relaxation_damping::of_dynamics(parameters),
        ..Dynamics::new(scheme, MassMatrix::Equal)
    }
}

fn implicit(parameters: &Parameters<'_>) -> Result<Scheme, &'static str> {
    match (parameters.pair("beta_et_gamma"), parameters.any_number("hht"), parameters.pair("theta_et_xi")) {
        (Some([0.0, _]), None, None) => Err("with a beta of 0 the scheme is `dynamique_explicite`, and not implicit"),
        (Some([_, ..0.5]), None, None) => Err("with gamma below 0.5 the scheme is unstable at any step"),
        (pair, None, None) => {
            let [beta, gamma] = pair.unwrap_or([0.25, 0.5]);
            Newmark::new(0.0, beta, gamma).map(Scheme::implicit)
        }
        (None, Some(alpha), None) => Newmark::hht(alpha).map(Scheme::implicit),
        (None, None, Some([theta, xi])) => FirstOrder::new(theta, xi).map(Scheme::implicit),
        _ => Err("only one of `beta_et_gamma`, `hht` and `theta_et_xi` may be given"),
    }
}

fn tchamwa(parameters: &Parameters<'_>) -> Result<Tchamwa, &'static str> {
    let mut scheme = Tchamwa::new(parameters.any_number("phi").unwrap_or(Tchamwa::PHI))?;
    if parameters.whole("typeCalEqui", 1..=2) != Some(2) {
        let keys = "CGamma_pourVarPhi n_ valmin_ valmax_";
        parameters.forbid(keys, "this is for the scheme whose phi varies", "add `typeCalEqui= 2`, or remove it");
        return Ok(scheme);
    }
    if parameters.place(MODERATION).is_none() {
        parameters.forbid("typeCalEqui", "phi has no curve to vary by", "add `CGamma_pourVarPhi=` and a curve");
    }
    scheme.moderation = parameters.moderation.clone();
    let bounds = ["valmin_", "valmax_"].map(|key| parameters.number(key, NOT_NEGATIVE));
    match (parameters.whole("n_", ANY).unwrap_or(0), bounds) {
        (0, _) => {}
        (steps, [Some(low), Some(high)]) if low <= high => {
            scheme.averaging = Some(Averaging { steps, range: [low, high] });
        }
        _ => parameters.forbid("n_", "the mean needs two bounds", "give `valmin_=`, and a `valmax_=` no smaller"),
    }
    Ok(scheme)
}

fn runge_kutta(parameters: &Parameters<'_>) -> Result<RungeKutta, &'static str> {
    let pair = Pair::of_order(parameters.whole("algo_kutta_", 3..=5).unwrap_or(5)).ok_or("no pair has this order")?;
    let [absolute_tolerance, relative_tolerance] =
        ["algoErrAbs_", "algoErrRel_"].map(|key| parameters.number(key, NOT_NEGATIVE).unwrap_or(1e-4));
    if absolute_tolerance == 0.0 && relative_tolerance == 0.0 {
        return Err("no step can meet two tolerances of 0");
    }
    Ok(RungeKutta { pair, absolute_tolerance, relative_tolerance })
}

fn bonelli(parameters: &Parameters<'_>) -> Result<Bonelli, &'static str> {
    if let Some(place) = parameters.place("rho_b_ b_b_") {
        let cause = "this is ignored: the manual does not say how it enters the scheme";
        parameters.log.warn(place, cause, "remove it; `k_max_` sets how much the high frequencies are damped");
    }
    Bonelli::new(parameters.whole("k_max_", 1..=3).unwrap_or(2), parameters.whole("nb_pt_int_t_", 2..=4).unwrap_or(3))
}
