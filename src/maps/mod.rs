//! Depth maps and exact drop-cutter tests.

mod exact;

pub use exact::{Dropper, MeshIndex};
