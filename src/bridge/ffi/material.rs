//! The C API for a program of your own: load a material, and update its points.

use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr::{copy, null, null_mut};

use super::errors::{HYSTERON_DONE, guard, refuse, status_of};
use super::{STATE, input, output, required};
use crate::bridge::call_error::CallError;
use crate::bridge::initial_stress;
use crate::law::{Deformation, LANES, Lanes, Response, Step};
use crate::material::Material;
use crate::tensor::{Mat3, Sym, Tangent};

/// The step is between `f0` and `f1`. Without this flag it is between `strain0` and `strain1`.
pub const HYSTERON_FINITE: c_int = 1;
/// The step has temperatures.
pub const HYSTERON_HEATED: c_int = 2;
/// The step has a crystallinity.
pub const HYSTERON_CRYSTALLISED: c_int = 4;
/// Another name for `HYSTERON_FINITE`.
pub const HYSTERON_FINITE_STRAIN: c_int = 1;
/// Another name for `HYSTERON_HEATED`.
pub const HYSTERON_HAS_TEMPERATURE: c_int = 2;

/// A material. It holds no state, so threads can share one.
pub struct HysteronMaterial {
    material: Material,
    state_names: Vec<CString>,
}

/// One step at a point. Names that end in 0 are at its start, and in 1 at its end.
#[repr(C)]
pub struct HysteronStep {
    /// A sum of `HYSTERON_FINITE`, `HYSTERON_HEATED` and `HYSTERON_CRYSTALLISED`.
    pub flags: c_int,
    pub duration: f64,
    pub strain0: [f64; 6],
    pub strain1: [f64; 6],
    pub f0: [f64; 9],
    pub f1: [f64; 9],
    pub temperature0: f64,
    pub temperature1: f64,
    pub crystallinity1: f64,
}

/// What a step gives. Energies are per unit reference volume.
#[repr(C)]
pub struct HysteronResponse {
    /// `HYSTERON_DONE`, or why the rest is zero.
    pub status: c_int,
    /// The Cauchy stress.
    pub stress: [f64; 6],
    /// Stored at the end of the step.
    pub elastic_energy: f64,
    /// Done during the step.
    pub plastic_work: f64,
    /// Dissipated during the step.
    pub viscous_work: f64,
}

const FLAGS: c_int = HYSTERON_FINITE | HYSTERON_HEATED | HYSTERON_CRYSTALLISED;

impl HysteronResponse {
    fn new(status: c_int, Response { stress, elastic_energy, plastic_work, viscous_work }: Response) -> Self {
        Self { status, stress: stress.0, elastic_energy, plastic_work, viscous_work }
    }
}

impl HysteronStep {
    #[inline(always)]
    fn step(&self) -> Result<Step, CallError> {
        let has = |flag: c_int| self.flags & flag != 0;
        if has(!FLAGS) {
            return Err(CallError::Other(format!("{} is not a sum of known flags; set the step's flags", self.flags)));
        }
        let deformation = if has(HYSTERON_FINITE_STRAIN) {
            Deformation::Finite { start: Mat3::from_column_slice(&self.f0), end: Mat3::from_column_slice(&self.f1) }
        } else {
            Step::small(Sym::from_engineering(self.strain0), Sym::from_engineering(self.strain1)).deformation
        };
        let mut step = Step::with(
            deformation,
            self.duration,
            has(HYSTERON_HAS_TEMPERATURE).then_some([self.temperature0, self.temperature1]),
        );
        step.crystallinity = has(HYSTERON_CRYSTALLISED).then_some(self.crystallinity1);
        Ok(step)
    }
}

fn hand_over(load: impl FnOnce() -> Result<Material, CallError>) -> *mut HysteronMaterial {
    match guard(load) {
        Ok(material) => {
            let state_names = material.state_names().into_iter().flat_map(CString::new).collect();
            Box::into_raw(Box::new(HysteronMaterial { material, state_names }))
        }
        Err(error) => {
            refuse(&error, "", None);
            null_mut()
        }
    }
}

unsafe fn text<'a>(pointer: *const c_char) -> Result<&'a str, CallError> {
    // SAFETY: the caller's contract, and the pointer is not null.
    let bytes = unsafe { required(pointer).map(|_| CStr::from_ptr(pointer)) }?;
    bytes.to_str().map_err(|_| CallError::Other("a string is not valid UTF-8; convert it".into()))
}

