//! Regions, estimates, and the search over tool sets.

pub mod context;
pub mod drilling;
pub mod estimate;
mod faces;
pub mod performance;
mod regions;
pub mod repairs;
pub mod search;
pub mod sequence;
pub mod slots;
mod tool_order;
