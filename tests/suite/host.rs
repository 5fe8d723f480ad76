//! A host for the C entries, written from their declarations in `c/hysteron.h`.
#![allow(unsafe_code)]

use std::array::from_fn;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};

use nalgebra::Matrix3;

use crate::support::*;

type In = *const f64;
type Out = *mut f64;
type Int = *const i32;
type Any = *const c_void;

#[rustfmt::skip]
unsafe extern "C" {
    fn hysteron_umat(
        stress: Out, statev: Out, ddsdde: Out, sse: Out, spd: Out, scd: Out, rpl: Out, ddsddt: Out, drplde: Out,
        drpldt: Out, stran: In, dstran: In, time: In, dtime: In, temp: In, dtemp: In, predef: In, dpred: In,
        cmname: *const c_char, ndi: Int, nshr: Int, ntens: Int, nstatv: Int, props: In, nprops: Int, coords: In,
        drot: In, pnewdt: Out, celent: In, dfgrd0: In, dfgrd1: In, noel: Int, npt: Int, layer: Int, kspt: Int,
        jstep: Int, kinc: Int,
    ) -> i32;
    fn hysteron_umat_calculix(
        stress: Out, statev: Out, ddsdde: Out, stran: In, dstran: In, dtime: In, temp: In, cmname: *const c_char,
        ndi: Int, nshr: Int, ntens: Int, nstatv: Int, props: In, nprops: Int, pnewdt: Out, noel: Int, npt: Int,
        jstep: Int, kinc: Int,
    ) -> i32;
    fn hysteron_umat_kratos(
        stress: Out, statev: Out, ddsdde: Out, stran: In, dstran: In, dtime: In, ndi: Int, nshr: Int, ntens: Int,
        nstatv: Int, props: In, nprops: Int,
    ) -> i32;
    fn hysteron_vumat(
        real_size: Int, nblock: Int, ndir: Int, nshr: Int, nstatev: Int, nfieldv: Int, nprops: Int, lanneal: Int,
        step_time: Any, total_time: Any, dt: Any, cmname: *const c_char, props: Any, density: Any, strain_inc: Any,
        temp_old: Any, stretch_old: Any, stress_old: Any, state_old: Any, intern_old: Any, inelas_old: Any,
        temp_new: Any, stretch_new: Any, field_new: Any, stress_new: Any, state_new: Any, intern_new: Any,
        inelas_new: Any,
    ) -> i32;
    fn hysteron_last_error() -> *const c_char;
}

pub type Matrix = Matrix3<f64>;
pub type Outcome = Result<(), (i32, String)>;

/// The row and column of 11, 22, 33, 12, 13 and 23.
pub const INDICES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

pub fn outcome(status: i32) -> Outcome {
    // SAFETY: the message is never null, and lasts until this thread's next failure.
    let message = || unsafe { CStr::from_ptr(hysteron_last_error()) }.to_string_lossy().into_owned();
    if status == 0 { Ok(()) } else { Err((status, message())) }
}

pub fn matrix(rows: [[f64; 3]; 3]) -> Matrix {
    Matrix::from_row_slice(rows.as_flattened())
}

pub fn components(tensor: &Matrix) -> [f64; 6] {
    INDICES.map(|index| tensor[index])
}

pub fn engineering(tensor: &Matrix) -> [f64; 6] {
    INDICES.map(|(i, j)| if i == j { tensor[(i, j)] } else { 2.0 * tensor[(i, j)] })
}

pub fn tensor(c: &[f64]) -> Matrix {
    Matrix::new(c[0], c[3], c[4], c[3], c[1], c[5], c[4], c[5], c[2])
}

/// R and U, by Newton's iteration on R.
pub fn polar(gradient: &Matrix) -> (Matrix, Matrix) {
    let rotation = (0..12).fold(*gradient, |r, _| 0.5 * (r + r.try_inverse().unwrap().transpose()));
    (rotation, (rotation.transpose() * gradient).symmetric_part())
}

