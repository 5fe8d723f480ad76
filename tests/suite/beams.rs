//! Beams, against closed forms and the benchmarks of Le (2013).

use std::f64::consts::{PI, TAU};

use crate::decks::*;
use crate::support::*;

const STEEL: &str = "*MATERIAL, NAME=M\n*ELASTIC\n210e9, 0.3\n*DENSITY\n7850\n";

/// Its nodes count from 1, and the last is TIP.
pub fn chain(kind: &str, count: usize, place: impl Fn(f64) -> Point) -> String {
    let node = |own: usize| {
        format!("{}, {}\n", own + 1, place(own as f64 / count as f64).map(|x| format!("{x:e}")).join(", "))
    };
    let (nodes, last) = ((0..=count).map(node).collect::<String>(), count + 1);
    format!(
        "*NODE, NSET=ALL\n{nodes}*NSET, NSET=TIP\n{last}\n*ELEMENT, TYPE={kind}\n1, 1, 2\n*ELGEN, ELSET=ALL\n1, {count}\n"
    )
}

/// Of unit length, EI = 1 and GJ = 1 unless `constants` say otherwise, and clamped at its root.
fn cantilever(kind: &str, count: usize, constants: &str, rest: &str) -> String {
    let section = format!("*BEAM GENERAL SECTION, ELSET=ALL, DENSITY=1e-6\n{constants}\n0, 0, -1\n1, 1\n");
    chain(kind, count, |s| [s, 0.0, 0.0]) + &section + rest + "*BOUNDARY\n1, 1, 7\n"
}

const SLENDER: &str = "1e6, 1, 0, 1, 1";

fn loaded(options: &str, increment: f64, loads: &str) -> String {
    format!("*STEP{options}\n*STATIC\n{increment}, 1\n{loads}\n*END STEP\n")
}

fn at(solved: &Solved, column: &str, times: &[f64]) -> Vec<f64> {
    let (all, values) = (solved.history().column("time"), solved.history().column(column));
    times.iter().map(|time| values[all.iter().position(|own| (own - time).abs() < 1e-9).unwrap()]).collect()
}

#[test]
fn one_element_is_exact_in_small_strain() {
    let section =
        format!("*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=RECT\n0.1, 0.2\n{STEEL}*BOUNDARY\n1, ENCASTRE\n");
    let (young, shear, area, strong, weak) = (210e9, 210e9 / 2.6, 0.02, 0.1 * 0.008 / 12.0, 0.2 * 0.001 / 12.0);
    for (kind, softness) in [("B33", 0.0), ("B31", 2.0 / (0.85 * shear * area))] {
        let step =
            loaded("", 1.0, "*CLOAD\nTIP, 1, 1e3\nTIP, 2, 1e3\nTIP, 3, 1e3\nTIP, 4, 1e3\n*EL PRINT, ELSET=ALL\nSF");
        let solved = solve(&(chain(kind, 1, |s| [2.0 * s, 0.0, 0.0]) + &section + &step), "");
        let bent = |moment: f64| 1e3 * (8.0 / (3.0 * young * moment) + softness);
        assert_each_within(&solved.displacement(1), &[2e3 / (young * area), bent(strong), bent(weak)], 1e-9);
        // Saint-Venant's factor for sides of two to one is 0.2287.
        assert_each_within(&[solved.last("UR1(TIP)")], &[2e3 / (shear * 0.2287 * 0.2 * 0.001)], 2e-4);
    }
    let spread = cantilever("B23", 1, SLENDER, "") + &loaded("", 1.0, "*DLOAD\nALL, PY, 8");
    assert_each_within(&[solve(&spread, "").displacement(1)[1]], &[1.0], 1e-9);
}

#[test]
fn an_end_moment_rolls_a_cantilever_into_a_circle() {
    for kind in ["B23", "B33"] {
        let deck = cantilever(kind, 20, SLENDER, "") + &loaded(", NLGEOM", 0.05, &format!("*CLOAD\nTIP, 6, {TAU}"));
        let solved = solve(&deck, "");
        assert_near(&solved.history().last(&["U1(TIP)", "U2(TIP)", "UR3(TIP)"]), &[-1.0, 0.0, TAU], 1e-4);
    }
}

