//! The Blatz-Ko foam.

use super::{Energy, Hyperelastic, Kinematics};
use crate::law::elastic::SHEAR;
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "blatz-ko",
    number: 24,
    summary: "Blatz-Ko foam, with a Poisson's ratio of 1/4",
    equations: "\
W = G (tr(b^-1) + 2 J - 5)/2,   sigma = G (I - b^-1/J)

In confined compression it loses ellipticity below a stretch of 0.268.",
    source: "Blatz and Ko (1962), as in Peyraut and Feng (2004)",
    parameters: &[SHEAR],
    example: "shear = 0.22",
    build: build::<Hyperelastic<BlatzKo>>,
};

struct BlatzKo {
    shear: f64,
}

impl Energy for BlatzKo {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { shear: arguments.number(&SHEAR) })
    }

    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response {
        let (almansi, scale) = (at.almansi(), self.shear / at.volume());
        if let Some(tangent) = tangent {
            let inverse = Sym::IDENTITY - almansi * 2.0;
            *tangent = Tangent::of(|d| {
                Sym::IDENTITY * (self.shear * d.trace()) + inverse.symmetrised_product(d) * (2.0 * scale)
            });
        }
        Response::elastic(
            (Sym::IDENTITY * at.dilatation + almansi * 2.0) * scale,
            self.shear * (at.dilatation - almansi.trace()),
        )
    }
}
