//! Operations on plain vectors.

/// `sum += factor * term`, over the length of the shorter one.
#[inline]
pub(in crate::fem) fn add_scaled(sum: &mut [f64], term: &[f64], factor: f64) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

/// The dot product, over the length of the shorter vector. It keeps eight running sums, so that no addition waits for the
/// one before.
#[inline]
pub(in crate::fem) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..length].as_chunks::<8>();
    let (b_chunks, b_rest) = b[..length].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let [even, odd] = [0, 1].map(|lane| (sums[lane] + sums[lane + 4]) + (sums[lane + 2] + sums[lane + 6]));
    a_rest.iter().zip(b_rest).fold(even + odd, |sum, (a, b)| sum + a * b)
}

/// The maximum norm. It ignores NaN.
pub(in crate::fem) fn max_abs(values: impl IntoIterator<Item = impl std::borrow::Borrow<f64>>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| value.borrow().abs().max(largest))
}
