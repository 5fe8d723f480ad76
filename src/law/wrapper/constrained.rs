//! Any law, in an element that drives only some components and leaves the others free of stress.
//!
//! The element asks for this wrapper, not the user, so it is not in the catalogue. Unlike
//! `plane-stress` it frees the shears of an anisotropic law, and its tangent knows the true volume.

use std::sync::Arc;

use super::incompressible::{Incompressible, dilatations};
use super::zero_stress::{AXES, ZeroStressIteration};
use crate::law::Definition;
use crate::law::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Constraint {
    /// 11, 22 and 12 are driven.
    PlaneStress,
    /// 11 is driven.
    Uniaxial,
    /// 11 and 12 are driven. At finite strain F12 holds the shear, which follows the stretch.
    Torsion,
}

impl Constraint {
    pub const ALL: [Self; 3] = [Self::PlaneStress, Self::Uniaxial, Self::Torsion];

    pub fn name(self) -> &'static str {
        ["plane-stress", "uniaxial", "torsion"][self as usize]
    }

    fn drives(self, component: usize) -> bool {
        let driven: [&[usize]; 3] = [&[0, 1, 3], &[0], &[0, 3]];
        driven[self as usize].contains(&component)
    }

    /// The part of the deformation that is given as it is.
    pub fn space(self) -> Space {
        if self == Self::PlaneStress { Space::PlaneStress } else { Space::Bar }
    }

    /// What any constraint adds to the state of a law.
    pub fn variables(capabilities: Capabilities) -> Vec<Variable> {
        let mut variables = vec![
            Variable::scalar("free_strain_22", "width strain of a truss or a beam"),
            Variable::scalar("free_strain_33", "thickness strain of an element that is free along 3"),
        ];
        if capabilities.couples_normal_and_shear {
            let shear = |label: &str| Variable::scalar(format!("free_shear_{label}"), "shear that is free of stress");
            variables.extend(Sym::LABELS[3..].iter().map(|label| shear(label)));
        }
        variables
    }

    pub fn around(self, inner: &Definition, is_incompressible: bool) -> Definition {
        let thinning = Incompressible(inner.clone());
        let solved = if is_incompressible {
            Definition { capabilities: thinning.capabilities(), law: Arc::new(thinning), ..inner.clone() }
        } else {
            inner.clone()
        };
        let law = Constrained { inner: inner.clone(), solved, constraint: self, is_incompressible };
        let state_len = inner.state_len + Self::variables(inner.capabilities).len();
        Definition { law: Arc::new(law), state_len, ..inner.clone() }
    }
}

struct Constrained {
    inner: Definition,
    /// The law that the iteration calls. It differs from `inner` only if that has no bulk term.
    solved: Definition,
    constraint: Constraint,
    is_incompressible: bool,
}

impl Constrained {
    fn driven(&self, tensor: Sym) -> Sym {
        Sym(std::array::from_fn(|i| if self.constraint.drives(i) { tensor.0[i] } else { 0.0 }))
    }
}

impl Law for Constrained {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let Self { solved: inner, constraint, .. } = self;
        let ((old, wrapper_old), (new, wrapper_new)) =
            (old.split_at(inner.state_len), new.split_at_mut(inner.state_len));
        let is_free = std::array::from_fn(|i| {
            !constraint.drives(i)
                && inner.capabilities.space.has(Sym::INDICES[i])
                && (i < 3 || inner.capabilities.couples_normal_and_shear)
        });
        let before: [f64; 6] = std::array::from_fn(|i| if is_free[i] { wrapper_old[i - 1] } else { 0.0 });
        let mut shears = [[before[3], before[4], before[5]]; 2];
        if *constraint == Constraint::Torsion {
            [shears[0][0], shears[1][0]] = step.deformation.ends().map(|f| f[(0, 1)] + f[(1, 0)]);
        }
        let (given, start) = (step.within(constraint.space()), Sym::diagonal([0.0, before[1], before[2]]));
        let iteration = ZeroStressIteration { inner, step: &given, start, axes: AXES, shears, is_free };
        let iterate = iteration.solve(old, new)?;
        (1..).zip(&mut *wrapper_new).for_each(|(i, kept)| *kept = if is_free[i] { iterate.strains[i] } else { 0.0 });
        if self.is_incompressible {
            wrapper_new[1] = -dilatations(&given)[1] - wrapper_new[0];
        }

        let stress = self.driven(iterate.response.stress);
        if let Some(tangent) = tangent {
            *tangent = Tangent::of(|d| {
                let mut d = self.driven(d);
                let twist = if *constraint == Constraint::Torsion { 2.0 * std::mem::take(&mut d.0[3]) } else { 0.0 };
                let change = iteration.change(&iterate, d, [twist, 0.0, 0.0]);
                let (free, _) = iteration.cancel(&iterate, change);
                let swelling = if step.is_finite_strain() && !self.is_incompressible {
                    d.trace() + iteration.tensor(&free).trace()
                } else {
                    0.0
                };
                self.driven(change + iteration.effect(&iterate, &free)) + stress * swelling
            });
        }
        Ok(Response { stress, ..iterate.response })
    }

    fn capabilities(&self) -> Capabilities {
        self.inner.capabilities
    }

    fn state(&self) -> Vec<Variable> {
        [self.inner.law.state(), Constraint::variables(self.inner.capabilities)].concat()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.inner.prestress(self.driven(stress), step, &mut state[..self.inner.state_len])
    }
}
