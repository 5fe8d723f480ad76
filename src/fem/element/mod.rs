//! The elements of one block, with the history of their points.

mod bar;
mod beam;
mod beam_inertia;
mod continuum;
mod corotation;
mod damping;
mod forces;
mod geometry;
mod hinge;
mod local;
mod orientation;
mod point;
mod prestress;
mod sheet;
mod springs;
mod stability;
mod start;
mod stiffness;
mod sweep;

use std::ops::Range;

use rayon::prelude::*;

use super::archive::stored;
use super::dofs::Dofs;
use super::measure::Pose;
use super::model::{Bending, Block, Dof, Idealisation, Interpolation, Structure};
use crate::law::{Failure, Symmetry};
use crate::mesh::{Mesh, QuadraturePoint, Shape};
use crate::tensor::{Mat3, Sym, Vec3};
pub(super) use beam_inertia::BeamInertia;
pub(super) use corotation::{Ends, Global, slot};
pub(super) use damping::Viscosity;
use geometry::{Geometry, Gradient};
pub(super) use local::{Local, add_scaled};
pub(crate) use point::IntegrationPoint;
pub(super) use point::Moment;
use point::{History, PointLaw};
pub(super) use sweep::{Job, Sweeper};

/// What does not change.
pub(super) struct Group<'a> {
    pub block: &'a Block,
    mesh: &'a Mesh,
    pub law: PointLaw<'a>,
    pub samples: Vec<QuadraturePoint>,
    /// For each sample, the weights of the nodes' temperatures.
    warmths: Vec<Vec<f64>>,
    shear: f64,
    /// For a sheet: its two shear moduli across the thickness, and the measures of its strains at rest.
    transverse_moduli: [f64; 2],
    rests: Vec<f64>,
    /// The number of functions of the pressure; and of all the inner unknowns of an element.
    pressures: usize,
    inner: usize,
    /// Where the inner unknowns of the block stand in the vector of all.
    pub unknowns: Range<usize>,
}

/// The points and their states, element by element.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub points: Vec<IntegrationPoint>,
    pub states: Vec<f64>,
    pub tallies: Vec<Tally>,
}

/// What is known of an element as a whole.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub hourglass_energy: f64,
    /// For an explicit scheme: bounds on its stiffness and on its damping, over its mass.
    pub stiffness: f64,
    pub damping: f64,
    /// The strain that it may go through before the stiffness is estimated again, and how much of that is left.
    allowance: f64,
    pub credit: f64,
}

stored!(Tally: hourglass_energy, stiffness, damping, allowance, credit);

pub(super) struct Memory {
    pub old: Snapshot,
    pub new: Snapshot,
    /// See [`Local::condense`]. A sheet or a beam leaves its resultants there instead.
    pub recovery: Vec<f64>,
}

/// The unknowns with their velocities, and the temperatures of the nodes.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub dofs: &'a Dofs,
    pub values: &'a [f64],
    pub temperatures: &'a [f64],
    pub velocities: &'a [f64],
    pub moment: Moment,
}

pub(super) enum Fault {
    /// At this point, from 0.
    Law(usize, Failure),
    Singular,
}

#[derive(Default)]
struct Workspace {
    positions: Vec<Vec3>,
    /// The element's own unknowns.
    values: Vec<f64>,
    /// The rate of deformation at each point, if an implicit scheme damps it.
    rates: Vec<Sym>,
    geometry: Geometry,
    current: Vec<Gradient>,
    products: Vec<f64>,
    stiffness: stiffness::Stiffness,
    /// F - I and the stress at each point, when no tangent is wanted.
    strains: Vec<(Mat3, Sym)>,
}

/// `count` equal slices, even if they are empty.
fn slices(mut values: &mut [f64], count: usize) -> impl Iterator<Item = &mut [f64]> {
    let length = values.len() / count.max(1);
    (0..count).map(move |_| values.split_off_mut(..length).unwrap_or_default())
}

fn smoothed(shape: &Shape, at: Vec3) -> Vec<f64> {
    let (mut weights, root) = (vec![0.0; shape.nodes.len()], 3_f64.sqrt());
    for (corner, share) in shape.nodes.iter().zip(shape.linear().sample(at * root, 0.0).values) {
        add_scaled(&mut weights, &shape.sample(corner / root, 0.0).values, share);
    }
    weights
}

