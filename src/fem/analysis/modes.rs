//! A stage that finds frequencies or buckling loads, by shift and inversion.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::{Run, Stop};
use crate::fem::frame::{Frame, Mode, Spectrum};
use crate::fem::linear::lanczos::Problem;
use crate::fem::linear::{Matrix, dot};
use crate::fem::model::{Dof, Eigenproblem, Modes};
use crate::fem::system::{Pencil, Setback, System};
use crate::tensor::Vec3;

/// Of the mean eigenvalue of the diagonals: the shift below zero that lets a free body be factorised.
const SHIFT: f64 = 1e-9;

/// Each is an eigenvalue, and its vector on the free unknowns.
type Pairs = Vec<(f64, Vec<f64>)>;

impl Run<'_, '_> {
    pub(super) fn modes(&mut self, settings: &Modes) -> Result<(), Stop> {
        let outcome = self.eigenpairs(settings);
        let pairs = self.or_stop(outcome)?;
        let (system, is_buckling) = (&self.system, matches!(settings.problem, Eigenproblem::Buckling { .. }));
        let (Eigenproblem::Frequency { range: [_, largest], .. } | Eigenproblem::Buckling { largest, .. }) =
            settings.problem;
        let has_range = largest.is_finite();
        if pairs.len() < settings.count && !has_range {
            self.observer.warn(&format!(
                "the model has only {} of the {} modes asked for",
                pairs.len(),
                settings.count
            ));
        } else if pairs.len() == Modes::MOST && has_range {
            self.observer.warn("the range may hold more modes than were found; split it");
        }
        let has_unit_mass = matches!(settings.problem, Eigenproblem::Frequency { has_unit_mass: true, .. });
        let shapes: Vec<Vec<f64>> = pairs.par_iter().map(|(_, vector)| shape(system, vector, has_unit_mass)).collect();
        let spectrum = spectrum(system, &pairs, &shapes, is_buckling);
        let (stage, Self { system, idle, progress, observer, .. }) = (self.progress.step + 1, self);
        let fail = |setback: Setback| Stop::Failed(format!("step {stage}: {}", setback.cause));
        system.with_shapes(&shapes, fail, |system, index| {
            observer.mode(&Frame::new(system, idle.as_ref(), progress).of_mode(&spectrum, index)).map_err(Stop::Output)
        })?;
        system.forget_factors();
        Ok(())
    }

    fn eigenpairs(&mut self, settings: &Modes) -> Result<Pairs, Setback> {
        let range = match settings.problem {
            Eigenproblem::Frequency { range, .. } => range,
            Eigenproblem::Buckling { largest, is_positive } => {
                return self.buckling_pairs(settings, largest, is_positive);
            }
        };
        let Pencil { stiffness, other: mass } = self.system.vibration(settings.has_geometric_stiffness)?;
        let [stiffnesses, masses] = [&stiffness, &mass].map(|own| own.diagonal().map(f64::abs).sum::<f64>());
        if masses == 0.0 {
            return Err(Setback::fatal("nothing that is free to move has a mass; give a density, or remove supports"));
        }
        let [low, high] = range.map(|frequency| (TAU * frequency).powi(2));
        let offset = SHIFT * if stiffnesses > 0.0 { stiffnesses / masses } else { 1.0 };
        // So near to zero, a free body would be singular.
        let (shift, count) = (if low > offset { low * (1.0 - 1e-9) } else { -offset }, settings.count);
        let mut shifted = stiffness.clone();
        shifted.add_scaled(&mass, -shift);
        let rank = if shift > 0.0 { |value| value } else { f64::abs };
        let mut spare = 0;
        loop {
            let problem = (count + spare, rank, (high - shift).recip());
            let mut pairs = self.dominant(&mut shifted, None, &mass, problem)?;
            pairs.par_iter_mut().for_each(|(value, vector)| *value = dot(vector, &stiffness.times(vector)));
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let below = if low > 0.0 && shift < 0.0 { pairs.partition_point(|(value, _)| *value < low) } else { 0 };
            if below <= spare || pairs.len() < count + spare {
                return Ok(pairs.into_iter().skip(below).take(count).collect());
            }
            spare = below;
        }
    }

