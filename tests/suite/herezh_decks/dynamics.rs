//! Dynamics: an oscillator, and a bar that hits a wall.

use std::f64::consts::PI;

use super::*;

/// Each is an algorithm, and its parameters.
pub const EXPLICIT: [(&str, &str); 9] = [
    ("dynamique_explicite", ""),
    ("dynamique_explicite", "type_cal_equilibre= 2"),
    ("dynamique_explicite_tchamwa", "phi= 1.03"),
    ("dynamique_explicite_chung_lee", ""),
    ("dynamique_explicite_zhai", "psi= 0.6"),
    ("dynamique_explicite_bonelli", "k_max_ 2 nb_pt_int_t_ 3"),
    ("dynamique_Runge_Kutta", "algo_kutta_ 3"),
    ("dynamique_Runge_Kutta", "algo_kutta_ 4"),
    ("dynamique_Runge_Kutta", "algo_kutta_ 5 algoErrAbs_ 1.e-4 algoErrRel_ 1.e-4 nbMaxiCall_ 1000"),
];
const CENTRAL: (&str, &str) = EXPLICIT[0];
const NEWMARK: (&str, &str) = ("dynamique_implicit", "");

/// The strain is 1e-8. That is also the share of the force that is not linear, and the share that is round-off.
const SMALL: f64 = 1e-4;
const PULL: &str = "N_x1 PONCTUELLE 1e-4 TEMPS_MINI= -1.";

/// A unit mass on a bar of unit stiffness, with no mass of its own. Its length is 1e4 and its area 3.
fn oscillator(analysis: (&str, &str), loads: &str, rest: &str, control: &str) -> String {
    let rest = format!(
        "{RAMP}masse_volumique\nE_tout 0.\nmasse_addi\nN_x1 1.\ncharges\n{loads}\nblocages\nN_x0 UX\n{rest}
controle\nPRECISION 1e-11\nMAXINCRE 100000\nSAUVEGARDE 0\n{control}\n"
    );
    let mesh = BAR.replace("2 1 0 0", "2 1e4 0 0");
    under(analysis, &deck(1, &mesh, &format!("ISOELAS1D\n{} 0.", 1e4 / 3.0), &rest))
}

fn steps(size: f64, end: f64) -> String {
    format!("DELTAt {size}\nDELTAtMAXI {size}\nTEMPSFIN {end}\n")
}

/// It swings about its static displacement.
fn amplitude(text: &str) -> f64 {
    1.0 - solve(text).motion("2")[0] / SMALL
}

#[test]
fn each_scheme_gives_its_value_after_twenty_steps() {
    // A Runge-Kutta step of third order multiplies q + iv by the series of exp(-ih), up to the cube.
    let (real, imaginary) = (1.0 - 0.125, 0.5 - 0.125 / 6.0_f64);
    let third_order = imaginary.hypot(real).powi(20) * (20.0 * imaginary.atan2(real)).cos();
    let cases = [
        (CENTRAL, -0.776041042),
        (EXPLICIT[1], -0.776041042),
        (("dynamique_explicite_tchamwa", ""), -0.548894038),
        (("dynamique_explicite_tchamwa", "phi= 1.06 typeCalEqui= 2 CGamma_pourVarPhi= half"), -0.548894038),
        (EXPLICIT[3], -0.783278677),
        (EXPLICIT[4], -0.792248687),
        (("dynamique_explicite_bonelli", ""), -0.824904649),
        (("dynamique_Runge_Kutta", "algo_kutta_ 3 algoErrAbs_ 1."), third_order),
        (NEWMARK, -0.930738714),
        (("dynamique_implicit", "beta_et_gamma= 0.25 0.5"), -0.930738714),
        (("dynamique_implicit", "hht= -0.05"), -0.934077155),
        (("dynamique_implicit", "theta_et_xi= 0.5 0.5"), -0.930738714),
    ];
    for (analysis, expected) in cases {
        let text = oscillator(analysis, PULL, "", &steps(0.5, 10.0));
        let got = amplitude(&text.replace("\none CPL1D", "\nhalf CPL1D DdlP 0. 0.5 1. 0.5 FdlP\none CPL1D"));
        assert!((got - expected).abs() < 3e-7, "{analysis:?}: {got}");
    }
}