impl<'a> Group<'a> {
    /// Its inner unknowns start at `first`.
    pub fn new(mesh: &'a Mesh, block: &'a Block, dofs: &Dofs, temperature: f64, first: usize) -> Self {
        let (kind, law) = (&block.formulation, PointLaw::new(block, temperature));
        let samples = kind.shape.sampled(&kind.rule);
        let warmth = |sample: &QuadraturePoint| match kind.temperature {
            Interpolation::Full => sample.values.clone(),
            Interpolation::Corners => kind.shape.linear().sample(sample.at, 0.0).values,
            Interpolation::Smoothed => smoothed(kind.shape, sample.at),
            Interpolation::Mean => kind.shape.linear().sample(kind.shape.centre(), 0.0).values,
        };
        let pressures = kind.pressure.map_or(0, |pressure| 1 + pressure as usize * kind.dimension());
        let inner = 2 * pressures + if kind.has_incompatible_modes { kind.dimension().pow(2) } else { 0 };
        let shears = if kind.dimension() == 3 { 3..6 } else { 3..4 };
        let shear = shears.map(|k| law.initial_tangent[(k, k)]).fold(0.0, f64::max);
        let whole = kind.shell().and_then(|_| block.section.material.initial_tangent(Some(temperature)));
        let mut group = Self {
            transverse_moduli: [4, 5].map(|k| whole.map(|own| own[(k, k)]).filter(|own| *own > 0.0).unwrap_or(shear)),
            rests: Vec::new(),
            block,
            mesh,
            warmths: samples.iter().map(warmth).collect(),
            samples,
            law,
            shear,
            pressures,
            inner,
            unknowns: first..first + inner * block.elements.len(),
        };
        if let Some(sheet) = kind.shell() {
            let pose = Pose { positions: &mesh.positions, dofs, values: None, unknowns: &[], has_curvature: false };
            let strains = (0..block.elements.len()).flat_map(|member| group.sheet_strains(sheet, member, &pose));
            group.rests = strains.map(|strain| strain.value).collect();
        }
        group
    }

    /// The room that one element has in [`Memory::recovery`].
    fn recovery_len(&self) -> usize {
        match self.block.formulation.structure {
            Some(Structure::Beam(_)) => 9,
            Some(Structure::Shell(_)) => self.rests.len() / self.block.elements.len().max(1),
            None => self.inner * (self.outer() + 1),
        }
    }