/// The elastica (Mattiasson 1981).
#[test]
fn a_tip_force_bends_a_cantilever_as_the_elastica() {
    let step =
        |force: f64| loaded(", NLGEOM", 0.1, &format!("*CLOAD\nTIP, 2, {}\nTIP, 3, {}", 0.6 * force, 0.8 * force));
    let solved = solve(&(cantilever("B33", 20, SLENDER, "") + &[1.0, 2.0, 10.0].map(step).concat()), "");
    assert_each_within(&solved.at_steps("U3(TIP)"), &[0.30172, 0.49346, 0.81061].map(|own| 0.8 * own), 2e-3);
    assert_each_within(&solved.at_steps("U1(TIP)"), &[-0.05643, -0.16064, -0.55500], 2e-3);
}

#[test]
fn a_rigid_rotation_strains_nothing() {
    let turned = loaded(", NLGEOM", 0.05, "*BOUNDARY\n1, 4, 4, 1.2\n1, 5, 5, -2.4\n1, 6, 6, 2.4\n*CLOAD\nTIP, 1, 0");
    let solved =
        solve(&(cantilever("B31OS", 3, "1e3, 1, 0.2, 2, 1, 0, 0.1", "*SHEAR CENTER\n0.1, 0.05\n") + &turned), "");
    let ((sine, cosine), [x, y, z]) = (3.6_f64.sin_cos(), [1.0 / 3.0, -2.0 / 3.0, 2.0 / 3.0]);
    let expected =
        [(x * x - 1.0) * (1.0 - cosine), x * y * (1.0 - cosine) + z * sine, x * z * (1.0 - cosine) - y * sine];
    assert_near(&solved.displacement(3), &expected, 1e-7);
    assert!(solved.last("elastic_energy") < 1e-12);
}

#[test]
fn an_open_section_warps_and_twists_about_its_shear_centre() {
    let twist = |torque: f64| torque * (1.0 - 2_f64.tanh() / 2.0);
    let open = |cards: &str, load: &str| {
        solve(&(cantilever("B31OS", 8, "1e9, 1, 0, 1, 1, 0, 0.25", cards) + &loaded("", 1.0, load)), "")
    };
    assert_each_within(&[open("", "*CLOAD\nTIP, 4, 1").last("UR1(TIP)")], &[twist(1.0)], 1e-4);
    // n1 is -z, so the centroid is 0.1 along z from the shear centre.
    assert_each_within(&[open("*SHEAR CENTER\n0.1, 0\n", "*CLOAD\nTIP, 2, 1").last("UR1(TIP)")], &[twist(-0.1)], 1e-4);
}

/// Euler's column, and Prandtl's (1899) narrow cantilever.
#[test]
fn a_cantilever_buckles_and_vibrates() {
    let first = |constants: &str, step: &str| {
        let solved = solve(&(cantilever("B33", 16, constants, "") + &format!("*STEP\n{step}\n*END STEP\n")), "");
        Table::parse(&solved.scratch.read("out/job_modes.csv")).column("eigenvalue")[0].abs()
    };
    assert_each_within(
        &[first(
            SLENDER,
            "*BUCKLE\n1\n*BOUNDARY, OP=NEW, LOAD CASE=1\n1, 1, 6\n*BOUNDARY, OP=NEW, LOAD CASE=2\n1, ENCASTRE\n*CLOAD\nTIP, 1, -1",
        )],
        &[PI * PI / 4.0],
        1e-4,
    );
    assert_each_within(&[first("1e9, 1e4, 0, 1, 1", "*BUCKLE\n2\n*CLOAD\nTIP, 2, 1")], &[4.013], 5e-3);
    assert_each_within(&[first(SLENDER, "*FREQUENCY\n2")], &[1.875104_f64.powi(4)], 1e-5);
}

