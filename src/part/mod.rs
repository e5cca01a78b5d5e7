//! Reading a part's mesh and placing it on the table.

mod mesh;

pub use mesh::{Mesh, Triangle};
