//! Drucker's condition, as Abaqus checks it: along some tests, any change of the principal
//! logarithmic strains must take work from the change of the Kirchhoff stress.

use nalgebra::Matrix3;

use super::Test;
use crate::material::Material;
use crate::point::{Driver, Mode, Rig, Setting, Substeps, Via};

/// The number of points in each direction: for the report, and for the penalty.
const FINE: usize = 120;
const COARSE: usize = 20;
/// Shares of the initial stiffness: what the penalty aims at, and what still counts as neutral.
const MARGIN: f64 = 0.01;
const NEUTRAL: f64 = -1e-6;
const ROUND_OFF: f64 = 1e-14;
/// The range of stretch that Abaqus looks at.
const FARTHEST: f64 = 10.0;

/// The engineering strains between which a material is stable in one test.
pub(crate) struct Range {
    pub mode: Mode,
    /// The limits in compression and in tension; for a soil, zero and the axial strain.
    pub limits: [f64; 2],
    /// Whether each is only where we stopped looking.
    pub is_open: [bool; 2],
    /// The strains between which it ought to be stable.
    pub needed: [f64; 2],
}

/// How far a material ought to be stable: to a stretch and its inverse, but not past a value of I1.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    pub stretch: f64,
    invariant: f64,
}

/// I1, at constant volume.
fn invariant(mode: Mode, stretch: f64) -> f64 {
    let second = match mode {
        Mode::Equibiaxial => stretch,
        Mode::PureShear => 1.0,
        _ => stretch.powf(-0.5),
    };
    stretch.powi(2) + second.powi(2) + (stretch * second).powi(-2)
}

impl Reach {
    pub fn up_to(stretch: f64) -> Self {
        Self { stretch, invariant: f64::INFINITY }
    }

    /// In another mode, the stretch of a test may be a far larger strain. I1 compares them.
    pub fn of(tests: &[Test]) -> Self {
        let mut reach = Self { stretch: 1.0 + 1e-6, invariant: 3.0 + 1e-11 };
        for test in tests {
            let mode = test.rig.map_or(Mode::Uniaxial, |rig| rig.mode);
            for (strain, _) in test.response() {
                let stretch =
                    if strain > -1.0 && mode != Mode::SimpleShear { 1.0 + strain } else { 1.0 + strain.abs() };
                reach = Self {
                    stretch: reach.stretch.max(stretch).max(stretch.recip()),
                    invariant: reach.invariant.max(invariant(mode, stretch)),
                };
            }
        }
        reach
    }

    /// The ends of the range, as stretches. A soil is only compressed, which its rig counts as positive.
    pub fn ends(&self, mode: Mode) -> [f64; 2] {
        let within = |end: f64| {
            (0..100)
                .map(|i| end.powf(1.0 - 0.01 * f64::from(i)))
                .find(|stretch| invariant(mode, *stretch) <= self.invariant)
                .unwrap_or(1.0)
        };
        if mode.is_for_soil() { [1.0, self.stretch] } else { [self.stretch.recip(), self.stretch].map(within) }
    }
}

fn rigs(tests: &[&Test], material: &Material) -> Vec<Rig> {
    match tests[0].rig.filter(|rig| rig.mode.is_for_soil()) {
        Some(rig) => vec![Rig { mode: Mode::Drained, by_stress: false, ..rig }],
        None => {
            let modes = [Mode::Uniaxial, Mode::Equibiaxial, Mode::PureShear];
            let count = if material.definition.capabilities.space.has((1, 1)) { 3 } else { 1 };
            modes[..count]
                .iter()
                .map(|mode| Rig { finite_strain: tests[0].path.control.finite_strain, ..Rig::new(*mode) })
                .collect()
        }
    }
}

