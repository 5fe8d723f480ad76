//! Loads, steps, initial states and constraints, against closed forms.

use std::f64::consts::PI;

use crate::decks::*;
use crate::support::*;

const HELD: &str = "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n";

fn cube(kind: &str, rest: &str) -> (Grid, Solved) {
    let grid = Grid::unit(kind, [2; 3]);
    let solved = solve(&grid.deck(rest), "");
    (grid, solved)
}

#[test]
fn loads_ramp_add_up_persist_and_fade_from_step_to_step() {
    let steps = [
        "*DLOAD\nX1, P4, -1\nX1, P4, -2",
        "*DLOAD\nY1, P5, -4",
        "0.5, 1\n*DLOAD, OP=NEW\nX1, P4, -5",
        "*DLOAD, AMPLITUDE=HILL\nX1, P4, -10",
        "*BOUNDARY, FIXED\nX1, 1\n*DLOAD, OP=NEW",
        "0.5, 1\n*BOUNDARY, OP=NEW\nX0, 1\nY0, 2\nZ0, 3",
    ];
    let (_, solved) = cube(
        "C3D8",
        &format!(
            "{ELASTIC}*AMPLITUDE, NAME=HILL\n0, 0.5, 0.25, 2, 1, 0.7\n{HELD}{}",
            steps.map(|cards| step("", cards)).concat()
        ),
    );
    assert_near(
        &solved.history().column("U1(X1)").iter().map(|value| 1e3 * value).collect::<Vec<_>>(),
        &[0.0, 3.0, 2.0, 3.5, 5.0, 20.0, 7.0, 7.0, 3.5, 0.0],
        1e-9,
    );
}

#[test]
fn spread_loads_have_their_resultants() {
    for kind in ["C3D8", "C3D20R", "C3D27"] {
        let loads = [
            ("ALL, GRAV, 10, 0, 0, -1", [0.0, 0.0, 20.0]),
            ("ALL, BY, 3", [0.0, -3.0, 0.0]),
            ("ALL, CENTRIF, 9, -1, 0.5, 0, 0, 0, 1", [-27.0, 0.0, 0.0]),
            ("X1, HP4, 8, 0.5, 0", [2.0, 0.0, 0.0]),
            ("Z1, TRVEC2, 5, 3, 4, 0", [-3.0, -4.0, 0.0]),
        ];
        let steps = loads.map(|(load, _)| step("", &format!("*DLOAD, OP=NEW\n{load}")));
        let (_, solved) = cube(kind, &format!("{ELASTIC}*BOUNDARY\nZ0, ENCASTRE\n{}", steps.concat()));
        (0..3).for_each(|axis| {
            assert_near(
                &solved.at_steps(&format!("RF{}(Z0)", axis + 1)),
                &loads.map(|(_, reaction)| reaction[axis]),
                1e-9,
            )
        });
    }
}

#[test]
fn a_thick_tube_and_a_spinning_disc_have_lames_displacements() {
    let grid = Grid::new("CAX8", [12, 1, 1], |[x, y, _]| [1.0 + x, 0.01 * y, 0.0]);
    let inner = |rest: String| solve(&grid.deck(&format!("{ELASTIC}{rest}")), "").displacement(0)[0];
    assert_close(&[inner(step("", "*BOUNDARY\nALL, 2\n*DLOAD\nX0, P4, 3"))], &[1.25 / 1000.0 * (0.5 + 4.0)], 1e-5);
    assert_close(
        &[inner(step("", "*BOUNDARY\nY0, 2\n*DLOAD\nALL, CENTRIF, 5"))],
        &[10.0 / 4000.0 * (3.25 * 4.0 + 0.75)],
        1e-4,
    );
    let weight = solve(&grid.deck(&format!("{ELASTIC}{}", step("", "*BOUNDARY\nY0, 2\n*DLOAD\nALL, BZ, -1"))), "");
    assert_close(&[weight.last("RF2(Y0)")], &[0.03 * PI], 1e-12);
}

