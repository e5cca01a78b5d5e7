//! What each tool can reach, with its holder.

pub mod close_fits;
pub mod goal;
pub mod hatch;
pub mod headroom;
pub mod probe;
pub mod rating;
pub mod staircase;
pub mod surface;
pub mod survey;
