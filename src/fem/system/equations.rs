//! The pattern of the matrix, and the choice of what solves with it.

use super::{Drive, Setback, System};
use crate::fem::linear::{Fault, Iterative, MANY, Matrix, Shared, Slots, Solver};
use crate::fem::model::{Block, Idealisation, Joint, Procedure};

impl System<'_> {
    /// Makes the pattern of the matrix, if the constraints have changed it.
    pub(super) fn prepare_solver(&mut self) -> Result<(), Setback> {
        if self.member.as_ref().map_or(self.solver.is_some(), |member| member.equations.is_some()) {
            return Ok(());
        }
        let (matrix, too_large) = (self.pattern(), self.linear_fault(Fault::TooLarge, false));
        self.matrix = match self.highest(matrix.is_none().into()) {
            0.0 => matrix.unwrap_or_default(),
            _ => return Err(too_large),
        };
        let (may_iterate, iterates, positions) =
            (self.may_iterate(), self.model.uses_iterative_solver, &self.model.mesh.positions);
        if let Some(member) = &mut self.member {
            let count = self.matrix.dofs.len();
            let iterates = may_iterate && iterates.unwrap_or(count > MANY);
            let slots = iterates.then(|| Slots::new((0..count).collect(), &self.matrix, &self.dofs, positions));
            member.equations = Some(Shared::new(member.part, &self.matrix, &self.dofs, slots.flatten()));
            return Ok(());
        }
        let solver = self.solver.insert(Solver::new(&self.matrix).ok_or(too_large)?);
        if may_iterate && iterates.unwrap_or(solver.is_large()) {
            solver.iterative = Iterative::new(&self.matrix, &self.dofs, positions);
        }
        Ok(())
    }

    fn pattern(&self) -> Option<Matrix> {
        let (model, part) = (self.model, self.member.as_ref().map(|member| member.part));
        let elements = model.blocks.iter().flat_map(|block| &block.elements);
        let links = model.discrete_elements.iter().map(|link| link.ends.nodes());
        let lone = model.masses.iter().map(|mass| mass.node).chain(model.rotary_inertias.iter().map(|own| own.node));
        let others: Vec<[usize; 2]> = links.chain(lone.map(|node| [node; 2])).collect();
        let cliques = elements.map(|element| &model.mesh.elements[*element].cell.nodes[..]);
        let patches = model.blocks.iter().flat_map(|block| block.formulation.patches.as_deref().unwrap_or_default());
        let cliques = cliques.chain(patches.map(|patch| &patch.nodes[..]));
        let hinged = model.blocks.iter().flat_map(|Block { formulation: kind, elements, .. }| {
            let nodes = elements.iter().map(|element| &model.mesh.elements[*element].cell.nodes).enumerate();
            nodes.map_while(|(member, own)| Some([own, &kind.patch_nodes(member, own[0])?[..]].concat()))
        });
        let wide: Vec<Vec<usize>> = hinged.chain(model.joints.iter().map(Joint::nodes)).collect();
        let cliques = cliques.chain(wide.iter().chain(model.inertias.iter().map(|own| &own.nodes)).map(|own| &own[..]));
        let cliques = cliques.chain(others.iter().map(|own| &own[..]));
        let near = cliques.filter(|nodes| part.is_none_or(|part| nodes.iter().any(|node| part.is_near[*node])));
        Matrix::ordered(&self.dofs, &self.constraints.reduction, near, part.map(|part| &part.node_owners[..]))
    }

    /// The others need exact solutions, or have matrices that multigrid does not suit.
    fn may_iterate(&self) -> bool {
        let is_solid = |block: &Block| block.formulation.idealisation == Idealisation::Solid;
        matches!(self.stage.procedure, Procedure::Static | Procedure::Dynamic(_))
            && self.model.contacts.is_empty()
            && self.model.joints.is_empty()
            && self.model.blocks.iter().all(is_solid)
    }

    /// Fails if some motion meets no stiffness.
    pub fn check_held(&mut self) -> Result<(), Setback> {
        self.is_factorised = true;
        let outcome = match (self.member.as_mut().and_then(|member| member.equations.as_mut()), &mut self.solver) {
            (Some(shared), _) => shared.check_held(&mut self.matrix),
            (None, solver) => solver.as_mut().map_or(Ok(()), |solver| solver.check_held(&mut self.matrix)),
        };
        outcome.map_err(|fault| self.linear_fault(fault, true))
    }

    /// The change of the unknowns of the nodes that answers `drive`, within `tolerance` of its forces.
    pub fn solve(&mut self, drive: &Drive, tolerance: f64) -> Result<Vec<f64>, Setback> {
        let (matrix, is_fresh) = (&self.matrix, self.is_factorised);
        let right: Vec<f64> = matrix.dofs.iter().map(|dof| drive.forces[*dof]).collect();
        let solution = match (self.member.as_mut().and_then(|member| member.equations.as_mut()), &mut self.solver) {
            (Some(shared), _) => shared.solve(matrix, &right, tolerance, is_fresh),
            (None, solver) => {
                solver.as_mut().map_or(Ok(Vec::new()), |solver| solver.solve(matrix, &right, tolerance, is_fresh))
            }
        };
        Ok(self.expanded(&solution.map_err(|fault| self.linear_fault(fault, false))?, drive.pending.clone()))
    }
}
