//! Von Mises plasticity with isotropic hardening and any number of back stresses.

use super::{HARDENING, ROOT_3_2, ROUND_OFF, accumulated_plastic_strain, elastic_strain, prestress};
use crate::law::elastic::{Moduli, POISSON, YOUNG};
use crate::law::prelude::*;
use crate::tensor::Increment;

const YIELD: Parameter =
    Parameter::number("yield_stress", "the initial yield stress", Unit::Strength, Range::POSITIVE).optional();
const TABLE: Parameter = HARDENING.optional();
const SLOPE: Parameter =
    Parameter::number("hardening_modulus", "the linear isotropic hardening H", Unit::Stress, Range::ANY).or(0.0);
const VOCE_STRESS: Parameter =
    Parameter::list("voce_stress", "the gains Q of the Voce terms", Unit::Strength, Range::ANY).optional();
const VOCE_RATE: Parameter = Parameter::list("voce_rate", "their rates b", Unit::None, Range::NON_NEGATIVE).optional();
const BACK_MODULUS: Parameter =
    Parameter::list("back_modulus", "the moduli C of the back stresses", Unit::Stress, Range::NON_NEGATIVE).optional();
const BACK_RECALL: Parameter =
    Parameter::list("back_recall", "their dynamic recovery gamma; 0 is linear", Unit::None, Range::NON_NEGATIVE)
        .optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "j2",
    number: 37,
    summary: "Von Mises plasticity with tabulated, linear, Voce and Chaboche hardening",
    equations: "\
sqrt(3/2) |S - sum of X| <= R(p)
R(p)    = yield_stress or hardening(p), + H p + sum of Q (1 - exp(-b p))
rate(X) = 2/3 C Dp - gamma X rate(p)

S is the deviator of the Cauchy stress. The return mapping is implicit, and each back
stress is integrated exactly along it, so a proportional path is exact in one step. At finite
strain the rate is Jaumann's, and p is a logarithmic strain.",
    source: "Chaboche (1986); Feng, Zei and Joli (2007) for Voce with linear kinematic hardening",
    parameters: &[YOUNG, POISSON, YIELD, TABLE, SLOPE, VOCE_STRESS, VOCE_RATE, BACK_MODULUS, BACK_RECALL],
    example: "young = 200000.0\npoisson = 0.3\nyield_stress = 200.0\nvoce_stress = [80.0]\nvoce_rate = [20.0]
back_modulus = [60000.0, 2000.0]\nback_recall = [500.0, 0.0]",
    build: build::<J2>,
};

const ELASTIC_STRAIN: usize = 0;
const PLASTIC_STRAIN: usize = 6;
const ACCUMULATED: usize = 12;
/// Each back stress, then the modulus C that it was built with.
const BACKS: usize = 13;
const BACK: usize = 7;

struct J2 {
    moduli: Moduli,
    base: Function,
    slope: f64,
    voce: (List, List),
    back: (List, List),
    /// The initial yield stress, if the hardening is linear and isotropic. The return mapping is then in closed form.
    linear: Option<f64>,
}

impl Build for J2 {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let base = match (arguments.optional(&YIELD), arguments.optional_function(&TABLE)) {
            (Some(constant), None) => Function::Constant(constant),
            (None, Some(curve)) => curve,
            _ => {
                return Err(
                    YIELD.conflict("the law needs either `yield_stress` or `hardening`", "give exactly one of the two")
                );
            }
        };
        TABLE.require(
            base.slopes(0.0)[0] >= 0.0,
            "the initial yield stress is negative",
            "start the curve at a plastic strain of 0",
        )?;
        let has_recovery = arguments.list(&BACK_RECALL).len() > 0;
        let (slope, voce) = (arguments.number(&SLOPE), arguments.lists(&VOCE_STRESS, &VOCE_RATE)?);
        let back = match has_recovery {
            true => arguments.lists(&BACK_MODULUS, &BACK_RECALL)?,
            false => (arguments.list(&BACK_MODULUS), arguments.list(&BACK_RECALL)),
        };
        let is_linear = slope >= 0.0 && voce.0.len() + back.0.len() == 0;
        let linear = if is_linear { arguments.optional(&YIELD) } else { None };
        Ok(Self { moduli: Moduli::new(arguments)?, base, slope, voce, back, linear })
    }
}

/// The result of the return mapping.
#[derive(Default)]
struct Return {
    flow: Sym,
    dp: f64,
    work_at_onset: f64,
}

/// The yield condition after an increment dp of the accumulated plastic strain.
struct YieldCondition {
    /// Minus the yield function: R less the von Mises stress left in S - X. `slope` is its derivative by dp.
    minus_yield_function: f64,
    slope: f64,
    radius: f64,
    /// The deviator that the flow follows, and its derivative.
    relative: Sym,
    relative_slope: Sym,
}

