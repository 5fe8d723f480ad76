//! The laws of friction, on a block that is pressed and dragged.

use super::*;

/// A flat block under a force of 2, whose top goes by this in the second step, in a unit of time.
fn dragged(friction: &str, [x, z]: [f64; 2]) -> Solved {
    let block = Grid::new("C3D8", [3, 1, 3], |[x, y, z]| [x, 0.2 * y, z]);
    let model = bodies(&[("A", &block)], &floor(3)) + ELASTIC + &pair("A.Y0, TOOL", NODES, friction);
    let press = statics("", 1.0, "*BOUNDARY\nTOOL, ENCASTRE\nA.Y1, 1\nA.Y1, 3\n*DSLOAD\nA.Y1, P, 2");
    solve(&(model + &press + &statics("", 0.25, &format!("*BOUNDARY\nA.Y1, 1, 1, {x}\nA.Y1, 3, 3, {z}"))), "")
}

/// Its angle from x in degrees, and its ratio to the normal force.
fn drag(solved: &Solved) -> [f64; 2] {
    let [x, z] = ["RF1(A.Y1)", "RF3(A.Y1)"].map(|name| solved.last(name));
    [z.atan2(x).to_degrees(), x.hypot(z) / solved.last("RF2(TOOL)")]
}

#[test]
fn a_block_dragged_askew_has_coulombs_force_and_dissipates_its_work() {
    let solved = dragged("*FRICTION\n0.3", [0.4, 0.3]);
    assert_each_within(&drag(&solved), &[0.75_f64.atan().to_degrees(), 0.3], 1e-5);
    assert_close(&[solved.last("friction_work")], &[0.3 * 2.0 * 0.5], 2e-3);
    let (status, slip) = (solved.field("CSTATUS"), solved.field("CSLIP"));
    assert_eq!(status.iter().filter(|own| **own == 2.0).count(), 16);
    assert_close(&slip[..3], &[0.4, 0.0, 0.3], 5e-3);
}

#[test]
fn a_block_sticks_below_the_limit() {
    let solved = dragged("*FRICTION, ROUGH", [1e-4, 0.0]);
    assert!(peak(&solved.field("CSLIP")) < 1e-9 && solved.last("friction_work").abs() < 1e-9);
    assert_eq!(solved.field("CSTATUS").iter().filter(|own| **own == 1.0).count(), 16);
}

#[test]
fn orthotropic_friction_has_the_forces_of_its_ellipse() {
    let cases = [
        ("", "0.3, 0.15", 14.036),
        (", SLIP POTENTIAL=0.66666667", "0.3, 0.15", 23.962),
        (", SLIP POTENTIAL=1", "0.3, 0.15", 45.0),
    ];
    for (option, coefficients, angle) in cases {
        let solved = dragged(&format!("*FRICTION, ANISOTROPIC{option}\n{coefficients}"), [0.4, 0.4]);
        let (sine, cosine) = f64::to_radians(angle).sin_cos();
        assert_each_within(&drag(&solved), &[angle, (cosine / 0.3).hypot(sine / 0.15).recip()], 1e-4);
    }
}

#[test]
fn the_steel_block_of_feng_and_hjiaj_slides_with_the_forces_of_the_point_law() {
    for (coefficients, expected) in
        [("0.2, 0.2", [45.0, 0.2]), ("0.3, 0.15", [14.04, 0.2766]), ("0.3, 0.05", [1.59, 0.2960])]
    {
        let block = Grid::new("C3D8", [6, 3, 6], |[x, y, z]| [20.0 * x, 10.0 * y, 20.0 * z]);
        let model = bodies(&[("A", &block)], &floor(3)) + "*MATERIAL, NAME=M\n*ELASTIC\n210000, 0.3\n";
        let model = model + &pair("A.Y0, TOOL", NODES, &format!("*FRICTION, ANISOTROPIC\n{coefficients}"));
        let press = statics(", NLGEOM", 1.0, "*BOUNDARY\nTOOL, ENCASTRE\nA.Y1, 1, 3\nA.Y1, 2, 2, -0.1");
        let drag_by = statics("", 0.25, "*BOUNDARY\nA.Y1, 1, 1, 0.905\nA.Y1, 3, 3, 0.905");
        assert_each_within(&drag(&solve(&(model + &press + &drag_by), "")), &expected, 5e-3);
    }
}

#[test]
fn friction_follows_the_speed() {
    let cases = [
        ("*FRICTION, EXPONENTIAL DECAY\n0.4, 0.2, 2", 0.2 + 0.2 * (-1_f64).exp()),
        ("*FRICTION\n0.1, 0\n0.3, 1", 0.2),
        ("*FRICTION\n0, 0\n0.3, 2", 0.075),
    ];
    for (friction, coefficient) in cases {
        assert_each_within(&drag(&dragged(friction, [0.4, 0.3]))[1..], &[coefficient], 1e-4);
    }
}

#[test]
fn a_penalty_gives_before_it_slips() {
    // The block is far stiffer than the contact.
    for option in ["ELASTIC SLIP=0.5", "SHEAR TRACTION SLOPE=1.2"] {
        let [short, long] = [0.1, 1.0].map(|length| dragged(&format!("*FRICTION, {option}\n0.3"), [length, 0.0]));
        assert_each_within(&[drag(&short)[1], drag(&long)[1]], &[0.3 * 0.1 / 0.5, 0.3], 2e-3);
        // With a stiffness, the limit of each node follows its pressure, which the drag makes uneven.
        let slack = if option.contains("SLOPE") { 0.02 } else { 2e-3 };
        assert_near(&[short.last("friction_work"), long.last("friction_work")], &[0.0, 0.6 * 0.5], slack);
    }
}

#[test]
fn friction_alone_holds_a_block_on_a_slope_that_is_not_too_steep() {
    let deck = |coefficient: f64| {
        let block = Grid::new("CPE4", [4, 2, 1], |[x, y, _]| [x, 0.3 * y, 0.0]);
        let model = bodies(&[("A", &block)], &floor(2)) + ELASTIC;
        let cards = "*BOUNDARY\nTOOL, ENCASTRE\n*DLOAD\nA.ALL, BX, 1\nA.ALL, BY, -4";
        model + &pair("A.Y0, TOOL", NODES, &format!("*FRICTION\n{coefficient}")) + &statics("", 1.0, cards)
    };
    assert_close(&solve(&deck(0.27), "").history().last(&["RF1(TOOL)", "RF2(TOOL)"]), &[-0.3, 1.2], 1e-7);
    let log = refuse(&deck(0.23), 1);
    assert!(log.contains("node A.") && log.contains("is free to move"), "{log}");
}
