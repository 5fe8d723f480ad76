//! Tie constraints. Each slave node follows its closest point on the master surface: u = Σ N_a(ξ) u_a.

use crate::fem::model::{Dof, LinearConstraint};
use crate::mesh::nearest::Surface;
use crate::mesh::{Cell, Mesh};

/// A master node with a smaller shape function is left out.
const NEGLIGIBLE: f64 = 1e-13;

pub(crate) struct Tie {
    pub equations: Vec<LinearConstraint>,
    /// The slave nodes that are too far to be tied.
    pub loose: Vec<usize>,
}

/// Ties these `fields` of the slave `nodes`. `position_tolerance` gives the farthest that a node may be, from the size of its
/// facet. With `adjusts`, each tied node is moved onto the master.
pub(crate) fn tie(
    mesh: &mut Mesh,
    nodes: &[usize],
    facets: &[Cell],
    fields: &[usize],
    position_tolerance: impl Fn(f64) -> f64,
    adjusts: bool,
) -> Tie {
    let surface = Surface::new(facets, &mesh.positions);
    let mut tie = Tie { equations: Vec::new(), loose: Vec::new() };
    let mut adjustments = Vec::new();
    for &node in nodes {
        let position = mesh.positions[node];
        let closest = match surface.nearest(position) {
            Some(closest) if (closest.point - position).norm() <= position_tolerance(closest.facet.diameter(&mesh.positions)) => closest,
            _ => {
                tie.loose.push(node);
                continue;
            }
        };
        if closest.facet.nodes.contains(&node) {
            continue;
        }
        for &field in fields {
            let mut terms = vec![(Dof { node, field }, 1.0)];
            for (&master, n) in closest.facet.nodes.iter().zip(&closest.sample.values) {
                if n.abs() > NEGLIGIBLE {
                    terms.push((Dof { node: master, field }, -n));
                }
            }
            tie.equations.push(LinearConstraint::new(terms, 0.0.into()));
        }
        adjustments.push((node, closest.point));
    }
    if adjusts {
        for (node, position) in adjustments {
            mesh.positions[node] = position;
        }
    }
    tie
}
