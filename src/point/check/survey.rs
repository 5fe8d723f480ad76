//! Finds out how to load a law: in what conditions, how fast, and how far.

use super::conduct::require_double_precision;
use super::error::PathError;
use super::paths::Programme;
use super::share;
use super::subject::Subject;
use crate::bridge::caller::Arguments;
use crate::material::LIKELY_TEMPERATURES;
use crate::tensor::{Mat3, Sym, Tangent};

/// Small enough to be elastic.
const TOUCH: f64 = 1e-7;
/// As good as no strain, while a UMAT that divides by a norm still answers.
const NEXT_TO_NOTHING: f64 = 1e-13;
/// The departure from linearity that marks the inelastic range, and the change that marks a time scale.
const ONSET: f64 = 0.05;
const LARGEST: f64 = 0.3;
const DIRECTION: Sym = Sym([1.0, -0.6, -0.4, 0.3, 0.2, -0.1]);

pub(super) fn survey(subject: &mut Subject) -> Result<Programme, PathError> {
    let mut look = || {
        find_conditions(subject);
        require_double_precision(subject, touch(subject, DIRECTION, subject.duration()))?;
        let reads_increment = find_kinematics(subject)?;
        let mut programme = Programme {
            amplitude: 0.0,
            initial: stiffness(subject, subject.duration())?,
            reads_increment,
            space: subject.space,
            finite_strain: subject.is_finite(),
        };
        if subject.conditions.duration.is_none() {
            subject.conditions.duration = time_scale(subject, &programme)?;
            programme.initial = stiffness(subject, subject.duration())?;
        }
        programme.amplitude = subject.conditions.amplitude.map_or_else(|| amplitude(subject, &programme), Ok)?;
        Ok(programme)
    };
    look().map_err(|error: PathError| error.at("in one increment from the virgin state"))
}

fn touch(subject: &Subject, direction: Sym, duration: f64) -> Arguments {
    subject.arguments(None, &(Sym::IDENTITY + subject.driven(direction) * TOUCH).matrix(), duration)
}

/// The stress of a virgin point that is not strained: the host's, and that of a thermal strain, a
/// shrinkage or a prestress in the law.
fn unstrained_stress(subject: &mut Subject, duration: f64) -> Sym {
    let arguments = touch(subject, DIRECTION * (NEXT_TO_NOTHING / TOUCH), duration);
    subject.call(arguments).map_or(subject.initial_stress(), |call| call.stress())
}

/// One of our laws may hold only in some range of temperature, or under a pressure.
fn find_conditions(subject: &mut Subject) {
    let (given, Some(capabilities)) = (subject.conditions, subject.declared()) else { return };
    let temperatures =
        LIKELY_TEMPERATURES.map(|guess| given.temperature.or(capabilities.needs_temperature.then_some(guess)));
    let pressures = std::iter::once(None)
        .chain((-3..10).rev().map(|power| Some(10.0_f64.powi(power))))
        .map(|guess| given.pressure.or(guess));
    for (pressure, temperature) in
        pressures.flat_map(|pressure| temperatures.map(|temperature| (pressure, temperature)))
    {
        (subject.conditions.pressure, subject.conditions.temperature) = (pressure, temperature);
        if subject.call(touch(subject, DIRECTION, subject.duration())).is_ok() {
            return;
        }
    }
    subject.conditions = given;
}

/// Whether a foreign UMAT answers to DSTRAN. One that answers to DFGRD alone is for finite strain.
fn find_kinematics(subject: &mut Subject) -> Result<bool, PathError> {
    if subject.foreign().is_none() {
        return Ok(false);
    }
    let both = touch(subject, DIRECTION, subject.duration());
    let neither = Arguments { dstran: [0.0; 6], ..both.clone() };
    let whole = subject.call(both)?.stress();
    let change = (whole - unstrained_stress(subject, subject.duration())).norm();
    // A call that the UMAT is not made for may fail, which also answers the question.
    let reads_increment = subject.call(neither).map_or(true, |call| (call.stress() - whole).norm() > 0.5 * change);
    subject.conditions.finite_strain |= !reads_increment && change > 0.0;
    Ok(reads_increment)
}

/// From the stresses of a virgin point, and not from DDSDDE.
pub(super) fn stiffness(subject: &mut Subject, duration: f64) -> Result<Tangent, PathError> {
    let mut stiffness = Tangent::default();
    for j in (0..6).filter(|j| subject.space.has(Sym::INDICES[*j])).collect::<Vec<_>>() {
        let unit = Sym::from_engineering(std::array::from_fn(|i| f64::from(i == j)));
        let (ahead, behind) =
            (subject.call(touch(subject, unit, duration))?, subject.call(touch(subject, -unit, duration))?);
        stiffness.columns[j] = (subject.driven(ahead.stress() - behind.stress()) / (2.0 * TOUCH)).0;
    }
    Ok(stiffness)
}

/// The stress that a strain adds, in one step from the virgin state. None if the law cannot take it.
fn respond(subject: &mut Subject, end: &Mat3, duration: f64) -> Result<Option<Sym>, PathError> {
    match subject.call(subject.arguments(None, end, duration)) {
        Ok(call) => Ok(Some(call.stress() - unstrained_stress(subject, duration))),
        Err(fatal @ PathError::Fatal { .. }) => Err(fatal),
        Err(_) => Ok(None),
    }
}

/// A duration over which a viscous law starts to relax. It is sought from below, where any scheme is stable.
fn time_scale(subject: &mut Subject, programme: &Programme) -> Result<Option<f64>, PathError> {
    let (end, mut first) = (programme.gradient(DIRECTION * 1e-3), None::<Sym>);
    for duration in (-5..6).map(|power| 10.0_f64.powi(power)) {
        let Some(stress) = respond(subject, &end, duration)? else { continue };
        let reference = *first.get_or_insert(stress);
        if share((stress - reference).norm(), reference.norm()) > ONSET {
            return if duration > 1e-4 { Ok(Some(0.3 * duration)) } else { short_time_scale(subject, &end) };
        }
    }
    Ok(None)
}

/// For a law that already relaxes at 1e-4: where its stress stops rising as the steps get faster.
/// With a dashpot in parallel it never does, and no duration is special.
fn short_time_scale(subject: &mut Subject, end: &Mat3) -> Result<Option<f64>, PathError> {
    let mut slower = None::<Sym>;
    for duration in (-9..=-5).rev().map(|power| 10.0_f64.powi(power)) {
        let Some(stress) = respond(subject, end, duration)? else { break };
        match slower.replace(stress) {
            Some(slower) if share((stress - slower).norm(), stress.norm()) <= ONSET => {
                return Ok(Some(30.0 * duration));
            }
            // The UMAT leaves its dashpot out below some DTIME.
            Some(slower) if stress.norm() < slower.norm() => break,
            _ => {}
        }
    }
    Ok(None)
}

/// Several times the strain at which the law stops being linear.
fn amplitude(subject: &mut Subject, programme: &Programme) -> Result<f64, PathError> {
    let mut slope = None;
    for size in (0..16).map(|doublings| 1e-5 * 2.0_f64.powi(doublings)) {
        let secant =
            respond(subject, &programme.gradient(DIRECTION * size), subject.duration())?.map(|stress| stress / size);
        let first = *slope.get_or_insert(secant);
        if first.zip(secant).is_none_or(|(first, secant)| share((secant - first).norm(), first.norm()) > ONSET) {
            return Ok((4.0 * size).clamp(2e-4, LARGEST));
        }
    }
    Ok(if subject.is_finite() { LARGEST } else { 0.01 })
}
