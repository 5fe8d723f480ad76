//! `hysteron export`.

use crate::decks::Solved;
use crate::support::*;

fn cards(toml: &str) -> Vec<String> {
    let scratch = Scratch::with(&[("m.toml", toml)]);
    scratch.run(&["export", "m.toml", "--to", "abaqus", "-o", "job"]);
    scratch.read("job/material.inp").lines().filter(|line| !line.starts_with("**")).map(String::from).collect()
}

#[test]
fn the_cards_hold_the_material_eight_constants_to_a_line() {
    let cards = cards(RUBBER);
    assert_eq!(cards[..2], ["*MATERIAL, NAME=rubber", "*USER MATERIAL, CONSTANTS=63, UNSYMM"]);
    let lines: Vec<Vec<f64>> =
        cards[2..10].iter().map(|line| line.split(", ").map(|cell| cell.parse().unwrap()).collect()).collect();
    assert!(lines[..7].iter().all(|line| line.len() == 8));
    assert_eq!(lines.concat(), material(RUBBER).props());
    assert_eq!((&cards[10][..], &cards[11][..], cards.len()), ("*DEPVAR", "137", 12 + 137));
}

#[test]
fn only_laws_that_need_it_ask_for_the_unsymmetric_solver() {
    let associated = SAND.replace("angle = 10.0", "angle = 20.0");
    let asks = [SAND, &associated, &format!("{SAND}tangent = 'symmetric'"), STEEL]
        .map(|toml| cards(toml)[1].contains("UNSYMM"));
    assert_eq!(asks, [true, false, false, false]);
}

#[test]
fn a_name_cannot_break_out_of_its_card() {
    assert_eq!(cards(&format!("[\"1,x\\n*STEP\"]\n{STEEL}"))[0], "*MATERIAL, NAME=M_1_x__STEP");
}

#[test]
fn a_failed_link_leaves_an_earlier_export_as_it_was() {
    let scratch = Scratch::with(&[("a.toml", STEEL), ("b.toml", SAND)]);
    let listed = scratch.run(&["export", "a.toml", "--to", "kratos", "--build", "-o", "job"]);
    let cards = scratch.read("job/material.inp");
    let output = scratch
        .hysteron(&["export", "b.toml", "--to", "kratos", "--build", "-o", "job"])
        .env("CC", "no-such-cc")
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("cannot run no-such-cc")
    );
    assert_eq!(
        (scratch.read("job/material.inp"), scratch.path("job").read_dir().unwrap().count()),
        (cards, listed.lines().count())
    );
}

#[test]
fn a_material_comes_back_from_each_syntax_that_it_is_written_in() {
    let scratch = Scratch::with(&[("m.toml", RUBBER)]);
    let stresses =
        |file: &str| Table::parse(&scratch.run(&["drive", file, &project("examples/cycles.csv")])).columns(&STRESSES);
    for (target, file) in
        [("toml", "out/material.toml"), ("herezh", "out/material.info"), ("abaqus", "out/material.inp")]
    {
        scratch.run(&["export", "m.toml", "--to", target, "-o", "out"]);
        assert_near(&stresses(file), &stresses("m.toml"), 1e-13);
    }
    assert!(scratch.fail(2, &["export", "out/material.toml", "--to", "toml", "-o", "out"]).contains("its own input"));
    assert!(
        scratch
            .fail(2, &["export", &project("examples/sand.toml"), "--to", "herezh", "-o", "out"])
            .contains("cannot express the law `ism-soil`")
    );
}

fn job(text: &str, file: &str, options: &[&str]) -> Scratch {
    let scratch = Scratch::with(&[(file, text)]);
    succeed(scratch.hysteron(&[&["export", file, "-o", "job"], options].concat()).env("HYSTERON_LIB_DIR", "none"));
    scratch
}