#[test]
fn the_right_angle_cantilever_moves_and_converges_as_published() {
    let name = "structures/right-angle-cantilever";
    let (fine, times) = (example(name, |deck| deck, ""), [2.0, 5.0, 10.0, 15.0]);
    assert_near(&at(&fine, "U3(ELBOW)", &times), &[4.082, 3.113, -2.941, 0.360], 0.02);
    assert_near(&at(&fine, "U3(TIP)", &times), &[0.109, 5.390, 4.464, -9.000], 0.02);
    let [kinetic, elastic] = ["kinetic_energy", "elastic_energy"].map(|own| at(&fine, own, &[2.0, 30.0]));
    assert_near(&[1.0 - (kinetic[1] + elastic[1]) / (kinetic[0] + elastic[0])], &[0.035], 0.015);
    let coarse = example(
        name,
        |deck| deck.replace("1, 1, 2\n*ELGEN, ELSET=ALL\n1, 20", "1, 1, 6\n*ELGEN, ELSET=ALL\n1, 4, 5"),
        "",
    );
    let iterations = [coarse, fine].map(|own| own.history().column("iterations").iter().sum::<f64>());
    assert_each_within(&iterations, &[637.0, 612.0], 0.1);
}

#[test]
fn a_clamped_beam_vibrates_faster_at_a_large_amplitude() {
    let root = 10.995608_f64;
    let share = (root.cosh() - root.cos()) / (root.sinh() - root.sin());
    let mode = |s: f64| {
        let x = root * s;
        [
            x.cosh() - x.cos() - share * (x.sinh() - x.sin()),
            (x.sinh() + x.sin() - share * (x.cosh() - x.cos())) * root / 30.0,
        ]
    };
    let frequency = |amplitude: f64| {
        let shape = (1..8).map(|node| {
            let [deflection, slope] = mode(f64::from(node) / 8.0).map(|own| own * amplitude / mode(0.5)[0]);
            format!("{0}, 1, 1\n{0}, 2, 2, {deflection:e}\n{0}, 6, 6, {slope:e}\n", node + 1)
        });
        let (ends, shape) = ("1, ENCASTRE\nTIP, ENCASTRE\n", shape.collect::<String>());
        let deck = chain("B21", 8, |s| [30.0 * s, 0.0, 0.0])
            + &format!("*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=RECT\n1, 1\n{STEEL}")
            + &loaded(", NLGEOM", 1.0, &format!("*BOUNDARY\n{ends}{shape}"))
            + &format!(
                "*STEP, NLGEOM, INC=2000\n*DYNAMIC, DIRECT, ALPHA=-0.01\n1e-4, 0.15\n*BOUNDARY, OP=NEW\n{ends}*CLOAD\n5, 2, 0\n*END STEP\n"
            );
        let history = solve(&deck, "").history();
        let rows: Vec<(f64, f64)> = history.column("time").into_iter().zip(history.column("U2(5)")).collect();
        let falls = rows.windows(2).filter(|own| own[0].1 > 0.0 && own[1].1 <= 0.0);
        let falls: Vec<f64> = falls.map(|own| own[0].0 + 1e-4 * own[0].1 / (own[0].1 - own[1].1)).collect();
        (falls.len() - 1) as f64 / (falls[falls.len() - 1] - falls[0])
    };
    assert_each_within(&[frequency(0.01)], &[31.127], 0.01);
    assert_each_within(&[frequency(1.0)], &[47.644], 0.015);
}

fn shaken(frequency: f64, span: &str, load: &str) -> String {
    let wave = format!("*AMPLITUDE, NAME=WAVE, DEFINITION=PERIODIC\n1, {frequency}, 0, 0\n0, 1\n");
    format!(
        "{wave}*STEP, NLGEOM, INC=5000\n*DYNAMIC, DIRECT, ALPHA=-0.01\n{span}\n*CLOAD, AMPLITUDE=WAVE\n{load}\n*END STEP\n"
    )
}

