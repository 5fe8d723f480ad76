//! Hysteresis in one dimension: the 3D law along one fixed deviator.

use std::f64::consts::FRAC_1_SQRT_2;

use num_dual::Dual64;

use super::{Hysteresis, LIMIT, MEMORY, PRAGER, memory};
use crate::law::bar::{Axis, Bar, BarLaw};
use crate::law::elastic::YOUNG;
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hysteresis-bar",
    number: 36,
    summary: "1D (truss) hysteresis with discrete memory",
    equations: "\
sigma = Q0 f(E e/Q0) on first loading, with f' = 1 - f^n

Branches follow Masing's rule, and a closed loop is forgotten. The state is that of
`hysteresis`, with the sign of each normal in its component 12.",
    source: "Guelin (1980), as in the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, LIMIT, PRAGER, MEMORY],
    example: "young = 100000.0\nlimit = 100.0\nprager = 2.0\nmemory = 4",
    build: build::<Bar<Hysteresis>>,
};

const AXIS: Sym = Sym([0.0, 0.0, 0.0, FRAC_1_SQRT_2, 0.0, 0.0]);

impl BarLaw for Hysteresis {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let [young, limit, prager, capacity] = arguments.numbers([YOUNG, LIMIT, PRAGER, MEMORY]);
        Ok(Self { shear: 0.5 * young, limit, prager, capacity: capacity as usize })
    }

    fn update(&self, axis: &Axis, _: &Step, old: &[f64], new: &mut [f64]) -> Result<(Dual64, Response), Failure> {
        let mut tangent = Tangent::default();
        let response =
            Law::update(self, &Step::small(Sym::ZERO, AXIS * axis.increment.re), old, new, Some(&mut tangent))?;
        Ok((Dual64::new(response.stress.dot(AXIS), tangent.apply(AXIS).dot(AXIS)), response))
    }

    fn state(&self) -> Vec<Variable> {
        memory::variables(self.capacity)
    }
}
