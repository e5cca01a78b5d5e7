//! Jobs, their logs and their results. Records live in sled; file contents live beside it, named by their hash.

pub mod archive;
mod at_control;
mod blobs;
mod checked;
mod database;
mod migration;
mod record;
mod runs;
mod start;
#[cfg(test)]
mod tests;

pub use at_control::{Cycle, CycleState, Placed, Stage};
pub use blobs::{Blobs, Digest};
pub use checked::{Checked, Earlier, Loading, Setup, Summary};
pub use database::{OpenError, Store};
pub use record::{JobId, Kind, LogEntry, Record, Restart, State, file_names, now_ms};
pub use runs::Run;
pub use start::{Cut, Start};

use crate::refusal::Refusal;
use std::fmt::Display;
use std::path::Path;

/// The version of everything that is stored. A release reads its own format and all earlier ones.
const FORMAT: u32 = 2;

pub fn cannot_write(path: &Path, error: impl Display) -> Refusal {
    Refusal::new(format!("cannot be written: {error}"), "check the free disk space and the permissions").in_file(path)
}

pub fn cannot_read(path: &Path, error: impl Display) -> Refusal {
    Refusal::new(format!("cannot be read: {error}"), "check the path and the permissions").in_file(path)
}

fn check_format(format: u32) -> Result<(), Refusal> {
    if format > FORMAT {
        let problem = format!("was written in format {format}, and this dripmill reads up to format {FORMAT}");
        return Err(Refusal::new(problem, "install the newer dripmill"));
    }
    Ok(())
}