impl J2 {
    fn radius(&self, p: f64) -> (f64, f64) {
        let [base, slope, _] = self.base.slopes(p);
        self.voce.0.with(&self.voce.1).fold(
            (base + self.slope * p, slope + self.slope),
            |(value, slope), (gain, rate)| {
                let growth = -(-rate * p).exp_m1();
                (value + gain * growth, slope + gain * rate * (1.0 - growth))
            },
        )
    }

    /// C and γ of each back stress.
    fn backs(&self) -> impl Iterator<Item = (f64, f64)> {
        self.back.0.iter().zip(self.back.1.iter().chain(std::iter::repeat(0.0)))
    }

    fn condition(&self, trial: Sym, backs: &[f64], p: f64, dp: f64) -> YieldCondition {
        let (radius, hardening) = self.radius(p + dp);
        let (mut minus_yield_function, mut slope) =
            (radius + 3.0 * self.moduli.shear * dp, hardening + 3.0 * self.moduli.shear);
        let (mut relative, mut relative_slope) = (trial, Sym::ZERO);
        for ((modulus, recovery), back) in self.backs().zip(backs.chunks_exact(BACK)) {
            let (fading, growth) = recovery_factors(recovery, dp);
            minus_yield_function += modulus * growth;
            slope += modulus * fading;
            relative += Sym::read(back) * -fading;
            relative_slope += Sym::read(back) * (recovery * fading);
        }
        minus_yield_function -= ROOT_3_2 * relative.norm();
        slope -= ROOT_3_2 * relative.direction().dot(relative_slope);
        YieldCondition { minus_yield_function, slope, radius, relative, relative_slope }
    }
}

/// The factors of dynamic recovery: exp(-γ dp), and its integral.
fn recovery_factors(recovery: f64, dp: f64) -> (f64, f64) {
    if recovery == 0.0 { (1.0, dp) } else { ((-recovery * dp).exp(), -(-recovery * dp).exp_m1() / recovery) }
}

impl J2 {
    #[inline(never)]
    fn update_in_full(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let response = self.advance(step.increment(), old, new, tangent.as_deref_mut())?;
        if let Some(tangent) = tangent {
            *tangent = step.corotational_tangent(response.stress, tangent);
        }
        Ok(response.with_energies_times(step.volume_ratio()))
    }

    /// `derivative` gets the consistent tangent, by the strain increment. The energies are per current volume.
    #[inline(always)]
    fn advance(
        &self,
        increment: Increment<'_>,
        old: &[f64],
        new: &mut [f64],
        derivative: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (p, (new, backs)) = (old[ACCUMULATED], new.split_at_mut(BACKS));
        let elastic = increment.rotate(Sym::read(&old[ELASTIC_STRAIN..])) + increment.strain;
        let Moduli { bulk, shear } = self.moduli;
        let trial = elastic * (2.0 * shear) + Sym::diagonal([elastic.trace() * (bulk - shear * (2.0 / 3.0)); 3]);
        let Return { flow, dp, work_at_onset } = match self.linear {
            Some(initial) => self.radial_return(trial, initial + self.slope * p, derivative),
            None => self.return_mapping(trial, increment, old, backs, derivative)?,
        };
        let stress = trial - flow * (2.0 * shear);
        (elastic - flow).write(&mut new[ELASTIC_STRAIN..]);
        (increment.rotate(Sym::read(&old[PLASTIC_STRAIN..])) + flow).write(&mut new[PLASTIC_STRAIN..]);
        new[ACCUMULATED] = p + dp;
        Ok(Response {
            plastic_work: 0.5 * (work_at_onset + stress.dot(flow)),
            ..Response::elastic(stress, 0.5 * stress.dot(elastic - flow))
        })
    }

    /// The radial return mapping for linear isotropic hardening, from a yield stress of `radius`.
    #[inline(always)]
    fn radial_return(&self, trial: Sym, radius: f64, derivative: Option<&mut Tangent>) -> Return {
        let (deviator, shear) = (trial - Sym::diagonal([trial.trace() * (1.0 / 3.0); 3]), self.moduli.shear);
        let (square, compliance) = (deviator.dot(deviator), (3.0 * shear + self.slope).recip());
        let (norm, inverse_square) = (square.sqrt(), square.recip());
        let yield_function = ROOT_3_2 * norm - radius;
        if yield_function <= ROUND_OFF * (norm + trial.trace().abs()) {
            if let Some(derivative) = derivative {
                *derivative = self.moduli.tangent();
            }
            return Return::default();
        }
        let (dp, share) =
            (yield_function * compliance, (yield_function * norm) * (ROOT_3_2 * compliance * inverse_square));
        if let Some(derivative) = derivative {
            let along = (2.0 * share - 3.0 * compliance) * (2.0 * shear * shear * inverse_square);
            let mut tangent = Moduli { shear: shear - 2.0 * shear * shear * share, ..self.moduli }.tangent();
            tangent.add_outer(deviator, deviator * along);
            *derivative = tangent;
        }
        Return { flow: deviator * share, dp, work_at_onset: radius * dp }
    }

