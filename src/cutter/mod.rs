//! Cutter shapes, and the crib of tools that a job may use.

mod apt;
mod crib_file;
pub mod import;
mod profile;
mod starter;
mod tool;

pub use profile::{Profile, ProfileKind};
pub use starter::{Material, starter_crib};
pub use tool::{Body, Crib, Shape, Tool};

#[cfg(test)]
mod tests;
