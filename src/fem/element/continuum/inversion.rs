//! How far a Newton correction may go before it inverts an integration point, after Peyraut and Feng (2004).
//!
//! Along the correction, det(F + α ΔF) = det(I + α L) det F, with L = ΔF F⁻¹. It first vanishes at α = -1/λ, for the most
//! negative real eigenvalue λ of L. To test det F at the end of the correction is not enough, since two stretches may both
//! change sign on the way.

use crate::tensor::Mat3;

const MAX_SCHUR_ITERATIONS: usize = 200;
/// Round-off makes a double root complex, by up to this share.
const IMAGINARY_TOLERANCE: f64 = 1e-4;

/// 1/α. It may be given as zero if α is over 2.
pub(super) fn inverse_step(l: &Mat3) -> f64 {
    if l.norm_squared() < 0.25 {
        return 0.0;
    }
    let Some(schur) = l.try_schur(f64::EPSILON, MAX_SCHUR_ITERATIONS) else { return l.norm() };
    let mut largest = 0.0_f64;
    for root in &schur.complex_eigenvalues() {
        if root.im.abs() <= IMAGINARY_TOLERANCE * root.re.abs() {
            largest = largest.max(-root.re);
        }
    }
    largest
}
