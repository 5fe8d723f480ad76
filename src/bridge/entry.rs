//! A material made ready for a host: what UMAT, VUMAT and a replayed case have in common.

use std::cell::OnceCell;

use super::call_error::CallError;
use super::case::{self, Case};
use super::initial_stress;
use super::layout::Layout;
use crate::law::{Constraint, Failure, Response, Space, Step};
use crate::material::{HostOptions, Material, PrecisionLoss};
use crate::tensor::{Sym, Tangent};

pub(crate) struct PreparedMaterial {
    pub material: Material,
    pub(super) host_options: HostOptions,
    pub(super) layout: Layout,
    /// The material needs nothing of a host but the deformation, and gives it nothing but the stress.
    pub(super) is_plain: bool,
    /// The material is also 3D, and reads no field: see [`Self::take_plainly`].
    pub(super) is_simple: bool,
    constrained: [Material; 3],
    /// Room for three states, so that a call allocates nothing.
    scratch: Vec<f64>,
    /// Whether every call becomes a `case`, and not only one that fails.
    pub(super) is_recorded: bool,
    pub(super) case: Option<Box<Case>>,
    /// Found at the first call in single precision.
    single_precision: OnceCell<Result<(), PrecisionLoss>>,
}

/// One point during one call. The host's state changes only with [`commit`](Self::commit).
pub(crate) struct Point<'a> {
    material: &'a Material,
    state: &'a mut [f64],
    /// Stands in for `state`, once it has taken up the host's stress.
    prestressed: Option<&'a [f64]>,
    pub(super) new: &'a mut [f64],
    pub(super) spare: &'a mut [f64],
}

impl PreparedMaterial {
    pub fn new(material: Material, host_options: HostOptions) -> Self {
        let layout = Layout::new(&material, &host_options);
        let is_incompressible = material.is_incompressible();
        let constrained =
            Constraint::ALL.map(|constraint| Material::new(constraint.around(&material.definition, is_incompressible)));
        let scratch = vec![0.0; 3 * layout.had_gradient];
        let is_plain = host_options == HostOptions::default() && !material.definition.capabilities.needs_temperature;
        let capabilities = material.definition.capabilities;
        let is_simple = is_plain && capabilities.space == Space::Solid && !capabilities.needs_crystallinity;
        Self {
            material,
            host_options,
            layout,
            is_plain,
            is_simple,
            constrained,
            scratch,
            is_recorded: false,
            case: None,
            single_precision: OnceCell::new(),
        }
    }

    pub(super) fn check_single_precision(&self) -> Result<(), CallError> {
        let outcome = self.single_precision.get_or_init(|| self.material.check_single_precision());
        outcome.clone().map_err(CallError::SinglePrecision)
    }

    #[inline(always)]
    pub fn under(&self, constraint: Option<Constraint>) -> &Material {
        constraint.map_or(&self.material, |constraint| &self.constrained[constraint as usize])
    }

    /// How much of STATEV this call needs, unless it is too short.
    #[inline(always)]
    pub(super) fn check_room(
        &self,
        constraint: Option<Constraint>,
        given: usize,
        is_explicit: bool,
    ) -> Result<usize, CallError> {
        let cards = self.layout.len(is_explicit);
        let is_plain = constraint.is_none()
            && self.layout.summed_strain == self.layout.hybrid_dilatation
            && !(is_explicit && self.host_options.is_small_strain);
        let needed = if is_plain { self.material.state_len() } else { cards };
        if given < needed { Err(CallError::Depvar { needed, given, cards }) } else { Ok(needed) }
    }

