//! The mass matrix, which does not change, and the damping that is proportional to it.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::dofs::Dofs;
use super::element::{Local, add_scaled};
use super::load::Motion;
use super::model::{Beam, Block, Dof, MassMatrix, Model};
use super::swing::{Swing, Swinger};
use crate::mesh::{Cell, Mesh, QuadraturePoint};

#[derive(Default)]
pub(super) struct Masses<'a> {
    /// For each unknown, the mass that it has alone, and its damping.
    pub lumped: Vec<[f64; 2]>,
    coupled: Vec<Coupled<'a>>,
    swings: Vec<Swing<'a>>,
    dimension: usize,
}

/// The consistent mass of an element.
struct Coupled<'a> {
    nodes: &'a [usize],
    matrix: DMatrix<f64>,
    damping: f64,
}

/// The integrals of the products of an element's functions; as a column, if they are lumped.
pub(super) fn volumes(mass: MassMatrix, block: &Block, cell: &Cell, mesh: &Mesh) -> DMatrix<f64> {
    volumes_at(sampled(mass, block).as_deref(), mass, block, cell, mesh)
}

/// The points of the sum, unless they are the usual ones of the shape.
fn sampled(mass: MassMatrix, block: &Block) -> Option<Vec<QuadraturePoint>> {
    (mass == MassMatrix::Sampled).then(|| block.formulation.shape.sampled(&block.formulation.rule))
}

fn volumes_at(
    own: Option<&[QuadraturePoint]>,
    mass: MassMatrix,
    block: &Block,
    cell: &Cell,
    mesh: &Mesh,
) -> DMatrix<f64> {
    let (shape, count) = (cell.shape, cell.nodes.len());
    let mut matrix = DMatrix::zeros(count, count);
    for sample in own.unwrap_or(shape.samples()) {
        let (measure, values) = (cell.jacobian_at(sample, mesh), nalgebra::DVectorView::from(&sample.values[..]));
        matrix.ger(measure.size * block.section_scale().at(measure.point), &values, &values, 1.0);
    }
    match mass {
        MassMatrix::Equal => DMatrix::repeat(count, 1, matrix.sum() / count as f64),
        MassMatrix::Lumped => scaled_diagonal(&matrix),
        // The sums of the rows keep the centre of mass.
        MassMatrix::ByDegree if shape.degree == 1 => DMatrix::from_fn(count, 1, |row, _| matrix.row(row).sum()),
        _ => matrix,
    }
}

fn scaled_diagonal(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let scale = matrix.sum() / matrix.trace();
    DMatrix::from_fn(matrix.nrows(), 1, |row, _| scale * matrix[(row, row)])
}

/// The square of the radius of gyration that the nodes of a shell or a beam have about any axis. With the `size` of
/// its element in it, the rotations do not shorten an explicit step.
fn gyration(Block { formulation: kind, section, .. }: &Block, size: f64) -> f64 {
    let of_beam =
        |beam: &Beam| beam.rotary_inertia.max() / (section.thickness_or_area * section.density.unwrap_or(1.0));
    kind.beam().map_or(section.thickness_or_area.powi(2) / 12.0, of_beam)
        + size * size / if kind.beam().is_some() { 12.0 } else { 24.0 }
}

