//! The second names of the public interface mean what the first ones do.

use hysteron::{Step, Sym};

use crate::support::*;

#[test]
fn the_constructors_of_a_step_agree_with_their_aliases() {
    let assert_same = |one: Step, other: Step| assert_eq!(format!("{one:?}"), format!("{other:?}"));
    let (start, end) = (Sym([1e-3, 0.0, 0.0, 0.0, 0.0, 0.0]), Sym([2e-3, 0.0, 0.0, 1e-3, 0.0, 0.0]));
    assert_same(
        Step::small_strain(start, end).with_duration(0.5).with_temperatures(20.0, 30.0).with_crystallinity(0.25),
        Step::small(start, end).lasting(0.5).heated(20.0, 30.0).crystallised(0.25),
    );
    let (start, end) = (turning_gradient(0.1, 0.2), turning_gradient(0.2, 0.2));
    assert_same(Step::finite_strain(start, end), Step::finite(start, end));
}

#[test]
fn the_flags_of_the_c_header_agree_with_their_aliases() {
    let header = include_str!("../../c/hysteron.h");
    let value = |name: &str| header.lines().find_map(|line| line.strip_prefix(&format!("#define {name} "))).unwrap();
    assert_eq!(value("HYSTERON_FINITE_STRAIN"), value("HYSTERON_FINITE"));
    assert_eq!(value("HYSTERON_HAS_TEMPERATURE"), value("HYSTERON_HEATED"));
}

#[test]
fn a_dma_is_a_sweep() {
    let scratch = Scratch::with(&[("m.toml", "law = 'hooke'\nyoung = 1000\npoisson = 0.25")]);
    let moduli = |test: &str| scratch.run(&["drive", "m.toml", "--test", test, "--frequencies", "1"]);
    assert_eq!(moduli("dma"), moduli("sweep"));
}

#[test]
fn solve_takes_the_linear_solver_and_the_output_format_by_those_names() {
    let scratch = Scratch::new();
    for (alias, flag) in [("--linear-solver", "--equations"), ("--output-format", "--also")] {
        // The refusal of a wrong value lists the right ones, and so shows which option has read it.
        let refusal = |flag: &str| scratch.fail(2, &["solve", "job.inp", "-o", "out", flag, "?"]);
        assert!(refusal(flag).contains("possible values"));
        assert_eq!(refusal(alias), refusal(flag));
    }
}
