//! Moving least squares on the nodes of plane cells, with a linear basis and a quartic weight.

use std::collections::{BTreeSet, HashMap};

use nalgebra::{Matrix4, Vector4};

use super::Mesh;
use crate::tensor::Vec3;

/// More functions at one node could not be told apart by their values.
const MAX_OVERLAP: usize = 80;

/// The nodes whose functions do not vanish at each node.
pub(crate) struct Cloud {
    radii: HashMap<usize, f64>,
    overlaps: HashMap<usize, BTreeSet<usize>>,
}

/// The value and the gradient of each function, from the offset of its node and its radius. None if they are too few.
fn functions(supports: &[(Vec3, f64)], dimension: usize) -> Option<Vec<(f64, Vec3)>> {
    let scale = supports.first()?.1;
    let term = |(offset, radius): &(Vec3, f64)| {
        let r = (offset.norm() / radius).min(1.0);
        let basis = offset / scale;
        let weight_gradient = offset * (12.0 * ((1.0 - r) / radius).powi(2));
        (Vector4::new(1.0, basis.x, basis.y, basis.z), (1.0 - r).powi(3) * (1.0 + 3.0 * r), weight_gradient)
    };
    let terms: Vec<(Vector4<f64>, f64, Vec3)> = supports.iter().map(term).collect();
    let mut moments: Matrix4<f64> = terms.iter().map(|(basis, weight, _)| basis * basis.transpose() * *weight).sum();
    (dimension + 1..4).for_each(|unused| moments[(unused, unused)] = 1.0);
    let inverse = moments.try_inverse().filter(|inverse| inverse.norm() * moments.norm() < 1e10)?;
    let fit = inverse.column(0);
    let derivatives = [0, 1, 2].map(|axis| {
        let drift: Vector4<f64> =
            terms.iter().map(|(basis, _, weight_gradient)| basis * (weight_gradient[axis] * basis.dot(&fit))).sum();
        inverse * (Vector4::ith(axis + 1, scale.recip()) - drift)
    });
    let function = |(basis, weight, weight_gradient): &(Vector4<f64>, f64, Vec3)| {
        (
            weight * basis.dot(&fit),
            Vec3::from(derivatives.map(|derivative| weight * basis.dot(&derivative)))
                + weight_gradient * basis.dot(&fit),
        )
    };
    Some(terms.iter().map(function).collect())
}

impl Cloud {
    /// Each element comes with the radius of a function, in lengths of the longest edge at its node. A function spreads
    /// through the cells, so it crosses no slit. Fails with a node at which too many overlap.
    pub fn new(mesh: &Mesh, elements: impl Iterator<Item = (usize, f64)>) -> Result<Self, usize> {
        let mut radii = HashMap::<usize, f64>::new();
        let mut neighbours = HashMap::<usize, Vec<usize>>::new();
        for (element, factor) in elements {
            let cell = &mesh.elements[element].cell;
            for ends in cell.shape.family.edges().iter().map(|ends| ends.map(|end| cell.nodes[end])) {
                let radius = factor * (mesh.positions[ends[0]] - mesh.positions[ends[1]]).norm();
                for end in ends {
                    radii.entry(end).and_modify(|largest| *largest = largest.max(radius)).or_insert(radius);
                }
            }
            for node in &cell.nodes {
                neighbours.entry(*node).or_default().extend(&cell.nodes);
            }
        }
        let mut overlaps = HashMap::<usize, BTreeSet<usize>>::new();
        for centre in radii.keys().copied().collect::<BTreeSet<_>>() {
            let mut front = vec![centre];
            while let Some(node) = front.pop() {
                let overlap = overlaps.entry(node).or_default();
                let distance = mesh.positions[node] - mesh.positions[centre];
                if distance.norm() < radii[&centre] && overlap.insert(centre) {
                    front.extend(&neighbours[&node]);
                }
                if overlap.len() > MAX_OVERLAP {
                    return Err(node);
                }
            }
        }
        Ok(Self { radii, overlaps })
    }

    /// The nodes whose shape functions reach any of these `corners`.
    pub fn around(&self, corners: &[usize]) -> Vec<usize> {
        corners.iter().flat_map(|corner| &self.overlaps[corner]).copied().collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The value and the gradient, at a point, of the function of each of these nodes.
    pub fn functions(&self, mesh: &Mesh, nodes: &[usize], at: Vec3) -> Option<Vec<(f64, Vec3)>> {
        let offset = |node: &usize| (mesh.positions[*node] - at).xy().push(0.0);
        functions(&nodes.iter().map(|node| (offset(node), self.radii[node])).collect::<Vec<_>>(), 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_nodes_on_a_line_have_the_values_of_an_independent_calculation() {
        let supports = [0.0, 1.0, 2.0, 3.0, 4.0].map(|x| (Vec3::x() * (x - 1.3), 2.5));
        let values = [0.14244178, 0.46473036, 0.34321393, 0.04961393, 0.0];
        let derivatives = [-0.29890421, -0.23152291, 0.35975846, 0.17066866, 0.0];
        for ((value, gradient), expected) in functions(&supports, 1).unwrap().iter().zip(values.iter().zip(derivatives))
        {
            assert!((value - expected.0).abs() < 1e-8 && (gradient.x - expected.1).abs() < 1e-8);
        }
        assert!(functions(&supports, 2).is_none());
    }
}
