//! Finds out how to load a law: in what conditions, how fast, and how far.

use super::error::PathError;
use super::hygiene::require_double_precision;
use super::paths::Programme;
use super::share;
use super::tested_umat::TestedUmat;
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

pub(super) fn survey(umat: &mut TestedUmat) -> Result<Programme, PathError> {
    let mut look = || {
        find_conditions(umat);
        require_double_precision(umat, touch(umat, DIRECTION, umat.duration()))?;
        let reads_increment = find_kinematics(umat)?;
        let mut programme = Programme {
            amplitude: 0.0,
            initial: stiffness(umat, umat.duration())?,
            reads_increment,
            space: umat.space,
            finite_strain: umat.is_finite_strain(),
        };
        if umat.conditions.duration.is_none() {
            umat.conditions.duration = time_scale(umat, &programme)?;
            programme.initial = stiffness(umat, umat.duration())?;
        }
        programme.amplitude = umat.conditions.amplitude.map_or_else(|| amplitude(umat, &programme), Ok)?;
        Ok(programme)
    };
    look().map_err(|error: PathError| error.at("in one increment from the virgin state"))
}

fn touch(umat: &TestedUmat, direction: Sym, duration: f64) -> Arguments {
    umat.arguments(None, &(Sym::IDENTITY + umat.driven(direction) * TOUCH).matrix(), duration)
}

/// The stress of a virgin point that is not strained: the host's, and that of a thermal strain, a
/// shrinkage or a prestress in the law.
fn unstrained_stress(umat: &mut TestedUmat, duration: f64) -> Sym {
    let arguments = touch(umat, DIRECTION * (NEXT_TO_NOTHING / TOUCH), duration);
    umat.call(arguments).map_or(umat.initial_stress(), |call| call.stress())
}

/// One of our laws may hold only in some range of temperature, or under a pressure.
fn find_conditions(umat: &mut TestedUmat) {
    let (given, Some(capabilities)) = (umat.conditions, umat.declared()) else { return };
    let temperatures =
        LIKELY_TEMPERATURES.map(|guess| given.temperature.or(capabilities.needs_temperature.then_some(guess)));
    let pressures = std::iter::once(None)
        .chain((-3..10).rev().map(|power| Some(10.0_f64.powi(power))))
        .map(|guess| given.pressure.or(guess));
    for (pressure, temperature) in
        pressures.flat_map(|pressure| temperatures.map(|temperature| (pressure, temperature)))
    {
        (umat.conditions.pressure, umat.conditions.temperature) = (pressure, temperature);
        if umat.call(touch(umat, DIRECTION, umat.duration())).is_ok() {
            return;
        }
    }
    umat.conditions = given;
}

/// Whether a user UMAT answers to DSTRAN. One that answers to DFGRD alone is for finite strain.
fn find_kinematics(umat: &mut TestedUmat) -> Result<bool, PathError> {
    if umat.user_umat().is_none() {
        return Ok(false);
    }
    let both = touch(umat, DIRECTION, umat.duration());
    let neither = Arguments { dstran: [0.0; 6], ..both.clone() };
    let whole = umat.call(both)?.stress();
    let change = (whole - unstrained_stress(umat, umat.duration())).norm();
    // A call that the UMAT is not made for may fail, which also answers the question.
    let reads_increment = umat.call(neither).map_or(true, |call| (call.stress() - whole).norm() > 0.5 * change);
    umat.conditions.finite_strain |= !reads_increment && change > 0.0;
    Ok(reads_increment)
}

/// The elastic stiffness, from the stresses of a virgin point, and not from DDSDDE.
pub(super) fn stiffness(umat: &mut TestedUmat, duration: f64) -> Result<Tangent, PathError> {
    let mut stiffness = Tangent::default();
    for j in (0..6).filter(|j| umat.space.has(Sym::INDICES[*j])).collect::<Vec<_>>() {
        let unit = Sym::from_engineering(std::array::from_fn(|i| f64::from(i == j)));
        let (ahead, behind) = (umat.call(touch(umat, unit, duration))?, umat.call(touch(umat, -unit, duration))?);
        stiffness.columns[j] = (umat.driven(ahead.stress() - behind.stress()) / (2.0 * TOUCH)).0;
    }
    Ok(stiffness)
}

/// The stress that a strain adds, in one step from the virgin state. None if the law cannot take it.
fn respond(umat: &mut TestedUmat, end: &Mat3, duration: f64) -> Result<Option<Sym>, PathError> {
    match umat.call(umat.arguments(None, end, duration)) {
        Ok(call) => Ok(Some(call.stress() - unstrained_stress(umat, duration))),
        Err(fatal @ PathError::Fatal { .. }) => Err(fatal),
        Err(_) => Ok(None),
    }
}

/// A duration over which a viscous law starts to relax. It is sought from below, where any scheme is stable.
fn time_scale(umat: &mut TestedUmat, programme: &Programme) -> Result<Option<f64>, PathError> {
    let (end, mut first) = (programme.gradient(DIRECTION * 1e-3), None::<Sym>);
    for duration in (-5..6).map(|power| 10.0_f64.powi(power)) {
        let Some(stress) = respond(umat, &end, duration)? else { continue };
        let reference = *first.get_or_insert(stress);
        if share((stress - reference).norm(), reference.norm()) > ONSET {
            return if duration > 1e-4 { Ok(Some(0.3 * duration)) } else { short_time_scale(umat, &end) };
        }
    }
    Ok(None)
}

/// For a law that already relaxes at 1e-4: where its stress stops rising as the steps get faster.
/// With a dashpot in parallel it never does, and no duration is special.
fn short_time_scale(umat: &mut TestedUmat, end: &Mat3) -> Result<Option<f64>, PathError> {
    let mut slower = None::<Sym>;
    for duration in (-9..=-5).rev().map(|power| 10.0_f64.powi(power)) {
        let Some(stress) = respond(umat, end, duration)? else { break };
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
fn amplitude(umat: &mut TestedUmat, programme: &Programme) -> Result<f64, PathError> {
    let mut slope = None;
    for size in (0..16).map(|doublings| 1e-5 * 2.0_f64.powi(doublings)) {
        let secant = respond(umat, &programme.gradient(DIRECTION * size), umat.duration())?.map(|stress| stress / size);
        let first = *slope.get_or_insert(secant);
        if first.zip(secant).is_none_or(|(first, secant)| share((secant - first).norm(), first.norm()) > ONSET) {
            return Ok((4.0 * size).clamp(2e-4, LARGEST));
        }
    }
    Ok(if umat.is_finite_strain() { LARGEST } else { 0.01 })
}
