//! Cutter shapes, and the crib of tools that a job may use.

mod apt;
mod crib_file;
mod cutting;
pub mod edit;
pub mod import;
mod material;
mod profile;
mod starter;
mod thread;
mod tool;

pub use cutting::Cutting;
pub use material::Material;
pub use profile::{Profile, ProfileKind};
pub use starter::starter_crib;
pub use thread::ThreadSize;
pub use tool::{Body, Coolant, Crib, Shape, Tool};

#[cfg(test)]
mod tests;
