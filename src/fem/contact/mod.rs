//! Contact with friction. `docs/contact.md` gives the methods.
//!
//! A contact search makes a [`ContactPoint`] of each slave node that faces its master. The forces of all the points are then
//! [solved for](solve) together, from the flexibility that couples them.

mod active_set;
mod bipotential;
mod law;
mod mortar;
mod point;
mod reduced;
mod search;

use super::dofs::Motion;
use super::model::{AnalysisStep, ContactPair, Model};
use crate::mesh::Mesh;
use crate::tensor::Vec3;
pub(super) use active_set::MAX_CLOSED;
use bipotential::tangential;
use law::Behaviour;
pub(super) use point::ContactPoint;
use point::{RelaxedNormal, RigidMaster, local_frame};
pub(super) use reduced::{Contact, Coupling, solve};
use search::{ContactConfiguration, PairSearch, RigidMotion};

/// After so many contact searches in one increment, the normals of the closed contacts are frozen.
const MAX_FREE_SEARCHES: usize = 8;
/// A contact whose shear is within this share of the friction limit counts as slipping.
const SLIP_TOLERANCE: f64 = 1e-6;

/// The state of a slave node at the end of an increment, in global axes.
#[derive(Clone, Copy, Default)]
pub(crate) struct ContactState {
    /// Both forces are those on the slave.
    pub normal_force: Vec3,
    pub shear_force: Vec3,
    /// It is zero if the node faces no master.
    pub area: f64,
    pub gap: f64,
    /// The slip, summed over the increments in which the contact was closed.
    pub slip: Vec3,
    pub is_slipping: bool,
}

#[derive(Default)]
pub(super) struct Contacts<'a> {
    pairs: Vec<PairSearch<'a>>,
    /// The converged state of each slave node of each pair.
    pub states: Vec<ContactState>,
    pub points: Vec<ContactPoint>,
    /// The degrees of freedom at the last contact search.
    pub searched_at: Vec<f64>,
    /// The number of contact searches in this increment.
    pub searches: usize,
    /// The energy that friction has dissipated.
    pub friction_work: f64,
    /// All other work that the contacts have taken.
    pub other_work: f64,
    /// Under an explicit scheme, half of the work that the present forces would take over the last increment.
    pub carried_work: f64,
}

impl ContactState {
    pub fn pressure(&self) -> f64 {
        if self.area > 0.0 { self.normal_force.norm() / self.area } else { 0.0 }
    }
}

