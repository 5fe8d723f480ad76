//! The UMAT entries, one for each host.

use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{from_ref, null, null_mut};
use std::slice;

use super::errors::{HYSTERON_DONE, guard, place, refuse};
use super::{CACHE, count, input, name, output, required};
use crate::bridge::case::Case;
use crate::bridge::elements::Elements;
use crate::bridge::entry::Entry;
use crate::bridge::refusal::Refusal;
use crate::bridge::umat::{Answer, Call, Host, check_calculix_name, watch_for_orientation};
use crate::bridge::{cut_back, fallback_tangent};
use crate::law::{Deformation, Step};
use crate::tensor::{Mat3, Sym, Tangent};

/// One update, as Abaqus/Standard asks for it, with the PROPS that `hysteron export` writes.
///
/// CMNAME has 80 characters, or ends in a NUL. JSTEP has four entries: the third is 1 for finite
/// strain, the fourth 1 for a linear perturbation. A failure lowers PNEWDT, and still comes with a
/// finite DDSDDE. The energies, the thermal arguments, the fields and DROT may be null.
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
        cmname, drot, pnewdt, gradients: [dfgrd0, dfgrd1], point: [noel, npt], jstep,
    };
    // SAFETY: the caller's contract. Every pointer is tested for null before it is read.
    unsafe {
        match catch_unwind(AssertUnwindSafe(|| arguments().run_plainly())) {
            Ok(Some(())) => HYSTERON_DONE,
            _ => arguments().run(),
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
        outcome.map_or_else(|refusal| fail(&refusal, case, pnewdt, cmname, [noel, npt]), |()| HYSTERON_DONE)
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
    outcome.map_or_else(|refusal| refuse(&refusal, "", case.as_deref()), |()| HYSTERON_DONE)
}

/// The arguments that every host sets.
#[derive(Clone, Copy)]
struct Common {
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
}

/// Those that only some do.
#[derive(Clone, Copy)]
struct Extras<'a> {
    host: Host,
    gradients: Option<[&'a [f64; 9]; 2]>,
    drot: Option<&'a [f64; 9]>,
    jstep: [c_int; 4],
    temperatures: Option<[f64; 2]>,
    /// PREDEF and DPRED. No argument says that there is a field, so they are read only on need.
    field: [*const f64; 2],
    /// SSE, SPD and SCD.
    energies: [*mut f64; 3],
    /// RPL, DDSDDT, DRPLDE and DRPLDT.
    heat: [*mut f64; 4],
}

impl Extras<'_> {
    fn none(host: Host) -> Self {
        Self {
            host,
            gradients: None,
            drot: None,
            jstep: [0; 4],
            temperatures: None,
            field: [null(); 2],
            energies: [null_mut(); 3],
            heat: [null_mut(); 4],
        }
    }

    #[inline(always)]
    unsafe fn write(&self, elements: Elements, answer: &Answer) {
        let ([sse, spd, scd], [rpl, ddsddt, drplde, drpldt], heat) = (self.energies, self.heat, &answer.heat);
        // SAFETY: the caller's contract.
        unsafe {
            let energies = answer.energies([0.0, *spd.as_ref().unwrap_or(&0.0), *scd.as_ref().unwrap_or(&0.0)]);
            if answer.response.is_some() {
                set(sse, energies[0]);
                set(spd, energies[1]);
                set(scd, energies[2]);
            }
            set(rpl, heat.source);
            set(drpldt, heat.source_by_temperature);
            for (pointer, derivative) in [(ddsddt, &heat.stress_by_temperature.0), (drplde, &heat.source_by_strain)] {
                if !pointer.is_null() {
                    elements.scatter(derivative, slice::from_raw_parts_mut(pointer, elements.len()));
                }
            }
        }
    }
}

/// The arguments of Abaqus that we use.
struct Abaqus {
    common: Common,
    energies: [*mut f64; 3],
    heat: [*mut f64; 4],
    temp: *const f64,
    dtemp: *const f64,
    field: [*const f64; 2],
    cmname: *const c_char,
    drot: *const f64,
    pnewdt: *mut f64,
    gradients: [*const f64; 2],
    point: [*const c_int; 2],
    jstep: *const c_int,
}

