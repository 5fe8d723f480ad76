//! `solve` with LOI_VIA_UMAT, against `serve` in a second process.

use super::*;

const MATERIAL: &str = "LOI_ADDITIVE_EN_SIGMA\nISOELAS\n1000. 0.3\nHYSTERESIS_3D\nnp= 2. mu= 4000. Qzero= 40.\n\
                        fin_liste_lois_elementaires";

/// A cube is bent back and forth, with too few iterations for the increments that are asked for.
fn job(law: &str) -> Scratch {
    let rest = "les_courbes_1D\ncycle CPL1D DdlP 0. 0. 1. 1. 2. -0.6 3. 0.3 FdlP
charges\nF_x1 UNIFORME 10. 0. 30. COURBE_CHARGE: cycle\nblocages\nN_x0 UX UY UZ
controle\nDELTAt 1.\nTEMPSFIN 3.\nITERATIONS 3\nPRECISION 1e-7
para_pilotage_equi_global\nNB_ITER_POUR_BONNE_CONVERGENCE 4\nNB_BONNE_CONVERGENCE 2\nFACTEUR_DIMINUTION 3.";
    Scratch::with(&[("job.info", &deck(3, CUBE, law, rest)), ("law.info", &format!("materiaux\nm {MATERIAL}"))])
}

#[test]
fn a_served_hysteresis_gives_the_answer_of_the_linked_one() {
    let linked = Solved::new(job(MATERIAL), &[]);
    let (rows, columns) = (linked.maple(), ["temps", "noeud 2:UZ", "element 1 pt_integ 1:SIG11"]);
    assert!(linked.log.matches("cutting back").count() > 2, "{}", linked.log);
    let [stored, lost] =
        ["energie_elastique", "dissipation_plastique"].map(|name| peak(&rows.column(&format!("energies:{name}"))));
    assert!(lost > 0.1 * stored, "{lost} and {stored}");
    for protocol in ["herezh", "hysteron"] {
        let scratch = job(&format!("LOI_VIA_UMAT\nnom_de_la_loi= m protocole= {protocol}\nfin_loi_Umat"));
        let server = scratch.serve(&["law.info"]);
        let served = Solved::new(scratch, &[]);
        assert_eq!(served.log.matches("cutting back").count(), linked.log.matches("cutting back").count());
        for column in columns {
            let (got, expected) = (served.maple().column(column), rows.column(column));
            assert_close(&got, &expected, 1e-9);
            let gaps: Vec<f64> = got.iter().zip(&expected).map(|(got, expected)| got - expected).collect();
            println!("{protocol}, {column}: {:.1e}", peak(&gaps) / peak(&expected));
        }
        assert_eq!(server.stop(), "");
    }
}
