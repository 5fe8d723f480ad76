//! Scalar functions of a few vectors of the model, with their gradients and Hessians by the degrees of freedom of an
//! element. The strains of shells and the constraint equations of joints are such functions.
//!
//! For f(a, b, …), the chain rule gives δf = f,a · δa and Δδf = δa · f,ab Δb + f,a · Δδa. A vector is a weighted sum of
//! nodal positions, or of vectors d that rotate with their nodes. Derivatives by a rotation are by its spin: δd = δw × d.
//! Nothing is allocated unless a Hessian is wanted.

use nalgebra::{DMatrix, SMatrix, Vector3};
use num_dual::{Dual2SVec64, DualNum};
use smallvec::{SmallVec, smallvec};

use super::{Dofs, ElementMatrices, add_scaled};
use crate::fem::model::Dof;
use crate::tensor::{Mat3, Vec3};

/// The most nodes of a shell or a membrane: those of a cubic quadrilateral.
pub(in crate::fem) const MAX_NODES: usize = 16;

/// A dual number with first and second derivatives by the components of three vectors.
pub(in crate::fem) type Dual2 = Dual2SVec64<9>;

/// A configuration of the model, and the degrees of freedom by which derivatives are taken in it.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Configuration<'a> {
    pub initial_positions: &'a [Vec3],
    pub dofs: &'a Dofs,
    /// None for the initial configuration.
    pub values: Option<&'a [f64]>,
    pub element_dofs: &'a [usize],
    pub wants_hessian: bool,
}

#[derive(Clone, Default)]
pub(in crate::fem) struct VectorWithDerivatives {
    pub value: Vec3,
    terms: SmallVec<[NodalTerm; MAX_NODES]>,
}

/// What one node contributes to a vector.
#[derive(Clone, Copy)]
struct NodalTerm {
    /// Where the node's three displacements, or its three rotations, stand among the element's degrees of freedom.
    columns: [Option<u16>; 3],
    dependence: Dependence,
}

#[derive(Clone, Copy)]
enum Dependence {
    /// The position of the node, times this weight.
    Position(f64),
    /// This vector, which rotates with the node.
    Rotation(Vec3),
}

#[derive(Clone)]
pub(in crate::fem) struct ScalarWithDerivatives {
    pub value: f64,
    pub gradient: SmallVec<[f64; 3 * MAX_NODES]>,
    /// It is empty if it is not wanted.
    pub hessian: DMatrix<f64>,
}

/// `atan2` for dual numbers, which has its derivatives at a right angle too.
pub(in crate::fem) fn angle(sine: Dual2, cosine: Dual2) -> Dual2 {
    let base = sine.re.atan2(cosine.re);
    ((sine * base.cos() - cosine * base.sin()) / (cosine * base.cos() + sine * base.sin())).atan() + base
}

impl NodalTerm {
    /// The derivative of the vector by the node's three degrees of freedom.
    fn derivative(&self) -> Mat3 {
        match self.dependence {
            Dependence::Position(weight) => Mat3::identity() * weight,
            Dependence::Rotation(vector) => -vector.cross_matrix(),
        }
    }
}

impl VectorWithDerivatives {
    pub fn fixed(value: Vec3) -> Self {
        Self { value, terms: SmallVec::new() }
    }

    /// Interpolates linearly towards the same vector in another configuration.
    pub fn lerp(&self, other: &Self, fraction: f64) -> Self {
        let mut terms = self.terms.clone();
        for (term, other) in terms.iter_mut().zip(&other.terms) {
            if let (Dependence::Rotation(from), Dependence::Rotation(to)) = (&mut term.dependence, other.dependence) {
                *from = from.lerp(&to, fraction);
            }
        }
        Self { value: self.value.lerp(&other.value, fraction), terms }
    }
}

impl ScalarWithDerivatives {
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        self.value += factor * other.value;
        add_scaled(&mut self.gradient, &other.gradient, factor);
        add_scaled(self.hessian.as_mut_slice(), other.hessian.as_slice(), factor);
    }

    /// Adds `factor` times a · b.
    pub fn add_dot(&mut self, factor: f64, a: &VectorWithDerivatives, b: &VectorWithDerivatives) {
        self.value += factor * a.value.dot(&b.value);
        for (first, second) in [(a, b), (b, a)] {
            self.add_first_derivative(first, second.value * factor);
            self.add_second_derivative(first, second, Mat3::identity() * factor);
        }
    }

    /// Adds f,a · δa to the gradient, and f,a · Δδa to the Hessian.
    fn add_first_derivative(&mut self, a: &VectorWithDerivatives, df_da: Vec3) {
        for term in &a.terms {
            let by_node = match term.dependence {
                Dependence::Position(weight) => df_da * weight,
                Dependence::Rotation(vector) => vector.cross(&df_da),
            };
            for axis in 0..3 {
                if let Some(column) = term.columns[axis] {
                    self.gradient[usize::from(column)] += by_node[axis];
                }
            }
            if let Dependence::Rotation(vector) = term.dependence
                && !self.hessian.is_empty()
            {
                let outer = df_da * vector.transpose();
                self.add_block(term, term, (outer + outer.transpose()) * 0.5 - Mat3::identity() * outer.trace());
            }
        }
    }

    /// Adds δa · f,ab Δb to the Hessian.
    fn add_second_derivative(&mut self, a: &VectorWithDerivatives, b: &VectorWithDerivatives, d2f_dadb: Mat3) {
        if self.hessian.is_empty() {
            return;
        }
        for row in &a.terms {
            let left = row.derivative().tr_mul(&d2f_dadb);
            for column in &b.terms {
                self.add_block(row, column, left * column.derivative());
            }
        }
    }

    fn add_block(&mut self, rows: &NodalTerm, columns: &NodalTerm, block: Mat3) {
        for j in 0..3 {
            for i in 0..3 {
                if let (Some(row), Some(column)) = (rows.columns[i], columns.columns[j]) {
                    self.hessian[(usize::from(row), usize::from(column))] += block[(i, j)];
                }
            }
        }
    }
}

