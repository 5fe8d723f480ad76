//! The rules of Gauss and of Lobatto.

/// The points from -1 to 1, two or more, with their weights. The rule is Lobatto's if it `has_ends`.
pub(crate) fn legendre(count: usize, has_ends: bool) -> impl Iterator<Item = (f64, f64)> {
    let degree = (count - usize::from(has_ends)) as f64;
    let polynomials = move |x: f64| {
        let next = |[p, q]: [f64; 2], k: f64| [((2.0 * k + 1.0) * x * p - k * q) / (k + 1.0), p];
        (1..degree as usize).map(|k| k as f64).fold([x, 1.0], next)
    };
    (0..count).map(move |index| {
        let start = if has_ends { index as f64 / degree } else { (index as f64 + 0.75) / (degree + 0.5) };
        let newton = |x: f64, _| {
            let [p, q] = polynomials(x);
            x - if has_ends { (x * p - q) / ((degree + 1.0) * p) } else { p * (x * x - 1.0) / (degree * (x * p - q)) }
        };
        let x = (0..50).fold(-(std::f64::consts::PI * start).cos(), newton);
        let [p, q] = polynomials(x);
        (x, if has_ends { 2.0 / (degree * (degree + 1.0) * p * p) } else { 2.0 * (1.0 - x * x) / (degree * q).powi(2) })
    })
}
