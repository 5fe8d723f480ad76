//! Dynamic relaxation (Underwood 1983): one static increment, found by a damped motion with fictitious masses m and a time
//! increment of 1. With the residual r and the damping c:
//!
//!   v' = ((2 - c) v + 2 r/m)/(2 + c),   u' = u + v'.
//!
//! Each iteration takes the laws from the start of the increment, so the motion leaves no trace in their history.

use std::sync::atomic::Ordering;

use super::Analysis;
use super::convergence::{Converged, ResidualNorms};
use super::state::KineticPeakDetector;
use crate::fem::dofs::{add_scaled, max_abs};
use crate::fem::model::{MassAveraging, MassUpdate, NodalStiffness, Relaxation, StiffnessFactors};
use crate::fem::system::{IncrementFailure, InternalForcePass, LinearisationRequest, Retry, System};
use crate::tensor::Sym;

const MAX_ITERATIONS: usize = 200_000;
/// Prescribed displacements are applied over so many iterations, so that they do not crush the elements beside them.
const RAMP_ITERATIONS: usize = 40;
/// The masses are updated when some ω² exceeds this, since a time increment of 1 is stable only up to 4.
const MAX_FREQUENCY_SQUARED: f64 = 3.8;

/// The fictitious motion.
struct Motion {
    masses: Vec<f64>,
    velocities: Vec<f64>,
    last_residual: Vec<f64>,
    /// The velocities are zero: at the start, and after kinetic damping.
    is_stopped: bool,
    peak_detector: KineticPeakDetector,
}

impl Motion {
    fn twice_kinetic_energy(&self, velocities: &[f64]) -> f64 {
        velocities.iter().zip(&self.masses).map(|(v, m)| m * v * v).sum()
    }

    /// K v: how much the last iteration has lowered the residual.
    fn residual_drops(&self, residual: &[f64]) -> impl Iterator<Item = f64> {
        self.last_residual.iter().zip(residual).map(|(last, new)| last - new)
    }

    /// An estimate of the highest ω² in the motion.
    fn highest_frequency_squared(&self, residual: &[f64]) -> f64 {
        max_abs(self.residual_drops(residual).zip(&self.masses).map(|(drop, m)| drop / m)) / max_abs(&self.velocities)
    }

    /// Takes one iteration, and returns the increment of the free degrees of freedom.
    fn advance(&mut self, residual: Vec<f64>, settings: &Relaxation) -> Vec<f64> {
        let mut damping = 0.0;
        if let Some(viscous) = settings.damping.viscous
            && !self.is_stopped
        {
            let stiffness: f64 = self.residual_drops(&residual).zip(&self.velocities).map(|(drop, v)| drop * v).sum();
            damping = viscous.coefficient(stiffness / self.twice_kinetic_energy(&self.velocities));
        }
        // From rest, the force acts for half an increment.
        let impulse = if self.is_stopped { 1.0 } else { 2.0 };
        let next_velocity = |((v, r), m): ((&f64, &f64), &f64)| ((2.0 - damping) * v + impulse * r / m) / (2.0 + damping);
        let velocities: Vec<f64> = self.velocities.iter().zip(&residual).zip(&self.masses).map(next_velocity).collect();
        self.last_residual = residual;
        self.is_stopped = self.peak_detector.has_peaked(&settings.damping, self.twice_kinetic_energy(&velocities));
        if !self.is_stopped {
            self.velocities.clone_from(&velocities);
            return velocities;
        }
        // The peak was about half an increment ago.
        let back_to_peak = self.velocities.iter().map(|v| -0.5 * v).collect();
        self.velocities.fill(0.0);
        back_to_peak
    }
}

impl Analysis<'_, '_> {
    /// Starts from the present values of the system.
    pub(super) fn solve_by_relaxation(&mut self, settings: &Relaxation, time: f64) -> Result<Converged, IncrementFailure> {
        // By Gershgorin's theorem these masses keep the motion stable. With others, a shorter increment is no cure.
        let is_safe = matches!(settings.stiffness, NodalStiffness::Matrix { row_sum, .. } if row_sum * settings.lambda >= 0.5);
        self.relax(settings, time).map_err(|mut failure| {
            if !is_safe && failure.retry != Retry::Never {
                failure.cause += " (the fictitious masses may be too light: raise lambda)";
            }
            failure
        })
    }

