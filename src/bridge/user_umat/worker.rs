//! The child process: it loads a UMAT, and calls it on arrays that lie between guard zones.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::fs::File;
use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::os::unix::process::parent_id;
use std::path::PathBuf;
use std::time::Duration;

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY, RTLD_NOW};

use super::guard_page::{GuardedBuffer, Overrun, WATCHES};
use crate::bridge::caller::Arguments;
use crate::bridge::wire::Frame;

/// The hidden command that runs [`run`].
pub(crate) const COMMAND: &str = "umat-worker";

/// The real arguments, in the order of a call. The first `WRITABLE` are outputs.
pub(super) const ARRAYS: [&str; 25] = [
    "STRESS", "STATEV", "DDSDDE", "SSE", "SPD", "SCD", "RPL", "DDSDDT", "DRPLDE", "DRPLDT", "PNEWDT", "STRAN",
    "DSTRAN", "TIME", "DTIME", "TEMP", "DTEMP", "PREDEF", "DPRED", "PROPS", "COORDS", "DROT", "CELENT", "DFGRD0",
    "DFGRD1",
];
pub(super) const WRITABLE: usize = 11;
/// STATEV and PROPS, whose lengths are the user's to get wrong.
const PAGE_GUARDED: [usize; 2] = [1, 19];

/// Harmless to read, as it is all but zero, and unlikely to be written.
const CANARY: f64 = 1.234567e-300;
const GUARD: usize = 40;

type P = *mut c_void;
#[rustfmt::skip]
type Umat = unsafe extern "C" fn(
    P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P,
    usize,
);
type Sdvini = unsafe extern "C" fn(P, P, P, P, P, P, P, P);
type Uexternaldb = unsafe extern "C" fn(P, P, P, P, P, P);

pub(super) fn write_call(frame: &mut Frame, arguments: &mut Arguments, props: &[f64], is_first: bool) {
    frame.put_integers(&[arguments.statev.len() as i32, props.len() as i32, arguments.kinc, is_first.into()]);
    [&arguments.components[..], &arguments.point, &arguments.jstep]
        .into_iter()
        .for_each(|field| frame.put_integers(field));
    [&arguments.statev, props, &arguments.clock, &arguments.ddsdde, &arguments.heat]
        .into_iter()
        .for_each(|field| frame.put_reals(field));
    arguments.inputs().into_iter().for_each(|field| frame.put_reals(field));
}

fn read_call(frame: &mut Frame) -> io::Result<(Arguments, Vec<f64>, bool)> {
    let [nstatv, nprops, kinc, is_first] = frame.integers()?;
    let (components, point, jstep) = (frame.integers()?, frame.integers()?, frame.integers()?);
    let mut arguments =
        Arguments { components, point, jstep, kinc, statev: frame.reals(&[nstatv])?, ..Arguments::default() };
    let props = frame.reals(&[nprops])?;
    [&mut arguments.clock[..], &mut arguments.ddsdde, &mut arguments.heat]
        .into_iter()
        .try_for_each(|field| frame.fill(field))?;
    arguments.inputs().into_iter().try_for_each(|field| frame.fill(field))?;
    Ok((arguments, props, is_first != 0))
}

