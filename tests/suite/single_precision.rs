//! Abaqus/Explicit in single precision agrees with double precision, or is refused.

use crate::host::*;
use crate::support::*;

fn norton(coefficient: &str) -> String {
    format!("law = 'norton'\nyoung = 1.6e11\npoisson = 0.3\ncoefficient = {coefficient}\nexponent = 5\n")
}

fn first_call(cards: (Vec<f64>, usize), is_single: bool) -> Outcome {
    Block { is_single, ..Block::of(cards, [3, 3]) }.run()
}

#[test]
fn constants_that_do_not_survive_are_refused_by_export_and_by_the_first_call() {
    for (toml, cause) in [
        (norton("1e-47"), "`coefficient` = 1e-47 is outside the range"),
        (norton("1e-42"), "`coefficient` = 1e-42 is outside the range"),
        ("law = 'maxwell'\nyoung = 1\npoisson = 0\nviscosity = 1e40".into(), "`viscosity` = 1e40 is outside the range"),
        ("law = 'hooke'\nyoung = 1\npoisson = 0.499999".into(), "changes the stiffness by 1.3 %"),
        ("law = 'hooke'\nyoung = 1\npoisson = 0.4999999999".into(), "not valid once they are rounded"),
    ] {
        let scratch = Scratch::with(&[("m.toml", &toml)]);
        let message = scratch.fail(2, &words("export m.toml --to abaqus-explicit --single -o job"));
        assert!(message.contains(cause) && message.contains("double=both"), "{message}");

        let cards = cards(&toml, &["--to", "abaqus-explicit"]);
        assert_eq!(first_call(cards.clone(), false), Ok(()));
        let (status, message) = first_call(cards, true).unwrap_err();
        assert!(status == 2 && message.contains("single precision"), "{message}");
    }
    assert_eq!(first_call(cards(&norton("1e-37"), &["--to", "abaqus-explicit", "--single"]), true), Ok(()));
}

#[test]
fn cards_with_no_mark_are_refused_too_if_a_coefficient_has_underflowed() {
    for coefficient in ["1e-47", "1e-42"] {
        let (status, message) = first_call((material(&norton(coefficient)).props(), 18), true).unwrap_err();
        assert!(status == 2 && message.contains("`coefficient`") && message.contains("double=both"), "{message}");
    }
}

#[test]
fn the_cards_of_the_first_release_still_run() {
    let stored = parse_cards(include_str!("../data/job-v1/material.inp"));
    for is_single in [false, true] {
        let sheet = Block { is_single, clock: [0.0, 1e-9], ..Block::of(stored.clone(), [3, 1]) };
        // They ask for plane stress and small strain: E/(1 - ν²) times 1e-4.
        let pulled = sheet.towards(vec![1.0, 1.0, 1.0, 0.0], vec![1e-4, 0.0, 0.0, 0.0]).done();
        assert_close(&pulled.held[0], &[16.0 / 0.91, 0.3 * 16.0 / 0.91, 0.0, 0.0], 1e-6);
    }
}

#[test]
fn a_stress_relaxes_although_each_increment_is_below_its_last_digit() {
    let (increment, count) = (1e-8, 200_000);
    let maxwell = cards("law = 'maxwell'\nyoung = 2\npoisson = 0\nviscosity = 1", &["--to", "abaqus-explicit"]);
    let stretch = vec![1.0, 1.0, 1.0, 0.125, 0.0, 0.0];
    let mut point = Block { is_single: true, clock: [0.0, increment], ..Block::of(maxwell, [3, 3]) };
    point = point.towards(stretch.clone(), vec![0.0; 6]).done();
    let start = point.held[0][3];
    for _ in 0..count {
        point = point.towards(stretch.clone(), vec![0.0; 6]).done();
    }
    // The relaxation time is 1.
    assert_close(&[(start / point.held[0][3]).ln()], &[increment * f64::from(count)], 0.02);
}
