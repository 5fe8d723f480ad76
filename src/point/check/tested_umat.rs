//! What is being checked, and the host that calls it.

use super::error::PathError;
use crate::bridge::Host;
use crate::bridge::caller::{Arguments, Carried};
use crate::bridge::entry::PreparedMaterial;
use crate::bridge::layout;
use crate::bridge::user_umat::{OutOfBounds, Process, ProcessError, Unset, UserUmat};
use crate::law::{Capabilities, Deformation, Space, Step};
use crate::material::{HostOptions, Material};
use crate::tensor::{Mat3, Sym, all_finite};

/// How often a step is halved when the UMAT asks for a smaller one.
const MAX_HALVINGS: u32 = 6;

/// The elements that a user UMAT is called for.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Family {
    /// NDI = 3, NSHR = 3
    Solid,
    /// NDI = 3, NSHR = 1
    PlaneStrain,
    /// NDI = 2, NSHR = 1
    PlaneStress,
    /// NDI = 1, NSHR = 0
    Truss,
}

/// What the user may choose. The survey finds the rest.
#[derive(Clone, Copy)]
pub(crate) struct Conditions {
    pub finite_strain: bool,
    pub family: Option<Family>,
    pub amplitude: Option<f64>,
    /// The duration of an increment.
    pub duration: Option<f64>,
    pub temperature: Option<f64>,
    /// The initial pressure.
    pub pressure: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Call {
    pub before: Arguments,
    pub after: Arguments,
}

enum Code {
    Ours(Box<PreparedMaterial>),
    UserUmat { user_umat: UserUmat, process: Option<Box<Process>> },
}

pub(super) struct TestedUmat {
    code: Code,
    pub material: Material,
    pub conditions: Conditions,
    /// The components that are driven.
    pub space: Space,
    depvar: usize,
    pub bad_accesses: Vec<OutOfBounds>,
    /// Why a path was ended early.
    pub cut_short: Option<String>,
    pub is_erratic: bool,
    pub has_hung: bool,
}

impl TestedUmat {
    pub fn new(material: &Material, conditions: &Conditions) -> Self {
        let (code, depvar) = match UserUmat::of(&material.definition, Unset::Zero) {
            Some(user_umat) => (Code::UserUmat { user_umat: user_umat.clone(), process: None }, user_umat.depvar),
            None => {
                let depvar = layout::variables(material, &HostOptions::default(), false)
                    .iter()
                    .map(|variable| variable.len())
                    .sum();
                (Code::Ours(Box::new(PreparedMaterial::new(material.clone(), HostOptions::default()))), depvar)
            }
        };
        let space = match conditions.family {
            None => material.definition.capabilities.space,
            Some(family) => [Space::Solid, Space::PlaneStrain, Space::PlaneStress, Space::Bar][family as usize],
        };
        let (material, conditions) = (material.clone(), *conditions);
        Self {
            code,
            material,
            conditions,
            space,
            depvar,
            bad_accesses: Vec::new(),
            cut_short: None,
            is_erratic: false,
            has_hung: false,
        }
    }

    pub fn user_umat(&self) -> Option<&UserUmat> {
        if let Code::UserUmat { user_umat, .. } = &self.code { Some(user_umat) } else { None }
    }

    /// What one of our laws declares of itself.
    pub fn declared(&self) -> Option<Capabilities> {
        self.user_umat().is_none().then_some(self.material.definition.capabilities)
    }

    /// A copy that calls `user_umat`, in a process that has seen no call.
    pub fn fresh(&self, user_umat: UserUmat) -> Self {
        Self {
            code: Code::UserUmat { user_umat, process: None },
            space: self.space,
            ..Self::new(&self.material, &self.conditions)
        }
    }

    /// Sets PROPS for the calls that follow, in the same process.
    pub fn set_props(&mut self, props: &[f64]) {
        if let Code::UserUmat { process: Some(process), .. } = &mut self.code {
            props.clone_into(&mut process.props);
        }
    }

