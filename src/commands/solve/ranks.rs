//! `mpirun hysteron solve`. The first rank speaks for all, and writes the results.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use super::{Error, Options, SolveError, make_folder, read, solve, threads};
use crate::commands::{Log, first_given};
use crate::fem::model::OutputFrequency;
use crate::fem::mpi::{self, Communicator};
use crate::fem::{self, Observer};
use crate::format::InputError;
use crate::format::deck::Deck;

pub(super) fn run(options: &Options, communicator: &dyn Communicator, log: Log<'_>) -> Result<Vec<PathBuf>, Error> {
    let ready = shared_deck(options).and_then(|deck| {
        if communicator.rank() == 0 {
            make_folder(options)?;
        }
        Ok((deck, threads(options.threads.or(Some(1)))?))
    });
    // A signal would reach the ranks at different moments, so it just ends them.
    let uninterrupted = AtomicBool::new(false);
    match (
        communicator.first(ready.as_ref().err().map(|error| format!("on the rank {}: {error}", communicator.rank()))),
        ready,
    ) {
        (None, Ok((deck, pool))) if communicator.rank() > 0 => {
            let _told_by_the_first =
                pool.install(|| fem::run(&deck.model, &mut Silent, &uninterrupted, None, Some(communicator)));
            Ok(Vec::new())
        }
        _ if communicator.rank() > 0 => Ok(Vec::new()),
        (_, Err(error)) => Err(error),
        (Some(cause), _) => Err(Error::Failed(SolveError::OtherRank(cause))),
        (None, Ok((deck, pool))) => {
            log.note(format_args!("{} ranks share the elements", communicator.size()));
            solve(options, deck, (&pool, &uninterrupted), Some(communicator), log)
        }
    }
}

fn shared_deck(options: &Options) -> Result<Deck, Error> {
    let mut deck = read(options)?;
    let restarts = options.restart.is_some() || deck.restart.is_some();
    let flag = first_given([(restarts, "a restart"), (options.checkpoint_every.is_some(), "--checkpoint-every")]);
    if let Some(name) = flag.or_else(|| mpi::unsupported(&deck.model)) {
        return Err(InputError::new(format!("MPI does not cover {name}"), "run it without mpirun, on threads").into());
    }
    if deck.model.steps.iter().any(|step| !matches!(step.outputs.checkpoints, OutputFrequency::Never)) {
        deck.warnings.push(InputError::new("no checkpoint is saved under MPI", "for a restart, run it without mpirun"));
    }
    Ok(deck)
}

/// The observer of every rank but the first.
struct Silent;

impl Observer for Silent {}
