//! The state of integration points and of elements, at the start and at the end of an increment.

use std::ops::Range;

use crate::tensor::{Mat3, Stretch, Sym, Vec3};

/// All that is known of an integration point, but for the state variables of its law. Tensors are in global axes, or in
/// the local axes of a truss, a beam or a shell.
#[derive(Clone, Copy, Default)]
pub(crate) struct IntegrationPoint {
    /// The initial position.
    pub position: Vec3,
    /// The initial volume that the point stands for.
    pub volume: f64,
    /// F - I, as the law was given it.
    pub displacement_gradient: Mat3,
    /// The logarithm of the ratio of the thickness, or of the area of a truss. In small strain, their strain.
    pub log_lateral_stretch: f64,
    /// The Cauchy stress.
    pub stress: Sym,
    pub temperature: f64,
    /// This energy and the two works are per unit initial volume. The works are summed from the start.
    pub elastic_energy: f64,
    pub plastic_work: f64,
    pub viscous_work: f64,
    pub(in crate::fem) crystallinity: f64,
    /// The equivalent creep strain rate.
    pub(in crate::fem) creep_rate: f64,
    /// An initial strain that gives no stress.
    pub(in crate::fem) free_strain: Sym,
    /// The stress of Rayleigh damping and bulk viscosity. It is no part of `stress`.
    pub(in crate::fem) viscous_stress: Sym,
    pub(in crate::fem) damping_work: f64,
}

/// What is known of an element as a whole.
#[derive(Clone, Copy, Default)]
pub(in crate::fem) struct ElementState {
    pub hourglass_energy: f64,
    /// For an explicit scheme: a bound on the square of the element's highest frequency.
    pub frequency_squared: f64,
    /// A bound on its damping over its mass.
    pub damping: f64,
    /// The strain that the element may go through between two estimates of its frequency.
    pub strain_allowance: f64,
    /// The part of the allowance that is left.
    pub strain_left: f64,
}

/// The state of the elements of a block at one time, element by element.
#[derive(Clone, Default)]
pub(in crate::fem) struct PointStates {
    pub points: Vec<IntegrationPoint>,
    /// The state variables of the law, point by point.
    pub state_variables: Vec<f64>,
    pub elements: Vec<ElementState>,
}

#[derive(Default)]
pub(in crate::fem) struct BlockState {
    /// The converged state, at the start of the increment.
    pub old: PointStates,
    /// The state of the last evaluation, to which the two lists below belong too.
    pub new: PointStates,
    /// See [`ElementMatrices::condense`](crate::fem::dofs::ElementMatrices::condense).
    pub recovery: Vec<f64>,
    pub resultants: Vec<f64>,
}

/// How many entries one element has in each list of a [`BlockState`].
#[derive(Clone, Copy)]
pub(in crate::fem) struct Strides {
    pub points: usize,
    pub variables_per_point: usize,
    pub recovery: usize,
    pub resultants: usize,
}

/// The new state of some consecutive elements, which one thread may write.
pub(super) struct ElementChunk<'s> {
    pub indices: Range<usize>,
    pub elements: &'s mut [ElementState],
    pub points: &'s mut [IntegrationPoint],
    pub state_variables: &'s mut [f64],
    pub recovery: &'s mut [f64],
    pub resultants: &'s mut [f64],
}

/// The old and the new state of one element.
pub(in crate::fem) struct ElementHistory<'s> {
    pub old_points: &'s [IntegrationPoint],
    /// The new points, which have their temperatures already.
    pub points: &'s mut [IntegrationPoint],
    pub(super) old_variables: &'s [f64],
    pub(super) variables: &'s mut [f64],
    pub(super) variables_per_point: usize,
    /// The characteristic length of the element, if there is bulk viscosity.
    pub(super) length: f64,
    pub hourglass_energy: &'s mut f64,
    pub recovery: &'s mut [f64],
    pub resultants: &'s mut [f64],
}

/// The old and the new state of one integration point.
pub(super) struct PointHistory<'s> {
    pub old: &'s IntegrationPoint,
    pub new: &'s mut IntegrationPoint,
    pub old_variables: &'s [f64],
    pub new_variables: &'s mut [f64],
    /// The characteristic length of the element, if there is bulk viscosity.
    pub length: f64,
    /// The rate of deformation at the end of the increment. Without it, the mean one of the increment is used.
    pub rate_of_deformation: Option<Sym>,
}

