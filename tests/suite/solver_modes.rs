//! Frequencies and buckling loads, against closed forms.

use std::f64::consts::{PI, TAU};

use crate::decks::*;
use crate::support::*;

pub fn modes(solved: &Solved, column: &str) -> Vec<f64> {
    Table::parse(&solved.scratch.read("out/job_modes.csv")).column(column)
}

/// Unit masses in a row, joined by unit springs, and free along each of the `axes`.
fn chain(count: usize, axes: usize, step: &str) -> String {
    let mut deck = format!(
        "*NODE\n1, 0\n{count}, 1\n*NGEN, NSET=ALL\n1, {count}\n*ELEMENT, TYPE=MASS\n1, 1\n*ELGEN, ELSET=M\n1, {count}, 1, 1\n*MASS, ELSET=M\n1\n"
    );
    for axis in 1..=3 {
        deck += &match axis <= axes {
            true => format!(
                "*ELEMENT, TYPE=SPRING2\n{axis}000, 1, 2\n*ELGEN, ELSET=S{axis}\n{axis}000, {}, 1, 1\n*SPRING, ELSET=S{axis}\n{axis}, {axis}\n1\n",
                count - 1
            ),
            false => format!("*BOUNDARY\nALL, {axis}\n"),
        };
    }
    format!("{deck}*STEP\n{step}\n*END STEP\n")
}

fn of_chain(count: usize, wave: usize) -> f64 {
    (PI * wave as f64 / (2.0 * count as f64)).sin() / PI
}

#[test]
fn the_column_vibrates_and_buckles_as_a_beam() {
    let solved = example("eigenproblems/column", |deck| deck, "");
    let (frequencies, factors) = (modes(&solved, "frequency"), modes(&solved, "eigenvalue"));
    let beam = |root: f64, depth: f64| root * root / TAU * depth / 1e6 * (210_000.0 / 7.8e-9 / 12.0_f64).sqrt();
    assert_each_within(
        &frequencies[..4],
        &[beam(1.875104, 10.0), beam(1.875104, 20.0), beam(4.694091, 10.0), beam(4.694091, 20.0)],
        0.005,
    );
    let euler = PI * PI * 210_000.0 * 20.0 * 1000.0 / 12.0 / 4e6;
    assert_each_within(&factors[4..7], &[euler, 4.0 * euler, 9.0 * euler], 0.005);
    // The root of 2 b⁴ - k² b² sin s sinh r + (2 b⁴ + k⁴) cos s cosh r, where r² and s² are √(k⁴/4 + b⁴) ∓ k²/2.
    let square = PI * PI / 4.0 * 432.0 / euler;
    let equation = |b: f64| {
        let [r, s] =
            [-1.0, 1.0].map(|sign: f64| ((square * square / 4.0 + b.powi(4)).sqrt() + sign * square / 2.0).sqrt());
        2.0 * b.powi(4) - square * b * b * s.sin() * r.sinh() + (2.0 * b.powi(4) + square * square) * s.cos() * r.cosh()
    };
    let root = (1..20_000).map(|index| 1e-4 * f64::from(index)).find(|b| equation(*b) < 0.0).unwrap();
    assert_each_within(&frequencies[7..8], &[beam(root, 10.0)], 0.005);
    // A cantilever's first mode moves 61.3 % of its mass, and is scaled to a unit at its tip.
    assert_each_within(&modes(&solved, "effective_mass_x")[..1], &[0.6131 * 7.8e-9 * 2e5], 0.005);
    let node = solved.field("Points").chunks(3).position(|at| at[0] == 0.0 && (at[2] - 100.0).abs() < 1e-6).unwrap();
    let [shape, stress] = ["U", "S"].map(|name| solved.array("out/job_mode_0001.vtu", name));
    assert_each_within(&[peak(&shape), stress[6 * node + 2]], &[1.0, 0.8623 * 3.516 * 210_000.0 * 5.0 / 1e6], 0.02);
    assert!(solved.scratch.read("out/job.html").contains("buckling factor"));
}

#[test]
fn a_free_chain_has_each_of_its_frequencies_three_times() {
    let found = modes(&solve(&chain(200, 3, "*FREQUENCY\n30"), ""), "frequency");
    assert_near(&found, &(0..30).map(|mode| of_chain(200, mode / 3)).collect::<Vec<_>>(), 1e-8);
}

