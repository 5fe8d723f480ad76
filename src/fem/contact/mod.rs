//! Contact with friction. `docs/contact.md` gives the methods.

mod bipotential;
mod law;
mod mortar;
mod pairing;
mod reduced;
mod status;

use super::archive::{Archive, Checkpointed, stored};
use super::constraint::Turn;
use super::dofs::Dofs;
use super::load::Motion;
use super::model::{AnalysisStep, ContactPair, Dof, Master, Model, RigidBody};
use crate::mesh::Mesh;
use crate::tensor::{Mat3, Vec3};
use bipotential::tangential;
use law::Setting;
use pairing::{Layout, Meeting, Scene};
pub(super) use reduced::{Contact, solve};
pub(super) use status::MAX_CLOSED;

/// After so many in one increment, the normals of the closed contacts stay.
const FREE_PAIRINGS: usize = 8;

/// A slave node that faces its master, linearised where they were paired.
pub(super) struct Point {
    pair: usize,
    /// Its place among the touches.
    slot: usize,
    pub node: usize,
    /// The rows are the normal and the two axes of friction. All its vectors are in these axes.
    frame: Mat3,
    /// Its gap, and its slip in this increment, are `base` and each of these unknowns times its vector.
    pub terms: Vec<(usize, Vec3)>,
    base: Vec3,
    area: f64,
    facet: usize,
    pub force: Vec3,
    bearing: Bearing,
}

/// A normal that follows that of the master, more slowly each time that this swings back. A node that is pressed into a
/// hollow would otherwise go from one side of it to the other for ever.
#[derive(Clone, Copy)]
struct Bearing {
    normal: Vec3,
    /// What it last lacked, and the share of that which it made up.
    lag: Vec3,
    pace: f64,
}

/// The state of a slave node at the end of an increment, in global axes.
#[derive(Clone, Copy, Default)]
pub(crate) struct ContactState {
    /// On the slave, along the normal and across it.
    pub normal_force: Vec3,
    pub shear_force: Vec3,
    /// Zero if it faces no master.
    pub area: f64,
    pub gap: f64,
    /// The sum of that of the increments in which it was closed.
    pub slip: Vec3,
    pub is_slipping: bool,
}

stored!(ContactState: normal_force, shear_force, area, gap, slip, is_slipping);

#[derive(Default)]
pub(super) struct Contacts<'a> {
    layouts: Vec<Layout<'a>>,
    /// For each node of each pair.
    pub touches: Vec<ContactState>,
    pub points: Vec<Point>,
    /// The unknowns when they were paired, and how often that has been in this increment.
    pub paired_at: Vec<f64>,
    pub pairings: usize,
    /// What friction has dissipated, and all other work that the contacts have taken.
    pub friction_work: f64,
    pub other_work: f64,
    /// Under an explicit scheme, half of the work of the present forces over the last step.
    pub lead: f64,
}

impl Checkpointed for Contacts<'_> {
    fn read_or_write(&mut self, archive: &mut Archive) {
        archive.fixed(&mut self.touches);
        archive.each(&mut [&mut self.friction_work, &mut self.other_work]);
    }
}

impl Point {
    pub fn motion(&self, values: &[f64]) -> Vec3 {
        self.base + self.change(values)
    }

    pub fn change(&self, changes: &[f64]) -> Vec3 {
        self.terms.iter().map(|(dof, vector)| vector * changes[*dof]).sum()
    }

    pub fn add_force(&self, force: Vec3, forces: &mut [f64]) {
        self.terms.iter().for_each(|(dof, vector)| forces[*dof] += vector.dot(&force));
    }
}

impl Bearing {
    fn new(normal: Vec3) -> Self {
        Self { normal, lag: Vec3::zeros(), pace: 1.0 }
    }

    fn towards(self, target: Vec3, is_held: bool) -> Self {
        let lag = target - self.normal;
        let overshoot = (-lag.dot(&self.lag) / self.lag.norm_squared()).max(0.0);
        let pace = if is_held { 0.0 } else { self.pace / (1.0 + overshoot.min(3.0)) };
        match target.dot(&self.normal) > 0.0 {
            true => Self { normal: (self.normal + lag * pace).normalize(), lag, pace },
            false => Self::new(target),
        }
    }
}

impl ContactState {
    pub fn pressure(&self) -> f64 {
        if self.area > 0.0 { self.normal_force.norm() / self.area } else { 0.0 }
    }
}

