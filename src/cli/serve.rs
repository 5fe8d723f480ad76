//! `hysteron serve`

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::materials::MaterialOptions;
use super::{Error, STDERR, say, warn};
use crate::bridge::pipe::herezh::{self, Pipes, REPLY_PIPE, REQUEST_PIPE};
use crate::bridge::pipe::native::{LISTENER_PIPE, Listener};
use crate::bridge::pipe::{Folder, Recorder, Served, is_hang_up_ignored};
use crate::commands::materials::{MaterialSource, check_for_host};
use crate::format::InputError;

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    material: MaterialOptions,
    /// The folder of the pipes; they are made if they are missing
    #[arg(long, default_value = ".")]
    dir: PathBuf,
    /// The pipe on which Herezh++ sends its requests
    #[arg(long, value_name = "NAME", default_value = REQUEST_PIPE)]
    request_pipe: String,
    /// The pipe on which it reads the replies
    #[arg(long, value_name = "NAME", default_value = REPLY_PIPE)]
    reply_pipe: String,
    /// Save each point's accepted increments in this folder, as a case for `hysteron drive`
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Record only the points of these elements
    #[arg(long, value_name = "N,...", value_delimiter = ',', requires = "record")]
    record_element: Vec<i32>,
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    let names = [&options.request_pipe[..], &options.reply_pipe];
    if names[0] == names[1] || names.contains(&LISTENER_PIPE) {
        return Err(InputError::new("two pipes have the same name", "give each its own").into());
    }
    let (served, materials) = served(options)?;
    let folder = options.dir.display();
    let ends: &[i32] = if is_hang_up_ignored() { &[SIGINT, SIGTERM] } else { &[SIGINT, SIGTERM, SIGHUP] };
    let mut signals =
        Signals::new(ends).map_err(|error| Error::Failed(format!("cannot watch for signals: {error}")))?;
    let open = || {
        let mut claim = Folder::claim(&options.dir)?;
        io::Result::Ok((Listener::open(&mut claim)?, Pipes::new(&mut claim, names)?, claim))
    };
    let (listener, pipes, _claim) = open().map_err(|error| {
        InputError::new(format!("cannot serve in {folder}: {error}"), "choose another folder with --dir")
    })?;
    say(format_args!(
        "serving {materials} in {folder}, on {LISTENER_PIPE}, and for Herezh++ on {} and {}; Ctrl-C stops",
        names[0], names[1]
    ));

    // Each of these threads spends its life blocked, and the first to end ends the server.
    let (sender, ended) = mpsc::channel();
    let ([for_listener, for_herezh], [listener_end, herezh_end]) =
        ([(); 2].map(|()| Arc::clone(&served)), [(); 2].map(|()| sender.clone()));
    thread::spawn(move || listener_end.send(listener.run(&for_listener)));
    thread::spawn(move || herezh_end.send(herezh::Server::run(&for_herezh, pipes)));
    thread::spawn(move || signals.forever().next().map(|_| sender.send(Ok(()))));
    let outcome = ended.recv().unwrap_or(Ok(()));

    if let Some((recorder, cases)) = served.recorder.as_ref().zip(options.record.as_ref()) {
        say(format_args!("recorded {} points in {}", recorder.finish()?, cases.display()));
    }
    outcome.map_err(|error| Error::Failed(format!("the pipes in {folder} failed: {error}")))
}

/// The materials to serve, and their names.
fn served(options: &Options) -> Result<(Arc<Served>, String), InputError> {
    let (materials, default) = MaterialSource::from(options.material.clone()).all(STDERR)?;
    materials.iter().try_for_each(|(name, material)| check_for_host(name, material, false, STDERR))?;
    let names: Vec<String> = materials.iter().map(|(name, _)| name.escape_debug().to_string()).collect();
    let log = |message: &str| warn(message);
    let mut served = Served::new(materials, default, log);
    if let Some(folder) = &options.record {
        let unwritable =
            |error| InputError::new(format!("cannot record in {}: {error}", folder.display()), "choose another folder");
        served.recorder = Some(Recorder::new(folder.clone(), options.record_element.clone(), log).map_err(unwritable)?);
    }
    Ok((Arc::new(served), names.join(", ")))
}
