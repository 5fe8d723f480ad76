//! Dynamic relaxation, on the rubber strip of `examples/relaxation`.

use super::*;

const STOP: &str = "ARRET_A_EQUILIBRE_STATIQUE_ 1";

/// The example, or the same with another analysis.
fn strip(analysis: Option<(&str, &str)>) -> Scratch {
    let read = |name: &str| std::fs::read_to_string(project(&format!("examples/relaxation/{name}"))).unwrap();
    let mut text = read("strip.info");
    if let Some(analysis) = analysis {
        let head = text.find("dynamique_relaxation_dynam").unwrap()..text.find("< strip.her").unwrap();
        text.replace_range(head, &under(analysis, "non_dynamique\n"));
    }
    Scratch::with(&[("job.info", &text), ("strip.her", &read("strip.her"))])
}

fn relaxed(parameters: &str) -> Scratch {
    strip(Some(("dynamique_relaxation_dynam", parameters)))
}

fn motions(solved: &Solved) -> Vec<f64> {
    solved.table("job.ddl").columns(&["Ux", "Uy"])
}

fn by_newton() -> Vec<f64> {
    motions(&Solved::new(strip(Some(("non_dynamique", ""))), &[]))
}

#[test]
fn the_example_is_in_balance_where_newton_finds_it() {
    let solved = Solved::new(strip(None), &[]);
    assert_near(&motions(&solved), &by_newton(), 2e-5);
    // The root bears the three forces of 0.08, with the arms that they have once the strip has bent.
    let arms: f64 = ["37", "38", "39"].iter().map(|node| 30.0 + solved.motion(node)[0]).sum();
    assert_near(&solved.reaction("N_root"), &[0.0, -0.24, -0.08 * arms], 1e-5);
    assert!(solved.motion("38")[1] < -15.0 && !solved.log.contains("warning"), "{}", solved.log);
    let by_option = Solved::new(strip(Some(("non_dynamique", ""))), &["--relax"]);
    assert_near(&motions(&by_option), &by_newton(), 2e-5);
}

#[test]
fn each_damping_mass_and_renewal_reaches_the_answer_of_newton() {
    let of_matrix = [(0, 2.0), (1, 2.0), (2, 0.605), (3, 0.605), (4, 0.605), (5, 0.605)]
        .map(|(case, lambda)| format!("lambda= {lambda}\nparametre_calcul_de_la_masse_ casMass_relax= {case}"));
    let of_elements = [(1, 5), (2, 20), (3, 20), (4, 120), (5, 30)].map(|(case, lambda)| {
        format!("lambda= {lambda} type_calcul_masse= 1\nparametre_calcul_de_la_masse_ theta= 1. casMass_relax= {case}")
    });
    let renewals = [
        "-1",
        "1",
        "2",
        "3\nparametre_recalcul_de_la_masse_ncycle_calcul= 50",
        "4\nparametre_recalcul_de_la_masse_ fac_epsilon= 0.2",
    ]
    .map(|option| format!("option_recalcul_mass= {option}"));
    let choices = of_matrix.iter().chain(&of_elements).chain(&renewals);
    let formulas = [2, 3]
        .map(|formula| format!("parametre_calcul_de_la_viscosite_ type_calcul_visqu_critique= {formula} f_ = 0.9"));
    let exact = by_newton();
    for (kind, choice) in
        choices.flat_map(|choice| [(1, choice), (2, choice)]).chain(formulas.iter().map(|choice| (2, choice)))
    {
        let solved = Solved::new(relaxed(&format!("typeCalRelaxation= {kind} {choice}\n{STOP}")), &["--threads", "1"]);
        let steps = Table::parse(&solved.scratch.read("job.csv")).last(&["iterations"])[0];
        let error = peak(&Vec::from_iter(motions(&solved).iter().zip(&exact).map(|(got, exact)| got - exact)));
        println!("{kind} {}: {steps} steps, error {error:.1e}", choice.replace('\n', " "));
        assert!(error < 2e-5 && !solved.log.contains("cutting back"), "{}", solved.log);
    }
}

#[test]
fn a_stop_on_the_motion_warns_unless_the_forces_balance() {
    let kinetic = "typeCalRelaxation= 1\nparametre_activation_du_contact_ type_activation_contact= 1\nmode_debug_= 50
avec_amortissement_cinétique_\nmax_nb_decroit_pourRelaxDyn_ 1\ncoef_arret_pourRelaxDyn_ 0.
coef_redemarrage_pourRelaxDyn_ 0.01\nmax_deltaX_pourRelaxDyn_ 0.02\nnb_max_dX_OK_pourRelaxDyn_ 5
nb_deb_testfin_pourRelaxDyn_ 100\nfi_parametre_amortissement_cinetique_";
    assert!(Solved::new(relaxed(kinetic), &[]).log.contains("has stopped moving, but a force"));
    let scratch = relaxed(&format!("{kinetic}\nARRET_A_EQUILIBRE_STATIQUE_ 2"));
    let norm = "NORME E_cin/E_stat_ET_min(Res,Res/Reac_et_Fext)\nPRECISION";
    scratch.write("job.info", scratch.read("job.info").replace("PRECISION", norm));
    let solved = Solved::new(scratch, &[]);
    assert_near(&motions(&solved), &by_newton(), 2e-5);
    assert!(!solved.log.contains("warning"), "{}", solved.log);
}

#[test]
fn a_relaxation_that_fails_says_why() {
    let arguments = ["solve", "job.info", "-o", "."];
    assert!(relaxed(&format!("lambda= 0.1\n{STOP}")).fail(1, &arguments).contains("raise lambda"));
    let hurried = relaxed(STOP);
    hurried.write("job.info", hurried.read("job.info").replace("PRECISION", "ITERATIONS 50\nPRECISION"));
    assert!(hurried.fail(1, &arguments).contains("does not settle in 50 steps"));
}
