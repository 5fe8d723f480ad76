//! Laws in parallel: they share the strain, and their stresses add.

use std::sync::Arc;

use super::{part_variables, shares};
use crate::law::Definition;
use crate::law::prelude::*;

const PARTS: Parameter = Parameter::laws("parts", "the laws to add");

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "sum",
    number: 8,
    summary: "The sum of any laws, such as hyper-visco-hysteresis",
    equations: "\
sigma = sigma_1 + sigma_2 + ...

Every part sees the same strain and keeps its own state. Tangents and energies add too.
An initial stress goes to the first part that can take one.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[PARTS],
    example: r#"parts = [
  { law = "mooney-rivlin", c10 = 0.4, c01 = 0.1, bulk = 2000.0 },
  { law = "maxwell", young = 0.9, poisson = 0.5, viscosity = 1.5, part = "deviatoric" },
  { law = "hysteresis", shear = 0.8, limit = 0.15, prager = 0.8, memory = 8 },
]"#,
    build: build::<Sum>,
};

struct Sum {
    parts: Arc<[Definition]>,
}

impl Build for Sum {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { parts: arguments.laws(&PARTS) })
    }
}

impl Law for Sum {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let mut total = Response::default();
        let (mut total_tangent, mut part_tangent) = (Tangent::default(), Tangent::default());
        for (part, share) in shares(&self.parts) {
            let wanted = tangent.is_some().then_some(&mut part_tangent);
            total.add_weighted(&part.law.update(step, &old[share.clone()], &mut new[share], wanted)?, 1.0);
            total_tangent += &part_tangent;
        }
        if let Some(tangent) = tangent {
            *tangent = total_tangent;
        }
        Ok(total)
    }

    fn capabilities(&self) -> Capabilities {
        self.parts.iter().map(|part| part.capabilities).fold(self.parts[0].capabilities, Capabilities::with)
    }

    fn state(&self) -> Vec<Variable> {
        part_variables(&self.parts)
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        let mut refusal = Ok(());
        for (part, share) in shares(&self.parts) {
            match part.prestress(stress, step, &mut state[share]) {
                unsupported @ Err(Failure::InitialStressUnsupported { .. }) => refusal = refusal.and(unsupported),
                outcome => return outcome,
            }
        }
        refusal
    }
}
