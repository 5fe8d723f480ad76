//! The force and the moment of the part on the boundary conditions of each set.

use std::collections::HashMap;

use crate::fem::Frame;
use crate::tensor::Vec3;

const COMPONENTS: [&str; 6] = ["Rx", "Ry", "Rz", "Mx", "My", "Mz"];

#[derive(Clone)]
pub(in crate::format) struct Resultants {
    /// The dimension of the deck.
    pub(super) dimension: usize,
    pub(super) names: Vec<String>,
    places: HashMap<String, usize>,
    /// For each group of conditions, the resultant that the terms of each of its nodes go to.
    groups: Vec<Vec<usize>>,
}

impl Resultants {
    pub fn new(dimension: usize) -> Self {
        Self { dimension, names: Vec::new(), places: HashMap::new(), groups: Vec::new() }
    }

    /// The group for conditions whose first node belongs to the first of `names`, and so on.
    pub fn group(&mut self, names: impl IntoIterator<Item = String>) -> usize {
        let place = |name: String| {
            *self.places.entry(name).or_insert_with_key(|name| {
                self.names.push(name.clone());
                self.names.len() - 1
            })
        };
        let places = names.into_iter().map(place).collect();
        self.groups.push(places);
        self.groups.len() - 1
    }

    fn shown(&self) -> &'static [usize] {
        [&[0][..], &[0, 1, 5], &[0, 1, 2, 3, 4, 5]][self.dimension - 1]
    }

    pub(super) fn components(&self) -> impl Iterator<Item = &'static str> {
        self.shown().iter().map(|component| COMPONENTS[*component])
    }

    /// The components of each. Moments are about the origin, with the nodes where they now are.
    pub(super) fn values(&self, frame: &Frame<'_>) -> Vec<Vec<f64>> {
        let mut sums = vec![[Vec3::zeros(); 2]; self.names.len()];
        let fields = frame.model.dimension();
        for (condition, multiplier) in frame.boundary_conditions() {
            if multiplier == 0.0 {
                continue;
            }
            for (terms, place) in condition.terms.chunks(fields).zip(&self.groups[condition.group]) {
                for term in terms {
                    let force = Vec3::ith(term.dof.field, -multiplier * term.coefficient.at(frame.progress.time));
                    sums[*place][0] += force;
                    sums[*place][1] += super::quantity::position(frame, term.dof.node).cross(&force);
                }
            }
        }
        sums.iter()
            .map(|sum| self.shown().iter().map(|component| sum[component / 3][component % 3]).collect())
            .collect()
    }
}
