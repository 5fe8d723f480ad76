//! The iteration: its rate, its paths, and how it fails.

use crate::decks::*;
use crate::support::*;

fn beam(kind: &str) -> Grid {
    Grid::new(kind, [8, 2, 2], |[x, y, z]| [8.0 * x, y, z])
}

/// Each residual in the range where the rate shows, above round-off, is at most `constant` times the square of the last.
#[track_caller]
fn assert_quadratic(solved: &Solved, constant: f64) {
    let pairs: Vec<[f64; 2]> = solved
        .residuals()
        .iter()
        .flat_map(|own| own.windows(2).map(|pair| [pair[0], pair[1]]).collect::<Vec<_>>())
        .filter(|[last, _]| (1e-7..1e-3).contains(last))
        .collect();
    assert!(
        pairs.len() >= 4 && pairs.iter().all(|[last, next]| *next <= (constant * last * last).max(1e-10)),
        "{}",
        solved.log
    );
}

#[test]
fn newton_is_quadratic_for_hysteresis_with_its_unsymmetric_tangent() {
    let steps = ["X1, 2, 2, 0.5", "X1, 2, 2, 0.1\nX1, 3, 3, 0.6"]
        .map(|motion| step(", NLGEOM", &format!("0.25, 1\n*BOUNDARY\n{motion}")));
    let material = "law = 'sum'\n[[parts]]\nlaw = 'neo-hooke'\nc10 = 0.5\nbulk = 20\n[[parts]]\n\
                    law = 'hysteresis'\nshear = 5\nlimit = 0.05\nprager = 2";
    let deck = beam("C3D8").deck(&format!("*BOUNDARY\nX0, 1, 3\n{}", steps.concat()));
    assert_quadratic(
        &Solved::new(Scratch::with(&[("job.inp", &deck), ("m.toml", material)]), "-v --material m.toml", 0),
        30.0,
    );
}

#[test]
fn newton_is_quadratic_for_every_load_that_follows() {
    // The constant of the rate grows with the slenderness, most of all for loads that vary with the place.
    for (length, load) in [
        (8.0, "Z1, P2, 0.004"),
        (8.0, "Z1, TRVEC2, 0.004, 1, 1, -1"),
        (4.0, "Z1, HP2, 0.003, 5, 3"),
        (4.0, "ALL, CENTRIF, 0.004, 0, -3, -2, 1, 0.2, 0"),
    ] {
        let beam = Grid::new("C3D8I", [8, 2, 2], |[x, y, z]| [length * x, y, z]);
        let rest = format!(
            "*MATERIAL, NAME=M\n*HYPERELASTIC, NEO HOOKE\n2, 0.3\n*DENSITY\n2\n*BOUNDARY\nX0, 1, 3\n{}",
            step(", NLGEOM", &format!("0.125, 1, , 0.125\n*DLOAD\n{load}"))
        );
        assert_quadratic(&solve(&beam.deck(&rest), "-v"), 30.0);
    }
}

/// A shallow two-bar truss, pushed through a soft bar, snaps back. With Green's strain its force is a cubic.
#[test]
fn the_arc_length_method_follows_a_snap_back() {
    let deck = "*NODE, NSET=ALL\n1, -10\n2, 0, 1\n3, 10\n4, 0, 101
*ELEMENT, TYPE=T2D2, ELSET=ALL\n1, 1, 2\n2, 2, 3\n3, 2, 4\n*SOLID SECTION, ELSET=ALL, MATERIAL=M
*MATERIAL, NAME=M\n*ELASTIC\n1000, 0\n*ELSET, ELSET=SOFT\n3\n*SOLID SECTION, ELSET=SOFT, MATERIAL=M\n0.06
*BOUNDARY\n1, 1, 2\n3, 1, 2\n2, 1\n4, 1
*STEP, NLGEOM, INC=300\n*STATIC, RIKS\n0.05, 1, , 0.1, , 2, 2, -2.2\n*CLOAD\n4, 2, -0.5\n*END STEP\n";
    let history = solve(deck, "--dialect calculix").history();
    let force = |motion: &f64| -1000.0 / 101_f64.powf(1.5) * motion * (1.0 + motion) * (2.0 + motion);
    assert_near(
        &history.column("load_factor").iter().map(|factor| 0.5 * factor).collect::<Vec<_>>(),
        &history.column("U2(2)").iter().map(force).collect::<Vec<_>>(),
        1e-7,
    );
    assert!(history.last(&["U2(2)"])[0] <= -2.2 && history.column("U2(4)").windows(2).any(|pair| pair[1] > pair[0]));
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let deck = Grid::unit("C3D8", [8; 3]).deck(&format!(
        "{ELASTIC}*PLASTIC\n5, 0\n9, 0.1\n*BOUNDARY\nX0, 1, 3\n{}",
        step(", NLGEOM", "0.5, 1\n*BOUNDARY\nX1, 2, 2, 0.05")
    ));
    let [one, three] = ["--threads 1", "--threads 3"].map(|flags| solve(&deck, flags));
    assert_close(&one.field("U"), &three.field("U"), 1e-11);
    let [work, elastic, plastic] = ["external_work", "elastic_energy", "plastic_work"].map(|column| one.last(column));
    assert!(plastic > elastic && (work / (elastic + plastic) - 1.0).abs() < 0.15);
}

