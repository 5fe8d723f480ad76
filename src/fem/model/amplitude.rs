//! Time spans, and values that vary with the total time.

use std::sync::Arc;

/// An interval of total time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TimeSpan {
    pub start: f64,
    pub end: f64,
}

#[derive(Clone)]
pub(crate) enum Amplitude {
    Constant(f64),
    /// A magnitude, times a function of the total time that many amplitudes may share.
    Varying(f64, Arc<dyn Fn(f64) -> f64 + Send + Sync>),
}

impl TimeSpan {
    pub const ALWAYS: Self = Self { start: f64::NEG_INFINITY, end: f64::INFINITY };

    pub fn length(self) -> f64 {
        self.end - self.start
    }
}

impl From<[f64; 2]> for TimeSpan {
    fn from([start, end]: [f64; 2]) -> Self {
        Self { start, end }
    }
}

impl Amplitude {
    pub fn of(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::Varying(1.0, Arc::new(function))
    }

    /// A straight line between two values over a span, which continues beyond it.
    pub fn ramp(span: impl Into<TimeSpan>, [from, to]: [f64; 2]) -> Self {
        let span = span.into();
        if from == to {
            Self::Constant(to)
        } else {
            Self::of(move |time| to + (from - to) * ((span.end - time) / span.length()))
        }
    }

    pub fn times(&self, factor: f64) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value * factor),
            Self::Varying(magnitude, function) => Self::Varying(magnitude * factor, Arc::clone(function)),
        }
    }

    pub fn at(&self, time: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(magnitude, function) => magnitude * function(time),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }
}

impl From<f64> for Amplitude {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}