    fn relax(&mut self, settings: &Relaxation, time: f64) -> Result<Converged, IncrementFailure> {
        let peak_force = self.peak_force();
        let system = &mut self.system;
        let convergence = system.solution.step.convergence;
        let max_iterations = convergence.max_iterations.unwrap_or(MAX_ITERATIONS);
        let ramp_iterations = RAMP_ITERATIONS.min(max_iterations / 4).max(1);
        let mut pass = InternalForcePass::new(system);
        let masses = fictitious_masses(system, settings, time)?;
        let mut motion = Motion {
            velocities: vec![0.0; masses.len()],
            last_residual: vec![0.0; masses.len()],
            masses,
            is_stopped: true,
            peak_detector: KineticPeakDetector::default(),
        };
        let mut residuals = Vec::new();
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(IncrementFailure::interrupted());
            }
            pass.impose_constraints(system, time, (ramp_iterations.saturating_sub(residuals.len()).max(1) as f64).recip())?;
            let linearisation = pass.static_residual(system, time, max_abs(&motion.masses))?;
            let norms = ResidualNorms::new(system, &linearisation, peak_force);
            residuals.push(norms.relative());
            let iterations = residuals.len();

            let is_balanced = norms.residual <= norms.allowed(&convergence);
            if iterations >= ramp_iterations {
                let is_at_rest = motion.peak_detector.is_at_rest(&settings.damping, max_abs(&motion.velocities), is_balanced);
                if is_at_rest && !is_balanced {
                    self.observer.warn(&format!("the relaxation has stopped moving, but {}", norms.describe(&system.solution)));
                }
                if is_at_rest || (is_balanced && !settings.damping.tests_residual) {
                    return Ok(Converged { time, residuals, reference_force: norms.reference_force });
                }
            }
            if iterations >= max_iterations || !norms.residual.is_finite() {
                let cause = format!("the relaxation does not settle in {iterations} steps: {}", norms.describe(&system.solution));
                return Err(IncrementFailure::new(cause, Retry::OtherIteration));
            }

            let residual = linearisation.right_hand_side.forces;
            let is_moving_freely = !motion.is_stopped && iterations > ramp_iterations;
            let highest = if is_moving_freely { motion.highest_frequency_squared(&residual) } else { 0.0 };
            let mut increment = motion.advance(residual, settings);
            system.assembler.constraints.reduction.expand(&mut increment);
            add_scaled(&mut system.solution.values, &increment, 1.0);

            let is_update_due = match settings.mass_update {
                MassUpdate::Never => false,
                MassUpdate::Every(period) => iterations.is_multiple_of(period),
                MassUpdate::AtPeaks { .. } => motion.is_stopped || (settings.damping.kinetic.is_none() && motion.peak_detector.falls == 1),
                MassUpdate::NearInstability(bound) => 0.5 * settings.lambda * highest > bound,
            };
            if is_update_due || highest > MAX_FREQUENCY_SQUARED {
                let only_grows = settings.mass_update == MassUpdate::AtPeaks { only_grows: true };
                for (mass, new) in motion.masses.iter_mut().zip(fictitious_masses(system, settings, time)?) {
                    *mass = if only_grows { mass.max(new) } else { new };
                }
            }
        }
    }
}

/// For each degree of freedom, the larger of `diagonal` times its diagonal stiffness and `row_sum` times the sum of the
/// magnitudes in its row.
fn row_stiffnesses(system: &mut System<'_>, request: &LinearisationRequest, diagonal: f64, row_sum: f64) -> Result<Vec<f64>, IncrementFailure> {
    system.linearise(request)?;
    let matrix = &system.equations.matrix;
    let mut stiffnesses = vec![0.0; system.solution.dofs.len()];
    for (row, _, entry) in matrix.entries() {
        stiffnesses[matrix.dofs[row as usize]] += entry.abs();
    }
    for (dof, entry) in matrix.dofs.iter().zip(matrix.diagonal()) {
        stiffnesses[*dof] = (diagonal * entry.abs()).max(row_sum * stiffnesses[*dof]);
    }
    Ok(stiffnesses)
}

