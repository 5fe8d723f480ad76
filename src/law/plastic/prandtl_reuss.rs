//! Von Mises plasticity on a multiplicative split of F, with isotropic hardening.

use super::{HARDENING, Radial, accumulated_plastic_strain, elastic_strain, hardening_from, prestress};
use crate::law::elastic::{Moduli, POISSON, YOUNG};
use crate::law::prelude::*;
use crate::tensor::{Strain, Stretch};

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "prandtl-reuss",
    number: 38,
    summary: "Von Mises plasticity with F = Fe Fp and isotropic hardening",
    equations: "\
tau = K tr(he) I + 2 G dev(he),   he = ln(Fe Fe^T)/2,   sqrt(3/2) |dev(tau)| <= hardening(p)

tau = J sigma is the Kirchhoff stress. The return is radial in he. Unlike `j2` it has an
elastic potential at any strain, and a symmetric tangent. In small strain the two agree.",
    source: "Simo (1992), with the input of the Herezh++ manual (Rio 2013)",
    parameters: &[YOUNG, POISSON, HARDENING],
    example: "young = 210000.0\npoisson = 0.3\nhardening = { curve = \"table\", points = [[0, 100], [0.4, 500]] }",
    build: build::<PrandtlReuss>,
};

const ACCUMULATED: usize = 6;

struct PrandtlReuss {
    moduli: Moduli,
    hardening: Function,
}

impl Build for PrandtlReuss {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let hardening = arguments.function(&HARDENING);
        HARDENING.require(
            hardening.slopes(0.0)[0] >= 0.0,
            "the initial yield stress is negative",
            "start the curve at a plastic strain of 0",
        )?;
        Ok(Self { moduli: Moduli::new(arguments)?, hardening })
    }
}

impl Law for PrandtlReuss {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (increment, volume) = (step.increment(), step.volume_ratio());
        let trial = match increment.excess() {
            None => Strain::small(Sym::read(old) + increment.strain),
            Some(excess) => {
                let elastic_excess = Stretch::of_log_strain(Sym::read(old)).map(|log| (2.0 * log).exp_m1());
                Strain::logarithmic(increment.push_forward(elastic_excess, Rate::Oldroyd) + excess)
            }
        };
        let radial = Radial::plastic(
            &self.moduli,
            self.moduli.stress(trial.value),
            hardening_from(&self.hardening, old[ACCUMULATED]),
        )?;
        let elastic = radial.shrink(trial.value);
        let kirchhoff = self.moduli.stress(elastic);
        elastic.write(new);
        new[ACCUMULATED] = old[ACCUMULATED] + radial.plastic_strain;

        if let Some(tangent) = tangent {
            *tangent = trial.chain(radial.tangent(&self.moduli, trial.value).scaled(volume.recip()));
        }
        let plastic_work = 0.5 * (self.hardening.slopes(old[ACCUMULATED])[0] + radial.end) * radial.plastic_strain;
        Ok(Response { plastic_work, ..Response::elastic(kirchhoff / volume, 0.5 * kirchhoff.dot(elastic)) })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { plastic_flow: true, ..Capabilities::solid(Symmetry::Always) }
    }

    fn state(&self) -> Vec<Variable> {
        vec![elastic_strain(), accumulated_plastic_strain()]
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        prestress(&self.moduli, stress, self.hardening.slopes(state[ACCUMULATED])[0], Sym::ZERO, state)
    }
}
