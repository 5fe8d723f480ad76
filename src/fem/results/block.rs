//! The results at the integration points of one block, and their extrapolation to the nodes.

use nalgebra::{DMatrix, DVector};

use crate::fem::element::{ElementBlock, IntegrationPoint, MaterialBlock};
use crate::fem::model::Block;
use crate::law::Variable;
use crate::tensor::Vec3;

#[derive(Clone, Copy)]
pub(crate) struct BlockResults<'a> {
    pub block: &'a Block,
    pub(super) elements: &'a ElementBlock<'a>,
    pub(super) material: &'a MaterialBlock<'a>,
    pub(super) points: &'a [IntegrationPoint],
    pub(super) state_variables: &'a [f64],
}

impl<'a> BlockResults<'a> {
    pub fn variables(&self) -> Vec<Variable> {
        self.material.law.material.definition.law.state()
    }

    /// The state variable that holds the equivalent plastic strain, if one does.
    pub fn plastic_strain(&self) -> Option<usize> {
        self.material.law.plastic_strain
    }

    /// The integration points of the element at `index` in the block, each with its state variables.
    pub fn points(&self, index: usize) -> impl Iterator<Item = (&'a IntegrationPoint, &'a [f64])> + Clone + use<'a> {
        let Self { points, state_variables, .. } = *self;
        let length = self.elements.strides.variables_per_point;
        self.elements.points_of(index).map(move |point| (&points[point], &state_variables[point * length..][..length]))
    }

    /// For each node, the weights of the integration points in the least-squares fit of a field with linear shape functions.
    pub(super) fn extrapolation(&self) -> DMatrix<f64> {
        let shape = self.block.formulation.shape;
        let linear_functions = |places: &[Vec3]| {
            let columns: Vec<_> = places.iter().map(|at| DVector::from(shape.linear().sample(*at, 0.0).values)).collect();
            DMatrix::from_columns(&columns).transpose()
        };
        let points: Vec<Vec3> = self.material.quadrature.iter().map(|point| point.at).collect();
        let count = points.len();
        // Only the deviation from the mean is fitted, so that with too few points the nodes stay near the mean.
        let mean = |rows: usize| DMatrix::repeat(rows, count, 1.0 / count as f64);
        match linear_functions(&points).pseudo_inverse(1e-9) {
            Ok(fit) => linear_functions(&shape.nodes) * fit * (DMatrix::identity(count, count) - mean(count)) + mean(shape.nodes.len()),
            Err(_) => mean(shape.nodes.len()),
        }
    }
}
