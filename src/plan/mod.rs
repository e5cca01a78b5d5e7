//! Zones, roughing, finishing, linking and the tool-set search. Pure: no files, clock or async.

mod outcome;

pub use outcome::{Plan, SearchStep, Trial};
