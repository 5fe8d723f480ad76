//! The shapes of curve. They are those of Herezh++, and its names for their constants are kept.

use std::f64::consts::PI;

use num_dual::{Dual2_64, DualNum};

use super::{Curve, chain, power};

type X = Dual2_64;

pub(crate) struct Shape {
    /// The shape's name in TOML, and its number in PROPS, which never changes.
    pub name: &'static str,
    pub number: u32,
    pub formula: &'static str,
    /// The names of the constants, each with its default.
    pub constants: &'static [(&'static str, Option<f64>)],
    /// The name of the list of numbers that follows them.
    pub list: Option<&'static str>,
    /// How many curves it is made of. A union has one more than its breaks.
    pub operands: usize,
    /// What must hold of the numbers.
    rule: (fn(&[f64]) -> bool, &'static str),
    pub(super) evaluate: fn(&[f64], &[Curve], X) -> X,
}

pub(crate) static SHAPES: [&Shape; 17] = [
    &TABLE,
    &POLYNOMIAL,
    &POWER,
    &AFFINE_POWER,
    &QUADRATIC_POWER,
    &RELAXATION,
    &TANH,
    &SMOOTH_STEP,
    &COSINE,
    &SINE,
    &TRIPOD,
    &HEXAPOD,
    &COMPOSE,
    &SUM,
    &UNION,
    &CYCLIC,
    &CYCLIC_SUM,
];

impl Shape {
    pub fn named(name: &str) -> Option<&'static Self> {
        SHAPES.iter().copied().find(|shape| shape.name == name)
    }

    pub(super) fn check(&self, numbers: &[f64], operands: usize) -> Result<(), String> {
        let expected = self.operands + if self.number == UNION.number { numbers.len() } else { 0 };
        if operands != expected {
            return Err(format!("this `{}` curve takes {expected} other curves, not {operands}", self.name));
        }
        if self.list.is_none() && numbers.len() != self.constants.len() {
            return Err(format!("a `{}` curve has {} constants", self.name, self.constants.len()));
        }
        if (self.rule.0)(numbers) { Ok(()) } else { Err(format!("in a `{}` curve, {}", self.name, self.rule.1)) }
    }
}

const PLAIN: Shape = Shape {
    name: "",
    number: 0,
    formula: "",
    constants: &[],
    list: None,
    operands: 0,
    rule: (|_| true, ""),
    evaluate: |_, _, x| x,
};
const POWER_CONSTANTS: &[(&str, Option<f64>)] = &[("gamma", None), ("alpha", None), ("n", None)];
const PHASE_CONSTANTS: &[(&str, Option<f64>)] = &[("gamma", None), ("n", None)];

pub(crate) static TABLE: Shape = Shape {
    name: "table",
    number: 1,
    formula: "straight between `points`, a list of [x, y]; the end segments extend",
    list: Some("points"),
    rule: (
        |numbers| !numbers.is_empty() && numbers.len() % 2 == 0 && numbers.iter().step_by(2).is_sorted_by(|a, b| a < b),
        "there must be a point at least, and the abscissae must increase",
    ),
    evaluate: |numbers, _, x| {
        let points = numbers.as_chunks::<2>().0;
        if let [[_, only]] = points {
            return X::from(*only);
        }
        let right = points.partition_point(|point| point[0] <= x.re).clamp(1, points.len() - 1);
        let ([x0, y0], [x1, y1]) = (points[right - 1], points[right]);
        (x - x0) / (x1 - x0) * (y1 - y0) + y0
    },
    ..PLAIN
};

pub(crate) static POLYNOMIAL: Shape = Shape {
    name: "polynomial",
    number: 2,
    formula: "c0 + c1 x + c2 x^2 + ..., from `coefficients`",
    list: Some("coefficients"),
    rule: (|numbers| !numbers.is_empty(), "there must be a coefficient at least"),
    evaluate: |numbers, _, x| numbers.iter().rev().fold(X::from(0.0), |sum, coefficient| sum * x + *coefficient),
    ..PLAIN
};

static POWER: Shape = Shape {
    name: "power",
    number: 3,
    formula: "gamma + alpha abs(x)^n",
    constants: POWER_CONSTANTS,
    evaluate: |c, _, x| raised(if x.re < 0.0 { -x } else { x }, c[2]) * c[1] + c[0],
    ..PLAIN
};

pub(crate) static AFFINE_POWER: Shape = Shape {
    name: "affine-power",
    number: 4,
    formula: "(gamma + alpha x)^n",
    constants: POWER_CONSTANTS,
    evaluate: |c, _, x| offset_power(c[0], x * c[1], c[2]),
    ..PLAIN
};

pub(crate) static QUADRATIC_POWER: Shape = Shape {
    name: "quadratic-power",
    number: 5,
    formula: "(gamma + alpha x^2)^n",
    constants: POWER_CONSTANTS,
    evaluate: |c, _, x| offset_power(c[0], x * x * c[1], c[2]),
    ..PLAIN
};

static RELAXATION: Shape = Shape {
    name: "relaxation",
    number: 6,
    formula: "(xa - xb) exp(-xc x) + xb",
    constants: &[("xa", None), ("xb", None), ("xc", None)],
    evaluate: |c, _, x| (x * -c[2]).exp() * (c[0] - c[1]) + c[1],
    ..PLAIN
};

static TANH: Shape = Shape {
    name: "tanh",
    number: 7,
    formula: "a + b tanh((x - c)/d)",
    constants: &[("a", None), ("b", None), ("c", None), ("d", None)],
    rule: (|c| c[3] != 0.0, "d must not be zero"),
    evaluate: |c, _, x| {
        let argument = (x - c[2]) / c[3];
        let tanh = argument.re.tanh();
        chain([tanh, 1.0 - tanh * tanh, -2.0 * tanh * (1.0 - tanh * tanh)], argument) * c[1] + c[0]
    },
    ..PLAIN
};

