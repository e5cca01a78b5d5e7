//! Points, grids and units. Inside the program every length is in millimetres.

mod buckets;
mod grid;
mod order;
mod placement;
mod point;
mod units;

pub use buckets::Buckets;
pub use grid::{Grid, Map};
pub use order::{index_within, larger, smaller, within};
pub use placement::Placement;
pub use point::{Box3, Point2, Point3};
pub use units::{MM_PER_INCH, Units};
