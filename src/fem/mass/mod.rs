//! The global mass matrix M, and the mass-proportional damping matrix C. They are kept as the sum of their parts: lumped
//! masses, consistent element matrices, and [rotating masses](rotational_inertia).

mod rotational_inertia;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::dofs::{Dofs, ElementMatrices, Motion, add_scaled};
use super::element::UnitMass;
use super::model::{Block, Dof, MassMatrix, Model};
use crate::mesh::Cell;
use crate::tensor::Vec3;
use rotational_inertia::{InertiaSource, RotatingMass};

#[derive(Default)]
pub(super) struct Masses<'a> {
    /// The diagonal part, for each degree of freedom.
    pub lumped: Vec<LumpedMass>,
    consistent: Vec<ConsistentMass<'a>>,
    rotating: Vec<RotatingMass<'a>>,
    dimension: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct LumpedMass {
    pub mass: f64,
    damping: f64,
}

/// A matrix between some nodes, which is the same along each axis.
struct ConsistentMass<'a> {
    nodes: &'a [usize],
    matrix: DMatrix<f64>,
    /// The Rayleigh factor α.
    alpha: f64,
}

/// The factors of a linear combination of M and C.
#[derive(Clone, Copy)]
pub(super) struct Combination {
    pub mass: f64,
    pub damping: f64,
}

/// A rotary inertia that is the same about all axes.
struct IsotropicInertia {
    node: usize,
    inertia: f64,
    alpha: f64,
}

impl Combination {
    pub const MASS: Self = Self { mass: 1.0, damping: 0.0 };
    pub const DAMPING: Self = Self { mass: 0.0, damping: 1.0 };

    /// The factor on a mass whose Rayleigh factor is `alpha`.
    fn factor(self, alpha: f64) -> f64 {
        self.mass + self.damping * alpha
    }
}

impl LumpedMass {
    fn add(&mut self, mass: f64, alpha: f64) {
        self.mass += mass;
        self.damping += mass * alpha;
    }

    fn combined(&self, combination: Combination) -> f64 {
        combination.mass * self.mass + combination.damping * self.damping
    }
}

/// The square of the radius of gyration that the nodes of a shell or a beam have about any axis. The term in the element's
/// `size` keeps the rotations from shortening the stable time increment.
fn gyration_squared(Block { formulation, section, .. }: &Block, size: f64) -> f64 {
    match formulation.beam() {
        Some(beam) => {
            beam.rotary_inertia.max() / (section.thickness_or_area * section.density.unwrap_or(1.0)) + size * size / 12.0
        }
        None => section.thickness_or_area.powi(2) / 12.0 + size * size / 24.0,
    }
}

impl<'a> Masses<'a> {
    /// The Rayleigh factor `step_alpha` is added to that of each part.
    pub fn new(model: &'a Model, dofs: &Dofs, form: MassMatrix, step_alpha: f64) -> Self {
        let lumped = vec![LumpedMass::default(); dofs.len()];
        let mut masses = Self { lumped, dimension: model.dimension(), ..Self::default() };
        let mut isotropic = Vec::new();
        for point in &model.masses {
            masses.add_nodal_mass(dofs, point.node, point.mass, step_alpha + point.damping);
        }
        for inertia in &model.inertias {
            masses.consistent.push(ConsistentMass { nodes: &inertia.nodes, matrix: inertia.matrix.clone(), alpha: step_alpha });
        }
        for inertia in &model.rotary_inertias {
            if inertia.is_isotropic() {
                isotropic.push(IsotropicInertia { node: inertia.node, inertia: inertia.tensor.m11, alpha: step_alpha });
            } else {
                masses.rotating.push(RotatingMass::new(InertiaSource::Rotary(inertia), step_alpha, dofs));
            }
        }
        for block in model.physical_blocks() {
            masses.add_block(model, block, dofs, form, step_alpha + block.section.damping.alpha, &mut isotropic);
        }
        for IsotropicInertia { node, inertia, alpha } in isotropic {
            // The inertia of warping only has to be small.
            let warping_inertia = inertia * inertia / masses.lumped[dofs.of(node).start].mass;
            for (field, inertia) in Dof::rotations(3).map(|field| (field, inertia)).chain([(Dof::WARPING, warping_inertia)]) {
                if let Some(index) = dofs.index(Dof { node, field }) {
                    masses.lumped[index].add(inertia, alpha);
                }
            }
        }
        masses
    }

