//! One step of loading, and what laws may ask of it.

use std::cell::OnceCell;

use super::{Failure, Space};
use crate::tensor::{
    Increment, Mat3, Motion, Rate, Strain, StrainMeasure, Stretch, Sym, Tangent, all_finite, simple_shear,
};

/// One step at a material point: its deformation, its duration and its temperatures.
#[derive(Clone, Debug)]
#[doc(alias = "Increment")]
pub struct Step {
    pub(crate) deformation: Deformation,
    pub(crate) duration: f64,
    /// The temperatures at the start and at the end.
    pub(crate) temperatures: Option<[f64; 2]>,
    pub(crate) crystallinity: Option<f64>,
    /// The compressibility from a thermo-physical law, for a law that has no bulk modulus of its own.
    pub(crate) compressibility: Option<f64>,
    /// The thermal strain that a wrapper has taken out of the deformation, at both ends.
    pub(crate) expansion: [f64; 2],
    /// Shared by the parts of a sum, since it costs a polar decomposition.
    motion: OnceCell<Motion>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Deformation {
    Small { start: Sym, increment: Sym },
    Finite { start: Mat3, end: Mat3 },
}

impl Deformation {
    /// F at both ends, or I + ε.
    pub fn ends(&self) -> [Mat3; 2] {
        match *self {
            Self::Finite { start, end } => [start, end],
            Self::Small { start, increment } => {
                [start, start + increment].map(|strain| (strain + Sym::IDENTITY).matrix())
            }
        }
    }
}

impl Step {
    /// An instantaneous step between two small strains.
    pub fn small(start: Sym, end: Sym) -> Self {
        Self::new(Deformation::Small { start, increment: end - start })
    }

    /// An instantaneous step between two deformation gradients, each given row by row.
    pub fn finite(start: [[f64; 3]; 3], end: [[f64; 3]; 3]) -> Self {
        let [start, end] = [start, end].map(|rows| Mat3::from_row_slice(rows.as_flattened()));
        Self::new(Deformation::Finite { start, end })
    }

    /// The same step, spread over `duration`.
    #[must_use]
    pub fn lasting(self, duration: f64) -> Self {
        Self { duration, ..self }
    }

    /// The same step, between two temperatures.
    #[must_use]
    pub fn heated(self, start: f64, end: f64) -> Self {
        Self { temperatures: Some([start, end]), ..self }
    }

    /// The same step, with the degree of crystallinity at its end.
    #[must_use]
    pub fn crystallised(self, crystallinity: f64) -> Self {
        Self { crystallinity: Some(crystallinity), ..self }
    }

    /// An instantaneous step between two small strains; another name for [`Step::small`].
    pub fn small_strain(start: Sym, end: Sym) -> Self {
        Self::small(start, end)
    }

    /// An instantaneous step between two deformation gradients; another name for [`Step::finite`].
    pub fn finite_strain(start: [[f64; 3]; 3], end: [[f64; 3]; 3]) -> Self {
        Self::finite(start, end)
    }

    /// Sets the time increment; another name for [`Step::lasting`].
    #[must_use]
    pub fn with_duration(self, duration: f64) -> Self {
        self.lasting(duration)
    }

    /// Sets the temperatures at the start and at the end; another name for [`Step::heated`].
    #[must_use]
    pub fn with_temperatures(self, start: f64, end: f64) -> Self {
        self.heated(start, end)
    }

    /// Sets the degree of crystallinity at the end; another name for [`Step::crystallised`].
    #[must_use]
    pub fn with_crystallinity(self, crystallinity: f64) -> Self {
        self.crystallised(crystallinity)
    }

    #[inline]
    pub(crate) fn new(deformation: Deformation) -> Self {
        Self::with(deformation, 0.0, None)
    }

    #[inline]
    pub(crate) fn with(deformation: Deformation, duration: f64, temperatures: Option<[f64; 2]>) -> Self {
        Self {
            deformation,
            duration,
            temperatures,
            crystallinity: None,
            compressibility: None,
            expansion: [0.0; 2],
            motion: OnceCell::new(),
        }
    }

    /// The same conditions, with another deformation.
    #[inline]
    pub(crate) fn deformed(&self, deformation: Deformation) -> Self {
        Self { deformation, motion: OnceCell::new(), ..*self }
    }

    /// The part of this step that a law of `space` reads. The rest stays undeformed.
    pub(crate) fn within(&self, space: Space) -> Self {
        self.deformed(match self.deformation {
            Deformation::Small { start, increment } => {
                let mask = Sym(Sym::INDICES.map(|index| f64::from(space.has(index))));
                Deformation::Small { start: start.times_each(mask), increment: increment.times_each(mask) }
            }
            Deformation::Finite { start, end } => {
                let [start, end] = [start, end]
                    .map(|f| Mat3::from_fn(|i, j| if space.has((i, j)) { f[(i, j)] } else { f64::from(i == j) }));
                Deformation::Finite { start, end }
            }
        })
    }

    /// The same step, after a further logarithmic strain at each end. At finite strain that
    /// multiplies F from the left.
    pub(crate) fn stretched(&self, [at_start, at_end]: [Sym; 2]) -> Self {
        self.deformed(match self.deformation {
            Deformation::Small { start, increment } => {
                Deformation::Small { start: start + at_start, increment: increment + (at_end - at_start) }
            }
            Deformation::Finite { start, end } => {
                let stretch = |log: Sym, f: Mat3| f + Stretch::of_log_strain(log).map(f64::exp_m1).matrix() * f;
                Deformation::Finite { start: stretch(at_start, start), end: stretch(at_end, end) }
            }
        })
    }

