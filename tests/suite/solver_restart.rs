//! Checkpoints: a run that is stopped in any way goes on to the same bits.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::decks::*;
use crate::support::*;

const RUBBER: &str = "[M]\nlaw = 'sum'\n[[M.parts]]\nlaw = 'neo-hooke'\nc10 = 0.5\nbulk = 20\n\
                      [[M.parts]]\nlaw = 'hysteresis'\nshear = 5\nlimit = 0.05\nprager = 2";
const COMMAND: &str = "solve job.inp -o out --material m.toml --also gmsh --frames 3";

/// One step of each kind. The mesh is large enough for the solver to reuse its factors.
fn deck(cells: [usize; 3]) -> String {
    let steps = [
        "*HEAT TRANSFER, DELTMX=20\n0.1, 1\n*BOUNDARY\nX0, 11, 11, 50",
        "*STATIC\n0.2, 1, , 0.3\n*BOUNDARY\nX1, 2, 2, 0.2\n*NODE PRINT, NSET=X1\nU, RF",
        "*FREQUENCY\n2",
        "*DYNAMIC, DIRECT\n0.1, 0.5\n*BOUNDARY, OP=NEW\nX0, 1, 3",
        "*DYNAMIC, EXPLICIT, SCHEME=CHUNG LEE\n, 1\n*DLOAD\nZ1, P2, 0.02",
        "*STATIC, RIKS\n0.3, 1, , 0.3, 1\n*CLOAD\nX1, 3, 0.0002",
    ];
    let model = "*MATERIAL, NAME=M\n*DENSITY\n1\n*CONDUCTIVITY\n1\n*SPECIFIC HEAT\n1\n*DAMPING, BETA=0.001\n*BOUNDARY\nX0, 1, 3\n";
    Grid::unit("C3D8", cells)
        .deck(&steps.iter().fold(model.to_owned(), |deck, step| format!("{deck}*STEP, NLGEOM\n{step}\n*END STEP\n")))
}

fn job(deck: &str) -> Scratch {
    Scratch::with(&[("job.inp", deck), ("m.toml", RUBBER)])
}

fn run(scratch: &Scratch, flags: &str) -> (Option<i32>, String) {
    let output = scratch.hysteron(&words(&format!("{COMMAND} {flags}"))).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

fn start(scratch: &Scratch, flags: &str) -> Child {
    scratch.hysteron(&words(&format!("{COMMAND} {flags}"))).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.file_name().into_string().unwrap() {
            name if name == "job_restart" => {}
            _ if entry.path().is_dir() => all.extend(files(&entry.path())),
            name => drop(all.insert(name, std::fs::read(entry.path()).unwrap())),
        }
    }
    all
}

#[track_caller]
fn assert_same_results(scratch: &Scratch, whole: &BTreeMap<String, Vec<u8>>) {
    let own = files(&scratch.path("out"));
    assert_eq!(own.keys().collect::<Vec<_>>(), whole.keys().collect::<Vec<_>>());
    let differing: Vec<_> = whole.keys().filter(|name| own[*name] != whole[*name]).collect();
    assert!(differing.is_empty() && whole.len() > 10, "{differing:?}");
}

fn checkpoints(scratch: &Scratch) -> Vec<std::path::PathBuf> {
    let mut all: Vec<_> = std::fs::read_dir(scratch.path("out/job_restart"))
        .into_iter()
        .flatten()
        .flatten()
        .map(|own| own.path())
        .collect();
    all.sort();
    all
}

#[test]
fn a_run_that_is_killed_or_interrupted_at_random_moments_ends_with_the_same_bits() {
    let (deck, begun) = (deck([7, 5, 5]), Instant::now());
    let whole = job(&deck);
    let (status, log) = run(&whole, "");
    assert_eq!(status, Some(0), "{log}");
    let (whole, duration, mut random) = (files(&whole.path("out")), begun.elapsed(), fastrand::Rng::with_seed(7));
    for (signal, flags) in [("-KILL", "--restart --checkpoint-every 1"), ("-INT", "--restart")] {
        let (scratch, mut stops, mut patience) = (job(&deck), 0, 0.1);
        loop {
            let (mut child, begun) = (start(&scratch, flags), Instant::now());
            std::thread::sleep(duration.mul_f64(patience * random.f64()));
            // Every other kill waits for a file to be under way.
            let is_writing = || stops % 2 == 0 || signal == "-INT" || scratch.path("out/job.part").exists();
            while !is_writing() && begun.elapsed() < duration {}
            succeed(std::process::Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]));
            if child.wait().unwrap().success() {
                break;
            }
            (stops, patience) = (stops + 1, 1.1 * patience);
            assert!(stops < 60, "{}", run(&scratch, flags).1);
        }
        println!("{signal}: {stops} stops in {duration:?}");
        assert_same_results(&scratch, &whole);
        assert!(stops > 0);
    }
}

#[test]
fn every_checkpoint_leads_to_the_same_bits() {
    let scratch = job(&deck([2, 1, 1])
        .replace("*BOUNDARY\nX0, 1, 3\n*STEP", "*BOUNDARY\nX0, 1, 3\n*RESTART, WRITE, NUMBER INTERVAL=3\n*STEP"));
    assert_eq!(run(&scratch, "").0, Some(0));
    let (whole, saved) = (files(&scratch.path("out")), checkpoints(&scratch));
    assert!(saved.len() >= 14);
    for path in &saved {
        let (status, log) = run(&scratch, &format!("--restart={}", path.file_stem().unwrap().display()));
        assert!(status == Some(0) && log.contains("restarting after"), "{log}");
        assert_same_results(&scratch, &whole);
        assert_eq!(checkpoints(&scratch), saved);
    }
}

