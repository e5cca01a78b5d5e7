//! The work on OpenCL devices, all at once. The kernels are in kernels/.

mod device;
mod discovery;
mod loader;
mod samples;
mod share;
mod stages;
#[cfg(test)]
mod tests;
mod worker;

pub use discovery::{DeviceInfo, discover};

use super::backend::{Backend, Task, Work};
use super::cpu::Cpu;
use super::tiles::Lanes;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use crate::refusal::{Refusal, printable};
use device::Device;
use share::Team;

/// A band of 60 tiles across is then 15,000 work-items.
const BAND_ROWS: usize = 16;

pub struct OpenCl {
    team: Team,
}

impl OpenCl {
    /// Builds the kernels for each device. A device that cannot is left out, with a line in the log.
    pub fn open(devices: &[DeviceInfo]) -> Result<OpenCl, Refusal> {
        OpenCl::open_for(devices.iter().map(|device| (device, &Work::ALL[..])))
    }

    /// Each device takes only some kinds of work. The CPU does what none takes.
    pub fn open_for<'a>(devices: impl Iterator<Item = (&'a DeviceInfo, &'a [Work])>) -> Result<OpenCl, Refusal> {
        let mut team = Team::default();
        let mut problem = String::from("there is no OpenCL device");
        for (info, takes) in devices {
            match discovery::on_driver_thread(|| Device::open(info).map_err(|error| error.to_string())) {
                Ok(device) => {
                    log::debug!("computing on OpenCL device {}", printable(&info.name));
                    team.add(&info.name, Box::new(device), takes);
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

    fn band_rows(&self) -> usize {
        BAND_ROWS
    }

    fn take_devices_used(&self) -> Vec<String> {
        self.team.take_devices_used()
    }

    fn lower(&self, task: &Envelope, heights: &mut [Lanes]) {
        self.team
            .on_any(Work::Surfaces, |worker| worker.lower(task, heights))
            .unwrap_or_else(|| Cpu.lower(task, heights));
    }

    fn cut(&self, task: &Cut, heights: &mut [Lanes]) -> Vec<Removal> {
        self.team.on_any(Work::Cuts, |worker| worker.cut(task, heights)).unwrap_or_else(|| Cpu.cut(task, heights))
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        self.team.run(task)
    }
}
