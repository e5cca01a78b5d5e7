//! Stock removal, cycle time and the verdict.

pub mod timing;
mod verdict;

pub use verdict::{Check, Finding, Finish, LongerTool, Miss, OutOfReach, Spot, Unreachable, Verdict};
