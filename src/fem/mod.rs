//! The finite-element solver. `docs/solver.md` gives its methods, and `docs/architecture.md` its parts.
//! Nothing here knows a keyword.

// A folder uses only those that are declared before it.
#[rustfmt::skip] pub(crate) mod archive;
#[rustfmt::skip] pub(crate) mod scheme;
#[rustfmt::skip] pub(crate) mod model;
#[rustfmt::skip] mod dofs;
#[rustfmt::skip] mod element;
#[rustfmt::skip] mod load;
#[rustfmt::skip] mod mass;
#[rustfmt::skip] mod constraint;
#[rustfmt::skip] mod contact;
#[rustfmt::skip] mod linear;
#[rustfmt::skip] pub(crate) mod mpi;
#[rustfmt::skip] mod system;
#[rustfmt::skip] mod results;
#[rustfmt::skip] mod analysis;

pub(crate) use analysis::{Observer, Stop, run};
pub(crate) use constraint::tie;
pub(crate) use contact::{ContactState, initial_gaps};
pub(crate) use element::IntegrationPoint;
pub(crate) use results::{BlockResults, Frame, Mode, Progress, Spectrum};
