//! What the stresses say of the law and of its integration.

use nalgebra::Matrix6;

use super::error::PathError;
use super::paths::{CORNERS, INCREMENTS, Programme};
use super::tested_umat::{Call, TestedUmat};
use super::{Finding, Run, percent, share};
use crate::tensor::{Mat3, Sym};

const REFINEMENTS: usize = 5;
/// A share of the work that a cycle turns over. The trapezoidal rule is no more accurate.
const WORK_TOLERANCE: f64 = 0.01;

pub(super) fn step_size(umat: &mut TestedUmat, programme: &Programme, _: &[Run]) -> Result<Finding, PathError> {
    let (mut gaps, mut coarser) = (Vec::new(), Vec::<Call>::new());
    for division in (0..=REFINEMENTS).map(|halvings| 1 << halvings) {
        let path = programme.through(&CORNERS, INCREMENTS * division);
        let calls = umat.follow("refined", &path, umat.duration() / division as f64)?;
        let common: Vec<Call> = calls.into_iter().skip(division - 1).step_by(division).collect();
        if division > 1 {
            gaps.push(share(Call::gap(&common, coarser.iter().map(Call::stress)), Call::peak(&common)));
        }
        coarser = common;
    }
    let (first, [.., before, _, last]) = (gaps[0], &gaps[..]) else { unreachable!("there are several refinements") };
    let (order, change) =
        (0.5 * (before / last).log2(), format!("halving the increments changes the stress by {}", percent(first)));
    Ok(match () {
        () if gaps.iter().all(|gap| *gap < 1e-7) => {
            Finding::passed("the stress does not depend on the size of the increments")
        }
        () if *last > 0.02 && order < 0.2 => Finding::fault(
            format!("{change}, and still by {} after {REFINEMENTS} halvings", percent(*last)),
            "the update does not converge: something is added once for each increment, \
             DTIME is missing from a rate, or STRESS is not accumulated",
        ),
        () if order > 1.5 || *last < 1e-7 => {
            Finding::passed(format!("{change}; it converges at second order or better"))
        }
        () if order > 0.6 => Finding::noted(format!("{change}; the update is accurate to first order")),
        () => Finding::noted(format!("{change}, and still by {} after {REFINEMENTS} halvings", percent(*last))),
    })
}

/// The work done along `calls`, as a share of that which they turn over. `credit` is a stress whose
/// most favourable work is added.
fn net_work(calls: &[Call], credit: f64) -> f64 {
    let works =
        calls.iter().map(|call| 0.5 * (call.before.end_stress() + call.stress()).dot(call.increment()) * call.volume());
    let (net, turnover) = works.fold((0.0, 0.0), |(net, turnover), work: f64| (net + work, turnover + work.abs()));
    share(net + credit * calls.iter().map(|call| call.increment().norm()).sum::<f64>(), turnover)
}

/// A step that was halved leaves only its last part, and the work of the rest would be lost.
fn as_whole_increments(umat: &TestedUmat, calls: &[Call]) -> Vec<Call> {
    let lasts = std::iter::once(None).chain(calls.iter().map(Some));
    let whole = |(last, call): (Option<&Call>, &Call)| Call {
        before: umat.arguments(last, &call.end(), 0.0),
        after: call.after.clone(),
    };
    lasts.zip(calls).map(whole).collect()
}

/// The peak of the stress that a law makes by itself, by growth or a prestress, over `count` increments.
fn own_stress(umat: &mut TestedUmat, count: usize, duration: f64) -> f64 {
    let (mut last, mut peak) = (None, 0.0_f64);
    for _ in 0..count {
        // Another test reports a failure in a hold.
        let Ok(call) = umat.step(last.as_ref(), &Mat3::identity(), duration) else { break };
        peak = peak.max((call.stress() - umat.initial_stress()).norm());
        last = Some(call);
    }
    peak
}

