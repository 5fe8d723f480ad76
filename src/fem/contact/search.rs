//! The contact search: the closest-point projection of each slave node on its master, in one configuration.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::mortar;
use crate::fem::model::{ContactPair, Master};
use crate::mesh::nearest::{self, Surface};
use crate::mesh::profile::Profile;
use crate::mesh::spline::Spline;
use crate::mesh::{Cell, Mesh, QuadraturePoint};
use crate::tensor::{Mat3, Vec3};

/// The extension zone: how far past the edge of a master a node is still held, in facet sizes.
const EXTENSION_ZONE: f64 = 0.02;
/// In self-contact, how deep and how far from a node its master point may be, in facet sizes.
const SELF_CONTACT_DEPTH: f64 = 0.3;
const SELF_CONTACT_DISTANCE: f64 = 3.0;
/// The cosine of 0.1°, within which Abaqus takes x to lie along the normal.
const ALONG_NORMAL: f64 = 0.999_998;

/// What the search needs of one contact pair.
pub(super) struct PairSearch<'a> {
    pub pair: &'a ContactPair,
    /// The index of each slave node within the pair.
    pub slave_indices: HashMap<usize, usize>,
    /// The nodes on the free edges of the master.
    border_nodes: HashSet<usize>,
    spline: Option<Spline>,
    is_self_contact: bool,
    /// The mean size of the facets of the finer surface.
    pub facet_size: f64,
}

/// The positions of the nodes that a search uses.
#[derive(Clone, Copy)]
pub(super) struct ContactConfiguration<'a> {
    pub initial: &'a [Vec3],
    pub current: &'a [Vec3],
    /// The positions in which areas are measured.
    pub for_areas: &'a [Vec3],
    /// The motion of an analytical master.
    pub rigid_motion: RigidMotion,
    /// Nothing farther apart is found.
    pub search_distance: f64,
}

/// x = `rotation` X + `translation`.
#[derive(Clone, Copy)]
pub(super) struct RigidMotion {
    pub rotation: Mat3,
    pub translation: Vec3,
}

/// Where a point of the slave meets the master.
#[derive(Clone, Default)]
pub(super) struct Projection {
    /// Nodes, each with its weight in the motion of the slave relative to the master.
    pub weights: Vec<(usize, f64)>,
    /// The initial position of the point of an analytical master.
    pub initial_master_point: Vec3,
    pub gap: f64,
    /// The normal of the master.
    pub normal: Vec3,
    pub slip_direction: Vec3,
    pub area: f64,
    /// The index of the master facet.
    pub facet: usize,
}

/// A slave node, with the outward normal of its own surface.
#[derive(Clone, Copy)]
pub(super) struct SlaveNode {
    node: usize,
    normal: Vec3,
}

/// What the slave faces around a node give to it.
#[derive(Clone, Copy, Default)]
struct Tributary {
    /// The integral of its shape function.
    area: f64,
    /// The integral of its [positive function](mortar::positive_functions).
    positive_area: f64,
    normal: Vec3,
}

impl RigidMotion {
    pub fn none() -> Self {
        Self { rotation: Mat3::identity(), translation: Vec3::zeros() }
    }
}

/// The nodes of the sides that only one facet has.
fn border_nodes(facets: &[Cell]) -> HashSet<usize> {
    let mut counts = HashMap::<Vec<usize>, usize>::new();
    for facet in facets {
        let mut sides: Vec<Vec<usize>> = facet.sides().map(|side| side.nodes).collect();
        if facet.shape.family.dimension() == 1 {
            sides.extend([vec![facet.nodes[0]], vec![facet.nodes[1]]]);
        }
        for mut nodes in sides {
            nodes.sort_unstable();
            *counts.entry(nodes).or_default() += 1;
        }
    }
    counts.into_iter().filter(|(_, count)| *count == 1).flat_map(|(nodes, _)| nodes).collect()
}

fn mean_size<'c>(cells: impl ExactSizeIterator<Item = &'c Cell>, mesh: &Mesh) -> f64 {
    let count = cells.len();
    cells.map(|cell| cell.diameter(&mesh.positions)).sum::<f64>() / count as f64
}

impl<'a> PairSearch<'a> {
    pub fn new(pair: &'a ContactPair, mesh: &Mesh) -> Self {
        let facets = pair.master.facets();
        let facet_size = mean_size(pair.faces.iter().map(|(face, _)| face), mesh).min(mean_size(facets.iter(), mesh));
        Self {
            pair,
            slave_indices: pair.nodes.iter().copied().zip(0..).collect(),
            border_nodes: border_nodes(facets),
            spline: if let Master::Spline(_) = pair.master { Spline::new(facets).ok() } else { None },
            is_self_contact: pair.is_self_contact(),
            facet_size: if facet_size > 0.0 { facet_size } else { 0.01 * mesh.size() },
        }
    }

    /// The projection of each slave node, if it faces the master.
    pub fn project(&self, configuration: &ContactConfiguration<'_>) -> Vec<Option<Projection>> {
        if self.pair.is_averaged && !self.is_self_contact {
            mortar::project(self, configuration, &Surface::new(self.pair.master.facets(), configuration.current))
        } else {
            self.project_nodes(configuration)
        }
    }

    /// Node-to-surface contact.
    pub fn project_nodes(&self, configuration: &ContactConfiguration<'_>) -> Vec<Option<Projection>> {
        let surface = Surface::new(self.pair.master.facets(), configuration.current);
        let project = |(&node, tributary): (&usize, Tributary)| {
            let slave = SlaveNode { node, normal: tributary.normal };
            let mut projection = self.project_point(configuration.current[node], Some(slave), configuration, &surface)?;
            projection.weights.push((node, 1.0));
            // A corner of a quadratic face may have no area of its own.
            let area = if tributary.area > 0.1 * tributary.positive_area { tributary.area } else { tributary.positive_area };
            projection.area = if area > 0.0 { area } else { 1.0 };
            Some(projection)
        };
        self.pair.nodes.par_iter().zip(self.tributaries(configuration)).with_min_len(64).map(project).collect()
    }

