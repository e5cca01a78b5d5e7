//! Regions, estimates, and the search over tool sets.

pub mod candidate;
pub mod estimate;
pub mod performance;
pub mod search;
pub mod zones;
