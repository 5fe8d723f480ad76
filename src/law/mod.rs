//! The law contract, and the laws that keep it.

mod capabilities;
pub(crate) mod catalogue;
mod declaration;
mod definition;
mod failure;
mod lanes;
mod parameter;
mod prelude;
mod root;
mod state;
mod step;
mod temperature_dependent;
mod value;

mod bar;
mod combination;
mod elastic;
mod hyperelastic;
mod hysteresis;
mod physical;
mod plastic;
mod soil;
mod viscous;
mod wrapper;

#[cfg(all(test, feature = "cli"))]
pub(crate) mod conformance;

pub(crate) use capabilities::{Capabilities, Category, Space, Symmetry};
pub(crate) use declaration::{Arguments, Build, Declaration, build};
pub(crate) use definition::{Definition, Invalid, MAX_NESTING};
pub use failure::Failure;
pub(crate) use failure::{Conflict, ProcessFault};
pub(crate) use lanes::{LANES, Lanes};
pub(crate) use parameter::{Kind, Parameter, Presence, Range, Unit};
pub(crate) use physical::{Conditions, Properties};
pub(crate) use state::Variable;
pub(crate) use step::Deformation;
pub use step::Step;
pub(crate) use value::{Function, List, Member, Value};
pub(crate) use wrapper::Constraint;

use crate::tensor::{Sym, Tangent, all_finite};

/// A material law. It knows no host, no component order and no file format.
pub(crate) trait Law: Send + Sync {
    /// Integrates the law over one step. It is pure, objective by itself, and allocates nothing.
    ///
    /// `old` is the state at the start, all zeros when virgin. The law writes every entry of `new`
    /// and, if it is given one, of `tangent`: the consistent tangent, the exact derivative of this update.
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure>;

    fn capabilities(&self) -> Capabilities;

    /// The update, between the checks of all that goes in and comes out. No law writes its own: this is here so that
    /// each gets a copy, in which the checks share their work with the mechanics, on the processor's widest vectors.
    fn checked_update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        pulp::Arch::new().dispatch(Checked { law: self, step, old, new, tangent })
    }

    /// Whether it has [`update_lanes`](Self::update_lanes). Such a law has no state, and reads only F at the end.
    fn has_lanes(&self) -> bool {
        false
    }

    /// The same bits as `update` with no tangent, for several points at once. False if one of them would fail.
    fn update_lanes(&self, _lanes: &mut Lanes) -> bool {
        false
    }

    /// The entries of the state, in order.
    fn state(&self) -> Vec<Variable> {
        Vec::new()
    }

    /// Changes `state`, virgin or not, so that the stress at the start of `step` grows by `stress`.
    fn prestress(&self, _stress: Sym, _step: &Step, _state: &mut [f64]) -> Result<(), Failure> {
        Err(Failure::InitialStressUnsupported { law: "" })
    }

    /// What a law that is not mechanical gives instead of a stress.
    fn properties(&self, _conditions: &Conditions) -> Result<Properties, Failure> {
        Ok(Properties::default())
    }
}

struct Checked<'a, L: ?Sized> {
    law: &'a L,
    step: &'a Step,
    old: &'a [f64],
    new: &'a mut [f64],
    tangent: Option<&'a mut Tangent>,
}

/// Every processor gives the same bits, since no product is fused.
impl<L: Law + ?Sized> pulp::WithSimd for Checked<'_, L> {
    type Output = Result<Response, Failure>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        let Self { law, step, old, new, mut tangent } = self;
        step.check()?;
        let response = law.update(step, old, new, tangent.as_deref_mut())?;
        let energies = response.elastic_energy + response.plastic_work + response.viscous_work;
        let is_finite = (response.stress.0.iter().sum::<f64>() + energies).is_finite()
            && (new.is_empty() || all_finite(new))
            && tangent.as_deref().is_none_or(Tangent::is_finite);
        if is_finite { Ok(response) } else { Err(Failure::Overflow) }
    }
}

/// What a law gives at the end of a step. Energies are per unit reference volume.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// The Cauchy stress.
    pub stress: Sym,
    /// The elastic energy stored at the end of the step.
    pub elastic_energy: f64,
    /// The plastic work done during this step.
    pub plastic_work: f64,
    /// The energy dissipated by viscosity during this step.
    pub viscous_work: f64,
}

impl Response {
    pub(crate) fn elastic(stress: Sym, elastic_energy: f64) -> Self {
        Self { stress, elastic_energy, plastic_work: 0.0, viscous_work: 0.0 }
    }

    /// Scales the energies, if they were found per unit of another volume.
    #[inline]
    pub(crate) fn with_energies_times(self, factor: f64) -> Self {
        Self {
            stress: self.stress,
            elastic_energy: self.elastic_energy * factor,
            plastic_work: self.plastic_work * factor,
            viscous_work: self.viscous_work * factor,
        }
    }

    pub(crate) fn add_weighted(&mut self, other: &Self, weight: f64) {
        self.stress += other.stress * weight;
        self.elastic_energy += other.elastic_energy * weight;
        self.plastic_work += other.plastic_work * weight;
        self.viscous_work += other.viscous_work * weight;
    }
}
