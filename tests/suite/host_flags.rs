//! Hosts whose JSTEP or DFGRD cannot be taken at its word, and hosts that trap floating-point exceptions.

use crate::host::*;
use crate::support::*;

const NEO_HOOKE: &str = "law = 'neo-hooke'\nc10 = 0.5\nbulk = 100";
const PLASTIC: &str = "law = 'j2'\nyoung = 200000\npoisson = 0.25\nyield_stress = 300\n";
/// What may follow a scalar KSTEP in memory.
const ARBITRARY: [[i32; 3]; 9] =
    [[0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 0], [1, 1, 1], [1, 0, 1], [41, 0, 1], [7, 3, -2], [i32::MAX, 1, 1]];

fn sheared(amount: f64) -> Matrix {
    matrix([[1.0, amount, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
}

fn stretched(stretch: f64) -> Matrix {
    Matrix::from_diagonal(&[stretch, stretch.powf(-0.5), stretch.powf(-0.5)].into())
}

/// The last call of a path, with `flags` after the step number.
fn follow(toml: &str, gradients: impl Iterator<Item = Matrix>, [key, nlgeom, perturbation]: [i32; 3]) -> Call {
    let mut call = Call::small(toml, &[0.0; 6]);
    for gradient in gradients {
        call = Call { jstep: [1, key, nlgeom, perturbation], ..call.increment_to(gradient) }.done();
    }
    call
}

#[test]
fn the_memory_after_a_scalar_kstep_does_not_change_a_finite_strain() {
    for flags in ARBITRARY {
        // σ12 = G γ; and σ11 - σ22 = G (λ² - 1/λ), also after a hold.
        let shear = follow(NEO_HOOKE, (1..=50).map(|k| sheared(f64::from(k) / 25.0)), flags);
        assert_near(&shear.stress[3..4], &[2.0], 1e-12);
        let pull = follow(NEO_HOOKE, (1..=20).map(|k| stretched(1.0 + f64::from(k) / 20.0)), flags);
        let hold = Call { jstep: pull.jstep, ..pull.increment_to(stretched(2.0)) }.done();
        assert_near(&[pull.stress[0] - pull.stress[1], hold.stress[0] - hold.stress[1]], &[3.5; 2], 1e-12);
        let plastic = follow(PLASTIC, (1..=50).map(|k| sheared(f64::from(k) / 2500.0)), flags);
        assert_close(&plastic.stress[3..4], &[300.0 / 3.0_f64.sqrt()], 1e-4);
    }
}

#[test]
fn the_memory_after_a_scalar_kstep_does_not_change_a_small_strain() {
    for [key, nlgeom, perturbation] in ARBITRARY {
        let mut call = Call { jstep: [1, key, nlgeom, perturbation], ..Call::small(PLASTIC, &[0.0; 6]) };
        if [1, 41].contains(&key) && perturbation == 1 {
            // These are the very flags of a perturbation. A static one gives itself away by a second increment.
            Call { kinc: 2, jstep: [1, 1, nlgeom, 1], ..call }.assert_refused(2, &["--scalar-kstep"]);
            continue;
        }
        for shear in [0.01, 0.01, 0.009] {
            call = call.strained_to(&[0.0, 0.0, 0.0, shear, 0.0, 0.0]).done();
        }
        assert_near(&call.stress[3..4], &[300.0 / 3.0_f64.sqrt() - 80.0], 1e-9);
    }
}

#[test]
#[ignore = "needs gfortran"]
fn a_shim_for_a_scalar_kstep_reads_nothing_after_it() {
    let scratch = Scratch::with(&[("m.toml", PLASTIC), ("p.csv", "header\n1,1,0.01,0,0,1,0,0,0,1\n")]);
    scratch.run(&words("export m.toml --to abaqus --scalar-kstep -o ."));
    // The flags of steady-state dynamics, under which the answer would be elastic.
    let host = std::fs::read_to_string(project("tests/hosts/abaqus_host.f90")).unwrap();
    scratch.write("host.f90", host.replace("[1, 1, 1, 0]", "[1, 95, 0, 1]"));
    let sources = [&project("tests/hosts/cards.f90"), "host.f90", "umat.f", "xit.f", "libhysteron.a", "-o", "host"];
    succeed(&mut scratch.command("gfortran", &sources));
    let table = Table::parse(&succeed(&mut scratch.command(scratch.path("host"), &["material.inp", "p.csv"])));
    assert_close(&table.column("s12"), &[300.0 / 3.0_f64.sqrt()], 1e-4);
}

#[test]
fn a_linear_analysis_stays_linear_when_the_host_fills_dfgrd() {
    let mut call = Call::small(STEEL, &[0.0, 0.0, 0.0, 0.2, 0.0, 0.0]);
    call.gradients[1] = sheared(0.2);
    assert_near(&call.done().stress, &[0.0, 0.0, 0.0, 16000.0, 0.0, 0.0], 1e-9);
}

#[test]
fn nlgeom_without_dfgrd_gives_the_stress_of_the_strains_or_stops() {
    let strain = [1e-4, 0.0, 0.0, 0.0, 0.0, 0.0];
    let loaded = Call { jstep: [1, 1, 1, 0], ..Call::small(STEEL, &strain) }.done();
    let held = loaded.strained_to(&strain).done();
    for call in [&loaded, &held] {
        assert_near(&call.stress, &[24.0, 8.0, 8.0, 0.0, 0.0, 0.0], 1e-12);
    }
    let drot = Some(nalgebra::Rotation3::from_euler_angles(0.0, 0.0, 0.1).into_inner());
    Call { drot, ..held.strained_to(&[2e-4; 6]) }.assert_refused(2, &["DFGRD stays at the identity"]);
}

#[test]
fn a_closed_cycle_ends_with_no_stress_although_stran_keeps_a_remainder() {
    let cycle = [sheared(0.5), sheared(0.5) * stretched(1.5), stretched(1.5), Matrix::identity(), Matrix::identity()];
    for flags in [[1, 1, 0], [0, 0, 0]] {
        let last = follow(NEO_HOOKE, cycle.into_iter(), flags);
        assert!(peak(&last.stran) > 0.1);
        assert_near(&last.stress, &[0.0; 6], 1e-12);
    }
}

#[test]
fn a_stretched_rubber_has_one_stiffness_in_a_perturbation() {
    let base = follow(NEO_HOOKE, (1..=20).map(|k| stretched(1.0 + f64::from(k) / 20.0)), [1, 1, 0]);
    for (nlgeom, dtime) in [(1, 0.0), (0, 0.0), (0, 1.0)] {
        let call = Call { jstep: [2, 41, nlgeom, 1], dtime, ..base.increment_to(stretched(2.0)) }.done();
        // The Jaumann shear moduli are G (λi² + λj²)/2.
        assert_near(&[call.ddsdde[21], call.ddsdde[35]], &[2.25, 0.5], 1e-12);
    }
}

#[test]
#[ignore = "needs gfortran"]
fn a_host_that_traps_exceptions_gets_its_stresses_and_its_cutbacks() {
    // The second row overflows in the law.
    let program = "program trap
      use cards
      real(8) :: s(6) = 0, v(200) = 0, c(36), h(17) = 0, z(9) = 0, d(6) = 0, pnewdt = 1, eye(9) = [1, 0, 0, 0, 1, 0, 0, 0, 1]
      call open_inputs()
      do while (next_row(d(4:4)))
        call umat(s, v, c, h(1), h(2), h(3), h(4), h(5), h(11), h(17), z, d, z, 1d0, 20d0, 0d0, z, z, cmname, 3, 3, 6, &
                  200, constants, size(constants), z, eye, pnewdt, 1d0, eye, eye, 1, 1, 1, 1, [1, 1, 0, 0], 1)
        print *, s(4), pnewdt
      end do
      print *, s(4)/z(1)
      end program\n";
    let hysteresis = "law = 'hysteresis'\nshear = 1000\nlimit = 20\nprager = 2";
    let scratch = Scratch::with(&[("m.toml", hysteresis), ("trap.f90", program), ("p.csv", "shear\n0.01\n1e308\n")]);
    scratch.run(&words("export m.toml --to abaqus -o ."));
    let sources = [&project("tests/hosts/cards.f90"), "trap.f90", "umat.f", "xit.f", "libhysteron.a", "-o", "host"];
    succeed(&mut scratch.command("gfortran", &[&["-ffpe-trap=invalid,zero,overflow"], &sources[..]].concat()));
    let mut host = scratch.command(scratch.path("host"), &["material.inp", "p.csv"]);
    let output = host.env("GFORTRAN_UNBUFFERED_ALL", "y").output().unwrap();
    let printed: Vec<f64> =
        String::from_utf8(output.stdout).unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect();
    // With an exponent of 2 the backbone is a tanh.
    let limit = 20.0 / 2.0_f64.sqrt();
    let stress = limit * (10.0 / limit).tanh();
    assert_near(&printed, &[stress, 1.0, stress, 0.5], 1e-9);
    assert!(String::from_utf8_lossy(&output.stderr).contains("SIGFPE"), "the host's own traps must stay on");
}
