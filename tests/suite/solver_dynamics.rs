//! Dynamics from `.inp` decks, against closed forms.

use std::f64::consts::PI;

use crate::decks::*;
use crate::support::*;

const IMPLICIT: [&str; 3] = ["DIRECT, ALPHA=0", "DIRECT", "DIRECT, THETA=0.5, XI=0.5"];
const EXPLICIT: [&str; 6] = ["CENTRAL", "TCHAMWA", "CHUNG LEE", "ZHAI", "RUNGE KUTTA", "BONELLI"];

/// The card of each scheme, with a fixed increment.
fn schemes(increment: f64, period: f64) -> Vec<String> {
    let explicit = EXPLICIT.map(|name| format!("EXPLICIT, DIRECT USER CONTROL, SCHEME={name}"));
    let all = IMPLICIT.map(String::from).into_iter().chain(explicit);
    all.map(|options| format!("*DYNAMIC, {options}\n{increment}, {period}\n*BULK VISCOSITY\n0, 0\n")).collect()
}

/// A unit mass on a spring of 4, along x. `model` adds to it.
fn oscillator(model: &str, step: &str) -> Solved {
    let deck = format!(
        "*NODE\n1, 0\n2, 1\n*NSET, NSET=M\n2\n*ELEMENT, TYPE=SPRINGA, ELSET=S\n1, 1, 2\n*SPRING, ELSET=S\n\n4\n\
         *ELEMENT, TYPE=MASS, ELSET=M\n2, 2\n*MASS, ELSET=M\n1\n*BOUNDARY\n1, 1, 3\n2, 2, 3\n{model}\n\
         *STEP, INC=9999, NLGEOM=NO\n{step}\n*END STEP\n"
    );
    solve(&deck, "--frames 1")
}

/// The largest difference between a column of the history and a function of its time.
pub fn error(solved: &Solved, column: &str, expected: impl Fn(f64) -> f64) -> f64 {
    let (times, values) = (solved.history().column("time"), solved.history().column(column));
    assert!(times.len() > 10);
    times.iter().zip(values).map(|(time, value)| (value - expected(*time)).abs()).fold(0.0, f64::max)
}

/// From rest at 0 towards 1, at the circular frequency `omega` and the damping ratio `ratio`.
fn step_response(omega: f64, ratio: f64, time: f64) -> f64 {
    let damped = omega * (1.0 - ratio * ratio).sqrt();
    1.0 - (-ratio * omega * time).exp() * ((damped * time).cos() + ratio * omega / damped * (damped * time).sin())
}

/// Its share of the largest energy.
fn remainder(solved: &Solved) -> f64 {
    let largest = |name: &str| peak(&solved.history().column(name));
    largest("energy_remainder") / largest("kinetic_energy").max(largest("external_work"))
}

#[test]
fn every_scheme_follows_a_damped_oscillator_and_accounts_for_its_energy() {
    let dashpot = "*ELEMENT, TYPE=DASHPOT1, ELSET=D\n3, 2\n*DASHPOT, ELSET=D\n1\n0.4";
    for card in schemes(0.005, 5.0) {
        let solved = oscillator(dashpot, &format!("{card}*CLOAD\nM, 1, 4"));
        let (error, bound) = (
            error(&solved, "U1(M)", |time| step_response(2.0, 0.1, time)),
            if card.contains("TCHAMWA") { 1e-2 } else { 1e-4 },
        );
        assert!(error < bound && remainder(&solved) < bound, "{card}: {error}, {}", remainder(&solved));
    }
}

#[test]
fn automatic_increments_resolve_a_motion_from_the_default_start() {
    let ramp = "*AMPLITUDE, NAME=A\n0, 0, 10, 10";
    let sudden = oscillator("", "*DYNAMIC\n10, 10\n*CLOAD\nM, 1, 4");
    let slow = oscillator(ramp, "*DYNAMIC\n10, 10\n*CLOAD, AMPLITUDE=A\nM, 1, 4");
    assert!(error(&sudden, "U1(M)", |time| step_response(2.0, 0.0, time)) < 0.05);
    assert!(error(&slow, "U1(M)", |time| time - 0.5 * (2.0 * time).sin()) < 0.1);
    assert!(sudden.history().rows.len() < 400);
}

