//! Stress and tangent of any energy written in the isochoric invariants.

use nalgebra::Const;
use num_dual::Dual2SVec64;

use super::Kinematics;
use super::volumetric::IsochoricEnergy;
use crate::law::prelude::*;

pub(super) trait InvariantEnergy: Send + Sync + Sized + 'static {
    /// An energy of I1 alone is spared half the work.
    const READS_I2: bool = true;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;

    fn energy<D: Real>(&self, i1: D, i2: D) -> D;
}

impl<E: InvariantEnergy> IsochoricEnergy for E {
    const IS_ALGEBRAIC: bool = true;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        InvariantEnergy::new(arguments)
    }

    #[inline(always)]
    fn evaluate(&self, at: Kinematics, bulk_tangent: f64, tangent: Option<&mut Tangent>) -> Response {
        differentiate(
            at,
            E::READS_I2,
            bulk_tangent,
            tangent,
            #[inline(always)]
            |i1, i2| self.energy(i1, i2),
        )
    }
}

/// x^(-1/3), for a positive normal number. Unlike `powf` it is quick, and vectors can do it. It is exact at 1.
#[inline(always)]
fn inverse_cube_root(x: f64) -> f64 {
    // The bits of a number are near to its logarithm, so this is within 9 %. Then come two binomial series.
    let guess = f64::from_bits(u64::from(0x5540_0000_u32.wrapping_sub((x.to_bits() >> 32) as u32 / 3)) << 32);
    let error = 1.0 - (x * guess) * (guess * guess);
    let tail = (2.0 / 9.0 + error * (14.0 / 81.0)) + (error * error) * (35.0 / 243.0 + error * (91.0 / 729.0));
    let near = (guess + guess * (error * (1.0 / 3.0))) + (guess * (error * error)) * tail;
    let error = 1.0 - (x * near) * (near * near);
    near + (near * error) * ((1.0 / 3.0 + error * (2.0 / 9.0)) + (error * error) * (14.0 / 81.0))
}

type Invariant = Dual2SVec64<2>;

#[inline(always)]
pub(super) fn differentiate(
    at: Kinematics,
    reads_i2: bool,
    bulk_tangent: f64,
    tangent: Option<&mut Tangent>,
    energy: impl FnOnce(Invariant, Invariant) -> Invariant,
) -> Response {
    let (b_minus_identity, volume) = (at.b_minus_identity, at.volume());
    let scale = inverse_cube_root(volume).powi(2);
    let b = (Sym::IDENTITY + b_minus_identity) * scale;
    let inverse = b.adjugate();
    // A law that says it does not read I2, and does, must fail rather than be wrong.
    let i2 = if reads_i2 { inverse.trace() } else { f64::NAN };
    let energy = energy(Invariant::from_re(b.trace()).derivative(0), Invariant::from_re(i2).derivative(1));
    let slopes = energy.v1.unwrap_generic(Const::<1>, Const::<2>) * (2.0 / volume);

    // Half the derivatives of the two invariants by d, when F varies by d F.
    let (a1, a2) = (
        b_minus_identity.deviator() * scale,
        (b_minus_identity - b_minus_identity.adjugate()).deviator() * (scale * scale),
    );
    let both = |first: Sym, second: Sym, [a, b]: [f64; 2]| if reads_i2 { first * a + second * b } else { first * a };
    if let Some(tangent) = tangent {
        *tangent = Tangent::deviatoric_product(both(b, inverse, slopes.into()), bulk_tangent);
        if let Some(curvature) = energy.v2.0.map(|hessian| hessian * (4.0 / volume)) {
            tangent.add_outer(a1, both(a1, a2, [curvature[(0, 0)], curvature[(0, 1)]]));
            if reads_i2 {
                tangent.add_outer(a2, both(a1, a2, [curvature[(1, 0)], curvature[(1, 1)]]));
            }
        }
    }
    Response::elastic(both(a1, a2, slopes.into()), energy.re)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_inverse_cube_root_is_right_to_round_off() {
        assert_eq!(super::inverse_cube_root(1.0), 1.0);
        for x in (-40_000..40_000).map(|step| (f64::from(step) * 1.01e-3).exp()).chain([1e-300, 1e300]) {
            assert!((super::inverse_cube_root(x) * x.cbrt() - 1.0).abs() <= 3.0 * f64::EPSILON, "{x}");
        }
    }
}
