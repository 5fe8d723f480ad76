//! The finite-element solver. `docs/solver.md` gives its methods. Nothing here knows a keyword.

mod analysis;
pub(crate) mod archive;
mod attitude;
mod constraint;
mod contact;
mod dofs;
mod element;
mod energy;
mod frame;
mod heat;
mod joint;
mod linear;
mod link;
mod load;
mod mass;
mod measure;
pub(crate) mod model;
pub(crate) mod mpi;
pub(crate) mod scheme;
mod swing;
mod system;

pub(crate) use analysis::{Observer, Stop, run};
pub(crate) use constraint::tie;
pub(crate) use contact::{ContactState, initial_gaps};
pub(crate) use element::IntegrationPoint;
pub(crate) use frame::{BlockResults, Frame, Mode, Progress, Spectrum};
