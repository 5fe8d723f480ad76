//! The implicit standard material soil of Berga and De Saxcé (1994): a Drucker-Prager cone with
//! non-associated flow. Its backward Euler step is linear, so the return is in closed form.

use std::ops::Bound::{Excluded, Included};

use crate::law::elastic::{Moduli, POISSON, YOUNG};
use crate::law::plastic::{ROUND_OFF, TYPING_ERROR};
use crate::law::prelude::*;

const ACUTE: Range = Range(Included(0.0), Excluded(90.0));
const COHESION: Parameter = Parameter::number("cohesion", "the cohesion c", Unit::Strength, Range::NON_NEGATIVE);
const FRICTION: Parameter = Parameter::number("friction_angle", "the friction angle phi", Unit::Degrees, ACUTE);
const DILATANCY: Parameter = Parameter::number("dilatancy_angle", "the dilatancy angle theta", Unit::Degrees, ACUTE);
const CONE: Parameter = Parameter::number("cone_factor", "the cone factor kd", Unit::None, Range::POSITIVE).optional();
const TANGENT: Parameter = Parameter::choice("tangent", "the matrix given to the solver", &["exact", "symmetric"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "ism-soil",
    number: 7,
    summary: "Implicit standard material soil: a Drucker-Prager cone with non-associated flow",
    equations: "\
|S| + kd tan(phi) p <= kd c                    admissible stress, tension positive
tr(Dp) >= kd tan(theta) |dev(Dp)|              admissible flow; equality away from the apex
kd = 3 sqrt(2)/sqrt(9 + 12 tan(phi)^2)         unless cone_factor is given

S is the deviator and p the mean of the Cauchy stress. There is no hardening. The default
kd matches Coulomb's condition in associated plane strain, not in a triaxial test. The
apex is at p = c/tan(phi), and its tangent is zero. The exact tangent is unsymmetric
unless theta = phi; the symmetric one is the iteration matrix of Berga and De Saxce (1994),
and leaves the stress as it is. At finite strain the rate is Jaumann's.",
    source: "Berga and De Saxce (1994)",
    parameters: &[YOUNG, POISSON, COHESION, FRICTION, DILATANCY, CONE, TANGENT],
    example: "young = 30000.0\npoisson = 0.3\ncohesion = 10.0\nfriction_angle = 20.0\ndilatancy_angle = 10.0",
    build: build::<Soil>,
};

const ELASTIC_STRAIN: usize = 0;
const PLASTIC_STRAIN: usize = 6;
const ACCUMULATED: usize = 12;
const REGIME: usize = 13;

struct Soil {
    moduli: Moduli,
    /// kd c, kd tan φ and kd tan θ.
    strength: f64,
    friction: f64,
    dilatancy: f64,
    symmetric: bool,
}

#[derive(Clone, Copy)]
enum Regime {
    Elastic = 0,
    Cone = 1,
    Apex = 2,
}

impl Build for Soil {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let [cohesion, phi, theta] = arguments.numbers([COHESION, FRICTION, DILATANCY]);
        DILATANCY.require(
            theta <= phi,
            "the dilatancy angle exceeds the friction angle",
            "lower it to the friction angle or less",
        )?;
        COHESION.require(
            cohesion > 0.0 || phi > 0.0,
            "a soil with neither cohesion nor friction has no strength",
            "make one of the two positive",
        )?;
        let [tan_phi, tan_theta] = [phi, theta].map(|angle| angle.to_radians().tan());
        let kd = arguments.optional(&CONE).unwrap_or_else(|| (18.0 / (9.0 + 12.0 * tan_phi * tan_phi)).sqrt());
        Ok(Self {
            moduli: Moduli::new(arguments)?,
            strength: kd * cohesion,
            friction: kd * tan_phi,
            dilatancy: kd * tan_theta,
            symmetric: arguments.choice(&TANGENT, [false, true]),
        })
    }
}

impl Soil {
    /// The yield function, or None where it is below `tolerance` times the size of its terms.
    fn excess(&self, stress: Sym, tolerance: f64) -> Option<f64> {
        let excess = stress.deviator().norm() + self.friction * stress.mean() - self.strength;
        (excess > tolerance * (stress.norm() + self.strength)).then_some(excess)
    }

