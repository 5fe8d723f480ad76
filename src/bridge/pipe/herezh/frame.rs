//! The bytes of a request and of a reply. Both are slices of one record, in native byte order, and
//! the offsets here count from the start of that record.

use std::array::from_fn;

use crate::bridge::call_context::CallContext;
use crate::bridge::caller::Arguments;
use crate::bridge::pipe::served::SHORT_NAME;
use crate::tensor::{Sym, Tangent};

pub(super) const REQUEST_LEN: usize = 544;
pub(super) const REPLY_LEN: usize = 480;

const RECORD_LEN: usize = 928;
const REQUEST_START: usize = RECORD_LEN - REQUEST_LEN;

const DDSDDE: usize = 96;
const STRESS: usize = 392;
const ENERGIES: usize = 440;
const PNEWDT: usize = 472;
const STRAN: usize = 480;
const DSTRAN: usize = 528;
/// TIME(1), TIME(2), DTIME, TEMP and DTEMP.
const CLOCK: usize = 576;
const COORDS: usize = 616;
const DROT: usize = 640;
const CELENT: usize = 712;
const DFGRD0: usize = 720;
const DFGRD1: usize = 792;
/// NDI, NSHR and NTENS.
const COMPONENTS: usize = 864;
/// NOEL, NPT, LAYER and KSPT.
const POINT: usize = 880;
/// KSTEP and KINC.
const INCREMENT: usize = 896;
const CMNAME: usize = 904;

/// The fields of a request that the server reads.
pub(super) struct Request {
    pub(super) name: [u8; SHORT_NAME],
    /// NOEL, NPT, LAYER and KSPT.
    pub(super) point: [i32; 4],
    pub(super) increment: [i32; 2],
    pub(super) components: [i32; 3],
    pub(super) stress: Sym,
    /// SSE, SPD and SCD.
    pub(super) energies: [f64; 3],
    pub(super) pnewdt: f64,
    pub(super) stran: [f64; 6],
    pub(super) dstran: [f64; 6],
    pub(super) dfgrd0: [f64; 9],
    pub(super) dfgrd1: [f64; 9],
    pub(super) total_time: f64,
    pub(super) duration: f64,
    pub(super) temperatures: [f64; 2],
    pub(super) call_context: CallContext,
}

pub(super) struct Reply {
    pub stress: Sym,
    pub tangent: Tangent,
    pub energies: [f64; 3],
    pub pnewdt: f64,
}

impl Request {
    pub(super) fn decode(bytes: &[u8; REQUEST_LEN]) -> Self {
        let mut record = Record([0; RECORD_LEN]);
        record.0[REQUEST_START..].copy_from_slice(bytes);
        let [step_time, total_time, duration, temp, dtemp] = record.reals(CLOCK);
        let (point, increment, [celent]) = (record.integers(POINT), record.integers(INCREMENT), record.reals(CELENT));
        Self {
            name: record.bytes(CMNAME),
            point,
            increment,
            components: record.integers(COMPONENTS),
            stress: Sym(record.reals(STRESS)),
            energies: record.reals(ENERGIES),
            pnewdt: f64::from_ne_bytes(record.bytes(PNEWDT)),
            stran: record.reals(STRAN),
            dstran: record.reals(DSTRAN),
            dfgrd0: record.reals(DFGRD0),
            dfgrd1: record.reals(DFGRD1),
            total_time,
            duration,
            temperatures: [temp, temp + dtemp],
            call_context: CallContext {
                time: [step_time, total_time],
                coords: record.reals(COORDS),
                celent,
                point,
                increment,
            },
        }
    }

    /// CMNAME, without its padding.
    pub(super) fn name(&self) -> &[u8] {
        self.name.split(|byte| *byte == 0).next().unwrap_or_default().trim_ascii()
    }
}

impl Reply {
    /// The heat source and the thermal derivatives are zero.
    pub(super) fn encode(&self) -> [u8; REPLY_LEN] {
        let mut record = Record([0; RECORD_LEN]);
        record.put_reals(DDSDDE, self.tangent.columns.as_flattened());
        record.put_reals(STRESS, &self.stress.0);
        record.put_reals(ENERGIES, &self.energies);
        record.put_reals(PNEWDT, &[self.pnewdt]);
        record.bytes(0)
    }
}

pub(super) fn encode_request(material: &str, arguments: &Arguments) -> [u8; REQUEST_LEN] {
    let mut record = Record([0; RECORD_LEN]);
    let ([step_time, total_time, duration], [temp, dtemp, ..]) = (arguments.clock, arguments.fields);
    record.put(CMNAME, material.bytes().chain(std::iter::repeat(b' ')).take(SHORT_NAME));
    record.put_integers(POINT, &arguments.point);
    record.put_integers(INCREMENT, &[arguments.jstep[0], arguments.kinc]);
    record.put_integers(COMPONENTS, &[3, 3, 6]);
    record.put_reals(STRESS, &arguments.stress);
    record.put_reals(ENERGIES, &arguments.energies);
    record.put_reals(PNEWDT, &[arguments.pnewdt]);
    record.put_reals(STRAN, &arguments.stran);
    record.put_reals(DSTRAN, &arguments.dstran);
    record.put_reals(CLOCK, &[step_time, total_time, duration, temp, dtemp]);
    record.put_reals(DROT, &arguments.drot);
    record.put_reals(CELENT, &[arguments.celent]);
    record.put_reals(DFGRD0, &arguments.dfgrd0);
    record.put_reals(DFGRD1, &arguments.dfgrd1);
    record.bytes(REQUEST_START)
}

pub(super) fn decode_reply(bytes: &[u8; REPLY_LEN], arguments: &mut Arguments) {
    let mut record = Record([0; RECORD_LEN]);
    record.0[..REPLY_LEN].copy_from_slice(bytes);
    (arguments.stress, arguments.ddsdde, arguments.energies) =
        (record.reals(STRESS), record.reals(DDSDDE), record.reals(ENERGIES));
    // A server that never sets PNEWDT leaves it at zero.
    let [request] = record.reals(PNEWDT);
    arguments.pnewdt = if request > 0.0 { request } else { arguments.pnewdt };
}

struct Record([u8; RECORD_LEN]);

impl Record {
    fn bytes<const N: usize>(&self, offset: usize) -> [u8; N] {
        from_fn(|i| self.0[offset + i])
    }

    fn reals<const N: usize>(&self, offset: usize) -> [f64; N] {
        from_fn(|i| f64::from_ne_bytes(self.bytes(offset + 8 * i)))
    }

    fn integers<const N: usize>(&self, offset: usize) -> [i32; N] {
        from_fn(|i| i32::from_ne_bytes(self.bytes(offset + 4 * i)))
    }

    fn put(&mut self, offset: usize, bytes: impl IntoIterator<Item = u8>) {
        self.0[offset..].iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);
    }

    fn put_reals(&mut self, offset: usize, values: &[f64]) {
        self.put(offset, values.iter().flat_map(|value| value.to_ne_bytes()));
    }

    fn put_integers(&mut self, offset: usize, values: &[i32]) {
        self.put(offset, values.iter().flat_map(|value| value.to_ne_bytes()));
    }
}