    fn tributaries(&self, configuration: &ContactConfiguration<'_>) -> Vec<Tributary> {
        let mut tributaries = vec![Tributary::default(); self.pair.nodes.len()];
        for (face, scale) in &self.pair.faces {
            for point in face.shape.samples() {
                let (position, area_normal) = face.normal(point, configuration.for_areas);
                let area = point.weight * area_normal.norm() * scale.at(position);
                let (_, normal) = face.normal(point, configuration.current);
                let positive_functions = mortar::positive_functions(face, point);
                for ((node, n), positive) in face.nodes.iter().zip(&point.values).zip(&positive_functions) {
                    let Some(&index) = self.slave_indices.get(node) else { continue };
                    tributaries[index].area += area * n;
                    tributaries[index].positive_area += area * positive;
                    tributaries[index].normal += normal.normalize() * (n * n);
                }
            }
        }
        tributaries
    }

    /// Projects a point of the slave, which may be a node. The projection has only the weights of the master's nodes.
    pub fn project_point(
        &self,
        position: Vec3,
        slave: Option<SlaveNode>,
        configuration: &ContactConfiguration<'_>,
        surface: &Surface<'_>,
    ) -> Option<Projection> {
        if let Master::Profile(profile, _) = &self.pair.master {
            return self.project_on_profile(profile, position, configuration);
        }
        let lacks_slave = |facet: &Cell| slave.is_none_or(|slave| !facet.nodes.contains(&slave.node));
        let may_touch = |closest: &nearest::Projection<'_>| {
            !self.is_self_contact || slave.is_none_or(|slave| faces_own_surface(slave, closest, configuration))
        };
        let mut distance = configuration.search_distance;
        if self.is_self_contact {
            distance = distance.min(SELF_CONTACT_DISTANCE * self.facet_size);
        }
        let closest = surface.nearest_among(position, distance, lacks_slave, may_touch)?;
        let nearest::Projection { facet, sample, .. } = &closest;
        let offset = position - closest.point;
        let normal = facet.normal(sample, configuration.current).1.try_normalize(0.0)?;
        let master_nodes = || facet.nodes.iter().copied().zip(sample.values.iter().copied()).filter(|(_, n)| n.abs() > 1e-12);

        let is_beside_facet = offset.cross(&normal).norm() > EXTENSION_ZONE * facet.diameter(configuration.current);
        if is_beside_facet && (offset.dot(&normal) > 0.0 || master_nodes().all(|(node, _)| self.border_nodes.contains(&node))) {
            return None;
        }
        let (functions, gap, normal) = match &self.spline {
            Some(spline) => spline.project(closest.place, sample.at, position, configuration.current)?,
            None => (master_nodes().collect(), offset.dot(&normal), normal),
        };
        Some(Projection {
            weights: functions.into_iter().map(|(node, n)| (node, -n)).collect(),
            gap,
            normal,
            slip_direction: self.slip_direction(facet, sample, configuration),
            facet: closest.place,
            ..Projection::default()
        })
    }

    fn project_on_profile(&self, profile: &Profile, position: Vec3, configuration: &ContactConfiguration<'_>) -> Option<Projection> {
        let RigidMotion { rotation, translation } = configuration.rigid_motion;
        let pulled_back = rotation.tr_mul(&(position - translation));
        let (gap, normal) = profile.gap(pulled_back, EXTENSION_ZONE * self.facet_size)?;
        (gap < configuration.search_distance).then(|| Projection {
            initial_master_point: pulled_back - normal * gap,
            gap,
            normal: rotation * normal,
            slip_direction: rotation * self.pair.axis,
            ..Projection::default()
        })
    }

    /// The first slip direction, convected with the master.
    pub fn slip_direction(&self, facet: &Cell, point: &QuadraturePoint, configuration: &ContactConfiguration<'_>) -> Vec3 {
        if facet.shape.family.dimension() == 1 {
            return Vec3::zeros();
        }
        let (_, [g1, g2, _]) = facet.locate(point, |node| configuration.initial[node]);
        let to_convected = Mat3::from_columns(&[g1, g2, g1.cross(&g2).normalize()]).try_inverse().unwrap_or_default();
        let mut components = to_convected * self.pair.axis;
        if components.z.abs() > ALONG_NORMAL {
            components = to_convected * Vec3::z();
        }
        let (_, [g1, g2, _]) = facet.locate(point, |node| configuration.current[node]);
        g1 * components.x + g2 * components.y
    }
}

/// Whether a node can touch this point of its own surface. Otherwise the point may be on the back of the node's wall.
fn faces_own_surface(slave: SlaveNode, closest: &nearest::Projection<'_>, configuration: &ContactConfiguration<'_>) -> bool {
    let offset_and_normal = |positions: &[Vec3]| {
        let (point, normal) = closest.facet.normal(&closest.sample, positions);
        (positions[slave.node] - point, normal.normalize())
    };
    let (initial_offset, initial_normal) = offset_and_normal(configuration.initial);
    let (offset, normal) = offset_and_normal(configuration.current);
    let size = closest.facet.diameter(configuration.initial);
    let started_behind = initial_offset.dot(&initial_normal) < -1e-2 * size && initial_offset.norm() < 2.0 * size;
    let is_opposed = normal.dot(&slave.normal) < -0.1 * slave.normal.norm();
    is_opposed && offset.dot(&normal) > -SELF_CONTACT_DEPTH * size && !started_behind
}