/// Takes the first `count` items off a slice.
pub(super) fn take_front<'s, T>(items: &mut &'s mut [T], count: usize) -> &'s mut [T] {
    items.split_off_mut(..count).unwrap_or_default()
}

impl Strides {
    pub fn state_variables(&self) -> usize {
        self.points * self.variables_per_point
    }
}

impl BlockState {
    /// The old state of the block, and the new state of the elements at `indices`.
    pub(super) fn split(&mut self, indices: Range<usize>, strides: &Strides) -> (&PointStates, ElementChunk<'_>) {
        let entries = |stride: usize| indices.start * stride..indices.end * stride;
        let chunk = ElementChunk {
            elements: &mut self.new.elements[entries(1)],
            points: &mut self.new.points[entries(strides.points)],
            state_variables: &mut self.new.state_variables[entries(strides.state_variables())],
            recovery: &mut self.recovery[entries(strides.recovery)],
            resultants: &mut self.resultants[entries(strides.resultants)],
            indices,
        };
        (&self.old, chunk)
    }

    /// Each integration point, at the start of the increment and at the last evaluation.
    pub fn point_pairs(&mut self) -> impl Iterator<Item = (&mut IntegrationPoint, &IntegrationPoint)> {
        self.old.points.iter_mut().zip(&self.new.points)
    }
}

impl ElementChunk<'_> {
    /// Takes the first `count` elements off the chunk.
    #[inline]
    pub fn take_front(&mut self, count: usize, strides: &Strides) -> Self {
        let first = self.indices.start;
        self.indices.start += count;
        Self {
            indices: first..first + count,
            elements: take_front(&mut self.elements, count),
            points: take_front(&mut self.points, count * strides.points),
            state_variables: take_front(&mut self.state_variables, count * strides.state_variables()),
            recovery: take_front(&mut self.recovery, count * strides.recovery),
            resultants: take_front(&mut self.resultants, count * strides.resultants),
        }
    }
}

impl ElementHistory<'_> {
    #[inline]
    pub(super) fn point(&mut self, index: usize) -> PointHistory<'_> {
        let variables = index * self.variables_per_point..(index + 1) * self.variables_per_point;
        PointHistory {
            old: &self.old_points[index],
            new: &mut self.points[index],
            old_variables: &self.old_variables[variables.clone()],
            new_variables: &mut self.variables[variables],
            length: self.length,
            rate_of_deformation: None,
        }
    }
}

impl IntegrationPoint {
    pub fn mises(&self) -> f64 {
        1.5_f64.sqrt() * self.stress.deviator().norm()
    }

    /// The Green-Lagrange strain.
    pub fn green_strain(&self) -> Sym {
        green_strain(&self.displacement_gradient)
    }

    /// The logarithmic strain ln V, or the small strain.
    pub fn strain(&self, finite_strain: bool) -> Sym {
        if finite_strain {
            Stretch::of_excess(Sym::cauchy_green_excess(&self.displacement_gradient)).map(|log| log)
        } else {
            Sym::symmetric_part(&self.displacement_gradient)
        }
    }

    /// J, the current volume over the initial one. It is 1 in small strain.
    #[inline]
    pub fn volume_ratio(&self, finite_strain: bool) -> f64 {
        if !finite_strain {
            return 1.0;
        }
        let lateral_stretch = if self.log_lateral_stretch == 0.0 { 1.0 } else { self.log_lateral_stretch.exp() };
        (1.0 + volume_change(&self.displacement_gradient)) * lateral_stretch
    }
}

/// E = (FᵀF - I)/2, from the displacement gradient.
pub(super) fn green_strain(displacement_gradient: &Mat3) -> Sym {
    Sym::cauchy_green_excess(&displacement_gradient.transpose()) * 0.5
}

/// det(I + H) - 1, without cancellation.
#[inline]
pub(super) fn volume_change(h: &Mat3) -> f64 {
    h.trace() + 0.5 * (h.trace().powi(2) - h.dot(&h.transpose())) + h.determinant()
}