    /// The same step, after further [simple shears](simple_shear) at each end.
    pub(crate) fn sheared(self, shears: [[f64; 3]; 2]) -> Self {
        if shears == [[0.0; 3]; 2] {
            return self;
        }
        let [at_start, at_end] = shears.map(simple_shear);
        match self.deformation {
            Deformation::Small { .. } => self.stretched([&at_start, &at_end].map(Sym::symmetric_part)),
            Deformation::Finite { start, end } => {
                self.deformed(Deformation::Finite { start: start + at_start * start, end: end + at_end * end })
            }
        }
    }

    /// What the material feels of this step, once a thermal strain at each end is taken out.
    pub(crate) fn expanded(&self, strains: [f64; 2]) -> Self {
        let expansion = [0, 1].map(|end| self.expansion[end] + strains[end]);
        Self { expansion, ..self.stretched(strains.map(|strain| Sym::IDENTITY * -strain)) }
    }

    /// The step from the undeformed state to the end of this one.
    pub(crate) fn total(&self) -> Self {
        self.deformed(match self.deformation {
            Deformation::Small { start, increment } => {
                Deformation::Small { start: Sym::ZERO, increment: start + increment }
            }
            Deformation::Finite { end, .. } => Deformation::Finite { start: Mat3::identity(), end },
        })
    }

    #[inline]
    pub(crate) fn is_finite_strain(&self) -> bool {
        matches!(self.deformation, Deformation::Finite { .. })
    }

    /// Whether nothing happens. Hosts take such steps to get a stiffness.
    pub(crate) fn is_empty(&self) -> bool {
        let is_still = match self.deformation {
            Deformation::Small { increment, .. } => increment == Sym::ZERO,
            Deformation::Finite { start, end } => start == end,
        };
        is_still && self.duration == 0.0 && self.temperatures.is_none_or(|[start, end]| start == end)
    }

    /// The empty step that stays where this one starts.
    pub(crate) fn at_start(&self) -> Self {
        let deformation = match self.deformation {
            Deformation::Small { start, .. } => Deformation::Small { start, increment: Sym::ZERO },
            Deformation::Finite { start, .. } => Deformation::Finite { start, end: start },
        };
        let temperatures = self.temperatures.map(|[start, _]| [start; 2]);
        Self { duration: 0.0, temperatures, expansion: [self.expansion[0]; 2], ..self.deformed(deformation) }
    }

    pub(crate) fn starts_undeformed(&self) -> bool {
        match &self.deformation {
            Deformation::Small { start, .. } => *start == Sym::ZERO,
            Deformation::Finite { start, .. } => *start == Mat3::identity(),
        }
    }

    /// Refuses a step that no law can take.
    #[inline(always)]
    pub(crate) fn check(&self) -> Result<(), Failure> {
        match &self.deformation {
            Deformation::Small { start, increment } if all_finite(&(*start + *increment).0) => {}
            Deformation::Small { .. } => return Err(Failure::StrainNotFinite),
            Deformation::Finite { start, end } => {
                // A NaN or an infinity anywhere in F reaches its determinant.
                for volume in [start.determinant(), end.determinant()] {
                    if !(volume > 0.0 && volume <= f64::MAX) {
                        return Err(if volume.is_finite() {
                            Failure::Inverted(volume)
                        } else {
                            Failure::StrainNotFinite
                        });
                    }
                }
            }
        }
        if (0.0..=f64::MAX).contains(&self.duration) { Ok(()) } else { Err(Failure::BadDuration(self.duration)) }
    }

    /// The total strain at the end. The measure matters at finite strain only.
    #[inline(always)]
    pub(crate) fn strain(&self, measure: StrainMeasure) -> Strain {
        match &self.deformation {
            Deformation::Small { start, increment } => Strain::small(*start + *increment),
            Deformation::Finite { end, .. } => Strain::finite(end, measure, self.expansion[1]),
        }
    }

    #[inline(always)]
    pub(crate) fn increment(&self) -> Increment<'_> {
        match &self.deformation {
            Deformation::Small { increment, .. } => Increment::small(*increment),
            Deformation::Finite { start, end } => {
                Increment::finite(self.motion.get_or_init(|| Motion::between(start, end)))
            }
        }
    }

    /// J at the end, which turns an energy per current volume into one per reference volume.
    #[inline]
    pub(crate) fn volume_ratio(&self) -> f64 {
        match &self.deformation {
            Deformation::Small { .. } => 1.0,
            Deformation::Finite { end, .. } => end.determinant(),
        }
    }

    /// The contract's tangent, from the derivative of the Cauchy stress by d, when F varies by d F.
    #[inline]
    pub(crate) fn tangent(&self, stress: Sym, mut tangent: Tangent) -> Tangent {
        if let Deformation::Finite { .. } = self.deformation {
            tangent.add_outer(stress, Sym::IDENTITY);
        }
        tangent
    }

    /// The share of the tangent that comes from a stress which only turns with the material.
    pub(crate) fn turning_tangent(&self, stress: Sym) -> Tangent {
        self.corotational_tangent(stress, &Tangent::default())
    }

    /// The contract's tangent for an isotropic law that rotates its state and then takes the strain
    /// increment as in small strain, from its derivative by that increment.
    #[inline]
    pub(crate) fn corotational_tangent(&self, stress: Sym, small: &Tangent) -> Tangent {
        if let Deformation::Small { .. } = self.deformation {
            return *small;
        }
        let increment = self.increment();
        let vary = increment.linearise();
        let derivative = Tangent::of(|d| {
            // Turning the state and the increment together turns the stress with them.
            let variation = vary(d);
            let turn = |tensor: Sym| variation.of_carried(tensor, Rate::Jaumann);
            turn(stress) + small.apply(variation.strain - turn(increment.strain))
        });
        self.tangent(stress, derivative)
    }
}
