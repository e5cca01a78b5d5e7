//! Passes, their order, links, entries and feeds: the only code that cuts the stock and appends moves.

pub mod advice;
pub mod entry;
pub mod feeds;
pub mod link;
pub mod order;
pub mod pass;
pub mod run;
pub mod waterline;