    fn pose<'p>(&'p self, trial: &Trial<'p>, unknowns: &'p [usize], has_curvature: bool) -> Pose<'p> {
        let values = trial.moment.finite_strain.then_some(trial.values);
        Pose { positions: &self.mesh.positions, dofs: trial.dofs, values, unknowns, has_curvature }
    }

    pub fn nodes(&self, member: usize) -> &'a [usize] {
        &self.mesh.elements[self.block.elements[member]].cell.nodes
    }

    pub fn is_symmetric(&self, finite_strain: bool) -> bool {
        self.law.material.definition.capabilities.symmetry
            >= if finite_strain && !self.block.section.uses_green_strain {
                Symmetry::Always
            } else {
                Symmetry::InSmallStrain
            }
    }

    pub fn outer(&self) -> usize {
        let kind = &self.block.formulation;
        if kind.structure.is_some() {
            return (kind.shape.nodes.len() + kind.patch_nodes(0, 0).map_or(0, |own| own.len()))
                * kind.fields().count();
        }
        let meshless = kind.patch(0).map_or(0, |patch| patch.nodes.len());
        kind.dimension() * (kind.shape.nodes.len() * (1 + usize::from(kind.has_thickness_dof)) + meshless)
    }

    fn outer_dofs(&self, member: usize, dofs: &Dofs) -> impl Iterator<Item = usize> {
        let (nodes, kind) = (self.nodes(member), &self.block.formulation);
        // A thickness has the room of a displacement, whose second component does nothing.
        let thickness = |node: &usize| dofs.index(Dof { node: *node, field: Dof::THICKNESS });
        let thicknesses =
            nodes.iter().filter(|_| kind.has_thickness_dof).filter_map(thickness).flat_map(|dof| [dof; 2]);
        let meshless = kind.patch(member).into_iter().flat_map(|patch| &patch.nodes);
        let parameter = |node: &usize| dofs.index(Dof { node: *node, field: Dof::PARAMETER });
        let parameters = meshless.filter_map(parameter).flat_map(|first| [first, first + 1]);
        let (plain, others) = nodes.split_at(if kind.structure.is_some() { 0 } else { nodes.len() });
        let others = others.iter().copied().chain(kind.patch_nodes(member, nodes[0]).into_iter().flatten());
        let others =
            others.flat_map(move |node| kind.fields().filter_map(move |field| dofs.index(Dof { node, field })));
        plain
            .iter()
            .flat_map(|node| dofs.of(*node).take(kind.dimension()))
            .chain(thicknesses)
            .chain(parameters)
            .chain(others)
    }

    fn inner_dofs(&self, member: usize) -> Range<usize> {
        let first = self.unknowns.start + member * self.inner;
        first..first + self.inner
    }

    /// `outer` are its outer unknowns.
    fn gather(&self, member: usize, outer: &[usize], vector: &[f64], values: &mut Vec<f64>) {
        values.clear();
        values.extend(outer.iter().map(|index| vector[*index]));
        values.extend_from_slice(&vector[self.inner_dofs(member)]);
    }

    fn list_dofs(&self, member: usize, dofs: &Dofs, list: &mut Vec<usize>) {
        list.clear();
        // Unlike `extend`, this runs each link of the chain as a loop of its own.
        self.outer_dofs(member, dofs).for_each(|dof| list.push(dof));
    }

    fn locate(&self, member: usize, work: &mut Workspace) {
        work.positions.clear();
        work.positions.extend(self.nodes(member).iter().map(|node| self.mesh.positions[*node]));
    }

    fn is_continuum(&self) -> bool {
        self.block.formulation.structure.is_none()
            && !matches!(self.block.formulation.idealisation, Idealisation::Truss(_))
    }

    /// None if the element has no volume.
    fn prepare(&self, member: usize, work: &mut Workspace) -> Option<()> {
        self.locate(member, work);
        if !self.is_continuum() {
            Some(())
        } else {
            work.geometry.measure(self.block, &self.samples, &work.positions, self.block.formulation.patch(member))
        }
    }

    fn interpolated(&self, member: usize, point: usize, values: &[f64]) -> f64 {
        // Counted from the first node's, so that a uniform field is met exactly.
        let (nodes, base) = (self.nodes(member), values[self.nodes(member)[0]]);
        base + self.warmths[point].iter().zip(nodes).map(|(weight, node)| weight * (values[*node] - base)).sum::<f64>()
    }

    /// Fills a local for each of the `members`. Of several faults, that of the first element is given.
    /// Without a stiffness, the locals are only room, and just the points are of use.
    pub fn evaluate(
        &self,
        members: Range<usize>,
        trial: &Trial<'a>,
        memory: &mut Memory,
        locals: &mut [Local],
        has_stiffness: bool,
    ) -> Result<(), (usize, Fault)> {
        let (count, state_len, Memory { old, new, recovery }) =
            (self.samples.len(), self.law.material.state_len(), memory);
        let within = |each: usize| members.start * each..members.end * each;
        let states = slices(&mut new.states[within(count * state_len)], members.len());
        let recoveries = slices(&mut recovery[within(self.recovery_len())], members.len());
        let own = new.points[within(count)]
            .chunks_exact_mut(count)
            .zip(states)
            .zip(recoveries)
            .zip(&mut new.tallies[members.clone()]);
        let jobs: Vec<_> = members.clone().zip(own).zip(locals).collect();
        let fault = jobs.into_par_iter().with_min_len(4).map_init(
            Workspace::default,
            |work, ((member, (((points, states), recovery), tally)), local)| {
                let fault = |fault: Fault| (self.block.elements[member], fault);
                self.prepare(member, work).ok_or_else(|| fault(Fault::Singular))?;
                self.list_dofs(member, trial.dofs, &mut local.dofs);
                self.gather(member, &local.dofs, trial.values, &mut work.values);
                self.find_rates(member, &local.dofs, trial, work);
                let histories = self.histories(member, trial, old, points, states);
                if !has_stiffness && self.is_continuum() {
                    local.clear(0, false);
                    return self.continuum(&trial.moment, work, histories, local).map_err(fault);
                }
                tally.hourglass_energy =
                    self.element((member, trial), work, histories, recovery, local).map_err(fault)?;
                Ok(())
            },
        );
        fault.find_map_first(Result::err).map_or(Ok(()), Err)
    }

    /// Those of one element, whose new `points` get their temperatures.
    fn histories<'h>(
        &self,
        member: usize,
        trial: &Trial<'_>,
        old: &'h Snapshot,
        points: &'h mut [IntegrationPoint],
        states: &'h mut [f64],
    ) -> impl Iterator<Item = History<'h>> {
        let (count, state_len) = (self.samples.len(), self.law.material.state_len());
        let length = if trial.moment.viscosity.bulk.is_some() { self.length(member) } else { 0.0 };
        let first = trial.temperatures[self.nodes(member)[0]];
        let is_even = self.nodes(member).iter().all(|node| trial.temperatures[*node] == first);
        (0..).zip(points).zip(slices(states, count)).map(move |((point, new), new_state)| {
            let index = member * count + point;
            new.temperature = if is_even { first } else { self.interpolated(member, point, trial.temperatures) };
            let old_state = &old.states[index * state_len..][..state_len];
            History { old: &old.points[index], new, old_state, new_state, length, rate: None }
        })
    }

    /// The least distance between two nodes along an edge, at the start.
    fn length(&self, member: usize) -> f64 {
        let (nodes, shape) = (self.nodes(member), self.block.formulation.shape);
        let square = |ends: &[usize; 2]| {
            (self.mesh.positions[nodes[ends[0]]] - self.mesh.positions[nodes[ends[1]]]).norm_squared()
        };
        let squares = shape.family.edges().iter().map(square).filter(|square| *square > 0.0);
        squares.fold(f64::INFINITY, f64::min).sqrt() / shape.degree as f64
    }

    /// Its forces and its stiffness, condensed. Returns the energy of its hourglass control.
    fn element<'h>(
        &self,
        (member, trial): (usize, &Trial<'_>),
        work: &mut Workspace,
        histories: impl Iterator<Item = History<'h>>,
        recovery: &mut [f64],
        local: &mut Local,
    ) -> Result<f64, Fault> {
        let moment = &trial.moment;
        local.clear(self.inner, true);
        match self.is_continuum() {
            true => self.continuum(moment, work, histories, local)?,
            false => self.slender((member, trial), work, histories, recovery, local)?,
        }
        let energy = self.add_springs(moment, work, local);
        local.condense(recovery).ok_or(Fault::Singular)?;
        self.scale_twin(local);
        Ok(energy)
    }

    /// A bar, a beam or a sheet.
    fn slender<'h>(
        &self,
        at: (usize, &Trial<'_>),
        work: &Workspace,
        histories: impl Iterator<Item = History<'h>>,
        resultants: &mut [f64],
        local: &mut Local,
    ) -> Result<(), Fault> {
        match &self.block.formulation.structure {
            Some(Structure::Shell(sheet)) => self.sheet(sheet, at, histories, resultants, local),
            Some(Structure::Beam(beam)) => self.beam(beam, at, histories, resultants, local),
            None => self.bar(&at.1.moment, work, histories, local),
        }
    }

    /// The most that a `change` stretches or turns an edge of a membrane, which may have next to no stiffness.
    pub fn sway(&self, dofs: &Dofs, change: &[f64]) -> f64 {
        let is_membrane = self.block.formulation.shell().is_some_and(|sheet| matches!(sheet.bending, Bending::None));
        let edges = |member: usize| {
            self.block.formulation.shape.family.edges().iter().map(move |ends| ends.map(|end| self.nodes(member)[end]))
        };
        let sway = |[from, to]: [usize; 2]| {
            (dofs.triple(change, to, 0) - dofs.triple(change, from, 0)).norm()
                / (self.mesh.positions[to] - self.mesh.positions[from]).norm()
        };
        (0..self.block.elements.len()).take_while(|_| is_membrane).flat_map(edges).map(sway).fold(0.0, f64::max)
    }

    fn scale_twin(&self, local: &mut Local) {
        if let Some(factor) = self.block.section.hourglass_overlay_factor {
            local.force.iter_mut().chain(&mut local.stiffness).for_each(|entry| *entry *= factor);
        }
    }

    /// Completes `change` with that of the inner unknowns.
    pub fn recover(&self, memory: &Memory, dofs: &'a Dofs, change: &mut [f64]) {
        let width = self.outer() + 1;
        for (place, row) in memory.recovery.chunks_exact(width).enumerate().take(self.unknowns.len()) {
            let driven: f64 =
                self.outer_dofs(place / self.inner, dofs).zip(row).map(|(index, factor)| factor * change[index]).sum();
            let mode = (place % self.inner + 2 * self.pressures).checked_sub(self.inner);
            let is_held = self.law.is_incompressible && mode.is_some_and(|mode| mode < self.pressures);
            change[self.unknowns.start + place] = if is_held { 0.0 } else { -row[width - 1] - driven };
        }
    }

    /// The inverse of the share of `change` that would turn an element inside out, and that element.
    pub fn collapse(&self, dofs: &'a Dofs, values: &[f64], change: &[f64]) -> (f64, usize) {
        let dimension = self.block.formulation.dimension();
        let of_member = |(work, changes, outer): &mut (Workspace, Vec<f64>, Vec<usize>), member: usize| {
            if !self.is_continuum() || self.prepare(member, work).is_none() {
                return (0.0, 0);
            }
            self.list_dofs(member, dofs, outer);
            self.gather(member, outer, values, &mut work.values);
            self.gather(member, outer, change, changes);
            let at_point = |point: usize| {
                let [gradient, change] = [&work.values, &*changes]
                    .map(|values| work.geometry.displacement_gradient(point, dimension, values));
                orientation::collapse(&(change * (gradient + Mat3::identity()).try_inverse().unwrap_or_default()))
            };
            ((0..self.samples.len()).map(at_point).fold(0.0, f64::max), self.block.elements[member])
        };
        let members = (0..self.block.elements.len()).into_par_iter().with_min_len(64);
        members
            .map_init(Default::default, of_member)
            .reduce(|| (0.0, 0), |first, second| if second.0 > first.0 { second } else { first })
    }
}
