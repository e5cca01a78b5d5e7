//! Reading a part's mesh and placing it on the table.

pub mod holes;
mod mesh;
mod obj;
mod placement;
mod read;
mod stl;
mod three_mf;

pub use holes::{Bottom, Countersink, Hole, Thread};
pub use mesh::{Mesh, Triangle};
pub use placement::Up;
pub use read::{MeshFile, read};
pub use stl::parse as parse_stl;

#[cfg(test)]
mod tests;
