//! How well the data fix each parameter, from the model linearised at the optimum.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::problem::Problem;
use super::{FitError, Free};

const STRIDE: f64 = 1e-4;
/// Shares of the largest singular value and of the data, below which differences show only their own noise.
const SINGULAR: f64 = 1e-5;
const NO_EFFECT: f64 = 1e-7;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Identifiability {
    Identified,
    /// Its standard error is larger than it is.
    Uncertain,
    /// Others, named here, can make up for any change of it.
    Redundant(Vec<String>),
    WithoutEffect,
    OnBound,
}

pub(crate) struct Estimate {
    pub parameter: Free,
    pub value: f64,
    pub error: Option<f64>,
    pub identifiability: Identifiability,
}

pub(super) struct Statistics {
    pub estimates: Vec<Estimate>,
    pub correlations: Vec<Vec<f64>>,
    pub criterion: f64,
    pub is_systematic: bool,
}

impl Identifiability {
    pub fn key(&self) -> &'static str {
        match self {
            Self::Identified => "identified",
            Self::Uncertain => "uncertain",
            Self::Redundant(_) => "redundant",
            Self::WithoutEffect => "without effect",
            Self::OnBound => "on a bound",
        }
    }

    pub fn warning(&self) -> Option<String> {
        match self {
            Self::Identified => None,
            Self::Uncertain => Some("poorly identified: its standard error exceeds its value".into()),
            Self::Redundant(others) => Some(format!("not identifiable: redundant with {}", others.join(", "))),
            Self::WithoutEffect => Some("not identifiable: it has no effect on these tests".into()),
            Self::OnBound => Some("on a bound".into()),
        }
    }
}

impl Statistics {
    pub fn new(problem: &Problem<'_>, values: &[f64]) -> Result<Self, FitError> {
        let (errors, count) = (problem.errors(values)?, values.len());
        let sizes: Vec<f64> = (0..count).map(|j| size(problem, j, values[j])).collect();
        let columns: Vec<DVector<f64>> =
            (0..count).into_par_iter().map(|j| slope(problem, values, j, STRIDE * sizes[j], &errors)).collect();
        let mut identifiabilities: Vec<Identifiability> =
            (0..count).map(|j| first_identifiability(problem, j, values[j], sizes[j], columns[j].norm())).collect();

        let inner: Vec<usize> = (0..count).filter(|j| identifiabilities[*j] == Identifiability::Identified).collect();
        let mut covariance = DMatrix::repeat(count, count, f64::NAN);
        if !inner.is_empty() {
            let jacobian = DMatrix::from_columns(&inner.iter().map(|j| columns[*j].normalize()).collect::<Vec<_>>());
            let linearised = Linearised::new(&jacobian, &errors);
            for (a, j) in inner.iter().enumerate() {
                let partners =
                    inner.iter().enumerate().filter(|(b, _)| *b != a && linearised.null[(a, *b)].abs() > 1e-3);
                if linearised.null[(a, a)] > 1e-3 {
                    identifiabilities[*j] =
                        Identifiability::Redundant(partners.map(|(_, k)| problem.free[*k].name.clone()).collect());
                }
                inner.iter().enumerate().for_each(|(b, k)| {
                    covariance[(*j, *k)] = linearised.covariance[(a, b)] / (columns[*j].norm() * columns[*k].norm())
                });
            }
        }

        let deviation = |j: usize| {
            Some(covariance[(j, j)].sqrt())
                .filter(|deviation| deviation.is_finite() && identifiabilities[j] == Identifiability::Identified)
        };
        let estimate = |j: usize| Estimate {
            parameter: problem.free[j].clone(),
            value: values[j],
            error: deviation(j),
            identifiability: match deviation(j) {
                None if identifiabilities[j] == Identifiability::Identified => Identifiability::Uncertain,
                Some(deviation) if deviation > values[j].abs() => Identifiability::Uncertain,
                _ => identifiabilities[j].clone(),
            },
        };
        let correlation = |j: usize, k: usize| {
            deviation(j).zip(deviation(k)).map_or(f64::NAN, |(a, b)| (covariance[(j, k)] / (a * b)).clamp(-1.0, 1.0))
        };
        let (readings, cost) = (errors.len() as f64, errors.norm_squared());
        let neighbours: f64 = errors.as_slice().windows(2).map(|pair| pair[0] * pair[1]).sum();
        Ok(Self {
            estimates: (0..count).map(estimate).collect(),
            correlations: (0..count).map(|j| (0..count).map(|k| correlation(j, k)).collect()).collect(),
            criterion: readings * (cost.max(1e-24 * problem.data.norm_squared()) / readings).ln()
                + count as f64 * readings.ln(),
            is_systematic: neighbours > 0.5 * cost && cost > 1e-12 * problem.data.norm_squared(),
        })
    }
}

