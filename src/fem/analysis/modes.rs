//! A step that finds natural frequencies or buckling factors, by the shift-and-invert transformation (Ericsson and Ruhe 1980):
//!
//!   (K - σ M)⁻¹ M φ = φ/(ω² - σ),   -K⁻¹ K' φ = φ/λ.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::{Analysis, Stop};
use crate::fem::dofs::dot;
use crate::fem::linear::Matrix;
use crate::fem::linear::lanczos::{Problem, Wanted};
use crate::fem::mass::Combination;
use crate::fem::model::{Dof, Eigenproblem, Modes};
use crate::fem::results::{Frame, Mode, Spectrum};
use crate::fem::system::{IncrementFailure, Pencil, Perturbation, System};
use crate::tensor::Vec3;

/// The shift below zero that lets a free body be factorised, over the ratio of the traces of K and M.
const RIGID_BODY_SHIFT: f64 = 1e-9;

/// Each is an eigenvalue, and its vector on the equations.
type Eigenpairs = Vec<(f64, Vec<f64>)>;

impl Analysis<'_, '_> {
    pub(super) fn run_eigenproblem(&mut self, settings: &Modes) -> Result<(), Stop> {
        let (outcome, upper_limit) = match settings.problem {
            Eigenproblem::Frequency { range: [lowest, highest], .. } => (self.find_frequencies(settings, lowest, highest), highest),
            Eigenproblem::Buckling { largest, is_positive } => (self.find_buckling_factors(settings, largest, is_positive), largest),
        };
        let pairs = self.or_stop(outcome)?;
        if pairs.len() < settings.count && !upper_limit.is_finite() {
            self.observer.warn(&format!("the model has only {} of the {} modes asked for", pairs.len(), settings.count));
        } else if pairs.len() == Modes::MOST && upper_limit.is_finite() {
            self.observer.warn("the range may hold more modes than were found; split it");
        }

        let Self { system, idle, progress, observer, .. } = self;
        let mut perturbation = Perturbation(system);
        let has_unit_mass = matches!(settings.problem, Eigenproblem::Frequency { has_unit_mass: true, .. });
        let shapes: Vec<Vec<f64>> = pairs.par_iter().map(|(_, vector)| mode_shape(&perturbation, vector, has_unit_mass)).collect();
        let spectrum = spectrum(perturbation.0, &pairs, &shapes, matches!(settings.problem, Eigenproblem::Buckling { .. }));
        let fail = |failure: IncrementFailure| Stop::Failed(format!("step {}: {}", progress.step + 1, failure.cause));
        perturbation.show_mode_shapes(&shapes, fail, |system, index| {
            observer.mode(&Frame::new(system, idle.as_ref(), progress).of_mode(&spectrum, index)).map_err(Stop::Output)
        })?;
        system.equations.forget_factors();
        Ok(())
    }

    /// The lowest modes between two frequencies. Their eigenvalues are ω².
    fn find_frequencies(&mut self, settings: &Modes, lowest: f64, highest: f64) -> Result<Eigenpairs, IncrementFailure> {
        let Pencil { stiffness, other: mass } = Perturbation(&mut self.system).frequency_pencil(settings.has_geometric_stiffness)?;
        let trace = |matrix: &Matrix| matrix.diagonal().map(f64::abs).sum::<f64>();
        if trace(&mass) == 0.0 {
            return Err(IncrementFailure::fatal(
                "nothing that is free to move has a mass; give a density, or remove boundary conditions",
            ));
        }
        let [low, high] = [lowest, highest].map(|frequency| (TAU * frequency).powi(2));
        let least_shift = RIGID_BODY_SHIFT * if trace(&stiffness) > 0.0 { trace(&stiffness) / trace(&mass) } else { 1.0 };
        let shift = if low > least_shift { low * (1.0 - 1e-9) } else { -least_shift };
        let mut shifted = stiffness.clone();
        shifted.add_scaled(&mass, -shift);
        // With a negative shift, some of the modes that are found may lie below the range, and as many more are then needed.
        let mut extra = 0;
        loop {
            let wanted = Wanted { count: settings.count + extra, is_signed: shift > 0.0, least_priority: (high - shift).recip() };
            let mut pairs = self.dominant_pairs(&mut shifted, None, &mass, wanted)?;
            pairs.par_iter_mut().for_each(|(value, vector)| *value = dot(vector, &stiffness.times(vector)));
            pairs.sort_by(|(a, _), (b, _)| a.total_cmp(b));
            let below_range = if low > 0.0 && shift < 0.0 { pairs.partition_point(|(value, _)| *value < low) } else { 0 };
            if below_range <= extra || pairs.len() < wanted.count {
                return Ok(pairs.into_iter().skip(below_range).take(settings.count).collect());
            }
            extra = below_range;
        }
    }

