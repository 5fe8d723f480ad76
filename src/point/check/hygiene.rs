//! How the code behaves as a routine: its memory, its outputs, and what it keeps between calls.

use super::error::PathError;
use super::paths::{CORNERS, INCREMENTS, Programme};
use super::tested_umat::{Call, TestedUmat};
use super::{Finding, Run};
use crate::bridge::caller::Arguments;
use crate::bridge::user_umat::{Unset, UserUmat};
use crate::tensor::all_finite;

const ROUND_OFF: f64 = 1e-11;

/// The first output in which two answers differ.
fn difference(one: &Arguments, other: &Arguments) -> Option<&'static str> {
    let differ = |a: &[f64], b: &[f64]| {
        let peak = a.iter().fold(0.0_f64, |peak, value| peak.max(value.abs()));
        !a.iter()
            .zip(b)
            .all(|(a, b)| (a - b).abs() <= ROUND_OFF * peak || a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()))
    };
    let outputs = [
        ("STRESS", &one.stress[..], &other.stress[..]),
        ("DDSDDE", &one.ddsdde, &other.ddsdde),
        ("STATEV", &one.statev, &other.statev),
        ("SSE, SPD or SCD", &one.energies, &other.energies),
        ("RPL or a thermal derivative", &one.heat, &other.heat),
        ("PNEWDT", &[one.pnewdt], &[other.pnewdt]),
    ];
    outputs.into_iter().find(|(_, a, b)| differ(a, b)).map(|(name, ..)| name)
}

/// Makes `calls` again, and says which output first differs, and where.
fn repeat<'a>(
    umat: &mut TestedUmat,
    calls: impl Iterator<Item = (String, &'a Call)>,
) -> Result<Option<(&'static str, String)>, PathError> {
    for (place, call) in calls {
        if let Some(output) = difference(&call.after, &umat.call_unchecked(call.before.clone())?.after) {
            return Ok(Some((output, place)));
        }
    }
    Ok(None)
}

pub(super) fn repeatability(umat: &mut TestedUmat, _: &Programme, runs: &[Run]) -> Result<Finding, PathError> {
    let calls: Vec<_> = Run::each(runs).collect();
    let twice_backwards = calls.iter().rev().flat_map(|call| [call.clone(), call.clone()]);
    if let Some((output, place)) = repeat(umat, twice_backwards)? {
        umat.is_erratic = true;
        let cause = "it has hidden saved state (SAVE, COMMON, a module, or a variable initialised in its declaration); \
                     all history must be in STATEV, since each iteration starts again";
        return Ok(Finding::fault(
            format!("the same call gives another {output} when it is repeated, at {place}"),
            cause,
        ));
    }
    let passed = Finding::passed("each call gives the same answer again, in another order");
    let Some(user_umat) = umat.user_umat().cloned() else { return Ok(passed) };

    if user_umat.library.is_from_source
        && let Some(poisoned) = UserUmat::of(&umat.material.definition, Unset::Poison)
    {
        // A NaN may also keep an iteration from ending.
        let outcome = repeat(&mut umat.fresh(poisoned.impatient()), calls.iter().cloned());
        if let Some(what) = outcome
            .map_or(Some("the outcome".into()), |found| found.map(|(output, place)| format!("{output} at {place}")))
        {
            let evidence = format!("{what} depends on what a local variable holds on entry");
            return Ok(Finding::fault(
                evidence,
                "a variable is read before it is set; `gfortran -O -Wall` may name it",
            ));
        }
    }
    Ok(match keeps_constants(umat, user_umat, &runs[0].calls) {
        true => Finding::fault(
            "its answer for other PROPS depends on those of the first call",
            "it has hidden saved state: values from the first call are kept, so a second material would get them",
        ),
        false => passed,
    })
}

/// Whether a process that has seen the true constants answers others differently from a new one.
fn keeps_constants(umat: &TestedUmat, user_umat: UserUmat, calls: &[Call]) -> bool {
    // Small whole numbers may be counts or switches.
    let others: Vec<f64> = user_umat
        .props
        .iter()
        .map(|value| if value.fract() == 0.0 && value.abs() < 50.0 { *value } else { 0.99 * value })
        .collect();
    let mut used = umat.fresh(user_umat.clone().impatient());
    let mut new = umat.fresh(UserUmat { props: others.clone(), ..user_umat }.impatient());
    let mut differs = || {
        used.call_unchecked(calls[0].before.clone())?;
        used.set_props(&others);
        let differences = calls.iter().map(|call| {
            Ok(difference(
                &used.call_unchecked(call.before.clone())?.after,
                &new.call_unchecked(call.before.clone())?.after,
            ))
        });
        Ok::<_, PathError>(differences.collect::<Result<Vec<_>, PathError>>()?.iter().any(Option::is_some))
    };
    differs().unwrap_or(false)
}

