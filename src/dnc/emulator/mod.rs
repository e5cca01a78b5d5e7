//! A Haas control on a pseudo-terminal, for demonstrations and tests.
//!
//! It follows what is documented of the real control and guesses the rest, so passing against it proves the link's
//! logic, not the guesses.

mod cable;
mod control;
mod memory;
mod options;
mod queries;
mod rig;
mod terminal;

pub use options::{Hold, Options, Report};
#[cfg(test)]
pub use rig::Rig;
pub use terminal::Emulator;
