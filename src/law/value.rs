//! The values of parameters: as stored, and as a law sees them at one temperature.

use std::ops::Deref;
use std::sync::Arc;

use super::Definition;
use crate::curve::{Curve, chain};
use crate::tensor::Real;

#[derive(Clone)]
pub(crate) enum Value {
    Absent,
    /// Also a count, the position of a choice, or a constant function.
    Number(f64),
    /// A number that depends on temperature.
    Curve(Curve),
    /// Each term is a `Number` or a `Curve`.
    List(Arc<[Value]>),
    Laws(Arc<[Definition]>),
    /// A function of something that the law knows, such as the plastic strain.
    Function(Curve),
    /// One such function at each of some rising temperatures.
    Family(Arc<[(f64, Curve)]>),
    Text(Arc<str>),
}

impl Value {
    pub fn list(numbers: impl IntoIterator<Item = f64>) -> Self {
        Self::List(numbers.into_iter().map(Self::Number).collect())
    }

    pub fn law(definition: Definition) -> Self {
        Self::Laws([definition].into())
    }

    /// The terms of a list, or else the value itself.
    pub fn terms(&self) -> &[Self] {
        if let Self::List(terms) = self { terms } else { std::slice::from_ref(self) }
    }

    /// Laws within it answer for themselves.
    pub fn depends_on_temperature(&self) -> bool {
        self.terms().iter().any(|term| matches!(term, Self::Curve(_) | Self::Family(_)))
    }

    #[inline]
    pub(super) fn at(&self, temperature: f64) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Curve(curve) => Some(curve.at(temperature)),
            _ => None,
        }
    }
}

/// The terms of a series. An absent list has none.
pub(crate) struct List {
    pub(super) terms: Option<Arc<[Value]>>,
    pub(super) temperature: f64,
}

impl List {
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = f64> + DoubleEndedIterator + Clone {
        self.terms.as_deref().unwrap_or_default().iter().map(|term| term.at(self.temperature).unwrap_or(f64::NAN))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.iter().len()
    }

    /// Each term, with the matching one of `other`.
    #[inline]
    pub fn with<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.iter().zip(other.iter())
    }
}

pub(crate) enum Function {
    Constant(f64),
    Curve(Curve),
    /// A share of the way from one curve to another.
    Between(Curve, Curve, f64),
}

impl Function {
    /// A family is linear between its temperatures, and constant beyond them.
    pub(super) fn of_family(family: &[(f64, Curve)], temperature: f64) -> Self {
        let above = family.partition_point(|(tabulated, _)| *tabulated <= temperature);
        let ((low, cold), (high, hot)) = (&family[above.saturating_sub(1)], &family[above.min(family.len() - 1)]);
        match low < high {
            _ if temperature.is_nan() => Self::Constant(f64::NAN),
            true => Self::Between(cold.clone(), hot.clone(), (temperature - low) / (high - low)),
            false => Self::Curve(cold.clone()),
        }
    }

    /// The value and its first two derivatives.
    pub fn slopes(&self, x: f64) -> [f64; 3] {
        match self {
            Self::Constant(value) => [*value, 0.0, 0.0],
            Self::Curve(curve) => curve.slopes(x),
            Self::Between(from, to, share) => {
                let (from, to) = (from.slopes(x), to.slopes(x));
                std::array::from_fn(|i| from[i] + (to[i] - from[i]) * share)
            }
        }
    }

    pub fn of<D: Real>(&self, x: D) -> D {
        chain(self.slopes(x.re()), x)
    }
}

/// The law inside a wrapper.
pub(crate) struct Member(pub(super) Arc<[Definition]>);

impl Deref for Member {
    type Target = Definition;
    #[inline]
    fn deref(&self) -> &Definition {
        &self.0[0]
    }
}
