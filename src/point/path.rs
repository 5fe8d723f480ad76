//! A loading path: where the point must be at each of some times.

use std::array::from_fn;

use crate::tensor::{Mat3, Sym};

/// Which components are driven by stress. The others are driven by strain or by F.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Control {
    pub finite_strain: bool,
    /// Which components are driven by stress. At finite strain, the stress ij is met by moving Fij, with i ≤ j.
    pub by_stress: [bool; 6],
    /// Which components are nominal stresses, and not Cauchy stresses.
    pub is_nominal: [bool; 6],
    /// A pressure keeps the volume, if some face is driven by stress.
    pub is_incompressible: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    pub time: f64,
    pub temperature: Option<f64>,
    pub crystallinity: Option<f64>,
    /// F, or the small strain. Only its driven components count.
    pub deformation: Mat3,
    /// The stress. Only its driven components count, each in its own measure.
    pub stress: Sym,
}

pub(crate) struct Path {
    pub control: Control,
    pub initial_stress: Sym,
    pub targets: Vec<Target>,
}

impl Control {
    pub fn new(finite_strain: bool, by_stress: [bool; 6]) -> Self {
        Self { finite_strain, by_stress, is_nominal: [false; 6], is_incompressible: false }
    }

    /// The Cauchy `stress` at `deformation`, with each component in the measure that drives it.
    #[inline]
    pub fn measured(&self, stress: Sym, deformation: &Mat3) -> Sym {
        if !self.finite_strain || self.is_nominal == [false; 6] {
            return stress;
        }
        let nominal = nominal(&stress.matrix(), deformation);
        Sym(from_fn(|k| if self.is_nominal[k] { nominal[Sym::INDICES[k]] } else { stress.0[k] }))
    }

    pub fn undeformed(&self) -> Mat3 {
        if self.finite_strain { Mat3::identity() } else { Mat3::zeros() }
    }

    /// The virgin point at time 0.
    pub fn rest(&self) -> Target {
        Target { time: 0.0, temperature: None, crystallinity: None, deformation: self.undeformed(), stress: Sym::ZERO }
    }

    pub fn stress_driven(&self) -> impl Iterator<Item = usize> + use<> {
        let by_stress = self.by_stress;
        (0..6).filter(move |component| by_stress[*component])
    }

    /// Sets the part of `deformation` that goes with a stress component.
    pub fn set(&self, deformation: &mut Mat3, component: usize, value: f64) {
        let (i, j) = Sym::INDICES[component];
        deformation[(i, j)] = value;
        if !self.finite_strain {
            deformation[(j, i)] = value;
        }
    }
}

/// J σ F⁻ᵀ: the force along i, for each unit of the area that was normal to j.
pub(super) fn nominal(stress: &Mat3, gradient: &Mat3) -> Mat3 {
    stress * gradient.try_inverse().unwrap_or_default().transpose() * gradient.determinant()
}

impl Target {
    /// The target that lies `share` of the way from this one to `end`.
    pub fn towards(&self, end: &Self, share: f64) -> Self {
        let mix = |from: f64, to: f64| if share == 1.0 { to } else { from + (to - from) * share };
        Self {
            time: mix(self.time, end.time),
            temperature: self.temperature.zip(end.temperature).map(|(from, to)| mix(from, to)),
            crystallinity: self.crystallinity.zip(end.crystallinity).map(|(from, to)| mix(from, to)),
            deformation: self.deformation.zip_map(&end.deformation, mix),
            stress: Sym(from_fn(|i| mix(self.stress.0[i], end.stress.0[i]))),
        }
    }
}

impl Path {
    /// Where it starts, in the conditions of its first target.
    pub fn start(&self) -> Target {
        let Target { temperature, crystallinity, .. } = self.targets[0];
        Target { temperature, crystallinity, stress: self.initial_stress, ..self.control.rest() }
    }

    /// The first row, from 1, that a straight line in F cannot reach without losing volume on the
    /// way. It is the mark of a rotation, which substeps would turn into a strain.
    pub fn first_large_rotation(&self) -> Option<usize> {
        if !self.control.finite_strain {
            return None;
        }
        let gradients =
            std::iter::once(self.control.undeformed()).chain(self.targets.iter().map(|target| target.deformation));
        let shrinks = |(from, to): (Mat3, &Target)| {
            (0.5 * (from + to.deformation)).determinant()
                < 0.999 * (from.determinant() * to.deformation.determinant()).sqrt()
        };
        gradients.zip(&self.targets).position(shrinks).map(|row| row + 1)
    }
}