/// Loads `files`, and answers the parent on standard input, which is a socket, until it leaves.
pub(crate) fn run(files: &[PathBuf], is_strict: bool) -> io::Result<()> {
    let mut channel = BufReader::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    // A UMAT that pauses for a key must not eat our messages.
    nix::unistd::dup2_stdin(File::open("/dev/null")?)?;
    let parent = parent_id();
    std::thread::spawn(move || {
        while parent_id() == parent {
            std::thread::sleep(Duration::from_millis(500));
        }
        std::process::abort();
    });

    let (loaded, mut frame) = (Routines::load(files, is_strict), Frame::default());
    frame.start(loaded.is_err().into(), loaded.as_ref().err().map_or(b"", |cause| cause.as_bytes()));
    frame.send(channel.get_mut())?;
    let Ok(mut routines) = loaded else { return Ok(()) };
    // Abaqus gives a UMAT a large stack, and big local arrays count on it.
    let serve = move || {
        let mut guarded_buffers = Vec::new();
        while frame.receive(&mut channel)? {
            let (mut arguments, props, is_first) = read_call(&mut frame)?;
            if guarded_buffers.is_empty() {
                for (len, watch) in [arguments.statev.len(), props.len()].into_iter().zip(&WATCHES) {
                    guarded_buffers.push(GuardedBuffer::new(GUARD + len, CANARY, watch)?);
                }
            }
            let bad_accesses = routines.call(&mut arguments, props, is_first, &frame.text, &mut guarded_buffers)?;
            frame.start(0, b"");
            arguments.outputs().into_iter().for_each(|field| frame.put_reals(field));
            frame.put_reals(&arguments.statev);
            frame.put_integers(bad_accesses.as_flattened());
            frame.send(channel.get_mut())?;
        }
        Ok(())
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(serve)?.join().unwrap_or(Ok(()))
}

struct Routines {
    umat: Umat,
    sdvini: Option<Sdvini>,
    /// Until it has been told that the analysis starts.
    uexternaldb: Option<Uexternaldb>,
    _libraries: Vec<Library>,
}

impl Routines {
    fn load(files: &[PathBuf], is_strict: bool) -> Result<Self, String> {
        // A library's own routines must come before our stand-ins of the same name.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        let deep_bind = if files.len() > 1 { nix::libc::RTLD_DEEPBIND } else { 0 };
        #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
        let deep_bind = 0;
        let flags = RTLD_GLOBAL | deep_bind | if is_strict { RTLD_NOW } else { RTLD_LAZY };
        let explain = |error: libloading::Error| {
            std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string)
        };
        // SAFETY: the user has asked for this code to be run, and this process exists to take the blame.
        unsafe {
            let libraries = files
                .iter()
                .map(|file| Library::open(Some(file), flags))
                .collect::<Result<Vec<_>, _>>()
                .map_err(explain)?;
            let library = libraries.last().ok_or("no library was named")?;
            let umat = find(library, "umat").ok_or("it has no routine called UMAT")?;
            Ok(Self {
                umat,
                sdvini: find(library, "sdvini"),
                uexternaldb: find(library, "uexternaldb"),
                _libraries: libraries,
            })
        }
    }

    /// For each array that was wrongly used: its place, the entry, its length, and 1 if it was only read.
    fn call(
        &mut self,
        arguments: &mut Arguments,
        mut props: Vec<f64>,
        is_first: bool,
        name: &[u8],
        guarded_buffers: &mut [GuardedBuffer],
    ) -> io::Result<Vec<[i32; 4]>> {
        let ([ndi, nshr], ntens) = (arguments.components, arguments.places().len());
        let mut counts =
            [ndi, nshr, ndi + nshr, arguments.statev.len() as i32, props.len() as i32, arguments.kinc, 3, 0, 0];
        let is_virgin = is_first && arguments.statev.iter().all(|entry| *entry == 0.0);
        let (mut point, mut jstep, mut cmname) = (arguments.point, arguments.jstep, [b' '; 80]);
        cmname.iter_mut().zip(name).for_each(|(place, byte)| *place = *byte);

        let mut arrays = arrays(arguments, &mut props, ntens);
        let mut arena = vec![CANARY; arrays.iter().map(|array| array.len() + 2 * GUARD).sum()];
        let (mut free, mut unused_buffers) = (&mut arena[..], guarded_buffers.iter_mut());
        // Each has a guard, then its array, then a guard or a guard page.
        let mut zones: [&mut [f64]; 25] = std::array::from_fn(|i| {
            let len = arrays[i].len();
            let zone = match PAGE_GUARDED.contains(&i).then(|| unused_buffers.next()).flatten() {
                Some(buffer) => buffer.room(GUARD + len),
                None => free.split_off_mut(..len + 2 * GUARD).expect("the arena has room for every array"),
            };
            zone[..GUARD].fill(CANARY);
            zone[GUARD..][..len].copy_from_slice(arrays[i]);
            zone
        });

        let [
            stress,
            statev,
            ddsdde,
            sse,
            spd,
            scd,
            rpl,
            ddsddt,
            drplde,
            drpldt,
            pnewdt,
            stran,
            dstran,
            time,
            dtime,
            temp,
            dtemp,
            predef,
            dpred,
            props,
            coords,
            drot,
            celent,
            dfgrd0,
            dfgrd1,
        ] = std::array::from_fn(|i| zones[i].as_mut_ptr().wrapping_add(GUARD).cast::<c_void>());
        let integer = |value: &mut i32| std::ptr::from_mut(value).cast::<c_void>();
        let [ndi, nshr, ntens, nstatv, nprops, kinc, ncrds, lop, lrestart] = counts.each_mut().map(integer);
        let ([noel, npt, layer, kspt], jstep) = (point.each_mut().map(integer), jstep.as_mut_ptr().cast());
        // SAFETY: each argument is as Abaqus documents it. If the code misbehaves, it does so in this process.
        #[rustfmt::skip]
        unsafe {
            if let Some(uexternaldb) = self.uexternaldb.take() {
                uexternaldb(lop, lrestart, time, dtime, jstep, kinc);
            }
            if is_virgin && let Some(sdvini) = self.sdvini {
                sdvini(statev, coords, nstatv, ncrds, noel, npt, layer, kspt);
            }
            (self.umat)(
                stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, dstran, time, dtime, temp,
                dtemp, predef, dpred, cmname.as_mut_ptr().cast(), ndi, nshr, ntens, nstatv, props, nprops, coords,
                drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc, 80,
            );
        };

        let mut bad_accesses = Vec::new();
        for (i, (array, zone)) in arrays.iter_mut().zip(zones).enumerate() {
            let interior = GUARD..GUARD + array.len();
            if i < WRITABLE {
                array.copy_from_slice(&zone[interior.clone()]);
            }
            let expected = |at: usize| if interior.contains(&at) { array[at - GUARD] } else { CANARY };
            let wrong = (0..zone.len()).rfind(|at| zone[*at].to_bits() != expected(*at).to_bits());
            bad_accesses.extend(wrong.map(|at| [i as i32, 1 + at as i32 - GUARD as i32, interior.len() as i32, 0]));
        }
        for (i, buffer) in PAGE_GUARDED.into_iter().zip(guarded_buffers) {
            let len = arrays[i].len() as i32;
            bad_accesses.extend(buffer.overrun()?.map(|overrun| match overrun {
                Overrun::FirstRead(beyond) => [i as i32, len + 1 + beyond as i32, len, 1],
                Overrun::FarthestWrite(beyond) => [i as i32, len + 1 + beyond as i32, len, 0],
            }));
        }
        Ok(bad_accesses)
    }
}

