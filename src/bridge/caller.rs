//! The host's side of a UMAT call: the arguments that Abaqus would pass for a step.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};
use std::ptr::null;
use std::slice::from_mut;

use super::call_error::CallError;
use super::entry::PreparedMaterial;
use super::ffi::{self, HYSTERON_DONE};
use super::jstep::Jstep;
use super::umat::{Call, Host};
use super::{cut_back, elements::Elements};
use crate::law::{Deformation, Response, Step};
use crate::tensor::{Mat3, Sym, Tangent};

/// What PNEWDT is before a UMAT has asked for anything.
const NO_REQUEST: f64 = 1e36;

/// All the arguments but the material's name and constants. Arrays are filled from their start, in
/// the host's order and with its stride.
#[derive(Clone, Debug)]
pub(crate) struct Arguments {
    pub stress: [f64; 6],
    pub statev: Vec<f64>,
    pub ddsdde: [f64; 36],
    /// SSE, SPD and SCD.
    pub energies: [f64; 3],
    /// RPL, DDSDDT, DRPLDE and DRPLDT.
    pub heat: [f64; 14],
    pub pnewdt: f64,
    pub stran: [f64; 6],
    pub dstran: [f64; 6],
    /// TIME(1), TIME(2) and DTIME.
    pub clock: [f64; 3],
    /// TEMP, DTEMP, PREDEF(1) and DPRED(1).
    pub fields: [f64; 4],
    pub coords: [f64; 3],
    pub drot: [f64; 9],
    pub celent: f64,
    pub dfgrd0: [f64; 9],
    pub dfgrd1: [f64; 9],
    /// NDI and NSHR.
    pub components: [i32; 2],
    /// NOEL, NPT, LAYER and KSPT.
    pub point: [i32; 4],
    pub jstep: [i32; 4],
    pub kinc: i32,
}

/// What Abaqus keeps of a point between increments, besides STATEV.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Carried {
    pub stress: Sym,
    pub strain: Sym,
    pub energies: [f64; 3],
    pub time: f64,
    /// How many increments are done.
    pub increments: i32,
}

impl Default for Arguments {
    fn default() -> Self {
        Self::new([3, 3], &Step::small(Sym::ZERO, Sym::ZERO), &Carried::default(), &[])
    }
}

fn columns(matrix: Mat3) -> [f64; 9] {
    std::array::from_fn(|i| matrix[i])
}

/// The strain increment and the rotation of Hughes and Winget (1980).
fn midpoint_increment(start: &Mat3, end: &Mat3) -> (Sym, Mat3) {
    let inverse = |matrix: Mat3| matrix.try_inverse().unwrap_or_default();
    let gradient = 2.0 * (end - start) * inverse(end + start);
    let half_spin = 0.25 * (gradient - gradient.transpose());
    (Sym::symmetric_part(&gradient), inverse(Mat3::identity() - half_spin) * (Mat3::identity() + half_spin))
}

impl Arguments {
    /// `components` are those of a known family of elements.
    pub fn new(components: [i32; 2], step: &Step, carried: &Carried, statev: &[f64]) -> Self {
        let identity = Mat3::identity();
        let (strain, (increment, rotation), deformation_gradients) = match step.deformation {
            Deformation::Small { start, increment } => (start, (increment, identity), [identity; 2]),
            Deformation::Finite { start, end } => (carried.strain, midpoint_increment(&start, &end), [start, end]),
        };
        let in_order = |ours: [f64; 6]| {
            let mut theirs = [0.0; 6];
            elements(components).scatter(&ours, &mut theirs);
            theirs
        };
        let [temp, end_temp] = step.temperatures.unwrap_or_default();
        Self {
            stress: in_order(carried.stress.transform(&rotation).0),
            statev: statev.to_vec(),
            ddsdde: [0.0; 36],
            energies: carried.energies,
            heat: [0.0; 14],
            pnewdt: NO_REQUEST,
            stran: in_order(strain.transform(&rotation).engineering()),
            dstran: in_order(increment.engineering()),
            clock: [carried.time, carried.time, step.duration],
            fields: [temp, end_temp - temp, step.crystallinity.unwrap_or_default(), 0.0],
            coords: [0.0; 3],
            drot: columns(rotation),
            celent: 1.0,
            dfgrd0: columns(deformation_gradients[0]),
            dfgrd1: columns(deformation_gradients[1]),
            components,
            point: [1; 4],
            jstep: [1, 1, step.is_finite_strain().into(), 0],
            kinc: carried.increments.saturating_add(1),
        }
    }