    pub fn is_finite_strain(&self) -> bool {
        self.conditions.finite_strain
    }

    pub fn duration(&self) -> f64 {
        self.conditions.duration.unwrap_or(0.1)
    }

    pub fn describe(&self, amplitude: Option<f64>) -> String {
        let Conditions { temperature, pressure, .. } = self.conditions;
        let mut parts = vec![
            format!("{} strain", if self.is_finite_strain() { "finite" } else { "small" }),
            self.space.noun().into(),
        ];
        parts.extend(amplitude.map(|amplitude| format!("cycles of {amplitude:.1e}, DTIME = {:.0e}", self.duration())));
        parts.extend(temperature.map(|temperature| format!("temperature {temperature}")));
        parts.extend(pressure.map(|pressure| format!("initial pressure {pressure}")));
        parts.join(", ")
    }

    /// The part of `tensor` that is driven.
    pub fn driven(&self, tensor: Sym) -> Sym {
        tensor.times_each(Sym(Sym::INDICES.map(|index| f64::from(self.space.has(index)))))
    }

    pub fn initial_stress(&self) -> Sym {
        let stress = Sym::IDENTITY * -self.conditions.pressure.unwrap_or_default();
        if self.space == Space::PlaneStrain { stress } else { self.driven(stress) }
    }

    /// The call that goes on from `last`, or from the virgin state, to F or I + ε.
    pub fn arguments(&self, last: Option<&Call>, end: &Mat3, duration: f64) -> Arguments {
        let virgin = vec![0.0; self.depvar];
        let carried =
            last.map_or(Carried { stress: self.initial_stress(), ..Carried::default() }, |last| last.after.carried());
        let deformation = if self.is_finite_strain() {
            Deformation::Finite { start: last.map_or(Mat3::identity(), Call::end), end: *end }
        } else {
            Deformation::Small {
                start: carried.strain,
                increment: Sym::symmetric_part(&(end - last.map_or(Mat3::identity(), Call::end))),
            }
        };
        let temperature = self.conditions.temperature.unwrap_or(20.0);
        let step = Step::with(deformation, duration, Some([temperature; 2])).within(self.space);
        let components = [[3, 3], [3, 1], [2, 1], [1, 0]][self.space as usize];
        let mut arguments =
            Arguments::new(components, &step, &carried, last.map_or(&virgin, |last| &last.after.statev));
        arguments.give_gradients();
        arguments.dfgrd1 = if self.is_finite_strain() { arguments.dfgrd1 } else { std::array::from_fn(|i| end[i]) };
        arguments
    }

    /// Whatever it returns, NaN included.
    pub fn call_unchecked(&mut self, before: Arguments) -> Result<Call, PathError> {
        let mut after = before.clone();
        match &mut self.code {
            Code::Ours(entry) => after.answer(Host::Abaqus, entry)?,
            Code::UserUmat { user_umat, process } => {
                let mut running = match process.take() {
                    Some(running) => running,
                    None => Box::new(Process::start(user_umat, false)?),
                };
                let outcome = running.call(&mut after, before.kinc <= 1);
                self.has_hung |= matches!(outcome, Err(ProcessError::Hang { .. }));
                self.bad_accesses.extend(outcome?);
                OutOfBounds::keep_worst(&mut self.bad_accesses);
                *process = Some(running);
            }
        }
        Ok(Call { before, after })
    }

    pub fn call(&mut self, before: Arguments) -> Result<Call, PathError> {
        let call = self.call_unchecked(before)?;
        let after = &call.after;
        if after.pnewdt < 1.0 {
            return Err(PathError::CutBack(format!("it sets PNEWDT to {:.2}", after.pnewdt)));
        }
        let outputs = [
            ("STRESS", &after.stress[..]),
            ("STATEV", &after.statev),
            ("DDSDDE", &after.ddsdde),
            ("SSE, SPD or SCD", &after.energies),
        ];
        let Some((name, _)) = outputs.iter().find(|(_, values)| !all_finite(values)) else { return Ok(call) };
        Err(PathError::NotFinite { evidence: format!("NaN or infinity in {name}"), cause: call.likely_singularity() })
    }