impl<'a> Masses<'a> {
    /// `damping` is added to that of each part.
    pub fn new(model: &'a Model, dofs: &Dofs, mass: MassMatrix, damping: f64) -> Self {
        let (dimension, mut lumped, mut coupled) = (model.dimension(), vec![[0.0; 2]; dofs.len()], Vec::new());
        let mut lump = |node: usize, mass: f64, own: f64| {
            for entry in lumped[dofs.of(node)].iter_mut().take(dimension) {
                *entry = [entry[0] + mass, entry[1] + mass * (damping + own)];
            }
        };
        model.masses.iter().for_each(|point| lump(point.node, point.mass, point.damping));
        coupled.extend(model.inertias.iter().map(|own| Coupled {
            nodes: &own.nodes,
            matrix: own.matrix.clone(),
            damping,
        }));
        let (mut swings, mut rotary) = (Vec::new(), Vec::new());
        for own in &model.rotary_inertias {
            match own.is_isotropic() {
                true => rotary.push((own.node, own.tensor.m11, 0.0)),
                false => swings.push(Swing::new(Swinger::Rotary(own), damping, dofs)),
            }
        }
        for block in model.physical_blocks() {
            let (Some(density @ f64::MIN_POSITIVE..), [own, _]) = (block.section.density, block.section.damping) else {
                continue;
            };
            let (samples, is_lumped) = (sampled(mass, block), matches!(mass, MassMatrix::Lumped | MassMatrix::Equal));
            let cells = block.elements.par_iter().with_min_len(64).map(|element| &model.mesh.elements[*element].cell);
            let weigh =
                |cell: &'a Cell| (cell, volumes_at(samples.as_deref(), mass, block, cell, &model.mesh) * density);
            for (cell, matrix) in cells.map(weigh).collect::<Vec<_>>() {
                if let Some(beam) = block.formulation.beam().filter(|_| !is_lumped) {
                    swings.push(Swing::new(Swinger::Beam(block, beam, &cell.nodes), damping + own, dofs));
                    continue;
                }
                if block.formulation.has_rotations() {
                    let inertia = gyration(block, cell.diameter(&model.mesh.positions) * f64::from(is_lumped))
                        * matrix.sum()
                        / cell.nodes.len() as f64;
                    rotary.extend(cell.nodes.iter().map(|node| (*node, inertia, own)));
                }
                if matrix.is_square() {
                    coupled.push(Coupled { nodes: &cell.nodes, matrix, damping: damping + own });
                } else {
                    cell.nodes.iter().zip(&matrix).for_each(|(node, mass)| lump(*node, *mass, own));
                }
            }
        }
        for (node, inertia, own) in rotary {
            // That of warping only has to be small.
            for (field, inertia) in [
                (3, inertia),
                (4, inertia),
                (5, inertia),
                (Dof::WARPING, inertia * inertia / lumped[dofs.of(node).start][0]),
            ] {
                let Some(entry) = dofs.index(Dof { node, field }).map(|index| &mut lumped[index]) else { continue };
                *entry = [entry[0] + inertia, entry[1] + inertia * (damping + own)];
            }
        }
        Self { lumped, coupled, swings, dimension }
    }

    /// Takes what turns to where it now is. `weight` is that of the scheme.
    pub fn follow(&mut self, motion: &Motion<'_>, weight: f64) {
        self.swings.par_iter_mut().with_min_len(8).for_each(|swing| swing.follow(motion, weight));
    }

    /// Adds the inertial forces.
    pub fn add_inertia(&self, dofs: &Dofs, accelerations: &[f64], forces: &mut [f64]) {
        self.add_product(dofs, [1.0, 0.0], accelerations, forces);
        self.swings.iter().for_each(|swing| swing.add_whirl(forces));
    }