impl Abaqus {
    unsafe fn extras(&self) -> Result<Extras<'_>, Refusal> {
        // SAFETY: the caller's contract.
        unsafe {
            required(self.pnewdt)?;
            Ok(Extras {
                host: Host::Abaqus,
                gradients: Some([required(self.gradients[0].cast())?, required(self.gradients[1].cast())?]),
                drot: self.drot.cast::<[f64; 9]>().as_ref(),
                jstep: *required(self.jstep.cast())?,
                temperatures: self.temp.as_ref().map(|start| [*start, start + self.dtemp.as_ref().unwrap_or(&0.0)]),
                field: self.field,
                energies: self.energies,
                heat: self.heat,
            })
        }
    }

    /// Most calls are general steps of a solid, with the simple material of the call before. This way has no other
    /// case, and no message: None leaves all but DDSDDE as it was, for [`Self::run`].
    #[inline(always)]
    unsafe fn run_plainly(&self) -> Option<()> {
        let Common { stress, statev, ddsdde, stran, dstran, dtime, ndi, nshr, ntens, nstatv, props, nprops } =
            self.common;
        // SAFETY: as for `Common::run`. A tensor, a tangent and a matrix are transparently their numbers.
        unsafe {
            let [_, _, nlgeom, perturbation] = *self.jstep.cast::<[c_int; 4]>().as_ref()?;
            if *ndi.as_ref()? != 3 || *nshr.as_ref()? != 3 || *ntens.as_ref()? != 6 || perturbation == 1 {
                return None;
            }
            let (nprops, nstatv) = (usize::try_from(*nprops.as_ref()?).ok()?, usize::try_from(*nstatv.as_ref()?).ok()?);
            if props.is_null() || statev.is_null() || self.pnewdt.is_null() {
                return None;
            }
            // Inside `with`, the rest would not be inlined.
            let mut cache = (*CACHE.with(from_ref)).borrow_mut();
            let entry = cache.last(slice::from_raw_parts(props, nprops)).filter(|entry| entry.is_simple)?;
            let (stran, dstran) = (stran.cast::<Sym>().as_ref()?, dstran.cast::<Sym>().as_ref()?);
            let [start, end] = [self.gradients[0].cast::<Mat3>().as_ref()?, self.gradients[1].cast::<Mat3>().as_ref()?];
            let deformation = if nlgeom == 1 {
                watch_for_orientation(entry, self.drot.cast::<[f64; 9]>().as_ref(), start, end);
                (*stran + *dstran).0.iter().sum::<f64>().is_finite().then_some(())?;
                Deformation::Finite { start: *start, end: *end }
            } else {
                (*dstran != Sym::ZERO || *stran != Sym::ZERO).then_some(())?;
                Deformation::Small { start: Sym::from_engineering(stran.0), increment: Sym::from_engineering(dstran.0) }
            };
            let step = Step::with(deformation, *dtime.as_ref()?, None);
            let (stress, tangent) = (stress.cast::<Sym>().as_mut()?, ddsdde.cast::<Tangent>().as_mut()?);
            let response = entry.take_plainly(&step, stress, slice::from_raw_parts_mut(statev, nstatv), tangent)?;
            let extras = Extras { energies: self.energies, heat: self.heat, ..Extras::none(Host::Abaqus) };
            *stress = response.stress;
            extras.write(Elements::SOLID, &Answer { response: Some(response), ..Answer::default() });
            Some(())
        }
    }

    #[inline(never)]
    unsafe fn run(self) -> c_int {
        let mut case = None;
        // SAFETY: the caller's contract.
        unsafe {
            let outcome = guard(|| self.common.run(self.extras()?, &mut case));
            // Only a host that passes PNEWDT is known to pass 80 characters of name.
            let cmname = if self.pnewdt.is_null() { null() } else { self.cmname };
            outcome.map_or_else(|refusal| fail(&refusal, case, self.pnewdt, cmname, self.point), |()| HYSTERON_DONE)
        }
    }
}

type Kept = Option<Box<Case>>;

impl Common {
    unsafe fn run(&self, extras: Extras<'_>, case: &mut Kept) -> Result<(), Refusal> {
        // SAFETY: the caller's contract gives each array the length used here, and nulls are refused.
        // The cache lives as long as this thread, and its cell still guards against a second borrow.
        unsafe {
            let counts = [*required(self.ndi)?, *required(self.nshr)?, *required(self.ntens)?];
            let elements = || extras.host.elements(counts[0], counts[1], counts[2]);
            let mut cache = (*CACHE.with(from_ref)).borrow_mut();
            let entry = match cache.get(input(self.props, count(self.nprops)?)?) {
                Ok(entry) => entry,
                Err(error) => {
                    let elements = elements()?;
                    elements
                        .scatter_tangent(&fallback_tangent(None, None), output(self.ddsdde, elements.len().pow(2))?);
                    return Err(error.into());
                }
            };
            self.run_on(elements()?, entry, extras, case)
        }
    }

    unsafe fn run_on(
        &self,
        elements: Elements,
        entry: &mut Entry,
        extras: Extras<'_>,
        case: &mut Kept,
    ) -> Result<(), Refusal> {
        let Extras { host, gradients, drot, jstep, temperatures, field: [predef, dpred], .. } = extras;
        let needs_crystallinity = entry.material.definition.traits.needs_crystallinity;
        // SAFETY: as for `run`.
        unsafe {
            let mut call = Call {
                host,
                elements,
                stress: output(self.stress, host.stress_len(elements, entry))?,
                statev: output(self.statev, count(self.nstatv)?)?,
                ddsdde: output(self.ddsdde, elements.len().pow(2))?,
                stran: input(self.stran, elements.len())?,
                dstran: input(self.dstran, elements.len())?,
                duration: *required(self.dtime)?,
                temperatures,
                crystallinity: needs_crystallinity.then(|| Some(predef.as_ref()? + dpred.as_ref()?)).flatten(),
                gradients,
                drot,
                jstep,
            };
            match call.run(entry) {
                Ok(answer) => extras.write(elements, &answer),
                Err(refusal) => {
                    *case = entry.case.take();
                    return Err(refusal);
                }
            }
            Ok(())
        }
    }
}

/// Writes an output that a host may leave null.
#[inline(always)]
unsafe fn set(pointer: *mut f64, value: f64) {
    // SAFETY: the caller's contract.
    if let Some(output) = unsafe { pointer.as_mut() } {
        *output = value;
    }
}

#[cold]
unsafe fn fail(
    refusal: &Refusal,
    case: Kept,
    pnewdt: *mut f64,
    cmname: *const c_char,
    point: [*const c_int; 2],
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        if let Some(request) = pnewdt.as_mut() {
            *request = cut_back(*request);
        }
        let point = point[0].as_ref().zip(point[1].as_ref()).map(|(element, point)| [*element, *point]);
        refuse(refusal, &place(name(cmname), point), case.as_deref())
    }
}
