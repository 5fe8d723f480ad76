//! Power-law creep, with primary creep and plasticity as options.

use std::ops::Bound::{Excluded, Included};

use super::{HARDENING, Radial, accumulated_plastic_strain, elastic_strain, hardening_from, mises, prestress};
use crate::law::elastic::{Moduli, POISSON, YOUNG};
use crate::law::prelude::*;

const A: Parameter = Parameter::number(
    "coefficient",
    "the creep coefficient A",
    Unit::Other("as the equation requires"),
    Range::NON_NEGATIVE,
)
.often_tiny();
const N: Parameter = Parameter::number("exponent", "the stress exponent n", Unit::None, Range::POSITIVE);
const M: Parameter =
    Parameter::number("time_exponent", "the time exponent m", Unit::None, Range(Excluded(-1.0), Included(0.0))).or(0.0);
const PRIMARY: Parameter = Parameter::choice("primary", "what slows primary creep", &["strain", "time"]);
const YIELD: Parameter = HARDENING.optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "norton",
    number: 39,
    summary: "Norton creep, with optional primary creep and plasticity",
    equations: "\
rate(c) = A q^n t^m                                time
rate(c) = (A q^n ((m + 1) c)^m)^(1/(m + 1))        strain; the same at constant stress

q is the von Mises stress, c the equivalent creep strain and t the total time. The flow is
that of von Mises. A step is implicit in q and exact in time. With `hardening`, isotropic
plasticity acts in series. At finite strain the rate is Jaumann's.",
    source: "Norton (1929), with the constants of Abaqus",
    parameters: &[YOUNG, POISSON, A, N, M, PRIMARY, YIELD],
    example: "young = 160000.0\npoisson = 0.3\ncoefficient = 1e-15\nexponent = 5.0\ntime_exponent = -0.3
hardening = { curve = \"table\", points = [[0, 400], [1, 1400]] }",
    build: build::<Norton>,
};

const CREEP: usize = 6;
const PLASTIC: usize = 7;
const AGE: usize = 8;
/// A stress so low that it would take longer to give the present creep strain gives no more. Nothing overflows below it.
const LONGEST_AGE: f64 = 1e200;

struct Norton {
    moduli: Moduli,
    constants: [f64; 3],
    by_time: bool,
    hardening: Option<Function>,
}

impl Build for Norton {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (by_time, hardening) = (arguments.choice(&PRIMARY, [false, true]), arguments.optional_function(&YIELD));
        Ok(Self { moduli: Moduli::new(arguments)?, constants: arguments.numbers([A, N, M]), by_time, hardening })
    }
}

impl Norton {
    /// The creep over the step at the stress q, and its derivative.
    fn creep(&self, q: f64, duration: f64, old: &[f64]) -> (f64, f64) {
        let [a, n, m] = self.constants;
        if duration == 0.0 || a == 0.0 {
            return (0.0, 0.0);
        }
        // At constant stress c = scale t^(m + 1). Strain hardening starts from the time that gives the present c.
        let scale = a * q.powf(n) / (m + 1.0);
        let by_time = self.by_time || m == 0.0 || old[CREEP] == 0.0;
        let age = if self.by_time {
            old[AGE]
        } else if by_time {
            0.0
        } else if scale > old[CREEP] * LONGEST_AGE.powf(-(m + 1.0)) {
            (old[CREEP] / scale).powf((m + 1.0).recip())
        } else {
            return (0.0, 0.0);
        };
        // The relative growth of t^(m + 1) over the step, which has no value at the very start.
        let growth = (age > duration / LONGEST_AGE).then(|| ((m + 1.0) * (duration / age).ln_1p()).exp_m1());
        let span = growth.map_or_else(|| duration.powf(m + 1.0), |growth| age.powf(m + 1.0) * growth);
        match growth {
            _ if q <= 0.0 => (0.0, if n == 1.0 { a * span / (m + 1.0) } else { 0.0 }),
            Some(growth) if !by_time => {
                let creep = old[CREEP] * growth;
                (creep, (old[CREEP] + creep) * duration / (age + duration) * n / q)
            }
            _ => (scale * span, scale * span * n / q),
        }
    }
}

impl Law for Norton {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (increment, stiffness) = (step.increment(), 3.0 * self.moduli.shear);
        let trial_strain = increment.rotate(Sym::read(old)) + increment.strain;
        let trial = self.moduli.stress(trial_strain);
        // The trial stress that creep alone would relax to q, and its derivative.
        let unrelaxed = |q: f64| {
            let (creep, slope) = self.creep(q, step.duration, old);
            (q + stiffness * creep, 1.0 + stiffness * slope)
        };

        let mut radial = Radial { trial: mises(trial), end: 0.0, slope: 1.0, plastic_strain: 0.0 };
        if let Some(hardening) = &self.hardening {
            // Seen from the trial stress, creep just raises the yield stress.
            radial = Radial::plastic(&self.moduli, trial, |dp| {
                let (strength, slope) = hardening_from(hardening, old[PLASTIC])(dp);
                let (raised, factor) = if strength > 0.0 { unrelaxed(strength) } else { (strength, 1.0) };
                (raised, factor * slope)
            })?;
        }
        let before_creep = radial.trial - stiffness * radial.plastic_strain;
        let residual = |q: f64| {
            let (value, slope) = unrelaxed(q);
            (value - before_creep, slope)
        };
        radial.end = newton_bisection(residual, [0.0, before_creep], before_creep)?;
        radial.slope /= unrelaxed(radial.end).1;

        let (elastic, creep) = (radial.shrink(trial_strain), self.creep(radial.end, step.duration, old).0);
        let stress = self.moduli.stress(elastic);
        elastic.write(new);
        new[CREEP..].copy_from_slice(&[
            old[CREEP] + creep,
            old[PLASTIC] + radial.plastic_strain,
            old[AGE] + step.duration,
        ]);
        if let Some(tangent) = tangent {
            *tangent = step.corotational_tangent(stress, &radial.tangent(&self.moduli, trial_strain));
        }
        let (plastic_work, viscous_work) = (radial.end * radial.plastic_strain, radial.end * creep);
        Ok(Response { stress, elastic_energy: 0.5 * stress.dot(elastic), plastic_work, viscous_work }
            .with_energies_times(step.volume_ratio()))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { viscous: true, plastic_flow: true, ..Capabilities::solid(Symmetry::InSmallStrain) }
    }

    fn state(&self) -> Vec<Variable> {
        let creep = Variable::scalar("equivalent_creep_strain", "accumulated creep strain c");
        vec![elastic_strain(), creep, accumulated_plastic_strain(), Variable::scalar("age", "total time t")]
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        let yield_stress = self.hardening.as_ref().map_or(f64::INFINITY, |curve| curve.slopes(state[PLASTIC])[0]);
        prestress(&self.moduli, stress, yield_stress, Sym::ZERO, state)
    }
}