    /// The groups of nodes whose inertia is coupled.
    pub fn cliques(&self) -> impl Iterator<Item = &'a [usize]> {
        self.coupled.iter().map(|own| own.nodes).chain(self.swings.iter().map(|swing| swing.owner.nodes()))
    }

    /// Adds `factors` times the mass and the damping, times `vector`.
    pub fn add_product(&self, dofs: &Dofs, factors: [f64; 2], vector: &[f64], product: &mut [f64]) {
        for ((product, value), [mass, damping]) in product.iter_mut().zip(vector).zip(&self.lumped) {
            *product += (factors[0] * mass + factors[1] * damping) * value;
        }
        for (swing, factor) in
            self.swings.iter().map(|own| (own, factors[0] + factors[1] * own.damping)).filter(|own| own.1 != 0.0)
        {
            swing.product(vector).for_each(|(dof, own)| product[dof] += factor * own);
        }
        for Coupled { nodes, matrix, damping } in &self.coupled {
            let factor = factors[0] + factors[1] * damping;
            for (node, column) in nodes.iter().zip(matrix.as_slice().chunks(nodes.len())).filter(|_| factor != 0.0) {
                let mut sum = [0.0; 3];
                for (other, mass) in nodes.iter().zip(column) {
                    add_scaled(&mut sum, &vector[dofs.of(*other).start..][..self.dimension], *mass);
                }
                add_scaled(&mut product[dofs.of(*node).start..][..self.dimension], &sum, factor);
            }
        }
    }

    /// Half of `vector` times the mass times `vector`.
    pub fn energy(&self, dofs: &Dofs, vector: &[f64]) -> f64 {
        let mut sum: f64 = self.lumped.iter().zip(vector).map(|([mass, _], value)| mass * value * value).sum();
        for Coupled { nodes, matrix, .. } in &self.coupled {
            for (node, column) in nodes.iter().zip(matrix.column_iter()) {
                let others = nodes.iter().zip(&column).map(|(other, mass)| dofs.triple(vector, *other, 0) * *mass);
                sum += dofs.triple(vector, *node, 0).dot(&others.sum::<crate::tensor::Vec3>());
            }
        }
        0.5 * (sum
            + self
                .swings
                .iter()
                .flat_map(|swing| swing.product(vector))
                .map(|(dof, own)| own * vector[dof])
                .sum::<f64>())
    }

    /// Gives `factors` times the mass and the damping, piece by piece, with no forces.
    pub fn each_local(&self, dofs: &Dofs, factors: [f64; 2], mut take: impl FnMut(&Local)) {
        let mut local = Local::default();
        for swing in &self.swings {
            swing.tangent(factors, &mut local);
            take(&local);
        }
        for (dof, [mass, damping]) in self.lumped.iter().enumerate().filter(|(_, [mass, _])| *mass != 0.0) {
            local.dofs.clear();
            local.dofs.push(dof);
            local.clear(0, true);
            local.stiffness[0] = factors[0] * mass + factors[1] * damping;
            take(&local);
        }
        for (Coupled { nodes, matrix, damping }, axis) in
            self.coupled.iter().flat_map(|own| (0..self.dimension).map(move |axis| (own, axis)))
        {
            local.dofs.clear();
            local.dofs.extend(nodes.iter().map(|node| dofs.of(*node).start + axis));
            local.clear(0, true);
            add_scaled(&mut local.stiffness, matrix.as_slice(), factors[0] + factors[1] * damping);
            take(&local);
        }
    }

    /// A diagonal that is no heavier than the matrix in any motion.
    pub fn floor(&self, dofs: &Dofs) -> Vec<f64> {
        let mut floor: Vec<f64> = self.lumped.iter().map(|[mass, _]| *mass).collect();
        for Coupled { nodes, matrix, .. } in &self.coupled {
            let (diagonal, count) = (matrix.diagonal(), nodes.len());
            let scaled = DMatrix::from_fn(count, count, |i, j| matrix[(i, j)] / (diagonal[i] * diagonal[j]).sqrt());
            let least = scaled.symmetric_eigenvalues().min().max(0.0);
            for (node, mass) in nodes.iter().zip(&diagonal) {
                floor[dofs.of(*node)].iter_mut().take(self.dimension).for_each(|own| *own += least * mass);
            }
        }
        floor
    }

    /// Whether each unknown has any.
    pub fn presence(&self, dofs: &Dofs) -> Vec<bool> {
        let mut presence: Vec<bool> = self.lumped.iter().map(|[mass, _]| *mass != 0.0).collect();
        self.swings.iter().flat_map(Swing::dofs).for_each(|dof| presence[dof] = true);
        let nodes = self.coupled.iter().flat_map(|own| own.nodes);
        nodes.flat_map(|node| dofs.of(*node).take(self.dimension)).for_each(|dof| presence[dof] = true);
        presence
    }

    /// The largest of Rayleigh's factors.
    pub fn largest_damping(&self) -> f64 {
        let lumped = self.lumped.iter().map(|[mass, damping]| damping / mass);
        lumped.chain(self.coupled.iter().map(|own| own.damping)).fold(0.0, f64::max)
    }
}