/// By the series of artanh.
pub fn logarithm(stretch: &Matrix) -> Matrix {
    let z = (stretch - Matrix::identity()) * (stretch + Matrix::identity()).try_inverse().unwrap();
    (0..40).map(|n| z.pow(2 * n + 1) * (2.0 / f64::from(2 * n + 1))).sum()
}

/// PROPS and the count of `*DEPVAR`, as `export` writes them.
pub fn cards(toml: &str, options: &[&str]) -> (Vec<f64>, usize) {
    let scratch = Scratch::with(&[("m.toml", toml)]);
    // The library is large, and only the cards are wanted.
    succeed(scratch.hysteron(&[&["export", "m.toml", "-o", "."], options].concat()).env("HYSTERON_LIB_DIR", "none"));
    parse_cards(&scratch.read("material.inp"))
}

pub fn parse_cards(cards: &str) -> (Vec<f64>, usize) {
    let mut lines = cards.lines().skip_while(|line| !line.starts_with("*USER")).skip(1);
    let constants = lines.by_ref().take_while(|line| *line != "*DEPVAR").flat_map(|line| line.split(", "));
    (constants.map(|text| text.parse().unwrap()).collect(), lines.next().unwrap().parse().unwrap())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    Abaqus,
    Calculix(&'static CStr),
    Kratos,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub entry: Entry,
    pub props: Vec<f64>,
    pub stress: Vec<f64>,
    pub statev: Vec<f64>,
    pub ddsdde: Vec<f64>,
    pub energies: [f64; 3],
    /// RPL, DDSDDT, DRPLDE and DRPLDT.
    pub heat: [f64; 14],
    pub stran: Vec<f64>,
    pub dstran: Vec<f64>,
    pub gradients: [Matrix; 2],
    pub drot: Option<Matrix>,
    pub dtime: f64,
    /// TEMP and DTEMP.
    pub temperature: [f64; 2],
    pub ndi: i32,
    pub jstep: [i32; 4],
    pub kinc: i32,
    pub pnewdt: f64,
}

impl Call {
    pub fn of((props, depvar): (Vec<f64>, usize), dstran: &[f64]) -> Self {
        let zeros = vec![0.0; dstran.len()];
        Self {
            entry: Entry::Abaqus,
            props,
            stress: zeros.clone(),
            statev: vec![0.0; depvar],
            ddsdde: vec![f64::NAN; dstran.len().pow(2)],
            energies: [0.0; 3],
            heat: [f64::NAN; 14],
            stran: zeros,
            dstran: dstran.to_vec(),
            gradients: [Matrix::identity(); 2],
            drot: None,
            dtime: 1.0,
            temperature: [20.0, 0.0],
            ndi: 3,
            jstep: [1, 1, 0, 0],
            kinc: 1,
            pnewdt: 1e36,
        }
    }

    pub fn small(toml: &str, dstran: &[f64]) -> Self {
        let material = material(toml);
        Self::of((material.props(), material.state_len()), dstran)
    }

    pub fn finite(toml: &str, end: [[f64; 3]; 3]) -> Self {
        Self::small(toml, &[0.0; 6]).towards(matrix(end))
    }

    /// The next increment with NLGEOM.
    pub fn towards(&self, end: Matrix) -> Self {
        Self { gradients: [self.gradients[1], end], jstep: [1, 1, 1, 0], ..self.clone() }
    }

    /// The same with all that Abaqus passes for a solid: DROT, the strains of Hughes and Winget, and a rotated stress.
    pub fn increment_to(&self, end: Matrix) -> Self {
        let (start, identity) = (self.gradients[1], Matrix::identity());
        let velocity = 2.0 * (end - start) * (end + start).try_inverse().unwrap();
        let half_spin = 0.25 * (velocity - velocity.transpose());
        let drot = (identity - half_spin).try_inverse().unwrap() * (identity + half_spin);
        let strain: [f64; 6] = from_fn(|i| (self.stran[i] + self.dstran[i]) * if i < 3 { 1.0 } else { 0.5 });
        Self {
            stress: components(&(drot * tensor(&self.stress) * drot.transpose())).into(),
            stran: engineering(&(drot * tensor(&strain) * drot.transpose())).into(),
            dstran: engineering(&velocity.symmetric_part()).into(),
            drot: Some(drot),
            ..self.towards(end)
        }
    }

    /// The next increment, to a total strain.
    pub fn strained_to(&self, end: &[f64]) -> Self {
        let stran: Vec<f64> = self.stran.iter().zip(&self.dstran).map(|(start, change)| start + change).collect();
        Self { dstran: end.iter().zip(&stran).map(|(end, start)| end - start).collect(), stran, ..self.clone() }
    }

    pub fn run(&mut self) -> Outcome {
        let [ntens, nstatv, nprops] = [&self.dstran, &self.statev, &self.props].map(|array| array.len() as i32);
        let ([sse, spd, scd], [temp, dtemp], heat) = (&mut self.energies, &self.temperature, self.heat.as_mut_ptr());
        let [stress, statev, ddsdde] = [&mut self.stress, &mut self.statev, &mut self.ddsdde].map(|a| a.as_mut_ptr());
        let [stran, dstran, props] = [&self.stran, &self.dstran, &self.props].map(|array| array.as_ptr());
        let (ndi, nshr, jstep) = (&self.ndi, &(ntens - self.ndi), self.jstep.as_ptr());
        let drot = self.drot.as_ref().map_or(null(), |drot| drot.as_ptr());
        // SAFETY: each array has the length that goes with it, and the others may be null.
        #[rustfmt::skip]
        let status = unsafe {
            match self.entry {
                Entry::Abaqus => hysteron_umat(
                    stress, statev, ddsdde, sse, spd, scd, heat, heat.add(1), heat.add(7), heat.add(13), stran, dstran,
                    null(), &self.dtime, temp, dtemp, &0.25, &0.125, c"SAMPLE".as_ptr(), ndi, nshr, &ntens, &nstatv,
                    props, &nprops, null(), drot, &mut self.pnewdt, null(), self.gradients[0].as_ptr(),
                    self.gradients[1].as_ptr(), &7, &2, null(), null(), jstep, &self.kinc,
                ),
                Entry::Calculix(name) => hysteron_umat_calculix(
                    stress, statev, ddsdde, stran, dstran, &self.dtime, &(temp + dtemp), name.as_ptr(), ndi, nshr,
                    &ntens, &nstatv, props, &nprops, &mut self.pnewdt, &7, &2, jstep, null(),
                ),
                Entry::Kratos => hysteron_umat_kratos(
                    stress, statev, ddsdde, stran, dstran, &self.dtime, ndi, nshr, &ntens, &nstatv, props, &nprops,
                ),
            }
        };
        outcome(status)
    }

    #[track_caller]
    pub fn done(mut self) -> Self {
        self.run().unwrap();
        self
    }

    #[track_caller]
    pub fn assert_refused(mut self, status: i32, expected: &[&str]) -> Self {
        let before = self.clone();
        let (got, message) = self.run().unwrap_err();
        assert!(got == status && expected.iter().all(|text| message.contains(text)), "{got}: {message}");
        assert_eq!((&self.stress, &self.statev, self.energies), (&before.stress, &before.statev, before.energies));
        assert!(0.0 < self.pnewdt && self.pnewdt < 1.0);
        self
    }
}

/// A VUMAT call for one point, in a block after others that stay at rest.
#[derive(Clone, Debug)]
pub struct Block {
    pub is_single: bool,
    /// NBLOCK.
    pub count: usize,
    /// Where the point stands in the block.
    pub position: usize,
    pub components: [i32; 2],
    pub props: Vec<f64>,
    pub lanneal: i32,
    /// The total time at the end, and the increment.
    pub clock: [f64; 2],
    pub density: f64,
    pub strain_inc: Vec<f64>,
    pub stretches: [Vec<f64>; 2],
    pub temperatures: [f64; 2],
    /// The stress, the state, and the two energies: old before a call, and new after it.
    pub held: [Vec<f64>; 4],
}

impl Block {
    pub fn of((props, depvar): (Vec<f64>, usize), [ndir, nshr]: [i32; 2]) -> Self {
        let rest: Vec<f64> = (0..ndir + nshr).map(|i| f64::from(i < ndir)).collect();
        let zeros = vec![0.0; rest.len()];
        Self {
            is_single: false,
            count: 2,
            position: 1,
            components: [ndir, nshr],
            props,
            lanneal: 0,
            clock: [0.0, 1.0],
            density: 2.0,
            strain_inc: zeros.clone(),
            stretches: [rest.clone(), rest],
            temperatures: [20.0; 2],
            held: [zeros, vec![0.0; depvar], vec![0.0], vec![0.0]],
        }
    }

    /// The next increment.
    pub fn towards(&self, stretch: Vec<f64>, strain_inc: Vec<f64>) -> Self {
        let (stretches, clock) = ([self.stretches[1].clone(), stretch], [self.clock[0] + self.clock[1], self.clock[1]]);
        Self { stretches, strain_inc, clock, ..self.clone() }
    }

    pub fn run(&mut self) -> Outcome {
        if self.is_single { self.run_as(|value| value as f32) } else { self.run_as(|value| value) }
    }

    fn run_as<N: Copy + Into<f64>>(&mut self, real: fn(f64) -> N) -> Outcome {
        let ([ndir, nshr], count, position) = (self.components, self.count, self.position);
        let pair = |first_point: &[f64], other: &dyn Fn(i32) -> f64| -> Vec<N> {
            let column = |(i, value): (i32, &f64)| {
                let mut column = vec![real(other(i)); count];
                column[position] = real(*value);
                column
            };
            (0..).zip(first_point).flat_map(column).collect()
        };
        let (zero, both) = (|_| 0.0, |value: f64| vec![real(value); count]);
        let (props, clock): (Vec<N>, _) = (self.props.iter().copied().map(real).collect(), self.clock.map(real));
        let stretches = self.stretches.each_ref().map(|stretch| pair(stretch, &|i| f64::from(i < ndir)));
        let (mut strain_inc, old) = (pair(&self.strain_inc, &zero), self.held.each_ref().map(|held| pair(held, &zero)));
        let mut new: [Vec<N>; 4] = from_fn(|i| vec![real(f64::NAN); old[i].len()]);
        let (given, taken) =
            (|array: &[N]| array.as_ptr().cast(), |array: &mut [N]| array.as_mut_ptr().cast_const().cast());
        let (size, nstatev, nprops) = (size_of::<N>() as i32, self.held[1].len() as i32, props.len() as i32);
        // SAFETY: each array has the length that goes with it, and reals of the size that is given.
        #[rustfmt::skip]
        let status = unsafe {
            hysteron_vumat(
                &size, &(count as i32), &ndir, &nshr, &nstatev, &1, &nprops, &self.lanneal, given(&clock),
                given(&clock), given(&clock[1..]), null_mut(), given(&props), given(&both(self.density)),
                taken(&mut strain_inc),
                given(&both(self.temperatures[0])), given(&stretches[0]), given(&old[0]), given(&old[1]),
                given(&old[2]), given(&old[3]), given(&both(self.temperatures[1])), given(&stretches[1]),
                given(&both(0.375)), taken(&mut new[0]), taken(&mut new[1]), taken(&mut new[2]), taken(&mut new[3]),
            )
        };
        assert!(new.iter().flatten().all(|value| (*value).into().is_finite()), "an output was not written");
        let mut others = new[0].iter().enumerate().filter(|(i, _)| i % count != position);
        let is_isothermal = self.temperatures[0] == self.temperatures[1];
        assert!(
            count == 2 || !is_isothermal || others.all(|(_, stress)| (*stress).into() == 0.0),
            "a point at rest is stressed"
        );
        let of_point =
            |array: &Vec<N>| array.iter().skip(position).step_by(count).map(|value| (*value).into()).collect();
        (self.held, self.strain_inc) = (new.each_ref().map(of_point), of_point(&strain_inc));
        outcome(status)
    }

    #[track_caller]
    pub fn done(mut self) -> Self {
        self.run().unwrap();
        self
    }
}
