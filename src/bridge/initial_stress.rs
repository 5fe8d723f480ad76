//! A stress that the host brings to a virgin point. To ignore it would be a silent wrong answer.

use crate::law::{Failure, Step};
use crate::material::Material;
use crate::tensor::{Sym, Tangent, all_finite};

/// Whether the host's `stress` may be an initial one. Cheap, since every call asks.
///
/// A stateless law looks virgin all along, so for it only an undeformed start counts. In small
/// strain a later stage may also hand a stressed and strained point to a law with a state; but
/// not if a jump of temperature between two calls could explain the difference.
#[inline(always)]
pub(super) fn is_possible(material: &Material, step: &Step, stress: &Sym, state: &[f64]) -> bool {
    let may_take_over = !state.is_empty() && !step.is_finite() && !material.definition.traits.needs_temperature;
    (may_take_over || step.starts_undeformed()) && state.iter().all(|entry| *entry == 0.0) && *stress != Sym::ZERO
}

/// Fills `state`, so that the material has the host's `stress` at the start of `step`.
#[inline(never)]
pub(crate) fn adopt(
    material: &Material,
    step: &Step,
    stress: Sym,
    virgin: &[f64],
    state: &mut [f64],
) -> Result<(), Failure> {
    // An impossible step is a reason to cut back, whatever the stress is.
    step.check()?;
    let rest = step.at_start();
    let difference = stress - material.update(&rest, virgin, state, None)?.stress;
    let mut is_round_off = difference.dot(difference) <= 1e-18 * stress.dot(stress);
    if !is_round_off {
        let mut tangent = Tangent::default();
        material.update(&rest, virgin, state, Some(&mut tangent))?;
        is_round_off = difference.norm() <= 1e-14 * tangent.peak();
    }
    state.copy_from_slice(virgin);
    match all_finite(&stress.0) {
        false => Err(Failure::Overflow),
        true if is_round_off => Ok(()),
        true => material.definition.prestress(difference, step, state),
    }
}
