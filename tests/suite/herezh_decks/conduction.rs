//! Conduction, and the static step that its temperatures drive.

use std::f64::consts::PI;

use super::*;

const STEADY: (&str, &str) = ("thermique_stationnaire", "");
const TRANSIENT: (&str, &str) = ("thermique_transitoire", "");
pub const CONDUCTOR: &str = "LOI_ISO_THERMO alphaT= 1e-9 lambda= 4. cp= 2. fin_thermique_isotrope";

/// Of unit length, and area 3.
fn rod(count: usize) -> String {
    grid::Grid::new(&grid::ELEMENTS[0], count, |at| at).text("POUT BIE1") + &format!("N_x0 1\nN_x1 {}", count + 1)
}

fn temperatures(analysis: (&str, &str), dimension: usize, mesh: &str, rest: &str) -> Vec<f64> {
    solve(&under(analysis, &deck(dimension, mesh, CONDUCTOR, rest))).table("job.ddl").column("TEMP")
}

#[test]
fn a_heated_rod_has_its_parabola_and_its_sink_takes_the_power() {
    let rest = "charges\nE_tout FLUX_VOLUMIQUE 16.\nN_x1 FLUX_PONCTUEL 6.\nblocages\nN_x0 'TEMP= 10.'
initialisation\nN_tout 'TEMP= 20.'";
    let solved = solve(&under(STEADY, &deck(1, &rod(4), CONDUCTOR, rest)));
    let exact = [0.0, 0.25, 0.5, 0.75, 1.0].map(|x| 30.0 + 0.5 * x + 4.0 * (x - 0.5 * x * x));
    assert_near(&solved.table("job.ddl").column("TEMP"), &exact, 1e-10);
    assert_near(&solved.maple().last(&["noeud 5:TEMP"]), &exact[4..], 1e-10);
    assert_near(&Table::parse(&solved.scratch.read("job.csv")).last(&["RFL(N_x0)"]), &[-54.0], 1e-9);
    assert!(!solved.log.contains("warning"), "{}", solved.log);
}

#[test]
fn a_wall_passes_what_its_surface_takes_in() {
    let radiating = ("thermique_stationnaire", "constante_stefan= 5e-8 zero_absolu= -200.");
    // At 100 degrees the surface of a wall of conductance 4 passes 400.
    let sink = (400.0 / 2.5e-8 + 300_f64.powi(4)).powf(0.25) - 200.0;
    let loads = [
        (STEADY, "FLUX_SURFACIQUE 200. COURBE_CHARGE: ramp ECHELLE: 2.".into()),
        (STEADY, "CONVECTION 8. 150.".into()),
        (STEADY, "CONVECTION 8. CPL1D DdlP 0. 0. 1. 150. FdlP\ntypecharge\nTYPE1 4.".into()),
        (radiating, format!("RAYONNEMENT 0.5 {sink}")),
    ];
    for (analysis, load) in &loads {
        for (dimension, mesh, set) in [(3, CUBE, "F_x1"), (2, SQUARE, "A_x1")] {
            let got =
                temperatures(*analysis, dimension, mesh, &format!("{RAMP}blocages\nN_x0 TEMP\ncharges\n{set} {load}"));
            assert_near(&got[..4], &[0.0, 100.0, 100.0, 0.0], 1e-7);
        }
    }
    // Along the axis of a disc.
    let disc = SQUARE.replace("QUADRANGLE", "QUAD_AXI");
    let got = temperatures(STEADY, 3, &disc, "blocages\nN_y0 TEMP\ncharges\nA_top CONVECTION 8. 150.");
    assert_near(&got, &[0.0, 0.0, 100.0, 100.0], 1e-9);
    // A source that only the face of a plate, or the length of a bar, takes away.
    let plate = temperatures(STEADY, 2, SQUARE, "charges\nE_tout FLUX_VOLUMIQUE 6.\nF_own CONVECTION 4. 10.");
    let bar = temperatures(STEADY, 1, BAR, "charges\nE_tout FLUX_VOLUMIQUE 4.\nA_own CONVECTION 4. 10.");
    assert_near(&[plate, bar].concat(), &[13.0; 6], 1e-9);
}

#[test]
fn a_conductivity_may_follow_the_temperature() {
    let law = CONDUCTOR.replace("4.", "lambda_thermo_dependant_ CPL1D DdlP -100. 0.5 300. 2.5 FdlP\n");
    let text = under(STEADY, &deck(1, &rod(2), &law, "blocages\nN_x0 TEMP\nN_x1 'TEMP= 200.'"));
    // The integral of the conductivity, T + T²/400, is linear along the rod.
    assert_near(&solve(&text).table("job.ddl").column("TEMP"), &[0.0, 200.0 * (2.5_f64.sqrt() - 1.0), 200.0], 1e-7);
}

#[test]
fn a_rod_cools_as_the_series_of_fourier_says() {
    let rest = "masse_volumique\nE_tout 2.\nblocages\nN_x0 'TEMP= -100.'\ninitialisation\nN_tout 'TEMP= 100.'
controle\nPRECISION 1e-10\nDELTAt 0.001\nDELTAtMAXI 0.001\nTEMPSFIN 0.3\nSAUVEGARDE 0\n";
    let term = |odd: f64| 400.0 / (PI * odd) * (0.5 * PI * odd).sin() * (-(0.5 * PI * odd).powi(2) * 0.3).exp();
    let (got, exact) = (temperatures(TRANSIENT, 1, &rod(20), rest)[20], term(1.0) + term(3.0));
    println!("{got} against {exact}");
    assert_near(&[got / exact], &[1.0], 1e-3);
}

#[test]
fn heat_is_stored_while_its_window_is_open() {
    let rest = "masse_volumique\nE_tout 2.\ncharges\nE_tout FLUX_VOLUMIQUE 8. TEMPS_MINI= 0.5 TEMPS_MAXI= 0.8
blocages\nN_tout 'TEMP= 5.' TEMPS_MINI= 0.1 TEMPS_MAXI= 0.2\ninitialisation\nN_tout 'TEMP= 20.'";
    assert_near(&temperatures(TRANSIENT, 3, CUBE, rest), &[25.6; 8], 1e-9);
}

#[test]
fn the_temperatures_then_drive_a_static_step() {
    let laws = format!("ISOELAS1D\n1e6 0.\nwarm {CONDUCTOR}");
    let rest = "dilatation_thermique\nE_tout 1\ncharges\nN_x1 PONCTUELLE 0.6\nblocages\nN_x0 UX TEMP\nN_x1 'TEMP= 100.'
initialisation\nN_tout 'TEMP= 20.'\ncontrole\nPRECISION 1e-8\n";
    let text = deck(1, &rod(4), &laws, rest).replace("E_tout m\n", "E_tout m\nE_tout warm\n");
    let solved = solve(&under(("thermique_stationnaire avec plus statique", "nb_increments= 2"), &text));
    // The mean rise of 50 degrees, and the force.
    let stretch = 50e-9 + 0.2e-6;
    let rows = solved.maple();
    assert_eq!(rows.column("temps"), [1.0, 1.5, 2.0]);
    assert_near(&rows.column("noeud 5:UX"), &[0.0, 0.5 * stretch, stretch], 1e-5 * stretch);
    assert_near(&[solved.reaction("N_x0")[0], solved.table("job.ddl").column("TEMP")[2]], &[0.6, 70.0], 1e-7);
    assert!(solve(&under(STEADY, &text)).log.contains("plays no part in conduction"));
}