    fn add_nodal_mass(&mut self, dofs: &Dofs, node: usize, mass: f64, alpha: f64) {
        for dof in dofs.of(node).take(self.dimension) {
            self.lumped[dof].add(mass, alpha);
        }
    }

    fn add_block(
        &mut self,
        model: &'a Model,
        block: &'a Block,
        dofs: &Dofs,
        form: MassMatrix,
        alpha: f64,
        isotropic: &mut Vec<IsotropicInertia>,
    ) {
        let Some(density @ f64::MIN_POSITIVE..) = block.section.density else { return };
        let cell = |element: &usize| &model.mesh.elements[*element].cell;
        let is_lumped = matches!(form, MassMatrix::Lumped | MassMatrix::Equal);
        if let Some(beam) = block.formulation.beam()
            && !is_lumped
        {
            for Cell { nodes, .. } in block.elements.iter().map(cell) {
                self.rotating.push(RotatingMass::new(InertiaSource::Beam { block, beam, nodes }, alpha, dofs));
            }
            return;
        }
        let unit_mass = UnitMass::new(block, form);
        let matrices: Vec<DMatrix<f64>> =
            block.elements.par_iter().with_min_len(64).map(|element| unit_mass.of(cell(element), &model.mesh) * density).collect();
        for (cell, matrix) in block.elements.iter().map(cell).zip(matrices) {
            if block.formulation.has_rotations() {
                let size = if is_lumped { cell.diameter(&model.mesh.positions) } else { 0.0 };
                let inertia = gyration_squared(block, size) * matrix.sum() / cell.nodes.len() as f64;
                isotropic.extend(cell.nodes.iter().map(|&node| IsotropicInertia { node, inertia, alpha }));
            }
            if matrix.is_square() {
                self.consistent.push(ConsistentMass { nodes: &cell.nodes, matrix, alpha });
            } else {
                for (node, mass) in cell.nodes.iter().zip(&matrix) {
                    self.add_nodal_mass(dofs, *node, *mass, alpha);
                }
            }
        }
    }

    /// Brings the rotating masses to the present motion. `weight` is that of the implicit scheme.
    pub fn update(&mut self, motion: &Motion<'_>, weight: f64) {
        self.rotating.par_iter_mut().with_min_len(8).for_each(|mass| mass.update(motion, weight));
    }

    /// Adds M a, and the gyroscopic forces.
    pub fn add_inertial_force(&self, dofs: &Dofs, accelerations: &[f64], forces: &mut [f64]) {
        self.add_product(dofs, Combination::MASS, accelerations, forces);
        for mass in &self.rotating {
            mass.add_gyroscopic_force(forces);
        }
    }

