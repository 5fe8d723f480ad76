//! Total strain in the current configuration, with its variation.

use super::{Mat3, Stretch, Sym, Tangent};

/// How a finite strain is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StrainMeasure {
    /// ln v.
    Logarithmic,
    /// (I - b⁻¹)/2.
    Almansi,
}

pub(crate) struct Strain {
    pub value: Sym,
    kind: Kind,
}

enum Kind {
    Small,
    Logarithmic {
        stretch: Stretch,
        weights: Sym,
    },
    /// The Almansi measure, with the total strain, of which `value` is the mechanical part.
    Almansi(Sym),
}

impl Strain {
    #[inline]
    pub fn small(value: Sym) -> Self {
        Self { value, kind: Kind::Small }
    }

    /// `f` is the mechanical part of F. The thermal strain `expansion` is taken off the Almansi strain
    /// of the whole, as it is off the logarithmic one.
    pub fn finite(f: &Mat3, measure: StrainMeasure, expansion: f64) -> Self {
        match measure {
            StrainMeasure::Logarithmic => Self::logarithmic(Sym::cauchy_green_excess(&(f - Mat3::identity()))),
            StrainMeasure::Almansi => {
                // With A = I - F⁻¹, formed without cancellation: e = sym A - Aᵀ A/2.
                let f = f * expansion.exp();
                let a = (super::increment::inverse(&f) * (f - Mat3::identity())).transpose();
                let total = Sym::symmetric_part(&a) - Sym::product(&a, &a) * 0.5;
                Self { value: total - Sym::IDENTITY * expansion, kind: Kind::Almansi(total) }
            }
        }
    }

    /// ln v, from v² - I.
    pub fn logarithmic(b_minus_identity: Sym) -> Self {
        let stretch = Stretch::of_excess(b_minus_identity);
        let weights = stretch.log_weights();
        Self { value: stretch.map(|log| log), kind: Kind::Logarithmic { stretch, weights } }
    }

    /// The derivative by d of a stress that is `stiffness` times this strain.
    #[inline(always)]
    pub fn chain(&self, stiffness: Tangent) -> Tangent {
        if let Kind::Small = self.kind { stiffness } else { Tangent::of(|d| stiffness.apply(self.vary(d))) }
    }

    /// The variation of the strain when F varies by d F, or the small strain by d.
    #[inline]
    pub fn vary(&self, d: Sym) -> Sym {
        match &self.kind {
            Kind::Small => d,
            Kind::Logarithmic { stretch, weights } => stretch.weigh(d, *weights),
            Kind::Almansi(total) => d - total.convect(&d.matrix()),
        }
    }
}
