//! The C ABI: pointers in, a status out, and never a panic. `c/hysteron.h` is generated from this
//! folder, comments included.
#![allow(unsafe_code)]

mod arguments;
mod errors;
#[cfg(test)]
mod header;
mod material;
mod traps;
mod umat;
mod vumat;

use std::cell::RefCell;
use std::ffi::c_char;
use std::slice;

use super::cache::Cache;
use super::call_error::CallError;
pub(crate) use errors::{
    HYSTERON_CUT_BACK, HYSTERON_DONE, HYSTERON_STOP, guard, hysteron_last_error, place, status_of,
};
pub(crate) use umat::hysteron_umat;
pub(crate) use vumat::hysteron_vumat;

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::default();
    /// Room for one state.
    static STATE: RefCell<Vec<f64>> = RefCell::default();
}

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn hysteron_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[inline(always)]
unsafe fn required<'a, T>(pointer: *const T) -> Result<&'a T, CallError> {
    // SAFETY: the caller's contract.
    match unsafe { pointer.as_ref() } {
        Some(value) => Ok(value),
        None => Err(CallError::NullArgument),
    }
}

/// An empty array may be null.
#[inline(always)]
unsafe fn input<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T], CallError> {
    // SAFETY: the caller's contract, and the pointer is not null.
    Ok(if len == 0 { &[] } else { unsafe { slice::from_raw_parts(required(pointer).map(|_| pointer)?, len) } })
}

#[inline(always)]
unsafe fn output<'a, T>(pointer: *mut T, len: usize) -> Result<&'a mut [T], CallError> {
    match len {
        0 => Ok(&mut []),
        _ if pointer.is_null() => Err(CallError::NullArgument),
        // SAFETY: the caller's contract, and the pointer is not null.
        _ => Ok(unsafe { slice::from_raw_parts_mut(pointer, len) }),
    }
}

#[inline(always)]
unsafe fn count(pointer: *const std::ffi::c_int) -> Result<usize, CallError> {
    // SAFETY: the caller's contract.
    Ok((*unsafe { required(pointer) }?).max(0) as usize)
}

/// CMNAME. One from C ends at its NUL, and is not read beyond it.
unsafe fn name<'a>(cmname: *const c_char) -> &'a [u8] {
    let bytes = cmname.cast::<u8>();
    // SAFETY: the caller's contract.
    unsafe {
        let len = (0..80).take_while(|i| !bytes.is_null() && *bytes.add(*i) != 0).count();
        input(bytes, len).unwrap_or_default().trim_ascii()
    }
}