#[test]
fn the_materials_of_a_file_share_one_job_and_keep_their_other_cards() {
    let deck = "*MATERIAL, NAME=a\n*ELASTIC\n26., 0.3\n*Density\n7.8e-9,\n*MATERIAL, NAME=b\n*HYPERELASTIC, \
                NEO HOOKE\n0.5, 0.1\n";
    let scratch = job(deck, "m.inp", &["--to", "abaqus", "--hybrid", "total"]);
    let [cards, trial, readme] =
        ["material.inp", "one_element.inp", "README.txt"].map(|file| scratch.read(&format!("job/{file}")));
    assert_eq!([&cards, &trial].map(|text| text.matches(", HYBRID FORMULATION=TOTAL\n").count()), [2, 2]);
    assert!(
        cards.contains("\n*Density\n7.8e-9,")
            && trial.contains("TYPE=C3D8H")
            && readme.contains("abaqus job=JOB user=umat.f")
    );
    // G = 10.
    assert!(cards.contains("8.33333e0 * t") && cards.contains("*HOURGLASS STIFFNESS\n**   5.00000e-2"));
}

#[test]
fn the_expected_answer_of_the_deck_is_that_of_the_closed_form() {
    let scratch =
        job("law = 'neo-hooke'\nc10 = 0.5\nbulk = 1", "m.toml", &["--to", "abaqus", "--hybrid", "incompressible"]);
    // F11 = 0.8 and F12 = 0.2, so the thickness stretches by 1.25.
    let expected = [0.68 - 1.5625, 1.0 - 1.5625, 0.0, 0.2, 0.0, 0.0];
    assert_near(&Table::parse(&scratch.read("job/one_element.csv")).last(&STRESSES), &expected, 1e-14);
    assert!(scratch.read("job/one_element.inp").contains("** 1, -8.825000e-1, -5.625000e-1, 0.000000e0, 2.000000e-1"));
}

#[test]
fn a_flag_for_another_solver_is_refused() {
    let scratch = Scratch::with(&[("m.toml", STEEL)]);
    for flags in [["abaqus", "--plane-stress"], ["calculix", "--orientation"], ["toml", "--build"]] {
        assert!(
            scratch
                .fail(2, &[&["export", "m.toml", "-o", "job", "--to"], &flags[..]].concat())
                .contains("does not apply")
        );
    }
}

#[test]
fn the_incompressible_formulation_takes_a_card_with_no_compressibility() {
    let card = "*MATERIAL, NAME=A\n*HYPERELASTIC, NEO HOOKE\n0.5, 0.\n";
    let scratch = Scratch::with(&[("m.inp", card)]);
    let output = scratch.hysteron(&words("export m.inp --to abaqus --hybrid incompressible -o job")).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    assert!(scratch.read("job/one_element.inp").contains("** 1, -8.825000e-1, -5.625000e-1, 0.000000e0, 2.000000e-1"));
    assert!(scratch.fail(2, &words("export m.inp --to abaqus -o job")).contains("--hybrid incompressible"));
}

/// Solves the one-element deck of `toml`, and compares each point with the stresses in its head.
fn assert_the_deck_gives_its_head(law: &str, toml: &str, options: &str) {
    let scratch = job(toml, "m.toml", &words(options));
    // Abaqus/Explicit has no *EL PRINT, so its deck does not ask for the table.
    let deck =
        scratch.read("job/one_element.inp").replace("*OUTPUT", "*EL PRINT, ELSET=E1, FREQUENCY=1000\nS\n*OUTPUT");
    let head = deck.lines().find_map(|line| line.strip_prefix("** 1, ")).unwrap();
    let expected: Vec<f64> = head.split(", ").map(|stress| stress.parse().unwrap()).collect();
    println!("{law} {options}");
    scratch.write("job.inp", &deck);
    let points = Solved::new(scratch, "", 0).table("stresses");
    assert!(!points.is_empty());
    for point in points {
        assert_close(&point[..4], &expected, 1e-5);
    }
}

#[test]
fn the_one_element_deck_of_every_law_gives_the_stresses_in_its_head() {
    for (law, toml) in examples() {
        assert_the_deck_gives_its_head(law, toml, "--to abaqus");
    }
}

#[test]
fn so_do_the_decks_of_the_other_options() {
    for options in
        ["abaqus --orientation", "abaqus --hybrid total", "abaqus --hybrid incompressible", "abaqus-explicit"]
    {
        for (law, toml) in examples().iter().filter(|(law, _)| ["anisotropic", "sum", "j2"].contains(&&law[..])) {
            assert_the_deck_gives_its_head(law, toml, &format!("--to {options}"));
        }
    }
}
