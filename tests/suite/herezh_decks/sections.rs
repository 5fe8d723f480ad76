//! Laws, thicknesses, thermal pairs, hourglass control and stand-in materials.

use super::*;

const PULLED: &str = "blocages\nN_x0 UX\nN_y0 UY\nN_x1 'UX= 0.1'";

#[test]
fn the_law_chooses_plane_stress_or_plane_strain() {
    let (strain, lateral) = (almansi(1.1), |strain: f64| (1.0 - 2.0 * strain).powf(-0.5));
    let thin = 2.0 * 1000.0 * strain * lateral(-0.25 * strain).powi(2);
    let thick = 2.0 * 1000.0 * strain / (1.0 - 0.0625) * lateral(-strain / 3.0);
    let half = "ISOELAS2D_D\n500. 0.25";
    let cases = [
        ("LOI_CONTRAINTES_PLANES\nISOELAS\n1000. 0.25\nfin_loi_contrainte_plane".to_owned(), thin, ""),
        ("ISOELAS2D_D\n1000. 0.25".into(), thick, ""),
        ("LOI_DEFORMATIONS_PLANES\nISOELAS\n1000. 0.25\nfin_loi_deformation_plane".into(), thick, "--mixed"),
        (format!("LOI_ADDITIVE_EN_SIGMA\n{half}\n{half}\nfin_liste_lois_elementaires"), thick, "--mixed"),
        ("ISOELAS2D_C\n1. 0.".into(), thin, "--material other.toml"),
        ("ISOELAS2D_D\n1. 0.".into(), thick, "--material other.toml"),
    ];
    for (law, force, options) in cases {
        let other = "law = 'hooke'\nyoung = 1000\npoisson = 0.25\nstrain = 'almansi'";
        let scratch = Scratch::with(&[("job.info", &deck(2, SQUARE, &law, PULLED)), ("other.toml", other)]);
        assert_close(&Solved::new(scratch, &words(options)).reaction("N_x0")[..1], &[force], 1e-9);
    }
}

#[test]
fn the_section_of_a_bar_follows_its_volume() {
    let force = |law: &str| solve(&deck(1, BAR, law, "blocages\nN_x0 UX\nN_x1 'UX= 0.1'")).reaction("N_x0");
    let stress = 1000.0 * almansi(1.1);
    assert_close(&force("ISOELAS1D\n1000. 0.25"), &[3.0 * stress / 1.1 / (1.0 - stress / 2000.0)], 1e-10);
}

#[test]
fn each_element_has_its_own_pair_of_laws() {
    let mesh = "noeuds\n4 NOEUDS\n1 0\n2 1\n3 2\n4 3\nN_a 1\nelements\n3 ELEMENTS\n1 POUT BIE1 1 2\n2 POUT BIE1 2 3
3 POUT BIE1 3 4\nE_first 1\nE_last 3";
    let thermal = |name: &str, alpha: f64| {
        format!("{name} LOI_ISO_THERMO alphaT= {alpha} lambda= 1 cp= 1 fin_thermique_isotrope\n")
    };
    let laws = format!("ISOELAS1D\n1000. 0.25\n{}{}", thermal("usual", 1e-8), thermal("lively", 3e-8));
    let rest = "dilatation_thermique\nE_tout 1\nE_last 0\nblocages\nN_a UX\nN_tout 'TEMP= 100.'\n\
                initialisation\nN_tout 'TEMP= 20.'";
    let solved = solve(&deck(1, mesh, &laws, rest).replace("E_tout m\n", "E_tout m\nE_tout usual\nE_first lively\n"));
    assert_close(&solved.table("job.ddl").column("Ux"), &[0.0, 3e-6, 4e-6, 4e-6], 1e-5);
}

#[test]
fn an_hourglass_overlay_adds_its_share_of_stiffness_and_of_energy() {
    let (mesh, law) = (CUBE.replace("LINEAIRE", "LINEAIRE _cm1pti"), "ISOELAS\n1000. 0.\nsoft ISOELAS\n500. 0.");
    let run = |kind: &str, motion: &str| {
        solve(&deck(
            3,
            &mesh,
            law,
            &format!("hourglass_gestion_\nE_tout STABHOURGLASS_PAR_{kind} soft 0.1\nblocages\n{motion}"),
        ))
    };
    let (pulled, green) = (format!("{SYMMETRY}N_x1 'UX= 0.1'"), 0.5 * (1.1 * 1.1 - 1.0));
    assert_close(&run("COMPORTEMENT", &pulled).reaction("N_x0")[..1], &[1050.0 * almansi(1.1)], 1e-10);
    let reduced = run("COMPORTEMENT_REDUIT", &pulled);
    assert_close(&reduced.reaction("N_x0")[..1], &[1000.0 * almansi(1.1) + 50.0 * green * 1.1], 1e-10);
    assert_close(&reduced.maple().last(&["energies:energie_hourglass"]), &[25.0 * green * green], 1e-10);

    let turned = "N_x0 mouvement_solide_\nrotation_= 0. 0. 1.\nfin_mouvement_solide_\ntypecharge\nTYPE1 1.\n\
                  controle\nDELTAt 0.2\nPRECISION 1e-11";
    let turned = run("COMPORTEMENT_REDUIT", turned);
    assert_near(&turned.motion("2"), &[1_f64.cos() - 1.0, 1_f64.sin(), 0.0], 1e-9);

    let plane = "hourglass_gestion\nE_tout STABHOURGLASS_PAR_COMPORTEMENT_REDUIT m 0.1\n".to_owned() + PULLED;
    let plane = solve(&deck(
        2,
        &SQUARE.replace("LINEAIRE", "LINEAIRE _cm1pti"),
        "LOI_CONTRAINTES_PLANES\nISOELAS\n1000. 0.\nfin_loi_contrainte_plane",
        &plane,
    ));
    assert_close(&plane.reaction("N_x0")[..1], &[2000.0 * almansi(1.1) + 200.0 * green * 1.1], 1e-10);
}
