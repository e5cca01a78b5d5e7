//! Round holes, and the threads that they may stand for.

mod hole;
mod thread;

pub use hole::{Bottom, Countersink, Hole};
pub use thread::Thread;
