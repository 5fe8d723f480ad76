//! The inertia of a beam, from the same frame and the same cubics as its stiffness (Le 2013).

use nalgebra::SMatrix;

use super::beam::{Cubic, Modes};
use super::corotation::{Corotation, Ends, Global};
use crate::fem::model::Beam;
use crate::tensor::{Mat3, Vec3};

type Square = SMatrix<f64, 14, 14>;

/// The places and the weights of Gauss's rule, from 0 to 1.
const POINTS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];
/// In radians, for central differences of the shape; and for one-sided ones.
const NUDGE: f64 = 1e-5;
const TOUCH: f64 = 3e-8;

/// The inertial force is `mass` times the accelerations, and the `whirl`.
pub(in crate::fem) struct BeamInertia {
    pub mass: Square,
    pub whirl: Global,
    /// By the velocities.
    pub whirl_slope: Square,
}

/// For the local unknowns: the displacement of the centroid at one point, and the rotation of its section.
/// The cubics are Hermite's, with no shear, as in the thesis.
fn shapes(modes: &Modes, at: f64) -> [SMatrix<f64, 3, 9>; 2] {
    let (bulge, odd) = (at * (1.0 - at), 1.0 - 2.0 * at);
    let sag = |[a, b]: &Cubic| (a + b * odd) * (0.5 * bulge * modes.length);
    let slope = |[a, b]: &Cubic| (a * odd + b * (1.0 - 6.0 * bulge)) * 0.5;
    let mut twist = sag(&modes.twist.1);
    [twist[1], twist[4]] = [twist[1] + 1.0 - at, twist[4] + at];
    let [y, z] = modes.planes.each_ref().map(|(centre, centroid, _)| [sag(centroid), slope(centre)]);
    [[twist * 0.0, y[0], z[0]], [twist, -z[1], y[1]]].map(|rows| SMatrix::<f64, 9, 3>::from_columns(&rows).transpose())
}

/// The velocity and the spin at one point, for some global rates.
fn motion<const C: usize>(
    frame: &Corotation,
    (at, shapes): &(f64, [SMatrix<f64, 3, 9>; 2]),
    rates: &SMatrix<f64, 14, C>,
) -> [SMatrix<f64, 3, C>; 2] {
    let own = SMatrix::<f64, 14, C>::from_columns(&std::array::from_fn::<_, C, _>(|column| {
        Corotation::turned(&frame.axes.transpose(), rates.column(column).into())
    }));
    let (relative, spin, sag) = (frame.relative() * own, frame.spin * own, shapes[0] * frame.deformation);
    let chord = rates.fixed_rows::<3>(0) * (1.0 - at) + rates.fixed_rows::<3>(6) * *at;
    [
        chord + frame.axes * (shapes[0] * relative - sag.cross_matrix() * spin),
        frame.axes * (shapes[1] * relative + spin),
    ]
}

impl Default for BeamInertia {
    fn default() -> Self {
        Self { mass: Square::zeros(), whirl: Global::zeros(), whirl_slope: Square::zeros() }
    }
}

impl BeamInertia {
    /// `line_mass` is for a unit of length.
    pub fn new(beam: &Beam, line_mass: f64, ends: &Ends, velocities: &Global) -> Self {
        let (frame, modes, whole) = (Corotation::new(ends), Modes::new(beam, ends.first_length()), Square::identity());
        let rotary = frame.axes * Mat3::from_diagonal(&beam.rotary_inertia) * frame.axes.transpose();
        let stretching = (velocities.fixed_rows::<3>(6) - velocities.fixed_rows::<3>(0)).norm() / modes.length;
        let pace = stretching + velocities.fixed_rows::<3>(3).norm() + velocities.fixed_rows::<3>(9).norm();
        // The frames a moment later and earlier; and then after a small change of each unknown that bends it.
        let step = |slot: usize| if (6..9).contains(&slot) { TOUCH * modes.length } else { TOUCH };
        let nudges = [1.0, -1.0]
            .map(|sign| velocities * (sign * NUDGE / pace))
            .into_iter()
            .chain((3..if beam.warping.is_some() { 14 } else { 12 }).map(|slot| Global::ith(slot, step(slot))));
        let nearby: Vec<Corotation> =
            nudges.filter(|_| pace > 0.0).map(|by| Corotation::new(&ends.moved(&by))).collect();
        let mut sum = Self::default();
        for (at, weight) in POINTS {
            let (point, length) = ((at, shapes(&modes, at)), weight * modes.length);
            let (now, inertias) =
                (motion(&frame, &point, &whole), [Mat3::identity() * (line_mass * length), rotary * length]);
            (0..2).for_each(|part| sum.mass += now[part].tr_mul(&(inertias[part] * now[part])));
            let [later, earlier, others @ ..] = &nearby[..] else { continue };
            let [later, earlier] = [later, earlier].map(|own| motion(own, &point, &whole));
            let others: Vec<[Vec3; 2]> = others.iter().map(|own| motion(own, &point, velocities)).collect();
            for part in 0..2 {
                let (mut slope, rate) = ((later[part] - earlier[part]) * (0.5 * pace / NUDGE), now[part] * velocities);
                let (drift, momentum) = (slope * velocities, inertias[part] * rate);
                for (slot, other) in (3..).zip(&others) {
                    let change = (other[part] - rate) / step(slot);
                    slope.column_mut(slot).axpy(1.0, &change, 1.0);
                    (6..9)
                        .filter(|own| *own == slot)
                        .for_each(|own| slope.column_mut(own - 6).axpy(-1.0, &change, 1.0));
                }
                // Both vanish for the mass, whose momentum is along its rate.
                let gyroscopic = rate.cross_matrix() * inertias[part] - momentum.cross_matrix();
                sum.whirl += now[part].tr_mul(&(inertias[part] * drift + rate.cross(&momentum)));
                sum.whirl_slope += now[part].tr_mul(&(inertias[part] * slope + gyroscopic * now[part]));
            }
        }
        sum
    }
}