/// A change of the parameter that would be a large one.
fn size(problem: &Problem<'_>, j: usize, value: f64) -> f64 {
    let (free, typical) = (&problem.free[j], problem.scales.typical(&problem.free[j]));
    let least = if free.is_a_creep_coefficient() { 0.0 } else { 1e-13 * typical };
    if free.is_a_magnitude() && value > least { value } else { value.abs().max(1e-3 * typical) }
}

/// A column of the Jacobian, by central differences, or one-sided ones at a bound or a failure.
fn slope(problem: &Problem<'_>, values: &[f64], j: usize, stride: f64, errors: &DVector<f64>) -> DVector<f64> {
    let [(low, behind), (high, ahead)] = [-stride, stride].map(|stride| {
        let mut moved = values.to_vec();
        moved[j] = problem.free[j].clamp(values[j] + stride);
        problem.errors(&moved).map_or((values[j], errors.clone()), |errors| (moved[j], errors))
    });
    if high > low { (ahead - behind) / (high - low) } else { errors * 0.0 }
}

fn first_identifiability(problem: &Problem<'_>, j: usize, value: f64, size: f64, slope: f64) -> Identifiability {
    match () {
        () if problem.free[j].bounds.iter().any(|bound| (value - bound).abs() <= 1e-7 * size) => {
            Identifiability::OnBound
        }
        () if slope * size <= NO_EFFECT * problem.data.norm() => Identifiability::WithoutEffect,
        () => Identifiability::Identified,
    }
}

struct Linearised {
    /// The projection on the combinations of parameters that change nothing.
    null: DMatrix<f64>,
    covariance: DMatrix<f64>,
}

impl Linearised {
    /// The columns of `jacobian` have unit length.
    fn new(jacobian: &DMatrix<f64>, errors: &DVector<f64>) -> Self {
        let eigen = jacobian.tr_mul(jacobian).symmetric_eigen();
        let is_null = |square: f64| square <= SINGULAR * SINGULAR * eigen.eigenvalues.max();
        let compose = |weight: &dyn Fn(f64) -> f64| {
            &eigen.eigenvectors
                * DMatrix::from_diagonal(&eigen.eigenvalues.map(weight))
                * eigen.eigenvectors.transpose()
        };
        let (null, inverse) = (
            compose(&|square| is_null(square).into()),
            compose(&|square| if is_null(square) { 0.0 } else { square.recip() }),
        );
        let rank = eigen.eigenvalues.iter().filter(|square| !is_null(**square)).count();

        // Noise often grows with the reading. White's estimate allows for that, but is noisy too: the larger stands.
        let (readings, freedom) = (errors.len() as f64, errors.len() as f64 - rank as f64);
        let mut weighted = jacobian.clone();
        weighted.row_iter_mut().zip(errors.iter()).for_each(|(mut row, error)| row *= *error);
        let (uniform, white) = (
            &inverse * (errors.norm_squared() / freedom),
            &inverse * weighted.tr_mul(&weighted) * &inverse * (readings / freedom),
        );
        let widening =
            white.diagonal().zip_map(&uniform.diagonal(), |white, uniform| (white / uniform).max(1.0).sqrt());
        Self { null, covariance: uniform.component_mul(&(&widening * widening.transpose())) }
    }
}
