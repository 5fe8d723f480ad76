//! Materials served and called through named pipes, by the protocol of Herezh++ and by our own.
//! `docs/pipes.md` is the specification of both.

mod folder;
mod hang_up;
pub(crate) mod herezh;
mod law;
pub(crate) mod native;
mod recorder;
mod served;
mod waiting;

pub(crate) use folder::Folder;
pub(crate) use hang_up::is_hang_up_ignored;
pub(crate) use law::DECLARATION;
pub(crate) use recorder::Recorder;
pub(crate) use served::Served;
pub(crate) use waiting::Timeouts;
