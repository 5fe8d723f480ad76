//! What can be read off a point, and what of that can drive it.

use super::path::nominal;
use super::{Control, Record, Target};
use crate::tensor::Sym;

/// Components are counted from 0, in the order of [`Sym`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    Time,
    Temperature,
    Crystallinity,
    /// Small, with tensor shears; or the logarithm of a stretch.
    Strain(usize),
    Gradient(usize, usize),
    Cauchy(usize),
    Nominal(usize),
    /// The engineering strain along an axis.
    Extension(usize),
    /// The engineering shear 12.
    Shear,
    /// The change of volume, over the initial volume.
    Swelling,
    MeanStress,
    /// The rest are those of soil mechanics: axis 1 is the specimen's, and compression is positive.
    Shortening,
    Compaction,
    Deviator,
    EffectivePressure,
    EffectiveStress(usize),
    PorePressure,
}

impl Quantity {
    /// One of the names of a path table, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let component = || Sym::LABELS.iter().position(|known| *known == &name[1..]);
        match name.as_bytes() {
            b"time" => Some(Self::Time),
            b"temperature" => Some(Self::Temperature),
            b"crystallinity" => Some(Self::Crystallinity),
            [b'e', ..] => component().map(Self::Strain),
            [b's', ..] => component().map(Self::Cauchy),
            [b'p', ..] => component().map(Self::Nominal),
            [b'f', i @ b'1'..=b'3', j @ b'1'..=b'3'] => {
                Some(Self::Gradient(usize::from(i - b'1'), usize::from(j - b'1')))
            }
            _ => None,
        }
    }

    pub fn is_stress(self) -> bool {
        use Quantity::*;
        matches!(
            self,
            Cauchy(_) | Nominal(_) | MeanStress | Deviator | EffectivePressure | EffectiveStress(_) | PorePressure
        )
    }

    #[inline]
    pub fn read(self, record: &Record, finite_strain: bool) -> f64 {
        let Target { time, temperature, crystallinity, deformation, stress } = &record.reached;
        let swelling = || if finite_strain { deformation.determinant() - 1.0 } else { deformation.trace() };
        match self {
            Self::Time => *time,
            Self::Temperature => temperature.unwrap_or_default(),
            Self::Crystallinity => crystallinity.unwrap_or_default(),
            Self::Strain(k) if finite_strain && k < 3 => deformation[(k, k)].ln(),
            Self::Strain(k) => {
                let (i, j) = Sym::INDICES[k];
                0.5 * (deformation[(i, j)] + deformation[(j, i)])
            }
            Self::Gradient(i, j) => deformation[(i, j)] + f64::from(i == j && !finite_strain),
            Self::Nominal(k) if finite_strain => nominal(&stress.matrix(), deformation)[Sym::INDICES[k]],
            Self::Cauchy(k) | Self::Nominal(k) => stress.0[k],
            Self::Extension(i) => deformation[(i, i)] - f64::from(finite_strain),
            Self::Shear => deformation[(0, 1)] + deformation[(1, 0)],
            Self::Swelling => swelling(),
            Self::MeanStress => stress.mean(),
            Self::Shortening => f64::from(finite_strain) - deformation[(0, 0)],
            Self::Compaction => -swelling(),
            Self::Deviator => 0.5 * (stress.0[1] + stress.0[2]) - stress.0[0],
            Self::EffectivePressure => -stress.mean() - record.pressure,
            Self::EffectiveStress(k) => -stress.0[k] - record.pressure,
            Self::PorePressure => record.pressure,
        }
    }

    /// Makes `value` of this quantity part of the target. Those that only a test can drive do nothing.
    pub fn impose(self, value: f64, control: &mut Control, target: &mut Target) {
        let finite_strain = control.finite_strain;
        let (component, by_stress) = match self {
            Self::Strain(k) => {
                control.set(&mut target.deformation, k, if finite_strain { value.exp() } else { value });
                (k, false)
            }
            Self::Extension(i) => {
                target.deformation[(i, i)] = value + f64::from(finite_strain);
                (i, false)
            }
            Self::Shear => {
                control.set(&mut target.deformation, 3, if finite_strain { value } else { 0.5 * value });
                (3, false)
            }
            Self::Gradient(i, j) => {
                target.deformation[(i, j)] = value;
                (Sym::INDICES.iter().position(|index| *index == (i.min(j), i.max(j))).unwrap_or_default(), false)
            }
            Self::Cauchy(k) | Self::Nominal(k) => {
                target.stress.0[k] = value;
                (k, true)
            }
            Self::Time => return target.time = value,
            Self::Temperature => return target.temperature = Some(value),
            Self::Crystallinity => return target.crystallinity = Some(value),
            _ => return,
        };
        (control.by_stress[component], control.is_nominal[component]) = (by_stress, matches!(self, Self::Nominal(_)));
    }
}
