//! Boundary conditions, equations, ties and rigid bodies. They are linearised at the present state, as rows C Δu = g, and
//! enforced exactly by eliminating one degree of freedom for each row. Joints use Lagrange multipliers instead.

mod joint;
mod reduction;
mod rigid_body;
mod state;
pub(crate) mod tie;

use std::sync::Arc;

pub(super) use joint::{JointSettings, LinearisedJoint};
pub(super) use reduction::{Reduction, Terms};
pub(super) use rigid_body::{RotationDerivatives, spin_matrix};
pub(super) use state::{ConstraintState, Rate, RateRequest};

/// A redundant row contradicts the others if they leave more than this share of its terms unmet.
const CONTRADICTION_TOLERANCE: f64 = 1e-6;

#[derive(Default)]
pub(super) struct Constraints {
    /// The rows of C. The boundary conditions of the step come first, in their order. An inactive constraint has no terms.
    pub rows: Arc<Vec<Terms>>,
    pub reduction: Reduction,
    /// g: for each row, the change of its sum that would satisfy it.
    gaps: Vec<f64>,
    /// The same, for a rate of its sum.
    rate_gaps: Vec<f64>,
}

/// How much of C has changed, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    None,
    Coefficients,
    /// The sparsity pattern of the reduced matrices changes too.
    Pattern,
}

fn row_times(row: &[(usize, f64)], vector: &[f64]) -> f64 {
    row.iter().map(|(dof, coefficient)| coefficient * vector[*dof]).sum()
}

impl Constraints {
    pub fn set_rows(&mut self, rows: Arc<Vec<Terms>>, dof_count: usize) -> Change {
        let reduction = Reduction::new(&rows, dof_count);
        let change = if reduction.has_pattern_of(&self.reduction) { Change::Coefficients } else { Change::Pattern };
        self.rows = rows;
        self.reduction = reduction;
        change
    }

    /// Finds C and g. It allocates only if C has changed.
    pub fn update(&mut self, state: &ConstraintState<'_>) -> Change {
        let mut old_rows = self.rows.iter();
        let mut is_same = self.reduction.dof_count() == state.dofs.len();
        self.gaps.clear();
        state.each_row(&mut |terms, gap| {
            is_same &= old_rows.next().is_some_and(|row| row.iter().copied().eq(terms));
            self.gaps.push(gap);
        });
        if is_same && old_rows.next().is_none() {
            return Change::None;
        }
        let mut rows = Vec::new();
        state.each_row(&mut |terms, _| rows.push(terms.collect()));
        self.set_rows(rows.into(), state.dofs.len())
    }

    /// Finds the `increment` of the dependent degrees of freedom that satisfies all the rows while the free ones stay.
    /// The error is a degree of freedom whose constraints contradict one another.
    pub fn find_prescribed_increment(&self, values: &[f64], model_size: f64, increment: &mut [f64]) -> Result<(), usize> {
        increment.fill(0.0);
        self.reduction.add_particular_solution(&self.gaps, increment);
        for &redundant in &self.reduction.redundant_rows {
            let row = &self.rows[redundant];
            let Some(&(first_dof, _)) = row.first() else { continue };
            let gap = self.gaps[redundant];
            let magnitude = |dof: usize| increment[dof].abs() + values[dof].abs() + 1e-6 * model_size;
            let scale: f64 = row.iter().map(|(dof, coefficient)| coefficient.abs() * magnitude(*dof)).sum();
            if (row_times(row, increment) - gap).abs() > CONTRADICTION_TOLERANCE * (scale + gap.abs()) {
                return Err(first_dof);
            }
        }
        Ok(())
    }

    /// The prescribed increment for the gaps of another `state`, with the present C.
    pub fn prescribed_increment_for(&self, state: &ConstraintState<'_>) -> Vec<f64> {
        let mut gaps = Vec::new();
        state.each_row(&mut |_, gap| gaps.push(gap));
        let mut increment = vec![0.0; state.dofs.len()];
        self.reduction.add_particular_solution(&gaps, &mut increment);
        increment
    }

    /// Corrects the `velocities` of the dependent degrees of freedom, and their `accelerations` if those are given, so that
    /// they satisfy the constraints once the prescribed increment has been made. A time integration scheme would leave them
    /// ringing after each kink of a prescribed motion.
    pub fn constrain_rates(
        &mut self,
        state: &ConstraintState<'_>,
        velocity: &RateRequest,
        velocities: &mut [f64],
        acceleration: Option<(&RateRequest, &mut [f64])>,
    ) {
        self.find_rate_gaps(state, velocity, velocities, velocities);
        self.reduction.add_particular_solution(&self.rate_gaps, velocities);
        if let Some((request, accelerations)) = acceleration {
            self.find_rate_gaps(state, request, velocities, accelerations);
            self.reduction.add_particular_solution(&self.rate_gaps, accelerations);
        }
    }

    fn find_rate_gaps(&mut self, state: &ConstraintState<'_>, request: &RateRequest, velocities: &[f64], rates: &[f64]) {
        let mut rows = self.rows.iter().zip(&self.gaps);
        self.rate_gaps.clear();
        state.each_prescribed_rate(request, velocities, &mut |prescribed| {
            self.rate_gaps.push(match (prescribed, rows.next()) {
                (Some(prescribed), Some((row, gap))) => prescribed - row_times(row, rates) - request.derivative * gap,
                _ => 0.0,
            });
        });
    }
}