#[test]
fn a_pressure_follows_its_face() {
    let (grid, solved) = cube(
        "C3D8H",
        &format!(
            "*MATERIAL, NAME=M\n*HYPERELASTIC, NEO HOOKE\n0.5\n{HELD}{}",
            step(", NLGEOM", "*DLOAD\nX1, P4, -3.5")
        ),
    );
    assert_near(&solved.displacement(grid.node([1.0; 3])), &[1.0, 0.5_f64.sqrt() - 1.0, 0.5_f64.sqrt() - 1.0], 1e-7);
}

#[test]
fn a_restrained_block_is_heated() {
    let rest = format!(
        "{ELASTIC}*EXPANSION\n1e-4\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, 20\n{HELD}X1, 1\n{}{}",
        step("", "0.5, 1\n*TEMPERATURE\nALL, 70"),
        step("", "*TEMPERATURE, OP=NEW")
    );
    assert_near(&cube("C3D20", &rest).1.history().column("RF1(X1)"), &[0.0, -2.5, -5.0, 0.0], 1e-9);
}

#[test]
fn a_geostatic_stress_balances_gravity_without_motion() {
    for (kind, cards) in [
        ("C3D8", "X0, 1\nX1, 1\nY0, 2\nY1, 2\nZ0, 3\n*STEP\n*GEOSTATIC\n*DLOAD\n, GRAV, 10, 0, 0, -1"),
        ("CAX8", "X0, 1\nX1, 1\nY0, 2\n*STEP\n*GEOSTATIC\n*DLOAD\n, GRAV, 10, 0, -1"),
    ] {
        let (_, solved) = cube(
            kind,
            &format!(
                "{ELASTIC}*INITIAL CONDITIONS, TYPE=STRESS, GEOSTATIC\nALL, -20, 0, 0, 1, 0.4\n*BOUNDARY\n\
                 {cards}\n*END STEP\n"
            ),
        );
        assert!(peak(&solved.field("U")) < 1e-14);
        assert_close(&solved.field("S")[..1], &[-8.0], 1e-9);
    }
}

