//! Modified Cam-Clay. Inside this file pressures and volume strains are positive in compression.

use std::ops::Bound::Excluded;

use nalgebra::{Const, Matrix2, SMatrix};
use num_dual::{Dual64, DualSVec64};

use crate::law::elastic::{POISSON, SHEAR};
use crate::law::plastic::{ROUND_OFF, TYPING_ERROR};
use crate::law::prelude::*;

const SLOPE: Parameter = Parameter::number(
    "critical_slope",
    "the slope M of the critical state line",
    Unit::None,
    Range(Excluded(0.0), Excluded(3.0)),
);
const LAMBDA: Parameter =
    Parameter::number("lambda", "the slope of the normal compression line, in ln(p)", Unit::None, Range::POSITIVE);
const KAPPA: Parameter =
    Parameter::number("kappa", "the slope of the swelling line, in ln(p)", Unit::None, Range::POSITIVE);
const VOIDS: Parameter = Parameter::number("void_ratio", "the initial void ratio e0", Unit::None, Range::NON_NEGATIVE);
const PRECONSOLIDATION: Parameter =
    Parameter::number("preconsolidation", "the initial preconsolidation pressure", Unit::Strength, Range::POSITIVE);
const TENSILE: Parameter = Parameter::number(
    "tensile_limit",
    "the tension pt at which the stiffness vanishes",
    Unit::Stress,
    Range::NON_NEGATIVE,
)
.or(0.0);
const RATIO: Parameter = POISSON.optional();
const FIXED_SHEAR: Parameter = SHEAR.optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "cam-clay",
    number: 40,
    summary: "Modified Cam-Clay, with a stiffness that grows with pressure",
    equations: "\
q^2/M^2 + p (p - pc) <= 0,   with associated flow
p + pt grows as exp((1 + e0) ve/kappa),   and pc as exp((1 + e0) vp/(lambda - kappa))

p is the effective pressure and q the von Mises stress; ve and vp are the elastic and plastic
compactions. Give `poisson` for a shear modulus that follows the bulk one, or `shear` for a
constant one. With pt = 0 the clay needs an initial stress; a small pt lets it start from
none. The return is implicit. At finite strain the rate is Jaumann's.",
    source: "Roscoe and Burland (1968)",
    parameters: &[SLOPE, LAMBDA, KAPPA, VOIDS, PRECONSOLIDATION, RATIO, FIXED_SHEAR, TENSILE],
    example: "critical_slope = 1.2\nlambda = 0.25\nkappa = 0.05\nvoid_ratio = 0.9\npreconsolidation = 100.0\npoisson = 0.3\ntensile_limit = 20.0",
    build: build::<CamClay>,
};

const COMPACTION: usize = 6;
const ELASTIC_WORK: usize = 7;
const MAX_WIDENINGS: usize = 100;

struct CamClay {
    slope_squared: f64,
    /// (1 + e0)/κ and (1 + e0)/(λ - κ).
    swelling: f64,
    hardening: f64,
    preconsolidation: f64,
    tensile_limit: f64,
    /// G is the first plus the second times K.
    shear: [f64; 2],
}

impl Build for CamClay {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let [slope, lambda, kappa, voids, preconsolidation, tensile_limit] =
            arguments.numbers([SLOPE, LAMBDA, KAPPA, VOIDS, PRECONSOLIDATION, TENSILE]);
        KAPPA.require(kappa < lambda, "`kappa` is not below `lambda`", "it is usually about a fifth of it")?;
        let shear = match (arguments.optional(&RATIO), arguments.optional(&FIXED_SHEAR)) {
            (Some(nu), None) if nu < 0.5 => [0.0, 1.5 * (1.0 - 2.0 * nu) / (1.0 + nu)],
            (None, Some(shear)) => [shear, 0.0],
            _ => {
                return Err(RATIO
                    .conflict("the law needs either `poisson`, below 0.5, or `shear`", "give exactly one of the two"));
            }
        };
        let (swelling, hardening) = ((1.0 + voids) / kappa, (1.0 + voids) / (lambda - kappa));
        Ok(Self { slope_squared: slope * slope, swelling, hardening, preconsolidation, tensile_limit, shear })
    }
}

