//! The edges of SFE shells: their neighbours, and the slopes that `TANGENTE_CL` holds.

use std::cell::RefCell;
use std::collections::HashMap;

use super::Context;
use super::items::{Item, Quantity};
use super::log::Read;
use crate::fem::model::Edge;
use crate::format::herezh::stream::Stream;
use crate::tensor::Vec3;

/// The cosine of 30°: the most that a held slope may differ from that of its facet.
const NEAR: f64 = 0.866;

/// The normal that a clamped edge keeps, by its element and the node across from it.
pub(super) type Slopes = RefCell<HashMap<(usize, usize), Vec3>>;

impl<'a> Context<'a> {
    /// Reads `A_set typeCL_= TANGENTE_CL` and its vector.
    pub(super) fn slope(&self, record: &mut Stream<'a>) -> Read<()> {
        let Self { log, regions, .. } = self;
        if record.ahead().any(|word| word == "RIEN_TYPE_CL") {
            while record.next().is_some() {}
            return Ok(());
        }
        let set = regions.set(record, "A", None, log)?;
        let mut vector = Vec3::zeros();
        record.require("typeCL_")?;
        let (_, place) = record.choice("a kind of condition", &["TANGENTE_CL", "RIEN_TYPE_CL"])?;
        while let Some(next) = { *record }.peek() {
            match record
                .ahead()
                .next()
                .filter(|word| !word.starts_with("TEMPS_"))
                .map(|_| self.item(record))
                .transpose()?
            {
                Some(Item { quantity: Quantity::Position(axis), timing, .. }) if timing.curve.is_none() => {
                    vector[axis] = timing.scale
                }
                _ => {
                    return log.fail(
                        next,
                        "a slope that changes in time is not supported",
                        "give constant X1, X2 and X3",
                    );
                }
            }
        }
        for (element, edge) in set.distinct() {
            let (cell, name) = (&regions.mesh.elements[element].cell, regions.mesh.element_name(element));
            if !regions.patch_nodes.contains_key(&element) {
                return log.fail(place, format!("element {name} is not an SFE shell"), "take it out of the set");
            }
            let [from, to, far] = [0, 1, 2].map(|step| regions.mesh.positions[cell.nodes[(edge + step) % 3]]);
            let (along, normal) = ((to - from).normalize(), (to - from).cross(&(far - from)).normalize());
            let held = (vector - along * along.dot(&vector)).try_normalize(1e-6 * vector.norm());
            let Some(held) = held.filter(|held| held.dot(&normal).abs() > NEAR) else {
                let cure = "the surface keeps the tangent w × edge: give a w that is near its normal, or in the plane of symmetry";
                return log.fail(place, format!("this slope is far from that of element {name}"), cure);
            };
            self.slopes.borrow_mut().insert((element, (edge + 2) % 3), held * held.dot(&normal).signum());
        }
        Ok(())
    }

    pub(super) fn edges(&self, element: usize) -> Read<[Edge; 3]> {
        let Self { log, regions, .. } = self;
        let mut edges = [Edge::Free; 3];
        let nodes = &regions.mesh.elements[element].cell.nodes;
        let place = regions.types[element].1;
        for (corner, patch_node) in regions.patch_nodes[&element].into_iter().enumerate() {
            edges[corner] = match (self.slopes.borrow().get(&(element, corner)), patch_node) {
                (Some(normal), Some(patch_node)) if patch_node == nodes[corner] => Edge::Clamped(*normal),
                (Some(_), _) => {
                    return log.fail(
                        place,
                        "the slope of an edge of this shell is held, and it has a neighbour there",
                        "hold only edges of the boundary",
                    );
                }
                (None, Some(patch_node)) if patch_node == nodes[corner] => Edge::Free,
                (None, Some(patch_node)) if !nodes.contains(&patch_node) && regions.has(patch_node, 0) => {
                    Edge::Neighbour(patch_node)
                }
                _ => {
                    let cure =
                        "give the far node of the neighbour; where there is none, repeat the node that faces the edge";
                    return log.fail(
                        place,
                        format!("node {} of this shell is not that of a neighbour", corner + 4),
                        cure,
                    );
                }
            };
        }
        Ok(edges)
    }
}
