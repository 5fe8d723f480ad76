//! The storage and loss moduli in shear: the first harmonic of the stress under a sine of strain.

use std::f64::consts::TAU;

use super::{Driver, DriverError, Quantity, Rig, Setting, Substeps, Via};
use crate::material::Material;

const ROWS: u32 = 1024;
const MAX_CYCLES: u32 = 30;
/// The relative change of the complex modulus, from one cycle to the next, that counts as steady.
const STEADY: f64 = 5e-5;

pub(crate) struct Moduli {
    pub frequency: f64,
    pub amplitude: f64,
    pub storage: f64,
    pub loss: f64,
    pub is_steady: bool,
}

/// Each step has a constant rate, so a dashpot lags by half of one. Two sizes of step cancel that.
pub(crate) fn moduli(
    material: &Material,
    via: Via,
    rig: &Rig,
    start: Setting,
    amplitude: f64,
    frequency: f64,
) -> Result<Moduli, DriverError> {
    let harmonic = |rows: u32| first_harmonic(material, via, rig, start, amplitude, frequency, rows);
    let ((coarse, _), (fine, is_steady)) = (harmonic(ROWS)?, harmonic(2 * ROWS)?);
    let [storage, loss] = [0, 1].map(|i| 2.0 * fine[i] - coarse[i]);
    Ok(Moduli { frequency, amplitude, storage, loss, is_steady })
}

/// The storage and loss moduli, and whether the cycles became steady.
fn first_harmonic(
    material: &Material,
    via: Via,
    rig: &Rig,
    start: Setting,
    amplitude: f64,
    frequency: f64,
    rows: u32,
) -> Result<([f64; 2], bool), DriverError> {
    let mut driver = Driver::new(material, via, rig.finite_strain, rig.path([start]).start())?;
    let turns = || (1..=rows).map(|row| f64::from(row) / f64::from(rows));
    let (mut last, mut before) = ([f64::NAN; 2], 0.0);
    for cycle in 0..MAX_CYCLES {
        let setting = |turn: f64| Setting {
            time: (f64::from(cycle) + turn) / frequency,
            values: [amplitude * (TAU * turn).sin(), 0.0],
            ..start
        };
        let path = rig.path(turns().map(setting));
        let stress = |target| {
            driver
                .advance(path.control, target, Substeps::Fixed(1))
                .map(|now| Quantity::Cauchy(3).read(now, rig.finite_strain))
        };
        let stresses = path.targets.iter().map(stress).collect::<Result<Vec<_>, _>>()?;
        // A slow branch takes many cycles to forget the start, and until then it only drifts.
        let drift = stresses[stresses.len() - 1] - std::mem::replace(&mut before, stresses[stresses.len() - 1]);
        let project = |wave: fn(f64) -> f64| {
            turns().zip(&stresses).map(|(turn, stress)| (stress - drift * turn) * wave(TAU * turn)).sum::<f64>() * 2.0
                / (f64::from(rows) * amplitude)
        };
        let moduli = [project(f64::sin), project(f64::cos)];
        if (0..2).all(|i| (moduli[i] - last[i]).abs() <= STEADY * moduli[0].hypot(moduli[1])) {
            return Ok((moduli, true));
        }
        last = moduli;
    }
    Ok((last, false))
}
