//! The paths along which a law is tried, as lists of F or of I + ε.

use nalgebra::{Rotation3, Vector3};

use super::Run;
use super::error::PathError;
use super::tested_umat::TestedUmat;
use crate::law::Space;
use crate::tensor::{Mat3, Stretch, Sym, Tangent};

/// The increments in each straight part of a path.
pub(super) const INCREMENTS: usize = 8;
const FARTHEST: f64 = 0.5;

/// Two of its stretches are equal.
pub(super) const TENSION: Sym = Sym([1.0, -0.35, -0.35, 0.0, 0.0, 0.0]);
/// The corners of a path, which load, turn and unload in all six components.
pub(super) const CORNERS: [Sym; 3] = [
    Sym([0.7, -0.5, -0.4, 0.35, 0.2, -0.15]),
    Sym([-0.2, 0.5, -0.6, 0.45, -0.35, 0.3]),
    Sym([-0.55, 0.1, 0.35, -0.25, -0.1, 0.45]),
];

pub(super) struct Programme {
    pub amplitude: f64,
    /// The stiffness of the virgin material.
    pub initial: Tangent,
    /// Whether it is a user UMAT that is driven by DSTRAN.
    pub reads_increment: bool,
    pub space: Space,
    pub finite_strain: bool,
}

impl Programme {
    /// The identity, in the components that are driven.
    pub fn sphere(&self) -> Sym {
        Sym::diagonal([0, 1, 2].map(|i| f64::from(self.space.has((i, i)))))
    }

    pub fn spherical(&self, tensor: Sym) -> Sym {
        self.sphere() * (tensor.dot(self.sphere()) / self.sphere().trace())
    }

    /// The largest terms of the deviatoric block, of the two mixed ones, and of the spherical one.
    pub fn blocks(&self, tangent: &Tangent) -> [f64; 3] {
        let part = |is_spherical: bool, tensor: Sym| {
            if is_spherical { self.spherical(tensor) } else { tensor - self.spherical(tensor) }
        };
        let block = |rows: bool, columns: bool| Tangent::of(|d| part(rows, tangent.apply(part(columns, d)))).peak();
        [block(false, false), block(false, true).max(block(true, false)), block(true, true)]
    }

    /// `strain` is read as logarithmic. Its change of volume is scaled down so that the pressure of a
    /// rubber does not drown its shear.
    pub fn gradient(&self, strain: Sym) -> Mat3 {
        let strain = strain.times_each(Sym(Sym::INDICES.map(|index| f64::from(self.space.has(index)))));
        let [shear, _, bulk] = self.blocks(&self.initial);
        let kept = if shear > 1e-7 * bulk && bulk > shear { shear / bulk } else { 1.0 };
        let strain = strain - self.spherical(strain) * (1.0 - kept);
        if self.finite_strain { Stretch::of_log_strain(strain).matrix() } else { (Sym::IDENTITY + strain).matrix() }
    }

    /// The path from rest through `corners`, which are in units of the amplitude.
    pub fn through(&self, corners: &[Sym], increments: usize) -> Vec<Mat3> {
        let legs = std::iter::once(&Sym::ZERO).chain(corners).zip(corners);
        let leg = |(from, to): (&Sym, &Sym)| {
            let (from, to) = (*from, *to);
            (1..=increments).map(move |i| from + (to - from) * (i as f64 / increments as f64))
        };
        legs.flat_map(leg).map(|strain| self.gradient(strain * self.amplitude)).collect()
    }

    /// A large one, about an oblique axis if the elements allow.
    pub fn rotation(&self, angle: f64) -> Mat3 {
        let axis = match self.space {
            Space::Solid => Vector3::new(0.48, -0.6, 0.64),
            Space::PlaneStrain | Space::PlaneStress => Vector3::z(),
            Space::Bar => Vector3::zeros(),
        };
        Rotation3::new(axis * angle).into_inner()
    }

    fn simple_shear(&self, component: usize) -> Vec<Mat3> {
        let shears =
            (1..=INCREMENTS).map(|i| i as f64).chain((1..=INCREMENTS).map(|i| INCREMENTS as f64 - 1.63 * i as f64));
        let gradient = |shear: f64| {
            let mut gradient = Mat3::identity();
            gradient[Sym::INDICES[component]] = 1.7 * self.amplitude * shear / INCREMENTS as f64;
            if self.finite_strain { gradient } else { Sym::symmetric_part(&gradient).matrix() }
        };
        shears.map(gradient).collect()
    }

    /// The first is a closed cycle.
    pub fn run(&self, umat: &mut TestedUmat) -> Result<Vec<Run>, PathError> {
        let mut turning = self.through(&CORNERS, INCREMENTS);
        if self.finite_strain {
            // The kinematics of Abaqus turn a large rotation within an increment into a strain.
            let angle = 0.2 * self.amplitude.sqrt();
            (1..)
                .zip(&mut turning)
                .for_each(|(i, gradient)| *gradient = self.rotation(angle * f64::from(i)) * *gradient);
        }
        let mut paths = vec![
            ("tension and compression", self.through(&[TENSION, TENSION * -0.83, Sym::ZERO], INCREMENTS)),
            ("volume", self.through(&[Sym::IDENTITY * -0.3, Sym::IDENTITY * -0.07], INCREMENTS / 2)),
            (if self.finite_strain { "rotating" } else { "turning" }, turning),
        ];
        let shears = (3..6).zip(["shear 12", "shear 13", "shear 23"]).filter(|(k, _)| self.space.has(Sym::INDICES[*k]));
        paths.extend(shears.map(|(k, name)| (name, self.simple_shear(k))));
        if umat.conditions.amplitude.is_none() {
            paths.push(("far", self.through(&[CORNERS[0] * (FARTHEST / self.amplitude).min(10.0)], 2 * INCREMENTS)));
        }
        paths
            .into_iter()
            .map(|(name, path)| Ok(Run { name, calls: umat.follow(name, &path, umat.duration())? }))
            .collect()
    }
}
