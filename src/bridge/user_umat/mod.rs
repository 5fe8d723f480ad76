//! Anybody's UMAT: compiled for the user if need be, and always run in a child process, so that a
//! crash or a hang is an error like any other.

mod compile;
mod guard_page;
mod process;
pub(crate) mod worker;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::call_context::CallContext;
use super::caller::Arguments;
use super::external::{self, ExternalLaw, Umat};
use crate::law::{self, Conflict, Declaration, Definition, Failure, Kind, Law, Parameter, Range, Unit, Value};
pub(crate) use compile::{Library, Unset};
pub(crate) use process::{OutOfBounds, Process, ProcessError, set_program};

const FILE: Parameter = Parameter::new("file", "a Fortran source file, or a shared library", Kind::Path);
const PROPS: Parameter =
    Parameter::list("props", "the constants of *USER MATERIAL", Unit::Other("any unit"), Range::ANY).optional();
const DEPVAR: Parameter =
    Parameter::count("depvar", "the number of state variables", Range::closed(0.0, 100_000.0)).or(0.0);
const MATERIAL: Parameter = Parameter::new("material", "the name that is passed as CMNAME", Kind::Text).optional();
const FLAGS: Parameter = Parameter::new("flags", "further flags for the compiler", Kind::Text).optional();
const TIMEOUT: Parameter =
    Parameter::number("timeout", "the longest time for one call", Unit::Other("seconds"), Range::closed(0.001, 1e6))
        .or(10.0);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "umat",
    number: 1001,
    summary: "Anybody's UMAT, from its Fortran source or from a shared library",
    equations: "\
Each step is one call, for a 3D element, with the arguments that Abaqus/Standard would pass.
In small strain DFGRD is I + e, and not the identity. The code runs in a child process.",
    source: "the UMAT interface of Abaqus",
    parameters: &[FILE, PROPS, DEPVAR, MATERIAL, FLAGS, TIMEOUT],
    example: "file = \"plastic.f\"\nprops = [210000.0, 0.3, 250.0, 1000.0]\ndepvar = 7",
    build: |parameters, values| {
        let user_umat = UserUmat::new(&law::Arguments::constant(parameters, values)?, Unset::Zero)?;
        let names = (1..=user_umat.depvar).map(|number| format!("sdv{number}")).collect();
        Ok::<Arc<dyn Law>, _>(Arc::new(ExternalLaw {
            umat: Pool { user_umat, idle: Mutex::default() },
            names,
            capabilities: external::UNKNOWN,
        }))
    },
};

/// A UMAT, and what it is called with.
#[derive(Clone)]
pub(crate) struct UserUmat {
    pub library: Arc<Library>,
    pub props: Vec<f64>,
    pub depvar: usize,
    pub name: String,
    pub timeout: Duration,
}

impl UserUmat {
    fn new(arguments: &law::Arguments<'_>, unset: Unset) -> Result<Self, Conflict> {
        let (file, flags) = (arguments.text(&FILE).unwrap_or_default(), arguments.text(&FLAGS).unwrap_or_default());
        let library = Library::prepare(Path::new(file), flags, unset)
            .map_err(|(cause, cure)| external::conflict(&FILE, cause, cure))?;
        Ok(Self {
            library,
            props: arguments.list(&PROPS).iter().collect(),
            depvar: arguments.number(&DEPVAR) as usize,
            name: arguments.text(&MATERIAL).unwrap_or("MATERIAL-1").to_uppercase(),
            timeout: Duration::from_secs_f64(arguments.number(&TIMEOUT)),
        })
    }

    /// Shortens the time-out, for calls that are known to return quickly in the usual conditions.
    pub fn impatient(self) -> Self {
        Self { timeout: self.timeout.min(Duration::from_secs(3)), ..self }
    }

    /// None unless `definition` is a user UMAT that can be built that way.
    pub fn of(definition: &Definition, unset: Unset) -> Option<Self> {
        let (declaration, values): (_, &[Value]) = (definition.declaration, &definition.values);
        let arguments = (declaration.name == DECLARATION.name)
            .then(|| law::Arguments::constant(declaration.parameters, values).ok())??;
        Self::new(&arguments, unset).ok()
    }
}

/// One process for each thread that calls, so that a UMAT need not be thread-safe.
struct Pool {
    user_umat: UserUmat,
    idle: Mutex<Vec<Process>>,
}

impl Umat for Pool {
    fn call(&self, arguments: &mut Arguments) -> Result<(), Failure> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let stop =
            |cause: String, fault| external::fatal_failure(format!("{cause}; `hysteron check` may tell more"), fault);
        let lost = |error: ProcessError| stop(error.to_string(), error.fault());
        let found = idle().pop();
        let mut process = found.map_or_else(|| Process::start(&self.user_umat, true), Ok).map_err(lost)?;
        arguments.give_gradients();
        let is_first = arguments.kinc <= 1;
        CallContext::impose(arguments);
        let bad_accesses = process.call(arguments, is_first).map_err(lost)?;
        idle().push(process);
        bad_accesses
            .iter()
            .find(|access| access.is_overrun())
            .map_or(Ok(()), |access| Err(stop(access.to_string(), None)))
    }
}