/// The support moves as t²/2, by each of the three ways to say so. The spring's force is then 1 - cos 2t.
#[test]
fn a_support_takes_a_displacement_a_velocity_or_an_acceleration() {
    let parabola: String = (0..=400)
        .map(|index| format!("{}, {}\n", 0.005 * f64::from(index), 0.5 * (0.005 * f64::from(index)).powi(2)))
        .collect();
    let model = format!(
        "*AMPLITUDE, NAME=LINE\n0, 0, 9, 9\n*AMPLITUDE, NAME=CURVE\n{parabola}*ELEMENT, TYPE=MASS, ELSET=B\n4, 1\n*MASS, ELSET=B\n3"
    );
    for kind in ["TYPE=ACCELERATION", "TYPE=VELOCITY, AMPLITUDE=LINE", "AMPLITUDE=CURVE"] {
        for card in [0, 1, 2, 3, 8].map(|scheme| schemes(0.005, 2.0).swap_remove(scheme)) {
            let solved = oscillator(&model, &format!("{card}*BOUNDARY, {kind}\n1, 1, 1, 1"));
            let errors =
                [error(&solved, "RF1(1)", |time| 4.0 - (2.0 * time).cos()), error(&solved, "V1(1)", |time| time)];
            assert!(peak(&errors) < 1e-3 && remainder(&solved) < 1e-3, "{kind}, {card}: {errors:?}");
        }
    }
}

#[test]
fn a_reaction_does_not_ring_after_a_kink_of_its_motion() {
    let model = "*AMPLITUDE, NAME=A\n0, 0, 1, 1, 9, 1";
    let solved = oscillator(model, "*DYNAMIC, DIRECT, ALPHA=0\n0.1, 3\n*BOUNDARY, AMPLITUDE=A\nM, 1, 1, 0.5");
    assert_near(&solved.history().column("RF1(M)")[12..], &[2.0; 19], 1e-9);
}

/// A cube of each kind of element carries heavy masses, so it is a spring of E. The ratio is α/2ω + βω/2.
#[test]
fn rayleigh_damping_gives_its_ratio_in_every_kind_of_element() {
    for kind in ["C3D8", "C3D8R", "C3D8I", "CPS4", "CPE4", "CAX4R"] {
        let grid = Grid::unit(kind, [1; 3]);
        let ends: Vec<usize> = (0..grid.points.len()).filter(|node| grid.points[*node][1] == 1.0).collect();
        let tied: String =
            ends[1..].iter().map(|node| format!("2\n{}, 2, 1, {}, 2, -1\n", node + 1, ends[0] + 1)).collect();
        let area = if kind == "CAX4R" { PI } else { 1.0 };
        let model = format!(
            "*MATERIAL, NAME=M\n*ELASTIC\n4, 0\n*DENSITY\n0\n*DAMPING, BETA=0.06\n*EQUATION\n{tied}*NSET, NSET=TIP\n{}\n\
             *ELEMENT, TYPE=MASS, ELSET=W\n9, {0}\n*MASS, ELSET=W, ALPHA=0.16\n{area}\n*BOUNDARY\nY0, 2\nALL, 1\nALL, 3\n",
            ends[0] + 1
        );
        for (card, bound) in
            [(0, 1e-4), (3, 2e-3)].map(|(scheme, bound)| (schemes(0.005, 4.0).swap_remove(scheme), bound))
        {
            let step = format!("*STEP, INC=999, NLGEOM=NO\n{card}*CLOAD\nTIP, 2, {}\n*END STEP\n", 4.0 * area);
            let solved = solve(&grid.deck(&(model.clone() + &step)), "--frames 1");
            let error = error(&solved, "U2(TIP)", |time| step_response(2.0, 0.1, time));
            assert!(error < bound && remainder(&solved) < 1e-3, "{kind}, {card}: {error}, {}", remainder(&solved));
        }
    }
}

#[test]
fn the_hysteretic_oscillator_accounts_for_its_energy() {
    for card in schemes(1e-4, 0.1).into_iter().filter(|card| !card.contains("TCHAMWA")) {
        let edit = |deck: String| deck.replace("*DYNAMIC, DIRECT, ALPHA=0\n0.0001, 0.1\n", &card);
        let solved = example("dynamics/oscillator", edit, "--material ./wire.toml --frames 1");
        let history = solved.history();
        let [motions, forces, kinetic, dissipated] =
            ["U1(TIP)", "RF1(1)", "kinetic_energy", "dissipated_energy"].map(|name| history.column(name));
        // The area under the force, by itself; and the energies that the law reports.
        let area: f64 = (1..motions.len())
            .map(|row| -0.5 * (forces[row] + forces[row - 1]) * (motions[row] - motions[row - 1]))
            .sum();
        println!(
            "{card}: {:.1e}, {:.1e}, {:?}",
            (area + kinetic.last().unwrap()) / 125.0 - 1.0,
            remainder(&solved),
            dissipated.last()
        );
        assert_close(&[kinetic[0], area + kinetic.last().unwrap()], &[125.0; 2], 0.005);
        assert!(remainder(&solved) < 0.005 && *dissipated.last().unwrap() > 0.9 * 125.0);
    }
}

