//! One straight step, segment by segment, with its derivative carried along.
//!
//! m:d never turns negative along a straight step. So there is at most one reversal, at its very
//! start, and then any number of coincidences.

use super::memory::Memory;
use super::segment::{Segment, Sensitivity, ratio};
use super::sphere::{Shrinkage, Sphere};
use crate::law::Failure;
use crate::tensor::{Sym, Tangent};

/// Strain lengths below this are round-off: they neither start a reversal nor keep a loop open.
const NEGLIGIBLE: f64 = 1e-13;

/// After this strain length on the limit sphere, the normal has the direction of the step.
const ALIGNED: f64 = 80.0;

/// Twice what the smallest exponent and the deepest stack can need.
const MAX_SEGMENTS: usize = 8000;

pub(super) struct Walk {
    /// The stresses at the start and at the end.
    pub stresses: [Sym; 2],
    /// The derivative of the stress by the strain increment.
    pub derivative: Tangent,
    pub work: f64,
}

/// Moves `memory` by the deviatoric increment `strain`.
pub(super) fn walk(memory: &mut Memory<'_>, strain: Sym) -> Result<Walk, Failure> {
    let (mut point, mut reversal) = (memory.current(), memory.last_reversal());
    let start = memory.stress(point, reversal);
    let projector = Tangent::isotropic(-1.0 / 3.0, 0.5);
    let mut remaining = strain.norm();
    if remaining <= NEGLIGIBLE {
        return Ok(Walk { stresses: [start; 2], derivative: projector, work: start.dot(strain) });
    }
    if !remaining.is_finite() {
        return Err(Failure::Overflow);
    }
    // Each `x_slope` is the derivative of x by the increment. Spheres at the ends of whole segments
    // do not depend on it.
    let direction = strain.deviator() / remaining;
    let mut direction_slope = projector.scaled(remaining.recip());
    direction_slope.add_outer(direction, direction / -remaining);
    let mut remaining_slope = direction;
    let mut normal_slope = Tangent::default();
    let (mut stress, mut work) = (start, 0.0);

    if point.sphere.radius > 0.0 && point.normal.dot(direction) < 0.0 {
        memory.reverse();
        reversal = Some(point);
        point.sphere = Sphere::point(point.sphere.prager);
    }

    for count in 0..MAX_SEGMENTS {
        let horizon = point.sphere.horizon();
        let closing = reversal.map(|reversal| reversal.sphere).filter(|sphere| sphere.rank <= horizon);
        if reversal.is_none() && point.sphere.is_saturated() && remaining > ALIGNED {
            work += remaining - ALIGNED;
            (remaining, remaining_slope) = (ALIGNED, Sym::ZERO);
        }

        let (m, a, radius) =
            (point.normal, reversal.map_or(Sym::ZERO, |reversal| reversal.normal), point.sphere.radius);
        let segment = Segment::new(&point, a, direction, closing.map_or(horizon, |sphere| sphere.rank));
        let (at, sums) = segment.follow(remaining, NEGLIGIBLE);
        let Shrinkage { rho, by_gap, .. } = at.shrinkage;
        let is_last = at.t < segment.full_t || remaining - sums.length <= NEGLIGIBLE;

        let elastic = (m - a) * radius + direction * at.t;
        let origin = stress - (m - a) * radius;
        work += origin.dot(direction) * sums.length + sums.work;
        stress = origin + elastic * rho;

        let shape_slopes = [
            normal_slope.contract(direction) + direction_slope.contract(m),
            direction_slope.contract(a),
            normal_slope.contract(m - a),
        ];
        let through_shape =
            |by: Sensitivity| shape_slopes[0] * by[0] + shape_slopes[1] * by[1] + shape_slopes[2] * by[2];
        remaining_slope = remaining_slope - through_shape(sums.length_by_shape);
        // The last segment ends where the strain runs out, and the others on a given sphere.
        let t_slope = if is_last { remaining_slope / rho } else { through_shape(at.by_shape) * ratio(-1.0, at.by_t) };
        let mut elastic_slope = normal_slope.scaled(radius);
        elastic_slope += &direction_slope.scaled(at.t);
        elastic_slope.add_outer(direction, t_slope);

        let outward = elastic + a * (radius + at.gap);
        point.normal = if outward == Sym::ZERO { m } else { outward / outward.norm() };
        if at.t < segment.full_t {
            point.sphere = point.sphere.widened(at.gap).capped();
        } else {
            point.sphere = closing.unwrap_or_else(|| Sphere::of_rank(horizon, point.sphere.prager)).capped();
            if closing.is_some() {
                memory.forget_last_reversal();
                reversal = memory.last_reversal();
            }
        }

        if is_last {
            memory.set_current(point);
            let gap_slope = (through_shape(at.by_shape) + t_slope * at.by_t) * ratio(1.0, at.divisor);
            let mut derivative = elastic_slope.scaled(rho);
            derivative.add_outer(elastic, gap_slope * by_gap);
            // Over many segments, the sum of their stresses would drift from that of the state.
            let end = if count == 0 {
                origin + (point.normal - a) * point.sphere.radius
            } else {
                memory.stress(point, reversal)
            };
            return Ok(Walk { stresses: [start, end], derivative, work });
        }
        remaining -= sums.length;
        remaining_slope = remaining_slope - t_slope * rho;
        normal_slope = elastic_slope.scaled(ratio(1.0, radius + at.gap));
    }
    Err(Failure::CorruptState)
}
