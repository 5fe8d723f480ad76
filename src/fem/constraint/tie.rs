//! Glues nodes to the nearest points of a surface.

use crate::fem::model::{Dof, LinearConstraint};
use crate::mesh::nearest::Surface;
use crate::mesh::{Cell, Mesh};

pub(crate) struct Tie {
    pub equations: Vec<LinearConstraint>,
    /// The nodes that are too far to be tied.
    pub loose: Vec<usize>,
}

/// `reach` gives the farthest that a node may be, from the size of its facet. With `adjusts`, it is moved onto it.
pub(crate) fn tie(
    mesh: &mut Mesh,
    nodes: &[usize],
    facets: &[Cell],
    fields: &[usize],
    reach: impl Fn(f64) -> f64,
    adjusts: bool,
) -> Tie {
    let (surface, mut tie, mut moves) =
        (Surface::new(facets, &mesh.positions), Tie { equations: Vec::new(), loose: Vec::new() }, Vec::new());
    for node in nodes.iter().copied() {
        let position = mesh.positions[node];
        match surface
            .nearest(position)
            .filter(|found| (found.point - position).norm() <= reach(found.facet.diameter(&mesh.positions)))
        {
            None => tie.loose.push(node),
            Some(found) if found.facet.nodes.contains(&node) => {}
            Some(found) => {
                let masters = || {
                    found
                        .facet
                        .nodes
                        .iter()
                        .copied()
                        .zip(found.sample.values.iter().map(|value| -value))
                        .filter(|(_, value)| value.abs() > 1e-13)
                };
                let equation = |field: usize| {
                    LinearConstraint::new(
                        [(node, 1.0)].into_iter().chain(masters()).map(|(node, factor)| (Dof { node, field }, factor)),
                        0.0.into(),
                    )
                };
                tie.equations.extend(fields.iter().copied().map(equation));
                moves.push((node, found.point));
            }
        }
    }
    moves.into_iter().filter(|_| adjusts).for_each(|(node, point)| mesh.positions[node] = point);
    tie
}
