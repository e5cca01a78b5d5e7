//! The planner's stock, and what a move sweeps through it.

pub mod clusters;
pub mod dexels;
pub mod model;
mod nearby;
pub mod remains;
pub mod rest;
pub mod sweep;