/// What the end of a step depends on, besides its two unknowns.
struct Start {
    pressure: f64,
    preconsolidation: f64,
    /// S0 : S0.
    square: f64,
    /// The compaction over the step; then S0 : Δe and Δe : Δe, for its deviator Δe.
    loading: [f64; 3],
}

struct End<D> {
    /// The flow rule for the volume, and the yield function.
    residuals: [D; 2],
    pressure: D,
    shear: D,
    /// The factor from the trial deviator to the final one.
    shrinkage: D,
}

impl CamClay {
    /// The end state for a plastic `compaction` and a plastic `multiplier`. The moduli are secant over the step.
    fn end<D: Real>(&self, start: &Start, compaction: D, multiplier: D, [volume, cross, square]: [D; 3]) -> End<D> {
        let x = (volume - compaction) * self.swelling;
        let mean_growth = if x.re().abs() < 1e-3 {
            (((x / 5.0 + 1.0) * x / 4.0 + 1.0) * x / 3.0 + 1.0) * x / 2.0 + 1.0
        } else {
            x.exp_m1() / x
        };
        let bulk = mean_growth * (self.swelling * (start.pressure + self.tensile_limit));
        let pressure = bulk * (volume - compaction) + start.pressure;
        let shear = bulk * self.shear[1] + self.shear[0];
        let preconsolidation = (compaction * self.hardening).exp() * start.preconsolidation;
        let shrinkage = (shear * multiplier * (6.0 / self.slope_squared) + 1.0).recip();
        let q_squared = ((cross + shear * square) * shear * 4.0 + start.square) * shrinkage * shrinkage * 1.5;
        let residuals = [
            compaction - multiplier * (pressure * 2.0 - preconsolidation),
            q_squared / self.slope_squared + pressure * (pressure - preconsolidation),
        ];
        End { residuals, pressure, shear, shrinkage }
    }

    /// The compaction that goes with a multiplier. It stops short of the critical state.
    fn compaction(&self, start: &Start, multiplier: f64) -> Result<f64, Failure> {
        let residual = |compaction: f64| {
            let value = self
                .end(start, Dual64::new(compaction, 1.0), multiplier.into(), start.loading.map(Dual64::from))
                .residuals[0];
            (value.re, value.eps)
        };
        // Beyond these the exponentials overflow, and any real root lies far inside.
        let far = -residual(0.0).0.clamp(-200.0 / self.hardening, 200.0 / self.swelling);
        newton_bisection(residual, [far.min(0.0), far.max(0.0)], 0.0)
    }

    /// The end of the step, with derivatives by the two unknowns and by the loading.
    fn differentiated(&self, start: &Start, compaction: f64, multiplier: f64) -> End<DualSVec64<5>> {
        let variable = |value: f64, index: usize| DualSVec64::<5>::from_re(value).derivative(index);
        self.end(
            start,
            variable(compaction, 0),
            variable(multiplier, 1),
            [0, 1, 2].map(|i| variable(start.loading[i], 2 + i)),
        )
    }

    /// The multiplier that brings the stress back to the ellipse.
    fn multiplier(&self, start: &Start) -> Result<f64, Failure> {
        let deficit = |multiplier: f64| {
            let compaction = self.compaction(start, multiplier).unwrap_or(f64::NAN);
            let [flow, excess] = self.differentiated(start, compaction, multiplier).residuals;
            let [by_flow, by_excess] = [flow, excess].map(gradient);
            (-excess.re, by_excess[0] * by_flow[1] / by_flow[0] - by_excess[1])
        };
        let first = (self.swelling * start.preconsolidation).recip() * 1e-2;
        let beyond =
            (0..MAX_WIDENINGS as i32).map(|i| first * 8.0_f64.powi(i)).find(|multiplier| deficit(*multiplier).0 >= 0.0);
        newton_bisection(deficit, [0.0, beyond.ok_or(Failure::NoConvergence)?], 0.0)
    }

