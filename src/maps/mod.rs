//! Depth maps.
//!
//! Maps choose and triangles place: a [`Backend`] computes the dissertation's integer maps, which rank tools and
//! shape zones, and a [`crate::contact::MeshIndex`] gives the heights that reach the program.

mod backend;
mod choice;
mod cpu;
mod disc;
mod driver_crash;
mod opencl;
mod reference;
mod self_test;
#[cfg(test)]
mod tests;
pub mod tiles;
mod tool_map;

pub use backend::{Backend, best_tool, tolerance_surface};
pub use choice::{DeviceChoice, open};
pub use cpu::Cpu;
pub use driver_crash::{AFTER_DRIVER_CRASH, repeat_command_after_driver_crash};
pub use opencl::{DeviceInfo, discover};
pub use self_test::{self_test, test_device};
pub use tool_map::ToolMap;