/// Three chains that do not touch, each free along three axes.
#[test]
fn a_frequency_may_come_more_often_than_a_block_has_vectors() {
    let mut deck = chain(180, 3, "*FREQUENCY\n27");
    for axis in 1..=3 {
        deck = deck.replace(&format!("{axis}000, 179, 1, 1\n"), &format!("{axis}000, 59, 1, 1, 3, 60, 60\n"));
    }
    let found = modes(&solve(&deck, ""), "frequency");
    assert_near(&found, &(0..27).map(|mode| of_chain(60, mode / 9)).collect::<Vec<_>>(), 1e-8);
}

#[test]
fn a_range_of_frequencies_is_kept_to() {
    let expected = |waves: std::ops::Range<usize>| waves.map(|wave| of_chain(50, wave)).collect::<Vec<_>>();
    let [low, high] = [10, 20].map(|wave| 0.99 * of_chain(50, wave));
    for (line, waves) in [
        (format!(", {low}, {high}"), 10..20),
        (format!("3, {low}"), 10..13),
        ("4, 1e-6".into(), 1..5),
        ("60".into(), 0..50),
    ] {
        let solved = solve(&chain(50, 1, &format!("*FREQUENCY\n{line}")), "");
        assert_near(&modes(&solved, "frequency"), &expected(waves), 1e-8);
        assert_eq!(solved.log.contains("only 50 of the 60 modes"), line == "60");
    }
}

/// With no Poisson's effect, a bar of length 8 has a mode of stretch at c/16.
#[test]
fn a_free_solid_has_six_rigid_modes() {
    for (kind, flags) in [("C3D20R", "--dialect calculix"), ("C3D10", ""), ("C3D20", "")] {
        let grid = Grid::new(kind, [8, 2, 2], |[x, y, z]| [8.0 * x, y, z]);
        let deck = grid.deck("*MATERIAL, NAME=M\n*ELASTIC\n4, 0\n*DENSITY\n1\n*STEP\n*FREQUENCY\n14\n*END STEP\n");
        let found = modes(&solve(&deck, flags), "frequency");
        assert!(found[5] < 1e-4 * found[6] && found.iter().any(|own| (own / 0.125 - 1.0).abs() < 1e-4), "{found:?}");
    }
}

#[test]
fn a_taut_string_has_only_the_stiffness_of_its_tension() {
    let deck = "*NODE\n1, 0\n101, 1\n*NGEN, NSET=ALL\n1, 101\n*ELEMENT, TYPE=T2D2\n1, 1, 2\n*ELGEN, ELSET=ALL\n1, 100, 1, 1\n\
                *SOLID SECTION, ELSET=ALL, MATERIAL=M\n*MATERIAL, NAME=M\n*ELASTIC\n1e7\n*DENSITY\n1\n\
                *STEP, NLGEOM\n*STATIC\n*BOUNDARY\n1, 1\nALL, 2\n*CLOAD\n101, 1, 4\n*END STEP\n\
                *STEP\n*FREQUENCY\n3\n*BOUNDARY, OP=NEW\n1, 1, 2\n101, 1, 2\n*END STEP\n*STEP\n*STATIC\n*END STEP\n";
    let solved = solve(deck, "");
    assert_each_within(&modes(&solved, "frequency"), &[1.0, 2.0, 3.0], 1e-3);
    assert_eq!(solved.at_steps("time"), [1.0, 2.0]);
    assert_close(&solved.at_steps("RF1(1)"), &[-4.0; 2], 1e-8);
}

/// A pressure that follows gives 3 EI/R³, where one that does not would give 4.
#[test]
fn a_ring_buckles_under_a_pressure_that_follows() {
    let grid = Grid::new("CPS8R", [1, 20, 1], |[x, y, _]| {
        let (radius, angle) = (99.5 + x, 0.5 * PI * y);
        [radius * angle.cos(), radius * angle.sin(), 0.0]
    });
    let rest = "*MATERIAL, NAME=M\n*ELASTIC\n1.2e7, 0\n*BOUNDARY\nY0, 2\nY1, 1\n*STEP\n*BUCKLE\n2\n*DLOAD\nALL, P2, 1\n*END STEP\n";
    assert_each_within(&modes(&solve(&grid.deck(rest), ""), "eigenvalue"), &[3.0, 15.0], 0.01);
}