    /// The stress and its derivative by the strain increment.
    fn project(&self, trial: Sym) -> (Sym, Tangent, Regime) {
        let Moduli { bulk, shear } = self.moduli;
        let Some(excess) = self.excess(trial, ROUND_OFF) else {
            return (trial, self.moduli.tangent(), Regime::Elastic);
        };
        let radius = trial.deviator().norm();
        let multiplier = excess / (2.0 * shear + bulk * self.friction * self.dilatancy);
        if 2.0 * shear * multiplier >= radius && self.friction > 0.0 {
            return (Sym::IDENTITY * (self.strength / self.friction), Tangent::default(), Regime::Apex);
        }

        let normal = trial.deviator() / radius;
        let direction = |slope: f64| normal * (2.0 * shear) + Sym::IDENTITY * (bulk * slope);
        let softening = 2.0 * shear * shear * multiplier / radius;
        let slope = if self.symmetric { self.dilatancy } else { self.friction };
        let mut tangent = Moduli { bulk, shear: shear - softening }.tangent();
        tangent.add_outer(normal * (2.0 * softening), normal);
        tangent.add_outer(direction(self.dilatancy), direction(slope) / -(2.0 * shear + bulk * slope * self.dilatancy));
        (trial - direction(self.dilatancy) * multiplier, tangent, Regime::Cone)
    }
}

impl Law for Soil {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let increment = step.increment();
        let elastic = increment.rotate(Sym::read(&old[ELASTIC_STRAIN..])) + increment.strain;
        let trial = self.moduli.stress(elastic);
        let (stress, derivative, regime) = self.project(trial);
        let flow = self.moduli.strain(trial - stress);

        // From the stress, so that the apex is met exactly however far the trial went.
        (if stress == trial { elastic } else { self.moduli.strain(stress) }).write(&mut new[ELASTIC_STRAIN..]);
        (increment.rotate(Sym::read(&old[PLASTIC_STRAIN..])) + flow).write(&mut new[PLASTIC_STRAIN..]);
        new[ACCUMULATED] = old[ACCUMULATED] + flow.deviator().norm();
        let at_rest = increment.strain == Sym::ZERO && stress == trial;
        new[REGIME] = if at_rest { old[REGIME] } else { f64::from(regime as u8) };

        if let Some(tangent) = tangent {
            *tangent = step.corotational_tangent(stress, &derivative);
            if self.symmetric {
                *tangent = tangent.symmetric_part();
            }
        }
        let response =
            Response { plastic_work: stress.dot(flow), ..Response::elastic(stress, self.moduli.energy(stress)) };
        Ok(response.with_energies_times(step.volume_ratio()))
    }

    fn capabilities(&self) -> Capabilities {
        let symmetry = match (self.symmetric, self.dilatancy == self.friction) {
            (true, _) => Symmetry::Always,
            (false, true) => Symmetry::InSmallStrain,
            (false, false) => Symmetry::Never,
        };
        Capabilities {
            inexact_tangent: self.symmetric,
            plastic_flow: true,
            singular_tangent: true,
            ..Capabilities::solid(symmetry)
        }
    }

    fn state(&self) -> Vec<Variable> {
        vec![
            Variable::tensor("elastic_strain", "elastic strain with tensor shears"),
            Variable::tensor("plastic_strain", "plastic strain with tensor shears"),
            Variable::scalar("accumulated_shear", "sum of the norms of the deviatoric plastic increments"),
            Variable::scalar("regime", "last step: 0 elastic; 1 on the cone; 2 at the apex"),
        ]
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        let stress = self.moduli.stress(Sym::read(&state[ELASTIC_STRAIN..])) + stress;
        if self.excess(stress, TYPING_ERROR).is_some() {
            return Err(Failure::InitialStressInadmissible);
        }
        self.moduli.strain(stress).write(&mut state[ELASTIC_STRAIN..]);
        Ok(())
    }
}
