//! Which degrees of freedom each node has, and which nodes the stiffness matrix couples.

use std::borrow::Cow;

use super::{Block, Connection, Dof, Model};

/// A set of fields, with one bit for each.
fn field_mask(fields: impl IntoIterator<Item = usize>) -> u16 {
    fields.into_iter().fold(0, |mask, field| mask | 1 << field)
}

impl Model {
    /// The nodes of the elements of a block. A node comes once for each of its elements.
    pub fn nodes_of<'a>(&'a self, block: &'a Block) -> impl Iterator<Item = usize> {
        block.elements.iter().flat_map(|element| &self.mesh.elements[*element].cell.nodes).copied()
    }

    /// The nodes whose rotations may be finite. Some come more than once.
    pub fn rotating_nodes(&self) -> impl Iterator<Item = usize> {
        let blocks = self.blocks.iter().filter(|block| block.formulation.has_rotations());
        blocks
            .flat_map(|block| self.nodes_of(block))
            .chain(self.nodes_with_rotations.iter().copied())
            .chain(self.rotary_inertias.iter().map(|inertia| inertia.node))
    }

    /// For each node, a bit for each of its fields in a heat transfer step.
    pub fn thermal_fields(&self) -> Vec<u16> {
        let mut fields = vec![0; self.mesh.positions.len()];
        for block in self.physical_blocks().filter(|block| block.section.thermal.is_some()) {
            for node in self.nodes_of(block) {
                fields[node] = field_mask([Dof::TEMPERATURE]);
            }
        }
        fields
    }

    /// For each node, a bit for each of its mechanical fields that something acts on.
    pub fn fields(&self) -> Vec<u16> {
        let mut fields = vec![0; self.mesh.positions.len()];
        for block in &self.blocks {
            let mut mask = field_mask(block.formulation.fields());
            if block.formulation.has_thickness_dof {
                mask |= field_mask([Dof::THICKNESS]);
            }
            if block.formulation.patches.is_some() {
                mask |= field_mask([Dof::PARAMETER, Dof::PARAMETER + 1]);
            }
            for node in self.nodes_of(block) {
                fields[node] |= mask;
            }
        }

        // A node that is in no element gets the fields that the equations name.
        let is_loose: Vec<bool> = fields.iter().map(|mask| *mask == 0).collect();
        for term in self.equations.iter().flat_map(|equation| &equation.terms) {
            if is_loose[term.dof.node] && term.dof.field != Dof::TEMPERATURE {
                fields[term.dof.node] |= field_mask([term.dof.field]);
            }
        }

        let mut translating: Vec<usize> = self.masses.iter().map(|mass| mass.node).collect();
        let mut single_dofs = Vec::new();
        translating.extend(self.joints.iter().flat_map(|joint| joint.nodes()));
        translating.extend(self.inertias.iter().flat_map(|inertia| &inertia.nodes));
        for element in &self.discrete_elements {
            match element.ends {
                Connection::Axial(_) | Connection::Along(..) => translating.extend(element.ends.nodes()),
                Connection::Dofs(first, second) => single_dofs.extend([first, second.unwrap_or(first)]),
            }
        }
        for body in &self.rigid_bodies {
            translating.push(body.reference);
            translating.extend(&body.nodes);
            single_dofs.extend(body.rotations.into_iter().flatten());
        }

        let displacements = field_mask(0..self.dimension());
        let rotations = field_mask(Dof::rotations(self.dimension()));
        for node in translating {
            fields[node] |= displacements;
        }
        for node in self.rotating_nodes() {
            fields[node] |= displacements | rotations;
        }
        for dof in single_dofs {
            fields[dof.node] |= field_mask([dof.field]);
        }
        fields
    }

    /// The groups of nodes that act on one another, which give the sparsity pattern. The order of the groups decides that
    /// of the equations, in which a checkpoint stores the matrix.
    pub fn coupled_nodes(&self) -> Vec<Cow<'_, [usize]>> {
        let nodes = |element: &usize| &self.mesh.elements[*element].cell.nodes[..];
        let mut groups: Vec<Cow<'_, [usize]>> = Vec::new();
        for block in &self.blocks {
            groups.extend(block.elements.iter().map(|element| nodes(element).into()));
        }
        for patches in self.blocks.iter().filter_map(|block| block.formulation.patches.as_deref()) {
            groups.extend(patches.iter().map(|patch| patch.nodes[..].into()));
        }
        for block in &self.blocks {
            for (index, triangle) in block.elements.iter().map(nodes).enumerate() {
                let Some(patch_nodes) = block.formulation.patch_nodes(index, triangle[0]) else { break };
                groups.push([triangle, &patch_nodes].concat().into());
            }
        }
        groups.extend(self.joints.iter().map(|joint| joint.nodes().into()));
        groups.extend(self.inertias.iter().map(|inertia| inertia.nodes[..].into()));
        groups.extend(self.discrete_elements.iter().map(|element| element.ends.nodes().to_vec().into()));
        groups.extend(self.masses.iter().map(|mass| std::slice::from_ref(&mass.node).into()));
        groups.extend(self.rotary_inertias.iter().map(|inertia| std::slice::from_ref(&inertia.node).into()));
        groups
    }
}