    /// The groups of nodes that the matrix couples.
    pub fn coupled_nodes(&self) -> impl Iterator<Item = &'a [usize]> {
        self.consistent.iter().map(|mass| mass.nodes).chain(self.rotating.iter().map(RotatingMass::nodes))
    }

    /// Adds a combination of M and C, times `vector`.
    pub fn add_product(&self, dofs: &Dofs, combination: Combination, vector: &[f64], product: &mut [f64]) {
        for ((product, value), lumped) in product.iter_mut().zip(vector).zip(&self.lumped) {
            *product += lumped.combined(combination) * value;
        }
        for mass in &self.rotating {
            let factor = combination.factor(mass.alpha);
            if factor != 0.0 {
                for (dof, entry) in mass.product(vector) {
                    product[dof] += factor * entry;
                }
            }
        }
        for ConsistentMass { nodes, matrix, alpha } in &self.consistent {
            let factor = combination.factor(*alpha);
            if factor == 0.0 {
                continue;
            }
            for (node, column) in nodes.iter().zip(matrix.as_slice().chunks(nodes.len())) {
                let mut sum = [0.0; 3];
                for (other, mass) in nodes.iter().zip(column) {
                    add_scaled(&mut sum, &vector[dofs.of(*other).start..][..self.dimension], *mass);
                }
                add_scaled(&mut product[dofs.of(*node).start..][..self.dimension], &sum, factor);
            }
        }
    }

    /// v · M v/2.
    pub fn kinetic_energy(&self, dofs: &Dofs, velocities: &[f64]) -> f64 {
        let mut twice: f64 = self.lumped.iter().zip(velocities).map(|(lumped, v)| lumped.mass * v * v).sum();
        let velocity = |node: &usize| dofs.translational(velocities, *node);
        for ConsistentMass { nodes, matrix, .. } in &self.consistent {
            for (node, column) in nodes.iter().zip(matrix.column_iter()) {
                let momentum: Vec3 = nodes.iter().zip(&column).map(|(other, mass)| velocity(other) * *mass).sum();
                twice += velocity(node).dot(&momentum);
            }
        }
        let momenta = self.rotating.iter().flat_map(|mass| mass.product(velocities));
        0.5 * (twice + momenta.map(|(dof, momentum)| momentum * velocities[dof]).sum::<f64>())
    }

    /// Gives `take` a combination of M and C, part by part, as stiffness matrices with no force.
    pub fn each_matrix(&self, dofs: &Dofs, combination: Combination, mut take: impl FnMut(&ElementMatrices)) {
        let mut matrices = ElementMatrices::default();
        for mass in &self.rotating {
            mass.tangent(combination, &mut matrices);
            take(&matrices);
        }
        for (dof, lumped) in self.lumped.iter().enumerate() {
            if lumped.mass != 0.0 {
                matrices.reset_for([dof], true);
                matrices.stiffness[0] = lumped.combined(combination);
                take(&matrices);
            }
        }
        for ConsistentMass { nodes, matrix, alpha } in &self.consistent {
            for axis in 0..self.dimension {
                matrices.reset_for(nodes.iter().map(|node| dofs.of(*node).start + axis), true);
                add_scaled(&mut matrices.stiffness, matrix.as_slice(), combination.factor(*alpha));
                take(&matrices);
            }
        }
    }

    /// A diagonal matrix D such that M - D is positive semi-definite.
    pub fn diagonal_lower_bound(&self, dofs: &Dofs) -> Vec<f64> {
        let mut bound: Vec<f64> = self.lumped.iter().map(|lumped| lumped.mass).collect();
        for ConsistentMass { nodes, matrix, .. } in &self.consistent {
            let diagonal = matrix.diagonal();
            let scaled = matrix.map_with_location(|i, j, entry| entry / (diagonal[i] * diagonal[j]).sqrt());
            let least_eigenvalue = scaled.symmetric_eigenvalues().min().max(0.0);
            for (node, mass) in nodes.iter().zip(&diagonal) {
                for dof in dofs.of(*node).take(self.dimension) {
                    bound[dof] += least_eigenvalue * mass;
                }
            }
        }
        bound
    }

    /// For each degree of freedom, whether it has any mass.
    pub fn has_mass(&self, dofs: &Dofs) -> Vec<bool> {
        let mut has_mass: Vec<bool> = self.lumped.iter().map(|lumped| lumped.mass != 0.0).collect();
        let nodes = self.consistent.iter().flat_map(|mass| mass.nodes);
        let translations = nodes.flat_map(|node| dofs.of(*node).take(self.dimension));
        for dof in translations.chain(self.rotating.iter().flat_map(RotatingMass::dofs)) {
            has_mass[dof] = true;
        }
        has_mass
    }

    /// The largest Rayleigh factor α.
    pub fn max_alpha(&self) -> f64 {
        let of_lumped = self.lumped.iter().map(|lumped| lumped.damping / lumped.mass);
        of_lumped.chain(self.consistent.iter().map(|mass| mass.alpha)).fold(0.0, f64::max)
    }
}
