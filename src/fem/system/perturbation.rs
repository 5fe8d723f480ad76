//! Linear perturbations about the base state at the start of a step: the matrices of its eigenproblems.
//!
//!   Frequencies: K φ = ω² M φ.   Buckling: K φ = -λ K' φ.
//!
//! K' is the geometric stiffness of the stress that the step's loading would cause, plus its load stiffness.

use super::accumulator::Accumulator;
use super::equations::expand;
use super::{IncrementFailure, LinearisationRequest, RightHandSide, System};
use crate::fem::dofs::{ElementMatrices, Motion, add_scaled};
use crate::fem::element::{IntegrationPoint, Request};
use crate::fem::linear::{DirectSolver, Matrix};
use crate::fem::mass::Combination;
use crate::tensor::{Mat3, Sym};

/// A displacement of this share of the model's size is small enough to be linear, and large enough to stand out of round-off.
const PERTURBATION_SIZE: f64 = 1e-7;
/// At this fraction of the step its boundary conditions hold, and its loading has not yet changed.
const JUST_STARTED: f64 = 1e-9;
/// The fraction of the step with which the size of its response is first tried.
const TRIAL_FRACTION: f64 = 1e-4;
/// So many elements are evaluated at once.
const BATCH: usize = 2048;

/// The eigenproblem `stiffness` φ = λ `other` φ. Both matrices are symmetric.
pub(in crate::fem) struct Pencil {
    pub stiffness: Matrix,
    pub other: Matrix,
}

pub(in crate::fem) struct Perturbation<'s, 'a>(pub &'s mut System<'a>);

/// The stresses of one block.
struct BlockStresses {
    points: Vec<IntegrationPoint>,
    resultants: Vec<f64>,
}

impl Perturbation<'_, '_> {
    fn linearise_at(&mut self, fraction: f64) -> Result<RightHandSide, IncrementFailure> {
        let start = self.0.solution.time;
        let time = start + fraction * (self.0.solution.step.span.end - start);
        let request = LinearisationRequest { load_stiffness_time: start, ..LinearisationRequest::at(time, 0.0) };
        Ok(self.0.linearise(&request)?.right_hand_side)
    }

    /// An `increment` of the nodal degrees of freedom, completed from the last linearisation.
    fn completed(&self, mut increment: Vec<f64>) -> Vec<f64> {
        self.0.assembler.complete_correction(&self.0.solution, &mut increment);
        increment
    }

    /// The stresses after an `increment` of the nodal degrees of freedom, at this `fraction` of the step. With an empty one, they
    /// are those of the last linearisation with its internal degrees of freedom balanced.
    fn stresses_after(&mut self, increment: Vec<f64>, fraction: f64) -> Result<Vec<BlockStresses>, IncrementFailure> {
        let increment = self.completed(increment);
        add_scaled(&mut self.0.solution.values, &increment, 1.0);
        let outcome = self.linearise_at(fraction);
        self.0.solution.reset_values();
        outcome?;
        let states = self.0.assembler.blocks.iter().map(|block| &block.state);
        Ok(states.map(|state| BlockStresses { points: state.new.points.clone(), resultants: state.resultants.clone() }).collect())
    }

    /// The size of an increment, over that of the model.
    fn relative_size(&self, increment: &[f64]) -> f64 {
        self.0.solution.max_displacement(increment) / self.0.solution.size
    }

    /// Adds `factor` times the geometric stiffness of some `stresses`, and the load stiffness at `load_time` if that is given.
    fn add_geometric_stiffness(&self, matrix: &mut Matrix, stresses: &[BlockStresses], load_time: Option<f64>, factor: f64) {
        let System { solution, assembler, .. } = &*self.0;
        let mut geometric = matrix.clone();
        geometric.reset(false);
        let mut sum = Accumulator::new(&mut geometric, &assembler.constraints.reduction);
        let trial = solution.trial(solution.time, 0.0);
        for (block, BlockStresses { points, resultants }) in assembler.blocks.iter().zip(stresses) {
            let stresses: Vec<Sym> = points.iter().map(|point| point.stress).collect();
            block.each_geometric_stiffness(&trial, &stresses, resultants, |matrices| sum.add_stiffness(matrices));
        }
        if let Some(time) = load_time {
            // In small strain, the load stiffness is that of the initial configuration.
            let mut zeros = vec![0.0; solution.values.len()];
            let values = if trial.motion.finite_strain { &solution.values } else { &zeros.clone() };
            sum.add_distributed_loads(solution.step, &Motion { finite_strain: true, values, time, ..trial.motion }, load_time, &mut zeros);
        }
        geometric.symmetrise();
        matrix.add_scaled(&geometric, factor);
    }