#[test]
fn the_struck_rod_carries_its_wave() {
    let solved = example("dynamics/struck-rod", |deck| deck, "");
    let (history, area) = (solved.history(), 25.0 * PI);
    let (times, forces) = (history.column("time"), history.column("RF2(WALL)"));
    let impulse: f64 =
        (1..times.len()).map(|row| 0.5 * (forces[row] + forces[row - 1]) * (times[row] - times[row - 1])).sum();
    assert_each_within(&[impulse / 7e-5 / area, solved.displacement(302)[1]], &[40.0, -0.01], 0.03);
    assert!(remainder(&solved) < 0.005 && !solved.log.contains("warning"), "{}", solved.log);
}

/// Nothing may resist a rigid spin, and the body keeps its momentum over a whole turn.
#[test]
fn a_damped_block_and_a_rigid_one_spin_freely() {
    let grid = Grid::unit("C3D8", [1; 3]);
    let model = "*MATERIAL, NAME=M\n*ELASTIC\n1e4, 0.3\n*DENSITY\n1\n*DAMPING, BETA=0.001\n*NODE, NSET=HUB\n99, 0.5, 0.5, 0.5\n";
    let spin = "*INITIAL CONDITIONS, TYPE=ROTATING VELOCITY\nALL, 1, 0, 0, 0\n0.5, 0.5, 0, 0.5, 0.5, 1\n";
    let rigid = "*RIGID BODY, REF NODE=99, ELSET=ALL\n*INITIAL CONDITIONS, TYPE=VELOCITY\nHUB, 6, 1\n";
    for (start, card) in [spin, rigid]
        .into_iter()
        .flat_map(|start| ["DIRECT\n0.01", "DIRECT, THETA=0.5\n0.01", "EXPLICIT\n"].map(|card| (start, card)))
    {
        let solved = solve(
            &grid.deck(&format!("{model}{start}*STEP, NLGEOM, INC=999\n*DYNAMIC, {card}, {PI}\n*END STEP\n")),
            "--frames 1",
        );
        assert_near(&solved.displacement(grid.node([0.0; 3])), &[1.0, 1.0, 0.0], 2e-3);
        assert_close(&[solved.last("kinetic_energy")], &[0.25], 1e-3);
    }
}

/// Stretched to three times its length, rubber is far stiffer and its elements far thinner. Slowly, that is the static answer.
#[test]
fn the_stable_step_follows_a_stretched_rubber() {
    for kind in ["C3D8R", "C3D8", "C3D8I", "C3D10M", "C3D20RH", "CAX4", "CPS4"] {
        let grid = Grid::unit(kind, [2, 2, 1]);
        let run = |procedure: &str| {
            let model = "*MATERIAL, NAME=M\n*HYPERELASTIC, YEOH\n0.5, 0, 0.05, 0.1\n*DENSITY\n1\n*DAMPING, ALPHA=0.5\n\
                         *AMPLITUDE, NAME=A, DEFINITION=SMOOTH STEP\n0, 0, 20, 1\n*BOUNDARY\nX0, 1\nY0, 2\nALL, 3\n";
            let step = format!("*STEP, NLGEOM\n{procedure}\n*BOUNDARY, AMPLITUDE=A\nY1, 2, 2, 2\n*END STEP\n");
            solve(&grid.deck(&(model.to_owned() + &step)), "--frames 2")
        };
        let (slow, still) = (run("*DYNAMIC, EXPLICIT\n, 30"), run("*STATIC\n1, 30, , 1"));
        assert_close(&[slow.last("RF2(Y1)")], &[still.last("RF2(Y1)")], 2e-3);
        let steps: Vec<f64> = slow
            .log
            .split([' ', '\n'])
            .filter(|word| word.contains("e-"))
            .filter_map(|word| word.parse().ok())
            .collect();
        assert!(steps[steps.len() - 2] < 0.6 * steps[0] && remainder(&slow) < 0.01, "{kind}: {}", slow.log);
    }
}