#[test]
fn a_free_body_is_named_by_a_node_and_a_direction() {
    for load in ["*CLOAD\nX1, 1, 1", "*CLOAD\nX1, 2, 1"] {
        let log = refuse(&beam("C3D20R").deck(&format!("{ELASTIC}*BOUNDARY\nX0, 1\nX0, 3\n{}", step("", load))), 1);
        assert!(log.contains("the stiffness matrix is singular at node") && log.contains("along y"), "{log}");
    }
}

#[test]
fn a_failed_run_keeps_its_increments_and_names_the_inverted_element() {
    let deck = Grid::unit("CPE4", [1; 3]).deck(&format!(
        "{ELASTIC}*BOUNDARY\nX0, 1\nALL, 2\n{}",
        step(", NLGEOM", "0.2, 1, 0.01, 0.2\n*BOUNDARY\nX1, 1, 1, -2")
    ));
    let solved = Solved::new(Scratch::with(&[("job.inp", &deck)]), "", 1);
    assert!(
        solved.log.contains("error: step 1, increment")
            && solved.log.contains("element 1 is")
            && solved.log.contains("inverted"),
        "{}",
        solved.log
    );
    assert!((0.45..0.5).contains(&solved.last("time")));
    assert_close(&solved.displacement(1), &[-2.0 * solved.last("time"), 0.0, 0.0], 1e-12);
    assert_eq!(solved.scratch.read("out/job.pvd").matches("<DataSet").count(), solved.history().rows.len());
    assert!(solved.scratch.read("out/job.html").contains("The run failed in step 1"));
}

#[test]
fn a_load_beyond_collapse_stops_near_it() {
    let deck = Grid::unit("C3D8", [2; 3]).deck(&format!(
        "{ELASTIC}*PLASTIC\n5, 0\n*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n{}",
        step("", "0.1, 1\n*DLOAD\nX1, P4, -8")
    ));
    assert_near(&[Solved::new(Scratch::with(&[("job.inp", &deck)]), "", 1).last("RF1(X0)")], &[-5.0], 1e-3);
}

#[test]
fn constraints_that_contradict_one_another_are_named() {
    let log = refuse(
        &Grid::unit("CPE4", [1; 3]).deck(&format!(
            "{ELASTIC}*EQUATION\n2\n2, 1, 1, 1, 1, -1\n*BOUNDARY\nX0, 1, 2\n{}",
            step("", "*BOUNDARY\n2, 1, 1, 0.1")
        )),
        1,
    );
    assert!(log.contains("node 2 along x contradict"), "{log}");
}

#[test]
#[ignore = "needs gfortran"]
fn a_user_umat_runs_beside_our_own_cards() {
    let loading = format!("*BOUNDARY\nX0, 1, 3\n{}", step("", "0.25, 1, , 0.25\n*BOUNDARY\nX1, 2, 2, 0.5"));
    let scratch = Scratch::with(&[(
        "m.toml",
        "[M]\nlaw = 'j2'\nyoung = 1000\npoisson = 0.3\nyield_stress = 5\nhardening_modulus = 20",
    )]);
    scratch.run(&words("export m.toml --to abaqus -o job"));
    let ours = solve(&beam("C3D8").deck(&(scratch.read("job/material.inp") + &loading)), "");
    let cards = "*MATERIAL, NAME=M\n*USER MATERIAL, CONSTANTS=5\n1000, 0.3, 5, 20, 0\n*DEPVAR\n7\n".to_owned();
    let theirs =
        solve(&beam("C3D8").deck(&(cards + &loading)), &format!("--umat {}", project("tests/umats/plastic.F90")));
    assert_close(&theirs.field("S"), &ours.field("S"), 1e-6);
    assert!(peak(&ours.field("equivalent_plastic_strain")) > 1e-4);
}

#[test]
fn multigrid_gives_the_answer_of_the_factors_and_sees_a_free_body() {
    let grid = Grid::new("C3D8", [14, 12, 12], |[x, y, z]| [3.0 * x, y, z]);
    let loads = "*BOUNDARY\nX0, 1, 3\n*CLOAD\nX1, 3, 0.005";
    let deck = grid.deck(&format!("{ELASTIC}*PLASTIC\n10, 0\n110, 1\n{}", step(", NLGEOM", loads)));
    let [direct, iterative] = ["direct", "iterative"].map(|method| solve(&deck, &format!("--equations {method}")));
    assert!(direct.last("plastic_work") > 0.0);
    assert_close(&iterative.field("U"), &direct.field("U"), 1e-7);
    let free = Scratch::with(&[("job.inp", &deck.replace("X0, 1, 3", "X0, 1, 2"))]);
    assert!(Solved::new(free, "--equations iterative", 1).log.contains("the stiffness matrix is singular"));
}