    fn buckling_pairs(&mut self, settings: &Modes, largest: f64, is_positive: bool) -> Result<Pairs, Setback> {
        let (Pencil { mut stiffness, other }, yields) = self.system.buckling(settings.has_geometric_stiffness)?;
        if yields {
            self.observer.warn("the material yields under the buckling load, which linear buckling does not follow");
        }
        if other.entries().all(|(.., entry)| entry == 0.0) {
            return Err(Setback::fatal("the load of this step gives no stress, so nothing can buckle; add one"));
        }
        let (metric, rank) = (stiffness.clone(), if is_positive { |value| value } else { f64::abs });
        let pairs = self.dominant(&mut stiffness, Some(&other), &metric, (settings.count, rank, largest.recip()))?;
        Ok(pairs.into_iter().map(|(value, vector)| (value.recip(), vector)).collect())
    }

    /// Those of the inverse of `divisor`, times `factor`; or times the `metric`, if there is none.
    fn dominant(
        &mut self,
        divisor: &mut Matrix,
        factor: Option<&Matrix>,
        metric: &Matrix,
        (count, rank, floor): (usize, fn(f64) -> f64, f64),
    ) -> Result<Pairs, Setback> {
        let solver = self.system.factorised(divisor)?;
        if factor.is_some() && solver.negative_pivots() > 0 {
            return Err(Setback::fatal("the model has buckled under its preload already; lower that"));
        }
        let metric = &metric.pruned();
        let pairs = Problem { solver, factor, metric, count, rank, floor, interrupt: self.interrupt }.solve();
        pairs.ok_or_else(|| match self.interrupt.load(Ordering::Relaxed) {
            true => Setback::interrupted(),
            false => Setback::fatal("the eigenvalues do not converge; ask for fewer, or check the supports"),
        })
    }
}

/// On all the unknowns of the nodes. Its largest displacement is positive, and is 1 unless it `has_unit_mass`.
fn shape(system: &System<'_>, vector: &[f64], has_unit_mass: bool) -> Vec<f64> {
    let shape = system.expanded(vector, vec![0.0; system.dofs.len()]);
    let displacements = (0..shape.len()).filter(|dof| system.dofs.dof(*dof).field < 3).map(|dof| shape[dof]);
    let largest =
        displacements.fold(0.0_f64, |peak, own| if own.abs() > peak.abs() * (1.0 + 1e-6) { own } else { peak });
    let scale = if has_unit_mass || largest == 0.0 { largest.signum() } else { largest.recip() };
    shape.into_iter().map(|entry| scale * entry).collect()
}

fn spectrum(system: &System<'_>, pairs: &Pairs, shapes: &[Vec<f64>], is_buckling: bool) -> Spectrum {
    let (dofs, positions) = (&system.dofs, &system.model.mesh.positions);
    let momenta = |velocities: &[f64]| {
        let mut momenta = vec![0.0; dofs.len()];
        system.masses.add_product(dofs, [1.0, 0.0], velocities, &mut momenta);
        momenta
    };
    // Along each axis, and then about it. What a support holds stays behind.
    let rigid = |motion: usize| {
        let (axis, mut vector) = (Vec3::ith(motion % 3, 1.0), vec![0.0; dofs.len()]);
        for index in (0..dofs.len()).filter(|index| system.is_free(*index)) {
            vector[index] = match dofs.dof(index) {
                Dof { node, field: field @ ..3 } if motion >= 3 => axis.cross(&positions[node])[field],
                Dof { field, .. } => f64::from(field == motion),
            };
        }
        system.spread(&mut vector);
        let momenta = momenta(&vector);
        (dot(&vector, &momenta), momenta)
    };
    let rigid: Vec<_> = (0..6).into_par_iter().map(rigid).collect();
    let mode = |(&(eigenvalue, _), shape): (&(f64, Vec<f64>), &Vec<f64>)| {
        let mass = dot(shape, &momenta(shape));
        let participation = |(_, momenta): &(f64, Vec<f64>)| if mass > 0.0 { dot(shape, momenta) / mass } else { 0.0 };
        Mode { eigenvalue, mass, participations: from_fn(|motion| participation(&rigid[motion])) }
    };
    Spectrum {
        is_buckling,
        modes: pairs.par_iter().zip(shapes).map(mode).collect(),
        total_masses: from_fn(|motion| rigid[motion].0),
    }
}
