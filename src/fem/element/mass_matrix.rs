//! The mass matrix of an element of unit density, M_ab = ∫ N_a N_b dV, consistent or lumped. The heat capacity matrix has the
//! same form.

use nalgebra::{DMatrix, DVectorView};

use crate::fem::model::{Block, MassMatrix};
use crate::mesh::{Cell, Mesh, QuadraturePoint};

pub(in crate::fem) struct UnitMass<'a> {
    block: &'a Block,
    form: MassMatrix,
    /// The integration points, unless they are those of the shape's full rule.
    quadrature: Option<Vec<QuadraturePoint>>,
}

impl<'a> UnitMass<'a> {
    pub fn new(block: &'a Block, form: MassMatrix) -> Self {
        let formulation = &block.formulation;
        let quadrature = (form == MassMatrix::Sampled).then(|| formulation.shape.sampled(&formulation.rule));
        Self { block, form, quadrature }
    }

    /// The matrix of one element. A lumped one is returned as a single column.
    pub fn of(&self, cell: &Cell, mesh: &Mesh) -> DMatrix<f64> {
        let count = cell.nodes.len();
        let mut consistent = DMatrix::zeros(count, count);
        for point in self.quadrature.as_deref().unwrap_or(cell.shape.samples()) {
            let jacobian = cell.jacobian_at(point, mesh);
            let n = DVectorView::from(&point.values[..]);
            consistent.ger(jacobian.size * self.block.section_scale().at(jacobian.point), &n, &n, 1.0);
        }
        match self.form {
            MassMatrix::Equal => DMatrix::repeat(count, 1, consistent.sum() / count as f64),
            MassMatrix::Lumped => {
                let scale = consistent.sum() / consistent.trace();
                DMatrix::from_fn(count, 1, |row, _| scale * consistent[(row, row)])
            }
            // Row sums keep the centre of mass.
            MassMatrix::ByDegree if cell.shape.degree == 1 => DMatrix::from_fn(count, 1, |row, _| consistent.row(row).sum()),
            MassMatrix::ByDegree | MassMatrix::Consistent | MassMatrix::Sampled => consistent,
        }
    }
}
