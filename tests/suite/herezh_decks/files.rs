//! The result files.

use super::*;

const SHEARED: &str =
    "blocages\nN_tout UY UZ\nN_tout champ_de: UX UX 'UX=.5' 'UX=.5' UX UX 'UX=.5' 'UX=.5' fin_champ_de_
typecharge\nTYPE1 1.\ncontrole\nDELTAt 0.25\nDELTAtMAXI 0.25";

#[test]
fn the_maple_file_has_what_the_cvisu_file_selects() {
    let choices = "debut_fichier_commande_visu\ndebut_visualisation_vrml\ndebut_list_increment\nactif 1\n3 fin_list_increment
fin_visualisation_vrml\ndebut_visualisation_maple\ndebut_list_increment\nactif 1\n0 2 dernier_increment fin_list_increment
debut_choix_maillage\nactif 0\n1 fin_choix_maillage\ndebut_grandeurs_maple\nactif 1\n1 # the mesh\ndebut_liste_ddl_et_noeud
deb_list_noeud 8 99 fin_list_noeud\ndeb_list_ddl_noeud X1 R_X1 fin_list_ddl_noeud\nfin_liste_ddl_et_noeud
debut_liste_ddl_ptinteg\ndeb_list_NbElement_NbPtInteg 1 2 fin_list_NbElement_NbPtInteg\ndeb_list_ref_ptinteg G_one fin_list_ref
deb_list_ddl_element SIG11 Green-Lagrange11 Sigma_principaleI contrainte_tresca Cos3phi_sig def_equivalente D11 Delta_def11
fin_list_ddl_element\nfin_liste_ddl_ptinteg\nfin_grandeurs_maple\nfin_visualisation_maple\nfin_fichier_commande_visu";
    let rest =
        format!("blocages\n{SYMMETRY}N_x1 'UX= 0.2'\ntypecharge\nTYPE1 1.\ncontrole\nDELTAt 0.25\nDELTAtMAXI 0.25");
    let text = deck(3, &format!("{CUBE}G_one 1 8"), "ISOELAS\n1000. 0.", &rest);
    let solved = Solved::new(Scratch::with(&[("job.info", &text), ("job.CVisu", choices)]), &[]);
    let (rows, stress, gauss) = (solved.maple(), 1000.0 * almansi(1.2), 0.5 / 3_f64.sqrt());
    assert_eq!(rows.column("temps"), [0.0, 0.5, 1.0]);
    let values = [
        stress,
        0.22,
        stress,
        stress,
        1.0,
        1.2_f64.ln() / 1.5,
        4.0 * (1.2_f64 / 1.15).ln(),
        0.5 * (1.0 - (1.15_f64 / 1.2).powi(2)),
    ];
    let (node, high, low) = ([1.0, 0.0, 1.0, 1.0, 0.0, stress / 4.0], 0.5 + gauss, 0.5 - gauss);
    let expected = [&node[..], &[1.0, 1.2 * high, high, low], &values, &[1.2 * low, low, low], &values].concat();
    assert_near(&rows.rows[2], &expected, 1e-9);
    assert!(
        solved.log.contains("`99` is skipped") && solved.log.contains("this format is not written"),
        "{}",
        solved.log
    );
}

#[test]
fn the_table_of_points_has_the_tensors_of_simple_shear() {
    let wanted = "Green-Lagrange Def_mixte_local Def_principale Sigma_principale";
    let text = deck(3, CUBE, "ISOELAS\n1000. 0.", SHEARED).replace("Almansi Cauchy_global", wanted);
    let row = solve(&text).table("job.res").rows.swap_remove(0);
    // Almansi's strain has e12 = 1/4 and e22 = -1/8.
    let [high, low] = [1.0, -1.0].map(|sign| (sign * 17_f64.sqrt() - 1.0) / 16.0);
    let mixed = [-0.125, 0.25, 0.0, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0];
    let stresses = [high, 0.0, low, (high * high + low * low - high * low).sqrt()].map(|stress| 1000.0 * stress);
    let expected = [&[0.0, 0.25, 0.125, 0.0, 0.0, 0.0], &mixed[..], &[high, 0.0, low], &stresses].concat();
    assert_near(&row[8..], &expected, 1e-10);

    let quiet = solve(&text.replace("resultats", "resultats pas_de_sortie_finale_")).scratch;
    assert_eq!(
        ["res", "ddl", "reac", "maple"].map(|own| quiet.path(&format!("job.{own}")).exists()),
        [false, false, false, true]
    );
}

#[test]
fn the_gmsh_and_gid_files_hold_the_sets_and_every_increment() {
    let scratch = solve(&deck(3, CUBE, "ISOELAS\n1000. 0.", SHEARED)).scratch;
    let last = |text: &str| numbers(text.lines().rfind(|line| line.starts_with("8 ")).unwrap());
    let mesh = scratch.read("job_Gmsh.msh");
    for (dimension, name) in [(0, "N_x1"), (1, "A_first"), (2, "F_top"), (3, "E_tout"), (3, "m")] {
        assert!(
            mesh.lines()
                .any(|line| line.starts_with(&format!("{dimension} ")) && line.ends_with(&format!("\"{name}\"")))
        );
    }
    assert!(mesh.contains(" 5 1\n1 1 2 3 4 5 6 7 8\n"));
    let stresses = scratch.read("job_Gmsh/S.msh");
    assert_eq!(stresses.matches("$NodeData").count(), 5);
    assert_near(&last(&stresses), &[8.0, 0.0, 250.0, 0.0, 250.0, -125.0, 0.0, 0.0, 0.0, 0.0], 1e-10);
    assert_eq!(last(&scratch.read("job_Gmsh/U.msh")), [8.0, 0.5, 0.0, 0.0]);

    assert!(scratch.read("job_Gid.msh").starts_with("MESH \"m_1\" dimension 3 ElemType Hexahedra Nnode 8\n"));
    let results = scratch.read("job_Gid.res");
    let stresses =
        results.split("Result ").find(|result| result.starts_with("\"S\" \"Hysteron\" 1 Matrix OnNodes")).unwrap();
    assert_near(&last(stresses), &[8.0, 0.0, -125.0, 0.0, 250.0, 0.0, 0.0], 1e-10);
}