static SMOOTH_STEP: Shape = Shape {
    name: "smooth-step",
    number: 8,
    formula: "c (1 - cos(pi (x - a)/(b - a)))/2, with x held between a and b",
    constants: &[("a", None), ("b", None), ("c", None)],
    rule: (|c| c[0] < c[1], "b must exceed a"),
    evaluate: |c, _, x| (-((held(x, c) - c[0]) * (PI / (c[1] - c[0]))).cos() + 1.0) * (0.5 * c[2]),
    ..PLAIN
};

const WAVE: Shape = Shape {
    constants: &[
        ("a", Some(-1e300)),
        ("b", Some(1e300)),
        ("ampli", Some(1.0)),
        ("alph", Some(1.0)),
        ("bet", Some(0.0)),
    ],
    rule: (|c| c[0] < c[1], "b must exceed a"),
    ..PLAIN
};

static COSINE: Shape = Shape {
    name: "cosine",
    number: 9,
    formula: "ampli cos(alph x + bet), in radians, with x held between a and b",
    evaluate: |c, _, x| (held(x, c) * c[3] + c[4]).cos() * c[2],
    ..WAVE
};

static SINE: Shape = Shape {
    name: "sine",
    number: 10,
    formula: "ampli sin(alph x + bet), likewise",
    evaluate: |c, _, x| (held(x, c) * c[3] + c[4]).sin() * c[2],
    ..WAVE
};

static TRIPOD: Shape = Shape {
    name: "tripod",
    number: 11,
    formula: "(1 + gamma cos(3 x))^-n",
    constants: PHASE_CONSTANTS,
    evaluate: |c, _, x| offset_power(1.0, (x * 3.0).cos() * c[0], -c[1]),
    ..PLAIN
};

static HEXAPOD: Shape = Shape {
    name: "hexapod",
    number: 12,
    formula: "(1 + gamma cos(3 x)^2)^-n",
    constants: PHASE_CONSTANTS,
    evaluate: |c, _, x| offset_power(1.0, (x * 3.0).cos().powi(2) * c[0], -c[1]),
    ..PLAIN
};

pub(crate) static COMPOSE: Shape = Shape {
    name: "compose",
    number: 13,
    formula: "f1(f2(x))",
    operands: 2,
    evaluate: |_, f, x| f[0].of(f[1].of(x)),
    ..PLAIN
};

pub(crate) static SUM: Shape = Shape {
    name: "sum",
    number: 14,
    formula: "f1(x) + f2(x)",
    operands: 2,
    evaluate: |_, f, x| f[0].of(x) + f[1].of(x),
    ..PLAIN
};

pub(crate) static UNION: Shape = Shape {
    name: "union",
    number: 15,
    formula: "f1(x) below the first of `breaks`, f2(x) from there to the second, and so on",
    list: Some("breaks"),
    operands: 1,
    rule: (|breaks| breaks.is_sorted_by(|a, b| a < b), "the breaks must increase"),
    evaluate: |breaks, f, x| f[breaks.partition_point(|at| *at <= x.re)].of(x),
    ..PLAIN
};

const CYCLES: Shape = Shape {
    constants: &[("period", None), ("gain", Some(1.0)), ("x0", Some(0.0)), ("y0", Some(0.0))],
    operands: 1,
    rule: (|c| c[0] > 0.0, "the period must be positive"),
    ..PLAIN
};

static CYCLIC: Shape = Shape {
    name: "cyclic",
    number: 16,
    formula: "y0 + (1 + gain + ... + gain^(k-1)) f1(period) + gain^k f1(r), where x - x0 is k periods and r",
    evaluate: |c, f, x| {
        let ((k, rest), gain) = (cycle(c, x), c[1]);
        let growth_less_one = if gain > 0.0 { (k * gain.ln()).exp_m1() } else { gain.powf(k) - 1.0 };
        let earlier = if gain == 1.0 { k } else { growth_less_one / (gain - 1.0) };
        f[0].of(rest) * gain.powf(k) + (earlier * f[0].at(c[0]) + c[3])
    },
    ..CYCLES
};

static CYCLIC_SUM: Shape = Shape {
    name: "cyclic-sum",
    number: 17,
    formula: "y0 + gain (k + 1) (k f1(period)/2 + f1(r)), likewise",
    evaluate: |c, f, x| {
        let (k, rest) = cycle(c, x);
        (f[0].of(rest) + 0.5 * k * f[0].at(c[0])) * (c[1] * (k + 1.0)) + c[3]
    },
    ..CYCLES
};

fn raised(x: X, n: f64) -> X {
    chain(power(x.re, n), x)
}

/// (offset + x)ⁿ. A base that is zero but for round-off has no negative power: it would be huge, and wrong.
fn offset_power(offset: f64, x: X, n: f64) -> X {
    if n < 0.0 && (x.re + offset).abs() <= 1e-8 * offset.abs() { X::from(f64::NAN) } else { raised(x + offset, n) }
}

fn held(x: X, bounds: &[f64]) -> X {
    if x.re < bounds[0] || x.re > bounds[1] { X::from(x.re.clamp(bounds[0], bounds[1])) } else { x }
}

/// The number of whole periods before x, and what is left.
fn cycle(constants: &[f64], x: X) -> (f64, X) {
    let (period, x) = (constants[0], x - constants[2]);
    let k = (x.re / period).floor().max(0.0);
    (k, x - k * period)
}
