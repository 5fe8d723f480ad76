//! The ways in from a host solver, and out to other people's laws. Component order, engineering
//! shear and frames stop here.

mod cache;
pub(crate) mod call_error;
pub(crate) mod case;
mod elements;
pub(crate) mod entry;
pub(crate) mod ffi;
mod heat;
pub(crate) mod hybrid;
pub(crate) mod initial_stress;
mod jstep;
mod kinematics;
pub(crate) mod layout;
mod rounding;
mod umat;
mod vumat;
mod warning;

#[cfg(all(feature = "cli", unix))]
mod call_context;
#[cfg(feature = "cli")]
pub(crate) mod caller;
#[cfg(feature = "cli")]
pub(crate) mod external;
#[cfg(all(feature = "cli", unix))]
pub(crate) mod pipe;
#[cfg(all(feature = "cli", unix))]
pub(crate) mod user_umat;
#[cfg(all(feature = "cli", unix))]
mod wire;

pub(crate) use umat::Host;

use crate::material::Material;
use crate::tensor::Tangent;

/// The share of the time step that a host is asked to retry with.
const CUTBACK: f64 = 0.5;

/// PNEWDT after a failure. A smaller request from another point stands, but CalculiX's -1 is none.
fn cut_back(pnewdt: f64) -> f64 {
    if 0.0 < pnewdt && pnewdt < CUTBACK { pnewdt } else { CUTBACK }
}

/// A host may go on assembling after a failure, so it still needs a finite stiffness.
#[cold]
fn fallback_tangent(material: Option<&Material>, temperature: Option<f64>) -> Tangent {
    material.and_then(|material| material.initial_tangent(temperature)).unwrap_or(Tangent::isotropic(0.0, 0.5))
}
