//! Particles, rigid bodies and joints, from EPI and Abaqus decks.

use crate::decks::*;
use crate::support::*;

type Rows = Vec<Vec<f64>>;

fn run<const N: usize>(deck: &str, files: [&str; N]) -> [Rows; N] {
    let scratch = Scratch::with(&[("job.mbs", deck), ("ramp.txt", "0 90\n1 30\n")]);
    scratch.run(&words("solve job.mbs -o ."));
    let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
    files.map(|name| scratch.read(&format!("job_{name}.mbs")).lines().map(numbers).collect())
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(project(&format!("examples/multibody/{name}.mbs"))).unwrap()
}

fn column(rows: &Rows, place: usize) -> Vec<f64> {
    rows.iter().map(|row| row[place]).collect()
}

#[track_caller]
fn assert_constant(values: &[f64], tolerance: f64) {
    println!("drift {:e}", peak(&values.iter().map(|own| own - values[0]).collect::<Vec<_>>()));
    assert_near(values, &vec![values[0]; values.len()], tolerance);
}

fn cross(a: &[f64], b: &[f64]) -> Point {
    [0, 1, 2].map(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

#[test]
fn three_bodies_keep_their_energy_and_both_momenta() {
    let [places, velocities] = run(&stored("three-bodies"), ["pos", "vel"]);
    assert_eq!(places.len(), 1251);
    let mut worst = 0.0_f64;
    for (x, v) in places.iter().zip(&velocities) {
        let mut totals = [0.0; 7];
        for (body, mass) in [2.0, 1.0, 1.0].into_iter().enumerate() {
            let (own, speed, next) =
                (&x[1 + 3 * body..][..3], &v[1 + 3 * body..][..3], &x[1 + 3 * ((body + 1) % 3)..][..3]);
            totals[6] -=
                [10.0, 5.0, 10.0][body] / (0..3).map(|axis| (own[axis] - next[axis]).powi(2)).sum::<f64>().sqrt();
            for axis in 0..3 {
                totals[axis] += mass * speed[axis];
                totals[3 + axis] += mass * cross(own, speed)[axis];
                totals[6] += 0.5 * mass * speed[axis] * speed[axis];
            }
        }
        worst = totals
            .iter()
            .zip([0.0, 0.0, 0.5, 0.0, 2.0, -3.0, -11.375])
            .fold(worst, |worst, (got, exact)| worst.max((got - exact).abs()));
    }
    assert!(dbg!(worst) < 1e-9);
    // From an independent program, with the same scheme.
    assert_near(&places[125][7..], &[-3.587775, 0.955139, 0.483240], 1e-5);
    assert_near(&places[250][7..], &[-2.274373, 1.570789, 0.837771], 1e-5);
}

#[test]
fn a_rigid_bar_swings_with_its_period_and_pivot_force() {
    let [places, reactions, energies] = run(&stored("pendulum"), ["pos", "reac", "ener"]);
    let passes = places.windows(2).filter(|own| own[0][1] > 0.0 && own[1][1] <= 0.0);
    let passes: Vec<f64> = passes.map(|own| own[0][0] + 0.002 * own[0][1] / (own[0][1] - own[1][1])).collect();
    assert_each_within(&[passes[1] - passes[0]], &[1.93333], 1e-3);
    assert_each_within(&[reactions[1][3], peak(&column(&reactions, 3))], &[9.81 / 4.0, 2.5 * 9.81], 0.01);
    assert_constant(&column(&energies, 4), 1e-9);
}

/// With A = B = 2 and C = 3, and ω = (1, 0, 4): ω turns at 2 about the third axis of the body.
#[test]
fn a_free_symmetric_body_precesses() {
    let deck = "TIME 0 1 1 0.001\nMIDPOINT3\nNODE 1 0 0 0\nNODE 2 1 0 0 0 4 0\nNODE 3 0 1 0 -4 0 1\nNODE 4 0 0 1 0 -1 0
NODE 5 1 1 0 -4 4 1\nRIGIDBODY5 1 2 3 4 5 7 1 0 0 0 1 0 0 0 1 2 2 3 pris 1 1 1\nPRINTPOS 3 2 3 4\nPRINTVEL 3 2 3 4\nPRINTENER";
    let [places, velocities, energies] = run(deck, ["pos", "vel", "ener"]);
    for (x, v) in places.iter().zip(&velocities) {
        let spin = [(1, 2), (2, 0), (0, 1)]
            .map(|(of, along)| (0..3).map(|axis| v[1 + 3 * of + axis] * x[1 + 3 * along + axis]).sum::<f64>());
        assert_near(&spin, &[(2.0 * x[0]).cos(), (2.0 * x[0]).sin(), 4.0], 1e-4);
        let momentum = |axis: usize| {
            (0..3).map(|own| [1.5, 1.5, 0.5][own] * cross(&x[1 + 3 * own..], &v[1 + 3 * own..])[axis]).sum()
        };
        assert_near(&[0, 1, 2].map(momentum), &[2.0, 0.0, 12.0], 1e-9);
    }
    assert_near(&column(&energies, 4), &[25.0; 1001], 1e-9);
}

#[test]
fn a_tumbling_brick_on_a_cable_keeps_its_energy() {
    let corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    let nodes: String =
        (1..).zip(corners).map(|(node, [x, y, z])| format!("NODE {node} {x} {y} {z} {} {x} 0\n", -y)).collect();
    let deck = format!(
        "TIME 0 4 1 0.02\nMIDPOINT3\nGRAVITY 1\n{nodes}NODE 9 -2 0 0\nMAT 1 100 1\nBRICK 1 2 3 4 5 6 7 8 1\nDEFBAR 9 1 2 1 0.5\nFIX 9 0 0\nPRINTENER"
    );
    let [energies] = run(&deck, ["ener"]);
    assert!(peak(&column(&energies, 1)) > 2.0);
    assert_constant(&column(&energies, 4), 1e-9);
}

#[test]
fn a_particle_rebounds_from_a_wall_and_a_damper_stops_another() {
    let deck = "TIME 0 2 1 0.001\nMIDPOINT3\nNODE 1 0 0 2 1 0 -2\nMASSP 1 1\nWALL 1 0 0 -2 2\nCONTACT 1 1 1e4
NODE 2 5 0 0\nNODE 3 6 0 0 1 0 0\nMASSP 3 1\nDAMPER 2 3 2\nFIX 2 0 0\nPRINTVEL 2 1 3";
    let [velocities] = run(deck, ["vel"]);
    assert_near(&velocities[2000][1..5], &[1.0, 0.0, 2.0, (-4_f64).exp()], 1e-6);
}

#[test]
fn a_driven_angle_and_a_slider_follow_their_geometry() {
    let deck = "TIME 0 1 1 0.01\nBDF1\nNODE 1 0 0 0\nNODE 2 0 1 0\nNODE 3 1 0 0\nNODE 4 2 0 0\nRIGIDBAR 1 2 1\nRIGIDBAR 2 4 1\nFIX 1 0 0\nTIE1 3 1 0 0
LINE3 1 3 4\nWALL 1 0 0 1 0\nPLANE 2 1\nHISTORY 1 ramp.txt\nANGLEHIS 1 3 2 1\nPRINTPOS 1 4\nPRINTANGLE 1 3 2";
    let [places, angles] = run(deck, ["pos", "angle"]);
    assert_near(
        &[places[100][1], places[100][2], angles[100][1]],
        &[0.75_f64.sqrt() + 4.75_f64.sqrt(), 0.0, 30.0],
        1e-8,
    );
}

/// Each deck with where its printed points are after a second. `ramp.txt` falls from 90 to 30 in that time.
#[test]
fn each_constraint_and_load_moves_its_points_as_the_closed_form_does() {
    let (sine, cosine) = 1_f64.sin_cos();
    let slant = 0.5_f64.sqrt();
    let driven =
        "NODE 1 0 0 0\nNODE 2 1 0 0\nNODE 5 0 -1 0\nFIX 1 0 0\nFIX 5 0 0\nRIGIDBAR 1 2 1\nWALL 1 0 0 1 0\nPLANE 2 1
LAW 1 90 0 30 1 0 0 0 0\nANGLELAW 1 5 2 1\n";
    let cases: [(String, &[f64]); 13] = [
        // A right angle, of which one arm is driven from 90 to 120 degrees from the axis -y.
        (
            format!("{driven}NODE 3 0 2 0\nMASSP 3 1\nCONSDIS 1 3\nPLANE 3 1\nANGLE3 1 2 3\nPRINTPOS 1 3"),
            &[-1.0, 3_f64.sqrt(), 0.0],
        ),
        // The same angle, between two arms that do not meet.
        (
            format!(
                "{driven}NODE 3 0 0 1\nNODE 4 0 1 1\nFIX 3 0 0\nRIGIDBAR 3 4 1\nWALL 2 0 0 1 -1\nPLANE 4 2
ANGLE4 1 2 3 4\nPRINTPOS 2 2 4"
            ),
            &[0.75_f64.sqrt(), 0.5, 0.0, -0.5, 0.75_f64.sqrt(), 1.0],
        ),
        // A bead on the line from the origin through a fixed point.
        (
            "NODE 1 1 0 1\nNODE 2 2 0 2\nFIX 1 0 0\nMASSP 2 3\nLINE2 1 2\nGRAVITY 2\nPRINTPOS 1 2".into(),
            &[1.5, 0.0, 1.5],
        ),
        // A puck on the plane x = z.
        (
            "NODE 1 0 0 0\nNODE 2 1 0 1\nNODE 3 0 1 0\nNODE 4 2 2 2 0 1 0\nFIX 1 0 0\nFIX 2 0 0\nFIX 3 0 0\nMASSP 4 1
PLANE4 1 2 3 4\nGRAVITY 2\nPRINTPOS 1 4"
                .into(),
            &[1.5, 3.0, 1.5],
        ),
        // x + y = t², x - y = t and z = 0.
        (
            "NODE 1 0 0 0\nLAW 1 0 0 1 1 0 0 0 0\nLAW 2 0 1 0 1 0 0 0 0\nMOV 1 1 1 0 1 1 -1 0 2 0 0 1 0\nPRINTPOS 1 1"
                .into(),
            &[1.0, 0.0, 0.0],
        ),
        (
            "NODE 1 1 90 0\nMASSP 1 1\nHISTORY 1 ramp.txt\nMOVHIS 1 Y 1\nGRAVITY 2\nPRINTPOS 1 1".into(),
            &[1.0, 30.0, -1.0],
        ),
        // Atwood's machine.
        (
            "NODE 1 0 0 1\nNODE 2 1 0 -1\nMASSP 1 3\nMASSP 2 1\nEQUATION 1 Z 1 2 Z 1\nGRAVITY 2\nPRINTPOS 2 1 2".into(),
            &[0.0, 0.0, 0.5, 1.0, 0.0, -0.5],
        ),
        // x = (45 t² - 10 t³)/7.
        (
            "NODE 1 0 0 0\nNODE 2 0 0 0\nMASSP 1 3\nMASSP 2 4\nTIE 1 2\nHISTORY 1 ramp.txt\nFHIS 1 X 1\nPRINTPOS 1 2"
                .into(),
            &[5.0, 0.0, 0.0],
        ),
        ("NODE 1 1 0 0 0 1 0\nMASSP 1 2\nCONSDIS1 1 0 0 0\nPRINTPOS 1 1".into(), &[cosine, sine, 0.0]),
        (
            "NODE 1 1 0 0 1 0 0\nMASSP 1 2\nLAWR 1 -2 2 0 0 1 0 0 0\nSPRING1 1 0 0 0 1\nPRINTPOS 1 1".into(),
            &[1.0 + sine, 0.0, 0.0],
        ),
        // A disc that spins about a diameter, which is a principal axis.
        (
            "NODE 1 0 0 0\nNODE 2 1 0 0\nNODE 3 0 1 0 0 0 1\nRIGIDBODY2D 1 2 3 4 1 0 0 1 1 2\nPRINTPOS 2 2 3".into(),
            &[1.0, 0.0, 0.0, 0.0, cosine, sine],
        ),
        (
            "NODE 1 0 0 0\nNODE 2 1 0 0 0 1 0\nNODE 3 0 1 0 -1 0 0\nNODE 4 0 0 1
RIGIDBODY 1 2 3 4 7 1 0 0 0 1 0 0 0 1 2 3 4\nGRAVITY 2\nPRINTPOS 2 2 4"
                .into(),
            &[cosine, sine, -1.0, 0.0, 0.0, 0.0],
        ),
        // The pull of the bar is EA times its strain, with A = mass/(rho L); a third of its mass moves.
        (
            format!("NODE 1 {slant} {slant} 0 {0} {0} 0\nMAT 1 1 3\nELEM1D1 1 0 0 0 1 3\nPRINTPOS 1 1", 1e-3 * slant),
            &[slant * (1.0 + 1e-3 * sine), slant * (1.0 + 1e-3 * sine), 0.0],
        ),
    ];
    for (deck, expected) in cases {
        println!("{deck}");
        let [places] = run(&format!("TIME 0 1 1 0.002\nMIDPOINT3\n{deck}\n"), ["pos"]);
        assert_near(&places[500][1..], expected, 1e-5);
    }
}

/// A right triangle with legs of 1 is pulled at one corner by 1, with a thickness of mass/(rho/2) = 4.
#[test]
fn a_triangle_of_either_law_has_the_thickness_that_its_mass_gives() {
    for name in ["TRIANG_SV", "TRIANG_NEO"] {
        let deck = format!(
            "TIME 0 1 1 0.1\nBDF1\nNODE 1 0 0 0\nNODE 2 1 0 0\nNODE 3 0 1 0\nMAT 1 1e4 1\n{name} 1 2 3 1 2\nFIX 1 0 0
FIX 3 0 0\nLAW 1 1 0 0 1 0 0 0 0\nFEXTT 2 1 0 0\nPRINTPOS 1 2"
        );
        let [places] = run(&deck, ["pos"]);
        assert_each_within(&[places[10][1] - 1.0], &[1.0 / (0.5 * 4.0 * 1e4)], 1e-3);
    }
}

#[test]
fn a_fault_of_a_deck_is_told_with_its_line() {
    for (line, cause) in [
        ("SPRNG 1 2 1", "did you mean `SPRING`"),
        ("SPRING 1 2", "write SPRING i j lawr"),
        ("SPRING 1 2 4", "there is no LAWR"),
        ("CONSDIS 1 1", "at one place"),
        ("TIE 1 2", "miss this constraint"),
        ("FEXTT 2 0 0 0", "belongs to no body"),
        ("BDF3", "has its integrator already"),
        ("NODE 1 0 0 0", "defined already"),
    ] {
        let scratch = Scratch::with(&[(
            "job.mbs",
            &format!("TIME 0 1 1 0.1\nMIDPOINT3\nNODE 1 0 0 0\nNODE 2 1 0 0\nMASSP 1 1\n{line}\n"),
        )]);
        let log = scratch.fail(2, &words("solve job.mbs -o ."));
        assert!(log.contains(cause) && log.contains("job.mbs:6:"), "{log}");
    }
}

#[test]
fn a_slider_crank_tends_to_the_rigid_one_as_its_rod_stiffens() {
    let error = |young: &str| {
        let history = example("multibody/slider-crank", |deck| deck.replace("2.1e11", young), "").history();
        let rigid = |angle: &f64| 0.15 * angle.cos() + (0.09 - (0.15 * angle.sin()).powi(2)).sqrt() - 0.45;
        assert_near(&history.last(&["UR3(SHAFT)"]), &[13.5], 1e-6);
        peak(
            &history
                .column("UR3(SHAFT)")
                .iter()
                .zip(history.column("U1(SLIDER)"))
                .map(|(angle, got)| got - rigid(angle))
                .collect::<Vec<_>>(),
        )
    };
    let errors = dbg!(["2.1e11", "2.1e12", "2.1e13"].map(error));
    assert!(errors[0] > 1e-5 && errors[1] < errors[0] / 8.0 && errors[2] < errors[1] / 8.0);
}

/// A compound pendulum, of inertia 0.25 + 1 about its hinge, which a cylindrical joint lets slide too.
#[test]
fn a_body_swings_and_slides_on_a_cylindrical_joint() {
    let deck = "*NODE\n1, 0, 0, 0\n2, 0, 0, 0\n3, 0, 0, -1\n*NSET, NSET=EYE\n2\n*RIGID BODY, REF NODE=3, TIE NSET=EYE
*ELEMENT, TYPE=MASS, ELSET=M\n1, 3\n*MASS, ELSET=M\n1\n*ELEMENT, TYPE=ROTARYI, ELSET=J\n2, 3\n*ROTARY INERTIA, ELSET=J\n0.25, 0.5, 0.6
*ELEMENT, TYPE=CONN3D2, ELSET=C\n3, 1, 2\n*CONNECTOR SECTION, ELSET=C\nCYLINDRICAL\n*BOUNDARY\n1, 1, 6
*STEP, NLGEOM, INC=400\n*DYNAMIC, DIRECT, ALPHA=-0.01\n0.005, 1\n*CLOAD\n3, 1, 2\n3, 2, 0.005\n3, 3, -5\n*END STEP\n";
    assert_each_within(&solve(deck, "").history().last(&["U1(3)", "U2(3)"]), &[1.0, 0.001 * (1.0 - 2_f64.cos())], 1e-3);
}
