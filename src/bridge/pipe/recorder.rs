//! Records a session: one case for each point, with the increments that its host accepted.

use std::collections::HashMap;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::bridge::case::{self, Case, step_text};
use crate::law::{Deformation, Step};

const MAX_POINTS: usize = 1000;

pub(crate) struct Recorder {
    folder: PathBuf,
    /// The elements to record; all, if there is none.
    elements: Vec<i32>,
    log: fn(&str),
    points: Mutex<Points>,
}

#[derive(Default)]
struct Points {
    tracks: HashMap<[i32; 4], Track>,
    has_warned: bool,
}

struct Track {
    /// None until the first increment is written.
    file: Option<PathBuf>,
    /// KSTEP and KINC of `last`.
    increment: [i32; 2],
    last: Case,
}

impl Recorder {
    pub fn new(folder: PathBuf, elements: Vec<i32>, log: fn(&str)) -> io::Result<Self> {
        std::fs::create_dir_all(&folder)?;
        Ok(Self { folder, elements, log, points: Mutex::default() })
    }

    pub(super) fn wants(&self, element: i32) -> bool {
        self.elements.is_empty() || self.elements.contains(&element)
    }

    /// Notes a call. The one before it is written once the increment has moved on.
    pub(super) fn note(&self, point: [i32; 4], increment: [i32; 2], call: Case) {
        let mut points = self.points.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut file, mut outcome) = (None, Ok(()));
        match points.tracks.remove(&point) {
            None if points.tracks.len() == MAX_POINTS => {
                return self.warn(
                    &mut points,
                    &format!("only the first {MAX_POINTS} points are recorded; choose them with --record-element"),
                );
            }
            None => {}
            // The counters start again with the next job, which gets a file of its own.
            Some(mut track) if increment < track.increment => outcome = self.write(point, &mut track),
            Some(mut track) => {
                if increment > track.increment && ends_where_it_was_accepted(&mut track.last.steps[0], &call.steps[0]) {
                    outcome = self.write(point, &mut track);
                }
                file = track.file;
            }
        }
        points.tracks.insert(point, Track { file, increment, last: call });
        if let Err(error) = outcome {
            self.warn(&mut points, &format!("cannot record in {}: {error}", self.folder.display()));
        }
    }

    /// Writes the last call of each point, and returns how many there are.
    pub fn finish(&self) -> io::Result<usize> {
        let mut points = self.points.lock().unwrap_or_else(PoisonError::into_inner);
        let count = points.tracks.len();
        points.tracks.drain().try_for_each(|(point, mut track)| self.write(point, &mut track)).map(|()| count)
    }

    fn warn(&self, points: &mut Points, message: &str) {
        if !std::mem::replace(&mut points.has_warned, true) {
            (self.log)(message);
        }
    }

    fn write(&self, [element, point, layer, section]: [i32; 4], track: &mut Track) -> io::Result<()> {
        if let Some(file) = &track.file {
            return OpenOptions::new().append(true).open(file)?.write_all(step_text(&track.last.steps[0]).as_bytes());
        }
        let through = if layer.max(section) > 1 { format!("-layer{layer}-section{section}") } else { String::new() };
        let text = track.last.text(&format!("Element {element}, point {point}, as recorded by `hysteron serve`"));
        track.file = Some(case::create(&self.folder, &format!("element{element}-point{point}{through}"), &text)?);
        Ok(())
    }
}

/// The host has the last word: `step` ends where `next` starts. False if it was not accepted at all.
fn ends_where_it_was_accepted(step: &mut Step, next: &Step) -> bool {
    let ([start, end], [arrival, _]) = (step.deformation.ends(), next.deformation.ends());
    if (end - arrival).amax() <= 4.0 * f64::EPSILON {
        return true;
    }
    *step = step.deformed(match (step.deformation, next.deformation) {
        (Deformation::Small { start, .. }, Deformation::Small { start: end, .. }) => {
            Deformation::Small { start, increment: end - start }
        }
        _ => Deformation::Finite { start, end: arrival },
    });
    start != arrival
}
