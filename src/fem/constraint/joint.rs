//! Joints, enforced exactly by an augmented Lagrangian (Géradin and Cardona 2001). A joint Φ(u) = 0 with the multiplier λ has
//!
//!   f = (λ + k Φ) ∂Φ/∂u,   K = k ∂Φ/∂u ⊗ ∂Φ/∂u + λ ∂²Φ/∂u²,
//!
//! and each Newton correction Δu updates λ by k (Φ + ∂Φ/∂u · Δu). So the matrix gains no row, and joints may be redundant.

use crate::fem::dofs::derivatives::{Configuration, ScalarWithDerivatives, VectorWithDerivatives, add_spin_stiffness};
use crate::fem::dofs::{ElementMatrices, Motion, add_scaled, max_abs};
use crate::fem::model::{Joint, JointVector, Relation};
use num_dual::DualNum;

/// The penalty stiffness, over the stiffest entry of the rest of the matrix.
const PENALTY_RATIO: f64 = 1e4;
/// Velocities violate a joint if they change it by more than this share of what they could.
const VELOCITY_TOLERANCE: f64 = 1e-4;

/// A joint as it was last linearised.
pub(in crate::fem) struct LinearisedJoint {
    dofs: Vec<usize>,
    /// ∂Φ/∂u.
    gradient: Vec<f64>,
    /// Φ.
    violation: f64,
    /// k.
    penalty: f64,
}

#[derive(Clone, Copy)]
pub(in crate::fem) struct JointSettings {
    /// The force acts over the whole increment, in the configuration at this fraction of it. At 1/2 it does no work.
    pub weight: f64,
    /// The stiffest entry of the rest of the matrix.
    pub stiffness: f64,
    pub model_size: f64,
}

impl LinearisedJoint {
    fn gradient_times(&self, vector: &[f64]) -> f64 {
        self.dofs.iter().zip(&self.gradient).map(|(dof, derivative)| derivative * vector[*dof]).sum()
    }

    pub fn multiplier_correction(&self, correction: &[f64]) -> f64 {
        self.penalty * (self.violation + self.gradient_times(correction))
    }

    pub fn is_violated_by(&self, velocities: &[f64]) -> bool {
        let speed = max_abs(self.dofs.iter().map(|dof| velocities[*dof]));
        let gradient_norm = self.gradient.iter().map(|derivative| derivative * derivative).sum::<f64>().sqrt();
        self.gradient_times(velocities).abs() > VELOCITY_TOLERANCE * speed * gradient_norm
    }
}

impl Joint {
    fn vectors_in(&self, configuration: &Configuration<'_>) -> [VectorWithDerivatives; 3] {
        self.vectors.map(|vector| match vector {
            JointVector::Between([from, to]) => configuration.between(from, to),
            JointVector::Carried(node, vector) => configuration.rotated([(node, vector)]),
            JointVector::Fixed(vector) => VectorWithDerivatives::fixed(vector),
        })
    }

    fn function(&self, vectors: &[VectorWithDerivatives; 3], configuration: &Configuration<'_>) -> ScalarWithDerivatives {
        match self.relation {
            Relation::Dot => configuration.dot(1.0, &vectors[0], &vectors[1]),
            Relation::Cosine => configuration.function_of(vectors, |[a, b, _]| a.dot(&b) / (a.dot(&a) * b.dot(&b)).sqrt()),
            Relation::Triple => configuration.function_of(vectors, |[a, b, c]| a.cross(&b).dot(&c)),
        }
    }

    /// How much Φ may change per unit displacement, even where its gradient happens to vanish.
    fn sensitivity(&self, vectors: &[VectorWithDerivatives; 3], model_size: f64) -> f64 {
        let lengths = vectors.each_ref().map(|vector| vector.value.norm());
        let mut largest = 1e-100_f64;
        for (k, vector) in self.vectors.iter().enumerate() {
            let other_lengths = lengths[(k + 1) % 3] * lengths[(k + 2) % 3];
            largest = largest.max(match vector {
                JointVector::Fixed(_) => 0.0,
                _ if self.relation == Relation::Cosine => lengths[k].recip(),
                JointVector::Between(_) => other_lengths,
                JointVector::Carried(..) => other_lengths / model_size,
            });
        }
        largest
    }

    /// Fills `matrices` with the force and the stiffness, both over the weight.
    pub(in crate::fem) fn linearise(
        &self,
        motion: &Motion<'_>,
        multiplier: f64,
        JointSettings { weight, stiffness, model_size }: JointSettings,
        matrices: &mut ElementMatrices,
    ) -> LinearisedJoint {
        let nodes = self.nodes();
        let dofs: Vec<usize> = nodes.iter().flat_map(|node| motion.dofs.of(*node)).collect();
        let initial = Configuration {
            initial_positions: &motion.mesh.positions,
            dofs: motion.dofs,
            values: None,
            element_dofs: &dofs,
            wants_hessian: false,
        };
        let vectors_at = |values| self.vectors_in(&Configuration { values: motion.finite_strain.then_some(values), ..initial });
        let new_vectors = vectors_at(motion.values);
        let old_vectors = vectors_at(motion.old_values);
        let initial_value = self.function(&self.vectors_in(&initial), &initial).value;
        let at_end = self.function(&new_vectors, &initial);
        let weighted_vectors = [0, 1, 2].map(|k| old_vectors[k].lerp(&new_vectors[k], weight));
        let acting = self.function(&weighted_vectors, &Configuration { wants_hessian: motion.finite_strain, ..initial });

        let sensitivity = self.sensitivity(&new_vectors, model_size);
        let penalty = weight * PENALTY_RATIO * stiffness / (sensitivity * sensitivity);
        let mut joint = LinearisedJoint { dofs, gradient: at_end.gradient.to_vec(), violation: 0.0, penalty };
        let value = if motion.finite_strain { at_end.value } else { initial_value + joint.gradient_times(motion.values) };
        let violation = value - self.prescribed.as_ref().map_or(initial_value, |value| value.at(motion.time));
        // The penalty would make a great force of round-off.
        let magnitude = max_abs(joint.dofs.iter().map(|dof| motion.values[*dof])).max(model_size);
        if violation.abs() > 16.0 * f64::EPSILON * sensitivity * magnitude {
            joint.violation = violation;
        }

        matrices.reset_for(joint.dofs.iter().copied(), true);
        for (row, row_derivative) in acting.gradient.iter().enumerate() {
            for (entry, column_derivative) in matrices.row_mut(row).iter_mut().zip(&joint.gradient) {
                *entry = column_derivative * row_derivative * (penalty / weight);
            }
        }
        if motion.finite_strain {
            add_scaled(&mut matrices.stiffness, acting.hessian.as_slice(), multiplier);
            // The spin stiffness is that of the multiplier's moments alone.
            add_scaled(&mut matrices.force, &acting.gradient, multiplier);
            add_spin_stiffness(motion.dofs, &nodes, matrices);
        }
        for (force, derivative) in matrices.force.iter_mut().zip(&acting.gradient) {
            *force = derivative * ((multiplier + penalty * joint.violation) / weight);
        }
        joint
    }
}
