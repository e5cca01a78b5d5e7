//! Reading a part's mesh and placing it on the table.

pub mod bodies;
mod face;
pub mod holes;
mod mesh;
mod mesh_file;
mod obj;
mod placement;
mod read;
pub mod stl;
mod three_mf;
pub mod welded;

pub use face::{Face, FaceKind};
pub use holes::{Bottom, Countersink, Hole};
pub use mesh::{Mesh, Triangle, corners};
pub use mesh_file::{MeshFile, Object};
pub use placement::Up;
pub use read::read;

#[cfg(test)]
mod tests;
