//! Coulomb friction, with a coefficient that may depend on the slip speed.

use super::{Conditions, Physical, PhysicalLaw, Properties};
use crate::law::prelude::*;

const STATIC: Parameter = Parameter::number("static", "the coefficient at rest", Unit::None, Range::NON_NEGATIVE);
const KINETIC: Parameter =
    Parameter::number("kinetic", "the coefficient at high speed", Unit::None, Range::NON_NEGATIVE).optional();
const DECAY: Parameter =
    Parameter::number("decay", "the rate c from the one to the other", Unit::Other("1/speed"), Range::NON_NEGATIVE)
        .optional();
const SHAPE: Parameter =
    Parameter::choice("regularisation", "the onset of sliding", &["none", "ramp", "root", "tanh", "curve"]);
const SPEED: Parameter =
    Parameter::number("onset_speed", "the speed v0 of that onset", Unit::Other("speed"), Range::POSITIVE).optional();
const CURVE: Parameter = Parameter::function("onset", "the factor phi", "the slip speed").optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "coulomb",
    number: 52,
    summary: "Coulomb friction, with speed dependence and regularisation",
    equations: "\
|Ft|/|Fn| = phi(v) (kinetic + (static - kinetic) exp(-c v)),   v being the slip speed

phi is 1 (none), min(v/v0, 1) (ramp), v/sqrt(v^2 + v0^2) (root), tanh(v/v0), or `onset`.
With no regularisation, the value at rest is the bound on a sticking contact.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[STATIC, KINETIC, DECAY, SHAPE, SPEED, CURVE],
    example: "static = 0.3\nkinetic = 0.2\ndecay = 2.0\nregularisation = \"tanh\"\nonset_speed = 0.01",
    build: build::<Physical<Coulomb>>,
};

struct Coulomb {
    at_rest: f64,
    kinetic: f64,
    decay: f64,
    onset: Onset,
}

enum Onset {
    Sharp,
    Smooth(fn(f64) -> f64, f64),
    Given(Function),
}

impl PhysicalLaw for Coulomb {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (at_rest, kinetic, decay) =
            (arguments.number(&STATIC), arguments.optional(&KINETIC), arguments.optional(&DECAY));
        KINETIC.require(
            kinetic.is_some() == decay.is_some(),
            "the kinetic coefficient and its decay go together",
            "give both, or neither",
        )?;
        let smooth: [fn(f64) -> f64; 3] = [|x| x.min(1.0), |x| x / x.hypot(1.0), f64::tanh];
        let onset = match (
            arguments.choice(&SHAPE, [0, 1, 2, 3, 4]),
            arguments.optional(&SPEED),
            arguments.optional_function(&CURVE),
        ) {
            (0, None, None) => Onset::Sharp,
            (shape @ 1..=3, Some(speed), None) => Onset::Smooth(smooth[shape - 1], speed),
            (4, None, Some(curve)) => Onset::Given(curve),
            _ => {
                return Err(SHAPE.conflict(
                    "the regularisation does not match its data",
                    "give a speed for ramp, root and tanh, a curve for curve, and neither for none",
                ));
            }
        };
        Ok(Self { at_rest, kinetic: kinetic.unwrap_or(at_rest), decay: decay.unwrap_or(0.0), onset })
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        let speed = conditions.slip_speed.abs();
        let onset = match &self.onset {
            Onset::Sharp => 1.0,
            Onset::Smooth(shape, scale) => shape(speed / scale),
            Onset::Given(curve) => curve.slopes(speed)[0],
        };
        let coefficient = self.kinetic + (self.at_rest - self.kinetic) * (-self.decay * speed).exp();
        Ok(Properties { friction: Some(onset * coefficient), ..Properties::default() })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { category: Category::Friction, ..Capabilities::solid(Symmetry::Always) }
    }
}
