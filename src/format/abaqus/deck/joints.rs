//! Connectors, and the rotations that other constraints join.

use std::collections::HashSet;

use super::Reader;
use super::data::{Data, Outcome, Word};
use super::names::EntityKind;
use crate::fem::model::{Dof, Joint, JointVector, LinearConstraint, Orientation, Relation};
use crate::format::suggestion;
use crate::tensor::Mat3;

const ALIGNED: &[[usize; 2]] = &[[0, 1], [0, 2], [1, 2]];
const REVOLUTE: &[[usize; 2]] = &[[0, 1], [0, 2]];
const UNIVERSAL: &[[usize; 2]] = &[[0, 2]];

/// A connection type: its name, the axes of the first node along which the second cannot move, and the pairs of
/// axes that stay perpendicular.
type Connection = (&'static str, &'static [usize], &'static [[usize; 2]]);

const CONNECTIONS: [Connection; 17] = [
    ("JOIN", &[0, 1, 2], &[]),
    ("SLOT", &[1, 2], &[]),
    ("SLIDE-PLANE", &[0], &[]),
    ("CARTESIAN", &[], &[]),
    ("LINK", &[], &[]),
    ("ALIGN", &[], ALIGNED),
    ("REVOLUTE", &[], REVOLUTE),
    ("UNIVERSAL", &[], UNIVERSAL),
    ("ROTATION", &[], &[]),
    ("CARDAN", &[], &[]),
    ("BEAM", &[0, 1, 2], ALIGNED),
    ("WELD", &[0, 1, 2], ALIGNED),
    ("HINGE", &[0, 1, 2], REVOLUTE),
    ("UJOINT", &[0, 1, 2], UNIVERSAL),
    ("CYLINDRICAL", &[1, 2], REVOLUTE),
    ("TRANSLATOR", &[1, 2], ALIGNED),
    ("PLANAR", &[0], REVOLUTE),
];

/// A node whose displacements follow those of its `leader`.
pub(super) struct Follower<'a> {
    pub node: usize,
    pub leader: usize,
    /// A bit for each field that is joined.
    pub fields: u8,
    /// Whether the leader is the reference node of a rigid body. Otherwise the two are alike, and share only the
    /// rotations that both have.
    pub is_in_body: bool,
    pub place: Word<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn connector_section(&mut self, data: Data<'a>) -> Outcome {
        data.at_most(2)?;
        let connection = |word: Word<'_>| {
            let unknown = || {
                word.error(
                    format!("the connection `{}` is not supported", word.text),
                    suggestion(word.text, CONNECTIONS.map(|(name, ..)| name)),
                )
            };
            CONNECTIONS.into_iter().find(|(name, ..)| *name == word.name()).ok_or_else(unknown)
        };
        let line = data.first_line()?.at_most(2)?;
        let connections = line
            .words()
            .filter(|word| line.len() == 1 || !word.text.is_empty())
            .map(connection)
            .collect::<Outcome<Vec<_>>>()?;
        let axes = match data.lines().nth(1).filter(|line| line.len() > 1 || !line.word(0).text.is_empty()) {
            Some(line) if line.at_most(2)?.len() == 2 && line.word(0).name() != line.word(1).name() => {
                return Err(line.word(1).error("a second orientation is not supported", "give one, for both nodes"));
            }
            Some(line) => *self.find(line.word(0), "orientation", &self.orientations)?,
            None => Orientation::Fixed(Mat3::identity()),
        };
        let set = data.required("ELSET")?;
        for element in self.targets(EntityKind::Elements, set)? {
            let nodes = self.claim(data, element)?;
            if self.model.dimension() < 3 || nodes[0] == nodes[1] {
                return Err(set.error("a connector joins two nodes of a 3D model", "in a plane, use *MPC"));
            }
            for connection in &connections {
                self.connect(*connection, nodes, axes.at(self.model.mesh.positions[nodes[0]]), set)?;
            }
        }
        Ok(())
    }

    fn connect(
        &mut self,
        (name, held, perpendicular): Connection,
        nodes: [usize; 2],
        axes: Mat3,
        place: Word<'a>,
    ) -> Outcome {
        let carried = |end: usize, axis: usize| JointVector::Carried(nodes[end], axes.column(axis).into());
        if name == "LINK" {
            return self.link(nodes, place);
        }
        // At one place, the first node needs no rotation.
        if held.len() == 3 && self.model.mesh.positions[nodes[0]] == self.model.mesh.positions[nodes[1]] {
            for field in 0..3 {
                self.equate([nodes[1], nodes[0]], field, place);
            }
        } else {
            if !held.is_empty() {
                self.model.nodes_with_rotations.push(nodes[0]);
            }
            self.model.joints.extend(
                held.iter().map(|axis| Joint::of(Relation::Dot, carried(0, *axis), JointVector::Between(nodes))),
            );
        }
        if !perpendicular.is_empty() {
            self.model.nodes_with_rotations.extend(nodes);
        }
        self.model
            .joints
            .extend(perpendicular.iter().map(|[a, b]| Joint::of(Relation::Dot, carried(0, *a), carried(1, *b))));
        Ok(())
    }

    pub(super) fn link(&mut self, nodes: [usize; 2], place: Word<'_>) -> Outcome {
        if self.model.mesh.positions[nodes[0]] == self.model.mesh.positions[nodes[1]] {
            return Err(place.error("the two nodes of this link are at one place", "pin them"));
        }
        self.model.joints.push(Joint::distance(nodes));
        Ok(())
    }

    /// The first node stays on the line through the others.
    pub(super) fn slider(&mut self, [node, from, to]: [usize; 3], place: Word<'_>) -> Outcome {
        let [arm, line] = [node, to].map(|point| self.model.mesh.positions[point] - self.model.mesh.positions[from]);
        if arm.cross(&line).norm() >= 1e-4 * line.norm() * line.norm().max(arm.norm()) {
            return Err(place.error(
                "the first node of this slider is not on the line through the others",
                "correct their coordinates",
            ));
        }
        let planes = Joint::parallel(JointVector::Between([from, node]), JointVector::Between([from, to]));
        self.model.joints.extend(planes.into_iter().skip(if self.model.dimension() == 3 { 0 } else { 2 }));
        Ok(())
    }

    pub(super) fn equate(&mut self, nodes: [usize; 2], field: usize, place: Word<'a>) {
        let terms = [(nodes[0], 1.0), (nodes[1], -1.0)].map(|(node, factor)| (Dof { node, field }, factor));
        self.model.equations.push(LinearConstraint::new(terms, 0.0.into()));
        self.equation_places.push(place);
    }

    /// Ties the rotations of followers. Only once all the constraints are read is it known which nodes have rotations.
    pub(super) fn join_rotations(&mut self) -> Outcome {
        let rotating: HashSet<usize> = self.model.rotating_nodes().collect();
        let bodies = self.model.rigid_bodies.iter().flat_map(|body| body.rotations[2]);
        let references: HashSet<usize> = bodies.filter(|dof| dof.field == 5).map(|dof| dof.node).collect();
        let rotates = |node: &usize| rotating.contains(node) || references.contains(node);
        let first = if self.model.dimension() == 3 { 3 } else { 5 };
        for Follower { node, leader, fields, is_in_body, place } in std::mem::take(&mut self.followers) {
            if is_in_body && references.contains(&node) {
                let cause = format!(
                    "node {} is the reference of a rigid body, and cannot be joined to another",
                    self.model.mesh.node_name(node)
                );
                return Err(place.error(cause, "make one body of the two, or use a connector"));
            }
            for field in (first..6).filter(|field| fields >> field & 1 == 1 && rotates(&node) && rotates(&leader)) {
                self.model.nodes_with_rotations.extend([node, leader]);
                self.equate([node, leader], field, place);
            }
        }
        Ok(())
    }
}
