//! Material laws for finite-element analysis.
//!
//! A [`Material`] takes a [`Step`] from an old state to a new one. The driver, the UMAT, the VUMAT and
//! the pipe server all call that one function.
//!
//! ```
//! # #[cfg(feature = "cli")] {
//! use hysteron::{Material, Step, Sym, Tangent};
//!
//! let steel = Material::from_toml("law = 'hooke'\nyoung = 200000\npoisson = 0.25")?;
//! let old = vec![0.0; steel.state_len()]; // all zeros is the virgin state
//! let (mut new, mut tangent) = (old.clone(), Tangent::default());
//!
//! let shear = Step::small_strain(Sym::default(), Sym([0.0, 0.0, 0.0, 0.001, 0.0, 0.0]));
//! let response = steel.update(&shear, &old, &mut new, Some(&mut tangent))?;
//!
//! assert_eq!(response.stress.0[3], 160.0);
//! assert_eq!(tangent[(3, 3)], 80000.0);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Names, summaries and the like are declared beside each law, but only the command line reads them.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
// The check, the pipes and user UMATs need Unix, and are the only users of some helpers.
#![cfg_attr(not(unix), allow(dead_code, unused_imports))]

mod curve;
mod law;
mod material;
mod tensor;

mod bridge;

#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod fem;
#[cfg(feature = "cli")]
mod format;
#[cfg(feature = "cli")]
mod mesh;
#[cfg(feature = "cli")]
mod point;
#[cfg(feature = "cli")]
mod report;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(feature = "cli")]
pub use format::InputError;
pub use law::{Failure, Response, Step};
pub use material::{Material, PropsError};
pub use tensor::{Sym, Tangent};