/// Under any of the names that Fortran compilers give it.
unsafe fn find<T: Copy>(library: &Library, name: &str) -> Option<T> {
    let names = [format!("{name}_"), name.to_owned(), name.to_uppercase()];
    // SAFETY: the caller gives the type that Abaqus documents for that name.
    names.iter().find_map(|name| unsafe { library.get::<T>(name.as_str()) }.ok().map(|symbol| *symbol))
}

/// The arguments, in the order of [`ARRAYS`], each with its true length.
fn arrays<'a>(arguments: &'a mut Arguments, props: &'a mut [f64], ntens: usize) -> [&'a mut [f64]; 25] {
    use std::slice::from_mut as one;
    let Arguments {
        stress,
        statev,
        ddsdde,
        energies: [sse, spd, scd],
        heat: [rpl, derivatives @ .., drpldt],
        pnewdt,
        stran,
        dstran,
        clock: [time @ .., dtime],
        fields: [temp, dtemp, predef, dpred],
        coords,
        drot,
        celent,
        dfgrd0,
        dfgrd1,
        ..
    } = arguments;
    let (ddsddt, drplde) = derivatives.split_at_mut(6);
    #[rustfmt::skip]
    let arrays = [
        &mut stress[..ntens], statev, &mut ddsdde[..ntens * ntens], one(sse), one(spd), one(scd), one(rpl), &mut
        ddsddt[..ntens], &mut drplde[..ntens], one(drpldt), one(pnewdt), &mut stran[..ntens], &mut dstran[..ntens],
        time, one(dtime), one(temp), one(dtemp), one(predef), one(dpred), props, coords, drot, one(celent), dfgrd0,
        dfgrd1,
    ];
    arrays
}