/// A clamped strip buckles at a strain of π² h²/3 L², however that comes about. A preload counts towards it.
#[test]
fn heat_or_a_support_buckles_a_strip_and_a_pull_gives_a_negative_factor() {
    let grid = Grid::new("CPS8R", [20, 1, 1], |[x, y, _]| [100.0 * x, y, 0.0]);
    let (strain, preload) = (PI * PI / 3e4, "*STEP, NLGEOM\n*STATIC\n*BOUNDARY\nX1, 1, 1, -0.01\n*END STEP\n");
    for (before, cards, factor) in [
        ("", "*TEMPERATURE\nALL, 1", strain / 1e-5),
        ("", "*BOUNDARY\nX1, 1, 1, -1", 100.0 * strain),
        ("", "*BOUNDARY\nX1, 1, 1, 1e-6", -1e8 * strain),
        (preload, "*BOUNDARY\nX1, 1, 1, -1", 100.0 * strain - 0.01),
        (&preload.replace(", NLGEOM", ""), "*BOUNDARY\nX1, 1, 1, -1", 100.0 * strain - 0.01),
    ] {
        let rest = format!(
            "*MATERIAL, NAME=M\n*ELASTIC\n1000, 0\n*EXPANSION\n1e-5\n*BOUNDARY\nX0, 1, 2\nX1, 1, 2\n{before}*STEP\n*BUCKLE\n1\n{cards}\n*END STEP\n"
        );
        assert_each_within(&modes(&solve(&grid.deck(&rest), ""), "eigenvalue"), &[factor], 0.01);
    }
}

#[test]
fn what_an_eigenproblem_lacks_is_named() {
    let grid = Grid::new("CPS8R", [20, 1, 1], |[x, y, _]| [100.0 * x, y, 0.0]);
    let (held, push) = ("*BOUNDARY\nX0, 1, 2\n", "*CLOAD\nX1, 1, -1\n");
    for (steps, status, message) in [
        (format!("*FREQUENCY\n3\n{held}"), 2, "has no density"),
        (format!("*FREQUENCY\n5000\n{held}"), 2, "too many"),
        (format!("*BUCKLE\n3\n{held}"), 1, "nothing can buckle"),
        (format!("*BUCKLE\n3\n{push}"), 1, "the stiffness matrix is singular"),
        (format!("*STATIC\n{held}{push}*END STEP\n*STEP\n*BUCKLE\n1\n{push}"), 1, "buckled under its preload"),
    ] {
        let log = refuse(&grid.deck(&format!("*MATERIAL, NAME=M\n*ELASTIC\n1000\n*STEP\n{steps}*END STEP\n")), status);
        assert!(log.contains(message), "{log}");
    }
}

/// A spring on a held node does no work, but a model with a spring is never taken to be free of stress.
#[test]
fn the_stress_that_a_heat_step_leaves_is_not_overlooked() {
    let grid = Grid::new("C3D8I", [1, 1, 10], |[x, y, z]| [x, y, 20.0 * z]);
    let frequency = |spring: &str| {
        let rest = format!(
            "{spring}*MATERIAL, NAME=M\n*ELASTIC\n1000, 0.3\n*DENSITY\n1\n*CONDUCTIVITY\n1\n*EXPANSION\n1e-5\n\
             *INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, 0\n*BOUNDARY\nZ0, 1, 3\nZ1, 1, 3\n\
             *STEP\n*HEAT TRANSFER, STEADY STATE\n1, 1\n*BOUNDARY\nALL, 11, 11, 100\n*END STEP\n\
             *STEP, PERTURBATION\n*FREQUENCY\n1\n*END STEP\n"
        );
        modes(&solve(&grid.deck(&rest), "--dialect calculix"), "frequency")
    };
    let idle = "*ELEMENT, TYPE=SPRING1, ELSET=S\n9000, 1\n*SPRING, ELSET=S\n1\n1.\n";
    assert_each_within(&frequency(""), &frequency(idle), 1e-8);
}