    fn preconsolidation(&self, state: &[f64]) -> f64 {
        self.preconsolidation * (self.hardening * state[COMPACTION]).exp()
    }
}

fn gradient(number: DualSVec64<5>) -> SMatrix<f64, 5, 1> {
    number.eps.unwrap_generic(Const::<5>, Const::<1>)
}

impl Law for CamClay {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let increment = step.increment();
        let (before, distortion) = (increment.rotate(Sym::read(old)), increment.strain.deviator());
        let deviator = before.deviator();
        let loading = [-increment.strain.trace(), deviator.dot(distortion), distortion.dot(distortion)];
        let start = Start {
            pressure: -before.mean(),
            preconsolidation: self.preconsolidation(old),
            square: deviator.dot(deviator),
            loading,
        };
        if start.pressure + self.tensile_limit <= 0.0 && increment.strain != Sym::ZERO {
            return Err(Failure::Unconfined);
        }

        let round_off = ROUND_OFF * start.preconsolidation * (start.preconsolidation + self.tensile_limit);
        let flows = increment.strain != Sym::ZERO && self.end(&start, 0.0, 0.0, loading).residuals[1] > round_off;
        let multiplier = if flows { self.multiplier(&start)? } else { 0.0 };
        let compaction = if flows { self.compaction(&start, multiplier)? } else { 0.0 };
        let end = self.differentiated(&start, compaction, multiplier);
        let trial = deviator + distortion * (2.0 * end.shear.re);
        let stress = trial * end.shrinkage.re - Sym::IDENTITY * end.pressure.re;

        if let Some(tangent) = tangent {
            let [flow, excess] = end.residuals.map(gradient);
            let inverse = if flows {
                Matrix2::new(flow[0], flow[1], excess[0], excess[1]).try_inverse()
            } else {
                Some(Matrix2::zeros())
            };
            let inverse = inverse.ok_or(Failure::NoConvergence)?;
            let derivative = Tangent::of(|d| {
                let mut change =
                    SMatrix::<f64, 5, 1>::from([0.0, 0.0, -d.trace(), deviator.dot(d), 2.0 * distortion.dot(d)]);
                let unknowns = inverse * nalgebra::Vector2::new(-flow.dot(&change), -excess.dot(&change));
                (change[0], change[1]) = (unknowns[0], unknowns[1]);
                let [pressure, shear, shrinkage] =
                    [end.pressure, end.shear, end.shrinkage].map(|value| gradient(value).dot(&change));
                (d.deviator() * end.shear.re + distortion * shear) * (2.0 * end.shrinkage.re) + trial * shrinkage
                    - Sym::IDENTITY * pressure
            });
            *tangent = step.corotational_tangent(stress, &derivative);
        }

        let plastic_strain =
            stress.deviator() * (3.0 * multiplier / self.slope_squared) - Sym::IDENTITY * (compaction / 3.0);
        let elastic_work = 0.5 * (before + stress).dot(increment.strain - plastic_strain);
        stress.write(new);
        new[COMPACTION] = old[COMPACTION] + compaction;
        new[ELASTIC_WORK] = old[ELASTIC_WORK] + step.volume_ratio() * elastic_work;
        Ok(Response {
            plastic_work: step.volume_ratio() * stress.dot(plastic_strain),
            ..Response::elastic(stress, new[ELASTIC_WORK])
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { plastic_flow: true, ..Capabilities::solid(Symmetry::Never) }
    }

    fn state(&self) -> Vec<Variable> {
        vec![
            Variable::tensor("stress", "effective Cauchy stress"),
            Variable::scalar("plastic_compaction", "plastic volume strain vp; positive in compression"),
            Variable::scalar("elastic_work", "work on the elastic strain so far"),
        ]
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        let stress = Sym::read(state) + stress;
        let (pressure, limit) = (-stress.mean(), self.preconsolidation(state));
        if 1.5 * stress.deviator().dot(stress) / self.slope_squared + pressure * (pressure - limit)
            > TYPING_ERROR * limit * limit
        {
            return Err(Failure::InitialStressInadmissible);
        }
        stress.write(state);
        Ok(())
    }
}