/// The values are those of an independent program, with 48 elements.
#[test]
fn a_shaken_cantilever_needs_few_elements() {
    for (count, tolerance) in [(3, 0.1), (24, 0.03)] {
        let section =
            format!("*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=RECT\n0.5, 0.25\n{STEEL}*BOUNDARY\n1, ENCASTRE\n");
        let solved = solve(
            &(chain("B21", count, |s| [10.0 * s, 0.0, 0.0]) + &section + &shaken(50.0, "1e-4, 0.2", "TIP, 2, 1e7")),
            "",
        );
        assert_near(&at(&solved, "U2(TIP)", &[0.05, 0.1, 0.2, 0.115]), &[3.625, 5.982, 4.141, 6.582], tolerance);
        assert_near(&at(&solved, "U1(TIP)", &[0.05, 0.1, 0.2]), &[-1.268, -2.402, -1.084], tolerance);
    }
}

/// With 6 elements the last instant misses its tolerance, as `docs/validation.md` says.
#[test]
fn a_shaken_arch_needs_few_elements() {
    for (count, tolerance) in [(6, 0.015), (48, 0.003)] {
        let arch =
            chain("B21", count, |s| [10.0 * (PI * (s - 0.5) / 3.0).sin(), 10.0 * (PI * (s - 0.5) / 3.0).cos(), 0.0]);
        let (depth, crown) = ((12.0 * 3.562e-3 / 0.087_f64).sqrt(), count / 2 + 1);
        let section = format!(
            "*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=RECT\n{}, {depth}\n{STEEL}*BOUNDARY\n1, ENCASTRE\nTIP, ENCASTRE\n",
            0.087 / depth
        );
        let solved = solve(&(arch + &section + &shaken(1000.0, "5e-5, 0.015", &format!("{crown}, 2, -8e7"))), "");
        assert_near(
            &at(&solved, &format!("U2({crown})"), &[0.003, 0.005, 0.01, 0.015]),
            &[-0.1049, -0.0867, 0.0085, -0.1441],
            tolerance,
        );
    }
}

#[test]
fn a_rigid_arm_turns_with_the_beam_that_it_is_joined_to() {
    let arm = "*NODE, NSET=END\n9, 1, 0.5, 0\n*MPC\nBEAM, TIP, 9\n";
    let solved = solve(&(cantilever("B33", 2, SLENDER, arm) + &loaded("", 1.0, "*CLOAD\nEND, 3, 1")), "");
    assert_each_within(&[solved.last("U3(END)")], &[1.0 / 3.0 + 0.25], 1e-9);
}

#[test]
fn what_a_beam_cannot_be_is_refused() {
    let bare = chain("B31", 2, |s| [0.0, 0.0, s]);
    let plastic = STEEL.to_owned() + "*PLASTIC\n1e8, 0\n";
    for (section, material, cause) in [
        ("RECT\n1, 1", STEEL, "lies along the first axis"),
        ("RECT\n1\n1, 0, 0", STEEL, "not the sizes of a RECT"),
        ("I\n0.5, 1, 1, 0.5, 0.1, 0.1, 0.1\n1, 0, 0", STEEL, "symmetric about both axes"),
        ("CIRC\n1\n1, 0, 0", &plastic, "a beam is elastic"),
    ] {
        let deck =
            format!("{bare}*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION={section}\n{material}{}", loaded("", 1.0, ""));
        let log = refuse(&deck, 2);
        assert!(log.contains(cause), "{log}");
    }
}

#[test]
fn the_forces_of_a_section_count_the_load_along_it() {
    let section = format!("*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=RECT\n1, 1\n{STEEL}*BOUNDARY\n1, ENCASTRE\n");
    let step = loaded("", 1.0, "*DLOAD\nALL, PX, 1\nALL, PY, 2\nALL, PZ, 3\n*EL PRINT, ELSET=ALL\nSF, S");
    let solved = solve(&(chain("B31", 1, |s| [10.0 * s, 0.0, 0.0]) + &section + &step), "");
    assert_near(
        &solved.table("section").concat(),
        &[[10.0, -30.0, 20.0, 0.0, -100.0, -150.0], [0.0; 6]].concat(),
        1e-6,
    );
    assert_near(&[solved.table("stresses")[0][0], solved.table("stresses")[1][0]], &[10.0 + 6.0 * 250.0, 0.0], 1e-6);
}
