//! Bounds the frequencies of a mesh by those of its elements (Irons and Treharne 1971). Each element's is found from
//! its own stiffness, and again when it has strained enough for that to change.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::sweep::{Lane, Round, Share};
use super::{Fault, Local, Moment, Tally, Trial, Viscosity};
use crate::fem::linear::dot;
use crate::tensor::Mat3;

/// The strain between two estimates: at first, and at most.
const ALLOWANCES: [f64; 2] = [5e-4, 0.02];
/// It is chosen so that the square of the frequency grows by no more than this share between two.
const GROWTH: f64 = 0.04;
/// The strain that a degree counts as.
const WARMING: f64 = 1e-3;
const POWER_ITERATIONS: usize = 24;

impl Tally {
    pub fn forget_estimate(&mut self) {
        *self = Self { hourglass_energy: self.hourglass_energy, ..Self::default() };
    }
}

impl Round<'_, '_> {
    /// Takes the strain of this step from the credit of an element.
    pub(super) fn spend(&self, own: &mut Share<'_>) {
        let (count, moment) = (own.points.len(), &self.trial.moment);
        let (mut square, mut warming) = (0.0_f64, 0.0_f64);
        for (old, new) in self.old.points[own.members.start * count..].iter().zip(&*own.points) {
            let mut change = new.displacement_gradient - old.displacement_gradient;
            if moment.finite_strain && new.displacement_gradient.norm_squared() > 0.01 {
                change *= (new.displacement_gradient + Mat3::identity()).try_inverse().unwrap_or_default();
            }
            (square, warming) =
                (square.max(change.norm_squared()), warming.max((new.temperature - old.temperature).abs()));
        }
        own.tallies[0].credit -= square.sqrt() + WARMING * warming;
        self.bound_damping(own, if moment.duration > 0.0 { square.sqrt() / moment.duration } else { 0.0 });
    }

    fn bound_damping(&self, own: &mut Share<'_>, rate: f64) {
        let viscosity = &self.trial.moment.viscosity;
        let length = if viscosity.bulk.is_some() { self.group.length(own.members.start) } else { 0.0 };
        own.tallies[0].damping = own.tallies[0].stiffness * self.group.law.retardation(viscosity, length, rate);
    }

    pub(super) fn estimate(&self, mobilities: &[f64], own: &mut Share<'_>, lane: &mut Lane) -> Result<(), Fault> {
        let (group, last) = (self.group, own.tallies[0]);
        let mut highest = |duration: f64, blend: f64| {
            let moment = Moment { duration, blend, viscosity: Viscosity::default(), ..self.trial.moment };
            let histories = group.histories(own.members.start, self.trial, self.old, own.points, own.states);
            group.element(
                (own.members.start, &Trial { moment, ..*self.trial }),
                &mut lane.work,
                histories,
                &mut lane.recovery,
                &mut lane.local,
            )?;
            Ok(largest_eigenvalue(&mut lane.local, mobilities, &mut lane.work.products))
        };
        // A step h is stable if k + 2c/h is at most 4/h², and that is the tangent of a viscous law over h/2.
        let (capabilities, mut duration) = (group.law.material.definition.capabilities, 0.0);
        if capabilities.viscous || capabilities.external {
            duration = if last.stiffness > 0.0 { last.stiffness.sqrt().recip() } else { self.trial.moment.duration };
        }
        let mut stiffness = highest(duration, 0.0)?;
        for _ in 0..40 {
            if duration * stiffness == 0.0 || (duration * stiffness.sqrt() - 1.0).abs() < 0.005 {
                break;
            }
            duration = stiffness.sqrt().recip();
            stiffness = highest(duration, 0.0)?;
        }
        if group.law.may_stiffen_at_once() {
            stiffness = stiffness.max(highest(duration, 1.0)?);
        }
        let allowance = match last.stiffness {
            0.0 => ALLOWANCES[0],
            before => last.allowance * (GROWTH / (stiffness / before - 1.0).abs()).clamp(0.25, 6.0),
        };
        let allowance = allowance.clamp(0.1 * ALLOWANCES[0], ALLOWANCES[1]);
        own.tallies[0] = Tally { stiffness, allowance, credit: allowance, ..last };
        self.bound_damping(own, 0.0);
        own.tallies[0].damping = own.tallies[0].damping.max(last.damping);
        Ok(())
    }
}

/// That of the stiffness, once each row and each column has been scaled by its mobility.
fn largest_eigenvalue(local: &mut Local, mobilities: &[f64], vectors: &mut Vec<f64>) -> f64 {
    let (size, stride, mut random) = (local.dofs.len(), local.force.len(), fastrand::Rng::with_seed(1));
    for (row, dof) in local.stiffness.chunks_mut(stride).zip(&local.dofs) {
        row.iter_mut().zip(&local.dofs).for_each(|(entry, other)| *entry *= mobilities[*dof] * mobilities[*other]);
    }
    vectors.clear();
    vectors.extend((0..2 * size).map(|_| random.f64() - 0.5));
    let (mut vector, mut image) = vectors.split_at_mut(size);
    let matrix = MatRef::from_column_major_slice(&local.stiffness, stride, stride).submatrix(0, 0, size, size);
    let mut growth = dot(vector, vector).sqrt();
    for _ in 0..POWER_ITERATIONS {
        let scale = growth.max(f64::MIN_POSITIVE).recip();
        let (to, from) =
            (MatMut::from_column_major_slice_mut(image, size, 1), MatRef::from_column_major_slice(vector, size, 1));
        matmul(to, Accum::Replace, matrix, from, scale, Par::Seq);
        (vector, image) = (image, vector);
        growth = dot(vector, vector).sqrt();
    }
    growth
}