    /// Does `work` on the point that has `stress` and `statev` at the start of `step`.
    #[inline(always)]
    pub fn at<T>(
        &mut self,
        constraint: Option<Constraint>,
        step: &Step,
        stress: Sym,
        statev: &mut [f64],
        work: impl FnOnce(&mut Point<'_>) -> Result<T, Failure>,
    ) -> Result<T, CallError> {
        let space = self.material.definition.capabilities.space;
        if space != Space::Solid && !suits(space, constraint, step) {
            return Err(CallError::Dimension(space.noun()));
        }
        let state = &mut statev[..self.under(constraint).state_len()];
        // The free strains of an element give a law that has no state no room for a stress.
        let is_own = constraint.is_some() && self.material.state_len() == 0 && !initial_stress::starts_undeformed(step);
        let stress = if is_own { Sym::ZERO } else { stress };
        if self.is_recorded {
            self.keep(constraint, step, stress, state);
        }
        let material = constraint.map_or(&self.material, |constraint| &self.constrained[constraint as usize]);
        let failure = match Point::new(material, &mut self.scratch, step, stress, state) {
            Ok(mut point) => match work(&mut point) {
                Ok(outcome) => return Ok(outcome),
                Err(failure) => failure,
            },
            Err(failure) => failure,
        };
        if case::folder().is_some() {
            self.keep(constraint, step, stress, state);
        }
        Err(failure.into())
    }

    /// The usual step of a simple entry at a point of a solid. None leaves `statev` as it was, for [`Self::at`].
    #[inline(always)]
    pub(super) fn take_plainly(
        &mut self,
        step: &Step,
        stress: &Sym,
        statev: &mut [f64],
        tangent: &mut Tangent,
    ) -> Option<Response> {
        let (material, length) = (&self.material, self.material.state_len());
        let (state, old) = (statev.get_mut(..length)?, self.scratch.get_mut(..length)?);
        let is_prestressed = initial_stress::is_possible(material, step, stress, state);
        if is_prestressed {
            // The general path takes DROT out of the stress, and keeps a state that is not virgin.
            if step.is_finite_strain() || !initial_stress::is_virgin(state) {
                return None;
            }
            initial_stress::adopt(material, step, *stress, state, old).ok()?;
        } else if length > 0 {
            old.copy_from_slice(state);
        }
        // The law writes in place, since a copy made after it would wait for its last result.
        let response = material.update(step, old, state, Some(tangent)).ok();
        match response {
            None if is_prestressed => state.fill(0.0),
            None => state.copy_from_slice(old),
            Some(_) => {}
        }
        response
    }

    /// The stress of a point with `statev` at the start of `step`, if the material has one there.
    pub(super) fn stress_at_start(
        &mut self,
        constraint: Option<Constraint>,
        step: &Step,
        statev: &[f64],
    ) -> Option<Sym> {
        let material = constraint.map_or(&self.material, |constraint| &self.constrained[constraint as usize]);
        let (old, new) = (&statev[..material.state_len()], &mut self.scratch[..material.state_len()]);
        material.update(&step.at_start(), old, new, None).ok().map(|response| response.stress)
    }

    #[cold]
    fn keep(&mut self, constraint: Option<Constraint>, step: &Step, stress: Sym, state: &[f64]) {
        self.case = Some(Box::new(Case::new(&self.material, constraint, step, stress, state)));
    }
}

/// Whether a 1D or 2D law reads all that the element drives. To ignore the rest would be wrong.
#[cold]
fn suits(space: Space, constraint: Option<Constraint>, step: &Step) -> bool {
    let [whole, read] = [step.deformation, step.within(space).deformation].map(|deformation| deformation.ends()[1]);
    let is_unread = (whole - read).amax() > 1e-12;
    !(is_unread || (space == Space::PlaneStrain && constraint.is_some()))
}

impl<'a> Point<'a> {
    #[inline(always)]
    fn new(
        material: &'a Material,
        scratch: &'a mut [f64],
        step: &Step,
        stress: Sym,
        state: &'a mut [f64],
    ) -> Result<Self, Failure> {
        let (new, scratch) = scratch.split_at_mut(state.len());
        let (spare, scratch) = scratch.split_at_mut(state.len());
        let mut prestressed = None;
        if initial_stress::is_possible(material, step, &stress, state) {
            initial_stress::adopt(material, step, stress, state, &mut scratch[..state.len()])?;
            prestressed = Some(&scratch[..state.len()]);
        }
        Ok(Self { material, state, prestressed, new, spare })
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, step: &Step, tangent: Option<&mut Tangent>) -> Result<Response, Failure> {
        self.material.update(step, self.prestressed.unwrap_or(self.state), self.new, tangent)
    }

    /// Another step from the same start, which leaves no trace.
    pub(super) fn probe(&mut self, step: &Step, tangent: Option<&mut Tangent>) -> Result<Response, Failure> {
        self.material.update(step, self.prestressed.unwrap_or(self.state), self.spare, tangent)
    }

    /// The elastic tangent where `step` starts.
    pub(super) fn stiffness(&mut self, step: &Step) -> Result<Tangent, Failure> {
        let mut tangent = Tangent::default();
        self.probe(&step.at_start(), Some(&mut tangent)).map(|_| tangent)
    }

    /// Advances, and commits.
    #[inline(always)]
    pub fn take(&mut self, step: &Step, tangent: Option<&mut Tangent>) -> Result<Response, Failure> {
        let response = self.advance(step, tangent)?;
        self.commit();
        Ok(response)
    }

    #[inline(always)]
    pub(super) fn commit(&mut self) {
        if !self.state.is_empty() {
            self.state.copy_from_slice(self.new);
        }
    }
}
