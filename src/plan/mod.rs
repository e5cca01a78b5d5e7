//! From a job to a verified program. Pure: no files, clock or async. Each group uses only the groups above it.

mod field;
mod stock;

mod reach;

mod path;

mod finish;
pub mod holes;
mod rough;

mod choose;

pub mod setups;

mod outcome;
mod proof;
mod refusals;
mod setup;
#[cfg(test)]
mod tests;
mod workpiece;

pub use outcome::{Plan, SearchStep};
pub use proof::Proven;
pub use refusals::is_nothing_to_cut;
#[cfg(test)]
pub use setup::plan;
pub use setup::plan_setup;
pub use workpiece::Workpiece;
