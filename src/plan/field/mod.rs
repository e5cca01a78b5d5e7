//! Distances and level sets on grids.

pub mod contour;
pub mod distance;
pub mod nearest;
