//! A model with its unknowns and its history: what an analysis works on. It knows no method of solution.

// These two borrow only some fields of a system, which a method cannot do.
macro_rules! standing {
    ($system:expr, $time:expr) => {
        $crate::fem::constraint::Standing {
            model: $system.model,
            stage: $system.stage,
            dofs: &$system.dofs,
            values: [&$system.values, &$system.start, &$system.stage_start],
            velocities: &$system.kept.nodal.velocities,
            times: [$system.time, $time],
        }
    };
}

macro_rules! motion {
    ($system:expr, $time:expr, $duration:expr) => {
        $crate::fem::load::Motion {
            mesh: &$system.model.mesh,
            dofs: &$system.dofs,
            dimension: $system.model.dimension(),
            finite_strain: $system.stage.finite_strain,
            values: &$system.values,
            start: &$system.start,
            velocities: $system.stage.procedure.dynamics().map(|_| &$system.now.velocities[..]),
            time: $time,
            duration: $duration,
        }
    };
}

mod assembly;
mod contact;
mod equations;
mod forces;
mod impact;
mod inertia;
mod inverse_mass;
mod linearise;
mod multibody;
mod perturbation;
mod record;
mod setback;
mod stable_step;
mod sweep;
mod team;

use std::sync::Arc;

use super::constraint::{Change, Constraints, Terms};
use super::contact::Contacts;
use super::dofs::Dofs;
use super::element::{Group, Memory, Moment, Trial, Viscosity};
use super::heat::Conductor;
use super::joint::Row;
use super::linear::{Matrix, Origin, Solver};
use super::load::Motion;
use super::load::{LineLoads, line_loads};
use super::mass::Masses;
use super::model::{AnalysisStep, Block, Dof, LinearConstraint, Model};
use super::mpi::Part;
use super::scheme::Rule;
pub(super) use inverse_mass::InverseMass;
pub(super) use linearise::{Drive, Linearised, Request};
pub(super) use perturbation::Pencil;
pub(super) use setback::{Remedy, Setback};
pub(super) use stable_step::{Bounds, Stability};
pub(super) use sweep::Sweep;

/// The scale of temperatures, where a length is that of displacements.
const DEGREES: f64 = 1e3;

/// It is mechanical, with groups, or thermal, with conductors.
pub(super) struct System<'a> {
    pub model: &'a Model,
    pub stage: &'a AnalysisStep,
    pub is_thermal: bool,
    pub dofs: Dofs,
    pub groups: Vec<Group<'a>>,
    pub memories: Vec<Memory>,
    pub conductors: Vec<Conductor<'a>>,
    pub contacts: Contacts<'a>,
    joints: Vec<Row>,
    /// The unknowns of the nodes, those within the elements, and the multipliers of the joints: now, at the start of the increment, and at
    /// that of the stage.
    pub values: Vec<f64>,
    pub start: Vec<f64>,
    stage_start: Vec<f64>,
    /// That at the start of the increment.
    pub time: f64,
    /// The length that goes with each unknown of a node: 1, or the size of the model for one that has no unit.
    pub arms: Vec<f64>,
    pub size: f64,
    /// At the last evaluation, and at the start of the increment.
    pub now: Nodal,
    pub kept: Kept<'a>,
    /// None outside the stages that have inertia.
    pub masses: Masses<'a>,
    /// That of the present increment, in implicit dynamics.
    pub rule: Option<Rule>,
    /// The reactions of supports that were taken away at the start of the stage.
    released: Vec<f64>,
    /// For each node, or for none: a stage that follows a thermal one goes from the first temperature to the second.
    warming: Vec<[f64; 2]>,
    constraints: Constraints,
    matrix: Matrix,
    /// One of a team has no solver of its own.
    solver: Option<Solver>,
    member: Option<team::Member<'a>>,
    /// Those on the beams, at the start of the increment.
    pub line_loads: LineLoads<'a>,
    /// Whether the solver's factors are those of the matrix.
    is_factorised: bool,
    /// See [`Moment::steadies`].
    pub steadies: bool,
}

