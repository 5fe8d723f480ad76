//! A stretch of a straight step with no reversal and no coincidence inside.
//!
//! Measured from the last reversal, the stress is X = ρ(t) (X0 + t d): an elastic path, shrunk. The
//! shrinkage ρ is in closed form; only the strain length s(t), its integral, needs a quadrature.

use std::f64::consts::PI;

use nalgebra::Vector3;

use super::memory::Point;
use super::rules;
use super::sphere::{SERIES, Shrinkage, Sphere};
use crate::tensor::Sym;

/// Three are usual.
const MAX_ITERATIONS: usize = 50;

/// Derivatives by the three products that shape a segment: m:d, a:d and p.
pub(super) type Sensitivity = Vector3<f64>;

pub(super) struct Segment {
    sphere: Sphere,
    /// m:d and a:d, for the current normal m, the normal a of the last reversal and the direction d.
    md: f64,
    ad: f64,
    /// 1 - m:a and 1 - a:a.
    p: f64,
    kappa: f64,
    /// How much the elastic path widens the sphere over the whole segment, and the t that it takes.
    full_gap: f64,
    pub full_t: f64,
}

/// The segment at one value of t.
pub(super) struct Station {
    pub t: f64,
    pub gap: f64,
    pub shrinkage: Shrinkage,
    /// The variation of the gap is (`by_t` δt + `by_shape` · δshape)/`divisor`.
    pub by_t: f64,
    pub by_shape: Sensitivity,
    pub divisor: f64,
}

/// Integrals from 0 to some t.
#[derive(Default)]
pub(super) struct Integrals {
    pub length: f64,
    pub length_by_shape: Sensitivity,
    /// The work of X.
    pub work: f64,
}

impl Segment {
    /// The segment from `start` along `direction`, up to the sphere of the rank `end`.
    pub fn new(start: &Point, reversal_normal: Sym, direction: Sym, end: f64) -> Self {
        let (m, a, radius) = (start.normal, reversal_normal, start.sphere.radius);
        let kappa = Some(1.0 - a.dot(a)).filter(|kappa| *kappa > 1e-12).unwrap_or(0.0);
        // This form of 1 - m:a does not cancel when a loop closes.
        let p = 0.5 * ((m - a).dot(m - a) + kappa);
        let (md, ad) = (m.dot(direction), a.dot(direction));
        let full_gap = start.sphere.gap_to(end);
        let full_t = positive_root(radius * md + full_gap * ad, full_gap * (kappa * full_gap + 2.0 * radius * p));
        Self { sphere: start.sphere, md, ad, p, kappa, full_gap, full_t }
    }

    /// The gap solves |r m + t d + gap a| = r + gap, or κ gap² + 2 b gap = c. These are b and c.
    #[inline(always)]
    fn quadratic(&self, t: f64) -> [f64; 2] {
        [self.sphere.radius * self.p - t * self.ad, t * (t + 2.0 * self.sphere.radius * self.md)]
    }

    #[inline(always)]
    fn station(&self, t: f64) -> Station {
        let (radius, [b, c]) = (self.sphere.radius, self.quadratic(t));
        let divisor = (b * b + self.kappa * c).max(0.0).sqrt();
        let gap = if t >= self.full_t || (b <= 0.0 && self.kappa == 0.0) {
            self.full_gap
        } else {
            let root = if b > 0.0 { c / (b + divisor) } else { (divisor - b) / self.kappa };
            root.max(0.0).min(self.full_gap)
        };
        let (by_t, by_shape) =
            (t + radius * self.md + gap * self.ad, Sensitivity::new(radius * t, gap * t, -radius * gap));
        Station { t, gap, shrinkage: self.sphere.shrinkage(gap), by_t, by_shape, divisor }
    }

    /// How far from `t` ρ stays analytic: to where the radius vanishes, where the quadratic has a double root, or
    /// where 1 + yⁿ vanishes. `power` is n ln y nearby.
    fn reach(&self, t: f64, power: f64) -> f64 {
        let (&Self { md, ad, p, kappa, .. }, radius, [b, c]) = (self, self.sphere.radius, self.quadratic(t));
        let to_reversal = t * (t + 2.0 * radius * (md - ad)) + radius * radius * (2.0 * p - kappa);
        let (discriminant, curvature) = (b * b + kappa * c, ad * ad + kappa);
        let to_double_root = if curvature > 0.0 { ratio(discriminant, curvature) } else { f64::INFINITY };
        to_reversal.min(to_double_root).max(0.0).sqrt() * (0.25 * (PI + power.abs()) / self.sphere.prager).min(1.0)
    }

