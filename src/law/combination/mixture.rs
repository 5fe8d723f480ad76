//! Two laws in parallel, in a proportion that follows some quantity.

use super::{part_variables, shares};
use crate::law::elastic::{STRAIN, measure};
use crate::law::{Definition, prelude::*};

const PARTS: Parameter = Parameter::laws("parts", "the two laws to mix");
const QUANTITY: Parameter = Parameter::choice(
    "quantity",
    "what sets the proportion",
    &["temperature", "crystallinity", "accumulated-strain", "equivalent-strain", "mean-strain", "mean-stress"],
);
const PROPORTION: Parameter = Parameter::function("proportion", "the proportion a", "the quantity").optional();
const SCALE: Parameter = Parameter::number("scale", "the factor A on the whole", Unit::None, Range::ANY).or(1.0);
const MODE: Parameter = Parameter::choice("mode", "what is mixed", &["total", "incremental"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "mixture",
    number: 41,
    summary: "Two laws in a proportion set by temperature, crystallinity, strain or stress",
    equations: "\
sigma   = A (a sigma_1 + (1 - a) sigma_2)             total
d sigma = A (a d sigma_1 + (1 - a) d sigma_2)         incremental

a is the quantity, passed through `proportion` if there is one, then held between 0 and 1.
Strains and stresses are those at the start of the step. The equivalent strain is
sqrt(2/3 dev(e):dev(e)), and the accumulated one sums that of the increments. The energies
are the weighted ones, and leave out the effect of a changing a.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[PARTS, QUANTITY, PROPORTION, SCALE, MODE, STRAIN],
    example: r#"quantity = "mean-stress"
proportion = { curve = "tanh", a = 0.5, b = -0.5, c = 0.0, d = 2.0 }
parts = [{ law = "hooke", young = 900.0, poisson = 0.3 }, { law = "neo-hooke", c10 = 50.0, bulk = 200.0 }]"#,
    build: build::<Mixture>,
};

/// The offsets after the states of the two parts. The last is there in incremental mode only.
const USED: usize = 0;
const ACCUMULATED: usize = 1;
const STRESS: usize = 2;
const PART_STRESSES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Temperature,
    Crystallinity,
    AccumulatedStrain,
    EquivalentStrain,
    MeanStrain,
    MeanStress,
}

struct Mixture {
    parts: std::sync::Arc<[Definition]>,
    quantity: Quantity,
    proportion: Option<Function>,
    scale: f64,
    is_incremental: bool,
    measure: StrainMeasure,
}

impl Build for Mixture {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        use Quantity::*;
        let parts = arguments.laws(&PARTS);
        PARTS.require(parts.len() == 2, "a mixture has exactly two laws", "group the others in a `sum`")?;
        Ok(Self {
            parts,
            quantity: arguments.choice(
                &QUANTITY,
                [Temperature, Crystallinity, AccumulatedStrain, EquivalentStrain, MeanStrain, MeanStress],
            ),
            proportion: arguments.optional_function(&PROPORTION),
            scale: arguments.number(&SCALE),
            is_incremental: arguments.choice(&MODE, [false, true]),
            measure: measure(arguments),
        })
    }
}

impl Mixture {
    fn quantity(&self, step: &Step, old: &[f64]) -> Result<f64, Failure> {
        let strain = || step.at_start().strain(self.measure).value;
        Ok(match self.quantity {
            Quantity::Temperature => step.temperatures.ok_or(Failure::NoTemperature)?[1],
            Quantity::Crystallinity => step.crystallinity.ok_or(Failure::NoCrystallinity)?,
            // The others lag by a step, and must not catch up when a host only asks for a stiffness.
            _ if step.is_empty() => old[USED],
            Quantity::AccumulatedStrain => old[ACCUMULATED],
            Quantity::EquivalentStrain => strain().equivalent_strain(),
            Quantity::MeanStrain => strain().mean(),
            Quantity::MeanStress => Sym::read(&old[STRESS..]).mean(),
        })
    }
}

impl Law for Mixture {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let mixture_start = self.parts[0].state_len + self.parts[1].state_len;
        let ((new, mixture_new), mixture_old) = (new.split_at_mut(mixture_start), &old[mixture_start..]);
        let within = step.within(self.parts[0].capabilities.space);
        let quantity = self.quantity(&within, mixture_old)?;
        let share = self.proportion.as_ref().map_or(quantity, |curve| curve.slopes(quantity)[0]).clamp(0.0, 1.0);

        let (mut total, mut total_tangent, mut part_tangent) =
            (Response::default(), Tangent::default(), Tangent::default());
        let mut offset = Sym::read(&mixture_old[STRESS..]);
        for (i, ((part, range), weight)) in
            shares(&self.parts).zip([share, 1.0 - share].map(|share| share * self.scale)).enumerate()
        {
            let response = part.law.update(
                step,
                &old[range.clone()],
                &mut new[range],
                tangent.is_some().then_some(&mut part_tangent),
            )?;
            total.add_weighted(&response, weight);
            total_tangent += &part_tangent.scaled(weight);
            if self.is_incremental {
                offset += Sym::read(&mixture_old[PART_STRESSES + 6 * i..]) * -weight;
                response.stress.write(&mut mixture_new[PART_STRESSES + 6 * i..]);
            }
        }
        if self.is_incremental {
            let offset = within.increment().rotate(offset);
            total.stress += offset;
            total_tangent += &within.turning_tangent(offset);
        }

        mixture_new[USED] = if step.is_empty() { mixture_old[USED] } else { quantity };
        mixture_new[ACCUMULATED] = mixture_old[ACCUMULATED] + within.increment().strain.equivalent_strain();
        total.stress.write(&mut mixture_new[STRESS..]);
        if let Some(tangent) = tangent {
            *tangent = total_tangent;
        }
        Ok(total)
    }

    fn capabilities(&self) -> Capabilities {
        self.parts[0].capabilities.with(self.parts[1].capabilities).with(Capabilities {
            nominal_energy: true,
            needs_temperature: self.quantity == Quantity::Temperature,
            needs_crystallinity: self.quantity == Quantity::Crystallinity,
            ..Capabilities::solid(if self.is_incremental { Symmetry::InSmallStrain } else { Symmetry::Always })
        })
    }

    fn state(&self) -> Vec<Variable> {
        let mut variables = part_variables(&self.parts);
        variables.push(Variable::scalar("mixing_quantity", "value that set the last proportion"));
        variables.push(Variable::scalar("accumulated_strain", "sum of the equivalent strain increments"));
        variables.push(Variable::tensor("mixed_stress", "Cauchy stress of the mixture"));
        if self.is_incremental {
            variables.extend(
                ["first_stress", "second_stress"].map(|name| Variable::tensor(name, "Cauchy stress of one part")),
            );
        }
        variables
    }
}
