//! The law of nothing.

use crate::law::prelude::*;

const SPACE: Parameter = Parameter::choice("space", "the dimension", &["solid", "plane-strain", "plane-stress", "bar"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "null",
    number: 16,
    summary: "No stress at all, for elements that only carry mass or loads",
    equations: "sigma = 0",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[SPACE],
    example: "space = \"solid\"",
    build: build::<Null>,
};

struct Null(Space);

impl Build for Null {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self(arguments.choice(&SPACE, [Space::Solid, Space::PlaneStrain, Space::PlaneStress, Space::Bar])))
    }
}

impl Law for Null {
    fn update(&self, _: &Step, _: &[f64], _: &mut [f64], tangent: Option<&mut Tangent>) -> Result<Response, Failure> {
        if let Some(tangent) = tangent {
            *tangent = Tangent::default();
        }
        Ok(Response::default())
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { space: self.0, ..Capabilities::solid(Symmetry::Always) }
    }
}