/// The mass of each degree of freedom. None is zero.
fn fictitious_masses(system: &mut System<'_>, settings: &Relaxation, time: f64) -> Result<Vec<f64>, IncrementFailure> {
    let (diagonal, row_sum, is_isotropic) = match settings.stiffness {
        NodalStiffness::Matrix { diagonal, row_sum, is_isotropic } => (diagonal, row_sum, is_isotropic),
        NodalStiffness::Elements { .. } => (0.0, 1.0, true),
    };
    let request = LinearisationRequest::at(time, time - system.solution.time);
    let mut stiffnesses = row_stiffnesses(system, &request, diagonal, row_sum)?;
    if system.assembler.material_blocks().any(|(_, material)| material.law.may_unload_stiffly()) {
        let unloading = LinearisationRequest { initial_stiffness_share: 1.0, ..request };
        for (stiffness, initial) in stiffnesses.iter_mut().zip(row_stiffnesses(system, &unloading, diagonal, row_sum)?) {
            *stiffness = stiffness.max(initial);
        }
    }
    let mut estimates = Vec::new();
    if let NodalStiffness::Elements { factors, averaging, is_per_size } = settings.stiffness {
        estimates = estimated_stiffnesses(system, factors, averaging, is_per_size);
    }

    let least_stiffness = (1e-6 * max_abs(&stiffnesses)).max(f64::MIN_POSITIVE);
    let dofs = &system.solution.dofs;
    let dimension = system.solution.model.dimension();
    for node in 0..dofs.node_count() {
        let count = dofs.of(node).len().min(dimension);
        let of_displacements = &mut stiffnesses[dofs.of(node)][..count];
        let highest = max_abs(&*of_displacements);
        for stiffness in of_displacements {
            if is_isotropic || *stiffness < 1e-6 * highest {
                *stiffness = estimates.get(node).copied().filter(|estimate| *estimate > 0.0).unwrap_or(highest);
            }
        }
    }
    Ok(stiffnesses.into_iter().map(|stiffness| 0.5 * settings.lambda * if stiffness > 0.0 { stiffness } else { least_stiffness }).collect())
}

/// For each node, the stiffness that the moduli and the stresses of its elements suggest.
fn estimated_stiffnesses(system: &System<'_>, factors: StiffnessFactors, averaging: MassAveraging, is_per_size: bool) -> Vec<f64> {
    #[derive(Clone, Copy, Default)]
    struct AtNode {
        sum: f64,
        largest: f64,
        elements: f64,
        /// The node's share of the lengths, areas or volumes of its elements.
        size: f64,
    }
    let mut at_nodes = vec![AtNode::default(); system.solution.dofs.node_count()];
    for (block, material) in system.assembler.material_blocks() {
        let dimension = material.block.formulation.shape.family.dimension();
        let moduli = &material.law.initial_tangent;
        let bulk_modulus = moduli.apply(Sym::IDENTITY).trace() / (dimension * dimension) as f64;
        for (index, points) in block.state.new.points.chunks_exact(block.strides.points).enumerate() {
            let volume: f64 = points.iter().map(|point| point.volume).sum();
            let size = volume / material.block.section_scale().at(points[0].position);
            // The length of a line, the thickness of a surface, or the side of a solid.
            let length = [size, volume / size, volume.cbrt()][dimension - 1];
            let stresses = points.iter().map(|point| factors.mean_stress * point.stress.mean().abs() + 0.5 * factors.mises * point.mises());
            let stiffness = 0.25 * length * (factors.bulk * bulk_modulus + factors.shear * moduli[(3, 3)] + max_abs(stresses));
            let nodes = material.nodes(index);
            for node in nodes {
                let at_node = &mut at_nodes[*node];
                at_node.sum += stiffness;
                at_node.largest = at_node.largest.max(stiffness);
                at_node.elements += 1.0;
                at_node.size += size / nodes.len() as f64;
            }
        }
    }
    let combined = |at_node: AtNode| {
        let stiffness = match averaging {
            MassAveraging::Sum => at_node.sum,
            MassAveraging::Largest => at_node.largest,
            MassAveraging::Mean => at_node.sum / at_node.elements,
        };
        if is_per_size { stiffness / at_node.size } else { stiffness }
    };
    at_nodes.into_iter().map(combined).collect()
}
