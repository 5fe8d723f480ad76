//! The constraint equations that joints are made of, and the inertia of rigid parts.

use nalgebra::DMatrix;

use super::Amplitude;
use crate::tensor::{Mat3, Vec3};

/// One nonlinear constraint equation: a scalar function of up to three vectors keeps its initial value, or follows a
/// prescribed one.
#[derive(Clone)]
pub(crate) struct Joint {
    pub relation: Relation,
    /// Only a triple product uses the third.
    pub vectors: [JointVector; 3],
    pub prescribed: Option<Amplitude>,
}

/// The function of the vectors a, b and c that is constrained.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    /// a · b.
    Dot,
    /// a · b/(|a| |b|).
    Cosine,
    /// (a × b) · c.
    Triple,
}

#[derive(Clone, Copy)]
pub(crate) enum JointVector {
    /// From one node to another.
    Between([usize; 2]),
    /// A vector that rotates with a node.
    Carried(usize, Vec3),
    Fixed(Vec3),
}

/// A mass matrix between some nodes, which is the same along each axis.
pub(crate) struct Inertia {
    pub nodes: Vec<usize>,
    pub matrix: DMatrix<f64>,
}

/// The rotary inertia of a node, in the initial configuration.
pub(crate) struct RotaryInertia {
    pub node: usize,
    pub tensor: Mat3,
}

impl Joint {
    pub fn of(relation: Relation, first: JointVector, second: JointVector) -> Self {
        Self { relation, vectors: [first, second, JointVector::Fixed(Vec3::x())], prescribed: None }
    }

    /// Keeps the distance between two nodes.
    pub fn distance(nodes: [usize; 2]) -> Self {
        Self::of(Relation::Dot, JointVector::Between(nodes), JointVector::Between(nodes))
    }

    /// Keeps two vectors parallel. One of the three equations is redundant, but which one depends on their direction.
    pub fn parallel(first: JointVector, second: JointVector) -> [Self; 3] {
        [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| Self {
            relation: Relation::Triple,
            vectors: [first, second, JointVector::Fixed(axis)],
            prescribed: None,
        })
    }

    /// The nodes that it connects, in rising order.
    pub fn nodes(&self) -> Vec<usize> {
        let mut nodes = Vec::new();
        for vector in &self.vectors {
            match *vector {
                JointVector::Between(ends) => nodes.extend(ends),
                JointVector::Carried(node, _) => nodes.push(node),
                JointVector::Fixed(_) => {}
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}

impl RotaryInertia {
    pub fn is_isotropic(&self) -> bool {
        (self.tensor - Mat3::identity() * self.tensor.m11).norm() <= 1e-12 * self.tensor.m11
    }
}
