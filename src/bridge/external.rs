//! Somebody else's UMAT as a law. What Abaqus would keep of a point follows STATEV in the state.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use super::caller::{Arguments, Carried};
use crate::law::{
    Capabilities, Conflict, Declaration, Failure, Law, Parameter, ProcessFault, Response, Step, Symmetry, Variable,
    catalogue,
};
use crate::tensor::{Sym, Tangent, all_finite};

/// The external laws are not in the catalogue, and so not in PROPS: a deck must never start a program.
static LAWS: &[&Declaration] = &[
    #[cfg(unix)]
    &super::user_umat::DECLARATION,
    #[cfg(unix)]
    &super::pipe::DECLARATION,
];

/// Every law that a material file may name.
pub(crate) fn all_laws() -> impl Iterator<Item = &'static Declaration> {
    catalogue::laws().chain(LAWS.iter().copied())
}

pub(crate) fn law_named(name: &str) -> Option<&'static Declaration> {
    all_laws().find(|law| law.name == name)
}

/// Whether `name` is a law that this system cannot run.
pub(crate) fn needs_unix(name: &str) -> bool {
    cfg!(not(unix)) && ["umat", "pipe"].contains(&name)
}

const MAX_MESSAGES: usize = 1000;
/// The duration of an empty step, for a UMAT that divides by DTIME.
const INSTANT: f64 = 1e-9;

/// A failure holds no string of its own, so each message is kept for the life of the process.
fn kept(message: String) -> &'static str {
    static KEPT: Mutex<Option<HashSet<&'static str>>> = Mutex::new(None);
    let mut guard = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let known = guard.get_or_insert_default();
    match known.get(&*message) {
        Some(message) => message,
        None if known.len() == MAX_MESSAGES => "the external law failed again; see the earlier messages",
        None => {
            let message = &*message.leak();
            known.insert(message);
            message
        }
    }
}

pub(super) fn failure(message: impl Into<String>, is_recoverable: bool) -> Failure {
    Failure::Outside { message: kept(message.into()), is_recoverable, fault: None }
}

/// The failure of a user's UMAT that no smaller step can help.
pub(super) fn fatal_failure(message: String, fault: Option<ProcessFault>) -> Failure {
    Failure::Outside { message: kept(message), is_recoverable: false, fault }
}

pub(super) fn conflict(parameter: &Parameter, cause: String, cure: &'static str) -> Conflict {
    parameter.conflict(kept(cause), cure)
}

pub(super) trait Umat: Send + Sync {
    fn call(&self, arguments: &mut Arguments) -> Result<(), Failure>;

    /// NOEL, for a point that has not been called yet.
    fn new_element(&self) -> i32 {
        1
    }
}

pub(super) struct ExternalLaw<U> {
    pub umat: U,
    /// The names of the entries of STATEV.
    pub names: Vec<String>,
    pub capabilities: Capabilities,
}

/// The capabilities of a law that we know nothing about.
pub(super) const UNKNOWN: Capabilities = Capabilities {
    external: true,
    couples_normal_and_shear: true,
    nominal_energy: true,
    ..Capabilities::solid(Symmetry::Never)
};

const STRAIN: usize = 6;
const SCALARS: usize = 12;

impl<U: Umat> Law for ExternalLaw<U> {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let (statev, host_state) = old.split_at(self.names.len());
        let [sse, spd, scd, time, increments, element] = Sym::read(&host_state[SCALARS..]).0;
        let (stress, strain) = (Sym::read(host_state), Sym::read(&host_state[STRAIN..]));
        let before = Carried { stress, strain, energies: [sse, spd, scd], time, increments: increments as i32 };
        let element = if element == 0.0 { self.umat.new_element() } else { element as i32 };
        let call = |step: &Step| {
            let mut arguments = Arguments::new([3, 3], step, &before, statev);
            arguments.point[0] = element;
            self.umat.call(&mut arguments)?;
            let outputs = [
                ("STRESS", &arguments.stress[..]),
                ("DDSDDE", &arguments.ddsdde),
                ("STATEV", &arguments.statev),
                ("SSE, SPD or SCD", &arguments.energies),
                ("PNEWDT", &[arguments.pnewdt]),
            ];
            match outputs.iter().find(|(_, values)| !all_finite(values)) {
                _ if arguments.pnewdt < 1.0 => Err(failure("the external law asks for a smaller step; take one", true)),
                Some((name, _)) => Err(failure(
                    format!(
                        "the external law returned NaN or infinity in {name}; take a smaller step, \
                         or run `hysteron check` on it"
                    ),
                    true,
                )),
                None => Ok(arguments),
            }
        };

        // An empty step is only a request for a stiffness.
        let (arguments, response) = if step.is_empty() {
            let arguments = call(step).or_else(|failure| {
                if failure.is_recoverable() { call(&step.clone().lasting(INSTANT)) } else { Err(failure) }
            })?;
            new.copy_from_slice(old);
            let stress = if before.increments == 0 { arguments.end_stress() } else { stress };
            (arguments, Response::elastic(stress, sse))
        } else {
            let arguments = call(step)?;
            // The clock and the count in `arguments` may have become those of a host.
            let (time, increments) = (time + step.duration, before.increments.saturating_add(1));
            let Carried { stress, strain, energies: [sse, spd, scd], .. } = arguments.carried();
            let host_state = [stress.0, strain.0, [sse, spd, scd, time, increments.into(), element.into()]];
            new.iter_mut()
                .zip(arguments.statev.iter().chain(host_state.as_flattened()))
                .for_each(|(entry, value)| *entry = *value);
            let response = arguments.response(&before);
            (arguments, response)
        };
        if let Some(tangent) = tangent {
            *tangent = arguments.tangent();
        }
        Ok(response)
    }

    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn state(&self) -> Vec<Variable> {
        let host_state = [
            Variable::tensor("host_stress", "STRESS at the end of the last increment"),
            Variable::tensor("host_strain", "STRAN there"),
            Variable::scalar("host_sse", "SSE there"),
            Variable::scalar("host_spd", "SPD there"),
            Variable::scalar("host_scd", "SCD there"),
            Variable::scalar("host_time", "total time there"),
            Variable::scalar("host_increment", "KINC of that increment"),
            Variable::scalar("host_element", "NOEL of this point"),
        ];
        self.names
            .iter()
            .map(|name| Variable::scalar(name, "an entry of the external law's STATEV"))
            .chain(host_state)
            .collect()
    }

    fn prestress(&self, stress: Sym, _step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        stress.write(&mut state[self.names.len()..]);
        Ok(())
    }
}
