//! Finds where each slave node meets its master, in one shape of the model.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::mortar;
use crate::fem::model::{ContactPair, Master};
use crate::mesh::nearest::{Projection, Surface};
use crate::mesh::profile::Profile;
use crate::mesh::spline::Spline;
use crate::mesh::{Cell, Mesh, QuadraturePoint};
use crate::tensor::{Mat3, Vec3};

/// Of the size of a facet: how far past the edge of a master a node is still held.
const MARGIN: f64 = 0.02;
/// Likewise: how deep within its own surface a node can be found.
const DEPTH: f64 = 0.3;

/// What does not change of a pair.
pub(super) struct Layout<'a> {
    pub pair: &'a ContactPair,
    /// The place of each node among those of the slave.
    pub places: HashMap<usize, usize>,
    /// The nodes on the free edges of the master.
    border: HashSet<usize>,
    spline: Option<Spline>,
    is_reflexive: bool,
    /// The mean size of the facets, on the finer side.
    pub size: f64,
}

/// The shape in which the nodes are paired.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub initial: &'a [Vec3],
    pub positions: &'a [Vec3],
    /// Those in which areas are measured.
    pub measured: &'a [Vec3],
    /// A point X of a rigid master is at this rotation times X, plus this shift.
    pub pose: (Mat3, Vec3),
    /// Nothing farther apart is paired.
    pub reach: f64,
}

#[derive(Clone, Default)]
pub(super) struct Meeting {
    /// Nodes, each with its share in the motion of the slave against the master.
    pub shares: Vec<(usize, f64)>,
    /// Where the point of a rigid master was at first.
    pub origin: Vec3,
    pub gap: f64,
    /// That of the master, and its first axis of friction.
    pub normal: Vec3,
    pub axis: Vec3,
    pub area: f64,
    pub facet: usize,
}

impl<'a> Layout<'a> {
    pub fn new(pair: &'a ContactPair, mesh: &Mesh) -> Self {
        let (facets, mut sides) = (pair.master.facets(), HashMap::<_, (Vec<usize>, usize)>::new());
        for facet in facets {
            let ends = facet.nodes[..2].iter().filter(|_| facet.shape.family.dimension() == 1).map(|end| vec![*end]);
            for mut nodes in ends.chain(facet.sides().map(|side| side.nodes)) {
                nodes.sort_unstable();
                sides.entry(nodes.clone()).or_insert((nodes, 0)).1 += 1;
            }
        }
        let mean = |cells: Vec<&Cell>| {
            cells.iter().map(|cell| cell.diameter(&mesh.positions)).sum::<f64>() / cells.len() as f64
        };
        let size = mean(pair.faces.iter().map(|(face, _)| face).collect()).min(mean(facets.iter().collect()));
        Self {
            pair,
            places: pair.nodes.iter().copied().zip(0..).collect(),
            border: sides.into_values().filter(|(_, owners)| *owners == 1).flat_map(|(nodes, _)| nodes).collect(),
            spline: matches!(pair.master, Master::Spline(_)).then(|| Spline::new(facets).ok()).flatten(),
            is_reflexive: pair.is_self_contact(),
            size: if size > 0.0 { size } else { 0.01 * mesh.size() },
        }
    }

    /// One for each node of the slave.
    pub fn meetings(&self, scene: &Scene<'_>) -> Vec<Option<Meeting>> {
        match self.pair.is_averaged && !self.is_reflexive {
            true => mortar::meetings(self, scene, &Surface::new(self.pair.master.facets(), scene.positions)),
            false => self.at_nodes(scene),
        }
    }

    pub fn at_nodes(&self, scene: &Scene<'_>) -> Vec<Option<Meeting>> {
        let surface = Surface::new(self.pair.master.facets(), scene.positions);
        let mut shares = vec![([0.0; 2], Vec3::zeros()); self.pair.nodes.len()];
        for (face, width) in &self.pair.faces {
            for sample in face.shape.samples() {
                let (point, normal) = face.normal(sample, scene.measured);
                let area = sample.weight * normal.norm() * width.at(point);
                let normal = face.normal(sample, scene.positions).1.normalize();
                let positives = mortar::positive_functions(face, sample);
                for ((node, value), positive) in face.nodes.iter().zip(&sample.values).zip(&positives) {
                    let Some((areas, outwards)) = self.places.get(node).map(|own| &mut shares[*own]) else { continue };
                    *areas = [areas[0] + area * value, areas[1] + area * positive];
                    *outwards += normal * (value * value);
                }
            }
        }
        let meeting = |(node, ([area, positive], outwards)): (&usize, ([f64; 2], Vec3))| {
            let mut meeting = self.meet(scene.positions[*node], Some((*node, outwards)), scene, &surface)?;
            meeting.shares.push((*node, 1.0));
            // A corner of a quadratic face may have no area of its own.
            let area = if area > 0.1 * positive { area } else { positive };
            Some(Meeting { area: if area > 0.0 { area } else { 1.0 }, ..meeting })
        };
        self.pair.nodes.par_iter().zip(shares).with_min_len(64).map(meeting).collect()
    }

