//! Ogden's law for foams, with no split between shape and volume.

use super::powers::{ALPHA, MU, Powers};
use super::{Energy, Hyperelastic, Kinematics};
use crate::law::prelude::*;
use crate::tensor::Stretch;

const BETA: Parameter = Parameter::list("beta", "the compressibilities of the terms", Unit::None, Range::ANY);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "compressible-ogden",
    number: 23,
    summary: "Ogden's law for foams and compressible rubber",
    equations: "\
W = sum of 2 mu/alpha^2 (l1^alpha + l2^alpha + l3^alpha - 3 + (J^(-alpha beta) - 1)/beta)

G is the sum of mu, K that of 2 mu (1/3 + beta), and beta = nu/(1 - 2 nu). This is the
hyperfoam of Abaqus. Constants of the form mu/alpha (...), as in the paper, convert by
multiplying each mu by alpha/2.",
    source: "Feng, Peyraut and He (2006)",
    parameters: &[MU, ALPHA, BETA],
    example: "mu = [0.429, 0.003, 0.01]\nalpha = [1.3, 5.0, -2.0]\nbeta = [2.0, 0.0, 1.0]",
    build: build::<Hyperelastic<Foam>>,
};

struct Foam {
    powers: Powers,
    beta: List,
}

impl Energy for Foam {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (mu, beta) = arguments.lists(&MU, &BETA)?;
        let (powers, bulk) =
            (Powers::new(arguments)?, mu.with(&beta).map(|(mu, beta)| mu * (1.0 / 3.0 + beta)).sum::<f64>());
        BETA.require(bulk > 0.0, "the initial bulk modulus is not positive", "keep each beta above -1/3")?;
        Ok(Self { powers, beta })
    }

    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response {
        let (stretch, log_volume) = (Stretch::of_excess(at.b_minus_identity), at.dilatation.ln_1p());
        let (mut energy, mut kirchhoff) = self.powers.at(&stretch, stretch.logs);
        let mut bulk_tangent = 0.0;
        for ((mu, alpha), beta) in self.powers.mu.with(&self.powers.alpha).zip(self.beta.iter()) {
            let power_less_one = (-alpha * beta * log_volume).exp_m1();
            energy +=
                2.0 * mu / (alpha * alpha) * if beta == 0.0 { -alpha * log_volume } else { power_less_one / beta };
            kirchhoff += Sym::IDENTITY * (-2.0 * mu / alpha * power_less_one);
            bulk_tangent += 2.0 * mu * beta * (1.0 + power_less_one);
        }
        if let Some(tangent) = tangent {
            let weights = self.powers.weights(stretch.logs);
            *tangent =
                Tangent::of(|d| (stretch.weigh(d, weights) + Sym::IDENTITY * (bulk_tangent * d.trace())) / at.volume());
        }
        Response::elastic(kirchhoff / at.volume(), energy)
    }
}