#[cfg(feature = "cli")]
fn read(path: Option<&str>, name_or_toml: Option<&str>) -> Result<Material, CallError> {
    let material = match path {
        Some(path) => Material::load(path, name_or_toml),
        None => Material::from_toml(name_or_toml.unwrap_or_default()),
    };
    material.map_err(|error| CallError::Other(error.to_string()))
}

#[cfg(not(feature = "cli"))]
fn read(_: Option<&str>, _: Option<&str>) -> Result<Material, CallError> {
    Err(CallError::Other("this library was built without its readers; use hysteron_from_props".into()))
}

/// Reads a .toml, Herezh++ .info or Abaqus .inp file. `name` picks one of several materials, and may
/// be null. Returns null on failure.
///
/// # Safety
/// Strings end in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_load(path: *const c_char, name: *const c_char) -> *mut HysteronMaterial {
    // SAFETY: the caller's contract.
    hand_over(|| unsafe { read(Some(text(path)?), (!name.is_null()).then(|| text(name)).transpose()?) })
}

/// Reads TOML text that holds one material. Returns null on failure.
///
/// # Safety
/// The string ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_from_toml(toml: *const c_char) -> *mut HysteronMaterial {
    // SAFETY: the caller's contract.
    hand_over(|| read(None, Some(unsafe { text(toml) }?)))
}

/// Decodes the constants of a card that `hysteron export` wrote. Returns null on failure.
///
/// # Safety
/// `props` has `count` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_from_props(props: *const f64, count: usize) -> *mut HysteronMaterial {
    // SAFETY: the caller's contract.
    hand_over(|| Ok(Material::from_props(unsafe { input(props, count) }?)?))
}

/// Frees a material, or does nothing with null.
///
/// # Safety
/// The material is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_free(material: *mut HysteronMaterial) {
    if !material.is_null() {
        // SAFETY: the pointer came from `hand_over`.
        drop(unsafe { Box::from_raw(material) });
    }
}

/// The number of state variables of a point. All zeros is the virgin state.
#[unsafe(no_mangle)]
pub extern "C" fn hysteron_state_count(material: Option<&HysteronMaterial>) -> usize {
    material.map_or(0, |material| material.state_names.len())
}

/// The name of a state variable, counted from 0, or null past the last. It lasts as long as the material.
#[unsafe(no_mangle)]
pub extern "C" fn hysteron_state_name(material: Option<&HysteronMaterial>, index: usize) -> *const c_char {
    material.and_then(|material| material.state_names.get(index)).map_or(null(), |name| name.as_ptr())
}

/// 1 if a solver must use the whole tangent, and not its symmetric part.
#[unsafe(no_mangle)]
pub extern "C" fn hysteron_is_unsymmetric(material: Option<&HysteronMaterial>) -> c_int {
    material.is_some_and(|material| material.material.needs_unsymmetric_solver()).into()
}

/// Fills `state`, so that a virgin point has `stress` at the start of `step`.
///
/// # Safety
/// `stress` has six numbers, and `state` has `hysteron_state_count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_initial_state(
    material: Option<&HysteronMaterial>,
    step: Option<&HysteronStep>,
    stress: *const f64,
    state: *mut f64,
) -> c_int {
    let outcome = guard(|| {
        let (HysteronMaterial { material, .. }, step) = material.zip(step).ok_or(CallError::NullArgument)?;
        // SAFETY: the caller's contract.
        let (stress, state) = unsafe { (Sym::read(input(stress, 6)?), output(state, material.state_len())?) };
        let (virgin, mut found) = (vec![0.0; state.len()], vec![0.0; state.len()]);
        initial_stress::adopt(material, &step.step()?, stress, &virgin, &mut found)?;
        state.copy_from_slice(&found);
        Ok(())
    });
    outcome.map_or_else(|error| refuse(&error, "", None), |()| HYSTERON_DONE)
}

