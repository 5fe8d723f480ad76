//! Hysteresis with discrete memory, in the form of nested neutral spheres. `docs/hysteresis.md`
//! derives it. Below this file stresses are divided by the limit Q0, and strains by Q0/(2 G).

pub(super) mod bar;

mod memory;
mod rules;
mod segment;
mod sphere;
mod walk;

#[cfg(all(test, feature = "cli"))]
mod tests;

use super::prelude::*;
use memory::Memory;

const SHEAR: Parameter = Parameter::number("shear", "the initial shear modulus G", Unit::Stress, Range::POSITIVE);
const LIMIT: Parameter = Parameter::number(
    "limit",
    "the saturation stress Q0: the limit on the norm of the stress",
    Unit::Strength,
    Range::POSITIVE,
);
const PRAGER: Parameter = Parameter::number("prager", "Prager's exponent n", Unit::None, Range::closed(0.02, 1000.0));
const MEMORY: Parameter =
    Parameter::count("memory", "the number of reversals remembered exactly", Range::closed(3.0, 1000.0)).or(16.0);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hysteresis",
    number: 6,
    summary: "Rate-independent hysteresis with discrete memory; deviatoric only",
    equations: "\
rate(S) = 2 G (dev(D) - (r/Q0)^n (m:D) (m - a)/(1 - m:a))

The stress S lies on a neutral sphere of radius r, with normal m; a is the normal at the
last remembered reversal, or 0 on first loading. m:D < 0 starts a reversal, which is
forgotten when its loop closes. On first loading |S| = Q0 f(2 G |e|/Q0) with
f' = 1 - f^n, and radial branches follow Masing's rule. The limit is Q0/sqrt(2) in shear
and sqrt(3/2) Q0 in tension. The law gives no pressure: add it to one that does. Its
tangent is unsymmetric. At finite strain the rate is Jaumann's.",
    source: "Guelin (1980) and Pegon (1988), as in the Herezh++ theory (Rio 2016)",
    parameters: &[SHEAR, LIMIT, PRAGER, MEMORY],
    example: "shear = 40000.0\nlimit = 200.0\nprager = 0.7\nmemory = 4",
    build: build::<Hysteresis>,
};

struct Hysteresis {
    shear: f64,
    limit: f64,
    prager: f64,
    capacity: usize,
}

impl Build for Hysteresis {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let [shear, limit, prager, capacity] = arguments.numbers([SHEAR, LIMIT, PRAGER, MEMORY]);
        Ok(Self { shear, limit, prager, capacity: capacity as usize })
    }
}

impl Law for Hysteresis {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let increment = step.increment();
        new.copy_from_slice(old);
        let mut memory = Memory::open(new, self.prager, self.limit)?;
        memory.rotate(increment);

        let yield_strain = self.limit / (2.0 * self.shear);
        let walk = walk::walk(&mut memory, increment.strain.deviator() / yield_strain)?;
        let [start, end] = walk.stresses;
        let stress = end.deviator() * self.limit;

        if let Some(tangent) = tangent {
            *tangent = step.corotational_tangent(stress, &walk.derivative.scaled(2.0 * self.shear));
        }
        let energy_unit = step.volume_ratio() * self.limit * yield_strain;
        Ok(Response {
            stress,
            elastic_energy: energy_unit * 0.5 * end.dot(end),
            plastic_work: energy_unit * (walk.work - 0.5 * (end - start).dot(end + start)),
            viscous_work: 0.0,
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::solid(Symmetry::Never)
    }

    fn state(&self) -> Vec<Variable> {
        memory::variables(self.capacity)
    }
}
