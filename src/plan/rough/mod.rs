//! Roughing strategies.

pub mod layers;
pub mod peel;
pub mod roughing;
pub mod slabs;
