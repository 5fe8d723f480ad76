//! Symmetric tensors, their linear maps, and the kinematics of a step.

mod increment;
mod solve;
mod spectral;
mod strain;
mod stretch;
mod sym;
mod tangent;

pub(crate) use increment::{Increment, Motion, Rate};
pub(crate) use solve::solve_among;
pub(crate) use strain::{Strain, StrainMeasure};
pub(crate) use stretch::Stretch;
pub use sym::Sym;
pub use tangent::Tangent;

/// A second-order tensor with no symmetry, such as F.
pub(crate) type Mat3 = nalgebra::Matrix3<f64>;
pub(crate) type Vec3 = nalgebra::Vector3<f64>;

/// The displacement gradient of the engineering shears 12, 13 and 23 that keep axis 1 and the plane 12 in place.
pub(crate) fn simple_shear([a, b, c]: [f64; 3]) -> Mat3 {
    Mat3::new(0.0, a, b, 0.0, 0.0, c, 0.0, 0.0, 0.0)
}

/// A number that may carry derivatives.
pub(crate) trait Real: num_dual::DualNum<Primitive = f64> + Copy {}
impl<D: num_dual::DualNum<Primitive = f64> + Copy> Real for D {}

/// Whether no value is NaN or infinite. Without a branch per value, since every update pays for it.
#[inline(always)]
pub(crate) fn all_finite(values: &[f64]) -> bool {
    let (fours, rest) = values.as_chunks::<4>();
    let mut zeros = [0_u64; 4];
    for four in fours {
        (0..4).for_each(|lane| zeros[lane] |= (four[lane] * 0.0).to_bits());
    }
    let rest = rest.iter().fold(0, |bits, value| bits | (value * 0.0).to_bits());
    f64::from_bits((zeros[0] | zeros[2]) | (zeros[1] | zeros[3]) | rest) == 0.0
}
