//! A stress that a host brings to an undeformed point comes back from a call with no strain, or the job stops.

use nalgebra::Rotation3;

use crate::host::*;
use crate::support::*;

const INITIAL: [f64; 6] = [-50.0, -50.0, -80.0, 0.0, 0.0, 0.0];
const HOLDERS: [&str; 4] = ["hooke", "j2", "ism-soil", "cam-clay"];

fn example(law: &str) -> &'static str {
    &examples().iter().find(|(name, _)| name == law).unwrap().1
}

fn at_rest(cards: (Vec<f64>, usize), gradient: Matrix) -> Call {
    Call { stress: INITIAL.into(), gradients: [gradient; 2], jstep: [1, 61, 1, 0], ..Call::of(cards, &[0.0; 6]) }
}

#[test]
fn round_off_in_the_deformation_gradient_does_not_lose_it() {
    let axes = Rotation3::from_euler_angles(0.35, 0.0, 0.52).into_inner();
    let nearly_identity =
        [axes.transpose() * axes, Matrix::identity() * (1.0 + 2e-16), Matrix::identity() * (1.0 + 1e-7)];
    for options in [&["--to", "abaqus"][..], &["--to", "abaqus", "--orientation"]] {
        for gradient in nearly_identity {
            for law in HOLDERS {
                assert_near(&at_rest(cards(example(law), options), gradient).done().stress, &INITIAL, 1e-9);
            }
            at_rest(cards(example("neo-hooke"), options), gradient)
                .assert_refused(2, &["cannot take an initial stress"]);
        }
    }
    for law in HOLDERS {
        let mut block =
            Block { is_single: true, ..Block::of(cards(example(law), &["--to", "abaqus-explicit"]), [3, 3]) };
        block.stretches[1][0] += f64::from(f32::EPSILON);
        block.held[0] = INITIAL.into();
        assert_near(&block.towards(block.stretches[1].clone(), vec![0.0; 6]).done().held[0], &INITIAL, 1e-4);
    }
}

#[test]
fn given_state_variables_do_not_lose_it_and_widen_the_yield_surface() {
    let steel = "law = 'j2'\nyoung = 200000\npoisson = 0.3\nyield_stress = 20\nhardening_modulus = 1000";
    let viscous = format!("law = 'sum'\n[[parts]]\n{steel}\n[[parts]]\nlaw = 'newton'\nviscosity = 5");
    let heated = steel.replace("= 1000", "= { curve = 'table', points = [[0, 1000], [100, 900]] }");
    let clay = example("cam-clay").replace("preconsolidation = 100.0", "preconsolidation = 65.0");
    for (toml, index, value) in [(steel, 12, 0.05), (&viscous, 12, 0.05), (&heated, 12, 0.05), (&clay, 6, 0.02)] {
        for nlgeom in [0, 1] {
            let mut call = at_rest(cards(toml, &["--to", "abaqus"]), Matrix::identity());
            call.jstep[2] = nlgeom;
            call.clone().assert_refused(2, &["outside the yield surface"]);
            call.statev[index] = value;
            let call = call.done().done();
            assert_near(&call.stress, &INITIAL, 1e-9);
            assert_eq!(call.statev[index], value);
        }
    }
}

#[test]
fn drot_rotates_it_once() {
    let rotation = Rotation3::from_euler_angles(0.02, 0.0, 0.0).into_inner();
    let expected = components(&(rotation * tensor(&INITIAL) * rotation.transpose()));
    for law in HOLDERS {
        let first = at_rest(cards(example(law), &["--to", "abaqus"]), Matrix::identity());
        // In the first increment, and in one after a geostatic step that moved nothing.
        for before in [first.clone(), first.done()] {
            assert_near(&before.increment_to(rotation).done().stress, &expected, 1e-9);
        }
    }
}

#[test]
fn no_law_loses_its_stress_when_an_import_resets_the_deformation_gradient() {
    let mut stopped = Vec::new();
    for (law, toml) in examples() {
        let mut call = Call::of(cards(toml, &["--to", "abaqus"]), &[0.0; 6]);
        call.temperature = [150.0, 0.0];
        let mut call = call.increment_to(Matrix::from_diagonal(&[0.99, 1.0, 1.0].into()));
        // A dashpot has no stress at rest, so it has none to lose.
        if call.run().is_err() || law.starts_with("newton") {
            continue;
        }
        let before = call.stress.clone();
        let mut reset =
            Call { gradients: [Matrix::identity(); 2], dtime: 0.0, ..Call::of((call.props.clone(), 0), &[0.0; 6]) };
        (reset.stress, reset.statev, reset.jstep, reset.temperature) =
            (call.stress, call.statev, call.jstep, call.temperature);
        match reset.run() {
            Ok(()) => assert!((tensor(&reset.stress) - tensor(&before)).amax() <= 1e-9 * peak(&before), "{law}"),
            Err((status, message)) => {
                assert!(status == 2 && message.contains("stress"), "{law}: {message}");
                stopped.push(&law[..]);
            }
        }
    }
    assert!(["neo-hooke", "mullins", "prony"].iter().all(|law| stopped.contains(law)), "{stopped:?}");
    assert!(!HOLDERS.iter().any(|law| stopped.contains(law)), "{stopped:?}");
}

#[test]
fn the_residual_stress_of_a_cycle_is_no_initial_stress() {
    let sheared = |amount: f64| matrix([[1.0, amount, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    let shears = [0.3, 0.0, -0.3, 0.0, 1e-7, 0.2];
    let rows = (1..).zip(shears).map(|(time, shear)| vec![f64::from(time), 1.0, 1.0, 1.0, shear]);
    let path = csv("time,F11,F22,F33,F12", rows);
    for toml in [RUBBER, example("prony"), example("mullins"), example("j2")] {
        let (mut call, expected) = (Call::small(toml, &[0.0; 6]), drive(toml, &path, &[]).column("s12"));
        let mut advance = |shear: f64| {
            call = call.increment_to(sheared(shear)).done();
            call.stress[3]
        };
        assert_close(&shears.map(&mut advance), &expected, 1e-12);
    }
}