impl<'a> Contacts<'a> {
    pub fn new(model: &'a Model) -> Self {
        let touches = vec![ContactState::default(); model.contacts.iter().map(|pair| pair.nodes.len()).sum()];
        let layouts = model.contacts.iter().map(|pair| Layout::new(pair, &model.mesh)).collect();
        Self { layouts, touches, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.layouts.is_empty()
    }

    /// That of the finest facets.
    pub fn size(&self) -> f64 {
        self.layouts.iter().map(|layout| layout.size).fold(f64::INFINITY, f64::min)
    }

    /// Pairs the nodes at the values of `motion`, as far as they could meet by a `travel`. Each keeps its force.
    pub fn pair(&mut self, model: &Model, stage: &AnalysisStep, motion: &Motion<'_>, travel: f64) {
        let mut forces: Vec<Vec3> = self.touches.iter().map(|own| own.normal_force + own.shear_force).collect();
        let mut bearings = vec![None; forces.len()];
        if self.pairings > 0 {
            forces.fill(Vec3::zeros());
            for point in self.points.iter().filter(|point| point.force.x > 0.0) {
                (forces[point.slot], bearings[point.slot]) = (point.frame.tr_mul(&point.force), Some(point.bearing));
            }
        }
        let (initial, mut first) = (&model.mesh.positions[..], 0);
        let positions: Vec<Vec3> =
            initial.iter().zip(0..).map(|(own, node)| own + motion.dofs.triple(motion.values, node, 0)).collect();
        let measured = if stage.finite_strain { &positions } else { initial };
        self.points.clear();
        for (pair, layout) in self.layouts.iter().enumerate() {
            let slots = first..first + layout.pair.nodes.len();
            first = slots.end;
            let Some(Some(interaction)) = stage.interactions.get(pair) else { continue };
            let carrier = Carrier::of(model, layout.pair, motion);
            let pose = carrier.as_ref().map_or((Mat3::identity(), Vec3::zeros()), |own| own.pose(&positions));
            let reach = travel + interaction.clearance() + 0.5 * layout.size;
            let meetings = layout.meetings(&Scene { initial, positions: &positions, measured, pose, reach });
            for ((slot, node), meeting) in slots.zip(&layout.pair.nodes).zip(meetings) {
                let Some(meeting) = meeting else { continue };
                let turned = bearings[slot].map(|own| own.towards(meeting.normal, self.pairings >= FREE_PAIRINGS));
                let bearing = turned.unwrap_or(Bearing::new(meeting.normal));
                let (frame, (terms, base)) =
                    (frame(bearing.normal, meeting.axis, motion.dimension), Default::default());
                let (node, area, facet, force) = (*node, meeting.area, meeting.facet, frame * forces[slot]);
                let mut point = Point { pair, slot, node, frame, terms, base, area, facet, force, bearing };
                point.linearise(&meeting, carrier.as_ref(), motion);
                self.points.push(point);
            }
        }
        self.paired_at = motion.values.to_vec();
        self.pairings += 1;
    }

    pub fn add_forces(&self, forces: &mut [f64]) {
        self.points.iter().for_each(|point| point.add_force(point.force, forces));
    }

    pub fn setting<'s>(&self, point: &'s Point, stage: &'s AnalysisStep, motion: &Motion<'_>) -> Setting<'s> {
        let (interaction, old) = (stage.interactions[point.pair].as_ref(), &self.touches[point.slot]);
        // The shear turns with the surfaces, and keeps its size.
        let shear = tangential(point.frame * old.shear_force).try_normalize(0.0).unwrap_or_default();
        Setting {
            interaction: interaction.expect("only pairs that act are paired"),
            point,
            old_force: Vec3::x() * old.normal_force.norm() + shear * old.shear_force.norm(),
            duration: motion.duration,
            dimension: motion.dimension,
        }
    }

    /// Ends the increment, in which the contacts have taken this `work`.
    pub fn commit(&mut self, stage: &AnalysisStep, motion: &Motion<'_>, work: f64) {
        let open = |old: &ContactState| ContactState { slip: old.slip, ..ContactState::default() };
        let (mut touches, mut dissipated): (Vec<ContactState>, _) = (self.touches.iter().map(open).collect(), 0.0);
        for point in &self.points {
            let (force, moved) =
                (if point.force.x > 0.0 { point.force } else { Vec3::zeros() }, point.motion(motion.values));
            let law = self.setting(point, stage, motion).law(force, moved);
            let is_at_limit = tangential(law.scaled_force(force)).norm() >= (1.0 - 1e-6) * law.friction * force.x;
            let slip = tangential(moved) * f64::from(force.x > 0.0);
            dissipated -= tangential(force).dot(&if law.is_viscous { slip } else { law.true_motion(force, moved) });
            touches[point.slot] = ContactState {
                normal_force: point.frame.tr_mul(&(Vec3::x() * force.x)),
                shear_force: point.frame.tr_mul(&tangential(force)),
                area: point.area,
                gap: moved.x,
                slip: touches[point.slot].slip + point.frame.tr_mul(&slip),
                is_slipping: force.x > 0.0 && (is_at_limit || law.is_viscous),
            };
        }
        (self.friction_work, self.other_work) = (self.friction_work + dissipated, self.other_work + work - dissipated);
        (self.touches, self.pairings) = (touches, 0);
    }
}

