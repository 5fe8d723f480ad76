//! GMRES (Saad and Schultz 1986), preconditioned from the right and never restarted.
//!
//! Arnoldi's process builds an orthonormal basis of the Krylov space, and Givens rotations keep its Hessenberg matrix
//! triangular, so that the norm of the least residual is known in every iteration.

use crate::fem::dofs::{add_scaled, dot};

/// The convergence may be this much faster in the remaining iterations than it has been.
const HOPED_SPEED_UP: f64 = 1.5;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The relative residual at which it ends.
    pub tolerance: f64,
    pub max_iterations: usize,
    /// It also ends as soon as its rate of convergence could not reach the tolerance in time.
    pub gives_up_early: bool,
}

impl Limits {
    fn is_hopeless(&self, iterations: usize, residual: f64) -> bool {
        let expected_log_residual = residual.ln() / iterations as f64 * HOPED_SPEED_UP * self.max_iterations as f64;
        self.gives_up_early && iterations >= (self.max_iterations / 4).max(3) && expected_log_residual > self.tolerance.ln()
    }
}

/// Returns the solution and its relative residual.
pub(super) fn solve(
    multiply: &dyn Fn(&[f64]) -> Vec<f64>,
    precondition: &mut dyn FnMut(&[f64]) -> Vec<f64>,
    right_hand_side: &[f64],
    limits: Limits,
) -> (Vec<f64>, f64) {
    let norm = dot(right_hand_side, right_hand_side).sqrt();
    let mut basis: Vec<Vec<f64>> = vec![right_hand_side.iter().map(|entry| entry / norm).collect()];
    let mut preconditioned_basis = Vec::new();
    let mut triangular_columns = Vec::<Vec<f64>>::new();
    let mut rotations = Vec::<(f64, f64)>::new();
    // The right-hand side of the least-squares problem, after the rotations. Its last entry is the relative residual.
    let mut g = vec![1.0_f64];
    for k in 0..limits.max_iterations {
        preconditioned_basis.push(precondition(&basis[k]));
        let mut next = multiply(&preconditioned_basis[k]);
        let mut column = Vec::new();
        for vector in &basis {
            let component = dot(&next, vector);
            add_scaled(&mut next, vector, -component);
            column.push(component);
        }
        let next_norm = dot(&next, &next).sqrt();

        for (row, (cos, sin)) in rotations.iter().enumerate() {
            (column[row], column[row + 1]) = (cos * column[row] + sin * column[row + 1], cos * column[row + 1] - sin * column[row]);
        }
        let diagonal = column[k].hypot(next_norm);
        let (cos, sin) = (column[k] / diagonal, next_norm / diagonal);
        column[k] = diagonal;
        g.push(-sin * g[k]);
        g[k] *= cos;
        rotations.push((cos, sin));
        triangular_columns.push(column);

        let residual = g[k + 1].abs();
        if residual.is_nan() || residual <= limits.tolerance || limits.is_hopeless(k + 1, residual) {
            break;
        }
        basis.push(next.iter().map(|entry| entry / next_norm).collect());
    }

    let residual = g[triangular_columns.len()].abs();
    let mut solution = vec![0.0; right_hand_side.len()];
    for (k, column) in triangular_columns.iter().enumerate().rev() {
        let y = g[k] / column[k];
        add_scaled(&mut g[..k], column, -y);
        add_scaled(&mut solution, &preconditioned_basis[k], y * norm);
    }
    (solution, residual)
}