#[test]
fn a_first_step_with_no_acceleration_does_not_move() {
    let lazy = ("dynamique_explicite", "type_cal_equilibre= 1");
    let first = |analysis, loads: &str| amplitude(&oscillator(analysis, loads, "", &steps(0.5, 0.5)));
    assert_near(
        &[first(lazy, PULL), first(CENTRAL, "N_x1 PONCTUELLE 1e-4"), first(CENTRAL, PULL)],
        &[1., 1., 0.875],
        1e-9,
    );
}

#[test]
fn runge_kutta_chooses_steps_that_meet_its_tolerance() {
    let analysis = ("dynamique_Runge_Kutta", "algoErrAbs_ 0. algoErrRel_ 1e-9");
    assert_near(&[amplitude(&oscillator(analysis, PULL, "", "TEMPSFIN 10."))], &[10_f64.cos()], 3e-7);
}

#[test]
fn the_damping_of_rayleigh_gives_the_damped_swing() {
    let (ratio, end) = (0.1_f64, 5.0);
    let turn = (1.0 - ratio * ratio).sqrt();
    let exact = (-ratio * end).exp() * ((turn * end).cos() + ratio / turn * (turn * end).sin());
    let factors = |mass: f64, stiffness: f64| {
        format!("COEFFICIENT_DE_RAYLEIGH_POUR_LA_MASSE {mass}\nCOEFFICIENT_DE_RAYLEIGH_POUR_LA_RAIDEUR {stiffness}")
    };
    // The explicit scheme takes the viscosity alone.
    for (analysis, viscosity, factors) in
        [(NEWMARK, 0.1, factors(2.0, 0.0)), (NEWMARK, 0.1, factors(0.5, 1.5)), (CENTRAL, 0.2, factors(7.0, 3.0))]
    {
        let control = format!(
            "{}para_dedies_dynamique\nAMORTISSEMENT_VISCOSITE_ARTIFICIELLE 1
VISCOSITE_ARTIFICIELLE {viscosity}\n{factors}",
            steps(0.01, end)
        );
        let solved = solve(&oscillator(analysis, PULL, "", &control));
        assert_near(&[1.0 - solved.motion("2")[0] / SMALL], &[exact], 1e-4);
        assert_eq!(solved.log.contains("this is ignored: an explicit scheme"), analysis == CENTRAL);
    }
}

#[test]
fn a_prescribed_velocity_or_acceleration_gives_its_motion() {
    let cases = [
        ("N_x1 'V1= 0.25'", 0.5, ""),
        ("N_x1 'V1= COURBE_CHARGE: line ECHELLE: 3.'", 6.0, ""),
        ("N_x1 'GAMMA1= 3.'\ninitialisation\nN_x1 'V1= -1.'", 4.0, ""),
        ("N_x1 'V1= 3.'\ninitialisation\nN_x1 'V1= -1.'", 4.0, "added to the initial one"),
        ("N_x1 'UX= 3.'\nN_x1 'V1= 3.'", 6.0, "another condition"),
        ("N_x1 'V1= 3.'\nN_x1 UX TEMPS_MINI= 0.5", 1.5, "another condition"),
    ];
    for (analysis, (conditions, expected, warning)) in
        [CENTRAL, NEWMARK].into_iter().flat_map(|a| cases.map(|b| (a, b)))
    {
        let text = oscillator(analysis, "", conditions, &steps(0.25, 2.0));
        let solved = solve(&text.replace("\none CPL1D", "\nline CPL1D DdlP 0. 0. 9. 9. FdlP\none CPL1D"));
        assert_near(&solved.motion("2"), &[expected], 1e-12);
        assert!(solved.log.contains(warning) && solved.log.contains("warning") != warning.is_empty(), "{}", solved.log);
    }
    // The support carries the inertia, and a stretch of 4e-4.
    let solved = solve(&oscillator(NEWMARK, "", cases[2].0, &steps(0.25, 2.0)));
    assert_near(&solved.reaction("N_x1"), &[-7.0], 5e-3);
}

