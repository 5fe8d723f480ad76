//! Our own protocol. A client writes to the server's listener pipe and names two pipes of its own,
//! which stay open. Each message carries the state, so the server keeps nothing.

mod client;
mod listener;
mod session;

pub(crate) use client::Connection;
pub(crate) use listener::Listener;

pub(crate) const LISTENER_PIPE: &str = "hysteron.pipe";
const GREETING: &str = "HYSTERON";
const VERSION: u32 = 1;

/// The kinds of request.
const UMAT: i32 = 1;
const VUMAT: i32 = 2;
const DESCRIBE: i32 = 3;

/// What the reply to `DESCRIBE` says of a material.
const IS_UNSYMMETRIC: i32 = 1;
const IS_VISCOUS: i32 = 2;
const NEEDS_TEMPERATURE: i32 = 4;
const NEEDS_CRYSTALLINITY: i32 = 8;

/// The names of a client's pipes, for its requests and for the replies.
fn pipe_names(token: &str) -> [String; 2] {
    ["request", "reply"].map(|end| format!("hysteron-{token}.{end}"))
}