    /// Whether the last evaluation found the model unmoved, unloaded and free of stress.
    fn is_stress_free(&self) -> bool {
        let System { solution, assembler, .. } = &*self.0;
        let mut points = assembler.blocks.iter().flat_map(|block| block.state.old.points.iter().chain(&block.state.new.points));
        solution.step.loads.is_empty()
            && solution.model.discrete_elements.is_empty()
            && solution.old_values.iter().all(|value| *value == 0.0)
            && points.all(|point| point.stress == Sym::ZERO)
    }

    /// K: the symmetric part of the tangent stiffness of the base state.
    fn base_stiffness(&mut self, has_geometric_stiffness: bool) -> Result<Matrix, IncrementFailure> {
        let finite_strain = self.0.solution.step.finite_strain;
        let is_base_linear = !self.0.solution.converged.step.finite_strain;
        self.linearise_at(JUST_STARTED)?;
        let mut base_stresses = None;
        if is_base_linear && (finite_strain || has_geometric_stiffness) && !self.is_stress_free() {
            base_stresses = Some(self.stresses_after(Vec::new(), JUST_STARTED)?);
            self.linearise_at(JUST_STARTED)?;
        }
        let mut stiffness = self.0.equations.matrix.clone();
        stiffness.symmetrise();
        let Some(mut stresses) = base_stresses else { return Ok(stiffness) };
        if !finite_strain {
            self.add_geometric_stiffness(&mut stiffness, &stresses, Some(self.0.solution.time), 1.0);
            return Ok(stiffness);
        }
        // At finite strain, the rotations of a linear solution give stresses that it does not have. The tangent has the geometric
        // stiffness of those, so that of their difference from the true ones is added.
        for (BlockStresses { points, resultants }, block) in stresses.iter_mut().zip(&self.0.assembler.blocks) {
            for (point, converged) in points.iter_mut().zip(&block.state.old.points) {
                let f = point.displacement_gradient + Mat3::identity();
                point.stress = converged.stress.transform(&f) / point.volume_ratio(true) - point.stress;
            }
            resultants.fill(0.0);
        }
        self.add_geometric_stiffness(&mut stiffness, &stresses, None, 1.0);
        Ok(stiffness)
    }

    /// K and M.
    pub fn frequency_pencil(&mut self, has_geometric_stiffness: bool) -> Result<Pencil, IncrementFailure> {
        let stiffness = self.base_stiffness(has_geometric_stiffness)?;
        let System { solution, assembler, .. } = &*self.0;
        let mut mass = stiffness.clone();
        mass.reset(true);
        let mut sum = Accumulator::new(&mut mass, &assembler.constraints.reduction);
        assembler.masses.each_matrix(&solution.dofs, Combination::MASS, |matrices| sum.add_stiffness(matrices));
        Ok(Pencil { stiffness, other: mass })
    }

    /// The stresses at this `fraction` of the step, and the increment that takes the model on to twice that fraction.
    fn linear_response(&mut self, fraction: f64) -> Result<(Vec<BlockStresses>, Vec<f64>), IncrementFailure> {
        let first = self.linearise_at(fraction)?;
        let stresses = self.stresses_after(Vec::new(), fraction)?;
        let mut difference = self.linearise_at(2.0 * fraction)?;
        add_scaled(&mut difference.forces, &first.forces, -1.0);
        add_scaled(&mut difference.prescribed_increment, &first.prescribed_increment, -1.0);
        self.0.check_singular()?;
        Ok((stresses, self.0.solve(&difference, 1e-12)?))
    }