    /// In small strain, sets DFGRD to I + ε. With the identity, a law written on F would give no stress.
    pub fn give_gradients(&mut self) {
        if self.jstep[2] == 0 {
            let [start, increment] = self.strains();
            [self.dfgrd0, self.dfgrd1] =
                [start, start + increment].map(|strain| columns((Sym::IDENTITY + strain).matrix()));
        }
    }

    /// The place of each of its components in a [`Sym`].
    pub fn places(&self) -> &'static [usize] {
        elements(self.components).places
    }

    pub fn end_stress(&self) -> Sym {
        Sym(elements(self.components).gather(&self.stress))
    }

    pub fn tangent(&self) -> Tangent {
        let (elements, mut tangent) = (elements(self.components), Tangent::default());
        for (place, column) in elements.places.iter().zip(self.ddsdde.chunks(elements.len())) {
            tangent.columns[*place] = elements.gather(column);
        }
        tangent
    }

    /// STRAN and DSTRAN.
    pub fn strains(&self) -> [Sym; 2] {
        [&self.stran, &self.dstran].map(|theirs| Sym::from_engineering(elements(self.components).gather(theirs)))
    }

    /// What the host keeps if it accepts this call.
    pub fn carried(&self) -> Carried {
        let [start, increment] = self.strains();
        Carried {
            stress: self.end_stress(),
            strain: start + increment,
            energies: self.energies,
            time: self.clock[1] + self.clock[2],
            increments: self.kinc,
        }
    }

    /// The answer to a call that was made with `before`.
    pub fn response(&self, before: &Carried) -> Response {
        let [elastic_energy, plastic, viscous] = self.energies;
        let (plastic_work, viscous_work) = (plastic - before.energies[1], viscous - before.energies[2]);
        Response { stress: self.end_stress(), elastic_energy, plastic_work, viscous_work }
    }

    /// The reals that a UMAT reads of one point, bar STATEV, in the order of the pipe protocol.
    pub fn inputs(&mut self) -> [&mut [f64]; 11] {
        [
            &mut self.stress,
            &mut self.energies,
            from_mut(&mut self.pnewdt),
            &mut self.stran,
            &mut self.dstran,
            &mut self.fields,
            &mut self.coords,
            &mut self.drot,
            from_mut(&mut self.celent),
            &mut self.dfgrd0,
            &mut self.dfgrd1,
        ]
    }

    /// The arguments that a UMAT writes, apart from STATEV.
    pub fn outputs(&mut self) -> [&mut [f64]; 5] {
        [&mut self.stress, &mut self.energies, from_mut(&mut self.pnewdt), &mut self.ddsdde, &mut self.heat]
    }

    /// Answers the call as the linked library would.
    pub fn answer(&mut self, host: Host, entry: &mut PreparedMaterial) -> Result<(), CallError> {
        ffi::guard(|| self.try_to_answer(host, entry)).inspect_err(|_| self.pnewdt = cut_back(self.pnewdt))
    }

    fn try_to_answer(&mut self, host: Host, entry: &mut PreparedMaterial) -> Result<(), CallError> {
        let ([ndi, nshr], [temp, dtemp, predef, dpred]) = (self.components, self.fields);
        let elements = host.elements(ndi, nshr, ndi.saturating_add(nshr))?;
        let len = elements.len();
        if host.stress_len(elements, entry) > len {
            return Err(CallError::Other(
                "the total hybrid formulation needs the linked library; export without --via pipe".into(),
            ));
        }
        let is_abaqus = host == Host::Abaqus;
        let [dfgrd0, dfgrd1, drot] =
            [&self.dfgrd0, &self.dfgrd1, &self.drot].map(|terms| Mat3::from_column_slice(terms));
        let mut call = Call {
            host,
            elements,
            stress: &mut self.stress[..len],
            statev: &mut self.statev,
            ddsdde: &mut self.ddsdde[..len * len],
            stran: &self.stran[..len],
            dstran: &self.dstran[..len],
            duration: self.clock[2],
            temperatures: (host != Host::Kratos).then_some([temp, temp + dtemp]),
            crystallinity: is_abaqus.then_some(predef + dpred),
            deformation_gradients: is_abaqus.then_some([&dfgrd0, &dfgrd1]),
            drot: is_abaqus.then_some(&drot),
            jstep: Jstep::new(self.jstep),
            kinc: self.kinc,
        };
        let answer = call.run(entry)?;
        self.energies = answer.energies(self.energies);
        (self.heat[0], self.heat[13]) = (answer.heat.source, answer.heat.source_by_temperature);
        elements.scatter(&answer.heat.stress_by_temperature.0, &mut self.heat[1..7]);
        elements.scatter(&answer.heat.source_by_strain, &mut self.heat[7..13]);
        Ok(())
    }

    /// Calls the exported UMAT entry.
    pub fn call_library(&mut self, props: &[f64]) -> Result<(), LibraryError> {
        let [nstatv, nprops] = [count(self.statev.len())?, count(props.len())?];
        let ([ndi, nshr], [sse, spd, scd], heat) = (self.components, &mut self.energies, self.heat.as_mut_ptr());
        let ([temp, dtemp, predef, dpred], [noel, npt, layer, kspt]) = (&self.fields, &self.point);
        // SAFETY: each array has at least the length that goes with it, and no two outputs overlap.
        #[rustfmt::skip]
        let status = unsafe {
            ffi::hysteron_umat(
                self.stress.as_mut_ptr(), self.statev.as_mut_ptr(), self.ddsdde.as_mut_ptr(), sse, spd, scd, heat,
                heat.add(1), heat.add(7), heat.add(13), self.stran.as_ptr(), self.dstran.as_ptr(), self.clock.as_ptr(),
                &self.clock[2], temp, dtemp, predef, dpred, null(), &ndi, &nshr, &(ndi + nshr), &nstatv,
                props.as_ptr(), &nprops, self.coords.as_ptr(), self.drot.as_ptr(), &mut self.pnewdt, &self.celent,
                self.dfgrd0.as_ptr(), self.dfgrd1.as_ptr(), noel, npt, layer, kspt, self.jstep.as_ptr(), &self.kinc,
            )
        };
        outcome(status)
    }
}

