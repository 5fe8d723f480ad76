//! The calls with no strain increment that hosts slip in, for a first stiffness or in a hold.

use super::error::PathError;
use super::paths::{CORNERS, INCREMENTS, Programme};
use super::tested_umat::{Call, TestedUmat};
use super::{Finding, NOISE, Run, percent, share};
use crate::bridge::caller::Arguments;
use crate::tensor::Mat3;

const FINER: usize = 8;
/// How often a hold is halved when the UMAT asks for a shorter one.
const MAX_HALVINGS: i32 = 20;

/// Changes of the stress after one increment, as shares of its peak.
struct Disturbance {
    increment: Call,
    /// The disturbance in a call with DSTRAN = 0 and DTIME = 0.
    jump: f64,
    /// The disturbance in the increment after that call.
    trace: f64,
    /// The disturbance in a hold.
    drift: f64,
}

/// The disturbances along a path.
struct Disturbances {
    each: Vec<Disturbance>,
    peak: f64,
    is_viscous: bool,
}

impl Disturbances {
    fn along(umat: &mut TestedUmat, programme: &Programme, division: usize) -> Result<Self, PathError> {
        let duration = umat.duration() / division as f64;
        let calls = umat.follow("turning", &programme.through(&CORNERS, INCREMENTS * division), duration)?;
        let (peak, mut each, mut is_viscous) = (Call::peak(&calls), Vec::new(), false);
        let change = |one: &Call, other: &Call| share((one.stress() - other.stress()).norm(), peak);
        for pair in calls.windows(2) {
            let (before, next) = (&pair[0], &pair[1]);
            let (held, paused) = (hold(umat, Some(before), duration)?, hold(umat, Some(before), 0.0)?);
            each.push(Disturbance {
                increment: before.clone(),
                jump: change(&paused, before),
                trace: change(&umat.step(Some(&paused), &next.end(), duration)?, next),
                drift: change(&held, before),
            });
            is_viscous |=
                umat.step(Some(before), &next.end(), 0.5 * duration).is_ok_and(|faster| change(&faster, next) > 1e-11);
        }
        Ok(Self { each, peak, is_viscous })
    }

    /// A viscous stress may drop when the strain stops.
    fn unexplained(&self, at: &Disturbance) -> f64 {
        if self.is_viscous { at.trace } else { at.trace.max(at.jump).max(at.drift) }
    }

    fn worst(&self) -> Option<&Disturbance> {
        self.each.iter().max_by(|a, b| self.unexplained(a).total_cmp(&self.unexplained(b)))
    }

    fn mean(&self) -> f64 {
        share(self.each.iter().map(|at| self.unexplained(at)).sum(), self.each.len() as f64)
    }
}

/// The call that stays where `last` ends, for `duration` or for as much of it as the UMAT accepts.
fn hold(umat: &mut TestedUmat, last: Option<&Call>, duration: f64) -> Result<Call, PathError> {
    let (end, mut halvings) = (last.map_or(Mat3::identity(), Call::end), 0);
    let place = match last {
        None => "in a first call with DSTRAN = 0",
        Some(_) if duration > 0.0 => "in a hold with DSTRAN = 0",
        Some(_) => "in a call with DSTRAN = 0 and DTIME = 0",
    };
    loop {
        match umat.call(umat.arguments(last, &end, duration * 0.5_f64.powi(halvings))) {
            Err(PathError::CutBack(_)) if duration > 0.0 && halvings < MAX_HALVINGS => halvings += 1,
            outcome => return outcome.map_err(|error| blame(error, place)),
        }
    }
}

fn blame(error: PathError, place: &str) -> PathError {
    match error {
        PathError::CutBack(evidence) => {
            PathError::NotFinite { evidence, cause: "it takes a zero increment for a failure" }.at(place)
        }
        error => error.at(place),
    }
}

pub(super) fn check(umat: &mut TestedUmat, programme: &Programme, runs: &[Run]) -> Result<Finding, PathError> {
    hold(umat, None, umat.duration())?;
    let first = umat
        .call(Arguments { kinc: 0, ..umat.arguments(None, &Mat3::identity(), 0.0) })
        .map_err(|error| blame(error, "in a first call with DSTRAN = 0, DTIME = 0 and KINC = 0"))?;
    let (peak, found) = (Call::peak(&runs[0].calls), Disturbances::along(umat, programme, 1)?);

    if let Some(worst) = found.worst().filter(|worst| found.unexplained(worst) > NOISE) {
        return lag_or_fault(umat, programme, &found, worst);
    }
    Ok(if share((first.stress() - umat.initial_stress()).norm(), peak) > NOISE {
        Finding::noted(
            "a first call with DSTRAN = 0 changes the stress: the law has a stress of its own, or drops the host's",
        )
    } else if first.after.tangent().peak() == 0.0 && peak > 0.0 && !found.is_viscous {
        Finding::fault(
            "DDSDDE is zero in a first call with DSTRAN = 0",
            "it returns early, and the host gets no stiffness",
        )
    } else if found.each.iter().any(|at| at.jump > NOISE) {
        Finding::noted("an empty increment drops the viscous stress, and leaves no trace")
    } else {
        Finding::passed("DSTRAN = 0, with DTIME = 0 or not, gives finite outputs and leaves no trace")
    })
}

fn lag_or_fault(
    umat: &mut TestedUmat,
    programme: &Programme,
    found: &Disturbances,
    worst: &Disturbance,
) -> Result<Finding, PathError> {
    let (call, duration, cause) = match worst.jump.max(worst.trace) > NOISE {
        true => (
            "a call with DSTRAN = 0 and DTIME = 0",
            0.0,
            "a state variable is not stored in STATEV, TIME stands for DTIME, STRESS is overwritten by its increment, \
             or something else evolves at each call",
        ),
        false => (
            "a hold, however long,",
            umat.duration(),
            "DTIME is missing from a rate, so something evolves once for each increment",
        ),
    };
    let evidence = format!("{call} changes the stress by {}", percent(found.unexplained(worst)));
    if !settles(umat, &worst.increment, duration, found.peak)? {
        return Ok(Finding::fault(evidence + ", and each further one changes it again", cause));
    }
    // An explicit scheme only catches up with its last increment. That shrinks with the increments
    // on average, though a brittle law still breaks within one.
    Ok(if Disturbances::along(umat, programme, FINER)?.mean() < 0.4 * found.mean() {
        Finding::noted(
            evidence
                + ", as when the update lags an increment behind; if it is not meant to, \
                   a state variable is not stored, or DTIME is missing from a rate",
        )
    } else {
        Finding::fault(evidence, cause)
    })
}

/// Whether holds stop changing the stress, at once or as fast as Newton's method does. What evolves
/// at each call only fades by a steady factor.
fn settles(umat: &mut TestedUmat, start: &Call, duration: f64, peak: f64) -> Result<bool, PathError> {
    let (mut last, mut changes) = (start.clone(), [0.0; 3]);
    for change in &mut changes {
        let next = hold(umat, Some(&last), duration)?;
        *change = share((next.stress() - last.stress()).norm(), peak);
        last = next;
    }
    let [first, second, third] = changes;
    // So does a lagged stress that feeds back on itself, which some laws of ours are known to have.
    let steady = if umat.declared().is_some() { 1.0 } else { share(second, first).min(1.0) };
    Ok(third <= 1e-9 || share(third, second) <= 0.3 * steady)
}