pub(super) fn dissipation(umat: &mut TestedUmat, programme: &Programme, runs: &[Run]) -> Result<Finding, PathError> {
    // With kinematic hardening SPD may fall for a while, but never below zero.
    for (place, call) in Run::each(runs) {
        let scale = call.stress().norm().max(call.before.end_stress().norm()) * programme.amplitude;
        let ([_, plastic, viscous], [_, _, viscous_before]) = (call.after.energies, call.before.energies);
        if let Some((name, _)) = [("SPD is negative", plastic), ("SCD falls", viscous - viscous_before)]
            .into_iter()
            .find(|(_, work)| share(*work, scale) < -1e-3)
        {
            return Ok(Finding::fault(
                format!("{name} at {place}"),
                "negative dissipation: the flow or the dissipation has the wrong sign",
            ));
        }
    }
    let (increments, duration, [a, b, _]) = (4 * INCREMENTS, 0.25 * umat.duration(), CORNERS);
    let mut cycle = |corners: &[Sym]| {
        let path = programme.through(corners, increments);
        let calls = umat.follow("closed", &path, duration)?;
        Ok::<_, PathError>(if calls.len() == path.len() { as_whole_increments(umat, &calls) } else { Vec::new() })
    };
    let (radials, rounds) = (
        [cycle(&[a, Sym::ZERO])?, cycle(&[a, a * -0.83, Sym::ZERO])?],
        [cycle(&[a, b, Sym::ZERO])?, cycle(&[b, a, Sym::ZERO])?],
    );
    let least = |[one, other]: &[Vec<Call>; 2], credit: f64| net_work(one, credit).min(net_work(other, credit));
    let (radial, round) = (least(&radials, 0.0), least(&rounds, 0.0));
    let gain = |work: f64, path: &str| {
        format!("{path} gives back more work than it took, by {} of the work turned over", percent(-work))
    };
    Ok(match () {
        // An initial stress holds energy that a cycle may release.
        () if radial < -WORK_TOLERANCE && umat.conditions.pressure.is_none() => {
            let evidence = gain(radial, "loading and unloading");
            if least(&radials, own_stress(umat, 3 * increments, duration)) < -WORK_TOLERANCE {
                Finding::fault(
                    evidence,
                    "negative dissipation: a viscosity, a flow direction or a damage has the wrong sign",
                )
            } else {
                Finding::noted(evidence + "; a stress of its own, as from growth or swelling, can supply that")
            }
        }
        () if radial.min(round) < -WORK_TOLERANCE => {
            Finding::noted(gain(radial.min(round), "a closed loop") + ", as a law with no potential may")
        }
        () => Finding::passed("no closed cycle gives back more work than it took"),
    })
}

pub(super) fn stability(umat: &mut TestedUmat, programme: &Programme, runs: &[Run]) -> Result<Finding, PathError> {
    let is_unstable = |call: &Call| {
        let (tangent, has) = (call.after.tangent().symmetric_part(), |k: usize| umat.space.has(Sym::INDICES[k]));
        let matrix = Matrix6::from_fn(|i, j| if has(i) && has(j) { tangent[(i, j)] } else { 0.0 });
        let [shear, _, bulk] = programme.blocks(&programme.initial);
        let least = matrix.try_symmetric_eigen(f64::EPSILON, 200).map_or(0.0, |eigen| eigen.eigenvalues.min());
        least < -1e-4 * if shear.min(bulk) > 1e-7 * tangent.peak() { shear.min(bulk) } else { tangent.peak() }
    };
    let unstable: Vec<_> = Run::each(runs).filter(|(_, call)| is_unstable(call)).collect();
    Ok(match unstable.first() {
        Some((place, _)) => Finding::noted(format!(
            "DDSDDE is not positive definite at {} increments, first at {place}: softening, or non-associated flow",
            unstable.len()
        )),
        None => Finding::passed("DDSDDE has no negative eigenvalue"),
    })
}
