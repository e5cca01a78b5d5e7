//! The serial link: protocols, the port and an emulated control.
//!
//! [`Link`] owns the port and is all that the daemon needs. Every decision is made by `Session` and the state
//! machines under it, which take bytes and the time as arguments and do no I/O, so tests run them in simulated time.

mod asking;
#[cfg(test)]
pub mod bench;
mod codes;
mod diagnosis;
pub mod emulator;
mod event;
mod exclusive;
mod latency;
mod link;
mod port;
mod probe;
mod program;
mod punched;
mod query;
mod sender;
mod session;
mod settings;
mod stream;
#[cfg(test)]
mod tests;
mod timer;
mod transfer;
mod wire;
mod xmodem;

pub use diagnosis::{Cause, LinkReport};
pub use event::{Event, Interruption};
pub use link::Link;
pub use program::Position;
pub use punched::Punched;
pub use query::Answer;
pub use settings::{Parity, Protocol, SerialSettings};
