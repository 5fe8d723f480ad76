//! `blocages`, `initialisation`, linear constraints and the controls.

use super::*;

const ELASTIC_BAR: &str = "ISOELAS1D\n1000. 0.";
const SOLID: &str = "ISOELAS\n1000. 0.";
const QUARTERS: &str = "controle\nDELTAt 0.25\nDELTAtMAXI 0.25\nPRECISION 1e-11\n";

/// The end of a bar with no load, at each increment.
#[track_caller]
fn history(conditions: &str, control: &str) -> (Table, String) {
    let solved = solve(&deck(1, BAR, ELASTIC_BAR, &format!("{RAMP}blocages\nN_x0 UX\n{conditions}\n{control}")));
    (solved.maple(), solved.log)
}

#[test]
fn prescribed_displacements_follow_their_rules() {
    let (fixed, driven) = ("N_x1 'UX= 0.4'", "N_x1 ‘UX= COURBE_CHARGE: ramp ECHELLE: 0.4’");
    let cases = [
        (fixed.to_owned(), [0.4; 4]),
        (format!("{fixed}\ntypecharge\nTYPE1 0.5"), [0.2, 0.4, 0.4, 0.4]),
        (format!("{fixed} TEMPS_MINI= 0.5\ntypecharge\nTYPE1 1."), [0.0, 0.0, 0.1, 0.2]),
        (format!("{driven} TEMPS_MINI= 0.25 TEMPS_MAXI= 0.75"), [0.0, 0.2, 0.3, 0.0]),
        (format!("{driven} TEMPS_MINI= 0.5 BLOCAGE_RELATIF_"), [0.0, 0.0, 0.1, 0.2]),
        (format!("{driven} TEMPS_MAXI= 0.5\nN_x1 UX TEMPS_MINI= 0.5"), [0.1, 0.2, 0.2, 0.2]),
        (format!("{driven}\n{driven}"), [0.1, 0.2, 0.3, 0.4]),
        (
            "N_x1 mouvement_solide_\ntranslation_= 0.2\nfin_mouvement_solide_ COURBE_CHARGE: \
             ramp ECHELLE: 2. TEMPS_MAXI= 0.5"
                .into(),
            [0.1, 0.2, 0.0, 0.0],
        ),
    ];
    for (conditions, expected) in cases {
        let (rows, log) = history(&conditions, QUARTERS);
        assert_near(&rows.column("noeud 2:UX"), &expected, 1e-10);
        assert!(!log.contains("warning"), "{log}");
    }
    let (rows, log) = history(&format!("{driven}\nN_x1 UX TEMPS_MINI= 0.25 TEMPS_MAXI= 0.75"), QUARTERS);
    assert_near(&rows.column("noeud 2:UX"), &[0.1, 0.1, 0.1, 0.4], 1e-12);
    assert!(log.contains("UX of node 2 already has another condition"), "{log}");
}

#[test]
fn a_rigid_motion_turns_about_its_centres_in_order() {
    let rest = "blocages\nN_tout mouvement_solide_\ncentre_noeud_= 7\nrotation_= 90. 90. 0. en_degre_\ncentre_= 1. 0. 0.
rotation_= 0. 0. 180. en_degre_\ntranslation_= 0. 0. 5.\nfin_mouvement_solide_\ntypecharge\nTYPE1 1.\ncontrole\nDELTAt 0.1";
    // Node 1 goes to (0, 2, 0), then (0, 2, 2), (2, -2, 2) and (2, -2, 7).
    assert_near(&solve(&deck(3, CUBE, SOLID, rest)).motion("1"), &[2.0, -2.0, 7.0], 1e-12);
}

#[test]
fn later_steps_change_the_controls() {
    let control = "controle\nDELTAt 0.25\nTEMPSFIN 0.5\nresultats\n_suite_point_info_\ncontrole
DELTAt 0.5 FORCE_DELTAT_DU_.INFO\nTEMPSFIN 1.5\nMULTIPLICATEUR 2.\n";
    let (rows, _) = history("N_x1 'UX= COURBE_CHARGE: ramp ECHELLE: 0.1'", control);
    assert_near(&rows.columns(&["temps", "noeud 2:UX"]), &[0.25, 0.5, 1.0, 1.5, 0.025, 0.05, 0.2, 0.3], 1e-14);
}

#[test]
fn increments_grow_and_stop_as_the_controls_say() {
    let times = |more: &str| history("N_x1 'UX= 0.1'", &format!("controle\nDELTAt 0.125\n{more}\n")).0.column("temps");
    let pilot = "para_pilotage_equi_global\nFACTEUR_AUGMENTATION 2.\nNB_BONNE_CONVERGENCE 1";
    assert_eq!(times(pilot), [0.125, 0.375, 0.875, 1.0]);
    assert_eq!(times(&format!("DELTAtMAXI 0.25\nNORME Residu_et_VarRes\n{pilot}")), [0.125, 0.375, 0.625, 0.875, 1.0]);
    let fixed = format!("{pilot}\nTYPE_DE_PILOTAGE AUCUN_PILOTAGE\npara_affichage\nFREQUENCE_SORTIE_FIL_DU_CALCUL");
    assert_eq!(times(&format!("{fixed} 3")), [0.375, 0.75, 1.0]);
    assert_eq!(times(&format!("{fixed} INTER_TEMPS 0.5")), [0.5, 1.0]);

    let rest = "blocages\nN_x0 UX\nN_x1 'UX= 0.1'\ncontrole\nDELTAt 0.125\nMAXINCRE 2";
    let scratch = Scratch::with(&[("job.info", &deck(1, BAR, ELASTIC_BAR, rest))]);
    assert!(scratch.fail(1, &["solve", "job.info", "-o", "."]).contains("limit of 2 increments"));
    assert!(scratch.read("job.ddl").contains("at time 0.25"));
}