impl<'a> Contacts<'a> {
    pub fn new(model: &'a Model) -> Self {
        let states = vec![ContactState::default(); model.contacts.iter().map(|pair| pair.nodes.len()).sum()];
        let pairs = model.contacts.iter().map(|pair| PairSearch::new(pair, &model.mesh)).collect();
        Self { pairs, states, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// The mean facet size of the finest surface.
    pub fn facet_size(&self) -> f64 {
        self.pairs.iter().map(|pair| pair.facet_size).fold(f64::INFINITY, f64::min)
    }

    /// The contact search: projects the slave nodes on their masters at the values of `motion`, as far as they could meet
    /// within a further `travel`. Each node keeps its force.
    pub fn search(&mut self, model: &Model, step: &AnalysisStep, motion: &Motion<'_>, travel: f64) {
        let mut forces: Vec<Vec3> = self.states.iter().map(|state| state.normal_force + state.shear_force).collect();
        let mut normals = vec![None; forces.len()];
        if self.searches > 0 {
            forces.fill(Vec3::zeros());
            for point in self.points.iter().filter(|point| point.force.x > 0.0) {
                forces[point.slave] = point.frame.tr_mul(&point.force);
                normals[point.slave] = Some(point.normal);
            }
        }
        let initial = &model.mesh.positions[..];
        let current: Vec<Vec3> = (0..initial.len()).map(|node| initial[node] + motion.displacement(node)).collect();

        self.points.clear();
        let mut slaves = 0..0;
        for (pair, search) in self.pairs.iter().enumerate() {
            slaves = slaves.end..slaves.end + search.pair.nodes.len();
            let Some(Some(interaction)) = step.interactions.get(pair) else { continue };
            let rigid_master = RigidMaster::of(model, search.pair, motion);
            let projections = search.project(&ContactConfiguration {
                initial,
                current: &current,
                for_areas: if step.finite_strain { &current } else { initial },
                rigid_motion: rigid_master.as_ref().map_or(RigidMotion::none(), |master| master.motion(&current)),
                search_distance: travel + interaction.clearance() + 0.5 * search.facet_size,
            });
            for ((slave, &node), projection) in slaves.clone().zip(&search.pair.nodes).zip(projections) {
                let Some(projection) = projection else { continue };
                let normal = match normals[slave] {
                    Some(last) => last.towards(projection.normal, self.searches >= MAX_FREE_SEARCHES),
                    None => RelaxedNormal::new(projection.normal),
                };
                let frame = local_frame(normal.direction, projection.slip_direction, motion.dimension);
                let mut point = ContactPoint {
                    pair,
                    slave,
                    node,
                    frame,
                    terms: Vec::new(),
                    offset: Vec3::zeros(),
                    area: projection.area,
                    facet: projection.facet,
                    force: frame * forces[slave],
                    normal,
                };
                point.linearise(&projection, rigid_master.as_ref(), motion);
                self.points.push(point);
            }
        }
        self.searched_at = motion.values.to_vec();
        self.searches += 1;
    }

    /// Sets the forces of the points, in their order.
    pub fn set_forces(&mut self, forces: Vec<Vec3>) {
        for (point, force) in self.points.iter_mut().zip(forces) {
            point.force = force;
        }
    }

    /// Makes `forces` the global vector of the contact forces.
    pub fn find_nodal_forces(&self, forces: &mut [f64]) {
        forces.fill(0.0);
        for point in &self.points {
            point.add_force(point.force, forces);
        }
    }

    pub fn behaviour<'s>(&self, point: &'s ContactPoint, step: &'s AnalysisStep, motion: &Motion<'_>) -> Behaviour<'s> {
        let old = &self.states[point.slave];
        // The shear force rotates with the surfaces, and keeps its magnitude.
        let shear_direction = tangential(point.frame * old.shear_force).try_normalize(0.0).unwrap_or_default();
        Behaviour {
            interaction: step.interactions[point.pair].as_ref().expect("only active pairs have points"),
            point,
            old_force: Vec3::x() * old.normal_force.norm() + shear_direction * old.shear_force.norm(),
            duration: motion.duration,
            dimension: motion.dimension,
        }
    }

    /// Ends the increment, in which the contacts have taken this `work`.
    pub fn commit(&mut self, step: &AnalysisStep, motion: &Motion<'_>, work: f64) {
        let open = |old: &ContactState| ContactState { slip: old.slip, ..ContactState::default() };
        let mut states: Vec<ContactState> = self.states.iter().map(open).collect();
        let mut dissipated = 0.0;
        for point in &self.points {
            let is_closed = point.force.x > 0.0;
            let force = if is_closed { point.force } else { Vec3::zeros() };
            let relative_motion = point.relative_motion(motion.values);
            let law = self.behaviour(point, step, motion).law(force, relative_motion);
            let is_at_limit = tangential(law.scaled_force(force)).norm() >= (1.0 - SLIP_TOLERANCE) * law.friction * force.x;
            let slip = tangential(relative_motion) * f64::from(is_closed);
            let dissipating_slip = if law.is_viscous { slip } else { law.inelastic_motion(force, relative_motion) };
            dissipated -= tangential(force).dot(&dissipating_slip);
            states[point.slave] = ContactState {
                normal_force: point.frame.tr_mul(&(Vec3::x() * force.x)),
                shear_force: point.frame.tr_mul(&tangential(force)),
                area: point.area,
                gap: relative_motion.x,
                slip: states[point.slave].slip + point.frame.tr_mul(&slip),
                is_slipping: is_closed && (is_at_limit || law.is_viscous),
            };
        }
        self.friction_work += dissipated;
        self.other_work = self.other_work + work - dissipated;
        self.states = states;
        self.searches = 0;
    }
}

/// For each slave node that faces its master in the initial configuration: that node, its gap, and the master's normal.
pub(crate) fn initial_gaps(pair: &ContactPair, mesh: &Mesh) -> Vec<(usize, f64, Vec3)> {
    let positions = &mesh.positions[..];
    let projections = PairSearch::new(pair, mesh).project_nodes(&ContactConfiguration {
        initial: positions,
        current: positions,
        for_areas: positions,
        rigid_motion: RigidMotion::none(),
        search_distance: f64::INFINITY,
    });
    let mut gaps = Vec::new();
    for (node, projection) in pair.nodes.iter().zip(projections) {
        if let Some(projection) = projection {
            gaps.push((*node, projection.gap, projection.normal));
        }
    }
    gaps
}
