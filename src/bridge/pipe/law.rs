//! An external server as a law: `LOI_VIA_UMAT` in Herezh++.

use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::herezh::{self, REPLY_PIPE, REQUEST_PIPE};
use super::native::Connection;
use super::waiting::Timeouts;
use crate::bridge::caller::Arguments;
use crate::bridge::external::{self, ExternalLaw, Umat};
use crate::law::{self, Capabilities, Conflict, Declaration, Failure, Kind, Law, Parameter, Range, Unit, Value};

const PROTOCOL: Parameter = Parameter::choice("protocol", "the server's protocol", &["hysteron", "herezh"]);
const FOLDER: Parameter = Parameter::new("folder", "the folder of its pipes", Kind::Path).optional();
const MATERIAL: Parameter = Parameter::new("material", "the name that is sent as CMNAME", Kind::Text).optional();
const REQUESTS: Parameter =
    Parameter::new("request_pipe", "the pipe of the requests, for Herezh++", Kind::Text).optional();
const REPLIES: Parameter = Parameter::new("reply_pipe", "the pipe of the replies, for Herezh++", Kind::Text).optional();
const TIMEOUT: Parameter =
    Parameter::number("timeout", "the longest wait for the server", Unit::Other("seconds"), Range::POSITIVE).optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "pipe",
    number: 1002,
    summary: "The material of a server, such as `hysteron serve` or Herezh++, through named pipes",
    equations: "\
Each step is sent as a UMAT call. The folder defaults to HYSTERON_PIPE_DIR, or else to the
working directory. With our own protocol the server must be running when the material is read.",
    source: "`LOI_VIA_UMAT` in the Herezh++ manual (Rio 2013)",
    parameters: &[PROTOCOL, FOLDER, MATERIAL, REQUESTS, REPLIES, TIMEOUT],
    example: "protocol = \"herezh\"\nfolder = \"pipes\"\nmaterial = \"rubber\"",
    build,
};

const CURE: &str = "start the server there, or name its folder in HYSTERON_PIPE_DIR";

fn build(parameters: &'static [Parameter], values: &[Value]) -> Result<Arc<dyn Law>, Conflict> {
    let arguments = law::Arguments::constant(parameters, values)?;
    let folder =
        arguments.text(&FOLDER).map(PathBuf::from).or_else(|| std::env::var_os("HYSTERON_PIPE_DIR").map(PathBuf::from));
    let folder = folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".into());
    let (material, timeouts) =
        (arguments.text(&MATERIAL).unwrap_or_default().to_owned(), Timeouts::new(arguments.optional(&TIMEOUT)));
    let names = [&REQUESTS, &REPLIES].map(|pipe| arguments.text(pipe));
    if arguments.choice(&PROTOCOL, [false, true]) {
        let pipes = [names[0].unwrap_or(REQUEST_PIPE), names[1].unwrap_or(REPLY_PIPE)].map(String::from);
        let umat = Legacy { client: herezh::Client { folder, pipes, timeouts }, material };
        return Ok(Arc::new(ExternalLaw {
            umat,
            names: Vec::new(),
            capabilities: Capabilities { remote_history: true, ..external::UNKNOWN },
        }));
    }
    PROTOCOL.require(
        names == [None; 2],
        "our own protocol names its pipes by itself",
        "remove their names, or use the protocol of Herezh++",
    )?;
    let (connection, (names, capabilities)) = Connection::open(&folder, timeouts)
        .and_then(|mut connection| connection.describe(&material).map(|description| (connection, description)))
        .map_err(|error| {
            external::conflict(&FOLDER, format!("no material from the pipes in {}: {error}", folder.display()), CURE)
        })?;
    Ok(Arc::new(ExternalLaw {
        umat: Native { folder, material, timeouts, idle: Mutex::new(vec![connection]) },
        names,
        capabilities,
    }))
}

fn silence(folder: &std::path::Path, error: &io::Error) -> Failure {
    external::failure(format!("no answer through the pipes in {}: {error}; {CURE}", folder.display()), false)
}

struct Legacy {
    client: herezh::Client,
    material: String,
}

impl Umat for Legacy {
    fn call(&self, arguments: &mut Arguments) -> Result<(), Failure> {
        self.client.ask(&self.material, arguments).map_err(|error| silence(&self.client.folder, &error))
    }

    /// The server keeps a history for each number.
    fn new_element(&self) -> i32 {
        static LAST: AtomicI32 = AtomicI32::new(0);
        1 + LAST.fetch_add(1, Ordering::Relaxed)
    }
}

struct Native {
    folder: PathBuf,
    material: String,
    timeouts: Timeouts,
    /// There come to be as many as there are threads.
    idle: Mutex<Vec<Connection>>,
}

impl Umat for Native {
    fn call(&self, arguments: &mut Arguments) -> Result<(), Failure> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle().pop();
        let outcome = found
            .map_or_else(|| Connection::open(&self.folder, self.timeouts), Ok)
            .and_then(|mut connection| connection.call(&self.material, arguments).inspect(|_| idle().push(connection)));
        outcome.map_err(|error| silence(&self.folder, &error))?
    }
}
