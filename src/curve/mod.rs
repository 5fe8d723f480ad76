//! Functions of one variable, with their first two derivatives.

mod legendre;
mod shapes;

use std::sync::Arc;

use num_dual::Dual2_64;

use crate::tensor::Real;
pub(crate) use legendre::legendre;
pub(crate) use shapes::{AFFINE_POWER, QUADRATIC_POWER, SHAPES, SUM, Shape, TABLE, UNION};
use shapes::{COMPOSE, POLYNOMIAL};

/// How deep curves may be nested. Each reader enforces it as it descends.
pub(crate) const MAX_DEPTH: usize = 16;
/// Named curves can be reused, so a few lines could otherwise describe a huge tree.
const MAX_CURVES: usize = 1000;
const MAX_NUMBERS: usize = 2_000_000;

/// A tree of shapes with their constants. Cloning it allocates nothing.
#[derive(Clone)]
pub(crate) struct Curve(Arc<Node>);

struct Node {
    shape: &'static Shape,
    /// The shape's constants, then its list.
    numbers: Vec<f64>,
    operands: Vec<Curve>,
    /// Over the whole tree.
    depth: usize,
    total_curves: usize,
    total_numbers: usize,
}

impl Curve {
    pub fn new(shape: &'static Shape, numbers: Vec<f64>, operands: Vec<Self>) -> Result<Self, String> {
        let total = |of: fn(&Node) -> usize| operands.iter().map(|operand| of(&operand.0)).sum::<usize>();
        let (total_curves, total_numbers) =
            (1 + total(|node| node.total_curves), numbers.len() + total(|node| node.total_numbers));
        let depth = 1 + operands.iter().map(|operand| operand.0.depth).max().unwrap_or(0);
        if depth > MAX_DEPTH || total_curves > MAX_CURVES || total_numbers > MAX_NUMBERS {
            return Err(format!(
                "a curve is limited to {MAX_DEPTH} levels, {MAX_CURVES} parts and {MAX_NUMBERS} numbers"
            ));
        }
        if !numbers.iter().all(|number| number.is_finite()) {
            return Err("the constants of a curve must be finite numbers".into());
        }
        shape.check(&numbers, operands.len())?;
        Ok(Self(Arc::new(Node { shape, numbers, operands, depth, total_curves, total_numbers })))
    }

    /// Straight segments, the first and last of which extend without limit.
    pub fn table(points: &[[f64; 2]]) -> Result<Self, String> {
        Self::new(&TABLE, points.as_flattened().to_vec(), Vec::new())
    }

    /// Straight segments, and constant beyond the ends, as in Abaqus.
    pub fn level_table(points: &[[f64; 2]]) -> Result<Self, String> {
        let [[x0, y0], .., [x1, y1]] = *points else { return Self::table(points) };
        Self::table(&[&[[x0 - x0.abs().max(1.0), y0]], points, &[[x1 + x1.abs().max(1.0), y1]]].concat())
    }

    pub fn polynomial(coefficients: &[f64]) -> Result<Self, String> {
        Self::new(&POLYNOMIAL, coefficients.to_vec(), Vec::new())
    }

    /// x ↦ self(inner(x)).
    pub fn after(self, inner: Self) -> Result<Self, String> {
        Self::new(&COMPOSE, Vec::new(), vec![self, inner])
    }

    pub fn scaled(&self, factor: f64) -> Result<Self, String> {
        match self.points() {
            _ if factor == 1.0 => Ok(self.clone()),
            [] => Self::polynomial(&[0.0, factor])?.after(self.clone()),
            points => Self::table(&points.iter().map(|[x, y]| [*x, y * factor]).collect::<Vec<_>>()),
        }
    }

    pub fn shape(&self) -> &'static Shape {
        self.0.shape
    }

    pub fn numbers(&self) -> &[f64] {
        &self.0.numbers
    }

    pub fn operands(&self) -> &[Self] {
        &self.0.operands
    }

    /// Empty unless this is a table.
    pub fn points(&self) -> &[[f64; 2]] {
        if self.shape().number == TABLE.number { self.numbers().as_chunks().0 } else { &[] }
    }

    /// NaN where the curve is not defined.
    pub fn at(&self, x: f64) -> f64 {
        self.slopes(x)[0]
    }

    /// The value and its first two derivatives.
    pub fn slopes(&self, x: f64) -> [f64; 3] {
        let y = self.of(Dual2_64::new(x, 1.0, 0.0));
        [y.re, y.v1, y.v2]
    }

    fn of(&self, x: Dual2_64) -> Dual2_64 {
        (self.shape().evaluate)(self.numbers(), self.operands(), x)
    }
}

/// f(x), from the value and the first two derivatives of f there.
#[inline]
pub(crate) fn chain<D: Real>([value, slope, curvature]: [f64; 3], x: D) -> D {
    let offset = x - x.re();
    (offset * (0.5 * curvature) + slope) * offset + value
}

/// xⁿ and its derivatives. Those that are infinite at 0 count as zero.
pub(crate) fn power(x: f64, n: f64) -> [f64; 3] {
    if x == 0.0 {
        return [x.powf(n), f64::from(n == 1.0), 2.0 * f64::from(n == 2.0)];
    }
    [x.powf(n), n * x.powf(n - 1.0), n * (n - 1.0) * x.powf(n - 2.0)]
}