    #[inline(always)]
    fn add_node(&self, sums: &mut Integrals, at: &Station, dt: f64) {
        let Shrinkage { rho, by_gap, .. } = at.shrinkage;
        sums.length += dt * rho;
        sums.length_by_shape += at.by_shape * ratio(dt * by_gap, at.divisor);
        sums.work += dt * rho * rho * (self.sphere.radius * (self.md - self.ad) + at.t);
    }

    /// Adds the integrals between `start` and `end`.
    fn integrate(&self, sums: &mut Integrals, start: f64, end: &Station) {
        let span = end.t - start;
        if span == 0.0 {
            return;
        }
        let reach = self.reach(start + 0.5 * span, end.shrinkage.power);
        if self.sphere.radius == 0.0 && end.shrinkage.saturation <= SERIES && reach < 10.0 * span.abs() {
            return *sums = self.series(end);
        }
        if span * span <= 1e-15 * reach * end.t {
            return self.add_node(sums, end, span);
        }
        for (node, weight) in rules::cheapest(2.0 * reach / span.abs(), span.abs() / end.t) {
            self.add_node(sums, &self.station(start + span * node), span * weight);
        }
    }

    /// From a reversal the radius is proportional to t, and the integrals are hypergeometric series.
    fn series(&self, end: &Station) -> Integrals {
        let Shrinkage { rho, saturation, .. } = end.shrinkage;
        let (mut term, mut order, mut sums) = (saturation, self.sphere.prager, [0.0, 0.5]);
        while term > 1e-16 {
            let shared = term / ((1.0 + order) * (2.0 + order));
            sums = [sums[0] + shared * (2.0 + order), sums[1] + shared * (1.0 + order)];
            (term, order) = (term * saturation, order + self.sphere.prager);
        }
        let chord = end.t * rho;
        Integrals {
            length: chord * (1.0 + sums[0]),
            length_by_shape: Sensitivity::y() * ratio(-end.t * chord * sums[0], end.divisor),
            work: chord * chord * sums[1],
        }
    }

    /// Newton's `advance` from `t` falls short, since s is concave. Where ρ has a gentle relative slope, the `fading`,
    /// this adds the next term.
    fn corrected(&self, t: f64, advance: f64, fading: f64) -> f64 {
        let (plain, share) = (t + advance, 0.5 * fading * advance);
        Some(plain + share * advance).filter(|next| share.abs() < 0.1 && *next < self.full_t).unwrap_or(plain)
    }

    /// Follows the segment for a strain `length`, or to its end if that comes first or is less than
    /// `slack` away.
    pub fn follow(&self, length: f64, slack: f64) -> (Station, Integrals) {
        let Sphere { radius, level, prager, .. } = self.sphere;
        let fading = ratio((1.0 - (-prager * level).exp()) * self.md, radius * self.p);
        let (mut sums, mut start, mut iterations) = (Integrals::default(), 0.0, 0);
        let mut t = self.corrected(0.0, length, fading).min(self.full_t);
        loop {
            let at = self.station(t);
            self.integrate(&mut sums, start, &at);
            let Shrinkage { rho, by_gap, .. } = at.shrinkage;
            let advance = (length - sums.length) / rho;
            let ends = (self.full_t - t - advance) * rho <= slack;
            if t == self.full_t || iterations == MAX_ITERATIONS || (advance.abs() <= 4e-15 * t && !ends) {
                return (at, sums);
            }
            let next = self.corrected(t, advance, ratio(-by_gap * at.by_t, rho * at.divisor));
            (start, t, iterations) = (t, if ends { self.full_t } else { next }, iterations + 1);
        }
    }
}

/// The root of t² + 2 b t = c that is not negative, for c ≥ 0.
fn positive_root(b: f64, c: f64) -> f64 {
    let root = (b * b + c).sqrt();
    if b > 0.0 { c / (b + root) } else { root - b }
}

/// A quotient whose divisor vanishes only on a segment of no length, which contributes nothing.
pub(super) fn ratio(dividend: f64, divisor: f64) -> f64 {
    // The opaque zero keeps this a branch. Otherwise the compiler divides first, which raises an exception.
    if divisor > 0.0 { dividend / divisor } else { std::hint::black_box(0.0) }
}
