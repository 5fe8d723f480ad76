//! The rules of the VUMAT contract.

use crate::host::*;
use crate::support::*;

const PLASTIC: &str = "law = 'j2'\nyoung = 200000\npoisson = 0.25\nyield_stress = 300\n";

fn block(toml: &str, options: &[&str], components: [i32; 2]) -> Block {
    Block::of(cards(toml, &[&["--to", "abaqus-explicit"], options].concat()), components)
}

#[test]
fn the_dummy_call_is_answered_elastically_and_keeps_the_state() {
    for is_single in [false, true] {
        let made_up =
            Block { is_single, strain_inc: vec![0.5, 0.0, 0.0, 0.0, 0.25, 0.0], ..block(PLASTIC, &[], [3, 3]) }.done();
        assert_close(&made_up.held[0], &[120000.0, 40000.0, 40000.0, 0.0, 40000.0, 0.0], 1e-7);
        assert!(made_up.held[1..].iter().flatten().all(|value| *value == 0.0));
    }
    let shell = Block { strain_inc: vec![0.3, 0.0, 0.0, 0.0], ..block(PLASTIC, &["--plane-stress"], [3, 1]) }.done();
    assert_close(&shell.held[0], &[64000.0, 16000.0, 0.0, 0.0], 1e-14);
    assert_near(&shell.strain_inc[2..3], &[-0.1], 1e-15);
}

#[test]
fn a_sheet_of_rubber_tells_the_host_how_it_thins() {
    let rubber = "law = 'neo-hooke'\nc10 = 0.5\nbulk = 1e9";
    let log = 1.5_f64.ln();
    let sheet =
        block(rubber, &["--plane-stress"], [3, 1]).towards(vec![1.5, 1.5, 1.0, 0.0], vec![log, log, 7.0, 0.0]).done();
    assert_near(&sheet.strain_inc, &[log, log, -2.0 * log, 0.0], 1e-8);
    assert_near(&sheet.held[0][..3], &[2.25 - 1.5_f64.powi(-4), 2.25 - 1.5_f64.powi(-4), 0.0], 1e-6);
}

#[test]
fn energies_are_per_unit_mass() {
    let (mut bar, steps, strain) = (block(PLASTIC, &["--small-strain"], [1, 0]), 20, 0.01);
    for _ in 0..steps {
        bar = bar.towards(vec![1.0], vec![strain / f64::from(steps)]).done();
    }
    let (elastic, plastic) = (0.5 * 300.0 * 0.0015, 300.0 * (strain - 0.0015));
    assert_near(&[bar.held[2][0], bar.held[3][0]], &[(elastic + plastic) / bar.density, plastic / bar.density], 1e-12);
}

#[test]
fn a_failure_stops_the_job_and_annealing_clears_the_point() {
    let loaded = block(PLASTIC, &[], [3, 3]).towards(vec![1.0, 1.0, 1.0, 0.01, 0.0, 0.0], vec![0.0; 6]).done();
    let mut inverted = loaded.towards(vec![-1.0, 1.0, 1.0, 0.0, 0.0, 0.0], vec![0.0; 6]);
    let (status, message) = inverted.run().unwrap_err();
    assert!(status == 2 && message.contains("point 2 of its block, at time 2: det F = -1"), "{message}");
    assert_eq!(inverted.held, loaded.held);
    assert!(peak(&loaded.held[1]) > 0.0 && peak(&Block { lanneal: 1, ..loaded }.done().held[..2].concat()) == 0.0);
}

#[test]
fn hysteresis_closes_its_loops_in_single_precision() {
    let (toml, steps) = ("law = 'hysteresis'\nshear = 1000\nlimit = 20\nprager = 2", 4000);
    let shear = |step: i32| 0.03 * (f64::from(step) * 0.01).sin() / (1.0 + 5e-4 * f64::from(step));
    let [single, double] = [true, false].map(|is_single| {
        let mut point = Block { is_single, ..block(toml, &[], [3, 3]) };
        let mut stress = |step: i32| {
            point = point.towards(vec![1.0 + shear(step), 1.0, 1.0, shear(2 * step), 0.0, 0.0], vec![0.0; 6]).done();
            point.held[0][3]
        };
        (1..=steps).map(&mut stress).collect::<Vec<_>>()
    });
    assert_close(&single, &double, 1e-3);
}

#[test]
fn the_driver_gives_the_same_stresses_through_vumat() {
    let strains =
        csv("time,e11,e12", (1..40).map(f64::from).map(|i| vec![i, 0.1 * (0.3 * i).sin(), 0.05 * (0.2 * i).sin()]));
    for path in [turning_path(0.3), strains, "time,F11,F21\n1,1.5,0.4\n2,0.8,-0.3\n".into()] {
        assert_close(
            &drive(RUBBER, &path, &["--via", "vumat"]).columns(&STRESSES),
            &drive(RUBBER, &path, &[]).columns(&STRESSES),
            1e-10,
        );
    }
}

/// Rubbers are vectorised from 16 points on, and the last 16 of a block overlap those before them.
#[test]
fn each_point_of_a_large_block_gets_its_own_stress_and_energy() {
    let (c10, c01, bulk) = (0.5, 0.2, 9.0);
    let stretch = tensor(&[1.25, 0.875, 0.9375, 0.125, -0.0625, 0.03125]);
    let (volume, identity) = (stretch.determinant(), Matrix::identity());
    let b = stretch * stretch * volume.powf(-2.0 / 3.0);
    let kirchhoff = 2.0 * (b * (c10 + c01 * b.trace()) - b * b * c01);
    let stress = (kirchhoff - identity * kirchhoff.trace() / 3.0) / volume + identity * (bulk * (volume - 1.0));
    let in_order = |tensor: &Matrix| [0, 1, 2, 3, 5, 4].map(|k| components(tensor)[k]).to_vec();
    let work = 0.5 * stress.dot(&(stretch - identity));

    let rubber = block(&format!("law = 'mooney-rivlin'\nc10 = {c10}\nc01 = {c01}\nbulk = {bulk}"), &[], [3, 3]);
    for (is_single, tolerance) in [(false, 1e-13), (true, 1e-6)] {
        for (count, position) in [16, 17, 37, 136].into_iter().flat_map(|count| (0..count).map(move |i| (count, i))) {
            let at_rest = Block { is_single, count, position, ..rubber.clone() };
            let point = at_rest.towards(in_order(&stretch), in_order(&(stretch - identity))).done();
            assert_close(&point.held[0], &in_order(&stress), tolerance);
            assert_close(&point.held[2], &[work / point.density], tolerance);

            let (_, message) = point.towards(vec![-1.0, 1.0, 1.0, 0.0, 0.0, 0.0], vec![0.0; 6]).run().unwrap_err();
            assert!(message.contains(&format!("point {} of its block", position + 1)), "{message}");
        }
        // An initial stress must not slip through with the other points.
        let mut stressed = Block { is_single, count: 40, position: 21, ..rubber.clone() };
        (stressed.held[0][0], stressed.stretches[1][0]) = (1.0, 1.0 + f64::from(f32::EPSILON));
        let (_, message) = stressed.towards(in_order(&stretch), vec![0.0; 6]).run().unwrap_err();
        assert!(message.contains("point 22 of its block") && message.contains("initial stress"), "{message}");
    }
}
