//! The degrees of freedom of a model: their numbering, and the vectors and element matrices that are written in them.

pub(super) mod derivatives;
mod element_matrices;
mod finite_rotation;
mod motion;
mod vector;

use std::ops::Range;

use super::model::Dof;
use crate::tensor::Vec3;
pub(super) use element_matrices::ElementMatrices;
pub(super) use finite_rotation::{InverseTangentMap, NodalRotation};
pub(super) use motion::Motion;
pub(super) use vector::{add_scaled, dot, max_abs};

/// The mask of the three displacement fields.
const DISPLACEMENTS: u16 = 0b111;

/// Where each degree of freedom of each node stands in a global vector. Those of one node are consecutive.
pub(super) struct Dofs {
    /// For each node, a bit for each field that it has.
    fields: Vec<u16>,
    /// The first index of each node, and then the total.
    starts: Vec<usize>,
    /// The finite rotation of each node that has one. The list is empty if no node does.
    pub finite_rotations: Vec<Option<NodalRotation>>,
}

impl Dofs {
    pub fn new(fields: Vec<u16>) -> Self {
        let mut starts = vec![0];
        for (node, mask) in fields.iter().enumerate() {
            starts.push(starts[node] + mask.count_ones() as usize);
        }
        Self { fields, starts, finite_rotations: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.starts[self.fields.len()]
    }

    pub fn node_count(&self) -> usize {
        self.fields.len()
    }

    /// The indices of the degrees of freedom of a node.
    #[inline]
    pub fn of(&self, node: usize) -> Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }

    /// The index of a degree of freedom, if its node has it.
    #[inline]
    pub fn index(&self, Dof { node, field }: Dof) -> Option<usize> {
        let mask = self.fields[node];
        if mask & (1 << field) == 0 {
            return None;
        }
        let earlier_fields = mask & ((1 << field) - 1);
        Some(self.starts[node] + earlier_fields.count_ones() as usize)
    }

    /// The degree of freedom at an index.
    pub fn dof(&self, index: usize) -> Dof {
        let node = self.starts.partition_point(|start| *start <= index) - 1;
        let mut fields = (0..u16::BITS as usize).filter(|field| self.fields[node] & (1 << field) != 0);
        Dof { node, field: fields.nth(index - self.starts[node]).unwrap_or_default() }
    }

    /// The entry of a global vector. It is zero for a degree of freedom that the node lacks.
    #[inline]
    pub fn value(&self, vector: &[f64], dof: Dof) -> f64 {
        self.index(dof).map_or(0.0, |index| vector[index])
    }

    /// The three translational entries of a node in a global vector.
    #[inline]
    pub fn translational(&self, vector: &[f64], node: usize) -> Vec3 {
        if self.fields[node] & DISPLACEMENTS == DISPLACEMENTS
            && let Some(entries) = vector[self.starts[node]..].first_chunk()
        {
            return Vec3::from(*entries);
        }
        Vec3::from_fn(|field, _| self.value(vector, Dof { node, field }))
    }

    /// The three rotational entries of a node in a global vector.
    #[inline]
    pub fn rotational(&self, vector: &[f64], node: usize) -> Vec3 {
        Vec3::from_fn(|axis, _| self.value(vector, Dof { node, field: Dof::ROTATION + axis }))
    }

    pub fn set_rotational(&self, vector: &mut [f64], node: usize, value: Vec3) {
        for axis in 0..3 {
            if let Some(index) = self.index(Dof { node, field: Dof::ROTATION + axis }) {
                vector[index] = value[axis];
            }
        }
    }
}