/// Where three consecutive fields of a node stand among the degrees of freedom of an element.
fn columns(dofs: &Dofs, element_dofs: &[usize], node: usize, first_field: usize) -> [Option<u16>; 3] {
    [0, 1, 2].map(|axis| {
        let index = dofs.index(Dof { node, field: first_field + axis })?;
        Some(element_dofs.iter().position(|dof| *dof == index)? as u16)
    })
}

impl Configuration<'_> {
    /// The weighted sum of the positions of some nodes. The weights must add up to zero.
    pub fn weighted_positions(&self, nodes: &[usize], weight: impl Fn(usize) -> f64) -> VectorWithDerivatives {
        let displacement = |node: usize| self.values.map_or(Vec3::zeros(), |values| self.dofs.translational(values, node));
        let mut sum = VectorWithDerivatives::default();
        for (index, &node) in nodes.iter().enumerate() {
            // Counting from the first node keeps the digits of a small element that is far from the origin.
            let initial_offset = self.initial_positions[node] - self.initial_positions[nodes[0]];
            sum.value += (initial_offset + (displacement(node) - displacement(nodes[0]))) * weight(index);
            let columns = columns(self.dofs, self.element_dofs, node, 0);
            sum.terms.push(NodalTerm { columns, dependence: Dependence::Position(weight(index)) });
        }
        sum
    }

    /// The vector from one node to another.
    pub fn between(&self, from: usize, to: usize) -> VectorWithDerivatives {
        self.weighted_positions(&[from, to], |end| [-1.0, 1.0][end])
    }

    /// The sum of some vectors of the initial configuration, each of which rotates with its node.
    pub fn rotated(&self, vectors: impl IntoIterator<Item = (usize, Vec3)>) -> VectorWithDerivatives {
        let mut sum = VectorWithDerivatives::default();
        for (node, initial) in vectors {
            let vector = self.values.map_or(initial, |values| self.dofs.rotation_matrix(values, node) * initial);
            sum.value += vector;
            let columns = columns(self.dofs, self.element_dofs, node, Dof::ROTATION);
            sum.terms.push(NodalTerm { columns, dependence: Dependence::Rotation(vector) });
        }
        sum
    }

    pub fn zero(&self) -> ScalarWithDerivatives {
        let count = self.element_dofs.len();
        let side = if self.wants_hessian { count } else { 0 };
        ScalarWithDerivatives { value: 0.0, gradient: smallvec![0.0; count], hessian: DMatrix::zeros(side, side) }
    }

    /// `factor` times a · b.
    pub fn dot(&self, factor: f64, a: &VectorWithDerivatives, b: &VectorWithDerivatives) -> ScalarWithDerivatives {
        let mut product = self.zero();
        product.add_dot(factor, a, b);
        product
    }

    /// Any function of three vectors, differentiated with dual numbers.
    pub fn function_of(
        &self,
        vectors: &[VectorWithDerivatives; 3],
        function: impl Fn([Vector3<Dual2>; 3]) -> Dual2,
    ) -> ScalarWithDerivatives {
        let seeded = |k: usize| Vector3::from_fn(|axis, _| Dual2::from_re(vectors[k].value[axis]).derivative(3 * k + axis));
        let dual = function([0, 1, 2].map(seeded));
        let first_derivatives = dual.v1.0.unwrap_or_else(SMatrix::zeros);
        let mut scalar = self.zero();
        scalar.value = dual.re;
        for (i, a) in vectors.iter().enumerate() {
            scalar.add_first_derivative(a, first_derivatives.fixed_columns::<3>(3 * i).transpose());
            let Some(second_derivatives) = &dual.v2.0 else { continue };
            for (j, b) in vectors.iter().enumerate() {
                scalar.add_second_derivative(a, b, second_derivatives.fixed_view::<3, 3>(3 * i, 3 * j).into());
            }
        }
        scalar
    }
}

/// Adds -m×/2 for the moment m at each node. Spins do not commute, so the derivative of a moment differs by this
/// skew-symmetric term from the Hessian of the energy (Simo and Vu-Quoc 1986).
pub(in crate::fem) fn add_spin_stiffness(dofs: &Dofs, nodes: &[usize], matrices: &mut ElementMatrices) {
    for &node in nodes {
        let [Some(x), Some(y), Some(z)] = columns(dofs, &matrices.dofs, node, Dof::ROTATION) else { continue };
        let rotations = [x, y, z].map(usize::from);
        let skew = Vec3::from(rotations.map(|row| matrices.force[row])).cross_matrix();
        for i in 0..3 {
            for j in 0..3 {
                matrices.row_mut(rotations[i])[rotations[j]] -= 0.5 * skew[(i, j)];
            }
        }
    }
}