    /// That of a point of the slave, with only the shares of the master. A node comes with its own normal.
    pub fn meet(
        &self,
        target: Vec3,
        own: Option<(usize, Vec3)>,
        scene: &Scene<'_>,
        surface: &Surface<'_>,
    ) -> Option<Meeting> {
        if let Master::Profile(profile, _) = &self.pair.master {
            return self.on_profile(profile, target, scene);
        }
        let is_foreign = |facet: &Cell| own.is_none_or(|(node, _)| !facet.nodes.contains(&node));
        let may_touch = |found: &Projection<'_>| own.is_none_or(|own| !self.is_reflexive || faces(own, found, scene));
        let reach = if self.is_reflexive { scene.reach.min(3.0 * self.size) } else { scene.reach };
        let found = surface.nearest_among(target, reach, is_foreign, may_touch)?;
        let (Projection { facet, sample, .. }, offset) = (&found, target - found.point);
        let normal = facet.normal(sample, scene.positions).1.try_normalize(0.0)?;
        let masters = || facet.nodes.iter().copied().zip(&sample.values).filter(|(_, value)| value.abs() > 1e-12);
        let is_aside = offset.cross(&normal).norm() > MARGIN * facet.diameter(scene.positions);
        if is_aside && (offset.dot(&normal) > 0.0 || masters().all(|(node, _)| self.border.contains(&node))) {
            return None;
        }
        let (shares, gap, normal) = match &self.spline {
            Some(spline) => spline.project(found.place, sample.at, target, scene.positions)?,
            None => (masters().map(|(node, value)| (node, *value)).collect(), offset.dot(&normal), normal),
        };
        let shares = shares.into_iter().map(|(node, value)| (node, -value)).collect();
        Some(Meeting {
            shares,
            gap,
            normal,
            axis: self.axis(facet, sample, scene),
            facet: found.place,
            ..Meeting::default()
        })
    }

    fn on_profile(&self, profile: &Profile, target: Vec3, scene: &Scene<'_>) -> Option<Meeting> {
        let (rotation, shift) = scene.pose;
        let at_first = rotation.tr_mul(&(target - shift));
        let (gap, normal) = profile.gap(at_first, MARGIN * self.size).filter(|(gap, _)| *gap < scene.reach)?;
        let (origin, axis) = (at_first - normal * gap, rotation * self.pair.axis);
        Some(Meeting { origin, gap, normal: rotation * normal, axis, ..Meeting::default() })
    }

    /// The first axis of friction, as the master has carried it along.
    pub fn axis(&self, facet: &Cell, sample: &QuadraturePoint, scene: &Scene<'_>) -> Vec3 {
        let [before, now] = [scene.initial, scene.positions].map(|all| facet.locate(sample, |node| all[node]).1);
        let frame = Mat3::from_columns(&[before[0], before[1], before[0].cross(&before[1]).normalize()]);
        let within = frame.try_inverse().map_or(Vec3::zeros(), |inverse| inverse * self.pair.axis);
        // Abaqus takes z where x is along the normal.
        let within =
            if within.z.abs() > 0.999_998 { frame.try_inverse().unwrap_or_default() * Vec3::z() } else { within };
        if facet.shape.family.dimension() == 1 { Vec3::zeros() } else { now[0] * within.x + now[1] * within.y }
    }
}

/// Whether a node can touch this point of its own surface. Otherwise that may be the back of the wall that it is on.
fn faces((node, outwards): (usize, Vec3), found: &Projection<'_>, scene: &Scene<'_>) -> bool {
    let [(before, first), (offset, normal)] = [scene.initial, scene.positions].map(|positions| {
        let (point, normal) = found.facet.normal(&found.sample, positions);
        (positions[node] - point, normal.normalize())
    });
    let size = found.facet.diameter(scene.initial);
    let was_behind = before.dot(&first) < -1e-2 * size && before.norm() < 2.0 * size;
    normal.dot(&outwards) < -0.1 * outwards.norm() && offset.dot(&normal) > -DEPTH * size && !was_behind
}
