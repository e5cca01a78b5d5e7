//! A Next Generation Control on loopback, for demonstrations and tests.
//!
//! It follows what is published of the real one and guesses the rest, so passing against it proves dripmill's logic, not
//! the guesses.

mod answers;
mod panel;
mod server;

#[cfg(test)]
pub use answers::reply_to;
pub use answers::variable;
pub use panel::Panel;
pub use server::{Ngc, Ports};
