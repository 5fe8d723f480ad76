//! Where each unknown of each node stands in a vector, and what the rotations of some nodes count from.

use super::attitude::Attitude;
use super::model::Dof;
use crate::tensor::Vec3;

pub(super) struct Dofs {
    fields: Vec<u16>,
    /// One for each node, and then the total.
    starts: Vec<usize>,
    /// One for each node, or none.
    pub attitudes: Vec<Option<Attitude>>,
}

impl Dofs {
    pub fn new(fields: Vec<u16>) -> Self {
        let ends = fields.iter().scan(0, |end, own| {
            *end += own.count_ones() as usize;
            Some(*end)
        });
        Self { starts: [0].into_iter().chain(ends).collect(), fields, attitudes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.starts[self.fields.len()]
    }

    pub fn nodes(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    pub fn of(&self, node: usize) -> std::ops::Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }

    #[inline]
    pub fn index(&self, Dof { node, field }: Dof) -> Option<usize> {
        let fields = self.fields[node];
        (fields >> field & 1 == 1).then(|| self.starts[node] + (fields & ((1 << field) - 1)).count_ones() as usize)
    }

    pub fn dof(&self, index: usize) -> Dof {
        let node = self.starts.partition_point(|start| *start <= index) - 1;
        let field = (0..16).filter(|field| self.fields[node] >> field & 1 == 1).nth(index - self.starts[node]);
        Dof { node, field: field.unwrap_or_default() }
    }

    /// Zero for an unknown that the node lacks.
    #[inline]
    pub fn value(&self, vector: &[f64], dof: Dof) -> f64 {
        self.index(dof).map_or(0.0, |index| vector[index])
    }

    /// Three fields, from `first`.
    #[inline]
    pub fn triple(&self, vector: &[f64], node: usize, first: usize) -> Vec3 {
        let of = |axis: usize| self.value(vector, Dof { node, field: first + axis });
        match vector.get(self.starts[node]..).and_then(<[f64]>::first_chunk) {
            Some(displacement) if first == 0 && self.fields[node] & 7 == 7 => Vec3::from(*displacement),
            _ => Vec3::new(of(0), of(1), of(2)),
        }
    }
}