#[test]
fn the_step_is_a_share_of_the_critical_one() {
    let (tchamwa, cut) = (("dynamique_explicite_tchamwa", "phi= 2.5"), "DELTAt 3.\nDELTAtMAXI 3.");
    // The critical step of central differences is 2, and that of this scheme of Tchamwa is 1.
    let cases = [
        (CENTRAL, "DELTAt COEF_PASCRITIQUE 0.4", 0.8),
        (CENTRAL, "DELTAt COEF_PASCRIQUE 0.4\nDELTAtMAXI 0.5", 0.5),
        (CENTRAL, "DELTAtMAXI COEF_PASCRITIQUE 0.1", 0.2),
        (CENTRAL, "DELTAt 0.3", 0.3),
        (CENTRAL, cut, 1.8),
        (CENTRAL, &format!("{cut}\npara_dedies_dynamique\nLIMITATION_TEMPS_MAXI_STABLE 0"), 3.0),
        (tchamwa, "DELTAt COEF_PASCRITIQUE 0.4", 0.4),
        (tchamwa, "DELTAt COEF_PASCRITIQUE_DFC 0.4", 0.8),
        (NEWMARK, "DELTAt COEF_PASCRITIQUE 0.2", 0.4),
        (NEWMARK, "DELTAt 5.\nDELTAtMAXI COEF_PASCRITIQUE_DFC 1.5\nDELTAtMINI COEF_PASCRITIQUE 0.1", 3.0),
        (NEWMARK, "DELTAt COEF_PASCRITIQUE 0.7\npara_pilotage_equi_global\nTYPE_DE_PILOTAGE AUCUN_PILOTAGE", 1.4),
    ];
    for (analysis, control, step) in cases {
        let times = solve(&oscillator(analysis, PULL, "", &format!("TEMPSFIN 6.5\n{control}"))).maple().column("temps");
        assert!((times[0] / step - 1.0).abs() < 1e-3 && (times[1] / step - 2.0).abs() < 2e-3, "{control}: {times:?}");
    }
}

#[test]
fn damping_brings_an_ordinary_scheme_to_rest_under_the_last_load() {
    let kinetic = "avec_amortissement_cinetique_\nmax_deltaX_pourRelaxDyn_ 1e-8\nfi_parametre_amortissement_cinetique_";
    let viscous = "parametre_calcul_de_la_viscosite_ type_calcul_visqu_critique= 1 \\\nopt_cal_C_critique= 1 f_= 0.9";
    let control = steps(0.3, 3000.0) + "PRECISION 1e-6";
    let late = "N_x1 PONCTUELLE 1e-4\nN_x1 PONCTUELLE 1e-4 TEMPS_MINI= 100.";
    for (name, damping) in [CENTRAL.0, EXPLICIT[2].0, NEWMARK.0].into_iter().flat_map(|a| [(a, kinetic), (a, viscous)])
    {
        let parameters = format!("{damping}\nmode_debug_= 500\nARRET_A_EQUILIBRE_STATIQUE_ 2");
        let solved = solve(&oscillator((name, &parameters), late, "", &control));
        assert_near(&[solved.motion("2")[0] / SMALL], &[2.0], 1e-5);
        assert!(solved.maple().last(&["temps"])[0] < 200.0 && solved.log.contains("come to rest"), "{}", solved.log);
    }
    let hasty = solve(&oscillator((CENTRAL.0, "avec_amortissement_cinetique_"), PULL, "", &steps(0.01, PI)));
    assert!(hasty.log.contains("is left unbalanced"), "{}", hasty.log);
}

/// A steel bar of 200 by 4 mm², whose waves go at 5e6 mm/s. It meets a wall at 1000 mm/s.
pub fn impact(analysis: (&str, &str), count: usize, control: &str) -> String {
    let mut mesh = grid::Grid::new(&grid::ELEMENTS[0], count, |at| 200.0 * at).text("POUT BIE1");
    mesh +=
        &format!("N_wall 1\nN_mid {}\nN_free {}\nN_moving {}", count / 2 + 1, count + 1, grid::spaced(2..=count + 1));
    let rest = format!(
        "masse_volumique\nE_tout 8e-9\nblocages\nN_wall UX\ninitialisation\nN_moving 'V1= -1000.'
controle\nMAXINCRE 100000\n{control}\n"
    );
    under(analysis, &deck(1, &mesh, "ISOELAS1D\n200000. 0.", &rest).replace("E_tout 3.", "E_tout 4."))
}

fn energies(rows: &Table) -> Vec<f64> {
    let [kinetic, elastic] =
        ["energie_cinetique", "energie_elastique"].map(|name| rows.column(&format!("energies:{name}")));
    kinetic.iter().zip(elastic).map(|(kinetic, elastic)| kinetic + elastic).collect()
}

