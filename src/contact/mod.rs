//! Exact questions about a mesh: how low a cutter may go, how high the part is, how far a point is from it.
//!
//! A tree of single-precision bounds picks the few triangles that can matter, and double-precision formulas
//! measure those. The bounds never drop a triangle that would change an answer.

mod build;
mod dropper;
mod fit;
mod gather;
mod nearest;
mod node;
mod raster;
mod shapes;
mod single;
mod split;
mod sweep;
#[cfg(test)]
mod tests;
mod triangle;
mod walk;

pub use build::Sorted;
pub use dropper::Dropper;
pub use gather::edges_of;
pub use node::Shed;
pub use shapes::{Ball, Bull, Cutter, Flat, General, Shape};
pub use single::Single;
pub use walk::{Pending, Search};

use crate::geometry::{Point2, within};
use crate::part::{Triangle, corners};
use node::Node;
use std::sync::OnceLock;

/// A mesh, sorted for queries. Share it between threads, and give each thread its own [`Dropper`].
pub struct MeshIndex {
    /// The root is the first.
    nodes: Vec<Node>,
    triangles: Vec<Triangle>,
    /// Nodes measure x and y from here, to save digits. Single precision holds it exactly.
    centre: Point2,
    /// More than single precision can lose in a height of this mesh.
    height_slack_mm: f32,
    rises: OnceLock<Vec<[f32; 2]>>,
    digest: OnceLock<u128>,
}

#[inline(always)]
fn rounded_down(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value { nearest.next_down() } else { nearest }
}

#[inline(always)]
fn rounded_up(value: f64) -> f32 {
    -rounded_down(-value)
}
