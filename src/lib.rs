//! dripmill turns a mesh into a verified Haas program and drip-feeds it over RS-232.
//!
//! The product is the command line and its files; the only stable public item is [`run`].
//! Each module uses only its own group and the groups above it.

mod archive;
mod geometry;
mod progress;
mod refusal;
mod text;
mod yaml;

mod cutter;
mod machine;
mod part;

mod job;

mod contact;
mod gcode;
mod maps;

mod sim;

mod plan;

mod pipeline;

mod dnc;
mod network;
mod store;

mod daemon;

mod cli;
mod console;

#[cfg(test)]
mod fixtures;

/// What the benchmarks and fuzz targets need. It may change in any release.
#[cfg(feature = "unstable-internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::contact::MeshIndex;
    pub use crate::cutter::Profile;
    pub use crate::geometry::{Grid, Map, Point2, Point3};
    pub use crate::job::{Defaults, Job, load as load_job};
    pub use crate::maps::{Backend, Cpu, DeviceChoice, ToolMap, open, self_test};
    pub use crate::part::Mesh;
}

/// Runs the command line with the process's arguments.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
