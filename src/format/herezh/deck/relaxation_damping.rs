//! What brings a motion to rest: dynamic relaxation, and the same damping on an ordinary scheme.

use super::parameters::{ANY, KINETIC, KINETIC_KEYS, NOT_NEGATIVE, POSITIVE, Parameters, STOP, VISCOUS_KEYS};
use crate::fem::model::{
    CriticalDamping, CriticalFormula, KineticDamping, MassAveraging, MassUpdate, NodalStiffness, Relaxation,
    RelaxationDamping, StiffnessFactors, StopCriterion,
};

/// The damping that is added to a dynamic analysis. None if the motion is left alone.
pub(super) fn of_dynamics(parameters: &Parameters<'_>) -> Option<RelaxationDamping> {
    let [is_kinetic, is_viscous] = [KINETIC, VISCOUS_KEYS].map(|keys| parameters.place(keys).is_some());
    if !is_kinetic {
        parameters.forbid(KINETIC_KEYS, "this is for kinetic damping", &format!("put `{KINETIC}` before it"));
    }
    let mut damping = both_dampings(parameters);
    if !is_kinetic {
        damping.kinetic = None;
    }
    if !is_viscous {
        damping.viscous = None;
    }
    if !is_kinetic && !damping.tests_residual {
        damping.stop_criterion = None;
    }
    (is_kinetic || is_viscous || damping.tests_residual).then_some(damping)
}

pub(super) fn relaxation(parameters: &Parameters<'_>) -> Relaxation {
    let mut damping = both_dampings(parameters);
    let is_kinetic = parameters.whole("typeCalRelaxation", 1..=2) == Some(1);
    if is_kinetic {
        damping.viscous = None;
    } else {
        damping.kinetic = None;
    }
    Relaxation {
        damping,
        lambda: parameters.number("lambda", POSITIVE).unwrap_or(Relaxation::default().lambda),
        stiffness: stiffness(parameters),
        mass_update: mass_update(parameters),
    }
}

/// All that the parameters say, with both kinetic and viscous damping.
fn both_dampings(parameters: &Parameters<'_>) -> RelaxationDamping {
    let count = |key: &str, usual: usize| parameters.whole(key, ANY).unwrap_or(usual);
    let freezing = "coef_arret_pourRelaxDyn_";
    if let Some(place) = parameters.place(freezing)
        && parameters.any_number(freezing) != Some(0.0)
    {
        let cause = "this is taken as 0: kinetic damping acts at every peak, however small";
        parameters.log.warn(place, cause, "set it to 0");
    }
    // The step is the velocity times a constant, so that the two Rayleigh quotients are one.
    parameters.whole("opt_cal_C_critique", 0..=1);
    let formula = match parameters.whole("type_calcul_visqu_critique", 1..=3) {
        Some(2) => CriticalFormula::Discrete,
        Some(3) => CriticalFormula::Bounded,
        _ => CriticalFormula::Plain,
    };
    let stop_criterion = StopCriterion {
        distance: parameters.number("max_deltaX_pourRelaxDyn_", NOT_NEGATIVE).unwrap_or(0.1),
        count: parameters.whole("nb_max_dX_OK_pourRelaxDyn_", 1..=usize::MAX).unwrap_or(6),
        first: count("nb_deb_testfin_pourRelaxDyn_", 0),
    };
    let first = count("nb_deb_test_amort_cinetique_", 1);
    let falls = count("max_nb_decroit_pourRelaxDyn_", 1);
    let stop = parameters.whole(STOP, 0..=2).unwrap_or(0);
    RelaxationDamping {
        kinetic: Some(KineticDamping { first, falls }),
        viscous: Some(CriticalDamping { formula, ceiling: parameters.number("f_", POSITIVE).unwrap_or(0.9) }),
        tests_residual: stop > 0,
        stop_criterion: (stop != 1).then_some(stop_criterion),
    }
}

fn stiffness(parameters: &Parameters<'_>) -> NodalStiffness {
    if parameters.whole("type_calcul_mass", 1..=2) != Some(1) {
        let case = parameters.whole("casMass_relax", 0..=5).unwrap_or(3);
        let [diagonal, row_sum] = [[1.0, 0.0], [0.0, 1.0], [2.0, 1.0]][case / 2];
        return NodalStiffness::Matrix { diagonal, row_sum, is_isotropic: case % 2 == 1 };
    }
    let case = parameters.whole("casMass_relax", 1..=5).unwrap_or(3);
    let factor = |key: &str| parameters.number(key, NOT_NEGATIVE).unwrap_or(1.0);
    NodalStiffness::Elements {
        factors: StiffnessFactors {
            bulk: factor("alpha"),
            shear: factor("beta"),
            mean_stress: factor("gamma"),
            mises: factor("theta"),
        },
        averaging: [
            MassAveraging::Sum,
            MassAveraging::Largest,
            MassAveraging::Mean,
            MassAveraging::Mean,
            MassAveraging::Sum,
        ][case - 1],
        is_per_size: case > 3,
    }
}

fn mass_update(parameters: &Parameters<'_>) -> MassUpdate {
    let key = "option_recalcul_mass";
    match parameters.any_number(key).unwrap_or(0.0) {
        -1.0 => MassUpdate::Every(1),
        0.0 => MassUpdate::Never,
        1.0 => MassUpdate::AtPeaks { only_grows: false },
        2.0 => MassUpdate::AtPeaks { only_grows: true },
        3.0 => MassUpdate::Every(parameters.whole("ncycle_calcul", 1..=usize::MAX).unwrap_or(100)),
        4.0 => MassUpdate::NearInstability(parameters.number("fac_epsilon", POSITIVE).unwrap_or(0.9)),
        _ => {
            parameters.forbid(key, &format!("`{key}` must be a whole number from -1 to 4"), "correct it");
            MassUpdate::Never
        }
    }
}
