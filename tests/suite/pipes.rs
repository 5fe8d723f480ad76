//! `hysteron serve`, against a client written from the byte layout of the Herezh++ manual.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::*;

#[derive(Clone)]
struct Request {
    name: &'static str,
    /// NOEL, KSTEP and KINC.
    counters: [i32; 3],
    gradients: [[[f64; 3]; 3]; 2],
    stress: [f64; 6],
    strains: [[f64; 6]; 2],
    /// TIME(2) and DTIME.
    clock: [f64; 2],
}

struct Reply(Vec<f64>);

impl Reply {
    fn stress(&self) -> [f64; 6] {
        self.0[49..55].try_into().unwrap()
    }

    fn asks_for_a_cutback(&self) -> bool {
        self.0[59] < 1.0
    }
}

impl Request {
    fn first(name: &'static str, end: [[f64; 3]; 3]) -> Self {
        Self {
            name,
            counters: [1; 3],
            gradients: [IDENTITY, end],
            stress: [0.0; 6],
            strains: [[0.0; 6]; 2],
            clock: [0.0, 1.0],
        }
    }

    /// Increment `i`, from 1, of `turning_path`.
    fn turning(i: i32) -> Self {
        let times = [i - 1, i].map(|i| 0.25 * f64::from(i));
        Self {
            counters: [1, 1, i],
            gradients: times.map(|time| turning_gradient(time, 0.3)),
            clock: [times[0], 0.25],
            ..Self::first("", IDENTITY)
        }
    }

    fn ending_at(&self, end: [[f64; 3]; 3]) -> Self {
        Self { gradients: [self.gradients[0], end], ..self.clone() }
    }

    fn send(&self, scratch: &Scratch) -> Reply {
        let mut reals = [0.0; 108];
        reals[49..55].copy_from_slice(&self.stress);
        reals[59] = 1e36;
        reals[60..72].copy_from_slice(self.strains.as_flattened());
        reals[73..75].copy_from_slice(&self.clock);
        // COORDS(3) and CELENT.
        [reals[79], reals[89]] = [9.0, 0.25];
        for i in 0..18 {
            reals[90 + i] = self.gradients[i / 9][i % 3][i % 9 / 3];
        }
        let [element, step, increment] = self.counters;
        let mut bytes: Vec<u8> = reals[48..].iter().flat_map(|real| real.to_ne_bytes()).collect();
        bytes.extend(
            [3, 3, 6, 0, element, 1, 1, 1, step, increment].iter().flat_map(|integer: &i32| integer.to_ne_bytes()),
        );
        bytes.extend(format!("{:<20.20}junk", self.name).bytes());
        assert_eq!(bytes.len(), 544);

        scratch.write("Umat_reception_Hz", bytes);
        let reply = fs::read(scratch.path("Umat_envoi_Hz")).unwrap();
        assert_eq!(reply.len(), 480);
        Reply(reply.as_chunks().0.iter().map(|real| f64::from_ne_bytes(*real)).collect())
    }
}

fn stress_in_row(table: &Table, row: i32) -> [f64; 6] {
    STRESSES.map(|name| table.column(name)[row as usize - 1])
}

#[test]
fn the_server_deck_gives_its_stated_answers() {
    let scratch = Scratch::new();
    let server = scratch.serve(&[&project("tests/data/umat_server.info")]);
    let shear = Request::first("RUBBER", [[1.0, 0.0, 0.5], IDENTITY[1], IDENTITY[2]]).send(&scratch);
    assert_near(&shear.stress(), &[0.2, -0.05, -0.15, 0.0, 0.7, 0.0], 1e-9);
    let stretch = Request {
        counters: [2, 1, 1],
        ..Request::first("rubber", [[1.5625, 0.0, 0.0], [0.0, 0.8, 0.0], [0.0, 0.0, 0.8]])
    };
    assert_near(&stretch.send(&scratch).stress(), &[1.5083775, -0.75418875, -0.75418875, 0.0, 0.0, 0.0], 1e-9);
    let rest = Request::first("other", IDENTITY).send(&scratch);
    assert_near(
        &[rest.0[12], rest.0[13], rest.0[12 + 21]],
        &[1000.0 + 1.4 * 4.0 / 3.0, 1000.0 - 1.4 * 2.0 / 3.0, 1.4],
        1e-9,
    );

    assert!(scratch.fail(2, &["serve", &project("examples/sand.toml")]).contains("another server"));
    assert_eq!(server.stop(), "");
    assert!(!scratch.path("Umat_envoi_Hz").exists() && !scratch.path("Umat_reception_Hz").exists());
}