    fn find_buckling_factors(&mut self, settings: &Modes, largest: f64, is_positive: bool) -> Result<Eigenpairs, IncrementFailure> {
        let (Pencil { mut stiffness, other }, yields) = Perturbation(&mut self.system).buckling_pencil(settings.has_geometric_stiffness)?;
        if yields {
            self.observer.warn("the material yields under the buckling load, which linear buckling does not follow");
        }
        if other.entries().all(|(.., entry)| entry == 0.0) {
            return Err(IncrementFailure::fatal("the load of this step gives no stress, so nothing can buckle; add one"));
        }
        let inner_product = stiffness.clone();
        let wanted = Wanted { count: settings.count, is_signed: is_positive, least_priority: largest.recip() };
        let pairs = self.dominant_pairs(&mut stiffness, Some(&other), &inner_product, wanted)?;
        Ok(pairs.into_iter().map(|(value, vector)| (value.recip(), vector)).collect())
    }

    /// The wanted eigenpairs of the inverse of `inverted`, times `multiplier` or else times the matrix of the inner product.
    fn dominant_pairs(
        &mut self,
        inverted: &mut Matrix,
        multiplier: Option<&Matrix>,
        inner_product: &Matrix,
        wanted: Wanted,
    ) -> Result<Eigenpairs, IncrementFailure> {
        let mut perturbation = Perturbation(&mut self.system);
        let solver = perturbation.factorise(inverted)?;
        if multiplier.is_some() && solver.negative_pivots() > 0 {
            return Err(IncrementFailure::fatal("the model has buckled under its preload already; lower that"));
        }
        let problem = Problem { solver, multiplier, inner_product: &inner_product.pruned(), wanted, interrupt: self.interrupt };
        match problem.solve() {
            Some(pairs) => Ok(pairs),
            None if self.interrupt.load(Ordering::Relaxed) => Err(IncrementFailure::interrupted()),
            None => Err(IncrementFailure::fatal("the eigenvalues do not converge; ask for fewer, or check the boundary conditions")),
        }
    }
}

/// An eigenvector on all the nodal degrees of freedom. Its largest displacement is positive, and is 1 unless it `has_unit_mass`.
fn mode_shape(perturbation: &Perturbation<'_, '_>, eigenvector: &[f64], has_unit_mass: bool) -> Vec<f64> {
    let shape = perturbation.expand(eigenvector);
    let mut largest = 0.0_f64;
    for (index, entry) in shape.iter().enumerate() {
        // Of entries that are equal but for round-off, the first counts.
        if entry.abs() > largest.abs() * (1.0 + 1e-6) && perturbation.0.solution.dofs.dof(index).field < Dof::ROTATION {
            largest = *entry;
        }
    }
    let scale = if has_unit_mass || largest == 0.0 { largest.signum() } else { largest.recip() };
    shape.into_iter().map(|entry| scale * entry).collect()
}

/// The rigid-body motion along each axis, and then about each. What a boundary condition holds stays behind.
fn rigid_body_motion(system: &System<'_>, motion: usize) -> Vec<f64> {
    let solution = &system.solution;
    let axis = Vec3::ith(motion % 3, 1.0);
    let mut vector = vec![0.0; solution.dofs.len()];
    for (index, entry) in vector.iter_mut().enumerate().filter(|(index, _)| system.is_free(*index)) {
        let Dof { node, field } = solution.dofs.dof(index);
        *entry = if motion >= Dof::ROTATION && field < Dof::ROTATION {
            axis.cross(&solution.model.mesh.positions[node])[field]
        } else {
            f64::from(field == motion)
        };
    }
    system.assembler.constraints.reduction.expand(&mut vector);
    vector
}

fn spectrum(system: &System<'_>, pairs: &Eigenpairs, shapes: &[Vec<f64>], is_buckling: bool) -> Spectrum {
    let mass_times = |vector: &[f64]| {
        let mut product = vec![0.0; vector.len()];
        system.assembler.masses.add_product(&system.solution.dofs, Combination::MASS, vector, &mut product);
        product
    };
    let of_motion = |motion: usize| {
        let vector = rigid_body_motion(system, motion);
        let momentum = mass_times(&vector);
        (dot(&vector, &momentum), momentum)
    };
    let (total_masses, momenta): (Vec<f64>, Vec<Vec<f64>>) = (0..6).into_par_iter().map(of_motion).unzip();
    let mode = |(&(eigenvalue, _), shape): (&(f64, Vec<f64>), &Vec<f64>)| {
        let mass = dot(shape, &mass_times(shape));
        let participations = from_fn(|motion| if mass > 0.0 { dot(shape, &momenta[motion]) / mass } else { 0.0 });
        Mode { eigenvalue, mass, participations }
    };
    Spectrum { is_buckling, modes: pairs.par_iter().zip(shapes).map(mode).collect(), total_masses: from_fn(|motion| total_masses[motion]) }
}