#[test]
fn ctrl_c_saves_and_stops() {
    let scratch = job(&deck([2, 1, 1]).replace("LEE\n, 1\n", "LEE\n, 1e6\n"));
    let mut child = start(&scratch, "");
    while !std::fs::read_to_string(scratch.path("out/job.dat")).is_ok_and(|text| text.contains("0.2500000E+01")) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(5));
    }
    succeed(std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    assert_eq!((child.wait().unwrap().code(), checkpoints(&scratch).len()), (Some(1), 1));
    assert!(scratch.read("out/job.html").contains("interrupted"));
}

#[test]
fn a_finished_or_a_failed_run_takes_more_steps_or_more_increments() {
    let deck = deck([2, 1, 1]);
    let (whole, cut) = (job(&deck), deck.find("*STEP, NLGEOM\n*STATIC, RIKS").unwrap());
    run(&whole, "");
    for (first, status) in
        [(deck[..cut].to_owned(), 0), (deck.replace("NLGEOM\n*DYNAMIC, DIRECT", "NLGEOM, INC=2\n*DYNAMIC, DIRECT"), 1)]
    {
        let scratch = job(&first);
        assert_eq!(run(&scratch, "--checkpoint-every 1000").0, Some(status));
        scratch.write("job.inp", &deck);
        assert_eq!(run(&scratch, "--restart").0, Some(0));
        assert_eq!(scratch.read("out/job.dat"), whole.read("out/job.dat"));
        let rows = scratch.read("out/job.csv");
        assert!(rows.lines().all(|row| row.split(',').count() == rows.lines().next().unwrap().split(',').count()));
    }
}

#[test]
fn a_damaged_checkpoint_or_that_of_another_model_is_refused_by_name() {
    let deck = deck([2, 1, 1]);
    let scratch = job(&deck);
    run(&scratch, "--checkpoint-every 1000");
    let (path, before) = (checkpoints(&scratch).pop().unwrap(), files(&scratch.path("out")));
    let (sound, name) = (std::fs::read(&path).unwrap(), path.file_name().unwrap().to_str().unwrap());
    let refused = |message: &str| {
        let (status, log) = run(&scratch, "--restart");
        assert!(status == Some(2) && log.contains(name) && log.contains(message), "{log}");
        assert_same_results(&scratch, &before);
    };
    let flipped = |place: usize| [&sound[..place], &[!sound[place]], &sound[place + 1..]].concat();
    for length in [0, 9, 20, 32, sound.len() / 2, sound.len() - 1] {
        std::fs::write(&path, &sound[..length]).unwrap();
        refused("is truncated");
    }
    for (place, message) in [(0, "is not a checkpoint"), (16, "has version 253"), (sound.len() / 2, "is damaged")] {
        std::fs::write(&path, flipped(place)).unwrap();
        refused(message);
    }
    std::fs::write(&path, &sound).unwrap();
    for (other, message) in [
        (self::deck([3, 1, 1]), "differs in its mesh"),
        (deck.replace("*DENSITY\n1", "*DENSITY\n2"), "differs in its elements or materials"),
        (deck.replace("P2, 0.02", "P2, 0.03"), "differs in its loading"),
    ] {
        scratch.write("job.inp", other);
        refused(message);
    }
    assert!(run(&scratch, "--restart=3").1.contains("the last saved are"));
}

/// The checkpoint was written within the explicit step, by the first release.
#[test]
fn a_checkpoint_of_version_1_still_restarts() {
    let stored = |name: &str| std::fs::read(project(&format!("tests/data/restart-v1/{name}"))).unwrap();
    let deck = String::from_utf8(stored("job.inp")).unwrap();
    let (whole, scratch) = (job(&deck), job(&deck));
    run(&whole, "");
    std::fs::create_dir_all(scratch.path("out/job_restart")).unwrap();
    scratch.write("out/job_restart/00000030.checkpoint", stored("00000030.checkpoint"));
    let (status, log) = run(&scratch, "--restart");
    assert!(status == Some(0) && log.contains("restarting after step 5"), "{log}");
    let last = |scratch: &Scratch| Table::parse(&scratch.read("out/job.csv")).last(&["U3(X1)", "external_work"]);
    assert_close(&last(&scratch), &last(&whole), 1e-6);
}

#[test]
fn a_checkpoint_of_another_shell_section_is_refused() {
    let deck = "*NODE\n1, 0, 0, 0\n2, 1, 0, 0\n3, 1, 1, 0\n4, 0, 1, 0\n*ELEMENT, TYPE=S4, ELSET=E\n1, 1, 2, 3, 4\n\
                *SHELL SECTION, ELSET=E, MATERIAL=M\n0.1\n*TRANSVERSE SHEAR STIFFNESS\n100, 100, 0\n*MATERIAL, NAME=M\n\
                *BOUNDARY\n1, 1, 6\n4, 1, 6\n*STEP\n*STATIC\n*CLOAD\n2, 3, 1e-7\n*END STEP\n";
    let scratch = job(deck);
    let (status, log) = run(&scratch, "--checkpoint-every 1");
    assert_eq!(status, Some(0), "{log}");
    scratch.write("job.inp", deck.replace("100, 100, 0", "1, 1, 0"));
    let (status, log) = run(&scratch, "--restart");
    assert!(status == Some(2) && log.contains("differs in its elements or materials"), "{log}");
}
