//! The drop folder, the job state machine and the queue.
//!
//! Each thread looks at the stored jobs, does the next thing that they call for, and commits it. None keeps a plan
//! of its own, so starting after a crash is the same as carrying on.

mod actions;
mod attention;
mod bell;
mod change;
mod client;
mod config;
mod crib;
mod cycles;
mod drawing;
mod drop_folder;
mod equipment;
mod feeder;
mod file_kinds;
mod folder;
mod handle;
mod history;
mod intake;
mod job_file;
mod link_test;
#[cfg(test)]
mod model;
mod monitor;
mod outbox;
mod planner;
mod queue;
mod requests;
mod rest;
mod restart;
mod service;
mod socket;
mod sources;
mod transfer;
mod view;
mod wire;

pub use client::{ask, ask_with_files};
pub use config::Config;
pub use crib::{CribChange, CribView};
pub use drawing::{Drawing, draw, drawing_failure};
pub use handle::Handle;
pub use intake::MOST_FILE_BYTES;
pub use job_file::MOST_JOB_FILE_BYTES;
pub use planner::work;
pub use service::{Daemon, out_of_resources};
pub use socket::Request;
pub use sources::subprogram_folder;
pub use view::{Action, Done, JobView, Place, Status, duration_in_words, local_time};
