//! Round holes, and the threads that they may stand for.

mod cylinder;
mod ends;
mod hole;
mod nearby;
mod recognise;
mod thread;
mod walls;

pub use hole::{Bottom, Countersink, Hole};
pub use recognise::{RoundFace, find, find_in_faces};
pub use thread::Thread;

#[cfg(test)]
mod tests;
