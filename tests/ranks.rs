//! `mpirun hysteron solve` beside one process, which shares neither its assembly nor its solver.

#![allow(dead_code, reason = "the helpers are those of the whole suite")]

#[path = "suite/decks.rs"]
mod decks;
#[path = "suite/support.rs"]
mod support;

use decks::*;
use support::*;

const PLASTIC: &str = "*MATERIAL, NAME=M\n*ELASTIC\n210000, 0.3\n*PLASTIC\n250, 0\n1250, 1\n*DENSITY\n7.8e-9\n";

#[track_caller]
fn on_ranks(ranks: usize, deck: &str, flags: &str, status: i32) -> Solved {
    let (scratch, program) = (Scratch::with(&[("job.inp", deck)]), env!("CARGO_BIN_EXE_hysteron"));
    let mut command = scratch.command("timeout", &words(&format!("300 mpirun -n {ranks}")));
    command.arg(program).args(words(&format!("solve job.inp -o out {flags}")));
    // For Open MPI in a container, with few cores.
    for name in [
        "OMPI_ALLOW_RUN_AS_ROOT",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
        "OMPI_MCA_rmaps_base_oversubscribe",
        "OMPI_MCA_mpi_yield_when_idle",
    ] {
        command.env(name, "1");
    }
    let output =
        command.env("OMPI_MCA_hwloc_base_binding_policy", "none").env("OMPI_MCA_btl", "self,vader").output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        (output.status.code(), log.matches("error: ").count()),
        (Some(status), usize::from(status > 0)),
        "{log}"
    );
    Solved { scratch, log }
}

#[track_caller]
fn compare(ranks: usize, deck: &str, flags: &str, fields: &[&str]) -> [Solved; 2] {
    let (alone, shared) = (solve(deck, ""), on_ranks(ranks, deck, flags, 0));
    assert!(shared.log.contains(&format!("{ranks} ranks share")), "{}", shared.log);
    let histories =
        ["time", "external_work", "elastic_energy"].map(|name| [&shared, &alone].map(|own| own.history().column(name)));
    for [got, expected] in fields.iter().map(|name| [shared.field(name), alone.field(name)]).chain(histories) {
        let differences: Vec<f64> = got.iter().zip(&expected).map(|(a, b)| a - b).collect();
        println!("{:.1e}", peak(&differences) / peak(&expected));
        assert!(peak(&expected) > 0.0);
        assert_close(&got, &expected, 1e-7);
    }
    [alone, shared]
}

fn bar(kind: &str, cells: [usize; 3]) -> Grid {
    Grid::new(kind, cells, |[x, y, z]| [4.0 * x, y * (1.0 + 0.3 * x), z])
}

#[test]
fn two_ranks_bend_and_unload_a_plastic_bar_as_one_process_does() {
    let bend = step(", NLGEOM", "0.25, 1\n*BOUNDARY\nX1, 3, 3, 0.1\n*DLOAD\nZ1, P2, 2");
    let deck = bar("C3D8", [6, 2, 2])
        .deck(&format!("{PLASTIC}*BOUNDARY\nX0, 1, 3\n{bend}{}", step("", "0.5, 1\n*BOUNDARY, OP=NEW\nX0, 1, 3")));
    for flags in ["", "--equations iterative"] {
        let [alone, shared] = compare(2, &deck, flags, &["U", "S", "RF", "equivalent_plastic_strain"]);
        assert_close(&shared.table("stresses").concat(), &alone.table("stresses").concat(), 1e-5);
    }
}

#[test]
fn three_ranks_follow_a_damped_motion_with_springs_and_equations() {
    let extras =
        "*ELEMENT, TYPE=SPRINGA, ELSET=S\n900, 2, 30\n*SPRING, ELSET=S\n\n5e4\n*EQUATION\n2\n10, 2, 1, 40, 2, -1\n";
    let step = "*STEP\n*DYNAMIC, DIRECT\n2e-6, 2e-5\n*DLOAD\nALL, GRAV, 3e9, 0, 0, -1\n*END STEP\n";
    let deck = bar("C3D8", [10, 2, 2])
        .deck(&format!("{PLASTIC}*DAMPING, ALPHA=1e4, BETA=1e-8\n{extras}*BOUNDARY\nX0, 1, 3\n{step}"));
    compare(3, &deck, "", &["U", "V", "S", "equivalent_plastic_strain"]);
}

#[test]
fn a_rank_may_have_no_element() {
    let deck = Grid::unit("C3D8I", [1; 3])
        .deck(&format!("{ELASTIC}*BOUNDARY\nX0, 1, 3\n{}", step(", NLGEOM", "*CLOAD\nX1, 3, 5")));
    compare(2, &deck, "", &["U", "S"]);
}

#[test]
fn ranks_share_shells() {
    let mesh = Grid::unit("CPS4", [6, 3, 1]).deck("").replace("CPS4", "S4").replace("*SOLID", "*SHELL");
    let deck =
        format!("{mesh}0.05\n{ELASTIC}*BOUNDARY\nX0, 1, 6\n{}", step(", NLGEOM", "0.5, 1\n*CLOAD\nX1, 3, 0.002"));
    compare(2, &deck, "", &["U", "UR", "S_top"]);
}

#[test]
fn every_rank_stops_when_one_must_and_the_cause_is_told_once() {
    let (grid, held) = (bar("C3D8", [4, 1, 1]), "*BOUNDARY\nX0, 1, 3\n");
    let crushed = "*STEP, NLGEOM\n*STATIC, DIRECT\n1, 1\n*BOUNDARY\nALL, 1, 3\nX1, 1, 1, -2\n*END STEP\n";
    for (rest, flags, status, cause) in [
        (step("", "*CLOAD\nX1, 1, 1"), "", 1, "the stiffness matrix is singular at node"),
        (crushed.into(), "", 1, "element 4"),
        (format!("{held}*STEP\n*FREQUENCY\n2\n*END STEP\n"), "", 2, "MPI does not cover frequencies"),
        (format!("{held}*STEP\n*DYNAMIC, EXPLICIT\n, 1\n*END STEP\n"), "", 2, "MPI does not cover explicit dynamics"),
        (held.to_owned() + &step("", ""), "--restart", 2, "MPI does not cover a restart"),
        ("*BOUNDRY\n".into(), "", 2, "job.inp:"),
    ] {
        let log = on_ranks(2, &grid.deck(&format!("{ELASTIC}{rest}")), flags, status).log;
        assert!(log.contains(cause), "{log}");
    }
}
