//! Finishing strategies.

pub mod finishing;
pub mod locate;
pub mod pencil;
pub mod raster;
pub mod repair;
pub mod scallop;
pub mod specks;
pub mod walls;
