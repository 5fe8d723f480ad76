//! The gradients of the shape functions of one continuum element, in its initial shape.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::sweep::prefetch;
use crate::fem::model::{Block, Idealisation, Patch};
use crate::mesh::QuadraturePoint;
use crate::tensor::{Mat3, Vec3};

/// That of one function at one point.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Gradient {
    pub along: Vec3,
    /// What its first component does to F33: in axisymmetry, the function over the radius.
    pub hoop: f64,
}

#[derive(Clone, Default)]
pub(super) struct Geometry {
    /// Point by point: those of the nodes, and then those of their thicknesses, of the incompatible modes or of a patch.
    gradients: Vec<Gradient>,
    pub functions: usize,
    pub volumes: Vec<f64>,
}

impl Geometry {
    pub fn at(&self, point: usize) -> &[Gradient] {
        &self.gradients[point * self.functions..][..self.functions]
    }

    /// None if the element has no volume at one of the samples.
    pub fn measure(
        &mut self,
        block: &Block,
        samples: &[QuadraturePoint],
        positions: &[Vec3],
        patch: Option<&Patch>,
    ) -> Option<()> {
        let (kind, dimension) = (&block.formulation, block.formulation.dimension());
        self.functions = positions.len() * (1 + usize::from(kind.has_thickness_dof))
            + if kind.has_incompatible_modes { dimension } else { 0 };
        self.functions += patch.map_or(0, |patch| patch.nodes.len());
        self.gradients.clear();
        self.volumes.clear();
        let mapping = |sample: &QuadraturePoint| {
            let mut jacobian = Mat3::zeros();
            for (position, slope) in positions.iter().zip(&sample.dn_dxi) {
                (0..9).for_each(|entry| jacobian[entry] += position[entry % 3] * slope[entry / 3]);
            }
            if dimension == 2 {
                jacobian.set_row(2, &Vec3::z().transpose());
            }
            Some((jacobian.try_inverse()?.transpose(), jacobian.determinant())).filter(|(_, size)| *size > 0.0)
        };
        let centre =
            if kind.has_incompatible_modes { Some(mapping(&kind.shape.sample(Vec3::zeros(), 0.0))?) } else { None };
        for sample in if kind.has_hourglass_control { kind.shape.samples() } else { samples } {
            let (pull, size) = mapping(sample)?;
            let (width, per_radius) = match kind.idealisation {
                Idealisation::Solid => (1.0, 0.0),
                Idealisation::Axisymmetric => {
                    let radius = Some(
                        positions.iter().zip(&sample.values).map(|(position, value)| position.x * value).sum::<f64>(),
                    )
                    .filter(|radius| *radius >= 0.0)?;
                    (TAU * radius, if radius > 0.0 { radius.recip() } else { 0.0 })
                }
                _ => (block.section.thickness_or_area, 0.0),
            };
            self.volumes.push(sample.weight * size * width);
            self.gradients.extend(
                sample
                    .dn_dxi
                    .iter()
                    .zip(&sample.values)
                    .map(|(slope, value)| Gradient { along: pull * slope, hoop: value * per_radius }),
            );
            self.gradients.extend(
                sample
                    .values
                    .iter()
                    .filter(|_| kind.has_thickness_dof)
                    .map(|value| Gradient { along: Vec3::zeros(), hoop: *value }),
            );
            let meshless = patch.iter().flat_map(|patch| &patch.functions[self.volumes.len() - 1]);
            self.gradients.extend(meshless.map(|(value, along)| Gradient { along: *along, hoop: value * per_radius }));
            // Taylor's form of the modes 1 - ξ², which does not depend on the distortion.
            if let Some((pull, central)) = centre {
                self.gradients.extend((0..dimension).map(|axis| Gradient {
                    along: pull.column(axis) * (-2.0 * sample.at[axis] * central / size),
                    hoop: 0.0,
                }));
            }
        }
        // A uniform stress must do no work on a mode.
        for mode in (positions.len()..self.functions).filter(|_| kind.has_incompatible_modes) {
            let mean = self.mean(mode).along;
            self.gradients.iter_mut().skip(mode).step_by(self.functions).for_each(|gradient| gradient.along -= mean);
        }
        // The corners give the mean gradient, and the fit all that varies about it. So a uniform stress is in balance.
        for function in (0..self.functions).filter(|_| patch.is_some()) {
            let mean = self.mean(function);
            for own in self.gradients.iter_mut().skip(function).step_by(self.functions) {
                let rest = Gradient { along: own.along - mean.along, hoop: own.hoop - mean.hoop };
                *own = if function < positions.len() { mean } else { rest };
            }
        }
        if kind.has_hourglass_control {
            (0..self.functions).for_each(|function| self.gradients[function] = self.mean(function));
            self.volumes[0] = self.volumes.iter().sum();
            self.volumes.truncate(1);
            self.gradients.truncate(self.functions);
        }
        Some(())
    }

    fn mean(&self, function: usize) -> Gradient {
        let (total, mut mean) = (self.volumes.iter().sum::<f64>(), Gradient::default());
        for (point, volume) in self.volumes.iter().enumerate() {
            mean.along += self.at(point)[function].along * (volume / total);
            mean.hoop += self.at(point)[function].hoop * (volume / total);
        }
        mean
    }

    /// F - I, for `values` that are the displacements and then the amplitudes of the modes.
    #[inline(always)]
    pub fn displacement_gradient(&self, point: usize, dimension: usize, values: &[f64]) -> Mat3 {
        let mut rows = [[0.0; 4]; 3];
        let mut add = |gradient: &Gradient, value: &[f64]| {
            let parts = [gradient.along.x, gradient.along.y, gradient.along.z, gradient.hoop];
            rows.iter_mut().zip(value).for_each(|(row, value)| *row = from_fn(|part| row[part] + value * parts[part]));
        };
        match dimension {
            3 => {
                self.at(point).iter().zip(values.as_chunks::<3>().0).for_each(|(gradient, value)| add(gradient, value))
            }
            _ => {
                self.at(point).iter().zip(values.as_chunks::<2>().0).for_each(|(gradient, value)| add(gradient, value))
            }
        }
        let [[a, b, c, hoop], [d, e, f, _], [g, h, i, _]] = rows;
        Mat3::new(a, b, c, d, e, f, g, h, i + hoop)
    }

    /// See [`prefetch`].
    pub fn prefetch(&self) {
        prefetch(&self.gradients);
        prefetch(&self.volumes);
    }
}
