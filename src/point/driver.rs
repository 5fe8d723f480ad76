//! Takes one material point from target to target.

use super::equilibrium::{self, Hint};
use super::route::{self, Route, Start, Via};
use super::unknowns::{Balance, Unknowns};
use super::{Control, DriverError, Target};
use crate::bridge::initial_stress;
use crate::law::{Capabilities, Deformation, Response, Step};
use crate::material::Material;
use crate::tensor::{Mat3, Sym, Tangent};

/// How often a step is halved when it fails, and when it is not accurate.
const RESCUES: u32 = 6;
const REFINEMENTS: u32 = 10;
/// How far a step may differ from its two halves, as a share of the peaks so far.
const ACCURACY: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Substeps {
    Fixed(u32),
    /// As many substeps as accuracy needs.
    Automatic,
}

/// Where the point is, with all its components known.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// The conditions that were reached, with the whole Cauchy stress.
    pub reached: Target,
    /// The part of it that keeps the volume: the pore pressure of an undrained soil.
    pub pressure: f64,
    pub elastic_energy: f64,
    /// The totals of the plastic and viscous work since the start.
    pub plastic_work: f64,
    pub viscous_work: f64,
    pub state: Vec<f64>,
}

impl Record {
    pub fn at_rest(reached: Target, state: Vec<f64>) -> Self {
        Self { reached, pressure: 0.0, elastic_energy: 0.0, plastic_work: 0.0, viscous_work: 0.0, state }
    }

    pub(super) fn advance(&mut self, at: Target, response: &Response) {
        self.reached = Target { stress: response.stress, ..at };
        self.elastic_energy = response.elastic_energy;
        self.plastic_work += response.plastic_work;
        self.viscous_work += response.viscous_work;
    }
}

/// All that a step changes, so that it can be taken back.
#[derive(Clone)]
pub(super) struct Position {
    now: Record,
    control: Control,
    /// The target that `now` answers. Substeps start from it, and so carry no residual forward.
    asked: Target,
    /// The last step's change of the driven components, and of all.
    trend: Option<[Mat3; 2]>,
    hint: Hint,
    /// The largest norms so far of the stress and of the strain.
    peaks: [f64; 2],
}

pub(crate) struct Driver {
    route: Box<dyn Route>,
    capabilities: Capabilities,
    is_incompressible: bool,
    pub(super) at: Position,
    trial_state: Vec<f64>,
    /// The consistent tangent of the last step.
    pub(super) tangent: Box<Tangent>,
    /// How many steps failed, and were taken in parts.
    pub rescued: usize,
}

impl Driver {
    /// A virgin point, in the conditions and with the stress of `start`.
    pub fn new(material: &Material, via: Via, finite_strain: bool, start: Target) -> Result<Self, DriverError> {
        let mut state = vec![0.0; material.state_len()];
        let trial_state = state.clone();
        if start.stress != Sym::ZERO {
            let rest = step(finite_strain, &start, &start, &start.deformation);
            initial_stress::adopt(material, &rest, start.stress, &trial_state, &mut state)?;
        }
        let (now, control) = (Record::at_rest(start, state), Control::new(finite_strain, [false; 6]));
        Ok(Self {
            route: route::open(via, material, finite_strain).map_err(DriverError::OpenPipes)?,
            capabilities: material.definition.capabilities,
            is_incompressible: material.is_incompressible(),
            at: Position { now, control, asked: start, trend: None, hint: Hint::default(), peaks: [0.0; 2] },
            trial_state,
            tangent: Box::default(),
            rescued: 0,
        })
    }

    pub fn now(&self) -> &Record {
        &self.at.now
    }

    pub fn advance(
        &mut self,
        mut control: Control,
        target: &Target,
        substeps: Substeps,
    ) -> Result<&Record, DriverError> {
        // A 1D or 2D law settles the other components by itself.
        control.by_stress =
            std::array::from_fn(|k| control.by_stress[k] && self.capabilities.space.has(Sym::INDICES[k]));
        control.is_incompressible |= self.is_incompressible;
        if control != self.at.control {
            (self.at.asked, self.at.control, self.at.trend) = (self.reached_in(&control), control, None);
        }
        match substeps {
            Substeps::Automatic if !self.capabilities.remote_history => self.refine(target, REFINEMENTS)?,
            Substeps::Automatic | Substeps::Fixed(1) => self.rescue(target, RESCUES)?,
            Substeps::Fixed(count) => {
                let from = self.at.asked;
                (1..=count)
                    .try_for_each(|i| self.rescue(&from.towards(target, f64::from(i) / f64::from(count)), RESCUES))?;
            }
        }
        Ok(&self.at.now)
    }

