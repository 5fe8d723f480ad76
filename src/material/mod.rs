//! A material: a tree of laws with their parameters, behind the checks that every caller needs.

mod host_options;
mod precision;
mod props;

use std::fmt;

pub(crate) use host_options::{HostOptions, Hybrid};
pub(crate) use precision::PrecisionLoss;
pub use props::PropsError;
pub(crate) use props::{decode as decode_props, describe as describe_props};

use crate::law::{Definition, Deformation, Failure, Response, Space, Step, Symmetry, Variable};
use crate::tensor::{Sym, Tangent};

/// Where to look for a temperature at which a material holds, in Celsius or in kelvin.
pub(crate) const LIKELY_TEMPERATURES: [f64; 4] = [20.0, 150.0, 293.0, 600.0];

/// A law with its parameters. It holds no state, so threads can share one.
#[derive(Clone)]
pub struct Material {
    pub(crate) definition: Definition,
}

impl Material {
    pub(crate) fn new(definition: Definition) -> Self {
        Self { definition }
    }

    /// Decodes the constants of a `*USER MATERIAL` card written by `hysteron export`.
    pub fn from_props(props: &[f64]) -> Result<Self, PropsError> {
        props::decode(props).map(|(definition, _)| Self::new(definition))
    }

    /// The whole material as the constants of a `*USER MATERIAL` card. Those of a material that
    /// holds a user UMAT or an external server do not decode.
    pub fn props(&self) -> Vec<f64> {
        self.props_for(&HostOptions::default())
    }

    pub(crate) fn props_for(&self, host_options: &HostOptions) -> Vec<f64> {
        props::describe(&self.definition, host_options).into_iter().map(|constant| constant.value).collect()
    }

    /// The number of state variables.
    #[inline]
    pub fn state_len(&self) -> usize {
        self.definition.state_len
    }

    /// The name of each state variable.
    pub fn state_names(&self) -> Vec<String> {
        self.definition.law.state().iter().flat_map(Variable::entry_names).collect()
    }

    /// Whether a solver must use the whole tangent, and not its symmetric part.
    pub fn needs_unsymmetric_solver(&self) -> bool {
        self.definition.capabilities.symmetry == Symmetry::Never
    }

    /// Takes one step from the state `old`, and writes the state at its end to `new`.
    ///
    /// Both hold [`state_len`](Self::state_len) numbers. `tangent`, if given, receives the exact
    /// derivative of the update: dσ/dε in small strain, and at finite strain the Jaumann modulus of
    /// the Kirchhoff stress divided by det F. After a failure, `new` and `tangent` hold nothing of
    /// use. No memory is allocated.
    #[inline(always)]
    pub fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let needed = self.state_len();
        if let Some(given) = [old.len(), new.len()].into_iter().find(|given| *given != needed) {
            return Err(Failure::StateLength { needed, given });
        }
        self.definition.law.checked_update(step, old, new, tangent)
    }

    /// The tangent at rest, if the material has one at that temperature.
    pub(crate) fn initial_tangent(&self, temperature: Option<f64>) -> Option<Tangent> {
        self.tangent_at_rest(temperature, 0.0)
    }

    fn tangent_at_rest(&self, temperature: Option<f64>, duration: f64) -> Option<Tangent> {
        let rest = Deformation::Small { start: Sym::ZERO, increment: Sym::ZERO };
        let step = Step::with(rest, duration, temperature.map(|temperature| [temperature; 2])).crystallised(0.0);
        let (virgin, mut tangent) = (vec![0.0; self.state_len()], Tangent::default());
        self.update(&step, &virgin, &mut virgin.clone(), Some(&mut tangent)).ok().map(|_| tangent)
    }

    /// The tangent at rest of a 3D law of ours, with the viscosity of a fluid over a unit of time.
    pub(crate) fn solid_stiffness(&self) -> Option<Tangent> {
        let capabilities = self.definition.capabilities;
        if capabilities.space != Space::Solid || capabilities.external {
            return None;
        }
        LIKELY_TEMPERATURES.into_iter().find_map(|at| self.tangent_at_rest(Some(at), f64::from(capabilities.fluid)))
    }

    /// Whether it is a 3D law that resists shear, and not a change of volume.
    pub(crate) fn lacks_bulk(&self) -> bool {
        self.solid_stiffness().is_some_and(|tangent| {
            tangent.peak() > 0.0 && tangent.apply(Sym::IDENTITY).norm() <= 1e-12 * tangent.peak()
        })
    }

    /// Under a free face, such a law keeps its volume; unless it expands, which needs a bulk term to act on.
    pub(crate) fn is_incompressible(&self) -> bool {
        !self.definition.capabilities.needs_start_temperature && self.lacks_bulk()
    }
}

impl fmt::Debug for Material {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Material")
            .field("law", &self.definition.declaration.name)
            .field("props", &self.props())
            .finish()
    }
}
