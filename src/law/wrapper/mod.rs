//! Laws that put another law under a constraint, or take a thermal strain off it.
//! The state of each is that of the inner law, then its own.

pub(super) mod plane_strain;
pub(super) mod plane_stress;
pub(super) mod thermal_expansion;
pub(super) mod thermo_mechanical;
pub(super) mod wrinkling;

mod constrained;
mod incompressible;
mod zero_stress;

pub(crate) use constrained::Constraint;

use super::prelude::*;

const OF: Parameter = Parameter::law("of", "the inner law", Category::Mechanical);

/// The inner law of a wrapper that makes a 2D or 1D law from a 3D one.
fn solid(arguments: &Arguments<'_>) -> Result<Member, Conflict> {
    let inner = arguments.law(&OF);
    OF.require(
        inner.capabilities.space == Space::Solid,
        "this wrapper needs a 3D law inside it",
        "use the 3D form of that law",
    )?;
    Ok(inner)
}

fn reduced(inner: &Member, space: Space) -> Capabilities {
    Capabilities { space, ..inner.capabilities.with(Capabilities::solid(Symmetry::InSmallStrain)) }
}

/// The part of `tensor` in `space`.
fn masked(tensor: Sym, space: Space) -> Sym {
    tensor.times_each(Sym(Sym::INDICES.map(|index| f64::from(space.has(index)))))
}
