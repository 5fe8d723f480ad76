//! The pointers of a UMAT call, and their way to a law.

use std::ffi::{c_char, c_int};
use std::ptr::{from_ref, null, null_mut};
use std::slice;

use super::errors::{HYSTERON_DONE, guard, place, refuse};
use super::{CACHE, count, input, name, output, required};
use crate::bridge::call_error::CallError;
use crate::bridge::case::Case;
use crate::bridge::elements::Elements;
use crate::bridge::entry::PreparedMaterial;
use crate::bridge::jstep::Jstep;
use crate::bridge::kinematics::{MotionArguments, gives_gradient};
use crate::bridge::umat::{Answer, Call, Host, watch_for_orientation};
use crate::bridge::{cut_back, fallback_tangent};
use crate::law::{Deformation, Step};
use crate::tensor::{Mat3, Sym, Tangent};

/// The arguments that every host sets.
#[derive(Clone, Copy)]
pub(super) struct Common {
    pub stress: *mut f64,
    pub statev: *mut f64,
    pub ddsdde: *mut f64,
    pub stran: *const f64,
    pub dstran: *const f64,
    pub dtime: *const f64,
    pub ndi: *const c_int,
    pub nshr: *const c_int,
    pub ntens: *const c_int,
    pub nstatv: *const c_int,
    pub props: *const f64,
    pub nprops: *const c_int,
}

/// The arguments that only some hosts set.
#[derive(Clone, Copy)]
pub(super) struct Extras<'a> {
    pub host: Host,
    pub deformation_gradients: Option<[&'a Mat3; 2]>,
    pub drot: Option<&'a Mat3>,
    pub jstep: [c_int; 4],
    pub kinc: c_int,
    pub temperatures: Option<[f64; 2]>,
    /// PREDEF and DPRED. No argument says that there is a field, so they are read only on need.
    pub field: [*const f64; 2],
    /// SSE, SPD and SCD.
    pub energies: [*mut f64; 3],
    /// RPL, DDSDDT, DRPLDE and DRPLDT.
    pub heat: [*mut f64; 4],
}

impl Extras<'_> {
    pub fn none(host: Host) -> Self {
        Self {
            host,
            deformation_gradients: None,
            drot: None,
            jstep: [0; 4],
            kinc: 0,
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
pub(super) struct Abaqus {
    pub common: Common,
    pub energies: [*mut f64; 3],
    pub heat: [*mut f64; 4],
    pub temp: *const f64,
    pub dtemp: *const f64,
    pub field: [*const f64; 2],
    pub cmname: *const c_char,
    pub drot: *const f64,
    pub pnewdt: *mut f64,
    pub deformation_gradients: [*const f64; 2],
    pub point: [*const c_int; 2],
    pub jstep: *const c_int,
    pub kinc: *const c_int,
}

impl Abaqus {
    unsafe fn extras(&self) -> Result<Extras<'_>, CallError> {
        // SAFETY: the caller's contract.
        unsafe {
            required(self.pnewdt)?;
            Ok(Extras {
                host: Host::Abaqus,
                deformation_gradients: Some([
                    required(self.deformation_gradients[0].cast())?,
                    required(self.deformation_gradients[1].cast())?,
                ]),
                drot: self.drot.cast::<Mat3>().as_ref(),
                jstep: *required(self.jstep.cast())?,
                kinc: self.kinc.as_ref().copied().unwrap_or_default(),
                temperatures: self.temp.as_ref().map(|start| [*start, start + self.dtemp.as_ref().unwrap_or(&0.0)]),
                field: self.field,
                energies: self.energies,
                heat: self.heat,
            })
        }
    }

    /// The fast path, for a general step of a solid with the simple material of the call before. It has no other
    /// case, and no message: None leaves all but DDSDDE as it was, for [`Self::run`].
    #[inline(always)]
    pub unsafe fn run_fast_path(&self) -> Option<()> {
        let Common { stress, statev, ddsdde, stran, dstran, dtime, ndi, nshr, ntens, nstatv, props, nprops } =
            self.common;
        // SAFETY: as for `Common::run`. A tensor, a tangent and a matrix are transparently their numbers.
        // The cache lives as long as this thread, and its cell still guards against a second borrow.
        unsafe {
            let jstep = Jstep::new(*self.jstep.cast::<[c_int; 4]>().as_ref()?);
            if *ndi.as_ref()? != 3 || *nshr.as_ref()? != 3 || *ntens.as_ref()? != 6 || jstep.perturbation_flag() {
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
            let [start, end] = [
                self.deformation_gradients[0].cast::<Mat3>().as_ref()?,
                self.deformation_gradients[1].cast::<Mat3>().as_ref()?,
            ];
            let drot = self.drot.cast::<Mat3>().as_ref();
            let deformation = if jstep.nlgeom_flag() {
                if !(gives_gradient(start, end) && (*stran + *dstran).0.iter().sum::<f64>().is_finite()) {
                    return None;
                }
                watch_for_orientation(entry, drot, start, end);
                Deformation::Finite { start: *start, end: *end }
            } else {
                let (stran, dstran) = (Sym::from_engineering(stran.0), Sym::from_engineering(dstran.0));
                let elements = Elements::SOLID;
                let motion = MotionArguments { jstep, elements, dfgrd0: start, dfgrd1: end, drot, stran, dstran };
                if !motion.is_plainly_small_strain() {
                    return None;
                }
                Deformation::Small { start: stran, increment: dstran }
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
    pub unsafe fn run(self) -> c_int {
        let mut case = None;
        // SAFETY: the caller's contract.
        unsafe {
            let outcome = guard(|| self.common.run(self.extras()?, &mut case));
            outcome.map_or_else(|error| self.fail(&error, case), |()| HYSTERON_DONE)
        }
    }

    #[cold]
    pub unsafe fn fail(&self, error: &CallError, case: Kept) -> c_int {
        // Only a host that passes PNEWDT is known to pass 80 characters of name.
        let cmname = if self.pnewdt.is_null() { null() } else { self.cmname };
        // SAFETY: the caller's contract.
        unsafe { fail(error, case, self.pnewdt, cmname, self.point) }
    }
}

pub(super) type Kept = Option<Box<Case>>;

impl Common {
    pub unsafe fn run(&self, extras: Extras<'_>, case: &mut Kept) -> Result<(), CallError> {
        // SAFETY: the caller's contract gives each array the length used here, and nulls are refused.
        CACHE.with_borrow_mut(|cache| unsafe {
            let counts = [*required(self.ndi)?, *required(self.nshr)?, *required(self.ntens)?];
            let elements = || extras.host.elements(counts[0], counts[1], counts[2]);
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
        })
    }

    unsafe fn run_on(
        &self,
        elements: Elements,
        entry: &mut PreparedMaterial,
        extras: Extras<'_>,
        case: &mut Kept,
    ) -> Result<(), CallError> {
        let Extras { host, deformation_gradients, drot, jstep, kinc, temperatures, field: [predef, dpred], .. } =
            extras;
        let needs_crystallinity = entry.material.definition.capabilities.needs_crystallinity;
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
                deformation_gradients,
                drot,
                jstep: Jstep::new(jstep),
                kinc,
            };
            match call.run(entry) {
                Ok(answer) => extras.write(elements, &answer),
                Err(error) => {
                    *case = entry.case.take();
                    return Err(error);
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
pub(super) unsafe fn fail(
    error: &CallError,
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
        refuse(error, &place(name(cmname), point), case.as_deref())
    }
}
