//! Elasticity written in strain, and the elastic constants that other families share.

pub(super) mod anisotropic;
pub(super) mod curve_bar;
pub(super) mod hooke;
pub(super) mod hooke_bar;
pub(super) mod hooke_plane_stress;
pub(super) mod hypoelastic;
pub(super) mod nonlinear;
pub(super) mod null;

mod prestressed;

use std::ops::Bound::{Excluded, Included};

use super::prelude::*;

pub(super) const SHEAR: Parameter = Parameter::number("shear", "the shear modulus G", Unit::Stress, Range::POSITIVE);
pub(super) const YOUNG: Parameter = Parameter::number("young", "Young's modulus", Unit::Stress, Range::POSITIVE);
pub(super) const POISSON: Parameter =
    Parameter::number("poisson", "Poisson's ratio", Unit::None, Range(Excluded(-1.0), Included(0.5)))
        .advice("use a value below 0.5: about 0.3 for steel or sand, 0.499 for rubber");
pub(super) const STRAIN: Parameter =
    Parameter::choice("strain", "the measure of finite strain", &["logarithmic", "almansi"]);

pub(super) const RATE: Parameter = Parameter::choice("rate", "the objective rate", &["jaumann", "rivlin", "oldroyd"]);

pub(super) fn rate(arguments: &Arguments<'_>) -> Rate {
    arguments.choice(&RATE, [Rate::Jaumann, Rate::Rivlin, Rate::Oldroyd])
}

pub(super) fn measure(arguments: &Arguments<'_>) -> StrainMeasure {
    arguments.choice(&STRAIN, [StrainMeasure::Logarithmic, StrainMeasure::Almansi])
}

/// Isotropic linear elasticity.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moduli {
    pub bulk: f64,
    pub shear: f64,
}

impl Moduli {
    pub fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (young, poisson) = (arguments.number(&YOUNG), arguments.number(&POISSON));
        POISSON.require(
            poisson < 0.5,
            "a Poisson's ratio of 0.5 makes the bulk modulus infinite",
            "use a value just below it, such as 0.499",
        )?;
        Ok(Self { bulk: young / (3.0 * (1.0 - 2.0 * poisson)), ..Self::deviatoric(arguments) })
    }

    /// The moduli with no bulk modulus, so that a Poisson's ratio of 0.5 is harmless.
    pub fn deviatoric(arguments: &Arguments<'_>) -> Self {
        Self { bulk: 0.0, shear: arguments.number(&YOUNG) / (2.0 * (1.0 + arguments.number(&POISSON))) }
    }

    #[inline]
    pub fn stress(&self, strain: Sym) -> Sym {
        strain.spherical() * (3.0 * self.bulk) + strain.deviator() * (2.0 * self.shear)
    }

    #[inline]
    pub fn strain(&self, stress: Sym) -> Sym {
        stress.spherical() / (3.0 * self.bulk) + stress.deviator() / (2.0 * self.shear)
    }

    /// The strain energy. With no bulk modulus there is no mean stress, and no energy of it.
    #[inline]
    pub fn energy(&self, stress: Sym) -> f64 {
        let of_volume = if self.bulk > 0.0 { stress.mean().powi(2) / (2.0 * self.bulk) } else { 0.0 };
        of_volume + stress.deviator().dot(stress.deviator()) / (4.0 * self.shear)
    }

    #[inline]
    pub fn tangent(&self) -> Tangent {
        Tangent::isotropic(self.bulk - self.shear * (2.0 / 3.0), self.shear)
    }
}