    #[inline]
    pub(super) fn reached_in(&self, control: &Control) -> Target {
        let reached = &self.at.now.reached;
        Target { stress: control.measured(reached.stress, &reached.deformation), ..*reached }
    }

    /// Halves the step for as long as that changes the answer.
    fn refine(&mut self, target: &Target, refinements: u32) -> Result<(), DriverError> {
        let (start, middle) = (self.at.clone(), self.at.asked.towards(target, 0.5));
        let whole = self.step(target).map(|()| self.at.now.reached);
        self.at.clone_from(&start);
        self.rescue(&middle, RESCUES)?;
        self.rescue(target, RESCUES)?;
        let (halves, peaks) = (&self.at.now.reached, &mut self.at.peaks);
        *peaks = [
            peaks[0].max(halves.stress.norm()),
            peaks[1].max((halves.deformation - self.at.control.undeformed()).norm()),
        ];
        let is_accurate = |whole: Target| {
            (whole.stress - halves.stress).norm() <= ACCURACY * peaks[0] + 1e-14 * self.at.hint.stiffness
                && (whole.deformation - halves.deformation).norm() <= ACCURACY * peaks[1] + 1e-14
        };
        if refinements == 0 || whole.is_ok_and(is_accurate) {
            return Ok(());
        }
        self.at = Position { peaks: self.at.peaks, ..start };
        self.refine(&middle, refinements - 1)?;
        self.refine(target, refinements - 1)
    }

    /// Halves the step only if it fails. If that does not help, the first failure is the one to tell.
    #[inline]
    fn rescue(&mut self, target: &Target, rescues: u32) -> Result<(), DriverError> {
        let Err(failure) = self.step(target) else { return Ok(()) };
        // External code may have hung, or may be gone, and each try would cost a time-out.
        if rescues == 0 || (self.capabilities.external && !failure.asks_for_smaller_step()) {
            return Err(failure);
        }
        self.rescued += usize::from(rescues == RESCUES);
        let middle = self.at.asked.towards(target, 0.5);
        self.rescue(&middle, rescues - 1).and_then(|()| self.rescue(target, rescues - 1)).map_err(|_| failure)
    }

    fn step(&mut self, target: &Target) -> Result<(), DriverError> {
        let (control, from) = (self.at.control, self.reached_in(&self.at.control));
        let unknowns = Unknowns::new(control);
        let imposed = unknowns.imposed(&from.deformation, target);
        let driven = unknowns.difference(&from.deformation, &imposed);
        let Position { now, asked, trend, hint, .. } = &mut self.at;

        // While the stresses are held and the strains keep their direction, so do the unknowns.
        let is_held = control.stress_driven().all(|k| asked.stress.0[k] == target.stress.0[k]);
        hint.guess = if is_held && let Some([before, whole]) = *trend {
            let times = if driven == Mat3::zeros() { 0.0 } else { driven.dot(&before) / before.norm_squared() };
            let is_parallel = (driven - before * times).norm_squared() <= 0.01 * driven.norm_squared();
            (is_parallel && times.abs() < 10.0).then(|| unknowns.continued(imposed, &whole, times))
        } else {
            None
        };
        let start = Start { stress: now.reached.stress + Sym::IDENTITY * now.pressure, state: &now.state };
        let mut trial = |at: &Target, end: &Mat3, tangent: &mut Tangent| {
            self.route.trial(&start, &step(control.finite_strain, &from, at, end), &mut self.trial_state, tangent)
        };
        let Balance { deformation, response, pressure, tangent } =
            equilibrium::solve(control, &from, target, hint, &mut trial)?;

        (*asked, *trend, self.tangent) =
            (*target, Some([driven, unknowns.difference(&from.deformation, &deformation)]), tangent);
        now.advance(Target { deformation, ..*target }, &response);
        now.pressure = pressure;
        std::mem::swap(&mut now.state, &mut self.trial_state);
        Ok(())
    }
}

/// The step from `from` to the deformation `end`, at the time and temperature of `at`.
#[inline]
fn step(finite_strain: bool, from: &Target, at: &Target, end: &Mat3) -> Step {
    let deformation = if finite_strain {
        Deformation::Finite { start: from.deformation, end: *end }
    } else {
        Deformation::Small {
            start: Sym::symmetric_part(&from.deformation),
            increment: Sym::symmetric_part(&(end - from.deformation)),
        }
    };
    let mut step = Step::with(deformation, at.time - from.time, from.temperature.zip(at.temperature).map(Into::into));
    step.crystallinity = at.crystallinity;
    step
}