/// The strain and the least stiffness, over that at the start, at `count` points up to `stretch`.
/// It ends early if the material cannot go on.
fn stiffnesses(material: &Material, test: &Test, rig: &Rig, stretch: f64, count: usize) -> Vec<(f64, f64)> {
    let (last, shares) = (test.path.targets[test.path.targets.len() - 1], (0..=count).map(|i| i as f64 / count as f64));
    let temperature = test.path.start().temperature;
    // The first step is too small to leave the elastic range.
    let setting = |share: f64| Setting {
        time: share * last.time,
        temperature,
        values: [stretch.powf(share.max(1e-7)) - 1.0, 0.0],
    };
    let settings: Vec<Setting> = shares.map(setting).collect();
    let (path, space, is_incompressible) =
        (rig.path(settings.iter().copied()), material.definition.capabilities.space, material.is_incompressible());
    let Ok(mut driver) = Driver::new(material, Via::Direct, rig.finite_strain, path.start()) else { return Vec::new() };
    let mut least = |target| {
        driver.advance(path.control, target, Substeps::Fixed(1)).ok()?;
        let (tangent, large) = (driver.tangent.symmetric_part(), 10.0 * driver.tangent.peak());
        let stiffness = |i: usize, j: usize| {
            if space.has((i, j)) {
                tangent[(i, j)] + f64::from(is_incompressible) * large
            } else {
                f64::from(i == j) * large
            }
        };
        Some(Matrix3::from_fn(stiffness).try_symmetric_eigen(f64::EPSILON, 100)?.eigenvalues.min() + ROUND_OFF * large)
    };
    let found: Vec<f64> = path.targets.iter().map_while(&mut least).collect();
    settings
        .iter()
        .zip(&found)
        .map(|(setting, least)| (setting.values[0], least / found[0].abs().max(f64::MIN_POSITIVE)))
        .collect()
}

/// By how much the material falls short of a safe stability, at points within `reach`.
pub(super) fn shortfalls(material: &Material, tests: &[&Test], reach: Reach) -> impl Iterator<Item = f64> {
    let paths = rigs(tests, material)
        .into_iter()
        .flat_map(move |rig| reach.ends(rig.mode).map(|end| stiffnesses(material, tests[0], &rig, end, COARSE)));
    paths.flat_map(|found| {
        (0..=COARSE).map(move |i| found.get(i).map_or(1.0, |(_, stiffness)| (MARGIN - stiffness).max(0.0).asinh()))
    })
}

pub(super) fn ranges(material: &Material, tests: &[Test], needed: Reach) -> Vec<Range> {
    let all: Vec<&Test> = tests.iter().collect();
    let range = |rig: Rig| {
        let farthest = match needed.stretch {
            stretch if rig.mode.is_for_soil() => stretch,
            stretch @ 1.25.. => stretch.max(FARTHEST),
            stretch => stretch.powi(3),
        };
        let [(low, is_low_open), (high, is_high_open)] =
            Reach::up_to(farthest).ends(rig.mode).map(|end| limit(&stiffnesses(material, all[0], &rig, end, FINE)));
        Range {
            mode: rig.mode,
            limits: [low, high],
            is_open: [is_low_open, is_high_open],
            needed: needed.ends(rig.mode).map(|stretch| stretch - 1.0),
        }
    };
    rigs(&all, material).into_iter().map(range).collect()
}

/// The strain at which the stiffness is lost, or else the last one and whether that is the end of the path.
fn limit(found: &[(f64, f64)]) -> (f64, bool) {
    match found.iter().position(|(_, stiffness)| *stiffness < NEUTRAL) {
        None => (found.last().map_or(0.0, |(strain, _)| *strain), found.len() > FINE),
        Some(0) => (0.0, false),
        Some(i) => {
            let [(before, stiff), (after, soft)] = [found[i - 1], found[i]];
            (before + (after - before) * (stiff / (stiff - soft)).max(0.0), false)
        }
    }
}

impl Range {
    pub fn is_enough(&self) -> bool {
        (self.is_open[0] || self.limits[0] <= self.needed[0]) && (self.is_open[1] || self.limits[1] >= self.needed[1])
    }
}
