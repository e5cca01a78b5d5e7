//! What each tool can reach, with its holder.

mod close_fits;
pub mod creases;
mod drape;
pub mod goal;
mod ground;
pub mod hatch;
pub mod headroom;
mod levels;
pub mod locations;
pub mod probe;
pub mod rating;
mod reaches;
pub mod site;
pub mod solids;
pub mod strips;
pub mod surface;
pub mod survey;
pub mod waterline;