    /// The return mapping for any hardening. It also takes the back stresses from the `old` state to `backs`.
    #[inline(never)]
    fn return_mapping(
        &self,
        trial: Sym,
        increment: Increment<'_>,
        old: &[f64],
        backs: &mut [f64],
        derivative: Option<&mut Tangent>,
    ) -> Result<Return, Failure> {
        let (shear, p, mut reach) = (self.moduli.shear, old[ACCUMULATED], 0.0);
        for ((modulus, _), (old, new)) in
            self.backs().zip(old[BACKS..].chunks_exact(BACK).zip(backs.chunks_exact_mut(BACK)))
        {
            // A back stress follows its modulus when the temperature changes.
            let back = increment.rotate(Sym::read(old)) * if old[6] > 0.0 { modulus / old[6] } else { 1.0 };
            back.write(new);
            new[6] = if back == Sym::ZERO { 0.0 } else { modulus };
            reach += back.norm();
        }
        let condition = |dp: f64| self.condition(trial.deviator(), backs, p, dp);
        let start = condition(0.0);
        let yields = -start.minus_yield_function > ROUND_OFF * (trial.norm() + reach);
        if !yields {
            if let Some(derivative) = derivative {
                *derivative = self.moduli.tangent();
            }
            return Ok(Return::default());
        }
        let largest = ROOT_3_2 * (trial.deviator().norm() + reach) / (3.0 * shear);
        // Within one straight piece of the hardening, this guess is the answer.
        let mut dp = (-start.minus_yield_function / start.slope).clamp(0.0, largest);
        let mut end = condition(dp);
        if end.minus_yield_function.abs() > 4.0 * f64::EPSILON * (start.radius - start.minus_yield_function) {
            let minus_yield_function = |dp: f64| {
                let YieldCondition { minus_yield_function, slope, .. } = condition(dp);
                (minus_yield_function, slope)
            };
            dp = newton_bisection(minus_yield_function, [0.0, largest], dp)?;
            end = condition(dp);
        }
        if end.radius < 0.0 {
            return Err(Failure::Overflow);
        }

        let normal = end.relative.direction();
        if let Some(derivative) = derivative {
            let softening = 2.0 * shear * ROOT_3_2 * dp / end.relative.norm();
            let turning = end.relative_slope - normal * normal.dot(end.relative_slope);
            *derivative = Moduli { shear: shear * (1.0 - softening), ..self.moduli }.tangent();
            derivative.add_outer(normal * (2.0 * shear * softening), normal);
            derivative.add_outer(
                normal * (2.0 * shear * ROOT_3_2) + turning * softening,
                normal * (-2.0 * shear * ROOT_3_2 / end.slope),
            );
        }
        for ((modulus, recovery), back) in self.backs().zip(backs.chunks_exact_mut(BACK)) {
            let (fading, growth) = recovery_factors(recovery, dp);
            (Sym::read(back) * fading + normal * (modulus * growth / ROOT_3_2)).write(back);
            back[6] = modulus;
        }
        let flow = normal * (ROOT_3_2 * dp);
        Ok(Return { flow, dp, work_at_onset: start.radius * dp + (trial.deviator() - start.relative).dot(flow) })
    }
}

impl Law for J2 {
    #[inline(always)]
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        // The commonest case gets a copy of its own, with no call in it.
        match (self.linear, step.deformation) {
            (Some(_), Deformation::Small { increment, .. }) => {
                self.advance(Increment::small(increment), old, new, tangent)
            }
            _ => self.update_in_full(step, old, new, tangent),
        }
    }

    fn capabilities(&self) -> Capabilities {
        let recovers = self.backs().any(|(_, recovery)| recovery > 0.0);
        let symmetry = if recovers { Symmetry::Never } else { Symmetry::InSmallStrain };
        Capabilities { plastic_flow: true, ..Capabilities::solid(symmetry) }
    }

    fn state(&self) -> Vec<Variable> {
        let mut variables = vec![
            elastic_strain(),
            Variable::tensor("plastic_strain", "plastic strain with tensor shears"),
            accumulated_plastic_strain(),
        ];
        for number in 1..=self.back.0.len() {
            variables.push(Variable::tensor(format!("back_stress{number}"), "a back stress X"));
            variables.push(Variable::scalar(format!("back_modulus{number}"), "modulus that it refers to"));
        }
        variables
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        let back_stress = state[BACKS..].chunks_exact(BACK).fold(Sym::ZERO, |sum, back| sum + Sym::read(back));
        prestress(&self.moduli, stress, self.radius(state[ACCUMULATED]).0, back_stress, state)
    }
}
