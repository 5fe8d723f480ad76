//! Favier's potential, with two slopes.

use super::phase::{PhaseEnergy, PhaseLaw, Phased, phase};
use super::volumetric::BULK;
use crate::curve::chain;
use crate::law::prelude::*;

const THRESHOLD: Parameter =
    Parameter::number("threshold", "the stress norm Qr at the bend", Unit::Strength, Range::POSITIVE);
const MU_R: Parameter =
    Parameter::number("fading_shear", "the shear modulus mur that is lost at the bend", Unit::Stress, Range::POSITIVE);
const MU_INF: Parameter =
    Parameter::number("final_shear", "the shear modulus muinf that remains", Unit::Stress, Range::NON_NEGATIVE);
const THRESHOLD_PHASE: Parameter = phase("threshold_phase", "the factor on Qr");
const MU_INF_PHASE: Parameter = phase("final_shear_phase", "the factor on muinf");

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "favier",
    number: 27,
    summary: "Favier's potential, with two slopes and a tension-compression asymmetry",
    equations: "\
W = J (K ln(J)^2/2 + Qr^2/(2 mur) ln(cosh(2 mur Q/Qr)) + muinf Q^2)

Q is the norm of the Almansi deviator, and c the cosine of three times its Lode angle:
1 in tension, -1 in compression. The usual factor (1 + g c)^-n is an `affine-power` curve.",
    source: "Favier (1988), as in the Herezh++ manual (Rio 2013)",
    parameters: &[BULK, THRESHOLD, MU_R, MU_INF, THRESHOLD_PHASE, MU_INF_PHASE],
    example: "bulk = 90000.0\nthreshold = 400.0\nfading_shear = 28000.0\nfinal_shear = 10000.0
threshold_phase = { curve = \"affine-power\", gamma = 1.0, alpha = 0.4, n = -0.25 }",
    build: build::<PhaseLaw<Favier>>,
};

struct Favier {
    threshold: Phased,
    fading_shear: f64,
    final_shear: Phased,
}

impl PhaseEnergy for Favier {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self {
            threshold: Phased::new(arguments, THRESHOLD, THRESHOLD_PHASE),
            fading_shear: arguments.number(&MU_R),
            final_shear: Phased::new(arguments, MU_INF, MU_INF_PHASE),
        })
    }

    fn energy<D: Real>(&self, q: D, c: D) -> D {
        let (threshold, modulus) = (self.threshold.at(c), 2.0 * self.fading_shear);
        threshold * threshold / modulus * ln_cosh(q * modulus / threshold) + self.final_shear.at(c) * q * q
    }
}

/// ln cosh x, for x ≥ 0, with neither cancellation nor overflow.
fn ln_cosh<D: Real>(argument: D) -> D {
    let x = argument.re();
    let value = if x < 20.0 { (2.0 * (0.5 * x).sinh().powi(2)).ln_1p() } else { x - std::f64::consts::LN_2 };
    chain([value, x.tanh(), x.cosh().powi(-2)], argument)
}