/// For each unknown of the nodes, unless said otherwise.
#[derive(Clone)]
pub(super) struct Nodal {
    pub internal: Vec<f64>,
    pub applied: Vec<f64>,
    /// Of dashpots, and of the damping that goes with the mass.
    pub damping: Vec<f64>,
    pub reactions: Vec<f64>,
    pub contact: Vec<f64>,
    /// These two also for the unknowns within the elements.
    pub velocities: Vec<f64>,
    pub accelerations: Vec<f64>,
    /// For each support of the stage.
    pub multipliers: Vec<f64>,
    /// For each node.
    pub temperatures: Vec<f64>,
}

/// What an increment may change before it fails, as it stood at its start.
pub(super) struct Kept<'a> {
    pub stage: &'a AnalysisStep,
    pub nodal: Nodal,
    /// That of the increment before, if it was of the same stage.
    pub duration: f64,
    rows: Arc<Vec<Terms>>,
    origin: Origin,
    steadies: bool,
}

impl Nodal {
    /// All but that of contact, which only the checkpoints of a model with contact hold.
    fn vectors(&mut self) -> [&mut Vec<f64>; 8] {
        let Self {
            internal, applied, damping, reactions, velocities, accelerations, multipliers, temperatures, ..
        } = self;
        [internal, applied, damping, reactions, velocities, accelerations, multipliers, temperatures]
    }

    /// With no allocation.
    fn copy(&mut self, other: &mut Self) {
        self.vectors().into_iter().zip(other.vectors()).for_each(|(own, other)| own.clone_from(other));
        self.contact.clone_from(&other.contact);
    }

    /// What the supports, the other constraints and the inertia must balance.
    pub fn excess(&self) -> impl Iterator<Item = f64> {
        let forces = self.internal.iter().zip(&self.damping).zip(&self.applied).zip(&self.contact);
        forces.map(|(((internal, damping), applied), contact)| internal + damping - applied - contact)
    }
}

