//! The sets that `def_auto_ref_frontiere` makes.

use std::collections::HashMap;
use std::hash::Hash;

use super::{Entry, Part};
use crate::format::herezh::deck::elements::Side;

/// The entries whose key no other has, in order.
fn unshared<K: Hash + Eq>(keyed: impl Iterator<Item = (K, Entry)>) -> Vec<Entry> {
    let mut owners = HashMap::new();
    for (key, entry) in keyed {
        owners.entry(key).and_modify(|owner| *owner = None).or_insert(Some(entry));
    }
    sorted(owners.into_values().flatten().collect())
}

fn sorted(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_unstable();
    entries.dedup();
    entries
}

impl Part {
    pub(super) fn add_boundary_sets(&mut self) {
        let cell = |owner: usize| &self.elements[owner].cell;
        let lone = |side: Side| {
            let all = self
                .standing_elements()
                .flat_map(|(owner, element)| (0..side.count(&element.cell)).map(move |local| (owner, local)));
            unshared(all.map(|(owner, local)| (side.cell(cell(owner), local).key(), (owner, local))))
        };
        let nodes_of = |side: Side, (owner, local): &Entry| side.cell(cell(*owner), *local).nodes;
        let (faces, edges) = (lone(Side::Face), lone(Side::Edge));
        let ends = unshared(self.standing_elements().flat_map(|(owner, element)| {
            element.cell.nodes.iter().enumerate().map(move |(local, node)| (*node, (owner, local)))
        }));

        // The outside of a solid is its faces, that of a plane element its edges, and that of a truss its ends.
        let is_of = |dimension: usize| move |(owner, _): &&Entry| cell(*owner).shape.family.dimension() == dimension;
        let outside: Vec<(usize, Vec<usize>)> = (faces.iter().filter(is_of(3)))
            .map(|face| (face.0, nodes_of(Side::Face, face)))
            .chain(edges.iter().filter(is_of(2)).map(|edge| (edge.0, nodes_of(Side::Edge, edge))))
            .chain(ends.iter().filter(is_of(1)).map(|(owner, local)| (*owner, vec![cell(*owner).nodes[*local]])))
            .collect();
        let sets = [
            ("N_tout_front", outside.iter().flat_map(|(_, nodes)| nodes).map(|node| (*node, 0)).collect()),
            ("E_front", outside.iter().map(|(owner, _)| (*owner, 0)).collect()),
            ("N_A_front", edges.iter().flat_map(|edge| nodes_of(Side::Edge, edge)).map(|node| (node, 0)).collect()),
            ("F_front", faces),
            ("A_front", edges),
        ];
        self.sets.extend(sets.map(|(name, entries)| (name.to_owned(), sorted(entries))));
    }
}