#[test]
fn an_initial_position_chooses_between_two_equilibria() {
    let arch = "noeuds\n3 NOEUDS\n1 0 0\n2 1 0.5\n3 2 0\nN_feet 1 3\nN_top 2\nelements\n2 ELEMENTS\n\
                1 POUT BIE1 1 2\n2 POUT BIE1 2 3";
    let rest = "blocages\nN_feet UX,UY\ninitialisation\nN_top 'X2= -0.45'";
    assert_near(&solve(&deck(2, arch, ELASTIC_BAR, rest)).motion("2"), &[0.0, -1.0], 1e-10);
}

#[test]
fn a_prescribed_temperature_is_added_to_the_initial_one() {
    let rest = format!(
        "{RAMP}blocages\nN_tout UX\nN_tout champ_de:\n'TEMP= COURBE_CHARGE: ramp ECHELLE: 8.'\n'TEMP=10 '\nfin_champ_de_ TEMPS_MAXI= 0.5
N_x0 'TEMP= COURBE_CHARGE: ramp' TEMPS_MINI= 0.75 blocage_relatif_\ninitialisation\nN_tout 'TEMP= 200.'\n{QUARTERS}"
    );
    assert_near(&solve(&deck(1, BAR, ELASTIC_BAR, &rest)).table("job.ddl").column("TEMP"), &[204.25, 210.0], 1e-12);
}

#[test]
fn a_linear_constraint_holds_and_carries_its_force() {
    let bars = "noeuds\n4 NOEUDS\n1 0\n2 1\n3 2\n4 3\nN_ends 1 4\nN_a 2\nN_b 3\nelements\n2 ELEMENTS\n\
                1 POUT BIE1 1 2\n2 POUT BIE1 3 4";
    let run = |relation: &str| {
        let rest = format!("{RAMP}blocages\nN_ends UX\ncondition_limite_lineaire_\nN_a {relation}\n{QUARTERS}");
        solve(&deck(1, bars, ELASTIC_BAR, &rest))
    };
    let (tied, both) = ("refs_associe= N_b fin_list_refs_associe_", "coefficients= 1 -1 fin_list_coefficients_");
    // The two bars are brought to touch, so each is stretched by half.
    let joined = run(&format!("enu= X1\n{tied}\nval_condi_lineaire= 0 {both}"));
    assert_near(&[joined.motion("2"), joined.motion("3")].concat(), &[0.5, -0.5], 1e-10);
    let stress = 1000.0 * almansi(1.5);
    let area = joined.reaction("N_b_CLL")[0] / stress;
    assert_near(
        &[joined.reaction("N_a_CLL")[0] / stress, joined.table("job.res").last(&["Cauchy_global11"])[0]],
        &[-area, stress],
        1e-8,
    );

    let varying = format!(
        "val_condi_lineaire= 0.4 {both} AvecFonctionsDeCharges_
deb_fonction_de_charge= ramp one one fin_list_fonctions_de_charges_"
    );
    let rises = |options: &str| run(&format!("enu= UX\n{tied} {options}\n{varying}")).maple().column("noeud 2:UX");
    assert_near(&rises("ECHELLE: 3. TEMPS_MINI= 0.5"), &[0.0, 0.0, 0.15, 0.2], 1e-10);
    assert_near(&rises("TEMPS_MINI= 0.5 CONDITION_RELATIVE= 1"), &[0.0, 0.0, 0.05, 0.1], 1e-10);
}

#[test]
fn nodes_stay_on_a_plane_or_on_a_line() {
    let on = |centre: &str, coefficients: &str| {
        format!(
            "condition_limite_lineaire_\nN_x1 enu= X1\ndef_auto_coef_planOuDroite_ {centre} \
             coefficients= {coefficients} fin_list_coefficients_"
        )
    };
    // With no Poisson's effect the section stays 1.
    let rest = format!("blocages\n{SYMMETRY}{}", on("centre_fixe_ 1.2 5. 5.", "2. 0. 0."));
    let pulled = solve(&deck(3, CUBE, SOLID, &rest));
    assert_near(&pulled.motion("7"), &[0.2, 0.0, 0.0], 1e-10);
    assert_close(&pulled.reaction("N_x1_CLL")[..1], &[-1000.0 * almansi(1.2)], 1e-9);

    let square = |rest: &str| {
        solve(&deck(2, SQUARE, "ISOELAS2D_C\n1000. 0.", &format!("{RAMP}blocages\nN_x0 UX\nN_tout UY\n{rest}")))
    };
    let curves = "AvecFonctionsDeCharges_\ndeb_fonction_de_charge= ramp one fin_list_fonctions_de_charges_";
    let leaning = square(&format!("{} {curves}\n{QUARTERS}", on("centre_noeud_a_t0_ 2", "0.2 1.")));
    assert_near(&leaning.maple().column("noeud 2:UX"), &[0.0; 4], 1e-12);
    assert_near(&leaning.motion("3"), &[0.2, 0.0], 1e-12);
    let carried = square(&format!("{}\ncharges\nA_top LINEIQUE 50. 0.", on("centre_noeud_a_t_ 2", "0. 1.")));
    assert!(carried.motion("2")[0] > 0.01);
    assert_near(&carried.motion("3"), &carried.motion("2"), 1e-12);
}
