//! Frequencies and buckling loads.

use std::f64::consts::{PI, TAU};

use super::*;

/// The bending stiffness of the strip, and Euler's load between its pins.
const BENDING: f64 = 1000.0 * 2.0 / 12.0;
const EULER: f64 = PI * PI * BENDING / 1e4;

fn modes(text: &str, column: &str) -> Vec<f64> {
    Table::parse(&solve(text).scratch.read("job_modes.csv")).column(column)
}

#[track_caller]
fn assert_ratios(got: &[f64], expected: &[f64], tolerance: f64) {
    let ratios: Vec<f64> = got.iter().zip(expected).map(|(got, expected)| got / expected).collect();
    println!("{ratios:?}");
    assert_near(&ratios, &vec![1.0; expected.len()], tolerance);
}

/// 100 long, 1 deep and 2 thick, in 40 quadrangles of 9 nodes. Its pins are at the middles of its ends.
fn strip(analysis: (&str, &str), rest: &str) -> String {
    let nodes =
        (0..243).map(|node| format!("{} {} {}\n", node + 1, 1.25 * f64::from(node / 3), 0.5 * f64::from(node % 3)));
    let element = |rank: usize| {
        let nodes = [1, 7, 9, 3, 4, 8, 6, 2, 5].map(|node| node + 6 * rank);
        format!("{} QUADRANGLE QUADRACOMPL {}\n", rank + 1, grid::spaced(nodes))
    };
    let mesh = format!(
        "noeuds\n243 NOEUDS\n{}N_a0 1\nN_a 2\nN_a1 3\nN_b0 241\nN_b 242\nN_b1 243
elements\n40 ELEMENTS\n{}A_a 1 4\nA_b 40 2",
        nodes.collect::<String>(),
        (0..40).map(element).collect::<String>()
    );
    let laws = "ISOELAS2D_C\n1000. 0.\nwarm LOI_ISO_THERMO alphaT= 1e-6 lambda= 1 cp= 1 fin_thermique_isotrope";
    let rest = format!("{RAMP}masse_volumique\nE_tout 0.5\n{rest}\ncontrole\nPRECISION 1e-8\n");
    under(analysis, &deck(2, &mesh, laws, &rest).replace("E_tout m\n", "E_tout m\nE_tout warm\n"))
}

fn squeezed(force: f64) -> String {
    format!("charges\nA_a LINEIQUE {force} 0.\nA_b LINEIQUE {} 0.\nblocages\nN_a UX UY\nN_b UY\n", -force)
}

/// It holds the mean displacement of each end, since a single node would sink in.
fn shortened(length: f64) -> String {
    let end = |name: &str, motion: f64| {
        format!(
            "N_{name} enu= UX refs_associe= N_{name}0 N_{name}1 fin_list_refs_associe_
val_condi_lineaire= {} coefficients= 4 0 1 0 1 0 fin_list_coefficients_\n",
            6.0 * motion
        )
    };
    format!("condition_limite_lineaire_\n{}{}blocages\nN_a UY\nN_b UY\n", end("a", 0.0), end("b", -length))
}

#[test]
fn a_chain_of_bars_has_the_frequencies_of_its_mass() {
    // The waves have a unit speed, and there are 10 elements in a unit length.
    let mesh = grid::Grid::new(&grid::ELEMENTS[0], 10, |at| at).text("POUT BIE1") + "N_first 1";
    let text = |rest: &str| {
        let rest = format!("masse_volumique\nE_tout 5.\n{rest}");
        under(("frequences_propres", "nb_modes= 4"), &deck(1, &mesh, "ISOELAS1D\n5. 0.", &rest))
    };
    let consistent = |angle: f64| 600.0 * (1.0 - angle.cos()) / (2.0 + angle.cos());
    let (held, free) =
        ([0.5, 1.5, 2.5, 3.5].map(|waves| waves * PI / 10.0), [0.0, 1.0, 2.0, 3.0].map(|waves| waves * PI / 10.0));
    assert_near(&modes(&text("blocages\nN_first UX"), "eigenvalue"), &held.map(consistent), 1e-7);
    assert_near(&modes(&text(""), "eigenvalue"), &free.map(consistent), 1e-7);
    let lumped = text("blocages\nN_first UX\npara_dedies_dynamique\nTYPE_CALCUL_MATRICE_MASSE MASSE_DIAG_COEF_EGAUX");
    assert_near(&modes(&lumped, "frequency"), &held.map(|angle| 20.0 * (0.5 * angle).sin() / TAU), 1e-9);
}

#[test]
fn an_added_mass_swings_on_its_bar() {
    let rest = "masse_volumique\nE_tout 0.\nmasse_addi\nN_x1 2.\nN_x1 1.\nblocages\nN_x0 UX";
    let text = under(("frequences_propres", "nb_modes= 1"), &deck(1, BAR, "ISOELAS1D\n16. 0.", rest));
    assert_near(&modes(&text, "frequency"), &[4.0 / TAU], 1e-10);
}

#[test]
fn a_free_strip_has_three_rigid_modes_and_then_bends() {
    let got = modes(&strip(("frequences_propres", ""), ""), "frequency");
    let expected = [4.730041, 7.853205].map(|root: f64| (root / 100.0).powi(2) * BENDING.sqrt() / TAU);
    assert!(got.len() == 10 && peak(&got[..3]) < 1e-3 * expected[0], "{got:?}");
    assert_ratios(&got[3..], &expected, 2e-3);
}

#[test]
fn a_preload_shifts_the_frequency_of_a_pinned_strip() {
    let unloaded = (PI / 100.0).powi(4) * BENDING;
    let shortened = shortened(0.5 * EULER * 100.0 / 2000.0);
    for (rest, share) in
        [(squeezed(0.5 * EULER), 0.5), (squeezed(-2.0 * EULER), -2.0), (squeezed(0.0), 0.0), (shortened, 0.5)]
    {
        let got = modes(&strip(("frequences_propres", "nb_modes= 1"), &rest), "eigenvalue");
        assert_ratios(&got, &[unloaded * (1.0 - share)], 2e-3);
    }
}

#[test]
fn a_pinned_strip_buckles_at_the_loads_of_euler() {
    let strain = EULER / 2000.0;
    let heated = "N_tout 'TEMP= 10.'\ndilatation_thermique\nE_tout 1\ninitialisation\nN_tout 'TEMP= 20.'";
    let cases = [
        (squeezed(0.01), EULER / 0.01),
        (squeezed(-0.01), -EULER / 0.01),
        // Only the value at TEMPSFIN counts.
        (squeezed(1.0) + "typecharge\nTYPE4 CPL1D DdlP 0. 3. 0.5 -7. 1. 2. FdlP", EULER / 2.0),
        (shortened(0.001), strain / 1e-5),
        (shortened(0.0) + heated, strain / 1e-5),
    ];
    for (rest, factor) in cases {
        let got = modes(&strip(("flambage_lineaire", "nb_modes= 2"), &rest), "eigenvalue");
        assert_ratios(&got, &[factor, 4.0 * factor], 2e-3);
    }
}