/// Takes one step from `old_state`, and returns its status.
///
/// `new_state` may be `old_state`; after a failure it holds the old values. `tangent` may be null. It
/// receives the derivative of the stress, as Abaqus's DDSDDE.
///
/// # Safety
/// The states have `hysteron_state_count` numbers, and `tangent` has 36.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_update(
    material: Option<&HysteronMaterial>,
    step: *const HysteronStep,
    old_state: *const f64,
    new_state: *mut f64,
    response: *mut HysteronResponse,
    tangent: *mut f64,
) -> c_int {
    // SAFETY: the caller's contract is that of a batch of one.
    unsafe { hysteron_update_batch(material, 1, step, old_state, new_state, response, tangent) }
}

/// As `hysteron_update`, for `count` points whose data follow one another in each array.
///
/// A point that fails does not stop the others. Returns the highest status; the last error is that
/// of the first point that has it.
///
/// # Safety
/// Each array has `count` times the length that `hysteron_update` asks for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_update_batch(
    material: Option<&HysteronMaterial>,
    count: usize,
    steps: *const HysteronStep,
    old_states: *const f64,
    new_states: *mut f64,
    responses: *mut HysteronResponse,
    tangents: *mut f64,
) -> c_int {
    // SAFETY: the caller's contract. The old states are copied before the new ones are borrowed.
    let outcome = guard(|| unsafe {
        let HysteronMaterial { material, .. } = material.ok_or(CallError::NullArgument)?;
        let (len, steps) = (material.state_len(), input(steps, count)?);
        if count * len > 0 && old_states != new_states {
            required(old_states).and(required(new_states))?;
            copy(old_states, new_states, count * len);
        }
        let (states, responses) = (output(new_states, count * len)?, output(responses, count)?);
        let tangents = output(tangents.cast::<Tangent>(), count).unwrap_or_default();
        let mut lanes =
            (count >= LANES && tangents.is_empty() && material.definition.law.has_lanes()).then(Lanes::default);
        Ok(STATE.with_borrow_mut(|new| {
            new.resize(len, 0.0);
            let mut worst = HYSTERON_DONE;
            for (first, (steps, responses)) in
                (0..).step_by(LANES).zip(steps.chunks(LANES).zip(responses.chunks_mut(LANES)))
            {
                if lanes.as_mut().is_some_and(|lanes| update_lanes(material, steps, responses, lanes)) {
                    continue;
                }
                for (point, (step, response)) in (first..).zip(steps.iter().zip(responses)) {
                    let (state, mut tangent) = (&mut states[point * len..][..len], tangents.get_mut(point));
                    match step.step().and_then(|step| Ok(material.update(&step, state, new, tangent.as_deref_mut())?)) {
                        Ok(result) => {
                            state.copy_from_slice(new);
                            *response = HysteronResponse::new(HYSTERON_DONE, result);
                        }
                        Err(error) => {
                            if let Some(tangent) = tangent {
                                *tangent = Tangent::default();
                            }
                            *response = HysteronResponse::new(status_of(&error, "", None).0, Response::default());
                            if response.status > worst {
                                let place = if count > 1 { format!("point {point}: ") } else { String::new() };
                                worst = refuse(&error, &place, None);
                            }
                        }
                    }
                }
            }
            worst
        }))
    });
    outcome.unwrap_or_else(|error| refuse(&error, "", None))
}

/// False if one of the points must be taken alone.
fn update_lanes(
    material: &Material,
    steps: &[HysteronStep],
    responses: &mut [HysteronResponse],
    lanes: &mut Lanes,
) -> bool {
    let mut is_usual = steps.len() == LANES;
    for (lane, step) in (0..LANES).zip(steps) {
        let volume = Mat3::from_column_slice(&step.f0).determinant();
        is_usual &= (step.flags & (!FLAGS | HYSTERON_FINITE) == HYSTERON_FINITE)
            & (volume > 0.0)
            & (step.duration >= 0.0)
            & (volume + step.duration < f64::INFINITY);
        (0..9).for_each(|entry| lanes.deformation_gradients[entry][lane] = step.f1[entry]);
    }
    is_usual = is_usual && material.definition.law.update_lanes(lanes);
    if is_usual {
        for (lane, response) in (0..LANES).zip(responses) {
            *response = HysteronResponse::new(HYSTERON_DONE, lanes.response(lane));
        }
    }
    is_usual
}