impl<'a> System<'a> {
    pub fn new(model: &'a Model, is_thermal: bool, part: Option<&'a Part<'a>>) -> Result<Self, String> {
        let mut dofs = Dofs::new(if is_thermal { model.thermal_fields() } else { model.fields() });
        for node in model.rotating_nodes().filter(|_| !is_thermal) {
            dofs.attitudes.resize(model.mesh.positions.len(), None);
            dofs.attitudes[node] = Some(Default::default());
        }
        let joints: Vec<Row> = model.joints.iter().filter(|_| !is_thermal).map(|_| Row::default()).collect();
        let size = if is_thermal { DEGREES } else { Some(model.mesh.size()).filter(|size| *size > 0.0).unwrap_or(1.0) };
        let (stage, mut temperatures) = (&model.steps[0], model.initial_temperatures.clone());
        temperatures.resize(dofs.nodes(), 0.0);
        let grouped = |blocks: &'a [Block]| {
            let mut groups: Vec<Group<'a>> = Vec::new();
            for (block, whole) in blocks.iter().zip(&model.blocks).filter(|_| !is_thermal) {
                let temperature = temperatures[model.mesh.elements[whole.elements[0]].cell.nodes[0]];
                let first = groups.last().map_or(dofs.len(), |group| group.unknowns.end);
                groups.push(Group::new(&model.mesh, block, &dofs, temperature, first));
            }
            groups
        };
        let groups = grouped(part.map_or(&model.blocks, |part| &part.blocks));
        let member = part.map(|part| team::Member::new(part, &dofs, || grouped(&model.blocks)));
        let mut values = vec![0.0; groups.last().map_or(dofs.len(), |group| group.unknowns.end) + joints.len()];
        let memories =
            groups.iter().map(|group| group.start(model, &temperatures, &mut values)).collect::<Result<_, _>>()?;
        let conductors =
            model.physical_blocks().filter(|_| is_thermal).filter_map(|own| Conductor::new(own, &model.mesh));
        let (mut arms, zeros) = (vec![1.0; dofs.len()], || vec![0.0; dofs.len()]);
        let thicknesses = (0..dofs.nodes()).map(|node| Some(Dof { node, field: Dof::THICKNESS }));
        let turning =
            model.rotating_nodes().flat_map(|node| [3, 4, 5, Dof::WARPING].map(|field| Some(Dof { node, field })));
        let unitless = model.rigid_bodies.iter().flat_map(|body| body.rotations).chain(thicknesses).chain(turning);
        unitless.filter_map(|dof| dofs.index(dof?)).for_each(|index| arms[index] = size);
        let mut nodal = Nodal {
            internal: zeros(),
            applied: zeros(),
            damping: zeros(),
            reactions: zeros(),
            contact: zeros(),
            velocities: vec![0.0; values.len()],
            accelerations: vec![0.0; values.len()],
            multipliers: Vec::new(),
            temperatures,
        };
        for (dof, velocity) in &model.initial_velocities {
            dofs.index(*dof).into_iter().for_each(|index| nodal.velocities[index] = *velocity);
        }
        let (rows, origin) = Default::default();
        Ok(Self {
            kept: Kept { stage, nodal: nodal.clone(), duration: 0.0, rows, origin, steadies: false },
            model,
            stage,
            is_thermal,
            groups,
            memories,
            conductors: conductors.collect(),
            contacts: if is_thermal { Contacts::default() } else { Contacts::new(model) },
            joints,
            start: values.clone(),
            stage_start: values.clone(),
            values,
            time: stage.span[0],
            arms,
            size,
            now: nodal,
            masses: Masses::default(),
            rule: None,
            released: zeros(),
            warming: Vec::new(),
            dofs,
            constraints: Constraints::default(),
            matrix: Matrix::default(),
            solver: None,
            member,
            line_loads: LineLoads::new(),
            is_factorised: false,
            steadies: false,
        })
    }

    /// `temperatures` are those that the other system has reached, if it had the last stage.
    pub fn begin(&mut self, stage: &'a AnalysisStep, temperatures: Option<&[f64]>) {
        let key = |support: &LinearConstraint| {
            support.terms.iter().map(|term| (term.dof, term.coefficient.at(self.time).to_bits())).collect::<Vec<_>>()
        };
        let kept: std::collections::HashSet<_> = stage.boundary_conditions.iter().map(key).collect();
        self.released.fill(0.0);
        for ((support, row), multiplier) in
            self.stage.boundary_conditions.iter().zip(&*self.kept.rows).zip(&self.now.multipliers)
        {
            if stage.releases_gradually && !kept.contains(&key(support)) {
                row.iter().for_each(|(dof, factor)| self.released[*dof] += multiplier * factor);
            }
        }
        self.warming.clear();
        match temperatures {
            Some(reached) if self.is_thermal => {
                (0..self.dofs.len()).for_each(|index| self.start[index] = reached[self.dofs.dof(index).node]);
                self.values.clone_from(&self.start);
                self.now.temperatures.copy_from_slice(reached);
                self.kept.nodal.temperatures.copy_from_slice(reached);
            }
            Some(reached) => self.warming.extend(self.now.temperatures.iter().zip(reached).map(|(a, b)| [*a, *b])),
            None => {}
        }
        if stage.procedure.dynamics().is_none() {
            self.now.velocities.fill(0.0);
            self.now.accelerations.fill(0.0);
        }
        self.stage_start.clone_from(&self.start);
        self.time = stage.span[0];
        self.enter(stage);
    }

    fn enter(&mut self, stage: &'a AnalysisStep) {
        let damping = stage.procedure.dynamics().map_or(0.0, |dynamics| dynamics.damping[0]);
        let masses = stage.procedure.mass().map(|mass| Masses::new(self.model, &self.dofs, mass, damping));
        (self.stage, self.masses, self.rule) = (stage, masses.unwrap_or_default(), None);
        self.masses.follow(&motion!(self, self.time, 0.0), 1.0);
    }

    /// Makes the last evaluation the start of the next increment.
    pub fn commit(&mut self, time: f64) {
        self.memories.iter_mut().for_each(|memory| std::mem::swap(&mut memory.old, &mut memory.new));
        self.start.clone_from(&self.values);
        self.dofs.settle(&self.values, self.stage.finite_strain);
        self.keep(time);
        if self.groups.iter().any(|group| group.block.formulation.beam().is_some()) {
            self.line_loads = line_loads(&self.stage.loads, time);
            let mut memories = std::mem::take(&mut self.memories);
            for (group, memory) in self.groups.iter().zip(&mut memories) {
                group.add_line_loads(&self.trial(), &self.line_loads, &mut memory.old.points);
            }
            self.memories = memories;
        }
    }

    /// The same, for the nodes alone.
    fn keep(&mut self, time: f64) {
        let kept = &mut self.kept;
        kept.nodal.copy(&mut self.now);
        (kept.stage, kept.steadies, kept.duration, self.time) = (self.stage, self.steadies, time - self.time, time);
        kept.rows = Arc::clone(&self.constraints.rows);
        kept.origin = self.solver.as_ref().map(|solver| solver.origin.clone()).unwrap_or_default();
    }

    /// Whether no unknown has changed in this increment.
    pub fn is_at_start(&self) -> bool {
        self.highest((self.values != self.start).into()) == 0.0
    }

    /// Goes back to the start of the increment.
    pub fn restore(&mut self) {
        self.values.clone_from(&self.start);
        self.now.copy(&mut self.kept.nodal);
        (self.stage, self.steadies, self.contacts.pairings) = (self.kept.stage, self.kept.steadies, 0);
    }

    /// The next solution starts from nothing.
    pub fn forget_factors(&mut self) {
        (self.solver, self.kept.origin) = Default::default();
    }

    /// In this increment, by the trapezoidal rule: that of the loads and the supports, that done on the elements, and
    /// that done on the damping of the nodes.
    pub fn works(&self) -> [f64; 3] {
        let work = |of: fn(&Nodal) -> &[f64]| {
            let (forces, places) =
                (of(&self.now).iter().zip(of(&self.kept.nodal)), self.values.iter().zip(&self.start));
            forces.zip(places).map(|((new, old), (to, from))| 0.5 * (new + old) * (to - from)).sum::<f64>()
        };
        [work(|own| &own.applied) + work(|own| &own.reactions), work(|own| &own.internal), work(|own| &own.damping)]
    }

    pub fn kinetic_energy(&self) -> f64 {
        self.masses.energy(&self.dofs, &self.now.velocities)
    }

    /// Takes the temperatures and the constraints to `time`, and fills in the change that those ask for.
    fn constrain(&mut self, time: f64, pending: &mut [f64]) -> Result<Change, Setback> {
        let share = if self.stage.releases_gradually { self.stage.fraction_at(time) } else { 1.0 };
        let temperatures = &mut self.now.temperatures;
        temperatures
            .iter_mut()
            .zip(&self.warming)
            .for_each(|(own, [from, to])| *own = to + (from - to) * (1.0 - share));
        self.stage.temperatures.iter().for_each(|(node, amplitude)| temperatures[*node] = amplitude.at(time));
        for node in (0..self.dofs.nodes()).take_while(|_| self.is_thermal) {
            self.dofs.of(node).for_each(|index| temperatures[node] = self.values[index]);
        }
        let change = self.constraints.update(&standing!(self, time));
        if change == Change::Pattern {
            self.solver = None;
            self.member.iter_mut().for_each(|member| member.equations = None);
        }
        self.constraints.pending(&self.values, self.size, pending).map_err(|dof| self.contradiction(dof))?;
        Ok(change)
    }

    /// Finds the forces of the supports, from all that they and the other constraints must balance.
    fn react(&mut self, excess: &[f64]) {
        let Nodal { multipliers, reactions, .. } = &mut self.now;
        multipliers.resize(self.stage.boundary_conditions.len(), 0.0);
        self.constraints.reduction.find_multipliers(excess, multipliers);
        reactions.fill(0.0);
        for (row, multiplier) in self.constraints.rows.iter().zip(multipliers) {
            row.iter().for_each(|(dof, factor)| reactions[*dof] += *multiplier * factor);
        }
    }

    /// For the elements as they now stand, with no time passing.
    pub fn trial(&self) -> Trial<'_> {
        let (temperatures, velocities) = (&self.now.temperatures, &self.now.velocities);
        Trial { dofs: &self.dofs, values: &self.values, temperatures, velocities, moment: self.moment(0.0, 0.0) }
    }

    fn moment(&self, duration: f64, blend: f64) -> Moment {
        let stage = self.stage;
        let viscosity = stage.procedure.dynamics().map_or(Viscosity::default(), |dynamics| Viscosity {
            factor: Some(dynamics.damping[1]),
            bulk: dynamics.bulk_viscosity,
            slope: self.rule.map(|rule| rule.velocity[0]),
        });
        let (finite_strain, lets_creep) = (stage.finite_strain, stage.allows_creep);
        Moment { finite_strain, duration, lets_creep, blend, steadies: self.steadies, viscosity }
    }

    pub fn motion(&self, time: f64, duration: f64) -> Motion<'_> {
        motion!(self, time, duration)
    }
}