    /// Halves the step if it is asked to, as Abaqus would. Returns the call that arrives.
    pub fn step(&mut self, last: Option<&Call>, end: &Mat3, duration: f64) -> Result<Call, PathError> {
        self.step_by_halves(last, end, duration, MAX_HALVINGS)
    }

    fn step_by_halves(
        &mut self,
        last: Option<&Call>,
        end: &Mat3,
        duration: f64,
        halvings: u32,
    ) -> Result<Call, PathError> {
        match self.call(self.arguments(last, end, duration)) {
            Err(PathError::CutBack(_)) if halvings > 0 => {
                let middle = 0.5 * (last.map_or(Mat3::identity(), Call::end) + end);
                let half = self.step_by_halves(last, &middle, 0.5 * duration, halvings - 1)?;
                self.step_by_halves(Some(&half), end, 0.5 * duration, halvings - 1)
            }
            outcome => outcome,
        }
    }

    /// The calls from the virgin state through `path`, or as far as the UMAT will go.
    pub fn follow(&mut self, name: &str, path: &[Mat3], duration: f64) -> Result<Vec<Call>, PathError> {
        let mut calls = Vec::new();
        for end in path {
            match self.step(calls.last(), end, duration) {
                Ok(call) => calls.push(call),
                Err(PathError::CutBack(reason)) if !calls.is_empty() => {
                    self.cut_short.get_or_insert(reason);
                    break;
                }
                Err(error) => {
                    return Err(error.on_path(&format!("at increment {} of the {name} path", calls.len() + 1)));
                }
            }
        }
        Ok(calls)
    }
}

impl Call {
    /// F, or I + ε.
    pub fn end(&self) -> Mat3 {
        Mat3::from_column_slice(&self.before.dfgrd1)
    }

    pub fn stress(&self) -> Sym {
        self.after.end_stress()
    }

    /// J, which is 1 in small strain.
    pub fn volume(&self) -> f64 {
        if self.before.jstep[2] == 1 { self.end().determinant() } else { 1.0 }
    }

    pub fn increment(&self) -> Sym {
        self.before.strains()[1]
    }

    /// The peak of the stress in `calls`.
    pub fn peak(calls: &[Self]) -> f64 {
        calls.iter().map(|call| call.stress().norm()).fold(0.0, f64::max)
    }

    /// The largest difference of the stress between two lists of calls.
    pub fn gap<'a>(one: impl IntoIterator<Item = &'a Self>, other: impl IntoIterator<Item = Sym>) -> f64 {
        one.into_iter().zip(other).map(|(call, stress)| (call.stress() - stress).norm()).fold(0.0, f64::max)
    }

    pub fn likely_singularity(&self) -> &'static str {
        let (increment, b) = (self.increment(), Sym::product(&self.end(), &self.end()));
        let values = b.matrix().symmetric_eigenvalues();
        let has_equal_stretches = (0..3).any(|i| (values[i] - values[(i + 1) % 3]).abs() <= 1e-12);
        match () {
            () if self.before.clock[2] == 0.0 => {
                "it divides by DTIME, or by the norm of an increment or a stress that is zero"
            }
            () if increment.norm() <= 1e-14 => "it divides by the norm of an increment or a stress that is zero",
            () if increment.deviator().norm() <= 1e-14 => "it divides by the norm of a deviator that is zero",
            () if has_equal_stretches && self.before.kinc == 1 => {
                "it divides by the gap between two equal principal values, or by a stress, \
                 a state variable or a constant that is zero"
            }
            () => {
                "a division by zero, the root or logarithm of a negative number, \
                 or an iteration that diverges without setting PNEWDT"
            }
        }
    }
}
