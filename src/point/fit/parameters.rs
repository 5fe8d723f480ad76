//! The parameters that a fit may move, and the coordinates that it moves them in.

use crate::law::Unit;

/// The largest change of a logarithm in one step.
const LONGEST_STEP: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) struct Free {
    /// Such as `part2.mu(1)`.
    pub name: String,
    pub meaning: &'static str,
    /// The starting value; None if it is to come from the data.
    pub start: Option<f64>,
    pub bounds: [f64; 2],
    pub unit: Unit,
    /// The values in its law's example, its own first.
    pub examples: Vec<f64>,
    /// The length of its list.
    pub terms: usize,
    /// The parameter is the first number of its law.
    pub is_leading: bool,
}

impl Free {
    pub fn unknown(meaning: &'static str) -> Self {
        let bounds = [f64::NEG_INFINITY, f64::INFINITY];
        Self {
            name: String::new(),
            meaning,
            start: None,
            bounds,
            unit: Unit::Other(""),
            examples: Vec::new(),
            terms: 1,
            is_leading: false,
        }
    }

    pub fn restrict(&mut self, min: Option<f64>, max: Option<f64>) {
        let [low, high] = self.bounds;
        self.bounds = [min.map_or(low, |min| min.max(low)), max.map_or(high, |max| max.min(high))];
    }

    pub(super) fn clamp(&self, value: f64) -> f64 {
        value.max(self.bounds[0]).min(self.bounds[1])
    }

    /// Whether it multiplies a power of the stress, as in Norton's law, and so has no typical size.
    pub(super) fn is_a_creep_coefficient(&self) -> bool {
        self.name.rsplit('.').next() == Some("coefficient")
            && matches!(self.unit, Unit::Other(_))
            && self.is_a_magnitude()
    }

    /// Whether it is known by its order of magnitude, as a modulus or a time is, and not an angle or a share.
    pub(super) fn is_a_magnitude(&self) -> bool {
        let [low, high] = self.bounds;
        let has_dimension = matches!(self.unit, Unit::Stress | Unit::Strength | Unit::Viscosity | Unit::Time);
        low >= 0.0 && (has_dimension || high.is_infinite() || (low > 1e-300 && high > 100.0 * low))
    }
}

/// How a parameter is moved: by its logarithm, or in units of its typical size.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub is_logarithmic: bool,
    pub longest_step: f64,
    typical: f64,
    pub bounds: [f64; 2],
    limits: [f64; 2],
}

impl Axis {
    pub fn new(free: &Free, typical: f64, may_be_logarithmic: bool) -> Self {
        let is_vast = free.is_a_creep_coefficient();
        let is_logarithmic = is_vast || (may_be_logarithmic && free.is_a_magnitude());
        let (typical, reach) = if is_vast { (1.0, [1e-250, 1e50]) } else { (typical, [1e-14, 1e12]) };
        let limits = if is_logarithmic { reach.map(|ratio| free.clamp(ratio * typical)) } else { free.bounds };
        let longest_step = if is_logarithmic && !is_vast { LONGEST_STEP } else { f64::INFINITY };
        let axis = Self { is_logarithmic, longest_step, typical, bounds: limits, limits };
        Self { bounds: limits.map(|limit| axis.coordinate(limit)), ..axis }
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        let ratio = value.max(self.limits[0]).min(self.limits[1]) / self.typical;
        if self.is_logarithmic { ratio.ln() } else { ratio }
    }

    pub fn value(&self, coordinate: f64) -> f64 {
        match self.bounds.iter().position(|bound| *bound == coordinate) {
            Some(end) => self.limits[end],
            None => (self.typical * if self.is_logarithmic { coordinate.exp() } else { coordinate })
                .max(self.limits[0])
                .min(self.limits[1]),
        }
    }
}
