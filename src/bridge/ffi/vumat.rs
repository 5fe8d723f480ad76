//! The VUMAT entry, in either precision.

use std::ffi::{c_char, c_int, c_void};

use super::errors::{HYSTERON_DONE, HYSTERON_STOP, guard, place, refuse};
use super::{CACHE, STATE, count, input, name, output, required};
use crate::bridge::call_error::CallError;
use crate::bridge::vumat::{Block, Held, Number};

/// Updates a block of points, as Abaqus/Explicit asks for it, with the arguments of VUMAT that we use.
///
/// Every real has `*real_size` bytes, 4 or 8. Arrays are (nblock, n), the shears are 12 23 31, and
/// strain shears are not doubled. There is no cutback, so a failure is always `HYSTERON_STOP`; the
/// new values are then the old ones.
///
/// # Safety
/// Each pointer points to what Abaqus documents, and no output overlaps another argument.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_vumat(
    real_size: *const c_int,
    nblock: *const c_int,
    ndir: *const c_int,
    nshr: *const c_int,
    nstatev: *const c_int,
    nfieldv: *const c_int,
    nprops: *const c_int,
    lanneal: *const c_int,
    step_time: *const c_void,
    total_time: *const c_void,
    dt: *const c_void,
    cmname: *const c_char,
    props: *const c_void,
    density: *const c_void,
    strain_inc: *mut c_void,
    temp_old: *const c_void,
    stretch_old: *const c_void,
    stress_old: *const c_void,
    state_old: *const c_void,
    ener_intern_old: *const c_void,
    ener_inelas_old: *const c_void,
    temp_new: *const c_void,
    stretch_new: *const c_void,
    field_new: *const c_void,
    stress_new: *mut c_void,
    state_new: *mut c_void,
    ener_intern_new: *mut c_void,
    ener_inelas_new: *mut c_void,
) -> c_int {
    let pointers = Pointers {
        counts: [nblock, ndir, nshr, nstatev, nfieldv, nprops, lanneal],
        clock: [step_time, total_time, dt],
        cmname,
        props,
        density,
        strain_inc,
        temperatures: [temp_old, temp_new],
        stretches: [stretch_old, stretch_new],
        field_new,
        old: [stress_old, state_old, ener_intern_old, ener_inelas_old],
        new: [stress_new, state_new, ener_intern_new, ener_inelas_new],
    };
    // SAFETY: the caller's contract.
    let outcome = guard(|| unsafe {
        match *required(real_size)? {
            4 => pointers.run::<f32>(),
            8 => pointers.run::<f64>(),
            size => Err(CallError::Other(format!("reals of {size} bytes are not supported; use 4 or 8"))),
        }
    });
    outcome.unwrap_or_else(|error| refuse(&error, "", None).max(HYSTERON_STOP))
}

struct Pointers {
    counts: [*const c_int; 7],
    clock: [*const c_void; 3],
    cmname: *const c_char,
    props: *const c_void,
    density: *const c_void,
    strain_inc: *mut c_void,
    temperatures: [*const c_void; 2],
    stretches: [*const c_void; 2],
    field_new: *const c_void,
    old: [*const c_void; 4],
    new: [*mut c_void; 4],
}

impl Pointers {
    unsafe fn run<N: Number>(&self) -> Result<c_int, CallError> {
        // SAFETY: the caller's contract gives each array the length used here, and nulls are refused.
        unsafe {
            let [points, ndir, nshr, nstatev, nfieldv, nprops, lanneal] = self.counts.map(|pointer| count(pointer));
            let (points, ndir, nshr, nstatev) = (points?, ndir?, nshr?, nstatev?);
            let array = |pointer: *const c_void, width: usize| input(pointer.cast::<N>(), points * width);
            let written = |pointer: *mut c_void, width: usize| output(pointer.cast::<N>(), points * width);
            let real = |pointer: *const c_void| required(pointer.cast::<N>()).map(|real| (*real).into());
            let mut block = Block {
                count: points,
                components: [ndir as i32, nshr as i32],
                is_annealing: lanneal? == 1,
                is_single_precision: size_of::<N>() == 4,
                clock: [real(self.clock[0])?, real(self.clock[1])?, real(self.clock[2])?],
                density: array(self.density, 1)?,
                strain_increment: written(self.strain_inc, ndir + nshr)?,
                temperatures: [array(self.temperatures[0], 1)?, array(self.temperatures[1], 1)?],
                stretches: [array(self.stretches[0], ndir + nshr)?, array(self.stretches[1], ndir + nshr)?],
                field: (nfieldv? > 0).then(|| array(self.field_new, 1)).transpose()?,
                old: Held {
                    stress: array(self.old[0], ndir + nshr)?,
                    state: array(self.old[1], nstatev)?,
                    internal_energy: array(self.old[2], 1)?,
                    inelastic_energy: array(self.old[3], 1)?,
                },
                new: Held {
                    stress: written(self.new[0], ndir + nshr)?,
                    state: written(self.new[1], nstatev)?,
                    internal_energy: written(self.new[2], 1)?,
                    inelastic_energy: written(self.new[3], 1)?,
                },
            };
            let props = input(self.props.cast::<N>(), nprops?)?;
            let outcome = CACHE.with_borrow_mut(|cache| {
                STATE.with_borrow_mut(|room| {
                    room.clear();
                    room.extend(props.iter().map(|constant| (*constant).into()));
                    block.run(cache.get(room).map_err(CallError::from), room)
                })
            });
            Ok(outcome.map_or_else(
                |stop| {
                    refuse(&stop.error, &(place(name(self.cmname), None) + &stop.place), stop.case.as_deref())
                        .max(HYSTERON_STOP)
                },
                |()| HYSTERON_DONE,
            ))
        }
    }
}
