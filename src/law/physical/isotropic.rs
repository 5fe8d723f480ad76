//! Thermo-physical properties that are given directly.

use super::{CONDUCTIVITY, CRYSTALLISATION, Conditions, HEAT_CAPACITY, Heat, Physical, PhysicalLaw, Properties};
use crate::law::prelude::*;

const EXPANSION: Parameter = Parameter::number(
    "expansion",
    "the secant coefficient of linear expansion",
    Unit::Other("1/temperature"),
    Range::ANY,
);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "isotropic-thermal",
    number: 48,
    summary: "Isotropic expansion, conductivity and heat capacity",
    equations: "Each property is the value given, or that of its curve of temperature.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[EXPANSION, CONDUCTIVITY, HEAT_CAPACITY, CRYSTALLISATION],
    example: "expansion = 1.23e-5\nconductivity = 62.0\nheat_capacity = 465.0",
    build: build::<Physical<Isotropic>>,
};

struct Isotropic {
    expansion: f64,
    heat: Heat,
}

impl PhysicalLaw for Isotropic {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { expansion: arguments.number(&EXPANSION), heat: Heat::new(arguments) })
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        Ok(Properties { expansion: Some(self.expansion), ..self.heat.properties(conditions)? })
    }

    fn capabilities(&self) -> Capabilities {
        self.heat.capabilities()
    }
}