/// Looks for NaN in the outputs that a path can go on without.
pub(super) fn finite_outputs(runs: &[Run]) -> Finding {
    for (place, call) in Run::each(runs) {
        let Arguments { heat, pnewdt, .. } = &call.after;
        let outputs = [
            ("PNEWDT", &[*pnewdt][..]),
            ("RPL", &heat[..1]),
            ("DDSDDT", &heat[1..7]),
            ("DRPLDE or DRPLDT", &heat[7..]),
        ];
        if let Some((name, _)) = outputs.iter().find(|(_, values)| !all_finite(values)) {
            return Finding::fault(format!("NaN or infinity in {name}, at {place}"), call.likely_singularity());
        }
    }
    Finding::passed("every output is a finite number")
}

/// Reals of half the size fill DDSDDE up to its middle, and leave the end of STRESS alone.
pub(super) fn require_double_precision(umat: &mut TestedUmat, arguments: Arguments) -> Result<(), PathError> {
    const MARK: f64 = 1.234567e-200;
    let len = arguments.places().len();
    if umat.user_umat().is_none() || len == 1 {
        return Ok(());
    }
    let Call { before, after } = umat.call_unchecked(Arguments { ddsdde: [MARK; 36], ..arguments })?;
    let ends_at_middle = after.ddsdde.iter().rposition(|entry| *entry != MARK) == Some((len * len - 1) / 2);
    let second_half = len.div_ceil(2)..len;
    let is_single = ends_at_middle && after.stress[second_half.clone()] == before.stress[second_half];
    if is_single { Err(PathError::SinglePrecision) } else { Ok(()) }
}

/// SPD or SCD, if it ignores its value on entry and shrinks with the increments. The first alone
/// would be sound, since the sum may be kept in STATEV.
fn overwritten_work(umat: &mut TestedUmat, programme: &Programme) -> Result<Option<&'static str>, PathError> {
    let mut last_call = |division: usize| {
        let path = programme.through(&CORNERS[..1], INCREMENTS * division);
        let mut calls = umat.follow("straight", &path, umat.duration() / division as f64)?;
        Ok::<_, PathError>(if calls.len() == path.len() { calls.pop() } else { None })
    };
    let Some((coarse, fine)) = last_call(1)?.zip(last_call(4)?) else { return Ok(None) };
    let raised = Arguments { energies: coarse.after.energies.map(|energy| 3.0 * energy), ..coarse.before.clone() };
    let [raised, coarse, fine] = [umat.call_unchecked(raised)?, coarse, fine].map(|call| call.after.energies);
    let is_overwritten = |k: usize| coarse[k] > 0.0 && raised[k] == coarse[k] && fine[k] < 0.5 * coarse[k];
    Ok([(1, "SPD"), (2, "SCD")].into_iter().find(|(k, _)| is_overwritten(*k)).map(|(_, name)| name))
}

pub(super) fn unset_outputs(umat: &mut TestedUmat, programme: &Programme, runs: &[Run]) -> Result<Finding, PathError> {
    let is_user_umat = umat.user_umat().is_some();
    if is_user_umat && Run::each(runs).all(|(_, call)| call.after.stress == call.before.stress) {
        return Ok(Finding::fault(
            "STRESS never changes",
            "it is not written, or the UMAT has no branch for these constants, this --name or these --elements",
        ));
    }
    for (place, call) in Run::each(runs) {
        let len = call.before.places().len();
        let ddsdde = umat.call_unchecked(Arguments { ddsdde: [f64::NAN; 36], ..call.before.clone() })?.after.ddsdde;
        let unset: Vec<usize> = (0..len * len).filter(|at| ddsdde[*at].is_nan()).collect();
        if let Some(first) = unset.first() {
            let evidence = format!(
                "{} entries of DDSDDE are left unset at {place}, such as DDSDDE({},{})",
                unset.len(),
                1 + first % len,
                1 + first / len
            );
            return Ok(Finding::fault(
                evidence,
                "DDSDDE is not set to zero before it is filled; a host need not clear it",
            ));
        }
    }
    if is_user_umat && let Some(name) = overwritten_work(umat, programme)? {
        return Ok(Finding::fault(
            format!("{name} holds the work of the last increment only"),
            format!("{name} is overwritten: it arrives with the sum so far, so add to it"),
        ));
    }
    let has_energies = !is_user_umat || Run::each(runs).any(|(_, call)| call.after.energies != [0.0; 3]);
    Ok(if has_energies {
        Finding::passed("STRESS and all of DDSDDE are set")
    } else {
        Finding::noted("STRESS and all of DDSDDE are set; SSE, SPD and SCD are not, so energy output will be zero")
    })
}

/// Comes last, since it reports on the calls of all the other tests too.
pub(super) fn memory(umat: &TestedUmat) -> Finding {
    if umat.user_umat().is_none() {
        return Finding::passed("our laws cannot write out of bounds");
    }
    let Some(access) = umat.bad_accesses.iter().max_by_key(|access| (access.is_overrun(), !access.is_read)) else {
        return Finding::passed(
            "nothing is read past STATEV or PROPS or written past an array, and no input is changed",
        );
    };
    let cause = match () {
        () if access.is_read => "the array is shorter than the UMAT takes it to be, so it gets whatever follows",
        () if access.is_overrun() => "an array is indexed beyond its length, which spoils the next point's data",
        () => "an input is used as room for working; copy it first",
    };
    Finding::fault(access.to_string(), cause)
}
