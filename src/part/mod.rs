//! Reading a part's mesh and placing it on the table.

pub mod bodies;
mod face;
pub mod holes;
mod mesh;
mod mesh_file;
mod obj;
mod placement;
mod read;
mod stl;
mod three_mf;
pub mod welded;

pub use face::{Face, FaceKind};
pub use holes::{Bottom, Countersink, Hole, Thread};
pub use mesh::{Mesh, Triangle};
pub use mesh_file::{MeshFile, Object};
pub use placement::Up;
pub use read::read;
pub use stl::parse as parse_stl;

#[cfg(test)]
mod tests;