#[test]
fn an_unstable_step_is_warned_of_and_then_stops_the_run() {
    let deck = std::fs::read_to_string(project("examples/dynamics/struck-rod.inp")).unwrap();
    let log = refuse(
        &deck.replace("EXPLICIT\n,", "EXPLICIT, DIRECT USER CONTROL\n5e-7,").replace("*STEP", "*STEP, NLGEOM=NO"),
        1,
    );
    assert!(log.contains("may be unstable") && log.contains("has become unstable"), "{log}");
}

#[test]
fn a_pendulum_swings_under_its_weight_and_a_table_gives_a_spring_its_force() {
    let model = "*NODE\n1, 0\n2, 1\n*NSET, NSET=M\n2\n*ELEMENT, TYPE=SPRINGA, ELSET=S\n1, 1, 2\n*ELEMENT, TYPE=MASS, ELSET=M\n2, 2\n\
                 *MASS, ELSET=M\n2\n*BOUNDARY\n1, 1, 3\nM, 3\n";
    // From the level, a quarter of the period is K(1/2).
    let swing = "*SPRING, ELSET=S\n\n1e5\n*STEP, NLGEOM\n*DYNAMIC, EXPLICIT\n, 1.854075\n*DLOAD\n, GRAV, 1, 0, -1, 0\n*END STEP\n";
    assert_near(&solve(&format!("{model}{swing}"), "").displacement(1), &[-1.0, -1.0, 0.0], 1e-3);
    let pull = "M, 2\n*SPRING, ELSET=S, NONLINEAR\n\n-1, -1\n0, 0\n1, 0.1\n2, 1.1\n*STEP\n*STATIC\n*CLOAD\nM, 1, 1.5\n*END STEP\n";
    let solved = solve(&format!("{model}{pull}"), "");
    assert_near(&solved.history().last(&["U1(M)", "elastic_energy"]), &[0.6, 0.05 + 0.625], 1e-9);
}

/// The motion starts from a static state, whose support or load is taken away.
#[test]
fn a_dynamic_step_follows_a_static_one_and_another_dynamic_one() {
    for card in [0, 3].map(|scheme| schemes(0.002, 0.5).swap_remove(scheme)) {
        let steps = format!(
            "*STATIC\n*CLOAD\nM, 1, 4\n*END STEP\n*STEP, INC=999\n{card}*CLOAD, OP=NEW\n*END STEP\n*STEP, INC=999\n{card}"
        );
        let solved = oscillator("", &steps);
        assert_near(&solved.history().last(&["U1(M)", "V1(M)"]), &[2_f64.cos(), -2.0 * 2_f64.sin()], 1e-4);
        assert!(remainder(&solved) < 1e-4);
    }
}

#[test]
fn what_dynamics_lacks_is_named() {
    let grid = Grid::unit("C3D8H", [1; 3]);
    let (dense, light) = (ELASTIC.to_owned(), ELASTIC.replace("*DENSITY\n2\n", ""));
    for (material, step, status, message) in [
        (&light[..], "*DYNAMIC\n0.1, 1", 2, "has no density"),
        (&dense, "*DYNAMIC, ALPHA=0.2\n0.1, 1", 2, "alpha must lie between"),
        (&dense, "*DYNAMIC, EXPLICIT, PHI=1.1\n, 1", 2, "no such coefficient"),
        (&dense, "*DYNAMIC, EXPLICIT\n, 1\n*BOUNDARY\nX1, 1, 1, 2", 2, "cannot make a displacement jump"),
        (&dense, "*DYNAMIC, EXPLICIT\n, 1e12", 1, "check the units"),
        (&dense.replace("DENSITY\n2", "DENSITY\n0"), "*DYNAMIC, EXPLICIT\n, 1", 1, "node 1 along x has no mass"),
        (&dense, "*STATIC\n*BOUNDARY, TYPE=ACCELERATION\nX1, 1, 1, 2", 2, "a rate cannot be prescribed"),
        (
            "*MATERIAL, NAME=M\n*HYPERELASTIC, NEO HOOKE\n1, 0\n*DENSITY\n1\n",
            "*DYNAMIC, EXPLICIT\n, 1",
            2,
            "no explicit step is stable",
        ),
        ("*ELEMENT, TYPE=MASS\n7, 1\n*MATERIAL, NAME=M\n*ELASTIC\n1\n", "*STATIC", 2, "no *MASS for element 7"),
    ] {
        let log = refuse(&grid.deck(&format!("{material}*STEP\n{step}\n*END STEP\n")), status);
        assert!(log.contains(message), "{log}");
    }
}