fn elements([ndi, nshr]: [i32; 2]) -> Elements {
    Host::Abaqus.elements(ndi, nshr, ndi + nshr).unwrap_or(Elements::SOLID)
}

/// Why a call of our own exported UMAT or VUMAT entry failed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LibraryError {
    #[error("the material is too large for a UMAT")]
    TooLarge,
    /// The text of `hysteron_last_error`.
    #[error("{0}")]
    Failed(String),
}

fn count(len: usize) -> Result<c_int, LibraryError> {
    c_int::try_from(len).map_err(|_| LibraryError::TooLarge)
}

fn outcome(status: c_int) -> Result<(), LibraryError> {
    // SAFETY: the message is valid until this thread's next failure.
    let message = || unsafe { CStr::from_ptr(ffi::hysteron_last_error()) }.to_string_lossy().into_owned();
    if status == HYSTERON_DONE { Ok(()) } else { Err(LibraryError::Failed(message())) }
}

/// Calls the exported VUMAT entry for one solid point, in double precision. `step` is in small strain
/// or between two stretches, and `state` goes from its start to its end. Returns the corotational stress.
pub(crate) fn call_vumat(props: &[f64], step: &Step, stress: Sym, state: &mut [f64]) -> Result<Sym, LibraryError> {
    let in_order = |tensor: Sym| {
        let mut theirs = [0.0; 6];
        Elements::SOLID_23_13.scatter(&tensor.0, &mut theirs);
        theirs
    };
    let [stretch_old, stretch_new] = step.deformation.ends().map(|stretch| in_order(Sym::symmetric_part(&stretch)));
    let (mut strain_inc, stress_old, mut stress_new) = (in_order(step.increment().strain), in_order(stress), [0.0; 6]);
    let ([temp_old, temp_new], state_old) = (step.temperatures.unwrap_or_default(), state.to_vec());
    let [nstatev, nfieldv, nprops] = [count(state.len())?, step.crystallinity.is_some().into(), count(props.len())?];
    let (field, one, zero, mut energies) = (step.crystallinity.unwrap_or_default(), [1.0], [0.0], [[0.0]; 2]);
    let (given, taken) = (|array: &[f64]| array.as_ptr().cast(), |array: &mut [f64]| array.as_mut_ptr().cast());
    // SAFETY: each array has the length that goes with it, and no two outputs overlap.
    #[rustfmt::skip]
    let status = unsafe {
        ffi::hysteron_vumat(
            &8, &1, &3, &3, &nstatev, &nfieldv, &nprops, &0, given(&one), given(&one), given(&[step.duration]), null(),
            given(props), given(&one), taken(&mut strain_inc), given(&[temp_old]), given(&stretch_old),
            given(&stress_old), given(&state_old), given(&zero), given(&zero), given(&[temp_new]), given(&stretch_new),
            given(&[field]), taken(&mut stress_new), taken(state), taken(&mut energies[0]), taken(&mut energies[1]),
        )
    };
    outcome(status).map(|()| Sym(Elements::SOLID_23_13.gather(&stress_new)))
}
