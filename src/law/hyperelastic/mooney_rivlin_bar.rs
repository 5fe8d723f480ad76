//! An incompressible Mooney-Rivlin bar.

use num_dual::{Dual64, DualNum};

use super::mooney_rivlin::{C01, C10};
use crate::law::bar::{Axis, Bar, BarLaw, stored};
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "mooney-rivlin-bar",
    number: 29,
    summary: "1D (truss) Mooney-Rivlin rubber, exactly incompressible",
    equations: "\
sigma = 2 c10 (l^2 - 1/l) + 2 c01 (l - 1/l^2),   l being the stretch",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[C10, C01],
    example: "c10 = 0.145\nc01 = 0.0167",
    build: build::<Bar<RubberBar>>,
};

struct RubberBar([f64; 2]);

impl BarLaw for RubberBar {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self(arguments.numbers([C10, C01])))
    }

    fn update(&self, axis: &Axis, _: &Step, _: &[f64], _: &mut [f64]) -> Result<(Dual64, Response), Failure> {
        let [c10, c01] = self.0;
        let [square, once, inverse, inverse_square] = [2.0, 1.0, -1.0, -2.0].map(|power| (axis.log * power).exp_m1());
        let energy = (square + inverse * 2.0) * c10 + (once * 2.0 + inverse_square) * c01;
        stored(((square - inverse) * c10 + (once - inverse_square) * c01) * 2.0, energy.re)
    }
}
