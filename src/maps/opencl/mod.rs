//! The maps on OpenCL devices, all at once. The kernels are in kernels/maps.cl.

mod device;
mod discovery;
mod loader;
mod share;
mod stages;
#[cfg(test)]
mod tests;
mod tiles;

pub use discovery::{DeviceInfo, discover};

use super::backend::{Backend, Task};
use super::cpu::Cpu;
use super::tiles::Lanes;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use crate::refusal::{Refusal, printable};
use device::Device;
use share::Team;

pub struct OpenCl {
    team: Team,
}

impl OpenCl {
    /// Builds the kernels for each device. A device that cannot is left out, with a line in the log.
    pub fn open(devices: &[DeviceInfo]) -> Result<OpenCl, Refusal> {
        let mut team = Team::default();
        let mut problem = String::from("there is no OpenCL device");
        for info in devices {
            match Device::open(info) {
                Ok(device) => {
                    log::debug!("computing maps on OpenCL device {}", printable(&info.name));
                    team.add(&info.name, Box::new(device));
                }
                Err(error) => {
                    problem = format!("OpenCL device {} cannot be used: {error}", info.name);
                    log::warn!("{}", printable(&problem));
                }
            }
        }
        if team.is_empty() {
            return Err(Refusal::new(problem, "update the device's driver, or plan with --device cpu"));
        }
        Ok(OpenCl { team })
    }

    /// What went wrong, if a device has had to hand over its work.
    pub fn failure(&self) -> Option<&str> {
        self.team.failure()
    }
}

impl Backend for OpenCl {
    fn name(&self) -> &str {
        "opencl"
    }

    fn lower(&self, task: &Envelope, heights: &mut [Lanes]) {
        Cpu.lower(task, heights);
    }

    fn cut(&self, task: &Cut, heights: &mut [Lanes]) -> Vec<Removal> {
        Cpu.cut(task, heights)
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        self.team.run(task)
    }
}
