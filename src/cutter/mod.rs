//! Cutter shapes, and the crib of tools that a job may use.

mod profile;
mod tool;

pub use profile::{Profile, ProfileKind};
pub use tool::{Body, Crib, Shape, Tool};