impl Setting<'_> {
    /// The force by which its conditions are not met.
    pub fn violation(&self, motion: Vec3, flexibility: f64) -> f64 {
        self.law(self.point.force, motion).violation(self.point.force, motion, flexibility)
    }

    /// The overclosure of a soft contact starts before the surfaces meet.
    pub fn is_closed(&self, motion: Vec3) -> bool {
        motion.x <= self.interaction.clearance()
    }

    pub fn is_hard(&self) -> bool {
        self.interaction.is_hard()
    }

    pub fn directions(&self) -> usize {
        if self.interaction.friction.is_some() { self.dimension } else { 1 }
    }
}

/// The rigid body that carries an exact surface.
struct Carrier<'a> {
    body: &'a RigidBody,
    pivot: Vec3,
    /// Now, and at the start of the increment.
    turns: [Turn; 2],
}

impl<'a> Carrier<'a> {
    fn of(model: &'a Model, pair: &ContactPair, motion: &Motion<'_>) -> Option<Self> {
        let Master::Profile(_, body) = pair.master else { return None };
        let body = &model.rigid_bodies[body];
        let turn = |values: &[f64]| Turn::of(body, motion.dofs, values, true);
        Some(Self { body, pivot: model.mesh.positions[body.reference], turns: [motion.values, motion.start].map(turn) })
    }

    fn pose(&self, positions: &[Vec3]) -> (Mat3, Vec3) {
        let rotation = Mat3::identity() + self.turns[0].excess;
        (rotation, positions[self.body.reference] - rotation * self.pivot)
    }
}

fn frame(normal: Vec3, axis: Vec3, dimension: usize) -> Mat3 {
    let across = |axis: Vec3| normal.cross(&axis).try_normalize(2e-3 * axis.norm());
    let second =
        if dimension == 2 { Some(Vec3::z()) } else { across(axis).or(across(Vec3::z())).or(across(Vec3::x())) };
    let second = second.unwrap_or_default();
    Mat3::from_columns(&[normal, second.cross(&normal), second]).transpose()
}

impl Point {
    fn linearise(&mut self, meeting: &Meeting, carrier: Option<&Carrier<'_>>, motion: &Motion<'_>) {
        let (dofs, mut slip): (&Dofs, _) = (motion.dofs, Vec3::zeros());
        for (node, share) in meeting.shares.iter().copied().chain(carrier.map(|own| (own.body.reference, -1.0))) {
            slip += (dofs.triple(motion.values, node, 0) - dofs.triple(motion.start, node, 0)) * share;
            let term = |field: usize| Some((dofs.index(Dof { node, field })?, self.frame.column(field) * share));
            self.terms.extend((0..motion.dimension).filter_map(term));
        }
        if let Some(Carrier { body, pivot, turns: [turn, before] }) = carrier {
            let arm = meeting.origin - pivot;
            slip -= (turn.excess - before.excess) * arm;
            let term =
                |axis: usize| Some((dofs.index(body.rotations[axis]?)?, -self.frame * (turn.slopes[axis] * arm)));
            self.terms.extend((0..3).filter_map(term));
        }
        self.base = Vec3::x() * meeting.gap + tangential(self.frame * slip) - self.change(motion.values);
    }
}

/// For each slave node that faces its master in the initial shape: that node, its gap, and the normal.
pub(crate) fn initial_gaps(pair: &ContactPair, mesh: &Mesh) -> Vec<(usize, f64, Vec3)> {
    let (positions, pose) = (&mesh.positions[..], (Mat3::identity(), Vec3::zeros()));
    let scene = Scene { initial: positions, positions, measured: positions, pose, reach: f64::INFINITY };
    let meetings = pair.nodes.iter().zip(Layout::new(pair, mesh).at_nodes(&scene));
    meetings.filter_map(|(node, meeting)| meeting.map(|own| (*node, own.gap, own.normal))).collect()
}