    /// K and -K', and whether the material yields under the change of load.
    pub fn buckling_pencil(&mut self, has_geometric_stiffness: bool) -> Result<(Pencil, bool), IncrementFailure> {
        let (_, trial_increment) = self.linear_response(TRIAL_FRACTION)?;
        let fraction = (TRIAL_FRACTION * PERTURBATION_SIZE / self.relative_size(&trial_increment)).clamp(1e-10, 0.5);
        let (before, increment) = self.linear_response(fraction)?;
        let mut stresses = self.stresses_after(increment, 2.0 * fraction)?;
        let mut yields = false;
        for (after, before) in stresses.iter_mut().zip(before) {
            for (new, old) in after.points.iter_mut().zip(before.points) {
                yields |= new.plastic_work > old.plastic_work;
                new.stress = (new.stress - old.stress) / fraction;
            }
            for (new, old) in after.resultants.iter_mut().zip(before.resultants) {
                *new = (*new - old) / fraction;
            }
        }
        let stiffness = self.base_stiffness(has_geometric_stiffness)?;
        let mut other = stiffness.clone();
        other.reset(true);
        self.add_geometric_stiffness(&mut other, &stresses, Some(self.0.solution.step.span.end), -1.0);
        self.add_geometric_stiffness(&mut other, &[], Some(self.0.solution.time), 1.0);
        Ok((Pencil { stiffness, other }, yields))
    }

    /// The direct solver, with the factors of a matrix of a pencil.
    pub fn factorise(&mut self, matrix: &mut Matrix) -> Result<&mut DirectSolver, IncrementFailure> {
        let (solver, _) = self.0.equations.direct_solver()?;
        solver.check_singular(matrix).map_err(|error| IncrementFailure::unconstrained(&self.0.solution, matrix, error))?;
        Ok(solver)
    }

    /// A vector of the equations, on all the nodal degrees of freedom.
    pub fn expand(&self, vector: &[f64]) -> Vec<f64> {
        let System { solution, assembler, equations, .. } = &*self.0;
        expand(&equations.matrix, &assembler.constraints.reduction, vector, vec![0.0; solution.dofs.len()])
    }

    /// Gives the new integration points their state after a complete `increment`. No matrix is made.
    fn update_stresses(&mut self, increment: &[f64]) -> Result<(), IncrementFailure> {
        let System { solution, assembler, .. } = &mut *self.0;
        add_scaled(&mut solution.values, increment, 1.0);
        let trial = solution.trial(solution.time, 0.0);
        let mut matrices = Vec::new();
        matrices.resize_with(BATCH, ElementMatrices::default);
        let outcome = assembler.blocks.iter_mut().try_for_each(|block| {
            for first in (0..block.sizes.elements).step_by(BATCH) {
                block.evaluate(first..block.sizes.elements.min(first + BATCH), Request::Stresses, &trial, &mut matrices)?;
            }
            Ok(())
        });
        solution.reset_values();
        outcome.map_err(|failed| IncrementFailure::in_element(solution.model, failed))
    }

    /// Calls `show` with each mode shape in place of the values, and with its stresses and strains in the new points.
    pub fn show_mode_shapes<E>(
        &mut self,
        shapes: &[Vec<f64>],
        fail: impl Fn(IncrementFailure) -> E,
        mut show: impl FnMut(&System<'_>, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        self.linearise_at(JUST_STARTED).map_err(&fail)?;
        self.update_stresses(&self.completed(Vec::new())).map_err(&fail)?;
        let points = self.0.assembler.blocks.iter().flat_map(|block| &block.state.new.points);
        let base: Vec<(Sym, Mat3)> = points.map(|point| (point.stress, point.displacement_gradient)).collect();
        for (index, shape) in shapes.iter().enumerate() {
            let scale = PERTURBATION_SIZE / self.relative_size(shape);
            self.update_stresses(&self.completed(shape.iter().map(|entry| scale * entry).collect())).map_err(&fail)?;
            let points = self.0.assembler.blocks.iter_mut().flat_map(|block| &mut block.state.new.points);
            for (point, (base_stress, base_gradient)) in points.zip(&base) {
                point.stress = (point.stress - *base_stress) * scale.recip();
                point.displacement_gradient = (point.displacement_gradient - base_gradient) * scale.recip();
            }
            self.0.solution.values[..shape.len()].copy_from_slice(shape);
            let outcome = show(self.0, index);
            self.0.solution.reset_values();
            outcome?;
        }
        Ok(())
    }
}