#[test]
fn rejected_iterations_and_cutbacks_leave_no_trace() {
    let expected = drive(RUBBER, &turning_path(0.3), &[]);
    let scratch = Scratch::with(&[("m.toml", RUBBER)]);
    let server = scratch.serve(&["m.toml"]);
    // The second round is a new job on the same server.
    for i in (1..=60).chain(1..=10) {
        let request = Request::turning(i);
        let overshoot =
            Request { clock: [request.clock[0], 2.0], ..request.ending_at(turning_gradient(f64::from(i), -0.4)) };
        assert!(!overshoot.send(&scratch).asks_for_a_cutback());
        assert!(request.ending_at([[0.0; 3]; 3]).send(&scratch).asks_for_a_cutback());
        assert!(request.ending_at([[f64::NAN; 3]; 3]).send(&scratch).asks_for_a_cutback());
        assert_eq!(request.send(&scratch).stress(), stress_in_row(&expected, i));
        // Another point, on another path.
        Request { counters: [2, 1, i], gradients: request.gradients.map(|f| [f[1], f[2], f[0]]), ..request }
            .send(&scratch);
    }
    assert!(server.stop().contains("det F = 0"));
}

#[test]
fn the_history_follows_the_host_when_its_last_trial_was_not_the_accepted_one() {
    let expected = drive(RUBBER, &turning_path(0.3), &[]);
    let scratch = Scratch::with(&[("m.toml", RUBBER)]);
    let _server = scratch.serve(&["m.toml"]);
    for i in 1..=20 {
        // This host counts every attempt as an increment, and probes once more after converging.
        let attempt = |count: i32| Request { counters: [1, 1, count], ..Request::turning(i) };
        attempt(2 * i - 1).ending_at(turning_gradient(f64::from(i), -0.4)).send(&scratch);
        assert_near(&attempt(2 * i).send(&scratch).stress(), &stress_in_row(&expected, i), 1e-12);
        attempt(2 * i).ending_at(turning_gradient(0.25 * f64::from(i) + 0.1, 0.3)).send(&scratch);
    }
}

#[test]
fn a_point_whose_history_is_unknown_is_refused() {
    let scratch = Scratch::with(&[("m.toml", RUBBER)]);
    let server = scratch.serve(&["m.toml"]);
    let reply = Request { stress: [9.0; 6], ..Request::turning(30) }.send(&scratch);
    assert!(reply.asks_for_a_cutback() && reply.stress() == [9.0; 6]);
    assert!(server.stop().contains("does not have the history"));
}

#[test]
fn names_choose_the_material_and_identities_mean_small_strain() {
    let scratch = Scratch::with(&[("m.toml", &format!("{SAND}[steel]\n{STEEL}"))]);
    let server = scratch.serve(&["m.toml"]);
    scratch.write("Umat_reception_Hz", []);
    let request =
        |name| Request { strains: [[0.0; 6], [0.0, 0.0, 0.0, 0.0, 1e-4, 0.0]], ..Request::first(name, IDENTITY) };
    assert_near(&request("STEEL").send(&scratch).stress(), &[0.0, 0.0, 0.0, 0.0, 8.0, 0.0], 1e-13);
    let confined = Request { stress: [-9.0, -9.0, -9.0, 0.0, 0.0, 0.0], ..request("SAND") };
    assert_near(&confined.send(&scratch).stress(), &[-9.0, -9.0, -9.0, 0.0, 3.0 / 2.6, 0.0], 1e-13);
    assert!(request("CLAY").send(&scratch).asks_for_a_cutback());
    assert!(server.stop().contains("no material is named `CLAY`"));
}

#[test]
fn a_file_in_the_place_of_a_pipe_is_left_alone() {
    let scratch = Scratch::with(&[("m.toml", STEEL), ("Umat_reception_Hz", "notes")]);
    assert!(scratch.fail(2, &["serve", "m.toml"]).contains("not a named pipe"));
    assert!(scratch.read("Umat_reception_Hz") == "notes" && !scratch.path("Umat_envoi_Hz").exists());
}

fn shearing(counters: [i32; 3], before: &[f64; 6], shears: [f64; 2]) -> Request {
    Request {
        counters,
        stress: *before,
        strains: shears.map(|shear| [0.0, 0.0, 0.0, shear, 0.0, 0.0]),
        ..Request::first("", IDENTITY)
    }
}

#[test]
fn a_point_that_comes_back_free_of_strain_is_virgin_and_a_second_job_is_noticed() {
    let scratch = Scratch::with(&[("m.toml", SAND)]);
    let _server = scratch.serve(&["m.toml"]);
    let load = || {
        let first = shearing([1, 1, 1], &[0.0; 6], [0.0, 0.01]).send(&scratch).stress();
        shearing([1, 1, 2], &first, [0.01, -0.001]).send(&scratch).stress()
    };
    load();
    assert_near(
        &shearing([1, 3, 1], &[0.0; 6], [0.0, 1e-4]).send(&scratch).stress(),
        &[0.0, 0.0, 0.0, 3.0 / 2.6, 0.0, 0.0],
        1e-13,
    );

    let loaded = load();
    shearing([1, 1, 1], &[0.0; 6], [0.0, 1e-4]).send(&scratch);
    assert!(shearing([1, 1, 3], &loaded, [0.009, -0.001]).send(&scratch).asks_for_a_cutback());
}

