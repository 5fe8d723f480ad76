//! What cannot be seen from outside the process.

use std::io;
use std::sync::atomic::AtomicBool;

use super::*;
use crate::fem::{Frame, Observer};

/// Counts the increments.
struct Counter(usize);

impl Observer for Counter {
    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        self.0 = frame.progress.count;
        Ok(())
    }
}

/// The increments and the allocations of a whole run.
fn effort(text: &str) -> (usize, u64) {
    let folder = tempfile::tempdir().unwrap();
    let (path, materials) = (folder.path().join("job.inp"), Named::new());
    std::fs::write(&path, text).unwrap();
    let options = deck::Options { dialect: Dialect::Abaqus, umat: None, materials: &materials, results: folder.path() };
    let model = Deck::read(&path, &options).ok().unwrap().model;
    // The allocations are counted for one thread.
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let (mut counter, interrupt) = (Counter(0), AtomicBool::new(false));
        let all =
            allocation_counter::measure(|| assert!(fem::run(&model, &mut counter, &interrupt, None, None).is_ok()));
        (counter.0, all.count_total)
    })
}

#[test]
fn an_explicit_run_allocates_no_more_for_being_longer() {
    let rod = include_str!("../../../examples/dynamics/struck-rod.inp");
    let head = rod.split_once("*STEP").unwrap().0;
    for (element, scheme) in [
        ("CAX4R", "CENTRAL"),
        ("CAX4", "TCHAMWA"),
        ("CPS4", "CHUNG LEE"),
        ("CPE4I", "ZHAI"),
        ("CPE4", "BONELLI, MASS=CONSISTENT"),
        ("CAX4R", "RUNGE KUTTA"),
    ] {
        let [short, long] = [5e-6, 2e-5].map(|period| {
            let step = format!("*DYNAMIC, EXPLICIT, SCHEME={scheme}\n, {period}\n*DLOAD\nROD, P2, 1");
            effort(&format!("{}*STEP\n{step}\n*END STEP\n", head.replace("CAX4R", element)))
        });
        // The very first run also makes the tables of the shapes.
        assert!(long.0 > short.0 + 20 && long.1 <= short.1, "{element}, {scheme}: {short:?}, {long:?}");
    }
}

#[test]
fn shells_and_beams_allocate_no_more_in_a_longer_explicit_run() {
    let nodes = "*NODE, NSET=ALL\n1, 0, 0, 0\n2, 1, 0, 0\n3, 1, 1, 0\n4, 0, 1, 0";
    let steel = "*MATERIAL, NAME=STEEL\n*ELASTIC\n210000, 0.3\n*DENSITY\n7.8e-9";
    let shell = "*SHELL SECTION, ELSET=E, MATERIAL=STEEL\n0.1";
    let beam = "*BEAM SECTION, ELSET=E, MATERIAL=STEEL, SECTION=RECT\n0.1, 0.1";
    for (element, connectivity, section) in
        [("S4R", "1, 2, 3, 4", shell), ("S4", "1, 2, 3, 4", shell), ("S3", "1, 2, 3", shell), ("B31", "1, 2", beam)]
    {
        // A fixed increment leaves out the estimate of the stable one, which allocates.
        let [short, long] = [1e-7, 4e-7].map(|period| {
            let mesh = format!("{nodes}\n*ELEMENT, TYPE={element}, ELSET=E\n1, {connectivity}\n{section}");
            let step = format!("*DYNAMIC, EXPLICIT, DIRECT USER CONTROL\n5e-9, {period}\n*CLOAD\n2, 3, 0.01");
            effort(&format!("{mesh}\n{steel}\n*BOUNDARY\n1, 1, 6\n*STEP\n{step}\n*END STEP\n"))
        });
        assert!(long.0 > short.0 + 20 && long.1 <= short.1, "{element}: {short:?}, {long:?}");
    }
}