#[test]
fn materials_and_supports_follow_their_local_axes() {
    // The fibres are along y.
    let material = "*MATERIAL, NAME=M\n*ELASTIC, TYPE=ENGINEERING CONSTANTS\n900, 100, 100, 0, 0, 0, 50, 50\n\
                    50\n*ORIENTATION, NAME=FIBRES\n1, 0, 0, 0, 1, 0\n3, 90\n";
    let deck = Grid::unit("C3D8", [1; 3])
        .deck(&format!("{material}{HELD}{}", step("", "*BOUNDARY\nY1, 2, 2, 0.01")))
        .replace("MATERIAL=M", "MATERIAL=M, ORIENTATION=FIBRES");
    assert_near(&solve(&deck, "").table("stresses")[0], &[9.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-9);

    // A sector of a ring, on rollers along its radii, is widened by a radial displacement.
    let grid = Grid::new("CPE4", [4, 4, 1], |[x, y, _]| [(1.0 + x) * y.cos(), (1.0 + x) * y.sin(), 0.0]);
    let rest = format!(
        "{ELASTIC}*TRANSFORM, NSET=ALL, TYPE=C\n0, 0, 0, 0, 0, 1\n{}",
        step("", "*BOUNDARY\nY0, 2\nY1, 2\nX0, 1, 1, 0.01\nX1, 1, 1, 0.02\n*NODE PRINT, NSET=Y1\nU")
    );
    let solved = solve(&grid.deck(&rest), "");
    assert_near(
        &solved.field("U"),
        &grid.points.as_flattened().iter().map(|value| 0.01 * value).collect::<Vec<_>>(),
        1e-14,
    );
    assert_near(&solved.table("displacements")[0], &[0.0125, 0.0, 0.0], 1e-12);
}

#[test]
fn a_rigid_plate_turns_far_under_a_moment() {
    // With no Poisson's ratio, a strip bends into an arc, and its end turns by M L/(E I).
    let grid = Grid::new("CPS8R", [40, 1, 1], |[x, y, _]| [100.0 * x, y, 0.0]);
    let rest = format!(
        "*MATERIAL, NAME=M\n*ELASTIC\n1200, 0\n*NODE, NSET=HUB\n9999, 100, 0.5\n*RIGID BODY, \
         REF NODE=HUB, PIN NSET=X1\n*BOUNDARY\nX0, 1, 2\n{}",
        step(", NLGEOM", &format!("0.05, 1\n*CLOAD\nHUB, 6, {PI}\n*NODE PRINT, NSET=HUB\nUR"))
    );
    let solved = solve(&grid.deck(&rest), "");
    assert_close(&solved.table("rotations")[0], &[0.0, 0.0, PI], 1e-3);
    assert_close(&[solved.last("U1(HUB)"), solved.last("U2(HUB)")], &[-100.0, 200.0 / PI], 1e-3);
}

#[test]
fn a_tie_joins_two_meshes_of_an_assembly() {
    let part = |name: &str, cells: usize| {
        format!(
            "*Part, name={name}\n{}*Surface, name=Top\nZ1, S2\n*Surface, name=Base\nZ0, S1\n*End Part\n",
            Grid::unit("C3D8", [cells; 3]).deck("")
        )
    };
    let deck = format!(
        "{}{}*Assembly, name=A\n*Instance, name=Low, part=Coarse\n*End Instance\n\
         *Instance, name=High, part=Fine\n1, 0, 1\n1, 0, 0, 1, 0, 5, 90\n*End Instance\n\
         *Tie, name=Glue\nHigh.Base, Low.Top\n*End Assembly\n{ELASTIC}*Step\n*Static\n\
         *Boundary\nLow.Z0, 3\nLow.X0, 1\nLow.Y0, 2\n*Dsload\nHigh.Top, P, 4\n*End Step\n",
        part("Coarse", 1),
        part("Fine", 2)
    );
    let solved = solve(&deck, "");
    solved.field("S_mean").chunks(6).for_each(|stress| assert_near(stress, &[0.0, 0.0, -4.0, 0.0, 0.0, 0.0], 1e-9));
    assert!(solved.log.contains("the nodes of `High` are numbered from 100"), "{}", solved.log);
}

#[test]
fn equations_chain_and_carry_their_reactions() {
    // A lever: node 901 moves twice as far as the face, and node 900 as far as it.
    let rest = format!(
        "{ELASTIC}*NODE, NSET=END\n900\n*NODE\n901\n*EQUATION\n2\nX1, 1, 2, 901, 1, -1\n2\n901, 1, \
         1, 900, 1, -1\n{HELD}{}",
        step("", "*BOUNDARY\nEND, 1, 1, 0.02")
    );
    let (_, solved) = cube("C3D8", &rest);
    assert_near(&[solved.last("RF1(END)"), solved.last("RF1(X0)")], &[5.0, -10.0], 1e-10);
}

/// With a creep rate of σ/E, a held bar relaxes as σ = 10 exp(-t), and backward Euler divides σ by 1 + Δt in each
/// increment. That is high by ΣΔt²/2. CETOL keeps σ Δt²/E below 1e-7, which bounds the sum by 0.01 (e - 1)/√10.
#[test]
fn only_a_visco_step_lets_a_material_creep() {
    let visco = "*STEP, INC=1000\n*VISCO, CETOL=1e-7\n0.001, 2\n*END STEP\n";
    let (_, solved) =
        cube("C3D8", &format!("{ELASTIC}*CREEP\n0.001, 1, 0\n{HELD}{}{visco}", step("", "*BOUNDARY\nX1, 1, 1, 0.01")));
    let forces = solved.at_steps("RF1(X1)");
    assert_each_within(&forces[..1], &[10.0], 1e-9);
    assert_each_within(&forces[1..], &[10.0 * f64::exp(-2.0)], 0.01 * f64::exp_m1(1.0) / f64::sqrt(10.0));
    let times: Vec<f64> = solved.history().column("time").into_iter().filter(|time| *time >= 1.0).collect();
    let backward_euler = times.windows(2).fold(10.0, |stress, ends| stress / (1.0 + ends[1] - ends[0]));
    assert_each_within(&forces[1..], &[backward_euler], 1e-6);
}
