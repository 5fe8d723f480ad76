//! The motion within one step: its strain increment, and how it carries stored tensors along.
//!
//! With f = F1 F0⁻¹ = v R, the increment is ln v. Unlike an Almansi increment it changes sign
//! exactly when the step is reversed, so that cycles do not drift.

use super::{Mat3, Stretch, Sym};

/// The strain that round-off leaves in a rigid rotation.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// An objective rate, named by the way it carries a tensor A over a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rate {
    /// R A Rᵀ, which keeps norms.
    Jaumann,
    /// f⁻ᵀ A f⁻¹, twice covariant.
    Rivlin,
    /// f A fᵀ, twice contravariant.
    Oldroyd,
}

#[derive(Clone, Copy)]
pub(crate) struct Increment<'a> {
    pub strain: Sym,
    /// None in small strain, where nothing turns.
    motion: Option<&'a Motion>,
}

/// A step at finite strain, after its polar decomposition.
#[derive(Clone, Debug)]
pub(crate) struct Motion {
    strain: Sym,
    relative: Mat3,
    rotation: Mat3,
    stretch: Stretch,
}

/// How an increment changes when F1 varies by d F1, or the small strain by d.
pub(crate) struct Variation {
    pub strain: Sym,
    /// d itself and δR Rᵀ; None in small strain.
    motion: Option<(Sym, Mat3)>,
}

impl Motion {
    pub fn between(start: &Mat3, end: &Mat3) -> Self {
        let displacement = (end - start) * inverse(start);
        let relative = displacement + Mat3::identity();
        let stretch = Stretch::of_excess(Sym::cauchy_green_excess(&displacement));
        let rotation = relative + stretch.map(|log| (-log).exp_m1()).matrix() * relative;
        // A law with memory must not take a rigid rotation for a tiny unloading.
        let rigid = stretch.logs.iter().all(|log| log.abs() < ROUND_OFF);
        let strain = if rigid { Sym::ZERO } else { stretch.map(|log| log) };
        Self { strain, relative, rotation, stretch }
    }
}

impl<'a> Increment<'a> {
    #[inline]
    pub fn small(strain: Sym) -> Self {
        Self { strain, motion: None }
    }

    #[inline]
    pub fn finite(motion: &'a Motion) -> Self {
        Self { strain: motion.strain, motion: Some(motion) }
    }

    /// Turns a stored tensor into the configuration at the end of the step.
    #[inline(always)]
    pub fn rotate(&self, tensor: Sym) -> Sym {
        self.push_forward(tensor, Rate::Jaumann)
    }

    /// The inverse of `rotate`.
    pub fn rotate_back(&self, tensor: Sym) -> Sym {
        self.motion.map_or(tensor, |motion| tensor.transform(&motion.rotation.transpose()))
    }

    /// f fᵀ - I, or None in small strain.
    pub fn excess(&self) -> Option<Sym> {
        self.motion.map(|motion| Sym::cauchy_green_excess(&(motion.relative - Mat3::identity())))
    }

    #[inline(always)]
    pub fn push_forward(&self, tensor: Sym, rate: Rate) -> Sym {
        let Some(motion) = &self.motion else { return tensor };
        match rate {
            Rate::Jaumann => tensor.transform(&motion.rotation),
            Rate::Rivlin => tensor.transform(&inverse(&motion.relative).transpose()),
            Rate::Oldroyd => tensor.transform(&motion.relative),
        }
    }

    /// The linear map from d to the variation of this increment.
    #[inline]
    pub fn linearise(&self) -> impl Fn(Sym) -> Variation + use<'a> {
        let finite = self.motion.map(|Motion { stretch, .. }| {
            (stretch, stretch.log_weights(), stretch.weights(0.0, |gap| -(0.5 * gap).tanh()))
        });
        move |d| {
            let Some((stretch, strain_weights, spin_weights)) = finite else {
                return Variation { strain: d, motion: None };
            };
            let principal = stretch.in_principal_axes(d);
            Variation {
                strain: stretch.in_global_axes(principal.times_each(strain_weights)),
                motion: Some((d, stretch.skew_in_global_axes(principal.times_each(spin_weights)))),
            }
        }
    }
}

impl Variation {
    /// The variation of a tensor that the increment has carried.
    #[inline]
    pub fn of_carried(&self, carried: Sym, rate: Rate) -> Sym {
        let Some((d, spin)) = &self.motion else { return Sym::ZERO };
        match rate {
            Rate::Jaumann => carried.convect(spin),
            Rate::Rivlin => -carried.convect(&d.matrix()),
            Rate::Oldroyd => carried.convect(&d.matrix()),
        }
    }
}

/// A step is checked for det F > 0 before any law sees it. Past that, NaN is caught on the way out.
pub(super) fn inverse(f: &Mat3) -> Mat3 {
    f.try_inverse().unwrap_or(Mat3::repeat(f64::NAN))
}