#[test]
fn each_job_brings_its_own_initial_stress() {
    let scratch = Scratch::with(&[("m.toml", SAND)]);
    let _server = scratch.serve(&["m.toml"]);
    for pressure in [50.0, 100.0, 0.0] {
        let stress = [-pressure, -pressure, -pressure, 0.0, 0.0, 0.0];
        assert_near(&shearing([1; 3], &stress, [0.0; 2]).send(&scratch).stress(), &stress, 1e-12);
    }
}

#[test]
fn a_hold_that_took_no_time_leaves_no_trace() {
    let scratch = Scratch::with(&[("m.toml", "law = 'maxwell'\nyoung = 2\npoisson = 0\nviscosity = 1")]);
    let _server = scratch.serve(&["m.toml"]);
    let loaded = shearing([1; 3], &[0.0; 6], [0.0, 0.5]).send(&scratch).stress();
    let hold = |step: i32, duration: f64| {
        Request { clock: [1.0, duration], ..shearing([1, step, 1], &loaded, [0.5, 0.0]) }.send(&scratch)
    };
    hold(2, 5.0);
    assert_near(&hold(3, 1.0).stress()[3..4], &[loaded[3] * f64::exp(-1.0)], 1e-15);
}

#[test]
fn a_client_that_dies_before_its_reply_does_not_hold_up_the_next() {
    let scratch = Scratch::with(&[("m.toml", STEEL)]);
    let server = scratch.serve(&["m.toml"]);
    scratch.write("Umat_reception_Hz", [0; 544]);
    // The server notices the death only if it reads the two requests apart.
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert_near(&shearing([1; 3], &[0.0; 6], [0.0, 1e-4]).send(&scratch).stress()[3..4], &[8.0], 1e-13);
    assert!(server.stop().contains("left without its reply"));
}

#[test]
fn short_and_garbled_frames_spoil_no_point() {
    let expected = drive(RUBBER, &turning_path(0.3), &[]);
    let scratch = Scratch::with(&[("m.toml", RUBBER)]);
    let (server, mut random) = (scratch.serve(&["m.toml"]), fastrand::Rng::with_seed(1));
    for (i, len) in (1..).zip([1, 100, 543, 544, 545, 1088, 5000].repeat(6)) {
        // The next client may come before the server has seen this one leave, or after.
        scratch.write("Umat_reception_Hz", (0..len).map(|_| random.u8(..)).collect::<Vec<_>>());
        std::thread::sleep(std::time::Duration::from_millis(random.u64(..2) * 10));
        assert_eq!(Request::turning(i).send(&scratch).stress(), stress_in_row(&expected, i));
    }
    assert!(!server.stop().contains("internal error"));
}

#[test]
fn a_request_on_the_heels_of_an_abandoned_one_is_not_lost() {
    let scratch = Scratch::with(&[("m.toml", STEEL)]);
    let server = scratch.serve(&["m.toml"]);
    // The log is read only at the end, so the warnings of all the rounds must fit in its pipe.
    for round in 0..500 {
        scratch.write("Umat_reception_Hz", vec![0; [544, 100][round % 2]]);
        let (started, gap) = (std::time::Instant::now(), std::time::Duration::from_nanos(200 * round as u64));
        while started.elapsed() < gap {}
        assert_near(&shearing([1; 3], &[0.0; 6], [0.0, 1e-4]).send(&scratch).stress()[3..4], &[8.0], 1e-13);
    }
    assert!(!server.stop().contains("internal error"));
}

#[test]
#[ignore = "needs gfortran"]
fn a_user_umat_is_told_the_place_and_time_of_its_host() {
    let scratch = Scratch::new();
    let _server = scratch.serve(&["--umat", &project("tests/umats/echo.f90")]);
    let request = Request { clock: [100.0, 1.0], ..shearing([42, 2, 7], &[0.0; 6], [0.0, 1e-4]) };
    assert_eq!(request.send(&scratch).stress(), [0.25, 9.0, 100.0, 42.0, 2.0, 7.0]);
}

#[test]
fn a_hang_up_ends_the_server_in_good_order_unless_it_is_ignored() {
    for (disposition, signals) in [("--default-signal=HUP", &["HUP"][..]), ("--ignore-signal=HUP", &["HUP", "TERM"])] {
        let scratch = Scratch::with(&[("m.toml", STEEL)]);
        let arguments = [disposition, env!("CARGO_BIN_EXE_hysteron"), "serve", "m.toml", "--record", "cases"];
        let mut server = scratch.command("env", &arguments).stderr(Stdio::piped()).spawn().unwrap();
        // The log is then closed, as a terminal is.
        BufReader::new(server.stderr.take().unwrap()).read_line(&mut String::new()).unwrap();
        for signal in signals {
            assert_near(&shearing([1; 3], &[0.0; 6], [0.0, 1e-4]).send(&scratch).stress()[3..4], &[8.0], 1e-13);
            succeed(&mut scratch.command("sh", &["-c", &format!("kill -{signal} {}", server.id())]));
        }
        assert!(server.wait().unwrap().success() && !scratch.path("Umat_reception_Hz").exists());
        assert_eq!(scratch.path("cases").read_dir().unwrap().count(), 1);
    }
}
