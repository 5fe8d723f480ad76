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
