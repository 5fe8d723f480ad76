//! Relaxation by a Prony series, around any elastic or hyperelastic law.

use super::relaxation::Relaxation;
use crate::law::prelude::*;

const SHARE: Range = Range::closed(0.0, 1.0);
const OF: Parameter = Parameter::law("of", "the elastic law that relaxes", Category::Mechanical);
const TIME: Parameter = Parameter::list("time", "the relaxation times", Unit::Time, Range::POSITIVE);
const G: Parameter =
    Parameter::list("shear_ratio", "the shares g of the instantaneous shear modulus", Unit::None, SHARE);
const K: Parameter =
    Parameter::list("bulk_ratio", "the shares k of the instantaneous bulk modulus", Unit::None, SHARE).optional();
const MODULI: Parameter = Parameter::choice("moduli", "what the inner law describes", &["long-term", "instantaneous"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "prony",
    number: 35,
    summary: "Prony-series viscoelasticity around any elastic or hyperelastic law",
    equations: "\
G(t) = G0 (1 - sum of g (1 - exp(-t/time))),   and likewise K(t) with k

The deviator and the mean of the inner law's Kirchhoff stress are convolved with these
functions, exactly if that stress is linear in time over a step. At finite strain past
deviators are pushed forward by the isochoric part of the motion since.",
    source: "Simo (1987), with the constants of Abaqus",
    parameters: &[OF, TIME, G, K, MODULI],
    example: "time = [0.5, 8.0]\nshear_ratio = [0.3, 0.2]\nbulk_ratio = [0.1, 0.0]\nof = { law = \"neo-hooke\", c10 = 0.5, bulk = 20.0 }",
    build: build::<Prony>,
};

/// The offsets in the state after the inner law's. Then comes a block for each term.
const LAST_STRESS: usize = 0;
const RELAXING_WORK: usize = 6;
const TERMS: usize = 7;
const TERM: usize = 8;

struct Prony {
    inner: Member,
    time: List,
    shear: List,
    bulk: List,
    /// For the deviator and for the mean: the factor from the inner stress to the instantaneous one,
    /// and to the long-term one.
    instantaneous: [f64; 2],
    long_term: [f64; 2],
}

impl Build for Prony {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (inner, (time, shear), bulk) = (arguments.law(&OF), arguments.lists(&TIME, &G)?, arguments.list(&K));
        OF.require(
            inner.capabilities.space == Space::Solid,
            "a Prony series needs a 3D law",
            "put the wrapper around `prony`, not inside it",
        )?;
        if bulk.len() > 0 {
            arguments.lists(&TIME, &K)?;
        }
        let left = [&shear, &bulk].map(|shares| 1.0 - shares.iter().sum::<f64>());
        let is_long_term = arguments.choice(&MODULI, [true, false]);
        for (parameter, left) in [G, K].iter().zip(left) {
            let is_valid = if is_long_term { left > 1e-12 } else { left > -1e-12 };
            parameter.require(is_valid, "these shares leave no long-term stiffness", "make their sum less than 1")?;
        }
        let (instantaneous, long_term) = if is_long_term { (left.map(f64::recip), [1.0; 2]) } else { ([1.0; 2], left) };
        Ok(Self { inner, time, shear, bulk, instantaneous, long_term })
    }
}

fn weigh(tensor: Sym, [deviatoric, spherical]: [f64; 2]) -> Sym {
    tensor.deviator() * deviatoric + tensor.spherical() * spherical
}

impl Law for Prony {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let ((inner_old, old), (inner_new, new)) =
            (old.split_at(self.inner.state_len), new.split_at_mut(self.inner.state_len));
        let mut response = self.inner.law.update(step, inner_old, inner_new, tangent.as_deref_mut())?;
        let (increment, volume) = (step.increment(), step.volume_ratio());
        let isochoric = if step.is_finite_strain() { (-2.0 * increment.strain.mean()).exp() } else { 1.0 };
        let push = |tensor: Sym| increment.push_forward(tensor, Rate::Oldroyd) * isochoric;
        let (last, now) = (Sym::read(&old[LAST_STRESS..]), response.stress * volume);
        now.write(&mut new[LAST_STRESS..]);

        // The stress is `gains` times the inner one, plus what the history has left.
        let (mut gains, mut history, mut history_mean) = (self.long_term, Sym::ZERO, 0.0);
        let terms = self.time.with(&self.shear).zip(self.bulk.iter().chain(std::iter::repeat(0.0)));
        for (((time, g), k), (old, new)) in
            terms.zip(old[TERMS..].chunks_exact(TERM).zip(new[TERMS..].chunks_exact_mut(TERM)))
        {
            let (relaxation, shares) =
                (Relaxation::over(step.duration / time), [g * self.instantaneous[0], k * self.instantaneous[1]]);
            let (deviator, mean) = (Sym::read(old), old[6]);
            let left = push(relaxation.advance(deviator, -last.deviator()));
            let left_mean = relaxation.decay * mean - relaxation.mean_decay * last.mean();
            (left + now.deviator() * relaxation.mean_decay).write(new);
            new[6] = left_mean + relaxation.mean_decay * now.mean();
            history += left * shares[0];
            history_mean += left_mean * shares[1];
            gains = [0, 1].map(|half| gains[half] + shares[half] * relaxation.mean_decay);

            let in_branch =
                |deviator: Sym, mean: f64| deviator.deviator() * shares[0] + Sym::IDENTITY * (mean * shares[1]);
            let (start, end) = (increment.rotate(in_branch(deviator, mean)), in_branch(Sym::read(new), new[6]));
            let elastic = (end - start * relaxation.decay) / relaxation.mean_decay;
            let (dissipated, kept) = relaxation.spend(old[7], start, elastic, increment.strain);
            new[7] = kept;
            response.elastic_energy += kept;
            response.viscous_work += dissipated;
        }

        // An instantaneous inner law also counts the work of the shares that relax.
        let relaxing = weigh(increment.rotate(last) + now, self.long_term.map(|left| 0.5 * (1.0 - left)));
        new[RELAXING_WORK] = old[RELAXING_WORK] + relaxing.dot(increment.strain);
        response.elastic_energy -= new[RELAXING_WORK];
        response.stress = (weigh(now, gains) + history.deviator() + Sym::IDENTITY * history_mean) / volume;
        if let Some(tangent) = tangent {
            let convected = if step.is_finite_strain() { history * (2.0 / volume) } else { Sym::ZERO };
            *tangent = Tangent::of(|d| {
                weigh(tangent.apply(d), gains) + convected.symmetrised_product(d.deviator()).deviator()
            });
        }
        Ok(response)
    }

    fn capabilities(&self) -> Capabilities {
        self.inner.capabilities.with(super::VISCOUS)
    }

    fn state(&self) -> Vec<Variable> {
        let mut variables = self.inner.law.state();
        variables.push(Variable::tensor("inner_stress", "Kirchhoff stress of the inner law"));
        variables.push(Variable::scalar("relaxing_work", "work of its shares that relax"));
        for number in 1..=self.time.len() {
            variables
                .push(Variable::tensor(format!("term{number}_deviator"), "inner deviator that has not yet relaxed"));
            variables
                .push(Variable::scalar(format!("term{number}_mean"), "inner mean stress that has not yet relaxed"));
            variables.push(Variable::scalar(format!("term{number}_energy"), "energy in the spring of this term"));
        }
        variables
    }
}
