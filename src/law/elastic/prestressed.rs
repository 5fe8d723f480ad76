//! Lets an elastic law with no state hold an initial stress, which turns with the material.

use crate::law::prelude::*;

pub(super) struct Prestressed<L>(L);

impl<L: Build> Build for Prestressed<L> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        L::new(arguments).map(Self)
    }
}

impl<L: Law> Prestressed<L> {
    /// Returns the `initial` stress, as it has turned.
    #[inline(never)]
    fn add(&self, initial: Sym, step: &Step, response: &mut Response, tangent: Option<&mut Tangent>) -> Sym {
        let step = step.within(self.0.capabilities().space);
        let initial = step.increment().rotate(initial);
        response.stress += initial;
        response.elastic_energy += initial.dot(step.strain(StrainMeasure::Logarithmic).value);
        if let Some(tangent) = tangent {
            *tangent += &step.turning_tangent(initial);
        }
        initial
    }
}

impl<L: Law> Law for Prestressed<L> {
    #[inline(always)]
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let mut response = self.0.update(step, &[], &mut [], tangent.as_deref_mut())?;
        let mut initial = Sym::read(old);
        // Most points have none, and are spared the polar decomposition.
        if initial != Sym::ZERO {
            initial = self.add(initial, step, &mut response, tangent);
        }
        initial.write(new);
        Ok(response)
    }

    fn capabilities(&self) -> Capabilities {
        self.0.capabilities()
    }

    fn state(&self) -> Vec<Variable> {
        vec![Variable::tensor("initial_stress", "initial stress from the host")]
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        (Sym::read(state) + stress).write(state);
        Ok(())
    }
}
