//! A stress that the host brings and the state does not explain: an initial condition, or the stress of an imported
//! model whose F was reset. To ignore it would be a silent wrong answer, so the material takes it up or refuses.

use super::kinematics::is_near_identity;
use crate::law::{Deformation, Failure, Step};
use crate::material::Material;
use crate::tensor::{Mat3, Sym, Tangent, all_finite};

/// F0 may be this far from the identity in the first increment, as in local axes or in single precision.
pub(super) const UNDEFORMED_GRADIENT: f64 = 1e-6;
const UNDEFORMED_STRAIN: f64 = 1e-12;
/// Two stresses that differ by this share are the same one, stored in single precision.
const SAME_STRESS: f64 = 1e-6;

/// Whether `step` starts from the undeformed state, within the round-off of a host.
#[inline(always)]
pub(super) fn starts_undeformed(step: &Step) -> bool {
    match &step.deformation {
        Deformation::Small { start, .. } => start.0.iter().all(|term| term.abs() <= UNDEFORMED_STRAIN),
        Deformation::Finite { start, .. } => is_near_identity(start, UNDEFORMED_GRADIENT),
    }
}

#[inline(always)]
pub(super) fn is_virgin(state: &[f64]) -> bool {
    state.iter().all(|entry| *entry == 0.0)
}

/// Whether the host's `stress` must be compared with the material's. Cheap, since every call asks.
///
/// It is compared at every undeformed start. In small strain a later step may also hand a stressed and strained point
/// to a virgin state; but not if a jump of temperature between two calls could explain the difference.
#[inline(always)]
pub(super) fn is_possible(material: &Material, step: &Step, stress: &Sym, state: &[f64]) -> bool {
    let definition = &material.definition;
    if starts_undeformed(step) {
        // A dashpot's stress of the last increment is not in the state, and external code keeps its own.
        let is_comparable = || !definition.has_flowed(state) && (!definition.capabilities.external || is_virgin(state));
        return *stress != Sym::ZERO && is_comparable();
    }
    let may_take_over = !state.is_empty() && !step.is_finite_strain() && !definition.capabilities.needs_temperature;
    may_take_over && is_virgin(state) && *stress != Sym::ZERO
}

/// Fills `state` with `given`, changed so that the material has the host's `stress` at the start of `step`.
#[inline(never)]
pub(crate) fn adopt(
    material: &Material,
    step: &Step,
    stress: Sym,
    given: &[f64],
    state: &mut [f64],
) -> Result<(), Failure> {
    // An impossible step is a reason to cut back, whatever the stress is.
    step.check()?;
    if !all_finite(&stress.0) {
        return Err(Failure::Overflow);
    }
    let rest = step.at_start();
    let material_stress = material.update(&rest, given, state, None)?.stress;
    let difference = stress - material_stress;
    let mut is_explained = difference.dot(difference) <= SAME_STRESS * SAME_STRESS * stress.dot(stress);
    if !is_explained {
        let mut tangent = Tangent::default();
        material.update(&rest, given, state, Some(&mut tangent))?;
        is_explained = difference.norm() <= stress_noise(&rest, &tangent, given);
    }
    let has_history = !is_explained && !is_virgin(given) && material_stress.norm() > SAME_STRESS * stress.norm();
    if has_history {
        // A host may or may not have rotated its stress, and a step has no crystallinity at its start.
        is_explained =
            have_same_invariants(stress, material_stress) || depends_on_crystallinity(material, &rest, given, state)?;
    }
    state.copy_from_slice(given);
    if is_explained {
        return Ok(());
    }
    // A jump of temperature between two calls looks the same, and its stress must not be cancelled.
    if !(has_history && material.definition.capabilities.needs_temperature) {
        match material.definition.prestress(difference, step, state) {
            Err(Failure::InitialStressUnsupported { .. }) if !is_virgin(given) => {}
            outcome => return outcome,
        }
    }
    // Here too, a step that fails by itself is only cut back.
    material.update(step, given, state, None)?;
    Err(Failure::StressMismatch)
}

/// Whether the stress of the state `given` depends on the crystallinity. `scratch` is room for a state.
fn depends_on_crystallinity(
    material: &Material,
    rest: &Step,
    given: &[f64],
    scratch: &mut [f64],
) -> Result<bool, Failure> {
    if !material.definition.capabilities.needs_crystallinity {
        return Ok(false);
    }
    let amorphous = material.update(&rest.clone().crystallised(0.0), given, scratch, None)?.stress;
    Ok(amorphous != material.update(&rest.clone().crystallised(1.0), given, scratch, None)?.stress)
}

/// The stress that the round-off of F0, and of a state in single precision, can cause.
fn stress_noise(rest: &Step, tangent: &Tangent, state: &[f64]) -> f64 {
    let mut strain = 1e-14;
    if let Deformation::Finite { start, .. } = &rest.deformation {
        strain += 2.0 * (start - Mat3::identity()).amax();
    }
    let of_state = if is_virgin(state) { 0.0 } else { f64::from(f32::EPSILON) * tangent[(3, 3)].abs() };
    strain * tangent.peak() + of_state
}

/// Whether one stress is a rotation of the other.
fn have_same_invariants(first: Sym, second: Sym) -> bool {
    let size = first.norm().max(second.norm());
    let invariants = |stress: Sym| {
        let scaled = stress / size;
        [scaled.trace(), scaled.dot(scaled), scaled.matrix().determinant()]
    };
    invariants(first).into_iter().zip(invariants(second)).all(|(a, b)| (a - b).abs() <= SAME_STRESS)
}
