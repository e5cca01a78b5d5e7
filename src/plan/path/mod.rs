//! Passes, their order, links, entries and feeds: the only code that cuts the stock and appends moves.

pub mod advice;
mod entry;
mod feeds;
mod hop;
mod lead;
mod link;
mod load;
pub mod motion;
mod order;
pub mod pass;
pub mod replay;
pub mod run;
pub mod slowing;
