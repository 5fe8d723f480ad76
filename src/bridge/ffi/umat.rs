//! The UMAT entries, one for each host.

use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::arguments::{Abaqus, Common, Extras, fail};
use super::errors::{HYSTERON_DONE, guard, refuse};
use super::{name, required, traps};
use crate::bridge::call_error::CallError;
use crate::bridge::umat::{Host, check_calculix_name};

/// One update, as Abaqus/Standard asks for it, with the PROPS that `hysteron export` writes.
///
/// CMNAME has 80 characters, or ends in a NUL. JSTEP has four entries: the third is 1 for finite
/// strain, the fourth 1 for a linear perturbation. The flags are checked against DFGRD and the strains,
/// and the fourth counts only beside a procedure key of Abaqus in the second. A failure lowers PNEWDT,
/// and still comes with a finite DDSDDE. The energies, the thermal arguments, the fields, DROT and KINC
/// may be null.
///
/// # Safety
/// Each pointer is null or points to what Abaqus documents, and no output overlaps another argument.
#[unsafe(no_mangle)]
#[allow(unused_variables, reason = "the header shows these names")]
pub unsafe extern "C" fn hysteron_umat(
    stress: *mut f64,
    statev: *mut f64,
    ddsdde: *mut f64,
    sse: *mut f64,
    spd: *mut f64,
    scd: *mut f64,
    rpl: *mut f64,
    ddsddt: *mut f64,
    drplde: *mut f64,
    drpldt: *mut f64,
    stran: *const f64,
    dstran: *const f64,
    time: *const f64,
    dtime: *const f64,
    temp: *const f64,
    dtemp: *const f64,
    predef: *const f64,
    dpred: *const f64,
    cmname: *const c_char,
    ndi: *const c_int,
    nshr: *const c_int,
    ntens: *const c_int,
    nstatv: *const c_int,
    props: *const f64,
    nprops: *const c_int,
    coords: *const f64,
    drot: *const f64,
    pnewdt: *mut f64,
    celent: *const f64,
    dfgrd0: *const f64,
    dfgrd1: *const f64,
    noel: *const c_int,
    npt: *const c_int,
    layer: *const c_int,
    kspt: *const c_int,
    jstep: *const c_int,
    kinc: *const c_int,
) -> c_int {
    // Each way takes the arguments afresh, so that the quick one does not first store them for the other.
    #[rustfmt::skip]
    let arguments = || Abaqus {
        common: Common { stress, statev, ddsdde, stran, dstran, dtime, ndi, nshr, ntens, nstatv, props, nprops },
        energies: [sse, spd, scd], heat: [rpl, ddsddt, drplde, drpldt], temp, dtemp, field: [predef, dpred],
        cmname, drot, pnewdt, deformation_gradients: [dfgrd0, dfgrd1], point: [noel, npt], jstep, kinc,
    };
    // SAFETY: the caller's contract. Every pointer is tested for null before it is read.
    unsafe {
        if traps::are_enabled() {
            return traps::masked(|| arguments().run());
        }
        match catch_unwind(AssertUnwindSafe(|| arguments().run_fast_path())) {
            Ok(Some(())) => HYSTERON_DONE,
            Ok(None) => arguments().run(),
            // The fast path writes STATEV in place, so a second try would start from half an update.
            Err(_) => arguments().fail(&CallError::Panic, None),
        }
    }
}

/// One update, as CalculiX asks for it, with the arguments that it sets.
///
/// With NLGEOM, STRAN is ln U, STRESS is corotational, and DDSDDE is the derivative of one by the
/// other. TEMP is the temperature at the end. PNEWDT is touched only to ask for a smaller step.
///
/// # Safety
/// As for `hysteron_umat`.
#[unsafe(no_mangle)]
#[allow(unused_variables, reason = "the client of the pipes sends KINC")]
pub unsafe extern "C" fn hysteron_umat_calculix(
    stress: *mut f64,
    statev: *mut f64,
    ddsdde: *mut f64,
    stran: *const f64,
    dstran: *const f64,
    dtime: *const f64,
    temp: *const f64,
    cmname: *const c_char,
    ndi: *const c_int,
    nshr: *const c_int,
    ntens: *const c_int,
    nstatv: *const c_int,
    props: *const f64,
    nprops: *const c_int,
    pnewdt: *mut f64,
    noel: *const c_int,
    npt: *const c_int,
    jstep: *const c_int,
    kinc: *const c_int,
) -> c_int {
    let common = Common { stress, statev, ddsdde, stran, dstran, dtime, ndi, nshr, ntens, nstatv, props, nprops };
    let mut case = None;
    // SAFETY: the caller's contract.
    unsafe {
        let outcome = guard(|| {
            let (jstep, temperatures) = (*required(jstep.cast())?, temp.as_ref().map(|end| [*end; 2]));
            check_calculix_name(name(cmname), jstep)?;
            common.run(Extras { jstep, temperatures, ..Extras::none(Host::Calculix) }, &mut case)
        });
        outcome.map_or_else(|error| fail(&error, case, pnewdt, cmname, [noel, npt]), |()| HYSTERON_DONE)
    }
}

/// One small-strain update, as Kratos GeoMechanics asks for it: its shears are 12 23 13.
///
/// # Safety
/// As for `hysteron_umat`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hysteron_umat_kratos(
    stress: *mut f64,
    statev: *mut f64,
    ddsdde: *mut f64,
    stran: *const f64,
    dstran: *const f64,
    dtime: *const f64,
    ndi: *const c_int,
    nshr: *const c_int,
    ntens: *const c_int,
    nstatv: *const c_int,
    props: *const f64,
    nprops: *const c_int,
) -> c_int {
    let common = Common { stress, statev, ddsdde, stran, dstran, dtime, ndi, nshr, ntens, nstatv, props, nprops };
    let mut case = None;
    // SAFETY: the caller's contract.
    let outcome = guard(|| unsafe { common.run(Extras::none(Host::Kratos), &mut case) });
    outcome.map_or_else(|error| refuse(&error, "", case.as_deref()), |()| HYSTERON_DONE)
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use std::sync::Arc;

    use crate::bridge::caller::{Arguments, Carried};
    use crate::bridge::ffi::CACHE;
    use crate::law::{Capabilities, Failure, Law, Response, Step, Symmetry};
    use crate::material::Material;
    use crate::tensor::{Sym, Tangent};

    /// Panics on a virgin state after it has written to it, and would succeed on what it wrote.
    struct PanicsOnce;

    impl Law for PanicsOnce {
        fn update(&self, _: &Step, old: &[f64], new: &mut [f64], _: Option<&mut Tangent>) -> Result<Response, Failure> {
            new.fill(1.0);
            assert!(old[0] != 0.0, "a bug in a law");
            Ok(Response::default())
        }

        fn capabilities(&self) -> Capabilities {
            Capabilities::solid(Symmetry::Always)
        }
    }

    #[test]
    fn a_panic_after_statev_was_written_stops_the_job() {
        let props = Material::from_toml("law = 'hooke'\nyoung = 1\npoisson = 0").unwrap().props();
        CACHE.with_borrow_mut(|cache| cache.get(&props).unwrap().material.definition.law = Arc::new(PanicsOnce));
        let step = Step::small(Sym::ZERO, Sym::IDENTITY);
        let message =
            Arguments::new([3, 3], &step, &Carried::default(), &[0.0; 6]).call_library(&props).unwrap_err().to_string();
        assert!(message.contains("an internal error stopped the update"), "{message}");
    }
}
