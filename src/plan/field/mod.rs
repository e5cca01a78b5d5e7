//! Lines, and distances and level sets on grids and triangle nets. Plain geometry, with no tools or stock.

pub mod contour;
pub mod corners;
pub mod distance;
pub mod line;
pub mod nearest;
pub mod net;
