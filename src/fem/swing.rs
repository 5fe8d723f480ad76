//! Inertia that changes as the model turns: that of beams, and the rotary inertia of nodes.

use nalgebra::{DMatrix, DVector};

use super::attitude::unspin;
use super::dofs::Dofs;
use super::element::{BeamInertia, Ends, Global, Local, slot};
use super::load::Motion;
use super::model::{Beam, Block, Dof, RotaryInertia};

#[derive(Clone, Copy)]
pub(super) enum Swinger<'a> {
    /// With its nodes.
    Beam(&'a Block, &'a Beam, &'a [usize]),
    Rotary(&'a RotaryInertia),
}

/// The inertial force is `mass` times the accelerations, and the `whirl`.
pub(super) struct Swing<'a> {
    pub owner: Swinger<'a>,
    pub damping: f64,
    /// Each with its place among the global ones of a beam.
    unknowns: Vec<(usize, usize)>,
    mass: DMatrix<f64>,
    whirl: DVector<f64>,
    /// By the velocities, over the weight of the scheme.
    whirl_slope: DMatrix<f64>,
    /// The derivative of the rates of a scheme by a spin, over that by a displacement.
    pull: DMatrix<f64>,
}

impl<'a> Swinger<'a> {
    pub fn nodes(self) -> &'a [usize] {
        match self {
            Self::Beam(.., nodes) => nodes,
            Self::Rotary(own) => std::slice::from_ref(&own.node),
        }
    }
}

impl<'a> Swing<'a> {
    /// It has no mass before it has followed a motion.
    pub fn new(owner: Swinger<'a>, damping: f64, dofs: &Dofs) -> Self {
        let fields: Vec<usize> =
            if let Swinger::Beam(block, ..) = owner { block.formulation.fields().collect() } else { vec![3, 4, 5] };
        let of_node = |(end, node): (usize, usize)| {
            fields.iter().filter_map(move |field| Some((dofs.index(Dof { node, field: *field })?, slot(end, *field))))
        };
        let unknowns = owner.nodes().iter().copied().enumerate().flat_map(of_node).collect();
        let empty = || DMatrix::zeros(0, 0);
        Self { owner, damping, unknowns, mass: empty(), whirl: DVector::zeros(0), whirl_slope: empty(), pull: empty() }
    }

    pub fn follow(&mut self, motion: &Motion<'_>, weight: f64) {
        let (values, mut velocities) = (motion.finite_strain.then_some(motion.values), Global::zeros());
        if let Some(all) = motion.velocities.filter(|_| motion.finite_strain) {
            self.unknowns.iter().for_each(|(dof, slot)| velocities[*slot] = all[*dof]);
        }
        let inertia = match self.owner {
            Swinger::Beam(Block { section, .. }, beam, nodes) => {
                let ends = Ends::new(beam, nodes, &motion.mesh.positions, motion.dofs, values);
                BeamInertia::new(beam, section.density.unwrap_or(0.0) * section.thickness_or_area, &ends, &velocities)
            }
            Swinger::Rotary(RotaryInertia { node, tensor }) => {
                let tensor = values
                    .map(|own| motion.dofs.orientation(own, *node))
                    .map_or(*tensor, |own| own * tensor * own.transpose());
                let (mut own, spin) = (BeamInertia::default(), velocities.fixed_rows::<3>(3).into_owned());
                own.mass.fixed_view_mut::<3, 3>(3, 3).copy_from(&tensor);
                own.whirl.fixed_rows_mut::<3>(3).copy_from(&spin.cross(&(tensor * spin)));
                own.whirl_slope
                    .fixed_view_mut::<3, 3>(3, 3)
                    .copy_from(&(spin.cross_matrix() * tensor - (tensor * spin).cross_matrix()));
                own
            }
        };
        let mut pull = nalgebra::SMatrix::<f64, 14, 14>::identity();
        for (end, turning) in
            self.owner.nodes().iter().filter_map(|node| motion.dofs.turning(values?, *node)).enumerate()
        {
            pull.fixed_view_mut::<3, 3>(slot(end, 3), slot(end, 3)).copy_from(&unspin(turning).0.transpose());
        }
        let (count, slot) = (self.unknowns.len(), |own: usize| self.unknowns[own].1);
        [self.mass, self.whirl_slope, self.pull] = [inertia.mass, inertia.whirl_slope / weight, pull]
            .map(|own| DMatrix::from_fn(count, count, |i, j| own[(slot(i), slot(j))]));
        self.whirl = DVector::from_fn(count, |row, _| inertia.whirl[slot(row)]);
    }

    pub fn dofs(&self) -> impl Iterator<Item = usize> + Clone {
        self.unknowns.iter().map(|(dof, _)| *dof)
    }

    /// Each unknown, with its entry of the mass times `vector`.
    pub fn product(&self, vector: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.dofs()
            .zip(self.mass.column_iter())
            .map(|(dof, column)| (dof, self.dofs().zip(&column).map(|(other, mass)| mass * vector[other]).sum()))
    }

    pub fn add_whirl(&self, forces: &mut [f64]) {
        self.dofs().zip(&self.whirl).for_each(|(dof, own)| forces[dof] += own);
    }

    /// For these slopes of the accelerations and of the velocities.
    pub fn tangent(&self, [acceleration, velocity]: [f64; 2], local: &mut Local) {
        local.dofs.clear();
        local.dofs.extend(self.dofs());
        local.clear(0, true);
        let matrix =
            (&self.mass * (acceleration + velocity * self.damping) + &self.whirl_slope * velocity) * &self.pull;
        local.stiffness.copy_from_slice(matrix.transpose().as_slice());
    }
}
