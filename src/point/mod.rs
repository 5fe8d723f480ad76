//! One material point: the driver, its programmes and tests, the check and the fit.

#[cfg(unix)]
pub(crate) mod check;
mod driver;
mod equilibrium;
mod error;
pub(crate) mod fit;
pub(crate) mod laboratory;
mod path;
pub(crate) mod programme;
mod quantity;
mod replay;
mod route;
pub(crate) mod sweep;
mod unknowns;

pub(crate) use driver::{Driver, Record, Substeps};
pub(crate) use error::DriverError;
pub(crate) use laboratory::{Mode, Rig, Setting};
pub(crate) use path::{Control, Path, Target};
pub(crate) use quantity::Quantity;
pub(crate) use replay::Replay;
pub(crate) use route::Via;