/// Each mode of the 100 elements has its share of the energy, and loses (φ - 1)(ωh)² of that in each of the 200 steps.
fn left_by_tchamwa() -> f64 {
    let of_mode = |mode: u32| {
        let angle = f64::from(2 * mode - 1) * PI / 400.0;
        3.2 / 2e4 * angle.tan().powi(-2) * (1.0 - 0.03 * (1.6 * angle.sin()).powi(2)).powi(200)
    };
    (1..=100).map(of_mode).sum()
}

#[test]
fn a_bar_that_hits_a_wall_follows_its_waves_under_every_scheme() {
    let implicit = [NEWMARK, (NEWMARK.0, "hht= -0.05"), (NEWMARK.0, "theta_et_xi= 0.5 0.5")];
    for analysis in EXPLICIT.into_iter().chain(implicit) {
        let solved = solve(&impact(analysis, 100, &(steps(3.2e-7, 6.4e-5) + "SAUVEGARDE 0")));
        let rows = solved.maple();
        let (times, forces) = (rows.column("temps"), rows.column("N_wall:Rx"));
        let lengths = times.iter().scan(0.0, |last, time| Some(time - std::mem::replace(last, *time)));
        let mean = lengths.zip(forces).map(|(length, force)| length * force).sum::<f64>() / 6.4e-5;
        let ([middle, free], energy) =
            (["51", "101"].map(|node| solved.motion(node)[0]), energies(&rows).pop().unwrap());
        println!("{analysis:?}: middle {middle:.5}, free end {free:.5}, force {mean:.1}, energy {energy:.4}");
        assert_near(&[middle / -0.016, free / -0.016], &[1.0; 2], 0.02);
        let expected = if analysis == EXPLICIT[2] { left_by_tchamwa() } else { 3.184 };
        assert_near(&[mean / -160.0, energy / expected], &[1.0; 2], 0.01);
    }
}

#[test]
fn a_damped_bar_is_stable_at_the_automatic_step() {
    let viscous = |value: f64| format!("AMORTISSEMENT_VISCOSITE_ARTIFICIELLE 1\nVISCOSITE_ARTIFICIELLE {value}");
    let dampings = [viscous(1e5), viscous(2e6), viscous(1e7), "BULK_VISCOSITY 2\nCOEFF_TRACE 0.5".into()];
    let extremes = [
        ("dynamique_explicite_tchamwa", "phi= 1.5"),
        ("dynamique_explicite_zhai", "psi= 1. phi= 1."),
        ("dynamique_explicite_zhai", "psi= 0.6 phi= 0.6"),
        ("dynamique_explicite_bonelli", "k_max_ 1"),
        ("dynamique_explicite_bonelli", "k_max_ 3"),
    ];
    for (analysis, damping) in EXPLICIT[1..].iter().chain(&extremes).flat_map(|a| dampings.iter().map(move |b| (*a, b)))
    {
        let solved =
            solve(&impact(analysis, 10, &format!("TEMPSFIN 3e-4\nSAUVEGARDE 0\npara_dedies_dynamique\n{damping}")));
        // All but the wall's node has 3.04 at first. The bulk viscosity, which damps least, leaves a third.
        let energies = energies(&solved.maple());
        assert!(
            peak(&energies) < 1.25 * 3.04 && energies[energies.len() - 1] < 0.5 * 3.04,
            "{analysis:?}, {damping}: {energies:?}"
        );
        assert!(!solved.log.contains("warning"), "{}", solved.log);
    }
}

#[test]
fn each_kind_of_mass_gives_its_own_inertia() {
    // The free end of a bar has half of a lumped mass, and a third of a consistent one.
    for (kind, share) in
        [("MASSE_DIAG_COEF_EGAUX", 0.5), ("MASSE_DIAG_COEF_VAR", 0.5), ("MASSE_CONSISTANTE", 1.0 / 3.0)]
    {
        let control = format!("{}para_dedies_dynamique\nTYPE_CALCUL_MATRICE_MASSE {kind}", steps(0.5, 0.5));
        let text = oscillator(CENTRAL, PULL, "", &control).replace("E_tout 0.", "E_tout 1e-4");
        assert_near(&[amplitude(&text)], &[1.0 - 0.125 / (1.0 + 3.0 * share)], 1e-9);
    }
}
