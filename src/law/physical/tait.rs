//! The two-domain Tait equation of state of a polymer.

use num_dual::Dual64;

use super::{CONDUCTIVITY, CRYSTALLISATION, Conditions, HEAT_CAPACITY, Heat, Physical, PhysicalLaw, Properties};
use crate::law::prelude::*;

const MIXED: Unit = Unit::Other("as the equation requires");
const SOLID: Parameter = Parameter::list("solid", "b1, b2, b3 and b4 below the transition", MIXED, Range::ANY);
const MELT: Parameter = Parameter::list("melt", "b1, b2, b3 and b4 above it", MIXED, Range::ANY);
const B5: Parameter =
    Parameter::number("b5", "the transition temperature at no pressure", Unit::Temperature, Range::ANY);
const B6: Parameter = Parameter::number("b6", "its rise with pressure", MIXED, Range::ANY).or(0.0);
const B7: Parameter = Parameter::number("b7", "the volume of the transition", MIXED, Range::ANY).or(0.0);
const B8: Parameter = Parameter::number("b8", "its decay on cooling", MIXED, Range::ANY).or(0.0);
const B9: Parameter = Parameter::number("b9", "its decay with pressure", MIXED, Range::ANY).or(0.0);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "tait",
    number: 49,
    summary: "The Tait equation of state, which gives expansion and compressibility",
    equations: "\
v = (b1 + b2 t) (1 - 0.0894 ln(1 + P/B)) + vt,   t = T - b5,   B = b3 exp(-b4 t)
vt = b7 exp(abs(b8) t - b9 P) in the solid, where t < b6 P, and 0 in the melt

v is the specific volume. The expansion is (dv/dT)/(3 v), and the compressibility -(dv/dP)/v.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[SOLID, MELT, B5, B6, B7, B8, B9, CONDUCTIVITY, HEAT_CAPACITY, CRYSTALLISATION],
    example: "solid = [1.15e-3, 5e-7, 2e8, 4e-3]\nmelt = [1.25e-3, 9e-7, 1e8, 5e-3]\nb5 = 130.0\nb7 = 1e-4\nb8 = 0.1
conductivity = 0.2\nheat_capacity = 2000.0",
    build: build::<Physical<Tait>>,
};

struct Tait {
    solid: [f64; 4],
    melt: [f64; 4],
    transition: [f64; 5],
    heat: Heat,
}

impl PhysicalLaw for Tait {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let domain = |parameter: Parameter| {
            let list = arguments.list(&parameter);
            let mut terms = list.iter();
            parameter.require(terms.len() == 4, "a domain has four constants", "give b1, b2, b3 and b4")?;
            Ok(std::array::from_fn(|_| terms.next().unwrap_or_default()))
        };
        Ok(Self {
            solid: domain(SOLID)?,
            melt: domain(MELT)?,
            transition: arguments.numbers([B5, B6, B7, B8, B9]),
            heat: Heat::new(arguments),
        })
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        let [_, temperature] = conditions.temperatures.ok_or(Failure::NoTemperature)?;
        let by_temperature = self.volume(Dual64::new(temperature, 1.0), conditions.pressure.into());
        let by_pressure = self.volume(temperature.into(), Dual64::new(conditions.pressure, 1.0));
        let volume = Some(by_pressure.re).filter(|volume| *volume > 0.0).ok_or(Failure::PropertyUndefined)?;
        Ok(Properties {
            specific_volume: Some(volume),
            expansion: Some(by_temperature.eps / (3.0 * volume)),
            compressibility: Some(-by_pressure.eps / volume),
            ..self.heat.properties(conditions)?
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { needs_temperature: true, ..self.heat.capabilities() }
    }
}

impl Tait {
    fn volume<D: Real>(&self, temperature: D, pressure: D) -> D {
        let [b5, b6, b7, b8, b9] = self.transition;
        let t = temperature - b5;
        let is_solid = t.re() < b6 * pressure.re();
        let [b1, b2, b3, b4] = if is_solid { self.solid } else { self.melt };
        let transition = if is_solid { (t * b8.abs() - pressure * b9).exp() * b7 } else { D::from(0.0) };
        (t * b2 + b1) * ((pressure * (t * b4).exp() / b3).ln_1p() * -0.0894 + 1.0) + transition
    }
}
