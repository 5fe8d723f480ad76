//! What the ranks of a team must tell one another, so that each goes on as if it had the whole model.

use super::assembly::{Assembly, Largest};
use super::{Remedy, Setback, System};
use crate::fem::archive::Archive;
use crate::fem::dofs::Dofs;
use crate::fem::element::{Group, Memory};
use crate::fem::linear::Shared;
use crate::fem::mpi::Part;

const REMEDIES: [Remedy; 4] =
    [Remedy::ShorterCorrection, Remedy::OtherIteration, Remedy::ShorterIncrement, Remedy::None];

/// What a system has as one of a team.
pub(super) struct Member<'a> {
    pub part: &'a Part<'a>,
    /// For each unknown of the nodes, whether this rank owns it.
    pub owned: Vec<bool>,
    pub equations: Option<Shared<'a>>,
    /// Those of the whole model, on the rank that writes the results.
    whole: Vec<Group<'a>>,
}

impl<'a> Member<'a> {
    pub fn new(part: &'a Part<'a>, dofs: &Dofs, whole: impl FnOnce() -> Vec<Group<'a>>) -> Self {
        let rank = part.team.rank();
        let owned = (0..dofs.nodes()).flat_map(|node| dofs.of(node).map(move |_| part.node_owners[node] == rank));
        Self { part, owned: owned.collect(), equations: None, whole: if rank == 0 { whole() } else { Vec::new() } }
    }

    /// Makes the sums over this rank's elements those over all.
    pub fn sum_elements<'s>(&'s self, assembly: &mut Assembly<'s>, forces: &mut [f64]) {
        let (team, Largest { force, stiffness, inner_residual }) = (self.part.team, assembly.largest);
        team.sum(forces);
        for (change, push) in &mut assembly.pushes {
            if change.iter().any(|own| *own != 0.0) {
                team.sum(push);
            }
        }
        let inner_residual = self.highest_at(inner_residual);
        assembly.largest = Largest { force: team.highest(force), stiffness: team.highest(stiffness), inner_residual };
        assembly.owned = Some(&self.owned);
    }

    /// The highest value, with its place.
    pub fn highest_at(&self, (value, place): (f64, usize)) -> (f64, usize) {
        let highest = self.part.team.highest(value);
        (highest, self.part.team.highest(if value == highest { place as f64 } else { 0.0 }) as usize)
    }
}

/// In a team, every rank gets the setback of the first that has one.
pub(super) fn agree(member: Option<&Member<'_>>, own: Result<(), Setback>) -> Result<(), Setback> {
    let Some(member) = member else { return own };
    let own = own.err().map(|own| (own.cause, REMEDIES.iter().take_while(|remedy| **remedy != own.remedy).count()));
    member.part.team.first(own).map_or(Ok(()), |(cause, remedy)| Err(Setback { cause, remedy: REMEDIES[remedy] }))
}

impl System<'_> {
    pub fn is_in_team(&self) -> bool {
        self.member.is_some()
    }

    /// Over the ranks.
    pub fn highest(&self, value: f64) -> f64 {
        self.member.as_ref().map_or(value, |member| member.part.team.highest(value))
    }

    /// That of the first rank that has one.
    pub fn first_failure(&self, own: Option<String>) -> Option<String> {
        match &self.member {
            Some(member) => member.part.team.first(own),
            None => own,
        }
    }

    /// Calls `look` with the points of all the elements. In a team only the first rank does, and drops them afterwards.
    pub fn gathered<T>(&mut self, look: impl FnOnce(&Self) -> T) -> Option<T> {
        let Some(member) = &mut self.member else { return Some(look(self)) };
        let (part, team) = (member.part, member.part.team);
        let mut own = Archive::default();
        for (group, memory) in self.groups.iter().zip(&mut self.memories) {
            (0..group.block.elements.len()).for_each(|member| group.read_or_write(member, &mut memory.old, &mut own));
        }
        if team.rank() > 0 {
            team.send(&own.bytes, 0);
            return None;
        }
        let mut memories: Vec<Memory> = member.whole.iter().map(Group::blank).collect();
        for rank in 0..team.size() {
            let mut archive =
                Archive::reading(if rank == 0 { std::mem::take(&mut own.bytes) } else { team.receive(rank) });
            for (group, memory) in member.whole.iter().zip(&mut memories) {
                part.members(group.block, rank)
                    .into_iter()
                    .for_each(|own| group.read_or_write(own, &mut memory.old, &mut archive));
            }
        }
        let own = (
            std::mem::replace(&mut self.groups, std::mem::take(&mut member.whole)),
            std::mem::replace(&mut self.memories, memories),
        );
        let seen = look(self);
        let whole = std::mem::replace(&mut self.groups, own.0);
        (self.memories, self.member.as_mut()?.whole) = (own.1, whole);
        Some(seen)
    }
}
