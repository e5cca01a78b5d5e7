//! The data-parallel work, on the CPU or on OpenCL devices.
//!
//! Maps choose and triangles place: a [`Backend`] computes the dissertation's integer maps and what each tool can
//! reach, and cuts the verifier's stock; a [`crate::contact::MeshIndex`] gives the heights that reach the program.

mod backend;
mod checked;
mod choice;
mod cpu;
mod disc;
mod driver_crash;
pub mod drops;
mod opencl;
pub mod prices;
mod reference;
mod reuse;
mod self_test;
#[cfg(test)]
mod tests;
pub mod tiles;
mod tool_map;
mod trial;
mod words;

pub use backend::{Backend, Work, best_tool, tolerance_surface};
#[cfg(feature = "unstable-internals")]
pub use choice::open;
pub use choice::{DeviceChoice, Means, Timing, faster_than_cpu, time_cpu, time_device, until_trusted};
pub use cpu::Cpu;
pub use driver_crash::{AFTER_DRIVER_CRASH, repeat_command_after_driver_crash};
pub use opencl::{DeviceInfo, discover};
pub use self_test::{self_test, test_device};
pub use tool_map::ToolMap;
#[cfg(test)]
pub use {checked::Checked, tests::Lying};
